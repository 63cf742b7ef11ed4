import datetime
import io
import re
from decimal import Decimal
from pathlib import Path

import pytest
from lxml import etree
from pypdf import PdfReader

from labqa import Lab
from labqa.files.dcc import parse_dcc
from labqa.units.dsi import from_dsi

XSD = Path(__file__).parents[4] / "shared" / "dcc" / "schema" / "v3.3.0" / "dcc.xsd"
NS = {"dcc": "https://ptb.de/dcc", "si": "https://ptb.de/si"}
NAME = "R&D <ref> Łódź 10⁻⁶"
DAY = datetime.date(2026, 3, 2)


def gauge_job(unit="bar", kind="error", indications=("0.02", "4.98", "10.3"), **more):
    return {
        "method": "model",
        "item": "G",
        "date": DAY,
        "model": [{"error": "y = shown - set", "correction": "y = set - shown", "value": "y = shown + 0*set"}[kind]],
        "results": ["y"],
        "convert_units": False,
        "outputs": {"y": {"unit": unit, "kind": kind}},
        "limits": {"y": {"lower": -0.05, "upper": 0.1}},
        "inputs": {"set": {"unit": unit}, "shown": {"unit": unit, "standard_uncertainty": 0.01, "dof": 8}},
        "points": {"set": [0, 5, 10], "shown": list(indications)},
    } | more


@pytest.fixture
def issue(lab):
    lab.items.add(id="G", kind="instrument", name=NAME, serial="S<1>", manufacturer=NAME)

    def issue(*jobs):
        number = lab.certificates.issue(*(lab.calibrate(job).id for job in jobs)).number
        return lab.certificates.dcc(number)

    return issue


def texts(dcc, path):
    return [element.text for element in etree.fromstring(dcc).xpath(path, namespaces=NS)]


def column(dcc, ref_type, leaf="valueXMLList"):
    return texts(dcc, f"//dcc:quantity[@refType='{ref_type}']/si:*//si:{leaf}")


def test_a_table_in_a_unit_outside_the_si(issue):
    dcc = issue(gauge_job())
    assert column(dcc, "basic_referenceValue") == ["0 500000 1000000", "0 5 10"]
    assert column(dcc, "basic_measuredValue") == ["2000 498000 1030000", "0.02 4.98 10.30"]
    assert column(dcc, "basic_measurementError") == ["2000 -2000 30000", "0.020 -0.020 0.300"]
    assert column(dcc, "basic_measurementError", "unitXMLList") == [r"\pascal", r"\bar"]
    # Student's t for 8 degrees of freedom and 95.45 % is 2.37 (JCGM 100, table G.2).
    assert column(dcc, "basic_measurementError", "valueExpandedMUXMLList") == ["2400 2400 2400", "0.024 0.024 0.024"]
    assert column(dcc, "basic_measurementError", "coverageFactorXMLList")[0] == "2.37 2.37 2.37"
    assert texts(dcc, "//*[@refType='basic_measurementError']//dcc:conformityXMLList") == ["pass pass fail"]
    assert column(dcc, "basic_toleranceLimitLower")[1] == "-0.05 -0.05 -0.05"
    assert texts(dcc, "//dcc:item/dcc:name/dcc:content") == [NAME]


def test_a_correction_is_also_given_as_the_error_that_it_implies(issue):
    dcc = issue(gauge_job("V", "correction"))
    assert column(dcc, "labqa_correction") == ["-0.020 0.020 -0.300"]
    assert column(dcc, "basic_measurementError") == ["0.020 -0.020 0.300"]
    assert column(dcc, "basic_toleranceLimitUpper") == ["0.05 0.05 0.05", "0.1 0.1 0.1"]


def test_a_first_column_of_indications_is_not_called_the_reference(issue):
    job = gauge_job("V", points={"shown": [1, 2]})
    job["inputs"]["set"] = {"unit": "V", "value": 0.5}
    dcc = issue(job)
    assert column(dcc, "basic_measuredValue") == ["1 2"]
    assert column(dcc, "basic_referenceValue") == ["0.500 0.500"]


