"""Handing in job files with their tables. They are stored only as they were shown in a dry run."""

import hashlib

from flask import Blueprint, render_template, request, url_for
from flask.typing import ResponseReturnValue

from labqa.errors import InputError
from labqa.files.sources import Uploads
from labqa.lab.calibrations.budget_views import notations_in
from labqa.lab.calibrations.records import Calibration
from labqa.lab.calibrations.views import particulars_of, results_of
from labqa.text import Phrase
from labqa.web.budgets import budgets_on_this_page
from labqa.web.current import current
from labqa.web.forms import Form
from labqa.web.forms.job_files import JobFilesForm, read_options, without_override
from labqa.web.long_work import start
from labqa.web.messages import done, tell
from labqa.web.routes import does, needs

blueprint = Blueprint("handing_in", __name__)

MOST_JOBS = 50


@blueprint.route("/hand-in", methods=["GET", "POST"])
@needs("measure")
@does("calibrate", Phrase("Hand in job files"))
def hand_in() -> ResponseReturnValue:
    form = Form(JobFilesForm, without=without_override())
    if form.submitted:
        with form.refusing():
            asked, files, desk = form.parsed(), form.files, current().desk
            jobs, options, checked = _jobs_among(files), read_options(asked), _digest(files, asked)
            dry_run = request.form.get("store") != checked
            if dry_run and "store" in request.form:
                tell(Phrase("The files or the options have changed, so they were checked again."), "doubtful")
            return start(
                Phrase("Hand in job files"),
                lambda progress: desk.hand_in(
                    files, jobs, options, override=asked.override, dry_run=dry_run, progress=progress
                ),
                lambda found: _page(form, list(zip(jobs, found, strict=True)), checked) if dry_run else _stored(found),
            )
    return _page(form, [], "")


def _page(form: Form[JobFilesForm], tried: list[tuple[str, Calibration]], checked: str) -> str:
    shown = [
        (
            job,
            each,
            [particulars_of(each, stored=False), *results_of(each, labelled=True)],
            budgets_on_this_page(each.id, each.evaluation, (), notations_in(each)),
        )
        for job, each in tried
    ]
    return render_template("calibrations/hand_in.html", form=form, tried=shown, checked=checked)


def _jobs_among(files: Uploads) -> list[str]:
    jobs = sorted(name for name in files.files if name.lower().endswith(".toml"))
    if not jobs:
        cure = Phrase("Choose at least one .toml file, together with the files that it names.")
        raise InputError(Phrase("There is no job among the files."), cure, kind="missing")
    if len(jobs) > MOST_JOBS:
        cause = Phrase("At most {count} jobs can be handed in at once.", count=str(MOST_JOBS))
        raise InputError(cause, Phrase("Choose fewer."), kind="too-large")
    return jobs


def _digest(files: Uploads, asked: JobFilesForm) -> str:
    contents = sorted((name, hashlib.sha256(content).hexdigest()) for name, content in files.files.items())
    return hashlib.sha256(repr((contents, asked)).encode()).hexdigest()


def _stored(calibrations: list[Calibration]) -> ResponseReturnValue:
    new, known = (", ".join(it.id for it in calibrations if it.duplicate is state) for state in (False, True))
    url = url_for("calibrations.show", calibration=calibrations[0].id) if len(calibrations) == 1 else None
    message = Phrase("Stored: {calibrations}.", calibrations=new) if new else Phrase("Nothing new was stored.")
    earlier = [Phrase("Stored before: {calibrations}.", calibrations=known)] if known else []
    return done(message, url or url_for("calibrations.index"), earlier)
