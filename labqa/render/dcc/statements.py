"""A DCC's statements. Their words come from the printed certificate, so that the two cannot differ."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from labqa.core.blocks.followed import answer_blocks, finding_text
from labqa.core.blocks.results import described
from labqa.core.results import worst
from labqa.documents import Block, Fields, Paragraph, Phrase, Text, VerdictBanner
from labqa.render.certificate import cover
from labqa.render.certificate.conformity import conformity_blocks
from labqa.render.certificate.exceptions import untraceable
from labqa.render.certificate.sections import section_blocks
from labqa.render.certificate.uncertainty import uncertainty_blocks
from labqa.render.certificate_content import CertificateContent, CertifiedCalibration
from labqa.render.dcc.elements import Element, Language, add, add_optional, add_words
from labqa.render.dcc.results import CONFORMITY
from labqa.render.template_files import Outline
from labqa.text import joined


def add_statements(statements: Element, content: CertificateContent, language: Language) -> None:
    def say(ref_type: str | None, texts: Iterable[Text]) -> Element | None:
        return _add_statement(statements, "statement", ref_type, texts, language)

    if content.number is None:
        say("labqa_draft", [cover.number_line(content)])
    say(None, [*cover.statements(), *cover.signature(content)])
    say("labqa_notice", _texts(cover.notices(content)))
    places = dict.fromkeys(each.job.place for each in content.calibrations if each.job.place)
    say("labqa_place", [(Phrase("Place of calibration"), ": ", place) for place in places])
    say("labqa_item", _section(content, "item"))
    say("basic_metrologicallyTraceableToSI" if _is_traceable(content) else None, _section(content, "standards"))
    say("labqa_remarks", _section(content, "remarks"))
    # Conformity is that of the item as it leaves the lab, so a failure before an adjustment does not count.
    left = [each for each in content.calibrations if each.job.stage != "as-found"] or content.calibrations
    conformity = say("basic_conformity", _texts(conformity_blocks(content)))
    if conformity is not None and (verdict := worst(each.evaluation.verdict for each in left)):
        add(conformity, "conformity", CONFORMITY[verdict])
    due = say("basic_recalibration", [Phrase("Next calibration due")] if content.due else [])
    if due is not None:
        add_optional(due, "date", content.due)


def add_calibration_statements(
    measurement: Element, content: CertificateContent, calibration: CertifiedCalibration, language: Language
) -> None:
    alone = replace(content, calibrations=[calibration])
    entries = add(measurement, "measurementMetaData")
    _add_statement(entries, "metaData", "basic_uncertainty", _texts(uncertainty_blocks(alone)), language)
    followed = calibration.job.procedure_followed
    _add_statement(entries, "metaData", "labqa_answers", _texts(answer_blocks(followed)), language)
    _add_statement(entries, "metaData", "labqa_tables", filter(None, [calibration.note_on_tables]), language)
    for each in followed.inspections if followed else ():
        entry = add(entries, "metaData", ref_type="labqa_inspection")
        add_words(entry, "name", described(each.description), language)
        add_words(entry, "declaration", finding_text(each), language)
        add_optional(entry, "conformity", each.result)
    if verdict := calibration.evaluation.verdict:
        add(add(entries, "metaData", ref_type="basic_conformity"), "conformity", CONFORMITY[verdict])


def _add_statement(
    parent: Element, tag: str, ref_type: str | None, texts: Iterable[Text], language: Language
) -> Element | None:
    if not (words := joined(texts, "\n")):
        return None
    statement = add(parent, tag, ref_type=ref_type)
    add_words(statement, "declaration", words, language)
    return statement


def _is_traceable(content: CertificateContent) -> bool:
    return any(calibration.standards for calibration in content.calibrations) and not untraceable(content)


def _section(content: CertificateContent, name: str) -> Iterator[Text]:
    return _texts(section_blocks(content, Outline.model_construct(sections=(name,), texts={})))


def _texts(blocks: Iterable[Block]) -> Iterator[Text]:
    for block in blocks:
        match block:
            case Paragraph():
                yield block.text
            case VerdictBanner():
                yield joined([block.headline, block.detail], ". ")
            case Fields():
                yield from ((label, ": ", value) for label, value in block.rows if value is not None)
