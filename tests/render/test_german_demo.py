"""The demo's documents in German. The only English in them is what its sample users typed."""

import ast
import csv
import datetime
import re
import tomllib
from pathlib import Path

import pytest

import labqa
from labqa import Lab
from labqa.core.registry import method_names
from labqa.documents import Document, Number, Paragraph, Phrase
from labqa.lab.orders.views import delivery_note_view
from labqa.render.certificate_pdf import certificate_pdf
from labqa.render.pdf import report_pdf
from labqa.render.style import load_style
from labqa.resources import bundled
from labqa.text import Option
from labqa.text.parts import MethodName
from labqa.text.wording import PLACEHOLDER, Wording

GERMAN = load_style(language="de")
CHOSEN_FROM_A_LIST = {"method", "distribution", "kind", "stage", "decision_rule", "display", "evaluation", "gauge"}
"""The values of these keys are labqa's words, even though a user types them."""


def words_in(text):
    return set(re.findall(r"[^\W\d_]{3,}", PLACEHOLDER.sub(" ", text).casefold()))


def texts_in(value, key=""):
    if isinstance(value, dict):
        return [text for name, inner in value.items() for text in texts_in(inner, name)] + [
            name for name in value if key in ("inputs", "outputs", "results", "dimensions", "links", "constants")
        ]
    if isinstance(value, list):
        return [text for inner in value for text in texts_in(inner, key)]
    return [value] if isinstance(value, str) and key not in CHOSEN_FROM_A_LIST and not key.endswith("unit") else []


def typed_by_the_sample_users():
    for file in bundled("examples").rglob("*.*"):
        yield from (file.name, file.stem) if "-" in file.stem else (file.name,)
    for file in bundled("examples").rglob("*.toml"):
        yield from texts_in(tomllib.loads(file.read_text(encoding="utf-8")))
    for file in bundled("examples").rglob("*.csv"):
        lines = [
            line
            for line in file.read_text(encoding="utf-8-sig", errors="replace").splitlines()
            if not line.startswith("#")
        ]
        yield from texts_in(list(csv.DictReader(lines, delimiter=";" if ";" in lines[0] else ",", restkey="")))
        yield from (name for header in lines[0].split(",") if " " in (name := header.partition("[")[0].strip()))
    for file in Path(labqa.__file__).parent.rglob("*.py"):
        if "demo" in file.stem or file.parent.name == "demo":
            nodes = ast.walk(ast.parse(file.read_text(encoding="utf-8")))
            texts = (node.value for node in nodes if isinstance(node, ast.Constant) and isinstance(node.value, str))
            yield from (line for text in texts for line in text.split("\n") if not re.fullmatch("[a-z_-]*", line))


@pytest.fixture
def english_left(monkeypatch):
    """Gives the texts that went into a German document untranslated and hold an English word that no user typed."""
    translations, spans, untranslated = GERMAN.wording.translations, Wording.spans, set()
    english = words_in(" ".join([*translations, *method_names(), "deg"])) - words_in(" ".join(translations.values()))

    def noting(wording, text, *others):
        if wording.translations is translations:
            if isinstance(text, Phrase):
                key = f"method: {text.english}" if isinstance(text, MethodName) else text.english
                untranslated.update([] if key in translations else [text.english])
            elif isinstance(text, str | Number | Option):
                untranslated.add("".join(span.text for span in spans(wording, text)))
        return spans(wording, text, *others)

    def found():
        typed = {form for text in typed_by_the_sample_users() for form in (text, text.replace("_", " "))}
        typed = sorted(filter(words_in, typed), key=len, reverse=True)
        for text in sorted(text for text in untranslated if words_in(text) & english):
            rest = text
            for own in filter(text.__contains__, typed):
                rest = re.sub(rf"(?<!\w){re.escape(own)}(?!\w)", " ", rest)
            if words_in(rest) & english and not (len(rest.split()) > 2 and any(text in own for own in typed)):
                yield text

    monkeypatch.setattr(Wording, "spans", noting)
    return lambda: list(found())


def test_english_is_found(english_left):
    texts = [Phrase("A new warning."), "pressure-gauge", "30 deg", Phrase("Customer"), "Sample Customer A"]
    report_pdf(Document("", list(map(Paragraph, texts))), GERMAN)
    assert english_left() == ["30 deg", "A new warning.", "pressure-gauge"]


def test_no_english_is_left(demo_documents, english_left, monkeypatch):
    monkeypatch.setattr("labqa.render.certificate_pdf.archival_pdf", lambda plain, *_, **__: plain)
    for document in demo_documents.reports:
        report_pdf(document, GERMAN)
    for content in demo_documents.certificates:
        certificate_pdf(content, GERMAN, None)
    with Lab(demo_documents.folder / "labqa.db") as lab:
        lab.certificates.labels(*(each.number for each in lab.certificates.list()[:5]), language="de")
        lab.audit.recall_letter("Sample Customer A", by=datetime.date(2100, 1, 1), language="de")
        for order in lab.orders.list():
            report_pdf(delivery_note_view(lab.orders.get(order.id), datetime.date(2026, 6, 1), ""), GERMAN)
    assert not (left := english_left()), "\n".join(left)
