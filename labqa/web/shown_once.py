"""A form whose answer is a secret. It ends in no redirect, because that would be kept for a second click."""

import hashlib
import json
from collections.abc import Callable
from typing import TypeVar

from flask import request

from labqa.errors import LabqaError
from labqa.text import Phrase
from labqa.web.current import current

SecretT = TypeVar("SecretT")


def made_once(make: Callable[[], SecretT]) -> SecretT:
    """Refuse the same form if it comes again, as after a reload, which would make a second link or token."""
    made: list[SecretT] = []

    def work() -> str:
        made.append(make())
        return "shown"

    key = hashlib.sha256(json.dumps(["shown once", request.path, request.form.get("_key")]).encode()).hexdigest()
    current().visit.once(key, work)
    if not made:
        cause = Phrase("This was made already, and is shown only once.")
        raise LabqaError(cause, Phrase("If you did not copy it, send the form again for a new one."), kind="conflict")
    return made[0]
