import multiprocessing

from labqa import Lab
from tests.rings import certify, comparison, with_master

PROCESSES, EACH = 8, 3
SLOW_TO_IMPORT = [
    *("labqa.lab.lab", "labqa.lab.calibrations.calibrating", "labqa.lab.certificates.issuing"),
    *("labqa.budgets", "labqa.quality", "pint", "scipy.special", "pikepdf.pdfa", "psycopg"),
]


def process_context():
    """Where processes can be forked from a server, the slow imports are done once for all of them."""
    if "forkserver" not in multiprocessing.get_all_start_methods():
        return multiprocessing.get_context("spawn")
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(SLOW_TO_IMPORT)
    return context


def work(location, ring, start):
    with Lab(location, user=f"Sample {ring}") as lab:
        start.wait()
        lab.calibrate(comparison("SHARED", "MASTER"))
        for difference in range(EACH):
            certify(lab, ring, "MASTER", difference=difference)
            assert lab.audit.verify().ok  # while the others write


def test_eight_processes_leave_no_gap_and_no_duplicate(any_lab, location):
    rings = [f"RING-{number}" for number in range(PROCESSES)]
    with_master(any_lab, "SHARED", *rings).settings.set(number_pattern="{number}")
    context = process_context()
    start = context.Barrier(PROCESSES, timeout=300)
    processes = [context.Process(target=work, args=(location, ring, start)) for ring in rings]
    for process in processes:
        process.start()
    for process in processes:
        process.join()

    assert [process.exitcode for process in processes] == [0] * PROCESSES
    issued = any_lab.certificates.list()
    assert [int(certificate.number) for certificate in issued] == list(range(1, PROCESSES * EACH + 1))
    assert len({certificate.calibrations[0] for certificate in issued}) == PROCESSES * EACH
    assert len(any_lab.calibrations.list(item="SHARED")) == 1
    assert any_lab.audit.verify().ok
