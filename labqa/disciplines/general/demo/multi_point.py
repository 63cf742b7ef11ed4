"""A caliper and a multimeter at several points. One standard is certified by a table, the other by a formula."""

from labqa.lab.demo.sample_lab import CUSTOMER, OTHER_CUSTOMER, SampleLab


def build(sample: SampleLab) -> None:
    jobs, items = sample.examples("multi-point"), sample.lab.items
    items.add(id="GBS-150", kind="gauge", name="Set of gauge blocks, to 150 mm", unit="mm", interval_months=36)
    items.add(id="SRC-20", kind="instrument", name="Direct voltage source, ±20 V", unit="V", interval_months=12)
    digital = {"kind": "instrument", "display": "digital", "manufacturer": "Sample Instruments", "interval_months": 12}
    caliper = {"id": "CP-150", "name": "Caliper, 150 mm", "serial": "S-15007", "owner": CUSTOMER}
    multimeter = {"id": "DMM-7", "name": "Multimeter, 5½ digits", "serial": "S-55012", "owner": OTHER_CUSTOMER}
    items.add_all(
        [
            digital | caliper | {"unit": "mm", "range_min": 0, "range_max": 150, "resolution": "0.01"},
            digital | multimeter | {"unit": "V", "range_min": -10, "range_max": 10, "resolution": "0.0001"},
        ]
    )
    sample.lab.calibrate(jobs / "gauge-blocks.toml")
    sample.lab.calibrate(jobs / "calibrator.toml")
    sample.certify("caliper-without-procedure", jobs / "caliper.toml")
    sample.certify("multimeter", jobs / "multimeter.toml")
