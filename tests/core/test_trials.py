import pytest

from labqa.core.schema import Schema, Trials, parse
from labqa.errors import InField, InputError


class Run(Schema):
    mc: Trials | None = None


@pytest.mark.parametrize(
    ("typed", "trials"),
    [("1e6", 1_000_000), (1e5, 100_000), ("20000", 20_000), ("auto", "auto"), ("AUTO", "auto"), (None, None)],
)
def test_trials_are_a_whole_number_or_auto(typed, trials):
    assert repr(parse(Run, {"mc": typed}).mc) == repr(trials)


@pytest.mark.parametrize("typed", ["many", "", "1.5", "inf", "nan", True, [1000]])
def test_anything_else_gets_one_refusal_that_names_both_forms(typed):
    with pytest.raises(InputError, match=r"such as 1000000, or auto") as caught:
        parse(Run, {"mc": typed})
    assert [refusal.places for refusal in caught.value.refusals] == [(InField("mc"),)]
