"""Which row of a file of calibrations is its header, and which field each column fills."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from labqa.errors import Faults, InCell, InFile, InputError, quoted, suggestion
from labqa.files import columns
from labqa.files.columns import ColumnHeading
from labqa.files.grid import Grid, Row
from labqa.files.register import words
from labqa.files.spellings import by_spelling
from labqa.text import Option, Phrase
from labqa.units.notation import fold, is_common_unit, looks_like_number

FIGURES = ("value", "error", "correction")
_TITLE_ROWS = 100
_NUMBERED = ("no", "nr", "number", "nummer", "num", "id", "#", "code", "ref", "tag")
_THINGS = (
    "item asset gauge gage instrument equipment device sensor tool tag control inventory Prüfmittel Messmittel Gerät"
)
_CERTIFICATES = "certificate cert report Zertifikat Zertifikats Kalibrierschein Schein Protokoll Prüfprotokoll"


def _numbers_of(things: str) -> str:
    return ",".join(f"{thing} {word}" for thing in things.split() for word in _NUMBERED)


_USUAL = by_spelling(
    {
        "item": f"{_numbers_of(f'{_THINGS} Geräte Inventar Ident PM')}, Kennung",
        "date": "last_calibration, calibration date, cal date, date of calibration, date calibrated, calibrated,"
        "calibrated on, last cal, last cal date, last calibrated, last calibration date, performed on, Kalibrierdatum,"
        "kalibriert am, Prüfdatum, geprüft am, letzte Kalibrierung, Datum der Kalibrierung, Datum",
        "due": "due date, due on, date due, next due, next due date, next cal, next cal due, next cal date, cal due,"
        "cal due date, calibration due, calibration due date, next calibration, next calibration date,"
        "next calibration due, valid until, valid to, expiry, expiry date, expires, expiration date, fällig, fällig am,"
        "Fälligkeit, Fälligkeitsdatum, gültig bis, nächste Kalibrierung, nächste Prüfung, nächster Termin",
        "certificate": f"{_numbers_of(_CERTIFICATES)}, calibration certificate no, calibration certificate number,"
        "cal cert no",
        "calibrated_by": "issuer, issued by, cal by, lab, laboratory, cal lab, calibration lab, calibration laboratory,"
        "provider, service provider, vendor, supplier, agency, calibration agency, kalibriert von, kalibriert durch,"
        "Labor, Kalibrierlabor, Kalibrierstelle, Dienstleister, Aussteller",
        "result": "verdict, outcome, pass/fail, calibration result, cal result, conformity, Ergebnis, Prüfergebnis,"
        "Kalibrierergebnis, Befund, Bewertung, Entscheid, Prüfentscheid",
        "stage": "as found/as left, Stadium",
        "quantity": "measurand, parameter, characteristic, Messgröße, Merkmal",
        "value": "measured value, measured, actual, actual value, certified value, Wert, Messwert, Istwert, Istmaß",
        "error": "measurement error, error of indication, deviation, Abweichung, Messabweichung",
        "correction": "Korrektion, Korrektur",
        "expanded_uncertainty": "U, U95, uncertainty, measurement uncertainty, MU, Unsicherheit, Messunsicherheit,"
        "erweiterte Messunsicherheit",
        "k": "coverage factor, k factor, Erweiterungsfaktor",
        "unit": "units, UOM, Einheit",
        "lower": "lower limit, untere Grenze, unterer Grenzwert",
        "upper": "upper limit, obere Grenze, oberer Grenzwert",
        "attachment": "file, file name, PDF, PDF file, scan, document, certificate file, cert file, certificate PDF,"
        "path, link, Datei, Dateiname, Anhang, Anlage, Dokument",
        "remarks": "remark, note, notes, comment, comments, Bemerkung, Bemerkungen, Kommentar, Notiz",
    }
)
_VAGUE = by_spelling(
    {
        "item": f"id, {_THINGS.replace(' ', ',')}",
        "date": "Datum",
        "certificate": _CERTIFICATES.replace(" ", ","),
        "calibrated_by": "by, performed by, technician, Prüfer, geprüft von",
        "result": "status",
    }
)
"""These give way to a column with a more exact header."""
_AS_IN_A_REGISTER = {"id": "item", "last_calibration": "date", "status": "result"} | {
    field: field for field in ("due", "certificate", "calibrated_by", "result")
}
_COVERAGE_FACTOR = re.compile(r"[\s,;]*[(\[]?\s*\bk\s*=\s*(\d+(?:[.,]\d+)?)\s*[)\]]?", re.IGNORECASE)


class HistoryHeader(NamedTuple):
    """`sources` has each field's column. `k` is the coverage factor that the header of U gives, as in `U (k=2)`."""

    row: Row
    headings: list[ColumnHeading]
    sources: dict[str, int]
    k: str | None
    body: Sequence[Row]


def position_of_header(rows: Sequence[Row], pairs: Mapping[str, str]) -> int | None:
    """The index of the first row that names the column of the item, and one of a date."""
    spellings = [*pairs.items(), *(pair[::-1] for pair in pairs.items())]
    for position, row in enumerate(rows[: _TITLE_ROWS + 1]):
        headings = [ColumnHeading.of(cell) for cell in row.cells if not cell.endswith(":")]
        mapped = [field for header, field in spellings if any(each.is_called(header) for each in headings)]
        fields = {meaning[1] for text in (*(each.text for each in headings), *mapped) if (meaning := _meaning(text))}
        if "item" in fields and fields & {"date", "due"}:
            return position
    return None


