"""One planner's list of changes, and the computations that follow it."""

from __future__ import annotations

import itertools
import logging
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field
from importlib.resources import files
from pathlib import Path
from typing import Any

from netres.analyses.run.analysis import run_analysis
from netres.analyses.run.report.map.page import day_content
from netres.analyses.run.result import Outcome
from netres.analyses.serve import controls
from netres.analyses.serve.content import changed_contents, range_table
from netres.analyses.serve.edits import Edit, FieldHospital, HospitalEdit
from netres.analyses.serve.outcomes import (
    Lived,
    Scenery,
    Spread,
    live_again,
    sketch,
    with_own_notes,
)
from netres.analyses.serve.saving import save_study
from netres.analyses.serve.variants import Variants, of_kind
from netres.analyses.serve.words import Told, tell
from netres.base import progress
from netres.base.errors import InputError
from netres.engine.shortcuts import Shortcuts
from netres.output.map.page import Extension, page_of
from netres.study.case import Case, compile_study
from netres.study.study import Study

MOST_CHANGES = 200
_MOST_UNDONE = 500
_SKETCHED = "A first estimate. The exact figures are on their way…"
_PAINTING_SECONDS = 0.1  # in which the first estimate reaches the browser
_TELLING_SECONDS = 1.0  # between counts of the samples, each of which has the page painted again
_PAUSE_SECONDS = 0.5  # after the first day, in which another edit has the machine to itself

Changes = dict[int, Edit]  # by serial number, oldest first


class _Outdated(Exception):
    """A newer change has come."""


@dataclass(eq=False)
class _Revision:
    """One list of changes, and as much of its outcome as is known."""

    changes: Changes
    case: Case
    told: list[Told]
    outdated: threading.Event = field(default_factory=threading.Event)
    days: dict[int, tuple[int, dict[str, Any]]] = field(default_factory=dict)  # with its version
    shown: dict[str, Any] = field(default_factory=dict)  # the other keys of the page's state


