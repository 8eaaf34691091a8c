"""Estimates from samples, each with its standard error."""

from __future__ import annotations

import math
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from netres.base.arrays import Floats
from netres.base.errors import InputError, Problem

MAX_SAMPLES = 10_000_000

# Points and weights by which to average over a standard normal.
EVEN_NORMAL = np.linspace(-4.5, 4.5, 37)
NORMAL_WEIGHTS = np.exp(-(EVEN_NORMAL**2) / 2) / np.exp(-(EVEN_NORMAL**2) / 2).sum()

_Z95 = 1.959964


def check_whole(name: str, value: object, least: int, most: int) -> None:
    if not isinstance(value, Integral) or not least <= int(value) <= most:
        remedy = f"Give a whole number from {least} to {most:,}"
        raise InputError(Problem(f"{name} is out of range", value=value, remedy=remedy))


def check_sampling(samples: object, seed: object) -> None:
    check_whole("samples", samples, 1, MAX_SAMPLES)
    check_whole("seed", seed, 0, 2**63 - 1)


def distribution(
    values: ArrayLike, spread_over: ArrayLike | None = None, weights: ArrayLike | None = None
) -> dict[str, float]:
    """Samples in which the figure does not exist (NaN) are left out.

    Samples that are `spread_over` a number evenly err only by as much as neighbours in that number
    differ, so their standard error comes from successive differences.
    """
    known = np.asarray(values, dtype=float)
    order = np.arange(len(known)) if spread_over is None else np.argsort(spread_over, kind="stable")
    order = order[np.isfinite(known[order])]
    if not (count := len(known := known[order])):
        return dict.fromkeys(("mean", "std", "p05", "p50", "p95", "standard_error"), math.nan)
    shifted, levels = known - known[0], (0.05, 0.5, 0.95)  # equal values then deviate by exactly 0
    if weights is None:
        mean, errors, points = shifted.mean(), shifted, np.quantile(known, levels).tolist()
        std = float(shifted.std(ddof=1)) if count > 1 else math.nan
    else:
        share = (share := np.asarray(weights, dtype=float)[order]) / share.sum()
        mean, points = (share * shifted).sum(), [quantile(known, share, at) for at in levels]
        errors, squares = count * share * (shifted - mean), (share * (shifted - mean) ** 2).sum()
        std = math.sqrt(squares / (1 - (share**2).sum())) if count > 1 else math.nan
    noise = math.nan
    if count > 1 and spread_over is None:
        noise = float(errors.std(ddof=1))
    elif count > 1:
        noise = math.sqrt(float(np.mean(np.diff(errors) ** 2)) / 2)
    return {
        "mean": float(known[0] + mean),
        "std": std,
        **dict(zip(("p05", "p50", "p95"), points, strict=True)),
        "standard_error": noise / math.sqrt(count),
    }


def quantile(values: Floats, weights: Floats, share: float) -> float:
    """The least of the values at or under which that share of the weight lies."""
    order = np.argsort(values, kind="stable")
    reached = np.cumsum(weights[order])
    return float(values[order[np.searchsorted(reached, share * reached[-1] - 1e-9)]])


def chance(happened: ArrayLike, weights: ArrayLike | None = None) -> dict[str, float]:
    """With Wilson's 95% interval, which stays honest where no sample or every sample counts."""
    flags = np.asarray(happened, dtype=bool)
    count, share = float(len(flags)), float(flags.mean())
    if weights is not None:  # as so many equal samples as have the same error
        each = (each := np.asarray(weights, dtype=float)) / each.sum()
        count = 1 / float((each**2).sum())
        if 0 < share < 1:
            share = min(1.0, float(each[flags].sum()))
            count = share * (1 - share) / float(((each * (flags - share)) ** 2).sum()) or count
    error, pull = math.sqrt(share * (1 - share) / count), _Z95**2 / count
    centre = (share + pull / 2) / (1 + pull)
    half = math.hypot(_Z95 * error, pull / 2) / (1 + pull)
    return {
        "probability": share,
        "standard_error": error,
        "low95": max(0.0, min(share, centre - half)),
        "high95": min(1.0, max(share, centre + half)),
    }


def paired(
    values: ArrayLike,
    baseline: ArrayLike,
    spread_over: ArrayLike | None = None,
    weights: ArrayLike | None = None,
) -> dict[str, float]:
    """The distribution of a difference on common random numbers, with a 95% interval."""
    from scipy.special import stdtrit

    change = np.asarray(values, dtype=float) - np.asarray(baseline, dtype=float)
    found = distribution(change, spread_over, weights)
    half = float(stdtrit(np.isfinite(change).sum() - 1, 0.975)) * found["standard_error"]
    return {**found, "low95": found["mean"] - half, "high95": found["mean"] + half}
