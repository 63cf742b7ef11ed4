"""Warnings about typed inputs whose uncertainty is probably not what was meant."""

from collections.abc import Iterator, Mapping

from labqa import gum, units
from labqa.disciplines.general.budget.inputs import AMOUNT_KEYS, InputSpec
from labqa.gum.coverage import is_unexplained
from labqa.text import Number, Phrase
from labqa.text.caution import Caution
from labqa.units.amounts import share_in


def input_warnings(specs: Mapping[str, InputSpec], inputs: Mapping[str, gum.Input]) -> Iterator[Caution]:
    """`inputs` has the value and the unit of each. In a table, that is the value that is farthest from zero."""
    for name, spec in specs.items():
        if name in inputs:
            warnings = (*_shares_of_zero(spec, inputs[name], inputs), *_coverage_warnings(spec))
            yield from (warning.at(f"inputs.{name}") for warning in warnings)


def _shares_of_zero(spec: InputSpec, own: gum.Input, inputs: Mapping[str, gum.Input]) -> Iterator[Caution]:
    for key in () if own.value else AMOUNT_KEYS:
        typed = getattr(spec, key)
        if not (share := share_in(typed)):
            continue
        cure = Phrase(
            'To refer to the reading, name its input: {key} = "{expression}".',
            key=key,
            expression=f"{share:f}*abs({_reading(own.unit, inputs)})",
        )
        if units.compatible(own.unit, None):
            number = f"{units.convert_difference(float(share), None, own.unit):.12g}"
            relative = Phrase("If the input is itself relative, write {key} = {number}.", key=key, number=number)
            cure = Phrase("{warning} {cure}", warning=relative, cure=cure)
        yield Caution(
            "share-of-zero",
            '{key} = "{typed}" is a share of this input\'s own value, which is 0, so it adds no uncertainty. {cure}',
            key=key,
            typed=typed,
            cure=cure,
        )


def _reading(unit: str | None, inputs: Mapping[str, gum.Input]) -> str:
    """The input that most likely holds the reading, as an expression in `unit`: the largest that converts to it."""
    alike = {name: each for name, each in inputs.items() if each.value and units.compatible(each.unit, unit)}
    sizes = {name: abs(units.convert_difference(each.value, each.unit, unit)) for name, each in alike.items()}
    name = max(sizes, key=lambda name: sizes[name], default="READING")
    if name not in alike:
        return f"{name}[{unit}]" if unit else name
    own = alike[name].unit
    return name if own == unit else f"{name}[{own if units.zeros_differ(own, unit) else unit or 1}]"


def _coverage_warnings(spec: InputSpec) -> Iterator[Caution]:
    if spec.k is None or spec.states_dof:
        return
    k = Number(f"{spec.k:g}")
    if dof := spec.dof_of_k():
        yield Caution(
            "dof-from-k",
            "k = {k} is taken to be Student's factor for 95.45 % and {dof} degrees of freedom. Confirm that with "
            "dof = {dof}, or write dof = inf for a normal distribution.",
            k=k,
            dof=str(dof),
        )
    elif is_unexplained(spec.k):
        yield Caution(
            "unexplained-k",
            "k = {k} suggests few degrees of freedom, but none are given, so they count as infinite. Add 'dof', or "
            "write dof = inf for a normal distribution.",
            k=k,
        )
