"""A person's long tasks: the list, the progress of one, and its answer."""

from flask import Blueprint, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from labqa.errors import LabqaError
from labqa.web.long_work import find_work, own_work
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
    work = find_work(key)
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
    work = find_work(key)
    if request.accept_mimetypes.best == "application/json":
        return {"running": work.is_running, "done": work.steps[0], "total": work.steps[1]}
    if not work.is_running:
        return redirect(url_for(".answer", key=key), 303)
    return render_template("work/progress.html", work=work)


@blueprint.post("/<key>/stop")
@needs("read")
def stop(key: str) -> ResponseReturnValue:
    find_work(key).is_to_stop = True
    return redirect(url_for(".answer", key=key), 303)
