"""A server's limit on Monte Carlo trials.

It applies where trials are asked for, and not where they are drawn, so a stored record with more still recomputes.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

from labqa.errors import InputError
from labqa.text import Phrase

TrialsT = TypeVar("TrialsT")

MOST_TRIALS_ON_A_SERVER = 20_000_000
"""No automatic run draws more, so `auto` gives the same figures in a browser as on the command line."""

_is_limited: ContextVar[bool] = ContextVar("trials are limited", default=False)


@contextmanager
def limited_trials() -> Iterator[None]:
    token = _is_limited.set(True)
    try:
        yield
    finally:
        _is_limited.reset(token)


def within_trial_limit(trials: TrialsT) -> TrialsT:
    if _is_limited.get() and isinstance(trials, int) and trials > MOST_TRIALS_ON_A_SERVER:
        most = f"{MOST_TRIALS_ON_A_SERVER:,}".replace(",", " ")
        raise InputError(
            Phrase("In the browser, Monte Carlo takes at most {most} trials.", most=most),
            Phrase("Ask for fewer, or use the command line."),
            kind="too-large",
        )
    return trials
