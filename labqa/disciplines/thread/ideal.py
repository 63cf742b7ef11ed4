"""The readings of a thread gauge that has exactly its nominal size, for the capability of a procedure."""

from labqa.core.method import Context, IdealRun
from labqa.disciplines.thread import formulas
from labqa.disciplines.thread.job import ThreadGaugeJob
from labqa.disciplines.thread.model import certified_diameter
from labqa.disciplines.thread.plausibility import expected_diameter
from labqa.disciplines.thread.probes import check_probe
from labqa.disciplines.thread.register import stored_gauge
from labqa.disciplines.thread.required_data import refuse_missing
from labqa.text import Number, Phrase

_STEPS = 8
"""The pitch diameter follows the distance of the probes with a slope near 1, so a few steps are enough."""


def ideal_run(job: ThreadGaugeJob, context: Context) -> IdealRun:
    refuse_missing(job, context)
    gauge = stored_gauge(context.item)
    thread, expected = gauge.thread, expected_diameter(gauge.thread, gauge.designation, gauge.limits())
    if expected is None:
        raise context.item.lacks("designation")
    probe = certified_diameter(context.standard(job.probe), job.probe_result, "probe_result").value
    check_probe(thread, probe)
    distance = expected.nominal
    for _ in range(_STEPS):
        shape = (thread.pitch, thread.starts, thread.flanks_in_radians)
        distance += expected.nominal - formulas.pitch_diameter(thread.side, distance, probe, *shape)
    size = Number.fixed(expected.nominal, 4, "mm")
    assumption = Phrase("Before corrections, the readings give the pitch diameter {size} at every place.", size=size)
    if thread.kind == "plug" or job.setting_ring is None:
        return IdealRun({"readings": [{"over_wires": round(distance + probe, 6)}]}, assumption)
    ring = certified_diameter(context.standard(job.setting_ring), job.setting_ring_result, "setting_ring_result").value
    # The stylus constant cancels in the result. This one lets the stylus move in both rings.
    constant = (probe + min(ring, distance + probe)) / 2
    readings = [{"A1": 0, "A2": 0, "A3": round(distance + probe - constant, 6)}]
    return IdealRun({"readings": readings, "setting_readings": [0, round(ring - constant, 6)]}, assumption)
