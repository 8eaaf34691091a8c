"""A first-aid point takes minor patients alone."""

import pytest

import netres

from support.valley import HOSPITALS, valley

POINT = (-9, 10, 0, 0, 2)  # among a quarter of the injured, nine minutes from a hospital


def run(policy, hospitals, **columns):
    settings = {"model": "response", "ambulances": {"count": 500}, "dispatch": {"policy": policy}}
    return netres.analyze(netres.Study(valley(2000, hospitals, **columns), settings))


@pytest.mark.parametrize("policy", ["nearest", "overflow", "center", "fastest"])
def test_only_the_minor_go_there_and_they_gain(policy):
    without = run(policy, HOSPITALS)
    found = run(policy, [*HOSPITALS, POINT], first_aid=[False, False, False, True])
    care = found._analysis.care
    came, grades = care.ledger.sent.sum(axis=0)[:, 0], care.arrivals.classes.grade
    assert came[grades > 0].sum() == 0
    assert came[grades == 0].sum() > 100
    assert found.patients == pytest.approx(without.patients)
    assert found.late < without.late
    assert found.sources["nearest_hospital"].equals(without.sources["nearest_hospital"])


def test_the_seriously_injured_are_cut_off_if_it_alone_is_open():
    closed = {"residual_capacity": [0, 0, 0, 1], "first_aid": [False, False, False, True]}
    summary = run("center", [*HOSPITALS, POINT], **closed).summary
    assert summary["late_serious"] == pytest.approx(summary["serious"])
    assert summary["cut_off"] < summary["patients"] / 2


def test_it_counts_as_no_hospital_for_reach_surgery_or_beds():
    without = run("center", HOSPITALS)
    found = run("center", [*HOSPITALS, (-9, 40, 2, 0, 2)], first_aid=[False, False, False, True])
    assert found.catchments["people_after"].tolist() == [*without.catchments["people_after"], 0]
    assert found.sources["usual_trip_min"].equals(without.sources["usual_trip_min"])
    assert found.timeline["beds_free"].equals(without.timeline["beds_free"])
    points = found.hospitals[found.hospitals["first_aid"] > 0]
    assert points["surgery_capacity_per_day"].tolist() == points["free_beds"].tolist() == [0]
    assert points["peak_surgery_wait_min"].isna().all()
