"""A region as flat tables and arrays, made once and then evaluated many times."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from netres.base import limits
from netres.base.arrays import Bools, Floats, Ints
from netres.base.columns import numbers_or_nan
from netres.base.errors import InputError, Problem
from netres.base.notes import Notes, listed
from netres.care.hospital_notes import note_hospitals
from netres.care.hospitals import Hospitals, everyday_rate
from netres.care.records import Timetable
from netres.care.response_hospitals import describe_for
from netres.care.timetable import DispatchTable, resolve_table
from netres.care.travel import TravelTimes
from netres.engine.events import (
    BridgeChange,
    Change,
    mark_field_hospitals,
    note_events,
    resolve_events,
)
from netres.engine.ground import Ground, GroundMaps, ground_of
from netres.engine.road_state import RoadState, RoadTraffic
from netres.engine.traffic_inputs import to_demand, to_network
from netres.graph.road_tables import RoadTables
from netres.graph.snapping import Junctions
from netres.graph.tables import AS_LOADED, HOSPITAL, SOURCE, GraphTables, tables_of_graph
from netres.graph.whereabouts import whereabouts
from netres.settings import Settings
from netres.traffic import Demand, Network, travel_times
from netres.traffic.damage import CLOSED, COLLAPSE, LINK_STATES, MAJOR, DamageRule, Detour


def damage_states(table: pd.DataFrame) -> Ints:
    """The `damage` column as positions in `LINK_STATES`, and -1 where it is empty."""
    return pd.Index(LINK_STATES).get_indexer(table["damage"]).astype(np.int8)


@dataclass(frozen=True, eq=False)
class CompiledRegion:
    """Every array of a scenario or a result follows the rows of these tables.

    The rows are sorted by longitude, latitude and id, and a `row` column holds the order of the
    input. A place's `node` is its junction's row in `roads.nodes`. Traffic is solved on first use.
    """

    settings: Settings
    roads: RoadTables
    hospitals: pd.DataFrame
    sources: pd.DataFrame
    bridges: pd.DataFrame
    bridge_links: Ints  # pairs of a bridge's row and the row of a link that it carries
    traffic: RoadTraffic
    events: pd.DataFrame | None = None
    dispatch_table: DispatchTable | None = None
    stock: pd.DataFrame | None = None  # where casualties.stock names a table
    ground: Ground | None = None

    @cached_property
    def changes(self) -> tuple[Change, ...]:
        if self.events is None:
            return ()
        bridges = self.bridges["id"].tolist()
        return resolve_events(self.events, self.hospitals, self.roads.links, self.settings, bridges)

    @cached_property
    def hospital_model(self) -> Hospitals:
        return describe_for(self.hospitals, self.settings)

    @cached_property
    def timetable(self) -> Timetable | None:
        if self.dispatch_table is None:
            return None
        return resolve_table(self.dispatch_table, self.hospitals, self.sources, self.settings)

    @cached_property
    def on_a_usual_day(self) -> CompiledRegion:
        """With no emergency plan and no event."""
        settings = self.settings.changed(metamodel={"emergency_plan_hour": None})
        hospitals = self.hospitals.assign(emergency_plan_hour=np.nan)
        usual = replace(self, settings=settings, hospitals=hospitals, events=None)
        usual.__dict__["usual_times"] = self.usual_times
        return usual

    @cached_property
    def given_link_damage(self) -> Ints:
        return damage_states(self.roads.links)

    @cached_property
    def given_bridge_damage(self) -> Ints:
        states = damage_states(self.bridges)
        for change in self.changes:
            if isinstance(change, BridgeChange) and change.hour == 0:
                states[change.bridge] = change.damage
        return states

    @cached_property
    def origins(self) -> pd.DataFrame:
        """Where patients start: the hospitals' doors, then the sources."""
        columns = ["id", "lon", "lat", "node", "access_min"]
        tables = [self.hospitals[columns], self.sources[columns]]
        return pd.concat(tables, ignore_index=True)

    @cached_property
    def usually_open(self) -> Bools:
        """All hospitals but those set up for the earthquake."""
        return ~(numbers_or_nan(self.hospitals, "field") > 0)

    @cached_property
    def whereabouts(self) -> pd.Series:
        """Where each source is, in words."""
        standing = self.hospitals[self.usually_open]
        found = whereabouts(self.sources, self.roads, standing if len(standing) else self.hospitals)
        return pd.Series(found, self.sources.index, dtype=object)

    @cached_property
    def usual_times(self) -> TravelTimes:
        return self.travel_times(self.traffic.intact)

    @property
    def usually_nearest(self) -> Ints:
        """Each source's nearest hospital on a usual day, or -1 with no route."""
        minutes = self.usual_times.minutes[len(self.hospitals) :]
        minutes = np.where(self.usually_open, minutes, np.inf)
        return np.where(np.isfinite(minutes).any(axis=1), minutes.argmin(axis=1), -1)

    @cached_property
    def population(self) -> Floats:
        return numbers_or_nan(self.sources, "population")

    def travel_times(self, roads: RoadState) -> TravelTimes:
        """Door-to-door times on the roads in a given state."""
        nodes, access = (self.origins[name].to_numpy() for name in ("node", "access_min"))
        doors = slice(len(self.hospitals))
        threads = self.traffic.settings.threads
        minutes = travel_times(
            self.traffic.network, roads.time, nodes, nodes[doors], threads=threads
        )
        minutes += access[:, None]
        minutes += access[doors]
        np.fill_diagonal(minutes, 0.0)
        return TravelTimes(minutes)

    def people(self, injured: Floats) -> Floats:
        """The population of each source, or its injured if some source has no population."""
        return self.population if self.population.sum() > 0 else injured