def header_of(grid: Grid, pairs: Mapping[str, str]) -> HistoryHeader:
    position = position_of_header(grid.rows, pairs)
    if position is None:
        widest = max(grid.rows[:_TITLE_ROWS], key=lambda row: row.filled)
        columns.mapped([ColumnHeading.of(cell) for cell in widest.cells], pairs, grid.name)
        raise InputError(
            Phrase(
                "no row names a column for the item and one for the date. The widest row has {listed}.",
                listed=", ".join(map(quoted, filter(None, widest.cells))),
            ),
            Phrase(
                "Name them with {map} and {other}.",
                map=Option("map", {"HEADER": "item"}),
                other=Option("map", {"HEADER": "date"}),
            ),
            kind="missing",
            place=InCell(grid.name, widest.number),
        )
    row, body = grid.rows[position], grid.rows[position + 1 :]
    headings = [ColumnHeading.of(cell) for cell in row.cells]
    given = columns.mapped(headings, pairs, grid.name)
    sources = _sources(headings, given, body, grid.name)
    k = None
    for field, index in sources.items():
        typed = given.get(index, "")
        unit = _unit_in(typed) or _unit_in(headings[index].text)
        headings[index] = headings[index]._replace(unit=unit)
        if field == "expanded_uncertainty" and (factor := _COVERAGE_FACTOR.search(f"{typed} {headings[index].text}")):
            k = factor[1].replace(",", ".")
    if body and not body[0].cell(sources["item"]) and any(map(is_common_unit, columns.units_in(body[0], row).values())):
        headings, body = columns.with_units(headings, body[0], row, grid.name), body[1:]
    return HistoryHeader(row, headings, sources, k, body)


def _heading(text: str) -> ColumnHeading:
    """The heading without any coverage factor, and with the unit in `value_mm` too."""
    text = re.sub(r"\(\s*([^()]*?)[\s,;]*$", r"(\1)", _COVERAGE_FACTOR.sub("", text).strip())
    heading = ColumnHeading.of(text)
    if not heading.unit and (unit := columns.unit_of_mapped(heading)):
        return ColumnHeading(text, text[: -len(unit)], unit)
    return heading


def _unit_in(text: str) -> str | None:
    return _heading(text).unit


def _meaning(text: str) -> tuple[int, str] | None:
    """The rank of the header, which is 1 if it is exact and 2 if it is vague, and the field that it names."""
    for spelling in (fold(text), fold(_heading(text).name)):
        if field := _VAGUE.get(spelling) or _USUAL.get(spelling):
            return 2 if spelling in _VAGUE and spelling not in ("result", "calibratedby") else 1, field
    found = words.match(text)
    field = _AS_IN_A_REGISTER.get(found.field) if found else None
    return (2 if found and found.field == "status" else 1, field) if field else None


def _sources(
    headings: Sequence[ColumnHeading], given: Mapping[int, str], body: Sequence[Row], name: str
) -> dict[str, int]:
    claims: dict[str, list[tuple[int, int]]] = {}
    with Faults() as faults:
        for index, heading in enumerate(headings):
            meaning = _meaning(given.get(index, heading.text))
            if index in given and not meaning:
                fields = list(dict.fromkeys(_USUAL.values()))
                cause = Phrase(
                    "{map} names the field '{given}', which a calibration does not have.",
                    map=Option("map"),
                    given=given[index],
                )
                cure = suggestion(given[index], fields) or Phrase("The fields are {listed}.", listed=", ".join(fields))
                faults.add(InputError(cause, cure, kind="unknown"), InFile(name))
            elif meaning:
                rank, field = (0, meaning[1]) if index in given else meaning
                if field == "result" and rank == 1 and _holds_numbers(body, index):
                    rank, field = 2, "value"
                if field == "expanded_uncertainty" and rank and re.match(r"u(?![^\W\d_])", heading.text):
                    doubt = Phrase(
                        "the column {text} could be the standard or the expanded uncertainty.",
                        text=quoted(heading.text),
                    )
                    expanded, standard = (Option("map", {heading.text: meant}) for meant in ("U", "U (k=1)"))
                    advice = Phrase(
                        "If it is the expanded one, give {expanded}. Otherwise give {standard}.",
                        expanded=expanded,
                        standard=standard,
                    )
                    faults.add(InputError(doubt, advice, kind="ambiguous"), InFile(name))
                claims.setdefault(field, []).append((rank, index))
        for field, claimed in claims.items():
            claimed.sort()
            if len(claimed) > 1 and claimed[0][0] == claimed[1][0] and field not in ("remarks", "calibrated_by"):
                first, second = (headings[index].text for _, index in claimed[:2])
                cause_text = Phrase(
                    "the columns {first} and {second} could each be {field}.",
                    first=quoted(first),
                    second=quoted(second),
                    field=field,
                )
                name_it = Phrase("Name the right one: {map}.", map=Option("map", {first: field}))
                faults.add(
                    InputError(cause_text, Phrase("Rename one.") if first == second else name_it, kind="ambiguous"),
                    InFile(name),
                )
    return {field: claimed[0][1] for field, claimed in claims.items()}


def _holds_numbers(body: Sequence[Row], index: int) -> bool:
    """A column called 'Result' holds either verdicts or measured values. Only 0 and 1 could be either."""
    cells = [cell for row in body[:200] if (cell := row.cell(index))]
    return 2 * sum(looks_like_number(cell) and cell not in ("0", "1") for cell in cells) > len(cells)
