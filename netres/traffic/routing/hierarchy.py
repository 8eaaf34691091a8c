"""A customizable contraction hierarchy: the links, and shortcuts past the nodes of lower rank.

Its shape depends only on which nodes the links join. `metric` weighs it for any link costs.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from netres.traffic.network import Network, Topology
from netres.traffic.routing.elimination import distinct, eliminate

NO_ARC = np.iinfo(np.uint32).max


class Hierarchy(NamedTuple):
    """Nodes by rank, and edges from each to higher ones. Edge `e` is arc `2e` up and `2e + 1` down.

    A centroid is two nodes, one that links leave and one that they enter, so no route passes
    through it. These rank lowest, below `junctions`. Nodes from `core` up are not contracted.
    """

    first: np.ndarray  # a node's edges up are first[node] to first[node + 1]
    start: np.ndarray  # the node that each arc leaves
    first_below: np.ndarray  # likewise, into `below`
    below: np.ndarray  # each node's edges from contracted junctions
    link_arc: np.ndarray  # NO_ARC for a link from a node to itself
    link_tail: np.ndarray
    source: np.ndarray  # for each of the network's nodes, where its routes start
    sink: np.ndarray  # and where they end
    junctions: int
    core: int
    triangles: int  # about as many as each weighing visits


def build_hierarchy(topology: Topology) -> Hierarchy:
    tail, head, through = topology.arrays()
    real = tail != head
    index = np.cumsum(through) - 1
    inner = real & through[tail] & through[head]
    order = eliminate(index[tail[inner]], index[head[inner]], int(through.sum()))
    source, sink = _ranks(topology, order.rank)
    junctions = 2 * (len(through) - len(order.rank))
    nodes = junctions + len(order.rank)

    leaves, enters = source[tail], sink[head]
    link_key = np.minimum(leaves, enters) * nodes + np.maximum(leaves, enters)
    inner_key = (order.lower + junctions) * nodes + order.upper + junctions
    keys = distinct(np.concatenate([inner_key, link_key[real & ~inner]]))
    lower, upper = np.divmod(keys, max(nodes, 1))
    core = junctions + order.contracted
    first = _offsets(lower, nodes)
    edges = np.arange(first[junctions], first[core])
    link_arc = np.where(real, 2 * np.searchsorted(keys, link_key) + (leaves > enters), NO_ARC)
    degree = np.diff(first[junctions : core + 1]).astype(np.int64)
    return Hierarchy(
        first=first,
        start=np.column_stack([lower, upper]).astype(np.uint32).ravel(),
        first_below=_offsets(upper[edges], nodes),
        below=np.sort(upper[edges] << 32 | edges).astype(np.uint32),
        link_arc=link_arc.astype(np.uint32),
        link_tail=leaves.astype(np.uint32),
        source=source.astype(np.uint32),
        sink=sink.astype(np.uint32),
        junctions=junctions,
        core=core,
        triangles=int(degree @ degree) // 2,
    )


def turned_round(hierarchy: Hierarchy, network: Network) -> Hierarchy:
    """The hierarchy of the network with every link reversed, to search from destinations."""
    return hierarchy._replace(
        link_arc=hierarchy.link_arc ^ (hierarchy.link_arc != NO_ARC),
        link_tail=hierarchy.sink[network.head],
        source=hierarchy.sink,
        sink=hierarchy.source,
    )


def _ranks(topology: Topology, junction_rank: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each node's source and sink. Centroids follow the order of the junctions beside them."""
    tail, head, through = topology.arrays()
    centroids = np.flatnonzero(~through)
    source = np.zeros(len(through), np.int64)
    source[through] = junction_rank + 2 * len(centroids)
    beside = np.zeros_like(source)
    np.maximum.at(beside, tail, source[head])
    np.maximum.at(beside, head, source[tail])
    source[centroids[np.argsort(beside[centroids], kind="stable")]] = np.arange(len(centroids))
    return source, source + len(centroids) * ~through


def _offsets(group: np.ndarray, groups: int) -> np.ndarray:
    return np.cumsum(np.bincount(group + 1, minlength=groups + 1)).astype(np.uint32)
