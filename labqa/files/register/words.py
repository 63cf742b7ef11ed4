"""Recognising a header by its words, such as `Calibration_Frequency_Months` or `Nächster Kalibriertermin`.

Each word stands for an idea, and a field is named by certain ideas together. Every word of the header has to fit, so
`Next Service Due` and `Serial of charger` name no field.
"""

import re
from functools import lru_cache
from typing import NamedTuple

from labqa.files.register import names
from labqa.units.notation import fold

_IDEAS = names.by_spelling(
    {
        "filler": "of,the,in,on,for,or,and,s,current,der,des,die,am,zur,und,aktuell,aktueller,aktuelle,"
        "dd,mm,mmm,yy,yyyy,tt,jj,jjjj",
        "thing": "item,asset,assets,equipment,equipments,equip,eq,eqp,eqpt,instrument,instruments,inst,instr,gauge,"
        "gage,jig,fixture,meter,sensor,apparatus,device,tool,machine,inventory,inv,property,control,prüfmittel,messmittel,gerät,geräte,messgerät,"
        "messgeräte,inventar,anlage,anlagen,werkzeug,lehre,lehren",
        "qualifier": "test,measuring,measurement,measure,working,operating,internal,unique,fixed,mess,intern,interne",
        "number": "no,num,nbr,nr,nummer,code",
        "id": "ident,identification,identifier,identity,kennung,kenn,identifikation",
        "tag": "",
        "name": "designation,nomenclature,bezeichnung,benennung",
        "description": "desc,descr,beschreibung",
        "maker": "manufacturer,manufacture,manufactured,make,brand,mfr,mfg,mfgr,manuf,oem,hersteller,fabrikat,marke",
        "model": "modell",
        "part": "pn,artikel,teile",
        "product": "produkt",
        "type": "typ,typen",
        "category": "group,family,kategorie,gruppe,art",
        "serial": "sn,serien",
        "customer": "owner,client,kunde,kunden,eigentümer",
        "location": "loc,room,standort,ort,raum",
        "storage": "physical,use,installation,installed,lager,einsatz,aufbewahrung",
        "range": "capacity,bereich",
        "size": "",
        "resolution": "graduation,readability,auflösung",
        "least": "",
        "count": "",
        "unit": "units,uom,einheit",
        "cal": "calib,calibration,calibrations,calibrated,calibrate,verification,kal,kalibrier,kalibrierung,"
        "kalibriert,kalibration,prüf,prüfung,geprüft,überwachung",
        "recall": "",
        "recal": "recalibration,recalibrate,rekalibrierung,rekalibrier",
        "interval": "intervall,zyklus,turnus,periodicity",
        "frequency": "freq,frequenz,häufigkeit",
        "cycle": "period,term,frist",
        "last": "latest,recent,most,letzte,letzter,letztes,letzten,zuletzt",
        "previous": "prev",
        "done": "performed,completed,durchgeführt",
        "date": "dt,datum",
        "next": "nächste,nächster,nächstes,nächsten",
        "due": "fällig,fälligkeit,fälligkeits",
        "appointment": "termin",
        "expiry": "expiration,expires,expire,exp,ablauf",
        "valid": "validity,gültig,gültigkeit",
        "until": "till,to,upto,up,through,thru,bis",
        "certificate": "cert,certif,certification,zertifikat,schein",
        "report": "protokoll,bericht",
        "reference": "ref",
        "by": "von,durch",
        "lab": "laboratory,labor",
        "provider": "agency,vendor,supplier,company,house,source,technician,stelle,dienstleister,dienst,firma",
        "calibrator": "prüfer",
        "result": "results,verdict,outcome,ergebnis,befund,entscheid",
        "overall": "final,gesamt",
        "pass": "",
        "fail": "",
        "status": "state,zustand",
    }
)
_SHORT_PARTS = ("id", "no", "nr", "by", "s")
"""The only words of fewer than three letters that can be part of a compound."""
_LONGEST_HEADER = 80

