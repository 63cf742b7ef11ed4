"""Running every reference case on the installed program."""

import datetime
import platform
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from labqa.core.case import Case, Check
from labqa.core.discipline import loaded
from labqa.core.registry import broken_disciplines, disciplines, loadable_methods, method_names
from labqa.errors import Faults
from labqa.lab.clock import today
from labqa.lab.versions import library_versions
from labqa.progress import Progress, unwatched


@dataclass(frozen=True)
class CaseResult:
    """The checks that one case made.

    `error` says what stopped the case, if anything did. `checks` are then those that it made before.
    """

    case: Case
    checks: Sequence[Check]
    error: str | None

    @property
    def passed(self) -> bool:
        return self.error is None and bool(self.checks) and all(check.passed for check in self.checks)


@dataclass(frozen=True)
class Validation:
    date: datetime.date
    platform: str
    versions: dict[str, str]
    method_versions: dict[str, str]
    outcomes: Sequence[CaseResult]

    @property
    def passed(self) -> bool:
        return all(outcome.passed for outcome in self.outcomes)

    @property
    def without_published_reference(self) -> list[str]:
        """The installed methods and the calculations that no figure from a publication checks."""
        published = {outcome.case.method for outcome in self.outcomes if outcome.case.is_published}
        return sorted({*method_names(), *(outcome.case.method for outcome in self.outcomes)} - published)

    def as_json(self) -> dict[str, Any]:
        return {
            "passed": self.passed,
            **{name: getattr(self, name) for name in ("date", "platform", "versions", "method_versions")},
            "without_published_reference": self.without_published_reference,
            "cases": [
                {
                    **{name: getattr(outcome.case, name) for name in ("method", "title", "source", "standing")},
                    "passed": outcome.passed,
                    "error": outcome.error,
                    "checks": [
                        {**vars(check), "tolerance": check.allowed, "passed": check.passed} for check in outcome.checks
                    ],
                }
                for outcome in self.outcomes
            ],
        }


def every_case() -> list[Case]:
    """A discipline that does not load is refused, because a report without its cases would look complete."""
    with Faults() as faults:
        for error in broken_disciplines():
            faults.add(error)
    return [case for discipline in disciplines() for case in loaded(discipline.cases)]


def run_case(case: Case) -> CaseResult:
    checks: list[Check] = []
    try:
        checks.extend(case.run())
    except Exception as error:  # a broken installation is what this is here to report
        return CaseResult(case, checks, f"{type(error).__name__}: {error}")
    return CaseResult(case, checks, None)


def validate(progress: Progress = unwatched) -> Validation:
    cases, outcomes = every_case(), []
    for case in cases:
        outcomes.append(run_case(case))
        progress(len(outcomes), len(cases))
    methods = {method.name: method.version for method in loadable_methods()}
    return Validation(today(), platform.platform(), library_versions(), methods, outcomes)