class Session:
    """The list of changes is the only state. Any thread may call any method."""

    def __init__(self, study: Study) -> None:
        start = compile_study(study)
        settings = start.compiled.settings
        start.compiled.traffic.remember(3 * settings.run.samples + 16)
        self._variants, self._scenery = Variants(start), Scenery()
        typical = run_analysis(with_own_notes(start))
        self._days = [Lived.of(day) for day in filter(None, (typical, typical.bad_day))]
        contents = [day_content(day.analysis, Outcome(day.analysis).summary) for day in self._days]
        self._tabs = [content["tab"] for content in contents]
        self.page = self._page(contents)
        self._scenery.of(typical, ())
        is_large = Shortcuts.of(start.compiled).merged_sources
        self._sketch = sketch(self._days[0], start) if is_large else None

        self._editing, self._news = threading.Lock(), threading.Condition()
        self._history: deque[Changes] = deque(maxlen=_MOST_UNDONE)
        self._serials, self._version = itertools.count(1), 0
        # Two lanes, so that a new change never queues behind the samples of an old one.
        self._first, self._rest = (ThreadPoolExecutor(1, "netres-serve") for _ in range(2))
        self._now = _Revision({}, start, [])
        self._adopt({})

    @property
    def unsaved(self) -> list[str]:
        return [] if self._now.shown["saved"] else [each.text for each in self._now.told]

    def add(self, edit: Edit) -> None:
        with self._editing:
            changes = self._now.changes
            if isinstance(edit, FieldHospital):
                numbers = [each.id for each in of_kind(list(changes.values()), FieldHospital)]
                edit = edit.model_copy(update={"id": max(numbers, default=0) + 1})
            kept = {serial: each for serial, each in changes.items() if each.key != edit.key}
            if len(kept) >= MOST_CHANGES:
                raise InputError(
                    f"The list is full at {MOST_CHANGES}. Save it, and serve that study"
                )
            self._change_to(kept | {next(self._serials): edit})

    def remove(self, serial: int) -> None:
        """A field hospital takes the changes made to it along."""
        with self._editing:
            kept = dict(self._now.changes)
            if (gone := kept.pop(serial, None)) is None:
                raise InputError("That change is no longer on the list")
            if isinstance(gone, FieldHospital):
                its = self._variants.field_id(gone)
                kept = {
                    n: e
                    for n, e in kept.items()
                    if not (isinstance(e, HospitalEdit) and e.id == its)
                }
            try:
                self._change_to(kept)
            except InputError as error:
                said = error.problems[0].message
                raise InputError(
                    f"Another change needs this one, so remove that first. {said}"
                ) from None

    def clear(self) -> None:
        with self._editing:
            if self._now.changes:
                self._change_to({})

    def undo(self) -> None:
        with self._editing:
            if not self._history:
                raise InputError("There is nothing to undo")
            self._adopt(self._history.pop())

    def save(self) -> Path:
        with self._editing:
            now, sample = self._now, self._days[0].analysis.day.sample
            if not now.changes:
                raise InputError("There are no changes to save")
            texts = [each.text for each in now.told]
            path = save_study(self._variants.start, now.case, texts, sample)
            self._publish(now, saved=str(path))
            return path

    def state(self, seen: int, wait_seconds: float = 0.0) -> dict[str, Any] | None:
        """What the page shows, less the days that it had at version `seen`. None if that is all."""
        with self._news:
            if not self._news.wait_for(lambda: self._version != seen, wait_seconds):
                return None
            now = self._now
            days = [content if version > seen else None for version, content in now.days.values()]
            return {**now.shown, "version": self._version, "days": days}

    def close(self) -> None:
        self._now.outdated.set()
        for lane in (self._first, self._rest):
            lane.shutdown(cancel_futures=True)

    def _page(self, contents: list[dict[str, Any]]) -> str:
        assets, region = files(__package__) / "assets", self._variants.region
        forms, script, style = (
            (assets / name).read_text("utf-8") for name in ("forms.js", "live.js", "live.css")
        )
        live = Extension(forms + script, style, controls.offered(self._variants))
        return page_of(contents, region.roads, region.settings.map, live).get_root().render()

    def _change_to(self, changes: Changes) -> None:
        before = self._now.changes
        self._adopt(changes, lambda: self._history.append(before))

    def _adopt(self, changes: Changes, accepted: Callable[[], None] = lambda: None) -> None:
        """Nothing changes if the study cannot take the list."""
        edits = list(changes.values())
        case = self._variants.case(edits)
        known = dict(zip(self._now.changes, self._now.told, strict=True))
        told = [known.get(n) or tell(changes[n], self._variants, case.compiled) for n in changes]
        now = _Revision(changes, case, told)
        values = controls.values(case)
        accepted()
        with self._news:
            self._now.outdated.set()
            self._now = now
            self._publish(
                now,
                **values,
                changes=[
                    [serial, each.text] for serial, each in zip(changes, now.told, strict=True)
                ],
                canUndo=bool(self._history),
                busy="Computing…" if changes else "",
                range=None,
                error="",
                saved="",
            )
        if changes:
            self._first.submit(self._first_day, now)

    def _publish(
        self, revision: _Revision, day: tuple[int, dict[str, Any]] | None = None, **shown: Any
    ) -> None:
        with self._news:
            if revision is self._now:
                self._version += 1
                revision.shown |= shown
                if day:
                    revision.days[day[0]] = self._version, day[1]
                self._news.notify_all()

    @contextmanager
    def _working_on(self, revision: _Revision) -> Iterator[None]:
        """Outdated work ends at its next report of progress, and a failure goes to the page."""
        try:
            with progress.shown_on(_Watcher(revision, self._publish)):
                yield
        except _Outdated:
            pass
        except InputError as error:
            self._publish(revision, busy="", error=str(error))
        except Exception as error:
            logging.getLogger(__name__).exception("A change could not be computed")
            said = f"netres failed on this change ({type(error).__name__}). Undo it to go on."
            self._publish(revision, busy="", error=said)

    def _show_day(self, revision: _Revision, number: int) -> None:
        """A large region's first day is sketched first, against a sketch of the starting day."""
        before, edits = self._days[number], list(revision.changes.values())

        def contents(then: Lived, now: Lived) -> Iterator[dict[str, Any]]:
            task.update()
            scenery, hours = self._scenery.of(now.analysis, edits), before.analysis.detail.end_hours
            return changed_contents(self._tabs[number], then, now, revision.told, hours, *scenery)

        with progress.task("The day") as task:
            if self._sketch and not number:
                first = next(contents(self._sketch, sketch(before, revision.case)))
                self._publish(revision, (number, first), busy=_SKETCHED)
                if revision.outdated.wait(_PAINTING_SECONDS):
                    raise _Outdated
            for content in contents(before, live_again(before, revision.case)):
                self._publish(revision, (number, content))
                task.update()

    def _first_day(self, revision: _Revision) -> None:
        with self._working_on(revision):
            settings = revision.case.compiled.settings
            is_sampled = settings.is_response and settings.run.samples and settings.hazard
            self._show_day(revision, 0)
            self._publish(revision, busy="Sampling…" if is_sampled else "")
            if is_sampled and not revision.outdated.is_set():
                self._rest.submit(self._other_days, revision)

    def _other_days(self, revision: _Revision) -> None:
        if revision.outdated.wait(_PAUSE_SECONDS):
            return

        def give_way() -> None:
            with self._editing:  # an edit that is being checked has the machine
                if revision.outdated.is_set():
                    raise _Outdated

        with self._working_on(revision):
            for number in range(1, len(self._days)):
                self._show_day(revision, number)
            table = range_table(Spread.of(self._days), Spread.sampled(revision.case, give_way))
            self._publish(revision, busy="", range=table._asdict())


class _Watcher:
    """A display of progress that counts the samples on the page, and stops outdated work."""

    def __init__(self, revision: _Revision, publish: Callable[..., None]) -> None:
        self._revision, self._publish, self._done = revision, publish, 0.0
        self._told_at = -_TELLING_SECONDS

    def start(self, title: str, total: float | None) -> int:
        self._check()
        return int(total or 0)

    def update(self, key: int, advance: float, detail: str | None) -> None:
        self._check()
        self._done += advance * bool(key)
        if key and time.monotonic() - self._told_at >= _TELLING_SECONDS:
            self._told_at = time.monotonic()
            self._publish(self._revision, busy=f"Sampling, {self._done:g} of {key}…")

    def finish(self, key: int) -> None:
        pass

    def announce(self, text: str) -> None:
        pass

    def _check(self) -> None:
        if self._revision.outdated.is_set():
            raise _Outdated
