import re
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest

from labqa import chains
from labqa.resources import bundled
from tests.pdfs import text_of

EXAMPLES = bundled("examples") / "chains"
COMPRESSOR = EXAMPLES / "compressor.toml"


def write(name, text):
    Path(name).write_text(text, encoding="utf-8")
    return name


def test_the_report_runs_from_the_verdict_to_the_advice(cli):
    cli.ok("chain", "analyse", COMPRESSOR, "--pdf", "report.pdf")
    text = text_of("report.pdf")
    parts = ["Pass: gap", "The chain", "Density of gap", "Contributors", "What to tighten or relax", "0.348 tighten"]
    places = [text.index(part) for part in parts]
    assert places == sorted(places)


def test_the_allocation_report_sets_before_beside_after_in_german_too(cli):
    cli.ok("chain", "allocate", COMPRESSOR, "--pdf", "report.pdf", "--language", "de")
    text = text_of("report.pdf")
    assert "Toleranzaufteilung" in text
    assert "rod 94 0,6 0,3477" in text
    assert "Summe 1,9 3,936" in text


@pytest.mark.parametrize("closing", ["a", "a**2", "sqrt(a**2 + b**2)", "a - a", "c", "abs(a) + b", "1e-9*a + 1e6", "5"])
def test_a_degenerate_chain_still_gets_a_clean_report(cli, closing):
    file = write(
        "chain.toml",
        f'closing = "y = {closing}"\nupper_limit = 1\n[dimensions]\nc = {{nominal = 1, upper = 0, lower = 0}}\n'
        + "".join(f"{name} = {{nominal = 0, upper = 1, lower = -1}}\n" for name in "ab"),
    )
    shown = cli.ok("chain", "analyse", file, "--mc", "1000", "--pdf", "report.pdf")
    assert re.search("^(Pass|Fail): y", shown, re.MULTILINE)
    assert not re.search(
        r"\bnan\b|\binf\b|-0\.0+\b", shown + cli.ok("chain", "analyse", file, "--mc", "1000", "--json")
    )


def test_a_file_needs_no_database_library():
    script = "import sys, labqa; labqa.chains.analyse(sys.argv[1]); sys.exit('sqlalchemy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script, COMPRESSOR], check=False).returncode == 0


def test_the_blank_file_runs_once_it_is_filled_in(cli):
    blanks = iter(["Sample", "0.1", "0.5", "40", "0.3", "0.1", "40", "0", "-0.1"])
    file = write("chain.toml", re.sub(r'= "<[^>]*>"', lambda _: f'= "{next(blanks)}"', cli.ok("new", "chain")))
    found = cli.json("chain", "analyse", file)
    assert (found["worst_case"]["min"], found["worst_case"]["max"], found["verdict"]) == pytest.approx(
        (0.1, 0.4, "pass")
    )


def test_a_spreadsheet_gives_the_published_figures_and_takes_its_limits_from_options(cli):
    found = cli.json("chain", "analyse", EXAMPLES / "blocks.csv", "--lower-limit", "0.25", "--upper-limit", "0.75")
    assert found["statistical"]["tolerance"] == pytest.approx(0.6182, abs=5e-5)
    assert (found["unit"], found["verdict"], found["coefficients"]["Block 1"]) == ("mm", "fail", -1)


def test_an_untidy_german_table_and_a_workbook_read_alike(cli):
    rows = [
        ["Maß", "Richtung", "Nennmaß [mm]", "oberes Abmaß [µm]", "unteres Abmaß [µm]", "Verteilung", "Zeichnung"],
        ["Bohrung", "+", 20.5, 30, 0, "Rechteck", "Z-1"],
        ["Welle", -1, 20.5, -10, -40, "", "Z-2"],
    ]
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save("chain.xlsx")
    Path("chain.csv").write_bytes(
        "\r\n".join(";".join(map(str, row)) for row in rows).replace(".", ",").encode("cp1252")
    )
    for file in ("chain.csv", "chain.xlsx"):
        found = cli.json("chain", "analyse", file)
        assert (found["worst_case"]["min"], found["worst_case"]["max"]) == pytest.approx((0.01, 0.07))
        assert found["sigma"] == pytest.approx(0.01)
        assert "'Zeichnung'" in found["warnings"][0]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("b,-,5,-0.1,0.1", "row 3: dimension 'b': the lower deviation"),
        ("b,,5,0.1,0", "direction is empty"),
        ("b,left,5,0.1,0", "row 3, column 'direction': 'left' is not a direction"),
        ("a,-,5,0.1,0", "earlier row"),
        ("b,-,5,#VALUE!,0", "row 3, column 'upper'"),
    ],
)
def test_a_bad_row_is_named(cli, row, message):
    file = write("chain.csv", f"name,direction,nominal,upper,lower\na,+,9,0.1,0\n{row}\n")
    assert message in cli.refused("chain", "analyse", file)


