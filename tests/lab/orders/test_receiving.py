"""Opening and correcting orders, from IDs and from delivery lists."""

import datetime
from pathlib import Path

import pytest
from openpyxl import Workbook

from labqa import InputError, LabqaError, ReadOptions
from labqa.files.sources import Uploads
from labqa.lab.clock import today
from labqa.lab.orders.receiving import Consignment, open_order
from tests.lab.orders.conftest import CUSTOMER, kinds, receive, states
from tests.rings import add_rings, comparison, day


def from_list(lab, text, encoding="utf-8", **keys):
    Path("list.csv").write_text(text, encoding=encoding)
    return receive(lab, file="list.csv", **keys)


def conditions(order):
    return {each.item: each.condition for each in order.items}


def test_an_order_holds_what_arrived(desk):
    order = receive(desk, "b", "A", reference="PO 17", condition="Clean", conditions={"a": "Rusty"})
    assert (order.id, order.customer, order.reference, order.status) == ("ORD-000001", CUSTOMER, "PO 17", "open")
    assert list(conditions(order).items()) == [("B", "Clean"), ("A", "Rusty")]
    later = desk.orders.add("1", "C")
    assert [each.received for each in later.items] == [day("2026-03-01"), day("2026-03-01"), today()]
    assert (later.received, later.states, later.items[2].condition) == (day("2026-03-01"), {"waiting": 3}, None)
    assert [each.action for each in desk.audit.log(record="ord-1")] == ["order opened", *["item received"] * 3]
    assert desk.audit.history("A").entries[-1].detail == "A; received 2026-03-01; Rusty"


def test_every_fault_is_reported_and_nothing_is_stored(desk):
    add_rings(desk, "THEIRS", owner="Other Company")
    desk.items.retire("C", reason="Lost")
    receive(desk, "A")
    head = desk.audit.verify().head
    with pytest.raises(InputError) as refused:
        receive(desk, "A", "B", "b", "C", "THEIRS", "NONE", conditions={"Z": "Good"})
    expected = ("ORD-000001, which is still open", "twice", "retired", "to Other Company", "no item 'NONE'", "for 'Z'")
    assert [text in each.worded() for text, each in zip(expected, refused.value.refusals, strict=True)] == [True] * 6
    assert desk.audit.verify().head == head


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"decision_rule": "garded"}, "guarded"),
        ({"guard_band": 1}, "only the decision rules guarded and four-state"),
        ({"decision_rule": "guarded", "guard_band": -1}, "guard_band"),
        ({"received": datetime.date(2999, 1, 1)}, "in the future"),
        ({"reference": "x" * 301}, "longer than 300"),
    ],
)
def test_bad_terms_are_refused(desk, keys, message):
    with pytest.raises(InputError, match=message):
        receive(desk, "A", **keys)
    assert desk.orders.list() == []


@pytest.mark.parametrize("name", ["Sample Wroks", "Sample Works Ltd", "Sample"])
def test_a_name_that_is_nearly_a_customers_is_asked_about(desk, name):
    with pytest.raises(InputError, match="but there is 'Sample Works'"):
        desk.orders.open(name, ["MASTER"])


def test_a_new_customer_and_an_item_without_an_owner_warn(desk):
    [foreseen, _] = desk.orders.open("Example Foundry", ["MASTER"], dry_run=True).warnings
    assert foreseen == "this would be added as a new customer: 'Example Foundry'."
    assert kinds(desk.orders.open("Example Foundry", ["MASTER"])) == ["new-customer", "own-item"]
    assert desk.items.get("MASTER").owner is None


def test_a_list_registers_its_new_items_and_leaves_the_others_alone(desk):
    text = (
        "Lieferliste\n\nPos.;Prüfmittelnummer;Bezeichnung;Auflösung;Zustand;Fällig am;Menge\n"
        "1;N-1;Messschieber;0,01 mm;Tiefenmaß verbogen;01.03.2026;1\n2;a;Ring;0,001 mm;;01.03.2026;2\n"
    )
    order = from_list(desk, text, "cp1252", condition="gut")
    assert (order.registered, conditions(order)) == (["N-1"], {"N-1": "Tiefenmaß verbogen", "A": "gut"})
    new = desk.items.get("N-1")
    assert (new.owner, str(new.resolution), new.unit, new.extra) == (CUSTOMER, "0.01", "mm", {})
    assert (desk.items.status("A").version, desk.calibrations.list(item="N-1")) == (1, [])
    assert kinds(order) == ["several-pieces", "columns-left-out", "list-differs"]


def test_a_workbook_can_be_uploaded(desk):
    book = Workbook()
    for row in (("Asset no.", "Description", "Condition on arrival"), (4711, "Sample micrometer", "Worn anvil")):
        book.active.append(row)
    book.save("list.xlsx")
    uploads = Uploads({"up.xlsx": Path("list.xlsx").read_bytes()})
    order = open_order(desk._access, uploads, {"customer": CUSTOMER}, Consignment(file="up.xlsx"))
    assert conditions(order) == {"4711": "Worn anvil"}


