"""Reading TOML, delimited text and workbooks as people save them. docs/input-files.md gives the rules."""

from labqa.files.content import read_bytes
from labqa.files.options import ReadOptions
from labqa.files.readings import parse_readings, read_readings
from labqa.files.toml import parse_toml, read_toml

__all__ = ["ReadOptions", "parse_readings", "parse_toml", "read_bytes", "read_readings", "read_toml"]
