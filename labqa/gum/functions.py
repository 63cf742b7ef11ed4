"""Mathematical functions that run alike on floats, arrays and uncertain numbers.

Outside its domain a function raises `ValueError` for one number, and gives nan in an array.
"""

import math
from collections.abc import Callable
from functools import reduce
from typing import Any, TypeAlias

import numpy as np
import uncertainties

Operand: TypeAlias = Any
"""A float, an array of floats, or an uncertain number."""


def nominal(operand: Operand) -> Operand:
    """The operand without its uncertainty, for a comparison or a test of convergence."""
    return uncertainties.nominal_value(operand)


def settled(operand: Operand) -> Operand:
    """The operand, with its derivatives calculated now.

    The package `uncertainties` calculates them lazily, and then each reuse of the operand doubles the work.
    """
    if isinstance(operand, uncertainties.UFloat):
        _ = operand.derivatives
    return operand


def _or_nan(slope: Callable[..., float]) -> Callable[..., float]:
    def guarded(*arguments: float) -> float:
        try:
            return slope(*arguments)
        except (ArithmeticError, ValueError):
            return math.nan

    return guarded


def _function(
    on_floats: Callable[..., float], on_arrays: Callable[..., Operand], *slopes: Callable[..., float]
) -> Callable[..., Operand]:
    on_uncertain = uncertainties.wrap(lambda *arguments: on_floats(*arguments), [_or_nan(slope) for slope in slopes])

    def function(*arguments: Operand) -> Operand:
        for argument in arguments:
            if isinstance(argument, np.ndarray):
                return on_arrays(*arguments)
            if isinstance(argument, uncertainties.UFloat):
                return settled(on_uncertain(*arguments))
        return on_floats(*arguments)

    return function


sqrt = _function(math.sqrt, np.sqrt, lambda x: 0.5 / math.sqrt(x))
cbrt = _function(math.cbrt, np.cbrt, lambda x: 1 / (3 * math.cbrt(x) ** 2))
exp = _function(math.exp, np.exp, math.exp)
log = _function(math.log, np.log, lambda x: 1 / x)
log10 = _function(math.log10, np.log10, lambda x: 1 / (x * math.log(10)))
sin = _function(math.sin, np.sin, math.cos)
cos = _function(math.cos, np.cos, lambda x: -math.sin(x))
tan = _function(math.tan, np.tan, lambda x: 1 / math.cos(x) ** 2)
asin = _function(math.asin, np.arcsin, lambda x: 1 / math.sqrt(1 - x * x))
acos = _function(math.acos, np.arccos, lambda x: -1 / math.sqrt(1 - x * x))
atan = _function(math.atan, np.arctan, lambda x: 1 / (1 + x * x))
atan2 = _function(math.atan2, np.arctan2, lambda y, x: x / (x * x + y * y), lambda y, x: -y / (x * x + y * y))
sinh = _function(math.sinh, np.sinh, math.cosh)
cosh = _function(math.cosh, np.cosh, math.sinh)
tanh = _function(math.tanh, np.tanh, lambda x: 1 - math.tanh(x) ** 2)
power = _function(
    math.pow,
    lambda base, exponent: base**exponent,
    lambda base, exponent: exponent * math.pow(base, exponent - 1) if exponent else 0.0,
    lambda base, exponent: math.pow(base, exponent) * math.log(base) if base or exponent <= 0 else 0.0,
)

# Where these have no derivative, as abs at 0, the slope of one side is used. `linearity.py` finds out if that matters.
absolute = _function(math.fabs, np.abs, lambda x: 1.0 if x >= 0 else -1.0)
_lesser = _function(min, np.minimum, lambda a, b: float(a <= b), lambda a, b: float(a > b))
_greater = _function(max, np.maximum, lambda a, b: float(a >= b), lambda a, b: float(a < b))


def _is_exactly_zero(operand: Operand) -> bool:
    return isinstance(operand, float) and operand == 0


def multiply(left: Operand, right: Operand) -> Operand:
    """The product. With an exact zero it is a constant, so that even its square root has a derivative."""
    product = left * right
    return nominal(product) if _is_exactly_zero(left) or _is_exactly_zero(right) else product


def divide(left: Operand, right: Operand) -> Operand:
    quotient = left / right
    return nominal(quotient) if _is_exactly_zero(left) else quotient


def minimum(*operands: Operand) -> Operand:
    return reduce(_lesser, operands)


def maximum(*operands: Operand) -> Operand:
    return reduce(_greater, operands)
