"""A doubt is followed to any depth, and the list of flags, a trace and the next job's warnings agree on it."""

import datetime
import itertools
from contextlib import suppress

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from sqlalchemy import Engine, event

from labqa import LabqaError
from labqa.lab.desk.desk import Desk
from labqa.lab.standards.flags import flags_behind, flags_from_records
from labqa.store import queries
from tests.databases import built_once, new_lab
from tests.rings import add_rings, certify, comparison, day, external, with_master


@pytest.fixture
@built_once
def lab(any_lab):
    return with_master(any_lab, "A", "B", "C", "D")


def chain(lab, *items, date="2026-03-02"):
    """Each item is certified against the one before it."""
    return [certify(lab, item, standard, date) for standard, item in itertools.pairwise(items)]


def test_a_doubt_reaches_every_depth_and_names_where_it_starts(lab):
    a, b, c = chain(lab, "MASTER", "A", "B", "C")
    draft = lab.calibrate(comparison("D", "C"))
    lab.items.record("MASTER", "quarantine", date=day("2026-02-01"), reason="Dropped")

    start = a.calibrations[0]
    flags = lab.audit.flags()
    assert [(flag.calibration, flag.rule, flag.origin) for flag in flags] == [
        (start, "quarantined", None),
        *((each, "inherited", start) for each in (*b.calibrations, *c.calibrations, draft.id)),
    ]
    assert flags[-1].problem == (
        f"it rests on {a.number} for A, which is in doubt: "
        "MASTER was quarantined on 2026-03-02 (since 2026-02-01: Dropped)"
    )
    assert [gap.calibration for gap in lab.audit.trace(c.number).gaps] == [start]

    lab.items.record("MASTER", "release", date=day("2026-02-02"), reason="Found in order")
    assert (lab.audit.flags(), lab.audit.trace(c.number).complete) == ([], True)


def test_the_approver_is_told_of_a_doubt_that_arose_after_the_job_was_stored(lab):
    a, _ = chain(lab, "MASTER", "A", "B")
    draft = lab.calibrate(comparison("C", "B"))
    lab.items.record("MASTER", "quarantine", date=day("2026-02-01"), reason="Dropped")
    for result in (lab.certificates.draft(draft.id), lab.certificates.issue(draft.id)):
        assert sum(f"depends on {a.number}, which is in doubt" in warning for warning in result.warnings) == 1


def test_two_ways_to_one_doubt_give_one_flag(lab):
    chain(lab, "MASTER", "A", "B")
    chain(lab, "A", "C")
    both = lab.calibrate(comparison("D", "B", standards=["C"]))
    lab.calibrations.withdraw("CAL-1", reason="Recalled by its issuer")
    assert [flag.origin for flag in lab.audit.flags() if flag.calibration == both.id] == ["CAL-000002"]


def test_a_withdrawn_calibration_has_no_flag_but_passes_the_doubt_on(lab):
    a, b, c = chain(lab, "MASTER", "A", "B", "C")
    lab.certificates.withdraw(b.number, reason="Sample")
    lab.calibrations.withdraw("CAL-1", reason="Recalled by its issuer")
    assert [(flag.certificate, flag.rule) for flag in lab.audit.flags()] == [
        (a.number, "withdrawn"),
        (c.number, "withdrawn"),
        (c.number, "inherited"),
    ]


def test_what_an_approver_has_allowed_is_not_passed_on(lab):
    lab.items.record("MASTER", "quarantine", date=day("2026-02-01"), reason="Label missing")
    lab.certificates.issue(lab.calibrate(comparison("A", "MASTER"), override="Only the label").id)
    chain(lab, "A", "B")
    assert [flag.item for flag in lab.audit.flags()] == ["A"]


def queries_for_flags_behind(lab, certificate):
    statements = []

    def note(*arguments):
        statements.append(arguments[2])

    with lab._access.read() as session:
        state = queries.calibration(session, int(certificate.calibrations[0][4:]))
        event.listen(Engine, "before_cursor_execute", note)
        try:
            flags_behind(session, state)
        finally:
            event.remove(Engine, "before_cursor_execute", note)
    return len(statements)


