"""The smallest dispatch, whose only purpose is to have its kernels compiled."""

from __future__ import annotations

import numpy as np
import pandas as pd

from netres.base.compile_ahead import compile_ahead
from netres.care.arrivals import plan_arrivals
from netres.care.dispatch import CareInputs, Phase, dispatch
from netres.care.response_hospitals import describe_for
from netres.care.steps import run_steps
from netres.care.travel import TravelTimes
from netres.settings import Settings


def start_compiling() -> None:
    compile_ahead(run_steps, dispatch_once)


def dispatch_once() -> None:
    settings = Settings()  # the classic model, which needs no other kernel
    hospitals, own = describe_for(pd.DataFrame({"beds": [100.0]}), settings), settings.dispatch
    supply = hospitals.supply(np.ones(1), own.steps, own.step_min)
    arrivals = plan_arrivals(hospitals, np.ones(1), np.ones(2), settings)
    phases = [Phase(0, TravelTimes(np.zeros((2, 1))))]
    dispatch(CareInputs(supply, phases, arrivals, settings), "center")
