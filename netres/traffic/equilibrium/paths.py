"""The paths that each pair uses, and the search for better ones."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from netres.base.arrays import Floats
from netres.base.jit import bare_inline, bare_kernel, bare_step, inline, whole
from netres.traffic.equilibrium.pairs import Part
from netres.traffic.network import Index
from netres.traffic.routing.hierarchy import Hierarchy
from netres.traffic.routing.lanes import LANES
from netres.traffic.routing.metric import Metric
from netres.traffic.routing.search import Search, append, forget, sweep, trace

_ROUNDING = 2e-15
# Kept links that are yet to be copied: where they begin in the old paths and the new, and how many.
_Run = tuple[int, int, int]


class Paths(NamedTuple):
    """Pair `i` has paths `first[i]` to `first[i + 1]`; path `j` has links from `begin[j]` on."""

    first: np.ndarray
    begin: np.ndarray
    flow: np.ndarray
    links: np.ndarray


class Prices(NamedTuple):
    """What one round of searches works from."""

    hierarchy: Hierarchy
    metric: Metric
    cost: Floats
    worthwhile: float  # the least saving, in vehicle minutes, for which a path is added


def blank_paths(*, pairs: int, paths: int = 0, links: int = 0) -> Paths:
    first, begin = np.zeros(pairs + 1, np.uint32), np.zeros(paths + 1, np.uint32)
    return Paths(first, begin, np.empty(paths), np.empty(links, np.uint32))


def trimmed(paths: Paths, pairs: int) -> Paths:
    """A copy of the first `pairs` pairs of a buffer."""
    count = paths.first[pairs]
    return Paths(
        _copy(paths.first[: pairs + 1]),
        _copy(paths.begin[: count + 1]),
        _copy(paths.flow[:count]),
        _copy(paths.links[: paths.begin[count]]),
    )


def _copy(array: np.ndarray) -> np.ndarray:
    """NumPy's own copy would give up Python's lock, and then wait for it."""
    return np.frombuffer(bytearray(array.data), array.dtype)


@inline
def links_of(paths: Paths, path: Index) -> np.ndarray:
    return paths.links[paths.begin[path] : paths.begin[path + 1]]


@bare_kernel
def add_loads(paths: Paths, flow: Floats) -> None:
    """Add the flow of every path to its links."""
    for path in range(len(paths.flow)):
        _load(flow, links_of(paths, path), paths.flow[path])


@bare_kernel
def shortest_total(prices: Prices, search: Search, part: Part, trips: Floats) -> float:
    """The vehicle minutes of the part's trips if each that has a route took the shortest."""
    total = 0.0
    for root in range(len(part.roots)):
        _sweep_if_due(prices, search, part, root)
        own = 0.0
        for pair in range(part.first[root], part.first[root + 1]):
            shortest = search.labels.distance[part.targets[pair], root % LANES]
            own += trips[pair] * shortest if shortest < np.inf else 0.0
        total += own
    return total


@bare_step
def renew_paths(
    prices: Prices, search: Search, part: Part, trips: Floats, old: Paths, new: Paths
) -> float:
    """Keep the paths that are in use and open, and add each pair's shortest if it is better.

    Trips that no kept path carries are left for `place_trips`. Returns the vehicle minutes spent
    above the shortest paths, or -1 if `new.links` is too small.
    """
    forget(search)
    excess, run = 0.0, (whole(0), whole(0), whole(0))
    for root in range(len(part.roots)):
        _sweep_if_due(prices, search, part, root)
        for pair in range(part.first[root], part.first[root + 1]):
            lane, target = root % LANES, part.targets[pair]
            shortest = search.labels.distance[target, lane]
            least, spent, carried, run = _keep_paths(prices.cost, old, new, pair, run)
            if least < 0:
                return -1.0
            if shortest == np.inf:
                continue
            excess += max(spent - carried * shortest, 0.0)
            enough = max(_ROUNDING * shortest, prices.worthwhile / trips[pair])
            if least == np.inf or least - shortest > enough:
                path = new.first[pair + 1]
                route = (lane, part.roots[root], target, new.links, np.int64(new.begin[path]))
                end = trace(prices.hierarchy, prices.metric, search, *route)
                if end < 0:
                    return -1.0
                new.first[pair + 1], new.begin[path + 1], new.flow[path] = path + 1, end, 0.0
    _copy_run(old, new, run)
    return excess


@bare_step
def place_trips(cost: Floats, trips: Floats, old: Paths, new: Paths, change: Floats) -> None:
    """Put trips that are new, or whose path is closed, on their pair's newest path."""
    for pair in range(len(trips)):
        first, last = np.int64(new.first[pair]), np.int64(new.first[pair + 1])
        unplaced = trips[pair]
        for path in range(first, last):
            unplaced -= new.flow[path]
        if unplaced == 0:
            continue
        for path in range(old.first[pair], old.first[pair + 1]):
            if _cost_of(links_of(old, path), cost) == np.inf:
                _load(change, links_of(old, path), -old.flow[path])
        if first < last:
            new.flow[last - 1] += unplaced
            _load(change, links_of(new, last - 1), unplaced)


@bare_inline
def _sweep_if_due(prices: Prices, search: Search, part: Part, root: int) -> None:
    if root % LANES == 0:
        roots = part.roots[root : root + LANES]
        targets = part.targets[part.first[root] : part.first[root + len(roots)]]
        sweep(prices.hierarchy, prices.metric, search, roots, targets)


@bare_inline
def _keep_paths(
    cost: Floats, old: Paths, new: Paths, pair: int, run: _Run
) -> tuple[float, float, float, _Run]:
    """Returns the kept paths' least cost (-1 if out of room), vehicle minutes and flow.

    Most follow one another as before, so their links are copied in long runs.
    """
    count = np.int64(new.first[pair])
    least, spent, carried = np.inf, 0.0, 0.0
    for path in range(old.first[pair], old.first[pair + 1]):
        links, flow = links_of(old, path), old.flow[path]
        own = _cost_of(links, cost) if flow > 0 else np.inf
        if own == np.inf:
            continue
        source, place = whole(old.begin[path]), whole(new.begin[count])
        if place + len(links) > len(new.links):
            return -1.0, 0.0, 0.0, run
        if source != run[0] + run[2] or place != run[1] + run[2]:
            _copy_run(old, new, run)
            run = source, place, whole(0)
        run = run[0], run[1], run[2] + len(links)
        new.begin[count + 1], new.flow[count] = place + len(links), flow
        least, spent, carried = min(least, own), spent + flow * own, carried + flow
        count += 1
    new.first[pair + 1] = count
    return least, spent, carried, run


@bare_inline
def _copy_run(old: Paths, new: Paths, run: _Run) -> None:
    append(new.links, run[1], old.links[run[0] : run[0] + run[2]])


@bare_inline
def _load(flow: Floats, links: np.ndarray, amount: float) -> None:
    for link in links:
        flow[link] += amount


@bare_inline
def _cost_of(links: np.ndarray, cost: Floats) -> float:
    a = b = c = d = 0.0  # four sums, so that no addition waits for the one before
    fours = len(links) & ~3
    for i in range(0, fours, 4):
        a += cost[links[i]]
        b += cost[links[i + 1]]
        c += cost[links[i + 2]]
        d += cost[links[i + 3]]
    for i in range(fours, len(links)):
        a += cost[links[i]]
    return (a + b) + (c + d)
