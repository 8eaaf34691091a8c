"""The solver's inputs: links and trips as flat, checked arrays."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from netres.base.arrays import Floats
from netres.base.errors import InputError

Indices = NDArray[np.int32]
Index = int | np.int64  # kernels widen stored 32-bit indices, so that one version is compiled


class Topology(NamedTuple):
    """What damage leaves as it is, as bytes that can be hashed and compared."""

    tail: bytes
    head: bytes
    through: bytes

    def arrays(self) -> tuple[Indices, Indices, NDArray[np.bool_]]:
        tail, head = np.frombuffer(self.tail, np.int32), np.frombuffer(self.head, np.int32)
        return tail, head, np.frombuffer(self.through, np.bool_)


@dataclass(frozen=True, kw_only=True, eq=False)
class Network:
    """Directed links whose time is `free_time (1 + alpha (flow / capacity) ** beta)` (3-60).

    A damaged network is `dataclasses.replace(network, capacity=..., free_time=...)`.

    tail, head
        Each link's first and last node, counted from 0.
    free_time
        Minutes.
    capacity
        Vehicles an hour. At 0 the link is absent, and at infinity it is never congested.
    fixed_cost
        Minutes' worth of tolls and distance. Drivers weigh it, but it takes no time.
    through
        For each node, whether routes may pass through it. A centroid only starts and ends them.
    """

    tail: Indices
    head: Indices
    free_time: Floats
    capacity: Floats
    alpha: Floats
    beta: Floats
    fixed_cost: Floats
    through: NDArray[np.bool_]

    def __post_init__(self) -> None:
        fields: dict[str, np.ndarray] = {"through": np.array(self.through, dtype=np.bool_)}
        for name in ("tail", "head"):
            fields[name] = as_nodes(getattr(self, name), name, nodes=len(self.through))
        for name in ("free_time", "capacity", "alpha", "beta", "fixed_cost"):
            fields[name] = as_amounts(getattr(self, name), name, finite=name != "capacity")
        for name, values in fields.items():
            if name != "through":
                require_length(values, name, len(fields["tail"]))
            object.__setattr__(self, name, values)

    @property
    def topology(self) -> Topology:
        return Topology(self.tail.tobytes(), self.head.tobytes(), self.through.tobytes())


@dataclass(frozen=True, eq=False)
class Demand:
    """Trips an hour between nodes. Repeated pairs add up."""

    origin: Indices
    destination: Indices
    trips: Floats

    def __post_init__(self) -> None:
        object.__setattr__(self, "trips", as_amounts(self.trips, "trips"))
        for name in ("origin", "destination"):
            nodes = as_nodes(getattr(self, name), name, nodes=np.iinfo(np.int32).max)
            require_length(nodes, name, len(self.trips))
            object.__setattr__(self, name, nodes)


def in_portions(trips: Floats, portion: float) -> Floats:
    """Fewer pairs, with nearly the same total in any run of neighbours (systematic sampling).

    Large flows stay as they are. Small ones are pooled in order, and handed out in whole portions.
    """
    small = trips < portion
    handed_out = np.floor(np.cumsum(trips * small) / portion + 0.5)
    return np.where(small, portion * np.diff(handed_out, prepend=0).reshape(trips.shape), trips)


def as_nodes(values: ArrayLike, name: str, *, nodes: int) -> Indices:
    """A copy of `values` as indices into `nodes` nodes. The kernels check no bounds."""
    array = _as_row(values, name)
    if array.size and array.dtype.kind not in "iu":
        raise InputError(f"`{name}` must hold whole node indices, not {array.dtype}")
    _refuse((array < 0) | (array >= nodes), array, name, f"a node index from 0 to {nodes - 1}")
    return array.astype(np.int32)


def as_amounts(values: ArrayLike, name: str, *, finite: bool = True) -> Floats:
    """A copy of `values` as floats of 0 or more."""
    array = _as_row(values, name).astype(np.float64)
    good = (array >= 0) & (array < np.inf) if finite else array >= 0
    _refuse(~good, array, name, f"a {'finite ' if finite else ''}number of 0 or more")
    return array


def require_length(values: np.ndarray, name: str, length: int) -> None:
    if len(values) != length:
        raise InputError(f"`{name}` has {len(values)} values where {length} are needed")


def _as_row(values: ArrayLike, name: str) -> np.ndarray:
    array = np.asarray(values)
    if array.ndim != 1:
        raise InputError(f"`{name}` must have one dimension, not {array.ndim}")
    return array


def _refuse(bad: NDArray[np.bool_], array: np.ndarray, name: str, wanted: str) -> None:
    if bad.any():
        first = int(bad.argmax())
        raise InputError(f"`{name}[{first}]` is {array[first]}, but must be {wanted}")
