"""A hospital under the response model: a department and a surgery, inpatients, and power."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from netres.base.arrays import Bools, Floats, share_of
from netres.base.columns import numbers_or_nan
from netres.care.hospitals import (
    CapacityChange,
    Condition,
    Hospitals,
    column_or,
    describe_hospitals,
    regression_waits,
)
from netres.care.records import Supply
from netres.settings import Settings
from netres.settings.care import MetamodelSettings

_EFFICIENCY = 900  # at which a room does `operations_per_room_day`


class Inpatients(NamedTuple):
    """Step × hospital."""

    free_beds: Floats
    evacuated: Floats  # those who have had to leave by then
    is_evacuated: Bools
    dark: Bools


@dataclass(frozen=True)
class ResponseHospitals(Hospitals):
    """`capacity` is the department's, and the base wait is the everyday wait."""

    stations: Floats  # given, or as many as the capacity implies
    station_rate: Floats  # patients a minute at one station, and in one room
    room_rate: Floats
    occupancy: Floats
    trauma: Bools
    first_aid: Bools
    surgical_share: float  # of the everyday patients
    outdoor_share: float  # of a department's capacity, which no damage short of closure takes
    dark_pace: float

    @property
    def everyday_rates(self) -> Floats:
        return np.outer([1 - self.surgical_share, self.surgical_share], self.everyday_rate)

    def condition(self, residual_capacity: Floats, *, planned: bool = False) -> Condition:
        condition = super().condition(residual_capacity, planned=planned)
        return condition._replace(stations=self.stations.copy())

    def capacity_in(self, condition: Condition) -> Floats:
        """Linear in stations and rooms, so that moving one makes no capacity."""
        left, plan, lit = condition.residual_capacity, condition.emergency_plan, 1 - condition.dark
        usable = (self.outdoor_share + (1 - self.outdoor_share) * left) * (left > 0)
        stations = condition.stations * self.plan_beds**plan * usable
        rooms = condition.operating_rooms * self.plan_rooms**plan * left
        pace = lit + self.dark_pace * condition.dark
        return np.array([stations * self.station_rate * pace, rooms * self.room_rate * lit])

    def supply(
        self,
        residual_capacity: Floats,
        steps: int,
        step_min: float,
        changes: Sequence[CapacityChange] = (),
    ) -> Supply:
        """Idle stations and rooms take the first of a crowd at once."""
        supply = super().supply(residual_capacity, steps, step_min, changes)
        rates = np.array([self.station_rate, self.room_rate])
        return supply._replace(
            hold_min=share_of(np.ones(1), rates),
            trauma=self.trauma,
            minor_only=self.first_aid,
            foreseen=np.ones(len(self.beds), bool),
        )

    def inpatients(
        self,
        residual_capacity: Floats,
        steps: int,
        step_min: float,
        changes: Sequence[CapacityChange] = (),
    ) -> Inpatients:
        """A hospital is evacuated when it first closes, and reopens with every bed free."""

        def state(now: Condition) -> Floats:
            return np.array([[now.residual_capacity, now.emergency_plan, now.dark]])

        course = self.course(state, residual_capacity, steps, step_min, changes)[0]
        left, plan, dark = course.transpose(1, 0, 2)
        closes = left == 0
        closes &= ~self.is_field | np.logical_or.accumulate(~closes)  # not before it has opened
        emptied = np.logical_or.accumulate(closes)
        occupied = self.beds * self.occupancy
        free = self.beds * (1 + plan * (self.plan_beds - 1)) - occupied * ~emptied
        free *= ~self.first_aid
        return Inpatients(free * left, occupied * emptied, emptied, (dark > 0) & (left > 0))


def describe_for(table: pd.DataFrame, settings: Settings) -> Hospitals:
    """The hospitals of a table under the study's model."""
    own = settings.metamodel
    classic = describe_hospitals(table, own, supplies_hours=settings.dispatch.supplies_hours)
    if not settings.is_response:
        return classic
    filled, is_field = partial(column_or, table), numbers_or_nan(table, "field") > 0
    visits, is_aid = everyday_visits(table, own), numbers_or_nan(table, "first_aid") > 0
    # A hospital that nobody visits on a usual day is still as large as its beds suggest.
    usual_size = np.where(visits > 0, visits, _visits_of_beds(classic.beds, own))
    per_station, stations = own.station_capacity_per_day / 1440, numbers_or_nan(table, "stations")
    by_size = np.where(stations >= 0, per_station * stations, own.surge_factor * usual_size / 1440)
    capacity = filled("capacity_per_hour", by_size, 1 / 60)
    stations = np.where(stations > 0, stations, capacity / per_station)
    usual_wait = filled("everyday_wait_min", own.everyday_wait_min)
    _, saturated, _ = regression_waits(
        filled("loaded_beds", classic.beds), classic.operating_rooms, classic.efficiency
    )
    shared: dict[str, Any] = vars(classic) | {
        "everyday_rate": visits / 1440,
        "capacity": capacity,
        "is_field": is_field,
        "base_wait": usual_wait,
        "everyday_wait": usual_wait,
        "saturated_wait": np.maximum(usual_wait, filled("saturated_wait_min", saturated)),
    }
    return ResponseHospitals(
        **shared,
        stations=stations,
        station_rate=np.where(stations > 0, share_of(capacity, stations), per_station),
        room_rate=own.operations_per_room_day * classic.efficiency / _EFFICIENCY / 1440 * ~is_aid,
        occupancy=filled("occupancy", own.occupancy * ~is_field),
        trauma=numbers_or_nan(table, "trauma") > 0,
        first_aid=is_aid,
        surgical_share=float(
            np.dot(settings.patients.everyday_shares, settings.patients.surgery_shares)
            / sum(settings.patients.everyday_shares)
        ),
        outdoor_share=own.outdoor_share,
        dark_pace=settings.power.dark_pace,
    )


def everyday_visits(table: pd.DataFrame, settings: MetamodelSettings) -> Floats:
    """A day. They belong to the people, so they follow a hospital's size as it was loaded.

    A hospital that was added since, or a field hospital, has none unless it gives them.
    """
    beds, stations = (numbers_or_nan(table, f"loaded_{name}") for name in ("beds", "stations"))
    if np.isnan(beds).all():  # a graph made by hand
        beds, stations = (numbers_or_nan(table, name) for name in ("beds", "stations"))
    by_size = np.where(
        np.isnan(stations), _visits_of_beds(beds, settings), settings.visits_per_station * stations
    )
    by_size = np.nan_to_num(by_size) * ~(numbers_or_nan(table, "field") > 0)
    by_year = column_or(table, "visits_per_year", by_size, 1 / 365)
    return column_or(table, "baseline_per_day", by_year)


def _visits_of_beds(beds: Floats, settings: MetamodelSettings) -> Floats:
    return settings.visits_factor * beds**settings.visits_exponent
