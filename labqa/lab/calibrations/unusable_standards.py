"""Finding all the standards of a job that cannot be used, and not only the first.

Only the method knows which of a job's keys name standards, and it may stop at the first one that is refused. So the
method is run again with a substitute for that standard, until it asks for no further one that is refused.
"""

from collections.abc import Iterator, Set

from labqa.core.item import Item
from labqa.core.readings import Readings, ReadingsSource
from labqa.core.results import Evaluation
from labqa.core.standard import Standard
from labqa.errors import LabqaError
from labqa.lab.calibrations.context import LiveContext


def further_refusals(context: LiveContext) -> Iterator[LabqaError]:
    """The errors for the standards and equipment that a refused job did not get to. Nothing is stored."""
    method, job = context.submission.method, context.submission.job
    reported: set[str] = set()
    while context.refused.keys() - reported:
        reported |= context.refused.keys()
        try:
            method.evaluate(job, _WithSubstitutes(context, reported))
        except LabqaError as error:
            # Only the refusals of standards are kept, because a substitute may have caused any other.
            causes = [cause for label in context.refused.keys() - reported for cause in context.refused[label]]
            if refusals := [refusal for refusal in error.refusals if refusal.cause in causes]:
                yield error.of(refusals)
        except Exception:  # a method can fail in any way on a substitute, which has no data
            return


class _WithSubstitutes:
    """A `Context` that refuses none of the `reported` IDs. An unknown item is replaced by one without data."""

    def __init__(self, context: LiveContext, reported: Set[str]) -> None:
        self.item = context.item
        self.rules = context.rules.model_copy(update={"evaluation": "first-order"})  # the result is not used
        self._context, self._reported = context, reported
        self._lenient = LiveContext(context.session, context.submission, overriding=True)

    def standard(self, item_id: str) -> Standard:
        if item_id not in self._reported:
            return self._context.standard(item_id)
        try:
            return self._lenient.standard(item_id)
        except LabqaError:
            return Standard(item=self.equipment(item_id), used=self._context.day, evaluation=Evaluation())

    def equipment(self, item_id: str) -> Item:
        if item_id not in self._reported:
            return self._context.equipment(item_id)
        try:
            return self._lenient.equipment(item_id)
        except LabqaError:
            return Item(id=item_id, kind="instrument", name=item_id)

    def readings(self, source: ReadingsSource) -> Readings:
        return self._context.readings(source)
