"""A spring as its drawing gives it, and the checks that such a spring can exist."""

import re
from collections.abc import Iterator, Sequence
from typing import Annotated, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PrivateAttr,
    ValidationInfo,
    field_validator,
    model_validator,
)

from labqa.core.fields import described
from labqa.core.schema import FileFormat, Label, NonNegative, Positive, Real, Schema
from labqa.disciplines.spring import formulas
from labqa.disciplines.spring.tables import SHEAR_MODULI, SOLID_STRESS_RATIO
from labqa.errors import Faults, InField, InputError, suggestion
from labqa.units.floats import tidy

DIAMETERS = ("mean_diameter", "outer_diameter", "inner_diameter")
_BUILT_IN_MATERIALS = ", ".join(row.name for row in SHEAR_MODULI.built_in)


def tabled_modulus(material: str) -> float | None:
    """The shear modulus of a material, or None if it is not in the table."""
    exact = SHEAR_MODULI.find(lambda row: _squeezed(row.name) == _squeezed(material))
    found = exact or SHEAR_MODULI.find(lambda row: _is_number_in(row.name, _squeezed(material)))
    return found.shear_modulus if found else None


def _squeezed(material: str) -> str:
    return re.sub(r"\s", "", material).casefold().replace("–", "-").replace(",", ".")


def _is_number_in(name: str, typed: str) -> bool:
    """A material's number may have a prefix or a wire type, as in DIN EN 10270-1 SH. Any other name must be exact.

    A spreadsheet's 1.431 is read as 1.4310.
    """
    number = _squeezed(name).removeprefix("en")
    if re.fullmatch(r"\d\.\d+", number):
        return bool(re.search(rf"(?<!\d){re.escape(number.rstrip('0'))}0*(?!\d)", typed))
    return bool(re.fullmatch(r"\d+-\d+", number) and re.search(rf"(?<!\d){number}(?!\d)", typed))


def _how_to_give_a_modulus(material: str = "") -> str:
    names = [row.name for row in SHEAR_MODULI.rows()]
    cure = f"Give shear_modulus in N/mm², or as material one of {', '.join(names)}."
    return f"{suggestion(material, names)} {cure}".strip() if material else cure


def _of_a_possible_size(value: float) -> float:
    if not 1e-6 <= value <= 1e8:
        raise InputError(
            f"{value:g} is too small or too large for a spring.", "Check it and its unit.", kind="out-of-range"
        )
    return value


def _grade_as_number(typed: object) -> object:
    """A spreadsheet may give the grade as 2.0."""
    return int(str(typed)[0]) if re.fullmatch(r"[123](\.0*)?", str(typed)) else str(typed)


def _modulus_of_material(typed: object) -> object:
    """A material's name may stand in place of the number."""
    return (isinstance(typed, str) and tabled_modulus(typed)) or typed


Size = Annotated[Positive, AfterValidator(_of_a_possible_size)]
Strength = Annotated[Real, Field(ge=20, le=10_000)]
_Modulus = Annotated[Real, Field(ge=300, le=400_000), BeforeValidator(_modulus_of_material)]


class Load(Schema):
    """A force that the drawing specifies at a length."""

    length: Annotated[Size, described("Length", "The length at which the force is specified.", unit="mm")]
    force: Annotated[Size, described("Force", "The force that the spring must give at that length.", unit="N")]
    tolerance: Annotated[
        NonNegative | None,
        described("Force tolerance", "The ± tolerance of the force. Without it, the grade's is used.", unit="N"),
    ] = None


