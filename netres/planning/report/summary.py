"""The summary of a plan: its gain, where that was measured, and who is left worse off."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from netres.base import progress
from netres.base.notes import listed
from netres.base.statistics import quantile
from netres.engine.traffic_inputs import warn_of_missed_gap
from netres.planning.scoring.design import Design
from netres.planning.scoring.problem import Answer, PlanningProblem
from netres.planning.scoring.scorer import Score, Scorer
from netres.sampling.days import BAD, TYPICAL, sample_at

INJURED_FACTORS = (1 / 3, 3.0)

_PARTS_MAY_DIFFER = 0.3  # of the plan's gain, before that is a warning
_TENTH = ("worst_tenth_service", "worst_tenth_time_to_care_min")
_WHEN = ("before", "after")


class Summed(NamedTuple):
    summary: dict[str, Any]
    tables: dict[str, pd.DataFrame]
    sample: int | None  # of `netres run`, which `after` describes


def summarize(problem: PlanningProblem, answer: Answer) -> Summed:
    """`before` and `after` are of the study's own earthquake, as `netres run` gives them."""
    designs = [problem.today, answer.design]
    with progress.task("Confirming the plan"):
        own, sample = _as_run(problem, designs)
        scorer = problem.fresh_scorer if problem.is_response else problem.scorer
        before, after = scorer.scores(designs, "Measuring the gain")
        objective = {"name": problem.settings.objective, "before": before.value}
        objective |= {"after": after.value, "gain": problem.gain(before, after)}
        more: dict[str, Any] = {}
        tables: dict[str, pd.DataFrame] = {}
        if problem.is_response:
            objective |= _on_many_days(problem, answer)
            more, tables = _checks(problem, answer, before, after)
        else:
            fixed = problem.gain(before, problem.fixed_scorer.score(answer.design))
            objective |= {"gain_at_todays_usual_times": fixed, **_on_fresh(problem, designs)}
            _warn(problem, *problem.own_scorer.scores(designs))
    if gaps := problem.scorer.unconverged_gaps:
        warn_of_missed_gap("Traffic", max(gaps), problem.region.settings.traffic, problem.notes)
    details = {
        "plan": problem.kind,
        "model": problem.region.settings.model,
        "policy": answer.design.under_rules(problem.region).settings.dispatch.policy,
        "objective": objective,
        **{when: _headline(figures) for when, figures in zip(_WHEN, own, strict=True)},
        "worst_served_tenth": {
            when: {name.removeprefix("worst_tenth_"): figures[name] for name in _TENTH}
            for when, figures in zip(_WHEN, own, strict=True)
        },
        "actions": answer.actions,
        "earthquakes": _by_earthquake(scorer, before, after),
        "samples": problem.settings.samples,
        **more,
        **answer.details,
    }
    return Summed({"kind": "plan", **problem.case.provenance(), **details}, tables, sample)


def _headline(figures: dict[str, float]) -> dict[str, float]:
    return {name: value for name, value in figures.items() if name not in (*_TENTH, "late_minor")}


def _as_run(
    problem: PlanningProblem, designs: list[Design]
) -> tuple[list[dict[str, float]], int | None]:
    """Each design's figures in a run, and the sample that is the last one's typical day."""
    if not problem.events.days:
        return [score.figures for score in problem.own_scorer.scores(designs)], None
    scores = problem.own_scorer.over(problem.events.days).scores(designs, "Finding the typical day")
    picks = [sample_at(pd.DataFrame(s.values, columns=list(s.figures)), TYPICAL) for s in scores]
    exact, days = problem.own_scorer.without_shortcuts(), problem.events.days
    pairs = zip(designs, picks, strict=True)
    return [exact.over([days[pick]]).score(design).figures for design, pick in pairs], picks[-1]


def _by_earthquake(scorer: Scorer, before: Score, after: Score) -> list[dict[str, Any]]:
    weights = np.array([event.weight for event in scorer.events])
    table = pd.DataFrame({"weight": 1.0, "before": before.by_event, "after": after.by_event})
    table = table.mul(weights, axis=0).groupby([e.name for e in scorer.events], sort=False).sum()
    table[list(_WHEN)] = table[list(_WHEN)].div(table["weight"], axis=0)
    return table.reset_index(names="name").to_dict("records")


def _warn(problem: PlanningProblem, before: Score, after: Score) -> None:
    if after.share < before.share - 1e-9:
        problem.notes.warn(
            "The plan gains over all the earthquakes or samples together, but loses in the "
            "study's own expected earthquake, which `before` and `after` describe."
        )
    late_before, late_after = before.figures["late"], after.figures["late"]
    if problem.settings.objective != "late" and late_after > 1.01 * late_before + 0.5:
        problem.notes.warn(
            f"The plan raises the number of late patients from {late_before:,.0f} to "
            f"{late_after:,.0f}. To plan for them instead, use --objective late."
        )


