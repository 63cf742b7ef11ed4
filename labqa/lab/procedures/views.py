"""A procedure as the controlled document, and what differs between two of its versions."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from pydantic import BaseModel

from labqa.core.blocks.equations import model_equations
from labqa.core.blocks.followed import condition_name
from labqa.core.blocks.results import amount_text, described
from labqa.core.fields import KeyPath, fields_of, values_in
from labqa.core.item import Item
from labqa.core.procedures.file import Conditional, FigureSpec, Plan, Possible, ProcedureFile, ProcedureKeys
from labqa.core.registry import find_method
from labqa.documents import Block, Column, Document, Fields, Heading, Paragraph, Phrase, Table, Text, VerdictBanner
from labqa.documents.records import reference
from labqa.errors import InField, quoted
from labqa.lab.procedures.fitting import keys_in
from labqa.lab.procedures.records import Procedure
from labqa.text import joined

STATUSES = {
    "draft": Phrase("draft"),
    "released": Phrase("released"),
    "superseded": Phrase("superseded"),
    "retired": Phrase("retired"),
}
_NOT_IN_FORCE = {
    "draft": Phrase("This version is a draft. No calibration may follow it."),
    "superseded": Phrase("This version has been superseded by a later one."),
    "retired": Phrase("This procedure has been retired."),
}
_SHOWN_ELSEWHERE = ("format", "title", "method", "source", "sections", "label", "amount")


class KeyChange(NamedTuple):
    """A key that differs between two versions. None means that a version does not have it."""

    key: str
    before: str | None
    after: str | None


def procedure_view(procedure: Procedure, versions: Sequence[Procedure]) -> Document:
    """`versions` are all those of the procedure, for its history."""
    file = ProcedureFile.of(keys_in(procedure.text))
    own, model = file.own, find_method(procedure.method).input_model
    blocks: list[Block] = []
    if notice := _NOT_IN_FORCE.get(procedure.status):
        blocks.append(VerdictBanner(notice, "doubtful"))
    blocks += [_particulars(procedure, file), *_titled(Phrase("Instructions"), _instructions(own.instructions))]
    blocks += _at_the_bench(own)
    blocks += _titled(Phrase("Points"), _plan(own.plan))
    blocks += _titled(Phrase("Possible values"), _possible(own.possible))
    blocks += _titled(Phrase("Figures"), _figures(own.figures))
    blocks += _titled(Phrase("Evaluation"), _method_keys(model, file.job, ()))
    for name, section in own.sections.items():
        keys = file.job["sections"][name]
        blocks.append(Heading((Phrase("Section"), ": ", joined([described(keys["label"]), keys.get("amount")], " "))))
        notes = joined([Phrase("It may be left out.") if section.optional else None, _only_if(section)], " ")
        blocks += [*_instructions(section.instructions), *([Paragraph(notes, "note")] if notes else [])]
        blocks += [
            *_plan(section.plan),
            *_possible(section.possible),
            *_method_keys(model, file.job, ("sections", name)),
        ]
    blocks += [Heading(Phrase("Versions")), _history([each for each in versions if each.version <= procedure.version])]
    title = Phrase("Procedure {procedure}, version {version}", procedure=procedure.id, version=str(procedure.version))
    return Document(title, blocks, procedure.title and described(procedure.title))


def figures_to_replace(procedure: Procedure) -> list[Block]:
    """The figures that are still labqa's, for whoever stores or releases a version."""
    figures = ProcedureFile.of(keys_in(procedure.text)).own.figures
    rows = [[name, figure_value(figures[name]), described(words)] for name, words in procedure.to_replace.items()]
    table = Table([Column(Phrase("Figure")), Column(Phrase("Value")), Column(Phrase("Description"))], rows)
    notice = Phrase("These figures are still labqa's. Check that they hold in your lab, or give your own:")
    return [Paragraph(notice, "warning"), table] if rows else []


def changes_between(earlier: Procedure, later: Procedure) -> list[KeyChange]:
    before, after = (dict(_leaves(keys_in(each.text))) for each in (earlier, later))
    paths = (path for path in after | before if before.get(path) != after.get(path))
    return [KeyChange(str(InField(*path)), before.get(path), after.get(path)) for path in paths]


