"""The patients of one earthquake by area: the table that shares them out, and a bound."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from netres.base.arrays import Bools, Floats
from netres.base.errors import InputError, Problem
from netres.care.records import DEPARTMENT
from netres.care.timetable import DispatchTable
from netres.engine.areas import merge_sources
from netres.output.map.wording import after_noun, place_names
from netres.planning.questions.dispatch_program import Program, lower_bound_min, solve_program
from netres.planning.questions.flows import patient_flows
from netres.planning.scoring.design import Design
from netres.planning.scoring.problem import PlanningProblem
from netres.readers.dispatch_table import QUEUE_NAMES

_MOST_CELLS = 20_000_000  # periods × areas × hospitals, like the next
_BOUND_CELLS = 600_000
_PERIODS_MIN = (15, 30, 60, 120, 240)
_FEWEST_DIVERTED = 0.05


class Routing:
    """The areas are each hospital's door, and then groups of sources."""

    def __init__(self, problem: PlanningProblem) -> None:
        self.problem, region, own = problem, problem.region, problem.settings.dispatch
        self.inputs = inputs = problem.scorer.inputs(problem.today, problem.events.own)
        self.doors = doors = len(region.hospitals)
        arrivals = inputs.arrivals
        quickest = np.min([phase.times.minutes for phase in inputs.phases], axis=0)
        is_open = inputs.supply.capacity.max(axis=0) > 0
        self.minutes = np.where(is_open[:, None], quickest, np.inf)  # queue × origin × hospital
        count = own.areas or max(24, 2 * doors)
        self.areas = merge_sources(
            region.sources,
            arrivals.patients[doors:],
            count,
            minutes=np.hstack(list(self.minutes[:, doors:])),
        )
        self.area = np.concatenate([np.arange(doors), doors + self.areas.of])
        self._pairs = (doors + len(self.areas)) * doors

    def _past_nearest(self, queue: int) -> Bools:
        key = self.minutes[queue].copy()
        np.fill_diagonal(key, np.where(np.isfinite(key.diagonal()), -1, np.inf))
        return np.arange(self.doors) != key.argmin(axis=1)[:, None]

    def _program(self, period_min: float, queue: int = DEPARTMENT) -> Program:
        problem, arrivals = self.problem, self.inputs.arrivals
        step_min = problem.region.settings.dispatch.step_min
        starts = np.arange(0, len(arrivals.pace), max(1, round(period_min / step_min)))
        if (cells := len(starts) * self._pairs) > _MOST_CELLS:
            message = f"periods × areas × hospitals is {cells:,}, over the limit of {_MOST_CELLS:,}"
            raise InputError(Problem(message, remedy="Raise --period-hours or lower --areas"))
        pace = arrivals.pace[:, arrivals.classes.queue == queue].sum(axis=1)
        by_origin = np.add.reduceat(pace, starts)[:, arrivals.stream] * arrivals.patients
        return Program(
            demand=np.array([np.bincount(self.area, row) for row in by_origin]),
            minutes=self.areas.with_doors(self.minutes[queue]),
            capacity=self.inputs.supply.capacity[:, queue],
            starts=starts,
            step_min=step_min,
            supply=self.inputs.supply,
            queue=queue,
        )

    def bound(self) -> tuple[float, float]:
        """The least total minutes in the program, and the bound that its prices prove.

        The two come closer as the periods shorten, so they are as short as can be afforded.
        """
        if self.problem.is_response:
            return np.nan, self._unhindered_min()
        control_min = 60 * self.problem.region.settings.dispatch.control_hours
        periods = np.clip(_BOUND_CELLS / self._pairs, 24, 400)
        period_min = next((m for m in _PERIODS_MIN if control_min / m <= periods), control_min / 24)
        program = self._program(period_min)
        solved = solve_program(program, congested=False, title="Solving for the bound")
        return solved.total_min, lower_bound_min(
            program, solved.price, self.minutes[DEPARTMENT], self.inputs.arrivals
        )

    def _unhindered_min(self) -> float:
        """Total minutes if every class met only its usual wait, at the best hospital for it."""
        arrivals, total = self.inputs.arrivals, 0.0
        patients = arrivals.pace.sum(axis=0)[:, arrivals.stream] * arrivals.patients
        for c, queue in enumerate(arrivals.classes.queue):
            waits = arrivals.classes.base_share[c] * self.inputs.supply.base_wait
            least = (self.minutes[queue] + waits).min(axis=1)
            total += float(patients[c] @ np.nan_to_num(least, posinf=0))
        return total

    def best_table(self) -> pd.DataFrame:
        """The shares of the program with congested waits, for each queue that has patients."""
        period_min, tables = 60 * self.problem.settings.dispatch.period_hours, []
        for queue in np.unique(self.inputs.arrivals.classes.queue).tolist():
            program = self._program(period_min, queue)
            delay = self.inputs.settings.dispatch.center_delay_min * self._past_nearest(queue)
            delayed = replace(program, minutes=self.areas.with_doors(self.minutes[queue] + delay))
            solved = solve_program(delayed, congested=True, title="Solving for the table")
            table = self._table(program, _whole_percents(solved.flow))
            if self.problem.is_response:
                table.insert(2, "queue", QUEUE_NAMES[queue])
            tables.append(table)
        return pd.concat(tables, ignore_index=True)

    def as_read(self, rows: pd.DataFrame, areas: pd.DataFrame) -> DispatchTable:
        """The table as a study holds it once its files are read."""
        codes = {name: float(queue) for queue, name in QUEUE_NAMES.items()}
        table = rows[["area", "from_hour", "to_hour", "hospital_id", "share"]].assign(
            row=rows.index + 2, queue=rows["queue"].map(codes) if "queue" in rows else np.nan
        )
        return DispatchTable(table, dict(zip(areas["source_id"], areas["area"], strict=True)))

    def diversions(self, design: Design) -> pd.DataFrame:
        """Who ends up past the nearest open hospital under the design's policy, most first."""
        problem, hospitals = self.problem, self.problem.region.hospitals
        flows = patient_flows(problem, design, problem.events.own) * self._past_nearest(DEPARTMENT)
        by_area = np.column_stack([np.bincount(self.area, column) for column in flows.T])
        area, to = np.nonzero(by_area >= _FEWEST_DIVERTED)
        table = (
            self.places()
            .iloc[area][["area", "area_name", "lon", "lat"]]
            .assign(
                hospital_id=hospitals["id"].to_numpy()[to],
                hospital_name=hospitals["name"].to_numpy()[to],
                patients=by_area[area, to],
            )
        )
        return table.sort_values("patients", ascending=False, kind="stable")

    def places(self) -> pd.DataFrame:
        """Each area's id, name and position."""
        hospitals, sources = self.problem.region.hospitals, self.problem.region.sources
        middles = sources.iloc[self.areas.middles(sources)]
        ids = [f"area-{number + 1}" for number in range(len(middles))]
        called = place_names(middles.assign(whereabouts=self.problem.region.whereabouts), "place")
        names = after_noun("Area", called)
        doors = hospitals[["lon", "lat"]].assign(
            area="door-" + hospitals["id"], area_name="Everyday patients at " + hospitals["name"]
        )
        return pd.concat(
            [doors, middles[["lon", "lat"]].assign(area=ids, area_name=names)], ignore_index=True
        )

    def membership(self) -> pd.DataFrame:
        sources, areas = self.problem.region.sources, self.places().iloc[self.area[self.doors :]]
        table = sources[["id", "name", "lon", "lat"]].rename(columns={"id": "source_id"})
        table[["area", "area_name"]] = areas[["area", "area_name"]].to_numpy()
        return table.iloc[np.argsort(sources["row"], kind="stable")]

    def _table(self, program: Program, shares: Floats) -> pd.DataFrame:
        """From which area, in which hours, to which hospital. Periods that agree are one row."""
        hospitals = self.problem.region.hospitals
        hours = np.append(program.starts, len(program.capacity)) * program.step_min / 60
        is_new = np.vstack([np.ones(shares.shape[1], bool), np.diff(shares, axis=0).any(axis=2)])
        period, area, hospital = np.nonzero(shares)
        cells = pd.DataFrame(
            {
                "at": area,
                "run": np.cumsum(is_new, axis=0)[period, area],
                "to": hospital,
                "from_hour": hours[period],
                "to_hour": hours[period + 1],
                "share": shares[period, area, hospital],
                "patients": shares[period, area, hospital] * program.demand[period, area],
            }
        )
        how = {"from_hour": "min", "to_hour": "max", "share": "first", "patients": "sum"}
        rows = cells.groupby(["at", "run", "to"], as_index=False).agg(how)
        places = self.places().iloc[rows["at"]].reset_index(drop=True)
        return pd.DataFrame(
            {
                **places[["area", "area_name"]],
                **rows[["from_hour", "to_hour"]],
                "hospital_id": hospitals["id"].to_numpy()[rows["to"]],
                "hospital_name": hospitals["name"].to_numpy()[rows["to"]],
                **rows[["share", "patients"]],
                "trip_min": program.minutes[rows["at"], rows["to"]],
                "is_nearest": ~self._past_nearest(program.queue)[
                    np.unique(self.area, return_index=True)[1][rows["at"]], rows["to"]
                ],
                **places[["lon", "lat"]],
            }
        )


def _whole_percents(flow: Floats) -> Floats:
    """Each area's shares in each period, rounded so that they still add up to 1."""
    reached = np.cumsum(flow, axis=2)
    shares = np.divide(
        reached, reached[:, :, -1:], out=np.zeros(flow.shape), where=reached[:, :, -1:] > 0
    )
    return np.diff(np.round(100 * shares), axis=2, prepend=0) / 100
