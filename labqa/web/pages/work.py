"""A person's long tasks: the list, the progress of one, and its answer."""

from flask import Blueprint, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from labqa.errors import LabqaError
from labqa.text import Phrase
from labqa.web.long_work import Elsewhere, find_anywhere, own_work
from labqa.web.messages import tell
from labqa.web.refusals import status_of
from labqa.web.routes import needs

blueprint = Blueprint("work", __name__, url_prefix="/tasks")


@blueprint.get("")
@needs("read")
def index() -> str:
    return render_template("work/index.html", works=own_work())


@blueprint.get("/<key>")
@needs("read")
def answer(key: str) -> ResponseReturnValue:
    work = find_anywhere(key)
    if isinstance(work, Elsewhere):
        return render_template("work/elsewhere.html", work=work, key=key), 404
    if work.is_running:
        return redirect(url_for(".progress", key=key), 303)
    work.was_seen = True
    if work.error is None:
        return work.show(work.answer)
    if work.was_stopped:
        return render_template("work/ended.html", work=work, refusals=())
    if not isinstance(work.error, LabqaError):
        raise work.error
    if work.show_refusal:
        return work.show_refusal(work.error)
    return render_template("work/ended.html", work=work, refusals=work.error.refusals), status_of(work.error)


@blueprint.get("/<key>/progress")
@needs("read", background=True)
def progress(key: str) -> ResponseReturnValue:
    work = find_anywhere(key)
    wants_json = request.accept_mimetypes.best == "application/json"
    if isinstance(work, Elsewhere):
        running = {"running": work.state == "running", "done": 0, "total": 0}
        return running if wants_json else redirect(url_for(".answer", key=key), 303)
    if wants_json:
        return {"running": work.is_running, "done": work.steps[0], "total": work.steps[1]}
    if not work.is_running:
        return redirect(url_for(".answer", key=key), 303)
    return render_template("work/progress.html", work=work)


@blueprint.post("/<key>/stop")
@needs("read")
def stop(key: str) -> ResponseReturnValue:
    if isinstance(work := find_anywhere(key), Elsewhere):
        tell(Phrase("The task was not stopped, because this server does not have it."), "doubtful")
    else:
        work.is_to_stop = True
    return redirect(url_for(".answer", key=key), 303)
