"""The case that `labqa validate` runs for this discipline."""

from collections.abc import Iterator

from labqa.plugin import Case, Check, python_function

from .minimum_weight import MINIMUM_WEIGHT


def three_readings() -> Iterator[Check]:
    """The deviations from the mean are −0.1, 0.1 and 0 mg. So s = √(0.02/2) = 0.1 mg, and 2·s/0.001 = 200 mg."""
    found = python_function(MINIMUM_WEIGHT)(reading=[1000.1, 1000.3, 1000.2], scale_interval=0.1).result
    yield Check("standard deviation", "0.1000", found["standard_deviation"], unit="mg")
    yield Check("minimum weight", "200.0", found["minimum_weight"], unit="mg")


CASES = [
    Case("balance minimum-weight", "Minimum weight from three readings", "Sample readings", "derived", three_readings)
]
