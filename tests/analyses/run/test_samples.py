"""A run of the response model over samples: closures, power, the two days and the range."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtr, ndtri

import netres
from netres.damage.power import dark_hours
from netres.hazard import Motion
from netres.sampling import field
from netres.sampling.sampler import Sampler
from netres.sampling.spread import event_normals
from netres.settings.response import PowerSettings
from netres.study.case import compile_study

from support.pages import click_place, pick_view, wait_for_text

QUICK = ("model=response", "dispatch.step_min=15", "run.samples=20")


@pytest.fixture(scope="module")
def outcome(memphis):
    return netres.analyze(memphis(*QUICK))


def test_the_two_days_are_the_samples_at_the_median_and_the_90th_percentile(outcome):
    summary, late = outcome.summary, np.sort(outcome.samples["late_serious"])
    assert [outcome.late_serious, outcome.bad_day.late_serious] == pytest.approx(
        [late[9], late[17]]
    )
    spread = summary["range"]["late_serious"]
    assert list(spread.values()) == pytest.approx([late.mean(), late[1], late[9], late[17]])
    assert set(summary["range"]) >= {
        "resilience",
        "late",
        "injured",
        "beds_short",
        "hospitals_evacuated",
    }
    assert outcome.sources["injured"].sum() == outcome.samples["injured"][summary["sample"]]
    for day, late in (("typical", outcome.late_serious), ("bad_day", spread["p90"])):
        assert sum(summary["causes"][day].values()) == pytest.approx(late)
    assert outcome.hospitals["p_closed"].sum() == pytest.approx(
        summary["range"]["hospitals_evacuated"]["mean"]
    )


def test_workers_change_nothing_and_risk_draws_the_same_samples(outcome, memphis):
    alone = netres.analyze(memphis(*QUICK, "run.workers=1"))
    assert alone.summary | {"assumptions": outcome.assumptions} == outcome.summary
    risk = netres.assess_risk(
        memphis(*QUICK, "risk.favour_severe_days=false"), samples=20, workers=1
    )
    assert risk.samples["injured"].tolist() == outcome.samples["injured"].tolist()
    assert risk.summary["late_serious"]["mean"] == pytest.approx(
        outcome.summary["range"]["late_serious"]["mean"], rel=0.01
    )


def test_no_samples_is_the_median_shaking(memphis):
    summary = netres.analyze(memphis(*QUICK, "run.samples=0")).summary
    assert (summary["range"], summary["bad_day"], list(summary["causes"])) == (
        None,
        None,
        ["typical"],
    )


def test_extensive_damage_to_any_part_evacuates_and_the_dark_stops_surgery(memphis):
    sampler = Sampler(compile_study(memphis(*QUICK)), 1)
    found = [sampler.draw(index).chances.hospital_damage(sampler.region) for index in range(60)]
    states, left = (
        np.concatenate([getattr(each, n) for each in found])
        for n in ("states", "residual_capacity")
    )
    assert np.array_equal(left == 0, (states >= 3).any(axis=1))
    assert ((left == 0) & (states[:, 0] < 3)).any()
    changes = (
        "run.samples=0",
        "power.fuel_hours=6",
        "power.grid_median_g=0.01",
        "hazard.magnitude=6.5",
    )
    dark = netres.analyze(memphis(*QUICK, *changes))
    hours = dark.hospital_timeline.query("id == 'south'").set_index("hour").loc[[6, 7, 24, 25]]
    assert (hours["surgery_capacity_per_hour"] > 0).tolist() == [True, False, False, True]
    assert (hours["capacity_per_hour"] / hours["capacity_per_hour"][6]).tolist() == [1, 0.5, 0.5, 1]
    assert set(dark.hospitals["power_lost_by"]) == {"fuel ran out"}


def test_the_chance_of_the_dark_has_its_closed_form():
    count = 100_000
    pga, zero = np.full(count, 0.4), np.zeros(count)
    quantiles = np.random.default_rng(0).random((count, 3))
    start, end = dark_hours(
        Motion(pga, zero, zero), 1.5 * pga, zero > 0, zero + 72, PowerSettings(), quantiles
    )
    grid, works = ndtr(np.log(0.4 / 0.25) / 0.5), 0.9 * (1 - ndtr(np.log(0.6 / 0.9) / 0.4))
    assert (start == 0).mean() == pytest.approx(grid * (1 - works), abs=0.005)
    assert (start == 72).mean() == pytest.approx(grid * works * ndtr(np.log(24 / 72)), abs=0.005)
    assert np.median(end[start == 0]) == pytest.approx(24, rel=0.03)


def test_spread_samples_are_standard_normal_and_even():
    def normals(seed, index):
        found = event_normals(seed, index, field.stronger(), 0.8)
        return [*found.shaking, found.injuries, found.severity]

    across_seeds = np.array([normals(seed, 7)[:4] for seed in range(4000)])
    assert np.cov(across_seeds.T) == pytest.approx(np.eye(4), abs=0.07)
    fifty = np.array([normals(3, index) for index in range(50)])
    assert np.histogram(fifty[:, 4], ndtri(np.linspace(0, 1, 6)))[0] == pytest.approx(
        [10] * 5, abs=1
    )
    assert np.abs(fifty.mean(axis=0)).max() < 0.15


def test_the_demo_leads_with_the_seriously_injured_and_keeps_every_released_column(
    command, tmp_path, memphis
):
    status, text, _ = command(
        "demo", "--out", tmp_path, *(f"--set={change}" for change in QUICK[1:])
    )
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (status, summary["model"]) == (0, "response")
    assert " ".join(text.split()).index("seriously injured") < 250
    assert {"range.png", "causes.svg", "hour_by_hour.png", "samples.csv"} <= {
        p.name for p in tmp_path.iterdir()
    }
    classic = netres.analyze(memphis("dispatch.step_min=60"))
    assert set(classic.summary) <= set(summary)
    for name in (
        "hospitals",
        "sources",
        "links",
        "bridges",
        "groups",
        "timeline",
        "hospital_timeline",
    ):
        assert set(getattr(classic, name)) - {"geometry"} <= set(
            pd.read_csv(tmp_path / f"{name}.csv")
        )
    assert netres.load_result(tmp_path).summary == summary


def test_compare_and_recover_follow_the_samples(outcome, memphis):
    other = netres.analyze(memphis(*QUICK, "ambulances.count=0"))
    comparison = netres.compare({"today": outcome, "no fleet": other})
    means = comparison.table["late_serious_mean"]
    assert means[1] > means[0] == outcome.summary["range"]["late_serious"]["mean"]
    assert (
        "more seriously injured get care too late on average"
        in comparison.map().get_root().render()
    )
    recovery = netres.recover(memphis(*QUICK))
    assert recovery.summary["emergency_late_serious"] == pytest.approx(outcome.late_serious)
    assert (
        recovery.hospitals["residual_capacity"].tolist()
        == outcome.hospitals["residual_capacity"].tolist()
    )


def test_the_life_cycle_costs_the_same_under_both_models(memphis):
    classic, response = (
        netres.assess_lifecycle(study, samples=50)
        for study in (memphis("model=classic"), memphis(*QUICK))
    )
    pd.testing.assert_frame_equal(classic.alternatives, response.alternatives)
    assert "lasting damage" in " ".join(response.assumptions)


def test_the_map_switches_between_the_two_days(outcome, show):
    page = show(outcome.map())
    assert page.locator("h1").text_content().startswith("Typically")
    assert "one possible outcome" in page.locator("#lead").text_content()
    pick_view(page, "Which may close")
    page.locator("#tabs").get_by_role("button", name="Bad day").click()
    wait_for_text(page, "#views [aria-pressed=true]", "Which may close")
    assert f"{outcome.bad_day.late_serious:,.0f} of" in page.locator("h1").text_content()
    assert "one possible outcome" in page.locator("#lead").text_content()
    hospital = outcome.hospitals.iloc[4]
    assert (
        click_place(page, hospital["lat"], hospital["lon"])[1]["Chance of closing"]
        == f"{hospital['p_closed']:.0%}"
    )
