"""Who may do what, with and without the setting require_login. The least roles are those of the manual."""

import ast
import io
import re
import tomllib
from pathlib import Path
from typing import get_args

import pytest
import sqlalchemy as sa
from PIL import Image

import labqa
from labqa import InputError, Lab, LabqaError, budgets, chains
from labqa.files.sources import Uploads
from labqa.lab.people.permissions import PERMISSIONS, Permission
from labqa.lab.settings.settings import store_uploaded_logo
from labqa.resources import bundled
from tests.accounts import APPROVER, MANAGER, PASSWORD, ROLES, TECHNICIAN, VIEWER, Staffed, link_of
from tests.rings import add_rings, comparison, external, raw_sql

SCOPE = {"quantity": "Diameter", "unit": "mm", "range_min": 3, "range_max": 100, "least_uncertainty": "0.0005"}
BUDGET = {"model": ["y = 2*x"], "results": ["y"], "inputs": {"x": {"readings": [1.0, 1.1, 1.2]}}}
CHAIN = tomllib.loads((bundled("examples") / "chains" / "blocks-1.toml").read_text(encoding="utf-8"))
WHY = {"reason": "Sample"}


def written(name, text):
    Path(name).write_text(text, encoding="utf-8")
    return name


# In an order in which each succeeds.
CHANGES = [
    (TECHNICIAN, lambda lab: add_rings(lab, "NEW")),
    (TECHNICIAN, lambda lab: lab.items.edit("NEW", location="Shelf", **WHY)),
    (TECHNICIAN, lambda lab: lab.items.import_file(written("items.csv", "id,name\nROW,Sample ring\n"))),
    (TECHNICIAN, lambda lab: lab.calibrations.import_file(written("past.csv", "id,date\nROW,2025-01-02\n"))),
    (TECHNICIAN, lambda lab: lab.items.record("NEW", "quarantine", **WHY)),
    (APPROVER, lambda lab: lab.items.record("NEW", "release", **WHY)),
    (TECHNICIAN, lambda lab: lab.checks.plan("NEW", unit="mm", target=1, sigma=1)),
    (TECHNICIAN, lambda lab: lab.checks.add("NEW", 9)),
    (APPROVER, lambda lab: lab.checks.withdraw("CHK-1", **WHY)),
    (APPROVER, lambda lab: lab.checks.plan("NEW", interval_days=7, **WHY)),
    (APPROVER, lambda lab: lab.checks.end("NEW", **WHY)),
    (TECHNICIAN, lambda lab: lab.customers.add("Sample Customer")),
    (TECHNICIAN, lambda lab: lab.customers.edit("Sample Customer", address="2 Sample Road", **WHY)),
    (TECHNICIAN, lambda lab: lab.calibrate(external("NEW", number="K-2"))),
    (APPROVER, lambda lab: lab.calibrations.withdraw("CAL-4", **WHY)),
    (TECHNICIAN, lambda lab: lab.calibrations.revise("CAL-2", comparison("RING", "MASTER", difference=1), **WHY)),
    (
        APPROVER,
        lambda lab: lab.calibrate(
            comparison("RING", "NEW") | {"inputs": BUDGET["inputs"]} | BUDGET | {"outputs": {}, "limits": {}},
            override="Sample",
        ),
    ),
    (TECHNICIAN, lambda lab: lab.calibrations.withdraw("CAL-6", **WHY)),
    (TECHNICIAN, lambda lab: budgets.evaluate(BUDGET, lab=lab, store="DOUBLE")),
    (TECHNICIAN, lambda lab: lab.reports.save(budgets.evaluate("DOUBLE", lab=lab))),
    (TECHNICIAN, lambda lab: lab.items.edit("ROW", owner="Sample Customer", **WHY)),
    (TECHNICIAN, lambda lab: lab.orders.open("Sample Customer", items=["ROW"])),
    (APPROVER, lambda lab: lab.certificates.issue("CAL-5")),
    (TECHNICIAN, lambda lab: lab.calibrate(comparison("RING", "MASTER", "2026-04-01"))),
    (APPROVER, lambda lab: lab.calibrations.send_back("CAL-7", **WHY)),
    (APPROVER, lambda lab: lab.certificates.amend(lab.certificates.list()[-1].number, **WHY)),
    (APPROVER, lambda lab: lab.certificates.withdraw(lab.certificates.list()[-1].number, **WHY)),
    (MANAGER, lambda lab: lab.people.add("Sample Newcomer", **WHY)),
    (MANAGER, lambda lab: lab.people.edit("Sample Newcomer", role="viewer", **WHY)),
    (MANAGER, lambda lab: lab.people.invite("Sample Newcomer")),
    (MANAGER, lambda lab: lab.people.retire("Sample Newcomer", **WHY)),
    (MANAGER, lambda lab: lab.settings.set(round_up=True, **WHY)),
    (MANAGER, lambda lab: lab.settings.add_scope(**SCOPE, **WHY)),
    (MANAGER, lambda lab: lab.settings.remove_scope(1, **WHY)),
    (MANAGER, lambda lab: lab.settings.set(require_login=True, **WHY)),
]


