"""A balance, a weight and a hand-held multimeter, calibrated through the ready procedures."""

from labqa.lab.demo.sample_lab import CUSTOMER, OTHER_CUSTOMER, SampleLab


def build(sample: SampleLab) -> None:
    lab, mass, voltage = sample.lab, sample.examples("mass"), sample.examples("voltage")
    lab.items.import_file(mass / "register.csv")
    lab.items.import_file(voltage / "register.csv")
    for item, owner in (("BAL-220", CUSTOMER), ("WT-10K", CUSTOMER), ("DMM-60", OTHER_CUSTOMER)):
        lab.items.edit(item, owner=owner, reason="Sent in for calibration")
    lab.calibrations.add_all([mass / "weights.toml", mass / "reference.toml", voltage / "calibrator.toml"])
    sample.release("multimeter", "P-10", source="CAL-1000")
    sample.release("weight", "P-11", reference="REF-10K")
    sample.release("balance", "P-12", weights="WS-E2")
    sample.certify("multimeter-ranges", voltage / "multimeter.toml")
    sample.certify("weight", mass / "weight.toml")
    sample.certify("balance", mass / "balance.toml")
