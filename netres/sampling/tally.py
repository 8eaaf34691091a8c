"""What is kept of the samples: a row of figures for each, and running sums for every place."""

from __future__ import annotations

from array import array

import numpy as np
import pandas as pd

from netres.base.arrays import Floats, share_of
from netres.sampling.job import PLACES, Variant

_CURVE_LEVELS = 500


class Moments:
    """Running weighted means and their standard errors, by Welford's method. NaN is left out."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        # Each is kept for the weights, and for their squares, which the error needs.
        self._total, self._mean, self._squares = np.zeros((3, 2, *shape))

    def add(self, values: Floats, weight: float = 1.0) -> None:
        known = ~np.isnan(values)
        weights = np.multiply.outer([weight, weight**2], known)
        self._total += weights
        step = np.where(known, values - self._mean, 0.0)
        share = share_of(step * weights, self._total)
        self._mean += share
        self._squares += weights * step * (step - share)

    @property
    def mean(self) -> Floats:
        return np.where(self._total[0] > 0, self._mean[0], np.nan)

    @property
    def standard_error(self) -> Floats:
        (total, squared), off = self._total, self._mean[1] - self._mean[0]
        pairs = np.where(total**2 > squared * (1 + 1e-12), total**2 - squared, 0.0)
        return np.sqrt(share_of(self._squares[1] + squared * off**2, pairs, empty=np.nan))


class Tally:
    """One variant's samples. They come in order, so that every sum rounds the same way."""

    def __init__(self, variant: Variant) -> None:
        self.variant = variant
        layout = variant.layout
        self._rows = array("d")
        self._places = {kind: Moments(layout[kind].shape) for kind in PLACES}
        self._curve = Moments(layout["curve"].shape)
        self._curve_counts = np.zeros((len(variant.curve_steps), _CURVE_LEVELS + 1))

    def add(self, record: np.void) -> None:
        self._rows.extend(record["figures"].tolist())
        weight = self.variant.weight_of(record)
        for kind, moments in self._places.items():
            moments.add(record[kind], weight)
        self._curve.add(record["curve"], weight)
        levels = np.rint(record["curve"] * _CURVE_LEVELS).astype(int)
        self._curve_counts[np.arange(len(levels)), levels] += weight

    def samples(self) -> pd.DataFrame:
        names = list(self.variant.columns)
        table = pd.DataFrame(np.array(self._rows).reshape(-1, len(names)), columns=names)
        if "weight" in table:
            table["weight"] /= table["weight"].sum()
        return table.astype({"converged": bool}).rename_axis("sample").reset_index()

    def places(self, kind: str) -> pd.DataFrame:
        """The region's places with their means; each chance is followed by its standard error."""
        inputs, moments = getattr(self.variant.region, kind), self._places[kind]
        own = {"hospitals": ["beds"], "sources": ["population", "group"], "bridges": []}[kind]
        table = inputs[["id", "name", "lat", "lon", *own, "row"]].copy()
        for name, mean, error in zip(
            self.variant.places[kind], moments.mean, moments.standard_error, strict=True
        ):
            table[name] = mean
            if name.startswith("p_"):
                table[f"{name}_standard_error"] = error
        return table

    def timeline(self) -> pd.DataFrame:
        """The community's functionality over the samples; the percentiles are to 0.002."""
        step_min = self.variant.region.settings.dispatch.step_min
        below = self._curve_counts.cumsum(axis=1)
        percentiles = {
            f"p{percent:02}": (100 * below >= percent * below[:, -1:]).argmax(axis=1)
            / _CURVE_LEVELS
            for percent in (5, 25, 50, 75, 95)
        }
        return pd.DataFrame(
            {
                "hour": (self.variant.curve_steps + 1) * step_min / 60,
                "mean": self._curve.mean,
                "standard_error": self._curve.standard_error,
                **percentiles,
            }
        )
