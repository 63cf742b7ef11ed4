import json
from pathlib import Path

import pytest
from PIL import Image
from pypdf import PdfReader

from labqa import Lab
from tests.certificate_samples import AWKWARD, STATED, equip, plug_job
from tests.databases import built_once
from tests.pdfs import pages_of, text_of


@pytest.fixture
@built_once
def drafts(lab):
    equip(lab).settings.set(number_pattern="K/{number}")
    return [lab.calibrate(plug_job(remarks=run)).id for run in "ab"]


def test_issue_export_amend_withdraw_and_list(any_lab, cli):
    draft = equip(any_lab).calibrate(plug_job()).id
    first = cli.json("certificate", "issue", draft, "--pdf", "a.pdf", "--dcc", "a.xml")["certificate"]
    second = cli.json("certificate", "amend", first, "--reason", AWKWARD, "--pdf", "b.pdf")["certificate"]
    assert AWKWARD in text_of(Path("b.pdf"))
    assert cli.json("certificate", "withdraw", second, "--reason", "Sample")["status"] == "withdrawn"
    exported = cli("certificate", "export", first, "--pdf", "c.pdf", "--dcc", "c.xml")
    assert "is superseded" in exported.stderr
    assert [Path(f"c{end}").read_bytes() == Path(f"a{end}").read_bytes() for end in (".pdf", ".xml")] == [True, True]
    listed = cli.json("certificate", "list", "--item", "PLUG", "--customer", "Sample Customer")
    assert [(each["certificate"], each["status"]) for each in listed] == [(first, "superseded"), (second, "withdrawn")]
    assert cli.json("certificate", "list", "--item", "BLOCK") == []
    assert cli.json("certificate", "list", "--until", "2020-01-01") == []


@pytest.mark.parametrize("arguments", [["--all-drafts"], ["CAL-000002", "CAL-000003", "--each"]])
def test_each_draft_gets_its_own_files_and_a_number_is_no_path(drafts, cli, arguments):
    issued = cli.json("certificate", "issue", *arguments, "--pdf", "out", "--dcc", "out")["certificates"]
    assert [(each["certificate"], *each["calibrations"]) for each in issued] == [("K/1", drafts[0]), ("K/2", drafts[1])]
    assert sorted(file.name for file in Path("out").iterdir()) == ["K_1.pdf", "K_1.xml", "K_2.pdf", "K_2.xml"]
    assert "There is no draft" in cli.ok("certificate", "issue", "--all-drafts")
    assert cli.ok("certificate", "export", "K/2") == "Wrote K_2.pdf.\n"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "name them, or give --all-drafts"),
        (["CAL-000002", "--all-drafts"], "name them, or give --all-drafts"),
        (["CAL-000099"], "CAL-000099"),
        (["CAL-000002", "--language", "xx"], "no wording for the language 'xx'"),
        (["CAL-000002", "--pdf", "missing/a.pdf"], "Nothing was issued"),
        (["CAL-000002", "--pdf", "labqa.db"], "database"),
        (["CAL-000002", "--pdf", "a", "--dcc", "./a"], "Name two files"),
        (["CAL-000002", "--sign", "missing.p12"], "no such file"),
        (["--all-drafts", "--pdf", "all.pdf"], "Name a folder"),
        (["--all-drafts", "--pdf", "note"], "not a folder"),
    ],
)
def test_a_refusal_issues_nothing(drafts, lab, cli, arguments, message):
    Path("note").touch()
    assert message in cli.refused("certificate", "issue", *arguments)
    assert lab.certificates.list() == []


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["export", "K/1", "--pdf", "labqa.db"], "it is a database"),
        (["label", "K/1", "--pdf", "labqa.db"], "it is a database"),
        (["draft", "CAL-000003", "--pdf", "labqa.db"], "it is a database"),
        (["export", "K/1", "--pdf", "a", "--dcc", "a"], "Name two files"),
        (["export", "K/9"], "no certificate 'K/9'"),
        (["draft", "CAL-000001"], "external calibration"),
        (["verify", "missing.pdf"], "no such file"),
    ],
)
def test_the_other_commands_refuse_and_lose_nothing(drafts, cli, arguments, message):
    cli.ok("certificate", "issue", drafts[0])
    assert message in cli.refused("certificate", *arguments)
    cli.ok("audit", "verify")


