"""A torque calibration beside the bare budgets of its points in GTC, and how it grows with the number of torques."""

import datetime
import math
from functools import partial

import GTC
import numpy as np
from timing import best_of, report

from labqa.core.item import Item
from labqa.core.schema import parse
from labqa.core.snapshot import Snapshot
from labqa.core.standard import Standard
from labqa.disciplines.general.external.method import METHOD as EXTERNAL
from labqa.disciplines.torque.method import METHOD

DAY = datetime.date(2026, 3, 2)
SERIES = ("rising 1", "rising 2", "rising 3", "falling 1", "falling 2", "falling 3", "repeat")


def simulated(steps: int) -> dict[str, list[float]]:
    torques, rng = np.linspace(0, 500, steps + 1), np.random.default_rng(1)
    signals = {name: (0.004 * torques + rng.normal(0, 1e-5, steps + 1)).round(6).tolist() for name in SERIES}
    return {"torque": torques.tolist(), **signals}


def context() -> Snapshot:
    machine = Item(id="M", kind="instrument", name="Machine")
    error = {"kind": "error", "unit": "N·m", "range": [0, 500], "value": 0, "expanded_uncertainty": "1e-4*x", "k": 2}
    job = {"method": "external", "item": "M", "date": DAY, "issuer": "none", "certificate": "none"}
    stored = EXTERNAL.evaluate(parse(EXTERNAL.input_model, job | {"results": {"error": error}}), Snapshot(item=machine))
    item = Item(id="T", kind="instrument", name="Transducer", unit="N·m")
    return Snapshot(item=item, standards={"M": Standard(item=machine, used=DAY, evaluation=stored)})


def budgets_in_gtc(readings: dict[str, list[float]]) -> list[float]:
    torques = np.array(readings["torque"][1:])
    net = np.array([np.array(readings[name][1:]) - readings[name][0] for name in SERIES])
    means = net[:3].mean(axis=0)
    deviations = means - torques * (torques @ means) / (torques @ torques)
    uncertainties = []
    for row, deviation in enumerate(deviations):
        signal = GTC.type_a.estimate(net[:3, row].tolist()) + GTC.ureal(
            0, abs(net[6, row] - net[0, row]) / math.sqrt(2)
        )
        signal += GTC.ureal(0, abs(deviation) / math.sqrt(6)) + GTC.ureal(0, 1e-6 / math.sqrt(6))
        uncertainties.append((signal / GTC.ureal(1, 5e-5)).u)
    return uncertainties


def main() -> None:
    rows, lab = [], context()
    for steps in (8, 200):
        readings = simulated(steps)
        job = {"method": METHOD.name, "item": "T", "date": DAY, "machine": "M", "fit": "linear", "readings": readings}
        evaluate = partial(
            METHOD.evaluate, parse(METHOD.input_model, job | {"signal_unit": "mV/V", "resolution": 1e-6}), lab
        )
        found = [point.results["signal"].standard_uncertainty for point in evaluate().points]
        np.testing.assert_allclose(found, budgets_in_gtc(readings), rtol=1e-6)
        ours, peer = best_of(evaluate), best_of(partial(budgets_in_gtc, readings))
        rows.append((f"{steps} torques", f"{ours / peer:.1f} times GTC's time; {1000 * ours / steps:.2f} ms a torque"))
    report("Torque calibration, with checks, fits, classes and rounding, against bare GTC budgets", rows)


if __name__ == "__main__":
    main()
