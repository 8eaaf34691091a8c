"""Run the samples: those that were saved, then new ones, until there are enough."""

from __future__ import annotations

from collections.abc import Generator, Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from netres.base import progress
from netres.base.processes import local_results
from netres.engine.evaluation import checked_policy, evaluate
from netres.engine.road_state import RoadTraffic
from netres.engine.shortcuts import Shortcuts
from netres.sampling.job import FIGURES, Job, Variant, figures, for_workers
from netres.sampling.sampler import Sampler, can_lean
from netres.sampling.tally import Moments, Tally
from netres.study.case import Case

if TYPE_CHECKING:
    from netres.analyses.risk.journal import Journal

# A standard error from fewer samples is itself too rough to stop on.
FEWEST_FOR_PRECISION = 50
_CHECK_EVERY = 10
_RESILIENCE = FIGURES.index("resilience")


@dataclass(frozen=True, eq=False)
class Simulation:
    tallies: list[Tally]
    standard_error: float  # the largest of any mean resilience or difference between them
    precise: bool


def make_job(cases: Sequence[Case], policies: Sequence[str], seed: int) -> Job:
    """Every study under every policy, or else under its own. The first is the baseline."""
    asked: Sequence[str | None] = list(policies) or [None]
    chosen = [
        list(dict.fromkeys(checked_policy(case.compiled, name) for name in asked)) for case in cases
    ]
    several = len({policy for names in chosen for policy in names}) > 1
    variants: list[Variant] = []
    solved: dict[bytes, RoadTraffic] = {}
    # All variants take the same shortcuts or none, so that no difference comes from those.
    wanted = {Shortcuts.of(case.compiled) for case in cases}
    shortcuts = wanted.pop() if len(wanted) == 1 else Shortcuts()
    shortcuts.note(cases[0].notes)
    if leaning := all(map(can_lean, cases)):
        cases[0].notes.assume(
            "Severe days, which hold most of the late, are drawn more often and weigh less. Every "
            "figure allows for that, and one made from samples.csv must use its weight column "
            "(risk.favour_severe_days)."
        )
    for case, label, names in zip(cases, _labels(cases), chosen, strict=True):
        region = for_workers(case.compiled, solved, shortcuts.roughness)
        ready = Case(case.study, region, case.earthquake, case.notes)
        like = variants[0].sampler if variants else None
        sampler = Sampler(ready, seed, like=like, leaning=leaning)
        for policy in names:
            name = policy if len(cases) == 1 else f"{label} ({policy})" if several else label
            variants.append(Variant(name, sampler, policy, shortcuts))
    return Job(tuple(variants))


def _labels(cases: Sequence[Case]) -> list[str]:
    """The studies' names if those tell them apart, or else their files', or else numbers too."""
    names = [case.study.name for case in cases]
    paths = [case.study.path for case in cases]
    files = [path.parent.name if path.stem == "study" else path.stem for path in paths if path]
    distinct = (labels for labels in (names, files) if len(set(labels)) == len(cases))
    return next(distinct, [f"{number}. {name}" for number, name in enumerate(names, 1)])


def single_run(case: Case, variant: Variant) -> dict[str, float]:
    """The figures at the median shaking. It compiles the kernels before any helper needs them."""
    result = evaluate(case.compiled, case.scenario, variant.policy)
    found = figures(case.compiled, case.scenario, result)
    return {name: found[name] for name in variant.figures}


def simulate(
    job: Job,
    samples: int,
    *,
    precision: float | None,
    workers: int,
    client: Any,
    journal: Journal | None,
) -> Simulation:
    """Samples are counted in order, so where a run stops does not depend on its workers."""
    tallies = [Tally(variant) for variant in job.variants]
    watched, error, precise = Moments((2, len(tallies))), np.nan, False
    with (
        progress.task("Sampling", samples) as task,
        closing(_results(job, samples, workers, client, journal)) as results,
    ):
        for count, packed in enumerate(results, 1):
            records = job.unpack(packed)
            for tally, record in zip(tallies, records, strict=True):
                tally.add(record)
            resilience = np.array([record["figures"][_RESILIENCE] for record in records])
            weight = job.variants[0].weight_of(records[0])
            watched.add(np.array([resilience, resilience - resilience[0]]), weight)
            error = float(watched.standard_error.max())
            spread = f" ± {error:.3f}" if count > 1 else ""
            task.update(detail=f"resilience {watched.mean[0, 0]:.3f}{spread}")
            if precision is not None and count >= FEWEST_FOR_PRECISION:
                precise = error <= precision
                if precise and count % _CHECK_EVERY == 0:
                    break
    if journal is not None:
        journal.finish()
    return Simulation(tallies, error, precise)


def _results(
    job: Job, samples: int, workers: int, client: Any, journal: Journal | None
) -> Generator[bytes, None, None]:
    done = 0 if journal is None else min(journal.count, samples)
    if journal is not None and done:
        progress.announce(f"Resuming from {done:,} saved samples.")
        yield from journal.saved(done)
    remaining, lost = range(done, samples), list[None]()
    with ExitStack() as stack:
        fresh: Iterator[bytes]
        if client is None:
            pool = local_results(job, remaining, workers, on_loss=lambda: lost.append(None))
            fresh = stack.enter_context(pool)
        else:
            from netres.base.cluster import cluster_results

            fresh = cluster_results(client, job, remaining)
        for packed in fresh:
            if journal is not None:
                journal.add(packed)
            if lost:
                lost.pop()
                progress.announce("A worker process stopped. The others take over its samples.")
            yield packed
