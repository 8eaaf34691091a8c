"""Which rows of a table are hospitals that take the injured.

A register lists every facility, so its rows must earn their place. A planner's own list is
taken at its word. Either way, what is kept or dropped on a guess is named in a warning.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from netres.base.arrays import Bools, Floats
from netres.base.errors import Problems
from netres.base.notes import counted, listed
from netres.readers.places import hospital_clues as clues
from netres.readers.places.table import Places
from netres.readers.table.cells import each
from netres.readers.table.columns import Columns
from netres.readers.table.layout import key
from netres.readers.table.reader import Table
from netres.settings.places import HospitalSettings

_MOST_NAMED = 40
_FEWEST_BEDS = 20  # with as many, a "clinic" is likely a private hospital
_CHOOSING = ("type", "amenity", "naics", "name", "id")  # a `keep` on these picks the hospitals
_NOT_ACUTE = ("clinic", "outpatient", "specialty", "no_acute_care")
_WEIGHT = pd.Index(["", "hospital", *_NOT_ACUTE, "with_emergency", "other"])  # the later wins


def is_register(places: Places) -> bool:
    """Whether the file, before it is cut, classes its rows as a list of all facilities does."""
    types = [places.table.text(column).unique() for column in places.columns.every("type")]
    marked = (clues.is_register_type(t) or clues.kind(t) == "other" for ts in types for t in ts)
    return any(marked) or bool(places.given("naics").any()) or _has_tags(places)


def choose_hospitals(places: Places, settings: HospitalSettings, *, register: bool) -> None:
    """Leave out what is closed, gives no emergency care or lies beyond the roads' edge."""
    _leave_out_closed(places, warn=not register)
    doubts = _leave_out_by_kind(places, settings, register) if settings.acute_only else {}
    places.trim()
    _report_unknown_status(places)
    say = places.table.notes.warn if settings.doubtful is None else places.table.notes.assume
    for reason, rows in doubts.items():
        if (kept := np.isin(places.table.rows, rows)).any():
            say(
                f"{places.table.label}: kept, on a guess, {counted(int(kept.sum()), 'hospital')} "
                + reason.format(listed(places.names(kept), _MOST_NAMED))
            )


def _status_column(places: Places) -> str | None:
    """A heading such as "estado" may name the province, so its cells must bear it out."""
    if places.columns["status"] or "status" in places.columns.mapped:
        return places.columns["status"]
    whole = places.table.uncut.unread()
    for heading in places.columns.every("is_open"):
        found = _statuses(whole, heading)
        if (found == "open").any() and 2 * (found == "unknown").sum() < (found != "").sum():
            return heading
    return None


def _statuses(table: Table, heading: str | None) -> np.ndarray:
    return each(table.text(heading), partial(clues.status_under, heading or ""))


def _leave_out_closed(places: Places, *, warn: bool) -> None:
    closed = _statuses(places.table, _status_column(places)) == "closed"
    reason = "marked as closed"
    if warn:
        reason += "; if the earthquake closed them, give them a residual_capacity of 0"
    places.leave_out(closed & ~_must_stay(places), reason, warn=warn, most=_MOST_NAMED)


def _report_unknown_status(places: Places) -> None:
    table, column = places.table, _status_column(places)
    status, text = _statuses(table, column), table.text(column)
    name = "status" if places.columns["status"] else column
    if (unknown := (status == "unknown") & ~_must_stay(places)).any():
        table.notes.warn(
            f"{table.label}: kept as open, on a guess, {counted(int(unknown.sum()), 'hospital')} "
            f"whose {column!r} is {listed(map(repr, text[unknown].unique()))} "
            f"({listed(places.names(unknown), _MOST_NAMED)}). If they are not open, set "
            f'drop = {{ {name} = "{text[unknown].iloc[0]}" }} under [hospitals].'
        )
    if column and (empty := status == "").any():
        (table.notes.warn if empty.mean() < 0.5 else table.notes.assume)(
            f"{table.label}: kept as open {counted(int(empty.sum()), 'hospital')} with no "
            f"{column!r} ({listed(places.names(empty), 10)})."
        )


def _leave_out_by_kind(
    places: Places, settings: HospitalSettings, register: bool
) -> dict[str, np.ndarray]:
    """Return the rows kept on a guess, by their number in the file, under the reason for doubt."""
    table, found = places.table, _judge(places, register)
    how = "under [hospitals]"
    if register and found.disputed.any():
        table.notes.warn(
            f"{table.label}: left out on a guess, as too small to be hospitals: "
            f"{listed(places.names(found.disputed), _MOST_NAMED)}."
        )

    def leave_out(rows: Bools, reason: str, *, warn: bool) -> None:
        here = np.isin(places.table.rows, table.rows[rows])
        places.leave_out(here, reason, warn=warn, most=_MOST_NAMED)

    counts = pd.Series(found.label[found.other_kind]).value_counts()
    kinds = listed((f"{count:,} {name}" for name, count in counts.items()), 8)
    undo = "" if register else f"; acute_only = false {how} keeps them"
    reason = f"of a kind that gives no acute care: {kinds}{undo}"
    leave_out(found.other_kind, reason, warn=not register)
    leave_out(found.no_department, f"with no emergency department{undo}", warn=not register)
    automatic = "drop" if register and not _filtered(places, *_CHOOSING) else "keep"
    if (settings.doubtful or automatic) == "drop":
        reason = (
            "on a guess, since the name, the specialty or a military site's lack of beds suggests "
            f'no emergency department; doubtful = "keep" {how} keeps them'
        )
        leave_out(found.doubtful, reason, warn=True)
    drop = f"To leave one out, name it in `drop` {how}."
    return {
        "whose name or specialty suggests no emergency department ({}). Others may lack one too, "
        "and each makes care look better than it is. Add an `emergency` column of yes and no, or "
        f'set doubtful = "drop" {how}.': table.rows[found.doubtful],
        f"of a kind that seldom treats the injured ({{}}). {drop}": table.rows[found.unusual],
        f"for which the file shows no emergency department either way ({{}}). {drop}": table.rows[
            found.unconfirmed & (register or settings.doubtful == "drop")
        ],
    }


