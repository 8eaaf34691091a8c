"""The result tables of one analysis, row for row with its compiled region."""

from __future__ import annotations

from typing import Any, TypeVar

import numpy as np
import pandas as pd

from netres.analyses.run.analysis import Analysis
from netres.analyses.run.report import response_tables
from netres.analyses.run.report.access import reaches
from netres.base.arrays import Bools, Floats, share_of
from netres.care.functionality import CurveFigures
from netres.care.hospitals import CapacityChange
from netres.care.result import Care, patients_by_step
from netres.engine.compiled import damage_states
from netres.engine.events import RoadChange
from netres.engine.scenario import DAMAGE_CAUSES, bridge_states
from netres.graph.tables import AS_LOADED
from netres.settings import Settings
from netres.traffic.damage import LINK_STATES

Kind = TypeVar("Kind", CapacityChange, RoadChange)
_STATES = np.array(LINK_STATES, dtype=object)


def curve_figures(curves: np.ndarray, settings: Settings) -> dict[str, Any]:
    """The figures of curves given as step × curve."""
    step_min, threshold = settings.dispatch.step_min, settings.resilience.threshold
    return (
        CurveFigures(curves.shape[1], step_min=step_min, threshold=threshold).add(curves).figures()
    )


def _table(
    inputs: pd.DataFrame, columns: dict[str, Any], impact: pd.DataFrame | None
) -> pd.DataFrame:
    """Computed columns, then the earthquake's, then whatever else the input gave."""
    table = pd.DataFrame(columns, index=inputs.index)
    if impact is not None:
        computed = impact.set_axis(inputs.index)
        table = table.join(computed[[name for name in computed if name not in table]])
    rest = inputs.drop(columns=[*table, "node", "geometry", *AS_LOADED.values()], errors="ignore")
    return table.join(rest.loc[:, rest.notna().any() | rest.columns.isin(["row", "lon", "lat"])])


def _origin_of(is_given: Bools, analysis: Analysis) -> np.ndarray:
    return np.where(is_given, "given", "assumed" if analysis.impact is None else "computed")


def _at_start(analysis: Analysis, kind: type[Kind]) -> list[Kind]:
    """The events that replace a table's value."""
    return [each for each in analysis.region.changes if isinstance(each, kind) and each.hour == 0]


def hospital_table(analysis: Analysis) -> pd.DataFrame:
    region, care, impact = analysis.region, analysis.care, analysis.impact
    inputs, model, is_open = region.hospitals, region.hospital_model, care.is_open
    came, peak_queue = care.sent.sum(axis=0), care.queue.max(axis=0)
    capacity = model.capacity_left(analysis.scenario.residual_capacity)
    when_first_open = care.capacity[(care.capacity > 0).argmax(axis=0), np.arange(len(inputs))]
    curves = care.hospital_functionality(model, region.settings.resilience.weight)
    nearest = analysis.by_policy["nearest"]
    doors = slice(len(inputs))
    stated = np.isin(
        inputs.index,
        [c.hospital for c in _at_start(analysis, CapacityChange) if c.what == "residual_capacity"],
    )

    def if_open(values: np.ndarray) -> np.ndarray:
        return np.where(is_open, values, np.nan)

    imputed = inputs[["operating_rooms", "efficiency", "baseline_per_day", "capacity_per_hour"]]
    if region.settings.is_response:
        imputed = imputed.assign(
            baseline_per_day=inputs[["baseline_per_day", "visits_per_year"]].max(axis=1),
            **inputs[["stations", "occupancy"]],
        )
    columns = {
        **{name: inputs[name] for name in ("id", "name", "lat", "lon")},
        "open": is_open,
        "residual_capacity": analysis.scenario.residual_capacity,
        "residual_capacity_from": _origin_of(
            inputs["residual_capacity"].notna() | stated, analysis
        ),
        "capacity_per_hour": 60 * np.where(capacity > 0, capacity, when_first_open),
        "intact_capacity_per_hour": 60 * model.capacity,
        **curve_figures(curves, region.settings),
        "patients": came - care.sent_on,
        "treated_share": 1 - share_of(peak_queue, came, empty=np.nan),
        "untreated": peak_queue,
        "late": care.scores.hospital_late.sum(axis=(0, 1)),
        "cut_off": care.arrivals.patients[doors] * care.cut_off_share[doors],
        "mean_time_to_care_min": share_of(*care.scores.by_hospital.T, empty=np.nan),
        "peak_wait_min": if_open(care.wait.max(axis=0)),
        "peak_queue": peak_queue,
        "hours_over_critical_wait": (care.wait > model.critical_wait).sum(axis=0)
        * (care.step_min / 60),
        "patients_nearest": nearest.sent.sum(axis=0) - nearest.sent_on,
        "peak_wait_min_nearest": if_open(nearest.wait.max(axis=0)),
        "beds": model.beds,
        "operating_rooms": model.operating_rooms,
        "efficiency": model.efficiency,
        "baseline_per_day": 1440 * model.everyday_rate,
        "base_wait_min": model.base_wait,
        "everyday_wait_min": model.everyday_wait,
        "saturated_wait_min": model.saturated_wait,
        "critical_wait_min": model.critical_wait,
        "tau1_min": model.tau1,
        "tau2_min": model.tau2,
        "emergency_plan_hour": np.where(
            np.isfinite(model.plan_start_min), model.plan_start_min / 60, np.nan
        ),
        "imputed": [" ".join(imputed.columns[row]) for row in imputed.isna().to_numpy()],
        "outside_fitted_range": model.outside_fitted_range,
    }
    if analysis.scenario.changes or region.settings.is_response:
        columns |= _over_time(care)
    columns |= response_tables.hospital_columns(analysis)
    return _table(inputs, columns, impact and impact.hospitals)


