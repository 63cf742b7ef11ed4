import datetime
import io
import shutil

import pikepdf
import pytest
from pikepdf import pdfa
from PIL import Image

from labqa.core.blocks.results import result_title
from labqa.core.item import Item
from labqa.core.results import Contribution, Evaluation, Limits, MonteCarloResult, Point, SectionTitle
from labqa.errors import LabqaError
from labqa.render.archive import certificate_number
from labqa.render.certificate_content import Amendment, Override, Party, StandardUsed
from labqa.render.drawing.typesetter import Typesetter
from labqa.render.style import load_style
from labqa.resources import bundled
from labqa.text.wording import in_english

AWKWARD = "R&D <ref> Łódź 10⁻⁶"
FULL_JOB = {
    "received": "2026-02-27",
    "place": "Sample room 4",
    "procedure": "Sample procedure P-7",
    "deviations": "Two sections only",
    "item_condition": "Light scratches",
    "remarks": "Cleaned first",
    "environment": {"temperature": "20.1 ± 0.3 °C", "humidity": "45 %", "local_gravity": "9.812 m/s^2"},
}


def is_pdfa(certificate):
    return pdfa.validate_written(io.BytesIO(certificate.content), "3b").passed


def judged(samples, verdict="pass", probability=0.9876, **job):
    limits = Limits(lower=21.986, upper=22.004)
    result = samples.result(limits=limits, verdict=verdict, probability_of_conformity=probability)
    evaluation = Evaluation(verdict=verdict, results={"d": result}, details={"specification": "Sample norm 12"})
    return samples.calibration(evaluation, **job)


def with_results(samples, *results):
    evaluation = Evaluation(results={f"y{number}": result for number, result in enumerate(results)})
    return samples.certificate(samples.calibration(evaluation)).text


def test_every_required_element_is_printed(samples):
    certificate = samples.certificate(judged(samples, **FULL_JOB), accreditation_number="SAMPLE-K-1")
    for expected in (
        "Calibration certificate No. C-2026-0001",
        "Sample Lab 1 Sample Street, Sampletown Accreditation number SAMPLE-K-1",
        "Customer Sample Customer 2 Sample Road",
        "Sample thread ring Manufacturer Sample Works Serial number 4471 Item ID TR-24",
        "Date of receipt 2026-02-27 Date of calibration 2026-03-02 Place of calibration Sample room 4",
        "relate only to the item calibrated",
        "Date of issue Measured by Authorised by 2026-03-04 Sample Technician Sample Approver",
    ):
        assert expected in certificate.pages[0]
    for expected in (
        "Light scratches",
        "Procedure Sample procedure P-7 Deviations from it Two sections only",
        "Temperature (20.1 ± 0.3) °C Relative humidity 45 % Local gravity 9.812 m/s²",
        "RING-25 Sample setting ring, serial number S-99 K-4711 Sample Reference Lab 2026-01-12",
        "traceable to the International System of Units",
        "(21.9989 ± 0.0042) mm",
        "coverage factor k = 2.00. For a normal distribution, this gives a coverage probability of 95.45 %.",
        "Results assessed Sample diameter Specification Sample norm 12 Decision rule Simple acceptance",
        "Probability of conformity 98.7 %",
        "Cleaned first",
    ):
        assert expected in certificate.text
    for number, page in enumerate(certificate.pages, 1):
        assert "C-2026-0001" in page
        assert f"Page {number} of {len(certificate.pages)}" in page
        assert ("End of certificate" in page) == (number == len(certificate.pages))


def test_nothing_is_claimed_that_was_not_given(samples):
    text = samples.certificate(samples.calibration(standards=[])).text.lower()
    assert [word for word in ("due", "draft", "accredit", "conform", "amend", "are traceable") if word in text] == []
    assert "no traceability is claimed" in text


