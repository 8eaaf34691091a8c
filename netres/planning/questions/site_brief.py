"""How many hospitals or first-aid points to place, how large, from when and at what cost."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from netres.base.errors import InputError, Problem
from netres.base.notes import counted
from netres.care.hospitals import FITTED_ROOMS
from netres.care.response_hospitals import ResponseHospitals
from netres.planning.scoring.problem import Question
from netres.settings.plan import MAX_ROOMS

TEMPORARY = {"field": "field hospital", "first-aid": "first-aid point"}

_FIELD_BEDS_A_ROOM = 12.0
_OPENING_HOURS = {"field": 4.0, "first-aid": 2.0}  # under the response model
# Placeholders in $ million: for a site, and for a room with its beds and stations, or a station.
_COSTS = {"new": (20, 25), "clean-slate": (20, 25), "field": (1, 1.5), "first-aid": (0.1, 0.02)}


def opening_hour(question: Question) -> float:
    own, hours = question.settings.site, question.case.compiled.settings.dispatch.control_hours
    if own.opening_hour is None:
        return _OPENING_HOURS.get(own.kind, 0.0) * question.is_response
    if own.opening_hour and own.kind not in TEMPORARY:
        message = "a permanent hospital is open when the earthquake strikes"
        raise InputError(Problem(message, remedy="Leave out --opening-hour, or use --kind field"))
    if own.opening_hour >= hours:
        message, remedy = "the opening hour lies outside the control time", f"Give under {hours:g}"
        raise InputError(Problem(message, value=f"{own.opening_hour:g}", remedy=remedy))
    return own.opening_hour


@dataclass(frozen=True)
class Brief:
    """`k` places share the `units`: operating rooms, or the stations of first-aid points."""

    k: int
    units: int
    least: int
    most: int
    beds_per_room: float
    stations_per_room: float
    efficiency: float
    opening_hour: float
    site_cost: float
    unit_cost: float

    @classmethod
    def of(cls, question: Question) -> Brief:
        own, region = question.settings.site, question.case.compiled
        model, usual = region.hospital_model, region.settings.metamodel
        efficiency, all_rooms = usual.efficiency, model.operating_rooms.sum()
        stations = 4.0 if own.kind == "field" else 3.0
        if own.stations and own.kind != "first-aid":
            remedy = "Use --kind first-aid, or set plan.site.stations_per_room"
            raise InputError(Problem("stations sizes only first-aid points", remedy=remedy))
        if own.kind == "first-aid":
            if own.rooms or own.min_rooms or own.max_rooms:
                message = "a first-aid point has no operating rooms"
                raise InputError(Problem(message, remedy="Size it with --stations"))
            k = own.k or 4
            units = own.stations or 10 * k
            least, most, beds = max(1, units // k // 2), math.ceil(2 * units / k), 0.0
        elif own.kind == "clean-slate":
            units = own.rooms or max(1, math.floor(all_rooms))
            least = own.min_rooms or min(
                FITTED_ROOMS[0], own.max_rooms or units, units // (own.k or 1) or 1
            )
            k = own.k or max(1, min(len(model.beds), units // least))
            most, beds = math.ceil(2 * units / k), model.beds.sum() / max(1, all_rooms)
            efficiency = float(np.average(model.efficiency, weights=model.operating_rooms + 1e-9))
            if isinstance(model, ResponseHospitals):
                stations = model.stations.sum() / max(1, math.floor(all_rooms))
        else:
            least, each, most = (1, 3, 6) if own.kind == "field" else (5, 8, 15)
            k = own.k or 2
            units = own.rooms or k * min(max(each, own.min_rooms or 0), own.max_rooms or MAX_ROOMS)
            least = own.min_rooms or min(least, units // k or 1, own.max_rooms or MAX_ROOMS)
            most = max(most, math.ceil(units / k))
            beds = _FIELD_BEDS_A_ROOM if own.kind == "field" else usual.beds_per_operating_room
        if (own.rooms or 0) > (limit := max(k * MAX_ROOMS, math.floor(all_rooms))):
            message = (
                f"rooms is {units:,}, over the limit of {limit:,} for {counted(k, 'hospital')}"
            )
            remedy = f"Lower --rooms or raise --k: a hospital has at most {MAX_ROOMS}"
            raise InputError(Problem(message, remedy=remedy))
        most = own.max_rooms or max(least, most)
        if least > most:
            message = f"min_rooms is {least}, above max_rooms of {most}"
            raise InputError(Problem(message, remedy="Correct one of them under [plan.site]"))
        site_cost, unit_cost = _COSTS[own.kind]
        return cls(
            *(k, units, least, most),
            beds_per_room=own.beds_per_room or float(beds),
            stations_per_room=own.stations_per_room or float(stations),
            efficiency=efficiency,
            opening_hour=opening_hour(question),
            site_cost=site_cost if own.site_cost is None else own.site_cost,
            unit_cost=own.unit_cost or unit_cost,
        )


def note_brief(brief: Brief, question: Question) -> None:
    own, notes, hospitals = question.settings.site, question.case.notes, question.case.compiled
    if own.kind == "first-aid":
        notes.assume(
            f"The plan places {counted(brief.k, 'first-aid point')} with {brief.units:,} treatment "
            f"stations in all, {brief.least} to {brief.most} each. They take minor patients "
            "alone, and the seriously injured know to pass them by."
        )
    else:
        notes.assume(
            f"The plan places {counted(brief.k, 'hospital')} with {brief.units:,} operating rooms "
            f"in all, {brief.least} to {brief.most} each, and {brief.beds_per_room:.3g} beds "
            + (
                f"and {brief.stations_per_room:.3g} treatment stations a room."
                if question.is_response
                else "a room. Below 5 rooms, capacity is in proportion to rooms."
            )
        )
    if question.is_response:
        unit = "station" if own.kind == "first-aid" else "room with its beds and stations"
        notes.assume(
            f"Costs, in {question.settings.cost_unit}: {brief.site_cost:g} a site unless its row "
            f"gives one (site_cost), and {brief.unit_cost:g} a {unit} (unit_cost). Staff and "
            "running costs are left out."
        )
        if own.unit_cost is None:
            notes.warn(
                "The costs are placeholders in $ million, not estimates. Give yours as "
                "plan.site.site_cost and plan.site.unit_cost."
            )
    if own.kind != "clean-slate":
        notes.assume("Everyday patients stay at today's hospitals; the new ones add none.")
        return
    notes.assume(
        "The design replaces every hospital. Today's everyday patients go to the new ones by "
        "the people nearest to each, and their trips are not counted. Sites are chosen against "
        "today's usual times to care, since against its own a remote hospital scores as well."
    )
    if brief.k > len(hospitals.hospitals) and not question.is_response:
        notes.warn(
            "The design has more hospitals than today. The model credits each with some "
            "capacity whatever its size, so part of the gain comes from their number alone, and "
            "is an artefact."
        )
