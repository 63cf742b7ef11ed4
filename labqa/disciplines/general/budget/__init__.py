"""An uncertainty budget from a file: its keys, its evaluation and its report."""