def last_entry(lab):
    return lab.audit.log(limit=1)[0]


def test_each_change_needs_its_role_and_the_roles_below_store_nothing(staffed):
    labs = {name: staffed.api(name) for name in ROLES}
    for least, change in CHANGES:
        before = last_entry(labs[VIEWER]).entry
        for name in list(ROLES)[: list(ROLES).index(least)]:
            with pytest.raises(LabqaError, match=f"only an? .* may .*, and {name} is an? {ROLES[name]}"):
                change(labs[name])
        assert last_entry(labs[VIEWER]).entry == before
        change(labs[least])
        entry = last_entry(labs[VIEWER])
        assert (entry.entry > before, entry.user, entry.identified_by) == (True, least, "password")
    assert labs[VIEWER].audit.verify().ok


def test_no_use_case_writes_past_the_table_of_permissions():
    assert set(PERMISSIONS) == set(get_args(Permission))
    package = Path(labqa.__file__).parent
    calls = [
        (file.relative_to(package).as_posix(), ast.unparse(node.func))
        for file in (package / "lab").rglob("*.py")
        for node in ast.walk(ast.parse(file.read_bytes()))
        if isinstance(node, ast.Call)
    ]
    direct = {file for file, name in calls if re.search(r"database\.(write|locked)$", name)}
    assert direct == {"lab/access.py", "lab/setup.py", "lab/gate.py", "lab/people/invitations.py"}


def test_a_use_case_that_forgets_to_check_for_an_approver_stores_nothing(staffed):
    before = last_entry(staffed.lab)
    with (
        pytest.raises(LabqaError, match="only an approver may issue"),
        staffed.lab._access.write("issue") as transaction,
        transaction.entry("sample", "Sample"),
    ):
        pass
    assert last_entry(staffed.lab) == before


def test_a_manager_may_do_what_the_other_roles_may(staffed):
    manager = staffed.api(MANAGER)
    assert manager.certificates.issue(manager.calibrate(comparison("RING", "MASTER", difference=1)).id).number
    assert staffed.lab.audit.flags() == []


def test_a_new_role_applies_to_a_session_that_is_open(staffed):
    technician = staffed.browser(TECHNICIAN)
    staffed.manager.people.edit(TECHNICIAN, role="viewer", **WHY)
    with pytest.raises(LabqaError, match="is a viewer"):
        add_rings(technician, "NEW")


