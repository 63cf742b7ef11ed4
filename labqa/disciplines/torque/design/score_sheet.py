"""Reading a table of scores: a row for each criterion, and a column for each concept."""

import re
from collections.abc import Mapping
from decimal import Decimal
from difflib import get_close_matches

from labqa.core.readings import Readings, ReadingsColumn
from labqa.core.repeats import NOTES
from labqa.disciplines.torque.design.rating import BEST_SCORE, Criterion
from labqa.errors import InputError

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
_BESIDE_WEIGHT = re.compile(r"factors?|faktor|relative?|rel|criteri(on|a)|of|the|in|percent|coefficient|value|[wg]i?")
_NO_CONCEPT = re.compile(
    r"factors?|faktor|multiplier|priorit(y|ät)|prio|rank(ing)?|rang|ideal|max(imum)?|sum(me)?|total|gesamt|"
    r"mean|average|mittel(wert)?|weighted|gewichtet"
)
_MARKS = dict.fromkeys(("yes", "y", "x", "true", "1", "ja", "wahr", "required"), True) | dict.fromkeys(
    ("no", "n", "", "-", "false", "0", "nein", "falsch"), False
)
_IS_ECONOMIC = {"economic": True, "wirtschaftlich": True, "technical": False, "technisch": False, "": False}


def read_scores(sheet: Readings) -> tuple[list[str], list[Criterion]]:
    """The names of the concepts, and the criteria with their scores."""
    known = {name: sheet.find(name, *aliases) for name, aliases in _HEADERS.items()}
    weighing = [column for column in sheet.columns if column == known["weight"] or _names_weights(column)]
    if len(weighing) > 1:
        headers = " and ".join(f"'{column.header}'" for column in weighing)
        raise InputError(f"{sheet.file}: the columns {headers} could each be the weights. Rename or delete one.")
    known["weight"] = weighing[0] if weighing else None
    concepts = [column for column in sheet.columns if column not in known.values()]
    names = known["criterion"] or (concepts.pop(0) if concepts else None)
    if not (names and concepts):
        raise InputError(f"{sheet.file}: there is no concept. Put the criteria first, then a column for each concept.")
    _check_headers(sheet, concepts)

    rows = len(names)
    kinds = _choices(known["kind"], rows, _IS_ECONOMIC, "technical or economic")
    marked_economic = _choices(known["economic"], rows, _MARKS, "yes or no")
    economic = [either or other for either, other in zip(kinds, marked_economic, strict=True)]
    if all(economic):
        raise InputError(f"{sheet.file}: there is no technical criterion. Add one, or leave the kind out.")
    required = _choices(known["required"], rows, _MARKS, "yes or no")
    weights = _weights(known["weight"]) if known["weight"] else [Decimal(1)] * rows
    scores = zip(*map(_scores, concepts), strict=True)
    criteria = [Criterion(*row) for row in zip(_names(names), scores, weights, required, economic, strict=True)]
    for group in set(economic):
        if not any(criterion.weight for criterion in criteria if criterion.economic == group):
            kind = "economic" if group else "technical"
            raise InputError(f"{sheet.file}: every {kind} criterion has the weight 0. Give at least one a weight.")
    return [column.header for column in concepts], criteria


def _words(header: str) -> list[str]:
    return re.findall(r"[^\W_]+", header.casefold())


def _names_weights(column: ReadingsColumn) -> bool:
    """'Weight factor' does; 'dead weight lever' is a concept."""
    words = [word for word in _words(column.header) if not _BESIDE_WEIGHT.fullmatch(word)]
    return bool(words) and all(map(_WEIGHT.fullmatch, words))


def _check_headers(sheet: Readings, concepts: list[ReadingsColumn]) -> None:
    headers = [column.header for column in concepts]
    for header in headers:
        if not header or headers.count(header) > 1:
            raise InputError(f"{sheet.file}: the concept '{header}' has no name of its own. Name each concept once.")
        words = _words(header)
        if words and (all(map(_NO_CONCEPT.fullmatch, words)) or {"weighted", "gewichtet"} & set(words)):
            raise InputError(
                f"{sheet.file}: the column '{header}' would be rated as a concept. If it holds the weights, larger "
                "for what matters more, head it 'weight'; if it is a concept, rename it; else delete it."
            )
        # Mistyped, the weights would be rated as one more concept, and every value would be wrong.
        if meant := get_close_matches(header.casefold(), ("weight", "gewichtung", "required", "economic"), cutoff=0.82):
            raise InputError(
                f"{sheet.file}: the column '{header}' would be rated as a concept. Did you mean '{meant[0]}'? "
                "Rename it either way."
            )


def _names(column: ReadingsColumn) -> list[str]:
    names = column.texts()
    seen: set[str] = set()
    for row, name in enumerate(names):
        if name.casefold() in seen:
            raise InputError(f"{column.place(row)}: '{name}' is listed twice. Keep one row, and weight it.")
        seen.add(name.casefold())
    return names


def _choices(column: ReadingsColumn | None, rows: int, meanings: Mapping[str, bool], allowed: str) -> list[bool]:
    if column is None:
        return [False] * rows
    texts = column.texts(allow_empty=True)
    for row, text in enumerate(texts):
        if text.casefold() not in meanings:
            raise InputError(f"{column.place(row)}: '{text}' is not understood. Write {allowed}.")
    return [meanings[text.casefold()] for text in texts]


def _weights(column: ReadingsColumn) -> list[Decimal]:
    weights = column.digits()
    for row, weight in enumerate(weights):
        if weight < 0:
            raise InputError(f"{column.place(row)}: the weight {weight} is negative. Give 0 or more.")
    return weights


def _scores(column: ReadingsColumn) -> list[Decimal]:
    scores = column.digits()
    for row, score in enumerate(scores):
        if not 0 <= score <= BEST_SCORE:
            raise InputError(f"{column.place(row)}: {score} is not a score. Give 0 (useless) to {BEST_SCORE} (ideal).")
    return scores
