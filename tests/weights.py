"""Jobs for sample weights that rest on one reference. They use only what release 1.0.0 offered."""


def add(lab, *items):
    for item in items:
        lab.items.add(id=item, kind="gauge", name=f"Sample {item}", interval_months=24)


def external(item, results, date="2026-01-12", **keys):
    issued = {"issuer": "Sample Reference Laboratory", "certificate": f"SAMPLE-{item}"}
    return {"method": "external", "item": item, "date": date, "results": results, **issued, **keys}


def model(item, equation, inputs, date="2026-03-02", **keys):
    """A job with the result m, in grams. An input that is a text is the ID of a standard."""
    inputs = {name: {"standard": each} if isinstance(each, str) else each for name, each in inputs.items()}
    job = {"method": "model", "item": item, "date": date, "model": [f"m = {equation}"], "results": ["m"]}
    return job | {"inputs": inputs, "outputs": {"m": {"unit": "g"}}, **keys}


def in_mg(value, standard_uncertainty=0.05, **keys):
    return {"value": value, "unit": "mg", "standard_uncertainty": standard_uncertainty, **keys}


def certify(lab, job):
    calibration = lab.calibrate(job)
    if job["method"] != "external":
        lab.certificates.issue(calibration.id)
    return calibration


REFERENCE = external("REF", {"m": {"value": "1000.0000", "unit": "g", "expanded_uncertainty": "0.50 mg", "k": 2}})
WORKING = [
    model(item, "ref + d", {"ref": "REF", "d": in_mg(difference)}, "2026-02-02")
    for item, difference in (("WA", 0.2), ("WB", -0.1))
]
SUM = model(
    "DUT",
    "a + b + d",
    {"a": "WA", "b": "WB", "d": in_mg(0.9)},
    decision_rule="guarded",
    limits={"m": {"lower": 1999.9982, "upper": 2000.0018}},
)


def with_working_weights(lab):
    """REF has u = 0.25 mg. WA and WB were each compared with it, with u = 0.05 mg."""
    add(lab, "REF", "WA", "WB", "DUT")
    for job in (REFERENCE, *WORKING):
        certify(lab, job)
    return lab
