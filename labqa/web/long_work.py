"""Work that may take longer than a request should. It runs in a thread of this server, and shows its progress.

lab = current().lab  # the work has no request, so it cannot call `current`
return start(Phrase("Verification"), lambda progress: lab.audit.verify(progress=progress), show_verification)
"""

import datetime
import re
import secrets
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypeVar

from flask import current_app, redirect, request, url_for
from flask.typing import ResponseReturnValue

from labqa.core.trial_limit import limited_trials
from labqa.errors import LabqaError
from labqa.isolation import isolated
from labqa.lab.gate import Visit
from labqa.lab.people.staff import identity_of
from labqa.progress import Progress
from labqa.text import Phrase, Text
from labqa.web.current import current
from labqa.web.paging import url_with

AnswerT = TypeVar("AnswerT")

MOST_RUNNING, MOST_RUNNING_FOR_ONE = 4, 2
MOST_KEPT_FOR_ONE, SECONDS_KEPT = 10, 8 * 3600
SECONDS_BEFORE_PROGRESS = 2.0


class _StoppedError(Exception):
    """Ends the work at its next report of progress. Any transaction that it has open is rolled back."""


@dataclass(kw_only=True)
class Work:
    """One run. `show` makes the page of its `answer`, and `back` is the address of the page that started it."""

    title: Text
    owner: object
    back: str
    show: Callable[[Any], ResponseReturnValue]
    show_refusal: Callable[[LabqaError], ResponseReturnValue] | None
    key: str = field(default_factory=lambda: secrets.token_hex(12))
    started: datetime.datetime = field(default_factory=lambda: datetime.datetime.now(datetime.UTC))
    steps: tuple[int, int] = (0, 0)
    answer: Any = None
    error: Exception | None = None
    is_to_stop: bool = False
    was_seen: bool = False
    kept_until: float = float("inf")
    ended: threading.Event = field(default_factory=threading.Event)

    @property
    def is_running(self) -> bool:
        return not self.ended.is_set()

    @property
    def was_stopped(self) -> bool:
        return isinstance(self.error, _StoppedError)

    def run(self, work: Callable[[Progress], object], when_ended: Callable[[], None]) -> None:
        try:
            with limited_trials():
                self.answer = isolated(work)(self._note_progress)
        except Exception as error:  # It is raised again in the request that asks for the answer.
            self.error = error
        finally:
            self.kept_until = time.monotonic() + SECONDS_KEPT
            self.ended.set()
        when_ended()

    def _note_progress(self, done: int, total: int) -> None:
        if self.is_to_stop:
            raise _StoppedError
        self.steps = (done, total)


class WorkList:
    """The work of one server, running or kept for its answer."""

    def __init__(self) -> None:
        self._works: dict[str, Work] = {}
        self._lock = threading.Lock()

    def of(self, owner: object) -> list[Work]:
        """The newest comes first."""
        with self._lock:
            self._works = {key: work for key, work in self._works.items() if work.kept_until > time.monotonic()}
            return [work for work in reversed(self._works.values()) if work.owner == owner]

    def add(self, new: Work) -> None:
        with self._lock:
            running = [work.owner for work in self._works.values() if work.is_running]
            if running.count(new.owner) >= MOST_RUNNING_FOR_ONE:
                cause = Phrase("You have {count} long tasks running already.", count=str(MOST_RUNNING_FOR_ONE))
                raise LabqaError(cause, Phrase("Wait until one has ended, or stop it."), kind="too-soon")
            if len(running) >= MOST_RUNNING:
                cause = Phrase("This server has {count} long tasks running already.", count=str(MOST_RUNNING))
                raise LabqaError(cause, Phrase("Try again in a minute."), kind="too-soon")
            self._works[new.key] = new

    def forget(self, work: Work) -> None:
        with self._lock:
            self._works.pop(work.key, None)

    def make_room(self, owner: object) -> None:
        """Forget the owner's oldest answers beyond the limit, and first those that they have seen."""
        ended = sorted((work for work in self.of(owner) if not work.is_running), key=lambda work: work.was_seen)
        for work in ended[MOST_KEPT_FOR_ONE:]:
            self.forget(work)


class Elsewhere(NamedTuple):
    """What all the lab's servers know of a task. Its answer is only in the memory of the one that started it."""

    title: str
    back: str
    state: Literal["running", "finished", "failed"]


class _Note:
    """Tells the other servers of a task, once it has got an address of its own."""

    def __init__(self, visit: Visit, work: Work, title: str) -> None:
        self._visit, self._work, self._title = visit, work, title
        self._is_published, self._lock = False, threading.Lock()

    def publish(self) -> None:
        self._is_published = True
        self.update()

    def update(self) -> None:
        work = self._work
        with self._lock, suppress(LabqaError):  # the task itself does not depend on it
            if self._is_published:
                state = "running" if work.is_running else "failed" if work.error else "finished"
                self._visit.remember(f"task {work.key}", [self._title, work.back, state], seconds=SECONDS_KEPT)


def own_work() -> list[Work]:
    return _work_list().of(_owner())


def find_anywhere(key: str) -> Work | Elsewhere:
    is_elsewhere = re.fullmatch("[0-9a-f]{24}", key) and all(work.key != key for work in own_work())
    noted = is_elsewhere and current().visit.recall(f"task {key}")
    return Elsewhere(*noted) if noted else find_work(key)


def find_work(key: str) -> Work:
    for work in own_work():
        if work.key == key:
            return work
    raise LabqaError(
        Phrase("This server has no such task of yours. It may be old, or on another of the lab's servers."),
        Phrase("If the task was storing a change, look whether that is there. Otherwise start it again."),
        kind="not-found",
    )


def start(
    title: Text,
    work: Callable[[Progress], AnswerT],
    show: Callable[[AnswerT], ResponseReturnValue],
    *,
    back: str | None = None,
    show_refusal: Callable[[LabqaError], ResponseReturnValue] | None = None,
) -> ResponseReturnValue:
    """Run `work`, and lead to the page that `show` makes of its answer, or first to a page with its progress.

    A quick refusal is raised here, so that a form can show it. A later one is shown by `show_refusal`, or else with a
    link to `back`, which by default is this page. `show` is called for each request for the answer, and must store
    nothing. A GET whose work is quick gets the answer under its own address.
    """
    new = Work(title=title, owner=_owner(), back=back or url_with(), show=show, show_refusal=show_refusal)
    works = _work_list()
    works.add(new)
    note = _Note(current().visit, new, current().html.plain(title))
    threading.Thread(target=new.run, args=[work, note.update], name="labqa work", daemon=True).start()
    if new.ended.wait(SECONDS_BEFORE_PROGRESS) and (new.error or request.method != "POST"):
        works.forget(new)
        if new.error:
            raise new.error
        return show(new.answer)
    works.make_room(new.owner)
    note.publish()
    return redirect(url_for("work.answer", key=new.key), 303)


def _owner() -> object:
    return identity_of(current().visit.person.name)


def _work_list() -> WorkList:
    found: WorkList = current_app.extensions.setdefault("labqa.work", WorkList())
    return found
