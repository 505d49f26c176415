"""The project's register of cables. Every analysis that needs a cable's particulars finds it here by name."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cablelife.engine.assets import columns as col
from cablelife.engine.assets.cells import Faults, texts_of, values_of
from cablelife.engine.assets.designations import insulation_of, rated_kv
from cablelife.engine.phrases import number
from cablelife.engine.project.context import Context
from cablelife.engine.tables.names import NameList
from cablelife.engine.tables.spec import Column
from cablelife.engine.tables.table import Table

_USUAL_M = (10, 100_000)
"""Assumed limits for the median length of a utility's cables."""


class Cable(NamedTuple):
    name: str
    insulation: str = ""
    system_kv: float = math.nan
    length_m: float = math.nan
    year_laid: float = math.nan
    cable_type: str = ""

    @property
    def u0_kv(self) -> float:
        return self.system_kv / math.sqrt(3)


@dataclass(frozen=True, eq=False)
class Register:
    """Each list and array has an entry for every row of the table. What is not known is empty, or NaN."""

    table: Table

    def __len__(self) -> int:
        return len(self.table)

    def numbers(self, column: Column) -> np.ndarray:
        return self._read(column)[0]

    def faults_in(self, *columns: Column) -> Faults:
        return {index: text for column in reversed(columns) for index, text in self._read(column)[1].items()}

    def _read(self, column: Column) -> tuple[np.ndarray, Faults]:
        if column.name not in self._columns:
            self._columns[column.name] = values_of(self.table, column)
        return self._columns[column.name]

    @cached_property
    def _columns(self) -> dict[str, tuple[np.ndarray, Faults]]:
        return {}

    @cached_property
    def names(self) -> list[str]:
        return texts_of(self.table, col.CABLE)

    @cached_property
    def places(self) -> dict[str, int]:
        """The row of each name: the first that is in service, or else the last to be removed."""
        order = np.lexsort((-np.arange(len(self)), self._removed_day)).tolist()
        places = dict(zip([self.names[row] for row in order], order, strict=True))
        places.pop("", None)
        return places

    @cached_property
    def _removed_day(self) -> np.ndarray:
        return np.asarray(np.nan_to_num(self.numbers(col.REMOVED), nan=np.inf))

    @cached_property
    def _namesakes(self) -> np.ndarray:
        """The rows whose name another row stands for."""
        others = np.array([bool(name) for name in self.names], bool)
        others[list(self.places.values())] = False
        return np.flatnonzero(others)

    @cached_property
    def repeated(self) -> np.ndarray:
        """Whether a row repeats another. A cable that was removed before its namesake does not."""
        found, removed = np.zeros(len(self), bool), self._removed_day
        for row in self._namesakes.tolist():
            found[row] = removed[row] == removed[self.places[self.names[row]]]
        return found

    def rows_on(self, places: np.ndarray, days: np.ndarray) -> np.ndarray:
        """For events of the names at these places, the rows of the cables that bore those names on these days."""
        earlier: dict[int, list[int]] = {}
        for row in sorted(
            self._namesakes[~self.repeated[self._namesakes]].tolist(), key=self._removed_day.__getitem__
        ):
            earlier.setdefault(self.places[self.names[row]], []).append(row)
        rows = places.copy()
        for event in np.flatnonzero(np.isin(places, list(earlier))).tolist():
            own = (row for row in earlier[places[event]] if days[event] <= self._removed_day[row])
            rows[event] = next(own, places[event])
        return rows

    @cached_property
    def problems(self) -> Faults:
        """What is wrong with each row that has a value that cannot be used."""
        twice = dict.fromkeys(np.flatnonzero(self.repeated).tolist(), "Its name is in another row too.")
        return self.faults_in(*(one for one in col.CABLES.columns if one.kind in ("number", "date"))) | twice

    @cached_property
    def _listed(self) -> NameList:
        return NameList(self.places, self.table.apart)

    def place_of(self, name: str) -> int:
        """The row of a name in any spelling that counts as the same; −1 if there is none."""
        return (
            self.places[name] if name in self.places else self.places.get(self._listed.find(name) or "", -1)
        )

    @cached_property
    def types(self) -> list[str]:
        return texts_of(self.table, col.CABLE_TYPE)

    @cached_property
    def insulation(self) -> list[str]:
        """As the register spells it, or else as the type implies."""
        given = texts_of(self.table, col.INSULATION)
        return [own or insulation_of(kind) for own, kind in zip(given, self.types, strict=True)]

    @cached_property
    def length_km(self) -> np.ndarray:
        return self.numbers(col.LENGTH) / 1000

    @cached_property
    def doubts(self) -> list[str]:
        """A wrong unit of length would scale every rate per km and every price."""
        known_m = 1000 * self.length_km[~np.isnan(self.length_km)]
        if not len(known_m) or _USUAL_M[0] <= (median_m := float(np.median(known_m))) <= _USUAL_M[1]:
            return []
        return [
            f"Check the unit of the register's lengths: the median cable is {number(median_m)} m long. "
            "You can change the unit under Data."
        ]

    @cached_property
    def laid_day(self) -> np.ndarray:
        """A year alone means its middle."""
        year, day = self.numbers(col.YEAR_LAID), self.numbers(col.LAID)
        first = (
            (np.nan_to_num(year, nan=1970).astype(int) - 1970).astype("datetime64[Y]").astype("datetime64[D]")
        )
        return np.where(
            np.isnan(day), first.astype(float) + 365.25 * np.where(year % 1 == 0, 0.5, year % 1), day
        )

    @cached_property
    def year_laid(self) -> np.ndarray:
        day = self.numbers(col.LAID)
        years = np.nan_to_num(day).astype("datetime64[D]").astype("datetime64[Y]").astype(float) + 1970
        return np.where(np.isnan(day), self.numbers(col.YEAR_LAID), years)

    @cached_property
    def rated_kv(self) -> np.ndarray:
        """The system voltage, or else the rating in the type's name, which may be higher."""
        given = self.numbers(col.SYSTEM)
        return np.where(np.isnan(given), np.array([rated_kv(kind) for kind in self.types], float), given)

    def cables(self) -> dict[str, Cable]:
        """The cables by name, in the table's order."""
        numbers = (self.numbers(col.SYSTEM), self.numbers(col.LENGTH), self.year_laid)
        rows = list(
            zip(self.names, self.insulation, *(one.tolist() for one in numbers), self.types, strict=True)
        )
        return {rows[row][0]: Cable(*rows[row]) for row in sorted(self.places.values())}

    def check(self, names: Iterable[str], *columns: Column) -> None:
        """Raises `InputError` where one of these cables stands twice, or has a bad cell in one of these columns."""
        rows = sorted({self.place_of(name) for name in names} - {-1})
        used = {self.names[row] for row in rows}
        for flag in col.repeats(self.table) if self.repeated.any() else ():
            if self.names[index := self.table.row_numbers.index(flag.row)] in used:
                raise self.table.error(index, flag.message, col.CABLE)
        for column in (one for one in columns if self.faults_in(one)):
            self.table.take(rows).checked(column)


def read_register(table: Table | None) -> Register:
    return Register(table or Table.of(col.CABLES, {col.CABLE.name: []}))


def register(context: Context) -> Register:
    return read_register(context.optional_table(col.CABLES))