class Spring(Schema):
    """A cold-coiled compression spring of round wire."""

    format: FileFormat = 1
    title: Annotated[str | None, described("Title", "The spring's name, which the reports show.")] = None
    source: Annotated[str | None, described("Source", "Where the data come from, such as a drawing's number.")] = None
    wire_diameter: Annotated[Size, described("Wire diameter", "The diameter d of the wire.", unit="mm")]
    mean_diameter: Annotated[
        Size | None,
        described(
            "Mean diameter", "The mean diameter D of the coils. Give this, the outer or the inner one.", unit="mm"
        ),
    ] = None
    outer_diameter: Annotated[
        Size | None, described("Outer diameter", "The coils' outer diameter, in place of the mean one.", unit="mm")
    ] = None
    inner_diameter: Annotated[
        Size | None, described("Inner diameter", "The coils' inner diameter, in place of the mean one.", unit="mm")
    ] = None
    active_coils: Annotated[Size, described("Active coils", "The number n of coils that deflect under load.")]
    free_length: Annotated[
        Size | None,
        described("Free length", "The length L0 with no load. Without it, it follows from the loads.", unit="mm"),
    ] = None
    shear_modulus: Annotated[
        _Modulus | None,
        described(
            "Shear modulus",
            "The wire's shear modulus G. It is needed unless the material is in labqa's table.",
            unit="N/mm²",
            example=81500,
        ),
    ] = None
    material: Annotated[
        Label | None,
        described("Material", f"The wire's material. These give the shear modulus: {_BUILT_IN_MATERIALS}."),
    ] = None
    grade: Annotated[
        Literal[1, 2, 3],
        BeforeValidator(_grade_as_number),
        described("Grade", "The quality grade of EN 15800. It supplies the tolerances that are not given."),
    ] = 2
    coils_tolerance: Annotated[
        NonNegative | None,
        described("Tolerance of the coils", "The ± tolerance of the number of active coils. The grades give none."),
    ] = None
    diameter_tolerance: Annotated[
        NonNegative | None,
        described(
            "Tolerance of the diameter",
            "The ± tolerance of the coils' diameter. Without it, the grade's is used.",
            unit="mm",
        ),
    ] = None
    free_length_tolerance: Annotated[
        NonNegative | None,
        described(
            "Tolerance of the free length",
            "The ± tolerance of the free length. Without it the grade's is shown, and the maker may change the length.",
            unit="mm",
        ),
    ] = None
    tensile_strength: Annotated[
        Strength | None,
        described(
            "Tensile strength", "The wire's tensile strength Rm, for the stress check.", unit="N/mm²", example=1800
        ),
    ] = None
    solid_stress_ratio: Annotated[
        Positive,
        Field(le=1),
        described("Allowed stress ratio", "The share of the tensile strength that is allowed at solid length."),
    ] = SOLID_STRESS_RATIO
    solid_length: Annotated[
        Size | None,
        described(
            "Solid length",
            "The length with all coils closed. Without it, it follows from the total coils and the ends.",
            unit="mm",
        ),
    ] = None
    total_coils: Annotated[Size | None, described("Total coils", "The number of all coils, with the end coils.")] = None
    ends: Annotated[
        Literal["ground", "unground"] | None,
        described("Ends", "The form of the ends. Unground ends add 1.5 wire diameters to the solid length."),
    ] = None
    loads: Annotated[
        tuple[Load, ...],
        Field(max_length=2),
        described("Loads", "Up to two forces, each at its length. They may be listed in either order."),
    ] = ()
    """After validation, the lighter load is first."""
    _heavier_first: bool = PrivateAttr(default=False)

    @property
    def listed_heavier_first(self) -> bool:
        return self._heavier_first

    @property
    def listed_positions(self) -> tuple[int, ...]:
        """The index at which the user listed each of `loads`, so that a refusal names the right one."""
        return (1, 0) if self._heavier_first else (0, 1)[: len(self.loads)]

    @property
    def diameter(self) -> float:
        """The mean diameter, whichever of the three was given."""
        if self.outer_diameter:
            return formulas.mean_from_outer_diameter(self.outer_diameter, self.wire_diameter)
        return self.mean_diameter or formulas.mean_from_inner_diameter(self.inner_diameter or 0, self.wire_diameter)

    @property
    def index(self) -> float:
        return formulas.spring_index(self.diameter, self.wire_diameter)

    @property
    def modulus(self) -> float:
        """The shear modulus as given, or else that of the material."""
        modulus = self.shear_modulus or tabled_modulus(self.material or "")
        if modulus is None:
            raise InputError("'shear_modulus' is missing.", _how_to_give_a_modulus(), kind="missing")
        return modulus

    @property
    def rate(self) -> float:
        """The rate that the geometry gives."""
        return formulas.rate(self.modulus, self.wire_diameter, self.diameter, self.active_coils)

    @property
    def rate_of_loads(self) -> float | None:
        """The rate that the specified forces give, if there are two."""
        if len(self.loads) < 2:
            return None
        return formulas.rate_of_two_loads([load.force for load in self.loads], [load.length for load in self.loads])

    @property
    def known_free_length(self) -> float | None:
        """The free length as given, or else as the loads imply it."""
        if self.free_length or not self.loads:
            return self.free_length
        return formulas.free_length_of(self.loads[0].force, self.loads[0].length, self.rate_of_loads or self.rate)

    @property
    def known_solid_length(self) -> float | None:
        """The solid length as given, or else from the total coils."""
        if self.solid_length or not self.total_coils:
            return self.solid_length
        return formulas.solid_length(self.total_coils, self.wire_diameter, unground=self.ends == "unground")

    @property
    def shortest_length(self) -> float:
        """The solid length. If that is not known, the length of the active coils alone when they are closed."""
        return self.known_solid_length or formulas.solid_length(self.active_coils, self.wire_diameter)

    # Each check is attached to the last field that it needs, so that it also runs when other fields are faulty.

    @classmethod
    def _partial_spring(cls, info: ValidationInfo, *needed: str) -> "Spring | None":
        """A spring of the fields validated so far, or None if one of the `needed` is faulty or not given."""
        return cls.model_construct(**info.data) if all(info.data.get(name) for name in needed) else None

    @field_validator(*DIAMETERS)
    @classmethod
    def _one_diameter_with_a_bore(cls, diameter: float | None, info: ValidationInfo) -> float | None:
        if diameter and (other := next((name for name in DIAMETERS if info.data.get(name)), None)):
            raise InputError(f"{other} is given too.", "Keep one of the two diameters.", kind="conflict")
        spring = cls._partial_spring(info, "wire_diameter")
        if diameter and spring and spring.model_copy(update={str(info.field_name): diameter}).index <= 1:
            raise _conflict(f"{diameter:g} mm leaves no bore with a wire_diameter of {spring.wire_diameter:g} mm.")
        return diameter

    @field_validator("material")
    @classmethod
    def _gives_the_modulus(cls, material: str | None, info: ValidationInfo) -> str | None:
        if material and info.data.get("shear_modulus", 0) is None and not tabled_modulus(material):
            cure = _how_to_give_a_modulus(material)
            raise InputError(f"'{material}' is not in the table of materials.", cure, kind="unknown")
        return material

    @field_validator("coils_tolerance")
    @classmethod
    def _leaves_coils(cls, tolerance: float | None, info: ValidationInfo) -> float | None:
        if tolerance and (coils := info.data.get("active_coils")) and tolerance >= coils:
            raise _conflict(f"{tolerance:g} is not below active_coils ({coils:g}).")
        return tolerance

    @field_validator("diameter_tolerance")
    @classmethod
    def _leaves_a_bore(cls, tolerance: float | None, info: ValidationInfo) -> float | None:
        if tolerance and (spring := cls._partial_spring(info, "wire_diameter")) and any(map(info.data.get, DIAMETERS)):
            bore = tidy(spring.diameter - spring.wire_diameter)
            if tolerance >= bore:
                raise InputError(
                    f"{tolerance:g} mm would close the bore of {bore:g} mm.", "Correct it.", kind="conflict"
                )
        return tolerance

    @field_validator("free_length_tolerance")
    @classmethod
    def _has_a_free_length(cls, tolerance: float | None, info: ValidationInfo) -> float | None:
        if tolerance is not None and info.data.get("free_length", 0) is None:
            raise InputError("there is no free_length for this tolerance.", "Add free_length.", kind="missing")
        return tolerance

    @field_validator("solid_length")
    @classmethod
    def _holds_the_active_coils(cls, length: float | None, info: ValidationInfo) -> float | None:
        spring = cls._partial_spring(info, "wire_diameter", "active_coils")
        if length and spring and length < spring.shortest_length:
            raise _conflict(f"{length:g} mm is less than the {spring.shortest_length:g} mm that active_coils need.")
        return length

    @field_validator("total_coils")
    @classmethod
    def _includes_the_active_coils(cls, total: float | None, info: ValidationInfo) -> float | None:
        if total and total < (active := info.data.get("active_coils", 0)):
            raise _conflict(f"{total:g} is below active_coils ({active:g}).")
        return total

    @field_validator("loads")
    @classmethod
    def _can_be_reached(cls, loads: tuple[Load, ...], info: ValidationInfo) -> tuple[Load, ...]:
        spring = cls._partial_spring(info, "wire_diameter", "active_coils")
        free_length = info.data.get("free_length")
        too_long_or_short = spring._length_faults(loads) if spring else _beyond_free_length(loads, free_length)
        with Faults() as faults:
            for fault in (*too_long_or_short, *_order_faults(loads)):
                faults.add(fault)
        return loads

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        """Run the checks that need the whole spring, and put the lighter load first.

        They concern a missing key, or a field that is compared with fields declared after it.
        """
        with Faults() as faults:
            with faults.caught():
                self._check_rate()
            if self.total_coils and not (self.ends or self.solid_length):
                cure = 'Add ends = "ground" or "unground".'
                faults.add(InputError("total_coils needs 'ends' to give the solid length.", cure, kind="missing"))
            self._check_free_length()
        if _is_heavier_first(self.loads):
            self._heavier_first = True
            object.__setattr__(self, "loads", self.loads[::-1])
        return self

    def _check_rate(self) -> None:
        given = next((name for name in DIAMETERS if getattr(self, name)), None)
        with Faults() as faults:
            if not given:
                cure = "Add it, or outer_diameter, or inner_diameter."
                faults.add(InputError("'mean_diameter' is missing.", cure, kind="missing"))
            _ = self.modulus
        if not 1e-9 < self.rate < 1e9:
            cause = f"wire_diameter, {given} and active_coils give a rate of {self.rate:.3g} N/mm."
            raise InputError(cause, "Correct them.", kind="implausible")

    def _check_free_length(self) -> None:
        free, tolerance = self.free_length, self.free_length_tolerance or 0
        if free and free <= self.shortest_length:
            raise _conflict(f"{free:g} mm is not above {self._solid_in_words}.", InField("free_length"))
        if free and tolerance >= free - self.shortest_length:
            cause = f"{tolerance:g} mm would let the free length reach {self._solid_in_words}."
            raise _conflict(cause, InField("free_length_tolerance"))

    def _length_faults(self, loads: Sequence[Load]) -> Iterator[InputError]:
        # A free length at or below the solid length is refused on its own, and the loads are not compared with it.
        free = self.free_length if (self.free_length or 0) > self.shortest_length else None
        for position, load in enumerate(loads):
            if load.length < self.shortest_length:
                yield _conflict(f"{load.length:g} mm is below {self._solid_in_words}.", InField(position, "length"))
        yield from _beyond_free_length(loads, free)

    @property
    def _solid_in_words(self) -> str:
        return f"the solid length ({'' if self.known_solid_length else 'at least '}{self.shortest_length:g} mm)"


