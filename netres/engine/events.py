"""The study's events as changes to the rows of a compiled region."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import pandas as pd

from netres.base.errors import Problem, Problems, closest
from netres.base.notes import Notes, listed
from netres.care.hospitals import CapacityChange
from netres.graph.road_tables import links_named
from netres.settings import Settings
from netres.traffic.damage import LINK_STATES

_ENDS = ["from_node_id", "to_node_id"]
_OF_HOSPITAL = ("residual_capacity", "operating_rooms", "stations", "dark")


class RoadChange(NamedTuple):
    hour: float
    link: int
    damage: int  # a position in LINK_STATES


class BridgeChange(NamedTuple):
    """A scenario holds it as the changes of the links that the bridge carries."""

    hour: float
    bridge: int
    damage: int


class FleetChange(NamedTuple):
    hour: float
    ambulances: float


Change = CapacityChange | RoadChange | BridgeChange | FleetChange


def resolve_events(
    events: pd.DataFrame,
    hospitals: pd.DataFrame,
    links: pd.DataFrame,
    settings: Settings,
    bridge_ids: Sequence[str] = (),
) -> tuple[Change, ...]:
    """In order of time. Every unknown id, stray hour and contradiction is reported by its row."""
    problems, hours = Problems(), settings.dispatch.control_hours
    rows = dict(zip(hospitals["id"], range(len(hospitals)), strict=True))
    bridges = {name: row for row, name in enumerate(bridge_ids)}
    events = events.assign(
        links=links_named(links, events["link_id"].fillna("")), dark=1 - events["power"]
    )
    named = links["link_id"].isin(events["links"].explode()) | links[_ENDS[0]].isin(
        events[_ENDS[0]]
    )
    found: dict[tuple[object, ...], tuple[Change, int]] = {}

    def complain(event: Any, column: str, message: str, remedy: str) -> None:
        value = getattr(event, column)
        shown = f"{value:g}" if isinstance(value, float) else value
        problems.add(Problem(message, settings.events.path, int(event.row), column, shown, remedy))

    for event in events.itertuples():
        if not 0 <= event.hour <= hours:
            remedy = f"Give an hour from 0 to {hours:g}, or raise dispatch.control_hours"
            complain(event, "hour", "the hour lies outside the control time", remedy)
        changes: list[Change] = []
        if pd.notna(event.ambulances):
            changes = [FleetChange(event.hour, event.ambulances)]
        elif event.bridge_id in bridges:
            state = LINK_STATES.index(event.damage)
            changes = [BridgeChange(event.hour, bridges[event.bridge_id], state)]
        elif pd.notna(event.bridge_id):
            remedy = _hint(event.bridge_id, pd.Series(bridge_ids)) if bridges else "Add [bridges]"
            complain(event, "bridge_id", "the study has no bridge with this id", remedy)
        elif pd.notna(event.damage):
            state = LINK_STATES.index(event.damage)
            changes = [RoadChange(event.hour, link, state) for link in _links(event, links[named])]
            if not changes:
                column = "link_id" if pd.notna(event.link_id) else _ENDS[0]
                remedy = _hint(event.link_id, links["link_id"])
                complain(event, column, "the roads have no such link", remedy)
        elif (row := rows.get(event.hospital_id)) is None:
            remedy = _hint(event.hospital_id, hospitals["id"])
            complain(event, "hospital_id", "the study has no hospital with this id", remedy)
        else:
            values = ((what, getattr(event, what)) for what in _OF_HOSPITAL)
            changes = [CapacityChange(event.hour, row, *each) for each in values if each[1] >= 0]
        for change in changes:
            earlier, its_row = found.setdefault((type(change), *change[:-1]), (change, event.row))
            if earlier != change:
                message = f"row {its_row} gives another value for the same hour"
                complain(event, "hour", message, "Keep one of the two rows")
    problems.raise_if_any()
    return tuple(sorted((change for change, _ in found.values()), key=lambda change: change.hour))


def _links(event: Any, links: pd.DataFrame) -> list[int]:
    """Both directions of a link, unless the event names its nodes."""
    for column in ("link_id", *_ENDS):
        if pd.notna(value := getattr(event, column)):
            links = links[links[column].isin(event.links if column == "link_id" else [value])]
    return list(links.index)


def _hint(wanted: object, ids: pd.Series) -> str:
    if wanted in set(ids):
        return "Check both nodes and their order"
    close = closest(wanted, ids[:5000]) if isinstance(wanted, str) else None
    return f"Did you mean {close!r}?" if close else f"The ids are {listed(ids.unique())}"


def note_events(changes: Sequence[Change], settings: Settings, notes: Notes) -> None:
    if not changes:
        return
    notes.assume(
        f"Each event holds from the nearest {settings.dispatch.step_min:g}-minute step on. Those "
        "who wait at a hospital when it closes set out again, with the time already spent. "
        "Whoever has no route when setting out counts as cut off, even if one opens later."
    )
    if not settings.is_response and any(
        isinstance(c, FleetChange)
        or (isinstance(c, CapacityChange) and c.what in ("stations", "dark"))
        for c in changes
    ):
        notes.warn(
            "The classic model has no ambulances, treatment stations or power, so the events that "
            "change them have no effect."
        )


def mark_field_hospitals(
    hospitals: pd.DataFrame, events: pd.DataFrame | None, notes: Notes
) -> pd.DataFrame:
    """A first-aid point, or one that starts at 0 and that an event opens.

    Its row may say or suggest otherwise.
    """
    is_aid = hospitals["field"].isna() & (hospitals["first_aid"] > 0)
    hospitals = hospitals.assign(field=hospitals["field"].mask(is_aid, 1.0))
    if events is None:
        return hospitals
    opened = hospitals["id"].isin(events["hospital_id"][events["residual_capacity"] > 0])
    has_patients = (hospitals[["baseline_per_day", "visits_per_year", "occupancy"]] > 0).any(axis=1)
    found = (
        opened & (hospitals["residual_capacity"] == 0) & hospitals["field"].isna() & ~has_patients
    )
    if found.any():
        notes.warn(
            "Counted as field hospitals, with no inpatients and no everyday patients, since they "
            f"start closed and open later: {listed(hospitals['name'][found])}. A column `field` "
            "with true or false settles it."
        )
    return hospitals.assign(field=hospitals["field"].mask(found, 1.0))
