"""The demo's torque transducers: a rating of concepts, a size range, a calibration and a selection."""

import datetime

from labqa.disciplines.torque.design.calculations import CHECK, RANK, SELECT, SERIES
from labqa.lab.calculations.functions import python_function
from labqa.lab.demo.sample_lab import SampleLab

check = python_function(CHECK)
series = python_function(SERIES)
select = python_function(SELECT)
rank = python_function(RANK)

_DAY_OF_USE = datetime.date(2026, 5, 4)


def build(sample: SampleLab) -> None:
    lab, jobs = sample.lab, sample.examples("torque")
    sample.leave("torque-concepts", rank(jobs / "concepts-weighted.csv"))
    sample.leave("torque-size-range", series(min_torque=10, max_torque=20_000))
    sample.leave("torque-size-range-fitted", series(min_torque=10, max_torque=20_000, fit=True))

    instrument = {"kind": "instrument", "unit": "N·m", "interval_months": 24}
    transducer = {"name": "Sample torque transducer", "range_min": -500, "range_max": 500, "accuracy_class": "0.2"}
    lab.items.add_all(
        [
            {"id": "TM-1000", "name": "Sample torque machine", "range_min": -1000, "range_max": 1000, **instrument},
            {"id": "TQ-500", "outer": "37.5", "inner": "33.68", **transducer, **instrument},
        ]
    )
    shaft = check(
        "TQ-500",
        lab=lab,
        torque=420,
        outer_tolerance=0.01,
        inner_tolerance=0.02,
        elastic_modulus_tolerance="2%",
        gauge_factor_tolerance="1%",
    )
    sample.leave("torque-shaft", shaft)
    lab.calibrate(jobs / "machine.toml")
    sample.release("torque-transducer", "P-50", machine="TM-1000")
    sample.certify("torque-transducer", jobs / "transducer-by-procedure.toml")
    lab.reports.save(select(torque=420, lab=lab, on=_DAY_OF_USE))


def build_choice(sample: SampleLab) -> None:
    """More transducers, which were calibrated elsewhere, so that there is something to choose from."""
    lab = sample.lab
    for greatest in (50, 1250, 2000):
        item, ends = f"TF-{greatest}", [greatest // 10, greatest]
        fields = {"kind": "instrument", "unit": "N·m", "interval_months": 24}
        lab.items.add(id=item, name="Sample torque flange", range_min=0, range_max=greatest, **fields)
        error = {"kind": "error", "unit": "N·m", "range": ends, "range_unit": "N·m", "value": 0, "k": 2}
        lab.calibrate(
            {
                "format": 2,
                "method": "external",
                "item": item,
                "date": "2026-01-20",
                "issuer": "Sample Reference Laboratory",
                "certificate": f"SAMPLE-{item}",
                "results": {"error": error | {"expanded_uncertainty": "5e-4*abs(x)"}},
            }
        )
    sample.leave("torque-choice", select(torque=420, lab=lab, on=_DAY_OF_USE))
