import base64
import datetime
import re
from decimal import Decimal
from pathlib import Path

import pytest

from labqa.errors import InFile, InputError
from labqa.files.dcc import parse_dcc

PTB = Path(__file__).parents[4] / "shared" / "dcc" / "examples"
needs_ptb = pytest.mark.skipif(not PTB.is_dir(), reason="PTB's example certificates are not in ../shared/dcc")


def dcc(data, doctype="", version="3.2.1", items=1):
    return f"""<?xml version="1.0" encoding="UTF-8"?>{doctype}
    <digitalCalibrationCertificate xmlns="https://ptb.de/dcc" xmlns:si="https://ptb.de/si" schemaVersion="{version}">
    <administrativeData><coreData><uniqueIdentifier>K-1</uniqueIdentifier>
    <endPerformanceDate>2026-01-05+01:00</endPerformanceDate></coreData><items>{"<item/>" * items}</items>
    <calibrationLaboratory><contact><name><content>Sample Lab</content></name></contact></calibrationLaboratory>
    </administrativeData><measurementResults><measurementResult><results><result>
    <name><content lang="de">Länge</content><content lang="en">Length</content></name><data>{data}</data>
    </result></results></measurementResult></measurementResults></digitalCalibrationCertificate>""".encode()


def tags(**contents):
    return "".join(f"<si:{name}>{content}</si:{name}>" for name, content in contents.items())


def quantity(ref_type, content):
    return f"<quantity{f' refType={ref_type!r}' if ref_type else ''}>{content}</quantity>"


def column(ref_type, values, expanded=None):
    uncertainty = (
        tags(expandedUncXMLList=tags(uncertaintyXMLList=expanded, coverageFactorXMLList=2)) if expanded else ""
    )
    return quantity(ref_type, tags(realListXMLList=tags(valueXMLList=values, unitXMLList=r"\volt") + uncertainty))


LENGTH = tags(value="25.0010", unit=r"\milli\metre")
OLD = tags(expandedUnc=tags(uncertainty="0.0020", coverageFactor=2, coverageProbability=0.95))
NEW = tags(measurementUncertaintyUnivariate=tags(expandedMU=tags(valueExpandedMU="0.0020", coverageFactor=2)))
INTERVAL = tags(standardUnc="0.0010", intervalMin="24.9990", intervalMax="25.0030", coverageProbability=0.95)
FORMS = {
    "old": tags(real=LENGTH + OLD),
    "new": tags(real=LENGTH + NEW),
    "standard": tags(real=LENGTH + tags(measurementUncertaintyUnivariate=tags(standardMU=tags(valueStandardMU=0.001)))),
    "interval": tags(real=LENGTH + tags(coverageInterval=INTERVAL)),
    "constant": tags(constant=LENGTH + tags(uncertainty="0.001")),
    "hybrid": tags(hybrid=tags(real=LENGTH + NEW) + tags(real=tags(value=0.984, unit="in") + NEW)),
    "list": tags(list=tags(realList=tags(listUnit=r"\milli\metre", listUnivariateUnc=OLD, real=tags(value="25.0010")))),
}


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_every_form_of_a_number(form):
    job = parse_dcc(dcc(quantity("basic_measuredValue", form)), "k.xml")
    result = job.pop("results")["length"]
    assert job == {"method": "external", "date": "2026-01-05", "issuer": "Sample Lab", "certificate": "K-1"}
    assert (str(result["value"]), result["unit"], result["kind"]) == ("25.0010", "mm", "value")
    assert result["expanded_uncertainty"] / result["k"] == Decimal("0.001")


def points(job, name):
    return [(str(point["at"]), str(point["value"])) for point in job["results"][name]["points"]]


def test_a_table_written_row_by_row():
    rows = (
        f"<list>{column('basic_referenceValue', at)}{column('basic_measurementError', error, '0.1')}</list>"
        for at, error in (("1", "0.2"), ("2", "0.3"))
    )
    assert points(parse_dcc(dcc("".join(rows)), "k.xml"), "error") == [("1", "0.2"), ("2", "0.3")]


