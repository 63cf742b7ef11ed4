import datetime

import pytest

JANUARY, MARCH = datetime.date(2026, 1, 12), datetime.date(2026, 3, 2)


class Bench:
    """A lab with a standard STD and an item DUT, and short ways to store a certificate and to use it."""

    def __init__(self, lab):
        self.lab, self.stored = lab, 0
        for item in ("STD", "DUT", "OWN"):
            lab.items.add(id=item, kind="instrument", name=f"Sample {item}", interval_months=24)

    def certify(self, date=JANUARY, item="STD", **results):
        self.stored += 1
        keys = {"method": "external", "item": item, "date": date, "issuer": "Sample Reference Laboratory"}
        return self.lab.calibrate(keys | {"certificate": f"SAMPLE-{self.stored}", "results": results})

    def run(self, model, inputs, dry_run=True, **keys):
        job = {"method": "model", "item": "DUT", "date": MARCH, "model": [model], "inputs": inputs}
        return self.lab.calibrate(job | {"results": [model.split(" =")[0]]} | keys, dry_run=dry_run)

    def take(self, job=None, **keys):
        """The result y = a, where the input a takes STD with these keys, and the kinds of the warnings."""
        done = self.run("y = a", {"a": {"standard": "STD", **keys}}, **(job or {}))
        return done.evaluation.results["y"], [warning.kind for warning in done.warnings]


@pytest.fixture
def bench(lab):
    return Bench(lab)


@pytest.fixture
def any_bench(any_lab):
    return Bench(any_lab)
