"""The job of the method `spring`."""

from labqa.core.item import Item
from labqa.core.job import Job
from labqa.core.readings import ReadingsSource
from labqa.core.schema import Label
from labqa.disciplines.spring.design import Spring
from labqa.disciplines.spring.register import stored_spring


class SpringJob(Job):
    """One tester may be both standards."""

    force_standard: Label
    force_result: Label | None = None
    length_standard: Label
    length_result: Label | None = None
    readings: ReadingsSource


def spring_to_test(item: Item) -> Spring:
    spring = stored_spring(item)
    if not spring.loads:
        raise item.lacks("load1_length", "load1_force")
    return spring


def blank_readings(item: Item) -> list[list[str]]:
    forces = [f"F{number} [N]" for number in range(1, len(spring_to_test(item).loads) + 1)]
    return [["spring", *forces], ["1", *[""] * len(forces)]]
