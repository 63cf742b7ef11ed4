"""The flags that a message refers to, as the running command spells them."""

from collections.abc import Iterable
from typing import Any

from labqa.text.controls import Controls


class OwnFlags(Controls):
    """The option `min_torque` is `--min` in a command that declares it so."""

    def __init__(self, parameters: Iterable[Any]) -> None:
        self._flags = {each.name: each.opts[0] for each in parameters if each.opts[0].startswith("--")}

    def flag(self, name: str) -> str:
        return self._flags.get(name) or super().flag(name)
