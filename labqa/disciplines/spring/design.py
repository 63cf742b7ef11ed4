"""A spring as its drawing gives it, and the checks that such a spring can exist."""

import re
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, PrivateAttr, model_validator

from labqa.core.schema import Label, NonNegative, Positive, Schema
from labqa.disciplines.spring import formulas
from labqa.disciplines.spring.formulas import tidy
from labqa.disciplines.spring.tables import SHEAR_MODULI, SOLID_STRESS_RATIO
from labqa.errors import suggestion

DIAMETERS = ("mean_diameter", "outer_diameter", "inner_diameter")


def _usable(value: float) -> float:
    if not 1e-6 <= value <= 1e8:
        raise ValueError(f"{value:g} is not a size that a spring has. Give it in mm, N or N/mm²")
    return value


def _in_megapascal(least: float, most: float, example: str) -> AfterValidator:
    def check(value: float) -> float:
        if not least <= value <= most:
            raise ValueError(f"{value:g} is outside {least:g} to {most:g}. Give it in N/mm², like {example}")
        return value

    return AfterValidator(check)


def _grade(typed: object) -> object:
    return int(str(typed)[0]) if re.fullmatch(r"[123](\.0*)?", str(typed)) else str(typed)


def _modulus(typed: object) -> object:
    return (isinstance(typed, str) and tabled_modulus(typed)) or typed


Size = Annotated[Positive, AfterValidator(_usable)]
Strength = Annotated[Positive, _in_megapascal(20, 10_000, "1800")]


def tabled_modulus(material: str) -> float | None:
    """Also with a prefix or a wire type, such as DIN EN 10270-1 SH, and for the 1.431 that a spreadsheet keeps."""
    typed = re.sub(r"\s", "", material).casefold().replace("–", "-").replace(",", ".")
    for name, modulus in SHEAR_MODULI.items():
        if re.search(rf"(?<!\d){re.escape(name.removeprefix('EN ').rstrip('0'))}0?(?!\d)", typed):
            return modulus
    return None


class Load(Schema):
    """A force that the drawing asks for at a length."""

    length: Size
    force: Size
    tolerance: NonNegative | None = None


