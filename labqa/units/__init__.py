"""The one place that reads a number, a unit or an amount, converts it, and writes it in D-SI."""

from labqa.units.conversion import (
    compatible,
    convert,
    convert_difference,
    is_angle,
    is_known,
    normalise,
    zeros_differ,
)

__all__ = ["compatible", "convert", "convert_difference", "is_angle", "is_known", "normalise", "zeros_differ"]
