"""The equilibrium solver beside its peers, and warm starts beside cold. Run it on an idle machine.

python benchmarks/traffic.py [--tap-b BINARY] [--aequilibrae] [--rows winnipeg warm] [--cap 100]

Each solver stops at the row's gap by its own measure. The gap in brackets is the true one, worked
out here from its final flows. A ratio marked > is of a peer that stopped short of the row's gap.
"""

from __future__ import annotations

import argparse
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import numpy as np
from traffic_peers import Case, Run, run_aequilibrae, run_tap_b

import netres
from netres.base.notes import Notes
from netres.engine.traffic_inputs import to_demand, to_network
from netres.readers.roads import read_roads
from netres.readers.trips.reader import read_trips
from netres.settings.roads import RoadSettings
from netres.study.case import compile_study
from netres.traffic import Demand, Network, solve, travel_times
from netres.traffic.routing.shortest import recent_hierarchy

SHARED = Path(__file__).resolve().parents[2] / "shared"
NETWORKS = {
    "winnipeg": ("Winnipeg", (1e-6, 1e-8)),
    "chicago": ("Chicago Sketch", (1e-6, 1e-8)),
    "austin": ("Austin", (1e-4,)),
    "los-angeles": ("Los Angeles", (1e-4,)),
}
AEQUILIBRAE_GAP = 1e-6  # the only rows on which it finishes within minutes
REPEATS, REPEAT_SECONDS = 15, 20.0


@cache
def read_case(title: str) -> Case:
    links, trips = (
        SHARED / f"data/tntp/{title.replace(' ', '')}_{k}.tntp" for k in ("net", "trips")
    )
    toll, distance = (0.02, 0.04) if title == "Chicago Sketch" else (0.0, 0.0)
    roads = read_roads(RoadSettings(path=links), Notes())
    network = to_network(roads, toll_factor=toll, distance_factor=distance)
    demand = to_demand(read_trips(trips, roads, Notes()), roads)
    return Case(network, demand, links, trips, toll, distance)


def true_gap(network: Network, demand: Demand, flow: np.ndarray) -> float:
    ratio = np.maximum(flow, 0) / network.capacity
    cost = network.free_time * (1 + network.alpha * ratio**network.beta) + network.fixed_cost
    origins, row = np.unique(demand.origin, return_inverse=True)
    destinations, column = np.unique(demand.destination, return_inverse=True)
    least = travel_times(network, cost, origins, destinations)[row, column]
    routed = np.isfinite(least)
    return float(1 - (demand.trips[routed] * least[routed]).sum() / (flow * cost).sum())


def median_runs(*solvers: Callable[[], Run]) -> list[Run]:
    """Each solver's median. They take turns, since a machine's speed drifts."""
    turns = [[run() for run in solvers]]
    while len(turns) < REPEATS and sum(r.seconds for t in turns for r in t) < REPEAT_SECONDS:
        turns.append([run() for run in solvers])
    by_solver = (sorted(runs, key=lambda run: run.seconds) for runs in zip(*turns, strict=True))
    return [runs[(len(turns) - 1) // 2] for runs in by_solver]


def run_netres(network: Network, demand: Demand, **options: object) -> Run:
    recent_hierarchy.cache_clear()  # so that every run pays for its preprocessing
    found = solve(network, demand, **options)
    if not found.converged:
        raise SystemExit(f"netres stopped at a gap of {found.relative_gap:.1e}")
    return Run(found.seconds, found.flow)


def peer_cells(case: Case, gap: float, ours: Run, run: Run | None) -> list[str]:
    if run is None:
        return ["", ""]
    reached = np.inf if run.flow is None else true_gap(case.network, case.demand, run.flow)
    ratio = f"{'>' if reached > gap else ''}{run.seconds / ours.seconds:,.1f}×"
    return [f"{run.seconds:.3g} s ({'stopped' if run.flow is None else f'{reached:.1e}'})", ratio]


def compare(title: str, gap: float, options: argparse.Namespace) -> None:
    case, shared = read_case(title), {"gap": gap, "threads": options.threads}
    solvers = [partial(run_netres, case.network, case.demand, **shared)]
    shared["cap_seconds"] = options.cap
    solvers += [partial(run_tap_b, options.tap_b, case, **shared)] * bool(options.tap_b)
    ours, tap_b, *_ = *median_runs(*solvers), None
    wanted = options.aequilibrae and gap == AEQUILIBRAE_GAP
    show(
        f"{title}, {gap:.0e}",
        f"{ours.seconds:.3g} s ({true_gap(case.network, case.demand, ours.flow):.1e})",
        *peer_cells(case, gap, ours, tap_b),
        *peer_cells(case, gap, ours, run_aequilibrae(case, **shared) if wanted else None),
    )


def warm_starts(threads: int) -> None:
    """The damage that the ready studies expect, and one far worse."""
    heading("Damage, 1e-04", "Links closed", "Links slowed", "Cold", "Warm", "Share")
    for title, study, worse in (
        ("Anaheim", "anaheim/study.toml", False),
        ("Los Angeles, Northridge", "los-angeles/study.toml", False),
        ("Los Angeles, Puente Hills", "los-angeles/puente-hills.toml", False),
        ("The same, a tenth of its damaged links closed", "los-angeles/puente-hills.toml", True),
    ):
        case = compile_study(netres.load_study(SHARED / "studies" / study))
        traffic, states = case.compiled.traffic, case.scenario.link_damage
        network = traffic.network_with(states)
        if worse:
            capacity = network.capacity.copy()
            capacity[np.flatnonzero(states)[::10]] = 0
            network = replace(network, capacity=capacity)
        run = partial(run_netres, network, traffic.demand, threads=threads)
        intact = solve(traffic.network, traffic.demand, threads=threads)
        cold, warm = (done.seconds for done in median_runs(run, partial(run, start=intact)))
        closed = np.count_nonzero(network.capacity[states > 0] == 0)
        slowed = np.count_nonzero(states) - closed
        show(title, closed, slowed, f"{cold:.3g} s", f"{warm:.3g} s", f"{warm / cold:.2f}")


def show(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def heading(*cells: str) -> None:
    print()
    show(*cells)
    show(*["---"] * len(cells))


def main() -> None:
    rows = [*NETWORKS, "warm"]
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--rows", nargs="+", choices=rows, default=rows)
    parser.add_argument("--tap-b", type=Path, metavar="BINARY", help="built from spartalab/tap-b")
    parser.add_argument("--aequilibrae", action="store_true", help="needs the `benchmark` extra")
    parser.add_argument("--cap", type=float, default=100, help="seconds after which a peer stops")
    parser.add_argument("--threads", type=int, default=2, help="for every solver")
    options = parser.parse_args()
    chosen = [NETWORKS[row] for row in options.rows if row in NETWORKS]
    if chosen:
        heading("Network, gap", "netres", "TAP-B", "Ratio", "AequilibraE (BFW)", "Ratio")
    for title, gaps in chosen:
        for gap in gaps:
            compare(title, gap, options)
    if "warm" in options.rows:
        warm_starts(options.threads)


if __name__ == "__main__":
    main()
