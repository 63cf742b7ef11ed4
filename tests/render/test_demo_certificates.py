"""Every method's certificate, as the demo issues it, read back from its PDF."""

import io
import re

import pytest
from pikepdf import pdfa

from labqa import Lab
from labqa.render.archive import certificate_number

REQUIRED = {
    "title": "Calibration certificate|Kalibrierschein",
    "lab": "Sample Calibration Laboratory 1 Sample Street",
    "customer": r"(Customer|Auftraggeber) Sample \w",
    "place": r"(Place of calibration|Ort der Kalibrierung) \w",
    "receipt": r"(Date of receipt|Eingangsdatum) \d",
    "calibration date": r"(Date of calibration|Datum der Kalibrierung) \d",
    "condition": r"(Condition of the item|Zustand des Gegenstands) \w",
    "procedure": r"(Procedure|Verfahren) \w",
    "deviations": r"(Deviations from it|Abweichungen davon) \w",
    "ambient conditions": r"Temperature? \(?\d",
    "traceability": "are traceable to the International System|Einheitensystem .SI. rückgeführt",
    "coverage factor": r"(coverage factor|Erweiterungsfaktor) k = \d[.,]\d\d",
    "coverage probability": r"(coverage probability of|Überdeckungswahrscheinlichkeit von) \d\d",
    "this item only": "relate only to the item|beziehen sich nur auf",
    "sign-off": r"(Authorised by|Freigegeben von) [-.\d]{10} Sample Technician Sample Approver",
    "end": "End of certificate|Ende des Kalibrierscheins",
}
CONFORMITY = "(Results assessed|Bewertete Ergebnisse) .+ Spe[cz]ifi[ck]ation .+ (Decision rule|Entscheidungsregel) .+"


@pytest.fixture(scope="module")
def issued(demo_folder, read_back):
    """Each certificate's record, its calibrations and its PDF."""
    with Lab(demo_folder / "labqa.db") as lab:
        return [
            (each, [lab.calibrations.get(id) for id in each.calibrations], read_back(lab.certificates.pdf(each.number)))
            for each in lab.certificates.list()
        ]


def test_every_method_has_a_certificate(issued):
    methods = {calibration.method for _, calibrations, _ in issued for calibration in calibrations}
    assert methods >= {"model", "pressure-gauge", "spring", "thread-gauge", "torque-transducer"}


def test_every_required_element_is_there(issued):
    for record, calibrations, pdf in issued:
        missing = [name for name, pattern in REQUIRED.items() if not re.search(pattern, pdf.text)]
        assert missing == [], record.item
        assert record.item in pdf.pages[0]
        judged = any(calibration.evaluation.verdict for calibration in calibrations)
        assert bool(re.search(CONFORMITY, pdf.text)) == judged, record.item
        for number, page in enumerate(pdf.pages, 1):
            assert record.number in page
            assert re.search(f"(Page|Seite) {number} (of|von) {len(pdf.pages)}", page)


def test_every_stated_figure_is_printed(issued):
    for record, calibrations, pdf in issued:
        figures = set(re.findall(r"-?\d+(?:\.\d+)?", pdf.text.replace("−", "-").replace(",", ".")))
        results = [result for each in calibrations for _, result, _ in each.evaluation.every_result()]
        stated = {figure for result in results for figure in (result.stated_value, result.stated_uncertainty)}
        assert stated - figures == set(), record.item


def test_each_is_pdfa_with_its_dcc(issued):
    for record, _, pdf in issued:
        assert pdfa.validate_written(io.BytesIO(pdf.content), "3b").findings == []
        [[dcc]] = pdf.reader.attachments.values()
        assert f">{record.number}</dcc:uniqueIdentifier>".encode() in dcc
        assert certificate_number(pdf.content) == record.number


def test_the_certificates_left_in_the_folder_have_their_budget(demo_folder, read_back):
    files = sorted((demo_folder / "certificates").glob("*.pdf"))
    assert len(files) >= 5
    for file in files:
        text = read_back(file.read_bytes()).text
        assert re.search("Annex: uncertainty budget|Anhang: Messunsicherheitsbudget", text), file.name


def test_the_thread_ring(demo_folder, read_back):
    text = read_back((demo_folder / "certificates" / "thread-ring.pdf").read_bytes()).text
    assert "(21.9989 ± 0.0042) mm, k = 2.00" in text


def test_nothing_is_said_twice(demo_folder, read_back):
    meter = read_back((demo_folder / "certificates" / "multimeter-ranges.pdf").read_bytes()).text
    assert "Results assessed Error of indication at 11 points (Range 1000 V, Range 600 V, " in meter
    assert meter.count("Calculated limits are rounded") == 1
