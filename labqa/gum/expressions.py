"""The expression language. Text is parsed into a list of allowed operations on floats, and never reaches `eval`."""

import math
import operator
import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property, lru_cache
from typing import Literal, NamedTuple

from labqa.errors import InputError, shortened, suggestion
from labqa.gum import functions
from labqa.gum.functions import Operand
from labqa.isolation import isolated

MAX_CHARACTERS = 20_000
MAX_LEVELS = 100

_OPERATORS: dict[str, Callable[..., Operand]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": functions.multiply,
    "/": functions.divide,
    "**": functions.power,
    "negative": operator.neg,
}
_FUNCTIONS: dict[str, Callable[..., Operand]] = {
    **{name: getattr(functions, name) for name in ("sqrt", "cbrt", "exp", "log", "log10", "sinh", "cosh", "tanh")},
    **{name: getattr(functions, name) for name in ("sin", "cos", "tan", "asin", "acos", "atan", "atan2")},
    "ln": functions.log,
    "abs": functions.absolute,
    "min": functions.minimum,
    "max": functions.maximum,
}
_SYNONYMS = {"arcsin": "asin", "arccos": "acos", "arctan": "atan", "arctan2": "atan2"}
_SIGNS = {"−": "-", "·": "*", "⋅": "*", "×": "*", "^": "**"}
CONSTANTS = {"pi": math.pi, "π": math.pi}

_NAME = r"[^\W\d²³][^\W²³]*"
_TOKEN = re.compile(
    rf"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-−+]?[0-9]+)?)|(?P<name>{_NAME})|(?P<sign>\*\*|\S)"
)


class Step(NamedTuple):
    """One operation, on the `arity` values before it. `span` is the part of the text that it completes."""

    kind: Literal["number", "name", "operation"]
    symbol: str
    span: tuple[int, int]
    number: float = 0.0
    arity: int = 0
    function: Callable[..., Operand] = float


class Token(NamedTuple):
    kind: str
    text: str
    start: int
    end: int


