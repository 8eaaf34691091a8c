"""The summary of a risk study, and the same in plain words."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import pandas as pd

from netres.analyses.risk.runner import Simulation
from netres.base.notes import Summary, counted
from netres.base.statistics import chance, distribution, paired
from netres.output.files import to_json_types
from netres.output.numbers import duration, fraction_of_people, or_dash, people, percent
from netres.study.case import Case

_COLUMNS = {"mean": "Mean", "standard_error": "± error", "p05": "5%", "p50": "Median", "p95": "95%"}
_WHY_WORSE = (
    " That run leaves nothing to chance. In the samples, "
    "stronger shaking adds more injured and damage than weaker shaking takes away."
)

# The figures that are shown to people, with their names and forms.
SHOWN: dict[str, tuple[str, Callable[[float], str]]] = {
    "late_serious": ("Serious, late", people),
    "resilience": ("Resilience", "{:.3f}".format),
    "injured": ("Injured", people),
    "late": ("Late", people),
    "cut_off": ("Cut off", people),
    "mean_time_to_care_min": ("Time to care", duration),
    "hospitals_closed": ("Hospitals closed", "{:.1f}".format),
    "beds_short": ("Beds short", people),
}


def summarize(
    case: Case, simulation: Simulation, expected: dict[str, float], precision: float | None
) -> dict[str, Any]:
    first, levels = simulation.tallies[0], sorted(case.compiled.settings.risk.levels)
    rows = [tally.samples() for tally in simulation.tallies]
    hospitals = first.places("hospitals").sort_values("row", kind="stable")
    names, weights = first.variant.figures, rows[0].get("weight")
    compared = [
        {
            "variant": tally.variant.name,
            "policy": tally.variant.policy,
            **_distributions(samples, tally.variant.figures, levels),
            "difference": {
                name: paired(samples[name], rows[0][name], rows[0].get("severity"), weights)
                for name in names
                if name in samples
            },
            "more_resilient": chance(samples["resilience"] > rows[0]["resilience"] + 1e-9, weights),
            "less_resilient": chance(samples["resilience"] < rows[0]["resilience"] - 1e-9, weights),
        }
        for tally, samples in zip(simulation.tallies[1:], rows[1:], strict=True)
    ]
    asked = {
        "asked": precision,
        "standard_error": simulation.standard_error,
        "reached": simulation.precise,
    }
    summary = {
        "kind": "risk",
        **case.provenance(),
        "description": case.compiled.settings.description,
        "model": case.compiled.settings.model,
        "variant": first.variant.name,
        "policy": first.variant.policy,
        "samples": len(rows[0]),
        "seed": first.variant.sampler.seed,
        "precision": None if precision is None else asked,
        "shortcuts": first.variant.shortcuts._asdict(),
        "shaking_sampled": case.earthquake is not None,
        **_distributions(rows[0], names, levels),
        "single_run": expected,
        "worse_than_single_run": chance(rows[0]["resilience"] < expected["resilience"], weights),
        "traffic": {
            "converged": all(samples["converged"].all() for samples in rows),
            "relative_gap": max(samples["relative_gap"].max() for samples in rows),
            "vehicle_hours_before": case.compiled.traffic.intact.vehicle_hours,
        },
        "comparisons": compared,
        "hospitals": hospitals.drop(columns=["row", "lon", "lat"]).to_dict("records"),
    }
    return to_json_types(summary)


def _distributions(
    samples: pd.DataFrame, names: Sequence[str], levels: list[float]
) -> dict[str, Any]:
    resilience, weights = samples["resilience"], samples.get("weight")
    at_most = [{"level": level, **chance(resilience <= level, weights)} for level in levels]
    return {
        **{name: distribution(samples[name], samples.get("severity"), weights) for name in names},
        "resilience_at_most": at_most,
    }


def findings(summary: Summary) -> list[str]:
    resilience, late, single = summary["resilience"], summary["late"], summary["single_run"]
    error = resilience["standard_error"]
    return [
        *(_verdict(summary, other) for other in summary["comparisons"]),
        *_serious(summary),
        f"Over {counted(summary['samples'], 'sample')}, resilience averages "
        f"{resilience['mean']:.2f}{'' if error is None else f' (standard error {error:.3f})'}, "
        f"where 1 is care as on a usual day. One time in 20 it is {resilience['p05']:.2f} or less.",
        f"Care comes too late for {people(late['mean'])} people on average, everyday patients "
        f"included, and one time in 20 for {people(late['p95'])} or more.",
        f"The run at the median shaking gives a resilience of {single['resilience']:.2f} with "
        f"{people(single['late'])} late. Resilience is lower than that on "
        f"{percent(summary['worse_than_single_run']['probability'])} of days."
        + (_WHY_WORSE if summary["shaking_sampled"] else ""),
    ]


def _serious(summary: Summary) -> Iterator[str]:
    if late := summary.get("late_serious"):
        error = late["standard_error"]
        yield (
            f"Care comes too late for {people(late['mean'])} seriously injured on average"
            f"{'' if error is None else f' (standard error {people(error)})'}. On half of the "
            f"days it is {people(late['p50'])} or fewer, and one time in 20 "
            f"{people(late['p95'])} or more."
        )


def difference(summary: Summary) -> str:
    """The title of a comparison, by its first alternative."""
    other = summary["comparisons"][0]
    name = "late_serious" if "late_serious" in other["difference"] else "late"
    change, who = other["difference"][name], "seriously injured" if name != "late" else "patients"
    if change["low95"] is None or change["low95"] <= 0 <= change["high95"]:
        return f"With {other['variant']}, no clear change in the {who} who are late"
    way = "more" if change["mean"] > 0 else "fewer"
    return (
        f"With {other['variant']}, {fraction_of_people(abs(change['mean']))} {way} {who} are "
        "late on average"
    )


def _verdict(summary: Summary, other: Summary) -> str:
    change = other["difference"]["resilience"]
    start = f"Against {summary['variant']}, on the same samples, {other['variant']}"
    if (late := other["difference"].get("late_serious")) and late["low95"] is not None:
        start += (
            f" changes the seriously injured who are late by {late['mean']:+,.1f} on average (95% "
            f"interval {late['low95']:+,.1f} to {late['high95']:+,.1f}). It"
        )
    if change["low95"] is None:
        return f"{start} changes resilience by {change['mean']:+.3f}; one sample proves nothing."
    if change["low95"] == change["high95"] == 0:
        return f"{start} changes resilience in none."
    interval = f"95% interval {change['low95']:+.3f} to {change['high95']:+.3f}"
    if change["low95"] <= 0 <= change["high95"]:
        return f"{start} makes no clear difference to resilience ({interval})."
    return (
        f"{start} {'raises' if change['mean'] > 0 else 'lowers'} resilience by "
        f"{abs(change['mean']):.3f} ({interval}). It does better on "
        f"{percent(other['more_resilient']['probability'])} of days and worse on "
        f"{percent(other['less_resilient']['probability'])}."
    )


def figure_table(
    summary: Summary, keys: Sequence[str] = tuple(_COLUMNS)
) -> tuple[list[str], list[list[str]]]:
    rows = [
        [
            label,
            or_dash(form, summary["single_run"][name]),
            *(or_dash(form, summary[name][key]) for key in keys),
        ]
        for name, (label, form) in SHOWN.items()
        if name in summary
    ]
    return ["", "Median run", *(_COLUMNS[key] for key in keys)], rows


def comparison_table(summary: Summary) -> tuple[list[str], list[list[str]]]:
    """Each variant's change from the first, with its standard error."""

    def change(found: Summary, digits: int) -> str:
        error = or_dash(f"{{:,.{digits}f}}".format, found["standard_error"])
        return or_dash(lambda mean: f"{mean:+,.{digits}f} ± {error}", found["mean"])

    columns = [
        ("resilience", "Resilience", 3),
        ("late", "Late", 0),
        ("mean_time_to_care_min", "Minutes to care", 0),
    ]
    if all("late_serious" in other["difference"] for other in summary["comparisons"]):
        columns.insert(0, ("late_serious", "Serious, late", 1))
    rows = [
        [other["variant"], *(change(other["difference"][name], d) for name, _, d in columns)]
        for other in summary["comparisons"]
    ]
    return ["", *(label for _, label, _ in columns)], rows
