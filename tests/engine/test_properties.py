"""What must hold on any region."""

from typing import NamedTuple

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import netres
from netres.care.policies import RULE_POLICIES
from netres.engine.evaluation import evaluate
from netres.study.case import compile_study

from support.regions import grid_parts, grid_region

seeds, policies = st.integers(0, 10_000), st.sampled_from(RULE_POLICIES)
quick = settings(max_examples=16)


class Run(NamedTuple):
    seed: int
    policy: str
    region: netres.Region
    outcome: netres.Outcome


@pytest.fixture(scope="module", params=range(16))
def run(request):
    """A random region and its outcome, which several properties share."""
    seed, policy = request.param, RULE_POLICIES[request.param % len(RULE_POLICIES)]
    region = grid_region(seed)
    return Run(seed, policy, region, netres.analyze(region, policy=policy))


def test_patients_are_conserved(run):
    outcome = run.outcome
    hospitals, sources = outcome.hospitals, outcome.sources
    everyday = 4 * hospitals["baseline_per_day"].sum()
    assert outcome.patients == pytest.approx(everyday + sources["injured"].sum())
    assert hospitals["patients"].sum() + outcome.cut_off == pytest.approx(outcome.patients)
    assert outcome.timeline["patients"].sum() == pytest.approx(outcome.patients)
    assert hospitals["late"].sum() + outcome.cut_off == pytest.approx(outcome.late)
    assert sources["cut_off"].sum() + hospitals["cut_off"].sum() == pytest.approx(outcome.cut_off)
    assert sources["untreated"].sum() <= outcome.untreated + 1e-6
    for figure in ("injured", "late", "cut_off", "untreated"):
        assert outcome.groups[figure].sum() == pytest.approx(sources[figure].sum())
    for _, steps in outcome.hospital_timeline.groupby("id"):
        served = steps["arrivals_per_hour"] - 12 * np.diff(steps["queue"], prepend=0)
        assert served.between(-1e-9, steps["capacity_per_hour"] + 1e-9).all()


@quick
@given(seeds, policies)
def test_an_undisturbed_region_scores_one(seed, policy):
    outcome = netres.analyze(grid_region(seed, hurt=False), policy=policy)
    assert outcome.resilience == pytest.approx(1, abs=1e-12)
    assert (outcome.late, outcome.untreated) == (0, 0)
    assert outcome.hospitals["resilience"].to_numpy() == pytest.approx(1)
    assert outcome.sources["resilience"].to_numpy() == pytest.approx(1)


def test_row_order_changes_nothing(run):
    seed, policy, _, first = run
    parts = grid_parts(seed)
    graph, random = parts.pop("graph"), np.random.default_rng(seed)
    shuffled = nx.MultiDiGraph()
    for add, items in (
        (shuffled.add_nodes_from, list(graph.nodes(data=True))),
        (shuffled.add_edges_from, list(graph.edges(data=True))),
    ):
        add(items[i] for i in random.permutation(len(items)))
    tables = {name: table.sample(frac=1, random_state=seed) for name, table in parts.items()}
    second = netres.analyze(netres.Region.from_graph(shuffled, **tables), policy=policy)
    assert first.timeline.equals(second.timeline)
    assert second.sources["id"].tolist() == tables["sources"]["id"].tolist()
    for name, key in (("hospitals", "id"), ("sources", "id"), ("links", "link_id")):
        one, other = (getattr(each, name).set_index(key).sort_index() for each in (first, second))
        pd.testing.assert_frame_equal(one, other)


def test_halving_the_time_step_barely_matters(run):
    fine = netres.Study(run.region, {"dispatch": {"step_min": 2.5}})
    assert abs(run.outcome.resilience - netres.analyze(fine, policy=run.policy).resilience) < 0.005


def test_recording_details_changes_no_figure(run):
    case = compile_study(run.region)
    plain = evaluate(case.compiled, case.scenario, run.policy).care
    assert run.outcome.resilience == plain.resilience


def test_trips_match_networkx_on_the_damaged_roads(run):
    region, outcome = run.region, run.outcome
    times = outcome.links.set_index("link_id")["time_min"].fillna(np.inf)

    def minutes(_, __, edges):
        return min(
            times[key] if edge["kind"] == "road" else edge["free_time_min"]
            for key, edge in edges.items()
        )

    open_hospitals = outcome.hospitals["id"][outcome.hospitals["open"]]
    for source in outcome.sources.itertuples():
        to = nx.shortest_path_length(region.graph, f"source:{source.id}", weight=minutes)
        nearest = min((to.get(f"hospital:{h}", np.inf) for h in open_hospitals), default=np.inf)
        assert source.has_route == (nearest < np.inf)
        if source.has_route:
            assert source.trip_min == pytest.approx(nearest)
