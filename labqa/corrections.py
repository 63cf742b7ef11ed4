"""The wrong figures of earlier releases that have been put right. docs/audit.md describes each.

An audit has to tell a record that a correction changes from one that cannot be reproduced. So the code keeps the
earlier calculation beside the right one, and asks `applies` at the place where the two differ:

    if math.isfinite(dof) and corrections.applies("probability-ignores-dof"):

The choice is held in a context variable, and not passed as an argument, because it has to reach through a lab's own
methods, which know nothing of it.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Literal, get_args

Correction = Literal[
    "shared-sources",
    "k-without-dof",
    "probability-ignores-dof",
    "torque-class",
    "pi-as-unit",
    "barrel-as-bar",
    "millidegrees",
    "unsigned-minus",
    "unit-of-place",
    "mixed-series",
    "uncertain-place",
    "drift-of-temperature",
    "formula-between-places",
    "result-named-like-a-column",
]
ALL: tuple[Correction, ...] = get_args(Correction)

_LEFT_OUT: ContextVar[frozenset[Correction]] = ContextVar("corrections left out", default=frozenset())
_MET: ContextVar[set[Correction] | None] = ContextVar("corrections met", default=None)


def applies(correction: Correction) -> bool:
    """Whether to calculate with this correction. Ask only once it is known that it can change a figure."""
    if (met := _MET.get()) is not None:
        met.add(correction)
    return correction not in _LEFT_OUT.get()


def in_force() -> tuple[Correction, ...]:
    return tuple(correction for correction in ALL if correction not in _LEFT_OUT.get())


@contextmanager
def only(corrections: Iterable[str]) -> Iterator[set[Correction]]:
    """Calculate with these corrections and no others. The set gains each correction that the calculation asks for."""
    met: set[Correction] = set()
    kept = set(corrections)
    left_out = _LEFT_OUT.set(frozenset(correction for correction in ALL if correction not in kept))
    watching = _MET.set(met)
    try:
        yield met
    finally:
        _MET.reset(watching)
        _LEFT_OUT.reset(left_out)


@contextmanager
def without(corrections: Iterable[Correction]) -> Iterator[None]:
    """Leave out these corrections too."""
    left_out = _LEFT_OUT.set(_LEFT_OUT.get().union(corrections))
    try:
        yield
    finally:
        _LEFT_OUT.reset(left_out)


@contextmanager
def watched(asked: set[Correction]) -> Iterator[None]:
    """Let `asked` gain each correction that the calculation asks for. An `only` further out learns of them too."""
    outer, watching = _MET.get(), _MET.set(asked)
    try:
        yield
    finally:
        _MET.reset(watching)
        if outer is not None:
            outer |= asked
