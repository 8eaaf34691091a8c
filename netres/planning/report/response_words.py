"""A plan under the response model, in sentences."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from netres.base.notes import Summary, counted, listed
from netres.output.numbers import number, people, percent
from netres.planning.report.figures import (
    aim,
    amount,
    figure,
    gain,
    interval,
    money,
    patients,
    spend,
)

_FACTORS = {True: "a third of the injured", False: "three times the injured"}
_OBSTACLES = {
    "space": "the hospitals are assumed to have no room for enough help (plan.needs)",
    "time": "help comes too late",
    "hospitals": "hospitals are closed or without power",
    "roads": "roads are damaged",
    "dispatch": "most patients go to the nearest hospital, however full",
}


def paragraphs(summary: Summary) -> list[str]:
    if summary["plan"] == "needs":
        gained = _finding(summary) if summary["actions"] else ""
        return [_needs(summary), _beds(summary), _breaks(summary), gained, _other_injured(summary)]
    return [
        " ".join([_finding(summary), *summary.get("cautions", ())]),
        _who_loses(summary),
        _days(summary),
        _other_injured(summary),
        _rules(summary),
        _fleet(summary),
        _dropped(summary),
    ]


def _within(summary: Summary, found: Mapping[str, Any]) -> str:
    return f" (95% interval {text})" if (text := interval(summary, found)) else ""


def _finding(summary: Summary) -> str:
    objective, what = summary["objective"], aim(summary)
    before, after = (figure(summary, objective[when]) for when in ("before", "after"))
    if count := summary["fresh_samples"]:
        basis = f"on average over {count:,} samples of the earthquake that did not choose the plan"
    else:
        basis = "in the one outcome that the study describes"
    if not summary["actions"]:
        tried = (
            "gains enough to be told from nothing"
            if summary.get("dropped")
            else "gains anything worth a change"
        )
        return f"Change nothing: no action found {tried}. {what.words}: {before}, {basis}."
    gained = amount(summary, objective["gain"])
    if what.who and objective["gain"] >= 0:
        text = f"The plan leaves {gained} fewer {what.words.lower()}"
    else:
        text = f"The plan changes {what.words.lower()} by {gain(summary, objective['gain'])}"
    text += f"{_within(summary, objective)}: {after} in place of {before}"
    if what.who and objective["gain"] > 0:
        text += f", or {percent(objective['gain'] / objective['before'])} fewer"
    text += f", {basis}."
    if summary.get("spend_unit") == "moves":
        text += (
            f" It takes {spend(summary, summary['spent'])} of the {summary['limit']:,g} allowed."
        )
    if "cost" in objective:
        text += f" It costs {money(summary, objective['cost'])}"
        if summary.get("spend_unit") != "moves" and summary.get("limit") is not None:
            text += f" of a budget of {number(summary['limit'])}"
        rate = number(objective["gain_per_cost"])
        text += f", which is {rate}{' patients' * bool(what.who)} for each {summary['cost_unit']}"
        text += ", if this earthquake strikes."
    return text


def _who_loses(summary: Summary) -> str:
    if not summary["actions"]:
        return ""
    texts = []
    if losers := summary.get("losers"):
        worst = losers[0]
        texts.append(
            f"Who loses: {listed((row['name'] for row in losers), 8)}. The same everyday work then "
            f"falls on fewer rooms, stations or beds: {percent(worst['everyday_rise'])} more on "
            f"each at {worst['name']}, against a limit of {summary['max_everyday_rise']:.0%}. "
            "That cost comes every day, and the gain only with the earthquake. Scheduled surgery, "
            "income and staff are not counted. With --budget a plan adds, and takes from nobody."
        )
    if worse := summary["worse_off"]:
        places = (f"{row['name']} ({gain(_in_patients(summary), row['gain'])})" for row in worse)
        texts.append(f"In the earthquake, more are late among the people near {listed(places)}.")
    elif losers:
        texts.append("In the earthquake, no district is clearly worse off.")
    return " ".join(texts)


def _in_patients(summary: Summary) -> Summary:
    return {**summary, "objective": {**summary["objective"], "name": "late_serious"}}


def _days(summary: Summary) -> str:
    if not summary["fresh_samples"] or aim(summary).figure != "late_serious":
        return ""

    def on(day: str) -> str:
        then, now = (patients(summary["late_serious_on"][day][w]) for w in ("before", "after"))
        if not summary["actions"]:
            return then
        return f"{now} either way" if now == then else f"{now} in place of {then}"

    return (
        f"The mean hides a wide range. The late serious patients are {on('typical_day')} on a "
        f"typical day, and {on('bad_day')} on a bad one, which one day in ten exceeds."
    )


def _other_injured(summary: Summary) -> str:
    if not (rows := summary["other_injured"]):
        return ""
    parts = [
        f"{amount(summary, row['gain'])}{_within(summary, row)} with {_FACTORS[row['factor'] < 1]}"
        for row in rows
    ]
    gains = f"{'it' if summary['actions'] else 'the best plan found'} gains {listed(parts)}"
    if summary["plan"] == "needs":
        return f"The target is for the injured as estimated. As for the help, {gains}."
    failing = [_FACTORS[row["factor"] < 1] for row in rows if not row["holds"]]
    if not failing:
        return f"The advice holds at a third and at three times the injured: {gains}."
    return f"The advice does not hold with {' or with '.join(failing)}: {gains}."


def _rules(summary: Summary) -> str:
    if not (rules := summary.get("rules")):
        return ""
    gains = (
        f"“{r['rule']}” gains {amount(summary, r['gain'])}{_within(summary, r)}" for r in rules
    )
    text = f"Within the same limits, {listed(gains)}."
    if summary["actions"] and max(rule["gain"] for rule in rules) > summary["objective"]["gain"]:
        text += " No rule is clearly better than the plan, once its unclear actions are left out."
    return text


def _dropped(summary: Summary) -> str:
    if not (dropped := summary.get("dropped")):
        return ""
    were = "was" if len(dropped) == 1 else "were"
    return (
        f"{counted(len(dropped), 'action')} that the search proposed {were} left out, as the gain "
        "was too small or could not be told from nothing."
    )


def _fleet(summary: Summary) -> str:
    if (unlimited := summary.get("unlimited_fleet")) is None:
        return ""
    return (
        f"Today's fleet is {summary['fleet']['before']:,.0f}. One without limit would gain "
        f"{amount(summary, unlimited['gain'])}{_within(summary, unlimited)}; the rest is not for "
        "want of an ambulance."
        + " On days when every hospital is full, yet more only move the queue to its doors."
        * any(row["gain"] > unlimited["gain"] + 0.05 for row in summary["fleets"])
    )


def target_words(summary: Summary) -> str:
    target = summary["target"]
    if target["late_share"] is None:
        most = f"at most {number(target['late_serious'])} of the seriously injured late"
    else:
        most = f"at most {100 * target['late_share']:.3g}% of the seriously injured late"
    days = (
        "nine days in ten" if target["chance"] == 0.9 else f"{100 * target['chance']:.3g}% of days"
    )
    return f"{most} on {days}" if summary["fresh_samples"] else most


def _chance(summary: Summary, when: str) -> str:
    found = summary["target"][when]
    if not summary["fresh_samples"]:
        return "is met" if found["chance"] else "is missed"
    within = ""
    if found["low95"] is not None and found["low95"] < found["high95"]:
        within = f" (95% interval {found['low95']:.0%} to {found['high95']:.0%})"
    return f"is met on {percent(found['chance'])} of days{within}"


def _needs(summary: Summary) -> str:
    target, needs = summary["target"], summary["needs"]
    nouns = {
        "ambulances": "ambulance",
        "surgical_teams": "surgical team",
        "stations": "treatment station",
    }
    asked = listed(counted(needs[key], noun) for key, noun in nouns.items() if needs[key])
    asked += f", at work by hour {needs['hour']:g}"
    goal = target_words(summary)
    today = f"Alone, the target {_chance(summary, 'before')}."
    if not target["needs_help"]:
        return f"The region needs no outside staff or vehicles to have {goal}. {today}"
    helped = f"With that help it {_chance(summary, 'after')}."
    if target["can_be_met"] != (target["after"]["chance"] >= target["chance"]):
        helped += (
            " The samples that sized the help and those that checked it differ, so it is close."
        )
    if target["can_be_met"]:
        return f"To have {goal}, ask for {asked}. {today} {helped}"
    level = summary["obstacles"][0]["level"]
    least = patients(level) if target["late_share"] is None else f"{level:.1%}"
    text = (
        f"No help by hour {needs['hour']:g} can meet the target of {goal}. "
        f"The most that fits leaves {least}. {in_the_way(summary)}"
    )
    if summary["actions"]:
        return f"{text} Nearly all that help can do comes from {asked}. {today} {helped}"
    return f"{text} {today}"


def in_the_way(summary: Summary) -> str:
    first, *rows = summary["obstacles"]
    gap = first["level"] - rows[-1]["level"]
    large = sorted((r for r in rows if r["closes"] > 0.1 * gap > 0), key=lambda r: -r["closes"])
    reasons = [_OBSTACLES[row["obstacle"]] for row in large]
    if not rows[-1]["meets_target"]:
        reasons.append("even with nothing damaged or full, some live too far from care")
    return f"What stands in the way: {'; '.join(reasons)}."


def _beds(summary: Summary) -> str:
    needs = summary["needs"]
    if not needs["beds"]:
        return "The region's own free beds are enough on those days."
    return (
        f"Ask also for {counted(needs['beds'], 'bed')} outside the region, the first of them from "
        f"hour {needs['beds_from_hour']:g}, for the admitted and the evacuated."
    )


def _breaks(summary: Summary) -> str:
    def at(count: float | None) -> str:
        if count is None:
            return "at no number of injured"
        return f"at about {people(count)} injured" if count else "with any number of injured"

    texts = []
    for name, day in summary["breaking_point"].items():
        whose = (
            f"a {name.replace('_', ' ')}'s" if len(summary["breaking_point"]) > 1 else "the study's"
        )
        closed = counted(day["hospitals_closed"], "hospital")
        helped = f", and with the help {at(day['after'])}" * bool(summary["actions"])
        texts.append(
            f"With {whose} damage ({closed} closed, {people(day['injured'])} injured), the region "
            f"misses the target {at(day['before'])}{helped}."
        )
    return " ".join(texts)
