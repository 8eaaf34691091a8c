"""Dispatch every patient over the control time."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from netres.base.arrays import Floats, Ints
from netres.base.compile_ahead import wait_for
from netres.care.arrivals import MINOR
from netres.care.fates import fates_in_queue, follow_moves
from netres.care.hospitals import step_at
from netres.care.policies import POLICIES
from netres.care.records import (
    CUT_OFF,
    DEPARTMENT,
    LOST,
    MOVED,
    MOVED_TIME,
    WAIT,
    Arrivals,
    Bookings,
    Classes,
    Desk,
    Fleet,
    Ledger,
    Moves,
    Rules,
    Scores,
    State,
    Supply,
    Timetable,
    Trace,
)
from netres.care.response_hospitals import Inpatients
from netres.care.response_result import ResponseCare
from netres.care.result import Care
from netres.care.steps import Setting, run_steps
from netres.care.travel import TravelTimes
from netres.care.triage import triaged_waits
from netres.settings import Settings

NO_FLEET = Fleet(np.zeros(0), np.zeros((0, 0)), 0.0, 0.0, 0.0, False, 0.0)
_NO_INDEX = np.zeros(0, np.int32)
_NO_TABLE = Timetable(_NO_INDEX, _NO_INDEX, 0, _NO_INDEX, _NO_INDEX, np.zeros(0))
_NO_FATES = np.zeros((0, 0, 0, 0))


class Observer(Protocol):
    """Is shown the details of a run after every `stretch` steps."""

    stretch: int

    def __call__(self, steps: slice, arrivals: Arrivals, ledger: Ledger, trace: Trace) -> None: ...


class Phase(NamedTuple):
    """The travel times from one step on."""

    first_step: int
    times: TravelTimes


class CareInputs(NamedTuple):
    """All that dispatch needs but the policy."""

    supply: Supply
    phases: Sequence[Phase]  # the first starts at step 0
    arrivals: Arrivals
    settings: Settings
    fleet: Fleet = NO_FLEET
    inpatients: Inpatients | None = None  # under the response model, like the fleet
    table: Timetable | None = None  # for the `table` policy


def dispatch(inputs: CareInputs, policy: str, *, observer: Observer | None = None) -> Care:
    """Run the control time."""
    supply, arrivals, settings = inputs.supply, inputs.arrivals, inputs.settings
    steps, classes, _ = arrivals.pace.shape
    twice = bool(supply.foreseen.any()) or settings.dispatch.triage
    if not supply.trauma.any():
        indifferent = arrivals.classes._replace(trauma_within=np.zeros(classes))
        arrivals = arrivals._replace(classes=indifferent)
    assert policy != "table" or inputs.table is not None
    given = Setting(
        supply,
        *_offers(supply, arrivals.classes),
        arrivals,
        inputs.fleet,
        inputs.table or _NO_TABLE,
        _rules(settings, policy),
        overall=arrivals.pace.mean(axis=0),
        fates=_NO_FATES,
        chosen=np.zeros((steps, classes, len(arrivals.patients) * twice), np.int16),
    )
    wait_for(run_steps)
    most = POLICIES[policy].most_bookings or supply.capacity.shape[2] + 1
    if twice:
        ledger, moves, _ = _run(given, inputs.phases, most, scored=False)
        fates, waits = _fates(ledger, moves, inputs)
        given = given._replace(fates=fates)
    ledger, _, scores = _run(given, inputs.phases, most, observer=observer)
    if supply.foreseen.any():
        ledger.wait[:] = waits
    found = arrivals, supply, ledger, scores, given.rules.step_min
    if inputs.inpatients is None:
        return Care(*found)
    return ResponseCare(*found, inputs.inpatients, inputs.fleet, 1 - settings.evacuation.home_share)


def _offers(supply: Supply, classes: Classes) -> tuple[Floats, Ints]:
    """A first-aid point is closed to all but the minor patients who need no surgery."""
    if not supply.minor_only.any():
        return supply.capacity, classes.queue
    offered = np.hstack([supply.capacity * ~supply.minor_only, supply.capacity[:, [DEPARTMENT]]])
    is_minor = (classes.grade == MINOR) & (classes.queue == DEPARTMENT)
    return offered, np.where(is_minor, supply.capacity.shape[1], classes.queue).astype(np.int32)


def _rules(settings: Settings, policy: str) -> Rules:
    own, is_response = settings.dispatch, settings.is_response
    return Rules(
        policy=POLICIES[policy].code,
        step_min=float(own.step_min),
        weight=float(settings.resilience.weight),
        center_delay=float(own.center_delay_min),
        center_from_step=step_at(own.center_from_hour, own.step_min) if is_response else 0,
        compliance=float(own.compliance) if is_response else 1.0,
        doors_stay=is_response,
    )


def _fates(ledger: Ledger, moves: Moves, inputs: CareInputs) -> tuple[Floats, Floats]:
    """The fates, and each class's mean wait without triage."""
    supply, classes, options = inputs.supply, inputs.arrivals.classes, inputs.settings.dispatch
    step_min = float(options.step_min)
    fates = fates_in_queue(ledger, supply, classes, step_min, inputs.settings.is_response)
    follow_moves(fates, moves, classes, step_min)
    waits = _mean_waits(fates[:, :, classes.first_kind[:-1]]).transpose(0, 2, 1)
    if options.triage and not inputs.settings.is_response:
        fates = np.zeros_like(fates)
        fates[..., WAIT] = triaged_waits(ledger, supply, classes, step_min)
        follow_moves(fates, moves, classes, step_min)
    return fates, waits


