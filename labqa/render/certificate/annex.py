"""The optional annex with the uncertainty budgets."""

from collections.abc import Iterator

from labqa.core.blocks.budget_table import budget_table, equations_of, expanded_and_stated
from labqa.core.blocks.results import result_title
from labqa.core.method import full_name
from labqa.core.results import Evaluation, Point, Result
from labqa.documents import Block, Fields, Heading, Phrase, Text
from labqa.render.certificate.naming import place_of, titles
from labqa.render.certificate_content import CertificateContent


def annex_blocks(content: CertificateContent) -> list[Block]:
    if not content.budget_annex:
        return []
    blocks: list[Block] = []
    model: list[Block] = []
    explained: list[tuple[Text, Text | None]] = []
    for calibration, stage in zip(content.calibrations, titles(content.calibrations, short=True), strict=True):
        if calibration.own_annex is not None:
            blocks += [
                _heading(each.text, stage) if isinstance(each, Heading) else each for each in calibration.own_annex
            ]
            continue
        for title, name, result in _budgets(calibration.evaluation):
            blocks.append(_heading(title, stage))
            notation = calibration.notations.get(full_name(name, result))
            if (equations := equations_of(result, notation)) != model:  # budgets of one model show it once
                model = equations
                blocks += equations
            for block in budget_table(result, name, notation):
                if not isinstance(block, Fields):
                    blocks.append(block)
                elif any(row not in explained for row in block.rows):  # budgets with the same symbols share a legend
                    explained = list(block.rows)
                    blocks.append(block)
            blocks.append(expanded_and_stated(result))
    return [Heading(Phrase("Annex: uncertainty budget")), *blocks] if blocks else []


def _heading(title: Text, stage: Text | None) -> Heading:
    return Heading((title, " (", stage, ")") if stage else title, 2)


def _budgets(evaluation: Evaluation) -> Iterator[tuple[Text, str, Result]]:
    """The results whose budgets are shown. Along a range, that is only the point with the largest uncertainty."""
    along: dict[str, list[tuple[Result, Point]]] = {}
    for name, result, point in evaluation.every_result():
        if result.contributions and point is None:
            yield result_title(name, result), name, result
        elif result.contributions and point is not None:
            along.setdefault(name, []).append((result, point))
    for name, found in along.items():
        result, point = max(reversed(found), key=lambda pair: pair[0].expanded_uncertainty)
        shown = evaluation.results.get(name)
        if shown and shown.stated_uncertainty == result.stated_uncertainty and any(each == shown for each, _ in found):
            continue  # the overall result is that of a point, and no other point has a larger stated uncertainty
        title, place = result_title(name, result), place_of(point)
        only = Phrase("{result} at {place}", result=title, place=place)
        largest = Phrase("{result} at {place}, the point with the largest uncertainty", result=title, place=place)
        yield only if len(found) == 1 else largest, name, result