def test_german_on_letter_paper(samples):
    certificate = samples.certificate(judged(samples, **FULL_JOB), style=load_style(language="de", paper="Letter"))
    for expected in ("Kalibrierschein", "(21,9989 ± 0,0042) mm", "k = 2,00", "95,45 %", "02.03.2026", "Seite 1 von"):
        assert expected in certificate.text
    assert [word for word in (" the ", "21.9989", "2026-03-02") if word in certificate.text] == []
    assert {tuple(page.mediabox[2:]) for page in certificate.reader.pages} == {(612, 792)}


def test_a_draft_says_so_across_each_page_and_has_no_number(samples):
    draft = samples.certificate(number=None, issued=None, authorised_by=None)
    for page in range(len(draft.pages)):
        assert max(draft.placed(page), key=lambda each: each.size).text == "DRAFT"
    assert certificate_number(draft.content) is None
    assert is_pdfa(draft)


def test_amendment_due_date_and_overrides(samples):
    certificate = samples.certificate(
        amendment=Amendment("C-2025-0009", "Wrong serial number"),
        due=datetime.date(2027, 3, 2),
        overrides=[Override("RING-25 was overdue", "Recalibrated unchanged", "Sample Approver")],
    )
    assert "replaces certificate C-2025-0009 Reason: Wrong serial number" in certificate.pages[0]
    assert "Next calibration due 2027-03-02, as agreed" in certificate.pages[0]
    assert "approved exceptions" in certificate.pages[0]
    assert "RING-25 was overdue Reason for approval Recalibrated unchanged Approved by" in certificate.text


def test_a_standard_without_a_certificate_breaks_the_traceability_statement(samples):
    standard = StandardUsed(Item(id="PIN-3", kind="gauge", name="Sample pin"), None, None, None)
    text = samples.certificate(samples.calibration(standards=[standard])).text
    assert "traceability is not established for PIN-3" in text
    assert "are traceable" not in text


def test_as_found_and_as_left_keep_their_own_dates_and_verdicts(samples):
    found = judged(samples, "fail", stage="as-found")
    left = judged(samples, id="8", stage="as-left", date="2026-03-03")
    text = samples.certificate(found, left).text
    assert "2026-03-02 (as found) 2026-03-03 (as left)" in text
    assert text.index("as found, before adjustment") < text.index("as left, after adjustment")
    assert "Verdict (as found): fail" in text
    assert "Verdict (as left): pass" in text
    assert text.count("K-4711") == 1


@pytest.mark.parametrize(
    ("job", "expected"),
    [
        ({"decision_rule": "guarded"}, "guard band w = U."),
        ({"decision_rule": "guarded", "guard_band": 0.83}, "guard band w = 0.83·U."),
        ({"decision_rule": "four-state"}, "Four-state decision with the guard band w = U"),
        ({"decision_rule": "z540"}, "Z540.3"),
    ],
)
def test_the_decision_rule_is_named(samples, job, expected):
    assert expected in samples.certificate(judged(samples, **job)).text


@pytest.mark.parametrize(("probability", "expected"), [(1.0, "≥ 99.9 %"), (0.94999, "94.9 %"), (1e-9, "< 0.1 %")])
def test_the_probability_of_conformity_is_never_rounded_to_certainty(samples, probability, expected):
    assert f"Probability of conformity {expected}" in samples.certificate(judged(samples, "pass", probability)).text


@pytest.mark.parametrize(
    ("factor", "dof", "expected"),
    [
        (3.0, None, "normal distribution, this gives a coverage probability of 99.73 %"),  # JCGM 100, table G.1
        (2.0, 2.9, "with 2 effective degrees of freedom, this gives a coverage probability of 81.65 %"),  # 2/√6
    ],
)
def test_a_fixed_factor_states_the_probability_that_it_really_gives(samples, factor, dof, expected):
    assert expected in with_results(samples, samples.result(coverage_factor=factor, coverage_probability=None, dof=dof))


