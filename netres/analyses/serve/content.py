"""The page with changes: one day, against the same day of the starting study."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from netres.analyses.compare import tables as compared
from netres.analyses.compare.report import map as compare_map
from netres.analyses.run.report.access import access_summary, access_text
from netres.analyses.run.report.map import panel as run_panel
from netres.analyses.run.report.map.page import RoadLayers, day_layers
from netres.analyses.serve.outcomes import Lived, Spread
from netres.analyses.serve.words import Told
from netres.base.notes import counted
from netres.care.arrivals import CRITICAL, SERIOUS
from netres.care.response_result import ResponseCare
from netres.care.result import Care
from netres.engine.areas import flat_points
from netres.output.colors import COLORS
from netres.output.files import to_json_types
from netres.output.map import Chart, Curve, Headline, Lines, Points, Sizes, TextTable, one_color
from netres.output.map.layers import Layer
from netres.output.map.page import page_content
from netres.output.map.wording import CURVE_TITLE, HOURS_AXIS
from netres.output.numbers import MISSING, Form, duration, fraction_of_people, people

CHANGE_VIEW = "What your changes do"

_SIDES = ("before", "now")
_WORDS = {
    "Only in “now”": "Added",
    "Closed in both": "Closed anyway",
    "Cut off in both": "Cut off anyway",
}
_FIGURES: tuple[tuple[str, str, Form], ...] = (
    ("late_serious", "Seriously injured, late", people),
    ("injured", "All injured", people),
    ("late", "Late, with minor and everyday patients", people),
    ("cut_off", "Cut off from care", people),
    ("hospitals_evacuated", "Hospitals evacuated", people),
    ("beds_short", "Beds short", people),
    ("ambulance_wait_peak_min", "Longest ambulance wait", duration),
    ("resilience", "Resilience", "{:.2f}".format),
)


def changed_contents(
    tab: str,
    before: Lived,
    now: Lived,
    told: Sequence[Told],
    period_hours: Sequence[float],
    roads: RoadLayers,
    earthquake: list[Layer],
) -> Iterator[dict[str, Any]]:
    """First a `partial` one, whose only view is that of the changes, and then the whole."""
    pair = dict(zip(_SIDES, _with_closures(before, now), strict=True))
    sources, hospitals = compared.source_changes(pair), compared.hospital_changes(pair)
    weights, counted_in = compared.people_of(sources)
    places = _reworded(
        compare_map.place_layer(sources, _SIDES, Sizes(weights, counted_in.capitalize())),
        "Who gains and who loses",
        note="Average time to care, against the starting study.",
    )
    wards = _reworded(
        compare_map.hospital_layer(hospitals, _SIDES),
        "Hospitals, changed",
        subject=("hospital", hospitals["id"]),
    )
    marks = _marks(told)
    moved = now.analysis.region.settings.hazard != before.analysis.region.settings.hazard
    changed = [*earthquake[1:] * moved, roads.closures, places, wards]
    rankings = [
        replace(compare_map.ranking(sources, places, kind, ""), title=f"Who {kind} most")
        for kind in (compared.LOSES, compared.GAINS)
    ]
    notes, name = now.analysis.case.notes, before.analysis.case.study.name
    content = partial(
        page_content,
        _finding(now),
        tab=tab,
        kicker=f"{name}, with {counted(len(told), 'change')}",
        subtitle=_which_day(tab, before) + _why_closing_helps(sources, hospitals),
        headlines=[*_headlines(before, now), *_sides(weights, sources, counted_in)],
        charts=_charts(before.analysis.care, now.analysis.care),
        tables=[_figure_table(before, now), access_text({"access": access_summary(now.analysis)})],
        period_hours=period_hours,
        assumptions=notes.assumptions,
        warnings=notes.warnings,
    )

    def of(layers: list[Layer], views: dict[str, list[Layer]]) -> dict[str, Any]:
        marked = {name: [*own, *marks] for name, own in ({CHANGE_VIEW: changed} | views).items()}
        found = content(layers=[marks[0], *layers, marks[1]], views=marked, rankings=rankings)
        return found | {"figures": to_json_types(now.figures), "partial": not views}

    yield of(changed, {})
    day = day_layers(now.analysis, now.hospitals, now.sources, roads, earthquake, [places])
    rankings.append(replace(run_panel.hospital_ranking(now.hospitals, day.waits), prominent=False))
    yield of([*day.layers, wards], day.views)


def range_table(before: Spread, now: Spread) -> TextTable:
    """The seriously injured who are late, as `netres run` gives them for each study."""
    assert now.samples is not None

    def column(late: Spread) -> list[str]:
        if late.samples is None:
            return [MISSING] * 3
        return [*map(people, late.days), people(late.samples.mean())]

    labels = ("Middle sample", "Bad one, 1 in 10", "Average")
    note = ""
    if before.samples is not None:
        change = now.samples - before.samples
        note = (
            f"More are late in {(change >= 0.5).sum()} of the samples, and fewer in "
            f"{(change <= -0.5).sum()}. "
        )
    return TextTable(
        f"Seriously injured who are late, over all {len(now.samples)} samples",
        ["", "Before", "Now"],
        list(zip(labels, column(before), column(now), strict=True)),
        f"{note}The samples are ranked anew, as in a run of the saved study, so these can differ "
        "from the one day above.",
    )


def _with_closures(before: Lived, now: Lived) -> tuple[Lived, Lived]:
    """A hospital counts as closed if it is so at the end, or for longer than before.

    Otherwise one that closes early would seem to gain, since its longest wait is shorter.
    """
    was, shut = (day.analysis.care.capacity == 0 for day in (before, now))
    steps = now.hospitals["id"].map(dict(zip(before.hospitals["id"], was.sum(axis=0), strict=True)))
    closed = shut[-1] | (shut.sum(axis=0) > steps)
    return (
        before._replace(hospitals=before.hospitals.assign(open=~was[-1])),
        now._replace(hospitals=now.hospitals.assign(open=~closed)),
    )


def _late(day: Lived) -> tuple[float, float, str]:
    """The headline's late, of how many, and who they are."""
    figures = day.figures
    if "late_serious" in figures:
        return figures["late_serious"], figures["serious"], "seriously injured"
    return figures["late"], figures["patients"], "patients"


