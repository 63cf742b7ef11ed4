"""Reading a table of scores: a row for each criterion, and a column for each concept."""

import re
from collections.abc import Mapping, Sequence
from decimal import Decimal
from difflib import get_close_matches

from labqa.core.readings import Readings, ReadingsColumn
from labqa.core.repeats import NOTES
from labqa.disciplines.torque.design.formulas import BEST_SCORE
from labqa.disciplines.torque.design.rating import Criterion
from labqa.errors import Faults, InFile, InputError

_HEADERS = {
    "criterion": ("criteria", "Kriterium", "Kriterien", "Bewertungskriterium"),
    "weight": ("weights", "weighting", "w", "Gewicht", "Gewichtung"),
    "required": ("mandatory", "must", "Muss", "Festforderung"),
    "kind": ("group", "type", "category", "Art", "Gruppe"),
    "economic": ("wirtschaftlich",),
    "note": NOTES,
    "number": ("no", "Nr"),
}
_WEIGHT = re.compile(
    r"weight(s|ing|ings|age)?|wt|importance|significance|relevance|(ge)?wicht(ung|igkeit)?s?(faktor)?|bedeutung"
)
_MAY_QUALIFY_WEIGHT = re.compile(
    r"factors?|faktor|relative?|rel|criteri(on|a)|of|the|in|percent|coefficient|value|[wg]i?"
)
_NOT_A_CONCEPT = re.compile(
    r"factors?|faktor|multiplier|priorit(y|ät)|prio|rank(ing)?|rang|ideal|max(imum)?|sum(me)?|total|gesamt|"
    r"mean|average|mittel(wert)?|weighted|gewichtet"
)
_MARKS = dict.fromkeys(("yes", "y", "x", "true", "1", "ja", "wahr", "required"), True) | dict.fromkeys(
    ("no", "n", "", "-", "false", "0", "nein", "falsch"), False
)
_IS_ECONOMIC = {"economic": True, "wirtschaftlich": True, "technical": False, "technisch": False, "": False}


def read_scores(sheet: Readings) -> tuple[list[str], list[Criterion]]:
    """The names of the concepts, and the criteria with their scores."""
    known = _known_columns(sheet)
    concepts = [column for column in sheet.columns if column not in known.values()]
    name_column = known["criterion"] or (concepts.pop(0) if concepts else None)
    if not (name_column and concepts):
        raise InputError(
            "the table has no concept.",
            "Put the criteria in the first column, and add a column of scores for each concept.",
            kind="missing",
            place=InFile(sheet.file),
        )
    rows, scores = len(name_column), []
    with Faults() as faults:
        with faults.caught():
            names = _criterion_names(name_column)
        with faults.caught():
            weights = _weights(known["weight"]) if known["weight"] else [Decimal(1)] * rows
        with faults.caught():
            required = _choices(known["required"], rows, _MARKS, "yes or no")
        with faults.caught():
            of_economic_kind = _choices(known["kind"], rows, _IS_ECONOMIC, "technical or economic")
        with faults.caught():
            marked_economic = _choices(known["economic"], rows, _MARKS, "yes or no")
        for column in concepts:
            with faults.caught():
                _check_concept_header(sheet, column.header, [each.header for each in concepts])
                scores.append(_scores(column))
    economic = [by_kind or by_mark for by_kind, by_mark in zip(of_economic_kind, marked_economic, strict=True)]
    by_criterion = zip(names, zip(*scores, strict=True), weights, required, economic, strict=True)
    criteria = [Criterion(*row) for row in by_criterion]
    _check_weights_of_each_kind(sheet, criteria)
    return [column.header for column in concepts], criteria


def _known_columns(sheet: Readings) -> dict[str, ReadingsColumn | None]:
    """The columns that are not concepts, by the names in `_HEADERS`."""
    known: dict[str, ReadingsColumn | None] = {}
    with Faults() as faults:
        for name, aliases in _HEADERS.items():
            with faults.caught():
                known[name] = sheet.find(name, *aliases)
        weights = [column for column in sheet.columns if column == known.get("weight") or _is_headed_as_weights(column)]
        if len(weights) > 1 and "weight" in known:
            headers = " and ".join(f"'{column.header}'" for column in weights)
            raise InputError(
                f"the columns {headers} could each be the weights.",
                "Rename or delete one of them.",
                kind="ambiguous",
                place=InFile(sheet.file),
            )
    return known | {"weight": weights[0] if weights else None}


