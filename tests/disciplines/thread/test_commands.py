import pytest

from labqa import InputError, threads
from labqa.errors import InField
from tests.pdfs import text_of

RING = ["thread", "diameter", "--kind", "ring", "--pitch", 2.9998, "--probe", 1.7498, "--centre-distance", 21.0968]


def test_the_force_is_corrected_only_when_it_is_given(cli, tmp_path):
    assert cli.json(*RING)["pitch_diameter"] == pytest.approx(22.001078, abs=5e-7)
    assert cli.json(*RING, "--force", 0)["pitch_diameter"] == pytest.approx(22.001078, abs=5e-7)
    assert cli.json(*RING, "--force", 0.1, "--pdf", "d.pdf")["pitch_diameter"] == pytest.approx(22.00081, abs=5e-6)
    assert "Pitch diameter 22.0008 mm" in text_of("d.pdf")
    assert not (tmp_path / "labqa.db").exists()


def test_a_plug_by_its_designation_and_the_distance_over_the_wires(cli):
    found = cli.json("thread", "diameter", "M", 64, "x", 6, "--kind", "Plug", "--probe", 3.203, "--over-wires", 64.5488)
    assert found["pitch_diameter"] == pytest.approx(60.1336, abs=5e-5)
    slip = cli.refused("thread", "diameter", "M64", "--kind", "plug", "--probe", 3.203, "--over-wires", 46.5488)
    assert "taken for a mistake" in slip


def test_limits_of_a_designation_that_the_shell_split(cli):
    found = cli.json("thread", "limits", "M", "24", "×", "3", "-", "6g", "--gauge", "go-ring")
    assert [found[key] for key in ("centre", "lower", "upper", "worn")] == [21.995, 21.986, 22.004, 22.016]
    cli.ok("thread", "limits", "M10x1,5-6H", "--gauge", "go-plug", "--pdf", "l.pdf", "--language", "de")
    assert "Abnutzungsgrenze 9,0205" in text_of("l.pdf")


def test_both_run_on_a_stored_gauge_and_can_be_saved(lab, cli):
    lab.items.add(id="G-1", kind="gauge", name="Sample", designation="M24-6g", gauge="not-go-ring")
    saved = cli.json("thread", "limits", "G-1", "--save")
    assert saved["worn"] == 21.809
    assert "21.8090" in cli.ok("report", "show", saved["report"])
    found = cli.json("thread", "diameter", "G-1", "--probe", 1.7498, "--centre-distance", 20.8968, "--pitch", 2.9998)
    assert found["pitch_diameter"] == pytest.approx(22.001078 - 0.2, abs=6e-5)
    assert cli.json("thread", "limits", "G-1", "--gauge", "NO GO ring")["worn"] == 21.809
    assert "is a stored not-go-ring" in cli.refused("thread", "limits", "G-1", "--gauge", "go-ring")
    slip = cli.refused("thread", "diameter", "G-1", "--probe", 1.7498, "--centre-distance", 21.0968)
    assert "from the nominal 21.7940 mm" in slip
    assert "G-2" in cli.refused("thread", "limits", "G-2")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--pitch", 0], "pitch"),
        (["--pitch", "nan"], "pitch"),
        (["--probe", -1], "probe"),
        (["--probe", 5], "cannot touch both flanks"),
        (["--centre-distance", "inf"], "centre_distance"),
        (["--centre-distance", 0.2], "no ring with a lead of"),
        (["--starts", 0], "starts"),
        (["--flanks", 0, 0], "flanks"),
        (["--flanks", 90, 30], "flanks"),
        (["--force", -1], "force"),
        (["--kind", "nut"], "'ring' or 'plug'"),
        (["--over-wires", 23], "Give one distance"),
        (["--probe-material", "ruby"], "Give --force too"),
    ],
)
def test_bad_options_get_one_message(cli, options, message):
    assert message in cli.refused(*RING, *options)


def test_a_designation_whose_gauge_is_described_opens_no_database(cli, tmp_path):
    (tmp_path / "damaged.db").write_text("This is not a database.", encoding="utf-8")
    assert cli.json("thread", "limits", "M24-6g", "--gauge", "go-ring", "--db", "damaged.db")["worn"] == 22.016
    plug = ["--kind", "plug", "--probe", 3.203, "--over-wires", 64.5488, "--db", "damaged.db"]
    assert cli.json("thread", "diameter", "M64", *plug)["pitch_diameter"] == pytest.approx(60.1336, abs=5e-5)
    assert "damaged.db" in cli.refused("thread", "limits", "M24-6g", "--db", "damaged.db")


def test_an_id_that_is_spelled_like_a_designation_wins_when_the_lab_is_asked_for(lab, cli):
    """The tables give a wear limit of 22.016 mm, and the stored gauge has its own of 22.02 mm."""
    own = {"limit_lower": 21.98, "limit_upper": 22, "limit_worn": 22.02}
    lab.items.add(id="M24-6g", kind="gauge", name="Sample", designation="M24-6g", gauge="go-ring", **own)
    assert cli.json("thread", "limits", "M24-6g", "--gauge", "go-ring")["worn"] == 22.016
    assert cli.json("thread", "limits", "M24-6g", "--gauge", "go-ring", "--save")["worn"] == 22.02
    assert cli.json("thread", "limits", "M24-6g")["worn"] == 22.02
    assert threads.limits("M24-6g", gauge="go-ring", lab=lab).result["worn"] == 22.02
    assert threads.limits("M24x3-6g", gauge="go-ring", lab=lab).result["worn"] == 22.016


@pytest.mark.parametrize(
    ("function", "keywords", "expected"),
    [
        (
            threads.diameter,
            {"kind": "nut", "pitch": 200, "probe": 1.7, "centre_distance": 21, "over_wires": 23},
            [("conflict", "over_wires"), ("invalid", "kind"), ("out-of-range", "pitch")],
        ),
        (
            threads.limits,
            {"thread": "M24x1.5-6g", "gauge": "go-rng", "deviation": "a little", "tolerance": 0.15},
            [("invalid", "deviation"), ("out-of-range", "tolerance"), ("unknown", "gauge")],
        ),
    ],
)
def test_three_faulty_options_are_refused_together(function, keywords, expected):
    with pytest.raises(InputError) as error:
        function(**keywords)
    found = [(refusal.kind, refusal.places) for refusal in error.value.refusals]
    assert found == [(kind, (InField(name),)) for kind, name in expected]
