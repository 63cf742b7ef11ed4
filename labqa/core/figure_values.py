"""The doubts whether a result that is stored as a value is the true value that its user takes it for."""

import re
from collections.abc import Iterator

from labqa import units
from labqa.core.certified import Certified, Figure, PlaceDetails
from labqa.core.item import Item
from labqa.core.results import Kind
from labqa.guesses.figures import true_or_indicated
from labqa.text import Text
from labqa.text.caution import Caution

INDICATION = re.compile("indicat|reading|display|anzeige", re.IGNORECASE)
REFERENCE = re.compile(
    r"referen[cz]|bezug|(?<![a-z])(ref|true|applied|actual|standard|std|normal)(?![a-z])", re.IGNORECASE
)
_DEVIATION = re.compile(r"deviation|abma(ß|ss)|(?<![a-z])dev(?![a-z])", re.IGNORECASE)
_TINY = 0.1


def indications_as_values(
    standard: Text, item: Item, certified: Certified, figure: Figure, kind: Kind | None, *, is_external: bool
) -> Iterator[Caution]:
    """Values may be true values at the item's indications, or its indications at true places.

    It is a guess only if `kind` is given and a name suggests indications. Otherwise a value is by definition a true
    value, or is asked for as it is stated, so the doubt is a warning.
    """
    if certified.result.kind != "value" or certified.usage.indicated_values is not None:
        return
    is_named_so, along = INDICATION.search(certified.name), certified.range_name or ""
    is_certain_doubt = is_named_so or (is_external and along.casefold() == "reference")
    is_suggested = is_named_so or REFERENCE.search(along)
    guess = true_or_indicated(standard, certified.name)
    if is_certain_doubt and (kind in ("error", "correction") or (kind and certified.range is None)):
        yield guess
    elif certified.formula and not (kind or is_suggested):
        return  # a formula that is taken as it stands is a source's output at its setting
    elif not is_named_so and _is_tiny(certified, None):
        return  # these look like deviations, and stating `indicated_values` would hide the warning on that
    elif (is_named_so or not _shows_true_values(item, certified)) and _sign_matters(certified, figure):
        yield guess if kind and is_suggested else Caution(guess.kind, guess.english, **guess.values)


def _shows_true_values(item: Item, certified: Certified) -> bool:
    """Whether the names show it, or the item is a material measure, which indicates nothing."""
    along = certified.range_name or ""
    if REFERENCE.search(along):
        return False
    is_material = item.kind == "gauge" and any(units.compatible(certified.result.unit, unit) for unit in ("m", "g"))
    return is_material or bool(INDICATION.search(along) or REFERENCE.search(certified.name))


def _sign_matters(certified: Certified, figure: Figure) -> bool:
    """The two readings lie on either side of the place. A separate artefact indicates nothing."""
    unit, range_unit = certified.result.unit, certified.range_unit or certified.result.unit
    if certified.usage.separate or figure.place is None or not units.compatible(unit, range_unit):
        return False
    ends = [units.convert(float(each), range_unit, unit) for each in certified.range or ()]
    distance = abs(float(figure.value) - units.convert(float(figure.place), range_unit, unit))
    return figure.standard_uncertainty < 2 * distance and distance <= _TINY * max(ends[1] - ends[0], *map(abs, ends))


def deviations_as_values(
    standard: Text, certified: Certified, place: PlaceDetails | None, kind: Kind | None
) -> Iterator[Caution]:
    """A value may be a deviation if it is tiny beside its place, or is named so where no place shows its size.

    `place` is that of a single result.
    """
    result = certified.result
    if result.kind != "value" or result.difference or certified.usage.indicated_values is not None:
        return
    is_tiny = _is_tiny(certified, place)
    if is_tiny or (is_tiny is None and kind and _DEVIATION.search(certified.name)):
        yield Caution(
            "deviation-as-value",
            "'{name}' of {standard} is stored and taken as a true value, but looks like a deviation. If it is one, "
            'revise that calibration with kind = "correction" for the true value minus the nominal or indicated one, '
            'or kind = "error" for the opposite. If it is meant as it stands, add difference = true to its result.',
            name=certified.name,
            standard=standard,
        )


def _is_tiny(certified: Certified, single: PlaceDetails | None) -> bool | None:
    """It is None if there is no place to compare the values with."""
    unit = certified.result.unit
    if certified.range:
        places, place_unit = [float(each.place or 0) for each in certified.figures], certified.range_unit
    elif single:
        places, place_unit = [single.value], single.unit
    else:
        return None
    # Two ratios, such as ppm and %, convert to each other but need not be one quantity.
    if not (unit and units.compatible(unit, place_unit)) or (units.compatible(unit, None) and unit != place_unit):
        return None
    values, reach = [float(each.value) for each in certified.figures], _TINY * max(map(abs, places))
    # On another scale of temperature, a small number can be the place itself.
    distances = (abs(units.convert(value, unit, place_unit) - at) for value, at in zip(values, places, strict=True))
    return units.convert_difference(max(map(abs, values)), unit, place_unit) < reach < max(distances)