def _words(header: str) -> list[str]:
    return re.findall(r"[^\W_]+", header.casefold())


def _is_headed_as_weights(column: ReadingsColumn) -> bool:
    """True for the header "Weight factor", and false for "dead weight lever", which is a concept."""
    words = [word for word in _words(column.header) if not _MAY_QUALIFY_WEIGHT.fullmatch(word)]
    return bool(words) and all(map(_WEIGHT.fullmatch, words))


def _check_concept_header(sheet: Readings, header: str, all_headers: Sequence[str]) -> None:
    place = InFile(sheet.file)
    if not header:
        raise InputError("a column of scores has no header.", "Name its concept.", kind="missing", place=place)
    if all_headers.count(header) > 1:
        raise InputError(
            f"the concept '{header}' has more than one column.",
            "Give each concept a name of its own.",
            kind="conflict",
            place=place,
        )
    cause, words = f"the column '{header}' would be rated as a concept.", _words(header)
    if words and (all(map(_NOT_A_CONCEPT.fullmatch, words)) or {"weighted", "gewichtet"} & set(words)):
        raise InputError(
            cause,
            "If it holds weights, which are larger for what matters more, name it 'weight'. If it is a concept, give "
            "it another name. Otherwise, delete it.",
            kind="ambiguous",
            place=place,
        )
    # Under a mistyped header, the weights would be rated as one more concept, and every value would be wrong.
    if meant := get_close_matches(header.casefold(), ("weight", "gewichtung", "required", "economic"), cutoff=0.82):
        cure = f"Did you mean '{meant[0]}'? If so, correct the header. If it is a concept, give it another name."
        raise InputError(cause, cure, kind="ambiguous", place=place)


def _check_weights_of_each_kind(sheet: Readings, criteria: Sequence[Criterion]) -> None:
    place = InFile(sheet.file)
    with Faults() as faults:
        if all(criterion.economic for criterion in criteria):
            cure = "Add one, or leave out the column that marks the criteria as economic."
            faults.add(InputError("there is no technical criterion.", cure, kind="missing"), place)
        for kind, economic in (("technical", False), ("economic", True)):
            weights = [criterion.weight for criterion in criteria if criterion.economic == economic]
            if weights and not any(weights):
                cause = f"every {kind} criterion has the weight 0."
                faults.add(InputError(cause, "Give at least one of them a weight.", kind="no-solution"), place)


def _criterion_names(column: ReadingsColumn) -> list[str]:
    names = column.texts()
    seen: set[str] = set()
    with Faults() as faults:
        for row, name in enumerate(names):
            if name.casefold() in seen:
                cure = "Keep one row, and give it a greater weight if it matters more."
                faults.add(InputError(f"'{name}' is listed twice.", cure, kind="conflict"), column.place(row))
            seen.add(name.casefold())
    return names


def _choices(column: ReadingsColumn | None, rows: int, meanings: Mapping[str, bool], allowed: str) -> list[bool]:
    """The meaning of each cell. Without the column, it is false in every row."""
    if column is None:
        return [False] * rows
    texts = column.texts(allow_empty=True)
    with Faults() as faults:
        for row, text in enumerate(texts):
            if text.casefold() not in meanings:
                faults.add(InputError(f"'{text}' is not understood.", f"Write {allowed}."), column.place(row))
    return [meanings[text.casefold()] for text in texts]


def _weights(column: ReadingsColumn) -> list[Decimal]:
    weights = column.digits()
    with Faults() as faults:
        for row, weight in enumerate(weights):
            if weight < 0:
                error = InputError(f"the weight {weight} is negative.", "Give 0 or more.", kind="out-of-range")
                faults.add(error, column.place(row))
    return weights


def _scores(column: ReadingsColumn) -> list[Decimal]:
    scores = column.digits()
    with Faults() as faults:
        for row, score in enumerate(scores):
            if not 0 <= score <= BEST_SCORE:
                cure = f"Give a number from 0 (useless) to {BEST_SCORE} (ideal)."
                faults.add(InputError(f"{score} is not a score.", cure, kind="out-of-range"), column.place(row))
    return scores
