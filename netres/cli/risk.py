"""`netres risk`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from netres.cli.common import (
    JsonOption,
    OutOption,
    SchedulerOption,
    SeedOption,
    SetOption,
    StudyArgument,
    claim,
    default_out,
    finish,
    print_ending,
    print_opening,
    print_table,
)

if TYPE_CHECKING:
    from netres.analyses.risk.result import Risk


_WORST = 5


def register(app: typer.Typer) -> None:
    app.command()(risk)


def risk(
    study: StudyArgument,
    samples: Annotated[
        int | None,
        typer.Option(
            metavar="N", help="How many samples (200); with --precision, at most (10,000)."
        ),
    ] = None,
    seed: SeedOption = 0,
    precision: Annotated[
        float | None,
        typer.Option(metavar="E", help="Stop once the standard error of resilience is this small."),
    ] = None,
    policy: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME", help="A dispatch policy. Repeat it to compare with the first."
        ),
    ] = None,
    against: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="STUDY", help="Another study, such as a plan, to compare. Repeatable."
        ),
    ] = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Local cores to use (default: all).")
    ] = None,
    scheduler: SchedulerOption = None,
    restart: Annotated[
        bool, typer.Option("--restart", help="Discard the samples saved in the results folder.")
    ] = False,
    out: OutOption = None,
    as_json: JsonOption = False,
    changes: SetOption = None,
) -> None:
    """The good and bad days of one earthquake, from many samples.

    Finished samples are kept in the results folder: run the same command again to resume, or with
    more samples to add to them. --set applies to every study compared.
    """
    from netres.base.processes import head_start

    # By default one helper starts early, and the rest once there is work for them.
    early = 1 if scheduler else workers or 2
    with head_start(min(early, samples or early), "netres.sampling.job"):
        from netres import load_study
        from netres.analyses.risk.report import CONTENTS
        from netres.analyses.risk.result import assess_risk

        out = out or default_out(study, "risk")
        claim(out, CONTENTS.files)
        first, *others = (load_study(path, changes or ()) for path in (study, *(against or ())))
        result = assess_risk(
            first,
            samples=samples,
            seed=seed,
            precision=precision,
            policy=policy or (),
            against=others,
            workers=workers,
            scheduler=scheduler,
            checkpoint=out,
            restart=restart,
        )
    result.save(out)
    if finish(result.summary, as_json=as_json):
        _print(result)
        print_ending(result.summary, f"Open {out / 'map.html'}")


def _print(result: Risk) -> None:
    from netres.analyses.risk.report import summary as risk_summary
    from netres.output.numbers import percent

    summary = result.summary
    print_opening(summary, risk_summary.findings(summary))
    print_table(f"Over all samples ({summary['variant']})", *risk_summary.figure_table(summary))
    print_table(
        "Chance of a low resilience",
        ["Resilience", "Chance", "95% interval"],
        [
            [
                f"{row['level']:g} or less",
                f"{row['probability']:.1%}",
                f"{row['low95']:.1%} to {row['high95']:.1%}",
            ]
            for row in summary["resilience_at_most"]
        ],
    )
    worst = sorted(summary["hospitals"], key=lambda row: -row["p_saturated_or_closed"])[:_WORST]
    print_table(
        "Hospitals most at risk",
        ["Hospital", "Saturates", "Closes"],
        [[row["name"], percent(row["p_saturated"]), percent(row["p_closed"])] for row in worst],
    )
    if summary["comparisons"]:
        title = f"Change from {summary['variant']}, ± one standard error"
        print_table(title, *risk_summary.comparison_table(summary))