def test_the_number_of_queries_does_not_grow_with_the_depth_or_the_years(lab):
    lab.calibrate(external("MASTER", "2025-01-12", number="K-0"))
    chain(lab, "MASTER", "A", "B", "C", "D", date="2025-03-02")
    first, *_, last = chain(lab, "MASTER", "A", "B", "C", "D")
    assert [queries_for_flags_behind(lab, each) for each in (first, last)] == [2, 2]
    for item in ("MASTER", "A", "B", "C"):
        lab.items.record(item, "quarantine", date=day("2026-02-01"), reason="Flood")
    assert queries_for_flags_behind(lab, first) == queries_for_flags_behind(lab, last)


ITEMS = st.sampled_from("ABC")
DAYS = st.sampled_from([day("2024-01-10") + datetime.timedelta(days) for days in (0, 1, 200, 400)])
STAGES = st.sampled_from([{}, {"stage": "as-found"}, {"stage": "as-left"}])
STEPS = st.one_of(
    st.tuples(st.just("external"), ITEMS, DAYS, STAGES, st.sampled_from([None, "pass", "fail"]), st.integers(1, 3)),
    st.tuples(st.just("own"), ITEMS, ITEMS, DAYS, STAGES, st.sampled_from([None, "Sample reason"])),
    st.tuples(st.just("own"), ITEMS, ITEMS, DAYS, st.just({}), st.none()),
    st.tuples(st.just("event"), ITEMS, st.sampled_from(["quarantine", "release", "retirement"]), DAYS),
    st.tuples(st.sampled_from(["withdraw", "revise"]), st.integers(1, 8)),
)


def take(lab, step):
    match step:
        case "external", item, date, stage, verdict, number:
            lab.calibrate(
                external(item, date, number=f"K-{number}") | stage | ({"verdict": verdict} if verdict else {})
            )
        case "own", item, standard, date, stage, override:
            lab.certificates.issue(lab.calibrate(comparison(item, standard, date, **stage), override=override).id)
        case "event", item, name, date:
            lab.items.record(item, name, date=date, reason="Sample")
        case "withdraw", key:
            found = lab.calibrations.get(key)
            if found.status == "issued":
                lab.certificates.withdraw(found.certificate, reason="Sample")
            else:
                lab.calibrations.withdraw(found.id, reason="Sample")
        case "revise", key:
            if number := lab.calibrations.revise(key, reason="Sample").to_amend:
                lab.certificates.amend(number, reason="Sample")


@settings(max_examples=25, suppress_health_check=[HealthCheck.too_slow])
@given(st.lists(STEPS, min_size=6, max_size=12))
def test_in_any_history_the_search_misses_nothing_and_the_trace_agrees(tmp_path_factory, steps):
    with new_lab(tmp_path_factory.mktemp("history") / "lab.db") as lab:
        add_rings(lab, "A", "B", "C")
        lab.calibrate(external("A", "2024-01-10"))
        chain(lab, "A", "B", "C", date="2024-01-11")
        for step in steps:
            with suppress(LabqaError):
                take(lab, step)
        everything = lab.calibrations.list()
        with lab._access.read() as session:
            each_checked = set(flags_from_records(session, range(1, len(everything) + 1)))
            assert set(flags_from_records(session, None)) == each_checked
        flags = lab.audit.flags()
        for each in (each for each in everything if each.status in ("issued", "draft")):
            starts = {gap.calibration for gap in lab.audit.trace(each.id).gaps if "overridden" not in gap.problem}
            open_flags = (flag for flag in flags if flag.calibration == each.id and not flag.override)
            assert {flag.origin or flag.calibration for flag in open_flags} == starts
            on_its_page = Desk(lab._access).flags_on(lab.calibrations.get(each.id))
            assert {flag.origin or flag.calibration for flag in on_its_page if not flag.override} == starts
