"""The land round each place, merged into areas such as catchments."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from netres.base.arrays import Floats, Ints
from netres.base.recent import Recent
from netres.output.map.layers import Areas, Lines
from netres.output.map.scales import Colors, Swatch

NO_CARE = Swatch("Cut off from all care", "#3a3d44")

USUAL_CATCHMENTS = "Catchments, usual day"
_TINTS = ("#8ec4e8", "#f6c177", "#93d1b0", "#e3a6c8", "#efe37c", "#b8ade6", "#c9b49a")
_CONCAVITY = 0.5
_LEAST_MARGIN_DEGREES = 0.003


class _Land(NamedTuple):
    cells: Any  # a polygon for each different position, in which it is the nearest
    place: Ints  # a place at each cell's position
    outline: Any
    squeeze: float  # of longitudes, which makes distances true


_LANDS: Recent[_Land] = Recent(2)
_MERGED: Recent[tuple[Any, Ints]] = Recent(12)


def merged(places: pd.DataFrame, classes: Ints) -> tuple[Any, Ints]:
    """A polygon for each class that has places, and those classes."""
    at = places[["lon", "lat"]].to_numpy(dtype=float)
    if not len(at):
        return np.empty(0, object), np.empty(0, int)

    def merge() -> tuple[Any, Ints]:
        land = _LANDS.get(at.tobytes(), lambda: _land(at))
        of_cell = classes[land.place]
        used = np.unique(of_cell)
        whole = [_union(land.cells[of_cell == each]) for each in used]
        shapes = shapely.buffer(shapely.intersection(whole, land.outline), 0)  # no stray lines
        return shapely.transform(shapes, lambda points: points / [land.squeeze, 1]), used

    return _MERGED.get((at.tobytes(), classes.astype(int).tobytes()), merge)


def _union(cells: Any) -> Any:
    """The quick way needs edges that match exactly, which places on a grid may not give."""
    try:
        if (whole := shapely.coverage_union_all(cells)).is_valid:
            return whole
    except shapely.errors.GEOSException:
        pass
    return shapely.union_all(shapely.make_valid(cells))


def _land(at: Floats) -> _Land:
    lon, lat = at.T
    squeeze = max(0.05, float(np.cos(np.radians(lat.mean()))))
    flat = np.c_[squeeze * (lon % 360 if np.ptp(lon) > 180 else lon), lat]
    flat, place = np.unique(flat.round(5), axis=0, return_index=True)
    gaps = KDTree(flat).query(flat, 2)[0][:, 1] if len(flat) > 1 else np.zeros(1)
    margin = max(_LEAST_MARGIN_DEGREES, 0.7 * float(np.quantile(gaps, 0.75)))
    outline = shapely.concave_hull(shapely.multipoints(flat), _CONCAVITY).buffer(margin)
    # Far corners close every cell, even of one place or of places in a row.
    reach = 4 * (np.ptp(flat, axis=0).max() + margin)
    corners = flat.mean(axis=0) + reach * np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])
    cells = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(np.r_[flat, corners])))
    point, cell = shapely.STRtree(cells).query(shapely.points(flat), "intersects")
    return _Land(cells[cell], place[point], outline, squeeze)


def classed_areas(name: str, places: pd.DataFrame, color: Colors, note: str = "") -> Areas:
    """The land round each place, in that place's colour."""
    shapes, used = merged(places, color.index)
    color = Colors(color.title, color.swatches, used, color.is_scale)
    return Areas(name, shapes, color=color, note=note, framed=False, labelled=False)


def catchment_areas(name: str, places: pd.DataFrame, nearest: Ints) -> Areas:
    """`nearest` is each place's hospital, or -1. Neighbouring catchments differ in tint."""
    shapes, hospitals = merged(places, nearest)
    pairs = shapely.STRtree(shapes).query(shapes, "intersects")
    tint = np.where(hospitals < 0, len(_TINTS), -1)
    for turn, each in enumerate(np.argsort(-np.bincount(pairs[0], minlength=len(shapes)))):
        if hospitals[each] >= 0:
            beside = tint[pairs[1][pairs[0] == each]].tolist()
            tint[each] = min(np.roll(range(len(_TINTS)), -turn).tolist(), key=beside.count)
    swatches = [*(Swatch("A tint for each hospital", each) for each in _TINTS), NO_CARE]
    return Areas(
        name,
        shapes,
        color=Colors("", swatches, tint),
        note="A catchment is the places to which a hospital is the nearest open one, by road.",
        framed=False,
        labelled=False,
    )


def catchment_borders(name: str, places: pd.DataFrame, nearest: Ints) -> Lines:
    shapes, _ = merged(places, nearest)
    color = Colors("", [Swatch("Border", "#4a3f78", width=1.4)], np.zeros((), dtype=int))
    return Lines(name, shapely.boundary(shapes), color=color, framed=False)
