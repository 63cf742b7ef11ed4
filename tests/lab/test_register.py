from decimal import Decimal
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from labqa import InputError
from tests.databases import new_lab
from tests.rings import add_rings, certify, day, with_master


def test_an_edit_is_a_new_version_with_who_and_why(any_lab):
    add_rings(any_lab, "RING", location="Room 1", resolution="0.0010", unit="mm")
    any_lab.acting_as("Sample Colleague").items.edit("ring", location="Room 2", reason="Moved")
    any_lab.items.edit("RING", location="Room 2", reason="Nothing changes")
    edit = any_lab.audit.history("RING").entries[-1]
    assert (edit.user, edit.reason, edit.detail) == ("Sample Colleague", "Moved", "location: Room 1 → Room 2")
    assert any_lab.items.status("RING").version == 2
    assert str(any_lab.items.get("RING").resolution) == "0.0010"


def test_a_new_id_takes_the_history_along_and_frees_the_old_one(any_lab):
    certificate = certify(with_master(any_lab, "RING"), "RING", "MASTER")
    any_lab.items.edit("MASTER", id="M-1", reason="New scheme")
    with pytest.raises(InputError, match="now called M-1"):
        any_lab.items.get("MASTER")
    with pytest.raises(InputError, match="is taken"):
        any_lab.items.edit("RING", id="m-1", reason="Sample")
    add_rings(any_lab, "MASTER")

    assert [link.item for link in any_lab.audit.trace(certificate.number).chain] == ["M-1"]
    assert [each.certificate for each in any_lab.audit.impact("M-1", shift="1 µm").affected] == [certificate.number]
    assert any_lab.audit.impact("MASTER").affected == []
    assert {each.status for each in any_lab.audit.recompute()} == {"identical"}


def test_a_revision_uses_the_same_standard_after_its_id_went_to_another_item(any_lab):
    certificate = certify(with_master(any_lab, "RING"), "RING", "MASTER")
    any_lab.items.edit("MASTER", id="M-1", reason="New scheme")
    add_rings(any_lab, "MASTER")
    revised = any_lab.calibrations.revise(certificate.calibrations[0], reason="Sample")
    assert [(link.item, link.certificate) for link in revised.standards] == [("M-1", "K-1")]


def test_a_retired_item_leaves_the_lists_and_keeps_its_records(any_lab):
    with_master(any_lab).items.retire("MASTER", date=day("2026-06-01"), reason="Worn out")
    assert (any_lab.items.list(), any_lab.audit.due(by=day("2030-01-01"))) == ([], [])
    assert [item.id for item in any_lab.items.list(retired=True)] == ["MASTER"]
    assert len(any_lab.calibrations.list(item="MASTER")) == 1


@pytest.mark.parametrize(
    ("fields", "named"),
    [
        ({"kind": "tool"}, "kind"),
        ({"interval_months": 0}, "interval_months"),
        ({"range_min": 5, "range_max": 1}, "range_min"),
        ({"resolution": "fine"}, "resolution"),
        ({"locaton": "Room 1"}, "location"),
        ({"wire_diameter": "-1"}, "wire_diameter"),
        ({"wire_diameter": "2 kg"}, "wire_diameter"),
        ({"name": "a\x00b"}, "cannot be stored"),
        ({"id": "x" * 400}, "longer than"),
    ],
)
def test_a_bad_field_is_named_and_nothing_is_stored(any_lab, fields, named):
    good = {"id": "GOOD", "kind": "gauge", "name": "Sample", "owner": "Sample Works"}
    with pytest.raises(InputError, match=named):
        any_lab.items.add_all([good, {**good, "id": "BAD", **fields}])
    assert (any_lab.items.list(), any_lab.customers.list()) == ([], [])


def test_fields_are_read_as_people_type_them(lab):
    item = lab.items.add(id="S", kind="spring", name="S", display="Analog", resolution="0,010", wire_diameter="2,5 mm")
    assert (item.display, str(item.resolution), item.design) == ("analogue", "0.010", {"wire_diameter": "2.5"})
    with pytest.raises(InputError, match="decimal point"):
        lab.items.edit("S", range_max="1,000", reason="One, or a thousand?")


def test_a_missing_column_is_told_once(lab, cli):
    Path("register.csv").write_text("id,kind\nA-1,gauge\nA-2,gauge\n")
    message = cli.refused("item", "import", "register.csv")
    assert (message.count("\n"), "--map HEADER=name" in message) == (1, True)


def test_an_import_updates_what_differs_and_a_repeat_changes_nothing(any_lab, cli):
    Path("register.csv").write_text("id,kind,name,location\nA,gauge,Ring,Room 1\nB,spring,Spring,\n")
    assert cli.json("item", "import", "register.csv", "--dry-run")["added"] == ["A", "B"]
    assert cli.json("item", "list") == []
    cli.ok("item", "import", "register.csv")
    head = any_lab.audit.verify().head
    assert cli.json("item", "import", "register.csv")["unchanged"] == ["A", "B"]
    assert any_lab.audit.verify().head == head
    Path("register.csv").write_text("id,kind,name,location\nA,gauge,Ring,Room 2\n")
    assert cli.json("item", "import", "register.csv")["updated"] == ["A"]


