"""What a certificate says, from the records to its pages."""

import datetime
import io

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from lxml import etree
from pikepdf import pdfa

from labqa import LabqaError
from labqa.lab.clock import today
from tests.certificate_samples import AWKWARD, COMPLETE, STATED, equip, plug_job
from tests.databases import built_once
from tests.pdfs import pages_of, text_of

SCOPE = {"quantity": "Diameter", "unit": "mm", "range_min": 1, "range_max": 50}


@pytest.fixture
@built_once
def bench(lab):
    return equip(lab)


def issued_text(lab, job=None, **options):
    certificate = lab.certificates.issue(lab.calibrate(job or plug_job()).id, **options)
    return text_of(lab.certificates.pdf(certificate.number))


def test_the_records_reach_the_page(any_lab):
    lab = equip(any_lab)
    lab.settings.set(accreditation_number="SAMPLE-K-1")
    text = issued_text(lab, plug_job(place="Hall 2 of the customer", deviations="One plane only"))
    expected = [
        *("Sample Lab 1 Sample Street, Sampletown", "Accreditation number SAMPLE-K-1", "Sample Customer 2 Sample Road"),
        *("Sample plug", "Serial number S-1", "Clean", "Sample procedure P-1", "One plane only", "Hall 2"),
        *("receipt 2026-02-27", "calibration 2026-03-02", "20.1 °C", "K-1 Sample Reference Lab 2026-01-12"),
        *("are traceable", STATED, "95.45 %", "Verdict: pass", "Simple acceptance", "End of certificate"),
    ]
    assert [each for each in expected if each not in text] == []
    assert "DRAFT" not in text


@pytest.mark.parametrize("key", COMPLETE)
def test_missing_content_warns_and_is_refused_once_accredited(bench, key):
    first, second = (bench.calibrate(plug_job(remarks=run, **{key: None})).id for run in "ab")
    [warning] = bench.certificates.issue(first).warnings
    assert f"lacks {key}. Add {key} to the job file" in warning
    bench.settings.set(accreditation_number="SAMPLE-K-1")
    with pytest.raises(LabqaError, match=rf"^{second}: .* must be complete, and this one lacks {key}\."):
        bench.certificates.issue(second)
    assert (len(bench.certificates.list()), bench.calibrations.get(second).status) == (1, "draft")


def test_an_accredited_certificate_needs_a_standard_and_the_customers_address(bench):
    bench.settings.set(accreditation_number="SAMPLE-K-1")
    job = plug_job(customer="Sample Newcomer")
    job["inputs"]["ls"] = {"value": 10, "unit": "mm", "distribution": "constant"}
    with pytest.raises(LabqaError, match=r"lacks standards\..*\n.*lacks the customer's address"):
        bench.certificates.issue(bench.calibrate(job).id)


def test_without_the_labs_address_nothing_is_issued(bench):
    bench.settings.set(address=None)
    with pytest.raises(LabqaError, match="needs the lab's address"):
        issued_text(bench)


def test_with_no_owner_the_lab_is_its_own_customer(bench):
    bench.items.add(id="OWN", kind="gauge", name="Sample plug", interval_months=6)
    text = issued_text(bench, plug_job(item="OWN"))
    assert "Customer Sample Lab 1 Sample Street" in text
    assert "2026-09-02" not in text


@pytest.mark.parametrize("agreed", [False, True])
def test_a_due_date_is_shown_only_where_it_was_agreed(bench, agreed):
    bench.customers.edit("Sample Customer", due_date_agreed=agreed, address="3 Sample Road", reason="Sample order")
    number = bench.certificates.issue(bench.calibrate(plug_job()).id).number
    bench.customers.edit("Sample Customer", due_date_agreed=not agreed, reason="A later order")
    certificates = bench.certificates
    texts = (text_of(certificates.pdf(number)), certificates.dcc(number).decode(), text_of(certificates.labels(number)))
    assert ["2026-09-02" in text for text in texts] == [agreed] * 3


