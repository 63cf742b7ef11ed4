"""Interval arithmetic: the range of each operation, and of its slopes, while its arguments vary independently.

Arguments are clipped to the operation's domain, because their bounds may be wider than their true range. A formula
that really leaves the domain is refused in `domain.py`.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

_TURN = 2 * math.pi


class Interval(NamedTuple):
    low: float
    high: float

    @property
    def width(self) -> float:
        return self.high - self.low

    @property
    def middle(self) -> float:
        return self.low / 2 + self.high / 2

    @property
    def magnitude(self) -> float:
        return max(-self.low, self.high)


def point(value: float) -> Interval:
    return Interval(value, value)


ZERO, ONE, MINUS_ONE = point(0.0), point(1.0), point(-1.0)
ANYTHING = Interval(-math.inf, math.inf)


def add(a: Interval, b: Interval) -> Interval:
    low, high = a.low + b.low, a.high + b.high
    return Interval(low, high) if low <= high else ANYTHING


def negate(a: Interval) -> Interval:
    return Interval(-a.high, -a.low)


def multiply(a: Interval, b: Interval) -> Interval:
    # An infinite end stands for "no bound", so zero times it is zero.
    products = [x * y if x and y else 0.0 for x in a for y in b]
    return Interval(min(products), max(products))


def reciprocal(a: Interval) -> Interval:
    if a.low < 0 < a.high or a == ZERO:
        return ANYTHING
    return Interval(1 / a.high if a.high else -math.inf, 1 / a.low if a.low else math.inf)


def divide(a: Interval, b: Interval) -> Interval:
    return multiply(a, reciprocal(b))


def absolute(a: Interval) -> Interval:
    return Interval(max(a.low, -a.high, 0.0), a.magnitude)


def _clamped(a: Interval, low: float, high: float = math.inf) -> Interval:
    return Interval(min(max(a.low, low), high), min(max(a.high, low), high))


def _raised(base: float, exponent: float) -> float:
    try:
        return math.pow(base, exponent)
    except (OverflowError, ValueError):  # too large, or zero to a negative power
        return -math.inf if base < 0 and exponent % 2 == 1 else math.inf


def is_whole(a: Interval) -> bool:
    return a.low == a.high and float(a.low).is_integer()


def power(base: Interval, exponent: Interval) -> Interval:
    if is_whole(exponent) and exponent.low < 0:
        return reciprocal(power(base, negate(exponent)))
    if not is_whole(exponent):
        base = _clamped(base, 0.0)
    elif exponent.low % 2 == 0:
        base = absolute(base)
    corners = [_raised(x, y) for x in base for y in exponent]
    return Interval(min(corners), max(corners))


def _increasing(function: Callable[[float], float], a: Interval) -> Interval:
    """The range of a function that never decreases."""

    def unbounded(x: float) -> float:
        try:
            return function(x)
        except OverflowError:
            return math.copysign(math.inf, x)
        except ValueError:  # the logarithm of zero
            return -math.inf

    return Interval(unbounded(a.low), unbounded(a.high))


def sqrt(a: Interval) -> Interval:
    return _increasing(math.sqrt, _clamped(a, 0.0))


def cbrt(a: Interval) -> Interval:
    return _increasing(math.cbrt, a)


def sinh(a: Interval) -> Interval:
    return _increasing(math.sinh, a)


def cosh(a: Interval) -> Interval:
    return _increasing(math.cosh, absolute(a))


def exp(a: Interval) -> Interval:
    return _increasing(math.exp, a)


def log(a: Interval) -> Interval:
    return _increasing(math.log, _clamped(a, 0.0))


def passes(a: Interval, phase: float, period: float) -> bool:
    """Whether `phase` plus some whole number of periods lies in `a`."""
    return not a.width < period or phase + period * math.ceil((a.low - phase) / period) <= a.high


def _wave(function: Callable[[float], float], crest: float, a: Interval) -> Interval:
    """The range of sine or cosine. The function has a maximum at `crest`."""
    return Interval(
        -1.0 if passes(a, crest + math.pi, _TURN) else min(function(a.low), function(a.high)),
        1.0 if passes(a, crest, _TURN) else max(function(a.low), function(a.high)),
    )


def sin(a: Interval) -> Interval:
    return _wave(math.sin, math.pi / 2, a)


def cos(a: Interval) -> Interval:
    return _wave(math.cos, 0.0, a)


def tan(a: Interval) -> Interval:
    return ANYTHING if passes(a, math.pi / 2, math.pi) else _increasing(math.tan, a)


def asin(a: Interval) -> Interval:
    return _increasing(math.asin, _clamped(a, -1.0, 1.0))


def acos(a: Interval) -> Interval:
    return add(point(math.pi / 2), negate(asin(a)))


def meets_branch_cut(y: Interval, x: Interval) -> bool:
    """Whether the box holds the origin, or the line at which atan2 jumps from +π to −π."""
    return (x.low <= 0 <= x.high and y.low <= 0 <= y.high) or (x.low < 0 and y.low < 0 <= y.high)


def atan2(y: Interval, x: Interval) -> Interval:
    if meets_branch_cut(y, x):
        return Interval(-math.pi, math.pi)
    corners = [math.atan2(rise + 0.0, run) for rise in y for run in x]
    return Interval(min(corners), max(corners))


def least(*arguments: Interval) -> Interval:
    return Interval(min(a.low for a in arguments), min(a.high for a in arguments))


def greatest(*arguments: Interval) -> Interval:
    return Interval(max(a.low for a in arguments), max(a.high for a in arguments))


def _square(a: Interval) -> Interval:
    return power(a, point(2.0))


def _power_slopes(base: Interval, exponent: Interval) -> list[Interval]:
    by_base = multiply(exponent, power(base, add(exponent, MINUS_ONE)))
    return [by_base, multiply(power(base, exponent), log(base)) if base.high > 0 else ZERO]


def _asin_slope(a: Interval) -> Interval:
    return reciprocal(sqrt(add(ONE, negate(_square(a)))))


def _atan2_slopes(y: Interval, x: Interval) -> list[Interval]:
    if meets_branch_cut(y, x):
        return [ANYTHING, ANYTHING]
    radius_squared = add(_square(x), _square(y))
    return [divide(x, radius_squared), negate(divide(y, radius_squared))]


def _greatest_slopes(*arguments: Interval) -> list[Interval]:
    floor = max(a.low for a in arguments)
    contenders = [a.high >= floor for a in arguments]
    leading = ONE if sum(contenders) == 1 else Interval(0.0, 1.0)
    return [leading if contends else ZERO for contends in contenders]


class Operation(NamedTuple):
    """`range` bounds the result. `slopes` bounds each partial derivative, on both sides of a corner as in abs(x)."""

    range: Callable[..., Interval]
    slopes: Callable[..., list[Interval]]


OPERATIONS = {
    "*": Operation(multiply, lambda a, b: [b, a]),
    "/": Operation(divide, lambda a, b: [reciprocal(b), negate(divide(a, _square(b)))]),
    "**": Operation(power, _power_slopes),
    "sqrt": Operation(sqrt, lambda a: [divide(point(0.5), sqrt(a))]),
    "cbrt": Operation(cbrt, lambda a: [divide(point(1 / 3), _square(cbrt(a)))]),
    "sinh": Operation(sinh, lambda a: [cosh(a)]),
    "cosh": Operation(cosh, lambda a: [sinh(a)]),
    "tanh": Operation(lambda a: _increasing(math.tanh, a), lambda a: [reciprocal(_square(cosh(a)))]),
    "exp": Operation(exp, lambda a: [exp(a)]),
    "log": Operation(log, lambda a: [reciprocal(a)]),
    "log10": Operation(lambda a: divide(log(a), point(math.log(10))), lambda a: [divide(point(1 / math.log(10)), a)]),
    "abs": Operation(absolute, lambda a: [Interval(1.0 if a.low > 0 else -1.0, -1.0 if a.high < 0 else 1.0)]),
    "min": Operation(least, lambda *arguments: _greatest_slopes(*map(negate, arguments))),
    "max": Operation(greatest, _greatest_slopes),
    "sin": Operation(sin, lambda a: [cos(a)]),
    "cos": Operation(cos, lambda a: [negate(sin(a))]),
    "tan": Operation(tan, lambda a: [ANYTHING if tan(a) == ANYTHING else add(ONE, _square(tan(a)))]),
    "asin": Operation(asin, lambda a: [_asin_slope(a)]),
    "acos": Operation(acos, lambda a: [negate(_asin_slope(a))]),
    "atan": Operation(lambda a: _increasing(math.atan, a), lambda a: [reciprocal(add(ONE, _square(a)))]),
    "atan2": Operation(atan2, _atan2_slopes),
}
