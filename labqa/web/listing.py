"""A page of records, the latest first, filtered by the arguments of the URL."""

import datetime
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from flask import request

from labqa.errors import InputError, LabqaError, Refusal, quoted
from labqa.text import Phrase
from labqa.web.current import current
from labqa.web.paging import Paged, paged_without_total
from labqa.web.refusals import status_of


class FilteredList(NamedTuple):
    """If a filter cannot be used, there are `refusals` in place of the `page`."""

    page: Paged[Any] | None
    refusals: Sequence[Refusal]
    is_filtered: bool


def latest_first(listed: Callable[..., Sequence[Any]], filters: Sequence[str]) -> FilteredList:
    """`listed` is a use case that takes the `filters`, `since`, `until`, `limit` and `offset`."""
    typed = {name: text for name in (*filters, "since", "until") if (text := request.args.get(name, "").strip())}
    try:
        given = {name: text if name in filters else _date(text) for name, text in typed.items()}
        page = paged_without_total(lambda offset, limit: listed(**given, limit=limit, offset=offset)[::-1])
    except LabqaError as error:
        current().status = status_of(error, in_form=True)
        return FilteredList(None, error.refusals, True)
    return FilteredList(page, (), bool(typed))


def _date(text: str) -> datetime.date:
    try:
        return datetime.date.fromisoformat(text)
    except ValueError:
        cause = Phrase("{text} cannot be used here.", text=quoted(text))
        raise InputError(cause, Phrase("Write the date as year-month-day.")) from None