def test_the_label_of_a_failed_item_says_so_and_has_no_due_date(bench):
    bench.customers.edit("Sample Customer", due_date_agreed=True, reason="Sample order")
    found = bench.calibrate(plug_job(0.02, stage="as-found")).id
    left = bench.calibrate(plug_job(stage="as-left")).id
    adjusted = bench.certificates.issue(left, found).number
    failed = bench.certificates.issue(bench.calibrate(plug_job(0.03)).id).number
    first, second = pages_of(bench.certificates.labels(adjusted, failed))
    assert first.endswith(f"PLUG Certificate {adjusted} Calibrated on 2026-03-02 Due 2026-09-02")
    assert second.endswith(f"PLUG Certificate {failed} Calibrated on 2026-03-02 Verdict fail")


def test_the_language_is_the_options_else_the_customers_else_the_labs(bench):
    bench.settings.set(language="de")
    assert "(10,0015 ± 0,0010) mm, k = 2,00" in issued_text(bench, plug_job(remarks="a"))
    bench.customers.edit("Sample Customer", language="en", reason="Sample order")
    assert STATED in issued_text(bench, plug_job(remarks="b"))
    assert "02.03.2026" in issued_text(bench, plug_job(remarks="c"), language="de")
    labels = pages_of(bench.certificates.labels(*(each.number for each in bench.certificates.list())))
    assert [label[-10:] for label in labels] == ["02.03.2026", "2026-03-02", "02.03.2026"]


def test_u_is_raised_to_the_scope_and_the_verdict_follows(any_lab):
    lab = equip(any_lab)
    lab.settings.add_scope(**SCOPE, least_uncertainty="0.003 + 1e-4*x")
    text = issued_text(lab, plug_job(decision_rule="guarded"))
    # 0.0040002 mm may not be rounded down, and 10.0015 + 0.0041 is above 10.005.
    assert "(10.0015 ± 0.0041) mm" in text
    assert "has been raised" in text
    assert "Verdict: fail" in text
    assert "†" not in text


def test_a_result_outside_the_scope_is_marked_in_pdf_and_dcc(bench):
    bench.settings.add_scope(**SCOPE | {"range_max": 10}, least_uncertainty=0.005)
    number = bench.certificates.issue(bench.calibrate(plug_job()).id).number
    cover, *rest = pages_of(bench.certificates.pdf(number))
    assert "are not accredited" in cover
    assert "(10.0015 ± 0.0010) mm †" in " ".join(rest)
    assert etree.fromstring(bench.certificates.dcc(number)).findtext(".//{*}validXMLList") == "false"


def test_a_draft_from_before_the_scope_cannot_state_less_than_it(bench):
    draft = bench.calibrate(plug_job()).id
    bench.settings.add_scope(**SCOPE, least_uncertainty=0.003)
    with pytest.raises(LabqaError, match=f"labqa calibration revise {draft}"):
        bench.certificates.issue(draft)
    number = bench.certificates.issue(bench.calibrations.revise(draft, reason="New scope").id).number
    assert "(10.0015 ± 0.0030) mm" in text_of(bench.certificates.pdf(number))


def test_an_override_is_told_in_the_certificates_language(bench):
    bench.items.add(id="OLD", kind="gauge", name="Sample block", interval_months=1)
    block = {"results": {"length": {"value": 10, "unit": "mm", "expanded_uncertainty": 0.0006, "k": 2}}}
    bench.calibrate(
        {"method": "external", "item": "OLD", "date": "2025-01-01", "issuer": "X", "certificate": "K"} | block
    )
    draft = bench.calibrate(plug_job(standard="OLD"), override="Zwischenprüfung bestanden").id
    german = text_of(bench.certificates.pdf(bench.certificates.issue(draft, language="de").number))
    assert "Normals OLD war am 02.03.2026 überfällig. Grund der Genehmigung Zwischenprüfung bestanden" in german
    assert "overdue" not in german
    assert "OLD was overdue for calibration on 2026-03-02" in text_of(bench.certificates.draft(draft).pdf)