def _over_time(care: Care) -> dict[str, Floats]:
    """When each hospital first closes and first opens, if it does so after hour 0."""
    turns = np.diff(1 * (care.capacity > 0), axis=0, append=1 * (care.capacity[-1:] > 0))
    return {
        **{
            name: np.where(turned.any(axis=0), care.hours[turned.argmax(axis=0)], np.nan)
            for name, turned in (("closes_hour", turns < 0), ("opens_hour", turns > 0))
        },
        "sent_on": care.sent_on,
    }


def source_table(analysis: Analysis) -> pd.DataFrame:
    region, care, impact = analysis.region, analysis.care, analysis.impact
    inputs, own, injured = region.sources, care.sources, analysis.scenario.injured
    nearest, untreated = analysis.by_policy["nearest"], analysis.detail.untreated(care)[own]
    to_open = analysis.trips_to_open[own]
    has_route = care.has_route[own]
    flows = analysis.detail.total_flows(care)[own]
    hospital_ids = region.hospitals["id"].to_numpy(dtype=object)
    usual = reaches(analysis)["before"]
    columns = {
        **{name: inputs[name] for name in ("id", "name", "lat", "lon", "population")},
        "injured": injured,
        "injured_from": _origin_of(inputs["injured"].notna(), analysis),
        **{name: values[own] for name, values in analysis.detail.origins.figures().items()},
        "mean_time_to_care_min": care.time_to_care[own],
        "usual_time_to_care_min": analysis.usual.time_to_care[analysis.usual.sources],
        "treated_share": 1 - share_of(untreated, injured, empty=np.nan),
        "untreated": untreated,
        "late": injured * care.late_share[own],
        "late_share": care.late_share[own],
        "cut_off": injured * care.cut_off_share[own],
        "has_route": has_route,
        "worst_served_tenth": analysis.worst_tenth > 0,
        "nearest_hospital": np.where(has_route, hospital_ids[to_open.argmin(axis=1)], None),
        "main_hospital": np.where(flows.any(axis=1), hospital_ids[flows.argmax(axis=1)], None),
        "trip_min": np.where(has_route, to_open.min(axis=1), np.nan),
        "usual_trip_min": usual.minutes,
        "mean_time_to_care_min_nearest": nearest.time_to_care[own],
        "late_share_nearest": nearest.late_share[own],
        "reference_time_min": care.arrivals.usual_time[own],
        **response_tables.source_columns(analysis),
        "usual_nearest_hospital": np.append(hospital_ids, [None])[usual.hospital],
        "whereabouts": region.whereabouts,
    }
    return _table(inputs, columns, impact and impact.sources).replace(np.inf, np.nan)


def link_table(analysis: Analysis) -> pd.DataFrame:
    region, states = analysis.region, analysis.scenario.link_damage
    links, before, after = (
        region.roads.links,
        region.traffic.intact,
        analysis.evaluation.travel[0].roads,
    )
    capacity = region.traffic.network_with(states).capacity
    bridges = np.bincount(region.bridge_links[:, 1], minlength=len(links))
    time, time_before = (np.where(np.isfinite(t), t, np.nan) for t in (after.time, before.time))
    columns = {
        **{name: links[name] for name in ("link_id", "from_node_id", "to_node_id")},
        "damage": _STATES[states],
        "damage_from": link_damage_origins(analysis),
        "open": capacity > 0,
        "flow": after.flow,
        "time_min": time,
        "flow_before": before.flow,
        "time_min_before": time_before,
        "added_delay_min": time - time_before,
        "volume_capacity_ratio": share_of(after.flow, capacity, empty=np.nan),
        "capacity": capacity,
        "capacity_before": links["capacity"],
        "bridges": bridges,
        **(region.ground.columns if region.ground else {}),
    }
    if len(analysis.evaluation.travel) > 1:
        last = analysis.evaluation.travel[-1].roads
        columns["damage_at_end"] = _STATES[analysis.scenario.at(np.inf).link_damage]
        columns |= {"flow_at_end": last.flow, "time_min_at_end": last.time}
    kept = ["name", "road_class", "length_km", "free_time_min", "row"]
    return _table(links[kept], columns, None).replace(np.inf, np.nan)


