"""Settings of the uncertainty, recovery and life-cycle studies."""

from __future__ import annotations

import math
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, NonNegativeFloat, PositiveFloat, model_validator

from netres.settings.base import Section, Share, StudyPath
from netres.settings.hazard import Depth, Mechanism, Tectonics, Vs30

Curve = Literal["linear", "exponential", "trigonometric", "damped", "overdamped"]


def _listed(value: object) -> object:
    return value if isinstance(value, list | tuple) else [value]


def _texts(values: object) -> object:
    return [str(value) for value in values] if isinstance(values, list | tuple) else [str(values)]


def _four(meaning: str) -> BeforeValidator:
    def check(values: object) -> object:
        if not isinstance(values, list | tuple) or len(values) != 4:
            raise ValueError(f"needs a list of 4 numbers: {meaning}")
        return values

    return BeforeValidator(check)


Days = Annotated[float, Field(gt=0, le=36_500)]
DaysByState = Annotated[tuple[Days, ...], _four("slight, moderate, extensive and complete")]
Acceleration = Annotated[float, Field(gt=0, le=10)]


class RiskSettings(Section):
    """How far the patients vary from sample to sample, and the levels r of P(resilience ≤ r)."""

    mix_concentration: float = Field(100.0, ge=1, allow_inf_nan=True)
    survivability_deviation: float = Field(0.25, ge=0, le=2)
    exact: bool = True  # no shortcuts in the samples of a large region
    favour_severe_days: bool = True  # under the response model; samples then have weights
    levels: Annotated[tuple[Share, ...], BeforeValidator(_listed)] = (0.25, 0.5, 0.6, 0.7, 0.8, 0.9)


class RecoverySettings(Section):
    """How buildings and roads are restored."""

    curve: Curve = "linear"
    damping: float = Field(2.0, gt=1, le=100)
    horizon_days: float = Field(365.0, ge=1, le=36_500)
    building_days: DaysByState = (2.0, 68.0, 270.0, 360.0)  # Table 2-9
    hospital_days: dict[str, Days] = Field(default_factory=dict)
    link_days: dict[str, Days] = Field(default_factory=dict)
    closed_days: Days | None = None
    bridge_time_factor: float = Field(1.0, gt=0, le=50)
    demand_days: Days = 30.0
    normal_within: float = Field(0.01, gt=0, lt=1)


class HazardLevel(Section):
    """How often an earthquake is exceeded, and that earthquake in one of several forms."""

    name: str | None = None
    probability: float | None = Field(None, gt=0, lt=1)
    in_years: PositiveFloat = 50.0
    return_period_years: float | None = Field(None, ge=0.1)
    pga_g: Acceleration | None = None
    sa03_g: Acceleration | None = None
    sa10_g: Acceleration | None = None
    shakemap: StudyPath | None = None
    magnitude: float | None = Field(None, ge=1, le=10)
    distance_km: float | None = Field(None, ge=0, le=2000)
    rupture: list[object] | None = None  # checked as that of [hazard]
    rupture_file: StudyPath | None = None
    tectonics: Tectonics | None = None
    depth_km: Depth | None = None

    @property
    def exceedances_per_year(self) -> float:
        if self.return_period_years is not None:
            return 1 / self.return_period_years
        return -math.log1p(-(self.probability or 0)) / self.in_years  # 2-48

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if (self.probability is None) == (self.return_period_years is None):
            raise ValueError("give either probability (in 50 years) or return_period_years")
        spectrum = [value is not None for value in (self.pga_g, self.sa03_g, self.sa10_g)]
        forms = (self.shakemap, self.rupture_file, self.distance_km, self.rupture)
        others = [value is not None for value in forms]
        if any(spectrum) + sum(others) != 1 or any(spectrum) != all(spectrum):
            raise ValueError(
                "give one of: pga_g with sa03_g and sa10_g; magnitude with distance_km; "
                "magnitude with rupture; rupture_file; shakemap"
            )
        if self.magnitude is None and any(others[2:]):
            raise ValueError("a distance_km or a rupture needs a magnitude")
        if (any(spectrum) or self.shakemap) and (self.tectonics, self.depth_km) != (None, None):
            raise ValueError("tectonics and depth_km go only with a rupture or a distance_km")
        return self


class Alternative(Section):
    """Bring the `hospitals` named, or all, up to a code level, for a share of their value."""

    name: str = Field(min_length=1)
    code_level: Literal["low", "moderate", "high", "special"]
    cost_share: float = Field(ge=0, le=20)
    hospitals: Annotated[tuple[str, ...], BeforeValidator(_texts)] | None = None


class LossWeights(Section):
    """The five α of equation 2-12."""

    nonstructural: NonNegativeFloat = 1.0
    direct_economic: float = Field(1.0, gt=0, le=10)
    indirect_economic: float = Field(1.0, gt=0, le=10)
    direct_casualty: NonNegativeFloat = 1.0
    indirect_casualty: NonNegativeFloat = 1.0


class LifecycleSettings(Section):
    """The hazard, the alternatives, what things cost and the limits to keep."""

    levels: tuple[HazardLevel, ...] = ()
    rates: StudyPath | None = None
    decimal: Literal[".", ","] | None = None
    return_period_years: float | None = Field(None, ge=0.1)
    tectonics: Tectonics | None = None
    depth_km: Depth | None = None
    mechanism: Mechanism | None = None
    vs30: Vs30 | None = None

    # The cost shares are those of Table 2-11.
    alternatives: tuple[Alternative, ...] = (
        Alternative(name="Life safety", code_level="moderate", cost_share=32.8 / 87.3),
        Alternative(name="Immediate occupancy", code_level="high", cost_share=66.4 / 87.3),
        Alternative(name="Rebuild", code_level="special", cost_share=92.3 / 87.3),
    )
    years: float = Field(30.0, ge=1, le=500)
    discount_rate: float = Field(0.06, ge=0, lt=1)
    cost_growth_rate: float = Field(0.0, gt=-0.5, lt=0.5)
    cost_limit: PositiveFloat | None = None
    days_limit: NonNegativeFloat = 30.0
    threshold: float = Field(0.9, gt=0, lt=1)

    sqft_per_bed: PositiveFloat = 1000.0
    floor_area_sqft: dict[str, PositiveFloat] = Field(default_factory=dict)
    cost_per_sqft: Annotated[
        tuple[PositiveFloat, ...], _four("structure, drift-sensitive, equipment and contents")
    ] = (17.0, 42.0, 62.0, 60.5)  # Table 2-9
    occupants_per_1000_sqft: NonNegativeFloat = 3.5
    cost_per_death: NonNegativeFloat = 1_100_000.0
    cost_per_injury: NonNegativeFloat = 110_000.0
    cost_per_bed_day: NonNegativeFloat = 1500.0
    deaths_per_bed_day: Share = 0.0
    weights: LossWeights = Field(default_factory=LossWeights)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if bool(self.levels) + (self.rates is not None) + bool(self.return_period_years) > 1:
            raise ValueError(
                "give only one of levels, rates and return_period_years, or earthquakes would "
                "count twice; `--set lifecycle.levels=` removes one"
            )
        rates = [level.exceedances_per_year for level in self.levels]
        if len(set(rates)) < len(rates):
            raise ValueError("two levels have the same probability or return period")
        names = ["no action", *(alternative.name.casefold() for alternative in self.alternatives)]
        if len(set(names)) < len(names):
            raise ValueError('each alternative needs its own name; "No action" is always included')
        return self
