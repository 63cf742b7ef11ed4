"""The words, English and German, in which labs note a status, a result or a stage."""

from labqa.files.spellings import by_spelling

STATUSES = by_spelling(
    {
        "in service": "in use, active, available, ok, calibrated, valid, current, released, operational, in operation,"
        "serviceable, in calibration date, aktiv, in Betrieb, im Einsatz, in Gebrauch, im Gebrauch, in Benutzung,"
        "in Verwendung, frei, freigegeben, verfügbar, einsatzbereit, einsatzfähig, verwendbar, kalibriert, gültig,"
        "i.O., in Ordnung",
        "quarantined": "quarantine, in quarantine, blocked, locked, on hold, hold, do not use, out of service,"
        "out of order, out of tolerance, unserviceable, suspended, damaged, broken, defective, faulty, fail, failed,"
        "rejected, not ok, nok, repair, in repair, under repair, out for repair, awaiting repair, gesperrt, Sperrlager,"
        "Quarantäne, in Quarantäne, defekt, beschädigt, außer Betrieb, nicht verwenden, nicht verwendbar,"
        "nicht einsatzbereit, nicht einsatzfähig, n.i.O., Reparatur, in Reparatur, zur Reparatur",
        "lost": "missing, not found, stolen, verloren, vermisst, verschollen, fehlt, Verlust, nicht auffindbar,"
        "unauffindbar, gestohlen",
        "scrapped": "scrap, disposed, disposed of, discarded, destroyed, written off, condemned, verschrottet, Schrott,"
        "entsorgt, vernichtet, ausgemustert, ausgesondert",
        "retired": "decommissioned, withdrawn, obsolete, sold, archived, stillgelegt, ausgeschieden, verkauft,"
        "archiviert, außer Dienst",
    }
)
OUT_OF_USE = ("lost", "scrapped", "retired")
VERDICTS = by_spelling(
    {
        "pass": "P, passed, ok, okay, good, accepted, accept, acceptable, approved, conforms, conforming, compliant,"
        "satisfactory, in tolerance, within tolerance, in tol, in spec, within spec, within limits, bestanden, i.O.,"
        "in Ordnung, gut, konform, in Toleranz, innerhalb Toleranz, innerhalb der Toleranz, einsatzfähig, verwendbar",
        "conditional pass": "conditionally passed, bedingt bestanden, bedingt i.O., bedingt einsatzfähig,"
        "bedingt verwendbar",
        "conditional fail": "conditionally failed, bedingt nicht bestanden",
        "fail": "F, failed, failure, not ok, nok, ng, no good, not passed, rejected, reject, not accepted,"
        "not acceptable, nonconforming, non-compliant, unsatisfactory, out of tolerance, out of tol, oot, out of spec,"
        "out of limits,"
        "defective, nicht bestanden, durchgefallen, n.i.O., nicht i.O., nicht in Ordnung, nicht konform, defekt,"
        "außer Toleranz, außerhalb Toleranz, außerhalb der Toleranz, nicht einsatzfähig, nicht verwendbar, Ausschuss",
    }
)
STAGES = by_spelling(
    {
        "as-found": "found, as received, before, before adjustment, Eingang, Eingangsprüfung, vor Justage,"
        "vor Justierung",
        "as-left": "left, as returned, after, after adjustment, Ausgang, Ausgangsprüfung, nach Justage,nach Justierung",
    }
)
NEVER_DUE = "never"
NO_DUE_DATE = by_spelling(
    {
        NEVER_DUE: "not required, no calibration required, NCR, no cal required, reference only, for reference only,"
        "indication only, exempt, before use, on demand, as needed, nie, nicht erforderlich, nicht kalibrierpflichtig,"
        "vor Gebrauch, bei Bedarf"
    }
)
NO_DATE = by_spelling(
    {"none": "NA, null, NaT, NaN, unknown, new, TBD, TBA, TBC, pending, unbekannt, neu, offen, keine"}
)
