"""What a planner must know of an evaluation before trusting its figures."""

from __future__ import annotations

from netres.base.notes import Notes, counted, listed
from netres.engine.compiled import CompiledRegion
from netres.engine.evaluation import Evaluation
from netres.engine.fleet import fleet_size
from netres.engine.loads import warn_of_overloads
from netres.engine.traffic_inputs import trip_count, warn_of_missed_gap


def note_evaluation(region: CompiledRegion, evaluation: Evaluation, notes: Notes) -> None:
    before, states = region.traffic.intact, [phase.roads for phase in evaluation.travel]
    for state in (before, *states):
        if not state.converged:
            what = "Traffic on the intact roads" if state is before else "Traffic after damage"
            warn_of_missed_gap(what, state.relative_gap, region.traffic.settings, notes)
    warn_of_overloads(region.roads.links, before, notes)
    after = max(states, key=lambda state: state.unassigned_trips)
    if before.unassigned_trips > 0:
        notes.warn(
            f"{trip_count(before.unassigned_trips)} have no route even on the intact roads, and "
            "add no traffic."
        )
    if after.unassigned_trips > before.unassigned_trips * (1 + 1e-9):
        notes.warn(
            f"{trip_count(after.unassigned_trips)} have no route after the earthquake, and add no "
            "traffic."
        )
    if before.intrazonal_trips > 0:
        notes.assume(
            f"{before.intrazonal_trips:,.1f} trips stay within their zone and use no road."
        )
    care = evaluation.care
    stranded = region.sources["id"][~care.has_route[care.sources]]
    if not care.is_open.any():
        notes.warn("Every hospital is closed, so nobody gets care.")
    elif len(stranded):
        notes.warn(
            f"No open hospital can be reached from {counted(len(stranded), 'source')}: "
            f"{listed(stranded)}."
        )
    if care.is_open.any() and (partly := care.cut_off_share[care.sources] % 1 > 1e-9).any():
        notes.warn(
            f"For part of the time no hospital that can treat them can be reached from "
            f"{counted(int(partly.sum()), 'source')}: {listed(region.sources['id'][partly])}."
        )
    if (queuing := care.queue[-1].sum()) >= 1:
        notes.warn(
            f"{queuing:,.0f} patients are still queuing when the control time ends. Their waits "
            "assume that hospitals go on at the same pace, with no help from outside."
        )


def note_guessed_fleet(
    region: CompiledRegion, causes: dict[str, float] | None, notes: Notes
) -> None:
    """Warn where the default fleet accounts for a tenth of the seriously injured who are late."""
    if causes is None or region.settings.ambulances.count is not None:
        return
    if causes["ambulances"] >= max(1, sum(causes.values()) / 10):
        notes.warn(
            "A lack of ambulances makes many of the seriously injured late, but the fleet of "
            f"{fleet_size(region):,.0f} is a guess from the population. Set ambulances.count."
        )
