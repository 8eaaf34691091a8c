"""Sources merged into areas, for the models that cannot afford every one."""

from __future__ import annotations

import heapq
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from netres.base.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Areas:
    """`of` is each source's area, and `weight` its positive weight within it."""

    of: Ints
    weight: Floats

    def __len__(self) -> int:
        return int(self.of.max(initial=-1)) + 1

    def total(self, values: Floats) -> Floats:
        return np.bincount(self.of, values, len(self)).astype(float)

    def mean(self, values: Floats) -> Floats:
        """The weighted mean of each column of source × column."""
        if not len(self):
            return values
        members = sparse.csr_array((self.weight, (self.of, np.arange(len(self.of)))))
        return members @ values / self.total(self.weight)[:, None]

    def with_doors(self, minutes: Floats) -> Floats:
        """Origin × hospital with its sources merged. The hospitals' doors stay as they are."""
        doors = len(minutes) - len(self.of)
        return np.vstack([minutes[:doors], self.mean(minutes[doors:])])

    def middles(self, sources: pd.DataFrame) -> Ints:
        """The source nearest to each area's centre."""
        points = flat_points(sources)
        gap = np.linalg.norm(points - self.mean(points)[self.of], axis=1)
        order = np.lexsort((gap, self.of))
        return order[np.searchsorted(self.of[order], np.arange(len(self)))]


def flat_points(places: pd.DataFrame) -> Floats:
    """Positions in degrees of latitude, east and north of the first."""
    lon, lat = (places[axis].to_numpy(dtype=float) for axis in ("lon", "lat"))
    east = (lon - lon[:1] + 180) % 360 - 180
    return np.column_stack([east * np.cos(np.radians(lat[:1])), lat])


def merge_sources(
    sources: pd.DataFrame, weight: Floats, count: int, *, minutes: Floats | None = None
) -> Areas:
    """Halve the most spread-out area until there are `count`.

    With `minutes` (source × hospital), the sources of an area share their nearest hospital and
    the hospitals that they can reach, even where that takes more areas.
    """
    weight = weight + 1e-3 * (weight.mean() if weight.any() else 1.0)
    if not len(sources):
        return Areas(np.zeros(0, int), weight)
    of = np.zeros(len(sources), int)
    if minutes is not None:
        marks = np.column_stack([minutes.argmin(axis=1), np.packbits(np.isfinite(minutes), axis=1)])
        of = np.unique(marks, axis=0, return_inverse=True)[1].ravel()
    points = flat_points(sources)

    def entry(area: int) -> tuple[float, int, Ints]:
        members = np.flatnonzero(of == area)
        offsets = points[members] - np.average(points[members], axis=0, weights=weight[members])
        spread = weight[members] @ offsets**2
        beyond = members[offsets[:, spread.argmax()] > 0]
        return -spread.sum() if 0 < len(beyond) < len(members) else 0.0, area, beyond

    widest = sorted(entry(area) for area in range(of.max() + 1))
    while len(widest) < count and widest[0][0] < 0:
        new = len(widest)
        _, area, beyond = heapq.heappop(widest)
        of[beyond] = new
        heapq.heappush(widest, entry(area))
        heapq.heappush(widest, entry(new))
    return Areas(pd.factorize(of)[0], weight)
