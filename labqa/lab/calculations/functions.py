"""A calculation as a Python function, made from its declaration."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator, Sequence
from inspect import Parameter, Signature
from typing import Any, get_origin

from labqa.core.calculation import Calculation
from labqa.core.fields import FieldFacts, fields_of
from labqa.isolation import isolated
from labqa.lab.calculations.report import Report
from labqa.lab.calculations.running import calculate
from labqa.progress import unwatched


def python_function(calculation: Calculation[Any, Any], name: str | None = None) -> Callable[..., Report]:
    """A function with a parameter for each field of the calculation's input model. `help()` describes them all.

    It also takes `lab`, for stored records, and `progress`. If it reads spreadsheets, `options` is a `ReadOptions`.
    `name` is the function's name in the calling module, by default the last word of the calculation's.
    """
    fields = fields_of(calculation.input_model)
    signature = Signature(
        sorted(_parameters(calculation, fields), key=lambda each: each.kind), return_annotation=Report
    )

    @isolated
    def function(*arguments: Any, **keywords: Any) -> Report:
        given = dict(signature.bind(*arguments, **keywords).arguments)
        lab, progress = given.pop("lab", None), given.pop("progress", unwatched)
        options = given.pop("options", None)
        if not calculation.reads_tables:  # then these are the other keywords, which the input model will refuse
            given, options = given | (options or {}), None
        return calculate(calculation, given, lab and lab._access, options=options, progress=progress)

    function.__name__ = function.__qualname__ = name or calculation.name.split()[-1].replace("-", "_")
    function.__module__ = sys._getframe(1).f_globals["__name__"]  # where `help` and `pickle` look for it
    function.__doc__ = "\n".join([calculation.summary, "", *(f"{each.name}: {each.explanation}" for each in fields)])
    function.__signature__ = signature  # type: ignore[attr-defined]
    return function


def _parameters(calculation: Calculation[Any, Any], fields: Sequence[FieldFacts]) -> Iterator[Parameter]:
    for field in fields:
        if field.positional and all(get_origin(kind) is tuple for kind in field.types):
            yield Parameter(field.name, Parameter.VAR_POSITIONAL)
        else:
            kind = Parameter.POSITIONAL_OR_KEYWORD if field.positional else Parameter.KEYWORD_ONLY
            yield Parameter(field.name, kind, default=Parameter.empty if field.required else field.default)
    yield Parameter("lab", Parameter.KEYWORD_ONLY, default=None)
    yield Parameter("progress", Parameter.KEYWORD_ONLY, default=unwatched)
    if calculation.reads_tables:
        yield Parameter("options", Parameter.KEYWORD_ONLY, default=None)
    else:
        yield Parameter("options", Parameter.VAR_KEYWORD)
