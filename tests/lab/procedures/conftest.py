import pytest

from tests.databases import built_once
from tests.rules import add_rule, add_set


@pytest.fixture
@built_once
def lab(lab):
    add_set(lab, "SET")
    add_rule(lab)
    return lab
