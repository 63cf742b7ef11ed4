"""Calibration records, GUM uncertainty budgets and certificates for accredited labs.

The names in `__all__` are the public API, with `labqa.plugin` for those who write a method. Each is loaded on first
use, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from labqa.errors import InputError, LabqaError
from labqa.isolation import isolated as _isolated

if TYPE_CHECKING:
    from labqa import budgets, chains, linkage, quality, springs, threads, torque, web
    from labqa.core.item import Item
    from labqa.files import ReadOptions
    from labqa.lab.calculations.report import Report
    from labqa.lab.calibrations.records import Calibration
    from labqa.lab.certificates.records import Certificate
    from labqa.lab.lab import Lab

__all__ = [
    "Calibration",
    "Certificate",
    "InputError",
    "Item",
    "Lab",
    "LabqaError",
    "ReadOptions",
    "Report",
    "budgets",
    "chains",
    "linkage",
    "quality",
    "springs",
    "threads",
    "torque",
    "web",
]

_HOMES = {
    "Calibration": "lab.calibrations.records",
    "Certificate": "lab.certificates.records",
    "Item": "core.item",
    "Lab": "lab.lab",
    "ReadOptions": "files",
    "Report": "lab.calculations.report",
}

if not TYPE_CHECKING:

    @_isolated
    def __getattr__(name: str) -> Any:
        if name in _HOMES:
            return getattr(import_module(f"labqa.{_HOMES[name]}"), name)
        if name in __all__:
            return import_module(f"labqa.{name}")
        if name == "__version__":
            return import_module("labqa.resources").program_version()
        raise AttributeError(f"module 'labqa' has no attribute '{name}'")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
