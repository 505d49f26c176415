"""Futures to compare, and the network as it stands in one year of one of them."""

import re
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from cablelife.engine.errors import InputError
from cablelife.engine.network import columns as col
from cablelife.engine.network.grid import Grid
from cablelife.engine.phrases import count, listing
from cablelife.engine.tables.names import same_name
from cablelife.engine.tables.spec import Column
from cablelife.engine.tables.table import Table

AS_IT_IS = "As it is"
MOST_SCENARIOS = 20
_KIND_WORDS = ("load", "PV", "wind")


class Addition(NamedTuple):
    bus: int
    kind: str
    power_mw: float
    power_factor: float


@dataclass(frozen=True)
class Case:
    """Elements are given by their rows. Equal cases share one calculation."""

    factors: tuple[float, ...] = (1.0, 1.0, 1.0)
    """The factors on load, PV and wind."""
    opened: tuple[int, ...] = ()
    closed: tuple[int, ...] = ()
    lines_out: tuple[int, ...] = ()
    additions: tuple[Addition, ...] = ()


@dataclass(frozen=True)
class Scenario:
    name: str = AS_IT_IS
    first: Case = Case()
    growth: tuple[float, ...] = (0.0, 0.0, 0.0)
    """Shares a year, for load, PV and wind."""

    def after(self, years: int) -> Case:
        pairs = zip(self.first.factors, self.growth, strict=True)
        return replace(self.first, factors=tuple(factor * (1 + growth) ** years for factor, growth in pairs))

    @property
    def description(self) -> str:
        case = self.first
        parts = [f"{word} × {f:g}" for word, f in zip(_KIND_WORDS, case.factors, strict=True) if f != 1]
        parts += [
            f"{word} {100 * g:+g} % a year" for word, g in zip(_KIND_WORDS, self.growth, strict=True) if g
        ]
        for kind, word in zip(col.KINDS, _KIND_WORDS, strict=True):
            if added_mw := sum(one.power_mw for one in case.additions if one.kind == kind):
                parts.append(f"{added_mw:g} MW of added {word}")
        parts += [f"{count(len(case.opened), 'switch', 'switches')} opened"] * bool(case.opened)
        parts += [f"{count(len(case.closed), 'switch', 'switches')} closed"] * bool(case.closed)
        parts += [f"{count(len(case.lines_out), 'line')} out"] * bool(case.lines_out)
        return listing(parts, 20) or "the network as it is"


def read_scenarios(table: Table | None, additions: Table | None, grid: Grid) -> list[Scenario]:
    names = table.texts(col.SCENARIO) if table else [AS_IT_IS]
    added = _additions(additions, names, grid)
    if table is None:
        return [Scenario(first=Case(additions=added[AS_IT_IS]))]
    if len(names) > MOST_SCENARIOS:
        raise InputError(
            f"There are {len(names):,} scenarios; the most is {MOST_SCENARIOS}.", table=table.key
        )
    factors = np.column_stack([table.numbers(column, 1) for column in col.FACTORS]).tolist()
    growth = (np.column_stack([table.numbers(column, 0) for column in col.GROWTHS]) / 100).tolist()
    scenarios = []
    for row, name in enumerate(names):
        if name in names[:row]:
            raise table.error(row, f"there is already a scenario “{name}”.", col.SCENARIO)
        opened, closed = (_listed(table, row, column, grid, "switch") for column in (col.OPEN, col.CLOSE))
        if both := set(opened) & set(closed):
            raise table.error(row, f"switch {grid.indices['switch'][min(both)]} is both opened and closed.")
        lines_out = _listed(table, row, col.LINES_OUT, grid, "line")
        case = Case(tuple(factors[row]), opened, closed, lines_out, added[name])
        scenarios.append(Scenario(name, case, tuple(growth[row])))
    return scenarios


def _listed(table: Table, row: int, column: Column, grid: Grid, element: str) -> tuple[int, ...]:
    text = table.texts(column)[row]
    # Names may hold commas and spaces; a list of indices may be separated by anything.
    words = re.split(r"[\s,;]+" if re.fullmatch(r"[\d\s,;]*", text) else ";", text)
    try:
        return tuple(sorted({grid.one(element, word.strip()) for word in words if word.strip()}))
    except InputError as error:
        raise table.error(row, str(error), column) from None


def _additions(table: Table | None, names: list[str], grid: Grid) -> dict[str, tuple[Addition, ...]]:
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
            addition = Addition(grid.one("bus", bus), kind, power_mw, power_factor)
        except InputError as error:
            raise table.error(row, str(error), col.BUS) from None
        for name in owners:
            added[name] += (addition,)
    return added
