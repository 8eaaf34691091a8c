"""What follows from an earthquake: figures, tables and the map."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, TypeVar, cast

import pandas as pd

from netres.analyses.run.analysis import Analysis, run_analysis
from netres.analyses.run.report import CONTENTS, access, tables
from netres.analyses.run.report.summary import summarize
from netres.graph.frames import as_geoframe, as_points
from netres.graph.snapping import link_lines
from netres.output.result import Charts, Contents, Findings, Result, save_charts
from netres.study.case import compile_study
from netres.study.region import Region
from netres.study.study import Study

if TYPE_CHECKING:
    import folium
    import geopandas as gpd


def analyze(study: Study | Region, *, policy: str | None = None) -> Outcome:
    """Run one earthquake on the study's graph as it is now.

    Traffic that was already solved for this region is not solved again.

    Parameters
    ----------
    study
        From `load_study`, or a `Region`, which then has the default settings.
    policy
        `nearest`, `overflow`, `center`, `fastest` or `table`. By default the study's own.

    Returns
    -------
    Outcome
        The figures, the tables and the map.

    Raises
    ------
    InputError
        If the graph, the events or the policy are at fault.
    """
    return Outcome(run_analysis(compile_study(study), policy))


def _charts_of(found: Findings) -> Charts:
    """Loads matplotlib only in the process that calls it."""
    from netres.analyses.run.report.charts import charts

    return charts(found)


Value = TypeVar("Value")


class _Figure(Generic[Value]):
    """An attribute that reads the summary's key of the same name."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, outcome: Outcome | None, owner: type) -> Value:
        return cast(Value, self if outcome is None else outcome.summary[self._name])


class Outcome(Result):
    """The result of `analyze`. Tables keep the order of the input, and shares run from 0 to 1.

    Attributes
    ----------
    name, policy
        The study's name, and the dispatch policy of the run.
    resilience
        The mean functionality of care over the control time; 1 is a usual day.
    patients, injured
        All who seek care in the control time, and the earthquake's part of them.
    late, cut_off
        Those who get care after their survivability time or never, and those with no route.
    untreated, treated_share
        The peak of all queues plus the cut off, and the share of the patients that is left.
    mean_time_to_care_min
        The trip plus the wait, of those who get care. None if nobody does.
    """

    name = _Figure[str]()
    policy = _Figure[str]()
    resilience = _Figure[float]()
    treated_share = _Figure[float]()
    untreated = _Figure[float]()
    late = _Figure[float]()
    cut_off = _Figure[float]()
    patients = _Figure[float]()
    injured = _Figure[float]()
    mean_time_to_care_min = _Figure[float | None]()

    def __init__(self, analysis: Analysis) -> None:
        self._analysis = analysis

    @property
    def late_serious(self) -> float | None:
        """The serious and critical injured who are late or cut off. None in the classic model."""
        return self.summary.get("late_serious")

    @property
    def samples(self) -> pd.DataFrame:
        """The figures of every sample. Empty where the earthquake is not sampled."""
        days = self._analysis.days
        return pd.DataFrame() if days is None or days.samples is None else days.samples

    @cached_property
    def bad_day(self) -> Outcome | None:
        """The sample at the 90th percentile of `late_serious`, in the same detail."""
        return None if self._analysis.bad_day is None else Outcome(self._analysis.bad_day)

    @cached_property
    def summary(self) -> dict[str, Any]:  # type: ignore[override]
        """The contents of summary.json."""
        return summarize(self._analysis, self.hospitals, self.groups)

    @cached_property
    def hospitals(self) -> gpd.GeoDataFrame:
        """Each hospital's capacity, waits, queues and parameters."""
        return as_points(tables.hospital_table(self._analysis))

    @cached_property
    def sources(self) -> gpd.GeoDataFrame:
        """Each place's injured, their time to care and how many are late."""
        return as_points(tables.source_table(self._analysis))

    @cached_property
    def links(self) -> gpd.GeoDataFrame:
        """Each direction of each road: its damage, flow and time."""
        lines = link_lines(self._analysis.region.roads)
        return as_geoframe(tables.link_table(self._analysis), lines)

    @cached_property
    def bridges(self) -> gpd.GeoDataFrame:
        """Each bridge's damage and the links that it carries."""
        return as_points(tables.bridge_table(self._analysis))

    @cached_property
    def groups(self) -> pd.DataFrame:
        """The figures of each group of sources. Empty where the sources have no groups."""
        return tables.group_table(self._analysis)

    @cached_property
    def access(self) -> pd.DataFrame:
        """The people within 15, 30 and 60 minutes of an open hospital, before and after."""
        return access.access_table(self._analysis)

    @cached_property
    def catchments(self) -> pd.DataFrame:
        """The people to whom each hospital is the nearest open one, before and after."""
        order = self._analysis.region.hospitals["row"].sort_values(kind="stable").index
        return access.catchment_table(self._analysis).loc[order].reset_index(drop=True)

    @cached_property
    def timeline(self) -> pd.DataFrame:
        """The community at the end of each time step."""
        return tables.timeline_table(self._analysis)

    @cached_property
    def hospital_timeline(self) -> pd.DataFrame:
        """Each hospital at the end of each time step."""
        return tables.hospital_timeline_table(self._analysis)

    def map(self) -> folium.Map:
        """The interactive map, which needs no network and displays in a notebook."""
        from netres.analyses.run.report.map.page import run_map

        days = [self, *filter(None, [self.bad_day])]
        return run_map([(day._analysis, day.summary) for day in days])

    @property
    def _contents(self) -> Contents:
        return CONTENTS

    def _charts(self) -> Charts:
        return _charts_of(self._findings)

    def _chart_job(self, folder: Path) -> Callable[[], None]:
        hospitals = pd.DataFrame(self.hospitals).drop(columns="geometry")
        own = {"hospitals": hospitals, "timeline": self.timeline, "samples": self.samples}
        return partial(save_charts, partial(_charts_of, Findings(self.summary, own)), folder)

    def __repr__(self) -> str:
        return f"<Outcome {self.name!r} under {self.policy}: resilience {self.resilience:.3f}>"