def link_damage_origins(analysis: Analysis) -> np.ndarray:
    """For each link `given`, `assumed`, or the cause of its worst damage."""
    region, scenario = analysis.region, analysis.scenario
    origins = np.full(len(scenario.link_damage), "assumed", object)
    origins[region.bridge_links[:, 1]] = "bridges"
    if (by_cause := scenario.damage_by_cause) is not None:
        worst = by_cause.max(axis=0)
        origins[worst > 0] = np.array(DAMAGE_CAUSES)[by_cause.argmax(axis=0)][worst > 0]
    origins[region.given_link_damage >= 0] = "given"
    origins[[change.link for change in _at_start(analysis, RoadChange)]] = "given"
    return origins


def bridge_table(analysis: Analysis) -> pd.DataFrame:
    region, impact = analysis.region, analysis.impact
    inputs = region.bridges
    computed = damage_states(impact.bridges) if impact and len(inputs) else None
    bridge, link = region.bridge_links.T
    carried: list[set[str]] = [set() for _ in range(len(inputs))]
    for row, link_id in zip(bridge, region.roads.links["link_id"].to_numpy()[link], strict=True):
        carried[row].add(link_id)
    columns = {
        **{name: inputs[name] for name in ("id", "lat", "lon")},
        "damage": _STATES[bridge_states(region, computed)],
        "damage_from": _origin_of(region.given_bridge_damage >= 0, analysis),
        "links": ["; ".join(sorted(ids)) or None for ids in carried],
    }
    return _table(inputs, columns, impact and impact.bridges)


def timeline_table(analysis: Analysis) -> pd.DataFrame:
    care = analysis.care
    ledger, is_open = care.ledger, care.capacity > 0
    return pd.DataFrame(
        {
            "hour": care.hours,
            "functionality": care.functionality,
            **{
                f"functionality_{name}": run.functionality
                for name, run in analysis.by_policy.items()
            },
            "patients": patients_by_step(care.arrivals),
            "cut_off": care.scores.cut_off,
            "queue": care.queue.sum(axis=1),
            "mean_wait_min": share_of(
                (ledger.wait * ledger.sent).sum(axis=(1, 2)), care.sent.sum(axis=1), empty=np.nan
            ),
            "hospitals_over_critical_wait": (
                is_open & (care.wait > analysis.region.hospital_model.critical_wait)
            ).sum(axis=1),
            **response_tables.timeline_columns(care),
            **{
                f"functionality_group_{name}": curve
                for name, curve in zip(
                    analysis.groups, analysis.detail.group_functionality.T, strict=True
                )
            },
        }
    )


def hospital_timeline_table(analysis: Analysis) -> pd.DataFrame:
    region, care = analysis.region, analysis.care
    weight = region.settings.resilience.weight
    by_step = {
        "arrivals_per_hour": care.sent * (60 / care.step_min),
        "capacity_per_hour": care.capacity * 60,
        "queue": care.queue,
        "wait_min": np.where(care.capacity > 0, care.wait, np.nan),
        "functionality": care.hospital_functionality(region.hospital_model, weight),
        **response_tables.hospital_timeline_columns(care),
    }
    order = np.argsort(region.hospitals["row"].to_numpy(), kind="stable")
    return pd.DataFrame(
        {
            "id": np.repeat(region.hospitals["id"].to_numpy()[order], len(care.hours)),
            "hour": np.tile(care.hours, len(order)),
            **{name: values.T[order].ravel() for name, values in by_step.items()},
        }
    )


def group_table(analysis: Analysis) -> pd.DataFrame:
    """The injured of each group of sources. Everyday patients belong to no group."""
    care, injured = analysis.care, analysis.scenario.injured
    untreated = analysis.detail.untreated(care)[care.sources]
    population = analysis.region.sources["population"].to_numpy(dtype=float)
    curves = curve_figures(analysis.detail.group_functionality, analysis.region.settings)

    def totals(run: Care, hurt: np.ndarray) -> dict[str, float]:
        return {
            "late": float(hurt @ run.late_share[run.sources]),
            "mean_time_to_care_min": run.among(hurt)["mean_time_to_care_min"],
        }

    rows = []
    for index, (name, member) in enumerate(analysis.groups.items()):
        hurt = member * injured
        without_center = totals(analysis.by_policy["nearest"], hurt)
        rows.append(
            {
                "group": name,
                "sources": int(member.sum()),
                "population": population[member > 0].sum(),
                "injured": hurt.sum(),
                **{figure: values[index] for figure, values in curves.items()},
                "treated_share": 1 - member @ untreated / hurt.sum() if hurt.any() else np.nan,
                "untreated": member @ untreated,
                "cut_off": hurt @ care.cut_off_share[care.sources],
                **totals(care, hurt),
                **response_tables.group_figures(care, hurt),
                "late_share": care.among(hurt)["late_share"],
                "share_in_worst_served_tenth": float(
                    share_of(member @ analysis.worst_tenth, member @ analysis.people, empty=np.nan)
                ),
                **{f"{figure}_nearest": value for figure, value in without_center.items()},
            }
        )
    return pd.DataFrame(rows)
