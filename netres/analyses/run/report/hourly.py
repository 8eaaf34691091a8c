"""The response model's curves of the hours."""

from __future__ import annotations

from typing import Any, NamedTuple

import pandas as pd

from netres.care.arrivals import GRADES
from netres.output.colors import COLORS


class Panel(NamedTuple):
    """A chart of the hours, for the page and for print alike."""

    title: str
    curves: list[tuple[str, Any, str]]  # label, values and colour
    in_minutes: bool = False


def hourly_panels(timeline: pd.DataFrame) -> list[Panel]:
    late = timeline[["late_serious", "late_critical"]].cumsum()
    red, orange, blue, ink = (COLORS[name] for name in ("red", "orange", "blue", "ink"))
    grades = zip(GRADES[::-1], (red, orange, blue), strict=True)
    return [
        Panel(
            "Seriously injured who are late, so far",
            [
                ("All", late["late_serious"], orange),
                ("Of them critical", late["late_critical"], red),
            ],
        ),
        Panel(
            "Wait at the hospital",
            [(grade.capitalize(), timeline[f"{grade}_wait_min"], color) for grade, color in grades],
            in_minutes=True,
        ),
        Panel(
            "Patients queuing",
            [
                ("Emergency department", timeline["department_queue"], blue),
                ("Surgery", timeline["surgery_queue"], red),
            ],
        ),
        Panel(
            "Wait for an ambulance",
            [
                ("Anyone injured", timeline["ambulance_wait_min"], blue),
                ("Seriously injured", timeline["ambulance_wait_serious_min"], red),
            ],
            in_minutes=True,
        ),
        Panel(
            "Hospitals out of action",
            [
                ("Evacuated", timeline["hospitals_closed"], ink),
                ("Without power", timeline["hospitals_without_power"], orange),
            ],
        ),
        Panel(
            "Beds",
            [
                ("Needed", timeline["beds_needed"], blue),
                ("Free", timeline["beds_free"], COLORS["green"]),
                ("Short", timeline["beds_short"], red),
            ],
        ),
    ]
