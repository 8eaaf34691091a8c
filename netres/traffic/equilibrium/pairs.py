"""Trips gathered into pairs of nodes, in the order and the parts in which they are searched."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from netres.base.arrays import Floats
from netres.traffic.network import Indices
from netres.traffic.routing.hierarchy import Hierarchy
from netres.traffic.routing.lanes import LANES

# Work is counted in visits to an edge of the hierarchy, each a few nanoseconds.
_WORK_OF_A_PAIR = 150
_WORK_IN_A_PART = 300_000  # enough to hide Python's overhead
_PARTS_IN_A_BATCH = 4  # at least, so that threads can share it
_MOST_BATCHES = 8


class Part(NamedTuple):
    """One task for a thread: some roots, of which `i` has pairs `first[i]` to `first[i + 1]`."""

    roots: np.ndarray
    first: np.ndarray
    targets: np.ndarray


class Pairs(NamedTuple):
    parts: list[Part]
    bounds: list[int]  # the pairs of part `i` are bounds[i] to bounds[i + 1]
    batches: int  # in which a round takes the parts
    sweeps: int
    of_row: Indices

    def split(self, values: np.ndarray) -> list[np.ndarray]:
        """One value for each pair, cut into the parts."""
        return [values[begin:end] for begin, end in pairwise(self.bounds)]

    def add_up(self, trips: Floats) -> Floats:
        """Each pair's trips from each row's."""
        return np.bincount(self.of_row, trips, self.bounds[-1]).astype(np.float64, copy=False)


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
    work = sweeps * int(hierarchy.first[-1]) + _WORK_OF_A_PAIR * len(root)
    step = LANES * max(math.ceil(sweeps / max(work // _WORK_IN_A_PART, 1)), 1)
    parts, bounds = [], [0]
    for begin in range(0, len(roots), step):
        own = first[begin : begin + step + 1]
        parts.append(Part(roots[begin : begin + step], own - own[0], target[own[0] : own[-1]]))
        bounds.append(int(own[-1]))
    return Pairs(parts, bounds, _batches(hierarchy, len(parts), work), sweeps, of_row)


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
