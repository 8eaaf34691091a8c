"""`netres run` and `netres demo`."""

from __future__ import annotations

import sys

import typer

from netres.cli.common import (
    JsonOption,
    OutOption,
    SetOption,
    StudyArgument,
    claim,
    default_out,
    finish,
    print_ending,
    print_opening,
    print_table,
)
from netres.study.example import example_study


def register(app: typer.Typer) -> None:
    app.command()(demo)
    app.command()(run)


def demo(out: OutOption = None, as_json: JsonOption = False, changes: SetOption = None) -> None:
    """Run the example study of Memphis, under the response model."""
    run(example_study(), out, as_json, ["model=response", *(changes or ())])


def run(
    study: StudyArgument,
    out: OutOption = None,
    as_json: JsonOption = False,
    changes: SetOption = None,
) -> None:
    """One earthquake, from files to map."""
    from netres.base.processes import head_start
    from netres.base.threads import thread_count

    # A second core loads matplotlib and draws the charts, unless that is loaded already.
    cores = 1 if "matplotlib" in sys.modules else min(2, thread_count(None))
    with head_start(cores, "netres.analyses.run.report.charts"):
        from netres import analyze, load_study
        from netres.analyses.run.report import CONTENTS, terminal

        out = out or default_out(study)
        claim(out, CONTENTS.files)
        outcome = analyze(load_study(study, changes or ()))
        outcome.save(out)
    if finish(outcome.summary, as_json=as_json):
        print_opening(outcome.summary, terminal.paragraphs(outcome.summary))
        for table in terminal.text_tables(outcome._findings):
            print_table(table.title, table.header, table.rows)
        print_ending(outcome.summary, f"Open {out / 'map.html'}", on_map=True)
