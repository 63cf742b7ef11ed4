"""The reference cases of the gauge studies."""

from collections.abc import Iterator

from labqa.core.case import Case, Check
from labqa.disciplines.quality.studies.calculations import ANOVA, RR, TYPE1
from labqa.lab.calculations.running import calculate

# A line for each operator and trial, with a value for each part.
_AIAG = """
A  0.29 -0.56  1.34  0.47 -0.80  0.02  0.59 -0.31  2.26 -1.36
A  0.41 -0.68  1.17  0.50 -0.92 -0.11  0.75 -0.20  1.99 -1.25
A  0.64 -0.58  1.27  0.64 -0.84 -0.21  0.66 -0.17  2.01 -1.31
B  0.08 -0.47  1.19  0.01 -0.56 -0.20  0.47 -0.63  1.80 -1.68
B  0.25 -1.22  0.94  1.03 -1.20  0.22  0.55  0.08  2.12 -1.62
B  0.07 -0.68  1.34  0.20 -1.28  0.06  0.83 -0.34  2.19 -1.50
C  0.04 -1.38  0.88  0.14 -1.46 -0.29  0.02 -0.46  1.77 -1.49
C -0.11 -1.13  1.09  0.20 -1.07 -0.67  0.01 -0.56  1.45 -1.77
C -0.15 -0.96  0.67  0.11 -1.45 -0.49  0.21 -0.49  1.87 -2.16
"""
# A line for each instrument.
_SILICON = """
196.3052 196.1240 196.1890 196.2569 196.3403
196.3042 196.3825 196.1669 196.3257 196.0422
196.1303 196.2005 196.2889 196.0343 196.1811
196.2795 196.1748 196.1494 196.1485 195.9885
196.2119 196.1051 196.1850 196.0052 196.2090
"""


def _aiag() -> Iterator[Check]:
    rows = [["operator", *(f"part {number}" for number in range(1, 11))], *map(str.split, _AIAG.strip().splitlines())]
    found = calculate(RR, {"file": rows}).result
    yield Check("interaction pooled (1 is yes)", "1", found["interaction_pooled"], tolerance=0)
    for name, expected in (("repeatability", "0.039973"), ("operator", "0.051455"), ("part", "1.08645")):
        yield Check(f"variance: {name}", expected, found["variance"][name])
    yield Check("%GRR", "27.86", found["percent_grr"])
    yield Check("ndc", "4", found["ndc"], tolerance=0)


def _type_one() -> Iterator[Check]:
    """The mean is 10.01, and s = √((0.01² + 0 + 0.01²)/2) = 0.01. Cg = 0.12/0.06, and Cgk = (0.06 − 0.01)/0.03."""
    found = calculate(TYPE1, {"file": {"value": ["10.00", "10.01", "10.02"]}, "reference": 10, "tolerance": 0.6}).result
    yield Check("bias", "0.010000", found["bias"])
    yield Check("Cg", "2.0000", found["cg"])
    yield Check("Cgk", "1.6667", found["cgk"])


def _silicon() -> Iterator[Check]:
    table = {f"instrument {number}": line.split() for number, line in enumerate(_SILICON.strip().splitlines(), 1)}
    found = calculate(ANOVA, {"file": table}).result
    yield Check("F", "1.18046237440255", found["f"], tolerance=1e-14)
    yield Check("s within the groups", "0.104076068334656", found["within"], tolerance=1e-15)


STUDY_CASES = (
    Case("study rr", "Ten parts, three operators, three trials", "AIAG, MSA manual, 4th edition", "second-hand", _aiag),
    Case(
        "study type1",
        "Three readings with a bias",
        "No published reference: the figures are derived from the formulas",
        "derived",
        _type_one,
    ),
    Case(
        "study anova",
        "The resistivity of silicon on five instruments",
        "NIST StRD, SiRstv (Ehrstein and Croarkin), certified values, from the copy in SciPy",
        "second-hand",
        _silicon,
    ),
)
