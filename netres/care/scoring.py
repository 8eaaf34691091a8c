"""Add a step's patients, at the waits that they will meet, to the scores."""

from __future__ import annotations

from netres.base.arrays import Floats
from netres.base.jit import bare_inline, unsigned
from netres.care.records import (
    AT_ONCE,
    CARRIED,
    CUT_OFF,
    GAVE_UP,
    LOST,
    MOVED,
    MOVED_TIME,
    SCATTER,
    SERVICE,
    TIME,
    WAIT,
    Arrivals,
    Desk,
    Routes,
    Scores,
    Trace,
)


@bare_inline
def _service(time: float, usual: float, critical: float, weight: float) -> float:
    """`functionality.service` for one patient, with no division that the case does not need."""
    if time > critical:
        return weight * critical / time
    span = max(critical - usual, 1.0)
    return 1.0 if critical - time >= span else (1 - weight) * (critical - time) / span + weight


@bare_inline
def _late(time: float, scatter: float, limit: float) -> float:
    """The share late of patients whose times lie evenly within `scatter` of `time`."""
    if time + scatter <= limit:
        return 0.0
    return 1.0 if time - scatter >= limit else (time + scatter - limit) / (2 * scatter)


@bare_inline
def _fare(
    on_the_way: float, fate: Floats, usual: float, limit: float, weight: float
) -> tuple[float, float, float]:
    """The time to care, the share late and the service of those who join a queue."""
    time, scatter, moved, lost = on_the_way + fate[WAIT], fate[SCATTER], fate[MOVED], fate[LOST]
    late, service = _late(time, scatter, limit), _service(time, usual, limit, weight)
    if moved + lost == 0:
        return time, late, service
    stay = max(0.0, 1 - moved - lost)
    later = on_the_way + (fate[MOVED_TIME] / moved if moved > 0 else 0.0)
    return (
        stay * time + moved * later,
        stay * late + moved * _late(later, scatter, limit) + lost,
        stay * service + moved * _service(later, usual, limit, weight),
    )


@bare_inline
def score_bookings(
    first: int,
    last: int,
    way: int,
    c: int,
    step: int,
    row: int,
    arrivals: Arrivals,
    routes: Routes,
    fates: Floats,
    weight: float,
    desk: Desk,
    scores: Scores,
    trace: Trace,
) -> None:
    """Score the bookings `first` to `last`, however their patients leave. `row` is the trace's."""
    origin, hospital, booked, trip, _ = desk.bookings
    classes, leaving, traced = arrivals.classes, desk.leaving[way], len(trace.time)
    by_origin, by_hospital, by_class = scores.by_origin, scores.by_hospital, scores.by_class[c]
    kinds = range(classes.first_kind[c], classes.first_kind[c + 1])
    origin_late, hospital_late = scores.origin_late[c], scores.hospital_late[c]
    step_late, step_service, step_patients = scores.late[step], 0.0, 0.0
    for b in range(unsigned(first), unsigned(last)):
        i, h = origin[b], hospital[b]
        stream, usual, part = arrivals.stream[i], arrivals.usual_time[i], booked[b]
        at_once, gave_up = leaving[AT_ONCE, stream], leaving[GAVE_UP, stream]
        carried = leaving[CARRIED, stream]
        counted, everyone = part * desk.counts[stream], at_once + gave_up + carried
        patients = counted * arrivals.patients[i]
        time = late = service = lost = 0.0
        for k in kinds:
            share, limit, fate = classes.share[k], classes.survivability[k], fates[h, k]
            sums = _add((0.0, 0.0, 0.0), at_once, trip[b], fate, usual, limit, weight)
            if gave_up > 0:
                minutes = trip[b] + desk.delay[GAVE_UP]
                sums = _add(sums, gave_up, minutes, fate, usual, limit, weight)
            if carried > 0:  # an ambulance comes from the nearest hospital
                minutes = trip[b] + desk.delay[CARRIED] + routes.least_trip[i]
                sums = _add(sums, carried, minutes, fate, usual, limit, weight)
            time, service = time + share * sums[0], service + share * sums[2]
            lost += share * everyone * fate[LOST]
            if sums[1] > 0:
                step_late[stream, k] += patients * share * sums[1]
                late += share * sums[1]
        if late > 0:
            origin_late[i] += counted * late
            hospital_late[stream, h] += patients * late
        step_service += patients * service
        step_patients += patients * everyone
        by_origin[i, TIME] += counted * time
        by_origin[i, SERVICE] += counted * service
        by_class[stream, TIME] += patients * time
        by_hospital[h, 0] += patients * time
        by_hospital[h, 1] += patients * (everyone - lost)
        if lost > 0:
            by_origin[i, CUT_OFF] += counted * lost
            by_class[stream, CUT_OFF] += patients * lost
            scores.cut_off[step] += patients * lost
        if traced:
            trace.service[row, i] += part * service
            trace.time[i] += part * time
            trace.cared_for[i] += part * (everyone - lost)
            trace.flow[i, h] += patients * everyone
    scores.service[step] += step_service
    scores.patients[step] += step_patients


@bare_inline
def _add(
    sums: tuple[float, float, float],
    share: float,
    on_the_way: float,
    fate: Floats,
    usual: float,
    limit: float,
    weight: float,
) -> tuple[float, float, float]:
    time, late, service = _fare(on_the_way, fate, usual, limit, weight)
    return sums[0] + share * time, sums[1] + share * late, sums[2] + share * service


@bare_inline
def score_cut_off(
    origin: int, part: float, c: int, step: int, arrivals: Arrivals, scores: Scores
) -> None:
    """`part` of an origin's patients set out with no route to a hospital that can treat them."""
    classes, patients = arrivals.classes, part * arrivals.patients[origin]
    scores.patients[step] += patients
    scores.cut_off[step] += patients
    scores.by_origin[origin, CUT_OFF] += part
    scores.origin_late[c, origin] += part
    scores.by_class[c, arrivals.stream[origin], CUT_OFF] += patients
    for k in range(classes.first_kind[c], classes.first_kind[c + 1]):
        scores.late[step, arrivals.stream[origin], k] += patients * classes.share[k]
