"""The budget of a spring test as it is printed: its symbols, its equations, and one table for all its results."""

from collections.abc import Mapping

from labqa.core.blocks.budget_table import degrees, equations_of, figure, joint_budget_table
from labqa.core.method import Notation
from labqa.core.results import Evaluation, Result
from labqa.disciplines.spring.details import SpecimenDetails
from labqa.disciplines.spring.formulas import FORCES, RATE
from labqa.disciplines.spring.job import SpringJob
from labqa.documents import Block, Heading, Paragraph, Phrase, Text
from labqa.text import joined
from labqa.text.symbols import symbol

# The subscripts are letters, which the legend explains, so that they serve in any language.
_SYMBOLS = {RATE: "R"} | {
    name.format(load): printed.format(load)
    for load in (1, 2)
    for name, printed in {
        "force_{}": "F_{}",
        "F{}": "F′_{}",
        "δF{}_cal": "δF_{},c",
        "δF{}_res": "δF_{},r",
        "specified_{}": "L_{}",
        "L{}": "L′_{}",
        "δL{}_cal": "δL_{},c",
        "δL{}_set": "δL_{},s",
    }.items()
}


def notation(job: SpringJob, evaluation: Evaluation, name: str) -> Notation:
    """All results of a test have one model, and the same inputs."""
    inputs = [line.name for line in evaluation.results[name].contributions]
    loads = [number for number, force in enumerate(FORCES, start=1) if force in evaluation.results]

    def corrected(letter: str, load: int) -> str:
        terms = (f"{letter}{load}", *(f"δ{letter}{load}_{cause}" for cause in ("cal", "res", "set")))
        return " + ".join(term for term in terms if term in inputs)

    rate = RATE if RATE in evaluation.results else "R"
    equations = [f"force_{n} = {corrected('F', n)} + {rate}*({corrected('L', n)} - specified_{n})" for n in loads]
    if rate == RATE:
        rise, stroke = (
            f"({corrected('F', 2)}) - ({corrected('F', 1)})",
            f"({corrected('L', 1)}) - ({corrected('L', 2)})",
        )
        equations.append(f"{RATE} = ({rise})/({stroke})")
    meanings: dict[str, Text] = {}
    for load in loads:
        meanings[f"δF{load}_cal"] = Phrase("correction of the force")
        meanings[f"δL{load}_cal"] = Phrase("correction of the length")
        meanings[f"specified_{load}"] = Phrase("Specified length")
    used = {*inputs, *meanings, *evaluation.results}
    return Notation({key: each for key, each in _SYMBOLS.items() if key in used}, equations, meanings)


def annex(job: SpringJob, evaluation: Evaluation) -> list[Block]:
    """A batch is judged spring by spring, so its budget is that of one spring: the least certain at the larger load."""
    results, title = evaluation.results, Phrase("The test of the spring")
    if evaluation.points:
        larger = [name for name in FORCES if name in results][-1]
        point = max(evaluation.points, key=lambda each: each.results[larger].expanded_uncertainty)
        name = SpecimenDetails.model_validate(point.details).name or f"{point.at['spring']:.0f}"
        results = point.results
        title = Phrase(
            "Spring {name}, whose force {force} has the largest uncertainty", name=name, force=symbol(_SYMBOLS[larger])
        )
    printed = notation(job, evaluation, FORCES[0])
    return [
        Heading(title, 2),
        *equations_of(results[FORCES[0]], printed),
        *joint_budget_table(results, printed),
        *([_note_on_the_means(evaluation.results)] if evaluation.points else []),
    ]


def _note_on_the_means(means: Mapping[str, Result]) -> Paragraph:
    figures = [
        Phrase(
            "*u*({force}) = {u} with *ν* = {dof}",
            force=symbol(_SYMBOLS[line.name]),
            u=figure(line.standard_uncertainty, unit="N"),
            dof=degrees(line.dof),
        )
        for line in means[FORCES[0]].contributions
        if line.name in ("F1", "F2")
    ]
    return Paragraph(
        Phrase(
            "The means of the batch follow from the same model. There, the forces as read are means over the springs, "
            "and their uncertainty includes the scatter between the springs: {figures}.",
            figures=joined(figures, "; "),
        )
    )
