"""Which hospital each origin's patients go to in a step, under each policy."""

from __future__ import annotations

import numpy as np

from netres.base.arrays import Floats, Ints
from netres.base.jit import bare_inline, bare_step, prefetch, unsigned, whole
from netres.care.policies import CENTER, FASTEST, NEAREST, OVERFLOW, TABLE
from netres.care.records import DEPARTMENT, Bookings, Desk, Routes, Rules, State, Supply, Timetable

_AHEAD = 8  # origins whose routes are on their way from memory


@bare_step
def find_nearest(routes: Routes, state: State) -> None:
    """Each origin's nearest open queue, and where those end up who go their own way.

    They go to the nearest open department, and on from there if it cannot treat them.
    """
    queues, origins = state.nearest.shape
    for q in range(queues):
        for i in range(origins):
            state.nearest[q, i] = _next_open(routes, state.is_open[q], i, whole(0))
    for q in range(queues):
        for i in range(origins):
            rank, first = state.nearest[q, i], state.nearest[DEPARTMENT, i]
            if rank < 0:
                continue
            hospital, trip = routes.hospital[i, rank], routes.trip[i, rank]
            if first >= 0 and first < rank:
                door = routes.hospital[i, first]
                onward = state.nearest[q, door]
                if onward >= 0:
                    hospital = routes.hospital[door, onward]
                    trip = routes.trip[i, first] + routes.trip[door, onward]
            state.own_hospital[q, i], state.own_trip[q, i] = hospital, trip


@bare_inline
def _next_open(routes: Routes, is_open: np.ndarray, origin: int, start: int) -> int:
    for rank in range(start, len(is_open)):
        if routes.trip[origin, rank] == np.inf:
            break
        if is_open[routes.hospital[origin, rank]]:
            return rank
    return -1


@bare_inline
def _look_ahead(routes: Routes, origin: int, rank: int) -> None:
    """In a large region each origin's row is far from the last, and would be waited for."""
    prefetch(routes.hospital, origin, rank)
    prefetch(routes.trip, origin, rank)


@bare_inline
def add_booking(
    bookings: Bookings, used: int, origin: int, h: int, share: float, trip: float, delay: float
) -> int:
    b = unsigned(used)
    bookings.origin[b], bookings.hospital[b] = origin, h
    bookings.share[b], bookings.trip[b] = share, trip + delay
    bookings.drive[b] = trip
    return used + 1


@bare_inline
def requote(desk: Desk, h: int, sent: Floats, capacity: Floats) -> None:
    patients = desk.ahead[h] + sent[h]
    if patients > desk.slack[h] * capacity[h]:  # the test is quicker than the division
        desk.quote[h] = desk.transient[h] + max(0.0, patients / capacity[h] - desk.slack[h])
    else:
        desk.quote[h] = desk.transient[h]


@bare_inline
def quote_all(desk: Desk, sent: Floats, capacity: Floats) -> float:
    """Returns the least quote. Quotes only rise within a step, so it bounds the later ones too."""
    least = np.inf
    for h in range(len(sent)):
        desk.quote[h] = np.inf
        if capacity[h] > 0:
            requote(desk, h, sent, capacity)
            least = min(least, desk.quote[h])
    return least


@bare_inline
def quickest(
    routes: Routes, quote: Floats, origin: int, nearest: int, delay: float, least: float
) -> int:
    """The rank with the lowest quote. All but the nearest cost the center's `delay`."""
    trips, ranked, best = routes.trip[origin], routes.hospital[origin], unsigned(nearest)
    lowest = trips[best] + quote[ranked[best]]
    for rank in range(unsigned(nearest + 1), unsigned(len(quote))):
        trip = trips[rank] + delay
        if trip + least >= lowest:
            break
        time = trip + quote[ranked[rank]]
        if time < lowest:
            lowest, best = time, rank
    return whole(best)


