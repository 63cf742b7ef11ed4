import datetime
import random
from dataclasses import dataclass

import pytest

from labqa.core.item import Item
from labqa.core.rules import Rules
from labqa.core.schema import parse
from labqa.core.snapshot import Snapshot
from labqa.core.standard import Standard
from labqa.disciplines.general.external.method import METHOD as EXTERNAL
from labqa.disciplines.torque.method import METHOD

DAY = datetime.date(2026, 3, 2)


@dataclass
class SimulatedTransducer:
    """500 N·m at 2 mV/V. Each fault is a fraction; at a share x of the range, relative to the signal:

    the bow raises it by bow·(1 − x), and the falling series lies hysteresis·(1 − x) above the rising one.
    `mounting` gives each position's gain error, and `creep` is the zero return.
    """

    bow: float = 0.0
    hysteresis: float = 0.0
    mounting: tuple = (0.0, 0.0, 0.0)
    repeat_error: float = 0.0
    creep: float = 0.0
    noise: float = 0.0
    machine_error: float = 0.0
    gain: float = 0.004
    unit: str = "mV/V"
    torques: tuple = (50, 100, 200, 300, 400, 500)
    seed: int = 0

    def true_signal(self, torque):
        return self.gain * torque * (1 + self.bow * (1 - abs(torque) / 500))

    def readings(self, directions=(1,)):
        rng = random.Random(self.seed)
        columns = {"torque [N·m]": [sign * torque for sign in directions for torque in (0, *self.torques)]}

        def series(zero, gain_error, *, falling=False):
            cells = []
            for sign in directions:
                cells.append(zero + falling * sign * self.creep * self.gain * 500)
                for torque in self.torques:
                    signal = self.true_signal(sign * torque * (1 + self.machine_error))
                    lag = falling * self.hysteresis * (1 - torque / 500)
                    cells.append(zero + signal * (1 + gain_error + lag + rng.gauss(0, self.noise)))
            return [f"{cell:.7f}" for cell in cells]

        for position, gain_error in enumerate(self.mounting, 1):
            columns[f"rising {position} [{self.unit}]"] = series(0.01 * position, gain_error)
            columns[f"falling {position} [{self.unit}]"] = series(0.01 * position, gain_error, falling=True)
        columns[f"repeat [{self.unit}]"] = series(-0.02, self.mounting[0] + self.repeat_error)
        return columns


def certified_machine(**changes):
    item = Item(id="TM", kind="instrument", name="Machine")
    result = {"kind": "error", "unit": "N·m", "range": [-500, 500], "value": 0, "expanded_uncertainty": "5e-5*abs(x)"}
    job = {"method": "external", "item": "TM", "date": DAY, "issuer": "Sample Issuer", "certificate": "1"}
    job = parse(EXTERNAL.input_model, job | {"results": {"error": result | {"k": 2} | changes}})
    return Standard(item=item, used=DAY, issuer="Sample Issuer", evaluation=EXTERNAL.evaluate(job, Snapshot(item=item)))


@pytest.fixture(scope="session")
def transducer():
    return SimulatedTransducer


@pytest.fixture(scope="session")
def machine():
    return certified_machine


@pytest.fixture(scope="session")
def calibrate():
    usual_machine = certified_machine()

    def evaluate(readings, *, machine=usual_machine, rules=None, item=None, **keys):
        job = {"method": METHOD.name, "item": "T", "date": DAY, "machine": "TM", "fit": "cubic", "resolution": 1e-7}
        job = {key: value for key, value in (job | keys).items() if value is not None}
        registered = {"id": "T", "kind": "instrument", "name": "Transducer", "unit": "N·m", "range_max": 500}
        context = Snapshot(item=Item(**registered | (item or {})), rules=rules or Rules(), standards={"TM": machine})
        return METHOD.evaluate(parse(METHOD.input_model, job | {"readings": readings}), context)

    return evaluate
