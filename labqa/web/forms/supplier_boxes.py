"""The boxes of the form for another lab's certificate."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Annotated, Any, Literal

from pydantic import Field, create_model

from labqa.core.fields import described
from labqa.core.job import Date
from labqa.core.results import Verdict
from labqa.core.schema import Label, Schema
from labqa.text import Phrase
from labqa.web.forms.reasons import Why

SHAPES = {
    "single": Phrase("A single figure"),
    "set": Phrase("A set of gauge blocks, weights or other pieces"),
    "table": Phrase("A table along a continuous range"),
    "formula": Phrase("A formula over a range"),
}
MEANINGS = {
    "value": Phrase("True values"),
    "deviation": Phrase("Deviations from the nominal size: true minus nominal"),
    "error": Phrase("Errors of indication: indication minus true value"),
    "correction": Phrase("Corrections: true value minus indication"),
    "indicated": Phrase("What the item indicates at the true places of a table"),
}
DECIMAL_SIGNS = {".": Phrase("Point, as in 0.25"), ",": Phrase("Comma, as in 0,25")}


class CertificateColumnBoxes(Schema):
    role: Annotated[str | None, described("What it holds", "")] = None
    unit: Annotated[str | None, described("Unit", "")] = None


class ResultBoxes(Schema):
    shape: Annotated[
        str | None, described("The certificate gives", "labqa never interpolates between the pieces of a set.")
    ] = None
    meaning: Annotated[
        str | None,
        described(
            "The figures are", "Certificates of gauge blocks and weights mostly give deviations from the nominal size."
        ),
    ] = None
    name: Annotated[
        str | None,
        described("Name of the result", "One word, such as length. Keep the name that last year's certificate has."),
    ] = None
    unit: Annotated[
        str | None, described("Unit of the result", "A table takes that of its figures. For a plain number, type 1.")
    ] = None
    table: Annotated[
        str | None, described("Table", "Copy it in Excel, with its header, and paste it here. Then press Check.")
    ] = None
    file: Annotated[str | None, described("Or a file with the table", "It replaces the text above.")] = None
    sheet: Annotated[str | None, described("Sheet", "Only if the workbook has several tables.")] = None
    decimal: Annotated[str | None, described("Decimal sign", "Only if the table leaves a doubt, as with 1,234.")] = None
    value: Annotated[
        str | None,
        described(
            "Figure", "Type all the digits that the certificate gives. In a formula, x is the place in the range."
        ),
    ] = None
    at: Annotated[
        str | None, described("Nominal size, or place in the range", "Give it with its unit, such as 100 g.")
    ] = None
    range_from: Annotated[Decimal | None, described("Start of range", "")] = None
    range_to: Annotated[Decimal | None, described("End of range", "")] = None
    range_unit: Annotated[str | None, described("Unit of the range", "This is the unit of x.")] = None
    expanded_uncertainty: Annotated[
        str | None,
        described(
            "Expanded uncertainty", "Such as 0.6 µm, 0.01 % or a formula in x. Leave it empty if the table has it."
        ),
    ] = None
    k: Annotated[
        Decimal | None,
        described(
            "Coverage factor",
            "It is required with an expanded uncertainty: the k that the certificate states, which is mostly 2.",
        ),
    ] = Field(None, gt=0)
    description: Annotated[str | None, described("Description", "")] = None
    standard_uncertainty: Annotated[
        str | None, described("Standard uncertainty", "Only if no expanded uncertainty is given.")
    ] = None
    dof: Annotated[Decimal | None, described("Degrees of freedom", "")] = None
    coverage_probability: Annotated[
        Decimal | None, described("Coverage probability", "As a fraction, such as 0.95.")
    ] = None
    lower: Annotated[str | None, described("Lower limit", "")] = None
    upper: Annotated[str | None, described("Upper limit", "")] = None
    difference: Annotated[
        bool | None, described("Temperature difference", "For a true value in kelvins or degrees.")
    ] = None
    zero_corrected: Annotated[
        bool | None, described("Zero-corrected", "The item's reading at zero was subtracted.")
    ] = None
    interpolate_uncertainty: Annotated[
        bool | None, described("Interpolate the uncertainty", "Otherwise the larger one counts between two points.")
    ] = None
    split_series: Annotated[
        bool | None, described("Split the series", "Rising and falling series become results of their own.")
    ] = None


class NewItemBoxes(Schema):
    name: Annotated[Label | None, described("Name", "What people call it.")] = None
    kind: Annotated[Literal["instrument", "gauge", "spring"] | None, described("Kind", "What kind of item it is.")] = (
        None
    )
    interval_months: Annotated[
        int | None, described("Interval", "The time from one calibration to the next.", unit="months")
    ] = Field(None, gt=0, le=1200)
    manufacturer: Annotated[Label | None, described("Manufacturer", "")] = None
    model: Annotated[Label | None, described("Model", "")] = None
    serial: Annotated[Label | None, described("Serial number", "")] = None


class CertificateBoxes(Schema):
    item: Annotated[Label, described("Item", "The standard's ID in the register.")]
    issuer: Annotated[Label, described("Issuer", "The lab that issued the certificate.")]
    certificate: Annotated[Label, described("Certificate number", "The number that the issuer gave the certificate.")]
    date: Annotated[Date, described("Date of calibration", "This may be before the date of issue.")]
    due: Annotated[
        Date | None, described("Due date", "The last day on which it is valid, if that is not date plus interval.")
    ] = None
    verdict: Annotated[Verdict | None, described("Verdict", "The issuer's verdict on the item as a whole.")] = None
    attachment: Annotated[str | None, described("The certificate as a PDF", "It is stored with the record.")] = None
    remarks: Annotated[str | None, described("Remarks", "")] = None
    correlation: Annotated[
        Decimal | None,
        described(
            "Correlation of the figures",
            "This counts where two figures meet in one result: 1 if their uncertainty has one cause, and 0 if they are "
            "independent. If the certificate does not say, 1 is on the safe side for a sum, but not for a difference.",
        ),
    ] = Field(None, ge=0, le=1)
    correlation_across_zero: Annotated[
        Decimal | None,
        described(
            "Correlation across zero",
            "For a range with both signs: 1 for the uncertainty of an offset, and -1 for that of a gain.",
        ),
    ] = Field(None, ge=-1, le=1)
    new_item: NewItemBoxes | None = None
    reason: Why


def with_results(columns: Mapping[str, Sequence[str]]) -> type[Schema]:
    """The whole form. `columns` has the key of each result, with the keys of its table's columns."""
    results: dict[str, Any] = {}
    for result, keys in columns.items():
        own: dict[str, Any] = dict.fromkeys(keys, (CertificateColumnBoxes | None, None))
        results[result] = create_model("ResultWithColumns", __base__=ResultBoxes, **own) | None, None
    return create_model("CertificateWithResults", __base__=CertificateBoxes, **results)
