"""How a front end words the options and commands that a message refers to."""

import re
from collections.abc import Mapping

from labqa.text.parts import Command, Key, Option

_NEEDS_NO_QUOTES = re.compile(r"[\w.,:=/%+-]+")


class Controls:
    """Writes options and commands as they are typed on the command line. Python programs and records get this form too.

    A front end that has other controls, such as a web form, overrides these methods.
    """

    def worded(self, control: Option | Command) -> str:
        if isinstance(control, Key):
            return self.key(control)
        return self.option(control) if isinstance(control, Option) else self.command(control)

    def key(self, key: Key) -> str:
        return f"'{key.name}'" if key.quoted else key.name

    def flag(self, name: str) -> str:
        return "--" + name.replace("_", "-")

    def option(self, option: Option) -> str:
        flag = self.flag(option.name)
        if option.value is None:
            return flag
        if isinstance(option.value, Mapping):
            return " ".join(f"{flag} {_typed(f'{key}={_value(value)}')}" for key, value in option.value.items())
        return f"{flag} {_typed(_value(option.value))}"

    def command(self, command: Command) -> str:
        # A subclass knows only the flags of the command that is running. These options belong to another command.
        words = (Controls().option(each) if isinstance(each, Option) else _typed(each) for each in command.arguments)
        return " ".join(("labqa", command.name, *words))


def _value(value: object) -> str:
    return "..." if value is ... else str(value)


def _typed(word: str) -> str:
    return word if _NEEDS_NO_QUOTES.fullmatch(word) else f'"{word}"'
