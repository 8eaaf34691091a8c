"""Who lives how near an open hospital, before the earthquake and after it."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from netres.analyses.run.analysis import Analysis
from netres.base.arrays import Bools, Floats, Ints, share_of
from netres.base.notes import Summary
from netres.care.travel import TravelTimes
from netres.output.numbers import people, percent
from netres.output.text_table import TextTable

WITHIN_MIN = (15, 30, 60)
WHEN_WORDS = {"before": "Usual day", "after": "Just after", "at_end": "At the end"}


class Reach(NamedTuple):
    """Each source's nearest open hospital and the trip to it, or -1 and infinity."""

    hospital: Ints
    minutes: Floats


def reaches(analysis: Analysis) -> dict[str, Reach]:
    """`before`, `after` (at hour 0) and, where a road or a closure changes later, `at_end`."""
    care, travel = analysis.care, analysis.evaluation.travel

    def reach(times: TravelTimes, is_open: Bools) -> Reach:
        minutes = np.where(is_open, times.minutes[care.sources], np.inf)
        least = minutes.min(axis=1)
        return Reach(np.where(np.isfinite(least), minutes.argmin(axis=1), -1), least)

    first, last = (care.capacity[[0, -1]] > 0) & ~care.supply.minor_only
    found = {"before": reach(analysis.region.usual_times, analysis.region.usually_open)}
    found["after"] = reach(travel[0].times, first)
    if len(travel) > 1 or (first != last).any():
        found["at_end"] = reach(travel[-1].times, last)
    return found


def access_table(analysis: Analysis) -> pd.DataFrame:
    columns: dict[str, Any] = {"within_min": WITHIN_MIN}
    for when, reach in reaches(analysis).items():
        near = np.array([analysis.people[reach.minutes <= most].sum() for most in WITHIN_MIN])
        columns[f"people_{when}"] = near
        columns[f"share_{when}"] = share_of(near, np.array(analysis.people.sum()), empty=np.nan)
    return pd.DataFrame(columns)


def catchment_table(analysis: Analysis) -> pd.DataFrame:
    """Row for row with the region's hospitals."""
    hospitals, found = analysis.region.hospitals, reaches(analysis)

    def by_hospital(reach: Reach, counts: Floats) -> Floats:
        return np.bincount(reach.hospital + 1, counts, len(hospitals) + 1)[1:].astype(float)

    columns = {f"people_{when}": by_hospital(each, analysis.people) for when, each in found.items()}
    columns["injured_after"] = by_hospital(found["after"], analysis.scenario.injured)
    for most in WITHIN_MIN:
        for when, reach in found.items():
            near = analysis.people * (reach.minutes <= most)
            columns[f"within_{most}_min_{when}"] = by_hospital(reach, near)
    return hospitals[["id", "name"]].assign(**columns)


def access_summary(analysis: Analysis) -> dict[str, Any]:
    return {
        "of": "injured" if analysis.people is analysis.scenario.injured else "population",
        "people": analysis.people.sum(),
        "within": access_table(analysis).to_dict("records"),
    }


def counted_as(summary: Summary) -> str:
    return "People" if summary["access"]["of"] == "population" else "Injured"


def access_text(summary: Summary) -> TextTable:
    rows = summary["access"]["within"]
    whens = [when for when in WHEN_WORDS if f"people_{when}" in rows[0]]
    return TextTable(
        f"{counted_as(summary)} within reach of an open hospital",
        ["By road", *(WHEN_WORDS[when] for when in whens)],
        [
            [
                f"{row['within_min']} min",
                *(f"{people(row[f'people_{w}'])} ({percent(row[f'share_{w}'])})" for w in whens),
            ]
            for row in rows
        ]
        * bool(summary["access"]["people"]),
        "The trip alone. The wait at the hospital comes on top.",
    )
