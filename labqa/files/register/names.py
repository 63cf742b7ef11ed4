"""The English and German words that registers use in their headers and cells."""

from labqa.files.spellings import by_spelling as by_spelling


def _numbered(*things: str) -> str:
    return ",".join(f"{thing} {number}" for thing in things for number in ("id", "no", "number", "#", "nr", "nummer"))


RANGE = "range"
"""A column that holds range_min, range_max and often the unit."""
INTERVAL = "interval_months"
INTERVAL_UNIT = "interval_unit"
"""A column that says, row by row, whether the interval is in days, weeks, months or years."""
INTERVAL_DAYS = "interval_days"
EXTRA, IGNORE = "extra", "ignore"
"""In place of a field, these keep a column under its header, and leave it out."""
HISTORY = ("last_calibration", "due", "certificate", "calibrated_by", "result", "status")
"""The columns that tell of an item's last calibration and its state. They are no fields of the item."""

HEADERS = by_spelling(
    {
        "id": "identification,kennung,kennzeichen,"
        + _numbered("id", "ident", "identification", "item", "asset", "equipment", "instrument", "gauge", "gage")
        + ","
        + _numbered("inventory", "inventar", "inv", "control", "prüfmittel", "pm", "messmittel", "geräte", "kenn"),
        "kind": "item kind",
        "name": "bezeichnung,benennung,designation,item name,equipment name,instrument name,gauge name,gerätename,"
        "gerätebezeichnung,prüfmittelbezeichnung",
        "manufacturer": "make,maker,brand,mfr,mfg,manuf,hersteller,fabrikat",
        "model": "modell,typenbezeichnung,typbezeichnung,model/type,type/model,typ/modell,"
        + _numbered("model", "modell"),
        "serial": "s/n," + _numbered("serial", "ser", "serien", "fabrik", "fabr", "fabrikations", "werk"),
        "owner": "customer,client,eigentümer,besitzer,kunde,auftraggeber",
        "customer_tag": "customer's tag,kundenkennung,kundenkennzeichen",
        "host_key": "",
        "location": "standort,lagerort,einsatzort,aufstellort",
        INTERVAL: "interval,calibration interval,cal interval,calibration period,cycle,calibration cycle,intervall,"
        "prüfintervall,kalibrierintervall,prüfzyklus,kalibrierzyklus,prüffrist,turnus",
        "unit": "units,unit of measure,uom,einheit,maßeinheit",
        RANGE: "measuring range,measurement range,messbereich,anzeigebereich,bereich",
        "range_min": "range from,range low,min range,range minimum,lower range,messbereich von,messbereich min,"
        "bereich von,messbereichsanfang,messanfang",
        "range_max": "range to,range high,max range,range maximum,upper range,full scale,messbereich bis,"
        "messbereich max,bereich bis,messbereichsende,messbereichsendwert,endwert",
        "resolution": "scale interval,graduation,readability,auflösung,skalenteilungswert,teilung,ziffernschritt",
        "display": "display type,anzeige,anzeigeart",
        "accuracy_class": "class,acc class,klasse,kl,genauigkeitsklasse,güteklasse",
    }
)
WEAK_HEADERS = by_spelling(
    {
        "id": "tag,asset tag," + _numbered("tag"),
        "kind": "art,category,kategorie,prüfmittelart,geräteart,item type,equipment type",
        "name": "description,item description,equipment,instrument,item,beschreibung,prüfmittel,messmittel,gerät",
        "model": "type,typ",
        "location": "room,place,ort,raum",
        "range_min": "min,minimum",
        "range_max": "max,maximum",
    }
)
"""Headers that count only if no column has one of `HEADERS` for the same field."""

KINDS = by_spelling(
    {
        "instrument": "instruments,measuring instrument,messgerät,gerät,messinstrument,messmittel",
        "gauge": "gauges,gage,lehre,lehren,manometer,pressure gauge,thread gauge,gewindelehre,gauge block,endmaß,"
        "setting ring,einstellring,weight,gewicht",
        "spring": "springs,feder,federn,druckfeder",
    }
)
SORTS = by_spelling(
    {"gauge": "manometer,pressure gauge,thread gauge,gewindelehre,gauge block,endmaß,setting ring,einstellring,weight"}
    | {"spring": "druckfeder", "weight": "gewicht"}
).keys() - {"gauge", "spring"}
"""The words among `KINDS` that say more than the kind, and so are a category too."""
DISPLAYS = by_spelling({"analogue": "analog,dial,zeiger,skala", "digital": "ziffern"})
YES_OR_NO = by_spelling({"yes": "true,y,1,x,ja,j,wahr", "no": "false,n,0,nein,falsch"})
PERIODS = by_spelling(
    {
        "months": "month,m,mo,mos,mon,mth,mths,monat,monate,monaten",
        "years": "year,y,yr,yrs,a,j,jahr,jahre,jahren",
        "weeks": "week,w,wk,wks,woche,wochen",
        "days": "day,d,tag,tage,tagen",
    }
)
INTERVALS_IN_WORDS = by_spelling(
    {
        "2 weeks": "fortnightly,vierzehntägig",
        "3 months": "quarterly,vierteljährlich",
        "6 months": "half-yearly,semi-annual,semi-annually,halbjährlich,twice a year,twice yearly,2x jährlich",
        "12 months": "annual,annually",
        "24 months": "biennial,biennially,zweijährlich",
        "36 months": "triennial,triennially,dreijährlich",
    }
)
