"""Shortest routes between chosen nodes, and their times."""

from __future__ import annotations

from functools import lru_cache, partial

import numpy as np
from numpy.typing import ArrayLike

from netres.base.arrays import Floats
from netres.base.jit import bare_kernel
from netres.base.threads import Crew, thread_count
from netres.traffic.network import Indices, Network, as_amounts, as_nodes, require_length
from netres.traffic.routing.hierarchy import (
    Hierarchy,
    build_hierarchy,
    turned_round,
)
from netres.traffic.routing.lanes import LANES
from netres.traffic.routing.metric import Metric, customize
from netres.traffic.routing.search import Search, forget, new_search, sweep, trace

_EDGES_FOR_A_THREAD = 1_000_000


def travel_times(
    network: Network,
    link_time: ArrayLike,
    origins: ArrayLike,
    destinations: ArrayLike,
    *,
    threads: int | None = None,
) -> Floats:
    """Minutes from each origin (row) to each destination (column); infinite with no route."""
    starts, ends = _checked_nodes(network, origins, destinations)
    times = np.empty((len(starts), len(ends)))
    backward = len(ends) < len(starts)
    roots, targets, table = (ends, starts, times.T) if backward else (starts, ends, times)
    sweeps = -(-len(roots) // LANES)
    hierarchy, metric = _weighed(network, link_time, sweeps, backward=backward)
    sources, sinks = hierarchy.source[roots], hierarchy.sink[targets]

    def fill(index: int, search: Search) -> None:
        rows = slice(index * LANES, (index + 1) * LANES)
        sweep(hierarchy, metric, search, sources[rows], sinks)
        found = search.labels.distance.take(sinks, axis=0)[:, : len(roots[rows])].T
        found[roots[rows, None] == targets] = 0.0
        table[rows] = found

    useful = min(sweeps, sweeps * len(hierarchy.start) // _EDGES_FOR_A_THREAD)
    with Crew(min(thread_count(threads), useful), lambda: new_search(hierarchy)) as crew:
        crew.run([partial(fill, index) for index in range(sweeps)])
    return times


def routes(
    network: Network, link_time: ArrayLike, origins: ArrayLike, destinations: ArrayLike
) -> list[Indices]:
    """The links, in order, from each origin to its own destination; empty with no route."""
    starts, ends = _checked_nodes(network, origins, destinations)
    require_length(ends, "destinations", len(starts))
    backward = len(np.unique(ends)) <= len(np.unique(starts))
    roots, targets = (ends, starts) if backward else (starts, ends)
    sweeps = -(-len(np.unique(roots)) // LANES)
    hierarchy, metric = _weighed(network, link_time, sweeps, backward=backward)
    sources, of_pair = np.unique(hierarchy.source[roots], return_inverse=True)
    sinks, search = hierarchy.sink[targets], new_search(hierarchy)

    found = [np.empty(0, np.int32) for _ in starts]
    links = np.empty(len(network.through), np.uint32)
    for begin in range(0, len(sources), LANES):
        pairs = np.flatnonzero((of_pair // LANES == begin // LANES) & (starts != ends))
        sweep(hierarchy, metric, search, sources[begin : begin + LANES], sinks[pairs])
        for pair in pairs:
            route = (of_pair[pair] - begin, sources[of_pair[pair]], sinks[pair])
            while (end := _route(hierarchy, metric, search, *route, links)) < 0:
                links = np.empty(2 * len(links), np.uint32)
            found[pair] = links[:end][:: 1 if backward else -1].astype(np.int32)
    return found


@bare_kernel
def _route(
    hierarchy: Hierarchy,
    metric: Metric,
    search: Search,
    lane: int,
    root: int,
    target: int,
    links: np.ndarray,
) -> int:
    if search.labels.distance[target, lane] == np.inf:
        return 0
    forget(search)
    return trace(hierarchy, metric, search, lane, root, target, links, np.int64(0))


def _checked_nodes(
    network: Network, origins: ArrayLike, destinations: ArrayLike
) -> tuple[Indices, Indices]:
    nodes = len(network.through)
    return (
        as_nodes(origins, "origins", nodes=nodes),
        as_nodes(destinations, "destinations", nodes=nodes),
    )


def _weighed(
    network: Network, link_time: ArrayLike, sweeps: int, *, backward: bool
) -> tuple[Hierarchy, Metric]:
    time = as_amounts(link_time, "link_time", finite=False)
    require_length(time, "link_time", len(network.tail))
    hierarchy = recent_hierarchy(network.topology)
    if backward:
        hierarchy = turned_round(hierarchy, network)
    return hierarchy, customize(hierarchy, np.where(network.capacity > 0, time, np.inf), sweeps)


# Every scenario of a study asks about the same roads.
recent_hierarchy = lru_cache(maxsize=2)(build_hierarchy)
