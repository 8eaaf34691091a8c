"""What to ask of neighbours, and by which hour, to meet a target on most days."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from netres.base import progress
from netres.base.errors import InputError, Problem
from netres.base.notes import counted
from netres.care.response_hospitals import ResponseHospitals
from netres.engine.fleet import fleet_size
from netres.planning.questions.help import more_ambulances, more_at_hospitals, share_out
from netres.planning.questions.target import Target, beds_needed, breaking_points, obstacles
from netres.planning.scoring.design import Design
from netres.planning.scoring.problem import Answer, PlanningProblem, Question

_NOUNS = ("ambulance", "surgical team", "treatment station")
_MOST_TIMES_THE_FLEET = 10
_HALVINGS = 6  # of a range of amounts, which finds one to about a sixtieth
_ENOUGH = 0.9  # of what the most help gains, where that cannot meet the target


class Help(NamedTuple):
    ambulances: int
    surgical_teams: int
    stations: int


def answer_needs(question: Question) -> tuple[PlanningProblem, Answer]:
    own, hours = question.settings.needs, question.case.compiled.settings.dispatch.control_hours
    if own.hour >= hours:
        message, remedy = "help would come after the control time", f"Give an hour under {hours:g}"
        raise InputError(Problem(message, value=f"{own.hour:g}", remedy=remedy))
    if question.settings.objective != "late_serious":
        message = "the target of plan needs counts the late serious patients"
        raise InputError(Problem(message, remedy="Leave out the objective, or use late_serious"))
    problem = PlanningProblem(question)
    needs = Needs(problem)
    target, later = needs.target, sorted(h for h in set(own.later_hours) if own.hour < h < hours)
    with progress.task("Finding the least help", 1 + len(later)) as task:
        needed = needs.is_needed
        least = needs.least(own.hour)
        asked = least or needs.nearly_all(own.hour)
        by_hour = [needs.row(own.hour, least)]
        for hour in later if least and needed else ():
            task.update()
            found = needs.least(hour) if by_hour[-1]["can_be_met"] else None
            by_hour.append(needs.row(hour, found))
    # Ambulances come last, since they help only once there is room for their patients.
    parts = [Help(*(0,) * first, *asked[first:]) for first in (2, 1, 0) if asked[first]]
    designs = [needs.design(part, own.hour) for part in parts]
    design = designs[-1] if designs else problem.today
    actions = problem.in_turn(needs.entries(asked)[::-1], designs)
    beds = beds_needed(problem, own.chance)
    needs.note()
    details = {
        "target": target.summary(design) | {"can_be_met": least is not None, "needs_help": needed},
        "needs": {"hour": own.hour, **asked._asdict(), **beds},
        "by_hour": by_hour,
        "breaking_point": breaking_points(target, design),
        "obstacles": [] if least else obstacles(target, needs.what_ifs()),
    }
    tables = {"by_hour": pd.DataFrame(by_hour), "help": needs.table(asked)}
    return problem, Answer(design, actions, details, tables)


class Needs:
    """Help is fixed in advance, so what goes to a hospital that turns out closed is lost."""

    def __init__(self, problem: PlanningProblem) -> None:
        self.problem, self.settings, self.region = problem, problem.settings.needs, problem.region
        self.target = Target(problem)
        model = self.region.hospital_model
        assert isinstance(model, ResponseHospitals)
        self.sizes = {"operating_rooms": model.operating_rooms, "stations": model.stations}
        growth = self.settings.max_room_growth, self.settings.max_station_growth
        # Half by size and half by the injured nearby, and less where it is likely to be lost.
        injured = problem.nearest_to(problem.today.rows, problem.injured)
        left = problem.mean(
            [e.scenario.at(np.inf).residual_capacity for e in problem.events.judged]
        )
        self.claims = {
            what: left * (size / (size.sum() or 1) + injured / (injured.sum() or 1))
            for what, size in self.sizes.items()
        }
        self.room = {
            what: np.floor(times * size) * (left > 0)
            for (what, size), times in zip(self.sizes.items(), growth, strict=True)
        }
        fleet = _MOST_TIMES_THE_FLEET * max(fleet_size(self.region), 10)
        self.most = Help(round(fleet), *(int(room.sum()) for room in self.room.values()))

    def placed(self, asked: Help, room: float = 1.0) -> dict[str, np.ndarray]:
        return {
            what: share_out(count, self.claims[what], room * self.room[what])
            for what, count in zip(self.sizes, asked[1:], strict=True)
        }

    def design(self, asked: Help, hour: float, room: float = 1.0) -> Design:
        events: list[Any] = more_ambulances(self.region, asked.ambulances, hour)
        for what, added in self.placed(asked, room).items():
            events += more_at_hospitals(self.region, what, self.sizes[what], added, hour)
        return replace(self.problem.today, events=tuple(events))

    @cached_property
    def is_needed(self) -> bool:
        return self.target.level(self.problem.today) > self.target.limit

    def least(self, hour: float) -> Help | None:
        """None if the most that the region could use does not meet the target."""
        if not self.is_needed:
            return Help(0, 0, 0)
        if self.target.level(self.design(self.most, hour)) > self.target.limit:
            return None
        return self._least_for(self.target.limit, hour)

    def nearly_all(self, hour: float) -> Help:
        """The least help that brings nearly all that any can."""
        today = self.target.level(self.problem.today)
        best = self.target.level(self.design(self.most, hour))
        if best >= 0.99 * today:
            return Help(0, 0, 0)
        return self._least_for(today - _ENOUGH * (today - best), hour)

    def _least_for(self, level: float, hour: float) -> Help:
        """Shrink all three together, and then each alone, so that none of it can be spared."""

        def shrunk(start: Help, which: Any) -> Help:
            def at(share: float) -> Help:
                return Help(
                    *np.where(which, np.ceil(share * np.array(start)), start).astype(int).tolist()
                )

            def meets(share: float) -> bool:
                return self.target.level(self.design(at(share), hour)) <= level

            if meets(0):
                return at(0)
            low, high = 0.0, 1.0
            for _ in range(_HALVINGS):
                middle = (low + high) / 2
                low, high = (low, middle) if meets(middle) else (middle, high)
            return at(high)

        asked = shrunk(self.most, True)
        for which in np.eye(3, dtype=bool):
            asked = shrunk(asked, which)
        return asked

    def row(self, hour: float, asked: Help | None) -> dict[str, Any]:
        amounts = dict.fromkeys(Help._fields) if asked is None else asked._asdict()
        return {"hour": hour, "can_be_met": asked is not None, **amounts}

    def entries(self, asked: Help) -> list[dict[str, Any]]:
        hour = self.settings.hour
        return [
            {
                "action": "ask",
                "description": f"Ask for {counted(count, noun)}, at work by hour {hour:g}",
                "resource": name,
                "count": count,
                "hour": hour,
            }
            for name, count, noun in zip(Help._fields, asked, _NOUNS, strict=True)
            if count
        ]

    def what_ifs(self) -> dict[str, tuple[str, Design]]:
        """The most help, and then the same with each obstacle lifted on top of those before."""
        hour, events = self.settings.hour, self.problem.events.judged
        damaged = np.flatnonzero(np.any([e.scenario.link_damage for e in events], axis=0))
        steps = {
            "none": (f"The most help that fits, by hour {hour:g}", self.design(self.most, hour))
        }
        more = Help(*(10 * count for count in self.most))
        steps["space"] = (
            "… and room in the hospitals for ten times as much",
            self.design(more, hour, 10),
        )
        design = self.design(more, 0.0, 10)
        steps["time"] = "… and all of it there when the earthquake strikes", design
        design = replace(design, unharmed=True)
        steps["hospitals"] = "… and no hospital damaged or without power", design
        design = replace(design, links=dict.fromkeys(damaged.tolist(), 0))
        steps["roads"] = "… and no road damaged", design
        design = design.setting("dispatch", policy="fastest", compliance=1.0, center_from_hour=0.0)
        steps["dispatch"] = "… and everyone led to the quickest hospital at once", design
        return steps

    def table(self, asked: Help) -> pd.DataFrame:
        placed, hospitals = self.placed(asked), self.region.hospitals
        table = hospitals[["id", "name", "lon", "lat"]].assign(
            operating_rooms=self.sizes["operating_rooms"],
            surgical_teams_added=placed["operating_rooms"],
            stations=self.sizes["stations"],
            stations_added=placed["stations"],
        )
        return table.iloc[np.argsort(hospitals["row"], kind="stable")]

    def note(self) -> None:
        own = self.settings
        self.problem.notes.assume(
            "A surgical team comes with a theatre, and counts as one operating room. A station "
            f"comes with its staff. A hospital can take {own.max_room_growth:g} times its rooms "
            f"and {own.max_station_growth:g} times its stations more (plan.needs). Help is shared "
            "out beforehand by size, by the injured nearby and by the capacity expected to be "
            "left. It shares its hospital's damage, so sending it on the day could do better."
        )
        self.problem.notes.assume(
            "No part of the help asked for can be spared, but another mix may do as well. Beds are "
            "the neighbours' own, for patients moved out, and are not in the written study."
        )
