"""A hospital's capacity and waits from its beds, operating rooms and efficiency.

Equation and table numbers are those of Cimellaro, Fumo, Reinhorn and Bruneau (2009).
Time is in minutes and rates are patients a minute.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

import numpy as np
import pandas as pd

from netres.base.arrays import Bools, Floats
from netres.base.columns import numbers_or_nan
from netres.care.records import DEPARTMENT, Supply
from netres.settings.care import MetamodelSettings

FITTED_BEDS = (100, 500)
FITTED_ROOMS = (5, 15)
FITTED_EFFICIENCY = (600, 1200)
MAX_USUAL_LOAD = 0.9

_SMALLEST_SIZE = 0.132  # of the smallest hospital in the regressions
_SIZE_OFFSET = 0.0699


def everyday_rate(beds: Floats) -> Floats:
    return (6.1204 + 0.2520 * beds) / 1440  # 3-16


def size(beds: Floats, rooms: Floats, efficiency: Floats) -> Floats:
    return 0.0001 * beds + 0.0124 * rooms + 0.0001 * efficiency  # Table 3-16


def capacity_of_size(z: Floats) -> Floats:
    """Table 3-16, and in proportion to size below its range, where the line turns negative."""
    below = z * (_SMALLEST_SIZE - _SIZE_OFFSET) / _SMALLEST_SIZE
    return np.where(z >= _SMALLEST_SIZE, z - _SIZE_OFFSET, below)


def regression_waits(
    beds: Floats, rooms: Floats, efficiency: Floats
) -> tuple[Floats, Floats, Floats]:
    """Base, saturated and everyday waits, with the inputs held to the fitted range."""
    b = np.clip(beds, *FITTED_BEDS)
    r = np.clip(rooms, *FITTED_ROOMS)
    e = np.clip(efficiency, *FITTED_EFFICIENCY)
    base = np.maximum(1, 6.3 + 0.0033 * b - 0.447 * r + 0.001 * e)  # Table 3-13
    saturated = 136.4097 + 0.0533 * b - 9.7421 * r + 0.0743 * e  # Table 3-16
    everyday = 13.0659 + 0.0067 * b - 3.4069 * r + 0.0435 * e  # Table 3-12
    return base, saturated, everyday


class CapacityChange(NamedTuple):
    """From `hour` on, one of a hospital's `Condition` has this value."""

    hour: float
    hospital: int
    what: str
    value: float


class Condition(NamedTuple):
    """What each hospital's capacity depends on at one time."""

    residual_capacity: Floats
    operating_rooms: Floats
    stations: Floats
    emergency_plan: Floats  # 1 once it has started, like the next while there is no power
    dark: Floats


