"""The main job: one earthquake, in the detail that a report needs."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from netres.base import progress
from netres.base.arrays import Floats, share_of
from netres.base.threads import map_in_threads, thread_count
from netres.care.detail import Detail
from netres.care.result import Care
from netres.engine.causes import causes_of_lateness, note_causes
from netres.engine.cautions import note_evaluation, note_guessed_fleet
from netres.engine.compiled import CompiledRegion
from netres.engine.evaluation import Evaluation, checked_policy, evaluate, quiet_day, travel_after
from netres.engine.scenario import Impact, Scenario
from netres.engine.shortcuts import Shortcuts
from netres.graph.tables import NO_GROUP
from netres.sampling.days import Day, Days, sample_days
from netres.study.case import Case

_RIVALS = ("nearest", "center")


@dataclass(frozen=True, eq=False)
class Analysis:
    """An evaluation with its details. Arrays follow the rows of `region`."""

    case: Case
    day: Day
    evaluation: Evaluation
    detail: Detail
    by_policy: dict[str, Care]  # the chosen policy, `nearest` and `center`
    people: Floats  # each source's weight
    worst_tenth: Floats  # each source's people among the worst-served tenth
    groups: dict[str, Floats]  # which sources are in each group, as ones and zeros
    usual: Care  # with no earthquake
    causes: dict[str, float] | None  # of `late_serious`
    days: Days | None = None  # of the whole run, like the next
    bad_day: Analysis | None = None

    @property
    def scenario(self) -> Scenario:
        return self.day.scenario

    @property
    def impact(self) -> Impact | None:
        return self.day.impact

    @property
    def region(self) -> CompiledRegion:
        return self.case.compiled

    @property
    def care(self) -> Care:
        return self.evaluation.care

    @cached_property
    def trips_to_open(self) -> Floats:
        """Origin × hospital at hour 0, or for an origin that is then cut off, at best."""
        travel, care = self.evaluation.travel, self.care
        for_all = ~care.supply.minor_only
        first = np.where(for_all & (care.capacity[0] > 0), travel[0].times.minutes, np.inf)
        best = np.where(
            for_all & care.is_open, np.min([t.times.minutes for t in travel], axis=0), np.inf
        )
        return np.where(np.isfinite(first).any(axis=1, keepdims=True), first, best)


def run_analysis(case: Case, policy: str | None = None) -> Analysis:
    """The typical day, with the bad day beside it where the earthquake is sampled."""
    region = case.compiled
    policy = checked_policy(region, policy)
    days = sample_days(case, policy)
    usual = quiet_day(region, policy).care
    typical = analyse_day(case, days.typical, policy, usual)
    note_evaluation(region, typical.evaluation, case.notes)
    if region.sources["population"].isna().any():
        case.notes.assume(
            "Not every source gives its population, so the worst-served tenth is of the injured."
        )
    note_causes(region, case.notes)
    bad_day = days.bad and replace(analyse_day(case, days.bad, policy, usual), days=days)
    for each in filter(None, (typical, bad_day)):
        note_guessed_fleet(region, each.causes, case.notes)
    return replace(typical, days=days, bad_day=bad_day)


def analyse_day(case: Case, day: Day, policy: str, usual: Care, *, alone: bool = False) -> Analysis:
    """`alone` dispatches once: there are no causes, and the policy stands in for its rivals."""
    region, scenario = case.compiled, day.scenario
    travel = travel_after(region, scenario)
    people, groups = region.people(scenario.injured), _groups(region.sources)
    weights = _group_weights(groups, scenario.injured, people, len(region.hospitals))
    detail, threads = Detail(weights, region.settings), thread_count(region.settings.run.workers)

    def under(name: str) -> Evaluation:
        observer = detail if name == policy else None
        return evaluate(region, scenario, name, travel=travel, observer=observer)

    with progress.task("Dispatching patients"):
        names = [policy] if alone else list(dict.fromkeys((*_RIVALS, policy)))
        runs = dict(zip(names, map_in_threads(under, names, threads), strict=True))
        evaluation, causes = runs[policy], None
        if region.settings.is_response and not alone:
            causes = causes_of_lateness(region, scenario, evaluation, threads)
    by_policy = {name: runs.get(name, evaluation).care for name in (*_RIVALS, policy)}
    worst_tenth = evaluation.care.worst_served(people)
    return Analysis(
        case, day, evaluation, detail, by_policy, people, worst_tenth, groups, usual, causes
    )


def sketch_day(case: Case, day: Day, usual: Care) -> Analysis:
    """A first estimate, on merged sources. Its `detail` is empty, and it has no rival policies."""
    region, policy = case.compiled, case.compiled.settings.dispatch.policy
    travel, people = travel_after(region, day.scenario), region.people(day.scenario.injured)
    found = Shortcuts(merged_sources=True).evaluate(region, day.scenario, policy, travel)
    detail = Detail(sparse.csr_array((0, len(region.origins))), region.settings)
    by_policy = dict.fromkeys((*_RIVALS, policy), found.care)
    return Analysis(case, day, found, detail, by_policy, people, 0 * people, {}, usual, None)


def _groups(sources: pd.DataFrame) -> dict[str, Floats]:
    if sources["group"].isna().all():
        return {}
    names = sources["group"].fillna(NO_GROUP).astype(str)
    return {name: (names == name).to_numpy(dtype=float) for name in sorted(names.unique())}


def _group_weights(
    groups: dict[str, Floats], injured: Floats, people: Floats, doors: int
) -> sparse.csr_array:
    """Each group's sources by their injured; failing those by their people, or else evenly."""
    rows = [sparse.csr_array((0, doors + len(injured)))]
    for member in groups.values():
        weights = next(w for w in (member * injured, member * people, member) if w.sum() > 0)
        rows.append(
            sparse.csr_array(np.r_[np.zeros(doors), share_of(weights, weights.sum())][None])
        )
    return sparse.vstack(rows, format="csr")
