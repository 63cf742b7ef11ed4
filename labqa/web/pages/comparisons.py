"""The lab's results in comparisons, and the action on one that was unsatisfactory."""

from typing import Annotated

from flask import Blueprint, render_template, url_for
from flask.typing import ResponseReturnValue

from labqa.core.fields import described
from labqa.core.schema import Schema
from labqa.lab.comparisons.views import outcome_of
from labqa.text import Phrase
from labqa.text.scores import stated_score
from labqa.web.current import current
from labqa.web.forms.form import Form
from labqa.web.messages import done
from labqa.web.routes import does, needs

blueprint = Blueprint("comparisons", __name__, url_prefix="/lab/comparisons")


class ActionForm(Schema):
    action: Annotated[str, described("Action taken", "The cause that was found, and what was done.")]


@blueprint.get("")
@needs("read")
@does("scope comparisons", Phrase("Comparisons"))
def index() -> str:
    newest_first = reversed(current().lab.comparisons.list())
    rows = sorted(newest_first, key=lambda each: (not each.needs_action, each.line is None, each.line))
    return render_template("comparisons/index.html", rows=rows, score=stated_score, outcome_of=outcome_of)


@blueprint.route("/<id:report>/action", methods=["GET", "POST"])
@needs("record-action")
@does("scope action", Phrase("Record the action"))
def action(report: str) -> ResponseReturnValue:
    comparisons = current().lab.comparisons
    participation, form = comparisons.get(report), Form(ActionForm, kinds={"action": "lines"})
    if form.submitted:
        with form.refusing():
            comparisons.record_action(report, form.parsed().action)
            return done(Phrase("The action is recorded."), url_for(".index"))
    return render_template("comparisons/action.html", form=form, participation=participation, score=stated_score)
