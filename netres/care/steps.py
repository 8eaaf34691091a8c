"""The compiled time step: book each class in turn, advance the hospitals, score the care."""

from __future__ import annotations

from typing import NamedTuple

from netres.base.arrays import Floats, Ints
from netres.base.jit import bare_inline, bare_kernel, bare_step, unsigned, whole
from netres.care.ambulances import answer_calls, evacuate, start_run
from netres.care.booking import add_booking, book, book_at_trauma_centers, find_nearest
from netres.care.moves import has_room_to_log, send_on, transfer
from netres.care.policies import NEAREST, TABLE
from netres.care.queues import advance, open_desk
from netres.care.records import (
    AT_ONCE,
    CARRIED,
    EVERYDAY,
    GAVE_UP,
    INJURED,
    LED,
    OWN_WAY,
    SURGERY,
    WAIT,
    Arrivals,
    Desk,
    Fleet,
    Ledger,
    Moves,
    Routes,
    Rules,
    Scores,
    State,
    Supply,
    Timetable,
    Trace,
)
from netres.care.scoring import score_bookings, score_cut_off


class Setting(NamedTuple):
    """What a run is given."""

    supply: Supply
    # The offers are the queues. With first-aid points they lack those, and a last one has them.
    offered: Floats  # step × offer × hospital: capacity, and 0 where it is not to be had
    offer: Ints  # by class
    arrivals: Arrivals
    fleet: Fleet
    table: Timetable
    rules: Rules
    overall: Floats  # class × stream: the mean of the pace
    fates: Floats  # step × hospital × kind × WAIT…LOST; empty if they are not known beforehand
    chosen: Ints  # step × class × origin, or step × class × 0; see `booking._book_by_quote`


@bare_kernel
def run_steps(
    first: int,
    last: int,
    first_traced: int,
    routes: Routes,
    given: Setting,
    state: State,
    desk: Desk,
    moves: Moves,
    ledger: Ledger,
    scores: Scores,
    trace: Trace,
) -> int:
    """Run on one state of the roads. Returns `last`, or the step for which `moves` is too short.

    Empty `scores` leave the patients unscored. Unless the fates are given there is one class,
    which is scored at the waits with which the step ends.
    """
    supply, arrivals, fleet, rules = given.supply, given.arrivals, given.fleet, given.rules
    classes, has_fleet = arrivals.classes, len(fleet.size) > 0
    count = len(classes.queue)
    for step in range(first, last):
        if len(ledger.room) and not has_room_to_log(state, moves):
            return step
        changed = _open_and_close(given.offered[step], state)
        if changed or step == first:
            find_nearest(routes, state)
            for offer in range(len(state.nearest)):
                state.in_reach[offer] = _injured_with_a_route(arrivals, state.nearest[offer])
        policy = rules.policy if step >= rules.center_from_step else NEAREST
        _decide_who_counts(step, arrivals, len(trace.time) > 0, state, desk)
        if has_fleet:
            state.out[0] -= state.returning[step]
        for c in range(count):
            q, sent = whole(given.offer[c]), ledger.sent[step, c]
            capacity = given.offered[step, q]
            if has_fleet and classes.grade[c] == 0 and (c == 0 or classes.grade[c - 1] > 0):
                ledger.evacuees_waiting[step] = evacuate(step, routes, fleet, rules.step_min, state)
            open_desk(c, step, capacity, supply, classes, rules.step_min, state, ledger, desk)
            if changed:
                send_on(policy, step, c, q, routes, rules, capacity, state, ledger, moves, desk)
            _set_out(step, c, given, desk)
            if has_fleet and desk.counts[INJURED] > 0:
                asking, injured = classes.by_ambulance[c], state.in_reach[q]
                answer_calls(step, c, asking, injured, fleet, rules.step_min, state, ledger, desk)
            own, used = _book_class(policy, step, c, routes, given, state, sent, scores, desk)
            if has_fleet:
                _start_runs(own, used, step, given, state, desk)
                if fleet.transfers and classes.queue[c] == SURGERY:
                    most = fleet.accepting_share * classes.survivability[classes.first_kind[c]]
                    transfer(
                        step, c, routes, fleet, rules, capacity, most, state, ledger, moves, desk
                    )
            if c == count - 1:
                if has_fleet and classes.grade[c] > 0:  # no class is minor
                    waiting = evacuate(step, routes, fleet, rules.step_min, state)
                    ledger.evacuees_waiting[step] = waiting
                advance(step, supply, classes, rules.step_min, state, ledger)
            if len(scores.service):
                row = step - first_traced
                _score_class(own, used, step, row, c, routes, given, ledger, desk, scores, trace)
        ledger.ambulances_out[step] = state.out[0]
    return last


@bare_inline
def _open_and_close(offered: Floats, state: State) -> bool:
    offers, hospitals = state.is_open.shape
    changed = False
    for q in range(offers):
        for h in range(hospitals):
            is_open = offered[q, h] > 0
            changed = changed or is_open != state.is_open[q, h]
            state.is_open[q, h] = is_open
    return changed


@bare_inline
def _decide_who_counts(
    step: int, arrivals: Arrivals, traced: bool, state: State, desk: Desk
) -> None:
    """Once a stream has ended, a trace imagines its patients, to see what they would meet."""
    for stream in (EVERYDAY, INJURED):
        running = not traced
        for c in range(len(state.first_call)):
            calling = stream == INJURED and len(state.calls) > 0 and state.first_call[c] < step
            running = running or calling or arrivals.pace[step, c, stream] > 0
        desk.counts[stream] = running
    if desk.counts[INJURED] == 0:
        for c in range(len(state.first_call)):
            state.first_call[c] = step + 1