def comparison_view(earlier: Procedure, later: Procedure) -> Document:
    versions = [Column(Phrase("Version {version}", version=str(each.version))) for each in (earlier, later)]
    rows = [[key, before or "–", after or "–"] for key, before, after in changes_between(earlier, later)]
    same = Paragraph(Phrase("The two versions have the same keys and values."))
    title = Phrase("Changes to procedure {procedure}", procedure=later.id)
    return Document(title, [Table([Column(Phrase("Key")), *versions], rows) if rows else same])


def _leaves(value: Any, *path: str | int) -> Iterator[tuple[KeyPath, str]]:
    """Each key with its value as text. Each row of a table counts as a key."""
    if isinstance(value, Mapping):
        for key, inner in value.items():
            yield from _leaves(inner, *path, key)
    elif isinstance(value, list) and value and all(isinstance(each, list | Mapping) for each in value):
        for position, inner in enumerate(value):
            yield from _leaves(inner, *path, position)
    else:
        yield path, _typed(value)


def _typed(value: Any) -> str:
    if isinstance(value, Mapping):
        return "; ".join(f"{key} = {_typed(inner)}" for key, inner in value.items())
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_typed, value))}]"
    return str(value).lower() if isinstance(value, bool) else f"{value:f}" if isinstance(value, Decimal) else str(value)


def _titled(heading: Text, blocks: Sequence[Block]) -> list[Block]:
    return [Heading(heading), *blocks] if blocks else []


def _table(heads: Sequence[Text], rows: Sequence[Sequence[Text | None]]) -> list[Block]:
    """A column that is empty throughout is left out, and so is a table without rows."""
    filled = [position for position in range(len(heads)) if any(row[position] for row in rows)]
    return [Table([Column(heads[at]) for at in filled], [[row[at] for at in filled] for row in rows])] if rows else []


def _particulars(procedure: Procedure, file: ProcedureFile) -> Fields:
    purpose, released = file.own.applies_to, procedure.released
    return Fields(
        [
            (Phrase("Status"), STATUSES[procedure.status]),
            (Phrase("Drafted"), (procedure.drafted, ", ", procedure.author)),
            (Phrase("Released"), (released, ", ", procedure.released_by or "") if released else None),
            (Phrase("Method"), procedure.method),
            (Phrase("Source"), described(file.job["source"]) if file.job.get("source") else None),
            (Phrase("Proposed for"), ", ".join((*purpose.categories, *purpose.models)) or None),
            (Phrase("Items in a unit like"), purpose.unit),
            (Phrase("Items that it fits"), _only_if(purpose)),
        ]
    )


def _only_if(part: Conditional) -> Text | None:
    conditions = "; ".join(f"{name}: {', '.join(keys)}" for name, keys in part.when.items())
    return Phrase("Only if {conditions}.", conditions=conditions) if conditions else None


def _instructions(text: str | None) -> list[Block]:
    return [Paragraph(described(text))] if text else []


def _at_the_bench(own: ProcedureKeys) -> list[Block]:
    what, applies = Phrase("Description"), Phrase("Applies")
    roles = [
        [name, described(role.description), reference("item", role.item) or Phrase("named in each run"), _only_if(role)]
        for name, role in own.roles.items()
    ]
    conditions = [
        [condition_name(name), *(bound and amount_text(bound) for bound in (each.lower, each.upper))]
        for name, each in own.conditions.items()
    ]
    inspections = [[name, described(each.description), _only_if(each)] for name, each in own.inspections.items()]
    questions = [
        [name, described(it.description), joined(map(described, it.choices)) or it.unit, it.default, _only_if(it)]
        for name, it in own.questions.items()
    ]
    name = Phrase("Name")
    return [
        *_titled(Phrase("Standards"), _table([Phrase("Role"), what, Phrase("Standard used"), applies], roles)),
        *_titled(
            Phrase("Ambient conditions"), _table([what, Phrase("Lower limit"), Phrase("Upper limit")], conditions)
        ),
        *_titled(Phrase("Inspections"), _table([name, what, applies], inspections)),
        *_titled(Phrase("Questions"), _table([name, what, Phrase("Answer"), Phrase("Default"), applies], questions)),
    ]


def _possible(bounds: Mapping[str, Possible]) -> list[Block]:
    header = [Phrase("Name"), Phrase("Refused below"), Phrase("Refused above"), Phrase("Unit")]
    return _table(header, [[name, each.lower, each.upper, each.unit] for name, each in bounds.items()])


