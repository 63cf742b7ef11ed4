"""Records results/TOPIC.json with the labqa that is installed for the Python that runs this file.

    RELEASE_VENV/bin/python tests/kept/record.py [TOPIC...]

The data come from release 1.0.0 and are never recorded again from a later version: that would turn a fault into the
expected value. Run this only with that release, after adding a command to commands.toml. On a processor with
AVX-512, set NPY_DISABLE_CPU_FEATURES as test_results.py does.
"""

import datetime
import json
import re
import sys
import tempfile
import tomllib
from pathlib import Path

from running import ANY, HERE, REFUSED, RESULTS, TEXT, answer_to, in_demo

import labqa

PROSE = {"warnings", "description", "note", "problem", "detail", "gaps", "skipped"}
CHANGING = {"libraries", "method_version", "hash", "recorded_at", "saved_at", "issued"}
TYPED = {"job", "inputs"}  # what the user gave is kept word for word


def kept(value, key=None, *, typed=False):
    """`value` without what may change between runs or versions, and with floats cut to 12 digits."""
    if key in CHANGING and value is not None:
        return ANY
    if isinstance(value, dict):
        return {name: kept(each, name, typed=typed or name in TYPED) for name, each in value.items()}
    if isinstance(value, list):
        return [kept(each, key, typed=typed) for each in value]
    if isinstance(value, float):
        return float(f"{value:.12g}")
    if isinstance(value, str):
        return kept_text(value, key, typed=typed)
    return value


def kept_text(text, key, *, typed):
    today = datetime.datetime.now().astimezone().date().isoformat()
    if text.startswith(REFUSED):
        return REFUSED
    if today in text or (key == "status" and text == "due"):  # what is due becomes overdue
        return TEXT
    return TEXT if key in PROSE and text and not typed else text


def expanded(line):
    """The command once for each record of the kind that it names in braces."""
    if not (found := re.search(r"\{(\w+)\}", line)):
        return [line]
    kind = found[1]
    return [line.replace(found[0], row["id" if kind == "item" else kind]) for row in answer_to(f"{kind} list")]


def recorded(lines):
    for line in lines:
        for command in expanded(line.removeprefix("! ")):
            answer = answer_to(command)
            if line.startswith("!") != (kept(answer) == REFUSED):
                sys.exit(f"{line}: this answer was not expected: {answer}")
            yield command, kept(answer)


def as_text(parts, runs):
    """JSON with a line for each command and a line for its answer."""
    compact = json.JSONEncoder(ensure_ascii=False, separators=(",", ":"), allow_nan=False).encode
    lines = ",\n".join(f"[{compact(command)},\n {compact(answer)}]" for command, answer in runs)
    return f'{{"parts":{compact(parts)},"runs":[\n{lines}\n]}}\n'


def main(names):
    if labqa.__version__ != "1.0.0" or Path(labqa.__file__).resolve().is_relative_to(HERE.resolve().parents[1]):
        sys.exit("This Python does not have release 1.0.0 installed. Run this file with one that has.")
    plan = tomllib.loads((HERE / "commands.toml").read_text(encoding="utf-8"))
    for name in names or plan["topics"]:
        topic = plan["topics"][name]
        lines = (plan["every_topic"] if topic.get("every_topic", True) else "") + topic["commands"]
        with tempfile.TemporaryDirectory() as folder, in_demo(folder, topic["parts"]):
            text = as_text(topic["parts"], recorded(lines.splitlines()))
        (RESULTS / f"{name}.json").write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main(sys.argv[1:])
