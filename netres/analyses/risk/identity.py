"""Checksums of all that a sample depends on, so that saved samples never mix with others."""

from __future__ import annotations

import hashlib
import json
import pickle
from collections.abc import Sequence
from itertools import chain

import pandas as pd

from netres.base.notes import Notes
from netres.engine.impact import Exposure
from netres.hazard import Fields
from netres.sampling.job import Job
from netres.study.case import Case
from netres.version import __version__


def identity(job: Job, cases: Sequence[Case]) -> dict[str, str]:
    """From the compiled studies, so a moved folder still matches and an edited graph does not."""
    parts = [_parts(case) for case in cases]
    return {
        "version of netres": __version__,
        "seed": str(job.variants[0].sampler.seed),
        **({"shortcuts": repr(taken)} if any(taken := job.variants[0].shortcuts) else {}),
        **({"favouring of severe days": "on"} if job.variants[0].sampler.leaning else {}),
        "policies or studies compared": f"{len(cases)} {[v.policy for v in job.variants]}",
        **{
            name: _digest(*(part.get(name, b"") for part in parts))
            for name in dict.fromkeys(chain(*parts))
        },
    }


def _parts(case: Case) -> dict[str, bytes]:
    region = case.compiled
    settings = region.settings.in_use(
        "name", "description", "map", "plan", "recovery", "lifecycle", "run"
    )
    del settings["risk"]["exact"], settings["risk"]["favour_severe_days"]  # listed by their effect
    del settings["risk"]["levels"], settings["traffic"]["threads"], settings["dispatch"]["policy"]
    return {
        "settings": json.dumps(settings, sort_keys=True, default=lambda path: None).encode(),
        "roads or trips": region.traffic.fingerprint + _table(region.roads.links[["damage"]]),
        "hospitals": _table(region.hospitals),
        "sources": _table(region.sources),
        "bridges": _table(region.bridges) + region.bridge_links.astype("<i8").tobytes(),
        "shaking": _shaking(case),
        **({} if region.stock is None else {"building stock": _table(region.stock)}),
        **({"ground or flood maps": region.ground.fingerprint()} if region.ground else {}),
        **({"events": repr(region.changes).encode()} if region.changes else {}),
        **({"dispatch table": pickle.dumps(region.timetable)} if region.timetable else {}),
    }


def _shaking(case: Case) -> bytes:
    if case.earthquake is None:
        return b""
    shaking = Exposure.of(case.compiled, Notes()).shaking(case.earthquake)
    arrays = (part.astype("<f4") for motion in shaking.motions().values() for part in motion)
    ready = [case.earthquake.logs.astype("<f4")] if isinstance(case.earthquake, Fields) else []
    return repr(shaking.magnitude).encode() + b"".join(a.tobytes() for a in (*arrays, *ready))


def _table(table: pd.DataFrame) -> bytes:
    kept = table.drop(columns=["row", "name", "geometry"], errors="ignore")
    return kept.to_csv(index=False, lineterminator="\n").encode(errors="replace")


def _digest(*parts: bytes) -> str:
    return hashlib.sha256(b"".join(hashlib.sha256(part).digest() for part in parts)).hexdigest()
