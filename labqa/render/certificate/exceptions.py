"""How a certificate tells the customer of each rule that an approver overrode."""

from labqa.documents import Block, Fields, Phrase, Text
from labqa.render.certificate_content import CertificateContent, Override


def exception_blocks(content: CertificateContent) -> list[Block]:
    return [
        Fields(
            [
                (Phrase("Exception"), _objection(override)),
                (Phrase("Reason for approval"), override.reason),
                (Phrase("Approved by"), override.approver),
            ]
        )
        for override in dict.fromkeys(content.overrides)
    ]


def untraceable(content: CertificateContent) -> list[str]:
    """The standards that have no certificate, or one that has been withdrawn."""
    standards = (standard for calibration in content.calibrations for standard in calibration.standards)
    withdrawn = [override.item for override in content.overrides if override.rule == "withdrawn" and override.item]
    return list(dict.fromkeys([*(each.item.id for each in standards if each.certificate is None), *withdrawn]))


def _objection(override: Override) -> Text:
    if override.rule == "first-order":
        return Phrase("The uncertainty was evaluated to first order, although the model is too far from linear for it.")
    if not (override.item and override.day):
        return override.objection
    item, day = override.item, override.day
    phrases = {
        "overdue": Phrase("The standard {item} was overdue for calibration on {day}.", item=item, day=day),
        "uncalibrated": Phrase("The standard {item} had no calibration certificate on {day}.", item=item, day=day),
        "failed": Phrase("The standard {item} had failed its last calibration before {day}.", item=item, day=day),
        "quarantined": Phrase("{item} was quarantined on {day}, the day of its use.", item=item, day=day),
        "retired": Phrase("{item} was retired on {day}, the day of its use.", item=item, day=day),
        "outdated": Phrase(
            "The standard {item} had a newer certificate on {day} than the one used.", item=item, day=day
        ),
        "withdrawn": Phrase("The certificate of the standard {item} has been withdrawn.", item=item),
        "amended": Phrase("The certificate of the standard {item} has been amended since it was used.", item=item),
    }
    return phrases.get(override.rule, override.objection)
