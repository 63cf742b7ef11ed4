"""Cures that speak of a job file or its keys, as a page words them. Someone at the bench has no job file."""

from collections import ChainMap
from dataclasses import replace

from labqa.text import Phrase
from labqa.text.wording import Wording

# Only the English text of each phrase is used. Its values come from the phrase that it stands in for.
ON_A_PAGE = {
    "the item has no accuracy class, so there is no verdict. Give the item a class, or set limit_percent in "
    "the job.": Phrase(
        "the item has no accuracy class, so there is no verdict. Give the item a class, or use a procedure that "
        "has limits of its own."
    ),
    "Add {keys} to the job file, and then run `{revise}`.": Phrase("Give {keys} with `{revise}`.", keys="", revise=""),
    "Correct the job and run `{command}`.": Phrase("Correct the calibration with `{command}`.", command=""),
    "Correct the date in the job file and run `{revise}`, or issue it once that day has come.": Phrase(
        "Correct the date with `{revise}`, or issue it once that day has come.", revise=""
    ),
    'Name it for this run, as in using = { {role} = "ID" }, or in the next version of the procedure.': Phrase(
        "Name a standard for this calibration, or in the next version of the procedure."
    ),
    'Remove it, or set decision_rule = "guarded".': Phrase("Leave it empty, or choose a rule with a guard band."),
}


def for_a_page(wording: Wording) -> Wording:
    own = {usual: wording.translations.get(each.english, each.english) for usual, each in ON_A_PAGE.items()}
    return replace(wording, translations=ChainMap(own, wording.translations))  # type: ignore[arg-type]
