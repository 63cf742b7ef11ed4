"""Answers that the browser saves as a file."""

import datetime
import io
from collections.abc import Mapping, Sequence

from flask import Response, send_file

from labqa.files.output import csv_content, xlsx_content


def download(name: str, content: bytes, *, to_view: bool = False) -> Response:
    """`to_view` lets the browser show the file. That is only for a PDF that labqa has made itself."""
    safe = "".join(each if each.isprintable() and each not in "/\\" else "_" for each in name)
    return send_file(io.BytesIO(content), as_attachment=not to_view, download_name=safe)


def table_download(name: str, records: Sequence[Mapping[str, object]], columns: Sequence[str]) -> Response:
    """A .csv or .xlsx file with a column for each key. One without records has the `columns`."""
    header = list(dict.fromkeys(key for record in records for key in record)) or list(columns)
    cells = ([record.get(key) for key in header] for record in records)
    rows = ([str(cell) if isinstance(cell, datetime.date) else cell for cell in row] for row in cells)
    return download(name, xlsx_content(name, header, rows) if name.endswith(".xlsx") else csv_content(header, rows))
