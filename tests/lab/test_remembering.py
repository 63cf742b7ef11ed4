"""What a program keeps in memory must equal what the records say."""

import shutil

from hypothesis import given
from hypothesis import strategies as st

from labqa import Lab
from labqa.lab.register import browsing
from labqa.lab.register.browsing import RegisterBrowser, RegisterFilter
from labqa.lab.register.texts import RegisterTexts, _Line
from labqa.store.remembering import Remembered


def found(lab, text, offset=0, limit=50, **wanted):
    lines = RegisterBrowser(lab._access).lines(RegisterFilter(text=text, **wanted), offset, limit)
    return [line.item.id for line in lines]


@given(st.lists(st.text("aö ", max_size=5), max_size=8), st.lists(st.text("aö", min_size=1, max_size=3), max_size=3))
def test_skipping_lines_finds_what_reading_each_does(texts, words):
    lines = [_Line(str(key), key, key, text) for key, text in enumerate(texts)]
    wanted = [key for key, text in enumerate(texts) if all(word in text for word in words)]
    assert list(RegisterTexts(lines[::-1]).mentioning(words)) == wanted


def test_the_text_filter_follows_changes_and_other_filters(any_lab, monkeypatch):
    monkeypatch.setattr(browsing, "_FEW_ITEMS", 2)
    kinds = {"D": "gauge", "C": "instrument", "B": "gauge", "A": "gauge"}
    any_lab.items.add_all({"id": label, "kind": kind, "name": "Sample ÖL"} for label, kind in kinds.items())
    assert (found(any_lab, "öl"), found(any_lab, "öl", 1, 2)) == (["A", "B", "C", "D"], ["B", "C"])
    any_lab.items.edit("B", name="Sample plug", reason="Sample reason")
    any_lab.items.record("A", "retirement", reason="Sample reason")
    assert found(any_lab, "öl") == ["C", "D"]
    assert found(any_lab, "öl", state="retired") == ["A"]
    assert [found(any_lab, text, kind="gauge") for text in ("öl sample", "plug", "nowhere")] == [["D"], ["B"], []]


def test_nothing_is_remembered_from_records_that_were_replaced(lab, tmp_path):
    backup = shutil.copy(lab.location, tmp_path / "backup.db")
    lab.items.add(id="A", kind="gauge", name="Sample ring")
    assert found(lab, "ring") == ["A"]
    with Lab(backup, user="Sample Technician") as other:
        other.items.add_all({"id": label, "kind": "gauge", "name": "Sample plug"} for label in "BC")
    shutil.copy(backup, lab.location)
    lab._access.database.engine.pool.dispose()
    assert (found(lab, "ring"), found(lab, "plug")) == ([], ["B", "C"])


def test_a_reader_with_an_older_view_goes_on_from_an_earlier_look(postgres_url):
    with Lab.create(postgres_url, name="Sample Lab", address="1 Sample Street", user="Sample Technician") as lab:
        updates, read = Remembered(0, lambda _, before: before + 1), lab._access.database.read
        with read() as first:
            assert [updates.now(first), updates.now(first)] == [1, 1]
        lab.customers.add("Sample A")
        with read() as older:
            lab.customers.add("Sample B")
            with read() as newer:
                assert updates.now(newer) == 2
            assert updates.now(older) == 2
