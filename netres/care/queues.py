"""The hospitals' queues: what a class would wait, and one step of service."""

from __future__ import annotations

import math

from netres.base.arrays import Floats
from netres.base.jit import bare_inline, whole
from netres.care.records import DEPARTMENT, Classes, Desk, Ledger, State, Supply

_SATURATED = 1 - 1e-9


@bare_inline
def _still_held(hold_min: float, step_min: float) -> float:
    """The share of the places in use that stay so through a step."""
    return 1 - step_min / hold_min if hold_min > step_min else 0.0


@bare_inline
def _slack(supply: Supply, state: State, step: int, q: int, h: int, step_min: float) -> float:
    """Minutes' worth of patients who can start in a step: its turnover, and any idle places."""
    hold = supply.hold_min[q, h]
    idle_min = hold - state.busy[q, h] / supply.capacity[step, q, h]
    return max(0.0, step_min + idle_min * _still_held(hold, step_min))


@bare_inline
def transient_met(classes: Classes, c: int, transient: float, base_wait: float) -> float:
    rise_share = classes.rise_share[c]
    return transient * rise_share + base_wait * (classes.base_share[c] - rise_share)


@bare_inline
def open_desk(
    c: int,
    step: int,
    offered: Floats,
    supply: Supply,
    classes: Classes,
    step_min: float,
    state: State,
    ledger: Ledger,
    desk: Desk,
) -> None:
    """What class `c` would meet at each hospital, given those booked so far in the step."""
    q = whole(classes.queue[c])
    for h in range(len(desk.ahead)):
        desk.room[h] = 0.0
        if offered[h] > 0:
            queuing, booked = state.queue[c, h], 0.0
            for graver in range(c):
                if classes.queue[graver] == q:
                    queuing += state.queue[graver, h]
                    booked += ledger.sent[step, graver, h]
            desk.ahead[h] = queuing + booked
            desk.slack[h] = _slack(supply, state, step, q, h, step_min)
            desk.room[h] = supply.capacity[step, q, h] * desk.slack[h] - booked
            met = transient_met(classes, c, state.transient[q, h], supply.base_wait[h])
            desk.transient[h] = met + state.all_busy[q, h] / supply.capacity[step, q, h]


@bare_inline
def advance(
    step: int, supply: Supply, classes: Classes, step_min: float, state: State, ledger: Ledger
) -> None:
    """Serve each queue for one step, gravest first, and move its transient wait."""
    queues, hospitals = state.busy.shape
    for q in range(queues):
        for h in range(hospitals):
            capacity, hold = supply.capacity[step, q, h], supply.hold_min[q, h]
            if capacity <= 0:
                state.busy[q, h], state.transient[q, h] = 0.0, supply.base_wait[h]
                state.all_busy[q, h] = 0.0
                continue
            room = capacity * _slack(supply, state, step, q, h, step_min)
            busy = state.busy[q, h] * _still_held(hold, step_min)
            for c in range(len(classes.queue)):
                if classes.queue[c] == q:
                    served = _serve(step, c, h, room, state, ledger)
                    room, busy = room - served, busy + served
            state.busy[q, h] = busy
            load = busy / (capacity * max(hold, step_min))
            if load >= _SATURATED and q == DEPARTMENT:
                state.saturated_min[h] += step_min
            transient = _relaxed(state.transient[q, h], load, supply, step, q, h, step_min)
            state.transient[q, h] = ledger.transient[step, q, h] = transient
            backlog = _all_busy(load, supply.usual_load[step, q, h], capacity * hold)
            state.all_busy[q, h] = ledger.all_busy[step, q, h] = backlog
            for c in range(len(classes.queue)):
                if classes.queue[c] == q:
                    backlog += state.queue[c, h]
                    met = transient_met(classes, c, transient, supply.base_wait[h])
                    ledger.wait[step, c, h] = met + backlog / capacity  # 3-42


@bare_inline
def _serve(step: int, c: int, h: int, room: float, state: State, ledger: Ledger) -> float:
    present = state.queue[c, h] + ledger.sent[step, c, h]
    served = min(room, present)
    state.queue[c, h] = ledger.queue[step, c, h] = present - served
    if len(ledger.room):  # cohorts are followed
        ledger.room[step, c, h], ledger.served[step, c, h] = room, served
        if served == present:
            state.cohort_count[c, h] = 0
        elif ledger.sent[step, c, h] > 0:
            state.cohorts[c, h, state.cohort_count[c, h]] = step
            state.cohort_count[c, h] += 1
    return served


@bare_inline
def _all_busy(load: float, usual_load: float, places: float) -> float:
    """Even the gravest then wait for the next place to come free, as if one patient were ahead.

    The chance is Sakasegawa's (1977) approximation of Erlang's.
    """
    if places == 0 or load <= usual_load + 1e-9:
        return 0.0
    power = math.sqrt(2 * (places + 1)) - 1
    return min(1.0, load) ** power - usual_load**power


@bare_inline
def _relaxed(
    transient: float, load: float, supply: Supply, step: int, q: int, h: int, step_min: float
) -> float:
    """The transient wait after a step toward its steady value at this load."""
    usual_load, base = supply.usual_load[step, q, h], supply.base_wait[h]
    u = min(1.0, max(0.0, (load - usual_load) / (1 - usual_load)))
    if u == 0 and transient == base:
        return base
    p = math.exp(-3.2 * (1 - u))  # 3-31, 3-34
    steady = base * (supply.saturated_wait[h] / base) ** u  # 3-22
    rate = (1 - p) / supply.tau1[h] + p / supply.tau2[h]  # 3-36
    return transient + (steady - transient) * (1 - math.exp(-step_min * rate))
