"""What the response model adds to a run's page."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from netres.analyses.run.analysis import Analysis
from netres.analyses.run.report import response_tables
from netres.analyses.run.report import response_words as words
from netres.analyses.run.report.hourly import hourly_panels
from netres.base.notes import Summary, counted
from netres.care.policies import POLICIES
from netres.output.map.chart import Chart, Curve
from netres.output.map.layers import Layer, Points
from netres.output.map.panel import Headline
from netres.output.map.scales import Sizes, by_value, formatted
from netres.output.map.wording import HOURS_AXIS, place_names
from netres.output.numbers import duration, fraction_of_people, people, percent

CHANCE_BREAKS = (0.05, 0.1, 0.25, 0.5, 0.75)


def layers(sources: pd.DataFrame, hospitals: pd.DataFrame) -> list[Layer]:
    late = Points(
        "Seriously injured who are late",
        sources["lon"],
        sources["lat"],
        color=by_value(
            sources["late_serious_share"].where(sources["has_route"]),
            "Share of them",
            breaks=CHANCE_BREAKS,
            form=percent,
            missing="All: cut off",
        ),
        size=Sizes(sources["serious"], "Seriously injured"),
        names=place_names(sources, "Place"),
        labelled=sources["name"].notna(),
        popup={
            "Seriously injured": formatted(sources["serious"], fraction_of_people),
            "Too late": formatted(sources["late_serious"], fraction_of_people),
            "Share": formatted(sources["late_serious_share"], percent),
            **_if_sampled(sources, "p_late_serious", "Share over all samples"),
        },
    )
    if "p_closed" not in hospitals:
        return [late]
    closing = Points(
        "Chance of closing",
        hospitals["lon"],
        hospitals["lat"],
        color=by_value(
            hospitals["p_closed"], "Over all samples", breaks=CHANCE_BREAKS, form=percent
        ),
        size=Sizes(hospitals["beds"], "Beds"),
        shape="hospital",
        names=place_names(hospitals, "Hospital"),
        labelled=True,
        popup={**chances(hospitals), "Beds": hospitals["beds"]},
        note="Which hospitals close on one day is largely chance. These odds hold for every day.",
        subject=("hospital", hospitals["id"]),
    )
    return [late, closing]


def views(own: list[Layer], waits: Layer, closures: Layer) -> dict[str, list[Layer]]:
    late, *closing = own
    return {"Seriously injured": [late, waits, closures]} | (
        {"Which may close": closing} if closing else {}
    )


def chances(hospitals: pd.DataFrame) -> dict[str, Any]:
    return _if_sampled(hospitals, "p_closed", "Chance of closing") | _if_sampled(
        hospitals, "p_dark", "Chance of losing power"
    )


def _if_sampled(table: pd.DataFrame, column: str, label: str) -> dict[str, Any]:
    return {label: formatted(table[column], percent)} if column in table else {}


def hospital_rows(hospitals: pd.DataFrame) -> dict[str, Any]:
    """For a hospital's popup."""
    if "evacuated" not in hospitals:
        return {}
    is_open, cuts = hospitals["open"], hospitals[["hours_without_power", "power_lost_by"]]
    return {
        "Evacuated": hospitals["closed_by"],
        "No power": [
            f"{duration(60 * hours)}: {why}" * (hours > 0) for hours, why in cuts.to_numpy()
        ],
        "Longest emergency wait": formatted(hospitals["peak_department_wait_min"], duration),
        "Longest wait for surgery": formatted(hospitals["peak_surgery_wait_min"], duration),
        "Seriously injured, late": formatted(hospitals["late_serious"].where(is_open), people),
        "Trauma center": np.where(hospitals["trauma"], "yes", ""),
        **chances(hospitals),
    }


def panel(analysis: Analysis, summary: Summary, classic: dict[str, Any]) -> dict[str, Any]:
    timeline = pd.DataFrame(response_tables.timeline_columns(analysis.care))
    hourly = [
        Chart(
            each.title,
            analysis.care.hours,
            [Curve(*curve) for curve in each.curves],
            HOURS_AXIS,
            "minutes" if each.in_minutes else "number",
            y_top=1,
            follows_clock=True,
        )
        for each in hourly_panels(timeline)
    ]
    lines = (words.meaning(summary), words.the_range(summary), summary["description"])
    tables = [words.range_table, words.cause_table, words.severity_table, words.closure_table]
    return classic | {
        "tab": "Bad day" if words.is_bad_day(summary) else "Typical outcome",
        "title": words.finding(summary),
        "subtitle": "\n".join(filter(None, lines)),
        "headlines": _headlines(summary),
        "paragraphs": [
            *words.paragraphs(summary),
            f"In this run {POLICIES[summary['policy']].sentence}.",
        ],
        "charts": [*hourly, *classic["charts"]],
        "tables": [*(table(summary) for table in tables), *classic["tables"]],
        "rankings": [replace(each, prominent=False) for each in classic["rankings"]],
    }


def _headlines(summary: Summary) -> list[Headline]:
    fleet, gone, short = (
        summary["ambulances"],
        summary["hospitals_evacuated"],
        summary["beds_short"],
    )
    dark = sum(row["hours_without_power"] > 0 for row in summary["hospitals"])
    times = (
        f"{duration(row['injured_mean_time_to_care_min'])} if {row['name']}"
        for row in summary["severities"][::-1]
        if row["name"] != "minor"
    )
    figures = [
        Headline(
            duration(summary["injured_mean_time_to_care_min"]),
            f"to care for the {people(summary['injured'])} injured",
            ", ".join(times),
        ),
        Headline(
            f"{gone} of {len(summary['hospitals'])}",
            "hospitals evacuated",
            f"and {dark} without power for a time" * bool(dark),
            alarm=gone > 0,
        ),
        Headline(
            duration(fleet["wait_peak_serious_min"]),
            "longest ambulance wait if seriously injured",
            f"with {counted(round(fleet['count']), 'ambulance')}",
        ),
        Headline(
            people(short),
            "beds short",
            f"of {people(summary['beds']['needed'])} needed",
            short >= 0.5,
        ),
    ]
    if summary["cut_off"] >= 0.5:
        figures.append(
            Headline(people(summary["cut_off"]), "patients cut off from care", alarm=True)
        )
    return figures
