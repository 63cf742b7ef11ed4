"""The demo's thread gauges: a ring measured at six places, and a plug that wears over three calibrations."""

from labqa.disciplines.thread.limits import LIMITS
from labqa.lab.calculations.functions import python_function
from labqa.lab.demo.sample_lab import APPROVER, CUSTOMER, SampleLab


def build(sample: SampleLab) -> None:
    lab, jobs = sample.lab, sample.examples("thread-gauge")
    lab.items.import_file(jobs / "register.csv")
    for gauge in ("GR-M24", "GP-M10"):
        lab.items.edit(gauge, owner=CUSTOMER, reason="Sent in for calibration")
    for certificate in sorted((jobs / "standards").glob("*.toml")):
        lab.calibrate(certificate)
    sample.leave("thread-limits", python_function(LIMITS)("GR-M24", lab=lab))
    sample.release("thread-gauge", "P-30", machine="LM-1", probe="BALL-175", setting_ring="SR-25")
    sample.certify("thread-gauge-ring", jobs / "ring-by-procedure.toml")
    for earlier in ("plug-new.toml", "plug-june.toml"):
        lab.acting_as(APPROVER).certificates.issue(lab.calibrate(jobs / earlier).id)
    sample.certify("thread-gauge-plug", jobs / "plug.toml")
