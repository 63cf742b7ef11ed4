"""A lab's own wording is keyed by the phrases of a release, which phrases.txt lists. It keeps being used."""

import json
import tomllib
from pathlib import Path

import pytest
import tomli_w

from labqa.render.style import load_style
from labqa.resources import bundled
from labqa.text import Phrase
from labqa.text.wording import PLACEHOLDER

RELEASED = list(map(json.loads, Path(__file__).with_name("phrases.txt").read_text(encoding="utf-8").splitlines()))
FORMER = tomllib.loads((bundled("templates") / "former-wording.toml").read_text(encoding="utf-8"))


def test_every_released_phrase_is_still_printed_or_has_its_successor():
    present = load_style(language="de").wording.translations
    assert [english for english in RELEASED if (english in present) == (english in FORMER)] == []
    for old, new in (pair for pair in FORMER.items() if pair[1]):
        assert new in present
        assert set(PLACEHOLDER.findall(old)) <= set(PLACEHOLDER.findall(new)), old


@pytest.mark.parametrize("language", ["en", "fr"])
def test_a_file_with_every_released_phrase_loads_and_is_used(tmp_path, language):
    file = tmp_path / "wording" / language / "lab.toml"
    file.parent.mkdir(parents=True)
    file.write_text(tomli_w.dumps({english: f"Own: {english}" for english in RELEASED}), encoding="utf-8")
    wording = load_style([tmp_path], language=language).wording
    assert wording.plain(Phrase("The maker may change the free length.")) == "Own: The free length is free."
