import tomllib

import pytest

from labqa.core.fields import fields_of
from labqa.core.job import Job
from labqa.core.registry import find_method, method_names
from labqa.core.schema import parse
from labqa.lab.blanks import blank_names, generated_job


@pytest.mark.parametrize("name", blank_names())
def test_a_blank_file_is_toml_with_every_explanation_filled_in(cli, name):
    text = cli.ok("new", name)
    assert tomllib.loads(text)["format"] == 2
    assert "${" not in text


@pytest.mark.parametrize("name", method_names())
def test_a_blank_job_has_every_required_key_and_no_unknown_one(cli, name):
    text, fields = cli.ok("new", name), fields_of(find_method(name).input_model)
    required, known = {field.name for field in fields if field.required}, {field.name for field in fields}
    assert required <= tomllib.loads(text).keys() <= known
    assert any(field.explanation in text for field in fields)


def test_an_id_with_quotes_and_backslashes_is_filled_in_as_it_is(lab, cli):
    odd = 'G "1\\2"'
    lab.items.add(id=odd, kind="gauge", name="Sample gauge")
    assert tomllib.loads(cli.ok("new", "model", "--item", odd))["item"] == odd
    assert tomllib.loads(cli.ok("new", "chain", "--item", odd))["dimensions"]["shim"] == {"item": odd}


def test_the_optional_lines_of_a_generated_job_have_the_shape_that_the_job_takes():
    lines = [line.removeprefix("# ") for line in generated_job("sample", Job).splitlines()[1:]]
    text = "\n".join(lines).replace("<date>", "2026-03-02").replace("<received>", "2026-03-01")
    job = parse(Job, tomllib.loads(text) | {"decision_rule": "guarded"})
    assert (job.standards, job.environment["temperature"].unit) == (("<other standards>",), "°C")