UNTYPED = dcc(f"<list>{column(None, '1 2')}{column(None, '1.1 2.2')}{column(None, '0.1 0.2', '0.05')}</list>")


def test_a_table_without_ref_types_needs_its_kind_and_its_points():
    job = parse_dcc(UNTYPED, "k.xml", ["dc=3:error@1"])
    assert (points(job, "dc"), job["results"]["dc"]["kind"]) == ([("1", "0.1"), ("2", "0.2")], "error")


def table(*columns):
    return dcc(f"<list>{column('basic_referenceValue', '1 2')}{''.join(columns)}</list>")


MEASURED = quantity("basic_measuredValue", FORMS["new"])


@pytest.mark.parametrize(
    ("content", "choice", "message"),
    [
        (UNTYPED, [], "3  length (Length): 0.1 … 0.2 V, 2 values"),
        (UNTYPED, ["3"], "needs the column of its points"),
        (UNTYPED, ["3@1"], "needs its kind"),
        (UNTYPED, ["3:error@3"], "not a column of its table"),
        (UNTYPED, ["2"], "number 2 has no uncertainty"),
        (UNTYPED, ["mass"], "names none of its results"),
        (UNTYPED, [""], "names none of its results"),
        (table(column("basic_measurementError", "1 2")), [], "no result with an uncertainty"),
        (table(column("basic_measurementError", "1 2", "1 2 3")), [], "2 values but 3 entries"),
        (table(column("basic_measurementError", "1 NaN", "1")), [], "'NaN' is not a number"),
        (table(column("basic_measurementError", "1 2 3", "1")), [], "does not say what its results are"),
        (table(column("basic_measuredValue", "2 3"), column("basic_measurementError", "-1 -1", "1")), [], "not say"),
        (dcc(column("basic_nominalValue", "1") + column("basic_measurementError", "1", "1")), [], "not say"),
        (dcc(MEASURED * 2, items=2), [], "several items"),
        (dcc(MEASURED.replace("metre", "furlong")), [], "furlong' is not known"),
        (dcc(MEASURED, version="2.4.0"), [], "only 3.x"),
        (dcc(MEASURED)[:300], [], "not readable as XML"),
        (b"", [], "not readable as XML"),
        (b"<invoice/>", [], "not a Digital Calibration Certificate"),
        (b"%PDF-1.7 and nothing else", [], "damaged"),
    ],
    ids=lambda argument: argument if isinstance(argument, str) else "",
)
def test_what_is_in_doubt_is_refused(content, choice, message):
    with pytest.raises(InputError, match=f"(?s)^k.xml: .*{re.escape(message)}"):
        parse_dcc(content, "k.xml", choice)


def faults_in(content, choice=()):
    with pytest.raises(InputError) as raised:
        parse_dcc(content, "k.xml", choice)
    assert {refusal.places[0] for refusal in raised.value.refusals} == {InFile("k.xml")}
    return raised.value


def test_all_faults_are_reported_together_and_each_only_once():
    content = table(column("basic_measuredValue", "2 3"), column("basic_measurementError", "1 x", "1 2 3"))
    error = faults_in(content.replace(b"K-1", b"").replace(b">1 2<", b">1 y<"))
    assert [(refusal.kind, *refusal.places[1:]) for refusal in error.refusals] == [
        ("missing",),
        ("invalid", "result 3 (Length)"),
        ("invalid", "result 1 (Length)"),
        ("conflict", "result 3 (Length)"),
    ]


def test_all_wrong_choices_are_reported_with_one_list_of_the_results():
    error = faults_in(UNTYPED, ["mass", "2", "3:error@1", "3"])
    assert [refusal.kind for refusal in error.refusals] == ["not-found", "invalid", "missing"]
    assert str(error).count("It holds:") == 1


def test_an_entity_is_never_followed(tmp_path):
    (private := tmp_path / "private.txt").write_text("not for the certificate")
    content = dcc(MEASURED, f'<!DOCTYPE d [<!ENTITY e SYSTEM "{private.as_uri()}">]>').replace(b"K-1", b"&e;")
    with pytest.raises(InputError, match="DOCTYPE"):
        parse_dcc(content, "k.xml")


