import pytest

from labqa.files.register import words

MEANINGS = {
    "id": "Equipment_Code; Asset Tag Number; Tool No.; DeviceID; Gage ID No; Werkzeugnummer",
    "name": "Asset Name; Name of the Instrument; Equipment Description; Messmittelbezeichnung",
    "manufacturer": "Manufacturer Name; Make / Brand; Gerätehersteller",
    "model": "Model/Part No; Model Name; Part Number; Modellnummer",
    "serial": "Mfr Serial #; Equipment S/N; Herstellerseriennummer",
    "location": "Current Location; Storage Location; Aufbewahrungsort",
    "range": "Size / Range",
    "interval_months": "Calibration_Frequency_Months; Cal Freq; FREQ; CalIntervalDays; Kalibrierfrist",
    "last_calibration": "Last_Calibration_Date; Last Cal; Date Calibrated; Cal. Date (dd/mm/yyyy); Calibrated on; "
    "Letzte Kalibrierung; Kalibrierdatum; kalibriert am; LASTCALDATE",
    "due": "Next Cal Due; Next_Calibration_Due; Due Date; Valid until; Re-cal date; Recall Date; Calibration Expiry; "
    "Nächste Prüfung; Fälligkeitsdatum; Nächster Kalibriertermin; gültig bis",
    "certificate": "Cert No.; Certificate #; Calibration Certificate; Kalibrierschein-Nr.; Zertifikatsnummer",
    "calibrated_by": "Calibrated By; Cal Lab; Calibration Agency; Kalibrierlabor; kalibriert durch",
    "result": "Cal Result; Final Result; Gesamtergebnis; Pass/Fail; Prüfergebnis",
    "status": "Equipment Status; Zustand; Prüfmittelstatus",
    None: "Next Service Due; Warranty Expiry; Purchase Date; Date; Days until due; Calibrations per year; Mfg Date; "
    "Calibration Cost; Calibration; Serial of charger; Sr. No; No.; User Name; Location ID; Due (days); "
    "Maintenance Interval; Frequency Range; Calibration Range; Letzte Wartung; Kaufdatum; Supplier; Notes",
}


@pytest.mark.parametrize(
    ("header", "field"), [(header, field) for field, headers in MEANINGS.items() for header in headers.split("; ")]
)
def test_a_header_is_recognised_by_its_words(header, field):
    found = words.match(header)
    assert (found and found.field) == field
