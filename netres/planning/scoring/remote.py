"""A plan's samples, scored on a Dask cluster. The search itself stays here."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from netres.base import progress
from netres.base.cluster import Posted
from netres.engine.compiled import CompiledRegion
from netres.planning.scoring.design import Design
from netres.planning.scoring.events import Event
from netres.planning.scoring.quick import QuickScorer
from netres.planning.scoring.scorer import Job, Manner, Run, Scorer
from netres.sampling.job import for_workers
from netres.settings.plan import Objective


@dataclass(frozen=True)
class _Order:
    """The designs to run on one sample. Dask would take a tuple apart."""

    manner: Manner
    event: int
    designs: list[Design]


class _Reply(NamedTuple):
    runs: list[Run]
    unconverged_gaps: list[float]


@dataclass(frozen=True, eq=False)
class _Bench:
    """What every worker holds."""

    region: CompiledRegion
    today: Design
    events: list[Event]
    objective: Objective

    def __call__(self, order: _Order) -> _Reply:
        with progress.shown_on(None):
            scorer = (self._quick if order.manner.is_screen else self._full).in_manner(order.manner)
            runs = scorer.run([(design, self.events[order.event]) for design in order.designs])
        return _Reply(runs, sorted(self._full.unconverged_gaps)[-1:])

    @cached_property
    def _full(self) -> Scorer:
        return Scorer(self.region, self.today, self.events, self.objective, threads=1)

    @cached_property
    def _quick(self) -> Scorer:
        return QuickScorer(self._full.over(self.events[:1]))


class Cluster:
    """It takes the samples for as long as its client is open."""

    def __init__(self, client: Any, scorer: Scorer, samples: list[Event]) -> None:
        self._client, self._gaps = client, scorer.unconverged_gaps
        self._numbers = {event: number for number, event in enumerate(samples)}
        bench = _Bench(for_workers(scorer.region, {}), scorer.today, samples, scorer.objective)
        self._posted = Posted(client, bench)

    def runs(self, scorer: Scorer, jobs: Sequence[Job], title: str | None) -> list[Run] | None:
        if self._client.status == "closed" or any(e not in self._numbers for _, e in jobs):
            return None
        places: defaultdict[int, list[int]] = defaultdict(list)
        for place, (_, event) in enumerate(jobs):
            places[self._numbers[event]].append(place)
        orders = {
            number: _Order(scorer.manner, number, [jobs[place][0] for place in own])
            for number, own in places.items()
        }
        found: dict[int, Run] = {}
        with progress.task(title, len(jobs)) if title else nullcontext() as task:
            for reply, own in zip(self._posted.results(orders), places.values(), strict=True):
                found.update(zip(own, reply.runs, strict=True))
                self._gaps += reply.unconverged_gaps
                if task:
                    task.update(len(own))
        return [found[place] for place in range(len(jobs))]
