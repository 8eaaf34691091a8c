"""What a report needs beyond the totals: curves by source and group, and flows over time."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from netres.base.arrays import Floats, Ints, share_of
from netres.care.functionality import CurveFigures
from netres.care.records import Arrivals, Ledger, Trace
from netres.care.result import Care, share_not_queuing
from netres.settings import Settings

MOST_FRAMES = 48


class Flows(NamedTuple):
    """Patients from an origin to a hospital within one frame."""

    origin: Ints
    hospital: Ints
    patients: Floats


class Detail:
    """An observer of `dispatch` that cuts the control time into frames.

    An origin's functionality is the service that a patient setting out from it would get, times
    the region's share not queuing. `groups` (group × origin) weights the origins of each group.
    """

    def __init__(self, groups: sparse.csr_array, settings: Settings) -> None:
        self._groups = groups
        self._step_min = settings.dispatch.step_min
        self.stretch = math.ceil(settings.dispatch.steps / MOST_FRAMES)
        self.origins = CurveFigures(
            groups.shape[1], step_min=self._step_min, threshold=settings.resilience.threshold
        )
        self.group_functionality = np.zeros((settings.dispatch.steps, groups.shape[0]))
        self.end_hours: list[float] = []  # by frame, like the next two
        self.time_to_care: list[Floats] = []  # by origin; NaN where cut off
        self.flows: list[Flows] = []

    def __call__(self, steps: slice, arrivals: Arrivals, ledger: Ledger, trace: Trace) -> None:
        leaving = trace.leaving[:, arrivals.stream]
        service = share_of(trace.service, leaving, empty=1.0)
        curves = service * share_not_queuing(arrivals, ledger, steps)[:, None]
        curves = np.clip(curves, 0, 1)
        self.origins.add(curves)
        self.group_functionality[steps] = (self._groups @ curves.T).T
        self.end_hours.append(steps.stop * self._step_min / 60)
        self.time_to_care.append(
            share_of(trace.time, trace.cared_for, empty=np.nan).astype(np.float32)
        )
        origin, hospital = np.divmod(np.flatnonzero(trace.flow != 0), trace.flow.shape[1])
        self.flows.append(
            Flows(origin.astype(np.int32), hospital.astype(np.int32), trace.flow[origin, hospital])
        )

    def total_flows(self, care: Care, frames: slice = slice(None)) -> Floats:
        """Patients, origin × hospital."""
        total = np.zeros((len(care.has_route), care.sent.shape[1]))
        for origin, hospital, patients in self.flows[frames]:
            total[origin, hospital] += patients
        return total

    def untreated(self, care: Care) -> Floats:
        """By origin: its cut off, and its part of the queues at their joint peak.

        A hospital's queue is shared out in proportion to what each origin has sent it by then.
        """
        peak = int(care.queue.sum(axis=1).argmax())
        sent = self.total_flows(care, slice(peak // self.stretch + 1))
        queuing = sent @ share_of(care.queue[peak], sent.sum(axis=0))
        return queuing + care.arrivals.patients * care.cut_off_share


class FlowTotal:
    """An observer of `dispatch` that sums the patients, origin × hospital."""

    stretch = 240

    def __init__(self) -> None:
        self.patients: Any = 0.0

    def __call__(self, steps: slice, arrivals: Arrivals, ledger: Ledger, trace: Trace) -> None:
        self.patients = self.patients + trace.flow
