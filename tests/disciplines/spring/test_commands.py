import re

import pytest

from labqa.resources import bundled
from tests.pdfs import text_of

SPRING = bundled("examples") / "spring" / "spring.toml"


def test_both_reports_run_on_a_file_with_no_database(cli, tmp_path):
    assert cli.json("spring", "rate", SPRING, "--pdf", "r.pdf")["rate"] == pytest.approx(4.68176, abs=5e-6)
    assert "Rate 4.6818 N/mm" in text_of("r.pdf")
    options = ["--measured", 45, "--measured", 113, "--customer-release", "Sample letter <7> & co"]
    cli.ok("spring", "compensate", SPRING, *options, "--pdf", "c.pdf", "--language", "de")
    text = text_of("c.pdf")
    assert [words for words in ("Fall c", "60 ± 1,068 mm", "Sample letter <7> & co") if words not in text] == []
    assert not (tmp_path / "labqa.db").exists()


def test_a_stored_spring_gives_what_its_file_gives_and_keeps_the_release(lab, cli):
    cli.ok("item", "add", "SP-1", "--kind", "spring", "--file", SPRING)
    for command in ("rate", "compensate"):
        assert cli.json("spring", command, "SP-1") == cli.json("spring", command, SPRING)
    saved = cli.json("spring", "compensate", "SP-1", "--wire-diameter", 2.02, "--customer-release", "R-77", "--save")
    assert "R-77" in cli.ok("report", "show", saved["report"])


def test_the_filled_in_design_template_runs(cli, tmp_path):
    blanks = iter(["Sample", "2", "16", "8.5", "60", "50", "46.8"])
    filled = re.sub(r'"<[^>]*>"', lambda _: f'"{next(blanks)}"', cli.ok("new", "spring-design"))
    (tmp_path / "s.toml").write_text(filled, encoding="utf-8")
    found = cli.json("spring", "compensate", "s.toml")
    assert (found["case"], found["by_coils"], found["rate"]) == ("a", None, pytest.approx(4.68176, abs=5e-6))


def test_a_refusal_names_the_file_or_the_item_and_the_field(lab, cli, tmp_path):
    (tmp_path / "bad.toml").write_text(SPRING.read_text(encoding="utf-8").replace("117.0", "40"), encoding="utf-8")
    assert "bad.toml: loads[2].force: 40 N is not above" in cli.refused("spring", "rate", "bad.toml")
    assert "none.toml" in cli.refused("spring", "rate", "none.toml")
    lab.items.add(id="HALF", kind="spring", name="Sample", wire_diameter=2)
    lab.items.add(id="RULE", kind="gauge", name="Sample")
    assert "HALF has no mean_diameter, active_coils, shear_modulus" in cli.refused("spring", "rate", "HALF")
    assert "not a spring" in cli.refused("spring", "rate", "RULE")
