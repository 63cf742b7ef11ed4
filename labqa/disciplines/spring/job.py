"""The job of the method `spring`."""

from typing import Annotated

from pydantic import StrictBool

from labqa.core.fields import NamesItem, described
from labqa.core.item import Item
from labqa.core.job import Job
from labqa.core.method import Context, IdealRun
from labqa.core.readings import ReadingsSource
from labqa.core.schema import Label
from labqa.disciplines.spring.design import Spring
from labqa.disciplines.spring.register import stored_spring
from labqa.text import Phrase


class SpringJob(Job):
    """The test of one spring, or of a batch, against the drawing that is stored with the item."""

    force_standard: Annotated[
        Label, NamesItem("standard"), described("Force standard", "The ID of the instrument that measured the forces.")
    ]
    force_result: Annotated[
        Label | None,
        described(
            "Force standard's result",
            "The result on the force standard's certificate that is to be used. It is needed only if several fit.",
        ),
    ] = None
    zeroed: Annotated[
        StrictBool,
        described(
            "Standards zeroed",
            "True if the force and length standards were zeroed. A zero-corrected certificate needs it.",
        ),
    ] = False
    length_standard: Annotated[
        Label,
        NamesItem("standard"),
        described(
            "Length standard", "The ID of the instrument that measured the lengths. It may be the force standard too."
        ),
    ]
    length_result: Annotated[
        Label | None,
        described(
            "Length standard's result",
            "The result on the length standard's certificate that is to be used. It is needed only if several fit.",
        ),
    ] = None
    readings: Annotated[
        ReadingsSource,
        described(
            "Readings",
            "A file, or the table itself, with forces in N and lengths in mm. It has the columns F1 and F2 and "
            "optionally L1 and L2, or the columns length and force. Rows that name the same spring are repeats.",
        ),
    ]


def spring_to_test(item: Item) -> Spring:
    """The stored spring. It is refused if it has no load to test."""
    spring = stored_spring(item)
    if not spring.loads:
        raise item.lacks("load1_length", "load1_force")
    return spring


def blank_readings(item: Item) -> list[list[str]]:
    """A sheet for one spring, with its header first."""
    forces = [f"F{number} [N]" for number in range(1, len(spring_to_test(item).loads) + 1)]
    return [["spring", *forces], ["1", *[""] * len(forces)]]


def ideal_run(job: SpringJob, context: Context) -> IdealRun:
    forces = {f"F{number} [N]": load.force for number, load in enumerate(spring_to_test(context.item).loads, 1)}
    return IdealRun({"readings": [forces]}, Phrase("One spring is loaded once, and has the forces of its drawing."))
