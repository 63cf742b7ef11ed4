"""A message names the real cause early, and what it advises does help."""

import re
import shlex
from pathlib import Path

import pytest
import tomli_w

from labqa import InputError, LabqaError
from labqa.lab.clock import today
from labqa.lab.settings.unprintable import BEYOND_THE_USUAL
from labqa.render.drawing.fonts import Typeface
from labqa.render.style import load_style
from labqa.text.wording import printable
from tests.rings import add_rings, comparison, external, with_master

CHINESE, HEBREW = "Sample 計量", "Sample מד"


@pytest.mark.parametrize(
    ("arguments", "place", "cure"),
    [
        (["item", "add", "NEW", "--kind", "gauge", "--name"], "item NEW, name", "labqa item edit NEW --name"),
        (["item", "edit", "RING", "--reason", "Sample", "--serial"], "item RING, serial", "item edit RING --serial"),
        (["customer", "add"], "customer Sample", "labqa customer edit"),
        (["person", "add"], "person Sample", "--user"),
        (["init", "--address"], "settings, address", "labqa settings set address"),
        (["settings", "set", "name"], "settings, name", "labqa settings set name"),
    ],
)
@pytest.mark.parametrize(("text", "why"), [(CHINESE, "U+8A08"), (HEBREW, "right to left")])
def test_an_unprintable_name_warns_when_it_is_entered(lab, cli, arguments, place, cure, text, why):
    add_rings(lab, "RING")
    result = cli(*arguments, text)
    [warning] = [line for line in result.stderr.splitlines() if "cannot print" in line]
    assert result.exit_code == 0
    assert [part for part in (f"Warning: {place}", why, cure) if part not in warning] == []
    assert ("fallbacks" in warning) == (text == CHINESE)


def test_an_import_names_the_first_ten_and_counts_the_rest(lab):
    rows = "".join(f"R-{number},gauge,{CHINESE}\n" for number in range(13))
    Path("register.csv").write_text(f"id,kind,name\nOK,gauge,Łódź ∅ 25 ‰ Ω\n{rows}", encoding="utf-8")
    warnings = lab.items.import_file("register.csv", dry_run=True).warnings
    assert [warning.partition(",")[0] for warning in warnings[:10]] == [f"item R-{number}" for number in range(10)]
    assert warnings[10:] == ["a certificate cannot print 3 more texts."]


def test_the_characters_that_are_passed_unchecked_are_all_printable():
    fonts = load_style().look.fonts
    usual = [chr(code) for code in range(0x3000) if not BEYOND_THE_USUAL.match(chr(code))]
    assert len(usual) > 500
    assert Typeface(fonts.regular, fonts.fallbacks).obstacle_to(printable("".join(usual)).replace("\n", "")) is None


def follow(cli, message):
    """Run the commands that a message advises, with printable text wherever one is to be filled in."""
    for command in re.findall(r"`labqa (.*?)`", message):
        words = {"...": "Sample text", "VALUE": "Sample text", "JOB": "corrected.toml"}
        cli.ok(*(words.get(word, word) for word in shlex.split(command)))


@pytest.mark.parametrize("where", ["item", "standard", "issuer", "customer", "lab", "remarks", "technician"])
def test_it_warns_when_a_job_is_stored_and_the_refusal_at_issue_has_a_cure_that_works(lab, cli, where):
    def text(place):
        return HEBREW if place == where else f"Sample {place}"

    add_rings(lab, "MASTER", name=text("standard"))
    add_rings(lab, "RING", name=text("item"), owner=text("customer"))
    lab.settings.set(name=text("lab"))
    lab.calibrate(external("MASTER") | {"issuer": text("issuer")})
    job = comparison("RING", "MASTER", remarks=text("remarks"))
    corrected = external("MASTER") if where == "issuer" else job | {"remarks": "Sample"}
    Path("corrected.toml").write_text(tomli_w.dumps(corrected), encoding="utf-8")

    stored = lab.acting_as(text("technician")).calibrate(job)
    [warning] = [each for each in stored.warnings if each.kind == "unprintable"]
    assert warning in cli.refused("certificate", "draft", stored.id)
    message = cli.refused("certificate", "issue", stored.id)
    assert warning in message
    follow(cli, message)
    if where == "technician":
        lab.calibrate(job)
    assert len(lab.certificates.issue_each()) == 1


def test_all_unprintable_text_is_named_at_once_also_that_of_the_approver(lab):
    with_master(lab).items.add(id="RING", kind="gauge", name=CHINESE, serial="№ 😺🦀")
    draft = lab.calibrate(comparison("RING", "MASTER")).id
    with pytest.raises(InputError) as refused:
        lab.acting_as(HEBREW).certificates.issue(draft)
    places = [each.places[-1] for each in refused.value.refusals]
    assert places == [f"person {HEBREW}", "item RING, name", "item RING, serial"]


def test_text_that_is_typed_at_issue_is_still_named(lab):
    issued = lab.certificates.issue(with_master(lab, "RING").calibrate(comparison("RING", "MASTER")).id)
    with pytest.raises(InputError, match="cannot print 'Sample 計量'"):
        lab.certificates.amend(issued.number, reason=CHINESE)


def test_the_name_of_a_file_is_not_printed_and_gives_no_warning(lab):
    Path("計量.csv").write_text("x\n1\n2\n")
    job = comparison("RING", "MASTER", points="計量.csv", model=["d = reference + difference + 0*x"])
    job["inputs"]["x"] = {"columns": ["x"], "unit": "mm"}
    stored = with_master(lab, "RING").calibrate(job)
    assert "unprintable" not in [each.kind for each in stored.warnings]
    assert lab.certificates.issue(stored.id).status == "issued"


TYPED = {"value": 25, "unit": "mm", "distribution": "normal", "standard_uncertainty": "0.3 µm"}


@pytest.mark.parametrize("quarantined", [False, True])
@pytest.mark.parametrize("listed", [False, True])
@pytest.mark.parametrize("typed", [False, True])
@pytest.mark.parametrize("calibrated", [None, "2024-01-12"])
def test_an_override_is_advised_exactly_where_it_helps(lab, calibrated, typed, listed, quarantined):
    add_rings(lab, "MASTER", "RING")
    if calibrated:
        lab.calibrate(external("MASTER", calibrated))
    if quarantined:
        lab.items.record("MASTER", "quarantine", reason="Dropped")
    job = comparison("RING", "MASTER", str(today()))
    job["standards"] = ["master"] if listed or typed else []
    if typed:
        job["inputs"]["reference"] = TYPED
    with pytest.raises(LabqaError) as refused:
        lab.calibrate(job)
    try:
        helps = bool(lab.calibrate(job, override="Sample reason"))
    except LabqaError:
        helps = False
    assert ("--override" in str(refused.value)) == helps == bool(calibrated or typed)
