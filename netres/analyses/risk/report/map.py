"""The map of a risk study."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from netres.analyses.risk.report import summary as risk_summary
from netres.base.notes import Summary, counted
from netres.engine.compiled import CompiledRegion
from netres.output.colors import COLORS
from netres.output.map import (
    Chart,
    Curve,
    Headline,
    Points,
    Ranking,
    Sizes,
    TextTable,
    by_change,
    by_value,
    formatted,
    thematic_map,
)
from netres.output.map.territories import USUAL_CATCHMENTS, catchment_areas
from netres.output.map.wording import place_names
from netres.output.numbers import duration, people, percent
from netres.output.result import Findings

if TYPE_CHECKING:
    import folium

_CHANCES = (0.05, 0.1, 0.25, 0.5, 0.75)
_SMALL_CHANCES = (0.005, 0.02, 0.05, 0.1, 0.25)
_RANKED = 8


def risk_map(found: Findings, region: CompiledRegion) -> folium.Map:
    summary, sources = found.summary, found.tables["sources"]
    where = sources["id"].map(dict(zip(region.sources["id"], region.whereabouts, strict=True)))
    found = Findings(summary, {**found.tables, "sources": sources.assign(whereabouts=where)})
    hospital_rows, source_rows, bridge_rows, timeline = (
        table[table["variant"] == summary["variant"]]
        for table in map(found.tables.__getitem__, ("hospitals", "sources", "bridges", "timeline"))
    )
    hospitals = _hospitals(hospital_rows, "Hospitals")
    late = _sources(source_rows, "p_late", "Chance of care too late", _CHANCES)
    cut_off = _sources(source_rows, "p_cut_off", "Chance of being cut off", _SMALL_CHANCES)
    views: dict[str, list[Any]] = {"Too late": [late, hospitals], "Cut off": [cut_off, hospitals]}
    if "p_late_serious" in source_rows:
        title = "Chance of care too late, if seriously injured"
        serious = _sources(source_rows, "p_late_serious", title, _CHANCES)
        views = {"Seriously injured": [serious, hospitals]} | views
    if len(bridge_rows):
        views["Bridges"] = [_bridges(bridge_rows), hospitals]
    views["Usual catchments"] = [
        catchment_areas(USUAL_CATCHMENTS, region.sources, region.usually_nearest),
        hospitals,
    ]
    tables = [
        TextTable("Over all samples", *risk_summary.figure_table(summary, ("mean", "p05", "p95")))
    ]
    for other in summary["comparisons"]:
        views[f"Change with {other['variant']}"] = _changes(found, source_rows, other["variant"])
    if summary["comparisons"]:
        title, note = f"Change from {summary['variant']}", "± one standard error."
        tables.insert(0, TextTable(title, *risk_summary.comparison_table(summary), note))
    layers = list(dict.fromkeys(layer for view in views.values() for layer in view))
    curves = [
        Curve("Nine days in ten", timeline["p05"], COLORS["sky"], upper=timeline["p95"]),
        Curve("Half of them", timeline["p25"], COLORS["blue"], upper=timeline["p75"]),
        Curve("Median", timeline["p50"], COLORS["ink"]),
    ]
    return thematic_map(
        risk_summary.difference(summary) if summary["comparisons"] else summary["name"],
        kicker=f"Risk over {summary['samples']:,} samples"
        + f": {summary['name']}" * bool(summary["comparisons"]),
        roads=region.roads,
        layers=sorted(layers, key=lambda layer: getattr(layer, "shape", "") == "hospital"),
        views=views,
        paragraphs=[summary["description"], *risk_summary.findings(summary)],
        headlines=_headlines(summary),
        charts=[Chart("Care as a share of usual", timeline["hour"], curves, "Hours", "percent")],
        tables=tables,
        rankings=[
            *_ranking(
                "Likeliest to saturate or close", hospitals, hospital_rows, "p_saturated_or_closed"
            ),
            *_ranking("Likeliest to get care too late", late, source_rows, "p_late"),
            *_ranking("Likeliest to be cut off", cut_off, source_rows, "p_cut_off"),
        ],
        assumptions=summary["assumptions"],
        warnings=summary["warnings"],
        settings=region.settings.map,
    )


def _headlines(summary: Summary) -> list[Headline]:
    resilience, late = summary["resilience"], summary["late"]
    if serious := summary.get("late_serious"):
        return [
            Headline(people(serious["mean"]), "seriously injured are late", "on average"),
            Headline(
                people(serious["p95"]),
                "on a very bad day",
                "or more, one time in 20",
                serious["p95"] >= 1,
            ),
            Headline(
                f"{summary['hospitals_evacuated']['mean']:.1f}", "hospitals evacuated", "on average"
            ),
            Headline(people(summary["beds_short"]["mean"]), "beds short", "on average"),
        ]
    return [
        Headline(f"{resilience['mean']:.2f}", "mean resilience", "1 is care as usual"),
        Headline(f"{resilience['p05']:.2f}", "on a bad day", "or less, one time in 20"),
        Headline(people(late["mean"]), "get care too late", "on average"),
        Headline(people(late["p95"]), "on a bad day", "or more, one time in 20", late["p95"] >= 1),
    ]


def _chance(table: pd.DataFrame, column: str) -> list[str]:
    errors = table[f"{column}_standard_error"]
    return [
        f"{percent(share)} ± {100 * error:.1f}" if error >= 0.0005 else percent(share)
        for share, error in zip(table[column], errors, strict=True)
    ]


def _edge(share: float) -> str:
    return f"{100 * share:g}%"


def _hospitals(table: pd.DataFrame, name: str) -> Points:
    title = "Chance of saturating or closing"
    return Points(
        name,
        table["lon"],
        table["lat"],
        color=by_value(table["p_saturated_or_closed"], title, breaks=_CHANCES, form=_edge),
        size=Sizes(table["beds"], "Beds"),
        shape="hospital",
        names=table["name"],
        labelled=True,
        popup={
            "Chance of saturating": _chance(table, "p_saturated"),
            "Chance of closing": _chance(table, "p_closed"),
            "Chance of a critical wait": _chance(table, "p_over_critical_wait"),
            "Mean capacity left": formatted(table["mean_residual_capacity"], percent),
            "Mean longest wait, if open": formatted(table["mean_peak_wait_min"], duration),
            "Beds": table["beds"],
        },
        note="Saturated: more patients arrive than it can treat, and a queue forms.",
    )


def _source_layer(table: pd.DataFrame, name: str, color: Any) -> Points:
    return Points(
        name,
        table["lon"],
        table["lat"],
        color=color,
        size=Sizes(table["mean_injured"], "Mean injured"),
        names=place_names(table, "Place"),
        popup={
            "Chance of care too late": _chance(table, "p_late"),
            "Chance of being cut off": _chance(table, "p_cut_off"),
            "Mean injured": table["mean_injured"],
            "Mean time to care": formatted(table["mean_time_to_care_min"], duration),
            "Population": table["population"],
        },
    )


def _sources(table: pd.DataFrame, column: str, title: str, breaks: tuple[float, ...]) -> Points:
    """The classes are fixed, so that differences within the sampling error do not look large."""
    chances = table[column]
    color = by_value(chances, title, breaks=breaks, form=_edge, palette="purple")
    layer = _source_layer(table, f"Places: {title.lower()}", color)
    return layer if chances.any() else replace(layer, note="It happened in none of the samples.")


def _bridges(table: pd.DataFrame) -> Points:
    title = "Chance of major damage or collapse"
    return Points(
        "Bridges",
        table["lon"],
        table["lat"],
        color=by_value(
            table["p_major_or_worse"], title, breaks=_CHANCES, form=_edge, palette="blue"
        ),
        shape="diamond",
        names=place_names(table, "Bridge"),
        popup={
            "Chance of any damage": _chance(table, "p_damaged"),
            "Major damage or worse": _chance(table, "p_major_or_worse"),
            "Collapse": _chance(table, "p_collapse"),
        },
    )


def _changes(found: Findings, baseline: pd.DataFrame, variant: str) -> list[Points]:
    sources = found.tables["sources"][found.tables["sources"]["variant"] == variant]
    change = sources["p_late"] - sources["id"].map(baseline.set_index("id")["p_late"])
    color = by_change(
        100 * change,
        "Change in the chance of care too late",
        breaks=(1, 5, 15),
        form=lambda points: counted(round(points), "point"),
        words=("lower", "higher"),
        missing="Not in the first study" if change.isna().any() else None,
    )
    hospitals = found.tables["hospitals"][found.tables["hospitals"]["variant"] == variant]
    return [
        _source_layer(sources, f"Places: {variant}", color),
        _hospitals(hospitals, f"Hospitals: {variant}"),
    ]


def _ranking(title: str, layer: Points, table: pd.DataFrame, column: str) -> list[Ranking]:
    chances = table[column].to_numpy()
    rows = np.argsort(-chances, kind="stable")[: min(_RANKED, int((chances > 5e-5).sum()))]
    return [Ranking(title, layer, rows, [percent(p) for p in chances[rows]])] if len(rows) else []
