"""The map of a plan: its actions, over what they change for each source."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from netres.base.arrays import share_of
from netres.base.notes import Summary
from netres.care.result import Care
from netres.output.colors import COLORS
from netres.output.map import (
    Chart,
    Curve,
    Headline,
    Points,
    Sizes,
    TextTable,
    by_value,
    formatted,
    thematic_map,
)
from netres.output.map.scales import by_change
from netres.output.map.territories import USUAL_CATCHMENTS, catchment_areas
from netres.output.map.wording import by_time_change, place_names
from netres.output.numbers import duration, fraction_of_people, number, people, percent
from netres.planning.report import figures, words
from netres.planning.report.layers import LAYERS
from netres.planning.report.response_tables import gain_header, who_loses
from netres.planning.scoring.problem import Answer, PlanningProblem

if TYPE_CHECKING:
    import folium

_FIRST = 4


def plan_map(problem: PlanningProblem, answer: Answer, summary: Summary) -> folium.Map:
    tables = [_first_actions(summary), *words.text_tables(summary)]
    if problem.is_response:
        sources, charts = _late_by_source(problem, answer, summary), _gain_charts(summary)
        headlines = _response_headlines(summary)
        losers = who_loses(summary)
        tables = [table._replace(prominent=True) if table == losers else table for table in tables]
    else:
        designs = problem.today, answer.design
        before, after = (problem.scorer.care(design, problem.events.own) for design in designs)
        sources, headlines = _sources(problem, before, after, summary), _headlines(summary)
        charts = [_care_chart(summary, before, after), *_gain_charts(summary)]
    layers, rankings = LAYERS[summary["plan"]](problem, answer, summary)
    today = problem.case.compiled
    catchments = catchment_areas(USUAL_CATCHMENTS, today.sources, today.usually_nearest)
    return thematic_map(
        figures.title(summary),
        kicker=summary["name"],
        subtitle=problem.region.settings.description or "",
        roads=problem.region.roads,
        layers=[replace(catchments, shown=False), sources, *layers],
        paragraphs=words.paragraphs(summary),
        headlines=headlines,
        charts=charts,
        tables=[table for table in tables if table.rows],
        rankings=[ranking for ranking in rankings if len(ranking.values)],
        assumptions=summary["assumptions"],
        warnings=summary["warnings"],
        settings=problem.region.settings.map,
    )


def _first_actions(summary: Summary) -> TextTable:
    actions, response = summary["actions"], figures.is_response(summary)
    form = figures.amount if response else figures.gain
    rows = [
        [action["description"], form(summary, action["gain"]) if "gain" in action else ""]
        for action in actions[:_FIRST]
    ]
    note = f"All {len(actions)} are named below." if len(actions) > _FIRST else ""
    header = ["Action", gain_header(summary) if response else "Gain"]
    return TextTable("What to do first", header, rows, note, prominent=True)


def _response_headlines(summary: Summary) -> list[Headline]:
    objective, name = summary["objective"], figures.aim(summary).words.lower()
    today = figures.figure(summary, objective["before"])
    mean = "on average" if summary["fresh_samples"] else "in this outcome"
    if summary["plan"] == "needs":
        needs, target = summary["needs"], summary["target"]
        by = f"by hour {needs['hour']:g}"
        met = Headline(
            percent(target["after"]["chance"]),
            "of days meet the target",
            f"{percent(target['before']['chance'])} alone; the aim is {target['chance']:.0%}",
            alarm=not target["can_be_met"],
        )
        keys = ("surgical_teams", "stations", "ambulances")
        asked = [
            Headline(f"{needs[key]:,}", key.replace("_", " "), by) for key in keys if needs[key]
        ]
        beds = Headline(f"{needs['beds']:,}", "beds outside the region")
        return [met, *asked, beds] if summary["fresh_samples"] else [*asked, beds]
    if not summary["actions"]:
        return [Headline("Change nothing", "no action gains clearly"), Headline(today, name, mean)]
    within = figures.interval(summary, objective)
    found = [
        Headline(
            figures.amount(summary, objective["gain"]),
            f"{'fewer' if figures.aim(summary).who else 'gain in'} {name}",
            within and f"95% interval {within}",
        ),
        Headline(
            figures.figure(summary, objective["after"]), f"with the plan, {mean}", f"{today} today"
        ),
    ]
    if "cost" in objective:
        cost = f"of {figures.money(summary, objective['cost'])}"
        rate = number(objective["gain_per_cost"])
        found.append(Headline(rate, f"for each {summary['cost_unit']}", cost))
    if losers := summary.get("losers"):
        label = "hospital gives" if len(losers) == 1 else "hospitals give"
        most = f"up to {percent(losers[0]['everyday_rise'])} more work on each that is left"
        found.append(Headline(f"{len(losers):,}", f"{label} something up", most))
    return found


def _headlines(summary: Summary) -> list[Headline]:
    shown = (
        ("resilience", "resilience", "{:.3f}".format),
        ("late", "get care too late", people),
        ("mean_time_to_care_min", "mean time to care", duration),
        ("untreated", "untreated at the worst hour", people),
    )
    return [
        Headline(form(summary["after"][key]), label, f"{form(summary['before'][key])} today")
        for key, label, form in shown
    ]


def _care_chart(summary: Summary, before: Care, after: Care) -> Chart:
    curves = [Curve("Today", before.functionality, COLORS["grey"], dashed=True)]
    if summary["actions"]:
        curves.append(Curve("With the plan", after.functionality, COLORS["blue"]))
    return Chart("Care against a usual day", before.hours, curves, "Hours", "percent")


def _gain_charts(summary: Summary) -> list[Chart]:
    what = figures.aim(summary)
    if fleets := summary.get("fleets"):
        sizes, values = ([row[key] for row in fleets] for key in ("ambulances", "objective"))
        return [Chart(what.words, sizes, [Curve("Each fleet tried", values)], "Ambulances")]
    if len(points := summary.get("curve", [])) < 2:
        return []
    spent, gains = ([point[key] for point in points] for key in ("spent", "gain"))
    title = f"{'Fewer' if what.who else 'Gain in'} {what.words.lower()}"
    label = "Action by action" if figures.is_response(summary) else "Best plan found"
    return [Chart(title, spent, [Curve(label, gains)], summary["spend_unit"])]


def _late_by_source(problem: PlanningProblem, answer: Answer, summary: Summary) -> Points:
    """Means over the samples that the headlines come from."""
    scorer = problem.fresh_scorer
    before, after = scorer.scores([problem.today, answer.design])
    grave = share_of(before.each("serious"), before.each("injured"))
    serious = (scorer.weights * grave) @ [event.scenario.injured for event in scorer.events]
    then, now = (share_of(scorer.weights @ s.late_by_source, serious) for s in (before, after))
    if summary["actions"]:
        title, breaks = "Serious patients late, in each 100", (0.5, 2, 5)
        color = by_change(100 * (now - then), title, breaks=breaks, words=("fewer", "more"))
    else:
        color = by_value(then, "Serious patients who are late", form=percent)
    popup = {
        "Seriously injured, on average": formatted(serious, fraction_of_people),
        "Late today": formatted(then, percent),
        "Late with the plan": formatted(now, percent),
    }
    return _source_layer(problem, Sizes(serious, "Seriously injured"), color, popup)


def _sources(problem: PlanningProblem, before: Care, after: Care, summary: Summary) -> Points:
    injured = problem.events.own.scenario.injured
    then, now = (care.time_to_care[care.sources] for care in (before, after))
    if summary["actions"]:
        reconnected = np.isnan(then) & np.isfinite(now)
        change = np.where(reconnected, -60 * before.hours[-1], now - then)
        color = by_time_change(change, "Care with the plan")
    else:
        color = by_value(now, "Time to care", form=duration, missing="Cut off")
    popup = {
        "Injured": formatted(injured, people),
        "Time to care today": formatted(then, duration),
        "With the plan": formatted(now, duration),
        "Too late today": formatted(before.late_share[before.sources], percent),
        "Too late with the plan": formatted(after.late_share[after.sources], percent),
    }
    return _source_layer(problem, Sizes(injured, "Injured"), color, popup)


def _source_layer(problem: PlanningProblem, size: Sizes, color: Any, popup: Any) -> Points:
    sources = problem.region.sources.assign(whereabouts=problem.region.whereabouts)
    return Points(
        f"The {size.title.lower()}",
        sources["lon"],
        sources["lat"],
        color=color,
        size=size,
        shown=problem.kind != "roads",
        names=place_names(sources, "Place"),
        popup=popup,
    )
