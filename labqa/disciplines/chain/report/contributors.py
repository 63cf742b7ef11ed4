"""Which dimensions drive the closing dimension, and which tolerances to tighten or relax."""

from collections.abc import Iterator

from labqa.disciplines.chain.allocation import ToleranceAdvice, advise, with_tolerances
from labqa.disciplines.chain.analysis.analysis import Analysis, Linearisation
from labqa.disciplines.chain.report import plots, rounding
from labqa.disciplines.chain.report.parts import centring_text, link_table
from labqa.disciplines.chain.report.rounding import rounder_for
from labqa.documents import Block, Column, Heading, Number, Paragraph, Phrase, Text
from labqa.text import joined

_ACTIONS = {"tighten": Phrase("tighten"), "relax": Phrase("relax"), "keep": Phrase("keep")}


def contributors_section(analysis: Analysis) -> Iterator[Block]:
    linear = analysis.linear
    if analysis.is_nonlinear:
        yield from _effects(analysis)
    elif linear and (linear.sigma or linear.arithmetic_tolerance):
        yield Heading(Phrase("Contributors"), 2)
        yield plots.contributor_bars(linear)
        yield from _advice(analysis, linear)
        if plot := plots.expansion_plot([(analysis.chain.printed(analysis.name), analysis)]):
            meaning = Phrase(
                "The expansion is the factor by which statistical tolerancing can widen all tolerances, compared "
                "with the worst case."
            )
            best = Phrase(
                "With equal shares, and every dimension normal at *c*_[p] = 1.33, the expansion would be {best}.",
                best=Number.fixed(linear.best_expansion_factor or 0.0, 2),
            )
            yield Heading(Phrase("Expansion *T*_[a]/*T*_[s]"), 2)
            yield Paragraph((meaning, " ", best))
            yield from plot


def _effects(analysis: Analysis) -> Iterator[Block]:
    if not analysis.effects:
        return
    names = [joined(map(analysis.chain.printed, effect.names)) for effect in analysis.effects]
    shares = [float(round(effect.share)) for effect in analysis.effects]
    yield Heading(Phrase("Contributors"), 2)
    yield plots.share_bars(
        names, [(None, shares)], Phrase("What each dimension adds to the scatter of the full formula")
    )
    yield Paragraph(
        Phrase(
            "The shares come from trials in which one dimension at a time is drawn anew. They include its interactions "
            "with the others, and are scaled to a sum of 100 %. No tolerances are proposed for a non-linear formula."
        ),
        "note",
    )


def _advice(analysis: Analysis, linear: Linearisation) -> Iterator[Block]:
    advice, chain = advise(analysis), analysis.chain
    changes = any(advice.action(allotment) != "keep" for allotment in advice.allotments)
    if advice.allotments:
        yield Heading(Phrase("What to tighten or relax"), 2)
        yield Paragraph(joined([_need(analysis, changes), *(_proposal(analysis, advice) if changes else ())], " "))
    unit = chain.common_unit
    columns = [
        Column(Phrase("*α*")),
        Column(Phrase("Arithmetic"), "%"),
        Column(Phrase("Statistical"), "%"),
        Column(Phrase("Tolerance"), unit),
    ]
    rows: dict[str, list[Text | None]] = {
        link.name: [
            Number.significant(linear.coefficients[link.name], 4),
            Number.fixed(contributor.arithmetic, 1),
            Number.fixed(contributor.statistical, 1),
            rounding.tolerance(link.tolerance),
        ]
        for link, contributor in zip(chain.links, linear.contributors, strict=True)
    }
    if changes:
        columns += [Column(Phrase("Proposed"), unit), Column(Phrase("Advice"))]
        rows = {
            each.link.name: [
                *rows[each.link.name],
                Number.significant(each.tolerance, 3),
                _ACTIONS[advice.action(each)],
            ]
            for each in advice.allotments
        }
    yield link_table(chain, columns, rows)
    if centring := centring_text(analysis):
        yield Paragraph(centring)


def _need(analysis: Analysis, changes: bool) -> Text | None:
    """Whether anything has to change, which the reader must know before the proposal."""
    if analysis.verdict == "pass" and changes:
        return Phrase("The present tolerances meet the limits, so the proposal is optional.")
    if analysis.verdict == "pass":
        return Phrase("The present tolerances meet the limits, and none needs to change.")
    if analysis.passes_when_centred:
        return Phrase("The present tolerances would meet the limits if the mean were centred between them.")
    if analysis.verdict == "fail" and analysis.centring is None and (analysis.margin or 0) <= 0:
        return Phrase("No tolerances can meet the limit while the mean lies beyond it.")
    if changes or analysis.verdict == "fail":
        return None if changes else _too_heavy_a_tail()
    return Phrase("Sharing the statistical tolerance anew would change no tolerance by more than 5 %.")


def _proposal(analysis: Analysis, advice: ToleranceAdvice) -> Iterator[Text]:
    target = rounder_for(analysis)(advice.target)
    if not advice.fills_limits:
        yield Phrase("The proposed tolerances keep the statistical tolerance at {target}.", target=target)
        return
    yield Phrase("The proposed tolerances share the {target} that the limits leave room for.", target=target)
    proposed = with_tolerances(analysis, advice.allotments)
    if proposed and proposed.verdict == "fail":
        yield (
            Phrase("They would meet the limits only if the mean is also centred between them.")
            if proposed.passes_when_centred
            else _too_heavy_a_tail()
        )


def _too_heavy_a_tail() -> Text:
    return Phrase(
        "Filling the limits is not safe here, because the distribution has a longer tail than a normal one. "
        "Allocate a smaller target."
    )
