"""The ambulances of a region, and the evacuated who need one."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from netres.care.hospitals import step_at
from netres.care.records import Fleet
from netres.care.response_hospitals import Inpatients
from netres.engine.compiled import CompiledRegion
from netres.engine.events import FleetChange

_VISITS_A_PERSON_A_YEAR = 0.42  # to US emergency departments


def fleet_size(region: CompiledRegion) -> float:
    """As stated, or else by the population, or failing that by the hospitals' everyday visits."""
    own = region.settings.ambulances
    if own.count is not None:
        return own.count
    people = np.nansum(region.population) or (
        365 * 1440 * region.hospital_model.everyday_rate.sum() / _VISITS_A_PERSON_A_YEAR
    )
    return float(max(1, round(own.per_100k_people * people / 1e5)) * (own.per_100k_people > 0))


def plan_fleet(
    region: CompiledRegion, inpatients: Inpatients, changes: Sequence[FleetChange]
) -> Fleet:
    settings = region.settings
    own, step_min = settings.ambulances, settings.dispatch.step_min
    size = np.full(settings.dispatch.steps, fleet_size(region))
    for change in changes:
        size[step_at(change.hour, step_min) :] = change.ambulances
    # A hospital's inpatients become ready to move at an even pace.
    span = max(1, step_at(settings.evacuation.ready_hours, step_min))
    ready = inpatients.evacuated.copy()
    ready[span:] -= inpatients.evacuated[:-span]
    ready = settings.evacuation.ambulance_share * ready / span
    times = own.scene_min, own.handover_min, own.patience_min
    return Fleet(
        size, ready, *times, settings.dispatch.transfers, settings.dispatch.transfer_wait_share
    )