def compile_region(
    graph: nx.MultiDiGraph,
    trips: pd.DataFrame | None,
    settings: Settings,
    notes: Notes,
    *,
    events: pd.DataFrame | None = None,
    dispatch_table: DispatchTable | None = None,
    stock: pd.DataFrame | None = None,
    ground_maps: GroundMaps | None = None,
    earlier: RoadTraffic | None = None,
) -> CompiledRegion:
    """Flatten a region. `earlier` traffic is reused if the roads and trips are still the same."""
    tables = tables_of_graph(graph, notes)
    roads = tables.roads
    _check_size(len(tables.hospitals), len(tables.sources), len(roads.links), settings)
    hospitals = join_roads(tables.hospitals, HOSPITAL, roads, settings)
    if settings.is_response:
        hospitals = mark_field_hospitals(hospitals, events, notes)
    else:
        hospitals = _hold_everyday_patients(hospitals, notes)
    sources = join_roads(tables.sources, SOURCE, roads, settings)
    network = to_network(
        roads,
        toll_factor=settings.traffic.toll_factor,
        distance_factor=settings.traffic.distance_factor,
    )
    ground = ground_of(tables, ground_maps or {}, settings, notes)
    rule = _damage_rule(tables, settings)._replace(wading_min=ground.wading_min if ground else None)
    traffic = RoadTraffic(
        network, _demand(trips, roads, network, sources, settings, notes), settings.traffic, rule
    )
    if earlier is not None and earlier.fingerprint == traffic.fingerprint:
        traffic = earlier
    compiled = CompiledRegion(
        settings,
        roads,
        hospitals,
        sources,
        tables.bridges,
        tables.bridge_links,
        traffic,
        events,
        dispatch_table,
        stock,
        ground,
    )
    note_events(compiled.changes, settings, notes)
    _ = compiled.timetable  # its faults show before any long work
    note_hospitals(hospitals, compiled.hospital_model, settings, notes)
    return compiled


def _hold_everyday_patients(hospitals: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """They belong to the people, so the classic model imputes them from the beds as loaded."""
    loaded, given = numbers_or_nan(hospitals, AS_LOADED["beds"]), hospitals["baseline_per_day"]
    held = np.isfinite(loaded) & (hospitals["beds"] != loaded) & given.isna()
    if held.any():
        notes.assume(
            f"The beds of {listed(hospitals['name'][held])} were edited, and the everyday patients "
            "stay those of the beds as loaded. baseline_per_day changes them."
        )
    return hospitals.assign(baseline_per_day=given.mask(held, 1440 * everyday_rate(loaded)))


def _damage_rule(tables: GraphTables, settings: Settings) -> DamageRule:
    closes = settings.roads.collapse_closes_link
    if not settings.is_response:
        return DamageRule(COLLAPSE if closes else CLOSED)
    if "collapse_closes_link" not in settings.roads.model_fields_set:
        closes = tables.roads.street_level
    on_bridge = np.isin(np.arange(len(tables.roads.links)), tables.bridge_links[:, 1])
    own = settings.detour
    detour = Detour(own.added_min, own.capacity, on_bridge, 60 * own.peak_hours)
    return DamageRule(MAJOR if closes else CLOSED, detour)


def join_roads(
    places: pd.DataFrame, kind: str, roads: RoadTables, settings: Settings
) -> pd.DataFrame:
    """`places` with a `node`, joining to the roads those that have no `junction` yet."""
    places = places.astype({"junction": object, "access_min": float})
    loose = places["junction"].isna()
    if loose.any():
        junctions, gaps = Junctions(roads).join(
            places[loose], kind, max_snap_km=settings.roads.max_snap_km
        )
        places.loc[loose, "junction"] = junctions
        places.loc[loose, "access_min"] = 60 * gaps / settings.roads.access_speed_kmh
    return places.assign(node=pd.Index(roads.nodes["node_id"]).get_indexer(places["junction"]))


def _check_size(hospitals: int, sources: int, links: int, settings: Settings) -> None:
    for count, what in ((hospitals, "hospital"), (links, "road")):
        if not count:
            raise InputError(Problem(f"the region has no {what}", remedy="Add at least one"))
    for size, limit, what, remedy in (
        (
            (sources + hospitals) * hospitals,
            limits.MAX_PAIRS,
            "(sources + hospitals) × hospitals",
            "Merge small sources or study a smaller region",
        ),
        (
            settings.dispatch.steps * hospitals,
            limits.MAX_PAIRS // 10,
            "time steps × hospitals",
            "Raise dispatch.step_min or lower dispatch.control_hours",
        ),
    ):
        if size > limit:
            raise InputError(
                Problem(f"{what} is {size:,}, over the limit of {limit:,}", remedy=remedy)
            )


def _demand(
    trips: pd.DataFrame | None,
    roads: RoadTables,
    network: Network,
    sources: pd.DataFrame,
    settings: Settings,
    notes: Notes,
) -> Demand | None:
    if trips is not None:
        return to_demand(trips, roads)
    if settings.roads.demand != "gravity":
        notes.assume("With no trip table, travel times are free-flow times: no road is congested.")
        return None
    from netres.traffic.gravity.estimate import estimate_trips

    population = numbers_or_nan(sources, "population")
    if lacking := int(np.isnan(population).sum()):
        raise InputError(
            Problem(
                f'demand = "gravity" needs the population of every source, and {lacking:,} lack it',
                file=settings.sources.path,
                column="population",
                remedy="Fill the column, or give a trip table",
            )
        )
    columns: dict[str, Any] = {name: sources[name].to_numpy() for name in ("lon", "lat")}
    return estimate_trips(
        network,
        nodes=sources["node"].to_numpy(),
        population=population,
        settings=settings.gravity,
        notes=notes,
        **columns,
    )
