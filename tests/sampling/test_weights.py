"""Samples that favour severe days, against the closed forms of a lognormal."""

import numpy as np
import pytest
from scipy.stats import norm

import netres
from netres.base.statistics import chance, distribution
from netres.sampling import field
from netres.sampling.spread import event_normals
from netres.sampling.tally import Moments

DEVIATION, NOISE, COUNT = 1.2, 0.6, 50
MEAN = np.exp((DEVIATION**2 + NOISE**2) / 2)


@pytest.fixture(scope="module")
def runs():
    """Run × sample: severities, weights, and a lognormal that rises with the severity."""
    stronger = field.stronger()
    drawn = [
        [event_normals(seed, i, stronger, 1.0, leaning=True)[2:] for i in range(COUNT)]
        for seed in range(120)
    ]
    severity, weight = np.moveaxis(np.array(drawn), 2, 0)
    noise = np.random.default_rng(0).normal(size=severity.shape)
    return severity, weight, np.exp(DEVIATION * severity + NOISE * noise)


def test_the_mean_has_no_bias_an_honest_error_and_less_variance(runs):
    found = [distribution(x, z, w) for z, w, x in zip(*runs, strict=True)]
    means, errors = (np.array([each[key] for each in found]) for key in ("mean", "standard_error"))
    assert means.mean() == pytest.approx(MEAN, rel=0.03)
    assert 0.9 <= (np.abs(means - MEAN) <= 2.01 * errors).mean() < 1
    assert COUNT * means.var() < 0.25 * MEAN**2 * (MEAN**2 - 1)
    assert np.median([each["p50"] for each in found]) == pytest.approx(1, rel=0.1)


def test_a_chance_and_the_running_moments_allow_for_the_weights(runs):
    severity, weight, _ = (each.ravel() for each in runs)
    found, moments = chance(severity > 2, weight), Moments(())
    for z, w in zip(severity, weight, strict=True):
        moments.add(np.array(1.0 * (z > 2)), w)
    assert (severity > 2).mean() > 5 * norm.sf(2)
    assert found["low95"] < norm.sf(2) < found["high95"]
    assert moments.mean == pytest.approx(found["probability"])
    assert moments.standard_error == pytest.approx(found["standard_error"], rel=1e-3)


def test_every_table_of_a_risk_is_weighted_alike(memphis):
    study = memphis("model=response", "dispatch.step_min=60")
    risk = netres.assess_risk(study, samples=12, workers=1)
    samples, weight = risk.samples, risk.samples["weight"]
    assert weight.sum() == pytest.approx(1)
    assert risk.summary["late_serious"]["mean"] == pytest.approx(weight @ samples["late_serious"])
    assert risk.sources["mean_injured"].sum() == pytest.approx(weight @ samples["injured"])
    assert samples["injured"].mean() > 2 * weight @ samples["injured"]
    assert "weight column" in " ".join(risk.assumptions)
