"""Finding the other faults of a job whose keys have been refused, so that one run reports them all."""

from sqlalchemy.orm import Session

from labqa.core.fields import fields_of
from labqa.core.job import Job
from labqa.core.registry import find_method
from labqa.errors import InField, InputError, LabqaError, located, nearest
from labqa.files import ReadOptions
from labqa.lab.calibrations.context import LiveContext
from labqa.lab.calibrations.recording import evaluate_job
from labqa.lab.calibrations.submission import Submission, UncheckedJob, checked
from labqa.lab.register.rows import find_item

_OPTIONAL_IN_EVERY_JOB = {field.name for field in fields_of(Job) if not field.required}


def refuse_further_faults(
    session: Session, given: UncheckedJob, refused: InputError, options: ReadOptions | None, *, evaluate: bool
) -> None:
    """Check the rest of a job whose keys were `refused`: its item, and with `evaluate` also its standards and readings.

    The job can be evaluated only if it is complete without its faulty keys. Nothing is stored.
    """
    with located(given.place):
        if evaluate and (submission := _without_faulty_keys(given, refused, options)):
            context = LiveContext(session, submission, overriding=False)
            context.rules = context.rules.model_copy(update={"trials": 10_000})  # the result is not used
            evaluate_job(context, None)
        elif isinstance(item := given.keys.get("item"), str) and item.strip() and not item.startswith("<"):
            with located(InField("item")):
                find_item(session, item)


def _without_faulty_keys(given: UncheckedJob, refused: InputError, options: ReadOptions | None) -> Submission | None:
    """The job without its unknown keys and its faulty optional ones, or None if it cannot be evaluated without them.

    A faulty key of the method's own is never left out, since other faults would follow from its absence.
    """
    places = (place for refusal in refused.refusals for place in refusal.places)
    faulty = {place.path[0] for place in places if isinstance(place, InField)}
    try:
        known = {field.name for field in fields_of(find_method(str(given.keys.get("method"))).input_model)}
        kept = known - (faulty & _OPTIONAL_IN_EVERY_JOB)
        if any(nearest(key, known - _OPTIONAL_IN_EVERY_JOB) for key in map(str, given.keys.keys() - known)):
            return None
        return checked(given._replace(keys={key: given.keys[key] for key in given.keys if key in kept}), options)
    except LabqaError:
        return None
