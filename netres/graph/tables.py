"""Read a region's graph, as its user may have edited it, back into checked tables.

The tables are sorted by position and id, so that nothing computed from them depends on the order
of the input. Their `row` column restores that order.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
import shapely

from netres.base.errors import InputError, Problem, Problems
from netres.base.notes import Notes, counted, listed
from netres.graph.edits import as_numbers, as_text, shown, warn_of_ignored
from netres.graph.records import HOSPITAL, JUNCTION, ROAD, SOURCE, records_of
from netres.graph.road_tables import RoadTables
from netres.traffic.damage import LINK_STATES

# A hospital as its file gave it. Everyday demand follows that size, and a wrong word that differs
# from the file's is not blamed on the file.
_WORDS = ("building_type", "code_level", "fragility")
AS_LOADED = {name: f"loaded_{name}" for name in ("beds", "stations", *_WORDS)}

_INF = float("inf")
_LARGE = 1e300
_ANY, _POSITIVE, _SHARE = (0, _LARGE), (1e-300, _LARGE), (0, 1)
_PLACE = {"lon": (-180, 180), "lat": (-90, 90), "vs30": _POSITIVE, "row": _ANY}

# The numbers of each kind of thing, with their bounds.
_NUMBERS: dict[str, dict[str, tuple[float, float]]] = {
    JUNCTION: {"lon": (-180, 180), "lat": (-90, 90)},
    ROAD: {
        **dict.fromkeys(("length_km", "free_time_min", "alpha", "beta", "toll"), _ANY),
        **{"distance": _ANY, "capacity": (0, _INF), "row": _ANY},
    },
    HOSPITAL: {
        **_PLACE,
        **dict.fromkeys(("beds", "operating_rooms", "baseline_per_day"), _ANY),
        **dict.fromkeys(("capacity_per_hour", "emergency_plan_hour", "supplies_hours"), _ANY),
        **dict.fromkeys(("efficiency", "base_wait_min", "tau1_min", "tau2_min"), _POSITIVE),
        **{"saturated_wait_min": _ANY, "everyday_wait_min": _ANY, "residual_capacity": _SHARE},
        **dict.fromkeys(("visits_per_year", "stations", "fuel_hours"), _ANY),
        **dict.fromkeys(("occupancy", "trauma", "generator", "anchored"), _SHARE),
        **dict.fromkeys(("field", "first_aid"), _SHARE),
        **dict.fromkeys((AS_LOADED["beds"], AS_LOADED["stations"]), _ANY),
    },
    SOURCE: {**_PLACE, "population": _ANY, "injured": _ANY},
    "bridge": {
        **_PLACE,
        **dict.fromkeys(("material", "design", "year_built", "spans", "max_span_m"), _ANY),
        **dict.fromkeys(("length_m", "width_m", "skew_deg"), _ANY),
        **dict.fromkeys(("approach_spans", "approach_material", "approach_design"), _ANY),
    },
}
_OTHERS = {
    JUNCTION: ("node_id", "zone_id", "centroid"),
    ROAD: ("link_id", "from_node_id", "to_node_id", "road_class", "name", "damage", "geometry"),
    HOSPITAL: ("id", "name", *_WORDS, *(AS_LOADED[name] for name in _WORDS), "node_id"),
    SOURCE: ("id", "name", "group", "node_id"),
    "bridge": ("id", "name", "link_id", "damage", "hazus_class", "state", "seismic_design"),
}
# What a kind may have besides. Any other name is the user's own, unless it looks like a mistake.
_OPTIONAL = {ROAD: ("bridges", "ref", "bridge", "tunnel", "layer")}
_TEXTS = ("name", "road_class", "group", "state", "hazus_class", "zone_id", "node_id", *_WORDS)
_FLAG = (lambda cell: np.isscalar(cell) and cell in (0, 1), "Give True or False")
# The test of a value that is neither a number nor free text, and the remedy if it fails.
_VALUES: dict[str, tuple[Callable[[Any], bool], str]] = {
    "centroid": _FLAG,
    "seismic_design": _FLAG,
    "damage": (
        lambda cell: isinstance(cell, str) and cell in LINK_STATES,
        f"Use one of {', '.join(LINK_STATES)}",
    ),
    "geometry": (
        lambda cell: isinstance(cell, shapely.LineString | shapely.MultiLineString),
        "Give a shapely LineString in longitude and latitude, or None for a straight road",
    ),
}
_REQUIRED = {ROAD: ("free_time_min",), HOSPITAL: ("lon", "lat", "beds"), SOURCE: ("lon", "lat")}
_ROAD_DEFAULTS = {"capacity": _INF, "alpha": 0.15, "beta": 4.0}


@dataclass(frozen=True)
class GraphTables:
    """Places have a `junction` and an `access_min`, missing where they have yet to be joined."""

    roads: RoadTables
    hospitals: pd.DataFrame
    sources: pd.DataFrame
    bridges: pd.DataFrame
    bridge_links: np.ndarray  # pairs of a bridge's row and the row of a link that it carries


def place_key(kind: str, place_id: str) -> str:
    return f"{kind}:{place_id}"


def tables_of_graph(graph: nx.MultiDiGraph, notes: Notes) -> GraphTables:
    """An edit that cannot be used is an `InputError`, and one that has no effect a warning."""
    if not isinstance(graph, nx.MultiDiGraph):
        message = f"the region's graph is a {type(graph).__name__}, not a MultiDiGraph"
        raise InputError(Problem(message, remedy="Convert it with networkx.MultiDiGraph(graph)"))
    problems = Problems()
    found = records_of(graph, problems, notes)
    nodes = _table(found[JUNCTION], JUNCTION, problems, notes)
    links = _table(found[ROAD], ROAD, problems, notes)
    hospitals, sources = (_table(found[k], k, problems, notes) for k in (HOSPITAL, SOURCE))
    bridges = _table(found["bridge"], "bridge", problems, notes)
    problems.raise_if_any()
    nodes["centroid"] = nodes["centroid"].eq(True)
    links = _complete_links(links, nodes, notes)
    hospitals["name"] = hospitals["name"].fillna(hospitals["id"])
    bridges["seismic_design"] = bridges["seismic_design"].astype("boolean")

    bridge_row = {bridge_id: row for row, bridge_id in enumerate(bridges["id"])}
    carried = links.pop("bridges").dropna().items() if "bridges" in links else ()
    pairs = [(bridge_row[str(bridge["id"])], row) for row, on in carried for bridge in on]
    bridge_links = np.array(sorted(pairs), dtype=np.intp).reshape(-1, 2)
    roads = RoadTables(nodes, links, bool(graph.graph.get("street_level")))
    return GraphTables(roads, hospitals, sources, bridges, bridge_links)


def _table(
    records: list[dict[str, Any]], kind: str, problems: Problems, notes: Notes
) -> pd.DataFrame:
    """Records as a sorted table with every column of their kind, and their values checked."""
    table = pd.DataFrame(records).drop(columns="kind", errors="ignore")
    known = [*_OTHERS[kind], *_NUMBERS[kind]]
    if kind in (HOSPITAL, SOURCE):
        known += ["junction", "access_min"]
    absent = set(known) - set(table) - set(_REQUIRED.get(kind, ()))
    table = table.reindex(columns=[*known, *(name for name in table if name not in known)])
    for name in _OTHERS[kind]:
        table[name] = table[name].astype(object).where(table[name].notna(), None)
    key = _OTHERS[kind][0]
    for name in (name for name in known if name in _TEXTS or name == key):
        if pd.api.types.infer_dtype(table[name]) not in ("string", "empty"):
            table[name] = pd.Series([as_text(cell) for cell in table[name]], dtype=object)

    def refuse(faulty: pd.Series, name: str, remedy: str) -> None:
        if not faulty.any():
            return
        rows = table.loc[faulty, [key, name]].itertuples(index=False)
        problems.add_many(
            (
                Problem(f"{kind} {id_!r} of the graph has {name} = {shown(value)}", remedy=remedy)
                for id_, value in rows
            ),
            count=int(faulty.sum()),
        )

    refuse(table[key].isna(), key, "Give it some text")
    table[key] = table[key].astype(str)
    warn_of_ignored(table, kind, ["kind", *known, *_OPTIONAL.get(kind, ())], notes)
    for name, (low, high) in _NUMBERS[kind].items():
        if name in absent:
            continue
        numbers = as_numbers(table[name])
        needed = table[name].notna() | (name in _REQUIRED.get(kind, ()))
        bounds = f"from {low:g} to {high:g}" if high < _LARGE else "above 0" if low else "from 0 up"
        refuse(needed & ~numbers.between(low, high), name, f"Give a number {bounds}")
        table[name] = numbers
    for name in known:
        if name in _VALUES:
            allows, remedy = _VALUES[name]
            faulty = [cell is not None and not allows(cell) for cell in table[name].tolist()]
            refuse(pd.Series(faulty, dtype=bool), name, remedy)
    if kind == ROAD:
        return table
    if (twice := table[key][table[key].duplicated()]).size:
        message = f"more than one {kind} of the graph has the id {listed(twice.unique())}"
        problems.add(Problem(message, remedy="Give each its own"))
    return table.sort_values(["lon", "lat", key], ignore_index=True)


def _complete_links(links: pd.DataFrame, nodes: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    for name, default in _ROAD_DEFAULTS.items():
        if lacking := int(links[name].isna().sum()):
            shown = "unlimited" if default == _INF else f"{default:g}"
            notes.assume(f"The graph gives no {name} for {counted(lacking, 'link')}: {shown}.")
    links = links.fillna({**_ROAD_DEFAULTS, "toll": 0.0, "road_class": "", "name": ""})
    links["distance"] = links["distance"].fillna(links["length_km"])
    index = pd.Index(nodes["node_id"].drop_duplicates())
    keys = [links[name].to_numpy() for name in ("toll", "beta", "alpha", "capacity")]
    keys += [links["free_time_min"].to_numpy()]
    keys += [index.get_indexer(links[end]) for end in ("to_node_id", "from_node_id")]
    return links.take(np.lexsort([links["link_id"].to_numpy(dtype=str), *keys])).reset_index(
        drop=True
    )


NO_GROUP = "(no group)"
