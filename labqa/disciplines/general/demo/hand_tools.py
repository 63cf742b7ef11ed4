"""A customer's hand tools: one order that is calibrated and delivered, and one that waits at the bench."""

import datetime

from labqa.lab.demo.sample_lab import CUSTOMER, SampleLab

_PROCEDURES = {
    "caliper": ("P-13", {"blocks": "GBS-47"}),
    "micrometer": ("P-14", {"blocks": "GBS-47"}),
    "plain-gauge": ("P-15", {"master": "RING-30"}),
    "thermometer": ("P-16", {"reference": "PRT-1"}),
}
_GAUGE = {"kind": "gauge", "unit": "mm"}
_IN_MM = {"kind": "instrument", "unit": "mm", "range_min": 0, "display": "digital"}
_IN_CELSIUS = {"kind": "instrument", "unit": "°C", "display": "digital"}
# Each item stands under the name of its job file.
_STANDARDS: dict[str, dict[str, object]] = {
    "blocks-47": {**_GAUGE, "id": "GBS-47", "name": "Set of 47 gauge blocks"},
    "master-ring": {**_GAUGE, "id": "RING-30", "name": "Master ring, 30 mm"},
    "reference-thermometer": {**_IN_CELSIUS, "id": "PRT-1", "name": "Reference thermometer", "resolution": "0.001"},
}
_TOOLS: dict[str, dict[str, object]] = {
    "caliper": {**_IN_MM, "id": "CP-2041", "name": "Digital caliper", "range_max": 150, "resolution": "0.01"},
    "vernier": {
        **_IN_MM,
        "id": "CP-2042",
        "name": "Vernier caliper",
        "range_max": 200,
        "resolution": "0.05",
        "display": "analogue",
    },
    "micrometer": {**_IN_MM, "id": "MI-310", "name": "Outside micrometer", "range_max": 25, "resolution": "0.001"},
    "plain-gauge": {**_GAUGE, "id": "RG-30", "name": "Plain ring", "limit_lower": "29.998", "limit_upper": "30.002"},
    "thermometer": {
        **_IN_CELSIUS,
        "id": "TH-88",
        "name": "Hand-held thermometer",
        "range_min": -50,
        "range_max": 250,
        "resolution": "0.1",
    },
}


def build(sample: SampleLab) -> None:
    lab, jobs = sample.lab, sample.examples("hand-tools")
    lab.items.add_all([fields | {"interval_months": 36} for fields in _STANDARDS.values()])
    lab.calibrations.add_all(jobs / f"{name}.toml" for name in _STANDARDS)
    for name, (procedure, using) in _PROCEDURES.items():
        sample.release(name, procedure, **using)
    of_the_customer = {"owner": CUSTOMER, "manufacturer": "Sample Instruments", "interval_months": 12}
    lab.items.add_all([fields | of_the_customer | {"serial": f"S-{fields['id']}"} for fields in _TOOLS.values()])
    order = lab.orders.open(
        CUSTOMER,
        [str(fields["id"]) for fields in _TOOLS.values()],
        reference="Sample order 4711",
        received=datetime.date(2026, 4, 9),
        condition="Clean, light marks of use",
    )
    for name in _TOOLS:
        sample.certify(name, jobs / f"{name}.toml")
    lab.orders.close(order.id, pdf=sample.new_file("reports", "delivery-note.pdf"))
    waiting = {"CP-2043": _TOOLS["caliper"], "MI-311": _TOOLS["micrometer"]}
    lab.items.add_all([like | of_the_customer | {"id": name, "serial": f"S-{name}"} for name, like in waiting.items()])
    lab.orders.open(
        CUSTOMER, list(waiting), reference="Sample order 4712", received=datetime.date(2026, 5, 4), condition="Clean"
    )
