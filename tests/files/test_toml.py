import subprocess
import sys
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from labqa.errors import InFile, InputError
from labqa.files import parse_toml, read_bytes, read_toml

JOB = 'place = "Prüfstand – 20 °C"\nvalue = 0.0010\nnote = """a\nb"""\n'


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_any_encoding_and_line_end(encoding, line_end):
    data = parse_toml(JOB.replace("\n", line_end).encode(encoding), "job.toml")
    assert data == {"place": "Prüfstand – 20 °C", "value": Decimal("0.0010"), "note": "a\nb"}
    assert str(data["value"]) == "0.0010"


def test_a_pasted_minus_and_space_are_mended_outside_text_only():
    assert parse_toml('a\u00a0= −1.5\nb = "−1"'.encode(), "job.toml") == {"a": Decimal("-1.5"), "b": "−1"}


def test_lists_of_whole_numbers_are_not_taken_for_decimal_commas():
    data = parse_toml(b'a = [1,2,3]\nb = [0,100]\nc = [[1,2], [3,4]]\nd = "[1,5, 2,5]" # [1,5, 2,5]', "job.toml")
    assert data == {"a": [1, 2, 3], "b": [0, 100], "c": [[1, 2], [3, 4]], "d": "[1,5, 2,5]"}


@pytest.mark.parametrize(
    ("line", "cure"),
    [
        ("value = 1,25", "decimal point"),
        ("readings = [12,5, 12,7]", "12,5 would be read as two numbers"),
        ("readings = [12, 12,7]", "12,7 would be read as two numbers"),
        ("readings = [12,5; 12,7]", "decimal point"),
        ("readings = [12,05, 12,07]", "decimal point"),
        ("name = “Plug”", "straight quotes"),
        ("date = 02.03.2026", "year-month-day"),
        ("date = 2026-02-30", "year-month-day"),
        ("value = .5", "both sides"),
        ("item = 00123", "leading zeros"),
        ("half_width = 0.5 µm", "number with a unit in quotes"),
        ("item = PG-060", "text in quotes"),
        ('item = "PG-060', "quote is not closed"),
        ("ground = True", "small letters"),
        ("item =", "a value"),
        (r'readings = "C:\Users\readings.csv"', "path with /"),
        ("first = 2", "given twice"),
        ("guard band = 2", "key with spaces"),
        ("reference,M1,M2", "key = value"),
    ],
)
def test_a_slip_gets_its_line_and_its_cure(line, cure):
    with pytest.raises(InputError, match=f"^job.toml, line 2: .*{cure}"):
        parse_toml(f"first = 1\n{line}\n".encode(), "job.toml")


def refusals_in(text):
    try:
        parse_toml(text.encode(), "job.toml")
    except InputError as error:
        return error.refusals
    return ()


def faulty_lines(text):
    return [refusal.places[0].line for refusal in refusals_in(text)]


def test_three_slips_are_reported_together_in_the_order_of_their_lines():
    found = refusals_in('a = [12,5, 12,7]\nb = 1\nitem = PG-060\nnote = "right"\nb = 2\n')
    assert [(refusal.kind, *refusal.places) for refusal in found] == [
        ("ambiguous", InFile("job.toml", 1)),
        ("invalid", InFile("job.toml", 3)),
        ("conflict", InFile("job.toml", 5)),
    ]


@pytest.mark.parametrize(
    ("text", "lines"),
    [
        ("[a]\nx = 1\n[b\nx = 2\ny = .5\n", [3, 5]),
        ("[a]\nx = 1\nb]\nx = 2\n", [3]),
        ("[a]\nx = 1\n(b)\nx = 2\n", [3]),
        ("[a]\nx = 1\n[a]\nx = 2\n", [3]),
        ("a = [1, 2\nb = 3\nc = .5\n", [1, 3]),
        ("a = [1, 2,\n[table]\nb = 3\n", [1]),
        ("a = [\n  1,\n  2,\n", [1]),
        ("a = [\n  1\n  2,\n  3,\n]\nb = .5\n", [3, 6]),
        ("a = [\n  { x = .5 },\n  { x = 1 },\n  { x = 1 mm },\n]\n", [2, 4]),
        ("a = {\n  x = 1,\n  y = 2\n}\nb = .5\n", [1, 5]),
        ('a = "one\ntwo"\nb = .5\n', [1, 3]),
        ('a = """one\nb = """\nx = y\nz = w\n"""\n', [3]),
        ("reference,M1\n0,0\n1,1\n", [1]),
    ],
)
def test_one_slip_is_not_reported_again_in_the_lines_after_it(text, lines):
    assert faulty_lines(text) == lines


