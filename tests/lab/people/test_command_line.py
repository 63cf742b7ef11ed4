"""Logging in on the command line."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.accounts import APPROVER, MANAGER, OTHER_PASSWORD, PASSWORD, TECHNICIAN, VIEWER


def typing(cli, user, command, *lines):
    return cli(*command.split(), "--user", user, input="".join(f"{line}\n" for line in lines))


def test_under_require_login_a_command_asks_for_the_password(staffed, cli):
    switch_on = "settings set require_login true --reason Sample"
    assert "needs the password" in typing(cli, MANAGER, switch_on).stderr
    assert typing(cli, MANAGER, switch_on, PASSWORD).stdout == "require_login: yes\n"
    head = staffed.manager.audit.verify().head
    for command in (
        *("item list", "audit log", "audit verify", "settings", "init", "init --name X", "backup x.db", "copy-to x.db"),
        *("certificate issue CAL-2", "person add X", "person invite X", "audit drift RING", "new model --item RING"),
    ):
        result = typing(cli, MANAGER, command)
        assert (result.exit_code, result.stdout, "requires a log-in" in result.stderr) == (2, "", True), command
    assert "password is wrong" in typing(cli, MANAGER, "item list", OTHER_PASSWORD).stderr
    promotion = cli(
        "person", "edit", TECHNICIAN, "--role=approver", "--reason=Me", "--user", TECHNICIAN, input=PASSWORD
    )
    assert "only a manager" in promotion.stderr
    assert "only a manager" in typing(cli, APPROVER, "init --name X --reason Sample", PASSWORD).stderr
    assert (staffed.manager.audit.verify().head, Path("x.db").exists()) == (head, False)

    assert "RING" in typing(cli, VIEWER, "item list", PASSWORD).stdout
    for command in ("backup a.db", "copy-to b.db", "init --name X --reason Sample"):
        assert typing(cli, MANAGER, command, PASSWORD).exit_code == 0, command


def test_a_script_uses_a_token_and_the_log_says_so(staffed, cli, monkeypatch):
    made = json.loads(typing(cli, TECHNICIAN, "token create Sample --json", PASSWORD).stdout)
    cli.ok("customer", "add", "On trust", "--user", "Sample Script")
    assert typing(cli, APPROVER, "--login customer add Typed", PASSWORD).exit_code == 0
    monkeypatch.setenv("LABQA_TOKEN", made["token"])
    cli.ok("customer", "add", "Scripted")
    assert [(each["user"], each["identified_by"]) for each in cli.json("audit", "log", "--limit", 3)] == [
        ("Sample Script", "name"),
        (APPROVER, "password"),
        (TECHNICIAN, f"token {made['id']}"),
    ]
    assert "Identified by" in cli.ok("audit", "log")
    assert "cannot act as" in cli.refused("certificate", "issue", "CAL-2", "--user", APPROVER)
    assert "token is not enough" in cli.refused("token", "create", "Another")
    assert cli.ok("init", "--db", "another.db").startswith("Created")
    assert [each["id"] for each in cli.json("token", "list")] == [made["id"]]
    cli.ok("token", "revoke", made["id"])
    assert "token is not valid" in cli.refused("item", "list")


def test_inviting_and_changing_a_password(staffed, cli):
    path = cli.json("person", "invite", VIEWER)["path"]
    staffed.gate.accept(path.removeprefix("/invite/"), PASSWORD)
    assert "differ" in typing(cli, VIEWER, "person password", PASSWORD, OTHER_PASSWORD, "other").stderr
    assert typing(cli, VIEWER, "person password", PASSWORD, OTHER_PASSWORD, OTHER_PASSWORD).exit_code == 0
    assert staffed.gate.visit(staffed.gate.log_in(VIEWER, OTHER_PASSWORD)).person.name == VIEWER


@pytest.mark.skipif(os.name == "nt", reason="Windows has no pseudo-terminal")
def test_a_terminal_does_not_show_the_password(staffed):
    staffed.require_login()
    keyboard, terminal = os.openpty()
    command = [sys.executable, "-m", "labqa", "backup", "copy.db", "--user", MANAGER]
    with subprocess.Popen(
        command, stdin=terminal, stderr=terminal, stdout=subprocess.PIPE, start_new_session=True
    ) as run:
        screen = b""
        while b"Password of Sample Manager: " not in screen and b"Error" not in screen:
            screen += os.read(keyboard, 4096)
        os.write(keyboard, f"{PASSWORD}\n".encode())
        assert run.communicate(timeout=60)[0].startswith(b"Copied the lab")
    assert PASSWORD.encode() not in screen + os.read(keyboard, 65536)
    os.close(keyboard)
    os.close(terminal)