@bare_inline
def share_kept(
    policy: int, routes: Routes, quote: Floats, origin: int, nearest: int, best: int, delay: float
) -> float:
    """The share that the nearest keeps when another is quicker (3-65, 3-66)."""
    if best == nearest:
        return 1.0
    if policy == FASTEST:
        return 0.0
    trips, ranked = routes.trip[origin], routes.hospital[origin]
    lowest = trips[unsigned(best)] + delay + quote[ranked[unsigned(best)]]
    return lowest / (trips[unsigned(nearest)] + quote[ranked[unsigned(nearest)]])


@bare_step
def book_at_trauma_centers(
    asking: int,
    used: int,
    within: float,
    q: int,
    routes: Routes,
    supply: Supply,
    state: State,
    delay: float,
    sent: Floats,
    capacity: Floats,
    desk: Desk,
) -> tuple[int, int]:
    """Book the injured for whom one is in time. Returns how many still ask, and the bookings."""
    quote_all(desk, sent, capacity)
    still = 0
    for place in range(unsigned(asking)):
        i = whole(desk.asking[place])
        nearest = whole(state.nearest[q, i])
        _look_ahead(routes, i + _AHEAD, nearest)
        lowest, best = within, -1
        for rank in range(nearest, len(sent) if i >= len(sent) else 0):
            h, trip = routes.hospital[i, rank], routes.trip[i, rank] + delay * (rank > nearest)
            if trip >= lowest:
                break
            if supply.trauma[h] and trip + desk.quote[h] < lowest:
                lowest, best = trip + desk.quote[h], rank
        if best < 0:
            desk.asking[still] = i
            still += 1
        else:
            used = _send(desk, used, routes, i, best, 1.0, delay * (best > nearest), sent)
            requote(desk, whole(routes.hospital[i, best]), sent, capacity)
    return still, used


@bare_inline
def book(
    policy: int,
    asking: int,
    used: int,
    q: int,
    routes: Routes,
    supply: Supply,
    table: Timetable,
    row: int,
    rules: Rules,
    state: State,
    sent: Floats,
    capacity: Floats,
    chosen: Ints,
    desk: Desk,
) -> int:
    """Book the first `asking` origins of the desk, and return the number of bookings."""
    nearest = state.nearest[q]
    if policy == NEAREST:
        for place in range(unsigned(asking)):
            i = whole(desk.asking[place])
            _look_ahead(routes, i + _AHEAD, whole(nearest[i]))
            used = _send(desk, used, routes, i, whole(nearest[i]), 1.0, 0.0, sent)
        return used
    if policy in (CENTER, FASTEST):
        return _book_by_quote(
            policy, asking, used, routes, nearest, rules, sent, capacity, chosen, desk
        )
    if policy == OVERFLOW:
        for h in range(len(sent)):  # nothing once its supplies have run out (3-64)
            room = max(0.0, desk.room[h] - sent[h])
            desk.room[h] = room if state.saturated_min[h] < supply.supplies_min[h] else 0.0
        return _book_overflow(asking, used, routes, nearest, state.is_open[q], sent, desk)
    if policy == TABLE:
        return _book_by_table(
            asking, used, row, table, routes, nearest, rules, sent, capacity, desk
        )
    raise ValueError("this policy has no kernel")


@bare_inline
def _send(
    desk: Desk,
    used: int,
    routes: Routes,
    origin: int,
    rank: int,
    share: float,
    delay: float,
    sent: Floats,
) -> int:
    h, trip = routes.hospital[origin, unsigned(rank)], routes.trip[origin, unsigned(rank)]
    sent[h] += share * desk.patients[origin]
    return add_booking(desk.bookings, used, origin, whole(h), share, trip, delay)


