"""One calibration with its standards and budgets. Every mention of a calibration leads here."""

from flask import Blueprint, render_template

from labqa.lab.calibrations.views import calibration_view
from labqa.text import Phrase
from labqa.web.current import current
from labqa.web.routes import does, needs, shows

blueprint = Blueprint("calibrations", __name__)


@blueprint.get("/calibrations/<id:calibration>")
@needs("read")
@shows("calibration")
@does("calibration show", Phrase("Calibration"))
def show(calibration: str) -> str:
    found = current().lab.calibrations.get(calibration)
    return render_template("calibrations/show.html", calibration=found, view=calibration_view(found, budgets=True))
