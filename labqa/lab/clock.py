"""The lab's own date."""

import datetime


def today() -> datetime.date:
    """In the time zone of this computer."""
    return datetime.datetime.now().astimezone().date()
