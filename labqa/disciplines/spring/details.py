"""The `details` of a spring test's evaluation. The fields are the stored JSON keys, in their order."""

from typing import Any

from labqa.core.schema import Schema


class SpecifiedLoad(Schema):
    """A load with the ± tolerance by which its force was judged."""

    length: float
    force: float
    tolerance: float


class ResultStatistics(Schema):
    """One result over the springs of a batch. `cpk` is None if it has no limits, or does not vary."""

    mean: float
    standard_deviation: float
    minimum: float
    maximum: float
    cpk: float | None


class SpringBatch(Schema):
    """`passed` of the `count` springs have the verdict "pass". Springs with one load have only `force_1`."""

    count: int
    passed: int
    force_1: ResultStatistics
    force_2: ResultStatistics | None = None
    rate: ResultStatistics | None = None

    @property
    def statistics(self) -> list[ResultStatistics]:
        """In the order of the results."""
        return [each for each in (self.force_1, self.force_2, self.rate) if each]


class SpecimenDetails(Schema):
    """One spring's readings: for each load, its repeated forces and lengths.

    `label` is stored as None, so that the drift report does not compare the first spring of one batch with that of the
    next.
    """

    name: str | None = None
    forces: tuple[tuple[float, ...], ...] = ()
    lengths: tuple[tuple[float, ...], ...] = ()
    label: None = None

    def as_stored(self) -> dict[str, Any]:
        """The details as they are stored. A key that does not apply to this test is left out."""
        return self.model_dump(exclude_unset=True)


class _Specification(Schema):
    specification: str
    grade: int | None
    loads: list[SpecifiedLoad]
    design_rate: float
    batch: SpringBatch | None


class SpringTestDetails(SpecimenDetails, _Specification):
    """What was specified, and either the statistics of a batch or the readings of a single spring.

    `grade` is None unless it supplied a force tolerance.
    """
