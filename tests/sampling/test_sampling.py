"""Samples against theory, and what they must not depend on."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import netres
from netres.base.notes import Notes
from netres.engine.impact import Exposure
from netres.hazard import MEASURES, Motion, injured
from netres.sampling import casualties, field
from netres.sampling.sampler import Sampler
from netres.sampling.streams import Stream, generator, keyed_uniforms, keys_of
from netres.study.case import compile_study

KM = np.array([0, 0.2, 1, 3, 6, 12, 25, 80])
PERIODS_S = {"pga_g": 0.0, "sa03_g": 0.3, "sa10_g": 1.0}


@pytest.fixture(scope="module")
def fields():
    """Sample × measure, and sample × measure × site, along a diagonal at 60° north."""
    degrees = KM / np.sqrt(2) / 111.195
    sites = field.positions_km(10 + 2 * degrees, 60 + degrees)
    drawn = [field.residuals(generator(1, i, Stream.SHAKING), sites) for i in range(8000)]
    return [np.array(part) for part in zip(*drawn, strict=True)]


@pytest.mark.parametrize("measure", PERIODS_S)
def test_within_event_correlation_is_that_of_jayaram_and_baker(fields, measure):
    period = PERIODS_S[measure]
    reach = 8.5 + 17.2 * period if period < 1 else 22 + 3.7 * period
    within = fields[1][:, MEASURES.index(measure)]
    assert np.corrcoef(within.T)[0] == pytest.approx(np.exp(-3 * KM / reach), abs=0.035)
    assert stats.kstest(within[:, 3], "norm").pvalue > 0.001


def test_measures_correlate_as_in_baker_and_jayaram(fields, missing):
    try:
        from pygmm.baker_jayaram_2008 import calc_correls
    except ImportError:
        missing("pygmm is not installed")
    periods = np.array([0.01, 0.3, 1.0])
    published = np.array([calc_correls(periods, period) for period in periods])
    rows = [MEASURES.index(name) for name in PERIODS_S]
    between, within = fields[0][:, rows], fields[1][:, rows, 0]
    assert np.corrcoef(between.T) == pytest.approx(published, abs=0.025)
    assert np.corrcoef(within.T) == pytest.approx(published, abs=0.025)
    assert abs(np.corrcoef(between[:, 0], within[:, 0])[0, 1]) < 0.035


def test_a_field_of_50_000_sites_has_the_variogram_and_ignores_its_other_sites():
    random = np.random.default_rng(0)
    lon, lat = random.uniform(-2, 2, (2, 25_000))
    sites = field.positions_km(np.r_[lon, lon], np.r_[lat, lat + 5 / 111.195])
    within = field.residuals(generator(3, 0, Stream.SHAKING), sites)[1]
    few = field.residuals(generator(3, 0, Stream.SHAKING), sites[[40_000, 7]])[1]
    assert np.array_equal(few, within[:, [40_000, 7]])
    here, north = within[-1].reshape(2, -1)
    assert np.mean((here - north) ** 2) / 2 == pytest.approx(1 - np.exp(-15 / 25.7), rel=0.2)


def test_the_waves_are_summed_as_numpy_would():
    random, total = np.random.default_rng(0), np.zeros((3, 1000))
    axes, vectors = random.normal(0, 6000, (3, 1000)), random.normal(size=(50, 3))
    cosine, sine = random.normal(size=(2, 50, 3))
    field._add_waves(axes, vectors, cosine, sine, total)
    phase = vectors @ axes
    assert total == pytest.approx(cosine.T @ np.cos(phase) + sine.T @ np.sin(phase), abs=1e-9)


def test_keyed_numbers_are_uniform_and_independent():
    keys = keys_of(map(str, range(60)))
    numbers = np.array([keyed_uniforms(0, i, Stream.BUILDINGS, keys, 3) for i in range(2000)])
    assert stats.kstest(numbers.ravel(), "uniform").pvalue > 0.001
    correlations = np.corrcoef(numbers.reshape(2000, -1).T) - np.eye(180)
    assert np.abs(correlations).max() < 5 / np.sqrt(2000)


def test_poisson_counts_are_scipys_quantiles():
    mean, uniform = np.meshgrid([0, 0.01, 3, 80, 499, 2e3, 1e6], np.linspace(0.001, 0.999, 99))
    counts = casualties.poisson_counts(mean.ravel(), uniform.ravel()).reshape(mean.shape)
    error = np.abs(counts - stats.poisson.ppf(uniform, mean))
    assert error[mean < 500].max() == 0
    assert error.max() <= 1


def test_local_scatter_keeps_the_calibrated_mean_of_the_injured():
    within = stats.norm.ppf((np.arange(20_000) + 0.5) / 20_000)
    for median in (5.5, 7.3, 8.9):
        mmi = Motion(*np.multiply.outer([median, 0.5, 0.8], np.ones(len(within))))
        rates = casualties.injury_rates(np.full(len(within), 1e5), mmi, 1.0, within, None)
        assert rates.mean() == pytest.approx(injured(1e5, median + 0.5, None), rel=0.01)
        assert rates[-1] > 10 * rates[0]


@pytest.fixture(scope="module")
def drawn(memphis):
    case = compile_study(memphis("casualties.stock=", "casualties.hour="))
    sampler, exposure = Sampler(case, 5), Exposure.of(case.compiled, Notes())
    draws = [sampler.draw(index) for index in range(2000)]
    return exposure, exposure.shaking(case.earthquake), draws


def assert_frequencies(states, probabilities):
    seen = (np.array(states)[..., None] == np.arange(5)).sum(axis=0)
    low, high = stats.binom.interval(1 - 1e-4, len(states), np.clip(probabilities, 0, 1))
    assert ((low <= seen) & (seen <= high)).all()


def test_bridge_damage_frequencies_match_the_lognormal_closed_form(drawn):
    exposure, shaking, draws = drawn
    sa10 = exposure.split(shaking)[2].sa10_g
    spread = np.hypot(sa10.deviation, 0.4)[:, None]
    reached = stats.norm.cdf(np.log(sa10.median[:, None] / exposure.bridges._medians_g) / spread)
    reached = np.maximum.accumulate(reached[:, ::-1], axis=1)[:, ::-1]
    # The shape factor moves only the bound between none and slight, so the two count as one.
    reached[:, 0] = 1
    states = [np.maximum(draw.chances.bridge_states(), 1) for draw in draws]
    assert_frequencies(states, -np.diff(reached, prepend=1, append=0))


def test_building_damage_frequencies_match_a_quadrature_of_the_shaking(drawn):
    exposure, shaking, draws = drawn
    points = stats.norm.ppf(stats.qmc.Sobol(3, seed=0).random_base2(12))
    pga, sa03, sa10 = np.linalg.cholesky(field.CROSS_CORRELATION) @ points.T
    residuals = np.array([pga, sa10, sa03, sa10])[..., None]
    there = exposure.split(shaking)[0]
    total = {
        name: Motion(m.median, m.deviation, 0 * m.median) for name, m in there.motions().items()
    }
    fields = type(there)(**total, outside=there.outside, magnitude=there.magnitude)
    chances = exposure.buildings.damage(fields.realise(residuals, residuals)).probabilities
    states = [draw.chances.hospital_damage(draw.region).states for draw in draws]
    assert_frequencies(states, chances.mean(axis=0))


def test_shaking_at_two_hospitals_correlates_between_and_within_events(drawn):
    exposure, shaking, draws = drawn
    sa10 = exposure.split(shaking)[0].sa10_g
    logs = np.log([draw.chances.at_hospitals.sa10_g.median for draw in draws])
    sites = field.positions_km(exposure.lon[:6], exposure.lat[:6])
    km = np.linalg.norm(sites[:, None] - sites, axis=-1)
    theory = np.outer(sa10.between, sa10.between)
    theory += np.outer(sa10.within, sa10.within) * np.exp(-3 * km / 25.7)
    assert logs.mean(axis=0) == pytest.approx(np.log(sa10.median), abs=0.05)
    assert np.cov(logs.T) == pytest.approx(theory, abs=0.045)


def test_patient_mix_and_survivability_have_their_stated_moments(drawn):
    shares = np.array([draw.patients.severity_shares for draw in drawn[2]])
    mean = np.array([0.684, 0.233, 0.083])
    assert shares.mean(axis=0) == pytest.approx(mean, abs=0.004)
    assert shares.var(axis=0) == pytest.approx(mean * (1 - mean) / 101, rel=0.12)
    logs = np.log([draw.patients.survivability_min[2] / 80 for draw in drawn[2]])
    assert (logs.mean(), logs.std()) == pytest.approx((0, 0.25), abs=0.02)


def test_a_retrofit_on_the_same_numbers_never_harms_a_bridge_or_closes_a_hospital(drawn):
    gain = 0
    for draw in drawn[2][:60]:
        before = draw.scenario()
        after = draw.scenario(code_levels="special", strengthened=np.ones(17, bool))
        assert (after.link_damage <= before.link_damage).all()
        assert not ((after.residual_capacity == 0) & (before.residual_capacity > 0)).any()
        assert np.array_equal(after.injured, before.injured)
        gain += (after.residual_capacity - before.residual_capacity).mean() / 60
    assert gain > 0.05


def by_place(folder, like=None):
    sampler = Sampler(compile_study(netres.load_study(folder)), 9, like=like)
    scenarios, region = [sampler.scenario(i) for i in range(6)], sampler.region
    found = {}
    for table, name in ((region.hospitals, "residual_capacity"), (region.sources, "injured")):
        values = np.array([getattr(scenario, name) for scenario in scenarios]).T.tolist()
        found |= dict(zip(table["name"], values, strict=True))
    return found | {"links": [scenario.link_damage.tolist() for scenario in scenarios]}, sampler


@pytest.mark.parametrize("ids", [True, False])
def test_samples_survive_shuffled_rows_and_an_added_hospital(memphis_copy, ids):
    def rewrite(name, change):
        table = change(pd.read_csv(memphis_copy / f"{name}.csv", dtype=str))
        table.to_csv(memphis_copy / f"{name}.csv", index=False)

    if not ids:
        rewrite("bridges", lambda table: table.drop(columns=["id", "name"]))
    before, _ = by_place(memphis_copy)
    with (memphis_copy / "hospitals.csv").open("a") as file:
        file.write("new,A new hospital,35.1,-90.04,200,8,C2L\n")
    for name in ("hospitals", "sources", "bridges"):
        rewrite(name, lambda table: table.sample(frac=1, random_state=1))
    after, _ = by_place(memphis_copy)
    del after["A new hospital"]
    assert after == before


def test_given_values_win_in_samples(memphis_copy):
    table = pd.read_csv(memphis_copy / "hospitals.csv")
    table.loc[0, "residual_capacity"] = 0.4
    table.to_csv(memphis_copy / "hospitals.csv", index=False)
    found, sampler = by_place(memphis_copy)
    assert found[table["name"][0]] == [0.4] * 6
    assert len(set(found[table["name"][1]])) > 1
    reported = (sampler.region.roads.links["link_id"] == "29").to_numpy()
    assert (np.array(found["links"])[:, reported] == 5).all()
