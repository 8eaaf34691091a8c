"""What each planning question draws over the map."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import shapely

from netres.base.notes import Summary, counted
from netres.graph.snapping import link_lines
from netres.output.colors import COLORS
from netres.output.map import (
    Arrows,
    Lines,
    Points,
    Ranking,
    Sizes,
    by_category,
    formatted,
    one_color,
)
from netres.output.map.scales import Swatch
from netres.output.numbers import number, people, percent
from netres.planning.report import figures
from netres.planning.scoring.problem import Answer, PlanningProblem

Drawn = tuple[list[Any], list[Ranking]]  # layers, and lists that lead to their features

_LISTED = 15
_RESOURCES = {
    "stations": ("Stations", COLORS["orange"]),
    "beds": ("Beds", COLORS["purple"]),
    "operating_rooms": ("Operating rooms", COLORS["ink"]),
}
_MEASURES = {
    "emergency-plan": ("Emergency plan", COLORS["green"]),
    "raise-code-level": ("Higher code level", COLORS["purple"]),
    "anchoring": ("Anchoring", COLORS["sky"]),
    "generator": ("Generator", COLORS["orange"]),
    "fuel": ("Fuel", COLORS["ink"]),
}


def _marks(name: str, table: pd.DataFrame, color: Any, **options: Any) -> Points:
    options = {"names": table["name"], "labelled": True, "shape": "hospital"} | options
    return Points(name, table["lon"], table["lat"], color=color, **options)


def _by_kind(keys: pd.Series, kinds: dict[str, tuple[str, str]]) -> Any:
    """Each key's label and colour, with a legend of those that occur."""
    present = dict(kinds[key] for key in kinds if key in set(keys))
    return by_category([kinds[key][0] for key in keys], "", present)


def _todays_hospitals(problem: PlanningProblem, **options: Any) -> Points:
    rows = problem.today.rows
    table = problem.region.hospitals.iloc[rows]
    popup = {
        "Beds": table["beds"],
        "Capacity left": formatted(problem.residual_capacity[rows], percent),
    }
    color = one_color("Hospital", COLORS["grey"])
    return _marks("Today's hospitals", table, color, popup=popup, **({"labelled": False} | options))


def _reallocation(problem: PlanningProblem, answer: Answer, summary: Summary) -> Drawn:
    table = answer.tables["changes"].reset_index(drop=True)
    nouns = [noun for noun in ("room", "station", "bed") if f"{noun}s_after" in table]
    moved = np.array([table[f"{n}s_after"] - table[f"{n}s_before"] for n in nouns]).round(6)
    gives, receives = (moved < 0).any(axis=0), (moved > 0).any(axis=0)
    roles = np.array(["Unchanged", "Gives", "Receives", "Both"])[gives + 2 * receives]
    colors = {"Unchanged": "grey", "Gives": "red", "Receives": "green", "Both": "purple"}
    changed = gives | receives
    changes = [
        ", ".join(
            f"{n:+g} {noun}{'s' * (abs(n) != 1)}" for n, noun in zip(row, nouns, strict=True) if n
        )
        for row in moved.T.tolist()
    ]
    sizes = {
        f"{noun.capitalize()}s {label}": table[f"{noun}s_{when}"].round()
        for noun in nouns
        for when, label in (("before", "today"), ("after", "with the plan"))
    }
    worth = partial(figures.gain, summary)
    hospitals = _marks(
        "Hospitals",
        table,
        by_category(roles, "", {k: COLORS[v] for k, v in colors.items() if k in roles}),
        names=[
            f"{name}\n{change}" if change else name
            for name, change in zip(table["name"], changes, strict=True)
        ],
        labelled=changed if changed.any() else True,
        popup={
            **sizes,
            "Capacity left": formatted(table["residual_capacity"], percent),
            "One more room today": formatted(table["one_more_room_gain"], worth),
        },
    )
    order = np.lexsort((*-np.abs(moved[::-1]), ~changed))[: changed.sum()]
    now = [changes[row] for row in order]
    layers: list[Any] = [hospitals]
    if len(moves := pd.DataFrame([a for a in answer.actions if a["action"] == "move"])):
        by, to = (table.set_index("id").loc[moves[end]] for end in ("from", "to"))
        arrows = Arrows(
            "Moves",
            by["lon"],
            by["lat"],
            to["lon"],
            to["lat"],
            color=_by_kind(moves["resource"], _RESOURCES),
            names=moves["description"],
            popup={"Gain": formatted(moves["gain"], worth)},
        )
        layers.insert(0, arrows)
    return layers, [Ranking("Hospitals that change", hospitals, order, now)]


