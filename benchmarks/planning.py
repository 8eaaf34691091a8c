"""Time each planning study with its defaults, and compare its gain with the obvious rules.

    python benchmarks/planning.py STUDY [reallocate site ...] [--confirm 1000] [--out FOLDER]

A time covers reading the study, planning, and writing and confirming the results. With `--confirm`,
`netres risk` then runs each written plan and each rule on that many samples of another seed,
which takes a study of the response model.
"""

from __future__ import annotations

import argparse
import json
import tempfile
import time
from pathlib import Path
from typing import Any

import netres
from netres import planning
from netres.base.statistics import paired
from netres.study.writer import write_study

CLASSIC = ("reallocate", "site", "retrofit", "roads", "dispatch")
COMMANDS = (*CLASSIC, "ambulances", "needs")
SEED = 2024


def measure(study: Path, command: str, out: Path) -> list[str]:
    began, cpu_began = time.perf_counter(), time.process_time()
    plan = getattr(planning, command)(netres.load_study(study))
    plan.save(out / command)
    seconds, cpu_seconds = time.perf_counter() - began, time.process_time() - cpu_began
    summary, problem = plan.summary, plan._problem
    for number, design in enumerate(problem.rules.values()):
        (folder := out / f"{command}-rule-{number}").mkdir(exist_ok=True)
        trips = problem.case.study.region.trips
        write_study(design.applied_to(problem.region), trips, folder, home=folder, name=folder.name)
    others = [f"{rule['rule']} {rule['gain']:+.4g}" for rule in summary.get("rules", [])]
    others += [
        f"{row['policy']} {row['over_bound']:.0%} over the bound"
        for row in summary.get("policies", [])
        if row["policy"] in (summary["policy"], "table")
    ]
    objective = summary["objective"]
    return [
        command,
        f"{seconds:.0f}",
        f"{cpu_seconds:.0f}",
        f"{objective['before']:.4g}",
        _with_interval(objective["gain"], objective),
        "; ".join(others),
        "yes" if summary["confirmed"] else "NO",
    ]


def _with_interval(value: float, found: dict[str, Any]) -> str:
    within = f" ({found['low95']:.3g} to {found['high95']:.3g})" if "low95" in found else ""
    return f"{value:+.4g}{within}"


def confirm(study: Path, commands: list[str], out: Path, samples: int, rules: bool) -> None:
    """Nothing here uses the planner's scorers or its samples."""
    summaries = {c: json.loads((out / c / "summary.json").read_text("utf-8")) for c in commands}
    plans = {command: summary for command, summary in summaries.items() if summary["actions"]}
    rivals = {c: sorted(p.name for p in out.glob(f"{c}-rule-*")) * rules for c in plans}
    names = [*plans, *(name for own in rivals.values() for name in own)]
    against = [netres.load_study(out / name) for name in names]
    risk = netres.assess_risk(netres.load_study(study), samples=samples, seed=SEED, against=against)
    today, *tables = (table for _, table in risk.samples.groupby("variant", sort=False))
    found = dict(zip(names, tables, strict=True))

    def gain(name: str, over: Any) -> dict[str, float]:
        late = over["late_serious"], found[name]["late_serious"]
        return paired(*late, today["severity"], today["weight"])

    late = risk.summary["late_serious"]["mean"]
    print(f"\nOn {samples:,} samples (seed {SEED}), {late:.4g} late.\n")
    print("| Plan | Stated gain | Found | Within the interval | Lead over each rule |")
    print("|---|---|---|---|---|")
    for command, summary in plans.items():
        stated, mine = summary["objective"], gain(command, today)
        leads = (gain(command, found[name]) for name in rivals[command])
        row = [
            command,
            _with_interval(stated["gain"], stated),
            _with_interval(mine["mean"], mine),
            "yes" if stated["low95"] <= mine["mean"] <= stated["high95"] else "NO",
            "; ".join(_with_interval(lead["mean"], lead) for lead in leads),
        ]
        print(f"| {' | '.join(row)} |")
    if target := plans.get("needs", {}).get("target"):
        days, stated = found["needs"], target["after"]
        met = days["weight"] @ (
            days["late_serious"] <= target["late_share"] * days["serious"].clip(lower=1)
        )
        print(f"\nWith the help the target is met on {met:.1%} of days.", end=" ")
        print(f"Stated: {stated['chance']:.1%} ({stated['low95']:.1%} to {stated['high95']:.1%}).")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("study", type=Path)
    parser.add_argument("commands", nargs="*", help=f"some of {', '.join(COMMANDS)}")
    parser.add_argument("--out", type=Path, help="keep the results here")
    parser.add_argument("--confirm", type=int, metavar="N", help="check on this many samples")
    parser.add_argument("--no-rules", action="store_true", help="check the plans alone")
    parser.add_argument("--saved", action="store_true", help="check the plans that --out holds")
    arguments = parser.parse_args()
    if unknown := set(arguments.commands) - set(COMMANDS):
        parser.error(f"unknown command: {', '.join(sorted(unknown))}")
    is_response = netres.load_study(arguments.study).settings.is_response
    if arguments.confirm and not is_response:
        parser.error("--confirm needs a study of the response model")
    commands = arguments.commands or list(COMMANDS if is_response else CLASSIC)
    with tempfile.TemporaryDirectory() as scratch:
        out = arguments.out or Path(scratch)
        if not arguments.saved:
            print("| Plan | Seconds | CPU seconds | Before | Gain | Compared with | Confirmed |")
            print("|---|---|---|---|---|---|---|")
            for command in commands:
                print(f"| {' | '.join(measure(arguments.study, command, out))} |", flush=True)
        if arguments.confirm:
            confirm(arguments.study, commands, out, arguments.confirm, not arguments.no_rules)


if __name__ == "__main__":
    main()
