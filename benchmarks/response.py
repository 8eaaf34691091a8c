"""The response model against a simulation and against records, and what its assumptions weigh.

    python benchmarks/response.py [simulation] [evacuations] [first-day] [everyday] [sensitivity]

With no name it prints them all. All but the first need the public data in ../shared.
"""

from __future__ import annotations

import argparse
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

import netres
from netres.base.notes import Notes
from netres.care.response_hospitals import describe_for
from netres.damage import BuildingStock
from netres.engine.fleet import fleet_size
from netres.readers.earthquake import load_earthquake
from netres.settings import Settings
from netres.settings.hazard import HazardSettings
from netres.study.case import compile_study

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"
REFERENCE = SHARED / "reference"

# Made up after the rules were fixed: four unlike hospitals, and most injured near the smallest.
HELD_OUT = (
    [(0, 10, 3, 35, 60), (9, 22, 7, 75, 140), (25, 55, 18, 190, 330), (48, 16, 5, 55, 100)],
    [(-14, 0.15), (3, 0.35), (14, 0.2), (31, 0.2), (56, 0.1)],
)
# Anaheim has no emergency plan or trauma center, and its fleet is varied as a count.
_NOT_VARIED = ("emergency_plan", "trauma_margin", "per_100k_people", "casualties.")


def table(*headings: str) -> None:
    print(f"\n| {' | '.join(headings)} |\n|---{'|--:' * (len(headings) - 1)}|")


