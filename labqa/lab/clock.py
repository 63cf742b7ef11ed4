"""The lab's own date."""

import datetime


def today() -> datetime.date:
    """Today's date in the time zone of this computer."""
    return datetime.datetime.now().astimezone().date()
