"""Each question under the response model, on regions small enough to check by plain runs."""

import itertools
import tomllib
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import netres
from netres import planning
from netres.base.notes import Notes
from netres.engine.evaluation import evaluate
from netres.planning.report import words
from netres.study.case import compile_study
from netres.study.writer import write_study

from support.toy import Runner, hospitals_of, response_study

FEW = {"samples": 4, "fresh_samples": 16, "effort": 0.05}


def written(plan, folder):
    """The planned study, without the cost of drawing its charts and map."""
    plan._write_first(folder, folder)
    assert plan.summary["confirmed"]
    return netres.load_study(folder)


def test_moves_match_enumeration_and_keep_the_everyday_limit(tmp_path):
    study = response_study(quake=False, columns={"stations": [20, 14, 24]})
    plan = planning.reallocate(study, moves=2, min_patients=0, max_everyday_rise=0.3)
    table, runner = hospitals_of(study), Runner(study)
    sizes, best = table[["operating_rooms", "stations"]].to_numpy(), np.inf
    changes = [c for c in itertools.product(range(-2, 3), repeat=3) if not sum(c)]
    for change in map(np.transpose, itertools.product(changes, changes)):
        new = sizes + change * [1, 2]
        if change.clip(min=0).sum() <= 2 and (sizes / new <= 1.3).all():
            edited = table.assign(operating_rooms=new[:, 0], stations=new[:, 1])
            best = min(best, runner.care(edited).late_serious)
    assert plan.after["late_serious"] == pytest.approx(best)
    assert best < plan.before["late_serious"] - 1
    changed = plan.tables["changes"]
    for noun in ("rooms", "stations", "beds"):
        assert changed[f"{noun}_after"].sum() == changed[f"{noun}_before"].sum()
    losers = plan.summary["losers"]
    assert {row["id"] for row in losers} == set(plan.actions["from"])
    assert 0 < losers[0]["everyday_rise"] <= 0.3
    assert losers[0]["name"] in words.paragraphs(plan.summary)[1]
    plan.save(tmp_path)
    assert plan.summary["confirmed"]
    assert planning.reallocate(study, moves=2, max_everyday_rise=0).actions.empty


def test_beds_go_where_they_survive_and_inpatients_stay(tmp_path):
    study = response_study(quake=False, columns={"residual_capacity": [0.4, 1, 0.7]})
    plan = planning.reallocate(study, resources="beds", moves=2)
    assert (plan.actions["from"][0], plan.actions["to"][0]) == ("h0", "h1")
    assert plan.summary["objective"]["gain"] == pytest.approx(20 * (1 - 0.4))
    before, after = (
        compile_study(s).compiled.hospital_model for s in (study, written(plan, tmp_path))
    )
    assert after.beds * after.occupancy == pytest.approx(before.beds * before.occupancy)
    assert after.everyday_rate == pytest.approx(before.everyday_rate)


def test_a_written_study_keeps_the_demand_of_edited_and_added_hospitals(tmp_path):
    study = response_study(quake=False, columns={"beds": [450]})
    study.region.graph.add_node(
        "hospital:x", kind="hospital", id="x", lon=-117.9, lat=34.1, beds=200
    )
    case = compile_study(study)
    region = write_study(case.compiled, None, tmp_path, home=tmp_path, name="Edited")
    assert region.hospital_model.everyday_rate == pytest.approx(
        case.compiled.hospital_model.everyday_rate
    )
    again = replace(case, compiled=region, notes=Notes())
    found, expected = (evaluate(c.compiled, c.scenario).care.headline() for c in (again, case))
    assert found == pytest.approx(expected)


def test_a_retrofit_recommends_only_clear_gains_and_risk_confirms_them(tmp_path):
    study = response_study(columns={"generator": [0, 0, 1], "emergency_plan_hour": [1, 1, None]})
    measures = ["anchoring", "generator", "emergency-plan"]
    plan = planning.retrofit(study, budget=12, measures=measures, **FEW | {"fresh_samples": 40})
    weighed, objective = plan.tables["measures"], plan.summary["objective"]
    assert set(weighed.query("action == 'emergency-plan'")["id"]) == {"h2"}
    assert set(weighed.query("action == 'generator'")["id"]) == {"h0", "h1"}
    assert "generator" in set(plan.actions["action"])
    assert (plan.actions["low95"] > 0).all()
    assert plan.actions["gain"].sum() == pytest.approx(objective["gain"])
    assert objective["cost"] == pytest.approx(plan.actions["cost"].sum())
    assert objective["cost"] <= 12
    assert objective["gain_per_cost"] == pytest.approx(objective["gain"] / objective["cost"])
    planned = written(plan, tmp_path)
    risk = netres.assess_risk(study, against=planned, samples=60, seed=9, workers=1)
    change = risk.summary["comparisons"][0]["difference"]["late_serious"]["mean"]
    assert objective["low95"] < -change < objective["high95"]
    run = netres.analyze(planned).summary
    assert {name: run[name] for name in plan.after} == pytest.approx(plan.after)


