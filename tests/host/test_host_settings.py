"""A host's decimal context, numpy error state and warning filters change nothing in labqa, nor labqa in them."""

import decimal
import inspect
import pkgutil
import re
import subprocess
import sys
import threading
import typing
import warnings
from contextlib import contextmanager
from decimal import Decimal
from functools import cached_property
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
import scipy.special
from hypothesis import given, settings
from hypothesis import strategies as st

import labqa
from labqa import Item, Lab, budgets, chains, linkage, plugin, springs, threads, torque
from labqa.isolation import isolated
from labqa.lab.access import UseCases
from labqa.resources import bundled
from tests.rings import add_rings, comparison, day, external

SIGNALS = list(decimal.Context().traps)
ROUNDINGS = [getattr(decimal, name) for name in dir(decimal) if name.startswith("ROUND_")]


@contextmanager
def in_a_host(prec=1, rounding=decimal.ROUND_FLOOR, traps=SIGNALS):
    """By default, almost any decimal operation under this context raises."""
    context = decimal.Context(prec, rounding, Emin=-9, Emax=9, capitals=0, traps=traps)
    with decimal.localcontext(context) as own, np.errstate(all="raise"), warnings.catch_warnings():
        warnings.simplefilter("error")
        with scipy.special.errstate(all="raise"):
            yield
            assert set(scipy.special.geterr().values()) == {"raise"}
        assert decimal.getcontext() is own
        assert repr(own) == repr(context)  # no flag is set either
        assert set(np.geterr().values()) == {"raise"}
        assert [each[0] for each in warnings.filters if each[2] is Warning][:1] == ["error"]


def test_a_cell_keeps_its_digits_under_a_precision_of_six(lab):
    add_rings(lab, "MASTER", "RING")
    Path("table.csv").write_text("at [g],value [g],U [mg]\n1000,1000.0042,0.5\n2000,2000.0071,0.9\n")
    job = {**external("MASTER"), "results": {"m": {"points": "table.csv", "k": 2}}}
    with in_a_host(6, traps=[]):
        stored = lab.calibrate(job)
        taken = lab.standard("MASTER", on=day("2026-03-02")).take(at=1000)
        assert [each.status for each in lab.audit.recompute()] == ["identical"]
    assert stored.evaluation.points[0].results["m"].stated_value == "1000.0042"
    assert (taken.value, taken.standard_uncertainty) == (1000.0042, 0.00025)
    assert [each.status for each in lab.audit.recompute()] == ["identical"]


def test_no_context_changes_a_stated_result(lab):
    add_rings(lab, "MASTER", "RING")
    lab.calibrate(external("MASTER", value="25.0012"))

    @settings(max_examples=25)
    @given(st.integers(1, 50), st.sampled_from(ROUNDINGS), st.lists(st.sampled_from(SIGNALS), unique=True))
    def check(prec, rounding, traps):
        with in_a_host(prec, rounding, traps):
            result = lab.calibrate(comparison("RING", "MASTER", difference=2.5), dry_run=True).evaluation.results["d"]
        assert (result.stated_value, result.stated_uncertainty, result.verdict) == ("25.0037", "0.0010", "pass")

    check()


HOSTILE_FROM_THE_START = """
import decimal, sys, warnings, numpy, typer
for context in (decimal.getcontext(), decimal.DefaultContext):  # new threads and new contexts start from the latter
    context.prec, context.rounding, context.capitals = 1, decimal.ROUND_FLOOR, 0
    context.Emin, context.Emax = -9, 9
    for signal in context.traps:
        context.traps[signal] = True
numpy.seterr(all="raise")
warnings.simplefilter("error")
before = repr(decimal.getcontext())
{program}
assert repr(decimal.getcontext()) == before
"""