def _finding(now: Lived) -> str:
    late, among, who = _late(now)
    if among < 0.5:
        return "With your changes, hardly anyone is seriously injured"
    if late < 0.5:
        nearly = "nearly " * (late > 0.005)
        return f"With your changes, {nearly}all {people(among)} {who} get care in time"
    return f"With your changes, care comes too late for {people(late)} of {people(among)} {who}"


def _which_day(tab: str, before: Lived) -> str:
    text = "“Before” is the starting study. Too late is not a count of deaths."
    if before.analysis.day.sample is None:
        return text
    return (
        f"This is the starting study’s {tab.lower()} again, with the same luck, so every "
        "difference comes from your changes. Too late is not a count of deaths."
    )


def _headlines(before: Lived, now: Lived) -> list[Headline]:
    (was, _, who), (late, _, _) = _late(before), _late(now)
    # So that the figures on the page add up, and 1.4 against 1.6 is not one more.
    more = (round(late) - round(was)) * (abs(late - was) >= 0.5)
    form, same = (
        people if more else fraction_of_people,
        "No" if abs(late - was) < 0.05 else "Little",
    )
    then, minutes = (
        day.analysis.care.among(day.analysis.scenario.injured)["mean_time_to_care_min"]
        for day in (before, now)
    )
    change = np.round(minutes) - np.round(then)
    return [
        Headline(
            f"{abs(more):,} {'more' if more > 0 else 'fewer'}" if more else f"{same} change",
            f"{'' if more else 'in '}{who} too late",
            f"{form(was)} before, {form(late)} now",
            alarm=more > 0,
        ),
        Headline(
            f"{duration(abs(change))} {'longer' if change > 0 else 'shorter'}"
            if abs(change) > 0
            else "No change"
            if change == 0
            else duration(minutes)
            if minutes >= 0
            else "No way",
            f"{'' if change else 'in time '}to care for the injured",
            f"{duration(then)} before, {duration(minutes)} now",
            alarm=change > 0,
        ),
    ]


