"""What holds for the command line as a whole."""

import re
import shlex
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import pytest

from tests.commands import COMMANDS, options_of

MANUAL = (Path(__file__).parents[2] / "docs" / "commands.md").read_text(encoding="utf-8")
every_command = pytest.mark.parametrize("name", COMMANDS)


@every_command
def test_its_help_explains_every_option_and_has_an_example_that_parses(cli, name):
    command = COMMANDS[name]
    assert command.help
    assert [each.name for each in command.params if not (each.help or each.hidden)] == []
    assert "Example: labqa" in cli.ok(*name.split(), "--help")
    example = command.epilog.removeprefix("Example: ").partition(" > ")[0]
    assert example.startswith(f"labqa {name}")
    command.make_context(name, shlex.split(example)[1 + len(name.split()) :])


@every_command
def test_it_is_in_the_manual_and_takes_the_shared_options(name):
    assert re.search(rf"`{name}[ `]", MANUAL)
    assert {"--db", "--user", "--json"} <= options_of(COMMANDS[name])
    if name.endswith(" list"):
        assert {"--csv", "--xlsx"} <= options_of(COMMANDS[name])


def test_the_version_and_shell_completion(cli):
    assert cli.ok("--version") == f"labqa {version('labqa')}\n"
    environment = {"_LABQA_COMPLETE": "complete_bash", "COMP_WORDS": "labqa audit im", "COMP_CWORD": "2"}
    program = "from labqa.cli import app; app(prog_name='labqa')"
    assert subprocess.run([sys.executable, "-c", program], env=environment, capture_output=True).stdout.split() == [
        b"impact"
    ]


@pytest.mark.parametrize(
    ("arguments", "unneeded"),
    [
        (["--help"], {"numpy", "sqlalchemy", "pydantic", "reportlab"}),
        (["audit", "impact", "--help"], {"numpy", "sqlalchemy", "reportlab"}),
        (["item", "list"], {"numpy", "scipy", "pint", "reportlab", "alembic"}),
        (["scope", "list"], {"numpy", "scipy", "pint", "reportlab", "alembic"}),
        (["item", "fields"], {"numpy", "scipy", "pint", "reportlab", "alembic"}),
        (["calibration", "list"], {"numpy", "scipy", "pint", "reportlab", "alembic"}),
    ],
)
def test_help_and_look_ups_load_no_heavy_library(lab, arguments, unneeded):
    program = "import sys; from labqa.cli import app; app(standalone_mode=False); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", program, *arguments], capture_output=True, text=True, check=True)
    assert unneeded & set(loaded.stdout.splitlines()[-1].split()) == set()
