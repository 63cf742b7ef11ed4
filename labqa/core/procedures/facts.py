"""What a procedure's references stand for in one run: the item, the standards, the figures and the answers."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from labqa import units
from labqa.core import lookup
from labqa.core.item import DesignField, Item
from labqa.core.job import Condition
from labqa.core.procedures.file import FigureSpec, ProcedureKeys, Question
from labqa.core.procedures.references import REFERENCE, Quantity, References, Rows, UnansweredError, Value
from labqa.errors import InField, InputError, any_of, located, quoted, suggestion
from labqa.text import Command, Option, Phrase
from labqa.units.amounts import number_and_unit, read_amount
from labqa.units.notation import fold, split_header

_IN_THE_ITEMS_UNIT = {"range_min": False, "range_max": False, "resolution": True, "span": True}
"""Each with whether it is a difference."""
ITEM_FIELDS = (*_IN_THE_ITEMS_UNIT, "unit", "accuracy_class", "display", "kind", "category", "model", "manufacturer")


@dataclass(kw_only=True)
class RunFacts:
    """`using` has the standards that the run names by role, and `item_called` finds one of them in the register."""

    procedure: ProcedureKeys
    item: Item
    design_fields: Mapping[str, DesignField]
    item_called: Callable[[str], Item]
    using: Mapping[str, str] = field(default_factory=dict)
    answers: Mapping[str, Any] = field(default_factory=dict)
    environment: Mapping[str, Condition] = field(default_factory=dict)
    figures_used: set[str] = field(default_factory=set)
    _being_found: set[str] = field(default_factory=set)

    @property
    def references(self) -> References:
        return References(self.find)

    def find(self, reference: str) -> Value:
        kind, name, *rest = reference.split(".")
        if kind == "item":
            return item_value(self.item, [name, *rest], self.design_fields)
        if kind == "environment":
            return self._condition(name)
        declared(self.procedure, reference)
        if kind == "roles":
            standard = self.standard_for(name)
            if standard is None:
                raise UnansweredError
            return item_value(self.item_called(standard), rest, self.design_fields) if rest else standard
        if kind == "answers":
            with located(InField("answers", name)):
                return self._answer(self.procedure.questions[name], self.answers.get(name))
        if name in self._being_found:
            raise InputError(
                Phrase("{reference} depends on itself.", reference=reference),
                Phrase("Correct its value."),
                kind="conflict",
            )
        self._being_found.add(name)
        self.figures_used.add(name)
        try:
            return self._figure(reference, self.procedure.figures[name])
        finally:
            self._being_found.remove(name)

    def standard_for(self, role: str) -> str | None:
        """The ID of the standard in this role, or None if the run does without the role."""
        spec = self.procedure.roles[role]
        if self.references.unmet(spec.when):
            return None
        if (standard := self.using.get(role) or spec.item) or spec.optional:
            return standard
        raise InputError(
            Phrase("no standard has the role '{role}' ({description}).", role=role, description=spec.description),
            Phrase(
                'Name it for this run, as in using = { {role} = "ID" }, or in the next version of the procedure.',
                role=role,
            ),
            kind="missing",
            place=InField("using", role),
        )

    def refuse_an_unfit_item(self) -> None:
        purpose, item = self.procedure.applies_to, self.item
        cure = Phrase("Use another procedure, or correct the item in the register.")
        if purpose.unit and item.unit is None:
            raise item.lacks("unit")
        if purpose.unit and not units.compatible(item.unit, purpose.unit):
            cause = Phrase(
                "{item} measures in {unit}, and the procedure is for items in a unit like {purpose}.",
                item=item.id,
                unit=str(item.unit),
                purpose=purpose.unit,
            )
            raise InputError(cause, cure, kind="conflict")
        if name := self.references.unmet(purpose.when):
            wanted, found = " or ".join(purpose.when[name]), lookup.shown(self.references.key(name))
            cause = Phrase(
                "the procedure needs {name} to be {wanted}, and for {item} it is {found}.",
                name=name,
                wanted=wanted,
                item=item.id,
                found=found,
            )
            raise InputError(cause, cure, kind="conflict")

    def refuse_needless_answers(self) -> None:
        """An answer to a question that is not asked for this item would have no effect."""
        for name, question in self.procedure.questions.items():
            if self.answers.get(name) is not None and (unmet := self.references.unmet(question.when)):
                cause = Phrase(
                    "this is asked only where {unmet} is {listed}.", unmet=unmet, listed=any_of(question.when[unmet])
                )
                raise InputError(cause, Phrase("Remove the answer."), kind="conflict", place=InField("answers", name))

    def _condition(self, name: str) -> Quantity:
        if (condition := self.environment.get(name)) is None:
            raise InputError(
                Phrase("the procedure calculates with the ambient {name}, which is not given.", name=name),
                Phrase("Add it, with its unit."),
                kind="missing",
                place=InField("environment", name),
            )
        return Quantity(condition.value, units.normalise(condition.unit), difference=False)

    def _answer(self, question: Question, given: Any) -> Value:
        typed = (
            question.default if given is None else {True: "yes", False: "no"}[given] if type(given) is bool else given
        )
        if self.references.unmet(question.when) or (typed is None and question.optional):
            raise UnansweredError
        cure = (
            Phrase("Give one of {listed}.", listed=", ".join(question.choices))
            if question.choices
            else Phrase("Give a number.")
        )
        if typed is None:
            raise InputError(
                Phrase("there is no answer to '{description}'.", description=question.description), cure, kind="missing"
            )
        if question.choices:
            if (position := lookup.position_of(str(typed), question.choices)) is None:
                raise InputError(
                    Phrase("{typed} is not a possible answer.", typed=quoted(str(typed))), cure, kind="unknown"
                )
            return question.choices[position]
        number, own = read_amount(str(typed))
        unit = question.unit and self.references.text(question.unit)
        if own and not units.compatible(own, unit):
            raise InputError(
                Phrase("{typed} has another kind of unit.", typed=quoted(str(typed))),
                Phrase("Give it in {unit}.", unit=unit) if unit else Phrase("Give it in no unit."),
            )
        return Quantity(number, own or unit)

    def _figure(self, name: str, figure: FigureSpec) -> Value:
        references = self.references
        unit = figure.unit and references.text(figure.unit)
        typed = figure.value
        if typed is None:
            rows = self._chosen_column(name, figure)
            if figure.row is None:
                return [[key, f"{cell} {unit}" if _is_plain(cell) and unit else cell] for key, cell in rows if cell]
            position = references.position(figure.row, [row[0] for row in rows])
            if position is None or not (typed := rows[position][1]):
                raise self._not_in_the_table(name, figure, [figure.row, figure.column])
        if (alone := REFERENCE.fullmatch(typed)) and not alone["unit"] and not unit:
            return self.find(typed)
        if alone and isinstance(found := self.find(alone["name"]), Quantity) and found.difference is None:
            # The figure says what the answer or the column that it stands for leaves open.
            references = References(lambda _: found._replace(difference=figure.difference))
        if not (REFERENCE.search(typed) or number_and_unit(typed)):
            return typed
        return references.quantity(typed, unit)._replace(difference=figure.difference)

    def _chosen_column(self, name: str, figure: FigureSpec) -> Rows:
        header, *body = figure.table or ()
        if figure.column is None:
            return [list(row) for row in (header, *body)]
        position = self.references.position(figure.column, header[1:])
        if position is None:
            raise self._not_in_the_table(name, figure, [figure.column])
        return [[row[0], row[position + 1]] for row in body]

    def _not_in_the_table(self, name: str, figure: FigureSpec, by: list[str | None]) -> InputError:
        keys = " and ".join(f"{each} = {lookup.shown(self.references.key(each))}" for each in by if each)
        return InputError(
            Phrase(
                "the table {name} ({description}) has no value for {keys}.",
                name=name,
                description=figure.description,
                keys=keys,
            ),
            Phrase("Correct that, or add the value in the next version of the procedure."),
            kind="not-found",
        )


def declared(procedure: ProcedureKeys, reference: str) -> None:
    """Refuse a reference to a figure, a role or an answer that the procedure does not declare."""
    kind, name, *rest = reference.split(".")
    table = "questions" if kind == "answers" else kind
    if name not in (known := getattr(procedure, table)) or (rest and kind != "roles"):
        cure = suggestion(name, known) or Phrase("Declare it as [{table}.{name}].", table=table, name=name)
        raise InputError(Phrase("{reference} is not declared.", reference=reference), cure, kind="unknown")


def check_item_field(path: list[str], design_fields: Mapping[str, DesignField]) -> None:
    known = [*ITEM_FIELDS, *design_fields]
    if not (path[0] in known if len(path) == 1 else path[0] == "extra" and len(path) == 2):
        cure = suggestion(path[0], known) or Phrase("Use {listed} or a design field.", listed=", ".join(ITEM_FIELDS))
        own_columns = Phrase("One of the lab's own columns is item.extra.NAME.")
        raise InputError(
            Phrase("an item has no field '{listed}'.", listed=".".join(path)), (cure, " ", own_columns), kind="unknown"
        )


def item_value(item: Item, path: list[str], design_fields: Mapping[str, DesignField]) -> Value:
    check_item_field(path, design_fields)
    name = path[-1]
    if len(path) == 2:
        return _own_column(item, name)
    if name in design_fields:
        if name not in item.design:
            raise item.lacks(name)
        text = item.design[name]
        return text if design_fields[name].type == "text" else Quantity(Decimal(text), design_fields[name].unit)
    needed = ["range_min", "range_max"] if name == "span" else [name]
    if lacking := [
        each for each in (*needed, *(["unit"] * (name in _IN_THE_ITEMS_UNIT))) if getattr(item, each) is None
    ]:
        raise item.lacks(*lacking)
    if name not in _IN_THE_ITEMS_UNIT:
        return str(getattr(item, name))
    number = (item.range_max or 0) - (item.range_min or 0) if name == "span" else getattr(item, name)
    return Quantity(Decimal(number), item.unit, _IN_THE_ITEMS_UNIT[name])


def _own_column(item: Item, name: str) -> Value:
    for header, cell in item.extra.items():
        caption, unit = split_header(header)
        if fold(caption) == fold(name):
            amount = number_and_unit(cell)
            unit = (amount and amount.unit) or (unit and units.normalise(unit))
            return Quantity(amount.number, unit, unit_unknown=not unit) if amount else cell
    edit = Command("item edit", item.id, Option("extra", {name: ...}), Option("reason", ...))
    raise InputError(
        Phrase("item {item} has nothing in the column '{name}'.", item=item.id, name=name),
        Phrase("Add it: {edit}", edit=edit),
        kind="missing",
    )


def _is_plain(cell: str) -> bool:
    return bool(amount := number_and_unit(cell)) and not (amount and amount.unit)
