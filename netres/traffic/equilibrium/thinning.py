"""A quicker start for many solves: a sample of the pairs seeks new routes on behalf of all.

On each link, the difference between the full flow and that of the sample stays where it is. So the
start's own flows are kept exactly, and only the change from them has an error of sampling.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from netres.base.arrays import Ints
from netres.traffic.equilibrium.choices import joined
from netres.traffic.equilibrium.pairs import flow_quantum, in_quanta
from netres.traffic.equilibrium.paths import Paths
from netres.traffic.equilibrium.solver import Equilibrium
from netres.traffic.equilibrium.start import layout_of, rescaled
from netres.traffic.network import Demand, Network, in_portions


def thinned(network: Network, solved: Equilibrium, portion: float) -> tuple[Demand, Equilibrium]:
    """A demand in which no pair has under `portion` trips, and the `start` that goes with it."""
    full = solved._loading
    trips = in_portions(full.trips, portion)
    kept = np.flatnonzero(trips)
    rows = np.unique(full.layout.pairs.of_row, return_index=True)[1][kept]
    demand = Demand(full.layout.origin[rows], full.layout.destination[rows], trips[kept])
    layout = layout_of(network, demand.origin, demand.destination, backward=full.layout.backward)
    every = joined(full.paths)
    paths = [_of_pairs(every, own) for own in layout.pairs.split(kept)]
    quantum = flow_quantum(demand.trips)
    few = full._replace(layout=layout, trips=full.trips[kept], paths=paths)
    few = rescaled(few, in_quanta(demand.trips, quantum), quantum)
    still, used = np.rint((full.flow - few.flow) / quantum) * quantum, few.flow > 0
    minutes = (few.flow[used] * (solved.time + network.fixed_cost)[used]).sum()
    few = few._replace(still=still, vehicle_minutes=float(minutes))
    return demand, replace(solved, _loading=few)


def _of_pairs(paths: Paths, pairs: Ints) -> Paths:
    first, own = _gathered(paths.first, pairs)
    begin, links = _gathered(paths.begin, own)
    return Paths(first, begin, paths.flow[own], paths.links[links])


def _gathered(offsets: Ints, groups: Ints) -> tuple[Ints, Ints]:
    """The offsets of some groups laid end to end, and where their members were."""
    begin = offsets[groups].astype(np.int64)
    counts = offsets[groups + 1] - begin
    new = np.append(0, np.cumsum(counts))
    return new.astype(np.uint32), np.repeat(begin - new[:-1], counts) + np.arange(new[-1])