def test_drafts_and_labels(drafts, cli):
    assert cli.json("certificate", "draft", *drafts, "--language", "de")["warnings"] == []
    assert all("ENTWURF" in page for page in pages_of(Path("draft.pdf")))
    cli.ok("calibration", "show", drafts[0], "--pdf", "one.pdf")
    assert STATED in text_of(Path("one.pdf"))
    cli.ok("certificate", "issue", "--all-drafts")
    cli.ok("certificate", "label", "K/1", "K/2", "--language", "de")
    assert pages_of(Path("labels.pdf")) == [
        f"Sample Lab PLUG Kalibrierschein K/{number} Kalibriert am 02.03.2026" for number in (1, 2)
    ]


def test_the_scope(any_lab, cli):
    line = ("scope", "add", "Diameter", "--unit", "mm", "--range-min", 1, "--range-max")
    assert "above range_max" in cli.refused(*line, 0, "--least-uncertainty", 0.003)
    assert "least_uncertainty" in cli.refused(*line, 50, "--least-uncertainty", "3 kg")
    [stored] = cli.json(*line, 50, "--least-uncertainty", "3 µm")
    assert cli.json("scope") == cli.json("scope", "list") == [stored]
    result = equip(any_lab).calibrate(plug_job()).evaluation.results["d"]
    assert (result.stated_uncertainty, result.accredited) == ("0.0030", True)
    assert "no line 2" in cli.refused("scope", "remove", 2)
    assert cli.json("scope", "remove", 1) == []


def test_a_labs_own_templates_and_logo(drafts, cli):
    Path("house/wording/en").mkdir(parents=True)
    Path("house/wording/en/lab.toml").write_text('"Calibration certificate" = "Certificate of calibration"')
    Path("house/certificate.toml").write_text(
        'sections = ["results", "uncertainty", "conformity", "item", "procedure", "conditions", "standards", '
        '"remarks", "terms"]\n[texts.terms]\nheading = "Terms"\ntext = "Sample terms apply."'
    )
    Image.new("RGB", (40, 20), "navy").save("logo.png")
    for setting in (("templates", "house"), ("logo", "logo.png"), ("paper", "Letter")):
        cli.ok("settings", "set", *setting)
    Path("logo.png").unlink()
    cli.ok("certificate", "issue", drafts[0], "--pdf", "a.pdf")
    text, cover = text_of(Path("a.pdf")), PdfReader("a.pdf").pages[0]
    assert "Certificate of calibration" in text
    assert text.index(STATED) < text.index("Calibration procedure") < text.index("Sample terms apply.")
    assert (list(cover.mediabox)[2:], len(cover.images)) == ([612, 792], 1)
    Path("house/style.toml").write_text('[colours]\naccent = "green"')
    assert "style.toml" in cli.refused("certificate", "issue", drafts[1])


def test_our_dcc_is_a_second_labs_standard_until_it_is_amended(drafts, cli):
    cli.ok("certificate", "issue", drafts[0], "--dcc", "first.xml")
    cli.ok("certificate", "amend", "K/1", "--reason", "Sample", "--pdf", "second.pdf")
    with Lab.create("other.db", name="Sample Customer", address="2 Sample Road") as other:
        other.items.add(id="REF", kind="gauge", name="Sample plug", serial="S-1", interval_months=12)
        other.items.add(id="PLUG", kind="gauge", name="Another sample plug", serial="S-2")
        assert cli.json("calibrate", "first.xml", "--item", "REF", "--db", "other.db")["warnings"] == []
        result = other.calibrate(plug_job(standard="REF")).evaluation.results["d"]
        # 10.0015 + 0.0013, and 2·√(0.5² + 0.4²) µm = 1.28 µm.
        assert (result.stated_value, result.stated_uncertainty) == ("10.0028", "0.0013")
        amended = cli("calibrate", "second.pdf", "--item", "REF", "--db", "other.db", "--json")
        assert json.loads(amended.stdout)["certificate"] == "K/2"
        assert "replaces certificate K/1, which is still in force as CAL-000001" in amended.stderr
        other.items.add(id="ODD", kind="gauge", name="A third sample plug", serial="S-3")
        mistaken = cli("calibrate", "first.xml", "--item", "ODD", "--db", "other.db")
        assert "calls its item PLUG, S-1, but ODD has the serial number S-3" in mistaken.stderr
