"""The work of one sample, which is the same in this process, in another and on a cluster."""

from __future__ import annotations

import zlib
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from netres.base import progress
from netres.base.arrays import Bools, Floats, Ints
from netres.care.response_result import ResponseCare
from netres.care.result import Care
from netres.engine.compiled import CompiledRegion
from netres.engine.evaluation import Evaluation
from netres.engine.road_state import EXACT, RoadTraffic, Roughness
from netres.engine.scenario import Scenario, bridge_states
from netres.engine.shortcuts import Shortcuts
from netres.sampling.sampler import Draw, Sampler
from netres.traffic.damage import LINK_STATES

FIGURES = (
    "resilience",
    "treated_share",
    "untreated",
    "late",
    "cut_off",
    "patients",
    "injured",
    "mean_time_to_care_min",
    "robustness",
    "worst_tenth_time_to_care_min",
    "hospitals_closed",
    "hospitals_saturated",
    "links_damaged",
    "vehicle_hours",
    "unassigned_trips",
)
RESPONSE_FIGURES = (
    "late_serious",
    "serious",
    "hospitals_evacuated",
    "beds_short",
    "ambulance_wait_peak_min",
)
DETAILS = ("relative_gap", "converged", "queue_at_end", "gravest_share", "gravest_limit_min")

# What is recorded of each place, under the name of its mean over the samples.
PLACES = {
    "hospitals": (
        "p_saturated_or_closed",
        "p_saturated",
        "p_closed",
        "p_over_critical_wait",
        "mean_residual_capacity",
        "mean_patients",
        "mean_peak_queue",
        "mean_peak_wait_min",
    ),
    "sources": ("p_cut_off", "p_late", "mean_injured", "mean_late", "mean_time_to_care_min"),
    "bridges": ("p_damaged", "p_major_or_worse", "p_collapse"),
}
RESPONSE_PLACES = {
    "hospitals": ("p_dark", "mean_late_serious"),
    "sources": ("p_late_serious", "mean_late_serious"),
    "bridges": (),
}

_CURVE_POINTS = 96
_SATURATED_QUEUE = 1.0  # patients whom a hospital cannot take at its full pace


@dataclass(frozen=True, eq=False)
class Variant:
    """One study under one policy."""

    name: str
    sampler: Sampler
    policy: str
    shortcuts: Shortcuts

    @property
    def region(self) -> CompiledRegion:
        return self.sampler.region

    @cached_property
    def curve_steps(self) -> Ints:
        """The steps at which the functionality curve is kept."""
        steps = self.region.settings.dispatch.steps
        return np.unique(np.linspace(0, steps - 1, _CURVE_POINTS).round().astype(int))

    @property
    def figures(self) -> tuple[str, ...]:
        return FIGURES + RESPONSE_FIGURES * self.region.settings.is_response

    @cached_property
    def columns(self) -> tuple[str, ...]:
        """Of a sample's row."""
        return (
            *self.figures,
            *DETAILS,
            *("severity", "injury_factor") * self.region.settings.is_response,
            *("weight",) * self.sampler.leaning,
        )

    def weight_of(self, record: np.void) -> float:
        return float(record["figures"][-1]) if self.sampler.leaning else 1.0

    @property
    def places(self) -> dict[str, tuple[str, ...]]:
        more = self.region.settings.is_response
        return {kind: names + RESPONSE_PLACES[kind] * more for kind, names in PLACES.items()}

    @property
    def layout(self) -> np.dtype[Any]:
        places = [
            (kind, "<f4", (len(names), len(getattr(self.region, kind))))
            for kind, names in self.places.items()
        ]
        figures = ("figures", "<f8", (len(self.columns),))
        return np.dtype([figures, ("curve", "<f4", (len(self.curve_steps),)), *places])


