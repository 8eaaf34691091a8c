"""Building a region's graph from its tables."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import networkx as nx
import pandas as pd

from netres.base.errors import Problems
from netres.base.notes import Notes
from netres.graph.bridges import match_bridges
from netres.graph.records import ACCESS, JUNCTION, LOOSE_BRIDGES, ROAD
from netres.graph.road_tables import RoadTables
from netres.graph.snapping import Junctions
from netres.graph.tables import (
    AS_LOADED,
    HOSPITAL,
    place_key,
)
from netres.settings import Settings


def _records(table: pd.DataFrame) -> Iterator[dict[str, Any]]:
    """The rows as attributes, without the cells that are empty."""
    names = list(table.columns)
    cells = table.to_numpy(object, copy=True)
    cells[table.isna().to_numpy(bool)] = None
    for values in cells.tolist():
        yield {name: value for name, value in zip(names, values, strict=True) if value is not None}


def build_graph(
    roads: RoadTables,
    places: dict[str, tuple[pd.DataFrame, Path | None]],
    bridges: pd.DataFrame | None,
    settings: Settings,
    notes: Notes,
    problems: Problems,
) -> nx.MultiDiGraph:
    """Join tables into a region's graph. `places` maps a kind to its table and its file."""
    graph = nx.MultiDiGraph(street_level=roads.street_level)
    graph.add_nodes_from(
        (node.pop("node_id"), node) for node in _records(roads.nodes.assign(kind=JUNCTION))
    )
    links = list(_records(roads.links.assign(kind=ROAD, row=range(len(roads.links)))))
    if bridges is not None:
        within_m = settings.bridges.max_distance_m
        bridges, carried = match_bridges(bridges, roads, notes, within_m=within_m)
        for bridge, rows in zip(_records(bridges), carried, strict=True):
            for row in rows:
                links[row].setdefault("bridges", []).append(bridge)
            if not rows:
                graph.graph.setdefault(LOOSE_BRIDGES, []).append(bridge)
    for link in links:
        tail, head, key = link.pop("from_node_id"), link.pop("to_node_id"), link["link_id"]
        # The two directions of a two-way loop would share all three names.
        graph.add_edge(tail, head, None if graph.has_edge(tail, head, key) else key, **link)

    junctions = Junctions(roads)
    for kind, (table, file) in places.items():
        with problems.catch():
            nodes, gaps = junctions.join(
                table, kind, max_snap_km=settings.roads.max_snap_km, file=file
            )
            junctions.note_approaches(table, kind, nodes, notes)
            for place, node, gap in zip(_records(table), nodes, gaps.tolist(), strict=True):
                key = place_key(kind, place["id"])
                if kind == HOSPITAL:
                    place |= {
                        kept: place[name] for name, kept in AS_LOADED.items() if name in place
                    }
                graph.add_node(key, kind=kind, **place)
                access = {
                    "kind": ACCESS,
                    "length_km": gap,
                    "free_time_min": 60 * gap / settings.roads.access_speed_kmh,
                    "joined_from": (place["lon"], place["lat"], place.get("node_id")),
                }
                graph.add_edges_from([(key, node, ACCESS, access), (node, key, ACCESS, access)])
    return graph
