"""Time and memory of whole runs, of dispatch and of start-up. Run it on an idle machine.

python benchmarks/analysis.py [--compile]
"""

from __future__ import annotations

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import netres

STUDIES = Path(__file__).resolve().parents[2] / "shared" / "studies"
RESPONSE = STUDIES / "response"
LOS_ANGELES = STUDIES / "los-angeles" / "puente-hills.toml"


def python(*arguments: object, **environment: str) -> tuple[float, float]:
    """Seconds and peak megabytes of a new interpreter."""
    start = time.perf_counter()
    with tempfile.TemporaryFile() as output:
        process = subprocess.Popen(
            [sys.executable, *map(str, arguments)],
            stdout=output,
            stderr=output,
            env=os.environ | environment,
        )
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            output.seek(0)
            sys.exit(output.read().decode())
    return time.perf_counter() - start, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def show(what: str, measure: Callable[[], tuple[float, float | None]], repeats: int = 3) -> None:
    """Print the median of the runs."""
    seconds, megabytes = sorted(measure() for _ in range(repeats))[repeats // 2]
    print(f"| {what} | {seconds:.2f} | {f'{megabytes:,.0f}' if megabytes else ''} |", flush=True)


def timed(work: Callable[[], object]) -> tuple[float, None]:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start, None


def dispatch_rows() -> None:
    # Imported last, because a child process's peak memory starts from its parent's.
    from netres.care.policies import POLICIES
    from netres.engine.evaluation import evaluate, travel_after
    from netres.study.case import compile_study

    for path in (RESPONSE / "los-angeles.toml", LOS_ANGELES):
        study = netres.load_study(path)
        case = compile_study(study)
        travel = travel_after(case.compiled, case.scenario)
        for policy in (name for name in POLICIES if name != "table"):
            work = partial(evaluate, case.compiled, case.scenario, policy, travel=travel)
            what = f"Dispatch for Los Angeles, {study.settings.model}, `{policy}`"
            show(what, partial(timed, work))
    study.region.graph.nodes[f"hospital:{case.compiled.hospitals['id'][0]}"]["beds"] += 50
    again = partial(timed, lambda: netres.analyze(study).resilience)
    show("`analyze` again after editing a hospital", again)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--compile", action="store_true", help="time a run with an empty cache")
    options = parser.parse_args()
    print("| What | Seconds | Peak MB |\n|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        run = partial(python, "-m", "netres", "run", "--out", Path(scratch, "out"))
        show("`netres --help`", partial(python, "-m", "netres", "--help"))
        if options.compile:
            first = partial(run, netres.example_study(), NUMBA_CACHE_DIR=f"{scratch}/cache")
            show("The example, compiling first", first, 1)
        show("The example", partial(run, netres.example_study()))
        show("`anaheim`", partial(run, STUDIES / "anaheim"))
        show("`los-angeles/puente-hills.toml`", partial(run, LOS_ANGELES))
        show("`response/anaheim.toml`", partial(run, RESPONSE / "anaheim.toml"))
        show("`response/los-angeles.toml`", partial(run, RESPONSE / "los-angeles.toml"), 1)
    dispatch_rows()


if __name__ == "__main__":
    main()
