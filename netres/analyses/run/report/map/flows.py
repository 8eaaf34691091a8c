"""A run's patients on their real routes, summed over each stretch of road."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
import shapely
from scipy import sparse

from netres.analyses.run.analysis import Analysis
from netres.analyses.run.report.map.damage import road_names
from netres.base.arrays import Floats, Ints, share_of
from netres.output.colors import RAMPS
from netres.output.map.layers import Lines
from netres.output.map.scales import HIDDEN, Colors, Sizes, Swatch, formatted
from netres.output.map.wording import place_names
from netres.output.numbers import people, percent
from netres.traffic import routes

MOST_ROUTES = 30_000
MOST_STRETCHES = 5_000
_LEAST_SHOWN = 0.01  # of the busiest stretch's average
_SWATCHES = (
    Swatch("Most go to their nearest hospital", "#5fa8d8"),
    Swatch("Most are sent to another", RAMPS["purple"][4]),
)


def flow_layer(analysis: Analysis, hospitals: pd.DataFrame, lines: Any) -> Lines:
    """A stretch is a link, or the approach from a place to the roads, or that to a hospital."""
    origin, hospital, in_all, covered = _largest_flows(analysis)
    # Each pair has a route for each state of the roads, and a period takes the state at its end.
    travel = analysis.evaluation.travel
    state = np.searchsorted([each.hour for each in travel], analysis.detail.end_hours) - 1
    states = np.unique(state)
    patients = sparse.hstack([in_all.multiply((state == s)[:, None]) for s in states], format="csr")
    uses = sparse.vstack(
        [_stretches_used(analysis, travel[s].roads.time, origin, hospital) for s in states]
    )
    origin, hospital = np.tile(origin, len(states)), np.tile(hospital, len(states))
    total = patients.sum(axis=0)
    load = total @ uses
    kept = np.argsort(-load, kind="stable")[:MOST_STRETCHES]
    kept = kept[load[kept] > _LEAST_SHOWN * load.max()]
    uses = sparse.csc_array(uses)[:, kept]
    hours = np.diff(analysis.detail.end_hours, prepend=0)
    hours = np.r_[hours.sum(), hours][:, None]

    def per_hour(share: Any) -> Floats:
        flows = sparse.vstack([sparse.csr_array(total[None]), patients]).multiply(share[None])
        return np.asarray((flows @ uses).toarray() / hours)

    rate = per_hour(np.ones(len(origin)))
    diverted = share_of(per_hour(hospital != _nearest_open(analysis)[origin]), rate)
    index = np.where(rate > _LEAST_SHOWN * rate[0].max(initial=0), diverted > 0.5, HIDDEN)
    to_each = sparse.csr_array(
        (total, (hospital, np.arange(len(total)))), shape=(len(hospitals), len(total))
    )
    main = (to_each @ uses).toarray().argmax(axis=0)
    shapes, names = _stretches(analysis, lines, kept)
    return Lines(
        "Patients on the road",
        shapes,
        color=Colors("Main flows", _SWATCHES, index),
        size=Sizes(rate, "Patients an hour", largest_px=16),
        directed=True,
        names=names,
        framed=False,
        note="" if covered > 0.995 else f"Counts the {percent(covered)} on the busiest routes.",
        popup={
            "Patients in all": formatted(load[kept], people),
            "Patients an hour": formatted(rate.round(2)),
            "Sent past their nearest hospital": formatted(diverted[0], percent),
            "Main destination": place_names(hospitals, "Hospital").to_numpy()[main],
        },
    )


def _largest_flows(analysis: Analysis) -> tuple[Ints, Ints, sparse.csr_array, float]:
    """Origins, hospitals, patients (period × pair), and their share of all who travel."""
    total = analysis.detail.total_flows(analysis.care)
    np.fill_diagonal(total, 0)  # those treated at the door they came to
    pairs = np.flatnonzero(total)
    pairs = pairs[np.argsort(-total.flat[pairs], kind="stable")[:MOST_ROUTES]]
    column = np.full(total.size, -1, dtype=np.int32)
    column[pairs] = np.arange(len(pairs))
    patients = np.zeros((len(analysis.detail.flows), len(pairs)))
    for row, flows in zip(patients, analysis.detail.flows, strict=True):
        at = column[flows.origin.astype(int) * total.shape[1] + flows.hospital]
        row[at[at >= 0]] = flows.patients[at >= 0]
    origin, hospital = np.divmod(pairs, total.shape[1])
    covered = total.flat[pairs].sum() / total.sum() if len(pairs) else 1.0
    return origin, hospital, sparse.csr_array(patients), covered


def _stretches_used(
    analysis: Analysis, link_time: Floats, origin: Ints, hospital: Ints
) -> sparse.csr_array:
    """Pair × stretch. The stretches are the links, the origins' approaches and the hospitals'."""
    region = analysis.region
    nodes, links = region.origins["node"].to_numpy(), len(region.roads.links)
    ends, route_of = np.unique(np.c_[nodes[origin], nodes[hospital]], axis=0, return_inverse=True)
    found = routes(region.traffic.network, link_time, *ends.T)
    starts = np.cumsum([0, *map(len, found)])
    on_route = np.concatenate([np.zeros(0, dtype=int), *found])
    blocks = [
        sparse.csr_array((np.ones(len(on_route)), on_route, starts), shape=(len(ends), links))[
            route_of.ravel()
        ],
        sparse.eye_array(len(nodes), format="csr")[origin],
        sparse.eye_array(len(region.hospitals), format="csr")[hospital],
    ]
    return sparse.hstack(blocks, format="csr")


def _nearest_open(analysis: Analysis) -> Ints:
    """A door's own hospital comes before another on the same site."""
    trips = analysis.trips_to_open
    nearest, doors = trips.argmin(axis=1), np.flatnonzero(np.isfinite(trips.diagonal()))
    nearest[doors] = doors
    return nearest


def _stretches(analysis: Analysis, lines: Any, kept: Ints) -> tuple[Any, Any]:
    """The lines and names of the `kept` stretches."""
    region = analysis.region
    doors = len(region.hospitals)
    places = region.origins[["lon", "lat"]].to_numpy(dtype=float)
    junctions = region.roads.nodes[["lon", "lat"]].to_numpy(dtype=float)[region.origins["node"]]
    out = np.stack([places, np.where(np.isfinite(junctions), junctions, places)], axis=1)
    shapes = np.r_[lines, shapely.linestrings(out), shapely.linestrings(out[:doors, ::-1])]
    hospitals = place_names(region.hospitals, "Hospital")
    names = [
        road_names(region.roads.links),
        "From " + hospitals,
        "From " + place_names(region.sources.assign(whereabouts=region.whereabouts), "Place"),
        "To " + hospitals,
    ]
    return shapes[kept], np.concatenate([part.to_numpy(dtype=object) for part in names])[kept]
