"""The keywords of the planning functions: the keys of `[plan]`, and of their own part of it."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias, TypedDict

import pandas as pd

from netres.settings.plan import CodeLevel, Objective, Resources, SiteKind

TableOrFile: TypeAlias = "str | os.PathLike[str] | pd.DataFrame | None"


class PlanOptions(TypedDict, total=False):
    objective: Objective
    weight: float
    earthquakes: Sequence[Mapping[str, Any]]
    samples: int
    fresh_samples: int | None
    seed: int
    costs: TableOrFile
    cost_unit: str
    max_usual_load: float
    min_gain: float
    min_patients: float
    effort: float
    threads: int | None
    scheduler: str | None


class ReallocateOptions(PlanOptions, total=False):
    moves: int | None
    budget: float | None
    resources: Resources
    bounds: TableOrFile
    bed_block: int
    max_room_loss: float
    max_room_growth: float
    max_bed_loss: float
    max_bed_growth: float
    room_cost: float
    bed_cost: float
    station_block: int
    max_station_loss: float
    max_station_growth: float
    station_cost: float
    move_cost_share: float
    max_everyday_rise: float


class SiteOptions(PlanOptions, total=False):
    kind: SiteKind
    k: int | None
    rooms: int | None
    min_rooms: int | None
    max_rooms: int | None
    beds_per_room: float | None
    code_level: CodeLevel | None
    candidates: TableOrFile
    candidate_count: int | None
    opening_hour: float | None
    stations: int | None
    stations_per_room: float | None
    budget: float | None
    site_cost: float | None
    unit_cost: float | None


class RetrofitOptions(PlanOptions, total=False):
    budget: float | None
    measures: Sequence[str]
    emergency_plan_hour: float
    bridge_candidates: int
    building_value_per_bed: float
    emergency_plan_cost_per_bed: float
    bridge_cost: float
    anchoring_cost_per_bed: float
    generator_cost_per_bed: float
    fuel_cost_per_bed: float
    fuel_hours: float


class RoadsOptions(PlanOptions, total=False):
    repairs: int
    leading: int | None
    screened: int
    bridge_cost: float


class DispatchOptions(PlanOptions, total=False):
    period_hours: float
    areas: int | None


class AmbulancesOptions(PlanOptions, total=False):
    fleets: Sequence[int]
    budget: float | None
    ambulance_cost: float


class NeedsOptions(PlanOptions, total=False):
    target: float
    target_late: float | None
    chance: float
    hour: float
    later_hours: Sequence[float]
    max_room_growth: float
    max_station_growth: float
