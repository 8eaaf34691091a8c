"""Travel times from every origin to every hospital."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from netres.base.arrays import Floats
from netres.care.hospitals import Hospitals
from netres.care.records import Routes


@dataclass(frozen=True)
class TravelTimes:
    """Door-to-door minutes, origin × hospital, infinite where there is no route.

    The origins are the hospitals' own doors, in order, and then the sources. That is also the
    order in which they are booked.
    """

    minutes: Floats

    @cached_property
    def routes(self) -> Routes:
        """Each origin's hospitals and its trips to them, nearest first."""
        key = self.minutes.copy()
        # A door's own hospital comes before another on the same site.
        np.fill_diagonal(key, np.where(np.isfinite(key.diagonal()), -1.0, np.inf))
        order = np.argsort(key, axis=1, kind="stable").astype(np.uint32)
        trips = np.take_along_axis(self.minutes, order, axis=1)
        return Routes(order, *map(np.ascontiguousarray, (trips, self.minutes, trips[:, 0])))

    def usual_time(self, hospitals: Hospitals) -> Floats:
        """The trip to the nearest hospital plus its everyday wait. Field hospitals do not count."""
        if hospitals.is_field.any():
            minutes = np.where(hospitals.is_field, np.inf, self.minutes)
            return minutes.min(axis=1) + hospitals.everyday_wait[minutes.argmin(axis=1)]
        return self.routes.least_trip + hospitals.everyday_wait[self.routes.hospital[:, 0]]
