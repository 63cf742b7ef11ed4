"""The register as rows of a file that an import reads back."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from typing import Any

from sqlalchemy.orm import Session

from labqa.core.item import Item
from labqa.lab.register.design import design_fields
from labqa.lab.register.rows import as_register_rows, with_extra_spread


def with_history(session: Session, items: Sequence[Item], *, retired: bool) -> list[dict[str, Any]]:
    """Each item with its last calibration and its status. Without `retired`, those retired in labqa are left out."""
    from labqa.lab.history.exporting import history_columns

    history = history_columns(session, (item.id for item in items), retired=retired)
    return [row | history[row["id"]] for row in as_register_rows(items) if row["id"] in history]


def for_a_file(rows: Sequence[Mapping[str, Any]]) -> Iterator[dict[str, Any]]:
    """The rows with each of the lab's own columns under its header."""
    from labqa.files.register.vocabulary import Vocabulary

    header_for = cache(Vocabulary(list(design_fields().values()), {}).header_for_extra)
    for row in rows:
        yield with_extra_spread(row, header_for)
