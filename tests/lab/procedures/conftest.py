import pytest

from tests.rules import add_rule, add_set


@pytest.fixture
def lab(lab):
    add_set(lab, "SET")
    add_rule(lab)
    return lab
