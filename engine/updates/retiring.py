"""This module names the heirs of each changed cable, and keeps what has left service in the register.

Without its removed sections a register describes survivors, and the faults of those sections would have no cable.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from cablelife.engine.assets import columns as col
from cablelife.engine.assets.grouping import station_pair
from cablelife.engine.days import date_of, new_year
from cablelife.engine.names import name_key
from cablelife.engine.tables.spec import Column
from cablelife.engine.units import convert
from cablelife.engine.updates.changes import Change, Side
from cablelife.engine.updates.kinship import Kinship
from cablelife.engine.updates.records import Former, Heir, Kind
from cablelife.engine.updates.rows import Rows

KEPT = Column("Kept for its history", "Kept for its history", "text")
"""In the register, this column has the kind of change for each row that an update has taken out of service."""
_WHOLE = 0.99
_OF_CABLES = {*Kind} - {Kind.CLASH, Kind.ABSENT, Kind.LOST_EDIT, Kind.NEW}
_RENEWALS = (Kind.LAID_ANEW, Kind.RENEWED)


@dataclass(eq=False)
class Succession:
    """A succession writes the outcome of each change into the new register's `rows`."""

    kinship: Kinship
    old: Rows
    rows: Rows
    removals: Mapping[int, float]
    """By its earlier row, the day on which the export says that a section was removed. It is −∞ for no date."""
    known_until: int
    today: int
    copied: dict[int, int] = field(default_factory=dict)
    """The new number of each earlier row that was kept."""

    def __post_init__(self) -> None:
        self._taken = {name_key(name) for name in self.kinship.new.sections.cable_names}
        self._live = {name_key(name) for name in self.kinship.new.parts}
        self._taken |= {
            name_key(str(self.old.get(row, col.CABLE.name)))
            for row in self.old.index
            if self.old.get(row, KEPT.name)
        }

    def follow(self, change: Change, accepted: bool) -> Iterator[Former]:
        """Carry out one change as the user has answered it, and yield each earlier cable that it is about."""
        if change.kind not in _OF_CABLES:
            return
        if change.kind is Kind.GONE and not accepted:
            for part in self.kinship.old.parts[change.old[0].name]:
                self._copy(part)
            return
        # A match that is declined leaves no heir. A renewal that is declined is a correction of the record.
        related, renewal = accepted or change.kind in _RENEWALS, accepted
        kind = change.kind if accepted else Kind.CORRECTED if related else Kind.GONE
        formers = [self._former(side, kind, related=related, renewal=renewal) for side in change.old]
        self._share_weakness(change, kind, formers)
        yield from formers

    def _former(self, side: Side, kind: Kind, *, related: bool, renewal: bool) -> Former:
        kinship, new = self.kinship, self.kinship.new.sections
        flows, parts = kinship.flows[side.name] if related else {}, kinship.old.parts[side.name]
        successors = [name for name in flows if renewal and name in kinship.fresh]
        heirs = [Heir(cable=name, km=km) for name, km in sorted(flows.items()) if name not in successors]
        laid = [
            part for name in flows if renewal for part in kinship.new.parts[name] if part in kinship.renewed
        ]
        earliest, latest = self._days_of_change(parts, laid)
        suffix = f" (until {date_of(earliest).year})"
        predecessor = side.name
        while name_key(predecessor) in self._taken:
            predecessor += suffix if predecessor == side.name else "′"
        sections, retired, predecessor_km = dict[str, tuple[Heir, ...]](), list[int](), 0.0
        for part in parts:
            links = [link for link in kinship.links_from.get(part, ()) if related]
            going_on = [
                link
                for link in links
                if not renewal or not (link.new in kinship.renewed or new.cable_names[link.new] in successors)
            ]
            of_part = [
                Heir(
                    cable=new.cable_names[link.new],
                    km=link.km,
                    section=new.keys[link.new] if link.exact else "",
                )
                for link in going_on
            ]
            ended = [link for link in links if link not in going_on]
            declared = kinship.old.sections.row_numbers[part] in self.removals
            if ended or (not links and (laid or declared or not heirs)):
                share = sum(link.km for link in ended) / sum(link.km for link in links) if ended else 1
                chief = max(heirs, key=lambda heir: heir.km).cable if heirs else predecessor
                owner = new.cable_names[max(ended, key=lambda link: link.km).new] if ended else chief
                owner = owner if any(heir.cable == owner for heir in heirs) else predecessor
                key = kinship.old.sections.keys[part]
                key += suffix if key and (links or owner != side.name) else ""
                retired.append(self._retire(part, share, owner, key, kind))
                of_part.append(Heir(cable=owner, km=share * kinship.old.km[part], section=key, retired=True))
                predecessor_km += of_part[-1].km if owner == predecessor else 0
            if kinship.old.sections.keys[part]:
                sections[kinship.old.sections.keys[part]] = tuple(of_part)
        if predecessor_km:
            heirs.append(Heir(cable=predecessor, km=predecessor_km, retired=True))
        pair = station_pair(*side.ends)
        return Former(
            kind=kind,
            name=side.name,
            ends=side.ends,
            alone=kinship.old.pairs[pair] == 1,
            name_lives_on=name_key(side.name) in self._live,
            ends_live_on=pair in kinship.new.pairs,
            heirs=tuple(heirs),
            sections=sections,
            successors=tuple(successors),
            day=earliest,
            earliest=earliest,
            latest=latest if retired else earliest,
            rows=tuple(retired),
        )

    def _days_of_change(self, parts: Sequence[int], laid: Sequence[int]) -> tuple[int, int]:
        """Return the first and the last day on which a cable may have ceased to be as it was."""
        old, new = self.kinship.old.sections, self.kinship.new.sections
        removed = [self.removals.get(old.row_numbers[part], -np.inf) for part in parts]
        if np.isfinite(day := max(removed)):
            return int(day), int(day)
        if not laid:
            return self.known_until, max(self.known_until, self.today)
        last = max(laid, key=lambda part: new.laid_day[part])
        if not np.isnan(day := new.numbers(col.LAID)[last]):
            return int(day), int(day)
        # The earlier exports still had the old cable, so their faults and tests are its own.
        year_end = new_year(int(new.given_year[last]) + 1) - 1
        earliest = int(min(max(min(new.laid_day[last], self.today), self.known_until), year_end))
        return earliest, max(earliest, min(year_end, self.today))

    def _copy(self, part: int) -> int:
        row = self.kinship.old.sections.row_numbers[part]
        self.copied[row] = self.rows.append(self.old.cells_of(row))
        return self.copied[row]

    def _retire(self, part: int, share: float, cable: str, key: str, kind: Kind) -> int:
        """Keep this share of an earlier section, and return its new row. Its date of removal is written later."""
        rows, number, old = self.rows, self._copy(part), self.kinship.old.sections
        for column in (KEPT, col.REMOVED):
            rows.require(column)
        rows.put(number, KEPT.name, kind.value)
        rows.put(number, col.CABLE.name, cable)
        if col.SERVICE_STATUS.name in rows.columns:
            rows.put(number, col.SERVICE_STATUS.name, None)
        if key:
            rows.put(number, col.SECTION.name, key)
        if share < _WHOLE:
            rows.require(col.LENGTH)
            unit = rows.columns[col.LENGTH.name].unit or "m"
            rows.put(
                number,
                col.LENGTH.name,
                round(convert(1000 * share * self.kinship.old.km[part], "m", unit), 6),
            )
            if old.wkt[part]:
                rows.put(number, col.GEOMETRY.name, None)
        return number

    def _share_weakness(self, change: Change, kind: Kind, formers: Sequence[Former]) -> None:
        """Mark the parts of a cable that was cut, so that the forecast counts its faults against them together."""
        new, rows, name = self.kinship.new, self.rows, col.CUT_FROM.name
        first = self.kinship.old.sections.row_numbers[self.kinship.old.parts[change.old[0].name][0]]
        whole = self.old.get(first, name) or (change.old[0].name if kind is Kind.SPLIT else None)
        if whole:
            rows.require(col.CUT_FROM)
        elif name not in rows.columns:
            return
        heirs = {heir.cable for heir in formers[0].heirs if not heir.retired} if len(formers) == 1 else set()
        for side in change.new:
            for row in (new.sections.row_numbers[part] for part in new.parts[side.name]):
                if row in rows.index:
                    rows.put(row, name, whole if side.name in heirs else None)
        for row in formers[0].rows if len(formers) == 1 else ():
            rows.put(row, name, whole)
