"""The fields of an input model as the arguments and options of a command."""

from collections.abc import Callable, Iterable, Sequence
from inspect import Parameter, Signature, signature
from typing import Annotated, Any, TypeVar, get_args, get_origin

import typer

from labqa.core.fields import FieldFacts, alternatives

CommandT = TypeVar("CommandT", bound=Callable[..., None])


def with_fields(fields: Iterable[FieldFacts]) -> Callable[[CommandT], CommandT]:
    """Give a command a parameter for each field, in place of its `**` parameter. One that is not typed is None.

    The values stay text, so that the input model checks them all and reports every fault at once.
    """

    def declare(function: Any) -> Any:
        *named, _ = signature(function, eval_str=True).parameters.values()
        own = [each.replace(kind=Parameter.KEYWORD_ONLY) for each in named]
        required = [each for each in own if each.default is Parameter.empty]
        declared = [*required, *map(_parameter, fields), *own[len(required) :]]
        function.__annotations__ = {each.name: each.annotation for each in declared}
        function.__signature__ = Signature(declared)
        return function

    return declare


def _parameter(field: FieldFacts) -> Parameter:
    text = field.explanation.replace("[", r"\[")  # the help is rich markup
    kind, placeholder = _form(field)
    declaration: Any
    if field.positional:
        declaration = typer.Argument(help=text, metavar=field.positional.placeholder, show_default=False)
    else:
        flags = [f"--{name.replace('_', '-')}" for name in field.spelled.names or (field.name,)]
        opposite = field.spelled.opposite or (f"no{flags[0][1:]}" if field.default is True else None)
        flags[0] += f"/--{opposite}" if opposite else ""
        text += " Required." if field.required else " This is the default." if field.default is True else ""
        metavar = field.spelled.placeholder or placeholder
        declaration = typer.Option(*flags, help=text, metavar=metavar, rich_help_panel=field.group, show_default=False)
    # A missing option is left to the input model, which reports it together with any other fault.
    required = field.required and field.positional is not None
    annotation = Annotated[kind if required else kind | None, declaration]  # type: ignore[valid-type]
    default = Parameter.empty if required else None
    return Parameter(field.name, Parameter.KEYWORD_ONLY, annotation=annotation, default=default)


def _form(field: FieldFacts) -> tuple[Any, str | None]:
    """The type as Typer should read it, and the word that stands for its value in the help."""
    if field.types == (bool,):
        return bool, None
    if field.spelled.repeated or (field.positional and field.positional.joined):
        return list[str], _placeholder(field, field.types)
    if len(field.types) == 1 and get_origin(field.types[0]) is tuple:
        members = get_args(field.types[0])
        word = _placeholder(field, tuple(alternatives(members[0])))
        if members[-1] is ...:
            return list[str], word
        return tuple[(str,) * len(members)], " ".join([word] * len(members))  # type: ignore[misc]
    return str, _placeholder(field, field.types)


def _placeholder(field: FieldFacts, types: Sequence[Any]) -> str:
    if field.choices:
        return "CHOICE"
    names = {getattr(kind, "__name__", "") for kind in types}
    return "N" if names == {"int"} else "DATE" if names == {"date"} else "TEXT" if "str" in names else "NUMBER"
