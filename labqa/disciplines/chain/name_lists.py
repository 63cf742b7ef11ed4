"""Lists of names for a message. A chain may have too many dimensions to name them all."""

from collections.abc import Callable, Sequence

_MOST_NAMED = 8


def listed(names: Sequence[str], remark: Callable[[str], str] | None = None) -> str:
    """Names for a message: the first few, each with its `remark` in brackets, and how many more there are."""
    named = [f"'{name}' ({remark(name)})" if remark else f"'{name}'" for name in names[:_MOST_NAMED]]
    others = len(names) - len(named)
    return ", ".join(named) + (f" and {others} more" if others else "")
