"""Random scenarios. Sample i depends only on the study, the seed and i.

    sampler = Sampler(case, seed=1)
    sampler.scenario(7)

To try retrofits on the same random numbers, keep the draw, which holds the costly part:

    draw = sampler.draw(7)
    draw.scenario(code_levels=levels, strengthened=mask)

A stronger building or bridge is never worse off in the same draw. Shaking is a function of
position and each place's own numbers follow its id, so both survive the adding of other places.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from netres.base.arrays import Bools, Floats, Ints
from netres.base.notes import Notes
from netres.damage import COMPONENTS, BuildingStock, draw_states
from netres.damage.power import DRAWS
from netres.engine.compiled import CompiledRegion
from netres.engine.ground import FAILURES
from netres.engine.hospital_damage import HospitalDamage, hospital_damage
from netres.engine.impact import Exposure
from netres.engine.injuries import Injuries
from netres.engine.scenario import Impact, Scenario, scenario_from
from netres.hazard import Shaking
from netres.hazard.fields import Fields
from netres.sampling import casualties
from netres.sampling.scatter import Scatter, scatter_of
from netres.sampling.streams import Keys, Stream, generator, keyed_uniforms, keys_of
from netres.settings.care import PatientSettings
from netres.traffic.damage import LINK_STATES

if TYPE_CHECKING:
    from netres.study.case import Case


@dataclass(frozen=True, eq=False)
class Chances:
    """One outcome of the shaking, with the quantile at which each asset takes it."""

    exposure: Exposure
    at_hospitals: Shaking
    at_bridges: Shaking
    building_quantiles: Floats  # hospital × QUANTILES
    bridge_quantiles: Floats
    severity: float  # the normal that the samples are spread over; NaN in the classic model
    weight: float
    injury_factor: float
    injured: Floats
    patients: PatientSettings | None  # with the mix of a building stock

    def hospital_damage(
        self, region: CompiledRegion, stock: BuildingStock | None = None
    ) -> HospitalDamage:
        stock, quantiles = stock or self.exposure.buildings, self.building_quantiles
        return hospital_damage(
            region.hospitals, stock, self.at_hospitals, region.settings, quantiles
        )

    def bridge_states(self, strengthened: Bools | None = None) -> Ints:
        stock = self.exposure.bridges
        stock = stock if strengthened is None else stock.strengthened(strengthened)
        return draw_states(stock.probabilities(self.at_bridges), self.bridge_quantiles)


@dataclass(frozen=True, eq=False)
class Draw:
    """The random numbers of one sample. With no earthquake, only patients and ground vary."""

    region: CompiledRegion
    patients: PatientSettings
    chances: Chances | None
    seed: int
    index: int

    def scenario(
        self, *, code_levels: str | Sequence[str] | None = None, strengthened: Bools | None = None
    ) -> Scenario:
        """The sample, with every hospital's code level and a mask of bridges to strengthen.

        Both follow the region's rows. Values given in the tables win, whatever is retrofitted.
        """
        ground = self._ground_quantiles()
        if self.chances is None:
            return scenario_from(self.region, patients=self.patients, ground_quantiles=ground)
        stock = self.chances.exposure.buildings
        stock = stock if code_levels is None else stock.at_code_levels(code_levels)
        return scenario_from(
            self.region,
            hospitals=self.chances.hospital_damage(self.region, stock),
            injured=self.chances.injured,
            bridge_damage=self.chances.bridge_states(strengthened),
            patients=self.patients,
            ground_quantiles=ground,
        )

    def _ground_quantiles(self) -> Floats | None:
        if (ground := self.region.ground) is None:
            return None
        return keyed_uniforms(self.seed, self.index, Stream.GROUND, ground.keys, len(FAILURES))

    def impact(self, median: Impact) -> Impact:
        """The tables of the median run, with this sample's outcomes in them."""
        assert self.chances is not None
        chances, left = self.chances, self.chances.hospital_damage(self.region)
        return Impact(
            median.hospitals.assign(
                **left.columns(), sampled_pga_g=chances.at_hospitals.pga_g.median
            ),
            median.sources.assign(injured=chances.injured),
            median.bridges.assign(damage=np.array(LINK_STATES)[chances.bridge_states()]),
            left,
            self.patients,
        )


