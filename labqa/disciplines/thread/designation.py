"""Reading a thread's designation as people type it: M24x3-6g, M 24 × 3 - 6g, M10x1,5-6H, M8-6g, Tr22x18P6."""

import re
from dataclasses import dataclass
from decimal import Decimal

from labqa.disciplines.thread import formulas
from labqa.disciplines.thread.shape import Kind
from labqa.disciplines.thread.tables import COARSE_PITCHES
from labqa.errors import InputError

_FORMS = {
    "M": ((30.0, 30.0), Decimal("0.649519")),
    "Tr": ((15.0, 15.0), Decimal("0.5")),
    "S": ((3.0, 30.0), Decimal("0.75")),
}
"""For each form of thread: its flank angles, and the factor f of its basic pitch diameter d − f·P."""

_NUMBER = r"(?:\d{1,4}(?:\.\d{1,6})?|\.\d{1,6})"
_CLASS = r"(?:[3-9][a-hk-npr]){1,2}|(?:[3-9][E-H]){1,2}"
_PATTERN = re.compile(
    rf"(?P<form>(?i:M|Tr|S)) ?(?P<diameter>{_NUMBER})"
    rf"(?: ?[xX] ?(?:(?i:Ph) ?)?(?P<lead>{_NUMBER})(?: ?\(? ?[Pp] ?(?P<pitch>{_NUMBER}) ?\)?)?)?"
    r"(?: ?-? ?(?P<early_hand>(?i:LH|RH)))?"
    rf"(?:(?: ?[-/] ?| |(?<=[)Hh]))(?P<classes>(?:{_CLASS})(?: ?/ ?(?:{_CLASS}))?))?"
    r"(?: ?- ?[SNL](?![Hh]))?(?: ?-? ?(?P<hand>(?i:LH|RH)))?",
    re.ASCII,
)
_SIGNS = str.maketrans("×✕*·,–—−‐‑_", "xxxx.------")
_RESPELLINGS = (
    (r"(?<=\d) ?mm\b", ""),
    (r"(?<=[-/ ][3-9]) (?=[a-hE-H]\b)", ""),  # M8-6 g
    (r"^([Mm] ?[\d.]+) ?- ?(\d*\.\d+|\d+(?= ?- ?[3-9][a-hE-H]))", r"\1x\2"),  # M10-1.5, M24-3-6g
)


@dataclass(frozen=True)
class Designation:
    """A designation as it was read. `form` is M, Tr or S, and `diameter` is the nominal one.

    `classes` are the tolerance classes of the pitch diameter: none, one, or two for a fit such as 6H/6g.
    """

    form: str
    diameter: Decimal
    pitch: Decimal
    starts: int
    classes: tuple[str, ...]
    left_hand: bool

    @property
    def flanks(self) -> tuple[float, float]:
        return _FORMS[self.form][0]

    @property
    def basic_pitch_diameter(self) -> Decimal:
        return formulas.basic_pitch_diameter(self.diameter, _FORMS[self.form][1], self.pitch)

    def class_for(self, kind: Kind) -> str | None:
        """The class that a gauge of this kind checks, if the designation has classes.

        A ring checks an external thread, whose class has a small letter (6g). A plug checks an internal one (6H).
        """
        fitting = [name for name in self.classes if name.islower() == (kind == "ring")]
        if self.classes and not fitting:
            work, letter = ("external", "small") if kind == "ring" else ("internal", "capital")
            raise InputError(
                f"a {kind} checks an {work} thread, whose class has a {letter} letter, but {self} has none.",
                "Correct the type of gauge or the class.",
                kind="conflict",
            )
        return fitting[0] if fitting else None

    def __str__(self) -> str:
        pitch, lead = (f"{length.normalize():f}" for length in (self.pitch, self.pitch * self.starts))
        size = pitch if self.starts == 1 else f"{'Ph' if self.form == 'M' else ''}{lead}P{pitch}"
        parts = [f"{self.form}{self.diameter.normalize():f}x{size}", "/".join(self.classes), "LH" * self.left_hand]
        return "-".join(filter(None, parts))


def is_of_known_form(typed: str) -> bool:
    """Whether the text starts like a metric, trapezoidal or buttress designation.

    Such a text is refused if it cannot be read.
    """
    return bool(re.match(r"(?:M|Tr|S) ?\d", _normalised(typed), re.IGNORECASE))


def is_designation(typed: str) -> bool:
    """Whether the whole text has the form of a designation. Its numbers may still be impossible."""
    return bool(_PATTERN.fullmatch(_normalised(typed)))


def _normalised(typed: str) -> str:
    plain = " ".join(typed.translate(_SIGNS).split())
    for pattern, replacement in _RESPELLINGS:
        plain = re.sub(pattern, replacement, plain)
    return plain


def read_designation(typed: str) -> Designation:
    """Read a typed designation. If it has no pitch, that of the coarse thread is taken."""
    match = _PATTERN.fullmatch(_normalised(typed))
    if not match:
        raise InputError(
            f"'{typed[:60]}' is not a thread designation that labqa reads.",
            "Write it like M24x3-6g, M8-6H, Tr22x18P6 or S65x16.",
        )
    form, diameter = match["form"].capitalize(), Decimal(match["diameter"])
    lead = Decimal(match["lead"]) if match["lead"] else _coarse_pitch(form, diameter)
    pitch = Decimal(match["pitch"] or lead)
    if not 0 < 3 * pitch <= diameter:
        raise InputError(
            f"no thread of {diameter} mm has a pitch of {pitch} mm.",
            f"Correct the designation '{typed}'.",
            kind="out-of-range",
        )
    if lead % pitch or not lead:
        raise InputError(
            f"the lead ({lead} mm) is not a multiple of the pitch ({pitch} mm).",
            f"Correct the designation '{typed}'.",
            kind="conflict",
        )
    classes = tuple(name.strip()[:2] for name in match["classes"].split("/")) if match["classes"] else ()
    if len(classes) == 2 and classes[0].islower() == classes[1].islower():
        raise InputError(
            "a fit needs one internal and one external class, like 6H/6g.", f"Correct the designation '{typed}'."
        )
    hand = (match["hand"] or match["early_hand"] or "").upper()
    return Designation(form, diameter, pitch, int(lead / pitch), classes, hand == "LH")


def _coarse_pitch(form: str, diameter: Decimal) -> Decimal:
    if form != "M" or float(diameter) not in COARSE_PITCHES:
        raise InputError(
            f"{form}{diameter} is not in the table of coarse threads, M3 to M64.",
            f"Add its pitch: {form}{diameter}xPITCH.",
            kind="missing",
        )
    return Decimal(str(COARSE_PITCHES[float(diameter)]))