def _sites(problem: PlanningProblem, answer: Answer, summary: Summary) -> Drawn:
    table = answer.tables["sites"]
    built, others = table[table["chosen"]], table[~table["chosen"]]
    names = {"operating_rooms": "Operating rooms", "stations": "Stations", "beds": "Beds"}
    popup = {label: built[name] for name, label in names.items() if name in built}
    first_aid = summary["site_kind"] == "first-aid"
    noun = "First-aid point" if first_aid else "New hospital"
    new = _marks(f"{noun}s", built, one_color(noun, COLORS["green"]), popup=popup)
    color = one_color("Not chosen", COLORS["grey"])
    unused = _marks(
        "Other candidate sites", others, color, shape="ring", labelled=False, shown=False
    )
    stays = summary["site_kind"] != "clean-slate" or not len(built)
    column, unit = ("stations", "station") if first_aid else ("operating_rooms", "room")
    sizes = [counted(int(count), unit) for count in built[column]]
    return [unused, _todays_hospitals(problem, shown=stays), new], [
        Ranking(f"{noun}s", new, range(len(built)), sizes)
    ]


def _retrofits(problem: PlanningProblem, answer: Answer, summary: Summary) -> Drawn:
    layers = [_todays_hospitals(problem)]
    if not answer.actions:
        return layers, []
    actions = pd.DataFrame(answer.actions)
    kinds = actions["action"].where(actions["action"].isin(list(_MEASURES)))
    at_hospitals = actions.assign(kind=kinds).dropna(subset="kind").groupby("id", sort=False)
    how = {**dict.fromkeys(("name", "lon", "lat", "kind", "code_level"), "first"), "cost": "sum"}
    table = at_hospitals.agg(how)
    several = {"several": ("More than one", COLORS["red"])}
    color = _by_kind(table["kind"].mask(at_hospitals.size() > 1, "several"), _MEASURES | several)
    taken = at_hospitals["kind"].agg(lambda own: ", ".join(_MEASURES[kind][0] for kind in own))
    cost = f"Cost, {summary['spend_unit']}"
    layers.append(
        _marks(
            "Hospitals in the plan",
            table,
            color,
            popup={"Measures": taken, "New code level": table["code_level"], cost: table["cost"]},
        )
    )
    bridges = actions[kinds.isna()]
    color = one_color("Strengthen", COLORS["ink"])
    layers.append(_marks("Bridges", bridges, color, shape="diamond", popup={cost: bridges["cost"]}))
    costs = [number(amount) for amount in table["cost"]]
    return layers, [Ranking(f"{cost} at each hospital", layers[1], range(len(table)), costs)]


