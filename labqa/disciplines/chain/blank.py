"""A chain to fill in, as a file or as a spreadsheet. A stored `item` joins it as a shim."""

import json

from labqa.lab.blanks import job_template

SHEET_HEADER = ("name", "direction", "nominal [mm]", "upper [mm]", "lower [mm]", "distribution", "cp", "beta", "item")


def blank_chain(item: str | None) -> str:
    text = job_template("chain")
    if item is None:
        return text
    shim = f"[dimensions.shim]\nitem = {json.dumps(item, ensure_ascii=False)}"
    return text.replace('housing - shaft"', 'housing - shaft - shim"').replace(
        '# [dimensions.shim]\n# item = "GB-10"', shim
    )


def blank_rows(item: str | None) -> list[list[str]]:
    """Directions are words, since a spreadsheet takes a bare sign for the start of a formula."""
    rows = [
        {"name": "housing", "direction": "plus", "distribution": "normal"},
        {"name": "shaft", "direction": "minus", "distribution": "normal"},
        *([{"name": "shim", "direction": "minus", "item": item}] if item else []),
    ]
    return [[row.get(head, "") for head in SHEET_HEADER] for row in rows]