@isolated
@dataclass(frozen=True)
class Expression:
    """A parsed expression. Its steps are in postfix order, so evaluating them needs no recursion."""

    text: str
    steps: Sequence[Step]

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The names that it uses, `pi` among them, in order of appearance."""
        return tuple(dict.fromkeys(step.symbol for step in self.steps if step.kind == "name"))

    def quote(self, span: tuple[int, int]) -> str:
        return shortened(self.text[slice(*span)])

    def __call__(self, values: Mapping[str, Operand]) -> Operand:
        """The value of the expression. Where it is not defined, a single number is refused and an array gets nan."""
        stack: list[Operand] = []
        for step in self.steps:
            if step.kind == "number":
                stack.append(step.number)
            elif step.kind == "name":
                stack.append(values[step.symbol] if step.symbol in values else _constant(step.symbol, values))
            else:
                stack[-step.arity :] = [self.apply(step, stack[-step.arity :])]
        return stack[0]

    def apply(self, step: Step, arguments: Sequence[Operand]) -> Operand:
        try:
            outcome = step.function(*arguments)
        except ZeroDivisionError:
            fault = "divides by zero"
        except OverflowError:
            fault = "is too large a number"
        except ValueError:
            fault = f"is not defined for {' and '.join(f'{functions.nominal(each):zg}' for each in arguments)}"
        else:
            plain = functions.nominal(outcome)
            if not isinstance(plain, float) or math.isfinite(plain):
                return outcome
            fault = "is too large a number"
        raise InputError(
            f"'{self.quote(step.span)}' {fault}.", "Check the formula and the values in it.", kind="no-solution"
        )


def _constant(name: str, known: Mapping[str, Operand]) -> float:
    if name not in CONSTANTS:
        cure = suggestion(name, known) or (f"Use only {shortened(', '.join(known))}." if known else "Use numbers.")
        raise InputError(f"the name '{name}' is not defined.", cure, kind="unknown")
    return CONSTANTS[name]


def is_name(text: str) -> bool:
    return re.fullmatch(_NAME, text) is not None


def folded(name: str) -> str:
    """One spelling for letters that look the same, such as the micro sign and the Greek mu."""
    return unicodedata.normalize("NFC", name).replace("\N{MICRO SIGN}", "\N{GREEK SMALL LETTER MU}")


def tokens_of(text: str) -> list[Token]:
    return [
        Token(match.lastgroup or "", _SIGNS.get(match[0], match[0]), *match.span()) for match in _TOKEN.finditer(text)
    ]


class _Parser:
    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens = [*tokens_of(text), Token("end", "", len(text), len(text))]
        self.position = 0
        self.level = 0
        self.steps: list[Step] = []

    @property
    def next(self) -> Token:
        return self.tokens[self.position]

    def take(self) -> Token:
        self.position += 1
        return self.tokens[self.position - 1]

    def emit(self, symbol: str, start: int, arity: int) -> None:
        span = (start, self.tokens[self.position - 1].end)
        function = _OPERATORS.get(symbol) or _FUNCTIONS[symbol]
        self.steps.append(Step("operation", symbol, span, arity=arity, function=function))

    def unexpected(self, cure: str) -> InputError:
        token = self.next
        if token.kind == "end":
            return InputError(f"'{shortened(self.text)}' ends too early.", cure)
        if token.text == ",":
            cure = "Write numbers with a decimal point."
        typed = shortened(self.text[token.start : token.end])
        return InputError(f"'{shortened(self.text)}' has an unexpected '{typed}' at character {token.start + 1}.", cure)

    @contextmanager
    def deeper(self) -> Iterator[None]:
        self.level += 1
        if self.level > MAX_LEVELS:
            raise InputError(
                f"the expression is nested more than {MAX_LEVELS} levels deep.",
                "Split it into equations.",
                kind="too-large",
            )
        yield
        self.level -= 1

    def whole(self) -> Expression:
        self.sum()
        if self.next.kind != "end":
            raise self.unexpected("Join terms with + - * / or ^, and pair the brackets.")
        return Expression(self.text, tuple(self.steps))

    def sum(self) -> None:
        start = self.next.start
        self.product()
        while self.next.text in ("+", "-"):
            symbol = self.take().text
            self.product()
            self.emit(symbol, start, 2)

    def product(self) -> None:
        start = self.next.start
        self.factor()
        while self.next.text in ("*", "/"):
            symbol = self.take().text
            self.factor()
            self.emit(symbol, start, 2)

    def factor(self) -> None:
        start = self.next.start
        if self.next.text in ("+", "-"):
            symbol = self.take().text
            with self.deeper():
                self.factor()
            if symbol == "-":
                self.emit("negative", start, 1)
            return
        self.operand()
        if self.next.text in ("²", "³"):
            token = self.take()
            self.steps.append(Step("number", "", (token.start, token.end), float(unicodedata.digit(token.text))))
            self.emit("**", start, 2)
        elif self.next.text == "**":
            self.take()
            with self.deeper():
                self.factor()
            self.emit("**", start, 2)

    def operand(self) -> None:
        token = self.next
        if token.kind not in ("number", "name") and token.text != "(":
            raise self.unexpected("A number, a name or a bracket belongs there.")
        self.take()
        if token.kind == "number":
            self.steps.append(Step("number", "", (token.start, token.end), _number(token.text)))
        elif token.text == "(":
            with self.deeper():
                self.sum()
            self.close()
        elif self.next.text == "(":
            self.call(token)
        else:
            self.steps.append(Step("name", token.text, (token.start, token.end)))

    def close(self) -> None:
        if self.next.text != ")":
            raise self.unexpected("Join terms with + - * / or ^, and close each bracket.")
        self.take()

    def call(self, token: Token) -> None:
        name = _SYNONYMS.get(token.text, token.text)
        if name not in _FUNCTIONS:
            cure = suggestion(name, _FUNCTIONS) or f"Write * for a product, or use {', '.join(_FUNCTIONS)}."
            raise InputError(
                f"'{shortened(name)}' in '{shortened(self.text)}' is not a function.", cure, kind="unknown"
            )
        count = 0
        with self.deeper():
            while count == 0 or self.next.text == ",":
                self.take()
                self.sum()
                count += 1
        self.close()
        least, most, wanted = {
            "atan2": (2, 2, "two arguments"),
            "min": (2, count, "two or more arguments"),
            "max": (2, count, "two or more arguments"),
        }.get(name, (1, 1, "one argument"))
        if not least <= count <= most:
            raise InputError(f"{name} takes {wanted}, and has {count} in '{shortened(self.text)}'.", "Correct it.")
        self.emit(name, token.start, count)


def _number(typed: str) -> float:
    number = float(typed.replace("−", "-"))
    if math.isinf(number) or (number == 0 and re.match(r"[0.]*[1-9]", typed)):
        raise InputError(f"{shortened(typed)} is too large or too small a number.", "Correct it.", kind="out-of-range")
    return number


@lru_cache(maxsize=256)
def parse_expression(text: str) -> Expression:
    if len(text) > MAX_CHARACTERS:
        raise InputError(
            f"the expression has more than {MAX_CHARACTERS:,} characters.", "Split it into equations.", kind="too-large"
        )
    if not text.strip():
        raise InputError("the expression is empty.", "Fill it in.", kind="missing")
    return _Parser(text.strip()).whole()


def as_expression(typed: str, number: Decimal) -> str:
    """A typed number in a form that can stand in an expression. `1e-3` stays as it is, and `0,25` becomes `0.25`."""
    try:
        parse_expression(typed)
    except InputError:
        return str(number)
    return typed


def calculate(text: str, values: Mapping[str, float] | None = None) -> float:
    """The value of an expression of named plain numbers: `calculate("1e-4*x + 0.0002", {"x": 50})`."""
    expression = parse_expression(text)
    known = values or {}
    for name in expression.names:
        if name not in known:
            _constant(name, known)
    return float(expression({name: float(known[name]) for name in expression.names if name in known})) + 0.0