def test_differing_factors_and_probabilities_are_not_passed_off_as_one(samples):
    few = samples.result(coverage_factor=2.87, dof=4, description="Few")
    other = samples.result(coverage_factor=2.58, coverage_probability=0.99, description="Other")
    first, _, second = with_results(samples, samples.result(), few, other).partition("Other: The expanded")
    assert "Sample diameter; Few: The expanded" in first
    assert "k = 2.00 to 2.87" in first
    assert "k = 2.58. For a normal distribution, this gives a coverage probability of 99 %" in second


def test_monte_carlo_states_its_own_interval(samples):
    interval = (21.99561, 22.00404)
    trials = MonteCarloResult(
        value=21.99887,
        standard_uncertainty=0.0025,
        symmetric=interval,
        shortest=interval,
        validates_first_order=False,
        trials=1_000_000,
        seed=1,
    )
    text = with_results(samples, samples.result(evaluation="monte-carlo", monte_carlo=trials, coverage_factor=1.68))
    for expected in ("JCGM 101, with 1 000 000 trials", "k = 1.68", "21.9956 mm to 22.0040 mm"):
        assert expected in text
    assert "normal distribution" not in text


def test_a_raised_uncertainty_is_told_from_one_that_was_rounded_up(samples):
    assert "has been raised" in with_results(samples, samples.result(expanded_uncertainty=0.0040))
    assert "has been raised" not in with_results(samples, samples.result(expanded_uncertainty=0.00411))


def test_results_outside_the_scope_are_marked(samples):
    inside, outside = samples.result(accredited=True), samples.result(accredited=False, description="Sample pitch")
    assert "† Not accredited: Sample pitch." in with_results(samples, inside, outside)
    assert "The results in this certificate are outside" in with_results(samples, outside)
    assert "†" not in with_results(samples, inside)


def test_200_points_with_the_budget_of_the_least_certain(samples):
    def point(at):
        line = {"value": 1, "standard_uncertainty": 1, "sensitivity": 1, "contribution": 1, "index": 100}
        result = samples.result(
            stated_value=f"0.{at:04}",
            expanded_uncertainty=0.00424 if at == 77 else 0.0042,
            contributions=[Contribution(name=f"input{at}", distribution="normal", **line)],
        )
        return Point(at={"reference": at}, at_units={"reference": "mm"}, results={"d": result})

    calibration = samples.calibration(Evaluation(points=[point(at) for at in range(200)]))
    certificate = samples.certificate(calibration, budget_annex=True)
    assert [at for at in range(200) if f" {at} 0.{at:04} 0.0042" not in certificate.text] == []
    assert all("Reference Sample diameter" in page for page in certificate.pages if " 0.0042 2.00" in page)
    assert "at 77 mm, the point with the largest uncertainty" in certificate.text
    assert "input77" in certificate.text
    assert "uncertainty is 0.00424 mm. It is stated as U = 0.0042 mm." in certificate.text
    assert "input76" not in certificate.text
    assert "input77" not in samples.certificate(calibration).text


def test_awkward_and_very_long_names_come_back_whole(samples):
    long_name = " ".join(f"Wort{number}" for number in range(60))
    item = Item(id="X" * 150, kind="gauge", name=f"{AWKWARD} ⌀ → <b>*bold*</b> {{number}}")
    certificate = samples.certificate(item=item, customer=Party(long_name), lab=Party(AWKWARD), number="C/<1> & Ł")
    assert item.name in certificate.pages[0]
    assert long_name in certificate.pages[0]
    assert item.id in certificate.pages[0].replace(" ", "")
    assert "Authorised by" in certificate.pages[0]
    assert certificate_number(certificate.content) == "C/<1> & Ł"
    assert is_pdfa(certificate)


@pytest.mark.parametrize(("mode", "kind"), [("RGBA", "PNG"), ("P", "PNG"), ("CMYK", "JPEG")])
def test_the_archive_holds_the_dcc_and_the_logo(samples, mode, kind):
    logo = io.BytesIO()
    Image.new(mode, (300, 100)).save(logo, kind)
    certificate = samples.certificate(style=load_style(logo=logo.getvalue()), dcc=b"<sample/>")
    assert is_pdfa(certificate)
    assert dict(certificate.reader.attachments) == {"C-2026-0001.xml": [b"<sample/>"]}
    assert [picture.image.size for picture in certificate.reader.pages[0].images] == [(300, 100)]


