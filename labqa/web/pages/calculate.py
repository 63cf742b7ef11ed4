"""A form and a report for every installed calculation. Nothing here knows any one of them."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from flask import Blueprint, abort, render_template, request, url_for
from flask.blueprints import BlueprintSetupState
from flask.typing import ResponseReturnValue

from labqa.core.calculation import Calculation, Subject
from labqa.core.json_text import for_programs
from labqa.core.registry import broken_disciplines, calculation_names, find_calculation
from labqa.errors import LabqaError
from labqa.files.names import file_stem
from labqa.files.sources import base_name
from labqa.lab.calculations.running import FinishedRun, calculate_uploads
from labqa.progress import Progress
from labqa.resources import bundled
from labqa.text import Phrase
from labqa.web.current import current
from labqa.web.downloads import download
from labqa.web.exports import exported
from labqa.web.forms.calculation import CalculationForm
from labqa.web.forms.values import as_toml
from labqa.web.long_work import find_work, start
from labqa.web.messages import done
from labqa.web.routes import does, needs

blueprint = Blueprint("calculate", __name__, url_prefix="/calculate")


def title_of(calculation: Calculation[Any, Any]) -> Phrase:
    return Phrase(calculation.title or calculation.name.replace("-", " ").capitalize())


def form_url(name: str, **arguments: Any) -> str:
    return url_for(f"calculate.{_endpoint(name)}", **arguments)


@blueprint.get("")
@needs("read")
def index() -> str:
    groups: dict[str, list[tuple[Phrase, Phrase, str]]] = {}
    broken = list(broken_disciplines())
    for name in calculation_names():
        try:
            calculation = find_calculation(name)
        except LabqaError as error:
            broken.append(error)
            continue
        entry = title_of(calculation), Phrase(calculation.summary), form_url(name)
        groups.setdefault(name.split()[0], []).append(entry)
    return render_template("calculate/index.html", groups=groups, broken=broken)


@blueprint.record
def _add_a_page_for_each_calculation(state: BlueprintSetupState) -> None:
    """Each has routes of its own, so that a message that names it can link to it."""
    for name in calculation_names():

        @needs("read")  # A run that stores something is checked by its use case.
        @does(name, Phrase("Calculate"))
        def page(record: str | None = None, name: str = name) -> ResponseReturnValue:
            return _page(find_calculation(name), record)

        for ending in ("/on/<id:record>", ""):
            state.add_url_rule(f"/{name.replace(' ', '/')}{ending}", _endpoint(name), page, methods=["GET", "POST"])


@blueprint.post("/results/<key>/save")
@needs("save-calculation")
def save(key: str) -> ResponseReturnValue:
    work = find_work(key)
    if not isinstance(work.answer, FinishedRun):
        abort(404)
    saved = current().lab.reports._save_later(work.answer.report, work.started)
    return done(Phrase("The report was saved as {report}.", report=saved), url_for("reports.show", report=saved))


def _endpoint(name: str) -> str:
    return f"run {name.replace('.', ' ')}"


def _page(calculation: Calculation[Any, Any], record: str | None) -> ResponseReturnValue:
    form = CalculationForm(calculation)
    pages = _Pages(calculation, form)
    if not form.submitted:
        form.fill(_starting_texts(form, record))
        return pages.input(form)
    with form.refusing():
        (given, options), uploads, access = form.request_and_options(), form.files, current().lab._access

        def run(progress: Progress) -> FinishedRun:
            return calculate_uploads(calculation, given, access, uploads, options, progress)

        return start(title_of(calculation), run, pages.result, show_refusal=pages.refusal)
    return pages.input(form)


def _example_for(calculation: Calculation[Any, Any]) -> Path:
    return bundled("templates") / "web" / "calculate" / f"{calculation.name}.toml"


def _starting_texts(form: CalculationForm, record: str | None) -> dict[str, str]:
    """The `record` to run on, or with the argument `copy` the text of that stored budget or chain."""
    first = next((box.name for box in form.boxes.values() if box.facts.positional), None)
    if first and "example" in request.args and (example := _example_for(form.calculation)).is_file():
        return {f"{first}:toml": example.read_text(encoding="utf-8")}
    if not (first and record):
        return {}
    version = request.args.get("version", "")
    kind: Any = request.args.get("copy")
    if kind not in ("budget", "chain"):
        return {first: record, "version": version}
    stored = current().lab.definitions.get(kind, record, request.args.get("version", type=int))
    return {f"{first}:toml": as_toml(stored.content)}


@dataclass(frozen=True)
class _Pages:
    """The pages of one run. `sent` is the form that started it."""

    calculation: Calculation[Any, Any]
    sent: CalculationForm

    def input(self, form: CalculationForm, run: FinishedRun | None = None) -> str:
        return render_template(
            "calculate/result.html" if run else "calculate/form.html",
            title=title_of(self.calculation),
            calculation=self.calculation,
            form=form,
            action=form_url(self.calculation.name),
            run=run,
            has_an_example=_example_for(self.calculation).is_file(),
            url_of=_url_of,
        )

    def refusal(self, error: LabqaError) -> str:
        form = self.sent.again()
        with form.refusing():
            raise error
        return self.input(form)

    def result(self, run: FinishedRun) -> ResponseReturnValue:
        report, wanted = run.report, request.args.get("download")
        stem = file_stem(" ".join([report.calculation, *([report.subject.id] if report.subject else [])]))
        if wanted is None:
            return self.input(self.sent.again(), run)
        if wanted == "pdf":
            return download(f"{stem}.pdf", report.pdf(lab=current().lab, language=current().language))
        if wanted == "json":
            return download(f"{stem}.json", for_programs({**report.result, "warnings": list(report.warnings)}).encode())
        if wanted == "file" and (name := request.args.get("name", "")) in run.files:
            return download(base_name(name), run.files[name])
        return exported(stem, self.calculation.rows(report.result)) if self.calculation.rows else abort(404)


def _url_of(subject: Subject) -> str:
    return url_for("reports.definition", kind=subject.kind, label=subject.id, version=subject.version)
