"""Travel times and routes against scipy's Dijkstra."""

import numpy as np
import pytest

from netres.base.errors import InputError
from netres.traffic import routes, travel_times
from netres.traffic.routing.hierarchy import build_hierarchy
from netres.traffic.routing.metric import customize

from support.networks import grid_case, network_of, random_case, scipy_times


def check_times_and_routes(network, origins, destinations):
    time = network.free_time
    expected = scipy_times(network, time, origins, destinations)
    np.testing.assert_allclose(travel_times(network, time, origins, destinations), expected, 1e-13)

    starts, ends = np.repeat(origins, len(destinations)), np.tile(destinations, len(origins))
    found = routes(network, time, starts, ends)
    for start, end, least, links in zip(starts, ends, expected.ravel(), found, strict=True):
        if start == end or least == np.inf:
            assert len(links) == 0
            continue
        nodes = [start, *network.head[links]]
        assert [*network.tail[links], end] == nodes
        assert len(set(nodes)) == len(nodes)
        assert network.through[nodes[1:-1]].all()
        assert network.capacity[links].all()
        assert abs(time[links].sum() - least) <= 1e-12 * least


@pytest.fixture(params=[0, 1e9], ids=["every arc", "pruned"])
def pruning(request, monkeypatch):
    monkeypatch.setattr("netres.traffic.routing.metric._TRIANGLES_FOR_AN_EDGE", request.param)


@pytest.mark.usefixtures("pruning")
@pytest.mark.parametrize("seed", range(60))
def test_random_networks(seed):
    network, _ = random_case(seed)
    random = np.random.default_rng(seed)
    origins, destinations = (
        random.integers(len(network.through), size=count) for count in random.integers(1, 40, 2)
    )
    check_times_and_routes(network, origins, destinations)


def test_pruning_is_kept_for_many_sweeps_and_drops_many_arcs():
    grid, _ = grid_case(30, zones=2, trips=1)
    hierarchy = build_hierarchy(grid.topology)
    few, many = (customize(hierarchy, grid.free_time, sweeps).first[1, -1] for sweeps in (1, 1000))
    assert few == len(hierarchy.start)
    assert many < 0.7 * few


@pytest.mark.usefixtures("pruning")
@pytest.mark.parametrize("least", [0, 1e-17, 1e-7])
def test_routes_have_no_loops_where_everything_ties(least):
    grid, _ = grid_case(9, zones=2, trips=1)
    time = np.where(grid.free_time > 1.8, 0.1, least)
    free = network_of(np.column_stack([grid.tail, grid.head]), free_time=time)
    check_times_and_routes(free, np.arange(81), np.arange(0, 81, 2))
    check_times_and_routes(free, np.arange(0, 81, 2), np.arange(81))


@pytest.mark.usefixtures("pruning")
def test_tangle_too_dense_to_contract(monkeypatch):
    monkeypatch.setattr("netres.traffic.routing.elimination.MOST_NEIGHBOURS", 20)
    random = np.random.default_rng(0)
    links = random.integers(900, size=(5000, 2))
    network = network_of(links, free_time=random.uniform(0, 9, 5000), centroids=range(20))
    hierarchy = build_hierarchy(network.topology)
    assert hierarchy.core < len(hierarchy.first) - 100
    check_times_and_routes(network, np.arange(0, 900, 9), np.arange(0, 40, 2))


def test_long_chain():
    network = network_of([(node, node + 1) for node in range(5000)])
    check_times_and_routes(network, np.array([0, 2500]), np.array([5000, 0]))


def test_infinite_time_closes_a_link():
    network = network_of([(0, 1), (0, 1)])
    assert travel_times(network, [np.inf, 4], [0, 1], [1, 0]).tolist() == [[4, 0], [0, np.inf]]


def test_threads_change_no_bit():
    network, _ = grid_case(60, zones=2, trips=1)
    nodes = np.arange(0, 3600, 7)
    one, many = (travel_times(network, network.free_time, nodes, nodes, threads=n) for n in (1, 4))
    assert np.array_equal(one, many)


def test_nothing_asked():
    network = network_of([(0, 1)])
    assert travel_times(network, [1], [], [0, 1]).shape == (0, 2)
    assert travel_times(network, [1], [0], []).shape == (1, 0)
    assert routes(network, [1], [], []) == []


@pytest.mark.parametrize(("time", "origin"), [([-1], 0), ([np.nan], 0), ([1, 1], 0), ([1], 2)])
@pytest.mark.parametrize("ask", [travel_times, routes])
def test_bad_input_is_refused(ask, time, origin):
    with pytest.raises(InputError):
        ask(network_of([(0, 1)]), time, [origin], [1])


def test_long_strip_is_contracted_without_much_fill():
    rungs = np.arange(0, 40_000, 2)
    steps = np.arange(39_998)
    links = np.column_stack([np.append(rungs, steps), np.append(rungs + 1, steps + 2)])
    network = network_of(links)
    assert build_hierarchy(network.topology).first[-1] < 3 * len(links)
    assert travel_times(network, network.free_time, [0], [39_999]).item() == 20_000
