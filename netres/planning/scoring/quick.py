"""The screening model: merged sources, longer steps, and no traffic solved again."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from netres.base.arrays import Floats, Ints
from netres.base.threads import map_in_threads
from netres.care.response_result import ResponseCare
from netres.care.result import Care
from netres.care.travel import TravelTimes
from netres.engine.areas import Areas, merge_sources
from netres.engine.evaluation import Travel
from netres.engine.road_state import RoadState
from netres.engine.shortcuts import Shortcuts
from netres.planning.scoring.events import Event
from netres.planning.scoring.objectives import OBJECTIVES
from netres.planning.scoring.scorer import Scorer
from netres.traffic.damage import SPEED_LEFT

_STEP_MIN = 15.0
_AREAS_A_HOSPITAL = 3
_FEWEST_AREAS = 40
_SET_OUT_TIMES = 5  # mean times to set out, by when all but 0.7% of the serious have done so


class _View(NamedTuple):
    """One event as the screen sees it."""

    areas: Areas
    usual_times: TravelTimes
    link_time: Floats


class QuickScorer(Scorer):
    """A model tens of times quicker than the full one.

    Sources are merged into areas, the step is longer, and where a design changes a road the
    other roads keep their times. Where only the seriously injured count, a run ends once their
    fate is settled, and has few other figures.
    """

    def __init__(self, scorer: Scorer) -> None:
        super().__init__(
            scorer.region, scorer.today, scorer.events, scorer.objective, threads=scorer.threads
        )
        self._full, self.elsewhere = scorer, scorer.elsewhere
        self.manner = scorer.manner._replace(shortcuts=Shortcuts(), is_screen=True)
        own, patients = self.settings.dispatch, self.settings.patients
        hours = own.control_hours
        self._is_brief = OBJECTIVES[self.objective].figure == "late_serious"
        if self._is_brief:
            settled = _SET_OUT_TIMES * patients.set_out_hours + max(patients.survivability_min) / 60
            hours = min(hours, settled)
        changed = {"step_min": max(_STEP_MIN, own.step_min), "control_hours": hours}
        self.settings = self.settings.changed(dispatch=changed)
        self._engine_region = replace(self.region, settings=self.settings)
        self._views: dict[Event, _View] = {}
        if self.elsewhere is None:
            map_in_threads(self._view, self.events, self.threads, "Preparing the screen")

    def figures(self, care: Care, event: Event) -> dict[str, float]:
        if not (self._is_brief and isinstance(care, ResponseCare)):
            return super().figures(care, event)
        serious = care.injured * care.serious_share
        return {"late_serious": care.late_serious, "serious": serious, **care.reach()}

    def _view(self, event: Event) -> _View:
        if event not in self._views:
            region, scenario = self.region, event.scenario
            travel = self._full.travel(event)
            minutes = travel.times.minutes[len(region.hospitals) :]
            is_open = scenario.residual_capacity > 0
            areas = merge_sources(
                region.sources,
                scenario.injured,
                max(_FEWEST_AREAS, _AREAS_A_HOSPITAL * len(self.today.rows)),
                minutes=np.where(is_open, minutes, np.inf),
            )
            usual = TravelTimes(areas.with_doors(region.usual_times.minutes))
            self._views[event] = _View(areas, usual, travel.roads.time)
        return self._views[event]

    @property
    def _source_count(self) -> int:
        return len(self._view(self.events[0]).areas)

    def _road_key(self, event: Event, damage: Ints) -> Hashable:
        return event, super()._road_key(event, damage)

    def _solve_travel(self, event: Event, damage: Ints) -> Travel:
        view, traffic, present = self._view(event), self.region.traffic, event.scenario.link_damage
        if np.array_equal(damage, present):
            solved = self._full.travel(event)
            return Travel(solved.roads, TravelTimes(view.areas.with_doors(solved.times.minutes)))
        network = traffic.network_with(damage)
        slowed = traffic.intact.time / SPEED_LEFT[damage]
        if traffic.rule.detour is not None:
            slowed = traffic.intact.time + network.free_time - traffic.network.free_time
        slowed = np.where(network.capacity > 0, slowed, np.inf)
        time = np.where(damage < present, np.minimum(slowed, view.link_time), view.link_time)
        time = np.where(damage > present, np.maximum(slowed, time), time)
        roads = RoadState(flow=np.zeros(len(time)), time=time)
        return Travel(
            roads, TravelTimes(view.areas.with_doors(self.region.travel_times(roads).minutes))
        )

    def _merged(self, by_source: Floats, event: Event) -> Floats:
        return self._view(event).areas.total(by_source)

    def _standing_for(self, event: Event) -> Ints:
        return np.unique(self._view(event).areas.of, return_index=True)[1]

    def _usual_times(self, event: Event) -> TravelTimes:
        return self._view(event).usual_times

    def _late_by_source(self, care: Care) -> Floats:
        return np.zeros(0)
