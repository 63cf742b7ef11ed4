"""Files that a person has uploaded, kept between the check of a form and its confirmation."""

import base64
import re
import secrets
import time
from collections.abc import Mapping

from labqa.errors import InputError
from labqa.lab.people.staff import Person
from labqa.store.tables import key_of
from labqa.store.working_state import WorkingState
from labqa.text import Phrase

SECONDS_HELD, MOST_HELD = 86400, 10


class HeldUploads:
    """They are working state, and only that person can reach them. A further upload replaces the oldest."""

    def __init__(self, state: WorkingState, person: Person) -> None:
        self._state, self._owner = state, key_of(person.name)

    def put(self, files: Mapping[str, bytes]) -> str:
        for oldest in self._state.names("upload", self._owner)[: 1 - MOST_HELD]:
            self.remove(oldest)
        key = f"{time.time_ns():016x}{secrets.token_hex(8)}"
        packed = {name: base64.b64encode(content).decode() for name, content in files.items()}
        self._state.put("upload", self._owner, key, packed, seconds=SECONDS_HELD)
        return key

    def get(self, key: str) -> dict[str, bytes]:
        """The files by name, in the order in which they were given."""
        packed = self._state.get("upload", self._owner, key) if re.fullmatch("[0-9a-f]{32}", key) else None
        if packed is None:
            cause = Phrase("The upload is no longer kept, because it was stored or is more than a day old.")
            raise InputError(cause, Phrase("If you still need it, choose the file again."), kind="not-found")
        return {name: base64.b64decode(content) for name, content in packed.items()}

    def remove(self, key: str) -> None:
        self._state.remove("upload", self._owner, key)
