"""What was released keeps working. `python tests/project/test_promises.py` prints today's names."""

import inspect
import typing
from functools import cached_property
from pathlib import Path

import pandas as pd
import pytest
import typer
from pydantic import BaseModel

import netres
from netres.cli import build_app
from netres.settings import Settings

HERE = Path(__file__).parent


def python_names(name, thing):
    yield name
    if inspect.ismodule(thing):
        for member in thing.__all__:
            yield from python_names(f"{name}.{member}", getattr(thing, member))
    elif inspect.isclass(thing) and not issubclass(thing, Exception):
        if thing is netres.Study:
            yield from arguments(name, thing)
        for member in sorted({*dir(thing), *getattr(thing, "__annotations__", ())}):
            if not member.startswith("_"):
                yield from python_names(f"{name}.{member}", getattr(thing, member, None))
    elif inspect.isfunction(thing) or inspect.ismethod(thing):
        yield from arguments(name, thing)


def arguments(name, function):
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.kind is parameter.POSITIONAL_OR_KEYWORD:
            yield f"{name}({place}: {parameter.name})"
        elif parameter.kind is parameter.KEYWORD_ONLY:
            yield f"{name}({parameter.name}=)"


def command_names(name, command):
    yield name
    for parameter in command.params:
        yield from (f"{name} {flag}" for flag in parameter.opts if flag.startswith("-"))
    for word, inner in getattr(command, "commands", {}).items():
        yield from command_names(f"{name} {word}", inner)


def setting_names(name, annotation):
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        for key, field in annotation.model_fields.items():
            yield f"{name}.{key}"
            yield from setting_names(f"{name}.{key}", field.annotation)
    for argument in typing.get_args(annotation):
        yield from setting_names(name, argument)


def key_names(name, value):
    """Keys that are a study's own words, such as file names, are left out."""
    if isinstance(value, dict) and not name.endswith(("[inputs]", "[settings]")):
        for key, item in value.items():
            yield f"{name}[{key}]"
            yield from key_names(f"{name}[{key}]", item)
    elif isinstance(value, list):
        for item in value:
            yield from key_names(name, item)


def results():
    """One of each kind on the example, and those that the response model changes most."""
    folder = netres.example_study()
    study = netres.load_study(folder, ["dispatch.step_min=60"])
    outcome = netres.analyze(study)
    yield "run", outcome
    yield "compare", netres.compare(outcome, netres.analyze(study, policy="nearest"))
    yield "risk", netres.assess_risk(study, samples=3, workers=1, policy=["center", "nearest"])
    yield "recover", netres.recover(study)
    yield "lifecycle", netres.assess_lifecycle(study, samples=200)
    yield "assign", netres.assign(folder / "roads", folder / "roads/demand.csv")
    for kind in ("reallocate", "site", "retrofit", "roads", "dispatch"):
        yield f"plan {kind}", getattr(netres.planning, kind)(study, effort=0.02)
    quick = ["simulation.replications=2", "restoration.replications=2", "restoration.days=3"]
    department = netres.load_department(folder.with_name("department.toml"), quick)
    for kind in ("simulate", "calibrate", "restoration"):
        yield f"hospital {kind}", getattr(department, kind)(workers=1)
    study = netres.load_study(HERE / "stored/study-1-response")
    yield "response run", netres.analyze(study)
    yield "response risk", netres.assess_risk(study, samples=3, workers=1)
    for kind in ("retrofit", "ambulances", "needs"):
        plan = getattr(netres.planning, kind)(study, effort=0.02, samples=4, fresh_samples=4)
        yield f"response plan {kind}", plan


def result_names(kind, result):
    attributes = {name: getattr(result, name) for name in dir(result) if not name.startswith("_")}
    yield from (f"{kind}: .{name}" for name in attributes)
    yield from key_names(f"{kind}: summary", result.summary)
    for name, table in (attributes | attributes.get("tables", {})).items():
        if isinstance(table, pd.DataFrame):
            yield from (f"{kind}: {name}[{column}]" for column in table)


def todays_names():
    return {
        *(name for kind, result in results() for name in result_names(kind, result)),
        *python_names("netres", netres),
        *command_names("$ netres", typer.main.get_command(build_app())),
        *setting_names("study", Settings),
    }


@pytest.mark.slow
def test_nothing_released_is_gone():
    released = set((HERE / "released.txt").read_text().splitlines())
    assert len(released) > 1500
    assert released - todays_names() == set()


def test_everything_public_has_a_docstring():
    things = [getattr(m, name) for m in (netres, netres.planning) for name in m.__all__]
    members = [m for t in things if inspect.isclass(t) for n, m in vars(t).items() if n[0] != "_"]
    described = (property, cached_property, classmethod, type, type(results))
    assert [t for t in (*things, *members) if isinstance(t, described) and not t.__doc__] == []


def test_a_format_1_study_opens_whole():
    study = netres.load_study(HERE / "stored/study-1")
    outcome = netres.analyze(study)
    assert (study.name, outcome.policy) == ("Three towns", "fastest")
    assert outcome.hospitals["id"].tolist() == ["007", "008"]
    assert outcome.hospitals["residual_capacity"][0] == 0.7
    assert outcome.hospitals["residual_capacity_from"].tolist() == ["given", "computed"]
    assert outcome.groups["group"].tolist() == ["hills", "plain"]
    assert outcome.links["damage"].tolist() == ["moderate", "moderate", "major", "major"]
    assert outcome.summary["traffic"]["trips"] == pytest.approx(0.5 * 700)
    assert len(outcome.timeline) == 80 * 6


def test_a_format_1_response_study_opens_whole():
    outcome = netres.analyze(netres.load_study(HERE / "stored/study-1-response"))
    assert outcome.hospitals["id"].tolist() == ["007", "008", "009"]
    assert len(outcome.samples) == 5
    assert len(outcome.timeline) == 72 * 2


if __name__ == "__main__":
    print(*sorted(todays_names()), sep="\n")  # noqa: T201
