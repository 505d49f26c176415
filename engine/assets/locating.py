"""This module finds the cable that a fault or a test is about: by its name, a section, two stations or the feeder."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from cablelife.engine.assets import columns as col
from cablelife.engine.assets.cells import texts_of, values_of
from cablelife.engine.assets.grouping import station_key, station_pair
from cablelife.engine.assets.register import Register
from cablelife.engine.names import name_key
from cablelife.engine.tables.spec import Column
from cablelife.engine.tables.table import Table, TableColumn, cell_text, coded_texts
from cablelife.engine.tables.words import key_of, keys_for

NAMING = (col.CABLE, col.SECTION, col.FROM, col.TO, col.FEEDER)
"""These columns say where a row is, in the order of the fields of `Naming`."""
_BETWEEN = re.compile(r"\s*(?:<?-+>|[-–—/>→↔])\s*|\s+to\s+")


class Way(StrEnum):
    """These are the ways in which a row can be matched to the register."""

    NAME = "the cable's name"
    SECTION = "a section"
    STATIONS = "two stations"
    FEEDER = "the feeder alone"


class Naming(NamedTuple):
    """A naming is all that one row says about where it is. What it does not say is empty."""

    cable: str = ""
    section: str = ""
    start: str = ""
    end: str = ""
    feeder: str = ""

    @property
    def label(self) -> str:
        """Return the most exact of its names."""
        between = f"{self.start} – {self.end}" if self.start and self.end else ""
        return self.cable or self.section or between or self.feeder or self.start or self.end


class Match(NamedTuple):
    """A match holds the register's rows of the cables that a naming may mean, and how they were found."""

    rows: tuple[int, ...] = ()
    way: Way | None = None
    section: int = -1


def feeder_key(name: str) -> tuple[str, ...]:
    """Return what is left of a feeder's name when separators, leading zeros and last groups of zeros do not matter.

    >>> feeder_key("0545.301.000.00") == feeder_key("545_301") != feeder_key("545_310"), feeder_key("uw 1/J01")
    (True, ('uw', '1', 'j', '1'))
    """
    parts = [part.lstrip("0") for part in re.findall(r"\d+|[^\W\d_]+", name.casefold())]
    while len(parts) > 1 and not parts[-1]:
        parts.pop()
    return tuple(parts)


def column_in(table: Table, column: Column) -> TableColumn | None:
    """Return a table's column of this meaning, which a table of tests keeps as an extra column."""
    headers = {column.name, *keys_for("alias", f"register.{column.name}")}
    extra = (
        other for other in table.columns if other.name == other.header and key_of(other.header) in headers
    )
    return table.find(column.name) or (None if column is col.CABLE else next(extra, None))


def namings_in(table: Table) -> list[Naming]:
    """Return what each row of a fault log or a table of tests says about where it is."""
    others = (column_in(table, column) for column in NAMING[1:])
    texts = (list(map(cell_text, stored.cells)) if stored else [""] * len(table) for stored in others)
    return list(map(Naming._make, zip(texts_of(table, col.CABLE), *texts, strict=True)))


