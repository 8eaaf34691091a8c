"""An assignment in progress: the paths of every pair, and the rounds that improve them.

Threads share the searches of a batch, at costs fixed before they start, and one thread moves the
flow. So the result does not depend on the number of threads.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial

from netres.base.threads import Crew
from netres.traffic.equilibrium.balance import balance
from netres.traffic.equilibrium.choices import joined, share_out
from netres.traffic.equilibrium.costs import new_links, price_all
from netres.traffic.equilibrium.pairs import Part
from netres.traffic.equilibrium.paths import Prices, shortest_total
from netres.traffic.equilibrium.start import Loading
from netres.traffic.equilibrium.workspace import NO_CHOICES, Workspace
from netres.traffic.network import Network
from netres.traffic.routing.metric import customize

# Shares of the excess, the vehicle minutes spent above the shortest routes:
_UNSOUGHT = 0.05  # that may be passed over in savings too small to add a path for
_UNBALANCED = 0.02  # that may be left among the known paths
_UNBALANCED_AT_END = 0.1  # likewise, of the excess that the wanted gap allows
_GAIN_OF_A_ROUND = 0.6  # the share of the excess that a round can be expected to remove
_FIRST_GAP = 0.001  # a low guess at the gap just after damage
_NEAR = 20  # gaps' worth of change in total cost, past which a start is taken to miss the gap


def crew_for(loading: Loading, threads: int) -> Crew[Workspace]:
    """No more threads than there is work for."""
    hierarchy, pairs = loading.layout.hierarchy, loading.layout.pairs
    useful = math.ceil(len(pairs.parts) / pairs.batches)
    return Crew(min(threads, useful), lambda: Workspace(hierarchy, pairs))


class Rounds:
    """Replaces its paths part by part, and never writes to those it starts from."""

    def __init__(self, network: Network, start: Loading, crew: Crew[Workspace]) -> None:
        self._start, self._crew, self._present = start, crew, network.capacity > 0
        self._parts, self._trips = start.layout.pairs.parts, start.layout.pairs.split(start.trips)
        self._paths = list(start.paths)
        self._sweeps = start.layout.pairs.sweeps // start.layout.pairs.batches
        self._choices = [NO_CHOICES] * len(self._parts)  # whose flows are newer than their paths'
        self._still = 0.0 if start.still is None else start.still * self._present
        self.links = new_links(network, start.flow + self._still, start.quantum)
        self._reprice()
        self._excess = _FIRST_GAP * start.vehicle_minutes
        self._after_full_round = False
        # Whether every trip that has a route is known to be on an open path.
        self._is_placed = bool(
            start.flow.any()
            and not start.flow[~self._present].any()
            and not (self._present & ~start.present).any()
        )

    def may_meet(self, gap: float) -> bool:
        """Whether the starting flows are worth measuring: all placed, at much the same cost."""
        change = abs(self._total - self._start.vehicle_minutes)
        return not self._parts or (self._is_placed and change <= _NEAR * gap * self._total)

    def relative_gap(self) -> float:
        """The true gap, from a search of all pairs at the present flows."""
        parts = self._start.layout.pairs.measured
        totals = self._crew.run([partial(self._shortest_total, part) for part in parts])
        self._excess = max(self._total - math.fsum(totals), 0.0)
        return self._excess / self._total if self._excess else 0.0

    def improve(self, *, gap: float) -> None:
        """One round: search and balance batch by batch, then balance all pairs together."""
        allowed = gap * (self._total if self._is_placed else self._start.vehicle_minutes)
        enough = _UNBALANCED_AT_END * allowed
        worthwhile = _UNSOUGHT * self._excess / len(self._start.trips)
        batches, excess = self._start.layout.pairs.batches, 0.0
        due = self._batches_due(allowed)
        for first in range(due):
            batch = range(first, len(self._parts), batches)  # spread over the whole region
            prices = self._prices._replace(worthwhile=worthwhile)
            found = sum(self._crew.run([partial(self._renew, index, prices) for index in batch]))
            excess += found
            if not self._is_placed:
                self._collect_flow()
            if first < due - 1:
                self._settle(batch, max(_UNBALANCED * found, enough / batches))
        self._settle(range(len(self._parts)), max(_UNBALANCED * excess, enough))
        self._is_placed, self._after_full_round = True, due == batches

    def loading(self) -> Loading:
        for choices, paths in zip(self._choices, self._paths, strict=True):
            share_out(choices, paths, choices.options.flow)
        self._choices = [NO_CHOICES] * len(self._parts)
        return self._start._replace(
            paths=self._paths,
            flow=self.links.state["flow"] - self._still,
            present=self._present,
            vehicle_minutes=self._total,
        )

    def _batches_due(self, allowed: float) -> int:
        """All of them, unless a full round fell only just short of the wanted gap."""
        batches = self._start.layout.pairs.batches
        if not self._after_full_round:
            return batches
        share = (1 - 0.9 * allowed / self._excess) / _GAIN_OF_A_ROUND
        return min(math.ceil(share * batches), batches)

    def _shortest_total(self, part: Part, space: Workspace) -> float:
        return shortest_total(self._prices, space.search, part, part.share_of(self._start.trips))

    def _renew(self, index: int, prices: Prices, space: Workspace) -> float:
        own = self._parts[index], self._trips[index], self._paths[index], self._choices[index]
        self._paths[index], self._choices[index], excess = space.renew(
            prices, *own, is_placed=self._is_placed
        )
        return excess

    def _collect_flow(self) -> None:
        for space in self._crew.spaces:
            self.links.state["flow"] += space.flow_change
            space.flow_change.fill(0.0)
        price_all(self.links)

    def _settle(self, indices: Sequence[int], goal: float) -> None:
        parts = [self._choices[index].options for index in indices]
        options, begin = joined(parts), 0
        balance(self.links, options, goal=goal)
        for part in parts:
            part.flow[:] = options.flow[begin : begin + len(part.flow)]
            begin += len(part.flow)
        self._reprice()

    def _reprice(self) -> None:
        self._total = price_all(self.links)
        hierarchy, cost = self._start.layout.hierarchy, self.links.state["cost"].copy()
        if self._start.still is not None:  # the gap is of those who can change their route
            moving = self.links.state["flow"] - self._still
            self._total = float((moving[moving > 0] * cost[moving > 0]).sum())
        self._prices = Prices(hierarchy, customize(hierarchy, cost, self._sweeps), cost, 0.0)
