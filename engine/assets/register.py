"""This module reads the project's cable register, in which every analysis finds a cable's particulars by name."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cablelife.engine.arrays import grouped, largest_of
from cablelife.engine.assets import columns as col
from cablelife.engine.assets import roll_up, sense
from cablelife.engine.assets.cells import CellProblems, rows_named, texts_of
from cablelife.engine.assets.sections import Sections
from cablelife.engine.names import NameList
from cablelife.engine.notes import Note
from cablelife.engine.phrases import count
from cablelife.engine.project.context import Context
from cablelife.engine.tables.spec import Column
from cablelife.engine.tables.table import Table

POWER_FACTOR = 0.95
"""The power factor that is assumed where a study has no setting for it."""


class Cable(NamedTuple):
    """A cable holds the particulars that the register gives for it. What is not known is empty, or NaN."""

    name: str
    insulation: str = ""
    system_kv: float = math.nan
    length_m: float = math.nan
    year_laid: float = math.nan
    """That of its oldest section whose year is known."""
    cable_type: str = ""
    """That of its longest section."""
    insulation_shares: tuple[tuple[str, float], ...] = ()
    """For a cable of several insulations, each with its share of the length, the largest first."""

    @property
    def u0_kv(self) -> float:
        """Return the voltage from core to earth, in kV."""
        return self.system_kv / math.sqrt(3)


@dataclass(frozen=True, eq=False)
class Register:
    """A register gives the cables as lists and arrays, each with an entry for every cable.

    A cable's index in them is called its row, since `table` has one row for each. What is not known is empty, or NaN.
    """

    sections: Sections

    def __len__(self) -> int:
        return len(self.names)

    @cached_property
    def table(self) -> Table:
        """Return a table with one row for each cable, under the number of its first section's row."""
        sections = self.sections
        if len(self) == len(sections) and self.names == texts_of(sections.table, col.CABLE):
            return sections.table
        return roll_up.rolled_up(sections, self.names, self.ends)

    def numbers(self, column: Column) -> np.ndarray:
        """Return each cable's number in a column's unit, or its date as a day number. An empty or a bad cell is NaN.

        Lengths and dates have passed the checks in `sense`. A removal on an unknown date is −∞.
        """
        values = self.sections.numbers(column)
        if len(self) == len(values):
            return values
        if column.name == col.REMOVED.name:
            return np.where(np.isposinf(self._removed_day), np.nan, self._removed_day)
        if column.name == col.LENGTH.name:
            return np.asarray(1000 * self.length_km)
        return roll_up.cable_values(self.sections, column.name, values)

    @cached_property
    def _first_sections(self) -> np.ndarray:
        return np.asarray(np.unique(self.sections.cable, return_index=True)[1])

    @cached_property
    def names(self) -> list[str]:
        """Return each cable's name, with similar spellings joined."""
        names = self.sections.cable_names
        return [names[row] for row in self._first_sections.tolist()]

    @cached_property
    def ends(self) -> list[tuple[str, str]]:
        """Return the stations at each cable's two ends."""
        return roll_up.cable_ends(self.sections, len(self))

    @cached_property
    def feeders(self) -> list[str]:
        """Return each cable's feeder: that of the first of its sections which has one."""
        named = zip(reversed(self.sections.cable.tolist()), reversed(self.sections.feeders), strict=True)
        by_cable = {cable: feeder for cable, feeder in named if feeder}
        return [by_cable.get(cable, "") for cable in range(len(self))]

    def laid_text(self, row: int) -> str:
        """Return the years in which a cable's sections were laid, such as "1962–2004", with a mark on any estimate."""
        return self.sections.years_text(self.sections_of(row))

    def sections_of(self, row: int) -> np.ndarray:
        """Return the indices of the sections that make up a cable now, in the table's order."""
        order, starts = self._sections_by_cable
        return order[starts[row] : starts[row + 1]]

    @cached_property
    def _sections_by_cable(self) -> tuple[np.ndarray, np.ndarray]:
        present = np.flatnonzero(self.sections.present)
        order = present[np.argsort(self.sections.cable[present], kind="stable")]
        return order, np.searchsorted(self.sections.cable[order], np.arange(len(self) + 1))

    @cached_property
    def rows_by_name(self) -> dict[str, int]:
        """Return the row of each name: the first that is in service, or else the last to be removed."""
        order = np.lexsort((-np.arange(len(self)), self._removed_day)).tolist()
        places = dict(zip([self.names[row] for row in order], order, strict=True))
        places.pop("", None)
        return places

    @cached_property
    def _removed_day(self) -> np.ndarray:
        return largest_of(self.sections.cable, self.sections.removed_day, len(self))

    @cached_property
    def _namesakes(self) -> np.ndarray:
        """Return the rows that share their name with the row that `rows_by_name` gives for it."""
        others = np.array([bool(name) for name in self.names], bool)
        others[list(self.rows_by_name.values())] = False
        return np.flatnonzero(others)

    def rows_at_events(self, places: np.ndarray, days: np.ndarray) -> np.ndarray:
        """Return the row of the cable that bore each event's name on the event's day.

        `places` are the rows that `row_of` gives for those names. A new cable may take over a removed one's name.
        """
        earlier: dict[int, list[int]] = {}
        removed, predecessors = self._removed_day, self._namesakes
        for row in sorted(predecessors.tolist(), key=removed.__getitem__):
            earlier.setdefault(self.rows_by_name[self.names[row]], []).append(row)
        rows = places.copy()
        for event in np.flatnonzero(np.isin(places, list(earlier))).tolist():
            still_in_service = (row for row in earlier[places[event]] if days[event] <= removed[row])
            rows[event] = next(still_in_service, places[event])
        return rows

    @cached_property
    def problems(self) -> CellProblems:
        """Return what is wrong with each cable that has an unusable value, or a row that repeats another."""
        sections, problems = self.sections, dict[int, str]()
        for row, text in sorted(sections.problems.items()):
            place = f"Row {sections.row_numbers[row]}: " if sections.divided else ""
            problems.setdefault(int(sections.cable[row]), place + text)
        return problems

    @cached_property
    def _name_list(self) -> NameList:
        return NameList(self.rows_by_name, self.sections.table.apart)

    def row_of(self, name: str) -> int:
        """Return the row of a name, in any spelling that counts as the same, or −1 if there is none."""
        listed_name = name if name in self.rows_by_name else self._name_list.find(name)
        return self.rows_by_name.get(listed_name or "", -1)

    def rows_of(self, names: Sequence[str]) -> np.ndarray:
        """Return the `row_of` each of these names."""
        rows = {name: self.row_of(name) for name in set(names)}
        return np.array([rows[name] for name in names], int)

    @cached_property
    def types(self) -> list[str]:
        """Return each cable's type as it is written, such as "NAKBA 3x150". It is that of the longest section."""
        return texts_of(self.table, col.CABLE_TYPE)

    @cached_property
    def insulation_shares(self) -> list[tuple[tuple[str, float], ...]]:
        """Return each cable's insulations with their shares of its length, the largest first."""
        sections = self.sections
        (names, codes), rows = sections.coded_insulation, np.flatnonzero(sections.present)
        lengths = np.nan_to_num(sections.likely_length_km[rows], nan=1)
        firsts, part = grouped(sections.cable[rows], codes[rows])
        cables, kinds = sections.cable[rows][firsts], codes[rows][firsts]
        shares = np.bincount(part, lengths) / np.bincount(sections.cable[rows], lengths)[cables]
        by_cable: list[tuple[tuple[str, float], ...]] = [()] * len(self)
        for place in np.argsort(-shares, kind="stable").tolist():
            if name := names[kinds[place]]:
                by_cable[cables[place]] += ((name, float(shares[place])),)
        return by_cable

    @cached_property
    def insulation(self) -> list[str]:
        """Return each cable's insulation in the register's commonest name for it. Several are joined: "PILC/XLPE"."""
        if len(self) == len(self.sections):
            return self.sections.insulation
        return ["/".join(sorted(name for name, _ in shares)) for shares in self.insulation_shares]

    @cached_property
    def length_km(self) -> np.ndarray:
        """Return each cable's route length in km. It is NaN if none of its sections has a length."""
        sections = self.sections
        known = np.bincount(sections.cable, sections.present & ~np.isnan(sections.length_km), len(self)) > 0
        lengths = np.bincount(
            sections.cable, np.where(sections.present, sections.likely_length_km, 0), len(self)
        )
        return np.where(known, lengths, np.nan)

    @cached_property
    def notes(self) -> list[Note]:
        """Return what the checks of the lengths, the dates, the names, the rates and the loads have mended or doubt."""
        return [
            *self.sections.notes,
            *sense.rate_doubts(self.numbers(col.FAULT_RATE_PER_KM), self.cables_at),
            *sense.faultless_doubts(self.faults_per_year, self.cables_at),
            *sense.negative_peak_doubts(self.numbers(col.PEAK_MW), self.cables_at),
        ]

    @property
    def doubts(self) -> list[Note]:
        """Return the doubts among the `notes`. Every answer that rests on the register shows them."""
        return [note for note in self.notes if note.kind == "doubt"]

    def doubts_on(self, today: date) -> list[Note]:
        """Return the `doubts`, with that on cables which are in service before they are laid."""
        sections = self.sections
        years = np.where(np.isneginf(sections.removed_day), np.nan, sections.given_year)
        return [*self.doubts, *sense.future_laying(years, today, sections.sections_at)]

    @cached_property
    def laid_day(self) -> np.ndarray:
        """Return the day number on which each cable's first section was laid, known or estimated."""
        return -largest_of(self.sections.cable, -self.sections.laid_day, len(self))

    @cached_property
    def year_laid(self) -> np.ndarray:
        """Return the year in which each cable's oldest section was laid, among those whose year is known."""
        return roll_up.cable_values(self.sections, col.YEAR_LAID.name, self.sections.given_year)

    @cached_property
    def rated_kv(self) -> np.ndarray:
        """Return each cable's system voltage in kV, or else the rating in its type's name, which may be higher."""
        in_type = roll_up.cable_values(self.sections, col.SYSTEM.name, self.sections.rated_kv)
        return _filled(self.numbers(col.SYSTEM), in_type)

    @property
    def has_peaks(self) -> bool:
        """Return whether any cable has a peak load, as a current or as a power."""
        return any(map(self.sections.table.has, col.PEAKS))

    def peak_current_a(self, power_factor: float = POWER_FACTOR) -> np.ndarray:
        """Return each row's peak current in A. A three-phase power is converted at the cable's own voltage."""
        mva = _filled(self.numbers(col.PEAK_MVA), np.abs(self.numbers(col.PEAK_MW)) / power_factor)
        return _filled(self.numbers(col.PEAK), 1000 * mva / (math.sqrt(3) * self.rated_kv))

    def peak_notes(self, power_factor: float = POWER_FACTOR) -> list[Note]:
        """Return what `peak_current_a` assumes, and a doubt for powers whose voltage is not known."""
        amps, mva, mw = (~np.isnan(self.numbers(column)) for column in col.PEAKS)
        as_power, rated = ~amps & (mva | mw), ~np.isnan(self.rated_kv)
        notes, advice = [], "Give each cable's system voltage in the register."
        if (rows := as_power & ~rated).any():
            fact = f"The peak load of {self.cables_at(rows)} is not used: it is a power, and no voltage is given."
            notes.append(Note.doubt("peak_without_voltage", fact, advice))
        if (rows := as_power & rated & np.isnan(self.numbers(col.SYSTEM))).any():
            fact = (
                f"The peak power of {self.cables_at(rows)} is converted at the rated voltage of the cable's type. "
                "If the system's voltage is lower, the current is higher."
            )
            notes.append(Note.doubt("peak_at_rated_voltage", fact, advice))
        if (rows := as_power & rated).any():
            assumed = f", with an assumed power factor of {power_factor:g}" if (rows & ~mva).any() else ""
            fact = f"The peak power of {count(int(rows.sum()), 'cable')} is converted to a current{assumed}."
            notes.append(Note.routine("peak_from_power", fact))
        return notes

    @cached_property
    def faults_per_year(self) -> np.ndarray:
        """Return each row's faults a year: those of the whole cable, or else its rate times its length."""
        return _filled(self.numbers(col.FAULT_RATE), self.numbers(col.FAULT_RATE_PER_KM) * self.length_km)

    @cached_property
    def replacement_cost(self) -> np.ndarray:
        """Return each row's cost of replacing: that of the whole cable, or else its cost per km times its length."""
        whole = self.numbers(col.REPLACEMENT_COST)
        return np.where(whole > 0, whole, self.numbers(col.COST_PER_KM) * self.length_km)

    def cables_at(self, rows: np.ndarray) -> str:
        """Return the number of cables that a mask picks, with an example: "3 cables (such as “K-1” in row 2)"."""
        first = self._first_sections[rows]
        return rows_named(
            self.sections.table,
            self.sections.cable_names,
            np.isin(np.arange(len(self.sections)), first),
            "cable",
        )

    def cables(self) -> dict[str, Cable]:
        """Return the cables by name, in the table's order."""
        numbers = np.array([self.numbers(col.SYSTEM), self.numbers(col.LENGTH), self.year_laid]).tolist()
        mixed = [shares if len(shares) > 1 else () for shares in self.insulation_shares]
        rows = list(zip(self.names, self.insulation, *numbers, self.types, mixed, strict=True))
        return {rows[row][0]: Cable(*rows[row]) for row in sorted(self.rows_by_name.values())}

    def check_usable(self, names: Iterable[str], *columns: Column) -> None:
        """Raise `InputError` if a section of one of these cables has a bad cell in one of these columns."""
        sections = self.sections
        if bad := [column for column in columns if sections.read(column)[1]]:
            used = np.isin(sections.cable, [self.row_of(name) for name in names]) & sections.present
            table = sections.table.take(np.flatnonzero(used).tolist())
            for column in bad:
                table.checked(column)


def _filled(values: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Return the values, with the other array's in the place of each NaN."""
    return np.where(np.isnan(values), others, values)


def read_register(table: Table | None) -> Register:
    """Return the register that a table of cables makes. Without a table it is empty."""
    return Register(Sections(table or Table.of(col.CABLES, {col.CABLE.name: []})))


def cable_register(context: Context) -> Register:
    """Return the project's cable register, without the rows that are left out. It may be empty."""
    return read_register(context.optional_table(col.CABLES))