def test_a_withdrawn_standard_is_refused_and_if_overridden_is_not_called_traceable(bench):
    draft = bench.calibrate(plug_job()).id
    bench.calibrations.withdraw("CAL-000001", reason="Recalled by its issuer")
    with pytest.raises(LabqaError, match="K-1 of the standard BLOCK has been withdrawn"):
        bench.certificates.issue(draft)
    number = bench.certificates.issue(draft, override="For information").number
    text = text_of(bench.certificates.pdf(number))
    assert "traceability is not established for BLOCK" in text
    assert "are traceable" not in text
    assert b"basic_metrologicallyTraceableToSI" not in bench.certificates.dcc(number)


def test_a_draft_has_no_number_and_says_what_issuing_would_object_to(bench):
    day = today() + datetime.timedelta(2)
    draft = bench.calibrate(plug_job(procedure=None)).id
    bench.items.record("BLOCK", "quarantine", date=datetime.date(2026, 3, 1), reason="Dropped")
    made = bench.certificates.draft(draft, budget_annex=True)
    assert all(page.count("DRAFT") >= 2 and "C-20" not in page for page in pages_of(made.pdf))
    assert "Annex" in text_of(made.pdf)
    lacks, quarantined = made.warnings
    assert "lacks procedure" in lacks
    assert "BLOCK was quarantined" in quarantined
    assert bench.certificates.list() == []
    early = bench.calibrate(plug_job(date=day), override="Sample").id
    dated, overridden = bench.certificates.draft(early).warnings
    assert dated == f"{early} is dated {day}, which is after the date of issue."
    assert overridden.startswith(f"{early}: BLOCK was quarantined")


def test_200_points_under_very_long_and_awkward_names(bench):
    long_name = " ".join([AWKWARD, *(f"word{number}" for number in range(38))])
    bench.settings.set(name=long_name, paper="Letter")
    bench.items.add(id="X" * 60, kind="instrument", name=long_name, owner=long_name, serial="9" * 150)
    job = plug_job(item="X" * 60, limits=None, remarks=AWKWARD)
    del job["inputs"]["dl"]["value"]
    job["points"] = {"dl": [f"{number / 100:.2f}" for number in range(200)]}
    number = bench.certificates.issue(bench.calibrate(job).id, budget_annex=True).number
    pdf = bench.certificates.pdf(number)
    pages = pages_of(pdf)
    text = " ".join(pages)
    assert [n for n in range(200) if f"{n / 100:.2f} {10 + n // 100}.{n % 100:02}02 0.0010 2.00" not in text] == []
    assert all("U k mm mm mm" in page for page in pages if "02 0.0010 2.00" in page)
    assert text.count(long_name) >= 4
    assert "Authorised by" in pages[0]
    assert pdfa.validate_written(io.BytesIO(pdf), "3b").findings == []
    assert etree.fromstring(bench.certificates.dcc(number)).findtext(".//{*}customer//{*}content") == long_name


def test_a_character_that_no_font_has_takes_no_number(bench):
    with pytest.raises(LabqaError, match=r"U\+6E2C"):
        issued_text(bench, plug_job(remarks="測定"))
    assert bench.certificates.issue(bench.calibrate(plug_job()).id).number.endswith("-0001")


@settings(max_examples=8, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.text("<>&*_^[]{}()\\/%\"'bŁµ⁻", min_size=1, max_size=25))
def test_record_text_is_never_markup(bench, typed):
    draft = bench.calibrate(plug_job(remarks=f"a{typed}z")).id
    assert f"Remarks a{typed}z" in text_of(bench.certificates.draft(draft).pdf)
