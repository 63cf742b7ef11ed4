"""An order's blank sheets as a workbook or on paper, and handing in the filled workbook."""

from io import BytesIO
from typing import Annotated, Literal

from flask import render_template, send_file, url_for
from flask.typing import ResponseReturnValue

from labqa.core.fields import described
from labqa.core.schema import Label, Schema
from labqa.errors import InField, InputError, LabqaError
from labqa.files import ReadOptions
from labqa.lab.calibrations.calibrating import hand_in
from labqa.lab.sheets.handing_in import sheets_in
from labqa.text import Phrase, Text
from labqa.web.current import current
from labqa.web.forms import Form
from labqa.web.messages import done
from labqa.web.pages.orders import blueprint
from labqa.web.refusals import status_of
from labqa.web.routes import needs


class WorkbookUpload(Schema):
    file: Annotated[Label, described("Workbook", "All its filled sheets are stored, or none of them.")]
    decimal: Annotated[
        Literal["point", "comma"] | None, described("Decimal sign", "Only needed for numbers such as 1,234.")
    ] = None
    override: Annotated[
        Label | None, described("Override", "Your reason for allowing a standard that breaks a rule.")
    ] = None


@blueprint.get("/<id:order>/sheets.<any(xlsx, pdf):form>")
@needs("measure")
def blank_sheets(order: str, form: str) -> ResponseReturnValue:
    lab = current().lab
    found = lab.orders.get(order)
    try:
        sheets = lab.sheets.blank([found.id])
    except LabqaError as error:
        page = render_template("error.html", title=Phrase("The sheets cannot be made yet"), refusals=error.refusals)
        return page, status_of(error, in_form=True)
    content = (lab.sheets.workbook if form == "xlsx" else lab.sheets.pdf)(sheets, language=current().language)
    return send_file(BytesIO(content), as_attachment=True, download_name=f"{found.id}-sheets.{form}")


@blueprint.route("/<id:order>/workbook", methods=["GET", "POST"])
@needs("measure")
def upload_workbook(order: str) -> ResponseReturnValue:
    found = current().lab.orders.get(order)
    form = Form(WorkbookUpload, kinds={"file": "file"}, without=() if current().may("override") else ["override"])
    if form.submitted:
        with form.refusing():
            given = form.parsed()
            if not sheets_in(given.file):
                cause, cure = Phrase("This file is no workbook."), Phrase("Upload the workbook that you filled in.")
                raise InputError(cause, cure, place=InField("file"))
            options = ReadOptions(decimal=given.decimal and ("." if given.decimal == "point" else ","))
            handed = hand_in(current().visit.access, form.files, [given.file], options=options, override=given.override)
            new = [each for each in handed.calibrations if not each.duplicate]
            notes: list[Text] = []
            if handed.untouched:
                notes.append(Phrase("These sheets are not filled in: {names}.", names=", ".join(handed.untouched)))
            if handed.ignored:
                notes.append(Phrase("These worksheets are no sheets: {names}.", names=", ".join(handed.ignored)))
            if others := [each.item for each in new if each.order != found.id]:
                notes.append(Phrase("These are not part of this order: {names}.", names=", ".join(others)))
            notes += [(each.item, ": ", warning) for each in handed.calibrations for warning in each.warnings]
            text = Phrase("New calibrations stored: {count}.", count=str(len(new)))
            return done(text, url_for(".show", order=found.id), notes)
    title = Phrase("Upload the filled workbook")
    return render_template("orders/change.html", title=title, order=found, item=None, form=form)
