"""A sample of the pairs finds nearly the equilibrium of all."""

from dataclasses import replace

import numpy as np
import pytest

from netres.traffic import Demand, solve
from netres.traffic.equilibrium.thinning import thinned
from netres.traffic.network import in_portions

from support.networks import grid_case


@pytest.fixture(scope="module", params=["from origins", "from destinations"])
def city(request):
    network, demand = grid_case(14, zones=120, trips=3)
    if request.param == "from destinations":
        kept = np.isin(demand.destination, np.unique(demand.destination)[::2])
        demand = Demand(demand.origin[kept], demand.destination[kept], 2 * demand.trips[kept])
    intact = solve(network, demand, gap=1e-7)
    few, start = thinned(network, intact, 4 * demand.trips.mean())
    return network, demand, intact, few, start


@pytest.mark.parametrize("seed", range(5))
def test_portions_keep_every_running_total_to_half_a_portion(seed):
    trips = np.random.default_rng(seed).lognormal(0, 1.5, 500)
    found = in_portions(trips, 8.0)
    assert np.abs(np.cumsum(found - trips)).max() <= 4 + 1e-9
    assert found[found > 0].min() >= 8
    assert (found[trips >= 8] == trips[trips >= 8]).all()


def test_undamaged_roads_keep_their_flows(city):
    network, demand, intact, few, start = city
    found = solve(network, few, gap=1e-4, start=start)
    assert len(few.trips) < len(demand.trips) / 3
    assert found.iterations == 0
    assert found.flow == pytest.approx(intact.flow, abs=1e-6)


@pytest.mark.parametrize("factor", [1.0, 0.7])
def test_closures_move_the_times_as_they_do_with_all_pairs(city, factor):
    network, demand, intact, few, start = city
    capacity = network.capacity.copy()
    capacity[np.argsort(-intact.flow)[:30:2]] = 0
    damaged, is_open = replace(network, capacity=capacity), capacity > 0
    exact, found, alone = (
        solve(damaged, replace(d, trips=factor * d.trips), gap=1e-5, start=s, threads=n)
        for d, s, n in ((demand, intact, 2), (few, start, 2), (few, start, 1))
    )

    def error(solved):
        return np.linalg.norm(solved.time[is_open] - exact.time[is_open], 1)

    assert error(found) < 0.25 * error(intact)
    assert found.flow.min() == 0
    assert not found.flow[~is_open].any()
    assert (alone.flow == found.flow).all()
