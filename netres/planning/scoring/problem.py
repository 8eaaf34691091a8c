"""What every planning question shares: its settings, its scorers and the form of its answer."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from netres.base.arrays import Floats
from netres.base.errors import InputError, Problem
from netres.base.threads import thread_count
from netres.engine.compiled import CompiledRegion
from netres.planning.scoring.design import Design
from netres.planning.scoring.events import Sites, gather_events
from netres.planning.scoring.objectives import OBJECTIVES, Gain
from netres.planning.scoring.quick import QuickScorer
from netres.planning.scoring.remote import Cluster
from netres.planning.scoring.scorer import Score, Scorer
from netres.readers.studyfile.reader import make_section
from netres.settings.plan import PlanSettings
from netres.study.case import Case, compile_study
from netres.study.region import Region
from netres.study.study import Study

_TABLES = ("bounds", "costs", "candidates")
_SAMPLES, _SAMPLES_IF_LARGE = 40, 20
_LARGE = 50_000  # sources × hospitals
_FULL_WORK = 2.5e8  # of `Scorer.work`, which one stage may spend on the full response model
_SEARCHED, _CHECKED = 300, 20  # the designs that a search and its check take, roughly


@dataclass(frozen=True, eq=False)
class Question:
    """A study with the settings of one subcommand, and any tables given as frames."""

    kind: str
    case: Case
    settings: PlanSettings
    frames: Mapping[str, pd.DataFrame]
    client: Any = None  # of a Dask cluster

    @classmethod
    def of(cls, kind: str, study: Study | Region, options: Mapping[str, Any]) -> Question:
        study = Study(study) if isinstance(study, Region) else study
        data = study.settings.plan.model_dump(exclude_unset=True)
        own = type(getattr(study.settings.plan, kind)).model_fields
        frames = {}
        for name, value in options.items():
            known = name in own or name in PlanSettings.model_fields
            if known and name in _TABLES and isinstance(value, pd.DataFrame):
                frames[name] = value
            elif value is not None:
                shared = name in PlanSettings.model_fields and name not in own
                (data if shared else data.setdefault(kind, {}))[name] = value
        settings = make_section(PlanSettings, data)
        if not study.settings.is_response:
            _require_classic(kind, settings)
        case = compile_study(study)
        if study.settings.is_response:
            settings = make_section(PlanSettings, _response_defaults(kind, case, settings) | data)
        if (
            settings.objective == "worst-tenth"
            and not case.compiled.people(case.scenario.injured).any()
        ):
            message = "the sources have no people, so there is no worst-served tenth"
            raise InputError(Problem(message, remedy="Choose another objective"))
        return cls(kind, case, settings, frames)

    @property
    def is_response(self) -> bool:
        return self.case.compiled.settings.is_response


def _response_defaults(kind: str, case: Case, settings: PlanSettings) -> dict[str, Any]:
    region, objective = case.compiled, "late_serious"
    if kind == "reallocate" and settings.reallocate.resources == "beds":
        objective = "beds_short"
    elif kind == "site" and settings.site.kind == "first-aid":
        objective = "late_minor"
    is_large = len(region.sources) * len(region.hospitals) > _LARGE
    samples = _SAMPLES_IF_LARGE if is_large else _SAMPLES
    samples *= case.earthquake is not None
    if kind == "needs" and samples and "samples" not in settings.model_fields_set:
        # A quantile takes more samples to find than a difference does, and needs has few designs.
        more = 5 * samples // 2
        return {"objective": objective, "samples": more, "fresh_samples": more}
    return {"objective": objective, "samples": samples}


def _require_classic(kind: str, settings: PlanSettings) -> None:
    """Refuse what the classic model has no notion of."""
    own = getattr(settings, kind)
    asked = [f"plan {kind}"] * (kind in ("ambulances", "needs"))
    asked += [f"the objective {settings.objective}"] * (not OBJECTIVES[settings.objective].classic)
    if kind == "reallocate":
        asked += ["moving stations"] * (own.resources == "stations")
        asked += ["an everyday limit"] * ("max_everyday_rise" in own.model_fields_set)
    elif kind == "site":
        asked += ["a first-aid point"] * (own.kind == "first-aid")
        asked += [f"plan.site.{key}" for key in ("budget", "stations") if getattr(own, key)]
    elif kind == "retrofit":
        asked += [
            f"the measure {m}" for m in own.measures if m in ("anchoring", "generator", "fuel")
        ]
    if asked:
        remedy = 'Put model = "response" at the top of the study, or add --set model=response'
        raise InputError(Problem(f"{asked[0]} needs the response model", remedy=remedy))


@dataclass(frozen=True, eq=False)
class Answer:
    """`details` join the summary, and each of `tables` becomes a CSV file.

    `runner_up` is the best plan found, where it was not good enough to recommend. `written` is
    the design of the written study, where that holds more than changes the figures.
    """

    design: Design
    actions: list[dict[str, Any]]
    details: dict[str, Any] = field(default_factory=dict)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    runner_up: Design | None = None
    written: Design | None = None


class PlanningProblem:
    """A question with its events and scorers. `region` includes any candidate `sites`.

    The `judge` chooses among plans, and the `checker` gives each action its figures. Under the
    classic model both are `scorer`. Under the response model the checker has the fresh samples,
    and either is the screening model where the full one would take too long.
    """

    def __init__(self, question: Question, sites: Sites | None = None) -> None:
        self.kind, self.case, self.settings = question.kind, question.case, question.settings
        self.notes, self.is_response = self.case.notes, question.is_response
        self.rules: dict[str, Design] = {}  # the obvious ones, once they are compared
        self.aim = OBJECTIVES[self.settings.objective]
        self.events = gather_events(self.case, self.settings, sites)
        self.region: CompiledRegion = self.events.own.region
        existing = self.region.hospitals["id"].isin(self.case.compiled.hospitals["id"])
        self.today = Design(np.flatnonzero(existing))
        self.scorer = Scorer(
            self.region,
            self.today,
            self.events.judged,
            self.settings.objective,
            threads=thread_count(self.settings.threads),
        )
        self.own_scorer = self.scorer.over([self.events.own])
        self.own_scorer.travel(self.events.own)
        if question.client is not None:
            self._use_cluster(question.client)
        if self.is_response:  # so that no plan gains by making the usual day slower
            self.scorer = self.scorer.with_todays_usual_times()
        if self.events.fresh or self.events.days:
            self.scorer.manner.shortcuts.note(self.notes)
        self.fresh_scorer = self.scorer.over(self.events.fresh or self.events.judged)
        self.judge = self.checker = self.scorer
        if self.is_response:
            self.judge = self._affordable(self.scorer, _SEARCHED)
            self.checker = self._affordable(self.fresh_scorer, _CHECKED)
        self.judge.scores([self.today], "Care as things are")

    def _use_cluster(self, client: Any) -> None:
        events = self.events
        if not events.fresh:
            message = "a cluster takes a plan's samples, and this plan has none"
            raise InputError(
                Problem(message, "--scheduler", remedy="Give --samples, or leave it out")
            )
        cluster = Cluster(client, self.scorer, [*events.judged, *events.fresh, *events.days])
        self.scorer.elsewhere = self.own_scorer.elsewhere = cluster

    def _affordable(self, scorer: Scorer, designs: int) -> Scorer:
        if designs * scorer.work <= _FULL_WORK * max(1.0, self.settings.effort):
            return scorer
        return self.quick_scorer.over(scorer.events)

    @cached_property
    def quick_scorer(self) -> QuickScorer:
        return QuickScorer(self.scorer)

    @cached_property
    def fixed_scorer(self) -> Scorer:
        return self.judge if self.is_response else self.scorer.with_todays_usual_times()

    @property
    def least_gain(self) -> float:
        """What each change must earn, in the objective's unit."""
        if self.is_response and self.aim.who and "min_gain" not in self.settings.model_fields_set:
            return self.settings.min_patients
        return self.settings.min_gain * self.whole

    @property
    def whole(self) -> float:
        """What the judge takes the objective as a share of."""
        return max(self.judge.score(self.today).figures["patients"], 1e-9) if self.aim.who else 1.0

    def is_clear(self, gain: Gain) -> bool:
        """Whether it can be told from nothing, and is worth a change."""
        return gain.low95 > 1e-12 and gain.gain >= self.least_gain

    def mean(self, by_event: list[Floats]) -> Floats:
        """The weighted mean of one array for each judged event."""
        return np.average(by_event, axis=0, weights=[e.weight for e in self.events.judged])

    @cached_property
    def residual_capacity(self) -> Floats:
        return self.mean([event.scenario.residual_capacity for event in self.events.judged])

    @cached_property
    def injured(self) -> Floats:
        return self.mean([event.scenario.injured for event in self.events.judged])

    def nearest_to(self, rows: np.ndarray, by_source: Floats) -> Floats:
        """The sum over the sources that each of the hospitals in `rows` is usually nearest to."""
        minutes = self.region.usual_times.minutes[len(self.region.hospitals) :, rows]
        return np.bincount(minutes.argmin(axis=1), by_source, len(rows)).astype(float)

    def gain(self, before: Score, after: Score) -> float:
        """In the objective's unit, and positive where care improves."""
        return self.aim.sign * (after.value - before.value) + 0.0

    def quoted(self, scorer: Scorer, before: Score, after: Score) -> dict[str, float]:
        """The gain, which under the response model has its interval."""
        if not self.is_response:
            return {"gain": self.gain(before, after)}
        return scorer.gain(before, after)._asdict()

    def brief(self, score: Score) -> dict[str, float]:
        """The figures that go with each action, rule and point of a curve."""
        names: tuple[str, ...] = ("resilience", "late", "untreated", "mean_time_to_care_min")
        names = ("late_serious",) if self.is_response else names
        return {"objective": score.value, **{name: score.figures[name] for name in names}}

    def in_turn(self, actions: list[dict[str, Any]], designs: list[Design]) -> list[dict[str, Any]]:
        """The actions with their figures, where each design adds one action to those before it."""
        scorer = self.fresh_scorer if self.is_response and len(designs) == 1 else self.checker
        scores = scorer.scores([self.today, *designs], "Taking the actions in turn")
        entries = []
        for rank, action in enumerate(actions, 1):
            before, after = scores[rank - 1 : rank + 1]
            entry = {"rank": rank, **action, **self.quoted(scorer, before, after)}
            if self.is_response and action.get("cost"):
                entry["gain_per_cost"] = entry["gain"] / action["cost"]
            entries.append(entry | {"before": self.brief(before), "after": self.brief(after)})
        return entries

    def compare_rules(self, rules: Mapping[str, Design]) -> list[dict[str, Any]]:
        scorer = self.fresh_scorer if self.is_response else self.scorer
        self.rules.update(rules)
        today, *scores = scorer.scores([self.today, *rules.values()], "Trying the obvious rules")
        return [
            {"rule": name, **self.quoted(scorer, today, score), **self.brief(score)}
            for name, score in zip(rules, scores, strict=True)
        ]
