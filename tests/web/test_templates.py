"""All that a template says is a phrase with German wording, and none has inline script or style."""

import re
from html.parser import HTMLParser

import pytest
from jinja2 import Environment, nodes

from labqa.render.style import load_style
from labqa.resources import bundled
from labqa.text.wording import PLACEHOLDER
from labqa.web.pages.account import LogInForm, PasswordForm

FOLDER = bundled("templates") / "web"
GERMAN = load_style(language="de").wording.translations
SPOKEN_ATTRIBUTES = {"alt", "aria-label", "label", "placeholder", "title"}
SAME_IN_EVERY_LANGUAGE = {"labqa", "DCC", "PDF", "CSV", "XLSX"}


class Skeleton(HTMLParser):
    """The words and the inline code in a template's own HTML."""

    def __init__(self, source):
        super().__init__()
        self.faults = []
        self.feed(re.sub(r"\{#.*?#\}|\{%.*?%\}|\{\{.*?\}\}", " ", source, flags=re.DOTALL))

    def handle_starttag(self, tag, attrs):
        if tag == "style" or (tag == "script" and "src" not in dict(attrs)):
            self.faults.append(f"inline {tag}")
        for name, value in attrs:
            if name == "style" or re.fullmatch("on[a-z]+", name):
                self.faults.append(f"inline {name}")
            elif name in SPOKEN_ATTRIBUTES:
                self.handle_data(value)

    def handle_data(self, data):
        if set(re.findall(r"[^\W\d]{2,}", data)) - SAME_IN_EVERY_LANGUAGE:
            self.faults.append(f"not a phrase: {data.strip()}")


def faults_of(source):
    tree = Environment().parse(source)
    faults, phrases = Skeleton(source).faults, set()
    for call in tree.find_all(nodes.Call):
        if getattr(call.node, "name", "") == "_" and isinstance(english := call.args[0], nodes.Const):
            phrases.add(id(english))
            if english.value not in GERMAN:
                faults.append(f"no German: {english.value}")
            if set(PLACEHOLDER.findall(english.value)) - {keyword.key for keyword in call.kwargs}:
                faults.append(f"a value is missing: {english.value}")
    texts = [each.value for each in tree.find_all(nodes.Const) if id(each) not in phrases and type(each.value) is str]
    return faults + [f"not a phrase: {text}" for text in texts if re.match(r"[A-Z][a-z]+\b(?!-)", text)]


@pytest.mark.parametrize("name", sorted(file.relative_to(FOLDER).as_posix() for file in FOLDER.rglob("*.html")))
def test_every_template(name):
    source = (FOLDER / name).read_text(encoding="utf-8")
    # A block of attributes is not inside a tag where it is written.
    assert faults_of(re.sub(r"\{% set common %\}.*?\{% endset %\}", "", source, flags=re.DOTALL)) == []


@pytest.mark.parametrize(
    ("source", "fault"),
    [
        ("<p>Hello {{ name }}</p>", "not a phrase: Hello"),
        ('<input placeholder="Serial">', "not a phrase: Serial"),
        ('{{ ui.page_head("Register") }}', "not a phrase: Register"),
        ('{{ _("A sample that nobody translated") }}', "no German: A sample that nobody translated"),
        ('{{ _("Keep {file}") }}', "a value is missing: Keep {file}"),
        ('<p style="color: red">', "inline style"),
        ('<p onclick="f()">', "inline onclick"),
    ],
)
def test_each_kind_of_fault_is_found(source, fault):
    assert faults_of(source) == [fault]


def test_the_forms_for_logging_in_are_translated(untranslated):
    assert untranslated(LogInForm) + untranslated(PasswordForm) == []
