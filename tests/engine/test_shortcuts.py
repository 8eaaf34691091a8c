"""The shortcuts of a large region's samples stay close to the exact computation, and are named."""

import pickle

import numpy as np
import pytest

import netres
from netres.engine import shortcuts
from netres.engine.evaluation import evaluate
from netres.engine.road_state import EXACT, RoadTraffic, Roughness
from netres.engine.shortcuts import Shortcuts
from netres.study.case import compile_study

from support.networks import grid_case
from support.valley import valley

PLACES = [(at, 1 / 120) for at in np.arange(-12, 48, 0.5) + 0.25]


@pytest.mark.parametrize("policy", ["nearest", "center"])
def test_merged_sources_fare_as_they_do_apart(tmp_path, policy):
    rows = "hour,hospital_id,residual_capacity,link_id,damage\n5,B,0,,\n0,,,44.75:45.25,closed\n"
    (tmp_path / "events.csv").write_text(rows)
    settings = {"model": "response", "events": {"path": tmp_path / "events.csv"}}
    case = compile_study(netres.Study(valley(2500, places=PLACES), settings))
    region, scenario = case.compiled, case.scenario
    exact = evaluate(region, scenario, policy)
    merged = Shortcuts(merged_sources=True).evaluate(region, scenario, policy, exact.travel).care
    assert merged.headline() == pytest.approx(exact.care.headline(), rel=0.02)
    assert merged.cut_off_share == pytest.approx(exact.care.cut_off_share)
    assert (merged.cut_off_share == 1).sum() == 6
    assert merged.late_serious_share == pytest.approx(exact.care.late_serious_share, abs=0.02)
    assert len(set(merged.late_serious_share)) < len(PLACES) / 3


def test_only_large_response_studies_take_them_and_the_result_says_so(monkeypatch):
    def risk(*changes):
        study = netres.load_study(netres.example_study(), changes)
        return netres.assess_risk(study, samples=2, workers=1)

    none = {"traffic_gap": None, "merged_sources": False, "trip_portion": None}
    assert risk("model=response").summary["shortcuts"] == none
    monkeypatch.setattr(shortcuts, "_MANY_PAIRS", 1)
    monkeypatch.setattr(shortcuts, "_MANY_SOURCES", 1)
    assert risk().summary["shortcuts"] == none
    assert risk("model=response", "risk.exact=true").summary["shortcuts"] == none
    assert risk("model=response", "traffic.gap=1e-5").summary["traffic"]["relative_gap"] <= 1e-5
    quick = risk("model=response")
    assert list(quick.summary["shortcuts"].values()) == [0.03, True, None]
    assert 1e-4 < quick.summary["traffic"]["relative_gap"] <= 0.03
    assert "risk.exact" in " ".join(quick.assumptions)
    monkeypatch.setattr(shortcuts, "_PORTION", 500.0)  # the example has few pairs, and large
    thinned = risk("model=response")
    assert thinned.summary["shortcuts"]["trip_portion"] == 500
    assert "a sample of the trips" in " ".join(thinned.assumptions)
    assert not thinned.samples["vehicle_hours"].equals(quick.samples["vehicle_hours"])


def test_workers_of_thinned_samples_get_few_paths_and_the_same_traffic():
    like = compile_study(netres.Study(valley(100))).compiled.traffic
    network, demand = grid_case(14, zones=120, trips=3)
    traffic, rough = RoadTraffic(network, demand, like.settings, like.rule), Roughness(0.03, 30.0)
    full, light = (pickle.dumps(traffic.for_workers(each)) for each in (EXACT, rough))
    assert len(light) < len(full) / 2
    damage = 3 * (np.arange(len(network.tail)) % 40 == 0)
    for each in (rough, EXACT):
        here, there = (t.damaged(damage, rough=each).time for t in (traffic, pickle.loads(light)))
        assert np.array_equal(here, there)
        assert not np.array_equal(here, traffic.intact.time)
