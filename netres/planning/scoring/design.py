"""A plan as the changes that it makes to a region."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from netres.base.arrays import Floats, Ints
from netres.base.notes import Notes
from netres.care.hospitals import CapacityChange
from netres.care.timetable import DispatchTable
from netres.engine.compiled import CompiledRegion
from netres.engine.events import Change, FleetChange
from netres.engine.impact import Exposure
from netres.engine.scenario import Scenario
from netres.planning.scoring.events import Event, Upgrade
from netres.traffic.damage import LINK_STATES

_WHERE = r"(row|hour|.*_id)$"  # the columns of an event that change nothing


@dataclass(frozen=True, eq=False)
class Design:
    """Hospitals and links are rows of the region, which may also hold candidate sites."""

    rows: Ints  # the hospitals that exist, in rising order
    columns: Mapping[str, Floats] = field(default_factory=dict)  # new values, one for each of rows
    upgrades: Mapping[int, Upgrade] = field(default_factory=dict)
    bridges: frozenset[str] = frozenset()  # the ids of those strengthened
    links: Mapping[int, int] = field(default_factory=dict)  # positions in LINK_STATES
    settings: Mapping[tuple[str, str], Any] = field(default_factory=dict)  # by section and key
    events: tuple[CapacityChange | FleetChange, ...] = ()  # they win over the study's of that hour
    table: DispatchTable | None = None
    unharmed: bool = False  # a what-if that no study can state: no hospital is damaged or dark

    @cached_property
    def key(self) -> Hashable:
        """Equal for designs that are the same."""
        changes = (frozenset(self.upgrades.items()), frozenset(self.links.items()), self.bridges)
        return self._key_but_for_damage, changes

    def key_in(self, event: Event) -> Hashable:
        """Also equal where they differ only in sparing what the event does not harm."""
        if not (self.upgrades or self.links or self.bridges):
            return self._key_but_for_damage
        mine, plain = self.scenario(event), self._with_the_damage.scenario(event)
        links = np.flatnonzero(mine.link_damage != plain.link_damage)
        left, changes = mine.residual_capacity.tobytes(), frozenset(mine.changes)
        same = (left, changes) == (plain.residual_capacity.tobytes(), frozenset(plain.changes))
        if same and not len(links):
            return self._key_but_for_damage
        roads = links.tobytes(), mine.link_damage[links].tobytes()
        return self._key_but_for_damage, left, changes, roads

    @cached_property
    def _with_the_damage(self) -> Design:
        return replace(self, upgrades={}, links={}, bridges=frozenset())

    @cached_property
    def _key_but_for_damage(self) -> Hashable:
        columns = tuple((name, values.tobytes()) for name, values in self.columns.items())
        return self.rows.tobytes(), columns, self.rules, self.events, self.unharmed

    @cached_property
    def rules(self) -> Hashable:
        """Equal for designs under which `under_rules` gives the same."""
        table = None if self.table is None else self.table.rows.to_csv()
        return frozenset(self.settings.items()), table

    def setting(self, section: str, **values: Any) -> Design:
        new = {(section, key): value for key, value in values.items()}
        return replace(self, settings={**self.settings, **new})

    def under_rules(self, region: CompiledRegion) -> CompiledRegion:
        """The region with the design's settings and dispatch table."""
        if not self.settings and self.table is None:
            return region
        settings = region.settings
        for (section, key), value in self.settings.items():
            settings = settings.changed(**{section: {key: value}})
        if self.table is not None:
            settings = settings.changed(dispatch={"table": None, "areas": None})
        table = region.dispatch_table if self.table is None else self.table
        return replace(region, settings=settings, dispatch_table=table)

    def scenario(self, event: Event) -> Scenario:
        """The event with the design's changes, for the design's own hospitals."""
        left, changes = event.scenario.residual_capacity.copy(), list(event.scenario.changes)
        if self.upgrades:
            changes = [c for c in changes if not _is(c, "dark", among=self.upgrades)]
        for row, upgrade in self.upgrades.items():
            residual, dark = event.upgraded(upgrade)
            left[row] = residual[row]
            changes += [change for change in dark if change.hospital == row]
        if self.unharmed:
            built = np.flatnonzero(event.region.usually_open)
            left[built] = 1.0
            changes = [c for c in changes if not _is(c, "dark", "residual_capacity", among=built)]
        changes = sorted([*changes, *self.events], key=lambda change: change.hour)
        return replace(
            event.scenario,
            link_damage=self.link_damage(event),
            residual_capacity=left[self.rows],
            changes=tuple(self._among_its_hospitals(changes)),
        )

    def _among_its_hospitals(self, changes: Iterable[Change]) -> Iterator[Change]:
        place = {row: at for at, row in enumerate(self.rows.tolist())}
        for change in changes:
            if not isinstance(change, CapacityChange):
                yield change
            elif change.hospital in place:
                yield change._replace(hospital=place[change.hospital])

    def link_damage(self, event: Event) -> Ints:
        damage = event.link_damage_with(self.bridges)
        if self.links:
            damage = damage.copy()
            damage[list(self.links)] = list(self.links.values())
        return damage

    def applied_to(self, region: CompiledRegion) -> CompiledRegion:
        """The region with the changes in its tables, as a study would state them."""
        hospitals = region.hospitals.astype({"code_level": object})
        for row, upgrade in self.upgrades.items():
            for name, value in upgrade.columns().items():
                hospitals.loc[row, name] = value
        links = region.roads.links.astype({"damage": object})
        links.loc[list(self.links), "damage"] = [LINK_STATES[s] for s in self.links.values()]
        return replace(
            self.under_rules(region),
            hospitals=hospitals.iloc[self.rows].assign(**self.columns).reset_index(drop=True),
            roads=replace(region.roads, links=links),
            bridges=self._strengthened(region),
            events=self._with_own_events(self._events(region), region),
        )

    def _events(self, region: CompiledRegion) -> pd.DataFrame | None:
        """Without those of hospitals that are gone, or that would undo a repair at once."""
        if (events := region.events) is None:
            return None
        gone = region.hospitals["id"].drop(index=self.rows)
        changed = region.roads.links["link_id"].iloc[list(self.links)]
        undoing = (events["hour"] == 0) & events["link_id"].isin(changed)
        return events[~events["hospital_id"].isin(gone) & ~undoing]

    def _with_own_events(
        self, events: pd.DataFrame | None, region: CompiledRegion
    ) -> pd.DataFrame | None:
        if not self.events:
            return events
        rows = [] if events is None else events.to_dict("records")
        for change in self.events:
            new: dict[Any, Any] = {"hour": change.hour}
            what = change.what if isinstance(change, CapacityChange) else "ambulances"
            if isinstance(change, CapacityChange):
                new["hospital_id"] = region.hospitals["id"][change.hospital]
            for row in rows:
                if all(row.get(name) == value for name, value in new.items()):
                    row[what] = np.nan
            rows.append(new | {what: change[-1]})
        table = pd.DataFrame(rows)
        table = table.dropna(subset=table.columns[~table.columns.str.match(_WHERE)], how="all")
        return table.sort_values("hour", kind="stable").assign(row=np.arange(len(table)) + 2)

    def _strengthened(self, region: CompiledRegion) -> pd.DataFrame:
        if not self.bridges:
            return region.bridges
        bridges = region.bridges.astype({"hazus_class": object})
        chosen = bridges["id"].isin(self.bridges).to_numpy()
        classes = Exposure.of(region, Notes()).bridges.strengthened().class_names
        bridges.loc[chosen, "hazus_class"] = np.array(classes, dtype=object)[chosen]
        bridges.loc[chosen, "seismic_design"] = True
        return bridges


def _is(change: Change, *whats: str, among: Any) -> bool:
    return isinstance(change, CapacityChange) and change.what in whats and change.hospital in among