def _roads(problem: PlanningProblem, answer: Answer, summary: Summary) -> Drawn:
    lines, rankings = link_lines(problem.region.roads), []
    layers: list[Any] = [_todays_hospitals(problem)]
    losses, repairs = answer.tables["losses"], answer.tables["repairs"]
    losses = losses[: len(summary["losses"])].query("harm > 0").head(_LISTED)
    names = [action["name"] for action in answer.actions]
    repairs = repairs.drop_duplicates("name").set_index("name", drop=False).loc[names]
    for title, table, changes, color, shape in (
        (
            "In the plan" if figures.is_response(summary) else "Repair in this order",
            repairs,
            [a["gain"] for a in answer.actions],
            "green",
            "triangle",
        ),
        ("Worst to lose", losses, -losses["harm"], "red", "diamond"),
    ):
        shapes = np.array([lines[links[0]] for links in table["links"]], dtype=object)
        middles = shapely.line_interpolate_point(shapes, 0.5, normalized=True)
        texts = [figures.gain(summary, change) for change in changes]
        table = table.assign(lon=shapely.get_x(middles), lat=shapely.get_y(middles))
        popup = {"Damage": table["damage"], "Bridges": table["bridge_ids"], "Change": texts}
        numbered = [f"{rank}. {name}" for rank, name in enumerate(table["name"], 1)]
        # A link can be too short to see, so each also gets a mark.
        marks = _marks(
            title,
            table,
            one_color("Road", COLORS[color]),
            shape=shape,
            names=numbered,
            labelled=np.arange(len(table)) < 3,
            popup=popup,
        )
        wide = replace(marks.color, swatches=[Swatch("Road", COLORS[color], width=5)])
        layers += [
            Lines(f"{title}: the links", shapes, color=wide, names=numbered, popup=popup),
            marks,
        ]
        rankings.append(Ranking(title, marks, range(len(table)), texts))
    return layers, rankings


def _dispatch(problem: PlanningProblem, answer: Answer, summary: Summary) -> Drawn:
    """The arrows that show are those of the policy whose figures are in the headlines."""
    rows = answer.tables["dispatch_table"]
    how = {"patients": "sum"} | dict.fromkeys(("area_name", "hospital_name", "lon", "lat"), "first")
    by_table = rows[~rows["is_nearest"]].groupby(["area", "hospital_id"], as_index=False).agg(how)

    def arrows(name: str, sent: pd.DataFrame, color: str, shown: bool) -> Arrows:
        sent = sent.sort_values("patients", ascending=False, kind="stable").head(4 * _LISTED)
        to = problem.region.hospitals.set_index("id").loc[sent["hospital_id"]]
        return Arrows(
            name,
            sent["lon"],
            sent["lat"],
            to["lon"],
            to["lat"],
            color=one_color("Patients", COLORS[color]),
            size=Sizes(sent["patients"], "Patients", largest_px=6),
            names=sent["area_name"] + " → " + sent["hospital_name"],
            popup={"Patients": formatted(sent["patients"], people)},
            shown=shown,
        )

    sent, policy = answer.tables["diversions"], summary["policy"]
    followed = arrows(f"Sent past the nearest under “{policy}”", sent, "ink", True)
    table = arrows("What the fixed table asks for", by_table, "purple", False)
    named = [people(count) for count in sent["patients"][:_LISTED]]
    title = f"The largest diversions under “{policy}”, in the expected earthquake"
    layers = [table, followed, _todays_hospitals(problem, labelled=True)]
    return layers, [Ranking(title, followed, range(len(named)), named)]


def _help(problem: PlanningProblem, answer: Answer, summary: Summary) -> Drawn:
    table = answer.tables["help"].reset_index(drop=True)
    teams, stations = table["surgical_teams_added"], table["stations_added"]
    helped = (teams + stations > 0).to_numpy()
    kinds = {"0": ("No help", COLORS["grey"]), "1": ("Receives help", COLORS["green"])}
    popup = {"Surgical teams added": teams, "Stations added": stations}
    marks = _marks(
        "Hospitals", table, _by_kind(pd.Series(1 * helped).astype(str), kinds), popup=popup
    )
    order = np.lexsort((-stations, -teams))[: helped.sum()]
    texts = [f"{counted(teams[r], 'team')}, {counted(stations[r], 'station')}" for r in order]
    return [marks], [Ranking("Where the help goes", marks, order, texts)]


LAYERS = {
    "reallocate": _reallocation,
    "site": _sites,
    "retrofit": _retrofits,
    "roads": _roads,
    "dispatch": _dispatch,
    "ambulances": lambda problem, *_: ([_todays_hospitals(problem, labelled=True)], []),
    "needs": _help,
}
