"""This module tells from the links between sections what has become of each cable. Every share is an assumption."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cablelife.engine.assets import columns as col
from cablelife.engine.assets.grouping import station_pair
from cablelife.engine.assets.register import Register
from cablelife.engine.assets.sections import Sections
from cablelife.engine.names import name_key
from cablelife.engine.phrases import in_digits
from cablelife.engine.updates.changes import CellChange, Change, Side, families
from cablelife.engine.updates.linking import Link
from cablelife.engine.updates.records import Kind

_ALL_NEW = 0.9
"""A cable of which this share is new was laid anew."""
_SCRAP = 0.1
"""A piece that changes cables is passed over if it is less than this share of both."""
_LENGTH_TOLERANCE = 0.02


@dataclass(frozen=True, eq=False)
class Cables:
    """These are a register's cables in service, by name, with the indices of their sections."""

    sections: Sections

    @cached_property
    def km(self) -> list[float]:
        """Return each section's length in km, known or likely."""
        return list(np.nan_to_num(self.sections.likely_length_km, nan=1).tolist())

    @cached_property
    def years(self) -> list[float]:
        """Return each section's year of laying, or 0 where it is not known."""
        return list(np.nan_to_num(self.sections.given_year).tolist())

    @cached_property
    def parts(self) -> dict[str, list[int]]:
        """Return the sections of each cable."""
        sections, parts = self.sections, dict[str, list[int]]()
        for index in np.flatnonzero(np.isposinf(sections.removed_day) & (sections.duplicate_of < 0)).tolist():
            if name := sections.cable_names[index]:
                parts.setdefault(name, []).append(index)
        return parts

    @cached_property
    def sides(self) -> dict[str, Side]:
        """Return each cable with its stations and its length."""
        ends, cable = Register(self.sections).ends, self.sections.cable
        return {
            name: Side(name, ends[cable[parts[0]]], sum(self.km[part] for part in parts))
            for name, parts in self.parts.items()
        }

    def with_years(self, sides: Sequence[Side]) -> list[Side]:
        """Return these cables with the years in which they were laid."""
        return [
            side._replace(laid=self.sections.years_text(np.array(self.parts[side.name]))) for side in sides
        ]

    @cached_property
    def pairs(self) -> Counter[tuple[str, str]]:
        """Return how many cables run between each two stations."""
        return Counter(station_pair(*side.ends) for side in self.sides.values() if all(side.ends))


