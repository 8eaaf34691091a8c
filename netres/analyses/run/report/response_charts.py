"""The charts that the response model adds to a run."""

from __future__ import annotations

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from netres.analyses.run.report import response_words
from netres.analyses.run.report.hourly import hourly_panels
from netres.base.notes import Summary
from netres.output.charts import bars_size_in, labelled_bars, new_figure, shorten
from netres.output.colors import COLORS
from netres.output.map.wording import HOURS_AXIS
from netres.output.numbers import people
from netres.output.result import Charts, Findings
from netres.sampling.days import BAD, TYPICAL, rank_at


def response_charts(found: Findings) -> Charts:
    summary = found.summary
    yield "hour_by_hour", _hour_by_hour(summary, found.tables["timeline"])
    if response_words.cause_table(summary).rows:
        yield "causes", _causes(summary)
    if summary["bad_day"]:
        yield "range", _range(summary, found.tables["samples"])


def _hour_by_hour(summary: Summary, timeline: pd.DataFrame) -> Figure:
    figure, panels = new_figure(
        response_words.finding(summary),
        subtitle=shorten(summary["name"], 90),
        x_label=HOURS_AXIS,
        rows=3,
        columns=2,
        size_in=(9, 8),
        share_x=True,
    )
    hours = timeline["hour"]
    for axes, panel in zip(panels.flat, hourly_panels(timeline), strict=True):
        top = np.nan_to_num([values for _, values, _ in panel.curves]).max()
        unit, name = (
            (60, ", hours")
            if panel.in_minutes and top > 180
            else (1, ", minutes" * panel.in_minutes)
        )
        for label, values, color in panel.curves:
            axes.plot(hours, values / unit, color=color, lw=1.8, label=label)
        axes.set_title(panel.title + name, size=10, loc="left", weight="bold")
        top = max(top / unit, 1)
        axes.set(xlim=(0, hours.max()), ylim=(-0.02 * top, 1.25 * top))
        axes.locator_params(axis="y", nbins=4, integer=True)
        axes.locator_params(axis="x", steps=[1, 1.2, 2.4, 6, 10])
        axes.yaxis.set_major_formatter("{x:,g}")
        axes.legend(frameon=False, fontsize=8, ncols=3, loc="upper left", borderaxespad=0)
    return figure


def _causes(summary: Summary) -> Figure:
    days = summary["causes"]
    figure, axes = new_figure(
        "Why the seriously injured are late",
        subtitle=f"{shorten(summary['name'], 90)}. The shares add up to those who are late.",
        size_in=bars_size_in(4, len(days) + 1),
        grid="x",
    )
    series = []
    for (day, shares), color in zip(days.items(), ("blue", "red"), strict=False):
        values = [shares[cause] for cause in response_words.CAUSE_WORDS]
        texts = [f"{round(value):,}" for value in values]
        series.append(
            (response_words.DAY_WORDS[day], COLORS[color], [max(0, v) for v in values], texts)
        )
    labelled_bars(axes, list(response_words.CAUSE_WORDS.values()), series, most=50)
    return figure


def _range(summary: Summary, samples: pd.DataFrame) -> Figure:
    late = np.sort(samples["late_serious"].to_numpy())
    figure, axes = new_figure(
        "The seriously injured who are late, in each sample",
        subtitle=f"{shorten(summary['name'], 90)}. Each bar is one possible outcome.",
        x_label="Samples, from the best to the worst",
        y_label="Seriously injured, late",
    )
    axes.bar(range(len(late)), late, color=COLORS["light"], width=0.85)
    for quantile, label, color in ((TYPICAL, "Typical", "blue"), (BAD, "Bad day", "red")):
        at = rank_at(len(late), quantile)
        axes.bar(at, late[at], color=COLORS[color], width=0.85)
        text, style = f"{label}: {people(late[at])} ", {"color": COLORS[color], "weight": "bold"}
        axes.annotate(text, (at, late[at]), ha="right", va="bottom", size=9, **style)
    axes.set(xticks=[], ylim=(0, max(1, 1.08 * late[-1])))
    axes.yaxis.set_major_formatter("{x:,g}")
    return figure
