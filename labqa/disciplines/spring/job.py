"""The job of the method `spring`."""

from labqa.methods.item import Item
from labqa.methods.job import Job
from labqa.methods.readings import ReadingsSource
from labqa.methods.schema import Label
from labqa.methods.spring.design import Spring
from labqa.methods.spring.register import stored_spring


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
