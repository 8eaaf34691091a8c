"""Shortest routes from sixteen roots at once, by one sweep up the hierarchy and one down.

The idea is from Buchhold, Sanders and Wagner (2019). Only the ancestors of the roots and of the
targets are visited.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from netres.base.jit import bare_inline, bare_kernel, bare_step, inline, whole
from netres.traffic.network import Index
from netres.traffic.routing.hierarchy import NO_ARC, Hierarchy
from netres.traffic.routing.lanes import (
    Labels,
    along,
    improves,
    new_labels,
    read,
    shorter,
    unreached,
    write,
)
from netres.traffic.routing.metric import DOWN, UP, Metric


class Search(NamedTuple):
    """One thread's labels and working space."""

    labels: Labels
    wanted: np.ndarray
    eight_wanted: np.ndarray  # the same bytes, by which to pass over eight nodes at once
    rising: np.ndarray
    falling: np.ndarray
    stack: np.ndarray
    place: np.ndarray  # where the route being traced leaves each node
    written: np.ndarray  # where each shortcut's links were last written: era, begin and end
    era: np.ndarray  # one number; entries of `written` from an earlier era are void


def new_search(hierarchy: Hierarchy) -> Search:
    nodes = len(hierarchy.first)
    wanted = np.zeros(nodes // 8 + 1, np.uint64)
    return Search(
        labels=new_labels(nodes),
        wanted=wanted.view(np.uint8),
        eight_wanted=wanted,
        rising=np.empty(nodes, np.uint32),
        falling=np.empty(nodes, np.uint32),
        stack=np.empty(2 * nodes + 2, np.int64),
        place=np.zeros(nodes, np.uint32),
        written=np.zeros((len(hierarchy.start), 3), np.uint32),
        era=np.ones(1, np.uint32),
    )


@bare_kernel
def sweep(
    hierarchy: Hierarchy, metric: Metric, search: Search, roots: np.ndarray, targets: np.ndarray
) -> None:
    """Label `targets` with their distances from `roots`, one root to a lane."""
    labels, core = search.labels, range(hierarchy.core, len(hierarchy.first) - 1)
    rising = _ancestors(hierarchy, search, roots, search.rising)
    falling = _ancestors(hierarchy, search, targets, search.falling)
    for node in core:
        write(labels, node, unreached())
    for lane in range(len(roots)):
        labels.distance[roots[lane], lane] = 0.0
    for node in rising:
        _push_up(metric, labels, whole(node))
    changed = True
    while changed:  # Bellman-Ford over the core, which most road networks do not have
        changed = False
        for node in core:
            _push_up(metric, labels, node)
        for node in range(core.stop - 1, core.start - 1, -1):
            changed |= _pull_down(metric, labels, node)
    for i in range(len(falling) - 1, -1, -1):
        _pull_down(metric, labels, whole(falling[i]))


@inline
def _ancestors(
    hierarchy: Hierarchy, search: Search, nodes: np.ndarray, found: np.ndarray
) -> np.ndarray:
    """List by rank, and clear the labels of, `nodes` and the contracted nodes above them."""
    first, start, wanted = hierarchy.first, hierarchy.start, search.wanted
    for each in nodes:
        wanted[each] = 1
    count, node = 0, 0
    while node < hierarchy.core:
        if not search.eight_wanted[node >> 3]:
            node |= 7
        elif wanted[node]:
            wanted[node] = 0
            found[count] = node
            count += 1
            write(search.labels, node, unreached())
            # A junction's lowest neighbour inherited all its others.
            last = first[node + 1]
            if node >= hierarchy.junctions:
                last = min(last, first[node] + 1)
            for edge in range(first[node], last):
                wanted[start[2 * edge + 1]] = 1
        node += 1
    return found[:count]


@bare_inline
def _push_up(metric: Metric, labels: Labels, node: int) -> None:
    label = read(labels, node)
    for i in range(metric.first[UP, node], metric.first[UP, node + 1]):
        way = metric.ways[i]
        offered = along(label, way.arc, way.weight)
        write(labels, way.upper, shorter(read(labels, way.upper), offered))


@bare_inline
def _pull_down(metric: Metric, labels: Labels, node: int) -> bool:
    before = label = read(labels, node)
    for i in range(metric.first[DOWN, node], metric.first[DOWN, node + 1]):
        way = metric.ways[i]
        label = shorter(label, along(read(labels, way.upper), way.arc, way.weight))
    write(labels, node, label)
    return improves(before, label)


@bare_inline
def trace(
    hierarchy: Hierarchy,
    metric: Metric,
    search: Search,
    lane: int,
    root: int,
    target: int,
    links: np.ndarray,
    begin: Index,
) -> int:
    """Write the links from a reached `target` back to `root`. Returns their end, or -1 if full.

    Shortcuts are copied from where they were last written, so call `forget` when `links` or
    `metric` changes.
    """
    node, end = target, int(begin)
    while node != root:
        arc = search.labels.arrival[node, lane]
        end = _unpack(metric, search, arc, links, end)
        if end < 0:
            return -1
        node = hierarchy.start[arc]
    if search.labels.distance[target, lane] < metric.loop_free:
        return end
    return _without_loops(hierarchy, search, target, links, int(begin), end)


@bare_inline
def forget(search: Search) -> None:
    search.era[0] += 1


@bare_inline
def _unpack(metric: Metric, search: Search, arc: int, links: np.ndarray, end: int) -> int:
    stack, written, era = search.stack, search.written, search.era[0]
    stack[0], depth = arc, 1
    while depth:
        depth -= 1
        top = stack[depth]
        if top < 0:  # both halves of a shortcut are done
            written[~top, 2] = end
        elif written[top, 0] == era:
            known = links[written[top, 1] : written[top, 2]]
            if end + len(known) > len(links):
                return -1
            end = append(links, end, known)
        elif metric.halves[top] & NO_ARC == NO_ARC:
            if end == len(links):
                return -1
            links[end] = metric.halves[top] >> 32
            end += 1
        else:
            written[top, 0], written[top, 1] = era, end
            stack[depth] = ~top
            stack[depth + 1] = metric.halves[top] >> 32
            stack[depth + 2] = metric.halves[top] & NO_ARC
            depth += 3
    return end


@bare_inline
def append(links: np.ndarray, end: int, more: np.ndarray) -> int:
    room = links[end:]
    for i in range(len(more)):
        room[i] = more[i]
    return end + len(more)


@bare_step
def _without_loops(
    hierarchy: Hierarchy, search: Search, target: int, links: np.ndarray, begin: int, end: int
) -> int:
    """Cut out loops, which tie with the direct way where they cost nothing."""
    tail, place, route = hierarchy.link_tail, search.place, links[begin:end]
    looped = False
    for i in range(len(route)):
        place[tail[route[i]]] = i
        looped |= tail[route[i]] == target
    for i in range(len(route)):
        looped |= place[tail[route[i]]] != i
    if not looped:
        return end
    forget(search)
    i, kept = 0, 0
    for j in range(len(route)):
        if tail[route[j]] == target:
            i = j + 1
    while i < len(route):
        route[kept] = route[i]
        i = place[tail[route[i]]] + 1
        kept += 1
    return begin + kept
