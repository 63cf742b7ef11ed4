"""Jobs take their terms from the order. A ring's limits are ±5 µm and its U is 1 µm, so verdicts follow by hand."""

from pathlib import Path

import pytest
import tomli_w

from labqa import InputError, LabqaError
from labqa.core.job import Job
from labqa.core.registry import find_method
from labqa.files.sources import Folder
from labqa.lab.calibrations.submission import UncheckedJob
from labqa.lab.orders import jobs
from tests.lab.orders.conftest import CUSTOMER, kinds, receive, states
from tests.rings import add_rings, comparison, day, external

FROM_THE_ORDER = ("order", "customer", "received", "item_condition", "decision_rule", "guard_band")


def test_a_job_takes_the_terms_of_its_order_and_recomputes(desk):
    receive(desk, "A", condition="Scratched", decision_rule="guarded", guard_band=0.8)
    stored = desk.calibrate(comparison("A", "MASTER", difference=4.5))
    assert [stored.job[key] for key in FROM_THE_ORDER] == [
        *("ORD-000001", CUSTOMER, "2026-03-01", "Scratched", "guarded", 0.8)
    ]
    assert (stored.order, stored.verdict) == ("ORD-000001", "fail")  # 4.5 > 5 − 0.8·1
    assert desk.calibrate(comparison("B", "MASTER", difference=4.5)).verdict == "pass"
    assert [each.status for each in desk.audit.recompute(stored.id)] == ["identical"]
    assert [each.id for each in desk.calibrations.list(order="ord1")] == [stored.id]


def test_a_job_outside_every_order_is_stored_as_it_was_typed(desk):
    receive(desk, "A", decision_rule="guarded")
    job = comparison("B", "MASTER")
    stored = desk.calibrate(job)
    assert (stored.job, stored.order, stored.warnings) == (job, None, [])


@pytest.mark.parametrize(
    ("date", "order"), [("2026-02-28", None), ("2026-03-01", "ORD-000001"), ("1.3.2026", "ORD-000001")]
)
def test_a_job_belongs_to_the_order_from_the_day_of_arrival(desk, date, order):
    receive(desk, "A")
    stored = desk.calibrate(comparison("A", "MASTER", date))
    assert (stored.order, "outside-order" in kinds(stored)) == (order, order is None)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"decision_rule": "simple"}, "agreed decision rule guarded, with the guard band 1, .* says 'simple'. Remove"),
        ({"decision_rule": "guarded", "guard_band": 0}, "the job has the guard band 0"),
        ({"customer": "Other Works"}, "is for Sample Works"),
        ({"received": "2026-02-27"}, "order edit ORD-000001 --item A --received"),
        ({"order": "ORD-000002"}, "A is not in ORD-000002"),
        ({"order": "ORD-9"}, "there is no order 'ORD-9'"),
        ({"order": "PO 17"}, "name ORD-000001"),
        ({"order": 1, "date": "2026-02-01"}, "which is after 2026-02-01"),
    ],
)
def test_a_job_that_contradicts_its_order_is_refused(desk, keys, message):
    receive(desk, "A", decision_rule="guarded", reference="PO 17")
    receive(desk, "B")
    with pytest.raises(LabqaError, match=message):
        desk.calibrate(comparison("A", "MASTER", **keys))
    assert desk.calibrations.list(item="A") == []


def test_a_job_may_repeat_its_order_and_state_its_own_condition(desk):
    receive(desk, "A", decision_rule="four-state", condition="Clean")
    keys = {"customer": "sample works", "received": day("2026-03-01"), "decision_rule": "four-state", "guard_band": 1}
    stored = desk.calibrate(comparison("A", "MASTER", order=1, item_condition="Rusty bore", **keys))
    assert (stored.job["order"], stored.job["item_condition"]) == ("ORD-000001", "Rusty bore")
    assert kinds(stored) == ["other-condition"]


def test_without_an_agreed_rule_the_job_has_its_own(desk):
    receive(desk, "A")
    assert desk.calibrate(comparison("A", "MASTER", difference=4.5, decision_rule="guarded")).verdict == "fail"


def test_a_job_needs_no_method_to_be_filled_in(desk):
    receive(desk, "A", decision_rule="z540")
    with desk._access.read() as session:
        given = UncheckedJob("job", {"item": "a", "date": day("2026-03-02")}, Folder(), {})
        assert jobs.with_order(session, given, None).keys["decision_rule"] == "z540"


def test_another_labs_certificate_belongs_to_no_order(desk):
    receive(desk, "A", decision_rule="guarded")
    with pytest.raises(InputError, match="only a calibration that this lab makes"):
        desk.calibrate({**external("A", "2026-03-02"), "order": "ORD-000001"})
    assert "decision_rule" not in desk.calibrate(external("A", "2026-03-02")).job
    assert states(desk) == {"A": "waiting"}


