"""The few normal numbers that decide how bad a sample is, spread evenly over the samples.

Sample i takes the fractional part of a random shift plus i times an irrational number, in each of
four directions. Each sample alone is an ordinary random one, but the first N cover the range
evenly, whatever N is.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from netres.base.arrays import Floats
from netres.sampling.streams import Stream, generator

# The golden ratio spreads best, so it goes to the direction that matters most.
_STRIDES = np.array([(math.sqrt(5) - 1) / 2, math.sqrt(2) - 1, math.sqrt(3) - 1, math.sqrt(7) - 2])
# The log of the injured and the damage rise by about this with each deviation of the shaking.
_SHAKING_WEIGHT = 1.4
# Samples that lean draw their severity with this mean and deviation. No weight then exceeds 2.2.
_LEANING_MEAN, _LEANING_DEVIATION = 0.9, 1.4


class EventNormals(NamedTuple):
    shaking: Floats  # independent, for the three fields of shaking
    injuries: float
    severity: float  # the standard normal that combines them
    weight: float  # which undoes any leaning; its mean is 1


def field_normals(
    seed: int, index: int, count: int, injury_deviation: float
) -> tuple[int, float, float]:
    """Which of `count` ready fields a sample takes, weakest first; its injuries and its severity.

    Every `count` samples take each field once.
    """
    shift = generator(seed, 0, Stream.SPREAD).random(len(_STRIDES))
    turns = np.arange(count) * _STRIDES[0] % 1
    rank = (int((turns < turns[index % count]).sum()) + int(shift[0] * count)) % count
    injuries = float(ndtri(np.clip((shift[1] + index * _STRIDES[1]) % 1, 1e-12, 1 - 1e-12)))
    worse = _SHAKING_WEIGHT * float(ndtri((rank + 0.5) / count)) + injury_deviation * injuries
    return rank, injuries, worse / math.hypot(_SHAKING_WEIGHT, injury_deviation)


def event_normals(
    seed: int, index: int, strength: Floats, injury_deviation: float, *, leaning: bool = False
) -> EventNormals:
    """`strength` is the unit direction of `shaking` in which the earthquake is stronger.

    `leaning` draws severe days more often, since a few of them hold most of the late.
    """
    shift = generator(seed, 0, Stream.SPREAD).random(len(_STRIDES))
    spread = ndtri(np.clip((shift + index * _STRIDES) % 1, 1e-12, 1 - 1e-12))
    weight = 1.0
    if leaning:
        plain, spread[0] = spread[0], _LEANING_MEAN + _LEANING_DEVIATION * spread[0]
        weight = _LEANING_DEVIATION * math.exp((plain**2 - spread[0] ** 2) / 2)
    worse = np.r_[_SHAKING_WEIGHT * strength, injury_deviation]
    worse /= np.linalg.norm(worse)
    # A reflection that takes the last axis, the injuries', to `worse`.
    mirror = np.r_[np.zeros(len(strength)), 1.0] - worse
    normals = spread[::-1] - 2 * mirror * (mirror * spread[::-1]).sum() / (mirror**2).sum()
    return EventNormals(normals[:-1], float(normals[-1]), float(spread[0]), weight)
