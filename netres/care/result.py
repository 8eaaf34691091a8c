"""The figures of one dispatch run."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from netres.base.arrays import Bools, Floats, share_of
from netres.care.functionality import service
from netres.care.hospitals import Hospitals
from netres.care.records import CUT_OFF, DEPARTMENT, SERVICE, TIME, Arrivals, Ledger, Scores, Supply


def patients_by_step(arrivals: Arrivals) -> Floats:
    """How many set out in each step."""
    return arrivals.pace.sum(axis=1) @ np.bincount(arrivals.stream, arrivals.patients, 2)


def share_not_queuing(arrivals: Arrivals, ledger: Ledger, steps: slice = slice(None)) -> Floats:
    """1 − all queues / all patients so far (section 3.9.2)."""
    so_far = np.cumsum(patients_by_step(arrivals))[steps]
    return 1 - share_of(ledger.queue[steps].sum(axis=(1, 2)), so_far)


@dataclass(frozen=True)
class Care:
    """What happened to the patients. Origins are the hospitals' doors, then the sources."""

    arrivals: Arrivals
    supply: Supply
    ledger: Ledger
    scores: Scores
    step_min: float

    @property
    def sources(self) -> slice:
        return slice(self.ledger.sent.shape[2], None)

    @cached_property
    def hours(self) -> Floats:
        """The end of each step."""
        return np.arange(1, len(self.scores.service) + 1) * self.step_min / 60

    @cached_property
    def sent(self) -> Floats:
        """Step × hospital, like `queue`, `wait` and `capacity`."""
        return self.ledger.sent.sum(axis=1)

    @cached_property
    def queue(self) -> Floats:
        return self.ledger.queue.sum(axis=1)

    @cached_property
    def wait(self) -> Floats:
        """That of the class which waits longest."""
        return self.ledger.wait.max(axis=1)

    @property
    def capacity(self) -> Floats:
        """The department's, in patients a minute."""
        return self.supply.capacity[:, DEPARTMENT]

    @property
    def is_open(self) -> Bools:
        """By hospital: at some time."""
        return self.capacity.max(axis=0) > 0

    @property
    def sent_on(self) -> Floats:
        """By hospital: patients who left its queues for another's."""
        return self.ledger.moved_on.sum(axis=(0, 1))

    @cached_property
    def cut_off_share(self) -> Floats:
        """By origin: its patients with no route to an open hospital when they need one."""
        share = self.scores.by_origin[:, CUT_OFF]
        return np.where(share > 1 - 1e-9, 1.0, share)

    @property
    def has_route(self) -> Bools:
        """By origin: at some time."""
        return self.cut_off_share < 1

    @cached_property
    def functionality(self) -> Floats:
        """The community's curve. A step with no patients keeps the service of the one before."""
        patients = self.scores.patients
        mean = np.concatenate([[1.0], share_of(self.scores.service, patients)])
        latest = np.maximum.accumulate(np.where(patients > 0, np.arange(1, len(mean)), 0))
        return np.clip(mean[latest] * share_not_queuing(self.arrivals, self.ledger), 0, 1)

    @property
    def resilience(self) -> float:
        return float(self.functionality.mean())  # 2-1

    @property
    def patients(self) -> float:
        return float(self.arrivals.patients.sum())

    @property
    def cut_off(self) -> float:
        return float((self.arrivals.patients * self.cut_off_share).sum())

    @property
    def untreated(self) -> float:
        return float(self.queue.sum(axis=1).max()) + self.cut_off

    @property
    def late(self) -> float:
        return float((self.arrivals.patients * self.late_share).sum())

    def by_severity(self, by_kind: Floats) -> Floats:
        """Sum the last axis from kinds to severities."""
        severity = self.arrivals.classes.severity
        return by_kind @ (severity[:, None] == np.arange(severity.max() + 1))

    @property
    def patients_by_kind(self) -> Floats:
        """Stream × kind."""
        arrivals, classes = self.arrivals, self.arrivals.classes
        by_class = (
            arrivals.pace.sum(axis=0).T
            * np.bincount(arrivals.stream, arrivals.patients, 2)[:, None]
        )
        return np.repeat(by_class, np.diff(classes.first_kind), axis=1) * classes.share

    @property
    def late_by_severity(self) -> Floats:
        return self.by_severity(self.scores.late.sum(axis=(0, 1)))

    @property
    def time_to_care(self) -> Floats:
        """Each origin's mean, in minutes. NaN where it is cut off."""
        return share_of(self.scores.by_origin[:, TIME], 1 - self.cut_off_share, empty=np.nan)

    @property
    def late_share(self) -> Floats:
        """The share of each origin's patients who are late."""
        return np.where(self.has_route, np.minimum(self.scores.origin_late.sum(axis=0), 1), 1.0)

    def headline(self) -> dict[str, float]:
        """The community's figures."""
        patients, untreated = self.patients, self.untreated
        return {
            "resilience": self.resilience,
            "treated_share": max(0.0, 1 - untreated / patients) if patients else 1.0,
            "untreated": untreated,
            "late": self.late,
            **self.reach(),
        }

    def reach(self) -> dict[str, float]:
        """Those of them that are quick to add up. The mean time leaves out the cut off."""
        patients, (minutes, arrived) = self.patients, self.scores.by_hospital.sum(axis=0)
        return {
            "cut_off": self.cut_off,
            "patients": patients,
            "injured": float(self.arrivals.patients[self.sources].sum()),
            "mean_time_to_care_min": float(minutes / arrived)
            if arrived > 1e-9 * patients
            else np.nan,
        }

    def hospital_functionality(self, hospitals: Hospitals, weight: float) -> Floats:
        """Step × hospital (3-8, 3-9), and 0 where closed."""
        quality = service(self.wait, hospitals.everyday_wait, hospitals.critical_wait, weight)
        treated = 1 - share_of(self.queue, np.cumsum(self.sent, axis=0))
        return np.where(self.capacity > 0, np.clip(quality * treated, 0, 1), 0.0)

    def worst_served(self, people: Floats, share: float = 0.1) -> Floats:
        """The `people` of each source who are in the `share` that takes longest to reach care."""
        time = np.nan_to_num(self.time_to_care[self.sources], nan=np.inf)
        order = np.argsort(-time, kind="stable")
        counted = np.minimum(np.cumsum(people[order]), share * people.sum())
        picked = np.zeros(len(people))
        picked[order] = np.diff(counted, prepend=0.0)
        return picked

    def among(self, people: Floats) -> dict[str, float]:
        """What an injured person meets, on average over the given `people` of each source."""
        reached = people * (1 - self.cut_off_share[self.sources])

        def mean(by_origin: Floats, weights: Floats) -> float:
            total = weights.sum()
            return float(by_origin[self.sources] @ weights / total) if total > 0 else np.nan

        return {
            "mean_time_to_care_min": mean(np.nan_to_num(self.time_to_care), reached),
            "late_share": mean(self.late_share, people),
            "cut_off_share": mean(self.cut_off_share, people),
            "service": mean(self.scores.by_origin[:, SERVICE], people),
        }
