"""The flags that a message refers to, as the running command spells them."""

from collections.abc import Iterable
from typing import Any

from labqa.text import Option
from labqa.text.controls import Controls


class OwnFlags(Controls):
    """The option `min_torque` is `--min` in a command that declares it so, and `stored` set to False is `--sizes`."""

    def __init__(self, parameters: Iterable[Any]) -> None:
        options = [each for each in parameters if each.opts[0].startswith("--")]
        self._flags = {each.name: each.opts[0] for each in options}
        self._opposites = {each.name: each.secondary_opts[0] for each in options if each.secondary_opts}

    def option(self, option: Option) -> str:
        opposite = self._opposites.get(option.name) if option.value is False else None
        return opposite or super().option(option)

    def flag(self, name: str) -> str:
        return self._flags.get(name) or super().flag(name)
