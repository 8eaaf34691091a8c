"""Correlated residuals of shaking, as a sum of random waves.

The waves' lengths follow the spectrum of the exponential correlation, so each site is exactly
standard normal and each pair has the stated correlation. A site's value depends on its own
position alone: the cost is linear in the sites, and adding one changes no other.
"""

from __future__ import annotations

from functools import cache

import numpy as np

from netres.base.arrays import Floats
from netres.base.geometry import EARTH_RADIUS_KM, unit_vectors
from netres.base.jit import bare_inline, bare_kernel
from netres.hazard import CORRELATION_RANGE_KM, MEASURES

# Between PGA, Sa(0.3 s) and Sa(1.0 s) at one site (Baker and Jayaram, 2008).
CROSS_CORRELATION = np.array([[1, 0.795, 0.519], [0.795, 1, 0.573], [0.519, 0.573, 1]])

_FIELDS = ("pga_g", "sa03_g", "sa10_g")
_FIELD_OF_MEASURE = [_FIELDS.index(name.replace("pgv_cm_s", "sa10_g")) for name in MEASURES]
_DECAY_PER_KM = np.array([3 / CORRELATION_RANGE_KM[name] for name in _FIELDS])
_WAVES = 256


def positions_km(lon: Floats, lat: Floats) -> Floats:
    """Site × 3, from the centre of the Earth, so that no projection ties a site to the others."""
    # In whole km, since the last digits of the radius would change what a seed draws.
    return round(EARTH_RADIUS_KM) * unit_vectors(np.nan_to_num(lon), np.nan_to_num(lat))


def residuals(
    random: np.random.Generator, positions: Floats, event: Floats | None = None
) -> tuple[Floats, Floats]:
    """The event's residual for each of `MEASURES`, and measure × site those within the event.

    `event` replaces the independent normals from which the event's residuals are mixed.
    """
    event_factor, wave_factor = _factors()
    drawn = random.standard_normal(len(_FIELDS))
    between = _mix(event_factor, drawn if event is None else event)
    wavenumber, amplitude = _spectrum(random.random(_WAVES))
    direction = random.standard_normal((_WAVES, 3))
    vectors = direction * (wavenumber / np.sqrt((direction**2).sum(axis=1)))[:, None]
    cosine, sine = amplitude * _mix(wave_factor, random.standard_normal((2, _WAVES, len(_FIELDS))))
    within = np.zeros((len(_FIELDS), len(positions)))
    _add_waves(np.ascontiguousarray(positions.T), vectors, cosine, sine, within)
    return between[_FIELD_OF_MEASURE], within[_FIELD_OF_MEASURE]


@cache
def stronger() -> Floats:
    """The direction of the event's normals that does most harm: mostly that of the long periods."""
    direction = _mix(_factors()[0].T, np.array([0.15, 0.15, 0.7]))
    return direction / np.linalg.norm(direction)


def _spectrum(jitter: Floats) -> tuple[Floats, Floats]:
    """One wavenumber from each stratum, and wave × field amplitudes whose squares add up to 1."""
    angle = (np.arange(_WAVES) + jitter) / _WAVES * np.pi / 2
    wavenumber = _DECAY_PER_KM[1] * np.tan(angle)
    squared = wavenumber[:, None] ** 2
    # The radial spectrum of exp(-a h) in three dimensions, times the width of the stratum.
    power = squared / (_DECAY_PER_KM**2 + squared) ** 2 * (_DECAY_PER_KM[1] ** 2 + squared)
    return wavenumber, np.sqrt(power / power.sum(axis=0))


@cache
def _factors() -> tuple[Floats, Floats]:
    """Fields of unlike range share only part of their waves, so each wave correlates more."""
    _, amplitude = _spectrum(np.full(_WAVES, 0.5))
    overlap = (amplitude[:, :, None] * amplitude[:, None, :]).sum(axis=0)
    # Rounding removes the last digits, in which linear-algebra libraries differ.
    event, wave = np.linalg.cholesky([CROSS_CORRELATION, CROSS_CORRELATION / overlap]).round(9)
    return event, wave


def _mix(factor: Floats, normal: Floats) -> Floats:
    return (factor * normal[..., None, :]).sum(axis=-1)


@bare_kernel
def _add_waves(axes: Floats, vectors: Floats, cosine: Floats, sine: Floats, total: Floats) -> None:
    """The sites come innermost, so that the processor takes several at once."""
    x, y, z, first, second, third = axes[0], axes[1], axes[2], total[0], total[1], total[2]
    for wave in range(len(vectors)):
        u, v, w = vectors[wave, 0], vectors[wave, 1], vectors[wave, 2]
        even_1, even_2, even_3 = cosine[wave, 0], cosine[wave, 1], cosine[wave, 2]
        odd_1, odd_2, odd_3 = sine[wave, 0], sine[wave, 1], sine[wave, 2]
        for site in range(len(x)):
            even, odd = _cosine_and_sine(u * x[site] + v * y[site] + w * z[site])
            first[site] += even_1 * even + odd_1 * odd
            second[site] += even_2 * even + odd_2 * odd
            third[site] += even_3 * even + odd_3 * odd


@bare_inline
def _cosine_and_sine(phase: float) -> tuple[float, float]:
    """Taylor's series for a quarter of the angle, doubled twice. NumPy's take one at a time."""
    turns = phase * (0.5 / np.pi)
    quarter = (turns - np.rint(turns)) * (np.pi / 2)
    even = odd = 1.0
    for power in range(14, 0, -2):
        even = 1 - even * (quarter * quarter * (1 / (power * (power - 1))))
        odd = 1 - odd * (quarter * quarter * (1 / (power * (power + 1))))
    odd *= quarter
    even, odd = even * even - odd * odd, 2 * even * odd
    return even * even - odd * odd, 2 * even * odd