def test_without_an_approver_names_on_trust_go_on_issuing_and_a_logged_in_technician_does_not(plain_lab):
    with Staffed(plain_lab, plain_lab.location, [TECHNICIAN]) as staffed:
        technician = staffed.api(TECHNICIAN)
        with pytest.raises(LabqaError, match="only an approver may issue"):
            technician.certificates.issue("CAL-2")
        assert plain_lab.acting_as("Sample Script").certificates.issue("CAL-2").signed_at is None

        technician.items.import_file(written("a.csv", "id,name,status\nROW,Sample ring,quarantined\n"))
        changes = technician.items.import_file(written("b.csv", "id,name,status\nROW,Sample ring,in service\n"))
        assert "held-back" in {warning.kind for warning in changes.warnings}


def test_a_logged_in_manager_gives_a_reason(staffed):
    before = last_entry(staffed.lab)
    for change in (
        lambda lab: lab.people.add("Sample Newcomer"),
        lambda lab: lab.settings.set(round_up=True, reason=" "),
        lambda lab: lab.settings.add_scope(**SCOPE),
    ):
        with pytest.raises(InputError, match="needs a reason"):
            change(staffed.manager)
    assert last_entry(staffed.lab) == before


def test_the_last_manager_stays(staffed):
    staffed.manager.people.add("Sample Deputy", role="manager", **WHY)
    for lab in (staffed.manager, staffed.lab):
        with pytest.raises(LabqaError, match="last manager who has a password"):
            lab.people.retire(MANAGER, **WHY)
        with pytest.raises(LabqaError, match="last manager who has a password"):
            lab.people.edit(MANAGER.lower(), role="approver", **WHY)
    staffed.gate.accept(link_of(staffed.manager.people.invite("Sample Deputy")), PASSWORD)
    assert not staffed.manager.people.retire(MANAGER, **WHY).active


def test_only_a_managers_password_changes_require_login(staffed):
    for lab in (staffed.lab.acting_as(MANAGER), staffed.by_token(MANAGER), staffed.api(APPROVER)):
        with pytest.raises(LabqaError, match=r"only a manager|token is not enough"):
            lab.settings.set(require_login=True, **WHY)
    staffed.require_login()
    with pytest.raises(LabqaError, match="token is not enough"):
        staffed.by_token(MANAGER).settings.set(require_login=None, **WHY)
    staffed.api(MANAGER).settings.set(require_login=False, **WHY)
    assert staffed.lab.items.get("RING").id == "RING"


def test_under_require_login_a_name_alone_does_nothing(staffed_anywhere):
    staffed, location = staffed_anywhere, staffed_anywhere.location
    opened_before = staffed.lab.acting_as(MANAGER)
    staffed.require_login()
    for attempt in (
        lambda: Lab(location, user=MANAGER),
        lambda: Lab.create(location, user=MANAGER, name="Another"),
        opened_before.items.list,
        opened_before.audit.verify,
        opened_before.people.failed_logins,
        lambda: add_rings(opened_before, "NEW"),
        lambda: opened_before.backup("copy.db"),
        lambda: opened_before.copy_to("copy.db"),
    ):
        with pytest.raises(LabqaError, match="requires a log-in"):
            attempt()
    with pytest.raises(LabqaError, match="cannot act as"):
        staffed.api(TECHNICIAN).acting_as(APPROVER)
    with pytest.raises(LabqaError, match="only a manager may back up"):
        staffed.api(APPROVER).backup("copy.db")
    assert not Path("copy.db").exists()

    staffed.by_token(MANAGER).backup("copy.db")
    with pytest.raises(LabqaError, match="requires a log-in"):
        Lab("copy.db")
    with Lab.create("copy.db", user=VIEWER, password=PASSWORD, name="Sample Lab") as copy:
        assert copy.audit.verify().ok


def test_the_audit_still_names_a_missing_table_that_the_log_in_needs(plain_lab):
    with raw_sql(plain_lab.location) as connection:
        connection.execute(sa.text("DROP TABLE labqa_settings"))
    with Lab(plain_lab.location) as lab:
        assert [fault.table for fault in lab.audit.verify().faults] == ["labqa_settings"]


