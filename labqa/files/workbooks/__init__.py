"""XLSX, XLS and ODS, read with their number formats and their errors, since both change what a cell says."""

import io
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from labqa.errors import LabqaError
from labqa.files.content import MAX_BYTES, too_large
from labqa.files.workbooks.sheet import Sheet, damaged, encrypted
from labqa.text import Phrase

_ZIP_ENCRYPTED = 0x1  # a bit in the flags of each member of an archive


@contextmanager
def open_workbook(content: bytes, name: str) -> Iterator[Sequence[Sheet]]:
    """The sheets of a workbook, whose rows can be read inside the block."""
    try:
        yield _sheets(content, name)
    except LabqaError:
        raise
    except Exception as error:  # A damaged file can fail in any way, deep inside a parser.
        raise damaged(name) from error


def _sheets(content: bytes, name: str) -> Sequence[Sheet]:
    if len(content) > MAX_BYTES:
        raise too_large(name)
    if not content.startswith(b"PK"):
        from labqa.files.workbooks import xls

        return xls.sheets(content, name)
    archive = zipfile.ZipFile(io.BytesIO(content))
    # zipfile never unpacks more than a member declares, so the declared sizes are a real bound.
    if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
        cure = Phrase("That is its size when unpacked. Split it, or delete empty rows that are formatted.")
        raise too_large(name, cure)
    if any(member.flag_bits & _ZIP_ENCRYPTED for member in archive.infolist()):
        raise encrypted(name)
    if "content.xml" not in archive.namelist():
        from labqa.files.workbooks import xlsx

        return xlsx.sheets(archive, name)
    from labqa.files.workbooks import ods

    if "META-INF/manifest.xml" in archive.namelist() and b"encryption-data" in archive.read("META-INF/manifest.xml"):
        raise encrypted(name)
    return ods.sheets(archive, name)
