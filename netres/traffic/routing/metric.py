"""The hierarchy weighed for some link costs, less the arcs that no shortest route takes.

Both passes visit each triangle of a lower node, a middle one (by the arc `near`) and a higher one
(by `far`). The second is known as perfect customization.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from netres.base.arrays import Floats
from netres.base.jit import bare_kernel, unsigned
from netres.traffic.routing.hierarchy import NO_ARC, Hierarchy
from netres.traffic.routing.lanes import offer_both_ways

UP, DOWN = 0, 1
_WAY = np.dtype([("weight", "f8"), ("upper", "u4"), ("arc", "u4")])
_TIE = 1 + 1e-12  # routes this close may differ by rounding alone
_TRIANGLES_FOR_AN_EDGE = 1.0  # that pruning visits in the time it saves a sweep


class Metric(NamedTuple):
    """A node's useful arcs up are `ways[first[UP, node] : first[UP, node + 1]]`, and so down."""

    first: np.ndarray
    ways: np.ndarray
    # By arc, in 32 bits each: the two arcs it stands for, or its link and NO_ARC.
    halves: np.ndarray
    loop_free: float  # a route shorter than this cannot hide a loop in its rounding


def customize(hierarchy: Hierarchy, cost: Floats, sweeps: int) -> Metric:
    """Weigh every arc for so many sweeps. A link of infinite cost is never used."""
    arcs, nodes = len(hierarchy.start), len(hierarchy.first)
    weight, arc_to = np.full(arcs, np.inf), np.empty(nodes, np.uint32)
    first, halves = np.empty((2, nodes), np.uint32), np.empty(arcs, np.int64)
    least = _weigh(hierarchy, cost, weight, halves, arc_to)
    metric = Metric(first, np.empty(arcs, _WAY), halves, 1e9 * least)
    shortest = weight
    if _TRIANGLES_FOR_AN_EDGE * sweeps * arcs / 2 > hierarchy.triangles:
        _shorten(hierarchy, shortest := weight.copy(), arc_to)
    _keep_useful(hierarchy, weight, shortest, metric)
    return metric


@bare_kernel
def _weigh(
    hierarchy: Hierarchy, cost: Floats, weight: Floats, halves: np.ndarray, arc_to: np.ndarray
) -> float:
    """From the bottom up, each arc's shortest way through lower nodes.

    Returns the least cost of a link between junctions.
    """
    first, start, one, two = hierarchy.first, hierarchy.start, unsigned(1), unsigned(2)
    least, inner = np.inf, 2 * first[hierarchy.junctions]
    for link in range(len(cost)):
        arc = hierarchy.link_arc[link]
        if arc != NO_ARC and cost[link] < weight[arc]:
            weight[arc], halves[arc] = cost[link], link << 32 | NO_ARC
            least = cost[link] if arc >= inner and cost[link] < least else least
    for node in range(hierarchy.junctions, len(first) - 1):
        for edge in range(first[node], first[node + 1]):
            arc_to[start[2 * edge + 1]] = 2 * edge
        for i in range(hierarchy.first_below[node], hierarchy.first_below[node + 1]):
            near = unsigned(2 * hierarchy.below[i])
            up, down = weight[near], weight[near + one]
            far, end = near + two, unsigned(2 * first[start[near] + 1])
            while far < end:
                offer_both_ways(weight, halves, arc_to[start[far + one]], near, far, up, down)
                far += two
    return least


@bare_kernel
def _shorten(hierarchy: Hierarchy, weight: Floats, arc_to: np.ndarray) -> None:
    """From the top down, each arc's shortest way through higher nodes too."""
    first, start, one, two = hierarchy.first, hierarchy.start, unsigned(1), unsigned(2)
    for node in range(len(first) - 2, hierarchy.junctions - 1, -1):
        for edge in range(first[node], first[node + 1]):
            arc_to[start[2 * edge + 1]] = 2 * edge
        for i in range(hierarchy.first_below[node], hierarchy.first_below[node + 1]):
            near = unsigned(2 * hierarchy.below[i])
            up, down = least_up, least_down = weight[near], weight[near + one]
            far, end = near + two, unsigned(2 * first[start[near] + 1])
            while far < end:
                top = unsigned(arc_to[start[far + one]])
                rising, falling = weight[top], weight[top + one]
                out, back = weight[far], weight[far + one]
                least_up = out + falling if out + falling < least_up else least_up
                least_down = rising + back if rising + back < least_down else least_down
                weight[far] = up + rising if up + rising < out else out
                weight[far + one] = falling + down if falling + down < back else back
                far += two
            weight[near], weight[near + one] = least_up, least_down


@bare_kernel
def _keep_useful(hierarchy: Hierarchy, weight: Floats, shortest: Floats, metric: Metric) -> None:
    first, kept = hierarchy.first, unsigned(0)
    for direction in range(2):
        metric.first[direction, 0] = kept
        for node in range(len(first) - 1):
            for edge in range(first[node], first[node + 1]):
                arc, way = unsigned(2 * edge + direction), metric.ways[kept]
                way.weight, way.upper, way.arc = weight[arc], hierarchy.start[2 * edge + 1], arc
                kept += unsigned((weight[arc] <= _TIE * shortest[arc]) & (weight[arc] < np.inf))
            metric.first[direction, node + 1] = kept
