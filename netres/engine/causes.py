"""Why the seriously injured are late: Shapley shares of damage and of a short fleet."""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import combinations

import numpy as np

from netres.base.notes import Notes
from netres.base.threads import map_in_threads
from netres.care.hospitals import CapacityChange
from netres.care.response_result import ResponseCare
from netres.care.result import Care
from netres.engine.compiled import CompiledRegion
from netres.engine.evaluation import Evaluation, Travel
from netres.engine.events import FleetChange
from netres.engine.scenario import Scenario
from netres.engine.shortcuts import Shortcuts

CAUSES = ("hospitals", "roads", "ambulances")
_UNLIMITED = 1e12


def late_of(care: Care) -> float:
    """The headline's late: the seriously injured, or in the classic model all patients."""
    return care.late_serious if isinstance(care, ResponseCare) else care.late


def causes_of_lateness(
    region: CompiledRegion, scenario: Scenario, evaluation: Evaluation, threads: int
) -> dict[str, float]:
    """In patients, adding up to `late_of` the evaluation.

    `surge` is what is left with hospitals and roads intact and ambulances unlimited. Each other
    cause has the mean of what it adds over every order in which the three could come. That can be
    below zero, where a closure happens to spread the patients better.
    """
    intact = [Travel(region.traffic.intact, region.usual_times)]
    sets = [frozenset(some) for n in range(len(CAUSES)) for some in combinations(CAUSES, n)]

    def late_with(present: frozenset[str]) -> float:
        travel = evaluation.travel if "roads" in present else intact
        changed = _only(present, region, scenario)
        return late_of(shortcuts.evaluate(region, changed, evaluation.policy, travel).care)

    every, total, shortcuts = frozenset(CAUSES), late_of(evaluation.care), Shortcuts.of(region)
    sets += [every] * shortcuts.merged_sources
    late = {every: total} | dict(zip(sets, map_in_threads(late_with, sets, threads), strict=True))
    if late[every] > 0:  # with merged sources, the shares are scaled to the exact figure
        late = {some: value * (total / late[every]) for some, value in late.items()}
    late[every] = total
    shares = {
        cause: sum(
            (late[some | {cause}] - late[some])
            / (len(CAUSES) * math.comb(len(CAUSES) - 1, len(some)))
            for some in sets
            if cause not in some
        )
        for cause in CAUSES
    }
    return {"surge": late[frozenset()], **shares}


def note_causes(region: CompiledRegion, notes: Notes) -> None:
    if Shortcuts.of(region).merged_sources:
        notes.assume(
            "The causes are divided with like places dispatched together, and scaled to the exact "
            "total. Set risk.exact = true to do without."
        )


def _only(present: frozenset[str], region: CompiledRegion, scenario: Scenario) -> Scenario:
    """The scenario without the other causes. Field hospitals and added rooms are no damage."""
    is_field = ~region.usually_open
    left, changes = scenario.residual_capacity, list(scenario.changes)
    if "hospitals" not in present:
        left = np.where(is_field, left, 1.0)
        changes = [
            change
            for change in changes
            if not isinstance(change, CapacityChange)
            or change.what not in ("residual_capacity", "dark")
            or is_field[change.hospital]
        ]
    if "ambulances" not in present:
        changes = [change for change in changes if not isinstance(change, FleetChange)]
        changes.insert(0, FleetChange(0, _UNLIMITED))
    return replace(scenario, residual_capacity=left, changes=tuple(changes))