@dataclass(frozen=True, eq=False)
class Finder:
    """A finder looks cables up in one register, by whatever another table calls them."""

    register: Register
    header: str = ""
    """The header of the other table's names. The register may hold them in an extra column of that header."""

    def match(self, naming: Naming) -> Match:
        """Return what a naming means. Its more exact parts count first, and its feeder only where it has no other."""
        names = [name for name in (naming.cable, naming.section) if name]
        row = next((row for row in map(self.register.row_of, names) if row >= 0), -1)
        sections, cables = self._sections_named(naming, row) if names else [], self.register.sections.cable
        if len(sections) == 1:
            return Match((int(cables[sections[0]]),), Way.SECTION, sections[0])
        if row >= 0 or sections:
            rows = (row,) if row >= 0 else tuple(dict.fromkeys(cables[sections].tolist()))
            return Match(rows, Way.NAME if row >= 0 else Way.SECTION)
        for ends in ((naming.start, naming.end), *(_as_stations(naming.cable) if names else ())):
            if all(ends) and (rows := self._by_stations.get(station_pair(*ends), ())):
                on_feeder = tuple(
                    row for row in rows if len(rows) > 1 and row in self.on_feeder(naming.feeder)
                )
                return Match(on_feeder or rows, Way.STATIONS)
        if naming.cable and (rows := self.on_feeder(naming.cable)):
            return Match(rows, Way.FEEDER)
        rows = self.on_feeder(naming.feeder)
        if rows and not self._could_place(naming):
            return Match(rows, Way.FEEDER)
        row = self.register.row_of(naming.label)
        return Match((row,), Way.NAME) if row >= 0 else Match()

    def _could_place(self, naming: Naming) -> bool:
        """Return whether a naming has a part more exact than its feeder, of a kind that the register has too."""
        by_stations = naming.start and naming.end and self._by_stations
        return bool(naming.cable or by_stations or (naming.section and self._by_section))

    def names_meant(self, name: str) -> list[str]:
        """Return the names of the cables of the feeder that a name means, or else that name alone."""
        rows = () if self.register.row_of(name) >= 0 else self.on_feeder(name)
        return list(dict.fromkeys(self.register.names[row] for row in rows)) or [name]

    def on_feeder(self, feeder: str) -> tuple[int, ...]:
        """Return the rows of a feeder's cables, in whichever way its name is spelt."""
        return self._by_feeder.get(feeder_key(feeder), ()) if feeder else ()

    def _sections_named(self, naming: Naming, row: int) -> list[int]:
        """Return the sections that a naming may mean, on the cable in this row if that is known."""
        key = naming.section or ("" if row >= 0 else naming.cable)
        sections = self._by_section.get(name_key(key), []) if key else []
        return [section for section in sections if row in (-1, self.register.sections.cable[section])]

    @cached_property
    def _by_section(self) -> dict[str, list[int]]:
        sections, by_key = self.register.sections, dict[str, list[int]]()
        extra = (column for column in sections.table.columns if column.name == column.header == self.header)
        distinct = np.flatnonzero(sections.duplicate_of < 0).tolist()
        for keys in (sections.keys, *(list(map(cell_text, column.cells)) for column in extra)):
            for section in (section for section in distinct if keys[section]):
                by_key.setdefault(name_key(keys[section]), []).append(section)
        return by_key

    @cached_property
    def _by_stations(self) -> dict[tuple[str, str], tuple[int, ...]]:
        sections, by_pair = self.register.sections, dict[tuple[str, str], tuple[int, ...]]()
        links = dict.fromkeys(zip(sections.cable.tolist(), *sections.stations, strict=True))
        if len(links) > len(self.register):
            links |= dict.fromkeys((row, *ends) for row, ends in enumerate(self.register.ends))
        keys = {
            name: station_key(name)
            for name in set(map(itemgetter(1), links)).union(map(itemgetter(2), links))
        }
        for row, start, end in links:
            pair = (keys[start], keys[end]) if keys[start] <= keys[end] else (keys[end], keys[start])
            if start and end and row not in by_pair.setdefault(pair, ()):
                by_pair[pair] += (row,)
        return by_pair

    @cached_property
    def feeders(self) -> list[str]:
        """Return each cable's feeder. In a register that is a list of feeders, that is its name."""
        names = self.register.sections.table.find(col.CABLE.name)
        of_feeders = names and key_of(names.header) in {
            col.FEEDER.name,
            *keys_for("alias", "register.feeder"),
        }
        return self.register.names if of_feeders else self.register.feeders

    @cached_property
    def _by_feeder(self) -> dict[tuple[str, ...], tuple[int, ...]]:
        keys, by_key = (
            {name: feeder_key(name) for name in set(self.feeders)},
            dict[tuple[str, ...], list[int]](),
        )
        for row, name in enumerate(self.feeders):
            if name:
                by_key.setdefault(keys[name], []).append(row)
        return {key: tuple(rows) for key, rows in by_key.items()}