def test_a_method_keeps_its_own_key_called_order():
    class Polynomial(Job):
        order: int = 1

    assert not jobs._has_the_usual_order_key(Polynomial)
    assert jobs._has_the_usual_order_key(find_method("model").input_model)


def test_a_job_that_was_stored_before_the_order_joins_it_by_a_revision(desk):
    early = desk.calibrate(comparison("A", "MASTER", difference=4.5))
    assert kinds(receive(desk, "A", decision_rule="guarded")) == ["outside-order"]
    assert desk.calibrate(comparison("A", "MASTER", difference=4.5)).duplicate
    revised = desk.calibrations.revise(early.id, reason="For the order")
    assert (early.verdict, revised.verdict, states(desk)) == ("pass", "fail", {"A": "measured"})


def test_a_corrected_order_stops_its_drafts_until_they_are_revised(desk):
    receive(desk, "A", decision_rule="guarded", condition="Clean")
    draft = desk.calibrate(comparison("A", "MASTER", difference=4.5, decision_rule="guarded"))
    changes = {"decision_rule": "simple", "condition": "Dented", "received": day("2026-02-20")}
    assert kinds(desk.orders.edit("ORD-000001", reason="Misread", **changes)) == ["order-corrected"]
    with pytest.raises(LabqaError, match="differs from it in received, item_condition, decision_rule"):
        desk.certificates.issue(draft.id, override="Even so")
    revised = desk.calibrations.revise(draft.id, reason="The order was corrected")
    assert [revised.job.get(key) for key in FROM_THE_ORDER[2:]] == ["2026-02-20", "Dented", "simple", None]
    assert (draft.verdict, revised.verdict) == ("fail", "pass")
    assert desk.certificates.issue(revised.id).calibrations == [revised.id]


def test_a_revision_follows_a_renamed_customer_and_a_renamed_item(desk):
    receive(desk, "A")
    draft = desk.calibrate(comparison("A", "MASTER"))
    desk.customers.edit(CUSTOMER, name="Sample Factory", reason="Renamed")
    desk.items.edit("A", id="A-2", reason="New label")
    revised = desk.calibrations.revise(draft.id, reason="Again")
    assert (revised.customer, states(desk)) == ("Sample Factory", {"A-2": "measured"})
    assert [each.name for each in desk.customers.list()] == ["Sample Factory"]


def test_an_order_that_changes_while_a_job_is_read_is_noticed(desk):
    receive(desk, "A")

    def another_desk_works(done, total):
        if not done:  # the job has been read, and the write lock is not taken yet
            desk.orders.edit("ORD-000001", decision_rule="guarded", reason="Agreed by phone")

    with pytest.raises(LabqaError, match="changed while the job was read"):
        desk.calibrations.add_all([comparison("A", "MASTER")], progress=another_desk_works)
    assert states(desk) == {"A": "waiting"}


def test_the_job_of_an_item_that_was_sent_for_its_owner_is_for_the_orders_customer(desk):
    add_rings(desk, "THEIRS", owner="Other Company")
    receive(desk, "THEIRS", other_owner=True)
    assert desk.calibrate(comparison("THEIRS", "MASTER")).customer == CUSTOMER
    assert desk.items.get("THEIRS").owner == "Other Company"


@pytest.mark.parametrize(("kept", "rule", "verdict"), [(False, "simple", "pass"), (True, "guarded", "fail")])
def test_the_agreed_rule_replaces_that_of_a_procedure_unless_that_keeps_its_own(desk, kept, rule, verdict):
    job = comparison("A", "master", difference=4.5, decision_rule="guarded", keep_decision_rule=kept)
    run = {"procedure": "P-1", "item": job.pop("item"), "date": job.pop("date")}
    job |= {"format": 2, "title": "Sample", "roles": {"master": {"description": "A ring", "item": "MASTER"}}}
    Path("ring.toml").write_text(tomli_w.dumps(job), encoding="utf-8")
    desk.procedures.add("ring.toml", "P-1")
    desk.procedures.release("P-1")
    receive(desk, "A", decision_rule="simple")
    with pytest.raises(InputError, match="agreed decision rule simple"):
        desk.calibrate({**run, "decision_rule": "z540"})
    stored = desk.calibrate(run)
    assert (stored.order, stored.job["decision_rule"], stored.verdict) == ("ORD-000001", rule, verdict)
    desk.orders.edit("1", reference="PO 1", reason="Came later")
    desk.certificates.issue_order("1")
    assert desk.orders.close("1").status == "closed"
