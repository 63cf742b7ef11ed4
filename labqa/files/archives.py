"""Putting files into a ZIP."""

import datetime
import io
import zipfile
from collections.abc import Mapping


def zipped(files: Mapping[str, bytes], modified: datetime.datetime | None = None) -> bytes:
    """A ZIP of the `files`, by name. Each has the local time `modified`, or else the present one."""
    time = (modified or datetime.datetime.now().astimezone()).timetuple()[:6]
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            member = zipfile.ZipInfo(name, time)
            member.external_attr = 0o644 << 16  # the file's permissions on Unix
            archive.writestr(member, content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()
