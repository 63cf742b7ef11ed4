"""Checking the parts of a budget against each other, and doing the work that is the same at every point."""

from collections import Counter
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

from labqa import gum, units
from labqa.disciplines.general.budget.curves import FittedCurve
from labqa.disciplines.general.budget.gaps import NO_GAPS, Gaps
from labqa.disciplines.general.budget.inputs import AMOUNT_KEYS, InputSpec, names_in
from labqa.disciplines.general.budget.spec import BudgetSpec
from labqa.errors import Faults, InField, InputError, located, shortened
from labqa.gum.expressions import folded, is_name
from labqa.text.caution import Caution
from labqa.text.symbols import look_of
from labqa.units.conversion import parse_unit


@dataclass(frozen=True)
class Prepared:
    """A budget's parsed model and fitted curves.

    `estimates` has each input whose value is known. Those named in `complete` have their uncertainty too.
    """

    spec: BudgetSpec
    curves: dict[str, FittedCurve] = field(default_factory=dict)
    estimates: dict[str, gum.Input] = field(default_factory=dict)
    complete: set[str] = field(default_factory=set)

    @cached_property
    def model(self) -> gum.Model:
        return self.spec.build_model()

    def coefficients(self) -> dict[str, gum.Input]:
        """The fitted coefficients of all curves, as inputs."""
        return {name: each for curve in self.curves.values() for name, each in curve.inputs.items()}

    def correlations(
        self, inputs: Mapping[str, InputSpec], gaps: Gaps = NO_GAPS, pending: Collection[str] = ()
    ) -> dict[tuple[str, str], float]:
        """The correlations within each curve, and those that the file gives. At a point, `inputs` are that point's."""
        correlations = {pair: r for curve in self.curves.values() for pair, r in curve.correlations.items()}
        with Faults() as faults:
            for position, entry in enumerate(self.spec.correlations):
                if gaps.at("correlations", position):
                    continue
                with faults.caught(InField("correlations", position)):
                    for (first, second), coefficient in entry.coefficients(inputs, pending).items():
                        if (first, second) in correlations or (second, first) in correlations:
                            raise InputError(
                                f"{first} and {second} have a correlation already.",
                                "Remove one of the two.",
                                kind="conflict",
                            )
                        correlations[first, second] = coefficient
        return correlations

    def curve_warnings(self) -> list[Caution]:
        return [warning for name, curve in self.curves.items() for warning in curve.warnings(name)]


def prepare(
    spec: BudgetSpec, gaps: Gaps = NO_GAPS, *, pending: Collection[str] = (), skip_unused_inputs: bool = False
) -> Prepared:
    """Parse the equations and fit the curves. All faults that show without evaluating the model are refused together.

    `pending` are the names whose values come later, from a standard or from a column of a table. With
    `skip_unused_inputs`, an input that no equation uses is not checked against the model: in a job, such an input may
    serve only to give a point's place in the range.
    """
    in_model = list(spec.inputs)
    if skip_unused_inputs:
        used = spec.right_hand_names()
        in_model = [name for name in dict.fromkeys((*spec.inputs, *pending)) if folded(name) in used]
    prepared = Prepared(spec)
    with Faults() as faults:
        _Checks(prepared, gaps, pending, in_model, faults).run()
    return prepared


