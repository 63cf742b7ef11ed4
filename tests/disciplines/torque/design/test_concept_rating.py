import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from labqa import torque
from labqa.errors import InCell, InFile, InputError
from labqa.resources import bundled


def rated(table):
    return {concept["name"]: concept for concept in torque.rank(table).result["concepts"]}


def test_equal_concepts_share_a_rank():
    concepts = rated(bundled("examples") / "torque" / "concepts.csv")
    assert [concept["rank"] for concept in concepts.values()] == [5, 1, 6, 3, 1, 4]


def test_weights_required_and_economic_criteria():
    concepts = rated(bundled("examples") / "torque" / "concepts-weighted.csv")
    hollow, wheel = concepts["hollow shaft"], concepts["spoked wheel"]
    assert (hollow["value"], hollow["economic_value"], hollow["rank"]) == (31 / 32, 9 / 12, 1)
    assert hollow["overall_value"] == pytest.approx(0.85239, abs=1e-5)
    assert (wheel["value"], wheel["rank"], wheel["ruled_out_by"]) == (26 / 32, None, ["gauge accessibility"])


def test_a_concept_that_is_ruled_out_cannot_be_best():
    report = torque.rank({"criterion": ["a", "b"], "weight": [9, 1], "required": ["", "x"], "A": [4, 0], "B": [0, 1]})
    assert report.result["best"] == ["B"]


def test_a_german_spreadsheet(tmp_path):
    sheet = tmp_path / "Bewertung.csv"
    sheet.write_bytes("Nr.;Kriterium;Gewichtung;Welle;Käfig\n1;Masse;0,75;4;2\n2;Größe;0,25;0;2\n".encode("cp1252"))
    assert {name: concept["value"] for name, concept in rated(sheet).items()} == {"Welle": 0.75, "Käfig": 0.5}


@settings(max_examples=40)
@given(st.lists(st.tuples(st.integers(1, 9), st.integers(0, 4)), min_size=1, max_size=8))
def test_a_weight_counts_like_so_many_criteria(rows):
    repeated = [score for weight, score in rows for _ in range(weight)]
    table = [{"criterion": f"c{row}", "weight": weight, "A": score} for row, (weight, score) in enumerate(rows)]
    assert rated(table)["A"]["value"] == pytest.approx(sum(repeated) / len(repeated) / 4)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"A": [5, 1]}, "row 1, column .A.: 5 is not a score"),
        ({"A": [1, ""]}, "row 2, column .A.: the cell is empty"),
        ({"weight": [-1, 2]}, "weight -1 is negative"),
        ({"weight": [0, 0]}, "every technical criterion has the weight 0"),
        ({"wieght": [1, 2]}, "Did you mean 'weight'"),
        ({"weight": [1, 2], "importance": [2, 1]}, "could each be the weights"),
        ({"priority": [1, 2]}, "'priority' would be rated as a concept"),
        ({"Ideal": [4, 4]}, "'Ideal' would be rated as a concept"),
        ({"A weighted": [2, 2]}, "'A weighted' would be rated as a concept"),
        ({"required": ["perhaps", ""]}, "Write yes or no"),
        ({"kind": ["economic", "economic"]}, "no technical criterion"),
        ({"criterion": ["a", "A"]}, "listed twice"),
    ],
)
def test_faulty_tables_are_refused_by_cell(columns, message):
    with pytest.raises(InputError, match=message):
        torque.rank({"criterion": ["a", "b"], "A": [1, 2]} | columns)


@pytest.mark.parametrize("header", ["weight factor", "importance", "Relative importance [%]", "Gewichtungsfaktor g"])
def test_weights_by_another_name_are_no_concept(header):
    concepts = rated({"criterion": ["x", "y"], header: [2, 1], "dead weight lever": [1, 4], "G": [3, 2]})
    assert {name: each["value"] for name, each in concepts.items()} == {"dead weight lever": 6 / 12, "G": 8 / 12}


def test_all_faults_of_a_table_are_reported_together(tmp_path):
    sheet = tmp_path / "scores.csv"
    sheet.write_text("criterion,weight,required,A,total\nmass,-1,,5,9\nMass,1,perhaps,7,9\n", encoding="utf-8")
    with pytest.raises(InputError) as caught:
        torque.rank(sheet)
    assert [(refusal.kind, *refusal.places) for refusal in caught.value.refusals] == [
        ("out-of-range", InCell("scores.csv", 2, "weight")),
        ("out-of-range", InCell("scores.csv", 2, "A")),
        ("conflict", InCell("scores.csv", 3, "criterion")),
        ("invalid", InCell("scores.csv", 3, "required")),
        ("out-of-range", InCell("scores.csv", 3, "A")),
        ("ambiguous", InFile("scores.csv")),
    ]
