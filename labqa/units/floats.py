"""Removing the noise of binary fractions, such as the last digit of 0.1 + 0.2 = 0.30000000000000004."""

from decimal import Decimal


def meant(number: float | Decimal, digits: int = 15) -> Decimal:
    """The decimal number that a float stands for, to at most this many significant digits.

    Fifteen digits recover a number that was typed. After a calculation of several steps, twelve are safer.
    """
    return Decimal(f"{number:z.{digits}g}")


def tidy(number: float, digits: int = 12) -> float:
    """The float nearest to the number that was meant, so that (3.6 − 0.4)/0.4 is 8 and not slightly more."""
    return float(meant(number, digits))
