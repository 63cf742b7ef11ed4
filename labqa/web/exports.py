"""A list as the file that the argument `download` asks for, with the same cells as on the command line."""

from collections.abc import Mapping, Sequence

from flask import Response, abort, request

from labqa.text.cells import cell
from labqa.web.downloads import table_download


def exported(stem: str, records: Sequence[Mapping[str, object]], columns: Sequence[str] = ()) -> Response:
    if (kind := request.args.get("download")) not in ("csv", "xlsx"):
        abort(404)
    cells = [{name: cell(value) for name, value in record.items()} for record in records]
    return table_download(f"{stem}.{kind}", cells, columns)
