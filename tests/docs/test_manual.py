"""The manual's examples, run top to bottom in a copy of the demo, or in an empty folder where a page starts a lab.

A `console` block's `$ ` lines are run, and the lines beneath must appear in the output in that order; `...` stands for
anything. A `python` block is executed. A block with `title="FILE"` is written to that file. `sh` blocks are not run.
"""

import re
import shlex
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
FROM_AN_EMPTY_FOLDER = {"command-line-walk.md", "moving-in.md", "shared-sources.md", "standards-figures.md"}
BLOCK = re.compile(r'^```(\w+)(?: title="([^"]+)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def missing_line(shown, output):
    rest = " ".join(output.split())
    for line in shown.splitlines():
        for piece in filter(None, (" ".join(piece.split()) for piece in line.split("..."))):
            _, found, rest = rest.partition(piece)
            if not found:
                return line
    return None


def run_console(cli, block):
    for step in re.split(r"^\$ ", block.replace("\\\n", " "), flags=re.MULTILINE)[1:]:
        line, _, shown = step.partition("\n")
        program, *arguments = shlex.split(line, comments=True)
        assert program == "labqa", line
        target = arguments[-2:][1] if ">" in arguments else None
        result = cli(*(arguments[:-2] if target else arguments))
        assert (result.exit_code != 0) == shown.startswith("Error:"), f"{line}\n{result.output}"
        assert missing_line(shown, result.output) is None, f"{line}\n{result.output}"
        if target:
            Path(target).write_text(result.stdout, encoding="utf-8")


def has_examples(page):
    return any(language in ("console", "python") for language, _, _ in BLOCK.findall(page.read_text(encoding="utf-8")))


@pytest.mark.parametrize("page", list(filter(has_examples, PAGES)), ids=name_of)
def test_the_examples_run_and_print_what_is_shown(page, cli, request, tmp_path, monkeypatch):
    if page.name not in FROM_AN_EMPTY_FOLDER:
        shutil.copytree(request.getfixturevalue("demo_folder"), tmp_path, dirs_exist_ok=True)
    monkeypatch.setenv("LABQA_USER", "Sample Approver")
    monkeypatch.setenv("COLUMNS", "120")
    names = {}
    for language, title, block in BLOCK.findall(page.read_text(encoding="utf-8")):
        if title:
            Path(title).parent.mkdir(parents=True, exist_ok=True)
            Path(title).write_text(block, encoding="utf-8")
        if language == "console":
            run_console(cli, block)
        elif language == "python":
            exec(compile(block, name_of(page), "exec"), names)


def test_a_wrong_figure_in_a_page_would_be_noticed():
    assert missing_line("U = 0.0042 ...\nk = 2", "U  =  0.0042 mm,\n k = 2.00") is None
    assert missing_line("U = 0.0043", "U = 0.0042") == "U = 0.0043"
    assert missing_line("k = 2\nU = 1", "U = 1, k = 2") == "U = 1"


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_every_link_leads_somewhere(page):
    text = BLOCK.sub("", page.read_text(encoding="utf-8"))
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", text):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [name_of(page) for page in PAGES[1:] if f"({name_of(page)})" not in readme] == []
