"""Names and labels that the maps and charts of results share."""

from __future__ import annotations

import re
from typing import Any

import pandas as pd

from netres.output.map.scales import Colors, by_change, by_value
from netres.output.names import for_one_reader, ordinary_case
from netres.output.numbers import round_duration

HOURS_AXIS = "Hours after the earthquake"
CURVE_TITLE = "Emergency care, against a usual day"

# The same classes on every map, so that two maps can be laid side by side.
_TIME_BREAKS_MIN = (15, 30, 60, 120, 240, 480, 1440)
_CHANGE_BREAKS_MIN = (5, 30, 120)
# The Census Bureau's names, and bare numbers, say nothing of where a place is.
_ONLY_A_NUMBER = re.compile(r"(?i)((census )?(block|group|tract|zone|taz) )*[\d .,-]*")


def by_time(minutes: Any, title: str, *, missing: str) -> Colors:
    return by_value(minutes, title, breaks=_TIME_BREAKS_MIN, form=round_duration, missing=missing)


def by_time_change(minutes: Any, title: str, *, missing: str | None = None) -> Colors:
    return by_change(
        minutes,
        title,
        breaks=_CHANGE_BREAKS_MIN,
        form=round_duration,
        words=("sooner", "later"),
        missing=missing,
    )


def place_names(table: pd.DataFrame, noun: str) -> pd.Series:
    """Each row's name in ordinary case, or else its `whereabouts`, or else the noun and its id."""

    def called(place_id: object, name: object, where: object) -> str:
        name = name if isinstance(name, str) else ""
        if isinstance(where, str) and _ONLY_A_NUMBER.fullmatch(name):
            halves = map(ordinary_case, where.split(" km ", 1))  # each recurs, so it is cached
            return " km ".join(halves) + f" ({name})" * bool(name)
        return ordinary_case(name) or f"{noun} {place_id}"

    columns = (
        table[key].tolist() if key in table else [None] * len(table)
        for key in ("id", "name", "whereabouts")
    )
    names = pd.Series(list(map(called, *columns)), table.index, dtype=object)
    if "whereabouts" in table:  # close neighbours would share a name
        alike = names.duplicated(keep=False) & table["name"].isna()
        names[alike] += " (" + table["id"][alike].astype(str).astype(object) + ")"
    return names


def after_noun(noun: str, names: pd.Series) -> pd.Series:
    """ "Site at Midtown" and "Site near Elm St", from `place_names`."""
    is_way = names.str.match(r"(Near|Beside) |[\d.]+ km ")
    return f"{noun} " + (names.str[:1].str.lower() + names.str[1:]).where(is_way, "at " + names)


def as_shown(content: dict[str, Any]) -> dict[str, Any]:
    """A page's panel as it is read. Warnings and assumptions quote files, so they stay exact."""
    shown = for_one_reader()
    return content | {
        "title": ordinary_case(content["title"]),
        "headlines": [
            each | {"label": ordinary_case(each["label"]), "note": ordinary_case(each["note"])}
            for each in content["headlines"]
        ],
        "charts": [each | {"note": shown(each["note"])} for each in content["charts"][:1]]
        + content["charts"][1:],
        "paragraphs": list(map(shown, content["paragraphs"])),
        "tables": [
            each | {"rows": [[ordinary_case(str(cell)) for cell in row] for row in each["rows"]]}
            for each in content["tables"]
        ],
    }