def _on_fresh(problem: PlanningProblem, designs: list[Design]) -> dict[str, float]:
    """A plan fits the samples that chose it, so only others give its gain without bias."""
    if not problem.events.fresh:
        return {}
    scorer = problem.fresh_scorer
    before, after = scorer.scores(designs, "Checking on fresh samples")
    found = scorer.gain(before, after)
    if (before.by_event != after.by_event).any() and not found.gain > 2 * found.standard_error:
        problem.notes.warn(
            "On samples that the search did not see, the gain is not clearly above zero. "
            "Raise --samples before acting on this plan."
        )
    return {"gain_on_fresh_samples": found.gain, "standard_error": found.standard_error}


def _on_many_days(problem: PlanningProblem, answer: Answer) -> dict[str, float]:
    scorer, designs = problem.fresh_scorer, [problem.today, answer.design]
    found = scorer.gain(*scorer.scores(designs))._asdict()
    if problem.events.fresh:
        found["gain_on_fresh_samples"] = found["gain"]
        found["gain_on_search_samples"] = problem.gain(*problem.judge.scores(designs))
    if cost := sum(action.get("cost") or 0 for action in answer.actions):
        found |= {"cost": cost, "gain_per_cost": found["gain"] / cost}
    return found


def _checks(
    problem: PlanningProblem, answer: Answer, before: Score, after: Score
) -> tuple[dict[str, Any], dict[str, pd.DataFrame]]:
    scorer, scores = problem.fresh_scorer, dict(zip(_WHEN, (before, after), strict=True))
    districts = _districts(problem, before, after)
    worse = districts[(districts["high95"] < 0) & (districts["gain"] <= -_least(problem))]
    _warn_of_others(problem, before, after)
    if problem.checker is not scorer:
        problem.notes.assume(
            "The whole plan and its alternatives are measured on the full model. The figures of "
            "its parts, and those with other numbers of injured, come from a screening model with "
            "merged sources and longer steps, and may differ by a tenth or two."
        )
    whole = problem.gain(before, after)
    parts = sum(action.get("gain", 0) for action in answer.actions)
    if problem.checker is not scorer and abs(parts - whole) > _PARTS_MAY_DIFFER * abs(whole):
        problem.notes.warn(
            f"The actions' gains add up to {parts:.3g}, but the whole plan gains {whole:.3g}. "
            "Trust the whole: the parts come from a screening model, in which no driver changes "
            "route."
        )
    checks = {
        "fresh_samples": len({event.sample for event in problem.events.fresh}),
        "seed": problem.settings.seed,
        "cost_unit": problem.settings.cost_unit,
        "mean": {when: score.figures for when, score in scores.items()},
        "late_serious_on": {
            day: {
                w: quantile(s.each("late_serious"), scorer.weights, at) for w, s in scores.items()
            }
            for day, at in (("typical_day", TYPICAL), ("bad_day", BAD))
        },
        "other_injured": _with_other_injured(problem, answer),
        "worse_off": worse.sort_values("gain").to_dict("records"),
    }
    return checks, {"districts": districts}


def _least(problem: PlanningProblem) -> float:
    return max(problem.settings.min_patients, 1e-9)


def _districts(problem: PlanningProblem, before: Score, after: Score) -> pd.DataFrame:
    """The late serious patients among the people to whom each hospital is usually nearest."""
    scorer, rows = problem.fresh_scorer, problem.today.rows
    then, now = (
        np.array([problem.nearest_to(rows, late) for late in score.late_by_source])
        for score in (before, after)
    )
    gains = pd.DataFrame([scorer.estimate(column) for column in (then - now).T])
    table = problem.region.hospitals.iloc[rows].reset_index(drop=True)
    found = table[["id", "name"]].assign(
        late_serious_before=scorer.weights @ then, late_serious_after=scorer.weights @ now, **gains
    )
    return found.iloc[np.argsort(table["row"], kind="stable")]


def _warn_of_others(problem: PlanningProblem, before: Score, after: Score) -> None:
    """A plan that spares those whom it counts may cost those whom it does not."""
    harmed = []
    for figure, who in (("late_serious", "serious"), ("late_minor", "minor")):
        found = problem.fresh_scorer.estimate(before.each(figure) - after.each(figure))
        if found.high95 < 0 and -found.gain > 0.01 * before.figures[figure] + 0.5:
            then, now = before.figures[figure], after.figures[figure]
            harmed.append(f"late {who} patients from {then:,.0f} to {now:,.0f}")
    if harmed:
        problem.notes.warn(
            f"On average the plan raises {listed(harmed)}. To weigh all patients alike, use "
            "--objective late."
        )


def _with_other_injured(problem: PlanningProblem, answer: Answer) -> list[dict[str, Any]]:
    """The advice holds if the plan still gains clearly, or if the runner-up still does not."""
    design = answer.design if answer.actions else answer.runner_up
    rows = []
    for factor in INJURED_FACTORS if design is not None else ():
        assert design is not None
        scorer = problem.checker.with_injured(factor)
        before, after = scorer.scores([problem.today, design], "With other numbers of injured")
        gain = scorer.gain(before, after)
        holds = problem.is_clear(gain) == bool(answer.actions)
        row = {"factor": factor, "before": before.value, "after": after.value}
        rows.append(row | gain._asdict() | {"holds": holds})
    return rows