@dataclass(frozen=True)
class Hospitals:
    """Every parameter of the intact hospitals, given or derived, one array each."""

    beds: Floats
    operating_rooms: Floats
    efficiency: Floats
    everyday_rate: Floats
    capacity: Floats
    plan_beds: float  # how many times a bed counts under an emergency plan, and a room
    plan_rooms: float
    plan_start_min: Floats  # infinite with no emergency plan
    base_wait: Floats
    saturated_wait: Floats
    everyday_wait: Floats
    tau1: Floats
    tau2: Floats
    supplies_min: Floats
    is_field: Bools  # never in the classic model

    @property
    def size(self) -> Floats:
        return size(self.beds, self.operating_rooms, self.efficiency)

    @property
    def critical_wait(self) -> Floats:
        return self.base_wait + self.saturated_wait  # 3-39

    @property
    def outside_fitted_range(self) -> Bools:
        values = (self.beds, self.operating_rooms, self.efficiency)
        ranges = (FITTED_BEDS, FITTED_ROOMS, FITTED_EFFICIENCY)
        outside = [(x < low) | (x > high) for x, (low, high) in zip(values, ranges, strict=True)]
        return np.logical_or.reduce(outside)

    def condition(self, residual_capacity: Floats, *, planned: bool = False) -> Condition:
        """At hour 0, or once the emergency plans have started."""
        none, has_plan = np.zeros(len(self.beds)), np.isfinite(self.plan_start_min)
        left, rooms = np.array(residual_capacity, dtype=float), self.operating_rooms.copy()
        return Condition(left, rooms, none + np.nan, none + planned * has_plan, none)

    def capacity_in(self, condition: Condition) -> Floats:
        """Queue × hospital. Damage shrinks the size, and a measured capacity with it."""
        scale = self.capacity / capacity_of_size(self.size)
        beds = self.beds * self.plan_beds**condition.emergency_plan
        rooms = condition.operating_rooms * self.plan_rooms**condition.emergency_plan
        z = size(beds, rooms, self.efficiency)
        return scale * capacity_of_size(condition.residual_capacity * z)[None]

    def capacity_left(self, residual_capacity: Floats, *, planned: bool = False) -> Floats:
        """The department's patients a minute."""
        return self.capacity_in(self.condition(residual_capacity, planned=planned))[DEPARTMENT]

    def supply(
        self,
        residual_capacity: Floats,
        steps: int,
        step_min: float,
        changes: Sequence[CapacityChange] = (),
    ) -> Supply:
        """Only an event makes a wait look ahead; an emergency plan does not, as in the report."""
        course = self.course(self._capacity_and_load, residual_capacity, steps, step_min, changes)
        foreseen = np.zeros(len(self.beds), bool)
        foreseen[[change.hospital for change in changes]] = True
        return Supply(
            capacity=course[0],
            usual_load=course[1],
            everyday_rate=self.everyday_rates,
            hold_min=np.zeros((1, len(self.beds))),
            base_wait=self.base_wait,
            saturated_wait=self.saturated_wait,
            tau1=self.tau1,
            tau2=self.tau2,
            supplies_min=self.supplies_min,
            trauma=np.zeros(len(self.beds), bool),
            minor_only=np.zeros(len(self.beds), bool),
            foreseen=foreseen,
        )

    def course(
        self,
        figures: Callable[[Condition], Floats],
        residual_capacity: Floats,
        steps: int,
        step_min: float,
        changes: Sequence[CapacityChange],
    ) -> Floats:
        """`figures`, which gives figure × row × hospital, as figure × step × row × hospital.

        A change holds from the nearest step on, and an emergency plan for the part of a step that
        it covers.
        """
        timed: list[tuple[float, CapacityChange]] = [
            (step_at(c.hour, step_min), c) for c in changes
        ]
        timed += [
            (start / step_min, CapacityChange(start / 60, h, "emergency_plan", 1))
            for h, start in enumerate(self.plan_start_min.tolist())
            if start < np.inf
        ]
        condition = self.condition(residual_capacity)
        now = figures(condition)
        course = np.repeat(now[:, None], steps, axis=1)
        for at, group in groupby(sorted(timed, key=itemgetter(0)), key=itemgetter(0)):
            for _, change in group:
                getattr(condition, change.what)[change.hospital] = change.value
            before, now = now, figures(condition)
            first, changed = math.ceil(at), np.flatnonzero((now != before).any(axis=(0, 1)))
            if at < first <= steps:
                course[:, first - 1] += (first - at) * (now - before)
            course[:, first:, :, changed] = now[:, None, :, changed]
        return course

    @property
    def everyday_rates(self) -> Floats:
        """Queue × hospital."""
        return self.everyday_rate[None]

    def _capacity_and_load(self, condition: Condition) -> Floats:
        """The usual load is that of the everyday patients on the hospital undamaged."""
        whole = np.ones(len(self.beds))
        intact = self.capacity_in(condition._replace(residual_capacity=whole, dark=0 * whole))
        load = np.minimum(MAX_USUAL_LOAD, self.everyday_rates / np.maximum(intact, 1e-300))
        return np.array([self.capacity_in(condition), load])


def step_at(hour: float, step_min: float) -> int:
    """The step from which a change holds."""
    return math.floor(60 * hour / step_min + 0.5)


def column_or(
    table: pd.DataFrame, column: str, default: Floats | float | None, per_unit: float = 1.0
) -> Floats:
    """A column times `per_unit`, with `default` where it is empty. None stands for infinity."""
    values = numbers_or_nan(table, column) * per_unit
    return np.where(np.isnan(values), np.inf if default is None else default, values)


def describe_hospitals(
    table: pd.DataFrame, settings: MetamodelSettings, *, supplies_hours: float | None = None
) -> Hospitals:
    """Complete a hospitals table: all but `beds` is imputed where it is not given."""

    filled = partial(column_or, table)
    beds = numbers_or_nan(table, "beds")
    usual_rooms = np.maximum(1, np.round(beds / settings.beds_per_operating_room))
    rooms = filled("operating_rooms", usual_rooms)
    efficiency = filled("efficiency", settings.efficiency)
    z = size(beds, rooms, efficiency)
    base, saturated, everyday = regression_waits(beds, rooms, efficiency)
    base = filled("base_wait_min", base)
    return Hospitals(
        beds=beds,
        operating_rooms=rooms,
        efficiency=efficiency,
        everyday_rate=filled("baseline_per_day", everyday_rate(beds), 1 / 1440),
        capacity=filled("capacity_per_hour", capacity_of_size(z), 1 / 60),
        plan_beds=settings.emergency_plan_beds,
        plan_rooms=settings.emergency_plan_rooms,
        plan_start_min=60 * filled("emergency_plan_hour", settings.emergency_plan_hour),
        base_wait=base,
        saturated_wait=np.maximum(base, filled("saturated_wait_min", saturated)),
        everyday_wait=np.maximum(base, filled("everyday_wait_min", everyday)),
        tau1=filled("tau1_min", settings.tau1_min),
        tau2=filled("tau2_min", settings.tau2_min),
        supplies_min=60 * filled("supplies_hours", supplies_hours),
        is_field=np.zeros(len(beds), bool),
    )
