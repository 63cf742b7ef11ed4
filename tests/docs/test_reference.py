"""The Python reference is written from the code, and has every name that the kept interface promises."""

import re
import runpy
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs" / "python-reference.md").read_text(encoding="utf-8")


def test_the_page_is_up_to_date(lab):
    reference = runpy.run_path(str(ROOT / "docs" / "make_reference.py"))["reference"]
    assert reference(lab) == PAGE, "Run `python docs/make_reference.py`."


def sections():
    """The text under each heading, by the full name of what it describes."""
    found = dict(re.findall(r"^#+ `(.+?)`\n(.*?)(?=^#|\Z)", PAGE, re.MULTILINE | re.DOTALL))
    found = {name if "." in name else f"labqa.plugin.{name}": text for name, text in found.items()}
    return found | {f"labqa.plugin.{name}": found[f"labqa.{name}"] for name in ("Item", "InputError")}


def is_listed(line, texts):
    name, argument = re.fullmatch(r"(.+?)(?:\((\w+)(?: at \d+)?\))?", line).groups()
    if name in texts:
        return True
    owner, _, member = name.rpartition(".")
    pattern = rf"`{member}\([^`]*\b{argument}\b" if argument else rf"`{member}[`(]"
    return bool(re.search(pattern, texts.get(owner, "")))


def test_every_kept_name_and_argument_is_listed():
    kept = (ROOT / "tests" / "kept" / "interface.txt").read_text(encoding="utf-8").splitlines()
    in_python = [line for line in kept if line.startswith(("labqa.", "lab.", "context."))]
    invented = ["lab.items.delete", "lab.items.get(colour at 1)", "labqa.Lamp"]
    texts = sections()
    assert [line for line in in_python + invented if not is_listed(line, texts)] == invented
