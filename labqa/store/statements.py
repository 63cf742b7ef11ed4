"""One cache of compiled statements for all the SQLite labs of a program.

SQLAlchemy keeps a cache for each engine. A program that opens a lab for each request would compile every query again,
which takes longer than running it. PostgreSQL is left out, because its SQL depends on the server.
"""

from collections import UserDict
from collections.abc import Callable
from types import CodeType
from typing import Any, TypeVar

from sqlalchemy import Dialect

StatementT = TypeVar("StatementT")

_MOST_STATEMENTS = 2000
_BUILT: dict[tuple[str, CodeType], Any] = {}


def built_once(build: Callable[[], StatementT]) -> StatementT:
    """The statement that the lambda `build` gives. Building one takes several times as long as running it.

    The lambda runs only once in a program, so it must take all its values through `bindparam`.
    """
    code = build.__code__
    if (key := (code.co_filename, code)) not in _BUILT:
        assert not code.co_freevars, "a statement that is built once cannot use local variables"
        _BUILT[key] = build()
    statement: StatementT = _BUILT[key]
    return statement


class _AcrossEngines(UserDict[Any, Any]):
    """SQLAlchemy's key includes the engine's own dialect object. Here the dialect's class takes its place."""

    def get(self, key: Any, default: Any = None) -> Any:
        return self.data.get(_without_the_engine(key), default)

    def __setitem__(self, key: Any, statement: Any) -> None:
        if len(self.data) >= _MOST_STATEMENTS:
            self.data.clear()
        self.data[_without_the_engine(key)] = statement


def _without_the_engine(key: tuple[Any, ...]) -> tuple[Any, ...]:
    return tuple(type(part) if isinstance(part, Dialect) else part for part in key)


SQLITE_STATEMENTS = _AcrossEngines()
