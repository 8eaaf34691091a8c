"""The user equilibrium (3-54 to 3-58): no driver can save time by changing route."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from time import perf_counter

import numpy as np

from netres.base.arrays import Floats
from netres.base.errors import InputError
from netres.base.threads import thread_count
from netres.traffic.equilibrium.costs import times_and_objective
from netres.traffic.equilibrium.rounds import Rounds, crew_for
from netres.traffic.equilibrium.start import Loading, first_loading, unassigned_trips
from netres.traffic.network import Demand, Network

Listener = Callable[[int, float], None]


@dataclass(frozen=True, kw_only=True, eq=False)
class Equilibrium:
    """Flows and times of the links, in the network's order, and how near they are to equilibrium.

    time
        Minutes, without the fixed cost; infinite on an absent link.
    objective
        Beckmann's: the sum over links of the integral of cost.
    relative_gap
        `1 - (trips x shortest costs) / (flows x link costs)`, all at these flows.
    unassigned_trips, intrazonal_trips
        Trips with no route, and trips from a node to itself. Neither is on any link.
    seconds
        The solve with its preprocessing, but not compilation.
    """

    flow: Floats
    time: Floats
    objective: float
    relative_gap: float
    iterations: int
    converged: bool
    unassigned_trips: float
    intrazonal_trips: float
    seconds: float
    _loading: Loading = field(repr=False)


def solve(
    network: Network,
    demand: Demand,
    *,
    gap: float = 1e-4,
    max_iterations: int = 1000,
    threads: int | None = None,
    start: Equilibrium | None = None,
    on_iteration: Listener | None = None,
) -> Equilibrium:
    """Assign `demand` until the relative gap is at most `gap`.

    threads
        By default, every usable core. The result is the same to the last bit for any number.
    start
        A solution on the same nodes and links, to begin from its paths; it is left as it is.
        Capacities, times and the numbers of trips may differ. With other pairs it is not used.
    on_iteration
        Called with each iteration's number and relative gap.
    """
    if not 0 <= gap < np.inf:
        raise InputError(f"`gap` is {gap}, but must be a finite number of 0 or more")
    if max_iterations < 1:
        raise InputError(f"`max_iterations` is {max_iterations}, but must be 1 or more")
    _compile()
    return _solve(network, demand, gap, max_iterations, thread_count(threads), start, on_iteration)


def _solve(
    network: Network,
    demand: Demand,
    gap: float,
    max_iterations: int,
    threads: int,
    start: Equilibrium | None,
    on_iteration: Listener | None,
) -> Equilibrium:
    began = perf_counter()
    loading = first_loading(network, demand, None if start is None else start._loading)
    with crew_for(loading, threads) as crew:
        assignment = Rounds(network, loading, crew)
        iterations = 0
        reached = assignment.relative_gap() if assignment.may_meet(gap) else np.inf
        while iterations < max_iterations and reached > gap:
            assignment.improve(gap=gap)
            iterations, reached = iterations + 1, assignment.relative_gap()
            if on_iteration is not None:
                on_iteration(iterations, reached)
        loading = assignment.loading()
    flow = np.maximum(assignment.links.state["flow"], 0.0)
    time, objective = times_and_objective(network, assignment.links.curve, flow)
    return Equilibrium(
        flow=flow,
        time=time,
        objective=objective,
        relative_gap=reached,
        iterations=iterations,
        converged=bool(reached <= gap),
        unassigned_trips=unassigned_trips(loading),
        intrazonal_trips=float(demand.trips[demand.origin == demand.destination].sum()),
        _loading=loading,
        seconds=perf_counter() - began,
    )


@cache
def _compile() -> None:
    """Run every kernel once, on two parallel links, so that no solve is timed while compiling."""
    one, node = np.ones(2), np.zeros(2, np.int32)
    network = Network(
        tail=node,
        head=node + 1,
        free_time=one,
        capacity=one,
        alpha=one,
        beta=one,
        fixed_cost=one,
        through=one > 0,
    )
    first = _solve(network, Demand(node, node + 1, one), 0.0, 2, 1, None, None)
    _solve(network, Demand(node, node + 1, 2 * one), 0.0, 1, 1, first, None)
