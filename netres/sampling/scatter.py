"""How far a sample's shaking and injury rates lie from their medians."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

from netres.base.arrays import Floats
from netres.hazard import Earthquake, Fields
from netres.hazard.fields import Residuals
from netres.sampling import field
from netres.sampling.spread import event_normals, field_normals
from netres.sampling.streams import Stream, generator


class Departure(NamedTuple):
    between: Floats  # the standard residuals of each measure
    within: Floats  # measure × site
    injury_factor: float = 1.0
    severity: float = math.nan
    weight: float = 1.0


@dataclass(frozen=True, eq=False)
class _Drawn:
    positions: Floats
    leaning: bool

    def draw(self, seed: int, index: int, injury_deviation: float | None) -> Departure:
        """With no `injury_deviation`, as is usual in the classic model, samples are not spread."""
        random = generator(seed, index, Stream.SHAKING)
        if injury_deviation is None:
            return Departure(*field.residuals(random, self.positions))
        event, error, *rest = event_normals(
            seed, index, field.stronger(), injury_deviation, leaning=self.leaning
        )
        residuals = field.residuals(random, self.positions, event)
        return Departure(*residuals, math.exp(injury_deviation * error), *rest)


@dataclass(frozen=True, eq=False)
class _Ready:
    residuals: Residuals

    def draw(self, seed: int, index: int, injury_deviation: float | None) -> Departure:
        count, deviation = len(self.residuals.between), injury_deviation or 0.0
        rank, error, severity = field_normals(seed, index, count, deviation)
        return Departure(*self.residuals.of(rank), math.exp(deviation * error), severity)


Scatter = _Drawn | _Ready


def scatter_of(
    earthquake: Earthquake, lon: Floats, lat: Floats, *, leaning: bool = False
) -> Scatter:
    if isinstance(earthquake, Fields):
        return _Ready(earthquake.residuals(lon, lat))
    return _Drawn(field.positions_km(lon, lat), leaning)
