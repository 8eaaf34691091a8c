"""The charts of a risk study."""

from __future__ import annotations

from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from netres.base.notes import counted
from netres.output.charts import add_legend, exceedance, new_figure, share_axis, shorten
from netres.output.colors import COLORS, SERIES
from netres.output.numbers import people, percent
from netres.output.result import Charts, Findings

_MOST_HOSPITALS = 20
_BANDS = (("Nine days in ten", "p05", "p95", 0.1), ("Half of them", "p25", "p75", 0.25))
_SINGLE_RUN: dict[str, Any] = {
    "color": COLORS["grey"],
    "linestyle": "--",
    "linewidth": 1.2,
    "label": "The run at the median shaking",
}


def charts(found: Findings) -> Charts:
    yield "resilience", _resilience(found)
    yield "late", _late(found)
    yield "functionality", _functionality(found)
    yield "hospitals", _hospitals(found)
    if found.summary["comparisons"]:
        yield "comparison", _comparison(found)


def _subtitle(found: Findings, more: str = "") -> str:
    return f"{found.summary['name']}. {counted(found.summary['samples'], 'sample')}. {more}".strip()


def _resilience(found: Findings) -> Figure:
    figure, axes = new_figure(
        f"One time in 20, resilience is {found.summary['resilience']['p05']:.2f} or less",
        subtitle=_subtitle(found, "A lower curve is better."),
        x_label="Resilience (1 is care as on a usual day)",
        y_label="Chance of this resilience or less",
    )
    handles = []
    for name, rows in found.tables["samples"].groupby("variant", sort=False):
        level, above = exceedance(-rows["resilience"], rows.get("weight"))
        x, y = np.r_[1.0, -level[1:], 0.0], np.r_[above, 0.0]
        handles += axes.step(x, y, where="post", linewidth=2, label=name)
    handles.append(axes.axvline(found.summary["single_run"]["resilience"], **_SINGLE_RUN))
    axes.set(xlim=(0, 1), ylim=(-0.01, 1.01))
    share_axis(axes.yaxis)
    add_legend(axes, handles)
    return figure


def _late(found: Findings) -> Figure:
    column, who = ("late", "People")
    if "late_serious" in found.summary:
        column, who = "late_serious", "Seriously injured"
    figure, axes = new_figure(
        f"One time in 20, care comes too late for {people(found.summary[column]['p95'])} or more",
        subtitle=_subtitle(found, "A lower curve is better."),
        x_label=f"{who} who get care too late",
        y_label="Chance of more than this",
    )
    handles = []
    for name, rows in found.tables["samples"].groupby("variant", sort=False):
        handles += axes.step(
            *exceedance(rows[column].fillna(0), rows.get("weight")),
            where="post",
            linewidth=2,
            label=name,
        )
    single = found.summary["single_run"][column]
    handles.append(axes.axvline(single, **_SINGLE_RUN))
    every = found.tables["samples"]
    late, above = exceedance(every[column].fillna(0), every.get("weight"))
    right = 1.05 * max(late[np.argmax(above <= 0.01)], single, 5)
    axes.set(xlim=(0, right), ylim=(-0.01, 1.01))
    axes.xaxis.set_major_locator(MaxNLocator(8, integer=True, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter("{x:,.0f}")
    share_axis(axes.yaxis)
    add_legend(axes, handles)
    return figure


def _functionality(found: Findings) -> Figure:
    figure, axes = new_figure(
        "Care after the earthquake, on good days and bad",
        subtitle=_subtitle(found),
        x_label="Hours after the earthquake",
        y_label="Care as a share of usual",
    )
    handles: list[Any] = []
    for (name, rows), color in zip(
        found.tables["timeline"].groupby("variant", sort=False), cycle(SERIES)
    ):
        if not handles:
            for label, low, high, alpha in _BANDS:
                style = {"color": color, "alpha": alpha, "lw": 0, "label": f"{label}, {name}"}
                handles.append(axes.fill_between(rows["hour"], rows[low], rows[high], **style))
        handles += axes.plot(rows["hour"], rows["p50"], color=color, lw=2, label=f"Median, {name}")
    axes.set(xlim=(0, found.tables["timeline"]["hour"].max()), ylim=(0, 1.02))
    axes.xaxis.set_major_locator(MaxNLocator(8, steps=[1, 1.2, 2.4, 4.8, 6, 10]))
    share_axis(axes.yaxis)
    add_legend(axes, handles)
    return figure


def _hospitals(found: Findings) -> Figure:
    table = found.tables["hospitals"][
        found.tables["hospitals"]["variant"] == found.summary["variant"]
    ]
    worst = table.sort_values(["p_saturated_or_closed", "p_closed"], ascending=False, kind="stable")
    worst = worst.head(_MOST_HOSPITALS)
    part = f" The {len(worst)} most at risk of {len(table):,}." if len(worst) < len(table) else ""
    figure, axes = new_figure(
        "Each hospital's chance of closing or saturating",
        subtitle=_subtitle(found, f"Policy: {found.summary['policy']}.{part}"),
        size_in=(7.5, 1.9 + 0.28 * len(worst)),
        grid="x",
    )
    rows = np.arange(len(worst))
    axes.barh(rows, worst["p_closed"], color=COLORS["ink"], label="Closed")
    bars = axes.barh(
        rows,
        worst["p_saturated"],
        left=worst["p_closed"],
        color=COLORS["red"],
        label="Saturated: more arrive than it can treat",
    )
    axes.bar_label(bars, [percent(p) for p in worst["p_saturated_or_closed"]], padding=4, size=9)
    axes.set_yticks(rows, [shorten(name) for name in worst["name"]])
    axes.set(xlim=(0, 1.16), xticks=np.linspace(0, 1, 5), ylim=(len(rows) - 0.4, -0.6))
    share_axis(axes.xaxis)
    add_legend(axes)
    return figure


def _comparison(found: Findings) -> Figure:
    others = found.summary["comparisons"]
    figure, panels = new_figure(
        f"Change from {shorten(found.summary['variant'])}, on the same samples",
        subtitle=_subtitle(found, "A bar is the 95% interval; one that crosses 0 is unproven."),
        columns=2,
        size_in=(8.5, 2.0 + 0.45 * len(others)),
        grid="x",
    )
    rows = np.arange(len(others))
    labels = {"resilience": "Resilience (right is better)", "late": "People late (left is better)"}
    if all("late_serious" in other["difference"] for other in others):
        labels = {
            "late_serious": "Seriously injured, late (left is better)",
            "resilience": labels["resilience"],
        }
    for axes, (name, label) in zip(panels, labels.items(), strict=True):
        mean, high = (
            np.array([other["difference"][name][key] for other in others], dtype=float)
            for key in ("mean", "high95")
        )
        axes.errorbar(mean, rows, xerr=np.nan_to_num(high - mean), fmt="o", lw=2, capsize=4)
        axes.axvline(0, color=COLORS["ink"], linewidth=1)
        axes.set_xlabel(label)
        axes.xaxis.set_major_locator(MaxNLocator(4))
        axes.set(yticks=[], ylim=(len(rows) - 0.5, -0.5))
    panels[0].set_yticks(rows, [shorten(other["variant"], 32) for other in others])
    return figure