def _sides(weights: pd.Series, sources: pd.DataFrame, counted_in: str) -> list[Headline]:
    tally = compared.gains_and_losses(weights, sources)
    who = "people live" if counted_in == "population" else "injured are"
    return [
        Headline(
            people(np.nan_to_num(tally[f"people_{verb}"])),
            f"{who} where care comes {word}",
            f"by {duration(minutes)} on average"
            if (minutes := tally[f"mean_{noun}_min"]) > 0
            else f"by {compared.LEAST_CHANGE_MIN} minutes or more",
        )
        for verb, noun, word in (("losing", "loss", "later"), ("gaining", "gain", "sooner"))
    ]


def _why_closing_helps(sources: pd.DataFrame, hospitals: pd.DataFrame) -> str:
    closed = hospitals["open_baseline"].fillna(False) & ~hospitals["open"].fillna(True)
    text = (
        " Neighbours can gain from a closure, since most people queue at the nearest hospital "
        "however full it is. That argues for guiding them, not for closing it."
    )
    both = pd.concat([table[["lon", "lat"]] for table in (sources, hospitals[closed])])
    places, doors = np.split(flat_points(both), [len(sources)])
    beside = [np.linalg.norm(places - door, axis=1).argmin() for door in doors if len(places)]
    return text * bool((sources["verdict"].iloc[beside] == compared.GAINS).any())


def _charts(before: Care, now: Care) -> list[Chart]:
    def chart(title: str, was: Any, values: Any, form: Any) -> Chart:
        curves = [
            Curve("With your changes", values, COLORS["blue"]),
            Curve("Before", was, COLORS["grey"], dashed=True),
        ]
        return Chart(title, now.hours, curves, HOURS_AXIS, form, y_top=1, follows_clock=True)

    charts = [chart(CURVE_TITLE, before.functionality, now.functionality, "percent")]
    if isinstance(before, ResponseCare) and isinstance(now, ResponseCare):
        was, late = (
            care.late_injured[:, [SERIOUS, CRITICAL]].sum(axis=1).cumsum() for care in (before, now)
        )
        charts.insert(0, chart("Seriously injured who are late, so far", was, late, "number"))
    return charts


def _figure_table(before: Lived, now: Lived) -> TextTable:
    was, figures = before.figures, now.figures
    rows = [
        [label, form(was[key]), form(figures[key])] for key, label, form in _FIGURES if key in was
    ]
    return TextTable("Before and now", ["", "Before", "Now"], rows, prominent=True)


def _reworded(layer: Points, name: str, **more: Any) -> Points:
    """A comparison's layer, in the words of one study before and after."""
    swatches = [replace(s, label=_WORDS.get(s.label, s.label)) for s in layer.color.swatches]
    popup = {**layer.popup, "Change": [_WORDS.get(text, text) for text in layer.popup["Change"]]}
    color = replace(layer.color, swatches=swatches)
    return replace(layer, name=name, color=color, popup=popup, **more)


def _marks(told: Sequence[Told]) -> list[Layer]:
    placed, color = [each for each in told if each.lon is not None], COLORS["green"]
    lines = [each.line for each in told if each.line is not None]
    return [
        Lines("Roads you changed", lines, color=one_color("This stretch", color), framed=False),
        Points(
            "Your changes",
            [each.lon for each in placed],
            [each.lat for each in placed],
            color=one_color("Changed here", color),
            size=Sizes(np.ones(len(placed)), "", largest_px=19),
            shape="ring",
            framed=False,
        ),
    ]
