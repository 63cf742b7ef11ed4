"""A sample method: the error of a balance's indication under one weight."""

from labqa.plugin import (
    Block,
    Context,
    DesignField,
    Evaluation,
    Input,
    Job,
    Label,
    Limits,
    Method,
    Model,
    ReadingsSource,
    evaluation_blocks,
)

MODEL = Model.from_equations(["error = indication + rounding - weight"], units={"error": "mg"})


class BalanceJob(Job):
    weight: Label
    readings: ReadingsSource


def evaluate(job: BalanceJob, context: Context) -> Evaluation:
    item = context.item
    if item.resolution is None or item.unit is None:
        raise item.lacks("resolution", "unit")
    indications = context.readings(job.readings).require("indication").numbers(item.unit)
    inputs = {
        "indication": Input.from_readings(indications, unit=item.unit),
        "rounding": Input.rectangular(0, float(item.resolution) / 2, unit=item.unit),
        "weight": context.standard(job.weight).take(unit=item.unit),
    }
    budget = context.rules.evaluate(MODEL, inputs)
    allowed = item.number("permissible_error")
    limits = None if allowed is None else Limits(lower=-allowed, upper=allowed)
    error = context.rules.state(budget, "error", kind="error", limits=limits, level=(inputs["weight"].value, item.unit))
    return Evaluation(results={"error": error}, verdict=error.verdict, warnings=tuple(budget.warnings))


def describe(job: BalanceJob, context: Context, evaluation: Evaluation) -> list[Block]:
    return evaluation_blocks(evaluation)


METHOD = Method(
    name="balance",
    version="1",
    input_model=BalanceJob,
    evaluate=evaluate,
    describe=describe,
    design_fields=[DesignField("permissible_error", "Greatest permissible error of a balance", "mg", "positive")],
)
