"""The answer of `plan needs`, as a council would put it."""

from __future__ import annotations

from netres.base.notes import Summary, counted, listed
from netres.output.numbers import number, people, percent
from netres.planning.report.response_words import in_the_way

_NOUNS = {
    "ambulances": "ambulance",
    "surgical_teams": "surgical team",
    "stations": "staffed treatment station",
}


def _hours(hours: float) -> str:
    return f"{hours:g} hour{'s' * (hours != 1)}"


def requests(plan: Summary) -> list[str]:
    needs, found = plan["needs"], []
    if asked := listed(counted(needs[key], noun) for key, noun in _NOUNS.items() if needs[key]):
        found.append(f"{asked}, at work within {_hours(needs['hour'])}")
    if needs["beds"]:
        hour = needs["beds_from_hour"]
        when = f"after {_hours(hour)}" if hour else "at once"
        found.append(f"{counted(needs['beds'], 'bed')} outside the region, the first needed {when}")
    return found


def in_a_sentence(plan: Summary) -> str:
    text = (
        f"Arrange with neighbours for {'; and for '.join(asked)}."
        if (asked := requests(plan))
        else ""
    )
    if not plan["target"]["can_be_met"]:
        return f"{text} Outside help alone cannot meet the target for timely care.".strip()
    return text or "The region needs no outside help to meet the target for timely care."


def paragraphs(plan: Summary) -> list[str]:
    return [text for text in (_target(plan), _with_help(plan), _breaks(plan)) if text]


def _target(plan: Summary) -> str:
    target = plan["target"]
    share = target["late_share"]
    most = number(target["late_serious"]) if share is None else f"{100 * share:.3g}%"
    text = f"The target is that at most {most} of the seriously injured get care too late"
    if plan["fresh_samples"]:
        text += f", in {100 * target['chance']:.3g}% of the simulations"
    return f"{text}. On its own the region {_meets(plan, 'before')}."


def _meets(plan: Summary, when: str) -> str:
    found = plan["target"][when]
    if not plan["fresh_samples"]:
        return "meets it" if found["chance"] else "misses it"
    text = f"meets it in {percent(found['chance'])}"
    if found["low95"] is not None and found["low95"] < found["high95"]:
        text += f" (the true figure may be {found['low95']:.0%} to {found['high95']:.0%})"
    return text


def _with_help(plan: Summary) -> str:
    text = f"With the help below it {_meets(plan, 'after')}. " * bool(plan["actions"])
    if not plan["target"]["can_be_met"]:
        text += "More of the same would add little. " if plan["actions"] else "No help would do. "
        text += in_the_way(plan).replace(" (plan.needs)", "")
    return text.strip()


def _breaks(plan: Summary) -> str:
    """For the worst day that the plan tried."""
    name, day = list(plan["breaking_point"].items())[-1]
    if day["before"] is None:
        return ""
    damage = "the damage of the bad day" if name == "bad_day" else "this damage"
    if not day["before"]:
        return f"With {damage}, the region alone misses the target however few are injured."
    text = f"With {damage}, the region alone copes with up to about {people(day['before'])} injured"
    if plan["actions"] and day["after"]:
        more = f"about {people(day['after'])}" if day["after"] > day["before"] else "no more"
        text += f", and with the help {more}"
    return f"{text}."
