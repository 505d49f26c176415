"""This module reads the project's cable register, in which every analysis finds a cable's particulars by name."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cablelife.engine.assets import columns as col
from cablelife.engine.assets import sense
from cablelife.engine.assets.cells import CellProblems, rows_named, texts_of, values_of
from cablelife.engine.assets.designations import insulation_synonyms, parse_designation
from cablelife.engine.assets.wording import marked_out_of_service, unknown_statuses
from cablelife.engine.days import DAYS_PER_YEAR, new_year
from cablelife.engine.names import NameList
from cablelife.engine.notes import Note
from cablelife.engine.phrases import count, listing
from cablelife.engine.project.context import Context
from cablelife.engine.tables.spec import Column
from cablelife.engine.tables.table import Table

POWER_FACTOR = 0.95
"""The power factor that is assumed where a study has no setting for it."""
_CHECKED = {column.name: column for column in (col.LENGTH, col.YEAR_LAID, col.LAID, col.REMOVED)}


class Cable(NamedTuple):
    """A cable holds the particulars of one row of the register. What is not known is empty, or NaN."""

    name: str
    insulation: str = ""
    system_kv: float = math.nan
    length_m: float = math.nan
    year_laid: float = math.nan
    cable_type: str = ""

    @property
    def u0_kv(self) -> float:
        """Return the voltage from core to earth, in kV."""
        return self.system_kv / math.sqrt(3)


@dataclass(frozen=True, eq=False)
class Register:
    """A register gives the table of cables as lists and arrays, each with an entry for every row.

    What is not known is empty, or NaN.
    """

    table: Table
    _columns: dict[str, tuple[np.ndarray, CellProblems]] = field(default_factory=dict, repr=False)
    """The columns that have been read so far."""

    def __len__(self) -> int:
        return len(self.table)

    def numbers(self, column: Column) -> np.ndarray:
        """Return a column's numbers in its unit, or its dates as day numbers. An empty or a bad cell is NaN.

        Lengths and dates have passed the checks in `sense`. A removal on an unknown date is −∞.
        """
        return self._checked[column.name].values if column.name in _CHECKED else self._read(column)[0]

    @cached_property
    def _checked(self) -> dict[str, sense.Checked]:
        length_m, years, laid, removed = (self._read(column)[0] for column in _CHECKED.values())
        if stored := self.table.find(col.YEAR_LAID.name):
            # These lie beyond the column's limits, but they are placeholders and no slips.
            years = np.where(np.isin(stored.values, [0, 1800, 2999, 9999]), stored.values, years)
        results = (
            sense.checked_lengths(length_m, self.cables_at),
            *sense.checked_laying(years, laid, self.cables_at),
            sense.checked_removal(removed, marked_out_of_service(self.table), self.cables_at),
        )
        return dict(zip(_CHECKED, results, strict=True))

    def _read(self, column: Column) -> tuple[np.ndarray, CellProblems]:
        if column.name not in self._columns:
            self._columns[column.name] = values_of(self.table, column)
        return self._columns[column.name]

    @cached_property
    def names(self) -> list[str]:
        """Return each row's cable name, with similar spellings joined."""
        return texts_of(self.table, col.CABLE)

    @cached_property
    def rows_by_name(self) -> dict[str, int]:
        """Return the row of each name: the first that is in service, or else the last to be removed."""
        order = np.lexsort((-np.arange(len(self)), self._removed_day)).tolist()
        places = dict(zip([self.names[row] for row in order], order, strict=True))
        places.pop("", None)
        return places

    @cached_property
    def _removed_day(self) -> np.ndarray:
        return np.asarray(np.nan_to_num(self.numbers(col.REMOVED), nan=np.inf))

    @cached_property
    def _namesakes(self) -> np.ndarray:
        """Return the rows that share their name with the row that `rows_by_name` gives for it."""
        others = np.array([bool(name) for name in self.names], bool)
        others[list(self.rows_by_name.values())] = False
        return np.flatnonzero(others)

    @cached_property
    def repeated(self) -> np.ndarray:
        """Return whether each row repeats another. A cable that was removed before its namesake does not."""
        repeats, removed = np.zeros(len(self), bool), self._removed_day
        for row in self._namesakes.tolist():
            repeats[row] = removed[row] == removed[self.rows_by_name[self.names[row]]]
        return repeats

    def rows_at_events(self, places: np.ndarray, days: np.ndarray) -> np.ndarray:
        """Return the row of the cable that bore each event's name on the event's day.

        `places` are the rows that `row_of` gives for those names. A new cable may take over a removed one's name.
        """
        earlier: dict[int, list[int]] = {}
        removed, predecessors = self._removed_day, self._namesakes[~self.repeated[self._namesakes]]
        for row in sorted(predecessors.tolist(), key=removed.__getitem__):
            earlier.setdefault(self.rows_by_name[self.names[row]], []).append(row)
        rows = places.copy()
        for event in np.flatnonzero(np.isin(places, list(earlier))).tolist():
            still_in_service = (row for row in earlier[places[event]] if days[event] <= removed[row])
            rows[event] = next(still_in_service, places[event])
        return rows

    @cached_property
    def problems(self) -> CellProblems:
        """Return what is wrong with each row that has an unusable value or a repeated name."""
        twice = dict.fromkeys(np.flatnonzero(self.repeated).tolist(), "Its name is in another row too.")
        # Of several bad cells in a row, the first is named.
        columns = (column for column in reversed(col.CABLES.columns) if column.kind in ("number", "date"))
        return {row: text for column in columns for row, text in self._read(column)[1].items()} | twice

    @cached_property
    def _name_list(self) -> NameList:
        return NameList(self.rows_by_name, self.table.apart)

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
        """Return each row's cable type as it is written, such as "NAKBA 3x150"."""
        return texts_of(self.table, col.CABLE_TYPE)

    @cached_property
    def insulation(self) -> list[str]:
        """Return each row's insulation in the register's commonest name for it."""
        return [self._insulation_synonyms.get(name, name) for name in self._written_insulation]

    @cached_property
    def _insulation_synonyms(self) -> dict[str, str]:
        return insulation_synonyms(self._written_insulation)

    @cached_property
    def _written_insulation(self) -> list[str]:
        """Return each row's insulation as the register spells it, or else as its type implies."""
        given = zip(texts_of(self.table, col.INSULATION), self.types, strict=True)
        return [name or parse_designation(kind).insulation for name, kind in given]

    @cached_property
    def length_km(self) -> np.ndarray:
        """Return each row's route length in km."""
        return self.numbers(col.LENGTH) / 1000

    @cached_property
    def notes(self) -> list[Note]:
        """Return what the checks of the lengths, the dates, the names, the rates and the loads have mended or doubt."""
        on_rates = sense.rate_doubts(self.numbers(col.FAULT_RATE_PER_KM), self.cables_at)
        notes = [*(note for checked in self._checked.values() for note in checked.notes), *on_rates]
        notes += sense.faultless_doubts(self.faults_per_year, self.cables_at)
        notes += sense.negative_peak_doubts(self.numbers(col.PEAK_MW), self.cables_at)
        if joined := [f"“{name}” as “{usual}”" for name, usual in self._insulation_synonyms.items()]:
            fact = f"Names of one insulation count as one: {listing(joined, 5)}."
            notes.append(Note.routine("insulation_names_joined", fact))
        statuses = self.table.find(col.SERVICE_STATUS.name)
        if statuses and (rows := unknown_statuses(statuses) & np.isnan(self.numbers(col.REMOVED))).any():
            fact = (
                f"The status of {self.cables_at(rows)} is not understood: “{statuses.cells[rows.argmax()]}”. "
                "Such a cable is taken to be in service."
            )
            notes.append(Note.doubt("unknown_status", fact, "If it is not, write “out of service”."))
        return notes

    @property
    def doubts(self) -> list[Note]:
        """Return the doubts among the `notes`. Every answer that rests on the register shows them."""
        return [note for note in self.notes if note.kind == "doubt"]

    def doubts_on(self, today: date) -> list[Note]:
        """Return the `doubts`, with that on cables which are in service before they are laid."""
        years = np.where(np.isneginf(self.numbers(col.REMOVED)), np.nan, self.year_laid)
        return [*self.doubts, *sense.future_laying(years, today, self.cables_at)]

    @cached_property
    def laid_day(self) -> np.ndarray:
        """Return the day number on which each cable was laid. A year alone means its middle."""
        year, day = self.numbers(col.YEAR_LAID), self.numbers(col.LAID)
        into_year = np.where(year % 1 == 0, 0.5, year % 1)
        return np.where(np.isnan(day), _new_years(year) + DAYS_PER_YEAR * into_year, day)

    @cached_property
    def year_laid(self) -> np.ndarray:
        """Return the year in which each cable was laid. A date laid counts ahead of a year laid."""
        year = sense.years_of(self.numbers(col.LAID))
        return np.where(np.isnan(year), self.numbers(col.YEAR_LAID), year)

    @cached_property
    def rated_kv(self) -> np.ndarray:
        """Return each row's system voltage in kV, or else the rating in its type's name, which may be higher."""
        given = self.numbers(col.SYSTEM)
        in_type = np.array([parse_designation(kind).rated_kv for kind in self.types], float)
        return np.where(np.isnan(given), in_type, given)

    @property
    def has_peaks(self) -> bool:
        """Return whether any cable has a peak load, as a current or as a power."""
        return any(map(self.table.has, col.PEAKS))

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
        return rows_named(self.table, self.names, rows, "cable")

    def cables(self) -> dict[str, Cable]:
        """Return the cables by name, in the table's order."""
        numbers = np.array([self.numbers(col.SYSTEM), self.numbers(col.LENGTH), self.year_laid]).tolist()
        rows = list(zip(self.names, self.insulation, *numbers, self.types, strict=True))
        return {rows[row][0]: Cable(*rows[row]) for row in sorted(self.rows_by_name.values())}

    def check_usable(self, names: Iterable[str], *columns: Column) -> None:
        """Raise `InputError` if one of these cables stands twice, or has a bad cell in one of these columns."""
        rows = sorted({self.row_of(name) for name in names} - {-1})
        used = {self.names[row] for row in rows}
        for row, note in col.repeated_names(self.table).items() if self.repeated.any() else ():
            if self.names[index := self.table.row_numbers.index(row)] in used:
                raise self.table.error(index, note.fact, col.CABLE, advice=note.advice)
        for column in (column for column in columns if self._read(column)[1]):
            self.table.take(rows).checked(column)


def _filled(values: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Return the values, with the other array's in the place of each NaN."""
    return np.where(np.isnan(values), others, values)


def _new_years(years: np.ndarray) -> np.ndarray:
    """Return the day number of each year's 1 January. NaN stays NaN."""
    distinct, places = np.unique(years, return_inverse=True)
    days = [math.nan if math.isnan(year) else new_year(int(year)) for year in distinct.tolist()]
    return np.array(days, float)[places]


def read_register(table: Table | None) -> Register:
    """Return the register that a table of cables makes. Without a table it is empty."""
    return Register(table or Table.of(col.CABLES, {col.CABLE.name: []}))


def cable_register(context: Context) -> Register:
    """Return the project's cable register, without the rows that are left out. It may be empty."""
    return read_register(context.optional_table(col.CABLES))
