"""Every command still gives the JSON that release 1.0.0 gave, which record.py has kept in results/.

Each released key must be there with the same value; new keys are allowed. A difference is a fault in the code, never a
reason to record the data again. The commands run without the corrections of labqa/corrections.py, which have tests
of their own, and may give more warnings than the release did.
"""

import gc
import json
import math
import multiprocessing
import re
from concurrent.futures import ProcessPoolExecutor

import pytest
import sqlalchemy as sa

from labqa import corrections
from labqa.lab.demo.sample_lab import SampleLab
from tests.databases import without_waiting_for_the_disk
from tests.kept.running import ANY, REFUSED, RESULTS, TEXT, answer_to, in_demo

TOPICS = ("general", "pressure", "thread", "spring", "torque", "chain", "quality", "lab")
# The data were recorded without numpy's AVX-512 routines. They round the last bit differently, which a difference
# quotient magnifies to the ninth digit. The names vary with numpy's version, so all are listed.
AVX_512 = "X86_V4 AVX512F AVX512CD AVX512_SKX AVX512_CLX AVX512_CNL AVX512_ICL AVX512_SPR"
# Where the release gave a wrong answer: the start of the command, and the keys that now differ.
PUT_RIGHT = {
    # A result that moves by more than its U counts as changed, with limits too.
    "audit impact": r"\.affected\[\d+\]\.changed was False and is True|\.customers_to_call had",
    # The trend follows the single readings and the hysteresis, which are what is judged.
    "audit drift PG-060": r"\.series had 6 entries",
}


def same_value(released, now, path):
    if released == TEXT:
        return isinstance(now, str) and now != ""
    if released == REFUSED:
        return isinstance(now, str) and now.startswith(REFUSED)
    if {type(released), type(now)} <= {int, float}:
        if path.endswith(".dof") and min(released, now) > 1e9:  # so large a number comes from rounding errors
            return True
        noise = 1e-7 if path.endswith(".ppm") else 1e-13  # the same 1e-13, in parts per million
        return math.isclose(released, now, rel_tol=1e-9, abs_tol=noise)
    return released == ANY or (type(released) is type(now) and released == now)


def differences(released, now, path=""):
    if isinstance(released, dict) and isinstance(now, dict):
        for key, value in released.items():
            if key in now:
                yield from differences(value, now[key], f"{path}.{key}")
            else:
                yield f"{path}.{key} is missing"
    elif isinstance(released, list) and isinstance(now, list):
        if path.endswith(".warnings"):
            now = now[: len(released)]
        if len(released) != len(now):
            yield f"{path} had {len(released)} entries and has {len(now)}: {now!r:.300}"
        else:
            for index, pair in enumerate(zip(released, now, strict=True)):
                yield from differences(*pair, f"{path}[{index}]")
    elif not same_value(released, now, path):
        yield f"{path} was {released!r:.100} and is {now!r:.300}"


def known_fields(released, now):
    """`item fields` may list more fields than the release did, and in any order."""
    by_name = {field["name"]: field for field in now}
    return [by_name.get(field["name"]) for field in released]


def with_released_jobs(certify):
    """The demo now follows the ready procedures. The release calibrated the same readings with jobs of their own."""

    def released(sample, name, *jobs, **options):
        own = (job.with_name(job.name.replace("-by-procedure", "")) for job in jobs)
        return certify(sample, name, *own, **options)

    return released


def changed_answers(topic, folder):
    SampleLab.certify = with_released_jobs(SampleLab.certify)  # this runs in a process of its own
    gc.set_threshold(50_000)  # as the program does
    sa.event.listen(sa.Engine, "connect", without_waiting_for_the_disk)
    SampleLab.release = lambda *_, **__: None
    recorded = json.loads((RESULTS / f"{topic}.json").read_text(encoding="utf-8"))
    found = []
    with corrections.only(()), in_demo(folder, recorded["parts"]):
        for command, released in recorded["runs"]:
            now = answer_to(command)
            lines = list(differences(released, known_fields(released, now) if command == "item fields" else now))
            for start, keys in PUT_RIGHT.items():
                lines = [line for line in lines if not (command.startswith(start) and re.match(keys, line))]
            if lines:
                found += [f"labqa {command} --json differs in {len(lines)} places:", *(f"  {x}" for x in lines[:8])]
    return found


@pytest.mark.parametrize("topic", TOPICS)
def test_commands_answer_as_released(topic, tmp_path, monkeypatch):
    monkeypatch.setenv("NPY_DISABLE_CPU_FEATURES", AVX_512)  # numpy reads it on import, so a new process is needed
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        found = process.submit(changed_answers, topic, tmp_path).result()
    if found:
        pytest.fail("\n".join(found), pytrace=False)


@pytest.mark.parametrize(
    ("released", "now", "count"),
    [
        ({"a": 1.0}, {"a": 1.0 + 1e-11, "new": 2}, 0),
        ({"a": 1.0}, {"a": 1.0 + 1e-8}, 1),
        ({"a": None}, {}, 1),
        ({"a": ANY, "b": ANY}, {"a": [1]}, 1),
        ({"a": True, "b": "0.10", "c": 0}, {"a": 1, "b": "0.1", "c": None}, 3),
        ({"warnings": [TEXT]}, {"warnings": ["Other words."]}, 0),
        ({"warnings": [], "points": []}, {"warnings": ["A new one."], "points": [1]}, 1),
        ({"warnings": [TEXT], "note": TEXT}, {"warnings": [], "note": None}, 2),
        (REFUSED, {"a": 1}, 1),
        ({"a": 1}, f"{REFUSED} No such item.", 1),
    ],
)
def test_the_comparison_finds_what_changed(released, now, count):
    assert len(list(differences(released, now))) == count