# A field, the sets of ideas that each name it, and the ideas that may stand beside them. Of two columns that name one
# field, the one that fits the earlier line is read.
_RULES = [
    (field, [frozenset(each.split()) for each in needed.split(",")], frozenset(f"filler {beside}".split()))
    for field, needed, beside in (
        ("id", "id", "thing qualifier number tag lab"),
        ("id", "thing number, thing tag, tag number", "thing qualifier number tag lab"),
        ("name", "name", "thing qualifier product description"),
        ("name", "description", "thing qualifier product"),
        ("manufacturer", "maker", "thing name by"),
        ("model", "model", "thing maker part product type number name"),
        ("model", "part number, product number, type number, type name", "maker"),
        ("category", "category, thing type, product type", "thing qualifier product type name"),
        ("serial", "serial", "thing maker product number id"),
        ("owner", "customer name", ""),
        ("customer_tag", "customer thing number, customer thing id, customer tag", "thing number id"),
        ("location", "location", "thing storage name number lab"),
        (names.RANGE, "range", "thing qualifier size"),
        ("resolution", "resolution, least count", "thing qualifier resolution"),
        (names.INTERVAL_UNIT, "interval unit, frequency unit, cycle unit, interval type, frequency type", "cal recal"),
        (
            names.INTERVAL,
            "cal interval, cal frequency, cal cycle, recal interval, recal frequency, recal cycle",
            "thing",
        ),
        (names.INTERVAL, "interval, frequency", "thing"),
        ("last_calibration", "last cal, cal date, cal done", "thing last date done"),
        ("last_calibration", "previous cal", "thing date"),
        ("due", "cal due, cal next, cal expiry, cal valid until", "thing next due date appointment"),
        ("due", "recal due, recal date, recal next, recal by", "thing next due date appointment"),
        ("due", "due, valid until, next appointment, certificate expiry", "next date appointment certificate"),
        ("due", "recall date", "cal next"),
        ("certificate", "certificate number, certificate id, certificate reference", "cal last number report"),
        ("certificate", "certificate, cal report number", "cal last"),
        ("calibrated_by", "cal by, cal lab, cal provider, calibrator name", "last done name lab provider"),
        ("result", "result, pass fail", "cal last result"),
        ("result", "overall result", "cal"),
        ("status", "status", "thing"),
        ("status", "cal status", "thing"),
    )
]
_WHOLE_HEADERS = {"calibrated": "cal date", "calibratedon": "cal date", "kalibriertam": "cal date"} | {
    "geprueftam": "cal date",
    "pruefer": "cal by",
    "term": "frequency",
    "period": "frequency",
    "device": "description",
    "gage": "description",
    "tool": "description",
    "product": "description",
}
"""Headers whose meaning lies in the form of a word, which its idea does not keep."""


class Match(NamedTuple):
    """The `field` that a header names. `order` is lower for a surer match, and `period` is the unit of an interval."""

    field: str
    order: int
    period: str | None


@lru_cache(maxsize=4096)
def match(header: str) -> Match | None:
    """What the words of a header name, or None if one of them is unknown or does not fit."""
    words = _WHOLE_HEADERS[fold(header)].split() if fold(header) in _WHOLE_HEADERS else _words(header)
    periods = {names.PERIODS[word] for word in words if word not in _IDEAS}
    ideas = {_IDEAS[word] for word in words if word in _IDEAS}
    for order, (field, alternatives, beside) in enumerate(_RULES):
        fits = any(needed <= ideas <= needed | beside for needed in alternatives)
        if fits and len(periods) <= (field == names.INTERVAL):
            return Match(field, order, next(iter(periods), None))
    return None


def _words(header: str) -> list[str]:
    """The known words that a header consists of, or none at all."""
    if len(header) > _LONGEST_HEADER:
        return []
    spaced = re.sub(r"#|№|\b[Nn][°º]", " no ", re.sub(r"(?i)\b([sp])/n\b", r"\1n", header))
    spaced = re.sub(r"(?i)\bre-(?=cal)", "re", re.sub(r"(?<=[a-zäöü])(?=[A-ZÄÖÜ])", " ", spaced))
    parts = [_parts(fold(word)) for word in re.findall(r"[^\W_]+", spaced)]
    return [word for compound in parts for word in compound] if all(parts) else []


@lru_cache(maxsize=4096)
def _parts(word: str) -> tuple[str, ...]:
    """The known words in a compound, such as `kalibrier`, `schein` and `nummer`, or none if a part is unknown."""
    if word in _IDEAS or (word in names.PERIODS and len(word) > 1):
        return (word,)
    for end in range(len(word) - 1, 0, -1):
        start = word[:end]
        if start in _IDEAS and (end > 2 or start in _SHORT_PARTS):
            rest = _parts(word[end:])
            if rest and (len(rest[0]) > 2 or rest[0] in _SHORT_PARTS):
                return (start, *rest)
    return ()
