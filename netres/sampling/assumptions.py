"""What is sampled and what is not, in words for the results."""

from __future__ import annotations

import math

import pandas as pd

from netres.base.notes import Notes, counted
from netres.hazard import Earthquake, Fields
from netres.sampling import casualties
from netres.study.case import Case


def note_sampling(case: Case) -> None:
    notes, settings, risk = case.notes, case.compiled.settings, case.compiled.settings.risk
    ground = case.compiled.ground
    if ground is not None:
        notes.assume(
            "The maps of the ground and the water are the same in every sample, however strong "
            "its shaking. Each road fails or holds independently of its neighbours."
        )
    if case.earthquake is None:
        failing = ", the failing ground" * bool(ground and len(ground.links))
        notes.warn(
            "With no [hazard], shaking, damage and the number of injured are not sampled: the "
            f"tables fix them. Only the patient mix{failing} and the survivability times can vary, "
            "so the spread shown is far smaller than the real one."
        )
    else:
        notes.assume(
            f"Each sample {_shaking(case.earthquake)}, then the state of every hospital and "
            + (
                "bridge, and the hospitals' power."
                if settings.is_response
                else "bridge. Extensive or complete structural damage closes a hospital. Expected "
                "capacity and median bridge states apply only to a single run."
            )
        )
        casualties.note_sampled_injuries(case.compiled, notes)
        _note_fixed(case)
    mix = (
        "The patient mix is fixed"
        if math.isinf(risk.mix_concentration)
        else f"The patient mix varies as if known from {risk.mix_concentration:g} patients"
    )
    notes.assume(
        "The patient mix and the survivability times are the same in every sample "
        "(risk.mix_concentration, risk.survivability_deviation)."
        if math.isinf(risk.mix_concentration) and not risk.survivability_deviation
        else f"{mix} (risk.mix_concentration), and the survivability times vary together "
        f"with a log deviation of {risk.survivability_deviation:g} "
        "(risk.survivability_deviation). The defaults of both are assumptions."
    )
    fixed_rates = not settings.is_response and settings.casualties.deviation is None
    notes.assume(
        "Not sampled: the earthquake's size and place, "
        f"{'the casualty rates (casualties.deviation), ' * fixed_rates}the trips, the pace at "
        "which the injured arrive and the hospital model. Standard errors measure only the error "
        "of sampling."
    )


def _shaking(earthquake: Earthquake) -> str:
    if isinstance(earthquake, Fields):
        return (
            "draws one of the ground-motion fields (each is used once before any comes again, "
            "and standard errors take them as exact)"
        )
    return (
        "draws the shaking, correlated between places (Jayaram and Baker, 2009) and between "
        "periods (Baker and Jayaram, 2008)"
    )


def _note_fixed(case: Case) -> None:
    region = case.compiled
    for table, column, noun in (
        (region.hospitals, "residual_capacity", "hospital"),
        (region.sources, "injured", "source"),
        (region.bridges, "damage", "bridge"),
    ):
        if len(table) and table[column].notna().all():
            case.notes.warn(
                f"Every {noun} has its {column} given, so that is not sampled. Leave the column "
                "out to let it follow the shaking."
            )


def note_samples(samples: pd.DataFrame, gap: float, notes: Notes) -> None:
    """Warn of what happened in some of the samples."""

    def among(happened: pd.Series) -> str:
        if "weight" in samples:  # a count of them would overstate the chance
            share = samples["weight"][happened].sum()
            return f"On {f'{share:.0%}' if share >= 0.01 else 'under 1%'} of days"
        return f"In {int(happened.sum()):,} of {counted(len(samples), 'sample')}"

    if len(samples) < 100:
        notes.warn(
            f"With only {counted(len(samples), 'sample')}, the 5th and 95th percentiles and small "
            "chances are rough."
        )
    if (missed := ~samples["converged"]).any():
        notes.warn(
            f"{among(missed)} traffic stopped short of the relative gap of {gap:g}, at up to "
            f"{samples['relative_gap'].max():.2g}. Allow more iterations or a wider gap."
        )
    if (nobody := samples["mean_time_to_care_min"].isna()).any():
        notes.warn(f"{among(nobody)} nobody reaches care; the times to care leave those out.")
    if (queuing := samples["queue_at_end"] >= 1).any():
        notes.warn(
            f"{among(queuing)} patients are still queuing when the control time ends. Their waits "
            "assume that hospitals go on at the same pace, with no help from outside."
        )