@dataclass(frozen=True, eq=False)
class Job:
    """Called with a sample's index, it returns that sample under every variant, packed."""

    variants: tuple[Variant, ...]

    def __call__(self, index: int) -> bytes:
        records = np.zeros((), self._layout)
        drawn = None
        with progress.shown_on(None):
            for number, variant in enumerate(self.variants):
                if drawn is not variant.sampler:
                    drawn, draw = variant.sampler, variant.sampler.draw(index)
                    scenario = draw.scenario()
                    travel = variant.shortcuts.travel(variant.region, scenario)
                result = variant.shortcuts.evaluate(
                    variant.region, scenario, variant.policy, travel
                )
                record = records[f"f{number}"]
                found = figures(variant.region, scenario, result)
                for name in ("severity", "injury_factor", "weight"):
                    found[name] = getattr(draw.chances, name, np.nan)
                record["figures"] = [found[name] for name in variant.columns]
                record["curve"] = result.care.functionality[variant.curve_steps]
                record["hospitals"] = _hospitals(variant.region, scenario, result)
                record["sources"] = _sources(scenario, result)
                record["bridges"] = _bridges(draw)
        return zlib.compress(records.tobytes(), 1)

    def unpack(self, packed: bytes) -> list[np.void]:
        """One record for each variant."""
        return list(np.frombuffer(zlib.decompress(packed), self._layout)[0])

    @cached_property
    def _layout(self) -> np.dtype[Any]:
        return np.dtype([(f"f{n}", variant.layout) for n, variant in enumerate(self.variants)])


def for_workers(
    region: CompiledRegion, solved: dict[bytes, RoadTraffic], rough: Roughness = EXACT
) -> CompiledRegion:
    """The region with its intact traffic solved, and one thread for each solve after that.

    Regions with the same roads and trips share their traffic through `solved`.
    """
    key = region.traffic.fingerprint
    if key not in solved:
        solved[key] = region.traffic.for_workers(rough)
    ready = replace(region, traffic=solved[key])
    _ = ready.usual_times.routes, ready.hospital_model
    return ready


def figures(region: CompiledRegion, scenario: Scenario, result: Evaluation) -> dict[str, float]:
    """The model's figures, and `DETAILS`."""
    care, roads = result.care, result.travel[0].roads
    patients = scenario.patients or region.settings.patients
    gravest = int(np.argmin(patients.survivability_min))
    worst_tenth = care.among(care.worst_served(region.people(scenario.injured)))
    found = {
        **care.headline(),
        "robustness": care.functionality.min(),
        "worst_tenth_time_to_care_min": worst_tenth["mean_time_to_care_min"],
        "hospitals_closed": _closed(care).sum(),
        "hospitals_saturated": (care.queue.max(axis=0) >= _SATURATED_QUEUE).sum(),
        "links_damaged": (scenario.link_damage > 0).sum(),
        "vehicle_hours": roads.vehicle_hours,
        "unassigned_trips": roads.unassigned_trips,
        "relative_gap": roads.relative_gap,
        "converged": roads.converged,
        "queue_at_end": care.queue[-1].sum(),
        "gravest_share": patients.severity_shares[gravest],
        "gravest_limit_min": patients.survivability_min[gravest],
    }
    return {name: float(value) for name, value in found.items()}


def _closed(care: Care) -> Bools:
    """Never open, or closed on the way. One that opens late is not closed."""
    is_open = care.capacity > 0
    return ~care.is_open | (is_open[:-1] & ~is_open[1:]).any(axis=0)


def _hospitals(region: CompiledRegion, scenario: Scenario, result: Evaluation) -> list[Any]:
    care, closed = result.care, _closed(result.care)
    queue, wait = care.queue.max(axis=0), np.where(~care.is_open, np.nan, care.wait.max(axis=0))
    saturated = queue >= _SATURATED_QUEUE
    found = [
        saturated | closed,
        saturated,
        closed,
        wait > region.hospital_model.critical_wait,
        scenario.residual_capacity,
        care.sent.sum(axis=0) - care.sent_on,
        queue,
        wait,
    ]
    if isinstance(care, ResponseCare):
        found += [care.inpatients.dark.any(axis=0), care.late_serious_by_hospital]
    return found


def _sources(scenario: Scenario, result: Evaluation) -> list[Floats]:
    care = result.care
    late = care.late_share[care.sources]
    cut_off = care.cut_off_share[care.sources]
    found = [
        cut_off,
        late,
        scenario.injured,
        scenario.injured * late,
        care.time_to_care[care.sources],
    ]
    if isinstance(care, ResponseCare):
        share = care.late_serious_share
        found += [share / max(care.serious_share, 1e-300), scenario.injured * share]
    return found


def _bridges(draw: Draw) -> list[Any]:
    drawn = None if draw.chances is None else draw.chances.bridge_states()
    states = bridge_states(draw.region, drawn)
    return [states >= LINK_STATES.index(state) for state in ("minor", "major", "collapse")]