@dataclass(frozen=True, eq=False)
class Kinship:
    """This relates the project's register to a later one. A section laid since `recent_year` may be a renewal."""

    old: Cables
    new: Cables
    links: Sequence[Link]
    """Those between sections in service."""
    recent_year: int

    @cached_property
    def links_from(self) -> dict[int, list[Link]]:
        """Return the links of each earlier section."""
        by_old: dict[int, list[Link]] = {}
        for link in self.links:
            by_old.setdefault(link.old, []).append(link)
        return by_old

    @cached_property
    def renewed(self) -> set[int]:
        """Return the later sections that have been laid since the earlier register was exported."""
        old, new = self.old.sections, self.new.sections
        chief = {link.new: link.old for link in sorted(self.links, key=lambda link: link.km)}
        recent = np.flatnonzero((new.given_year >= self.recent_year) & np.isposinf(new.removed_day)).tolist()

        def is_renewed(index: int) -> bool:
            if (before := chief.get(index)) is None:
                return True
            gap = new.given_year[index] - old.given_year[before]
            other_make = (old.types[before], old.insulation[before]) != (
                new.types[index],
                new.insulation[index],
            )
            # A year that is filled in, or moved by one, is a correction unless the cable is of another make.
            return bool(gap >= 2 or (other_make and not gap <= 0))

        return set(filter(is_renewed, recent))

    @cached_property
    def renewed_km(self) -> dict[str, float]:
        """Return the renewed length of each later cable that has any."""
        km: dict[str, float] = {}
        for index in sorted(self.renewed):
            name = self.new.sections.cable_names[index]
            km[name] = km.get(name, 0) + self.new.km[index]
        return km

    @cached_property
    def fresh(self) -> set[str]:
        """Return the later cables that are new from end to end, or nearly so."""
        sides = self.new.sides
        return {name for name, km in self.renewed_km.items() if name and km >= _ALL_NEW * sides[name].km}

    @cached_property
    def flows(self) -> dict[str, dict[str, float]]:
        """Return for each earlier cable the km of it that lie in each later one."""
        flows: dict[str, dict[str, float]] = {name: {} for name in self.old.parts}
        for link in self.links:
            into = flows[self.old.sections.cable_names[link.old]]
            name = self.new.sections.cable_names[link.new]
            into[name] = into.get(name, 0) + link.km
        return {
            old: {
                new: km
                for new, km in into.items()
                if km >= _SCRAP * min(self.old.sides[old].km, self.new.sides[new].km)
                or km == max(into.values())
            }
            for old, into in flows.items()
        }

    def changes(self) -> Iterator[Change]:
        """Yield a change for each family of cables that is not as it was."""
        pairs = [((0, old), (1, new)) for old, into in self.flows.items() for new in into]
        for family in families(pairs):
            old = [self.old.sides[name] for side, name in sorted(family) if side == 0]
            new = [self.new.sides[name] for side, name in sorted(family) if side == 1]
            if change := self._change_of(old, new):
                links = (
                    link
                    for side in old
                    for part in self.old.parts[side.name]
                    for link in self.links_from.get(part, ())
                )
                yield replace(change, matched_by=list(dict.fromkeys(link.matched_by for link in links)))
        gone = [self.old.sides[name] for name, into in self.flows.items() if not into]
        # So many cables do not vanish in a quarter: the export is of a part of the network.
        likely = len(gone) <= max(len(self.flows) / 5, min(3, len(self.flows) / 2))
        yield from (Change(Kind.GONE, [side], accepted=likely) for side in gone)
        reached = {new for _, (_, new) in pairs}
        yield from (
            Change(Kind.NEW, new=[side], accepted=None)
            for side in self.new.sides.values()
            if side.name not in reached
        )

    def _change_of(self, old: list[Side], new: list[Side]) -> Change | None:
        renewed_km = sum(self.renewed_km.get(side.name, 0) for side in new)
        if renewed_km:
            old, new = self.old.with_years(old), self.new.with_years(new)
        if all(side.name in self.fresh for side in new):
            return Change(Kind.LAID_ANEW, old, new, renewed_km=renewed_km)
        if len(old) + len(new) > 2:
            kind = Kind.SPLIT if len(old) == 1 else Kind.JOINED if len(new) == 1 else Kind.REARRANGED
            return Change(kind, old, new, renewed_km=renewed_km)
        if renewed_km:
            return Change(Kind.RENEWED, old, new, renewed_km=renewed_km)
        moved = all(old[0].ends) and station_pair(*old[0].ends) != station_pair(*new[0].ends)
        cells = self._corrections(old[0], new[0])
        if moved or name_key(old[0].name) != name_key(new[0].name):
            return Change(Kind.RENAMED, old, new, cells=cells)
        if cells:
            return Change(Kind.CORRECTED, old, new, None, cells=cells)
        keys = [
            sorted(cables.sections.keys[part] for part in cables.parts[side.name])
            for cables, side in ((self.old, old[0]), (self.new, new[0]))
        ]
        return Change(Kind.REDRAWN, old, new, None) if keys[0] != keys[1] else None

    def _corrections(self, old: Side, new: Side) -> list[CellChange]:
        """Return what bears on the forecast and differs, of a cable that is the same one."""
        cells = []
        if abs(new.km - old.km) > _LENGTH_TOLERANCE * old.km:
            cells.append(CellChange(col.LENGTH.label, *(f"{1000 * side.km:,.0f} m" for side in (old, new))))
        before, after = self.old.sections, self.new.sections
        for link in (link for part in self.old.parts[old.name] for link in self.links_from.get(part, ())):
            years = self.old.years[link.old], self.new.years[link.new]
            insulations = before.insulation[link.old], after.insulation[link.new]
            if link.exact and years[0] != years[1]:
                cells.append(
                    CellChange(col.YEAR_LAID.label, *(in_digits(year) if year else "" for year in years))
                )
            if link.exact and name_key(insulations[0]) != name_key(insulations[1]):
                cells.append(CellChange(col.INSULATION.label, *insulations))
        return list(dict.fromkeys(cells))
