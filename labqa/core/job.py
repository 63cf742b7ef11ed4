"""The keys that every job file has. A method's input model adds its own."""

import datetime
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from labqa.methods.schema import Digits, Label, NonNegative, Schema


def _refuse_timestamp(value: object) -> object:
    if not isinstance(value, str | datetime.date):
        raise ValueError(f"{value} is not a date. Write it as year-month-day, like 2026-03-02")
    return value


Date = Annotated[datetime.date, BeforeValidator(_refuse_timestamp)]

KEYS_OF_A_COMPLETE_JOB = ("procedure", "received", "item_condition", "environment")
"""Optional, but a certificate has a gap without them."""


class Condition(Schema):
    """An ambient condition: `"20.1 °C"`, `"20.1 ± 0.3 °C"` or `{ value = 20.1, unit = "°C" }`."""

    value: Digits
    unit: Label
    uncertainty: Annotated[Digits, Field(ge=0)] | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_text(cls, typed: Any) -> Any:
        import re

        if isinstance(typed, dict | Condition):
            return typed
        number = r"[-−+]?\d+(?:\.\d+|,\d{1,2}(?!\d))?(?:[eE][-+]?\d+)?"
        unit = r"[^\d\s.,()±+][^()±]*?"
        pattern = rf"\(?({number})\s*({unit})?\s*(?:(?:±|\+/?-)\s*({number})\)?\s*({unit})?)?"
        match = re.fullmatch(pattern, str(typed).strip())
        units = [unit for unit in match.group(2, 4) if unit] if match else []
        if not match or not (len(set(units)) == 1 or units == ["°C", "K"]):
            raise ValueError(f'\'{typed}\' is not a number with its unit. Write it like "20.1 °C" or "45 ± 5 %"')
        spread = match[3] and match[3].replace(",", ".")
        return {"value": match[1].replace(",", "."), "uncertainty": spread, "unit": units[0]}


class Job(Schema):
    """What was calibrated, when, for whom and under which rules."""

    format: Literal[1] = 1
    title: str | None = None
    source: str | None = None
    method: Label
    item: Label
    date: Date
    customer: Label | None = None
    received: Date | None = None
    place: str | None = None
    procedure: str | None = None
    deviations: str | None = None
    item_condition: str | None = None
    remarks: str | None = None
    standards: tuple[Label, ...] = ()
    stage: Literal["as-found", "as-left"] | None = None
    decision_rule: Literal["simple", "guarded", "four-state", "z540"] = "simple"
    guard_band: NonNegative = 1.0
    evaluation: Literal["first-order", "monte-carlo"] = "first-order"
    trials: int | None = Field(default=None, strict=True, ge=10_000, le=100_000_000)
    seed: int | None = Field(default=None, strict=True, ge=0, lt=2**63)
    environment: dict[str, Condition] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.received and self.received > self.date:
            raise ValueError(f"'received' ({self.received}) is after 'date' ({self.date}). Correct one of them")
        if "guard_band" in self.model_fields_set and self.decision_rule not in ("guarded", "four-state"):
            raise ValueError(
                f"'guard_band' has no effect under the decision rule '{self.decision_rule}'. "
                'Remove it, or set decision_rule = "guarded"'
            )
        return self
