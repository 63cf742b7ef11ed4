"""A thread ring gauge, measured against a setting ring whose figures come from another lab's stored certificate."""

from labqa.lab.demo.sample_lab import CUSTOMER, SampleLab


def build(sample: SampleLab) -> None:
    jobs, items = sample.examples("thread-ring"), sample.lab.items
    items.add(id="RING-25", kind="gauge", name="Setting ring, 25 mm", serial="S-2501", unit="mm", interval_months=24)
    items.add(
        id="TR-24",
        kind="gauge",
        name="Thread ring gauge, 24 mm, pitch 3 mm",
        manufacturer="Sample Gauge Works",
        serial="S-24031",
        unit="mm",
        owner=CUSTOMER,
        interval_months=12,
    )
    sample.lab.calibrate(jobs / "ring-25.toml")
    sample.certify("thread-ring", jobs / "tr-24.toml")
