"""Hospitals, from a planner's own table or from a whole register such as HIFLD."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from netres.base import limits
from netres.base.notes import Notes, counted, listed
from netres.graph.road_tables import RoadTables
from netres.readers.places import hospital_clues as clues
from netres.readers.places.hospital_buildings import building_types, code_levels
from netres.readers.places.hospital_rows import choose_hospitals, is_register
from netres.readers.places.table import Places, open_table
from netres.readers.table.cells import each
from netres.readers.table.columns import LOCATION, Columns
from netres.readers.table.vocabulary import vocabulary
from netres.readers.table.words import readings, split
from netres.settings.places import HospitalSettings

COLUMNS = LOCATION | vocabulary("hospitals")
_ABOVE_ZERO = (
    "capacity_per_hour", "base_wait_min", "saturated_wait_min", "everyday_wait_min",
    "tau1_min", "tau2_min", "supplies_hours",
)  # fmt: skip
_FROM_ZERO = ("operating_rooms", "baseline_per_day", "emergency_plan_hour")
_FRACTION = r".*\d[.,](\d\d?|\d{4,})"  # a mark that cannot separate thousands


def read_hospitals(
    settings: HospitalSettings,
    notes: Notes,
    *,
    roads: RoadTables | None,
    frame: pd.DataFrame | None = None,
    max_snap_km: float = 5.0,
) -> pd.DataFrame:
    """One row for each hospital of the region, in the file's order.

    Missing beds are `settings.default_beds`, or else the median of the others. Every other
    missing value stays NaN or None. `attrs["clipped"]` tells whether the file was cut.
    """
    table = open_table(settings, notes, section="hospitals", known=COLUMNS, frame=frame)
    places = Places(
        Columns(table, COLUMNS, settings.columns, "hospitals"), settings, roads, max_snap_km
    )
    register = is_register(places)
    places.clip(far_share=0.5)
    register |= places.clipped
    choose_hospitals(places, settings, register=register)
    places.require_rows("hospital", most=limits.MAX_HOSPITALS)

    table, columns = places.table, places.columns
    lon, lat, node_id = places.locate_at_junctions()
    ids, names = places.ids(), table.text(columns["name"])
    places.warn_of_twins(lon, lat, names)
    names = names.mask(names == "", ids)
    if (nameless := ~places.given("name") & ids.str.fullmatch(r"[\d\W]*").to_numpy(bool)).any():
        notes.warn(
            f"{table.label}: with no name, a hospital goes by its number ({listed(ids[nameless])})."
            ' Add a name column, or set columns = { name = "…" } under [hospitals].'
        )
    _warn_of_damage(places)
    return places.finish(
        {
            "id": ids,
            "name": names,
            "lon": lon,
            "lat": lat,
            "beds": _beds(places, settings.default_beds, zero_is_missing=register),
            "efficiency": _efficiency(places),
            **{name: columns.numbers(name, positive=True) for name in _ABOVE_ZERO},
            **{name: columns.numbers(name, minimum=0) for name in _FROM_ZERO},
            "visits_per_year": _visits(places),
            **{
                name: _if_it_fits(columns, name).numbers(name, minimum=0)
                for name in ("stations", "fuel_hours")
            },
            "residual_capacity": columns.numbers("residual_capacity"),
            "building_type": building_types(places),
            "code_level": code_levels(places),
            "fragility": table.labels(columns["fragility"]),
            "occupancy": _occupancy(_if_it_fits(columns, "occupancy")),
            "trauma": _trauma(places),
            **{
                name: table.flags(_if_it_fits(columns, name)[name]).to_numpy(float, na_value=np.nan)
                for name in ("generator", "anchored", "field", "first_aid")
            },
            "vs30": columns.numbers("vs30", minimum=50, maximum=4000),
            "node_id": node_id,
        }
    )


def _warn_of_damage(places: Places) -> None:
    table = places.table
    named = [h for h in table.columns if any("damage" in words for words in readings(split(h)))]
    if named and not places.columns["residual_capacity"]:
        table.notes.warn(
            f"{table.label}: {listed(map(repr, named))} is not used. Give a hospital's damage as "
            "residual_capacity, the share of its capacity that is left."
        )


def _if_it_fits(columns: Columns, name: str) -> Columns:
    """Ignore a column that only shares the name, as Hazus's `occupancy` class does."""
    if name in columns.mapped or columns.fits(name):
        return columns
    columns.table.notes.warn(
        f"{columns.table.label}: {columns[name]!r} was not used, since most of its cells are not "
        f"{'yes or no' if COLUMNS[name].holds == 'flag' else 'numbers'}."
    )
    return replace(columns, mapped={**columns.mapped, name: ""})


