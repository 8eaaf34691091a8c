"""`netres plan`: what to change before the earthquake."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from netres.cli.common import (
    JsonOption,
    OutOption,
    SchedulerOption,
    SetOption,
    StudyArgument,
    claim,
    console,
    default_out,
    finish,
    print_table,
    printable,
)

if TYPE_CHECKING:
    from netres.planning import Plan

_DIVERSIONS = 10


def _option(text: str, *names: str, **options: Any) -> Any:
    return typer.Option(*names, help=text, show_default=False, **options)


Objective = Annotated[
    str | None,
    _option(
        "late_serious (the response model's default), worst-days, late_minor or beds_short; or, "
        "under either model, resilience (the classic default), late or worst-tenth.",
        metavar="NAME",
    ),
]
Also = Annotated[
    list[str] | None,
    _option(
        "Also judge by the earthquake of another study of this region. The weight is 1 unless "
        "given, as is the study's own. Repeatable.",
        metavar="STUDY[=WEIGHT]",
    ),
]
Samples = Annotated[
    int | None,
    _option("Choose by this many random samples of each earthquake (response model: 40).", min=0),
]
Seed = Annotated[int | None, _option("Seed of the samples (default 1).", min=0)]
Costs = Annotated[Path | None, _option("A table of id, action and cost.", metavar="FILE")]
Effort = Annotated[float | None, _option("Scales how many plans are tried (default 1).")]


def register(app: typer.Typer) -> None:
    group = typer.Typer(no_args_is_help=True, rich_markup_mode=None)
    for command in (reallocate, site, retrofit, roads, dispatch, ambulances, needs):
        group.command()(command)
    app.add_typer(group, name="plan", help="What to change, with a study that applies it.")


def reallocate(
    study: StudyArgument,
    moves: Annotated[
        int | None,
        _option("Most rooms and blocks of beds or stations to move (default 10).", min=0),
    ] = None,
    budget: Annotated[float | None, _option("Add for this much, and move nothing.", min=0)] = None,
    resources: Annotated[
        str | None, _option("rooms, beds, both, stations or all (default).", metavar="NAME")
    ] = None,
    bounds: Annotated[
        Path | None,
        _option(
            "A table of id, fixed, and min_ and max_ of rooms, beds and stations.", metavar="FILE"
        ),
    ] = None,
    max_everyday_rise: Annotated[
        float | None,
        _option("Most that the everyday work on a room, bed or station may rise (default 0.25)."),
    ] = None,
    costs: Costs = None,
    objective: Objective = None,
    also: Also = None,
    samples: Samples = None,
    seed: Seed = None,
    effort: Effort = None,
    scheduler: SchedulerOption = None,
    out: OutOption = None,
    as_json: JsonOption = False,
    changes: SetOption = None,
) -> None:
    """Move operating rooms, beds and stations between hospitals, or add them under a budget."""
    _answer("reallocate", **locals())


def site(
    study: StudyArgument,
    k: Annotated[int | None, _option("How many hospitals (default 2).", "--k", "-k", min=1)] = None,
    kind: Annotated[
        str | None,
        _option(
            "new (default), field, first-aid, or clean-slate to replace every hospital.",
            metavar="NAME",
        ),
    ] = None,
    rooms: Annotated[
        int | None, _option("Operating rooms to share (default 8 each; field, 3 each).", min=1)
    ] = None,
    stations: Annotated[
        int | None, _option("Stations for first-aid points to share (default 10 each).", min=1)
    ] = None,
    opening_hour: Annotated[
        float | None, _option("When a field hospital or first-aid point opens.", min=0)
    ] = None,
    budget: Annotated[
        float | None, _option("What may be spent. --k and --rooms are then the most.", min=0)
    ] = None,
    candidates: Annotated[
        Path | None,
        _option("A table of sites with lat and lon (default: automatic).", metavar="FILE"),
    ] = None,
    objective: Objective = None,
    also: Also = None,
    samples: Samples = None,
    seed: Seed = None,
    effort: Effort = None,
    scheduler: SchedulerOption = None,
    out: OutOption = None,
    as_json: JsonOption = False,
    changes: SetOption = None,
) -> None:
    """Place and size hospitals or first-aid points, or design from a clean slate."""
    _answer("site", **locals())


def retrofit(
    study: StudyArgument,
    budget: Annotated[
        float | None, _option("What may be spent (default: a tenth of every measure).", min=0)
    ] = None,
    costs: Costs = None,
    measures: Annotated[
        list[str] | None,
        _option(
            "Weigh only code, anchoring, generator, fuel, emergency-plan or bridge. Repeatable.",
            "--measure",
            metavar="NAME",
        ),
    ] = None,
    objective: Objective = None,
    also: Also = None,
    samples: Samples = None,
    seed: Seed = None,
    effort: Effort = None,
    scheduler: SchedulerOption = None,
    out: OutOption = None,
    as_json: JsonOption = False,
    changes: SetOption = None,
) -> None:
    """Choose code levels, anchoring, power, emergency plans and bridges under one budget."""
    _answer("retrofit", **locals())


def roads(
    study: StudyArgument,
    repairs: Annotated[int | None, _option("Most roads to repair (default 10).", min=0)] = None,
    leading: Annotated[
        int | None, _option("Roads of each list to solve traffic for (default 20 to 400).", min=1)
    ] = None,
    objective: Objective = None,
    also: Also = None,
    samples: Samples = None,
    seed: Seed = None,
    scheduler: SchedulerOption = None,
    out: OutOption = None,
    as_json: JsonOption = False,
    changes: SetOption = None,
) -> None:
    """Rank roads and bridges by the harm if they are lost and the gain if repaired."""
    _answer("roads", **locals())


def dispatch(
    study: StudyArgument,
    period_hours: Annotated[
        float | None, _option("Length of the table's periods (default 4).")
    ] = None,
    areas: Annotated[
        int | None, _option("Areas in the table (default: two a hospital, and at least 24).", min=1)
    ] = None,
    objective: Objective = None,
    also: Also = None,
    samples: Samples = None,
    seed: Seed = None,
    scheduler: SchedulerOption = None,
    out: OutOption = None,
    as_json: JsonOption = False,
    changes: SetOption = None,
) -> None:
    """Compare the policies with the least possible time to care, and export a table."""
    _answer("dispatch", **locals())


def ambulances(
    study: StudyArgument,
    fleets: Annotated[
        list[int] | None,
        _option("A size to try (default: none to ten times today's). Repeatable.", "--fleet"),
    ] = None,
    budget: Annotated[float | None, _option("The most to spend on ambulances.", min=0)] = None,
    objective: Objective = None,
    also: Also = None,
    samples: Samples = None,
    seed: Seed = None,
    scheduler: SchedulerOption = None,
    out: OutOption = None,
    as_json: JsonOption = False,
    changes: SetOption = None,
) -> None:
    """Size the fleet, and weigh the center, public compliance and transfers."""
    _answer("ambulances", **locals())


def needs(
    study: StudyArgument,
    target: Annotated[
        float | None, _option("The share of the seriously injured who may be late (default 0.05).")
    ] = None,
    target_late: Annotated[
        float | None, _option("Their number, in place of that share.", min=0)
    ] = None,
    chance: Annotated[
        float | None, _option("The share of days on which to meet the target (default 0.9).")
    ] = None,
    hour: Annotated[float | None, _option("When help can be at work (default 2).", min=0)] = None,
    also: Also = None,
    samples: Samples = None,
    seed: Seed = None,
    scheduler: SchedulerOption = None,
    out: OutOption = None,
    as_json: JsonOption = False,
    changes: SetOption = None,
) -> None:
    """What to ask of neighbours and by which hour, and how many injured break the region."""
    _answer("needs", **locals())


def _answer(
    command: str,
    *,
    study: Path,
    also: list[str] | None,
    out: Path | None,
    as_json: bool,
    changes: list[str] | None,
    **settings: Any,
) -> None:
    """`settings` are the command's other options, which have the names of their settings."""
    from netres import load_study, planning
    from netres.planning.report import CONTENTS

    if out is None:
        # Not beside the runs, since `netres run` on a plan writes to the folder of the same name.
        usual = default_out(study, command)
        out = usual.parent / "plans" / usual.name
    claim(out, CONTENTS.files)
    loaded = load_study(study, changes or ())
    if also:
        settings["earthquakes"] = [*loaded.settings.plan.earthquakes, *map(_earthquake, also)]
    plan = getattr(planning, command)(loaded, **settings)
    plan.save(out)
    if finish(plan.summary, as_json=as_json):
        _print_plan(plan, study, out)


