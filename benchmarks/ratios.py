"""What samples cost and how netres scales, as ratios measured side by side. It takes 25 minutes.

    python benchmarks/ratios.py --release CHECKOUT --tap-b BINARY [PART ...]

CHECKOUT is a clone of release 0.1.0, and BINARY is built from spartalab/tap-b. Without one of them,
its ratios are left out.
"""

from __future__ import annotations

import argparse
import subprocess
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import chdir
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd
from analysis import python
from risk import STUDIES, run
from scipy.stats import t as student

HERE = Path(__file__).resolve().parent
LOS_ANGELES = STUDIES / "response" / "los-angeles.toml"
IN_A_RUN = 50


def samples(options: argparse.Namespace) -> None:
    """Whole commands on two workers, less the time of a two-sample run."""
    from netres.base.statistics import quantile

    def timed(study: Path, *changes: str, at: Path | None = None) -> tuple[float, pd.DataFrame]:
        run(STUDIES / "anaheim" / "earthquake.toml", 1, 1, checkout=at)  # compiles
        few, many = (run(study, n, 2, *changes, checkout=at) for n in (2, options.samples))
        return 60 * (options.samples - 2) / (many.seconds - few.seconds), many.samples

    quick, rough = timed(LOS_ANGELES)
    if options.release:
        old, _ = timed(STUDIES / "los-angeles" / "puente-hills.toml", at=options.release)
        print(f"Samples a minute: {quick:.0f} against the release's {old:.0f}, {quick / old:.2f}×")
    slow, exact = timed(LOS_ANGELES, "risk.exact=true")
    print(f"Samples a minute: {quick:.0f} against {slow:.0f} exact ones, {quick / slow:.2f}×")
    late, weight = np.array([rough["late_serious"], exact["late_serious"]]), rough["weight"].values
    figures = {"Mean": late @ weight, "90th": [quantile(each, weight, 0.9) for each in late]}
    for name, (ours, right) in figures.items():
        print(f"{name} late_serious: {ours:.1f} against {right:.1f}, {ours / right - 1:+.2%}")


def _late_in_anaheim(seed: int) -> tuple[float, float, float]:
    import netres

    study = netres.load_study(STUDIES / "response" / "anaheim.toml")
    risk = netres.assess_risk(study, samples=IN_A_RUN, seed=seed, workers=1)
    late, table = risk.summary["late_serious"], risk.samples
    return late["mean"], late["standard_error"], table["weight"] @ table["late_serious"] ** 2


def variance(options: argparse.Namespace) -> None:
    """The weighted samples of all seeds together give plain Monte Carlo's variance."""
    with ProcessPoolExecutor(2) as pool:
        means, errors, squares = np.transpose([*pool.map(_late_in_anaheim, range(options.seeds))])
    share = IN_A_RUN * means.var(ddof=1) / (squares.mean() - means.mean() ** 2)
    held = np.abs(means - means.mean()) <= student.ppf(0.975, IN_A_RUN - 1) * errors
    print(f"Samples for the same error as plain Monte Carlo: {share:.2f}×")
    print(f"The 95% interval holds the mean of all seeds in {held.sum()} of {len(held)}")


def solver(options: argparse.Namespace) -> None:
    if options.tap_b:
        _script(HERE / "traffic.py", "--tap-b", options.tap_b, "--rows", "chicago", "winnipeg")
    for checkout in filter(None, (HERE.parent, options.release)):
        print(f"\nThe solver of {checkout.name}:", end="")
        rows = ("winnipeg", "chicago", "austin", "los-angeles")
        _script(checkout / "benchmarks" / "traffic.py", "--rows", *rows)


def start(options: argparse.Namespace) -> None:
    """The release's example and Anaheim, from the start of the process to the map, in turn."""
    if not options.release:
        return
    with tempfile.TemporaryDirectory() as scratch:

        def seconds(checkout: Path, study: Path, cache: str) -> float:
            command = ("-m", "netres", "run", study, "--out", Path(scratch, "out"))
            with chdir(checkout):
                return python(*command, NUMBA_CACHE_DIR=f"{scratch}/{cache}")[0]

        example = options.release / "data" / "memphis"
        for what, study, repeats in (
            ("First run, compiling", example, 1),
            ("The example", example, 5),
            ("Anaheim", STUDIES / "anaheim", 5),
        ):
            pairs = [
                (seconds(HERE.parent, study, "new"), seconds(options.release, study, "old"))
                for _ in range(repeats)
            ]
            new, old = map(median, zip(*pairs, strict=True))
            print(f"{what}: {new:.1f} s against the release's {old:.1f} s, {new / old:.2f}×")


def scale(options: argparse.Namespace) -> None:
    found, few = [], f"--set=run.samples={options.scale_samples}"
    with tempfile.TemporaryDirectory() as scratch:
        for copies in (1, 10):
            python(HERE / "tiling.py", LOS_ANGELES, copies, study := Path(scratch, str(copies)))
            found.append(python("-m", "netres", "run", study, few, "--out", Path(scratch, "out")))
    (one, _), (ten, megabytes) = found
    print(f"Ten times Los Angeles: {ten:.0f} s against {one:.0f} s, {ten / one:.1f}×", end=", ")
    print(f"in {megabytes:,.0f} MB")


def growth(options: argparse.Namespace) -> None:
    _script(HERE / "road_formats.py")


def _script(path: Path, *arguments: object) -> None:
    """With the netres of the script's own checkout."""
    setup = f"import runpy, sys; sys.path[:0] = {[str(path.parents[1]), str(path.parent)]!r}"
    code = f"{setup}; runpy.run_path({str(path)!r}, run_name='__main__')"
    subprocess.run([sys.executable, "-c", code, *map(str, arguments)], check=True)


# `scale` comes first, since a child process's peak memory starts from its parent's.
PARTS: dict[str, Callable[[argparse.Namespace], None]] = {
    part.__name__: part for part in (scale, samples, variance, solver, start, growth)
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"some of {', '.join(PARTS)}")
    parser.add_argument("--release", type=lambda text: Path(text).resolve(), metavar="CHECKOUT")
    parser.add_argument("--tap-b", type=Path, metavar="BINARY")
    parser.add_argument("--samples", type=int, default=50, help="of Los Angeles")
    parser.add_argument("--seeds", type=int, default=50, help="of Anaheim")
    parser.add_argument("--scale-samples", type=int, default=50, help="in the runs that are scaled")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"unknown part: {', '.join(sorted(unknown))}")
    for name in arguments.parts or PARTS:
        PARTS[name](arguments)
        sys.stdout.flush()