def run_in_a_hostile_process(program, *arguments):
    command = [sys.executable, "-c", HOSTILE_FROM_THE_START.format(program=program), *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


@pytest.mark.parametrize(
    "module", ["budgets", "chains", "linkage", "plugin", "quality", "springs", "threads", "torque", "web"]
)
def test_a_public_module_is_imported_under_the_default_settings(module):
    spy = "sys.addaudithook(lambda event, about: event == 'import' and print(about[0], decimal.getcontext().prec))"
    lines = run_in_a_hostile_process(f"import labqa; {spy}; import labqa.{module}; labqa.Lab").splitlines()
    assert [line for line in lines if line.startswith("labqa.") and not line.endswith(" 28")] == [f"labqa.{module} 1"]


def test_the_whole_demo_comes_out_the_same_through_a_mounted_command_line(tmp_path, demo_folder):
    mounted = "from labqa.cli import app; host = typer.Typer(); host.add_typer(app, name='labqa')"
    run_in_a_hostile_process(f"{mounted}; host(standalone_mode=False)", "labqa", "demo", tmp_path / "demo")
    with Lab(tmp_path / "demo" / "labqa.db") as hosted, Lab(demo_folder / "labqa.db") as alone:
        assert {each.status for each in hosted.audit.recompute()} == {"identical"}
        for ours, theirs in zip(hosted.reports.list(), alone.reports.list(), strict=True):
            assert ours.text == theirs.text
        for ours, theirs in zip(hosted.calibrations.list(), alone.calibrations.list(), strict=True):
            assert hosted.calibrations.get(ours.id).evaluation == alone.calibrations.get(theirs.id).evaluation


EXAMPLES = bundled("examples")
CALCULATIONS = {
    "budget": lambda: budgets.evaluate(EXAMPLES / "budgets" / "jcgm101-mass.toml", mc=200_000),
    "analyse": lambda: chains.analyse(EXAMPLES / "chains" / "motor.toml"),
    "check": lambda: linkage.check(rod=23, lever=9.5, travel=4, angle=8, range_max=10, unit="bar"),
    "adjust": lambda: linkage.adjust(travel=3.6, angle=20, trials=1000),
    "rate": lambda: springs.rate(EXAMPLES / "spring" / "spring.toml"),
    "limits": lambda: threads.limits("M24x3-6H", gauge="go-plug"),
    "series": lambda: torque.series(min_torque=10, max_torque=100),
    "rank": lambda: torque.rank(EXAMPLES / "torque" / "concepts-weighted.csv"),
}


@pytest.mark.parametrize("name", CALCULATIONS)
def test_a_calculation_and_its_report_are_the_same(name):
    with in_a_host():
        report = CALCULATIONS[name]()
        document, pdf = report.describe(), report.pdf()
    alone = CALCULATIONS[name]()
    assert (report.result, repr(document)) == (alone.result, repr(alone.describe()))
    assert pdf.startswith(b"%PDF")


def test_objects_that_are_built_or_handed_back_keep_their_digits(lab):
    add_rings(lab, "MASTER")
    evaluation = lab.calibrate(external("MASTER", value="25.0012")).evaluation
    with in_a_host():
        assert Item(id="G", kind="gauge", name="Sample gauge", accuracy_class="0,250").accuracy_class == "0.25"
        standard = lab.standard("MASTER", on=day("2026-03-02"))
        assert standard.shifted("4 µm").take(unit="µm").value == pytest.approx(25005.2, abs=1e-9)
        assert plugin.Number.fixed(Decimal("1000.0046"), 3).digits == "1000.005"
        assert plugin.Input.normal(1000.0042, 0.1, unit="g").to("kg").value == pytest.approx(1.0000042, abs=1e-15)
        assert plugin.Input.normal(0, 1).distribution.cdf(np.array([-1e3])) == [0]
        assert [result.stated_value for _, result, _ in evaluation.every_result()] == ["25.0012"]
        assert "25.0012" in repr(plugin.evaluation_blocks(evaluation))


def test_generators_and_lazy_properties_are_covered_and_the_host_runs_between_the_steps():
    @isolated
    class Sample:
        @cached_property
        def third(self):
            return Decimal(1) / 3

        def thirds(self):
            yield from (Decimal(number) / 3 for number in (1, 2))

    with in_a_host():
        steps = [(str(each), decimal.getcontext().prec) for each in Sample().thirds()]
        assert str(Sample().third) == "0." + "3" * 28
    assert steps == [("0." + "3" * 28, 1), ("0." + "6" * 27 + "7", 1)]


def test_the_hosts_progress_function_runs_under_the_hosts_context(lab):
    seen = set()
    add_rings(lab, "MASTER")
    with in_a_host(6):
        lab.calibrations.add_all([external("MASTER")], progress=lambda *_: seen.add(decimal.getcontext().prec))
    assert seen == {6}


def test_a_warning_inside_is_no_error_while_it_stays_one_in_another_thread():
    raised = []

    def in_the_host():
        try:
            warnings.warn("of the host", stacklevel=1)
        except UserWarning as error:
            raised.append(str(error))

    @isolated
    def entry_point():
        warnings.warn("of a library", stacklevel=1)
        thread = threading.Thread(target=in_the_host)
        thread.start()
        thread.join()

    with warnings.catch_warnings(record=True) as shown:
        warnings.simplefilter("error")
        before = list(warnings.filters)
        entry_point()
        assert warnings.filters == before
    assert ([str(each.message) for each in shown], raised) == (["of a library"], ["of the host"])


WITHOUT_ARITHMETIC = {
    "Case",
    "Caution",
    "Controls",
    "Flag",
    "FormTable",
    "LabqaError",
    "Lazy",
    "Method",
    "Refusal",
    "python_function",
}


def function_of(member):
    return next((getattr(member, key) for key in ("fget", "__func__", "func") if hasattr(member, key)), member)


def classes_in(annotations, by_name):
    for each in annotations:
        if isinstance(each, str):  # its classes may be imported for type checking only
            yield from filter(inspect.isclass, map(by_name.get, re.findall(r"(?<![\w\"'])\w+", each)))
        else:
            yield from [each] if inspect.isclass(each) else classes_in(typing.get_args(each), by_name)


def public_functions():
    """Those of the public modules, and of every class that their annotations lead to."""
    modules = [import_module(each.name) for each in pkgutil.walk_packages(labqa.__path__, "labqa.")]
    classes = {name: each for module in modules for name, each in vars(module).items() if inspect.isclass(each)}
    # The use cases that only the browser calls run inside its app, which is isolated as a whole.
    of_a_lab = [
        each for each in UseCases.__subclasses__() if re.search(rf"\b{each.__name__}\b", inspect.getsource(Lab))
    ]
    waiting, seen = [labqa, plugin, *of_a_lab], set()
    while waiting:
        thing = waiting.pop()
        if inspect.ismodule(thing):
            waiting += (getattr(thing, name) for name in thing.__all__)
            continue
        if not getattr(thing, "__module__", "").startswith("labqa.") or thing in seen:
            continue
        seen.add(thing)
        if getattr(thing, "__name__", "") in WITHOUT_ARITHMETIC:
            continue
        if inspect.isfunction(thing):
            yield thing
            annotations = [thing.__annotations__.get("return")]
        elif inspect.isclass(thing):
            members = [function_of(member) for name, member in vars(thing).items() if not name.startswith("_")]
            waiting += [*thing.__bases__, *filter(inspect.isfunction, members)]
            annotations = [each for name, each in inspect.get_annotations(thing).items() if not name.startswith("_")]
        else:
            continue
        waiting += classes_in(annotations, classes | vars(sys.modules[thing.__module__]))


def is_only_declared(function):
    owner = getattr(sys.modules[function.__module__], function.__qualname__.partition(".")[0])
    return getattr(owner, "_is_protocol", False)


def test_every_public_function_is_isolated():
    """For a name that this reports, put `@isolated` on the function or on its class."""
    wrapper = isolated(len).__code__
    found = {each.__qualname__: each.__code__ is wrapper for each in public_functions() if not is_only_declared(each)}
    assert {"Standard.take", "Items.add", "evaluate", "Evaluator.arrays", "Evaluation.every_result"} <= set(found)
    assert ", ".join(name for name, is_isolated in found.items() if not is_isolated) == ""
