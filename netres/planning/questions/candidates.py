"""The sites at which a hospital could be placed, as rows of a hospitals table."""

from __future__ import annotations

import numpy as np
import pandas as pd

from netres.base.errors import InputError, Problem
from netres.base.notes import Notes, counted
from netres.damage import building_stock
from netres.engine.areas import flat_points, merge_sources
from netres.engine.compiled import CompiledRegion, join_roads
from netres.output.map.wording import after_noun, place_names
from netres.planning.questions.site_brief import TEMPORARY, opening_hour
from netres.planning.questions.tables import read_candidates
from netres.planning.scoring.problem import Question
from netres.study.case import Case

_AUTOMATIC = 40
_PLACE = ["lon", "lat", "vs30", "node_id", "junction", "access_min"]
_OPTIONAL = (
    *_PLACE,
    "min_rooms",
    "max_rooms",
    "residual_capacity",
    "building_type",
    "code_level",
    "cost",
)


def candidate_sites(question: Question, k: int) -> pd.DataFrame:
    """The user's sites, or else the middles of areas of like numbers of injured."""
    own, region, notes = question.settings.site, question.case.compiled, question.case.notes
    source = question.frames.get("candidates", own.candidates)
    sites = _automatic(question, k) if source is None else read_candidates(source, region, notes)
    sites = sites.reindex(columns=["id", "name", "row", *_OPTIONAL])
    sites = join_roads(sites, "candidate site", region.roads, region.settings)
    while (taken := sites["id"].isin(region.hospitals["id"]) | sites["id"].duplicated()).any():
        sites["id"] = sites["id"].mask(taken, "new-" + sites["id"])
    sites = sites.astype({"building_type": object, "code_level": object})
    if question.case.earthquake is not None:  # so that a fault is reported in the right file
        section = region.settings.hospitals.model_copy(update={"path": own.candidates})
        building_stock(sites, region.settings.model_copy(update={"hospitals": section}), Notes())
    last = np.nan_to_num(region.hospitals["row"].max())
    return sites.assign(row=last + 1 + np.arange(len(sites)))


def _automatic(question: Question, k: int) -> pd.DataFrame:
    own, region = question.settings.site, question.case.compiled
    sources = region.sources
    if not len(sources):
        message = "the study has no sources from which to choose candidate sites"
        raise InputError(Problem(message, remedy="Give the sites with --candidates"))
    count = own.candidate_count or max(_AUTOMATIC, 2 * k)
    picked = sources.iloc[
        merge_sources(sources, question.case.scenario.injured, count).middles(sources)
    ]
    names = after_noun("Site", place_names(picked.assign(whereabouts=region.whereabouts), "place"))
    sites = picked[_PLACE].assign(id="site-" + picked["id"], name=names)
    text = f"The candidate sites are the middles of {counted(len(sites), 'area')} of the region"
    if own.kind == "clean-slate" or len(sites) < count:
        today = region.hospitals
        grounds = today[_PLACE].assign(id="site-" + today["id"], name="Grounds of " + today["name"])
        sites = pd.concat([sites, grounds], ignore_index=True)
        text += " and the grounds of today's hospitals"
    question.case.notes.assume(
        f"{text}. Nothing says that land is free there: give real sites with --candidates."
    )
    return sites.reset_index(drop=True)


def as_built(sites: pd.DataFrame, question: Question, case: Case) -> pd.DataFrame:
    """How each site fares in the earthquake of `case`, where its row does not say.

    One that opens later starts closed, and then has the capacity in `opens_with`.
    """
    own, notes = question.settings.site, question.case.notes
    left = sites["residual_capacity"].astype(float)
    if own.kind in TEMPORARY:
        hour = opening_hour(question)
        notes.assume(
            f"A {TEMPORARY[own.kind]} is undamaged and takes patients from "
            f"{f'hour {hour:g}' if hour else 'the first minute'} (plan.site.opening_hour), which "
            "needs it to be stored and staffed on the site."
        )
        sites = sites.assign(field=1.0) if question.is_response else sites
        sites = sites.assign(first_aid=1.0) if own.kind == "first-aid" else sites
        left = left.fillna(1.0)
        return sites.assign(residual_capacity=left * (hour == 0), opens_with=left)
    if case.earthquake is not None:
        level = own.code_level or ("high" if own.kind == "new" else None)
        notes.assume(
            "A new hospital is of the study's default building type, built to "
            f"{f'{level} code' if level else 'its default code level'} (plan.site.code_level), "
            "unless its row says otherwise."
        )
        return sites.assign(code_level=sites["code_level"].fillna(level)) if level else sites
    if own.kind == "new":
        notes.assume("With no [hazard], a new hospital is undamaged unless its row says otherwise.")
        return sites.assign(residual_capacity=left.fillna(1.0))
    notes.assume(
        "With no [hazard], a hospital of the design is as damaged as the nearest of today's, "
        "unless its row says otherwise."
    )
    theirs = case.scenario.residual_capacity[_nearest_hospital(sites, case.compiled)]
    return sites.assign(residual_capacity=np.where(left.isna(), theirs, left))


def _nearest_hospital(sites: pd.DataFrame, region: CompiledRegion) -> np.ndarray:
    points = flat_points(pd.concat([sites[["lon", "lat"]], region.hospitals[["lon", "lat"]]]))
    ours, theirs = np.split(points, [len(sites)])
    return np.linalg.norm(ours[:, None] - theirs, axis=2).argmin(axis=1)
