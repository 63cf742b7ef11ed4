from hypothesis import given
from hypothesis import strategies as st

from labqa.core.toml_lines import line_of

FILE = '''text = """
[not.a.table]
"""
[plan]  # [
points."nominal [mm]" = [
  1, 2,
]
[[loads]]
force = 1
[[loads]]
force = { value = 2 }
'''


def test_each_key_is_found_on_its_line():
    paths = [
        ("text",),
        ("not",),
        ("plan", "points", "nominal [mm]", 1),
        ("plan", "gone"),
        ("loads", 1, "force", "value"),
    ]
    assert [line_of(FILE, path) for path in paths] == [1, None, 5, 4, 11]


@given(st.lists(st.sampled_from(["", "# [x", "k{} = ']'", "k{} = [\n[1],\n]", "k{} = '''\n[t]\nkey = 1\n'''"])))
def test_whatever_stands_above_a_key_only_moves_it_down(above):
    lines = [each.format(number) for number, each in enumerate(above)]
    text = "\n".join([*lines, "[t]", "key = 2"])
    assert line_of(text, ("t", "key")) == text.count("\n") + 1
