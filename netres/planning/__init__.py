"""What to change before the earthquake.

    plan = netres.planning.reallocate(study, moves=6, objective="late")
    plan.actions, plan.before, plan.after
    plan.save("maps/plans/six-moves")

Each function takes the keys of `[plan]` and of its own section of it, which win over the study's.
`bounds`, `costs` and `candidates` may be paths or DataFrames. `scheduler` is the address of a Dask
scheduler, whose workers then run the samples.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import nullcontext
from dataclasses import replace
from typing import Any, Unpack

from netres.base.cluster import connect
from netres.planning.options import (
    AmbulancesOptions,
    DispatchOptions,
    NeedsOptions,
    ReallocateOptions,
    RetrofitOptions,
    RoadsOptions,
    SiteOptions,
)
from netres.planning.questions.ambulances import answer_ambulances
from netres.planning.questions.dispatch import answer_dispatch
from netres.planning.questions.needs import answer_needs
from netres.planning.questions.reallocate import answer_reallocate
from netres.planning.questions.retrofit import answer_retrofit
from netres.planning.questions.roads import answer_roads
from netres.planning.questions.site import answer_site
from netres.planning.result import Plan
from netres.planning.scoring.problem import Answer, PlanningProblem, Question
from netres.study.region import Region
from netres.study.study import Study

__all__ = ["Plan", "ambulances", "dispatch", "needs", "reallocate", "retrofit", "roads", "site"]


def reallocate(study: Study | Region, **settings: Unpack[ReallocateOptions]) -> Plan:
    """Move up to `moves` operating rooms and blocks of beds or stations, or add under a `budget`.

    Parameters
    ----------
    study
        From `load_study`, or a `Region`, which then has the default settings.
    **settings
        Keys of `[plan]` and `[plan.reallocate]`, which win over the study's.

    Returns
    -------
    Plan
        The actions, the figures before and after, and a study that applies them.

    Raises
    ------
    InputError
        If a setting or a table is at fault, or no plan meets the limits.
    """
    return _plan("reallocate", answer_reallocate, study, settings)


def site(study: Study | Region, **settings: Unpack[SiteOptions]) -> Plan:
    """Place and size `k` hospitals. `kind` is "new", "field", "first-aid" or "clean-slate".

    Parameters
    ----------
    study
        From `load_study`, or a `Region`, which then has the default settings.
    **settings
        Keys of `[plan]` and `[plan.site]`, which win over the study's.

    Returns
    -------
    Plan
        The actions, the figures before and after, and a study that applies them.

    Raises
    ------
    InputError
        If a setting or a table is at fault, or no plan meets the limits.
    """
    return _plan("site", answer_site, study, settings)


def retrofit(study: Study | Region, **settings: Unpack[RetrofitOptions]) -> Plan:
    """Choose code levels, anchoring, power, emergency plans and bridges under a `budget`.

    Parameters
    ----------
    study
        From `load_study`, or a `Region`, which then has the default settings.
    **settings
        Keys of `[plan]` and `[plan.retrofit]`, which win over the study's.

    Returns
    -------
    Plan
        The actions, the figures before and after, and a study that applies them.

    Raises
    ------
    InputError
        If a setting or a table is at fault, or no plan meets the limits.
    """
    return _plan("retrofit", answer_retrofit, study, settings)


def roads(study: Study | Region, **settings: Unpack[RoadsOptions]) -> Plan:
    """Rank roads and bridges by the harm of their loss, and order up to `repairs` repairs.

    Parameters
    ----------
    study
        From `load_study`, or a `Region`, which then has the default settings.
    **settings
        Keys of `[plan]` and `[plan.roads]`, which win over the study's.

    Returns
    -------
    Plan
        The actions, the figures before and after, and a study that applies them.

    Raises
    ------
    InputError
        If a setting or a table is at fault, or no plan meets the limits.
    """
    return _plan("roads", answer_roads, study, settings)


def dispatch(study: Study | Region, **settings: Unpack[DispatchOptions]) -> Plan:
    """Compare the policies with a bound on the time to care, and make a table for a center.

    Parameters
    ----------
    study
        From `load_study`, or a `Region`, which then has the default settings.
    **settings
        Keys of `[plan]` and `[plan.dispatch]`, which win over the study's.

    Returns
    -------
    Plan
        The actions, the figures before and after, and a study that applies them.

    Raises
    ------
    InputError
        If a setting or a table is at fault, or no plan meets the limits.
    """
    return _plan("dispatch", answer_dispatch, study, settings)


def ambulances(study: Study | Region, **settings: Unpack[AmbulancesOptions]) -> Plan:
    """Size the fleet, and weigh the center, public compliance and transfers.

    Parameters
    ----------
    study
        From `load_study`, with `model = "response"`.
    **settings
        Keys of `[plan]` and `[plan.ambulances]`, which win over the study's.

    Returns
    -------
    Plan
        The actions, the figures before and after, and a study that applies them.

    Raises
    ------
    InputError
        If a setting is at fault, or the study is of the classic model.
    """
    return _plan("ambulances", answer_ambulances, study, settings)


def needs(study: Study | Region, **settings: Unpack[NeedsOptions]) -> Plan:
    """Find what to ask of neighbours, and by which hour, to meet a `target` on most days.

    Parameters
    ----------
    study
        From `load_study`, with `model = "response"`.
    **settings
        Keys of `[plan]` and `[plan.needs]`, which win over the study's.

    Returns
    -------
    Plan
        The actions, the figures before and after, and a study that applies them.

    Raises
    ------
    InputError
        If a setting is at fault, or the study is of the classic model.
    """
    return _plan("needs", answer_needs, study, settings)


def _plan(
    kind: str,
    answer: Callable[[Question], tuple[PlanningProblem, Answer]],
    study: Study | Region,
    settings: Mapping[str, Any],
) -> Plan:
    options = dict(settings)
    address = options.pop("scheduler", None)  # no setting, so that no study's file reaches a host
    question = Question.of(kind, study, options)
    with nullcontext() if address is None else connect(address) as client:
        return Plan(*answer(replace(question, client=client)))