def test_the_column_of_conditions_can_be_named(desk):
    text = "ID,Notes,Status\nA,Dented,in use\n"
    assert "condition-not-found" in kinds(from_list(desk, text, dry_run=True))
    for header, condition in (("notes", "Dented"), ("Status", "in use")):
        order = from_list(desk, text, options=ReadOptions(columns={header: "condition"}), dry_run=True)
        assert conditions(order) == {"A": condition}
    assert desk.orders.list() == []


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("ID,Name,Condition,Zustand\nN,Ring,a,b\n", "could each be the condition"),
        ("ID,Name\n", "no items"),
        ("ID,Name,Serial\nN,Ring,7\nA,Ring,2\n", "row 3: A has the serial number 1 in the register"),
        ("ID,Name\nN,Ring\nTHEIRS,Ring\n", "row 3: THEIRS .* belongs to Other Company"),
        ("ID,Name,Owner\nN,Ring,Other Company\n", "row 2: N .* belongs to Other Company"),
        ("ID,Name,Interval (months)\nN,Ring,12\nM,Ring,-3\n", "row 3"),
    ],
)
def test_a_faulty_list_registers_nothing(desk, text, message):
    desk.items.edit("A", serial="1", reason="Read off")
    add_rings(desk, "THEIRS", owner="Other Company")
    head = desk.audit.verify().head
    with pytest.raises(InputError, match=message):
        from_list(desk, text)
    assert desk.audit.verify().head == head


def test_rows_without_ids_find_only_the_customers_own_items(desk):
    desk.items.edit("A", serial="S1", manufacturer="Sample Maker", reason="Read off")
    add_rings(desk, "EQ-7", owner="Other Company", serial="S2")
    with pytest.raises(InputError, match="could be A or a new item"):
        from_list(desk, "Name,Serial,Manufacturer\nRing,S1,Another Maker\n", number_as="EQ-{n}")
    order = from_list(desk, "Name,Serial\nSample ring,s1\nSample ring,S2\n", number_as="EQ-{n}")
    assert ([each.item for each in order.items], order.registered) == (["A", "EQ-8"], ["EQ-8"])


def test_a_correction_of_all_items_wipes_out_no_single_condition(desk):
    receive(desk, "A", "B", conditions={"A": "Rusty"}, decision_rule="guarded", guard_band=0.5)
    with pytest.raises(InputError, match="different conditions"):
        desk.orders.edit("1", condition="Clean", reason="Forgotten")
    order = desk.orders.edit("1", items=["B"], condition="Clean", decision_rule="four-state", reason="Forgotten")
    assert (conditions(order), order.guard_band) == ({"A": "Rusty", "B": "Clean"}, 0.5)
    assert desk.orders.edit("1", decision_rule=None, reason="Not agreed").guard_band is None


def test_an_arrival_cannot_be_moved_behind_a_calibration(desk):
    receive(desk, "A", "B")
    desk.calibrate(comparison("B", "MASTER"))
    with pytest.raises(InputError, match="B was calibrated on 2026-03-02"):
        desk.orders.edit("1", received=day("2026-03-03"), reason="Misread")
    assert {each.received for each in desk.orders.get("1").items} == {day("2026-03-01")}


def test_returning_removing_and_cancelling(desk):
    receive(desk, "A", "B", "C", reference="PO 1")
    draft = desk.calibrate(comparison("A", "MASTER"))
    for refused in (desk.orders.return_uncalibrated, desk.orders.remove):
        with pytest.raises(LabqaError, match=f"calibration withdraw {draft.id}"):
            refused("1", ["A"], reason="Broken")
    with pytest.raises(LabqaError, match="cannot be cancelled"):
        desk.orders.cancel("1", reason="Twice")
    desk.orders.return_uncalibrated("1", ["B"], reason="Broken")
    desk.orders.remove("1", ["C"], reason="Not in the box")
    assert states(desk) == {"A": "measured", "B": "returned uncalibrated"}
    assert kinds(receive(desk, "B", "C", reference="po 1")) == ["same-reference"]
    with pytest.raises(LabqaError, match="left without an item"):
        desk.orders.remove("2", ["B", "C"], reason="Wrong")
    assert desk.orders.cancel("2", reason="Entered twice").status == "cancelled"
    assert desk.orders.add("1", ["B"]).states == {"waiting": 1, "measured": 1}

    def listed(**filters):
        return [each.id[-1] for each in desk.orders.list(**filters)]

    assert (listed(status="open"), listed(status="cancelled"), listed(status="closed")) == (["1"], ["2"], [])
    assert (listed(item="B"), listed(item="C"), listed(limit=1)) == (["1", "2"], ["2"], ["2"])
    assert (listed(reference="PO 1", customer=CUSTOMER), listed(reference="PO 2")) == (["1", "2"], [])


def test_a_corrected_reason_keeps_the_day_of_the_return(desk):
    receive(desk, "A")
    desk.orders.return_uncalibrated("1", ["A"], reason="Borken", date=day("2026-03-04"))
    [item] = desk.orders.return_uncalibrated("1", ["A"], reason="Broken").items
    assert (item.returned, item.reason) == (day("2026-03-04"), "Broken")


def test_a_placeholder_is_no_condition_and_a_date_in_the_list_is_not_dropped_in_silence(desk):
    order = from_list(desk, "ID,Condition,Date received\nA,n/a,2026-02-02\nB,-,2026-02-02\n")
    assert (conditions(order), kinds(order)) == ({"A": None, "B": None}, ["arrival-not-read"])
