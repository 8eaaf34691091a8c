"""Peak-hour trips from population alone, by a doubly constrained gravity model."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from netres.base import progress
from netres.base.arrays import Floats
from netres.base.notes import Notes, counted
from netres.settings.roads import GravitySettings
from netres.traffic.equilibrium.solver import solve
from netres.traffic.gravity.zones import (
    LOADING_SHARE,
    junction_capacity,
    loading_nodes,
    merged_sources,
)
from netres.traffic.network import Demand, Network, as_amounts, as_nodes, in_portions
from netres.traffic.routing.shortest import travel_times

# A solver's round searches every link from every zone, so large networks get fewer zones.
_ZONES_TIMES_LINKS = 60_000_000
_FEWEST_ZONES = 200
_BALANCING_ROUNDS = 100
_ROUGH_GAP, _ROUGH_ITERATIONS = 0.02, 12
_THINNING_ROUNDS = 3
_WORTH_A_WARNING = 0.25


def estimate_trips(
    network: Network,
    *,
    nodes: ArrayLike,
    lon: ArrayLike,
    lat: ArrayLike,
    population: ArrayLike,
    settings: GravitySettings,
    notes: Notes,
) -> Demand:
    """Vehicle trips in a busy hour between the sources, which are at the junctions `nodes`.

    Each zone sends and receives trips in proportion to its population, and a destination's pull
    falls as `exp(-minutes / decay_min)`. Trips that the intact roads could not carry are left out.
    """
    people = as_amounts(population, "population")
    lived_in = people > 0
    if not lived_in.any() or not settings.trips_per_person:
        notes.warn("There is no population to estimate trips from, so the roads are empty.")
        return Demand(np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0))
    affordable = max(_ZONES_TIMES_LINKS // max(len(network.tail), 1), _FEWEST_ZONES)
    with progress.task("Estimating trips"):
        junctions, people = merged_sources(
            as_nodes(nodes, "nodes", nodes=len(network.through))[lived_in],
            np.asarray(lon, float)[lived_in],
            np.asarray(lat, float)[lived_in],
            people[lived_in],
            most=min(settings.max_zones, affordable),
        )
        junctions, made = _loaded(network, junctions, people * settings.trips_per_person)
        minutes = travel_times(network, network.free_time, junctions, junctions)
        wanted = _distribute(made, minutes, settings.decay_min)
        np.fill_diagonal(wanted, 0)
        trips = _within_junction_capacity(wanted, junction_capacity(network)[junctions])
        if np.count_nonzero(trips) > settings.max_pairs:  # the zones are in geographic order
            trips = in_portions(trips, trips.sum() / settings.max_pairs)
        trips = _within_delay(network, junctions, trips, minutes, settings.max_delay_min)
    _report(notes, settings, zones=len(junctions), wanted=wanted.sum(), kept=trips.sum())
    return _demand(junctions, trips)


def _demand(junctions: np.ndarray, trips: Floats) -> Demand:
    origin, destination = np.nonzero(trips)
    return Demand(junctions[origin], junctions[destination], trips[origin, destination])


def _loaded(network: Network, junctions: np.ndarray, made: Floats) -> tuple[np.ndarray, Floats]:
    """The zones at their loading junctions. Those that come to share one are merged."""
    loading = loading_nodes(network, junctions, made)
    _, first, zone = np.unique(loading, return_index=True, return_inverse=True)
    order = np.argsort(first)
    return loading[first[order]], np.bincount(zone, made).astype(float)[order]


def _distribute(made: Floats, minutes: Floats, decay_min: float) -> Floats:
    """Trips between zones whose rows and columns each add up to `made` (Furness balancing)."""
    minutes = minutes.copy()
    np.fill_diagonal(minutes, np.inf)
    # A trip within a zone takes half the time to the nearest other zone.
    np.fill_diagonal(minutes, np.minimum(minutes.min(axis=1) / 2, decay_min))
    pull = np.exp(-minutes / decay_min)
    attraction = made
    for _ in range(_BALANCING_ROUNDS):
        production = made / (pull @ attraction)
        attraction = made / (production @ pull)
    return (made / (pull @ attraction))[:, None] * pull * attraction


def _within_junction_capacity(trips: Floats, capacity: Floats) -> Floats:
    """Hold each zone to twice the load for which its junction was chosen."""
    load = np.maximum(trips.sum(axis=0), trips.sum(axis=1))
    share = np.minimum(2 * LOADING_SHARE * capacity / np.maximum(load, 1e-9), 1)
    return trips * np.minimum.outer(share, share)


def _within_delay(
    network: Network, junctions: np.ndarray, trips: Floats, minutes: Floats, max_delay_min: float
) -> Floats:
    """Thin out the trips that would be delayed by both `max_delay_min` and their own duration."""
    allowed = np.maximum(minutes, max_delay_min)
    for _ in range(_THINNING_ROUNDS if trips.any() else 0):
        demand = _demand(junctions, trips)
        rough = solve(network, demand, gap=_ROUGH_GAP, max_iterations=_ROUGH_ITERATIONS)
        if (rough.time <= 2 * network.free_time)[network.capacity > 0].all():
            break  # no trip can then be delayed by its own duration
        made = trips > 0
        delay = travel_times(network, rough.time, junctions, junctions)[made] - minutes[made]
        excess = np.maximum(delay / allowed[made], 1)
        trips = trips.copy()
        trips[made] /= excess**0.25  # delay grows as the fourth power of flow (3-60)
        if excess.max() < 1.5:
            break
    return trips


def _report(
    notes: Notes, settings: GravitySettings, *, zones: int, wanted: float, kept: float
) -> None:
    notes.assume(
        f"Traffic is estimated from the population, not counted: {settings.trips_per_person:g} car "
        f"trips for each person in a busy hour, with a destination's pull falling to 37% for each "
        f"{settings.decay_min:g} minutes. That puts {kept:,.0f} trips between "
        f"{counted(zones, 'zone')} on the roads. Jobs, freight and through traffic are not in it."
    )
    if wanted and (lost := 1 - kept / wanted) >= 0.005:
        (notes.warn if lost > _WORTH_A_WARNING else notes.assume)(
            f"Of the estimated trips, {lost:.0%} are left out because the intact roads as drawn "
            "could not carry them, so congestion may be understated."
        )