def _mean_waits(fates: Floats) -> Floats:
    """Of those who get care, there or elsewhere."""
    moved, lost, wait = fates[..., MOVED], fates[..., LOST], fates[..., WAIT]
    total = (1 - moved - lost) * wait + fates[..., MOVED_TIME]
    return np.divide(total, 1 - lost, out=wait.copy(), where=lost < 1 - 1e-9)


def _run(
    given: Setting,
    phases: Sequence[Phase],
    most_bookings: int,
    *,
    scored: bool = True,
    observer: Observer | None = None,
) -> tuple[Ledger, Moves, Scores]:
    size = _Size.of(given)
    state, desk = _first_state(size, given), _desk(size, most_bookings)
    ledger, scores = _ledger(size), _scores(size, scored)
    moves = Moves(np.zeros(1, np.int64), np.zeros((0, 5), np.int32), np.zeros((0, 2)))
    stretch, traced = (observer.stretch, size.origins) if observer else (size.steps, 0)
    ends = [*(phase.first_step for phase in phases[1:]), size.steps]
    for first in range(0, size.steps, stretch):
        step, last, logged = first, min(size.steps, first + stretch), moves.used[0]
        trace = Trace(
            np.zeros((last - first, traced)),
            np.zeros((last - first, 2)),
            np.zeros(traced),
            np.zeros(traced),
            np.zeros((traced, size.hospitals)),
        )
        for phase, phase_end in zip(phases, ends, strict=True):
            while step < (end := min(last, phase_end)):
                records = state, desk, moves, ledger, scores, trace
                if (step := run_steps(step, end, first, phase.times.routes, given, *records)) < end:
                    moves = _longer(moves)
        if observer:
            _trace_moves(moves, slice(logged, moves.used[0]), ledger, trace)
            observer(slice(first, last), given.arrivals, ledger, trace)
    return ledger, moves, scores


class _Size(NamedTuple):
    steps: int
    queues: int
    hospitals: int
    classes: int
    kinds: int
    origins: int
    followed: int  # the steps, if cohorts are followed, and else 0

    @classmethod
    def of(cls, given: Setting) -> _Size:
        classes, shape = given.arrivals.classes, given.supply.capacity.shape
        counts = len(classes.queue), len(classes.share), len(given.arrivals.patients)
        return cls(*shape, *counts, shape[0] * bool(given.supply.foreseen.any()))  # type: ignore[call-arg]