def test_a_chain_is_stored_with_its_versions_and_allocated_into_a_new_one(cli, any_lab):
    from_file = cli.json("chain", "analyse", COMPRESSOR, "--store", "GAP")
    assert cli.json("chain", "analyse", COMPRESSOR, "--store", "GAP")["stored"] == {"id": "GAP", "version": 1}
    assert cli.json("chain", "allocate", "GAP", "--store", "GAP")["stored"]["version"] == 2
    assert cli.json("chain", "analyse", "GAP")["statistical"]["tolerance"] == pytest.approx(1.6)
    assert cli.json("chain", "analyse", "GAP", "--version", "1") == from_file
    saved = cli.json("chain", "analyse", "GAP", "--save")["report"]
    assert "GAP, version 2" in any_lab.reports.get(saved).text


def test_a_refused_chain_is_not_stored_or_written(cli, lab):
    cli.refused("chain", "allocate", COMPRESSOR, "--target", "900", "--store", "GAP", "--out", "new.toml")
    assert lab.definitions.list() == []
    assert not Path("new.toml").exists()


def test_samples_from_a_file_are_stored_with_the_chain(cli, lab):
    write("bores.csv", "bore [µm]\n10010\n10020\n10030\n10040\n10050\n")
    dimension = 'bore = {nominal = 10, upper = 0.045, lower = 0, samples = "bores.csv"}'
    cli.ok(
        "chain",
        "analyse",
        write("c.toml", f'closing = "y = bore"\nunit = "mm"\n[dimensions]\n{dimension}'),
        "--store",
        "C",
    )
    Path("bores.csv").unlink()
    found = cli.json("chain", "analyse", "C")
    assert (found["mean"], found["sigma"]) == pytest.approx((10.03, 0.00025**0.5))
    assert "1 of the 5 samples of 'bore'" in found["warnings"][0]


@pytest.fixture
def shimmed(lab):
    lab.items.add(id="SHIM", kind="gauge", name="Sample shim", interval_months=12)
    result = {"value": 2001.5, "unit": "µm", "expanded_uncertainty": 0.9, "k": 3}
    job = {"method": "external", "item": "SHIM", "date": "2026-01-12", "issuer": "Sample Lab B", "certificate": "K-1"}
    lab.calibrate({**job, "results": {"thickness": result}})
    return """closing = "gap = slot - shim"
        unit = "mm"
        [dimensions]
        slot = {nominal = 2, upper = 0.01, lower = 0.004}
        shim = {item = "SHIM"}
        """


def test_an_item_brings_its_calibrated_value_with_sigma_u_and_tolerance_two_u(cli, shimmed):
    file = write("chain.toml", shimmed)
    found = cli.json("chain", "analyse", file, "--on", "2026-06-01")
    shim = found["dimensions"][1]
    assert (shim["nominal"], shim["sigma"], shim["tolerance"]) == pytest.approx((2.0015, 0.0003, 0.0018))
    assert (found["mid"], shim["certificate"]) == pytest.approx((0.0055, "K-1"))
    allocated = cli.json("chain", "allocate", file, "--on", "2026-06-01", "--target", "0.01", "--basis", "arithmetic")
    assert [link["tolerance"] for link in allocated["dimensions"]] == pytest.approx([0.0082, 0.0018])


def test_an_item_that_is_overdue_or_taken_twice_is_refused(cli, shimmed):
    overdue = cli.refused("chain", "analyse", write("chain.toml", shimmed), "--on", "2027-06-01")
    assert re.search("dimensions.shim: .*overdue", overdue)
    twice = write("twice.toml", shimmed + 'again = {item = "SHIM"}')
    assert "same calibrated value as 'shim'" in cli.refused("chain", "analyse", twice, "--on", "2026-06-01")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["analyse", COMPRESSOR, "--result", "gab"], "Did you mean 'gap'"),
        (["analyse", COMPRESSOR, "--mc", "1e9"], "100,000,000"),
        (["analyse", COMPRESSOR, "--lower-limit", "3"], "not below"),
        (["analyse", COMPRESSOR, "--upper-limit", "nan"], "finite"),
        (["analyse", COMPRESSOR, "--version", "2"], "--version belongs to a stored chain"),
        (["analyse", "nothing.toml"], "nothing.toml"),
        (["allocate", EXAMPLES / "compressor-stroke.toml"], "Pick gap or stroke"),
        (["allocate", COMPRESSOR, "--out", "new.csv"], ".toml"),
    ],
)
def test_bad_options(cli, arguments, message):
    assert message in cli.refused("chain", *arguments)


