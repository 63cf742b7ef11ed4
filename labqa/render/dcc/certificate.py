"""The DCC as a whole, and the measurement result that each calibration becomes."""

from lxml import etree

from labqa.core.blocks.followed import deviations_text, procedure_text
from labqa.core.job import Job
from labqa.documents import Phrase
from labqa.render.certificate.naming import method_text, titles
from labqa.render.certificate_content import CertificateContent, CertifiedCalibration, StandardUsed
from labqa.render.dcc.administrative import add_administrative_data, add_identifications
from labqa.render.dcc.elements import DCC, SI, Element, Language, Numbers, add, add_optional, add_quantity, add_words
from labqa.render.dcc.results import add_results
from labqa.render.dcc.statements import add_calibration_statements
from labqa.render.style import Style
from labqa.text import joined

_CONDITIONS = {
    "temperature": ("basic_temperature", Phrase("Temperature")),
    "humidity": ("basic_humidityRelative", Phrase("Relative humidity")),
    "pressure": ("basic_ambientPressure", Phrase("Air pressure")),
}
_STATUS = {"as-found": "beforeAdjustment", "as-left": "afterAdjustment"}


def certificate_dcc(content: CertificateContent, style: Style) -> bytes:
    """The same figures and statements as the PDF, for programs to read."""
    code = style.language[:2].lower()
    language = Language(code if code.isascii() and code.isalpha() and len(code) == 2 else "en", style.wording.plain)
    root = etree.Element(f"{{{DCC}}}digitalCalibrationCertificate", nsmap={"dcc": DCC, "si": SI}, schemaVersion="3.3.0")
    add_administrative_data(root, content, language)
    measurements = add(root, "measurementResults")
    was_adjusted = any(each.job.stage == "as-left" for each in content.calibrations)
    for calibration, stage in zip(content.calibrations, titles(content.calibrations), strict=True):
        measurement = add(measurements, "measurementResult")
        title = calibration.job.title or Phrase("Measurement results")
        add_words(measurement, "name", joined([title, stage], ": "), language)
        _add_method(measurement, calibration, language)
        if calibration.standards:
            equipment = add(measurement, "measuringEquipments")
            for standard in calibration.standards:
                _add_standard(equipment, standard, content.lab.name, language)
        _add_conditions(measurement, calibration.job, language, was_adjusted=was_adjusted)
        add_results(measurement, calibration.evaluation, language)
        add_calibration_statements(measurement, content, calibration, language)
    return etree.tostring(root, xml_declaration=True, encoding="UTF-8", pretty_print=True)


def _add_method(measurement: Element, calibration: CertifiedCalibration, language: Language) -> None:
    job = calibration.job
    method = add(add(measurement, "usedMethods"), "usedMethod", ref_type="basic_calibrationMethod")
    evaluated = method_text(calibration)
    add_words(method, "name", procedure_text(job.procedure, job.procedure_followed) or evaluated, language)
    stated = deviations_text(job.deviations, job.procedure_followed)
    deviations = (Phrase("Deviations from it"), ": ", stated) if stated else None
    add_words(method, "description", joined([evaluated, deviations], ". "), language)
    add(method, "reference", calibration.id)


def _add_standard(parent: Element, standard: StandardUsed, lab_name: str, language: Language) -> None:
    item = standard.item
    equipment = add(parent, "measuringEquipment", ref_type="basic_normalUsed")
    add_words(equipment, "name", item.name, language)
    if standard.certificate:
        certificate = add(equipment, "certificate")
        add_words(certificate, "referral", joined([standard.issued_by(lab_name), standard.calibrated]), language)
        add(certificate, "referralID", standard.certificate)
        # The schema asks for the certificate's hash. "analogue" says that there is none, only the number.
        add(certificate, "procedure", "analogue")
        add(certificate, "value", "analogue")
    if item.manufacturer:
        add_words(add(equipment, "manufacturer"), "name", item.manufacturer, language)
    add_optional(equipment, "model", item.model)
    add_identifications(equipment, item, language)


def _add_conditions(measurement: Element, job: Job, language: Language, *, was_adjusted: bool) -> None:
    if not (job.environment or job.stage):
        return
    conditions = add(measurement, "influenceConditions")
    for key, condition in job.environment.items():
        ref_type, name = _CONDITIONS.get(key, (None, key))
        element = add(conditions, "influenceCondition", ref_type=ref_type)
        add_words(element, "name", name, language)
        data = add(element, "data")
        add_quantity(data, None, name, Numbers([condition.value], condition.unit, column=False), language)
        if condition.uncertainty is not None:
            # A job does not say what coverage its ± has, so it is not written as an expanded uncertainty.
            spread = Numbers([condition.uncertainty], condition.unit, column=False, difference=True)
            add_quantity(data, "labqa_plusMinus", "±", spread, language)
    if job.stage and not was_adjusted:  # the status "beforeAdjustment" would say that there was an adjustment
        element = add(conditions, "influenceCondition", ref_type="labqa_asFound")
        add_words(element, "name", Phrase("Condition of the item"), language)
        add_words(add(element, "data"), "text", Phrase("as found"), language)
    elif stage := job.stage:
        element = add(conditions, "influenceCondition", ref_type="basic_adjustment")
        add_words(element, "name", Phrase("Adjustment"), language)
        add(element, "status", _STATUS[stage])
        words = Phrase("As found, before adjustment") if stage == "as-found" else Phrase("As left, after adjustment")
        add_words(add(element, "data"), "text", words, language)
