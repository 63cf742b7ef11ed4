import shutil
from pathlib import Path

import pytest
import reportlab
from PIL import Image

from labqa.documents import Document, Paragraph
from labqa.errors import InField, InFile, InputError
from labqa.lab.settings import house_style
from labqa.render.style import load_style

ORDER = ["item", "procedure", "conditions", "standards", "results", "uncertainty", "conformity", "remarks"]


def folder_with(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder


WEIGHTS = ["Thin", "Light", "Medium", "Bold", "Black"]
RELEASED_FONTS = ["DejaVuSans", "Roboto-Regular", "Roboto-Italic"]
RELEASED_FONTS += [f"Roboto-{weight}{slant}" for weight in WEIGHTS for slant in ("", "Italic")]


@pytest.mark.parametrize("name", RELEASED_FONTS)
def test_a_lab_names_a_font_that_comes_with_labqa(tmp_path, samples, name):
    style = load_style([folder_with(tmp_path, {"style.toml": f'[fonts]\nregular = "{name}.ttf"'})])
    fonts = samples.certificate(style=style).reader.pages[0]["/Resources"]["/Font"]
    assert {fonts[key]["/BaseFont"].partition("+")[2] for key in fonts} == {name}


def test_a_lab_changes_wording_order_colour_font_logo_and_paper_without_python(tmp_path, samples):
    sections = ["results", "terms", *(name for name in ORDER if name != "results")]
    files = {
        "style.toml": 'paper = "letter"\nlogo = "m.png"\n[colours]\naccent = "#FF0000"\n[fonts]\nregular = "Vera.ttf"',
        "certificate.toml": f'sections = {sections}\n[texts.terms]\nheading = "Terms"\ntext = "Sample terms apply."',
        "wording/en/a.toml": '"Calibration certificate" = "Certificate of calibration"\n[locale]\ndate = "MM/DD/YYYY"',
    }
    Image.new("RGB", (40, 20)).save(tmp_path / "m.png")
    shutil.copy(Path(reportlab.__file__).parent / "fonts" / "Vera.ttf", tmp_path)
    certificate = samples.certificate(style=load_style([folder_with(tmp_path, files)]))
    cover = certificate.reader.pages[0]
    assert "Certificate of calibration" in certificate.pages[0]
    assert "03/02/2026" in certificate.pages[0]
    places = [
        certificate.pages[1].index(words) for words in ("Measurement results", "Sample terms", "Calibration item")
    ]
    assert places == sorted(places)
    assert b"1.000 0.000 0.000 rg" in cover.get_contents().get_data()
    fonts = cover["/Resources"]["/Font"]
    assert {fonts[name]["/BaseFont"].partition("+")[2] for name in fonts} == {"BitstreamVeraSans-Roman"}
    assert (len(cover.images), cover.mediabox.width) == (1, 612)


def test_a_folder_adds_a_language(tmp_path, samples):
    files = {
        "wording/pl/all.toml": '"Calibration certificate" = "Świadectwo wzorcowania"\n[locale]\ndecimal_sign = ","'
    }
    certificate = samples.certificate(style=load_style([folder_with(tmp_path, files)], language="pl"))
    for expected in ("Świadectwo wzorcowania", "(21,9989 ± 0,0042) mm", "Measurement results"):
        assert expected in certificate.text


def test_the_first_folder_wins_and_an_edit_is_seen(tmp_path):
    lab = folder_with(tmp_path / "lab", {"wording/de/a.toml": '"Customer" = "Kunde"'})
    plugin = folder_with(tmp_path / "plugin", {"wording/de/a.toml": '"Customer" = "Klient"\n"Mass" = "Masse"'})
    translations = load_style([lab, plugin], language="de").wording.translations
    assert [translations[word] for word in ("Customer", "Mass", "Manufacturer")] == ["Kunde", "Masse", "Hersteller"]
    folder_with(lab, {"wording/de/a.toml": '"Customer" = "Kundschaft"'})
    assert load_style([lab, plugin], language="de").wording.translations["Customer"] == "Kundschaft"


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("style.toml", "[colours", "line 1: cannot read `[colours`. A bracket is not closed"),
        ("style.toml", "[colours]\naccent = #FF0000", "Put a colour in quotes"),
        ("style.toml", b"# \xe4", "not UTF-8"),
        ("style.toml", '[colors]\naccent = "#000000"', "Did you mean 'colours'"),
        ("style.toml", '[colours]\naccent = "blue"', "colours.accent: 'blue' is not a colour"),
        ("style.toml", "fonts = 3", "should be a table"),
        ("style.toml", '[fonts]\nbold = "Roboto-Bolt.ttf"', "Did you mean 'Roboto-Bold.ttf'"),
        ("style.toml", "[fonts]\nsize = 90", "fonts.size"),
        ("style.toml", 'logo = "none.png"', "no file 'none.png'"),
        ("style.toml", 'logo = "style.toml"', "not a PNG or JPEG"),
        ("styles.toml", "", "Rename it to style.toml"),
        ("certificate.toml", f"sections = {ORDER[:5] + ORDER[6:]}", "'uncertainty' holds content that"),
        ("certificate.toml", f"sections = {[*ORDER, 'item']}", "listed twice"),
        ("certificate.toml", f"sections = {[*ORDER, 'result']}", "Did you mean 'results'"),
        ("certificate.toml", '[texts.results]\nheading = "a"\ntext = "b"', "a section of this name"),
        ("wording/de.toml", "", "language's folder"),
        ("wording/en/a.toml", '"No. {number}" = "No."', "leaves out {number}"),
        ("wording/en/a.toml", '"No. {number}" = "No. {numbr}"', "{numbr}, which the English phrase does not have"),
        ("wording/en/a.toml", '"Customer" = " "', "is empty"),
        ("wording/en/a.toml", '"Customer" = 3', "not followed by text"),
        ("wording/en/a.toml", '"Calibration Certificate" = "X"', "Did you mean 'Calibration certificate'"),
        ("wording/en/a.toml", '[locale]\ndate = "%d.%m.%Y"', "not a date format"),
    ],
)
def test_a_mistake_names_its_file_and_its_cure(tmp_path, name, content, message):
    with pytest.raises(InputError) as refusal:
        load_style([folder_with(tmp_path, {name: content})])
    assert str(refusal.value).startswith(str(tmp_path / name))
    assert message in str(refusal.value)


