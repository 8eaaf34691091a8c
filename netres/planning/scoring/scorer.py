"""Scores designs over the events with the full model."""

from __future__ import annotations

import copy
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Protocol, Self

import numpy as np
import pandas as pd

from netres.base.arrays import Floats, Ints
from netres.base.columns import numbers_or_nan
from netres.base.recent import Recent
from netres.base.threads import map_in_threads
from netres.care.arrivals import MINOR
from netres.care.dispatch import CareInputs, Observer, dispatch
from netres.care.hospitals import Hospitals
from netres.care.records import Timetable
from netres.care.response_hospitals import describe_for
from netres.care.response_result import ResponseCare
from netres.care.result import Care
from netres.care.travel import TravelTimes
from netres.engine.compiled import CompiledRegion
from netres.engine.evaluation import Travel, prepare, travel_after
from netres.engine.shortcuts import Shortcuts, dispatch_by_area
from netres.planning.scoring.design import Design
from netres.planning.scoring.events import Event
from netres.planning.scoring.objectives import OBJECTIVES, Gain, as_worst_days
from netres.sampling.sampler import Draw
from netres.settings.plan import Objective

_SPARE_ROAD_STATES = 16
_HARM_COUNTS = 100  # times a gain, in a search

Run = tuple[dict[str, float], Floats]  # one event's figures, and its late serious by source
Job = tuple[Design, Event]


class Manner(NamedTuple):
    """What tells a scorer from its copies, but for their events."""

    shortcuts: Shortcuts  # which only samples take
    is_screen: bool = False
    usual_times_fixed: bool = False
    injured_factor: float = 1.0


class Elsewhere(Protocol):
    def runs(self, scorer: Scorer, jobs: Sequence[Job], title: str | None) -> list[Run] | None:
        """None if it cannot take these jobs."""


@dataclass(frozen=True)
class Score:
    """A design's weighted figures. `share` is the objective as a share, and more is better."""

    share: float
    value: float  # the objective in its own unit
    figures: dict[str, float]
    by_event: Floats  # whose weighted mean is `value`
    values: Floats  # event × figure
    late_by_source: Floats  # event × source, under the response model in full

    def each(self, figure: str) -> Floats:
        return self.values[:, list(self.figures).index(figure)]