def _as_stations(name: str) -> Iterator[tuple[str, str]]:
    """Yield each way of reading a name as two stations, as in "Mill Lane – Church"."""
    return ((name[: dash.start()], name[dash.end() :]) for dash in _BETWEEN.finditer(name))


@dataclass(frozen=True, eq=False)
class Located:
    """This says where each row of a table is in the register."""

    namings: Sequence[Naming]
    """The distinct ways in which the table names a place."""
    matches: Sequence[Match]
    """What each of `namings` means."""
    naming: np.ndarray
    """The index of each row's naming."""
    row: np.ndarray
    """The register's row of each row's cable, or −1 if it matches none, or several."""

    @cached_property
    def section(self) -> np.ndarray:
        """Return the section that each row names, or −1."""
        return np.asarray(np.array([match.section for match in self.matches], int)[self.naming])

    @cached_property
    def way(self) -> np.ndarray:
        """Return the `Way` in which each row was matched to a cable or to a feeder, or an empty text."""
        ways = np.array([match.way or "" for match in self.matches], object)[self.naming]
        return np.where((self.row >= 0) | (ways == Way.FEEDER), ways, "")

    @cached_property
    def feeder_only(self) -> np.ndarray:
        """Return whether each row names nothing but a feeder of several cables."""
        return np.asarray((self.row < 0) & (self.way == Way.FEEDER))

    @cached_property
    def first_row(self) -> np.ndarray:
        """Return the register's row of the first cable that each row may mean, or −1."""
        firsts = np.array([match.rows[0] if match.rows else -1 for match in self.matches], int)
        return np.where(self.row >= 0, self.row, firsts[self.naming])


def locate(table: Table, register: Register, days: np.ndarray) -> Located:
    """Return where each row of a table is. Of several cables, one that alone was in service on its day is taken."""
    stored = table.find(col.CABLE.name) or table.find(col.SECTION.name)
    finder, written = Finder(register, stored.header if stored else ""), namings_in(table)
    places = {naming: place for place, naming in enumerate(dict.fromkeys(written))}
    naming = np.fromiter(map(places.__getitem__, written), int, len(written))
    matches = list(map(finder.match, places))
    row = np.array([match.rows[0] if len(match.rows) == 1 else -1 for match in matches], int)[naming]
    named = np.array([match.way is Way.NAME for match in matches], bool)[naming]
    row[named] = register.rows_at_events(row[named], days[named])
    several = np.array([len(match.rows) > 1 and match.way is not Way.FEEDER for match in matches], bool)
    if several.any():
        laid, removed = register.laid_day, register.numbers(col.REMOVED)
        for index in np.flatnonzero(several[naming]).tolist():
            rows, day = matches[naming[index]].rows, days[index]
            kept = [cable for cable in rows if not day > removed[cable]]
            live = [cable for cable in kept if not day < laid[cable]] or kept
            row[index] = live[0] if len(live) == 1 else -1
    return Located(list(places), matches, naming, row)


def locate_tests(tests: Table, register: Register) -> Located:
    """Return where each row of a table of field tests is."""
    return locate(tests, register, values_of(tests, col.DATE)[0])


def with_listed_names(tests: Table, register: Register) -> Table:
    """Return a table of tests in which each row that matches a cable bears the register's name for it."""
    stored = tests.find(col.CABLE.name)
    if stored is None or (register.rows_of(coded_texts(stored.cells)[0]) >= 0).all():
        return tests
    located = locate_tests(tests, register)
    renamed = np.flatnonzero((located.row >= 0) & (located.way != Way.NAME)).tolist()
    cells = list(stored.cells)
    for index in renamed:
        cells[index] = register.names[located.row[index]]
    return tests.with_column(replace(stored, cells=tuple(cells)), stored) if renamed else tests
