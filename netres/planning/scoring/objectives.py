"""What a plan may be judged by, and a gain with the error of its sampling."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, stdtrit

from netres.base.arrays import Floats, Ints
from netres.base.statistics import quantile
from netres.settings.plan import Objective

WORST_DAYS = 0.1

_FEWEST_TO_RESAMPLE, _RESAMPLES = 20, 4000


class Aim(NamedTuple):
    figure: str
    words: str
    who: str = ""  # what it counts, of which fewer is better; empty for a score from 0 to 1
    classic: bool = False

    @property
    def sign(self) -> int:
        return -1 if self.who else 1


_SERIOUS = "late serious patients"
OBJECTIVES: dict[Objective, Aim] = {
    "resilience": Aim("resilience", "Resilience", classic=True),
    "late": Aim("late", "Late patients", "late patients", classic=True),
    "worst-tenth": Aim("worst_tenth_service", "Service to the worst-served tenth", classic=True),
    "late_serious": Aim("late_serious", "Late serious patients", _SERIOUS),
    "worst-days": Aim("late_serious", "Late serious patients on the worst tenth of days", _SERIOUS),
    "late_minor": Aim("late_minor", "Late minor patients", "late minor patients"),
    "beds_short": Aim("beds_short", "Patients without a bed", "patients without a bed"),
}


class Gain(NamedTuple):
    """Positive where care improves. With nothing sampled, the interval is the gain itself."""

    gain: float
    standard_error: float
    low95: float
    high95: float

    @classmethod
    def of(cls, gains: Floats, weights: Floats, samples: Ints | None) -> Gain:
        """Events of one of `samples` share their random numbers, and are one observation.

        The error takes little credit for the strata. The interval is Student's where the samples
        are few, and otherwise follows their skew: a measure that never harms and now and then
        saves a hospital is surely worth something, however large its error.
        """
        mean = float(weights @ gains) + 0.0
        if samples is None:
            return cls(mean, 0.0, mean, mean)
        observed: Floats = np.bincount(samples, weights * gains).astype(float)
        if (count := len(observed)) < 2:
            return cls(mean, math.nan, math.nan, math.nan)
        # The weights are fixed, so what the gains have in common is no error.
        uneven, free = np.bincount(samples, weights) - 1 / count, count - 1
        if count > 2 and np.abs(uneven).max() > 1e-9:
            observed, free = observed - uneven * (uneven @ observed) / (uneven @ uneven), free - 1
        error = float(observed.std(ddof=count - free)) * math.sqrt(count)
        reach = float(stdtrit(free, 0.975))
        if count < _FEWEST_TO_RESAMPLE or error <= 1e-12 * abs(mean):
            return cls(mean, error, mean - reach * error, mean + reach * error)
        return cls(mean, error, *_resampled(observed, reach * math.sqrt(count / free)))


def _resampled(observed: Floats, reach: float) -> tuple[float, float]:
    """Efron's (1987) accelerated bootstrap interval for a sum, to `reach` normal deviations."""
    count, offsets = len(observed), observed - observed.mean()
    picks = np.random.default_rng(0).integers(count, size=(_RESAMPLES, count), dtype=np.int16)
    sums = observed[picks].sum(axis=1)
    skew = (offsets**3).sum() / (offsets**2).sum() ** 1.5 / 6
    ends = skew + np.array([-reach, reach])  # for a sum, the bias and the acceleration are equal
    low, high = np.quantile(sums, ndtr(skew + ends / (1 - skew * ends)))
    return float(low), float(high)


def as_worst_days(values: Floats, weights: Floats) -> Floats:
    """Values whose weighted mean is that of the worst days (Rockafellar and Uryasev, 2000)."""
    edge = quantile(values, weights, 1 - WORST_DAYS)
    return edge + np.maximum(values - edge, 0) / WORST_DAYS
