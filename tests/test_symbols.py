import pytest
from hypothesis import given
from hypothesis import strategies as st

from labqa.text.symbols import symbol, symbols_of
from labqa.text.wording import Wording


def marked(text):
    """Italic text between stars, and a subscript in brackets."""
    spans = Wording().spans(text)
    return "".join(f"[{it.text}]" if it.script else f"*{it.text}*" if it.italic else it.text for it in spans)


@pytest.mark.parametrize(
    ("name", "printed"),
    [
        ("alpha1", "*α*[1]"),
        ("δF1_cal", "*δF*[1,cal]"),
        ("rho_a0", "*ρ*[a0]"),
        ("w_theta", "*w*[θ]"),
        ("Delta_T_max", "*ΔT*[max]"),
        ("delta_scale", "*δ*[scale]"),
        ("dalpha", "*dα*"),
        ("lambda", "*λ*"),
        ("dViX", "*dViX*"),
        ("psi", "psi"),
        ("pitch_diameter", "pitch\N{NO-BREAK SPACE}diameter"),
        ("x_", "*x_*"),
    ],
)
def test_a_name_is_printed_as_a_symbol(name, printed):
    assert marked(symbol(name)) == printed
    assert Wording().plain(symbol(name)) == name


def test_a_chosen_symbol_replaces_the_name_and_names_that_would_look_alike_stay_as_typed():
    symbols = symbols_of(["x1", "x_1", "x2", "drift"], {"drift": "δl_D"})
    assert list(map(marked, symbols.values())) == ["*x1*", "*x_1*", "*x*[2]", "*δl*[D]"]


NAMES = st.lists(st.sampled_from(["x", "1", "_", "alpha", "α", "delta", "d"]), min_size=1, max_size=4).map("".join)


@given(st.sets(NAMES))
def test_no_two_names_are_printed_alike(names):
    assert len(set(map(marked, symbols_of(names, {}).values()))) == len(names)
