"""The starting study's days, lived again with the changes."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import pandas as pd

from netres.analyses.run.analysis import Analysis, analyse_day, sketch_day
from netres.analyses.run.report import tables
from netres.analyses.run.report.map.page import RoadLayers, road_layers
from netres.analyses.run.report.map.shaking import earthquake_layers
from netres.analyses.serve.edits import DamageEdit, Edit, Epicenter, SettingEdit
from netres.analyses.serve.variants import of_kind
from netres.base import progress
from netres.base.recent import Recent
from netres.engine.cautions import note_evaluation
from netres.engine.evaluation import evaluate
from netres.engine.scenario import Impact
from netres.output.map.layers import Layer
from netres.sampling.assumptions import note_sampling
from netres.sampling.days import Day, sample_days
from netres.sampling.sampler import Draw, Sampler
from netres.study.case import Case

# Cases that differ only in their events share one impact, and so their random numbers.
_DRAWN: WeakKeyDictionary[Impact, dict[int, tuple[Draw, Impact]]] = WeakKeyDictionary()


class Lived(NamedTuple):
    """One day, with its tables."""

    analysis: Analysis
    hospitals: pd.DataFrame
    sources: pd.DataFrame

    @classmethod
    def of(cls, analysis: Analysis) -> Lived:
        return cls(analysis, tables.hospital_table(analysis), tables.source_table(analysis))

    @property
    def figures(self) -> dict[str, Any]:
        return self.analysis.care.headline()


class Spread(NamedTuple):
    """The seriously injured who are late: on the typical and the bad day, and in each sample."""

    days: Sequence[float]
    samples: pd.Series | None

    @classmethod
    def of(cls, days: Sequence[Lived]) -> Spread:
        drawn = days[0].analysis.days
        if drawn is None or drawn.samples is None:
            return cls((), None)
        return cls([day.figures["late_serious"] for day in days], drawn.samples["late_serious"])

    @classmethod
    def sampled(cls, case: Case, before_each: Callable[[], None]) -> Spread:
        """As in a run, the two days take none of the shortcuts that the samples may."""
        region, late = case.compiled, []
        days = sample_days(with_own_notes(case), region.settings.dispatch.policy, before_each)
        assert days.samples is not None and days.bad is not None
        for day in (days.typical, days.bad):
            with progress.task("The day"):
                late.append(evaluate(region, day.scenario).care.headline()["late_serious"])
        return cls(late, days.samples["late_serious"])


def day_of(case: Case, sample: int | None) -> Day:
    """A sample, or else the median run."""
    if sample is None or case.impact is None:
        return Day(case.scenario, case.impact)
    drawn = _DRAWN.setdefault(case.impact, {})
    if sample not in drawn:
        draw = Sampler(case, case.compiled.settings.run.seed).draw(sample)
        drawn[sample] = draw, draw.impact(case.impact)
    draw, impact = drawn[sample]
    return Day(replace(draw, region=case.compiled).scenario(), impact, sample)


def with_own_notes(case: Case) -> Case:
    """A copy for one day, since what is noted of it does not hold for another."""
    scenario, impact = case.scenario, case.impact
    return replace(case, notes=case.notes.copy()).on(scenario, impact)


def live_again(before: Lived, case: Case) -> Lived:
    """The same chances fall the same way, so that every difference is the work of the changes."""
    case = with_own_notes(case)
    day, policy = day_of(case, before.analysis.day.sample), case.compiled.settings.dispatch.policy
    analysis = analyse_day(case, day, policy, before.analysis.usual, alone=True)
    if day.sample is not None:
        note_sampling(case)
    note_evaluation(case.compiled, analysis.evaluation, case.notes)
    return Lived.of(analysis)


def sketch(before: Lived, case: Case) -> Lived:
    """`live_again` several times sooner, with only what the view of the changes needs."""
    day = day_of(case, before.analysis.day.sample)
    analysis = sketch_day(case, day, before.analysis.usual)
    region, care = analysis.region, analysis.care
    sources = region.sources[["id", "name", "lat", "lon", "group", "population"]].assign(
        injured=day.scenario.injured,
        has_route=care.has_route[care.sources],
        mean_time_to_care_min=care.time_to_care[care.sources],
        late_share=care.late_share[care.sources],
        whereabouts=region.whereabouts,
    )
    return Lived(analysis, tables.hospital_table(analysis), sources)


class Scenery:
    """The layers of the roads and of the earthquake, which most edits leave as they are."""

    def __init__(self) -> None:
        self._roads: Recent[RoadLayers] = Recent(4)
        self._earthquakes: Recent[list[Layer]] = Recent(2)

    def of(self, analysis: Analysis, edits: Sequence[Edit]) -> tuple[RoadLayers, list[Layer]]:
        shaking: Hashable = tuple(
            edit
            for edit in of_kind(edits, Epicenter, SettingEdit)
            if isinstance(edit, Epicenter) or edit.magnitude
        )
        roads = analysis.day.sample, shaking, of_kind(edits, DamageEdit)
        earthquake = analysis.case.earthquake
        return (
            self._roads.get(roads, lambda: road_layers(analysis)),
            self._earthquakes.get(shaking, lambda: earthquake_layers(earthquake, analysis.region)),
        )
