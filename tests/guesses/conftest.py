import tomllib
from decimal import Decimal

import pytest

from labqa import InputError
from labqa.guesses import guesses_among

OTHER_LAB = 'method = "external"\ndate = 2026-01-12\nissuer = "Sample Reference Laboratory"\ncertificate = "K-1"\n'
OWN = 'method = "model"\ndate = 2026-03-02\n'


class Bench:
    """A lab with the items REF, W and DUT, which have no units. Jobs are given as TOML, as a user types them."""

    def __init__(self, lab):
        self.lab = lab
        lab.items.add_all(
            {"id": id, "kind": "instrument", "name": "Sample", "interval_months": 24} for id in ("REF", "W", "DUT")
        )

    def keys(self, text, item=None):
        is_model = "model = " in text
        head = f'item = "{item or ("DUT" if is_model else "REF")}"\n' + (OWN if is_model else OTHER_LAB)
        return tomllib.loads(head + text, parse_float=Decimal)

    def store(self, text, item=None):
        return self.lab.calibrate(self.keys(text, item))

    def guessed(self, text, item=None):
        """The evaluation in format 1 and its only guess. Format 2 must refuse with the same cure, and store nothing."""
        found = self.lab.calibrate(self.keys(text, item), dry_run=True)
        [guess] = guesses_among(found.warnings)
        before = self.lab.calibrations.list()
        with pytest.raises(InputError) as refused:
            self.lab.calibrate(self.keys(text, item) | {"format": 2})
        assert [(each.kind, each.cure) for each in refused.value.refusals] == [("ambiguous", guess.cure)]
        assert self.lab.calibrations.list() == before
        return found.evaluation, guess

    def settled(self, text, item=None):
        """The evaluation in format 2."""
        return self.lab.calibrate(self.keys(text, item) | {"format": 2}, dry_run=True).evaluation


@pytest.fixture
def bench(lab):
    return Bench(lab)
