"""Runs commands in a sample lab, through the command line alone, so that any version of labqa can be asked."""

import contextlib
import json
import shlex
import shutil
from pathlib import Path

from typer.testing import CliRunner

from labqa.cli import app

HERE = Path(__file__).parent
RESULTS = HERE / "results"
REFUSED = "<refused>"
TEXT = "<text>"  # prose that the program words: any text will do
ANY = "<any>"  # a time, a hash, a version or a path: only the key must be there


def run(command):
    environment = {"LABQA_USER": "Sample Technician", "LABQA_DB": None, "LABQA_TRACEBACK": "1"}
    return CliRunner().invoke(app, shlex.split(command), env=environment, catch_exceptions=False)


def answer_to(command):
    """The command's JSON. A refusal gives its message after REFUSED."""
    result = run(f"{command} --json")
    if result.exit_code == 2:
        return f"{REFUSED} {result.stderr}"
    assert result.exit_code == 0, f"{command}: {result.output}"
    return json.loads(result.stdout)


@contextlib.contextmanager
def in_demo(folder, parts):
    """Build these parts of the demo in the empty `folder`, add the files of inputs/, and work there."""
    with contextlib.chdir(folder):
        result = run("demo . " + " ".join(f"--only {part}" for part in parts))
        assert result.exit_code == 0, result.output
        shutil.copytree(HERE / "inputs", "inputs")
        yield