class Sampler:
    """Draws a case's scenarios. It keeps the compiled region, not the study, and can be pickled.

    `like` is the sampler of another version of the study, whose numbers its places then share
    even where a table's ids are mere row numbers. `leaning` is for a case that `can_lean`.
    """

    def __init__(
        self, case: Case, seed: int, *, like: Sampler | None = None, leaning: bool = False
    ) -> None:
        self.region = region = case.compiled
        self.seed, self.leaning = seed, leaning
        tables = (region.hospitals, region.sources, region.bridges)
        known = like._names if like else ({}, {}, {})
        self._names: tuple[dict[str, str], ...] = tuple(map(_names, tables, known))
        self._keys: list[Keys] = [keys_of(names.values()) for names in self._names]
        self._shaken: tuple[Exposure, Shaking, Scatter, Injuries] | None = None
        if case.earthquake is not None:
            exposure = Exposure.of(region, Notes())
            case.earthquake.check_reach(exposure.lon, exposure.lat)
            scatter = scatter_of(case.earthquake, exposure.lon, exposure.lat, leaning=leaning)
            expected = exposure.shaking(case.earthquake)
            injuries = Injuries(region, exposure.split(expected)[1], Notes())
            self._shaken = (exposure, expected, scatter, injuries)

    def scenario(self, index: int) -> Scenario:
        return self.draw(index).scenario()

    def draw(self, index: int) -> Draw:
        settings, chances = self.region.settings, self._chances(index)
        random = generator(self.seed, index, Stream.PATIENTS)
        usual = (chances and chances.patients) or settings.patients
        patients = casualties.sample_patients(random, usual, settings.risk)
        return Draw(self.region, patients, chances, self.seed, index)

    def _chances(self, index: int) -> Chances | None:
        if self._shaken is None:
            return None
        exposure, expected, scatter, injuries = self._shaken
        deviation = casualties.deviation(self.region.settings, injuries.fitting)
        between, within, factor, severity, weight = scatter.draw(self.seed, index, deviation)
        at_hospitals, _, at_bridges = exposure.split(expected.realise(between, within))
        hospitals, sources, bridges = self._keys
        at_sources = slice(len(hospitals), len(hospitals) + len(sources))
        mean = casualties.mean_injured(injuries, between, within[:, at_sources], factor)

        def quantiles(stream: Stream, keys: Keys, count: int = 1) -> Floats:
            return keyed_uniforms(self.seed, index, stream, keys, count)

        return Chances(
            exposure,
            at_hospitals,
            at_bridges,
            building_quantiles=np.hstack(
                [
                    quantiles(Stream.BUILDINGS, hospitals, len(COMPONENTS)),
                    quantiles(Stream.POWER, hospitals, DRAWS),
                ]
            ),
            bridge_quantiles=quantiles(Stream.BRIDGES, bridges)[:, 0],
            severity=severity,
            weight=weight,
            injury_factor=factor,
            injured=casualties.poisson_counts(
                mean.injured, quantiles(Stream.INJURIES, sources)[:, 0]
            ),
            patients=mean.patients,
        )


def can_lean(case: Case) -> bool:
    """Whether its samples may favour severe days, and then count by their weights."""
    settings, is_drawn = case.compiled.settings, not isinstance(case.earthquake, Fields | None)
    return settings.is_response and settings.risk.favour_severe_days and is_drawn


def _names(table: pd.DataFrame, known: dict[str, str]) -> dict[str, str]:
    """What each id's numbers follow: the id, or its position where the ids are row numbers."""
    names = ids = table["id"].tolist()
    if np.array_equal(pd.to_numeric(table["id"], errors="coerce"), table["row"]):
        twin = table.groupby(["lon", "lat"], dropna=False).cumcount()
        names = [f"{x} {y} {n}" for x, y, n in zip(table["lon"], table["lat"], twin, strict=True)]
    return {id_: known.get(id_, name) for id_, name in zip(ids, names, strict=True)}
