"""One scenario on one region: the pure function that every study calls."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from netres.base.arrays import Floats
from netres.base.errors import InputError, Problem
from netres.care.arrivals import plan_arrivals
from netres.care.dispatch import CareInputs, Observer, Phase, dispatch
from netres.care.hospitals import CapacityChange, Hospitals, step_at
from netres.care.policies import POLICIES
from netres.care.response_hospitals import ResponseHospitals
from netres.care.result import Care
from netres.care.travel import TravelTimes
from netres.engine.compiled import CompiledRegion
from netres.engine.events import FleetChange, RoadChange
from netres.engine.fleet import plan_fleet
from netres.engine.road_state import EXACT, RoadState, Roughness
from netres.engine.scenario import Scenario


@dataclass(frozen=True, eq=False)
class Travel:
    """The roads from one hour on. It holds for as long as no hospital is moved or added."""

    roads: RoadState
    times: TravelTimes
    hour: float = 0.0


@dataclass(frozen=True, eq=False)
class Evaluation:
    policy: str
    travel: Sequence[Travel]
    care: Care


def travel_on(region: CompiledRegion, scenario: Scenario, rough: Roughness = EXACT) -> Travel:
    """The roads at a scenario's start."""
    roads = region.traffic.damaged(scenario.link_damage, scenario.demand_factor, rough)
    intact = roads is region.traffic.intact
    return Travel(roads, region.usual_times if intact else region.travel_times(roads))


def travel_after(
    region: CompiledRegion,
    scenario: Scenario,
    solve: Callable[[CompiledRegion, Scenario], Travel] = travel_on,
) -> list[Travel]:
    """The roads at hour 0 and after each change to them."""
    hours = sorted({change.hour for change in scenario.changes_of(RoadChange)})
    later = [replace(solve(region, scenario.at(hour)), hour=hour) for hour in hours]
    return [solve(region, scenario), *later]


def checked_policy(region: CompiledRegion, policy: str | None) -> str:
    if policy is not None and policy not in POLICIES:
        remedy = f"Use one of {', '.join(POLICIES)}"
        raise InputError(Problem("there is no such dispatch policy", value=policy, remedy=remedy))
    policy = policy or region.settings.dispatch.policy
    if policy == "table" and region.timetable is None:
        remedy = "Set dispatch.table to the dispatch_table.csv that `netres plan dispatch` writes"
        raise InputError(Problem("the table policy needs a table", remedy=remedy))
    return policy


def prepare(
    region: CompiledRegion,
    scenario: Scenario,
    travel: Sequence[Travel],
    *,
    hospitals: Hospitals | None = None,
    usual_time: Floats | None = None,
) -> CareInputs:
    """Put together what dispatch needs.

    Planning passes other `hospitals` with their `usual_time`. The scenario and the travel times
    then follow those hospitals, and may have merged sources.
    """
    hospitals, settings = hospitals or region.hospital_model, region.settings
    if scenario.patients is not None:
        settings = settings.model_copy(update={"patients": scenario.patients})
    if usual_time is None:
        usual_time = region.usual_times.usual_time(hospitals)
    steps, step_min = settings.dispatch.steps, settings.dispatch.step_min
    changes = scenario.changes_of(CapacityChange)
    inputs = CareInputs(
        supply=hospitals.supply(scenario.residual_capacity, steps, step_min, changes),
        phases=[Phase(step_at(each.hour, step_min), each.times) for each in travel],
        arrivals=plan_arrivals(hospitals, scenario.injured, usual_time, settings),
        settings=settings,
        table=region.timetable,
    )
    if not isinstance(hospitals, ResponseHospitals):
        return inputs
    inpatients = hospitals.inpatients(scenario.residual_capacity, steps, step_min, changes)
    fleet = plan_fleet(region, inpatients, scenario.changes_of(FleetChange))
    return inputs._replace(inpatients=inpatients, fleet=fleet)


def evaluate(
    region: CompiledRegion,
    scenario: Scenario,
    policy: str | None = None,
    *,
    travel: Sequence[Travel] | None = None,
    observer: Observer | None = None,
) -> Evaluation:
    """Traffic, then dispatch. Pass an earlier `travel` where the links' damage is unchanged."""
    policy = checked_policy(region, policy)
    travel = travel or travel_after(region, scenario)
    care = dispatch(prepare(region, scenario, travel), policy, observer=observer)
    return Evaluation(policy, travel, care)


def quiet_day(region: CompiledRegion, policy: str | None = None) -> Evaluation:
    """The region with no earthquake, no event and no emergency plan: its usual day."""
    usual = region.on_a_usual_day
    left = 1.0 * region.usually_open
    scenario = Scenario(
        np.zeros(len(region.roads.links), np.int8), left, np.zeros(len(region.sources))
    )
    return evaluate(
        usual, scenario, policy, travel=[Travel(region.traffic.intact, region.usual_times)]
    )
