"""Every field of every input model explains itself, in the model and in its JSON Schema."""

from typing import Annotated, Literal, get_args

import pytest
from pydantic import Field

from labqa.core.fields import described, fields_of
from labqa.core.followed import Followed
from labqa.core.item import Item
from labqa.core.procedures.file import ProcedureKeys
from labqa.core.procedures.run import RunKeys
from labqa.core.registry import calculation_names, find_calculation, loadable_methods
from labqa.core.rules import ScopeEntry
from labqa.core.schema import Positive, Schema, Whole
from labqa.disciplines.chain.definition import ChainDefinition
from labqa.disciplines.general.budget.evaluation import BudgetFile
from labqa.disciplines.spring.design import Spring
from labqa.lab.settings.settings import LabSettings
from labqa.render.template_files import Locale, Look, Outline


def models_within(annotation):
    """The models in an annotation, and those that their fields hold at any depth."""
    if annotation is Followed:  # labqa writes it, and nobody types it
        return
    if isinstance(annotation, type) and issubclass(annotation, Schema):
        yield annotation
        inner = [field.annotation for field in annotation.model_fields.values()]
    else:
        inner = get_args(annotation)
    for each in inner:
        yield from models_within(each)


OUTERMOST = [
    *(method.input_model for method in loadable_methods()),
    *(find_calculation(name).input_model for name in calculation_names()),
    *(BudgetFile, ChainDefinition, Spring, Item, ScopeEntry, LabSettings, Look, Outline, Locale),
    *(ProcedureKeys, RunKeys),
]
MODELS = {f"{each.__module__}.{each.__name__}": each for model in OUTERMOST for each in models_within(model)}
SCHEMA_BOUNDS = {"gt": "exclusiveMinimum", "ge": "minimum", "lt": "exclusiveMaximum", "le": "maximum"}


@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_every_field_has_a_label_and_a_description(model):
    fields = fields_of(model)
    assert [field.name for field in fields if not (field.label and (field.description or "").endswith("."))] == []


@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_the_json_schema_says_the_same(model):
    properties = model.model_json_schema()["properties"]
    for field in fields_of(model):
        found = properties[field.name]
        assert (found.get("description"), found.get("unit")) == (field.description, field.unit), field.name
        assert field.label is None or found["title"] == field.label
        for bound, value in field.bounds.items():
            stated = [part.get(SCHEMA_BOUNDS[bound]) for part in (found, *found.get("anyOf", ()))]
            assert value in stated, (field.name, found)


def test_what_a_field_says_of_itself():
    class Shaft(Schema):
        bore: Annotated[Annotated[Positive, Field(le=500)] | None, described("Bore", "The bore.", unit="mm")] = None
        gauges: Annotated[Whole, Field(ge=1), described("Gauges", "How many strain gauges it has.")] = 4
        side: Annotated[Literal["left", "right"], described("Side", "Where the cable leaves.")]

    bore, gauges, side = fields_of(Shaft)
    assert (bore.label, bore.limits, bore.explanation) == ("Bore", "above 0 and at most 500", "The bore. (in mm)")
    assert (gauges.limits, gauges.explanation) == ("at least 1", "How many strain gauges it has. (default: 4)")
    assert (side.required, side.explanation) == (True, "Where the cable leaves. (left, right)")
