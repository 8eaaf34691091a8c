"""`assess_risk`: the distribution of outcomes of one earthquake."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from netres.analyses.risk.identity import identity
from netres.analyses.risk.journal import Journal
from netres.analyses.risk.report import CONTENTS
from netres.analyses.risk.report.summary import summarize
from netres.analyses.risk.runner import (
    FEWEST_FOR_PRECISION,
    Simulation,
    make_job,
    simulate,
    single_run,
)
from netres.base.cluster import connect
from netres.base.errors import InputError, Problem
from netres.base.statistics import check_sampling, check_whole
from netres.base.threads import thread_count
from netres.graph.frames import as_points
from netres.output.locks import locked
from netres.output.result import Charts, Contents, Result
from netres.sampling.assumptions import note_samples, note_sampling
from netres.sampling.tally import Tally
from netres.study.case import Case, compile_study
from netres.study.region import Region
from netres.study.study import Study

if TYPE_CHECKING:
    import folium
    import geopandas as gpd

_SAMPLES = 200
_MOST_SAMPLES_FOR_PRECISION = 10_000


def assess_risk(
    study: Study | Region,
    *,
    samples: int | None = None,
    seed: int = 0,
    precision: float | None = None,
    policy: str | Sequence[str] = (),
    against: Study | Region | Sequence[Study | Region] = (),
    workers: int | None = None,
    scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    restart: bool = False,
) -> Risk:
    """Sample the study's earthquake, and solve traffic and dispatch for each sample.

    Parameters
    ----------
    study
        From `load_study`, or a `Region`, which then has the default settings.
    samples, precision
        200 samples by default. With a `precision`, sampling stops once the standard error of the
        mean resilience, and of each difference in it, is that small, or at `samples` (10,000).
    seed
        The same seed gives the same samples.
    policy, against
        Policies and other studies to compare with the first, on common random numbers.
    workers, scheduler
        The number of local cores (all by default), or a Dask scheduler's address. Neither changes
        the results.
    checkpoint, restart
        A folder in which finished samples are kept and found again, and whether to discard them.

    Returns
    -------
    Risk
        The distribution of each figure, and the chances of each place.

    Raises
    ------
    InputError
        If an option is out of range, or the cluster or the checkpoint cannot be used.
    """
    if samples is None:
        samples = _SAMPLES if precision is None else _MOST_SAMPLES_FOR_PRECISION
    _check(samples, seed, precision, workers, scheduler)
    others = [against] if isinstance(against, Study | Region) else against
    with (
        nullcontext() if checkpoint is None else locked(Path(checkpoint)),
        nullcontext() if scheduler is None else connect(scheduler) as client,
    ):
        cases = [compile_study(each) for each in (study, *others)]
        for case in cases:
            _ = case.scenario  # finds bad input before any traffic is solved
            note_sampling(case)
        job = make_job(cases, [policy] if isinstance(policy, str) else policy, int(seed))
        journal = None
        if checkpoint is not None:
            journal = Journal(Path(checkpoint), identity(job, cases), restart=restart)
        expected = single_run(cases[0], job.variants[0])
        simulation = simulate(
            job,
            samples,
            precision=precision,
            workers=thread_count(workers),
            client=client,
            journal=journal,
        )
    return Risk(cases, simulation, expected, precision)


def _check(
    samples: int, seed: int, precision: float | None, workers: int | None, scheduler: str | None
) -> None:
    check_sampling(samples, seed)
    if workers is not None:
        check_whole("workers", workers, 1, 1024)
    if workers is not None and scheduler is not None:
        remedy = "Leave out workers: a run uses all that the cluster has"
        raise InputError(Problem("workers and a scheduler exclude each other", remedy=remedy))
    if precision is not None and not 0 < precision < 1:
        remedy = "Give the standard error wanted for resilience, such as 0.01"
        raise InputError(Problem("precision is out of range", value=precision, remedy=remedy))


class Risk(Result):
    """The result of `assess_risk`.

    Each table has a `variant` column, which names the policy or study where several are compared.
    """

    def __init__(
        self,
        cases: Sequence[Case],
        simulation: Simulation,
        expected: dict[str, float],
        precision: float | None,
    ) -> None:
        self._case, self._tallies = cases[0], simulation.tallies
        notes = self._case.notes
        _add_notes_of_others(cases)
        gap = self._tallies[0].variant.shortcuts.traffic_gap
        gap = gap or self._case.compiled.settings.traffic.gap
        note_samples(self._tallies[0].samples(), gap, notes)
        if not (converged := self.samples["converged"]).all() and len(self._tallies) > 1:
            notes.warn(f"Over all variants, traffic missed its gap {(~converged).sum():,} times.")
        if precision is not None and not simulation.precise:
            notes.warn(
                f"The precision of {precision:g} was not reached: the standard error is "
                f"{simulation.standard_error:.2g}, and it is trusted from {FEWEST_FOR_PRECISION} "
                "samples. Allow more samples."
            )
        #: The contents of summary.json.
        self.summary: dict[str, Any] = summarize(self._case, simulation, expected, precision)

    @cached_property
    def samples(self) -> pd.DataFrame:
        """The figures of every sample."""
        return self._stacked(Tally.samples)

    @cached_property
    def timeline(self) -> pd.DataFrame:
        """The mean and percentiles of the community's functionality, hour by hour."""
        return self._stacked(Tally.timeline)

    @cached_property
    def hospitals(self) -> gpd.GeoDataFrame:
        """Each hospital's chances of closing and saturating, and its means."""
        return self._stacked(lambda tally: as_points(tally.places("hospitals")))

    @cached_property
    def sources(self) -> gpd.GeoDataFrame:
        """Each place's chances of late care and of being cut off, and its means."""
        return self._stacked(lambda tally: as_points(tally.places("sources")))

    @cached_property
    def bridges(self) -> gpd.GeoDataFrame:
        """Each bridge's chances of damage."""
        return self._stacked(lambda tally: as_points(tally.places("bridges")))

    def map(self) -> folium.Map:
        """The chances of each hospital, source and bridge, on a page that needs no network."""
        from netres.analyses.risk.report.map import risk_map

        return risk_map(self._findings, self._case.compiled)

    @property
    def _contents(self) -> Contents:
        return CONTENTS

    def _charts(self) -> Charts:
        from netres.analyses.risk.report.charts import charts

        return charts(self._findings)

    def _stacked(self, table_of: Callable[[Tally], pd.DataFrame]) -> Any:
        tables = [table_of(tally).assign(variant=tally.variant.name) for tally in self._tallies]
        return pd.concat(tables, ignore_index=True)

    def __repr__(self) -> str:
        found = self.summary
        mean = found["resilience"]["mean"]
        return f"<Risk {found['name']!r}: mean resilience {mean:.3f} of {found['samples']} samples>"


def _add_notes_of_others(cases: Sequence[Case]) -> None:
    notes = cases[0].notes
    for case in cases[1:]:
        notes.inputs.update(case.notes.inputs)
        for theirs, ours in (
            (case.notes.assumptions, notes.assumptions),
            (case.notes.warnings, notes.warnings),
        ):
            ours += [
                f"In the study compared, {case.study.name}: {t}" for t in theirs if t not in ours
            ]
