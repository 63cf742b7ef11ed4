"""Keeping a host program's settings out of labqa's arithmetic.

A host may have changed the decimal context, made numpy or SciPy raise on an underflow, or turned warnings into errors.
Every public entry point is `isolated`: it runs under the default settings, and leaves the host's as they were.
Other threads and tasks of the host keep their own settings meanwhile.
"""

import decimal
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar, copy_context
from functools import cached_property, partial, wraps
from types import FunctionType, GeneratorType
from typing import Any, TypeVar, cast

EntryPointT = TypeVar("EntryPointT", bound=Callable[..., Any])

_inside: ContextVar[bool] = ContextVar("inside labqa", default=False)

# The arguments of each library's `errstate` that restore its defaults. A library that is not loaded yet still has them.
_DEFAULT_ERROR_STATES = {
    "numpy": {"all": "warn", "under": "ignore"},
    "scipy.special": {"all": "ignore"},
}


def decimal_context(precision: int = 28) -> decimal.Context:
    """Python's default context. Every field is given, because a host can also change `decimal.DefaultContext`."""
    traps = [decimal.InvalidOperation, decimal.DivisionByZero, decimal.Overflow]
    return decimal.Context(
        precision, decimal.ROUND_HALF_EVEN, Emin=-999_999, Emax=999_999, capitals=1, clamp=0, flags=[], traps=traps
    )


@contextmanager
def default_settings() -> Iterator[None]:
    """Run a block under the default settings. The public modules do their imports in one."""
    with ExitStack() as stack:
        stack.callback(_inside.reset, _inside.set(True))
        stack.enter_context(decimal.localcontext(decimal_context()))
        for library, state in _DEFAULT_ERROR_STATES.items():
            if errstate := getattr(sys.modules.get(library), "errstate", None):
                stack.enter_context(errstate(**state))
        if any(action == "error" for action, *_ in warnings.filters):
            stack.enter_context(warning_filter("default"))
        yield


def isolated(entry_point: EntryPointT) -> EntryPointT:
    """Run a function under the default settings. On a class, this covers its constructor and all that is public."""
    if not isinstance(entry_point, type):
        return cast(EntryPointT, _isolated_function(entry_point))
    for name, member in list(vars(entry_point).items()):
        if name.startswith("_") and name != "__init__":
            continue
        if isinstance(member, FunctionType):
            setattr(entry_point, name, _isolated_function(member))
        elif isinstance(member, classmethod | staticmethod):
            setattr(entry_point, name, type(member)(_isolated_function(member.__func__)))
        elif isinstance(member, property) and member.fget:
            setattr(entry_point, name, member.getter(_isolated_function(member.fget)))
        elif isinstance(member, cached_property):
            member.func = _isolated_function(member.func)
    return entry_point


def _isolated_function(function: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(function)
    def under_default_settings(*arguments: Any, **keywords: Any) -> Any:
        if _inside.get():
            return function(*arguments, **keywords)
        if callable(progress := keywords.get("progress")):  # the host's own code, which needs the host's settings
            keywords["progress"] = partial(copy_context().run, progress)
        with default_settings():
            result = function(*arguments, **keywords)
        return _isolated_steps(result) if isinstance(result, GeneratorType) else result

    return under_default_settings


def _isolated_steps(generator: Iterator[Any]) -> Iterator[Any]:
    """The host's code runs between two steps of a generator, so each step is isolated on its own."""
    step, end = _isolated_function(next), object()
    while (value := step(generator, end)) is not end:
        yield value


class _OnlyHere:
    """Stands for the pattern of a warning filter. It matches only in the thread or task that has switched it on."""

    def match(self, text: str) -> bool:
        return self in _own_patterns.get()


_own_patterns: ContextVar[tuple[_OnlyHere, ...]] = ContextVar("labqa's warning filters", default=())


@contextmanager
def warning_filter(action: str) -> Iterator[None]:
    """Apply an `action` to the warnings that this thread causes inside the block.

    `warnings.catch_warnings` would change the filters of every thread, and can leave them changed.
    """
    pattern = _OnlyHere()
    entry, filters = (action, None, Warning, pattern, 0), cast(list[Any], warnings.filters)
    token = _own_patterns.set((*_own_patterns.get(), pattern))
    filters.insert(0, entry)
    try:
        yield
    finally:
        _own_patterns.reset(token)
        with suppress(ValueError):  # the host has reset its filters meanwhile
            filters.remove(entry)
