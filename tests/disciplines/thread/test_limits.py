import csv
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from labqa import InputError, threads
from labqa.disciplines.thread.designation import read_designation


def table(name):
    lines = (Path(__file__).parent / name).read_text(encoding="utf-8").splitlines()[1:]
    return [{key: float(cell) for key, cell in row.items()} for row in csv.DictReader(lines)]


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("M24x3-6g", "M24x3-6g"),
        ("M 24 × 3 - 6g", "M24x3-6g"),
        ("m24X3 6g", "M24x3-6g"),
        ("M24\u00a0x\u00a03 – 6g", "M24x3-6g"),
        ("M10x1,5-6H", "M10x1.5-6H"),
        ("M10x1.50-6H", "M10x1.5-6H"),
        ("M8-6g", "M8x1.25-6g"),
        ("M8 6g", "M8x1.25-6g"),
        ("M8", "M8x1.25"),
        ("M8-6 g", "M8x1.25-6g"),
        ("M8x.75-6g", "M8x0.75-6g"),
        ("M10-1.5-6H", "M10x1.5-6H"),
        ("M24-3-6g", "M24x3-6g"),
        ("M10 x 1,5 mm 6H", "M10x1.5-6H"),
        ("M10x1.5/6H", "M10x1.5-6H"),
        ("M10x1.5_6H", "M10x1.5-6H"),
        ("M20-5g6g", "M20x2.5-5g"),
        ("M20x2-6H/5g6g", "M20x2-6H/5g"),
        ("M12-6g-LH", "M12x1.75-6g-LH"),
        ("M12 LH-6g", "M12x1.75-6g-LH"),
        ("M12-6H-L", "M12x1.75-6H"),
        ("M16xPh3P1.5-6H", "M16xPh3P1.5-6H"),
        ("Tr 40 x 14 (P7) - 7e", "Tr40x14P7-7e"),
        ("S65x16", "S65x16"),
    ],
)
def test_designations_are_read_as_people_type_them(typed, meant):
    assert str(read_designation(typed)) == meant


@given(
    st.text("MTrS0123456789x×.,-/ PgHhL()", max_size=14) | st.from_regex(r"M\d{1,3}x\d\.?\d?-\d[gH]", fullmatch=True)
)
def test_any_text_is_refused_or_reads_back_from_its_clean_form(typed):
    try:
        read = read_designation(typed)
    except InputError:
        return
    assert read_designation(str(read)) == read
    assert read.basic_pitch_diameter < read.diameter


@pytest.mark.parametrize("thread", table("thread-coarse-6g-6H.csv"), ids=lambda row: f"M{row['diameter']:g}")
def test_every_tabled_thread_has_the_limits_that_the_tables_give(thread):
    basic = 1000 * round(thread["diameter"] - 0.649519 * thread["pitch"], 3)
    external, internal = thread["Td2_6"], thread["TD2_6"]
    ring, plug = (
        next(row for row in table("thread-gauge-tolerances.csv") if row["over"] < tolerance <= row["up_to"])
        for tolerance in (external, internal)
    )
    for name, gauge, centre, width, wear in (
        ("6g", "go-ring", thread["es_g"] - ring["ZR"], ring["TR"], ring["WGO_ring"]),
        ("6h", "go-ring", -ring["ZR"], ring["TR"], ring["WGO_ring"]),
        ("6g", "not-go-ring", thread["es_g"] - external - ring["TR"] / 2, ring["TR"], ring["WNG_ring"]),
        ("6H", "go-plug", plug["ZPL"], plug["TPL"], -plug["WGO_plug"]),
        ("6H", "not-go-plug", internal + plug["TPL"] / 2, plug["TPL"], -plug["WNG_plug"]),
    ):
        found = threads.limits(f"M{thread['diameter']:g}-{name}", gauge=gauge).result
        obtained = [1000 * found[key] - basic for key in ("centre", "lower", "upper", "worn")]
        assert obtained == pytest.approx([centre, centre - width / 2, centre + width / 2, centre + wear], abs=1e-6)


@pytest.mark.parametrize(("tolerance", "centre"), [(125, 22.992), (126, 22.986), (50, 22.998)])
def test_a_fine_thread_takes_the_users_figures_and_upper_edges_are_inclusive(tolerance, centre):
    """23.026 − 0.032 − ZR, with ZR = 2, 8 and −4 µm."""
    assert threads.limits("M24x1.5-6g", gauge="go-ring", deviation=-32, tolerance=tolerance).result["centre"] == centre


def test_a_fit_gives_each_gauge_its_own_class():
    assert threads.limits("M24-6H/6g", gauge="go-ring").result["centre"] == 21.995
    assert threads.limits("M24-6H/6g", gauge="go-plug").result["centre"] == 22.067


@pytest.mark.parametrize(
    ("thread", "gauge", "figures", "message"),
    [
        ("M24x1.5-6g", "go-ring", {}, "outside the tables.*--deviation and --tolerance"),
        ("M24x1.5-6g", "go-ring", {"tolerance": 150}, "outside the tables"),
        ("M24-4h", "go-ring", {}, "outside the tables"),
        ("M24-6e", "go-ring", {}, "outside the tables"),
        ("M24-6G", "go-plug", {}, "outside the tables"),
        ("M24xPh6P3-6g", "go-ring", {}, "outside the tables"),
        ("M7-6g", "go-ring", {}, "not in the table of coarse threads"),
        ("M24-6", "go-ring", {}, "not a thread designation"),
        ("M10x1.56H", "go-plug", {}, "not a thread designation"),
        ("M24", "go-ring", {}, "no tolerance class"),
        ("M24-6H", "go-ring", {}, "a ring checks an external thread"),
        ("M24-6g", "not-go-plug", {}, "a plug checks an internal thread"),
        ("M24-6g", "go-rng", {}, "Did you mean 'go-ring'"),
        ("M24-6g", None, {}, "the type of gauge is missing"),
        ("Tr22x5-7e", "go-ring", {}, "for metric threads"),
        ("1/4-20 UNC", "go-ring", {}, "not a thread designation"),
        ("M3x24-6g", "go-ring", {}, "no thread of 3 mm has a pitch of 24 mm"),
        ("M24x0-6g", "go-ring", {}, "has a pitch of 0 mm"),
        ("M16xPh4P1.5-6g", "go-ring", {}, "not a multiple"),
        ("M24x1.5-6g", "go-ring", {"deviation": 32, "tolerance": 150}, "is negative, not 32"),
        ("M24x1.5-6H", "go-plug", {"deviation": 32, "tolerance": 200}, "is zero, not 32"),
        ("M24x1.5-6g", "go-ring", {"deviation": -0.032, "tolerance": 150}, "not a plausible deviation in µm"),
        ("M24x1.5-6g", "go-ring", {"deviation": -32, "tolerance": 0.15}, "Give it in µm"),
        ("M24x1.5-6g", "go-ring", {"deviation": -32, "tolerance": 501}, "outside the table of gauge tolerances"),
    ],
)
def test_limits_are_never_guessed(thread, gauge, figures, message):
    with pytest.raises(InputError, match=message):
        threads.limits(thread, gauge=gauge, **figures)