def test_a_fahrenheit_reading_moves_to_the_kelvin_scale_and_its_error_does_not(issue):
    dcc = issue(gauge_job("°F", points={"set": [32], "shown": ["32.9"]}))
    assert Decimal(column(dcc, "basic_referenceValue")[0]) == Decimal("273.15")
    assert Decimal(column(dcc, "basic_measurementError")[0]) == Decimal("0.5")


def test_a_unit_with_no_si_form_is_not_passed_off_as_one(issue):
    dcc = issue(gauge_job("HRC"))
    assert texts(dcc, "//si:*") == []
    assert set(texts(dcc, "//dcc:nonSIUnit")) == {"HRC"}


def figures(evaluation):
    printed = {"stated_value", "stated_uncertainty", "dof", "unit", "kind", "limits", "verdict"}
    return [
        (name, point and next(iter(point.at.items())), f"{each.coverage_factor:.2f}", each.model_dump(include=printed))
        for name, each, point in evaluation.every_result()
    ]


def second_lab(content, tmp_path, suffix=".xml"):
    (received := tmp_path / f"received{suffix}").write_bytes(content)
    with Lab.create(tmp_path / "second.db", name="Second Sample Lab", user="Sample Customer") as other:
        other.items.add(id="THEIRS", kind="instrument", name="Sample")
        return other.calibrate(received, item="THEIRS")


SINGLE = {"points": None, "inputs": {"set": {"value": 5}, "shown": {"readings": [5.01, 5.02, 5.04]}}}
SKEWED = SINGLE | {"model": ["y = exp(shown) + 0*set"], "evaluation": "monte-carlo", "trials": 10_000}
SKEWED["inputs"] = {"set": {"value": 0}, "shown": {"value": 0, "standard_uncertainty": 2.5}}
SKEWED["coverage_probability"] = 0.6


@pytest.mark.parametrize(
    ("unit", "kind", "more"),
    [
        ("psi", "error", {}),
        ("°C", "correction", {}),
        ("N·m", "value", {}),
        ("HRC", "error", {}),
        ("%", "error", SINGLE),
        ("HRC", "value", SINGLE),
        (None, "value", SKEWED),
    ],
)
def test_a_second_lab_gets_the_same_figures(issue, lab, tmp_path, schema_errors, unit, kind, more):
    job = {key: value for key, value in gauge_job(unit, kind, **more).items() if value is not None}
    job["outputs"]["y"] = {"kind": kind} | ({"unit": unit} if unit else {})
    dcc = issue(job)
    assert figures(second_lab(dcc, tmp_path).evaluation) == figures(lab.calibrations.get("CAL-000001").evaluation)
    assert schema_errors(dcc) == []


def test_an_item_that_was_not_adjusted_is_not_said_to_be(issue, tmp_path, schema_errors):
    dcc = issue(gauge_job(stage="as-found"))
    assert b"adjust" not in dcc.lower()
    assert (second_lab(dcc, tmp_path).stage, schema_errors(dcc)) == ("as-found", [])


def test_of_as_found_and_as_left_the_second_lab_takes_as_left(issue, tmp_path, schema_errors):
    left = gauge_job(stage="as-left", indications=("0.01", "5.01", "10.01"), environment={"wind": "3 Bft"})
    dcc = issue(gauge_job(stage="as-found", place=NAME, remarks="\x07"), left)
    assert texts(dcc, "//dcc:status") == ["beforeAdjustment", "afterAdjustment"]
    assert texts(dcc, "//dcc:conformity") == ["pass", "fail", "pass"]
    evaluation = second_lab(dcc, tmp_path).evaluation
    assert ([point.results["y"].value for point in evaluation.points], evaluation.verdict) == ([0.01] * 3, "pass")
    assert schema_errors(dcc) == []


def test_an_amendment_names_what_it_replaces(issue, lab, schema_errors):
    [number] = texts(issue(gauge_job()), "//dcc:uniqueIdentifier")
    dcc = lab.certificates.dcc(lab.certificates.amend(number, reason="Wrong address").number)
    assert texts(dcc, "//dcc:replacedUniqueIdentifier") == [number]
    assert "Wrong address" in texts(dcc, "//*[@refType='labqa_notice']//dcc:content")[0]
    assert schema_errors(dcc) == []