def _plan(plan: Plan | None) -> list[Block]:
    if plan is None:
        return []
    rows: list[tuple[Text, Text | None]] = [(header, "; ".join(cells)) for header, cells in plan.points.items()]
    given = plan.model_dump(exclude_unset=True, exclude={"points"})
    rows += [(described(it.label or it.name), _cell(given[it.name])) for it in fields_of(Plan) if it.name in given]
    return [Fields(rows)]


def _figures(figures: Mapping[str, FigureSpec]) -> list[Block]:
    rows = [
        [
            name,
            described(each.description),
            figure_value(each),
            joined([each.source and described(each.source), Phrase("labqa's figure") if each.replace else None], "; "),
        ]
        for name, each in figures.items()
    ]
    blocks = _table([Phrase("Figure"), Phrase("Description"), Phrase("Value"), Phrase("Source")], rows)
    for name, each in figures.items():
        if each.table:
            heads, body = (each.table[0][1:], each.table[1:]) if each.column else ([name], each.table)
            columns = [Column(_key_in_words(each.row or "")), *(Column(head, each.unit) for head in heads)]
            cells = [[key, *(amount_text(cell) if cell else None for cell in row)] for key, *row in body]
            blocks.append(Table(columns, cells, described(each.description)))
    return blocks


def _key_in_words(reference: str) -> Text:
    """A reference by which a table is read, such as item.accuracy_class."""
    owner, _, name = reference.partition(".")
    if owner == "item" and name.startswith("extra."):
        return Phrase("the item's own column {header}", header=quoted(name.removeprefix("extra.")))
    if owner == "item" and (field := Item.model_fields.get(name)) and field.title:
        return Phrase("{field} of the item", field=Phrase(field.title))
    return Phrase("the answer {name}", name=quoted(name)) if owner == "answers" else reference


def figure_value(figure: FigureSpec) -> Text:
    if figure.value is not None:
        shown = amount_text(figure.value)
        # The empty text keeps a number from being aligned as one, in a column that has texts too.
        return described(shown) if isinstance(shown, str) else ("", shown, f" {figure.unit}" if figure.unit else "")
    by = joined(_key_in_words(each) for each in (figure.row, figure.column) if each)
    return Phrase("a table, by {keys}", keys=by) if by else Phrase("a table")


def _method_keys(model: type[BaseModel], job: Mapping[str, Any], within: KeyPath) -> list[Block]:
    """The keys of the job or of one of its sections, under their labels. A key with named tables gets a table."""
    found = {path: (field, value) for path, field, value in values_in(model, job) if field}
    labels = {path: described(field.label or field.name) for path, (field, _) in found.items()}
    plain: list[tuple[Text, Text | None]] = []
    blocks: list[Block] = []
    for path, (_, value) in found.items():
        if path[:-1] != within or path[-1] in _SHOWN_ELSEWHERE:
            continue
        if (path[-1], value) == ("results", []):
            plain.append((labels[path], Phrase("none; other sections use its readings")))
        elif path[-1] == "model" and isinstance(value, list | str):
            blocks.insert(0, model_equations([value] if isinstance(value, str) else value))
        elif isinstance(value, Mapping) and value and all(isinstance(each, Mapping) for each in value.values()):
            rows = [_entry(name, entry, labels, (*path, name)) for name, entry in value.items()]
            blocks += [Heading(labels[path], 2), *_table([Phrase("Name"), Phrase("Description"), Phrase("Keys")], rows)]
        else:
            plain.append((labels[path], _cell(value)))
    return [*([Fields(plain)] if plain else []), *blocks]


def _entry(name: str, entry: Mapping[str, Any], labels: Mapping[KeyPath, Text], path: KeyPath) -> list[Text | None]:
    lines = ((labels.get((*path, key), key), ": ", _cell(it)) for key, it in entry.items() if key != "description")
    return [name, described(entry["description"]) if "description" in entry else None, joined(lines, "\n")]


def _cell(value: Any) -> Text:
    if isinstance(value, bool):
        return Phrase("yes") if value else Phrase("no")
    if isinstance(value, list | tuple):
        return ", ".join(map(_typed, value)) or "–"
    return amount_text(_typed(value))


def _history(versions: Sequence[Procedure]) -> Block:
    heads = [Phrase("Version"), Phrase("Drafted"), Phrase("Released"), Phrase("Reason")]
    rows: list[list[Text | None]] = [
        [
            str(each.version),
            (each.drafted, ", ", each.author),
            (each.released, ", ", each.released_by or "") if each.released else None,
            each.reason,
        ]
        for each in versions
    ]
    return _table(heads, rows)[0]