@pytest.mark.parametrize("file", ["register.csv", "register.xlsx"])
def test_an_exported_register_imports_as_the_same_items(lab, cli, file):
    add_rings(lab, "00123", "1E5", name="=SUM(A1)", serial="0070", owner="R&D <ref> Łódź", host_key="7")
    lab.items.add(id="PG", kind="instrument", name="-", unit="bar", range_min="-1", range_max="1.500", rod="20.50")
    lab.items.add(id="P", kind="gauge", name="Plug; M24", designation="M24x3-6H", accuracy_class="1,0")
    cli.ok("item", "export", file)
    with new_lab("second.db") as second:
        second.items.import_file(file)
        assert cli.json("item", "list", "--db", "second.db") == cli.json("item", "list")


texts = st.text(st.characters(exclude_categories=["Cs", "Cc"]), min_size=1, max_size=30).filter(str.strip)


@settings(max_examples=25, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(name=texts, resolution=st.decimals("0.000001", 1000, places=6))
def test_any_text_and_number_comes_back_as_typed_and_verifies(any_lab, name, resolution):
    label = f"I-{len(any_lab.items.list())}"
    any_lab.items.add(id=label, kind="gauge", name=name, resolution=resolution)
    stored = any_lab.items.get(label)
    assert (stored.name, stored.resolution.as_tuple()) == (name.strip(), Decimal(resolution).as_tuple())
    assert any_lab.audit.verify().ok


def test_a_renamed_customer_keeps_items_and_calibrations(any_lab):
    with_master(any_lab).customers.add("Sample Works")
    add_rings(any_lab, "RING", owner="sample works")
    certificate = certify(any_lab, "RING", "MASTER")
    any_lab.customers.edit("Sample Works", name="Sample Group", reason="Merged")
    assert any_lab.items.get("RING").owner == "Sample Group"
    assert len(any_lab.calibrations.list(customer="Sample Group")) == 1
    assert any_lab.certificates.get(certificate.number).customer == "Sample Works"


def add_gauge(lab, **fields):
    return lab.items.add(id="G", kind="instrument", name="Sample gauge", **fields)


@pytest.mark.parametrize(
    ("fields", "unit", "kept"),
    [
        ({"unit": "bar", "range_min": 0, "range_max": 10, "resolution": "0.1"}, "kPa", "range_max, resolution"),
        ({"unit": "°C", "range_min": 0, "range_max": 100, "resolution": "0.1"}, "K", "range_min, range_max"),
        ({"unit": "bar", "range_min": 0, "range_max": 10}, "mm", "range_max"),
        ({"unit": "bar", "range_min": 0, "range_max": 10}, None, "range_max"),
    ],
)
def test_another_unit_needs_the_figures_whose_meaning_it_would_change(lab, fields, unit, kept):
    before = add_gauge(lab, **fields)
    with pytest.raises(InputError, match=f"the item's {kept} would keep the value in {fields['unit']}"):
        lab.items.edit("G", unit=unit, reason="Sample")
    assert lab.items.get("G") == before


def test_a_unit_changes_with_its_figures_or_to_one_of_the_same_size(lab):
    add_gauge(lab, unit="bar", range_min=0, range_max=1)
    lab.items.edit("G", unit="mbar", range_max=1000, reason="Sample")
    edited = lab.items.edit("G", unit="hPa", reason="Sample")
    assert (edited.unit, edited.range_max) == ("hPa", 1000)


def test_adding_and_editing_tell_of_a_new_customer(lab, cli):
    added = add_gauge(lab, owner="Sample Buyer")
    assert ([warning.kind for warning in added.warnings], added) == (["new-customer"], lab.items.get("G"))
    assert added.model_dump() == lab.items.get("G").model_dump()
    assert lab.items.edit("G", location="Room 2", reason="Moved").warnings == []
    assert "'Sample Byuer'" in lab.items.edit("G", owner="Sample Byuer", reason="Sold").warnings[0]
    assert "added as a new customer" in cli("item", "edit", "G", "--owner", "Sample Heir", "--reason", "Sold").stderr


def test_a_mistyped_kind_is_refused_and_not_an_empty_list(lab):
    add_gauge(lab)
    assert [item.id for item in lab.items.list(kind="Instrument")] == ["G"]
    with pytest.raises(InputError, match=r"'guage' is not a kind of item.*instrument, gauge, spring"):
        lab.items.list(kind="guage")


def test_a_limit_is_a_number_of_rows(any_lab):
    for query in (any_lab.audit.log, any_lab.calibrations.list):
        assert query(limit=0) == []
        for limit in (-1, 1.5, "many", 10**30):
            with pytest.raises(InputError, match="the number of rows cannot be"):
                query(limit=limit)