def test_our_pdf_serves_a_second_lab_as_a_standard(issue, lab, tmp_path):
    [number] = texts(issue(gauge_job(indications=("0.02", "4.98", "10.0"))), "//dcc:uniqueIdentifier")
    second_lab(lab.certificates.pdf(number), tmp_path, ".pdf")
    with Lab(tmp_path / "second.db") as other:
        theirs = other.standard("THEIRS", on=DAY)
    for standard in (theirs, lab.standard("G", on=DAY)):
        taken = standard.correction(125, "kPa")
        assert (taken.value, taken.standard_uncertainty, taken.dof) == pytest.approx((-1.0, 2.4 / 2.37, 8))
    assert (theirs.certificate, theirs.issuer) == (number, "Sample Lab")


@pytest.fixture(scope="module")
def schema_errors():
    schema = etree.XMLSchema(etree.parse(XSD, etree.XMLParser(no_network=True))) if XSD.is_file() else None

    def schema_errors(dcc):
        if schema is None:
            pytest.skip("PTB's schema is not in ../shared/dcc; all else in this test has passed")
        schema.validate(etree.fromstring(dcc))
        return [error.message for error in schema.error_log]

    return schema_errors


def test_every_demo_dcc_holds_the_figures_of_its_pdf(demo_folder, schema_errors):
    files = sorted((demo_folder / "certificates").glob("*.xml"))
    assert len(files) >= 3
    for file in files:
        dcc, pdf = file.read_bytes(), PdfReader(io.BytesIO(file.with_suffix(".pdf").read_bytes()))
        printed = " ".join(page.extract_text() for page in pdf.pages).replace("−", "-").replace(",", ".")
        numbers = set(re.findall(r"-?\d+(?:\.\d+)?", printed))
        for result in parse_dcc(dcc, file.name)["results"].values():
            for row in [*result.get("points", []), *([result] if "value" in result else [])]:
                assert {f"{row[key]:f}" for key in ("value", "expanded_uncertainty")} <= numbers, file.name
        root = etree.fromstring(dcc)
        for unit in root.xpath("//si:unit | //si:unitXMLList", namespaces=NS):
            second_in_hybrid = (
                unit.getparent().getprevious() is not None and "hybrid" in unit.getparent().getparent().tag
            )
            assert unit.text.startswith(("\\", "|") if second_in_hybrid else "\\"), file.name
            assert from_dsi(unit.text), file.name
        for table in root.xpath("//dcc:list", namespaces=NS):
            lists = table.xpath(".//*[contains(name(), 'XMLList') and not(*) and name() != 'si:unitXMLList']")
            assert len({len(each.text.split()) for each in lists}) == 1, file.name
    assert [error for file in files for error in schema_errors(file.read_bytes())] == []


def test_every_demo_dcc_imports_without_a_choice_and_with_the_stated_figures(demo_folder, lab):
    def stated(evaluation):
        figures = {"stated_value", "stated_uncertainty", "kind", "verdict"}
        return evaluation.verdict, [
            (name, each.model_dump(include=figures)) for name, each, _ in evaluation.every_result()
        ]

    files = sorted((demo_folder / "certificates").glob("*.xml"))
    assert len(files) >= 5
    with Lab(demo_folder / "labqa.db") as issuer:
        for file in files:
            certificate = issuer.certificates.get(issuer.certificates.verify(file).certificate)
            as_left = issuer.calibrations.get(certificate.calibrations[-1]).evaluation
            lab.items.add(id=file.stem, kind="instrument", name="Sample item")
            verdict, results = stated(lab.calibrate(file, item=file.stem).evaluation)
            assert (verdict, sorted(results, key=str)) == (as_left.verdict, sorted(stated(as_left)[1], key=str)), (
                file.name
            )


def test_a_difference_of_two_temperatures_gets_no_offset_in_kelvin(lab):
    lab.items.add(id="G", kind="instrument", name="Sample thermometer")
    inputs = {"a": {"value": 20.9, "unit": "°F", "standard_uncertainty": 0.01}, "b": {"value": 20, "unit": "°F"}}
    job = {"method": "model", "item": "G", "date": DAY, "model": ["y = a - b"], "results": ["y"], "inputs": inputs}
    dcc = etree.fromstring(lab.certificates.dcc(lab.certificates.issue(lab.calibrate(job).id).number))
    assert [float(value) for value in dcc.xpath("//dcc:result//si:value/text()", namespaces=NS)] == [0.5, 0.9]