@bare_inline
def _book_by_quote(
    policy: int,
    asking: int,
    used: int,
    routes: Routes,
    nearest: Ints,
    rules: Rules,
    sent: Floats,
    capacity: Floats,
    chosen: Ints,
    desk: Desk,
) -> int:
    """Origin by origin, so that a whole region is not sent to one hospital at once.

    `chosen` keeps each search's rank, plus one, for a second run. It may be empty.
    """
    least, delay, quote = quote_all(desk, sent, capacity), rules.center_delay, desk.quote
    for place in range(unsigned(asking)):
        i = whole(desk.asking[place])
        near = best = whole(nearest[i])
        h = whole(routes.hospital[i, unsigned(near)])
        later = min(i + _AHEAD, len(nearest) - 1)
        _look_ahead(routes, later, whole(nearest[later]))
        _look_ahead(routes, later, chosen[later] - 1 if len(chosen) and chosen[later] else near + 8)
        if len(chosen) and chosen[i]:
            best = whole(chosen[i]) - 1
        elif quote[h] > least + delay and not (
            rules.doors_stay and i == h and quote[h] == desk.transient[h]
        ):
            best = quickest(routes, quote, i, near, delay, least)
        if len(chosen):
            chosen[i] = best + 1
        kept = 1.0
        if best != near:
            kept = share_kept(policy, routes, quote, i, near, best, delay)
            used = _send(desk, used, routes, i, best, 1 - kept, delay, sent)
            requote(desk, whole(routes.hospital[i, unsigned(best)]), sent, capacity)
        if kept > 0:
            used = _send(desk, used, routes, i, near, kept, 0.0, sent)
            requote(desk, h, sent, capacity)
    return used


@bare_step
def _book_overflow(
    asking: int,
    used: int,
    routes: Routes,
    nearest: Ints,
    is_open: np.ndarray,
    sent: Floats,
    desk: Desk,
) -> int:
    """Let everyone ask their nearest hospital, then their next nearest, and so on (3-63)."""
    waiting, left, rank, admitted = desk.asking, desk.unplaced, desk.rank, desk.asked
    for place in range(unsigned(asking)):
        left[waiting[place]], rank[waiting[place]] = 1.0, nearest[waiting[place]]
    while asking > 0:
        for h in range(len(admitted)):
            admitted[h] = 0.0
        for place in range(unsigned(asking)):
            i = whole(waiting[place])
            admitted[routes.hospital[i, rank[i]]] += left[i] * desk.patients[i]
        room_left = _admit(admitted, desk.room)
        still = 0
        for place in range(unsigned(asking)):
            i = whole(waiting[place])
            taken = left[i] * admitted[routes.hospital[i, rank[i]]]
            if taken > 0:
                used = _send(desk, used, routes, i, whole(rank[i]), taken, 0.0, sent)
                left[i] -= taken
            if left[i] > 0:
                rank[i] = _next_open(routes, is_open, i, rank[i] + 1) if room_left else -1
                if rank[i] < 0:  # what no hospital admits queues at the nearest
                    used = _send(desk, used, routes, i, whole(nearest[i]), left[i], 0.0, sent)
                else:
                    waiting[still] = i
                    still += 1
        asking = still
    return used


@bare_inline
def _admit(asked: Floats, room: Floats) -> bool:
    """Turn the numbers `asked` into shares admitted. True while some hospital has room left."""
    room_left = False
    for h in range(len(room)):
        admitted = min(asked[h], room[h])
        asked[h] = admitted / asked[h] if asked[h] > 0 else 1.0 if room[h] > 0 else 0.0
        room[h] -= admitted
        room_left = room_left or room[h] > 0
    return room_left


@bare_step
def _book_by_table(
    asking: int,
    used: int,
    first_row: int,
    table: Timetable,
    routes: Routes,
    nearest: Ints,
    rules: Rules,
    sent: Floats,
    capacity: Floats,
    desk: Desk,
) -> int:
    """Those whom the table leaves out, or sends where they cannot go, go to the nearest."""
    for place in range(unsigned(asking)):
        i = whole(desk.asking[place])
        rest, row = 1.0, first_row + table.area[i]
        for entry in range(table.starts[row], table.starts[row + 1] if table.area[i] >= 0 else 0):
            h, share = whole(table.hospital[entry]), table.share[entry]
            trip = routes.minutes[i, h]
            if h != routes.hospital[i, nearest[i]] and capacity[h] > 0 and trip < np.inf:
                used = add_booking(desk.bookings, used, i, h, share, trip, rules.center_delay)
                sent[h] += share * desk.patients[i]
                rest -= share
        if rest > 1e-12:
            used = _send(desk, used, routes, i, whole(nearest[i]), rest, 0.0, sent)
    return used
