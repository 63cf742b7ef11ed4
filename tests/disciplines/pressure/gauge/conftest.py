import datetime

import pytest

from labqa.core.item import Item
from labqa.core.registry import find_method
from labqa.core.rules import Rules
from labqa.core.schema import parse
from labqa.core.snapshot import Snapshot
from labqa.core.standard import Standard
from labqa.disciplines.pressure.method import METHOD

DAY = datetime.date(2026, 3, 2)
GAUGE = {"id": "G", "kind": "instrument", "name": "Sample gauge", "unit": "bar", "range_min": 0, "range_max": 60}
GAUGE |= {"resolution": "0.1", "display": "analogue", "accuracy_class": "1"}
CERTIFIED = {"kind": "error", "unit": "bar", "range": [-1, 100], "value": 0, "expanded_uncertainty": 0.002, "k": 2}


def _standard(certified):
    external, item = find_method("external"), Item(id="REF", kind="instrument", name="Sample reference")
    job = {"method": "external", "item": "REF", "date": DAY, "issuer": "Sample", "certificate": "1"}
    evaluation = external.evaluate(
        parse(external.input_model, job | {"results": {"p": certified}}), Snapshot(item=item)
    )
    return Standard(item=item, issuer="Sample", calibrated=datetime.date(2025, 3, 2), used=DAY, evaluation=evaluation)


@pytest.fixture(scope="session")
def evaluate():
    """Evaluate rows of (reference, M1, M2, ...) with no lab. `item`, `certified` and `rules` change the defaults."""

    def run(rows, *, item=(), certified=(), rules=(), header=None, **keys):
        header = header or ["reference", *(f"M{number}" for number in range(1, len(rows[0])))]
        job = {"method": "pressure-gauge", "item": "G", "date": DAY, "reference": "REF", "readings": [header, *rows]}
        context = Snapshot(
            item=parse(Item, GAUGE | dict(item)),
            rules=Rules(**dict(rules)),
            standards={"REF": _standard(CERTIFIED | dict(certified))},
        )
        return METHOD.evaluate(parse(METHOD.input_model, job | keys), context)

    return run
