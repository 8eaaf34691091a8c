"""Which dispatch policy serves best, how far each is from a bound, and a table for a center."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from netres.care.policies import POLICIES, RULE_POLICIES
from netres.planning.questions.routing import Routing
from netres.planning.scoring.design import Design
from netres.planning.scoring.problem import Answer, PlanningProblem, Question
from netres.planning.search.vetting import vet

RELAXES = (
    "Every arrival and all damage are known in advance.",
    "Any patient may go to any open hospital within reach, with no delay at the center.",
    "A hospital keeps its base wait until it is full, where the model's wait rises with the load.",
    "Supplies never run out, and every severity shares one queue.",
)
RESPONSE_RELAXES = (
    "Everyone goes at once to the hospital that is quickest on a usual day, with no ambulance to "
    "wait for.",
    "No hospital is ever busier than usual.",
)
OWN_TABLE = "the study's table"


def answer_dispatch(question: Question) -> tuple[PlanningProblem, Answer]:
    problem = PlanningProblem(question)
    routing, today = Routing(problem), problem.today
    present: str = problem.region.settings.dispatch.policy
    rows, areas = routing.best_table(), routing.membership()
    table = routing.as_read(rows, areas)
    designs = {policy: today.setting("dispatch", policy=policy) for policy in RULE_POLICIES}
    designs["table"] = replace(today.setting("dispatch", policy="table"), table=table)
    present = OWN_TABLE if present == "table" else present
    designs[present] = today

    # One known earthquake flatters a table, so it is recommended only if it survives samples.
    sampled = problem.is_response and bool(problem.events.fresh)
    eligible = [present, *RULE_POLICIES, *["table"] * sampled]
    scores = problem.judge.scores([designs[name] for name in eligible], "Each policy")
    best = eligible[int(np.argmax([round(score.share, 12) for score in scores]))]
    text = f"Dispatch by {best} in place of {present}"
    if problem.is_response and best != present:
        text += f": {POLICIES[best].sentence}"
    chosen, details = [best] * (best != present), dict[str, Any]()
    if problem.is_response:
        chosen, details["dropped"] = vet(problem, chosen, lambda _: designs[best], lambda _: text)
    entries = [{"action": "policy", "description": text, "policy": name} for name in chosen]
    actions = problem.in_turn(entries, [designs[name] for name in chosen])

    details |= _against_bound(problem, routing, designs)
    problem.notes.assume(
        "The bound and the table are for the study's own expected earthquake, and leave out "
        "patients with no route. The table was run on the full model with the center's delay for "
        "every patient sent past the nearest hospital. It is fixed in advance, so it "
        + ("cannot react to a closure or a crowd." if sampled else "suits no other earthquake.")
    )
    design = designs[best] if chosen else today
    tables = {"policies": pd.DataFrame(details["policies"]), "dispatch_table": rows, "areas": areas}
    tables["diversions"] = routing.diversions(design)
    # The written study holds the table, so that it can be tried, unless it follows its own.
    written = design if present == OWN_TABLE and not chosen else replace(design, table=table)
    runner_up = designs[best] if best != present and not chosen else None
    return problem, Answer(design, actions, details, tables, runner_up, written)


def _against_bound(
    problem: PlanningProblem, routing: Routing, designs: dict[str, Design]
) -> dict[str, Any]:
    program_min, bound_min = routing.bound()
    rows, routed, scorer = [], 0.0, problem.fresh_scorer
    for name, design in designs.items():
        care = problem.scorer.care(design, problem.events.own)
        total, routed = float(care.scores.by_hospital[:, 0].sum()), care.patients - care.cut_off
        figures = care.headline()
        row = {"policy": name, "total_hours": total / 60}
        row["over_bound"] = total / bound_min - 1 if bound_min > 0 else np.nan
        if problem.is_response:
            today, score = scorer.scores([problem.today, design], f"Dispatch by {name}")
            row |= {"objective": score.value, **problem.quoted(scorer, today, score)}
            row["late_serious"] = (figures := score.figures)["late_serious"]
        names = ("mean_time_to_care_min", "resilience", "late", "untreated")
        rows.append(row | {key: figures[key] for key in names})
    bound = {
        "total_hours": bound_min / 60,
        "mean_time_to_care_min": bound_min / routed if routed > 0 else np.nan,
        "program_total_hours": program_min / 60,
        "relaxes": list(RESPONSE_RELAXES if problem.is_response else RELAXES),
    }
    return {"bound": bound, "policies": rows}
