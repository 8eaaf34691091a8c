"""Traffic assignment on its own, with no hospitals and no earthquake."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from netres.analyses.assign.report.files import write_flows
from netres.base.notes import Notes, counted, listed
from netres.engine.loads import warn_of_overloads
from netres.engine.road_state import RoadState
from netres.engine.traffic_inputs import (
    solve_shown,
    to_demand,
    to_network,
    trip_count,
    warn_of_missed_gap,
)
from netres.output.files import provenance, to_json_types
from netres.readers.places.link_damage import with_damage
from netres.readers.roads import read_roads
from netres.readers.studyfile.reader import make_settings
from netres.readers.trips.reader import read_trips
from netres.settings import Settings
from netres.traffic.damage import CLOSED, COLLAPSE, LINK_STATES, DamageRule, damaged_network

_OF_STUDIES = ("demand", "max_snap_km", "access_speed_kmh")


@dataclass(frozen=True, eq=False)
class Assignment:
    """`links` has each direction's `flow` and `time_min`, in the order of the input."""

    links: pd.DataFrame
    summary: dict[str, Any]

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Write the links as CSV, whole or not at all, and return the file's path."""
        write_flows(self.links, Path(path))
        return Path(path)


def assign(
    roads: str | os.PathLike[str],
    demand: str | os.PathLike[str],
    *,
    gap: float = 1e-4,
    threads: int | None = None,
    toll_factor: float = 0.0,
    distance_factor: float = 0.0,
    max_iterations: int = 1000,
    overrides: Sequence[str] = (),
) -> Assignment:
    """Solve the user equilibrium of a trip file on a road file.

    Parameters
    ----------
    roads, demand
        Files in any format that a study takes.
    gap, max_iterations
        The relative gap to reach, and the most passes. Missing the gap is a warning.
    threads
        All cores by default. The flows do not depend on it.
    toll_factor, distance_factor
        Minutes for a unit of toll, and of the file's own length.
    overrides
        Settings of a study's `[roads]`, such as `"roads.length_unit=ft"`. With
        `roads.damage` and `roads.demand_factor`, the traffic is that after an earthquake.

    Returns
    -------
    Assignment
        The flows and a summary.

    Raises
    ------
    InputError
        If a file or an option is at fault.
    """
    options = {
        "gap": gap,
        "threads": threads,
        "toll_factor": toll_factor,
        "distance_factor": distance_factor,
        "max_iterations": max_iterations,
    }
    data = {"roads": {"path": os.fspath(roads)}, "traffic": options}
    settings, notes = make_settings(data, overrides=overrides), Notes()
    traffic = settings.traffic
    tables = read_roads(settings.roads, notes)
    trips = to_demand(read_trips(Path(demand), tables, notes, settings.roads), tables)
    network = to_network(
        tables, toll_factor=traffic.toll_factor, distance_factor=traffic.distance_factor
    )
    if (factor := settings.roads.demand_factor) != 1:
        trips = replace(trips, trips=trips.trips * factor)
        notes.assume(f"The trips are multiplied by {factor:g}.")
    if settings.roads.damage is not None:
        damage = with_damage(tables, settings.roads.damage, notes).links["damage"]
        states = pd.Index(LINK_STATES).get_indexer(damage.fillna("none"))
        closes = settings.roads.collapse_closes_link
        network = damaged_network(network, states, DamageRule(COLLAPSE if closes else CLOSED))
        notes.assume(
            f"Damage slows or closes {counted(int((states > 0).sum()), 'link')}; a collapsed one "
            f"{'is closed' if closes else 'stays half open'}."
        )
    _warn_of_idle_settings(settings, notes)
    solved = solve_shown("Solving the traffic", network, trips, traffic)
    warn_of_overloads(tables.links.assign(capacity=network.capacity), RoadState.of(solved), notes)
    if not solved.converged:
        warn_of_missed_gap("The assignment", solved.relative_gap, traffic, notes)
    if solved.unassigned_trips > 0:
        notes.warn(f"{trip_count(solved.unassigned_trips)} have no route, and add no traffic.")
    links = tables.links[["link_id", "from_node_id", "to_node_id"]].assign(
        flow=solved.flow, time_min=np.where(np.isfinite(solved.time), solved.time, np.nan)
    )
    figures = ("objective", "relative_gap", "iterations", "converged", "unassigned_trips")
    summary = {
        "kind": "assign",
        **{name: getattr(solved, name) for name in (*figures, "intrazonal_trips", "seconds")},
        "trips": trips.trips.sum(),
        "vehicle_hours": RoadState.of(solved).vehicle_hours,
        **provenance(notes),
    }
    return Assignment(links, to_json_types(summary))


def _warn_of_idle_settings(settings: Settings, notes: Notes) -> None:
    idle = sorted(settings.model_fields_set - {"format", "roads", "traffic"})
    idle += [f"roads.{key}" for key in _OF_STUDIES if key in settings.roads.model_fields_set]
    if idle:
        notes.warn(f"Traffic alone does not use {listed(idle)}, which only a study does.")
