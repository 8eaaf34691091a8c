"""A target for care on most days: its chance, where it breaks, and what stands in its way."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import pandas as pd

from netres.base.arrays import Floats
from netres.base.statistics import quantile
from netres.care.response_result import ResponseCare
from netres.planning.scoring.design import Design
from netres.planning.scoring.events import Event
from netres.planning.scoring.problem import PlanningProblem
from netres.planning.scoring.scorer import Score, Scorer
from netres.sampling.days import BAD, TYPICAL, sample_at

_INJURED_RANGE = (10.0, 1e7)
_HALVINGS = 10  # of the log of that range, which finds a number to 1.4%


class Target:
    """At most `limit` late on a day: a share of the seriously injured, or else a number."""

    def __init__(self, problem: PlanningProblem) -> None:
        self.problem, self.settings = problem, problem.settings.needs
        self.is_share = self.settings.target_late is None
        self.limit = self.settings.target_late or self.settings.target * self.is_share

    def by_event(self, score: Score) -> Floats:
        late = score.each("late_serious")
        return late / np.maximum(score.each("serious"), 1.0) if self.is_share else late

    def level(self, design: Design, scorer: Scorer | None = None) -> float:
        """What is not exceeded with the target's chance."""
        scorer = scorer or self.problem.judge
        return quantile(self.by_event(scorer.score(design)), scorer.weights, self.settings.chance)

    def chance(self, design: Design, scorer: Scorer) -> dict[str, float]:
        missed = scorer.estimate(1.0 * (self.by_event(scorer.score(design)) > self.limit))
        # Where every sample agrees, the days that none of them shows may still be this common.
        ends = np.array([missed.gain, missed.high95, missed.low95])
        if self.problem.events.fresh and not missed.high95 - missed.low95 > 1e-9:
            ends = missed.gain + np.array([0, 3, -3]) / len(scorer.events)
        met = 1 - np.clip(ends, 0, 1).round(12)
        found = dict(zip(("chance", "low95", "high95"), met.tolist(), strict=True))
        return found | {"level": self.level(design, scorer)}

    def summary(self, design: Design) -> dict[str, Any]:
        """The chances are of the fresh samples, on the full model."""
        problem = self.problem
        problem.fresh_scorer.scores([problem.today, design], "Checking on fresh samples")
        return {
            "late_share": self.limit if self.is_share else None,
            "late_serious": None if self.is_share else self.limit,
            "chance": self.settings.chance,
            "before": self.chance(problem.today, problem.fresh_scorer),
            "after": self.chance(design, problem.fresh_scorer),
        }


def obstacles(target: Target, what_ifs: dict[str, tuple[str, Design]]) -> list[dict[str, Any]]:
    """Each what-if in turn until one meets the target, with how much of the gap each closes."""
    rows: list[dict[str, Any]] = []
    for name, (text, design) in what_ifs.items():
        level = target.level(design)
        closes = rows[-1]["level"] - level if rows else 0.0
        row = {"obstacle": name, "description": text, "level": level, "closes": closes}
        rows.append(row | {"meets_target": level <= target.limit})
        if level <= target.limit:
            break
    return rows


def breaking_points(target: Target, design: Design) -> dict[str, dict[str, float | None]]:
    """The injured above which the target is missed, with the damage of a typical and a bad day."""
    problem = target.problem
    days = {"typical_day": problem.events.own}
    if events := problem.events.days:
        score = problem.own_scorer.over(events).scores([problem.today], "Finding the bad day")[0]
        samples = pd.DataFrame(score.values, columns=list(score.figures))
        at = {"typical_day": TYPICAL, "bad_day": BAD}
        days = {name: events[sample_at(samples, share)] for name, share in at.items()}
    return {
        name: {
            "injured": float(event.scenario.injured.sum()),
            "hospitals_closed": int((event.scenario.at(math.inf).residual_capacity == 0).sum()),
            "before": _breaks_at(target, problem.today, event),
            "after": _breaks_at(target, design, event),
        }
        for name, event in days.items()
    }


def _breaks_at(target: Target, design: Design, event: Event) -> float | None:
    """0 if a handful already miss it, and None if no number does or nobody is injured."""
    if not (injured := event.scenario.injured.sum()):
        return None
    scorer = target.problem.scorer.over([event])

    def misses(count: float) -> bool:
        return bool(
            target.by_event(scorer.with_injured(count / injured).score(design))[0] > target.limit
        )

    low, high = _INJURED_RANGE
    if misses(low) or not misses(high):
        return 0.0 if misses(low) else None
    for _ in range(_HALVINGS):
        middle = math.sqrt(low * high)
        low, high = (low, middle) if misses(middle) else (middle, high)
    return float(f"{math.sqrt(low * high):.3g}")


def beds_needed(problem: PlanningProblem, chance: float) -> dict[str, Any]:
    """The beds that cover the shortage with that chance, and the hour at which it begins."""
    scorer = problem.fresh_scorer
    short = scorer.score(problem.today).each("beds_short")
    if (beds := quantile(short, scorer.weights, chance)) < 0.5:
        return {"beds": 0, "beds_from_hour": None}
    care = scorer.care(problem.today, scorer.events[int(np.argmax(short == beds))])
    assert isinstance(care, ResponseCare)
    first = int(np.argmax(care.beds_short > 0))
    return {"beds": math.ceil(beds), "beds_from_hour": math.floor(first * care.step_min / 60)}
