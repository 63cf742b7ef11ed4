"""Seeded random trees of standards, and the same calculations in GTC, with one uncertain number for each source.

GTC is given what the manual says that labqa takes: an input that shares a source with another is unrounded, and any
other has the value and the uncertainty that its certificate states.
"""

import collections
import datetime
import itertools
import math
import random
from dataclasses import dataclass, field

from GTC import reporting, ureal

FIRST_DAY = datetime.date(2026, 1, 5)
PLACES = (10, 20, 50)


@dataclass
class Node:
    """One calibration. `terms` has the inputs' weights in each result. `takes` says which figure an input is."""

    job: dict
    terms: dict = field(default_factory=dict)
    takes: dict = field(default_factory=dict)

    @property
    def figures(self):
        places = PLACES if "points" in self.job else (None,)
        return [(self.job["item"], result, place) for result in self.job["results"] for place in places]


def random_tree(seed, levels=4, width=3, *, with_dof=True):
    """The calibrations, level by level. Each own one takes two to four figures of any earlier level."""
    draw = random.Random(seed)
    tree = [[_reference(draw, f"REF-{seed}-{number}", with_dof) for number in range(2)]]
    for level in range(1, levels + 1):
        nearest = [figure for node in tree[-1] for figure in node.figures]
        earlier = [figure for nodes in tree for node in nodes for figure in node.figures]
        tree.append([])
        for number in range(width):
            taken = [draw.choice(nearest), *draw.sample(earlier, min(len(earlier), draw.randint(0, 3)))]
            tree[-1].append(_own(draw, f"STD-{seed}-{level}-{number}", level, taken, with_dof))
    return tree


def _reference(draw, item, with_dof):
    figure = {
        "value": round(draw.uniform(5, 15), 4),
        "expanded_uncertainty": round(draw.uniform(0.01, 0.05), 3),
        "k": 2,
    }
    figure |= {"dof": draw.randint(8, 40)} if with_dof else {}
    issued = {"issuer": "Sample Reference Laboratory", "certificate": f"SAMPLE-{item}"}
    return Node({"method": "external", "item": item, "date": str(FIRST_DAY), "results": {"y": figure}, **issued})


def _own(draw, item, level, taken, with_dof):
    takes = {f"s{number}": figure for number, figure in enumerate(taken)}
    inputs = {
        name: {"standard": standard, "result": result} | ({"at": place} if place else {})
        for name, (standard, result, place) in takes.items()
    }
    for name in ("own", "other"):
        inputs[name] = {
            "value": round(draw.uniform(1, 2), 3),
            "standard_uncertainty": round(draw.uniform(2, 20)) / 4000,
        }
        inputs[name] |= {"dof": draw.randint(5, 30)} if with_dof else {}
    results = ["y", "z"][: draw.randint(1, 2)]
    terms = {result: {name: draw.choice([1, -1, 1, -1, 0.5, 2]) for name in inputs} for result in results}
    job = {"method": "model", "item": item, "date": str(FIRST_DAY + datetime.timedelta(days=level)), "inputs": inputs}
    job |= {"results": results}
    if draw.random() < 0.4:
        job |= {"points": {"nominal": list(PLACES)}, "along": "nominal"}
        inputs["nominal"] = {}
    place = " + nominal" if "points" in job else ""
    job["model"] = [
        f"{result} = {' + '.join(f'({weight})*{name}' for name, weight in terms[result].items())} + 0.1*own*s0{place}"
        for result in results
    ]
    return Node(job, terms, takes)


def with_common_inputs(tree):
    """Let the input `other` of every table be common to its points. The released program has no such key."""
    for node in itertools.chain(*tree):
        if "points" in node.job:
            node.job["inputs"]["other"]["common"] = True
    return tree


class Oracle:
    """`numbers` has the uncertain number of each figure, and `stated` the value and u that are printed."""

    def __init__(self):
        self.numbers, self.stated = {}, {}
        self.rounding = collections.defaultdict(float)  # what a figure has lost by taking stated values

    def calculate(self, node):
        """The uncertain number of each figure of the calibration."""
        if not node.terms:
            typed = node.job["results"]["y"]
            number = ureal(typed["value"], typed["expanded_uncertainty"] / 2, typed.get("dof", math.inf))
            return self._keep({node.figures[0]: number})
        common = {name: _typed(spec) for name, spec in node.job["inputs"].items() if spec.get("common")}
        found = {}
        for place in PLACES if "points" in node.job else (None,):
            known = {name: _typed(node.job["inputs"][name]) for name in ("own", "other")} | common
            standards, lost = self._standards(node.takes)
            known |= standards
            for result, weights in node.terms.items():
                linear = sum(weight * known[name] for name, weight in weights.items())
                found[node.job["item"], result, place] = linear + 0.1 * known["own"] * known["s0"] + (place or 0)
                slopes = weights | {"s0": weights["s0"] + 0.1 * known["own"].x}
                self.rounding[node.job["item"], result, place] = sum(slopes[name] * lost[name] for name in lost)
        return self._keep(found)

    def certify(self, figure, result):
        """Only what the certificate prints is taken from labqa's `result`."""
        uncertainty = float(result.stated_uncertainty) / round(result.coverage_factor, 2)
        self.stated[figure] = float(result.stated_value), uncertainty

    def _keep(self, found):
        self.numbers |= found
        return found

    def _standards(self, takes):
        sources = {name: _sources(self.numbers[figure]) for name, figure in takes.items()}
        entering, lost = {}, {}
        for name, figure in takes.items():
            number, (value, uncertainty) = self.numbers[figure], self.stated[figure]
            shares = any(sources[name] & sources[other] for other in takes if other != name)
            number += self.rounding[figure]
            lost[name] = 0 if shares else number.x - value
            entering[name] = number if shares else value + (number - number.x) * (uncertainty / number.u)
        return entering, lost


def results_of(node, evaluation):
    """The result of each of the node's figures in its `evaluation`."""
    by_place = {point.at["nominal"]: point.results for point in evaluation.points}
    return {figure: by_place.get(figure[2], evaluation.results)[figure[1]] for figure in node.figures}


def check_against(oracle, node, evaluation, *, within):
    """Compare labqa's `evaluation` of the node with the oracle's, and give the oracle the new certificate."""
    expected = oracle.calculate(node)
    for figure, result in results_of(node, evaluation).items():
        number = expected[figure]
        assert math.isclose(result.standard_uncertainty, number.u, rel_tol=within), (figure, number)
        assert math.isclose(result.value, number.x, abs_tol=2 * within * number.u), (figure, number)
        if result.evaluation == "first-order":
            assert math.isclose(result.dof or math.inf, number.df, rel_tol=max(1e-6, 4 * within)), (figure, number)
        oracle.certify(figure, result)


def _typed(spec):
    return ureal(spec["value"], spec["standard_uncertainty"], spec.get("dof", math.inf))


def _sources(number):
    return {line.uid for line in reporting.budget(number, trim=0) if line.u > 1e-12 * number.u}