RIGHT = ["{} = 1.5", '{} = "a [ # b"', "{} = [\n  [1, 2],\n  [3, 4]\n]", '{} = """\nx = y\n["""', "[{}]\nx = 1", "# {}"]
WRONG = ["{} = 1,5", "{} = PG-1", '{} = "open', "{} = [1, 2", "{} =", "[{}\nx = 1", "{} = [1,5, 2,5]", "{} = “a”"]


@given(st.lists(st.sampled_from(RIGHT + WRONG), max_size=8))
def test_exactly_the_wrong_statements_are_reported(forms):
    text, expected = "", []
    for number, form in enumerate(forms):
        expected += [text.count("\n") + 1] if form in WRONG else []
        text += form.format(f"key{number}") + "\n"
    assert faulty_lines(text) == expected


@given(st.text("a1=[]{},.\"'#\\ \n", max_size=30))
def test_any_text_is_read_or_refused_in_lines_that_it_has(text):
    try:
        outcome = isinstance(parse_toml(text.encode(), "job.toml"), dict)
    except InputError as error:
        outcome = error.refusals and all(1 <= each.places[0].line <= text.count("\n") + 1 for each in error.refusals)
    assert outcome


def test_the_search_for_more_slips_has_a_limit():
    assert faulty_lines("".join(f"key{number} = .5\n" for number in range(500))) == list(range(1, 21))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"a = " + b"[" * 5000 + b"]" * 5000, "nested"),
        (b"a" + b".a" * 100 + b" = 1", "nested"),
        (b"a = " + b"9" * 5000, "too many digits"),
        (b"a = 1e99999999999999999999999", "too many digits"),
        (b"PK\x03\x04", "workbook"),
        ('a = "Müller"\n'.encode() + 'b = "Söhne"'.encode("cp1252"), "line 2: .*mixes encodings"),
        ('a = "Müller"'.encode("cp850"), "garbled"),
        ('a = "Söhne"'.encode("cp850"), "garbled"),
        ('a = "Müller"'.encode("mac_roman"), "garbled"),
        ('a = "Манометр"'.encode("cp1251"), "garbled"),
        ('a = "뎀앰잭"'.encode("cp949"), "garbled"),
    ],
    ids=range(11),
)
def test_content_that_cannot_be_read_rightly_is_refused(content, message):
    with pytest.raises(InputError, match=message):
        parse_toml(content, "job.toml")


@pytest.mark.parametrize(
    "text", ["Größe", "Maß² in µm", "Ø 10", "„Süd“", "Société d’Étalonnage", "Brüel & Kjær", "5 €"]
)
def test_western_text_in_windows_1252_is_read(text):
    assert parse_toml(f'a = "{text}"'.encode("cp1252"), "job.toml") == {"a": text}


def test_a_path_that_is_no_file_says_what_to_do(tmp_path):
    (tmp_path / "job.toml").touch()
    with pytest.raises(InputError, match=r"no such file\. Did you mean 'job\.toml'"):
        read_toml(tmp_path / "jbo.toml")
    with pytest.raises(InputError, match="is a folder"):
        read_toml(tmp_path)
    with pytest.raises(InputError, match="cannot be the name"):
        read_toml("a\0b")


def test_a_file_past_the_size_limit_is_refused(tmp_path):
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(100 * 2**20 + 1)
    with pytest.raises(InputError, match="more than 100 MB"):
        read_bytes(tmp_path / "big.csv")


def test_reading_toml_loads_no_heavy_library():
    code = "import sys, labqa.files as f; f.parse_toml(b'a = 1', ''); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert {"pydantic", "numpy", "openpyxl", "lxml", "xlrd"}.isdisjoint(loaded)
