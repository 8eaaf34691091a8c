"""One thread's buffers, and the step that it takes on one part of the pairs.

The step is one kernel, since handing Python's lock between threads costs as much as a small one.
"""

from __future__ import annotations

import numpy as np

from netres.base.arrays import Floats
from netres.base.jit import bare_kernel
from netres.traffic.equilibrium.choices import (
    Finder,
    PathChoices,
    find_choices,
    new_finder,
    share_out,
)
from netres.traffic.equilibrium.pairs import Pairs, Part
from netres.traffic.equilibrium.paths import (
    Paths,
    Prices,
    blank_paths,
    place_trips,
    renew_paths,
    trimmed,
)
from netres.traffic.routing.hierarchy import Hierarchy
from netres.traffic.routing.search import Search, new_search

_LINKS_IN_A_PATH = 64  # a first guess
NO_CHOICES = PathChoices(blank_paths(pairs=0), np.zeros(0, np.int32))


class Workspace:
    def __init__(self, hierarchy: Hierarchy, pairs: Pairs) -> None:
        links = len(hierarchy.link_arc)
        most_pairs = max((len(part.targets) for part in pairs.parts), default=0)
        self.search = new_search(hierarchy)
        self.flow_change = np.zeros(links)
        self._finder = new_finder(links=links, pairs=most_pairs)
        self._paths = self._options = blank_paths(pairs=most_pairs)

    def renew(
        self,
        prices: Prices,
        part: Part,
        trips: Floats,
        old: Paths,
        balanced: PathChoices,
        *,
        is_placed: bool,
    ) -> tuple[Paths, PathChoices, float]:
        """The part's paths and choices for the next round, and its minutes above the shortest.

        The flows of `balanced` are newer than those of `old`, and are first passed back to it.
        """
        room, of_pair = (
            len(old.links) + _LINKS_IN_A_PATH * len(trips),
            np.empty(len(trips), np.int32),
        )
        change = self.flow_change[: 0 if is_placed else None]
        while True:
            self._reserve(paths=len(old.flow) + len(trips), links=room)
            new = Paths(self._paths.first[: len(trips) + 1], *self._paths[1:])
            choices = PathChoices(self._options, of_pair)
            excess, count = _renew(
                prices, self.search, self._finder, part, trips, old, balanced, new, choices, change
            )
            if excess >= 0:
                choices = PathChoices(trimmed(self._options, count), of_pair)
                return trimmed(new, len(trips)), choices, excess
            room, balanced = len(new.links) + 1, NO_CHOICES

    def _reserve(self, *, paths: int, links: int) -> None:
        held = self._paths
        if paths > len(held.flow) or links > len(held.links):
            pairs, paths = len(held.first) - 1, max(2 * paths, len(held.flow))
            links = max(2 * links, len(held.links))
            self._paths = blank_paths(pairs=pairs, paths=paths, links=links)
            self._options = blank_paths(pairs=pairs, paths=paths, links=links + 1)


@bare_kernel
def _renew(
    prices: Prices,
    search: Search,
    finder: Finder,
    part: Part,
    trips: Floats,
    old: Paths,
    balanced: PathChoices,
    new: Paths,
    choices: PathChoices,
    change: Floats,
) -> tuple[float, int]:
    share_out(balanced, old, balanced.options.flow)
    excess = renew_paths(prices, search, part, trips, old, new)
    if excess < 0:
        return excess, 0
    if len(change):
        place_trips(prices.cost, trips, old, new, change)
    return excess, find_choices(new, finder, choices)