def _first_state(size: _Size, given: Setting) -> State:
    supply, calling_steps, offers = given.supply, len(given.fleet.size), given.offered.shape[1]
    by_class, by_origin = (size.classes, size.hospitals), (offers, size.origins)
    return State(
        queue=np.zeros(by_class),
        cohorts=np.empty((*by_class, size.followed), np.int32),
        cohort_count=np.zeros(by_class, np.int32),
        busy=np.minimum(supply.everyday_rate, supply.capacity[0]) * supply.hold_min,
        transient=np.tile(supply.base_wait, (size.queues, 1)),
        all_busy=np.zeros((size.queues, size.hospitals)),
        saturated_min=np.zeros(size.hospitals),
        is_open=given.offered[0] > 0,
        nearest=np.empty(by_origin, np.int32),
        own_hospital=np.empty(by_origin, np.int32),
        own_trip=np.empty(by_origin),
        in_reach=np.empty(offers),
        calls=np.zeros((calling_steps, size.classes)),
        first_call=np.zeros(size.classes, np.int32),
        returning=np.zeros(calling_steps + 2),
        out=np.zeros(1),
        evacuees=np.zeros(size.hospitals),
    )


def _desk(size: _Size, most_bookings: int) -> Desk:
    most = size.origins * (most_bookings + 1)  # one more for those who go their own way
    quote, transient, ahead, slack, room, asked = np.zeros((6, size.hospitals))
    return Desk(
        *(quote, transient, ahead, slack, room, asked),
        leaving=np.zeros((2, 3, 2)),
        delay=np.zeros(3),
        counts=np.ones(2),
        asking=np.empty(size.origins, np.uint32),
        patients=np.empty(size.origins),
        unplaced=np.empty(size.origins),
        rank=np.empty(size.origins, np.int32),
        bookings=Bookings(*np.empty((2, most), np.uint32), *np.empty((3, most))),
        fates=np.zeros((size.hospitals, size.kinds, LOST + 1)),
    )


def _ledger(size: _Size) -> Ledger:
    every = (size.steps, size.classes, size.hospitals)
    followed = (size.followed, *every[1:])
    shapes: list[tuple[int, ...]] = [every, followed, followed, followed, every, every]
    shapes += [*[(size.steps, size.queues, size.hospitals)] * 2, *[every[:2]] * 4, *[every[:1]] * 3]
    return Ledger._make(map(np.zeros, shapes))


def _scores(size: _Size, scored: bool) -> Scores:
    steps = size.steps * scored
    return Scores(
        by_origin=np.zeros((size.origins, CUT_OFF + 1)),
        origin_late=np.zeros((size.classes, size.origins)),
        by_class=np.zeros((size.classes, 2, CUT_OFF + 1)),
        service=np.zeros(steps),
        patients=np.zeros(steps),
        cut_off=np.zeros(steps),
        late=np.zeros((steps, 2, size.kinds)),
        by_hospital=np.zeros((size.hospitals, 2)),
        hospital_late=np.zeros((size.classes, 2, size.hospitals)),
    )


def _trace_moves(moves: Moves, entries: slice, ledger: Ledger, trace: Trace) -> None:
    """Those who move on travel from a hospital's door."""
    joined, c, door, _, to = moves.where[entries].T
    patients = moves.amounts[entries, 0] * ledger.sent[joined, c, door]
    np.add.at(trace.flow, (door[to >= 0], to[to >= 0]), patients[to >= 0])


def _longer(moves: Moves) -> Moves:
    length, used = 2 * len(moves.where) + 4096, moves.used[0]
    longer = Moves(moves.used, np.empty((length, 5), np.int32), np.empty((length, 2)))
    longer.where[:used], longer.amounts[:used] = moves.where[:used], moves.amounts[:used]
    return longer
