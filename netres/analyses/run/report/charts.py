"""The charts of one run, for reports."""

from __future__ import annotations

import pandas as pd
from matplotlib.figure import Figure

from netres.analyses.run.report.response_charts import response_charts
from netres.base.notes import Summary
from netres.care.policies import POLICIES, rival_of
from netres.output.charts import (
    MOST_BARS,
    add_legend,
    bars_size_in,
    labelled_bars,
    new_figure,
    share_over_hours,
    shorten,
)
from netres.output.colors import COLORS
from netres.output.map.wording import CURVE_TITLE, HOURS_AXIS, place_names
from netres.output.numbers import duration, percent
from netres.output.result import Charts, Findings


def charts(found: Findings) -> Charts:
    summary = found.summary
    if summary["model"] == "response":
        yield from response_charts(found)
    yield "functionality", _functionality(summary, found.tables["timeline"])
    yield "hospital_waits", _waits(summary, found.tables["hospitals"])
    if summary["groups"]:
        yield "groups", _groups(summary)


def _policies(summary: Summary) -> list[tuple[str, str, str]]:
    """The label, colour and column suffix of the run's own policy, and of `nearest`."""
    nearest = (POLICIES["nearest"].label, COLORS["red"], "_nearest")
    if summary["policy"] == "nearest":
        return [nearest]
    return [(POLICIES[summary["policy"]].label, COLORS["blue"], ""), nearest]


def _functionality(summary: Summary, timeline: pd.DataFrame) -> Figure:
    figure, axes = new_figure(
        CURVE_TITLE,
        subtitle=f"{shorten(summary['name'], 90)}. 100% is care as prompt as usual.",
        x_label=HOURS_AXIS,
    )
    for policy, color, line in (
        (rival_of(summary["policy"]), "blue", "-"),
        ("nearest", "red", "--"),
    ):
        hours, curve = timeline["hour"], timeline[f"functionality_{policy}"]
        label = f"{POLICIES[policy].label}: resilience {curve.mean():.2f}"
        axes.plot(hours, curve, line, color=COLORS[color], lw=2, label=label)
    share_over_hours(axes, summary["control_hours"])
    add_legend(axes)
    return figure


def _waits(summary: Summary, hospitals: pd.DataFrame) -> Figure:
    worst = hospitals.sort_values("peak_wait_min", ascending=False, na_position="first")
    worst = worst.head(MOST_BARS)
    series = []
    for label, color, suffix in _policies(summary):
        waits = worst[f"peak_wait_min{suffix}"].tolist()
        series.append((label, color, waits, [duration(w) if w >= 0 else "closed" for w in waits]))
    figure, axes = new_figure(
        "The longest wait at each hospital",
        subtitle=_subtitle(summary, len(worst), len(hospitals)),
        size_in=bars_size_in(len(worst), len(series)),
        grid="x",
    )
    labelled_bars(axes, place_names(worst, "Hospital").tolist(), series)
    return figure


def _groups(summary: Summary) -> Figure:
    groups = pd.DataFrame(summary["groups"])
    for suffix in ("", "_nearest"):
        groups[f"share{suffix}"] = groups[f"late{suffix}"] / groups["injured"]
    worst = groups.sort_values("share", ascending=False).head(MOST_BARS)
    series = []
    for label, color, suffix in _policies(summary):
        shares = worst[f"share{suffix}"].tolist()
        series.append((label, color, shares, [*map(percent, shares)]))
    figure, axes = new_figure(
        "The share of the injured who get care too late, by group",
        subtitle=_subtitle(summary, len(worst), len(groups)),
        size_in=bars_size_in(len(worst), len(series)),
        grid="x",
    )
    labelled_bars(axes, worst["group"].tolist(), series)
    return figure


def _subtitle(summary: Summary, shown: int, count: int) -> str:
    part = f" The worst {shown} of {count:,}." if shown < count else ""
    return f"{shorten(summary['name'], 90)}.{part}"
