"""The sample lab that `labqa demo` builds."""