def _earthquake(text: str) -> dict[str, str]:
    path, equals, weight = text.rpartition("=")
    return (
        {"study": path, "weight": weight} if equals and not Path(text).exists() else {"study": text}
    )


def _print_plan(plan: Plan, study: Path, folder: Path) -> None:
    from netres.base.notes import counted
    from netres.output.names import for_one_reader
    from netres.planning.report import figures
    from netres.planning.report import words as planwords

    summary, out = plan.summary, console()
    finding, *others = map(for_one_reader(), planwords.paragraphs(summary))
    out.print(f"\n{printable(summary['name'])}: {figures.title(summary).lower()}", style="bold")
    out.print(printable(finding))
    for table in planwords.text_tables(summary):
        print_table(table.title, table.header, table.rows)
    if "diversions" in plan.tables:
        _print_diversions(plan)
    for paragraph in others:
        out.print(f"\n{printable(paragraph)}")
    assumptions = counted(len(summary["assumptions"]), "assumption")
    out.print(f"\nThese figures rest on {assumptions}, listed on the map and in summary.json.")
    confirm = f"netres run {folder}"
    if figures.is_response(summary) and summary["fresh_samples"]:
        confirm = f"netres risk {study} --against {folder} --seed {summary['seed'] + 1}"
    out.print(f"To confirm them: {printable(confirm)}", soft_wrap=True)
    out.print(f"Open {printable(folder / 'map.html')}", style="bold", soft_wrap=True)


def _print_diversions(plan: Plan) -> None:
    from netres.output.numbers import people

    rows = [
        [f"{row.area_name} → {row.hospital_name}", people(row.patients)]
        for row in plan.tables["diversions"].head(_DIVERSIONS).itertuples()
    ]
    if rows:
        title = f"The largest diversions under {plan.summary['policy']}, in the expected earthquake"
        print_table(title, ["From and to", "Patients"], rows)
