"""The reference cases that `labqa validate` runs on the installed program."""