def faults_in(folder, files):
    with pytest.raises(InputError) as raised:
        load_style([folder_with(folder, files)])
    return [(refusal.kind, *refusal.places) for refusal in raised.value.refusals]


def test_all_faults_of_a_style_are_reported_together(tmp_path):
    text = 'logo = "none.png"\n[colours]\naccent = "blue"\n[fonts]\nsize = 90\nregular = "None.ttf"'
    file = InFile(str(tmp_path / "style.toml"))
    assert faults_in(tmp_path, {"style.toml": text}) == [
        ("not-found", file, InField("logo")),
        ("not-found", file, InField("fonts", "regular")),
        ("invalid", file, InField("colours", "accent")),
        ("out-of-range", file, InField("fonts", "size")),
    ]


def test_all_faults_of_an_outline_are_reported_and_a_mistyped_section_only_once(tmp_path):
    sections = ["item", "item", "procedur", *ORDER[2:-1]]
    file = InFile(str(tmp_path / "certificate.toml"))
    assert faults_in(tmp_path, {"certificate.toml": f"sections = {sections}"}) == [
        (kind, file, InField("sections")) for kind in ("conflict", "unknown", "missing")
    ]


def test_all_syntax_mistakes_of_a_template_are_reported_together(tmp_path):
    text = "paper = A4\n[fonts]\nsize = 9,5\n[label]\nwidth = 62 mm\n"
    lines = [InFile(str(tmp_path / "style.toml"), line) for line in (1, 3, 5)]
    assert faults_in(tmp_path, {"style.toml": text}) == [("invalid", line) for line in lines]


def test_the_faults_of_all_files_are_reported_together(tmp_path):
    wording = '"Customer" = 3\n"No. {number}" = "No."\n"Calibration Certificate" = "X"'
    files = {"styles.toml": "", "wording/en/a.toml": wording, "certificate.toml": b"# \xe4"}
    misnamed, english, outline = (InFile(str(tmp_path / name)) for name in files)
    assert faults_in(tmp_path, files) == [
        ("unknown", misnamed),
        ("invalid", english),
        ("missing", english),
        ("unknown", english),
        ("unreadable", outline),
    ]


def test_other_refusals(tmp_path, samples):
    with pytest.raises(InputError, match=r"language 'fr'\. Use one of de, en"):
        load_style(language="fr")
    with pytest.raises(InputError, match="no such folder"):
        load_style([tmp_path / "gone"])
    with pytest.raises(InputError, match="Use A4 or Letter"):
        load_style(paper="A3")
    folder_with(tmp_path, {"style.toml": '[fonts]\nregular = "bad.ttf"', "bad.ttf": "sample"})
    with pytest.raises(InputError, match=r"bad\.ttf: this font cannot be embedded"):
        samples.report(style=load_style([tmp_path]))


def test_a_report_takes_the_labs_name_language_paper_and_logo(lab, tmp_path, read_back):
    Image.new("RGB", (40, 20)).save(tmp_path / "m.png")
    lab.settings.set(language="de", paper="Letter", logo=tmp_path / "m.png")
    report = read_back(house_style.HouseStyle.of(lab).report_pdf(Document("Title", [Paragraph("Text")])))
    assert report.text.startswith("Sample Lab 1 Sample Street, Sampletown Title Text")
    assert "Seite 1 von 1" in report.text
    assert (len(report.reader.pages[0].images), report.reader.pages[0].mediabox.width) == (1, 612)


def test_with_no_lab_the_environment_names_the_templates(tmp_path, monkeypatch):
    monkeypatch.setenv("LABQA_TEMPLATES", str(folder_with(tmp_path, {"style.toml": 'paper = "Letter"'})))
    assert house_style.HouseStyle().style().look.paper == "Letter"