@pytest.mark.parametrize("option", ["--csv", "--xlsx"])
def test_the_blank_sheet_runs_once_it_is_filled_in(cli, option):
    sheet = Path(f"chain.{option[2:]}")
    cli.ok("new", "chain", option, sheet)
    unfilled = cli.refused("chain", "analyse", sheet)
    assert "row 2: dimension 'housing': 'nominal', 'upper', 'lower' are missing" in unfilled
    sizes = [(40, 0.3, 0.1), (40, 0, -0.1)]
    if option == "--csv":
        text = sheet.read_text(encoding="utf-8")
        for size in sizes:
            text = text.replace("us,,,", "us,{},{},{}".format(*size), 1)
        sheet.write_text(text, encoding="utf-8")
    else:
        book = openpyxl.load_workbook(sheet)
        for row, size in zip(book.active.iter_rows(min_row=2), sizes, strict=True):
            row[2].value, row[3].value, row[4].value = size
        book.save(sheet)
    assert "exists" in cli.refused("new", "chain", option, sheet)
    found = cli.json("chain", "analyse", sheet)
    assert found["worst_case"] == pytest.approx({"min": 0.1, "max": 0.4, "tolerance": 0.3})


def test_a_bare_mc_chooses_its_trials(cli):
    Path("c.csv").write_text("name,direction,nominal,upper,lower\nA,increasing,9,0.3,-0.3\nB,decreasing,4,0.4,-0.4\n")
    found = cli.json("chain", "analyse", "c.csv", "--mc")["monte_carlo"]
    assert (found["mean"], found["sigma"]) == pytest.approx((5, 0.5 / 3), rel=0.01)
    assert "Monte Carlo, 1 000 000 trials" in cli.ok("chain", "analyse", "c.csv", "--mc")


def test_a_lower_deviation_that_lost_its_sign_is_warned_of(cli):
    Path("c.csv").write_text("name,direction,nominal,upper,lower\nA,+,9,0.1,0.1\nB,-,4,0,0\nC,-,1,0.1,0\n")
    warnings = cli.json("chain", "analyse", "c.csv")["warnings"]
    assert [warning.split("'")[1] for warning in warnings if "no tolerance" in warning] == ["A"]


def test_a_blank_chain_takes_an_item_as_its_shim(cli, shimmed):
    blanks = iter(["Sample", "0.1", "0.5", "42", "0.3", "0.1", "40", "0", "-0.1"])
    write(
        "chain.toml", re.sub(r'= "<[^>]*>"', lambda _: f'= "{next(blanks)}"', cli.ok("new", "chain", "--item", "SHIM"))
    )
    cli.ok("new", "chain", "--item", "SHIM", "--csv", "chain.csv")
    sheet = Path("chain.csv").read_text(encoding="utf-8")
    write("chain.csv", sheet.replace("plus,,,", "plus,42,0.3,0.1").replace("minus,,,", "minus,40,0,-0.1", 1))
    for file in ("chain.toml", "chain.csv"):
        assert cli.json("chain", "analyse", file, "--on", "2026-06-01")["mid"] == pytest.approx(42.2 - 39.95 - 2.0015)


def test_the_day_of_the_items_is_read_as_people_type_it(cli, shimmed):
    command = ("chain", "analyse", write("chain.toml", shimmed), "--on")
    for day in ("31.12.2026", "31 December 2026"):
        assert cli.json(*command, day)["dimensions"][1]["certificate"] == "K-1"
    assert "overdue" in cli.refused(*command, "1.2.2027")  # 2 January would still be in date
    assert "could be 2026-04-03 or 2026-03-04" in cli.refused(*command, "03/04/2026")


def test_warnings_have_kinds_and_are_translated(cli):
    file = write("c.toml", 'closing = "y = a**2"\n[dimensions]\na = {nominal = 0, upper = 1, lower = -1}')
    assert [warning.kind for warning in chains.analyse(file).warnings] == ["non-linear"]
    cli.ok("chain", "analyse", file, "--pdf", "report.pdf", "--language", "de")
    assert "ist innerhalb der Toleranzen nicht linear" in text_of("report.pdf")