def _conflict(cause: str, place: InField | None = None) -> InputError:
    return InputError(cause, "Correct one of them.", kind="conflict", place=place)


def _beyond_free_length(loads: Sequence[Load], free_length: float | None) -> Iterator[InputError]:
    for position, load in enumerate(loads):
        if free_length and load.length >= free_length:
            cause = f"{load.length:g} mm is not below free_length ({free_length:g} mm)."
            yield _conflict(cause, InField(position, "length"))


def _is_heavier_first(loads: Sequence[Load]) -> bool:
    """Whether the second load is the lighter one: a smaller force at a greater length."""
    return len(loads) == 2 and loads[1].force < loads[0].force and loads[1].length > loads[0].length


def _order_faults(loads: Sequence[Load]) -> Iterator[InputError]:
    """Of two loads, the one at the shorter length must have the larger force."""
    if len(loads) < 2 or _is_heavier_first(loads):
        return
    first, second = loads
    cure = "Correct one of them: the shorter length has the larger force."
    if second.force <= first.force:
        cause = f"{second.force:g} N is not above the force of the first load ({first.force:g} N)."
        yield InputError(cause, cure, kind="conflict", place=InField(1, "force"))
    elif second.length >= first.length:
        cause = f"{second.length:g} mm is not below the length of the first load ({first.length:g} mm)."
        yield InputError(cause, cure, kind="conflict", place=InField(1, "length"))
