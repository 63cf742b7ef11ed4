"""Tolerance chains against published examples and closed forms."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

from labqa.core.case import Case, Check
from labqa.disciplines.chain.calculations import ALLOCATE, ANALYSE
from labqa.files import read_toml
from labqa.lab.calculations.functions import python_function
from labqa.resources import bundled

_MANNEWITZ = "F. Mannewitz, Konstruktion, 2005"
_DRAKE = "Drake, Dimensioning and Tolerancing Handbook, ch. 9"
_FILES = bundled("examples") / "chains"
_analyse, _allocate = python_function(ANALYSE), python_function(ALLOCATE)


def _analysed(name: str, **choices: Any) -> Mapping[str, Any]:
    return _analyse(_FILES / f"{name}.toml", **choices).result


def _published(name: str) -> Iterator[Check]:
    found = _analysed(name)
    obtained = {
        **{key: found[key] for key in ("nominal", "mid", "sigma")},
        "worst_case_min": found["worst_case"]["min"],
        "worst_case_max": found["worst_case"]["max"],
        "statistical_tolerance": found["statistical"]["tolerance"],
    }
    for key, expected in read_toml(_FILES / "expected.toml")[name].items():
        yield Check(key.replace("_", " "), expected, obtained[key], unit=found["unit"])


def _blocks_in_detail() -> Iterator[Check]:
    figures = [("1.618", "0.568", "62.8"), ("1.145", "0.705", "96.4"), ("1.775", "0.527", "18.9")]
    for case, (expansion, width, share) in enumerate(figures, start=1):
        found = _analysed(f"blocks-{case}")
        convolved = found["convolution"]
        yield Check(f"case {case}: expansion", expansion, found["expansion_factor"])
        yield Check(f"case {case}: convolved width", width, convolved["max"] - convolved["min"], unit="mm")
        yield Check(f"case {case}: share of the groove", share, found["contributors"][-1]["statistical"], unit="%")
        yield Check(f"case {case}: best expansion", "2.98", found["best_expansion_factor"])


def _compressor_in_detail() -> Iterator[Check]:
    found = _analysed("compressor")
    for name, expected in (("crank", "-1.0288868"), ("rod", "-1.0288868"), ("offset", "0.2420910")):
        yield Check(f"coefficient of {name}", expected, found["coefficients"][name])
    yield Check("arithmetic tolerance", "1.61995", found["worst_case"]["tolerance"], unit="mm")
    yield Check("sigma", "0.173683", found["sigma"], unit="mm")
    yield Check("true range, min", "0.742826", found["true_range"]["min"], unit="mm")
    yield Check("true range, max", "2.362775", found["true_range"]["max"], unit="mm")
    for link, expected in zip(found["contributors"], ("11.70", "65.80", "5.53", "3.68", "12.43", "0.86"), strict=True):
        yield Check(f"share of {link['name']}", expected, link["statistical"], unit="%")
    yield Check("stroke", "34.39", _analysed("compressor-stroke", result="stroke")["nominal"], unit="mm")


def _allocated(tolerances: Sequence[str], **choices: Any) -> Iterator[Check]:
    found = _allocate(_FILES / "compressor.toml", **choices).result
    for link, expected in zip(found["dimensions"], tolerances, strict=True):
        yield Check(link["name"], expected, link["tolerance"], unit="mm")
    yield Check("closing tolerance, analysed again", f"{choices['target']:.6f}", found["achieved"], unit="mm")


def _rejects_above(limit: float, distribution: str, count: int) -> float:
    link = {"nominal": 0, "upper": 1, "lower": 0, "distribution": distribution, "direction": 1}
    chain = {"upper_limit": limit, "dimensions": {f"x{number}": link for number in range(count)}}
    return float(_analyse(chain).result["convolution"]["ppm"])


def _closed_forms() -> Iterator[Check]:
    for count in (1, 2, 3, 6):
        for ppm in (1000, 1):
            # Within one width of its end, a sum of n unit rectangles has the tail d^n/n!.
            distance = (ppm * 1e-6 * math.factorial(count)) ** (1 / count)
            found = _rejects_above(count - distance, "rectangular", count)
            yield Check(f"{count} rectangular, tail of {ppm} ppm", f"{ppm:.2f}", found, ppm / 100, "ppm")
    # Nine links of σ = 1/6 add up to σ = 1/2; 4.753424 is the normal quantile of one in a million.
    yield Check("9 normal, tail of 1 ppm", "1.00", _rejects_above(4.5 + 4.753424 / 2, "normal", 9), 0.01, "ppm")


def _interior_extreme() -> Iterator[Check]:
    found = _analysed("lever", mc=1000)["true_range"]
    yield Check("highest: 120.05·cos 0°", "120.050000", found["max"], unit="mm")
    yield Check("lowest: 119.95·cos 4° − 0.1", "119.557808", found["min"], unit="mm")


_PUBLISHED = {
    **{f"blocks-{case}": (f"Four blocks in a groove, case {case}", _MANNEWITZ) for case in (1, 2, 3)},
    "compressor": ("Compressor: gap at top dead centre", _MANNEWITZ),
    "motor": ("Motor assembly: gap at the screw", _DRAKE),
}
_STATISTICAL = partial(_allocated, ("0.2749", "0.3477", "0.4000", "0.4899", "0.4000", "2.0236"), target=1.6)
_ARITHMETIC = partial(
    _allocated, ("0.262", "0.262", "0.270", "0.270", "0.270", "1.115"), target=1.62, basis="arithmetic"
)

CASES: Sequence[Case] = (
    *(
        Case("chain", title, source, "second-hand", partial(_published, name))
        for name, (title, source) in _PUBLISHED.items()
    ),
    Case("chain", "Blocks: expansion, convolution and shares", f"After {_MANNEWITZ}", "recomputed", _blocks_in_detail),
    Case("chain", "Compressor: coefficients and range", f"After {_MANNEWITZ}", "recomputed", _compressor_in_detail),
    Case("chain", "Compressor: statistical allocation", f"After {_MANNEWITZ}", "recomputed", _STATISTICAL),
    Case("chain", "Compressor: arithmetic allocation", f"After {_MANNEWITZ}", "recomputed", _ARITHMETIC),
    Case("chain", "Reject rates down to 1 ppm", "Irwin–Hall and normal distributions", "derived", _closed_forms),
    Case("chain", "An extreme inside the tolerances", "The cosine of a tilt", "derived", _interior_extreme),
)