def row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def simulation() -> None:
    """Late shares in %, the model's and then the simulation's, with 765 to 1,020 critical each."""
    sys.path.insert(0, str(ROOT / "tests"))
    from support.valley import CASES, HOSPITALS, PLACES, modelled, simulated

    for region in ((HOSPITALS, PLACES), HELD_OUT):
        table("Surge", "Minor", "Serious", "Critical")
        for name, case in CASES.items():
            with tempfile.TemporaryDirectory() as folder:
                found = modelled(Path(folder), *case, *region)
            expected = simulated(*case, *region, runs=min(150, 60_000 // case[0]))
            row(
                name,
                *(f"{100 * a:.1f}, {100 * b:.1f}" for a, b in zip(found, expected, strict=True)),
            )


def evacuations() -> None:
    """Every hospital is the default building, and closes when any part has extensive damage."""
    named = pd.read_csv(REFERENCE / "observed" / "hospitals.csv")
    named = named[
        (named["event"] == "Northridge 1994") & named["outcome"].isin(["emptied", "open"])
    ]
    register = pd.read_csv(SHARED / "data" / "hospitals" / "hifld_hospitals.csv")
    register["acute"] = (register["TYPE"] == "GENERAL ACUTE CARE") & (register["STATUS"] == "OPEN")
    for event, magnitude, area in (
        ("northridge_1994_raster", 6.7, register["COUNTYFIPS"].astype(str) == "06037"),
        ("loma_prieta_1989_grid.xml", 6.9, register["STATE"] == "CA"),
    ):
        hazard = HazardSettings(shakemap=SHARED / "data" / "shakemap" / event, magnitude=magnitude)
        hospitals = register[area & (register["acute"] | register["ID"].isin(named["hifld_id"]))]
        count = len(hospitals)
        shaking = load_earthquake(hazard, Notes()).shaking(
            hospitals["LONGITUDE"], hospitals["LATITUDE"]
        )
        states = BuildingStock(["C2M"] * count, ["moderate"] * count).damage(shaking).probabilities
        chance = 1 - states[..., :3].sum(axis=-1).prod(axis=-1)
        hospitals = hospitals.assign(chance=chance)[~shaking.outside]
        acute = hospitals["chance"][hospitals["acute"]]
        print(f"\n{event}: {acute.sum():.1f} of {len(acute)} are expected to be evacuated")
        hospitals["rank"] = hospitals["chance"].rank(ascending=False)
        for each in named.merge(hospitals, left_on="hifld_id", right_on="ID").itertuples():
            row(each.hospital, each.outcome, f"{each.chance:.0%}", f"{each.rank:.0f}")


def one_hospital(injured: float, model: str, patients: dict[str, Any], **columns: float) -> Any:
    roads = nx.Graph()
    roads.add_nodes_from([("a", {"lon": 0, "lat": 5}), ("b", {"lon": 0.05, "lat": 5})])
    roads.add_edge("a", "b", free_time_min=10, capacity=2000)
    region = netres.Region.from_graph(
        roads,
        hospitals=pd.DataFrame([{"id": "h", "lon": 0, "lat": 5, **columns}]),
        sources=pd.DataFrame([{"id": "s", "lon": 0.05, "lat": 5, "injured": injured}]),
    )
    return netres.analyze(netres.Study(region, {"model": model, "patients": patients}))


def first_day() -> None:
    """Patients started on, everyday ones included, with each hospital as it was in 2021."""
    sizes = pd.read_csv(REFERENCE / "hospitals" / "hcai_ed_2021.csv").set_index("oshpd_id")
    table("Hospital, arrivals", "Hours", "Observed", "Classic", "Response", "Peak wait, min")
    for name, key, hours, seen, total, left in (
        ("Queen of the Valley", 106281047, 19.7, 208, 232, 1.0),
        ("Henry Mayo", 106190949, 19.5, 550, 550, 1.0),
        ("Henry Mayo, damaged as computed", 106190949, 19.5, 550, 550, 0.51),
    ):
        size = sizes.loc[key]
        own = {"beds": size["beds"], "residual_capacity": left}
        new = own | {"stations": size["stations"], "visits_per_year": size["visits_2021"]}
        at_once = {"profile": [1], "profile_block_hours": hours}
        for arrivals, injured, patients in (("observed", seen, at_once), ("default", total, {})):
            runs = [
                one_hospital(injured, model, patients, **columns).hospital_timeline
                for model, columns in (("classic", own), ("response", new))
            ]
            days = [run[run["hour"] <= hours] for run in runs]
            started = [day["arrivals_per_hour"].sum() / 12 - day["queue"].iloc[-1] for day in days]
            wait = runs[1]["department_wait_min"].max()
            row(f"{name}, {arrivals}", hours, seen, *(f"{n:.0f}" for n in (*started, wait)))


def everyday() -> None:
    """Modelled over real visits: the median, and the deviation of the logarithm."""
    real = pd.read_csv(REFERENCE / "hospitals" / "hcai_ed_2021.csv")
    real = real[(real[["beds", "stations", "visits_2021"]] > 0).all(axis=1)]
    table(f"Visits of {len(real)} departments", "Median ratio", "Log scatter", "Within 2×")
    for name, model, columns in (
        ("Classic, by beds", "classic", ["beds"]),
        ("Response, by beds", "response", ["beds"]),
        ("Response, by stations", "response", ["beds", "stations"]),
    ):
        hospitals = describe_for(real[columns].astype(float), Settings(model=model))
        error = np.log(hospitals.everyday_rate * 1440 * 365 / real["visits_2021"])
        within = (error.abs() < np.log(2)).mean()
        row(name, f"{np.exp(error.median()):.2f}", f"{error.std():.2f}", f"{within:.0%}")
    waits = pd.read_csv(REFERENCE / "hospitals" / "cms_door_to_clinician_2014.csv")
    beds = pd.read_csv(REFERENCE / "hospitals" / "hcris2018_staffed_beds_occupancy.csv")
    large = beds[beds["Staffed All Beds"] >= 100]
    for name, values in (
        ("Waits", waits["door_to_clinician_min"]),
        ("Occupancy from 100 beds", large["All Bed Occupancy Rate"]),
    ):
        print(f"{name}, 10th, 50th and 90th percentile:", values.quantile([0.1, 0.5, 0.9]).tolist())


def scaled(name: str, value: Any, factor: float) -> Any:
    """Shares stop at 1. In a mix that adds up to 1, the minor give or take the difference."""
    if name == "patients.everyday_shares":
        return [1 - factor * sum(value[1:]), *(factor * share for share in value[1:])]
    is_share = any(word in name for word in ("share", "compliance", "margin", "pace"))
    changed = np.minimum(factor * np.array(value), 1 if is_share else np.inf)
    return changed.tolist()


def assumed(study: netres.Study) -> Iterator[tuple[str, Any]]:
    for each in study.settings.labelled():
        if each.setting == "ambulances.count":
            yield each.setting, fleet_size(compile_study(study).compiled)
        elif any(word in each.setting for word in _NOT_VARIED):
            continue
        elif each.basis.kind == "assumed" and isinstance(each.value, float | tuple):
            yield each.setting, each.value
    yield from (("casualties.deviation", 0.8), ("casualties.scale", 1.0))
    yield from (("metamodel.station_capacity_per_day", 14.0), ("metamodel.surge_factor", 4.0))


def sensitivity(samples: int = 100) -> None:
    """Mean `late_serious` on the same samples, largest swing first."""
    path = SHARED / "studies" / "response" / "anaheim.toml"

    def late(*changes: str) -> float:
        study = netres.load_study(
            path, [*changes, "risk.exact=true", "risk.favour_severe_days=false"]
        )
        return netres.assess_risk(study, samples=samples, seed=1).summary["late_serious"]["mean"]

    base, found = late(), []
    for name, value in assumed(netres.load_study(path)):
        both = [late(f"{name}={scaled(name, value, factor)}") / base - 1 for factor in (0.5, 2)]
        found.append((max(map(abs, both)), name, value, both))
        print(name, *both, file=sys.stderr)
    print(f"\nAs given: {base:.1f}. With no transfers: {late('dispatch.transfers=false'):.1f}")
    table("Setting", "Default", "Halved", "Doubled")
    for _, name, value, both in sorted(found, reverse=True):
        row(f"`{name}`", value, *(f"{change:+.1%}" for change in both))


PARTS = {
    part.__name__.replace("_", "-"): part
    for part in (simulation, evacuations, first_day, everyday, sensitivity)
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    for chosen in parser.parse_args().parts or PARTS:
        PARTS[chosen]()