def test_four_eyes_holds_if_it_was_on_at_measuring_or_at_issue(staffed):
    manager, same = staffed.api(MANAGER), staffed.api("SAMPLE\u200b  MANAGER")
    before = manager.calibrate(comparison("RING", "MASTER", difference=1)).id
    manager.settings.set(four_eyes=True, **WHY)
    during = manager.calibrate(comparison("RING", "MASTER", difference=2)).id
    with pytest.raises(LabqaError, match="their own work"):
        same.certificates.issue(before)
    manager.settings.set(four_eyes=False, **WHY)
    revision = staffed.api(TECHNICIAN).calibrations.revise(during, reason="With no change, to hide the name").id
    with pytest.raises(LabqaError, match="their own work"):
        staffed.by_token(MANAGER).certificates.issue(revision)
    staffed.api(VIEWER).people.vouch(APPROVER, **WHY)  # whose link the manager made
    assert staffed.api(APPROVER).certificates.issue(revision).authorised_by == APPROVER
    assert same.certificates.issue(before).authorised_by == MANAGER


def test_a_browser_names_no_path_on_the_server(staffed, tmp_path):
    lab, signature = staffed.manager, {"password": PASSWORD, "shown": [staffed.lab.certificates.fingerprint("CAL-2")]}
    for attempt in (
        *(
            lambda name=name: lab.settings.set(**{name: tmp_path}, **WHY)
            for name in ("templates", "logo", "signing_key")
        ),
        *(
            lambda name=name: lab.certificates.issue("CAL-2", **signature, **{name: "x"})
            for name in ("pdf", "dcc", "signing_key")
        ),
        lambda: lab.backup("x"),
        lambda: chains.allocate(CHAIN, target=0.3, out="x.toml", lab=lab),
        lambda: lab.copy_to("x"),
        lambda: lab.audit.dossier("CAL-1", "x"),
        lambda: lab.certificates.verify("labqa.db"),
        lambda: lab.calibrations.add_all([comparison("RING", "MASTER")], pdf="x"),
        lambda: lab.calibrations.import_file("past.csv", attachments="."),
    ):
        with pytest.raises(LabqaError, match="on the server"):
            attempt()
    assert (list(Path().glob("x*")), lab.certificates.list()) == ([], [])


def test_a_browser_reads_no_file_on_the_server(staffed):
    lab, name = staffed.manager, written("items.csv", "id,name\nROW,Sample ring\n")
    for attempt in (
        lambda: lab.items.import_file(name),
        lambda: lab.calibrations.import_file(name),
        lambda: lab.calibrate(external("RING") | {"attachment": name}),
        lambda: lab.sheets.calibrate([external("RING") | {"attachment": name}]),
        lambda: lab.checks.import_file("RING", name),
        lambda: lab.calibrations.revise("CAL-2", name, **WHY),
        lambda: budgets.evaluate(written("budget.toml", "model = ['y = 2']"), lab=lab),
    ):
        with pytest.raises(InputError, match=r"no file of this name was handed in"):
            attempt()


def test_a_manager_uploads_a_logo(staffed):
    Image.new("RGB", (40, 20), "navy").save(image := io.BytesIO(), "PNG")
    uploads = Uploads({"logo.png": image.getvalue(), "text.png": b"no image", "empty.png": b""})
    for name, user in (("logo.png", APPROVER), ("text.png", MANAGER), ("empty.png", MANAGER)):
        with pytest.raises(LabqaError):
            store_uploaded_logo(staffed.browser(user)._access, uploads, name, "Sample")
    assert staffed.lab.settings.logo() is None
    store_uploaded_logo(staffed.manager._access, uploads, "C:\\pictures\\logo.png", "Sample")
    assert (staffed.lab.settings.get().logo, staffed.lab.settings.logo()) == ("logo.png", image.getvalue())
