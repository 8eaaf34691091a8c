"""Traffic on one road network in any state of damage, solved once for each state."""

from __future__ import annotations

import copy
import hashlib
from dataclasses import astuple, dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from netres.base.arrays import Floats, Ints
from netres.base.recent import Recent
from netres.engine.traffic_inputs import solve_shown
from netres.settings.roads import TrafficSettings
from netres.traffic import Demand, Equilibrium, Network
from netres.traffic.damage import CLOSED, DamageRule, damaged_network, queue_limit
from netres.traffic.equilibrium.thinning import thinned

_REMEMBERED = 8
_MOST_REMEMBERED_BYTES = 500_000_000


@dataclass(frozen=True)
class RoadState:
    """Flows and times at equilibrium. A link that is closed or absent has an infinite time."""

    flow: Floats
    time: Floats
    relative_gap: float = 0.0
    iterations: int = 0
    converged: bool = True
    unassigned_trips: float = 0.0
    intrazonal_trips: float = 0.0

    @classmethod
    def of(cls, solved: Equilibrium) -> RoadState:
        return cls(
            solved.flow,
            solved.time,
            solved.relative_gap,
            solved.iterations,
            solved.converged,
            solved.unassigned_trips,
            solved.intrazonal_trips,
        )

    @property
    def vehicle_hours(self) -> float:
        used = self.flow > 0
        return float(np.sum(self.flow[used] * self.time[used])) / 60


class Roughness(NamedTuple):
    """How far a solve may fall short of the study's. The default is not at all."""

    gap: float | None = None
    portion: float | None = None  # the trips for which each pair that seeks new routes stands


EXACT = Roughness()


class RoadTraffic:
    """A network with its trips. With no trips, every time is the free-flow time."""

    def __init__(
        self, network: Network, demand: Demand | None, settings: TrafficSettings, rule: DamageRule
    ) -> None:
        self.network = network
        self.demand = demand
        self.settings = settings
        self.rule = rule
        self._solved: Recent[RoadState] = Recent(_REMEMBERED)
        self._thinned: dict[float, tuple[Demand, Equilibrium]] = {}

    @cached_property
    def fingerprint(self) -> bytes:
        """Equal for two objects that would give the same traffic."""
        options = (self.settings.gap, self.settings.max_iterations, self.rule.closed_from < CLOSED)
        digest = hashlib.sha256(repr(options).encode())
        for array in (
            *astuple(self.network),
            *(astuple(self.demand) if self.demand else ()),
            *(self.rule.detour or ()),
            *(() if self.rule.wading_min is None else (self.rule.wading_min,)),
        ):
            digest.update(np.ascontiguousarray(array).tobytes())
        return digest.digest()

    @cached_property
    def _start(self) -> Equilibrium:
        assert self.demand is not None
        return solve_shown("Traffic on the intact roads", self.network, self.demand, self.settings)

    @cached_property
    def intact(self) -> RoadState:
        return (
            _free_flow(self.network)
            if self.demand is None
            else self._state(self._start, self.network)
        )

    def damaged(
        self, link_damage: Ints, demand_factor: float = 1.0, rough: Roughness = EXACT
    ) -> RoadState:
        """Always solved from the intact equilibrium, so earlier calls never change the answer."""
        if not link_damage.any() and demand_factor == 1:
            return self.intact
        key = (link_damage.astype(np.int8).tobytes(), demand_factor, rough)
        return self._solved.get(key, lambda: self._solve(link_damage, demand_factor, rough))

    def remember(self, states: int) -> None:
        """Keep so many solved states from now on, as far as they fit in memory."""
        fitting = _MOST_REMEMBERED_BYTES // (17 * len(self.network.tail))
        self._solved = Recent(max(_REMEMBERED, min(states, fitting)))

    def for_workers(self, rough: Roughness) -> RoadTraffic:
        """A copy with one thread, and with no more paths than such solves start from."""
        _ = self.intact
        ready = copy.copy(self)
        ready.settings = self.settings.model_copy(update={"threads": 1})
        if rough.portion:
            self._thin(rough.portion)
            vars(ready).pop("_start", None)
        return ready

    def network_with(self, link_damage: Ints) -> Network:
        return damaged_network(self.network, link_damage, self.rule)

    def _solve(self, link_damage: Ints, demand_factor: float, rough: Roughness) -> RoadState:
        network = self.network_with(link_damage)
        if self.demand is None:
            return _free_flow(network)
        demand, start = self._thin(rough.portion) if rough.portion else (self.demand, self._start)
        demand = replace(demand, trips=demand.trips * demand_factor)
        title = "Traffic on the damaged roads"
        settings = self.settings.model_copy(update={"gap": rough.gap} if rough.gap else {})
        return self._state(solve_shown(title, network, demand, settings, start=start), network)

    def _thin(self, portion: float) -> tuple[Demand, Equilibrium]:
        if portion not in self._thinned:
            self._thinned[portion] = thinned(self.network, self._start, portion)
        return self._thinned[portion]

    def _state(self, solved: Equilibrium, network: Network) -> RoadState:
        state, detour = RoadState.of(solved), self.rule.detour
        if detour is None:
            return state
        limit = queue_limit(network, state.flow, detour.peak_min)
        return replace(
            state,
            time=np.where(state.flow > network.capacity, np.minimum(state.time, limit), state.time),
        )


def _free_flow(network: Network) -> RoadState:
    time = np.where(network.capacity > 0, network.free_time, np.inf)
    return RoadState(flow=np.zeros(len(time)), time=time)
