import ast
import datetime
import tomllib
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import labqa
from labqa.documents import Number, Phrase
from labqa.render.style import load_style
from labqa.resources import bundled
from labqa.text.wording import PLACEHOLDER, Span, Wording, printable, unit_symbol

GERMAN = load_style(language="de").wording


def phrases_in_the_source():
    for file in Path(labqa.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            is_phrase = isinstance(node, ast.Call) and getattr(node.func, "id", None) in ("Phrase", "Caution")
            if is_phrase and isinstance(node.args[-1], ast.Constant):
                yield file.name, node.args[-1].value, {keyword.arg for keyword in node.keywords}


def test_every_phrase_has_its_values_and_its_german():
    phrases = list(phrases_in_the_source())
    assert len(phrases) > 100
    unfilled = [
        english for _, english, given in phrases if None not in given and set(PLACEHOLDER.findall(english)) - given
    ]
    assert unfilled == []
    assert sorted({(file, english) for file, english, _ in phrases if english not in GERMAN.translations}) == []
    for english, german in GERMAN.translations.items():
        assert set(PLACEHOLDER.findall(german)) == set(PLACEHOLDER.findall(english)), english


def test_no_phrase_has_two_german_translations():
    found = {}
    for file in (bundled("templates") / "wording" / "de").glob("*.toml"):
        for english, german in tomllib.loads(file.read_text(encoding="utf-8")).items():
            found.setdefault(english, {})[str(german)] = file.name
    assert {english: versions for english, versions in found.items() if len(versions) > 1} == {}


@pytest.mark.parametrize(
    ("text", "english", "german"),
    [
        (Number("-0.0042", "mm"), "−0.0042 mm", "−0,0042 mm"),
        (Number("1.20e-07", "1/K"), "1.20 × 10⁻⁷ 1/K", "1,20 × 10⁻⁷ 1/K"),
        (Number("1e+12"), "1 × 10¹²", "1 × 10¹²"),
        (Number("inf"), "∞", "∞"),
        (Number("30.5", "deg"), "30.5°", "30,5°"),
        (Number("2", "1"), "2", "2"),
        (datetime.date(2026, 3, 2), "2026-03-02", "02.03.2026"),
        (("Customer 1.5 ", Phrase("Customer")), "Customer 1.5 Customer", "Customer 1.5 Auftraggeber"),
    ],
)
def test_numbers_dates_and_phrases_are_local_and_record_text_is_not(text, english, german):
    assert (Wording().plain(text), GERMAN.plain(text)) == (english, german)


def test_markup_is_read_in_phrases_and_never_in_their_values():
    spans = Wording().spans(Phrase("*d*_[{index}]^[2]{rest}", index="*i*", rest="{index}_[x]"))
    assert spans == [Span("d", italic=True), Span("*i*", script=-1), Span("2", script=1), Span("{index}_[x]")]
    assert Wording().plain(Phrase("*D*_[2] *u*_[c] x^[-1] 2 * 3")) == "D₂ u_c x⁻¹ 2 * 3"


@pytest.mark.parametrize(("typed", "symbol"), [("N*mm^2", "N·mm²"), ("m/s**2", "m/s²"), ("um/degC", "µm/°C")])
def test_unit_symbols(typed, symbol):
    assert unit_symbol(typed) == symbol


@given(st.text(st.characters()))
def test_no_control_character_gets_through(text):
    cleaned = printable(text + "\x1b[2J\u202e")
    assert [letter for letter in cleaned if letter < " " or "\x7f" <= letter <= "\x9f"] == ["\n"] * cleaned.count("\n")
    assert cleaned.endswith("\ufffd[2J\ufffd")


# Every refusal in these folders can reach a page in the daily work of a lab.
TRANSLATED_REFUSALS = ("units", "files/history", "files/register", "files/worksheets", "lab/audit", "lab/checks")
TRANSLATED_REFUSALS += ("lab/calibrations", "lab/certificates", "lab/desk", "lab/history", "lab/orders")
TRANSLATED_REFUSALS += ("lab/procedures", "lab/register", "lab/settings", "lab/sheets", "lab/standards", "web/pages")


def test_no_refusal_of_the_daily_work_has_a_cause_that_cannot_be_translated():
    files = [file for folder in TRANSLATED_REFUSALS for file in (Path(labqa.__file__).parent / folder).rglob("*.py")]
    causes = [
        (f"{file.name}:{node.lineno}", node.args[0])
        for file in files
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8")))
        if isinstance(node, ast.Call) and getattr(node.func, "id", None) in ("InputError", "LabqaError")
        if "kind='system'" not in ast.unparse(node)
    ]
    assert len(causes) > 200
    assert [place for place, cause in causes if isinstance(cause, ast.Constant | ast.JoinedStr)] == []