@dataclass
class _Checks:
    """Runs the checks, and fills in `prepared`.

    Each check adds its refusals to `faults`. A check is skipped if something that it needs is faulty or still pending.
    """

    prepared: Prepared
    gaps: Gaps
    pending: Collection[str]
    in_model: Collection[str]
    faults: Faults

    def run(self) -> None:
        spec, gaps, faults = self.prepared.spec, self.gaps, self.faults
        model = None
        if spec.model:
            with faults.caught():
                model = self.prepared.model
        names_are_valid = self._check_declared_names()
        self._check_symbols()
        self._check_inputs()
        for name, curve in spec.curves.items():
            if not gaps.at("curves", name):
                with faults.caught(InField("curves", name)):
                    self.prepared.curves[name] = curve.fit()
        if gaps.at("inputs"):
            return
        with faults.caught():
            self.prepared.correlations(spec.inputs, gaps, {*self.pending, *self._faulty_inputs})
        units_are_valid = model is not None and self._check_output_units(model)
        if names_are_valid and not gaps.within("model", "curves"):
            with faults.caught():
                self._check_equations(model, with_units=units_are_valid)

    @property
    def _faulty_inputs(self) -> list[str]:
        return [name for name in self.prepared.spec.inputs if self.gaps.at("inputs", name)]

    @property
    def _converts_units(self) -> bool:
        return self.prepared.spec.convert_units and not self.gaps.at("convert_units")

    def _coefficient_names(self) -> list[str]:
        curves = self.prepared.spec.curves.items()
        return [each for name, curve in curves if not self.gaps.at("curves", name) for each in curve.coefficients]

    def _check_declared_names(self) -> bool:
        inputs = self.prepared.spec.inputs
        unusable = [name for name in inputs if not is_name(name)]
        for name in unusable:
            cause, cure = f"'{shortened(name)}' cannot name an input.", "Use letters, digits and _, a letter first."
            self.faults.add(InputError(cause, cure), InField("inputs"))
        repeated = [name for name, count in Counter([*inputs, *self._coefficient_names()]).items() if count > 1]
        for name in repeated:
            cause = f"'{name}' is already an input or a coefficient."
            self.faults.add(InputError(cause, "Remove or rename one.", kind="conflict"), InField("curves"))
        return not (unusable or repeated)

    def _check_symbols(self) -> None:
        spec = self.prepared.spec
        chosen = spec.chosen_symbols()
        names = (*spec.inputs, *self._coefficient_names(), *spec.left_hand_names()) if chosen else ()
        looks = {name: look_of(chosen.get(name, name)) for name in names}
        for name, symbol in chosen.items():
            if alike := [other for other, look in looks.items() if other != name and look == look_of(symbol)]:
                cause = f"'{symbol}' is also how '{shortened(alike[0])}' is printed."
                error = InputError(cause, "Give each quantity its own symbol.", kind="conflict")
                self.faults.add(error, InField("inputs" if name in spec.inputs else "outputs", name, "symbol"))

    def _check_inputs(self) -> None:
        inputs, estimates = self.prepared.spec.inputs, self.prepared.estimates
        in_model, with_valid_unit = set(self.in_model), set()
        for name, spec in inputs.items():
            with self.faults.caught(InField("inputs", name)):
                if self._converts_units and name in in_model:
                    _check_unit(spec.unit)
                with_valid_unit.add(name)
            value_is_faulty = self.gaps.at("inputs", name) and spec.value is None and not spec.readings
            if name not in self.pending and not value_is_faulty:
                with self.faults.caught(InField("inputs", name)):
                    estimate = spec.estimate()
                    if name in with_valid_unit:
                        estimates[name] = estimate
        unresolved_names = {folded(name) for name in (*inputs, *self.pending) if name not in estimates}
        for name, spec in inputs.items():
            if not self.gaps.at("inputs", name):
                with self.faults.caught(InField("inputs", name)):
                    self._check_uncertainty(name, spec, unresolved_names, name in with_valid_unit)

    def _check_uncertainty(self, name: str, spec: InputSpec, unresolved_names: set[str], unit_is_valid: bool) -> None:
        """Give the input its uncertainty, if that needs none of the `unresolved_names`, whose values are not known yet.

        If it does need one, check as much of the input as is possible without that value.
        """
        estimates = self.prepared.estimates
        texts = [typed for key in AMOUNT_KEYS if isinstance(typed := getattr(spec, key), str)]
        needs_unresolved = self.gaps.at("inputs") or (
            unresolved_names and unresolved_names & set(map(folded, names_in(texts)))
        )
        if name in estimates and not (texts and needs_unresolved):
            estimates[name] = spec.build(estimates[name].value, estimates)
            self.prepared.complete.add(name)
            return
        if not (name in self.pending and _suits_repeated_readings(spec)):
            spec.check_keys()
        # A column of the table may still give the unit.
        has_its_unit = unit_is_valid and (spec.unit or name not in self.pending)
        for key in AMOUNT_KEYS:
            typed = getattr(spec, key)
            if isinstance(typed, float) or (typed is not None and has_its_unit and not needs_unresolved):
                spec.amount(key, 1.0, estimates)  # a percentage can be checked on any value

    def _check_output_units(self, model: gum.Model) -> bool:
        """Check the units of the outputs, and return whether they can be used.

        If no result has an input with a unit, the units of the outputs are only labels, and are not checked.
        """
        spec, valid = self.prepared.spec, True
        used = (spec.inputs.get(name) for result in model.results for name in model.equations[result].names)
        if self._converts_units and any(each and each.unit for each in used):
            for name, output in spec.outputs.items():
                try:
                    _check_unit(output.unit)
                except InputError as error:
                    self.faults.add(error, InField("outputs", name))
                    valid = False
        return valid and not self.gaps.within("outputs", "convert_units")

    def _check_equations(self, model: gum.Model | None, *, with_units: bool) -> None:
        """Check the names in the equations. Check their units too, if the units of all inputs are known."""
        prepared = self.prepared
        is_complete = len(prepared.curves) == len(prepared.spec.curves) and all(
            name in prepared.estimates for name in self.in_model
        )
        with_units = with_units and is_complete
        if not with_units or len(self.in_model) < len(prepared.spec.inputs):
            self._check_used_names(model)
        if model and with_units:
            model.bind({name: prepared.estimates[name] for name in self.in_model} | prepared.coefficients())

    def _check_used_names(self, model: gum.Model | None) -> None:
        spec = self.prepared.spec
        left_hand = spec.left_hand_names()
        model = model or _readable_equations(spec)
        if model is None or not all(map(is_name, left_hand)):
            return
        required = [*(name for name in self.in_model if name in spec.inputs), *self._coefficient_names()]
        taken = set(map(folded, (*required, *model.equations)))
        # Unused inputs are declared too, so that the refusal of a mistyped name can suggest one of them.
        others = {folded(name): name for name in (*self.in_model, *left_hand, *spec.inputs)}
        declared = [*required, *(name for key, name in others.items() if key not in taken)]
        model.bind(dict.fromkeys(declared, gum.Input(0.0)))


def _check_unit(unit: str | None) -> None:
    as_labels = " To use units as mere labels, set convert_units = false."
    try:
        with located(InField("unit")):
            parse_unit(units.normalise(unit or "") or None)
    except InputError as error:
        raise error.amended(lambda refusal: replace(refusal, cure=(refusal.cure, as_labels))) from None


def _suits_repeated_readings(spec: InputSpec) -> bool:
    """Whether the keys of an input would go together if a table gave it repeated readings."""
    try:
        spec.model_copy(update={"readings": (0.0, 0.0)}).check_keys()
    except InputError:
        return False
    return True


def _readable_equations(spec: BudgetSpec) -> gum.Model | None:
    """A model of those equations that have no fault of their own, if there are any."""
    readable: dict[str, str] = {}
    for name, equation in zip(spec.left_hand_names(), spec.model, strict=True):
        with suppress(InputError):
            gum.Model.from_equations([equation])
            readable.setdefault(name, equation)
    with suppress(InputError):
        return gum.Model.from_equations(list(readable.values()))
    return None
