"""Options and output that the commands share. Nothing heavy is imported here."""

from __future__ import annotations

import re
import sys
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from netres.base.notes import Summary, counted
from netres.base.paths import real_path
from netres.output.names import for_one_reader, ordinary_case

if TYPE_CHECKING:
    from rich.console import Console

StudyArgument = Annotated[
    Path,
    typer.Argument(metavar="STUDY", help="A study's .toml file, or a folder holding study.toml."),
]
OutOption = Annotated[
    Path | None, typer.Option("--out", help="Folder for the results (default: one under maps/).")
]
JsonOption = Annotated[
    bool, typer.Option("--json", help="Print the summary as JSON, and nothing else.")
]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="SECTION.KEY=VALUE", help="Change a setting. Repeatable."),
]
SchedulerOption = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Run the samples on this Dask scheduler's workers."),
]
SeedOption = Annotated[int, typer.Option(metavar="S", help="The same seed gives the same samples.")]

until_the_end = ExitStack()  # what a command holds until it ends


def claim(out: Path, names: Iterable[str]) -> None:
    """Keep the results folder for this command, or refuse it before any long work."""
    from netres.output.folder import claimed

    until_the_end.enter_context(claimed(out, names))


def console(*, stderr: bool = False) -> Console:
    """A console on which users' text is never taken for markup."""
    from rich.console import Console

    return Console(stderr=stderr, markup=False, highlight=False, emoji=False)


def printable(text: object) -> str:
    """`text` without the control characters that would act on a terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "", str(text))


def default_out(study: Path, suffix: str = "") -> Path:
    """`maps/anaheim` for anaheim/study.toml, and `maps/anaheim-earthquake` for its neighbour."""
    path = real_path(study)
    if path.is_dir():
        parts = [path.name]
    else:
        parts = [path.parent.name] + ([] if path.stem == "study" else [path.stem])
    out = Path("maps") / "-".join(filter(None, [*parts, suffix]))
    return out.with_name(f"{out.name}-run") if path.is_relative_to(real_path(out)) else out


def finish(summary: Summary, *, as_json: bool) -> bool:
    """Print the warnings and, if asked, the JSON. True if the command should print its text."""
    from netres.output.files import json_text

    for warning in summary.get("warnings", []):
        console(stderr=True).print(f"Warning: {printable(warning)}", style="yellow", soft_wrap=True)
    if as_json:
        sys.stdout.write(json_text(summary))
    return not as_json


def print_table(title: str, headers: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a table whose first column is text and whose others are figures."""
    from rich import box
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for index, header in enumerate(headers):
        justify: Any = "right" if index else "left"
        table.add_column(Text(printable(header)), justify=justify, overflow="fold")
    for row in rows:
        table.add_row(*(Text(ordinary_case(printable(cell))) for cell in row))
    out = console()
    out.print(f"\n{printable(title)}", style="bold")
    out.print(table)


def print_opening(summary: Summary, paragraphs: Iterable[str]) -> None:
    out = console()
    out.print(f"\n{printable(summary['name'])}", style="bold")
    if summary["description"]:
        out.print(printable(summary["description"]))
    for paragraph in map(for_one_reader(), paragraphs):
        out.print(f"\n{printable(paragraph)}")


def print_ending(summary: Summary, where: str, *, on_map: bool = False) -> None:
    assumptions = counted(len(summary["assumptions"]), "assumption")
    places = "on the map and in summary.json" if on_map else "in summary.json"
    console().print(f"\nThese figures rest on {assumptions}, listed {places}.")
    console().print(printable(where), style="bold", soft_wrap=True)