def test_with_few_injured_the_answer_is_to_change_nothing():
    plan = planning.retrofit(response_study(scale=0.05), samples=2, fresh_samples=3, effort=0.02)
    assert plan.actions.empty
    assert plan.after == plan.before
    assert words.paragraphs(plan.summary)[0].startswith("Change nothing")
    assert "emergency-plan" not in set(plan.tables["measures"]["action"])


def test_a_field_hospital_opens_late_costs_money_and_keeps_to_a_budget(tmp_path):
    study = response_study(quake=False)
    sites = pd.DataFrame({"id": ["a", "b"], "lon": [-117.98, -117.8], "lat": 34.1, "cost": [1, 50]})
    options = {"kind": "field", "candidates": sites, "budget": 7}
    early, late = (planning.site(study, opening_hour=hour, **options) for hour in (1, 6))
    assert early.summary["objective"]["gain"] > late.summary["objective"]["gain"] > 0
    assert late.actions[["id", "operating_rooms", "cost"]].values.tolist() == [["a", 4, 7]]
    planned = written(late, tmp_path)
    events = pd.read_csv(tmp_path / "events.csv")
    assert events.values.tolist() == [[6, "a", 1]]
    assert netres.analyze(planned).summary["patients"] == pytest.approx(late.before["patients"])


def test_first_aid_points_never_cost_the_seriously_injured(tmp_path):
    plan = planning.site(response_study(quake=False), kind="first-aid", k=1, stations=12)
    before, after = plan.summary["mean"].values()
    assert plan.actions[["operating_rooms", "stations"]].values.tolist() == [[0, 12]]
    assert after["late_minor"] < before["late_minor"]
    assert after["late_serious"] <= before["late_serious"] + 0.1
    written(plan, tmp_path)


def test_a_clean_slate_keeps_the_rooms_stations_and_everyday_patients(tmp_path):
    study = response_study(quake=False, columns={"stations": [20, 14, 24]})
    plan = planning.site(study, kind="clean-slate", effort=0.02)
    before, after = (
        compile_study(s).compiled.hospital_model for s in (study, written(plan, tmp_path))
    )
    assert plan.actions["action"][0] == "replace"
    for name in ("operating_rooms", "stations", "everyday_rate"):
        assert getattr(after, name).sum() == pytest.approx(getattr(before, name).sum())


def test_a_bridge_that_only_sometimes_falls_is_ranked(tmp_path):
    study = response_study(roads={"collapse_closes_link": True})
    plan = planning.roads(study, leading=3, screened=4, repairs=1, min_patients=0, **FEW)
    repairs = plan.tables["repairs"]
    assert set(repairs["bridge_ids"]) >= {"b1", "b2"}
    assert ((repairs["p_major"] > 0) & (repairs["p_major"] < 1)).any()
    assert repairs["gain"].max() > 0
    plan.save(tmp_path)
    assert plan.summary["confirmed"]


def test_dispatch_draws_its_policy_and_writes_a_table_that_runs(tmp_path):
    plan = planning.dispatch(response_study(quake=False, policy="nearest"))
    policies = plan.tables["policies"].set_index("policy")
    assert plan.summary["policy"] == policies["objective"][:4].idxmin() != "nearest"
    assert (policies["over_bound"] > 0).all()
    assert set(plan.tables["dispatch_table"]["queue"]) == {"department", "surgery"}
    assert plan.tables["diversions"]["patients"].sum() > 10
    plan.save(tmp_path / "a")
    page = (tmp_path / "a/map.html").read_text("utf-8")
    assert f"Dispatch by {plan.summary['policy']}" in page
    by_table = netres.load_study(tmp_path / "a", ["dispatch.policy=table"])
    late = netres.analyze(by_table).summary["late_serious"]
    assert late == pytest.approx(policies["objective"]["table"])
    assert late < policies["objective"]["nearest"]
    # A study that follows a table can be planned further, and keeps it.
    (tmp_path / "b").mkdir()
    further = planning.site(by_table, kind="field", k=1, candidate_count=2)
    assert further.before["late_serious"] == pytest.approx(late)
    written(further, tmp_path / "b")
    assert "table" in tomllib.loads((tmp_path / "b/study.toml").read_text("utf-8"))["dispatch"]