@bare_inline
def _set_out(step: int, c: int, given: Setting, desk: Desk) -> None:
    """For now everyone counts as led and as leaving at once."""
    for stream in (EVERYDAY, INJURED):
        real = desk.counts[stream] > 0
        pace = given.arrivals.pace[step, c, stream] if real else given.overall[c, stream]
        desk.leaving[LED, AT_ONCE, stream] = pace
        desk.leaving[LED, GAVE_UP, stream] = desk.leaving[LED, CARRIED, stream] = 0.0


@bare_inline
def _injured_with_a_route(arrivals: Arrivals, nearest: Ints) -> float:
    total = 0.0
    for i in range(len(nearest)):
        total += arrivals.patients[i] * (nearest[i] >= 0 and arrivals.stream[i] == INJURED)
    return total


@bare_inline
def _book_class(
    policy: int,
    step: int,
    c: int,
    routes: Routes,
    given: Setting,
    state: State,
    sent: Floats,
    scores: Scores,
    desk: Desk,
) -> tuple[int, int]:
    """Returns where the bookings end of those who go their own way, and where all end."""
    arrivals, rules, supply, leaving = given.arrivals, given.rules, given.supply, desk.leaving
    q = whole(given.offer[c])
    led = rules.compliance if policy != NEAREST else 0.0
    for stream in (EVERYDAY, INJURED):
        for how in (AT_ONCE, GAVE_UP):
            leaving[OWN_WAY, how, stream] = (1 - led) * leaving[LED, how, stream]
            leaving[LED, how, stream] *= led
    own, guided = _all(leaving, whole(OWN_WAY)), _all(leaving, whole(LED))
    used = asking = whole(0)
    # The doors come first, so the sources need no look while their stream is at rest.
    origins = len(arrivals.patients) if own[INJURED] + guided[INJURED] > 0 else len(sent)
    for i in range(unsigned(origins)):
        stream = arrivals.stream[i]
        own_way, led_there = (
            (own[EVERYDAY], guided[EVERYDAY])
            if stream == EVERYDAY
            else (own[INJURED], guided[INJURED])
        )
        patients = arrivals.patients[i] * desk.counts[stream]
        if state.nearest[q, i] < 0:
            if len(scores.service):
                part = (own_way + led_there) * desk.counts[stream]
                score_cut_off(i, part, c, step, arrivals, scores)
            continue
        if own_way > 0:
            h = unsigned(state.own_hospital[q, i])
            used = add_booking(
                desk.bookings, used, whole(i), whole(h), 1.0, state.own_trip[q, i], 0.0
            )
            sent[h] += patients * own_way
        if led_there > 0:
            desk.patients[i], desk.asking[unsigned(asking)] = patients * led_there, i
            asking += 1
    own_end, capacity = used, given.offered[step, q]
    within = arrivals.classes.trauma_within[c]
    if within > 0 and guided[INJURED] > 0:
        within -= desk.delay[CARRIED]
        asking, used = book_at_trauma_centers(
            asking, used, within, q, routes, supply, state, rules.center_delay, sent, capacity, desk
        )
    chosen, table = given.chosen[step, c], given.table
    row = whole(0)
    if policy == TABLE:
        queues = supply.capacity.shape[1]
        row = (table.period[step] * queues + arrivals.classes.queue[c]) * table.areas
    used = book(
        policy,
        asking,
        used,
        q,
        routes,
        supply,
        table,
        row,
        rules,
        state,
        sent,
        capacity,
        chosen,
        desk,
    )
    return own_end, used


@bare_inline
def _all(leaving: Floats, way: int) -> tuple[float, float]:
    """By stream, however they leave."""
    each = leaving[way]
    return (
        each[AT_ONCE, EVERYDAY] + each[GAVE_UP, EVERYDAY] + each[CARRIED, EVERYDAY],
        each[AT_ONCE, INJURED] + each[GAVE_UP, INJURED] + each[CARRIED, INJURED],
    )


@bare_step
def _start_runs(first: int, last: int, step: int, given: Setting, state: State, desk: Desk) -> None:
    carried, bookings = desk.leaving[LED, CARRIED, INJURED], desk.bookings
    for b in range(unsigned(first), unsigned(last if carried > 0 else first)):
        i = bookings.origin[b]
        if given.arrivals.stream[i] == INJURED:
            patients = bookings.share[b] * carried * given.arrivals.patients[i]
            start_run(patients, bookings.drive[b], step, given.fleet, given.rules.step_min, state)


@bare_inline
def _score_class(
    own: int,
    used: int,
    step: int,
    row: int,
    c: int,
    routes: Routes,
    given: Setting,
    ledger: Ledger,
    desk: Desk,
    scores: Scores,
    trace: Trace,
) -> None:
    arrivals, weight, fates = given.arrivals, given.rules.weight, desk.fates
    if len(given.fates):
        fates = given.fates[step]
    else:
        for h in range(len(fates)):
            for k in range(fates.shape[1]):
                fates[h, k, WAIT] = ledger.wait[step, c, h]
    for way in range(2):
        first, last = (0, own) if way == OWN_WAY else (own, used)
        score_bookings(
            first, last, way, c, step, row, arrivals, routes, fates, weight, desk, scores, trace
        )
        if len(trace.time):
            for stream in (EVERYDAY, INJURED):
                trace.leaving[row, stream] += _all(desk.leaving, way)[stream]
