"""This module reads the futures to compare, and gives the state of the network in any year of one."""

import re
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from cablelife.engine.errors import InputError
from cablelife.engine.names import same_name
from cablelife.engine.network import columns as col
from cablelife.engine.network.grid import Grid
from cablelife.engine.phrases import listing
from cablelife.engine.tables.spec import Column
from cablelife.engine.tables.table import Table

_AS_IT_IS = "As it is"
_MOST_SCENARIOS = 20


class Addition(NamedTuple):
    """An addition is a load, a PV plant or a wind plant that a scenario connects to the bus in row `bus`."""

    bus: int
    kind: str
    power_mw: float
    power_factor: float


@dataclass(frozen=True)
class Case:
    """A case is a state of the network, whose elements are given by their rows. Equal cases share one calculation."""

    factors: tuple[float, ...] = (1.0, 1.0, 1.0)
    """The factors on load, PV and wind."""
    opened: tuple[int, ...] = ()
    closed: tuple[int, ...] = ()
    lines_out: tuple[int, ...] = ()
    additions: tuple[Addition, ...] = ()


@dataclass(frozen=True)
class Scenario:
    """A scenario is a named future: a case in the first year, and a steady growth from there."""

    name: str = _AS_IT_IS
    first_case: Case = Case()
    growth: tuple[float, ...] = (0.0, 0.0, 0.0)
    """Shares a year, for load, PV and wind."""
    named: bool = False
    """Whether it comes from the table of scenarios, so that an answer must give its name."""

    def case_after(self, years: int) -> Case:
        """Return the state of the network so many years after the first."""
        pairs = zip(self.first_case.factors, self.growth, strict=True)
        return replace(
            self.first_case, factors=tuple(factor * (1 + growth) ** years for factor, growth in pairs)
        )


def read_scenarios(table: Table | None, additions: Table | None, grid: Grid) -> list[Scenario]:
    """Return a scenario for each row of `table`, with its added plant. With no table, it is the network as it is."""
    names = table.texts(col.SCENARIO) if table else [_AS_IT_IS]
    added = _additions_by_scenario(additions, names, grid)
    if table is None:
        return [Scenario(first_case=Case(additions=added[_AS_IT_IS]))]
    if len(names) > _MOST_SCENARIOS:
        raise InputError(
            f"There are {len(names):,} scenarios; the most is {_MOST_SCENARIOS}.", table=table.key
        )
    factors = np.column_stack([table.numbers(column, 1) for column in col.FACTORS]).tolist()
    growth = (np.column_stack([table.numbers(column, 0) for column in col.GROWTHS]) / 100).tolist()
    scenarios = []
    for row, name in enumerate(names):
        if name in names[:row]:
            raise table.error(row, f"there is already a scenario “{name}”.", col.SCENARIO)
        opened, closed = (
            _listed_elements(table, row, column, grid, "switch") for column in (col.OPEN, col.CLOSE)
        )
        if both := set(opened) & set(closed):
            raise table.error(row, f"switch {grid.indices['switch'][min(both)]} is both opened and closed.")
        lines_out = _listed_elements(table, row, col.LINES_OUT, grid, "line")
        case = Case(tuple(factors[row]), opened, closed, lines_out, added[name])
        scenarios.append(Scenario(name, case, tuple(growth[row]), named=True))
    return scenarios


def _listed_elements(table: Table, row: int, column: Column, grid: Grid, element: str) -> tuple[int, ...]:
    """Return the rows of the switches or lines that one cell lists by index or name."""
    text = table.texts(column)[row]
    # Names may hold commas and spaces; a list of indices may be separated by anything.
    words = re.split(r"[\s,;]+" if re.fullmatch(r"[\d\s,;]*", text) else ";", text)
    try:
        return tuple(sorted({grid.row_of(element, word.strip()) for word in words if word.strip()}))
    except InputError as error:
        raise table.error(row, error.fact, column, advice=error.advice) from None


def _additions_by_scenario(
    table: Table | None, names: list[str], grid: Grid
) -> dict[str, tuple[Addition, ...]]:
    added: dict[str, tuple[Addition, ...]] = dict.fromkeys(names, ())
    if table is None:
        return added
    texts = (table.texts(column) for column in (col.FOR_SCENARIO, col.BUS, col.KIND))
    rows = zip(
        *texts, table.numbers(col.POWER).tolist(), table.numbers(col.POWER_FACTOR, 1).tolist(), strict=True
    )
    for row, (scenario, bus, kind, power_mw, power_factor) in enumerate(rows):
        owners = [name for name in added if not scenario or same_name(name, scenario)]
        if not owners:
            message = f"there is no scenario “{scenario}”. The scenarios are {listing(names)}."
            raise table.error(row, message, col.FOR_SCENARIO)
        try:
            addition = Addition(grid.row_of("bus", bus), kind, power_mw, power_factor)
        except InputError as error:
            raise table.error(row, error.fact, col.BUS, advice=error.advice) from None
        for name in owners:
            added[name] += (addition,)
    return added