class Scorer:
    """The full model. Its answers do not depend on the number of threads."""

    def __init__(
        self,
        region: CompiledRegion,
        today: Design,
        events: Sequence[Event],
        objective: Objective,
        *,
        threads: int,
    ) -> None:
        self.region, self.today, self.events = region, today, list(events)
        self.objective, self.threads = objective, threads
        self.settings = region.settings
        self.manner = Manner(Shortcuts.of(region))
        self.elsewhere: Elsewhere | None = None
        self._engine_region = region
        self._under_rules: dict[Hashable, CompiledRegion] = {}
        self.unconverged_gaps: list[float] = []
        numbers = region.hospitals.select_dtypes("number").dropna(axis="columns", how="all")
        self._people: dict[Event, Floats] = {}
        self._numbers = {name: numbers_or_nan(numbers, name) for name in numbers}
        self._scores: dict[Hashable, Score] = {}
        self._runs: dict[Hashable, Run] = {}  # shared with its copies, like the rest
        self._todays_usual: dict[Event, Floats] = {}
        self._travels: Recent[Travel] = Recent(2 * len(events) + _SPARE_ROAD_STATES)
        self._own_travels: dict[tuple[Event, Shortcuts], Travel] = {}
        _ = region.usual_times  # solved here, where progress shows, and not in several threads

    @property
    def work(self) -> float:
        """Roughly in proportion to the time that one score takes."""
        origins = 4 * len(self.today.rows) + self._source_count
        return len(self.events) * (origins * self.settings.dispatch.steps + 30_000)

    @property
    def weights(self) -> Floats:
        weights = np.array([event.weight for event in self.events])
        return weights / weights.sum() if weights.any() else np.ones(len(weights))

    def estimate(self, gains: Floats) -> Gain:
        """The mean of one number for each event, with its interval if they are samples."""
        sampled = isinstance(self.events[0].source, Draw)
        samples = np.array([event.sample for event in self.events]) if sampled else None
        return Gain.of(gains, self.weights, samples)

    def gain(self, before: Score, after: Score) -> Gain:
        return self.estimate(OBJECTIVES[self.objective].sign * (after.by_event - before.by_event))

    def harm(self, score: Score) -> float:
        """The late serious patients that a plan adds, where its objective does not count them."""
        if self.objective not in ("late_minor", "beds_short"):
            return 0.0
        today = self.score(self.today)
        return max(0.0, score.figures["late_serious"] - today.figures["late_serious"])

    def merit(self, score: Score) -> float:
        """What a search makes the most of."""
        harm = self.harm(score)
        return score.share - (harm and _HARM_COUNTS * harm / score.figures["patients"])

    def over(self, events: Sequence[Event]) -> Self:
        """The same scorer for other events."""
        if list(events) == self.events:
            return self
        other = self.in_manner(self.manner)
        other.events = list(events)
        return other

    def in_manner(self, manner: Manner) -> Self:
        other = copy.copy(self)
        other.manner, other._scores = manner, {}
        return other

    def with_todays_usual_times(self) -> Self:
        """A scorer whose yardstick, the usual time to care, does not move with the plan."""
        return self.in_manner(self.manner._replace(usual_times_fixed=True))

    def without_shortcuts(self) -> Self:
        return self.in_manner(self.manner._replace(shortcuts=Shortcuts()))

    def with_injured(self, factor: float) -> Self:
        return self.in_manner(self.manner._replace(injured_factor=factor))

    def _shortcuts(self, event: Event) -> Shortcuts:
        return self.manner.shortcuts if isinstance(event.source, Draw) else Shortcuts()

    def score(self, design: Design) -> Score:
        return self.scores([design])[0]

    def scores(self, designs: Sequence[Design], title: str | None = None) -> list[Score]:
        """Each design is run once, however often it is asked for. `title` shows progress."""
        new = {d.key: d for d in designs if d.key not in self._scores}
        runs = {
            key: [(self.manner, event, design.key_in(event)) for event in self.events]
            for key, design in new.items()
        }
        due = {
            run: (design, event)
            for key, design in new.items()
            for run, event in zip(runs[key], self.events, strict=True)
            if run not in self._runs
        }
        jobs = list(due.values())
        found = self.elsewhere and self.elsewhere.runs(self, jobs, title)
        self._runs.update(zip(due, found or self.run(jobs, title), strict=True))
        for key, own in runs.items():
            self._scores[key] = self._weigh([self._runs[run] for run in own])
        return [self._scores[design.key] for design in designs]

    def run(self, jobs: Sequence[Job], title: str | None = None) -> list[Run]:
        """On this machine's threads."""
        models = {design: self.hospitals(design) for design in dict.fromkeys(d for d, _ in jobs)}

        def one(job: Job) -> Run:
            design, event = job
            care = self.care(design, event, hospitals=models[design])
            return self.figures(care, event), self._late_by_source(care)

        return map_in_threads(one, jobs, self.threads, title)

    def care(
        self,
        design: Design,
        event: Event,
        *,
        hospitals: Hospitals | None = None,
        observer: Observer | None = None,
    ) -> Care:
        inputs = self.inputs(design, event, hospitals)
        policy = inputs.settings.dispatch.policy
        if observer is None and self._shortcuts(event).merged_sources:
            return dispatch_by_area(inputs, policy)
        return dispatch(inputs, policy, observer=observer)

    def hospitals(self, design: Design) -> Hospitals:
        columns = {name: values[design.rows] for name, values in self._numbers.items()}
        columns |= design.columns
        return describe_for(
            pd.DataFrame(np.column_stack(list(columns.values())), columns=list(columns)),
            self.settings,
        )

    def inputs(
        self, design: Design, event: Event, hospitals: Hospitals | None = None
    ) -> CareInputs:
        hospitals, scenario = hospitals or self.hospitals(design), design.scenario(event)
        travel = travel_after(self.region, scenario, lambda _, s: self.travel(event, s.link_damage))
        if (region := self._under_rules.get(design.rules)) is None:
            region = self._under_rules[design.rules] = design.under_rules(self._engine_region)
        injured = self.manner.injured_factor * self._merged(scenario.injured, event)
        inputs = prepare(
            region,
            replace(scenario, injured=injured),
            [replace(each, times=_among(each.times, design.rows)) for each in travel],
            hospitals=hospitals,
            usual_time=self._usual_time(design, hospitals, event),
        )
        if inputs.table is None:
            return inputs
        return inputs._replace(table=self._timetable(inputs.table, design, event))

    def _timetable(self, table: Timetable, design: Design, event: Event) -> Timetable:
        """The region's table, for the design's hospitals and this model's sources."""
        doors = len(self.region.hospitals)
        place = np.full(doors, -1, np.int32)
        place[design.rows] = np.arange(len(design.rows))
        return table._replace(
            area=table.area[np.concatenate([design.rows, doors + self._standing_for(event)])],
            hospital=np.maximum(place[table.hospital], 0),
            share=table.share * (place[table.hospital] >= 0),
        )

    def figures(self, care: Care, event: Event) -> dict[str, float]:
        if event not in self._people:
            self._people[event] = self._merged(self.region.people(event.scenario.injured), event)
        tenth = care.among(care.worst_served(self._people[event]))
        found = care.headline() | {
            "worst_tenth_service": float(np.nan_to_num(tenth["service"], nan=1.0)),
            "worst_tenth_time_to_care_min": tenth["mean_time_to_care_min"],
        }
        if isinstance(care, ResponseCare):
            found["late_minor"] = float(care.late_injured[:, MINOR].sum())
        return found

    def _late_by_source(self, care: Care) -> Floats:
        if not isinstance(care, ResponseCare):
            return np.zeros(0)
        return care.late_serious_share * care.arrivals.patients[care.sources]

    def travel(self, event: Event, link_damage: Ints | None = None) -> Travel:
        """The roads, by default the event's own, and the trips to every hospital and site."""
        own = event.scenario.link_damage
        damage = own if link_damage is None else link_damage
        is_own = damage is own or np.array_equal(damage, own)
        own_key = event, self._shortcuts(event)
        if is_own and own_key in self._own_travels:
            return self._own_travels[own_key]
        key = self._road_key(event, damage)
        found = self._travels.get(key, lambda: self._solve_travel(event, damage))
        if is_own:
            self._own_travels[own_key] = found
        return found

    @property
    def _source_count(self) -> int:
        return len(self.region.sources)

    def _road_key(self, event: Event, damage: Ints) -> Hashable:
        rough = self._shortcuts(event).roughness
        return damage.astype(np.int8).tobytes(), event.scenario.demand_factor, rough

    def _solve_travel(self, event: Event, damage: Ints) -> Travel:
        rough = self._shortcuts(event).roughness
        roads = self.region.traffic.damaged(damage, event.scenario.demand_factor, rough)
        if not roads.converged:
            self.unconverged_gaps.append(roads.relative_gap)
        return Travel(roads, self.region.travel_times(roads))

    def _merged(self, by_source: Floats, event: Event) -> Floats:
        return by_source

    def _standing_for(self, event: Event) -> Ints:
        """A source of the region for each of this model's."""
        return np.arange(len(self.region.sources))

    def _usual_times(self, event: Event) -> TravelTimes:
        return self.region.usual_times

    def _usual_time(self, design: Design, hospitals: Hospitals, event: Event) -> Floats:
        usual = self._usual_times(event)
        if not self.manner.usual_times_fixed:
            return _among(usual, design.rows).usual_time(hospitals)
        if event not in self._todays_usual:
            rows = self.today.rows
            minutes = usual.minutes[:, rows]
            nearest = minutes.argmin(axis=1)
            nearest[rows] = np.arange(len(rows))
            trips = minutes[np.arange(len(minutes)), nearest]
            self._todays_usual[event] = trips + self._todays_waits[nearest]
        return self._todays_usual[event][_origins(usual, design.rows)]

    @cached_property
    def _todays_waits(self) -> Floats:
        return self.hospitals(self.today).everyday_wait

    def _weigh(self, runs: list[Run]) -> Score:
        rows, weights, aim = [run[0] for run in runs], self.weights, OBJECTIVES[self.objective]
        values = np.array([list(row.values()) for row in rows])
        figures = dict(zip(rows[0], (weights @ values).tolist(), strict=True))
        by_event, value = np.array([row[aim.figure] for row in rows]), figures[aim.figure]
        if self.objective == "worst-days":
            by_event = as_worst_days(by_event, weights)
            value = float(weights @ by_event)
        whole = max(figures["patients"], 1e-9) if aim.who else 1.0
        by_source = np.array([run[1] for run in runs])
        return Score(aim.sign * value / whole, value, figures, by_event, values, by_source)


def _origins(trips: TravelTimes, rows: Ints) -> Ints:
    """The doors of the hospitals in `rows`, then the sources."""
    origins, hospitals = trips.minutes.shape
    return np.concatenate([rows, np.arange(hospitals, origins)])


def _among(trips: TravelTimes, rows: Ints) -> TravelTimes:
    if len(rows) == trips.minutes.shape[1]:
        return trips
    return TravelTimes(trips.minutes[np.ix_(_origins(trips, rows), rows)])
