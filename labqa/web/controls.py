"""The options and commands that a message refers to, as the browser's own controls."""

from collections.abc import Callable, Mapping
from urllib.parse import urlencode

from labqa.core.item import Item
from labqa.core.job import Job
from labqa.lab.settings.settings import LabSettings
from labqa.render.html.text import Linkable
from labqa.text import Command, Option, Phrase, Reference, Text, joined
from labqa.text.controls import Controls
from labqa.text.parts import Key, StatedFigure
from labqa.text.wording import Wording
from labqa.web.routes import Need, Target, target_of

_USUAL_LABELS = {
    "as_of": Phrase("As of"),
    "day_first": Phrase("Day first"),
    "decimal": Phrase("Decimal sign"),
    "ignore": Phrase("Leave it out"),
    "map": Phrase("Columns"),
    "month_first": Phrase("Month first"),
    "number_as": Phrase("Pattern for new IDs"),
    "other_owner": Phrase("Accept items of another owner"),
    "override": Phrase("Override"),
    "reason": Phrase("Reason"),
    "sheet": Phrase("Sheet"),
    "using": Phrase("Standards"),
}
_PLACEHOLDERS = ("NAME", "ID", "FILE", "JOB", "URL", "DIR", "DATE", "HEAD", "ITEM", "NUMBER", "PATTERN")
_ONLY_IN_A_TERMINAL = ("db", "user", "login")


class PageControls(Controls):
    """An option is the label of its box, and a command is the name of its page. One without a page stays a command.

    `boxes` has the label and the element's ID for each field of the page's forms. `budgets` has each budget's
    lines and address by the `id` of the lines, which can equal another's. Holding them keeps their `id` in use.
    `way_back` is the address to which the page that edits an item returns.
    """

    def __init__(self, wording: Callable[[], Wording], may: Callable[[Need], bool]) -> None:
        self._wording, self._may = wording, may
        self.boxes: dict[str, tuple[Text, str]] = {}
        self.budgets: dict[int, tuple[object, str]] = {}
        self.way_back: str | None = None

    def option(self, option: Option) -> str:
        if option.name in _ONLY_IN_A_TERMINAL:
            return super().option(option)
        label = self.boxes[option.name][0] if option.name in self.boxes else _usual_label(option.name)
        return self._wording().plain(Phrase("“{control}”", control=joined([label, _setting(option.value)], ": ")))

    def key(self, key: Key) -> str:
        return self.option(key)

    def command(self, command: Command) -> str:
        name, arguments = _as_page(command)
        if not (target := target_of("does", name)):
            return super().command(command)
        # The argument of `new` is the kind of file, which the page implies, and that of `settings set` is a key.
        shown = map(_usual_label, arguments[:1]) if name == "settings set" else () if name == "new" else arguments
        if name == "item event":  # Its page offers the events by their names.
            shown = arguments[:1]
        label = joined([target.declaration.does[name], joined(shown)], ": ")
        return self._wording().plain(Phrase("“{control}”", control=label))

    def link(self, source: Linkable) -> str | None:
        if isinstance(source, StatedFigure):
            return self.budgets.get(id(source.budget), (None, None))[1]
        if isinstance(source, Option):
            return f"#{self.boxes[source.name][1]}" if source.name in self.boxes else None
        if isinstance(source, Reference):
            return self._url(target_of("shows", source.kind), [source.id])
        name, arguments = _as_page(source)
        url = self._url(target_of("does", name), arguments)
        return f"{url}?{urlencode({'next': self.way_back})}" if url and self.way_back and name == "item edit" else url

    def _url(self, target: Target | None, values: list[str]) -> str | None:
        if target is None or (need := target.declaration.need) is None or (need != "public" and not self._may(need)):
            return None
        return target.url(*values)


def _usual_label(name: str) -> Text:
    """The label of an option or a key that has no box on this page."""
    field = next((model.model_fields[name] for model in (Item, LabSettings, Job) if name in model.model_fields), None)
    return _USUAL_LABELS.get(name) or Phrase((field and field.title) or name.replace("_", " ").capitalize())


def _as_page(command: Command) -> tuple[str, list[str]]:
    """The command's name and arguments. An option can have a page of its own, which does "order edit by item"."""
    arguments = [each for each in command.arguments if isinstance(each, str) and each not in _PLACEHOLDERS]
    for each in command.arguments:
        if isinstance(each, Option) and target_of("does", name := f"{command.name} by {each.name}"):
            return name, [*arguments, str(each.value)]
    return command.name, arguments


def _setting(value: object) -> Text | None:
    if isinstance(value, Mapping):
        return joined((str(key), " = ", _setting(each) or "…") for key, each in value.items())
    if isinstance(value, bool):
        return Phrase("yes") if value else Phrase("no")
    return None if value is None or value is ... or value in _PLACEHOLDERS else str(value)