class _Verdicts(NamedTuple):
    """A row is in one at most, but the `disputed` are among those of an `other_kind`."""

    other_kind: Bools
    disputed: Bools
    no_department: Bools
    doubtful: Bools  # by its name or specialty
    unusual: Bools  # of another kind, but with an emergency department or in a planner's own list
    unconfirmed: Bools
    label: np.ndarray


def _judge(places: Places, register: bool) -> _Verdicts:
    """A stated emergency department outranks the type, and the type outranks the name."""
    (kind, label), emergency = _kinds(places), _emergency(places)
    kind[(emergency == "outpatient") & (kind != "other")] = "outpatient"
    beds = _quietly(places, "beds")
    military = (label == "military") & ~(beds > 0) & (beds > 0).any()
    if _filtered(places, *_CHOOSING):
        kind[:], military[:] = "", False
    sized = (beds > 0) | (_quietly(places, "capacity_per_hour") > 0)
    stated = (emergency == "yes") | (kind == "with_emergency")
    stated |= np.isin(_read(places, "trauma", clues.trauma), ("major", "minor"))
    measured = (_quietly(places, "stations") > 0) | (_quietly(places, "visits_per_year") > 0)
    left = ~_must_stay(places)

    # Neither a pharmacy nor a health post is given a hospital's beds for being open at night.
    other = (kind == "other") | ((kind == "outpatient") & ~sized & ~measured)
    small = (kind == "clinic") & ~(beds >= _FEWEST_BEDS)
    not_acute = np.isin(kind, ("no_acute_care", "outpatient")) | small
    other = left & (other | (not_acute & ~stated & ~measured & (register | ~sized)))
    none = left & ~other & (emergency == "no") & (not _filtered(places, "emergency"))
    if not register and (other | none).all():  # a list of clinics alone is meant as it stands
        other[:] = none[:] = False
    left &= ~other & ~none & ~measured
    names = _read(places, "name", clues.is_doubtful_name).astype(bool)
    doubtful = left & ~stated & (names | (kind == "specialty") | military)
    excused = stated & np.isin(kind, ("clinic", "specialty"))
    unusual = left & ~doubtful & np.isin(kind, _NOT_ACUTE) & ~excused
    disputed = other & (kind != "other") & (stated | (small & sized))
    unconfirmed = left & ~stated & ~doubtful & ~unusual
    return _Verdicts(other, disputed, none, doubtful, unusual, unconfirmed, label)


def _kinds(places: Places) -> tuple[np.ndarray, np.ndarray]:
    """Each row's kind, by the weightiest clue, and the cell that gave it."""
    table, columns = places.table, places.columns
    kind, label = (np.full(len(table), "", dtype=object) for _ in range(2))
    tagged = _tagged_hospital(columns)
    of_tag = clues.tagged_kind if _has_tags(places) else clues.kind
    readers = {"type": clues.kind, "amenity": of_tag, "naics": clues.naics_kind}
    for name, meaning in readers.items():
        for column in columns.every(name):
            cells = table.ids(column)
            found = each(cells, meaning)
            if name == "amenity":
                found[tagged] = "hospital"
            worse = _WEIGHT.get_indexer(found) > _WEIGHT.get_indexer(kind)
            fill = (worse & (found != "hospital")) | (label == "")
            label[fill] = (("NAICS " if name == "naics" else "") + cells.str.lower())[fill]
            kind[worse] = found[worse]
    return kind, label


def _tagged_hospital(columns: Columns) -> Bools:
    found = np.zeros(len(columns.table), dtype=bool)
    for column in columns.every("amenity"):
        found |= each(columns.table.text(column), clues.tagged_kind) == "hospital"
    return found


def _has_tags(places: Places) -> bool:
    """A column of such a name with no hospital in the whole file is not OpenStreetMap's."""
    return bool(_tagged_hospital(replace(places.columns, table=places.table.uncut)).any())


def _emergency(places: Places) -> np.ndarray:
    """The first column that says anything of a row, but an urgent-care clinic is no department."""
    found = np.full(len(places.table), "", dtype=object)
    for column in places.columns.every("emergency"):
        cells = places.table.text(column)
        said = each(cells, clues.emergency)
        if key(column).startswith("erservice"):  # California leaves the level empty for none
            said[(cells == "").to_numpy(dtype=bool)] = "no"
        found = np.where((found == "") | (said == "outpatient"), said, found)
    return found


def _must_stay(places: Places) -> Bools:
    """The earthquake closed it, or it is a field hospital that an event opens."""
    field, aid = (_read(places, name, clues.emergency) == "yes" for name in ("field", "first_aid"))
    return (_quietly(places, "residual_capacity") == 0) | field | aid


def _filtered(places: Places, *names: str) -> bool:
    """Whether the study's `keep` chooses the rows by one of these columns itself."""
    headings = [*names, *(column for name in names for column in places.columns.every(name))]
    return bool(set(map(key, headings)) & set(map(key, places.settings.keep)))


def _read(places: Places, name: str, meaning: Callable[[str], object]) -> np.ndarray:
    return each(places.table.text(places.columns[name]), meaning)


def _quietly(places: Places, name: str) -> Floats:
    """Numbers without complaints or notes, since most rows may be about to go."""
    table = replace(places.table, problems=Problems(), notes=places.table.notes.copy())
    return replace(places.columns, table=table).numbers(name, minimum=0)
