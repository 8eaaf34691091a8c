"""From road and trip tables to the arrays of the traffic solver."""

from __future__ import annotations

import numpy as np
import pandas as pd

from netres.base import progress
from netres.base.errors import InputError, Problem
from netres.base.notes import Notes, listed
from netres.graph.road_tables import RoadTables
from netres.settings.roads import TrafficSettings
from netres.traffic import Demand, Equilibrium, Network, solve


def to_network(
    roads: RoadTables, *, toll_factor: float = 0.0, distance_factor: float = 0.0
) -> Network:
    """The links in the tables' order. The factors are minutes for a unit of toll or distance."""
    links, index = roads.links, pd.Index(roads.nodes["node_id"])

    def numbers(column: str) -> np.ndarray:
        return links[column].to_numpy(dtype=float)

    fixed_cost = np.zeros(len(links))
    for column, factor in (("toll", toll_factor), ("distance", distance_factor)):
        if factor:
            fixed_cost += factor * np.nan_to_num(numbers(column))
    return Network(
        tail=index.get_indexer(links["from_node_id"]),
        head=index.get_indexer(links["to_node_id"]),
        free_time=numbers("free_time_min"),
        capacity=numbers("capacity"),
        alpha=numbers("alpha"),
        beta=numbers("beta"),
        fixed_cost=fixed_cost,
        through=~roads.nodes["centroid"].to_numpy(dtype=bool),
    )


def to_demand(trips: pd.DataFrame, roads: RoadTables) -> Demand:
    """Trips between node ids as trips between node numbers, in an order of their own."""
    index = pd.Index(roads.nodes["node_id"])
    origin, destination = (index.get_indexer(trips[end]) for end in ("origin", "destination"))
    unknown = pd.concat([trips["origin"][origin < 0], trips["destination"][destination < 0]])
    if len(unknown):
        raise InputError(
            Problem(
                f"trips start or end at {listed(unknown.unique())}, which the roads do not have",
                remedy="Put the junctions back, or drop their trips",
            )
        )
    volume = trips["trips"].to_numpy(dtype=float)
    order = np.lexsort((volume, destination, origin))
    return Demand(origin[order], destination[order], volume[order])


def solve_shown(
    title: str,
    network: Network,
    demand: Demand,
    settings: TrafficSettings,
    *,
    start: Equilibrium | None = None,
) -> Equilibrium:
    """Solve with the study's settings, reporting progress."""
    with progress.task(title) as task:
        return solve(
            network,
            demand,
            gap=settings.gap,
            max_iterations=settings.max_iterations,
            threads=settings.threads,
            start=start,
            on_iteration=lambda count, gap: task.update(detail=f"pass {count}, gap {gap:.1e}"),
        )


def warn_of_missed_gap(what: str, reached: float, settings: TrafficSettings, notes: Notes) -> None:
    notes.warn(
        f"{what} stopped at a relative gap of {reached:.2g}, short of the {settings.gap:g} asked "
        "for, so flows and travel times are approximate. Allow more iterations or a wider gap."
    )


def trip_count(trips: float) -> str:
    """With a decimal only where it could matter."""
    return f"{trips:,.{int(trips < 100)}f} trips"
