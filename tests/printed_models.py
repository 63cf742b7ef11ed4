"""Reads a printed model back, so that a test can calculate with what the reader of an annex sees."""

import math

_FUNCTIONS = {name: getattr(math, name) for name in ("sin", "cos", "asin", "sqrt", "cbrt", "pi")}


def solved(equations, values):
    """The values of all names. The equations are repeated, because they may come in any order and may iterate."""
    known = {equation.partition(" = ")[0]: 0.0 for equation in equations} | _FUNCTIONS | values
    for _ in range(40):
        for equation in equations:
            name, _, expression = equation.partition(" = ")
            known[name] = eval(expression, known)
    return known