def _visits(places: Places) -> np.ndarray:
    columns = _if_it_fits(places.columns, "visits_per_year")
    visits = columns.numbers("visits_per_year", minimum=0)
    if (few := (visits > 0) & (visits < 365)).any():
        columns.table.notes.warn(
            f"{columns.table.label}: {columns['visits_per_year']!r} gives under one visit a day "
            f"for {listed(places.names(few))}. Check that it is for a year, and that no mark "
            "in it separates thousands."
        )
    return visits


def _occupancy(columns: Columns) -> np.ndarray:
    """A share, though registers write it as a percentage, and it passes 100 in a crowded year."""
    table = columns.table
    share = columns.numbers("occupancy", share=False, minimum=0)
    if (share > 2).sum() > np.isfinite(share).sum() / 2:
        table.notes.assume(f"{table.label}: {columns['occupancy']!r} is taken as a percentage.")
        share = columns.numbers("occupancy", unit="percent", share=False, minimum=0)
    remedy = "Write a share from 0 to 1, or a percentage with its % sign"
    table.complain(share > 2, columns["occupancy"], "this is no share of the beds", remedy)
    if (share > 1).any():
        table.notes.assume(f"{table.label}: an occupancy above 100% counts as full.")
    return np.minimum(share, 1)


def _trauma(places: Places) -> np.ndarray:
    """1 for a center that critical adults prefer, 0 for another hospital, NaN where not said."""
    table, column = places.table, places.columns["trauma"]
    cells = table.text(column)
    level = each(cells, clues.trauma)
    if (minor := level == "minor").any():
        table.notes.assume(
            f"{table.label}: a trauma center for children only, or below level III, counts as "
            f"none ({listed(places.names(minor))})."
        )
    if (unknown := level == "unknown").any():
        table.notes.warn(
            f"{table.label}: {listed(map(repr, cells[unknown].unique()))} in {column!r} is no "
            f"trauma level that netres knows ({listed(places.names(unknown))}). Write yes or no."
        )
    return np.where(unknown | (level == ""), np.nan, level == "major")


def _efficiency(places: Places) -> np.ndarray:
    table, column = places.table, places.columns["efficiency"]
    efficiency = table.numbers(column, positive=True)
    message = "efficiency counts the operations in one room in a year, so this is too few"
    table.complain(efficiency < 10, column, message, "Write a number such as 900, not a share")
    return efficiency


def _beds(places: Places, default: int | None, *, zero_is_missing: bool) -> np.ndarray:
    table, column = places.table, places.columns["beds"]
    before = len(table.problems.found)
    averaged = bool(table.decimal or table.text(column).str.fullmatch(_FRACTION).any())
    beds = places.columns.numbers(
        "beds", minimum=0, maximum=50_000, positive=not zero_is_missing, whole=not averaged
    )
    if (beds % 1 > 0).any():
        table.notes.assume(f"{table.label}: {column!r} is rounded to whole beds.")
        beds = np.floor(beds + 0.5)
    missing = ~(beds > 0)
    if not missing.any() or len(table.problems.found) > before:
        return beds
    if missing.all() and default is None:
        message = "no hospital has a number of beds" if column else "the table has no beds column"
        remedy = "Add the beds, set default_beds under [hospitals]"
        places.columns.report_missing("beds", message, remedy)
        return beds
    beds[missing] = default or round(float(np.median(beds[~missing])))
    table.notes.warn(
        f"{table.label}: beds are not given for {counted(int(missing.sum()), 'hospital')} "
        f"({listed(places.names(missing))}), so {beds[missing][0]:,.0f} were assumed, "
        + ("from hospitals.default_beds." if default else "the median of the others.")
    )
    return beds
