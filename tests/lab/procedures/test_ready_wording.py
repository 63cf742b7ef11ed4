"""Every text of a ready procedure that reaches a sheet or a certificate has its German."""

import re

import pytest

from labqa.core.unfilled import texts_in
from labqa.files import read_toml
from labqa.render.style import load_style
from labqa.resources import bundled

FILES = sorted((bundled("templates") / "procedures").glob("*.toml"))
GERMAN = load_style(language="de").wording.translations
PROSE = {"title", "description", "label", "instructions", "specification", "text", "position", "choices"}


def printed_texts(procedure):
    for path, text in texts_in(procedure):
        if next(step for step in reversed(path) if isinstance(step, str)) not in PROSE:
            continue
        if figure := re.fullmatch(r"figures\.(\w+)", text):
            keys = procedure["figures"][figure[1]]
            rows = keys.get("table", [])["column" in keys :]
            yield from filter(None, [keys.get("value"), *(cell for row in rows for cell in row[1:])])
        elif re.search(r"[^\W\d]{2}", text):
            yield text


@pytest.mark.parametrize("file", FILES, ids=lambda file: file.stem)
def test_no_text_lacks_its_german(file):
    assert [text for text in dict.fromkeys(printed_texts(read_toml(file))) if text not in GERMAN] == []


def test_the_texts_of_every_part_are_found():
    procedure = {
        "specification": "figures.source",
        "figures": {"source": {"description": "Source", "value": "A table"}},
        "sections": {"one": {"label": "First", "plan": {"points": {"position": ["left"]}, "unit": "mm"}}},
    }
    assert set(printed_texts(procedure)) == {"A table", "Source", "First", "left"}
