"""This module reads the rows of the register. Each is a section: a piece of one type and year, or a whole cable."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from cablelife.engine.assets import columns as col
from cablelife.engine.assets import grouping, sense
from cablelife.engine.assets.cells import CellProblems, coded, rows_named, texts_of, values_of
from cablelife.engine.assets.designations import earliest_year, insulation_synonyms, parse_designation
from cablelife.engine.assets.wording import marked_as_no_cable, marked_out_of_service, unknown_statuses
from cablelife.engine.days import DAYS_PER_YEAR, new_year
from cablelife.engine.geo.layer import SYSTEM_HEADER
from cablelife.engine.geo.routes import Routes, read_routes, with_geometry, with_own_unit_mended
from cablelife.engine.left_out import FEW_PER_CENT
from cablelife.engine.notes import Note
from cablelife.engine.phrases import count, listing
from cablelife.engine.tables.spec import Column
from cablelife.engine.tables.table import Table

_CHECKED = {column.name: column for column in (col.LENGTH, col.YEAR_LAID, col.LAID, col.REMOVED)}


@dataclass(frozen=True, eq=False)
class Sections:
    """Sections give the register's table as lists and arrays, each with an entry for every row, in the table's order.

    What is not known is empty, or NaN.
    """

    table: Table
    _columns: dict[str, tuple[np.ndarray, CellProblems]] = field(default_factory=dict, repr=False)
    """The columns that have been read so far."""

    def __len__(self) -> int:
        return len(self.table)

    @property
    def row_numbers(self) -> tuple[int, ...]:
        """Return each section's row number in the table."""
        return self.table.row_numbers

    def numbers(self, column: Column) -> np.ndarray:
        """Return a column's numbers in its unit, or its dates as day numbers. An empty or a bad cell is NaN.

        Lengths and dates have passed the checks in `sense`. A removal on an unknown date is −∞.
        """
        return self._checked[column.name].values if column.name in _CHECKED else self.read(column)[0]

    def read(self, column: Column) -> tuple[np.ndarray, CellProblems]:
        """Return a column's values before any check of their sense, and what is wrong with each bad cell."""
        if column.name not in self._columns:
            self._columns[column.name] = values_of(self.table, column)
        return self._columns[column.name]

    @cached_property
    def routes(self) -> Routes:
        """Return each section's line and its length on the ground, where the register has a geometry."""
        stored, systems = self.table.find(col.LENGTH.name), Column(SYSTEM_HEADER, SYSTEM_HEADER, "text")
        given_m = self.read(col.LENGTH)[0]
        written = stored.values if stored else given_m
        return read_routes(self.wkt, texts_of(self.table, systems), written, given_m)

    def _lengths_m(self) -> sense.Checked:
        """Return each section's length in m, with notes. This is the one place where a missing length is supplied."""
        if not self.table.has(col.GEOMETRY):
            return sense.checked_lengths(self.read(col.LENGTH)[0], self.sections_at)
        given_m, mended = with_own_unit_mended(self.routes, self.read(col.LENGTH)[0], self.sections_at)
        # A length that the geometry bears out is right, however odd it looks.
        confirmed = np.isclose(given_m, self.routes.length_m, rtol=0.25, atol=1)
        checked = sense.Checked(given_m, [])
        if not (confirmed | np.isnan(given_m)).all():
            checked = sense.checked_lengths(given_m, self.sections_at)
        given_m = np.where(confirmed, given_m, checked.values)
        length_m, notes = with_geometry(self.routes, given_m, self.sections_at)
        return sense.Checked(length_m, [*mended, *checked.notes, *notes])

    @cached_property
    def _checked(self) -> dict[str, sense.Checked]:
        return {col.LENGTH.name: self._lengths_m(), **self._checked_dates}

    @cached_property
    def _checked_dates(self) -> dict[str, sense.Checked]:
        years, laid, removed = (self.read(column)[0] for column in (col.YEAR_LAID, col.LAID, col.REMOVED))
        if stored := self.table.find(col.YEAR_LAID.name):
            # These lie beyond the column's limits, but they are placeholders and no slips.
            years = np.where(np.isin(stored.values, [0, 1800, 2999, 9999]), stored.values, years)
        results = (
            *sense.checked_laying(years, laid, self.sections_at),
            sense.checked_removal(removed, marked_out_of_service(self.table), self.sections_at),
        )
        return dict(zip(list(_CHECKED)[1:], results, strict=True))

    @cached_property
    def keys(self) -> list[str]:
        """Return each section's own key, as the column Section gives it."""
        return texts_of(self.table, col.SECTION)

    @cached_property
    def names(self) -> list[str]:
        """Return each section's name: its key, or else its cable's name, with its row if the cable has several."""
        if all(self.keys):
            return self.keys
        several = (np.bincount(self.cable)[self.cable] > 1).tolist()
        parts = zip(self.keys, self.cable_names, several, self.row_numbers, strict=True)
        return [key or (f"{cable} (row {row})" if shared else cable) for key, cable, shared, row in parts]

    @cached_property
    def cable_names(self) -> list[str]:
        """Return the name of each section's cable, with similar spellings joined."""
        return grouping.cable_names(self.table, self.stations)

    @cached_property
    def stations(self) -> tuple[list[str], list[str]]:
        """Return each section's From and its To, as they are written."""
        return texts_of(self.table, col.FROM), texts_of(self.table, col.TO)

    @cached_property
    def feeders(self) -> list[str]:
        """Return each section's feeder."""
        return texts_of(self.table, col.FEEDER)

    @cached_property
    def wkt(self) -> list[str]:
        """Return each section's geometry, as the well-known text that the table holds."""
        return texts_of(self.table, col.GEOMETRY)

    @cached_property
    def _name_codes(self) -> np.ndarray:
        """Return a number for each distinct cable name. Every row without a name has a number of its own."""
        names, codes = coded(self.cable_names)
        nameless = codes == names.index("") if "" in names else False
        return np.where(nameless, len(names) + np.arange(len(self)), codes)

    @cached_property
    def divided(self) -> bool:
        """Return whether rows share a cable's name, so that they are spoken of as sections."""
        return bool(np.bincount(self._name_codes).max(initial=0) > 1)

    @cached_property
    def cable(self) -> np.ndarray:
        """Return the index of each section's cable in the register."""
        if not self.divided:
            return np.arange(len(self))
        return grouping.cables_of(self._name_codes, self._given_day, self.removed_day)

    @cached_property
    def duplicate_of(self) -> np.ndarray:
        """Return for each row the index of the earlier row that it merely repeats, or −1."""
        return grouping.duplicates(self.table, self._name_codes)

    @cached_property
    def removed_day(self) -> np.ndarray:
        """Return the day number of each section's removal: ∞ while in service, and −∞ if it is not known when."""
        days = self._checked_dates[col.REMOVED.name].values
        return np.where(np.isnan(days), np.inf, days)

    @cached_property
    def present(self) -> np.ndarray:
        """Return whether each section is part of its cable as it is now, or as it was when it was removed."""
        last = np.full(len(self), -np.inf)
        np.maximum.at(last, self.cable, self.removed_day)
        return np.asarray((self.removed_day == last[self.cable]) & (self.duplicate_of < 0))

    @cached_property
    def no_cable(self) -> np.ndarray:
        """Return whether each row is an overhead or a fictitious line. It joins stations, but has no cable faults."""
        return marked_as_no_cable(self.table)

    @cached_property
    def types(self) -> list[str]:
        """Return each section's cable type as it is written, such as "NAKBA 3x150"."""
        return texts_of(self.table, col.CABLE_TYPE)

    @cached_property
    def insulation(self) -> list[str]:
        """Return each section's insulation in the register's commonest name for it."""
        synonyms = self._insulation_synonyms
        written = self._written_insulation
        return [synonyms.get(name, name) for name in written] if synonyms else written

    @cached_property
    def coded_insulation(self) -> tuple[list[str], np.ndarray]:
        """Return the distinct insulations, and the index of each section's among them."""
        return coded(self.insulation)

    @cached_property
    def _insulation_synonyms(self) -> dict[str, str]:
        return insulation_synonyms(self._written_insulation)

    @cached_property
    def _written_insulation(self) -> list[str]:
        """Return each section's insulation as the register spells it, or else as its type implies."""
        implied = {kind: parse_designation(kind).insulation for kind in set(self.types)}
        if not self.table.find(col.INSULATION.name):
            return list(map(implied.__getitem__, self.types))
        given = zip(texts_of(self.table, col.INSULATION), self.types, strict=True)
        return [name or implied[kind] for name, kind in given]

    @cached_property
    def length_km(self) -> np.ndarray:
        """Return each section's route length in km."""
        return self.numbers(col.LENGTH) / 1000

    @cached_property
    def likely_length_km(self) -> np.ndarray:
        """Return `length_km`, with the median of the others in the place of an unknown length."""
        unknown = np.isnan(self.length_km)
        if unknown.all():
            return self.length_km
        return np.where(unknown, np.median(self.length_km[~unknown]), self.length_km)

    @cached_property
    def _written_year(self) -> np.ndarray:
        year = sense.years_of(self._checked_dates[col.LAID.name].values)
        return np.where(np.isnan(year), self._checked_dates[col.YEAR_LAID.name].values, year)

    @cached_property
    def _too_early(self) -> np.ndarray:
        """Return whether each section is dated before its insulation existed."""
        names, codes = self.coded_insulation
        return np.asarray(self._written_year < np.array([earliest_year(name) for name in names])[codes])

    @cached_property
    def given_year(self) -> np.ndarray:
        """Return each section's year of laying where the register knows it. A date counts ahead of a year."""
        return np.where(self._too_early, np.nan, self._written_year)

    @cached_property
    def _given_day(self) -> np.ndarray:
        day = self._checked_dates[col.LAID.name].values
        return np.where(self._too_early, np.nan, np.where(np.isnan(day), _days_in(self.given_year), day))

    @cached_property
    def year_laid(self) -> np.ndarray:
        """Return each section's year of laying, known or estimated. It is NaN only if the register knows no year."""
        if not np.isnan(self.given_year).any():
            return self.given_year
        known = np.where(self.no_cable | (self.duplicate_of >= 0), np.nan, self.given_year)
        estimates = grouping.estimated_years(known, self.cable, self.coded_insulation[1])
        return np.where(np.isnan(self.given_year), estimates, self.given_year)

    def years_text(self, sections: np.ndarray) -> str:
        """Return the years in which these sections were laid, such as "1962–2004", with a mark on any estimate."""
        years, estimated = np.floor(self.year_laid[sections]), self.year_estimated[sections]
        if np.isnan(years).all():
            return ""
        span = "–".join(dict.fromkeys(f"{year:.0f}" for year in (years.min(), years.max())))
        return span + (
            " (estimated)" if estimated.all() else " (partly estimated)" if estimated.any() else ""
        )

    @cached_property
    def year_estimated(self) -> np.ndarray:
        """Return whether each section's year of laying is an estimate."""
        return np.asarray(np.isnan(self.given_year) & ~np.isnan(self.year_laid))

    @cached_property
    def laid_day(self) -> np.ndarray:
        """Return the day number on which each section was laid, known or estimated. A year alone means its middle."""
        return np.where(self.year_estimated, _days_in(self.year_laid), self._given_day)

    @cached_property
    def rated_kv(self) -> np.ndarray:
        """Return each section's system voltage in kV, or else the rating in its type's name, which may be higher."""
        given, (kinds, codes) = self.numbers(col.SYSTEM), coded(self.types)
        in_type = np.array([parse_designation(kind).rated_kv for kind in kinds], float)[codes]
        return np.where(np.isnan(given), in_type, given)

    @cached_property
    def problems(self) -> CellProblems:
        """Return what is wrong with each row that has an unusable value or repeats another."""
        rows = np.flatnonzero(self.duplicate_of >= 0).tolist()
        twice = {row: f"It repeats row {self.row_numbers[self.duplicate_of[row]]}." for row in rows}
        # Of several bad cells in a row, the first is named.
        columns = (column for column in reversed(col.CABLES.columns) if column.kind in ("number", "date"))
        return {row: text for column in columns for row, text in self.read(column)[1].items()} | twice

    @cached_property
    def notes(self) -> list[Note]:
        """Return what the checks of the lengths, the dates, the names and the statuses have mended or doubt."""
        notes = [note for checked in self._checked.values() for note in checked.notes]
        if self.divided:
            # Every GIS has such years, and a cable's other sections give a fair estimate.
            notes = [
                Note.routine(note.topic, note.fact) if note.topic == "placeholder_year" else note
                for note in notes
            ]
        if joined := [f"“{name}” as “{usual}”" for name, usual in self._insulation_synonyms.items()]:
            fact = f"Names of one insulation count as one: {listing(joined, 5)}."
            notes.append(Note.routine("insulation_names_joined", fact))
        notes += self._notes_on_rows()
        statuses = self.table.find(col.SERVICE_STATUS.name)
        if statuses and (rows := unknown_statuses(statuses) & np.isposinf(self.removed_day)).any():
            fact = (
                f"The status of {self.sections_at(rows)} is not understood: “{statuses.cells[rows.argmax()]}”. "
                "Such a cable is taken to be in service."
            )
            notes.append(Note.doubt("unknown_status", fact, "If it is not, write “out of service”."))
        return notes

    def _notes_on_rows(self) -> Iterator[Note]:
        """Yield notes on rows that repeat others, that may share a name by a slip, or whose year cannot be true."""
        if (rows := self.duplicate_of >= 0).any():
            fact = f"The register repeats {rows_named(self.table, self.cable_names, rows, 'row')}. Each counts once."
            yield Note.caution("duplicate_rows", fact)
        sizes = np.bincount(self.cable, self.present)
        if 0 < (shared := int((sizes > 1).sum())) <= FEW_PER_CENT * len(sizes) and not any(self.keys):
            name = self.cable_names[int((sizes[self.cable] > 1).argmax())]
            fact = (
                f"Rows of one name are taken as its sections, for {count(shared, 'cable')} such as “{name}”."
            )
            yield Note.caution(
                "few_sections", fact, "If they are different cables, give each a name of its own."
            )
        if (rows := self._too_early).any():
            first = int(rows.argmax())
            fact = (
                f"The year laid of {self.sections_at(rows)} is taken as unknown: there was no "
                f"{self.insulation[first]} cable in {self._written_year[first]:.0f}."
            )
            yield Note.caution("placeholder_year", fact, "If the year is right, correct the insulation.")

    def sections_at(self, rows: np.ndarray) -> str:
        """Return the number of rows that a mask picks, with an example: "3 sections (such as “K-1” in row 2)"."""
        return rows_named(self.table, self.cable_names, rows, "section" if self.divided else "cable")


def _days_in(years: np.ndarray) -> np.ndarray:
    """Return the day number that each year stands for: its middle, unless it has a fraction. NaN stays NaN."""
    distinct, places = np.unique(years, return_inverse=True)
    new_years = np.array(
        [math.nan if math.isnan(year) else new_year(int(year)) for year in distinct.tolist()]
    )
    return np.asarray((new_years + DAYS_PER_YEAR * np.where(distinct % 1 == 0, 0.5, distinct % 1))[places])
