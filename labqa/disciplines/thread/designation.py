"""Reading a thread's designation as people type it: M24x3-6g, M 24 × 3 - 6g, M10x1,5-6H, M8-6g, Tr22x18P6."""

import re
from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Decimal

from labqa.disciplines.thread.tables import COARSE_THREADS
from labqa.disciplines.thread.thread import Kind
from labqa.errors import InputError

_FORMS = {
    "M": ((30.0, 30.0), Decimal("0.649519")),
    "Tr": ((15.0, 15.0), Decimal("0.5")),
    "S": ((3.0, 30.0), Decimal("0.75")),
}
"""The flank angles, and the pitches by which the pitch diameter lies below the nominal one."""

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
    """`classes` are those of the pitch diameter: one, or two for a fit such as 6H/6g."""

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
        return (self.diameter - _FORMS[self.form][1] * self.pitch).quantize(Decimal("0.001"), ROUND_HALF_UP)

    def class_for(self, kind: Kind) -> str | None:
        """A ring checks an external thread, whose class has a small letter; a plug checks an internal one."""
        fitting = [name for name in self.classes if name.islower() == (kind == "ring")]
        if self.classes and not fitting:
            work, letter = ("external", "small") if kind == "ring" else ("internal", "capital")
            raise InputError(
                f"a {kind} checks an {work} thread, whose class has a {letter} letter, but {self} has none. "
                "Correct the gauge or the class."
            )
        return fitting[0] if fitting else None

    def __str__(self) -> str:
        pitch, lead = (f"{length.normalize():f}" for length in (self.pitch, self.pitch * self.starts))
        size = pitch if self.starts == 1 else f"{'Ph' if self.form == 'M' else ''}{lead}P{pitch}"
        parts = [f"{self.form}{self.diameter.normalize():f}x{size}", "/".join(self.classes), "LH" * self.left_hand]
        return "-".join(filter(None, parts))


def is_of_known_form(typed: str) -> bool:
    """Whether this means to be a metric, trapezoidal or buttress thread, and so must be readable."""
    return bool(re.match(r"(?:M|Tr|S) ?\d", _plain(typed), re.IGNORECASE))


def is_designation(typed: str) -> bool:
    return bool(_PATTERN.fullmatch(_plain(typed)))


def _plain(typed: str) -> str:
    plain = " ".join(typed.translate(_SIGNS).split())
    for pattern, replacement in _RESPELLINGS:
        plain = re.sub(pattern, replacement, plain)
    return plain


def read_designation(typed: str) -> Designation:
    match = _PATTERN.fullmatch(_plain(typed))
    if not match:
        raise InputError(
            f"'{typed[:60]}' is not a thread designation that labqa reads. Write it like M24x3-6g, M8-6H, "
            "Tr22x18P6 or S65x16."
        )
    form, diameter = match["form"].capitalize(), Decimal(match["diameter"])
    lead = Decimal(match["lead"]) if match["lead"] else _coarse_pitch(form, diameter)
    pitch = Decimal(match["pitch"] or lead)
    if not 0 < 3 * pitch <= diameter:
        raise InputError(f"'{typed}': no thread of {diameter} mm has a pitch of {pitch} mm. Correct the designation.")
    if lead % pitch or not lead:
        raise InputError(f"'{typed}': the lead ({lead} mm) is not a multiple of the pitch ({pitch} mm). Correct it.")
    classes = tuple(name.strip()[:2] for name in match["classes"].split("/")) if match["classes"] else ()
    if len(classes) == 2 and classes[0].islower() == classes[1].islower():
        raise InputError(f"'{typed}': a fit has an internal and an external class, like 6H/6g. Correct it.")
    hand = (match["hand"] or match["early_hand"] or "").upper()
    return Designation(form, diameter, pitch, int(lead / pitch), classes, hand == "LH")


def _coarse_pitch(form: str, diameter: Decimal) -> Decimal:
    if form != "M" or float(diameter) not in COARSE_THREADS:
        raise InputError(
            f"{form}{diameter} is not in the table of coarse threads, M3 to M64. Add its pitch: {form}{diameter}xPITCH."
        )
    return Decimal(str(COARSE_THREADS[float(diameter)].pitch))
