"""Where a job or a calculation gets the files that it names."""

from typing import Protocol


class FileSource(Protocol):
    """Hands out files by name: from a folder, or from bytes that were uploaded. Use cases open no path themselves."""

    def read(self, name: str) -> bytes:
        """The whole content. A file that is absent or cannot be read is refused."""

    def has(self, name: str) -> bool:
        """Whether there is a file of this name."""

    def beside(self, name: str) -> "FileSource":
        """The source for the files that the file `name` refers to, such as a job's readings."""