class Spring(Schema):
    """A compression spring, in mm, N and N/mm²."""

    format: Literal[1] = 1
    title: str | None = None
    source: str | None = None
    wire_diameter: Size
    mean_diameter: Size | None = None
    outer_diameter: Size | None = None
    inner_diameter: Size | None = None
    active_coils: Size
    free_length: Size | None = None
    shear_modulus: Annotated[Positive, BeforeValidator(_modulus), _in_megapascal(300, 400_000, "81500")] | None = None
    material: Label | None = None
    grade: Annotated[Literal[1, 2, 3], BeforeValidator(_grade)] = 2
    coils_tolerance: NonNegative | None = None
    diameter_tolerance: NonNegative | None = None
    free_length_tolerance: NonNegative | None = None
    tensile_strength: Strength | None = None
    solid_stress_ratio: Annotated[Positive, Field(le=1)] = SOLID_STRESS_RATIO
    solid_length: Size | None = None
    total_coils: Size | None = None
    ends: Literal["ground", "unground"] | None = None
    loads: tuple[Load, ...] = Field(default=(), max_length=2)
    """The lighter first, in whichever order they were listed."""
    _heavier_first: bool = PrivateAttr(default=False)

    @property
    def listed_heavier_first(self) -> bool:
        return self._heavier_first

    @property
    def load_numbers(self) -> tuple[int, ...]:
        """Where each load was listed, for messages."""
        return (2, 1) if self._heavier_first else (1, 2)[: len(self.loads)]

    @property
    def diameter(self) -> float:
        """The mean diameter, whichever of the three was given."""
        if self.outer_diameter:
            return tidy(self.outer_diameter - self.wire_diameter)
        return self.mean_diameter or tidy((self.inner_diameter or 0) + self.wire_diameter)

    @property
    def index(self) -> float:
        return tidy(self.diameter / self.wire_diameter)

    @property
    def modulus(self) -> float:
        modulus = self.shear_modulus or tabled_modulus(self.material or "")
        if modulus is None:
            unknown = f"material: '{self.material}' is not in the table.{suggestion(self.material or '', SHEAR_MODULI)}"
            cause = unknown if self.material else "'shear_modulus' is missing."
            raise ValueError(f"{cause} Give shear_modulus in N/mm², or as material one of {', '.join(SHEAR_MODULI)}")
        return modulus

    @property
    def rate(self) -> float:
        return formulas.rate(self.modulus, self.wire_diameter, self.diameter, self.active_coils)

    @property
    def unloaded(self) -> float | None:
        """The free length as given, or else as the loads imply it."""
        if self.free_length or not self.loads:
            return self.free_length
        return self.loads[0].length + self.loads[0].force / (self.rate_of_loads or self.rate)

    @property
    def rate_of_loads(self) -> float | None:
        if len(self.loads) < 2:
            return None
        first, second = self.loads
        return (second.force - first.force) / (first.length - second.length)

    @property
    def solid(self) -> float | None:
        """The solid length as given, or else from the total coils."""
        if self.solid_length or not self.total_coils:
            return self.solid_length
        return tidy((self.total_coils + (1.5 if self.ends == "unground" else 0)) * self.wire_diameter)

    @property
    def shortest(self) -> float:
        """With no solid length known, the active coils alone still need this much room."""
        return self.solid or tidy(self.active_coils * self.wire_diameter)

    @model_validator(mode="after")
    def _can_exist(self) -> Self:
        self._check_coil()
        self._check_solid()
        self._check_lengths()
        self._order_loads()
        self._check_forces()
        return self

    def _order_loads(self) -> None:
        """A smaller force at a greater length is the lighter load, listed second. At a shorter one it is a slip."""
        if len(self.loads) == 2:
            first, second = self.loads
            if second.force < first.force and second.length > first.length:
                self._heavier_first = True
                object.__setattr__(self, "loads", (second, first))

    def _check_coil(self) -> None:
        given = [name for name in DIAMETERS if getattr(self, name)]
        if not given:
            raise ValueError("'mean_diameter' is missing. Add it, or outer_diameter, or inner_diameter")
        if len(given) > 1:
            raise ValueError(f"{' and '.join(given)} are each given. Keep one of them")
        if self.index <= 1:
            raise ValueError(
                f"{given[0]} ({getattr(self, given[0]):g} mm) leaves no bore with a wire_diameter of "
                f"{self.wire_diameter:g} mm. Correct one of them"
            )
        if not 1e-9 < self.rate < 1e9:
            raise ValueError(f"wire_diameter, {given[0]} and active_coils give {self.rate:.3g} N/mm. Correct them")
        if (self.coils_tolerance or 0) >= self.active_coils:
            raise ValueError(
                f"coils_tolerance ({self.coils_tolerance:g}) is not below active_coils ({self.active_coils:g}). "
                "Correct it"
            )
        bore = tidy(self.diameter - self.wire_diameter)
        if (self.diameter_tolerance or 0) >= bore:
            raise ValueError(
                f"diameter_tolerance ({self.diameter_tolerance:g} mm) would close the bore ({bore:g} mm). Correct it"
            )

    def _check_solid(self) -> None:
        if self.total_coils and self.total_coils < self.active_coils:
            raise ValueError(
                f"total_coils ({self.total_coils:g}) is below active_coils ({self.active_coils:g}). Correct one of them"
            )
        if self.total_coils and not (self.ends or self.solid_length):
            raise ValueError('total_coils needs \'ends\'. Add ends = "ground" or "unground"')
        stacked = tidy(self.active_coils * self.wire_diameter)
        if self.solid_length and self.solid_length < stacked:
            raise ValueError(
                f"solid_length ({self.solid_length:g} mm) is less than the active coils need ({stacked:g} mm). "
                "Correct it"
            )

    def _check_lengths(self) -> None:
        bound = f"the solid length ({'' if self.solid else 'at least '}{self.shortest:g} mm)"
        if self.free_length and self.free_length <= self.shortest:
            raise ValueError(f"free_length ({self.free_length:g} mm) is not above {bound}. Correct it")
        if self.free_length_tolerance is not None and not self.free_length:
            raise ValueError("free_length_tolerance is given, but no free_length. Add it")
        if self.free_length and (self.free_length_tolerance or 0) >= self.free_length - self.shortest:
            raise ValueError(f"free_length_tolerance ({self.free_length_tolerance:g} mm) reaches {bound}. Correct it")
        for number, load in enumerate(self.loads, start=1):
            place = f"loads[{number}].length ({load.length:g} mm)"
            if load.length < self.shortest:
                raise ValueError(f"{place} is below {bound}. Correct it")
            if self.free_length and load.length >= self.free_length:
                raise ValueError(f"{place} is not below free_length ({self.free_length:g} mm). Correct one of them")

    def _check_forces(self) -> None:
        if len(self.loads) < 2:
            return
        first, second = self.loads
        if second.force <= first.force:
            raise ValueError(
                f"loads[2].force ({second.force:g} N) is not above loads[1].force ({first.force:g} N). "
                "Correct it; the shorter length takes the larger force"
            )
        if second.length >= first.length:
            raise ValueError(
                f"loads[2].length ({second.length:g} mm) is not below loads[1].length ({first.length:g} mm), "
                "though its force is larger. Correct one of them"
            )
