"""Refusals and warnings, as front ends and programs get them."""

import copy
import json
import pickle
from dataclasses import replace

import pytest

from labqa.core.job import Job
from labqa.core.results import Evaluation
from labqa.core.schema import parse
from labqa.errors import Faults, InCell, InField, InFile, InputError, LabqaError, located
from labqa.text import Command, Option
from labqa.text.caution import Caution
from labqa.text.controls import Controls
from labqa.text.wording import Wording


def refused(function, *arguments):
    with pytest.raises(LabqaError) as caught:
        function(*arguments)
    return caught.value


def test_places_lead_from_the_outside_in_and_a_file_is_named_once():
    def read():
        with located(InFile("job.toml")), located(InField("loads", 0, "force")), located("a.csv"):
            raise InputError("it is empty.", "Fill it in.", kind="missing", place=InCell("a.csv", 3, "F1"))

    error = refused(read)
    assert (
        str(error) == error.args[0] == "job.toml: loads[1].force: a.csv, row 3, column 'F1': it is empty. Fill it in."
    )
    assert (error.kind, error.refusals[0].places[-1].row) == ("missing", 3)
    assert pickle.loads(pickle.dumps(error)).refusals[0].places[-1].column == "F1"


def test_a_front_end_words_the_controls():
    class Form(Controls):
        def worded(self, control):
            return f"[{control.name}]"

    edit = Command("item edit", "RING 1", Option("set", {"pitch": ...}), Option("day_first"))
    error = InputError("it is unclear.", ("Give ", Option("decimal", "comma"), ", or: ", edit))
    assert str(error) == 'it is unclear. Give --decimal comma, or: labqa item edit "RING 1" --set pitch=... --day-first'
    assert error.worded(Form()) == "it is unclear. Give [decimal], or: [item edit]"


def test_faults_are_raised_together_and_each_once():
    def check(last):
        with Faults() as faults:
            for name in ("a", "b", "a"):
                with faults.caught(InField(name)):
                    raise InputError("it is wrong.", "Correct it.")
            raise last

    error = refused(check, InputError("so is the rest.", "Correct it."))
    assert (type(error), [refusal.places for refusal in error.refusals]) == (
        InputError,
        [(InField("a"),), (InField("b"),), ()],
    )
    assert type(refused(check, LabqaError("it is not allowed.", "Ask an approver."))) is InputError
    with pytest.raises(ZeroDivisionError):
        check(ZeroDivisionError())


def test_the_message_has_a_line_for_every_refusal():
    one = InputError("it is wrong.", "Correct it.").refusals[0]
    error = InputError.of(replace(one, places=(InCell("a.csv", row),)) for row in range(25))
    assert str(error).splitlines() == [f"a.csv, row {row}: it is wrong. Correct it." for row in range(25)]


def test_an_error_with_only_a_text_stays_as_it_is():
    assert [str(InputError(given)) for given in ("The weight is wet", ValueError("no"))] == ["The weight is wet", "no"]


def test_every_faulty_key_is_reported_and_a_mistyped_one_only_once():
    keys = {"method": "m", "itme": "A", "date": "2026-03-02", "received": "2026-04-01", "guard_band": -1, "stage": "x"}
    error = refused(parse, Job, keys)
    assert [(refusal.kind, *map(str, refusal.places)) for refusal in error.refusals] == [
        ("unknown",),
        ("conflict", "received"),
        ("invalid", "stage"),
        ("out-of-range", "guard_band"),
    ]
    assert error.refusals[0].cure == "Did you mean 'item'?"


def test_a_warning_is_its_english_text_and_can_still_be_translated():
    warning = Caution("wet", "{name} is wet.", name="*W-1*")
    assert (warning, json.dumps([warning])) == ("*W-1* is wet.", '["*W-1* is wet."]')
    for same in (copy.deepcopy(warning), Evaluation(warnings=(warning,)).warnings[0]):
        assert (same.kind, Wording({"{name} is wet.": "{name} ist nass."}).plain(same)) == ("wet", "*W-1* ist nass.")


class OverloadError(InputError):
    """As a lab's own method may write one: it does not call `super().__init__`, and has its own attributes."""

    def __init__(self, message, load):
        self.args, self.load, self.kind = (message,), load, "overload"


class WordedError(InputError):
    def __str__(self):
        return f"too heavy: {self.args[0]}"


@pytest.mark.parametrize("others", [[], [LabqaError("it is not allowed.", "Ask an approver.")]])
def test_a_subclass_reaches_the_caller_with_its_place_and_attributes(others):
    def check():
        with located(InFile("job.toml")), Faults() as faults:
            for error in (*others, OverloadError("too heavy", 120)):
                faults.add(error, InField("load"))

    error = refused(check)
    assert (type(error), error.load, error.kind) == (OverloadError, 120, "overload")
    assert str(error).splitlines()[len(others) :] == ["job.toml: load: too heavy"]


def test_an_error_can_be_used_like_any_exception():
    for arguments in [(), ("a", 1), ("a", "b", "c"), (("a", 1),)]:
        assert (InputError(*arguments).worded(), InputError(*arguments).args) == (
            str(ValueError(*arguments)),
            arguments,
        )
    assert WordedError(120).worded() == "too heavy: 120"
    error = InputError("it is wrong.")
    error.args = ("weight 2: it is wrong.",)
    assert (str(error), error.worded()) == error.args * 2
