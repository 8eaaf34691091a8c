"""Trips gathered into pairs of nodes, in the order and the parts in which they are searched."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from netres.base.arrays import Floats
from netres.traffic.network import Indices
from netres.traffic.routing.hierarchy import Hierarchy
from netres.traffic.routing.lanes import LANES

# Work is counted in visits to an edge of the hierarchy, each a few nanoseconds.
_WORK_OF_A_PAIR, _WORK_TO_MEASURE_A_PAIR = 150, 6
_WORK_IN_A_PART = 300_000  # enough to hide Python's overhead
_PARTS_IN_A_BATCH = 4  # at least, so that threads can share it
_MOST_BATCHES = 4


class Part(NamedTuple):
    """One task for a thread: some roots, of which `i` has pairs `first[i]` to `first[i + 1]`."""

    roots: np.ndarray
    first: np.ndarray
    targets: np.ndarray
    begin: int  # the place of its first pair among all

    def share_of(self, values: np.ndarray) -> np.ndarray:
        return values[self.begin : self.begin + len(self.targets)]


class Pairs(NamedTuple):
    parts: list[Part]
    size: int
    batches: int  # in which a round takes the parts
    sweeps: int
    measured: list[Part]  # the same pairs cut for the gap, which is less work
    of_row: Indices

    def split(self, values: np.ndarray) -> list[np.ndarray]:
        """One value for each pair, cut into the parts."""
        return [part.share_of(values) for part in self.parts]

    def add_up(self, trips: Floats) -> Floats:
        """Each pair's trips from each row's."""
        return np.bincount(self.of_row, trips, self.size).astype(np.float64, copy=False)


def gather_pairs(hierarchy: Hierarchy, starts: Indices, ends: Indices) -> Pairs:
    """Sorted by rank, so that the roots of one sweep share most of their ancestors."""
    key = hierarchy.source[starts].astype(np.int64) << 32 | hierarchy.sink[ends]
    order = _order_of(key, len(hierarchy.first))
    key = key[order]
    new = np.diff(key, prepend=-1) > 0
    of_row = np.empty(len(key), np.int32)
    of_row[order] = np.cumsum(new, dtype=np.int32) - 1
    root, target = key[new] >> 32, key[new].astype(np.uint32)
    first = np.append(np.flatnonzero(np.diff(root, prepend=-1)), len(root))
    roots = root[first[:-1]].astype(np.uint32)

    sweeps = math.ceil(len(roots) / LANES)
    searching, every = sweeps * int(hierarchy.first[-1]), Part(roots, first, target, 0)
    work = searching + _WORK_OF_A_PAIR * len(root)
    parts = _cut(every, work)
    measured = _cut(every, searching + _WORK_TO_MEASURE_A_PAIR * len(root))
    return Pairs(parts, len(root), _batches(hierarchy, len(parts), work), sweeps, measured, of_row)


def _cut(every: Part, work: int) -> list[Part]:
    step = LANES * max(math.ceil(len(every.roots) / LANES / max(work // _WORK_IN_A_PART, 1)), 1)
    parts = []
    for root in range(0, len(every.roots), step):
        own = every.first[root : root + step + 1]
        targets = every.targets[own[0] : own[-1]]
        parts.append(Part(every.roots[root : root + step], own - own[0], targets, int(own[0])))
    return parts


def _order_of(key: np.ndarray, nodes: int) -> np.ndarray:
    """Halves that fit in 16 bits sort several times quicker, by radix."""
    if nodes > 2**16:
        return np.argsort(key)
    order = np.argsort(key.astype(np.uint16), kind="stable")
    return order[np.argsort((key >> 32).astype(np.uint16)[order], kind="stable")]


def _batches(hierarchy: Hierarchy, parts: int, work: int) -> int:
    """More batches see fresher costs, but the hierarchy is weighed again for each."""
    return max(
        min(_MOST_BATCHES, parts // _PARTS_IN_A_BATCH, work // (2 * hierarchy.triangles + 1)), 1
    )


def flow_quantum(trips: Floats) -> float:
    """The power of two of which any sum of these trips is an exact multiple in a float.

    With every flow a multiple of it, sums do not depend on their order or on the threads, no trip
    is lost to rounding, and an emptied link carries exactly nothing.
    """
    return max(math.ulp(float(trips.sum()) * (1 + 1e-6)), 1e-300)


def in_quanta(trips: Floats, quantum: float) -> Floats:
    """Whole quanta, at least one. Remainders carry over, or equal trips would all err alike."""
    whole = np.floor(trips / quantum)
    carried = np.diff(np.rint(np.cumsum(trips / quantum - whole)), prepend=0.0)
    return np.maximum(whole + carried, 1.0) * quantum
