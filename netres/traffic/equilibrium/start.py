"""What a solve works out before its first round, and hands on to the next solve."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from netres.base.arrays import Floats
from netres.base.errors import InputError
from netres.traffic.equilibrium.pairs import Pairs, flow_quantum, gather_pairs, in_quanta
from netres.traffic.equilibrium.paths import Paths, add_loads, blank_paths
from netres.traffic.network import Demand, Indices, Network, Topology, as_nodes
from netres.traffic.routing.hierarchy import Hierarchy, turned_round
from netres.traffic.routing.shortest import recent_hierarchy


class Layout(NamedTuple):
    """All that depends only on which nodes the links and the trips join."""

    topology: Topology
    origin: Indices
    destination: Indices
    backward: bool  # the hierarchy is turned round, to search from the destinations
    hierarchy: Hierarchy
    pairs: Pairs


class Loading(NamedTuple):
    """Trips on paths. Pairs with no path yet have their trips on no link."""

    layout: Layout
    trips: Floats  # of each pair, in whole quanta
    quantum: float
    paths: list[Paths]
    flow: Floats
    present: np.ndarray  # the links that the paths were chosen from
    vehicle_minutes: float
    still: Floats | None = None  # by link: more flow, or less, that never changes its route


def first_loading(network: Network, demand: Demand, earlier: Loading | None) -> Loading:
    """The paths of an earlier solve with these trips on them, or else no paths."""
    if earlier is not None and earlier.layout.topology != network.topology:
        raise InputError("`start` must come from a network with the same nodes and links")
    for name in ("origin", "destination"):
        as_nodes(getattr(demand, name), name, nodes=len(network.through))
    travel = (demand.origin != demand.destination) & (demand.trips > 0)
    origin, destination = demand.origin[travel], demand.destination[travel]
    if earlier is not None and not _has_rows(earlier.layout, origin, destination):
        earlier = None
    if earlier is None:
        ends, starts = (np.count_nonzero(np.bincount(nodes)) for nodes in (destination, origin))
        layout = layout_of(network, origin, destination, backward=bool(ends < 0.9 * starts))
    else:
        layout = earlier.layout

    trips = layout.pairs.add_up(demand.trips[travel])
    quantum = flow_quantum(trips)
    trips = in_quanta(trips, quantum)
    if earlier is None:
        paths = [blank_paths(pairs=len(part.targets)) for part in layout.pairs.parts]
        flow = np.zeros(len(network.tail))
        return Loading(layout, trips, quantum, paths, flow, network.capacity > 0, 0.0)
    if quantum == earlier.quantum and np.array_equal(trips, earlier.trips):
        return earlier
    return rescaled(earlier, trips, quantum)


def unassigned_trips(loading: Loading) -> float:
    """The trips of pairs that have no path."""
    parts = zip(loading.layout.pairs.split(loading.trips), loading.paths, strict=True)
    return float(sum(trips[paths.first[1:] == paths.first[:-1]].sum() for trips, paths in parts))


def _has_rows(layout: Layout, origin: Indices, destination: Indices) -> bool:
    return np.array_equal(layout.origin, origin) and np.array_equal(layout.destination, destination)


def layout_of(network: Network, origin: Indices, destination: Indices, *, backward: bool) -> Layout:
    topology, starts, ends = network.topology, origin, destination
    hierarchy = recent_hierarchy(topology)
    if backward:
        hierarchy, starts, ends = turned_round(hierarchy, network), ends, starts
    pairs = gather_pairs(hierarchy, starts, ends)
    return Layout(topology, origin, destination, backward, hierarchy, pairs)


def rescaled(earlier: Loading, trips: Floats, quantum: float) -> Loading:
    """Each path keeps its share of its pair's trips."""
    split, flow, paths = earlier.layout.pairs.split, np.zeros(len(earlier.flow)), []
    for old, had, has in zip(earlier.paths, split(earlier.trips), split(trips), strict=True):
        pair = np.repeat(np.arange(len(has)), np.diff(old.first))
        # Rounding the running totals, not the flows, keeps each pair's sum exact.
        running = np.append(0.0, np.cumsum(old.flow))
        totals = (np.stack([running[:-1], running[1:]]) - running[old.first[pair]]) / had[pair]
        before, after = np.rint(totals * has[pair] / quantum) * quantum
        paths.append(old._replace(flow=after - before))
        add_loads(paths[-1], flow)
    if (still := earlier.still) is not None:
        still = np.rint(still * (trips.sum() / earlier.trips.sum()) / quantum) * quantum
    return earlier._replace(trips=trips, quantum=quantum, paths=paths, flow=flow, still=still)
