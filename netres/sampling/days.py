"""The typical day and the bad day among the samples of an earthquake."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from netres.base.threads import map_in_threads, thread_count
from netres.engine.scenario import Impact, Scenario
from netres.engine.shortcuts import Shortcuts
from netres.sampling.assumptions import note_sampling
from netres.sampling.job import Job, Variant, for_workers
from netres.sampling.sampler import Sampler
from netres.sampling.tally import Tally
from netres.study.case import Case

TYPICAL, BAD = 0.5, 0.9  # quantiles of `late_serious`


class Day(NamedTuple):
    """One outcome of a study: a sample, or with no `sample` the median run."""

    scenario: Scenario
    impact: Impact | None
    sample: int | None = None


@dataclass(frozen=True, eq=False)
class Days:
    typical: Day
    bad: Day | None = None
    tally: Tally | None = None
    samples: pd.DataFrame | None = None


def sample_days(case: Case, policy: str, before_each: Callable[[], None] = lambda: None) -> Days:
    """The median run alone, unless the response model has an earthquake to sample.

    `before_each` is called in the thread of each sample, which it may hold up or stop.
    """
    region, run = case.compiled, case.compiled.settings.run
    median = Day(case.scenario, case.impact)
    if not (region.settings.is_response and run.samples and case.impact):
        return Days(median)
    note_sampling(case)
    shortcuts = Shortcuts.of(region)
    ready = for_workers(region, {}, shortcuts.roughness)
    sampler = Sampler(replace(case, compiled=ready), run.seed)
    shortcuts.note(case.notes)
    job = Job((Variant(policy, sampler, policy, shortcuts),))
    tally = Tally(job.variants[0])

    def sample(index: int) -> bytes:
        before_each()
        return job(index)

    for packed in map_in_threads(sample, range(run.samples), thread_count(run.workers), "Sampling"):
        tally.add(*job.unpack(packed))
    samples = tally.samples()

    def day_at(quantile: float) -> Day:
        index = sample_at(samples, quantile)
        draw = sampler.draw(index)
        assert case.impact is not None
        return Day(draw.scenario(), draw.impact(case.impact), index)

    return Days(day_at(TYPICAL), day_at(BAD), tally, samples)


def sample_at(samples: pd.DataFrame, quantile: float) -> int:
    """By `late_serious`, then by `late`, then by resilience."""
    order = np.lexsort((-samples["resilience"], samples["late"], samples["late_serious"]))
    return int(order[rank_at(len(order), quantile)])


def rank_at(count: int, quantile: float) -> int:
    """The first of `count` sorted samples at or under which that share of them lie."""
    return math.ceil(quantile * count - 1e-9) - 1