def test_the_number_is_found_in_a_damaged_or_resaved_file(samples):
    content = samples.certificate().content
    resaved = io.BytesIO()
    with pikepdf.open(io.BytesIO(content)) as pdf:
        pdf.save(resaved, object_stream_mode=pikepdf.ObjectStreamMode.generate)
    for changed in (content[:-500], b"junk" + content[9:], resaved.getvalue()):
        assert certificate_number(changed) == "C-2026-0001"
    assert [certificate_number(other) for other in (b"", b"%PDF-1.4 junk", samples.report().content)] == [None] * 3


@pytest.mark.parametrize(
    ("at", "units", "expected"), [(25.0025857915, {"x": "mm"}, "at 25.0026 mm"), (3, {}, "at point 3")]
)
def test_the_annex_names_a_point_as_the_table_does_and_explains_its_symbols_once(samples, at, units, expected):
    figures = {"value": 1, "standard_uncertainty": 0.0021, "sensitivity": 1, "contribution": 0.0021, "index": 100}
    result = samples.result(
        contributions=[Contribution(name="a", description="Sample input", distribution="normal", **figures)]
    )
    evaluation = Evaluation(results={"m": result}, points=[Point(at={"x": at}, at_units=units, results={"d": result})])
    text = samples.certificate(samples.calibration(evaluation), budget_annex=True).text
    assert f"Sample diameter {expected}" in text
    assert (text.count("It is stated as"), text.count("Sample input")) == (2, 1)


@pytest.fixture
def checked(monkeypatch):
    """Gains an entry each time that the PDF/A check runs, in a program that has not yet written a certificate."""
    runs, save = [], pdfa.save
    monkeypatch.setattr("labqa.render.archive._PASSED", set())
    monkeypatch.setattr(pdfa, "save", lambda *arguments, **options: runs.append(1) or save(*arguments, **options))
    return runs


def test_the_pdfa_check_runs_for_the_first_certificate_and_for_anything_new(samples, checked, tmp_path):
    def with_remark(remarks, **changes):
        return samples.certificate(samples.calibration(remarks=remarks), **changes)

    with_remark("Sample")
    assert is_pdfa(with_remark("pleam Sample"))
    assert len(checked) == 1
    Image.new("RGB", (30, 10)).save(logo := io.BytesIO(), "PNG")
    (tmp_path / "style.toml").write_text('[fonts]\nbold = "Roboto-Black.ttf"')
    styles = [load_style(logo=logo.getvalue()), load_style([tmp_path])]
    for count, new in enumerate([{"dcc": b"<a/>"}, {"lab": Party("Ωmega")}, *({"style": each} for each in styles)], 2):
        with_remark("Sample", **new)
        assert len(checked) == count


def test_a_character_that_breaks_pdfa_is_refused_after_other_certificates_have_passed(samples, checked, tmp_path):
    """PDF/A wants the widths in the font's program to be those that the PDF lists."""
    shutil.copy(bundled("templates") / "fonts" / "Roboto-Regular.ttf", tmp_path / "Own.ttf")
    (tmp_path / "style.toml").write_text('[fonts]\nregular = "Own.ttf"')
    style = load_style([tmp_path])
    Typesetter(style).regular.embedded.face.charWidths[ord("Ж")] += 100
    samples.certificate(style=style)
    for _ in range(2):
        with pytest.raises(LabqaError, match="does not pass the PDF/A-3b check"):
            samples.certificate(samples.calibration(remarks="Ж"), style=style)


@pytest.mark.parametrize(
    ("label", "shown"), [("Sample diameters", ""), ("Sample diameter, left", " (Sample diameter, left)")]
)
def test_a_section_that_repeats_its_results_title_is_left_out(samples, label, shown):
    result = samples.result(section=SectionTitle(name="a", label=label))
    assert in_english(result_title("d", result)) == f"Sample diameter{shown}"
