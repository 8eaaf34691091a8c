"""Ways to make a sample of a large region cheaper: rougher traffic, and merged sources."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from netres.base.arrays import Floats, Ints
from netres.base.jit import kernel
from netres.base.notes import Notes, listed
from netres.care.dispatch import CareInputs, dispatch
from netres.care.records import DEPARTMENT
from netres.care.result import Care
from netres.care.travel import TravelTimes
from netres.engine.areas import Areas
from netres.engine.compiled import CompiledRegion
from netres.engine.evaluation import Evaluation, Travel, prepare, travel_after, travel_on
from netres.engine.road_state import Roughness
from netres.engine.scenario import Scenario

# Smaller regions are cheap enough as they are.
_MANY_PAIRS, _MANY_SOURCES = 10_000, 300
_LOOSE_GAP = 0.03
_PORTION = 30.0  # vehicles an hour, which is little beside the 1,800 of a lane
_BAND_MIN = 2.0  # of the trip to the nearest open hospital, within which sources merge


class Shortcuts(NamedTuple):
    """The default takes none."""

    traffic_gap: float | None = None
    merged_sources: bool = False
    trip_portion: float | None = None

    @classmethod
    def of(cls, region: CompiledRegion) -> Shortcuts:
        """Those that the study allows and the region is large enough for. A stated gap holds."""
        settings, demand = region.settings, region.traffic.demand
        if settings.risk.exact:
            return cls()
        merged = len(region.sources) >= _MANY_SOURCES
        is_stated = "gap" in settings.traffic.model_fields_set
        if demand is None or len(demand.trips) < _MANY_PAIRS or is_stated:
            return cls(None, merged)
        portion = float(f"{min(_PORTION, demand.trips.sum() / _MANY_PAIRS):.2g}")
        is_worth_it = portion > 0 and np.minimum(demand.trips / portion, 1).mean() <= 0.5
        return cls(_LOOSE_GAP, merged, portion if is_worth_it else None)

    @property
    def roughness(self) -> Roughness:
        return Roughness(self.traffic_gap, self.trip_portion)

    def travel(self, region: CompiledRegion, scenario: Scenario) -> list[Travel]:
        return travel_after(region, scenario, partial(travel_on, rough=self.roughness))

    def evaluate(
        self, region: CompiledRegion, scenario: Scenario, policy: str, travel: Sequence[Travel]
    ) -> Evaluation:
        run = dispatch_by_area if self.merged_sources else dispatch
        return Evaluation(policy, travel, run(prepare(region, scenario, travel), policy))

    def note(self, notes: Notes) -> None:
        taken = [
            *[f"solves traffic to a gap of {self.traffic_gap}"] * bool(self.traffic_gap),
            *["seeks new routes for only a sample of the trips"] * bool(self.trip_portion),
            *["dispatches places together that are alike in their trips"] * self.merged_sources,
        ]
        if taken:
            notes.assume(
                f"To save time, a sample {listed(taken)}. Set risk.exact = true to do without."
            )


def dispatch_by_area(inputs: CareInputs, policy: str) -> Care:
    """`dispatch`, in which each source fares as its area does."""
    arrivals, table, doors = inputs.arrivals, inputs.table, inputs.supply.capacity.shape[2]
    areas = _alike(inputs)
    origin_of = np.r_[np.arange(doors), doors + areas.of]
    first = np.unique(origin_of, return_index=True)[1]
    merged = inputs._replace(
        phases=[
            phase._replace(times=TravelTimes(areas.with_doors(phase.times.minutes)))
            for phase in inputs.phases
        ],
        arrivals=arrivals._replace(
            patients=np.r_[arrivals.patients[:doors], areas.total(arrivals.patients[doors:])],
            stream=arrivals.stream[first],
            usual_time=areas.with_doors(arrivals.usual_time[:, None]).ravel(),
        ),
        table=table and table._replace(area=table.area[first]),
    )
    care = dispatch(merged, policy)
    scores = care.scores._replace(
        by_origin=care.scores.by_origin[origin_of],
        origin_late=care.scores.origin_late[:, origin_of],
    )
    return replace(care, arrivals=arrivals, scores=scores)


def _alike(inputs: CareInputs) -> Areas:
    """Sources that share their two nearest open hospitals, their band of time, and their reach."""
    capacity = inputs.supply.capacity[:, DEPARTMENT]
    doors = capacity.shape[1]
    injured = inputs.arrivals.patients[doors:]
    changes = np.diff(capacity > 0, axis=0, prepend=~(capacity[:1] > 0)).any(axis=1)
    marks = [] if inputs.table is None else [inputs.table.area[doors:]]
    for phase in inputs.phases:
        minutes = phase.times.minutes[doors:]
        marks.append(np.array([*map(bytes, np.packbits(np.isfinite(minutes), axis=1))], object))
        for is_open in np.unique(capacity[changes] > 0, axis=0):
            marks += list(_two_nearest(minutes, np.flatnonzero(is_open), _BAND_MIN))
    of = np.zeros(len(injured), int)
    for mark in marks:
        codes, kinds = pd.factorize(mark)
        of = pd.factorize(of * len(kinds) + codes)[0]
    return Areas(of, injured + 1e-3 * (injured.mean() or 1.0))


@kernel
def _two_nearest(minutes: Floats, hospitals: Ints, band_min: float) -> Ints:
    """Rows of each source's nearest among `hospitals`, its next nearest, and its band of time."""
    marks = np.empty((3, len(minutes)), np.int64)
    for i in range(len(minutes)):
        least, next_least, nearest, second = np.inf, np.inf, -1, -1
        for h in hospitals:
            if minutes[i, h] < least:
                next_least, second, least, nearest = least, nearest, minutes[i, h], h
            elif minutes[i, h] < next_least:
                next_least, second = minutes[i, h], h
        marks[0, i], marks[1, i] = nearest, second
        marks[2, i] = min(least, 1e12) // band_min
    return marks
