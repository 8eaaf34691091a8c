"""Link costs as flow changes (3-60), and the Beckmann objective (3-54)."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from netres.base.arrays import Floats
from netres.base.jit import bare_inline, bare_kernel
from netres.traffic.network import Network

_STATE = np.dtype([("cost", "f8"), ("slope", "f8"), ("flow", "f8"), ("priced_at", "f8")])
_CURVE = np.dtype([("base", "f8"), ("scale", "f8"), ("capacity", "f8"), ("power", "f8")])
# Keeps sums of absurd delays finite, since an infinite cost means that a link is absent.
_MOST_CONGESTION = 1e100


class Links(NamedTuple):
    """Costs of `base + scale (flow / capacity) ** power`, and their values at the present flows."""

    curve: np.ndarray
    state: np.ndarray
    quantum: float  # every flow is a whole multiple of this
    reach: float  # the share by which a flow may change before its tangent is drawn again


def new_links(network: Network, flow: Floats, quantum: float) -> Links:
    """The links with `flow` on them, not yet priced."""
    present = network.capacity > 0
    limited = present & np.isfinite(network.capacity)
    curve = np.empty(len(present), _CURVE)
    curve["base"] = np.where(present, network.free_time + network.fixed_cost, np.inf)
    curve["scale"] = np.where(limited, network.free_time * network.alpha, 0.0)
    curve["capacity"] = np.where(limited, network.capacity, 1.0)
    curve["power"] = np.where(curve["scale"] > 0, network.beta, 0.0)
    reach = 0.25 / float(curve["power"].max(initial=8.0))
    links = Links(curve, np.zeros(len(present), _STATE), quantum, reach)
    links.state["flow"] = flow
    return links


def times_and_objective(network: Network, curve: np.ndarray, flow: Floats) -> tuple[Floats, float]:
    with np.errstate(over="ignore"):
        congestion = np.minimum((flow / curve["capacity"]) ** curve["power"], _MOST_CONGESTION)
    delay = curve["scale"] * congestion
    mean_cost = curve["base"] + delay / (curve["power"] + 1)
    time = np.where(network.capacity > 0, network.free_time + delay, np.inf)
    return time, float((flow[flow > 0] * mean_cost[flow > 0]).sum())


@bare_kernel
def price_all(links: Links) -> float:
    """Work out every cost exactly. Returns the sum of flow times cost."""
    total = 0.0
    for link in range(len(links.state)):
        _price(links, link)
        if links.state[link].flow > 0:
            total += links.state[link].flow * links.state[link].cost
    return total


@bare_inline
def add_flow(links: Links, link: int, change: float) -> bool:
    """Change a flow, and follow its cost along the tangent. True if it went too far for that."""
    state = links.state[link]
    state.flow += change
    state.cost += change * state.slope
    if abs(state.flow - state.priced_at) <= links.reach * state.priced_at:
        return False
    _price(links, link)
    return True


@bare_inline
def _price(links: Links, link: int) -> None:
    curve, state = links.curve[link], links.state[link]
    flow = max(state.flow, links.quantum)  # a power below 1 is infinitely steep at no flow
    ratio = flow / curve.capacity
    if curve.power == 4:
        congestion = (ratio * ratio) * (ratio * ratio)
    else:
        congestion = math.pow(ratio, curve.power)
    delay = curve.scale * min(congestion, _MOST_CONGESTION)
    state.cost = curve.base + (delay if state.flow > 0 or curve.power == 0 else 0.0)
    state.slope = curve.power * delay / flow
    state.priced_at = state.flow
