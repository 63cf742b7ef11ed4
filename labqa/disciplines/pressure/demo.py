"""A Bourdon gauge that fails, is adjusted and passes; a digital gauge; and a batch for the shop floor."""

from labqa.disciplines.pressure.linkage.calculations import ADJUST, ADVISE, CHECK, TABLE
from labqa.lab.calculations.functions import python_function
from labqa.lab.demo.sample_lab import CUSTOMER, OTHER_CUSTOMER, SampleLab

check, adjust = python_function(CHECK), python_function(ADJUST)
advise, table = python_function(ADVISE), python_function(TABLE)

_BATCH = ((3.62, 19.5), (3.85, 17.0), (4.08, 21.25), (4.31, 14.5), (3.58, 7.0))
"""The travel and the angle of each gauge of the batch."""


def build(sample: SampleLab) -> None:
    lab, jobs = sample.lab, sample.examples("pressure")
    gauge = {"kind": "instrument", "manufacturer": "Sample Instruments", "unit": "bar", "range_min": 0}
    bourdon = gauge | {"name": "Bourdon tube pressure gauge", "display": "analogue", "accuracy_class": "1"}
    digital = gauge | {"display": "digital", "interval_months": 12}
    lab.items.add_all(
        [
            digital | {"id": "PREF-100", "name": "Pressure controller", "range_max": 100, "resolution": "0.0001"},
            digital
            | {"id": "PG-025", "name": "Digital pressure gauge", "serial": "SAMPLE-2511", "owner": OTHER_CUSTOMER}
            | {"range_max": 25, "resolution": "0.001", "accuracy_class": "0.05"},
            bourdon
            | {"id": "PG-060", "serial": "SAMPLE-6042", "owner": CUSTOMER, "range_max": 60, "resolution": "0.1"}
            | {"travel": 3.6, "angle": 20, "rod": 22.7, "lever": 8.63},
            *(
                bourdon
                | {"id": f"PG-B{number}", "range_max": 10, "batch": "SAMPLE-17", "travel": travel, "angle": angle}
                for number, (travel, angle) in enumerate(_BATCH, start=1)
            ),
        ]
    )
    lab.calibrate(jobs / "reference.toml")
    sample.leave("linkage-check", check("PG-060", lab=lab))
    sample.leave("linkage-adjustment-sheet", adjust("PG-060", lab=lab))
    sample.leave("linkage-advice", advise("PG-060", lab=lab, angles="6:34:2"))
    sample.leave("linkage-table", table(lab=lab, batch="SAMPLE-17"))
    lab.items.edit("PG-060", reason="Linkage adjusted", lever=8.735, lever_tolerance=0.02)
    sample.release("pressure-gauge", "P-20", reference="PREF-100")
    sample.certify("pressure-gauge", jobs / "as-found-by-procedure.toml", jobs / "as-left-by-procedure.toml")
    sample.certify("pressure-gauge-digital", jobs / "digital.toml")