@needs_ptb
@pytest.mark.parametrize("name", ["ptb-temperature-typical.xml", "ptb-temperature-adjustment.xml"])
def test_ptbs_thermometer_serves_as_a_standard_as_it_was_left(name, lab, cli):
    lab.items.add(id="PT", kind="instrument", name="Sensor", interval_months=12)
    stored = cli.json("calibrate", PTB / name, "--item", "PT")
    errors = [point["results"]["error"] for point in stored["points"]]
    assert [point["at"]["reference"] for point in stored["points"]] == [306.248, 373.121, 448.253, 523.319, 593.154]
    assert [error["stated_value"] for error in errors] == ["0.072", "0.089", "0.107", "-0.009", "-0.084"]
    assert {(error["stated_uncertainty"], error["coverage_factor"], error["unit"]) for error in errors} == {
        ("0.061", 2, "K")
    }
    assert (errors[-1]["limits"], stored["verdict"]) == ({"lower": -0.3, "upper": 0.3}, "pass")
    assert lab.standard("PT", on=datetime.date(1958, 1, 1)).correction(99.971, "°C").value == -0.089


@needs_ptb
def test_ptbs_weights_are_listed_and_then_chosen(lab, cli):
    lab.items.add(id="W", kind="gauge", name="Weight")
    command = ("calibrate", PTB / "ptb-weights.xml", "--item", "W")
    assert "3  density (density: density at t = 20 °C): 8012.8 kg/m³" in cli.refused(*command)
    stored = cli.json(
        *command, "--result", "conventional_mass", "--result", "m=2", "--result", "density", "--result", 4
    )
    assert {name: (r["value"], r["expanded_uncertainty"], r["unit"]) for name, r in stored["results"].items()} == {
        "conventional_mass": (10.000006e-3, 4e-9, "kg"),
        "m": (10.000003e-3, 4e-9, "kg"),
        "density": (8012.8, 3.2, "kg/m³"),
        "volume": (1.2480e-6, 0.0005e-6, "m³"),
    }


@pytest.mark.parametrize("encoding", ["UTF-8", "UTF-16"])
@pytest.mark.parametrize("padding", [0, 11_000_000], ids=["small", "after a long comment"])
def test_entities_are_refused_before_they_expand(encoding, padding):
    levels = "".join(f'<!ENTITY e{level + 1} "{f"&e{level};" * 10}">' for level in range(9))
    prolog = f'<!--{"x" * padding}--><!DOCTYPE d [<!ENTITY e0 "ha">{levels}]>'
    text = dcc(MEASURED, prolog).decode().replace('"3.2.1"', '"&e9;"').replace("UTF-8", encoding)
    with pytest.raises(InputError, match="not readable as XML|DOCTYPE" if padding else "DOCTYPE"):
        parse_dcc(text.encode(encoding), "k.xml")


def test_elements_nested_without_end_are_refused():
    with pytest.raises(InputError, match="nested more than 256 deep"):
        parse_dcc(dcc("<list>" * 1500 + MEASURED + "</list>" * 1500), "k.xml")


def test_an_embedded_file_of_8_mb_is_read_and_kept(lab, tmp_path):
    embedded = b"<document><dataBase64>" + base64.b64encode(bytes(8 * 2**20)) + b"</dataBase64></document>"
    end = b"</measurementResults>"
    (file := tmp_path / "large.xml").write_bytes(dcc(MEASURED).replace(end, end + embedded))
    lab.items.add(id="G", kind="gauge", name="Sample gauge")
    assert lab.calibrate(file, item="G").evaluation.results["length"].stated_value == "25.0010"


def test_in_shift_jis_a_unit_keeps_its_backslashes():
    text = dcc(quantity("basic_measuredValue", FORMS["new"])).decode().replace("UTF-8", "Shift_JIS")
    assert parse_dcc(text.replace("ä", "a").encode("cp932"), "k.xml")["results"]["length"]["unit"] == "mm"
