"""Names that match no cable, and particulars that other tables give about one."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from difflib import SequenceMatcher
from typing import NamedTuple

import numpy as np

from cablelife.engine.assets import columns as col
from cablelife.engine.assets.cells import texts_of, values_of
from cablelife.engine.assets.designations import family
from cablelife.engine.assets.register import Register, read_register
from cablelife.engine.project.model import Project
from cablelife.engine.tables.joining import filled_in
from cablelife.engine.tables.names import name_key, same_name
from cablelife.engine.tables.table import Cell, Source, Table, cell_text

PARTICULARS = (col.INSULATION, col.SYSTEM, col.LENGTH, col.YEAR_LAID, col.LAID, col.CABLE_TYPE)
_LEAST_LIKENESS, _LEAST_LIKENESS_OF_WORDS = 0.5, 0.8
_MOST_COMPARED = 300
_SAME_LENGTH = 0.05
"""A test set measures a length by an echo, and a map by the route. A rule of thumb."""


class Suggester:
    """Finds the cable that a name may be a slip for. The numbers in the two must agree: K-113 is no slip for K-131."""

    def __init__(self, names: Iterable[str]) -> None:
        self._by_numbers: dict[tuple[str, ...], list[str]] = {}
        for name in names:
            self._by_numbers.setdefault(_numbers(name), []).append(name)

    def likely(self, name: str) -> str | None:
        """
        >>> Suggester(["K-101", "K-110", "Mill Lane"]).likely("k 0101"), Suggester(["Mill Lane"]).likely("Mil Lane")
        ('K-101', 'Mill Lane')
        """
        numbers, letters = _numbers(name), _letters(name)
        alike = self._by_numbers.get(numbers, [])
        if len(alike) > _MOST_COMPARED:
            alike = [one for one in alike if _letters(one)[:2] == letters[:2]][:_MOST_COMPARED]
        scored = sorted(
            ((SequenceMatcher(None, letters, _letters(one)).ratio(), one) for one in alike), reverse=True
        )
        if not scored or (len(scored) > 1 and scored[0][0] == scored[1][0]):
            return None
        score, best = scored[0]
        one_holds_other = bool(numbers) and (letters in _letters(best) or _letters(best) in letters)
        return (
            best
            if one_holds_other or score >= (_LEAST_LIKENESS if numbers else _LEAST_LIKENESS_OF_WORDS)
            else None
        )


def _numbers(name: str) -> tuple[str, ...]:
    return tuple(digits.lstrip("0") for digits in re.findall(r"\d+", name))


def _letters(name: str) -> str:
    return re.sub(r"[\W\d_]", "", name_key(name))


def renamed(table: Table, column: str, old: str, new: str) -> Table:
    found = table.named(column)
    spellings = {cell for cell in set(found.cells) if same_name(cell_text(cell), old, table.apart)}
    cells = tuple(new if cell in spellings else cell for cell in found.cells)
    notes = (*table.source.notes, f"The cable “{old}” was matched to “{new}”.")
    columns = tuple(replace(one, cells=cells) if one is found else one for one in table.columns)
    return replace(table, columns=columns, source=replace(table.source, edited=True, notes=notes))


def with_cable(project: Project, name: str) -> Project:
    new = Table.of(col.CABLES, {col.CABLE.name: [name]})
    return project.with_tables(filled_in(project.tables.get(col.CABLES.key), new, col.CABLE.name))


def with_particulars(project: Project, tests: Table) -> Project:
    """Fills the register's gaps from a table of tests. A name that may be a slip for a listed cable gets no row."""
    tests, old = tests.included(), project.tables.get(col.CABLES.key)
    given = [found for one in PARTICULARS if tests.has(one) and (found := tests.find(one.name))]
    if not given or not tests.has(col.CABLE):
        return project
    names, listed = texts_of(tests, col.CABLE), read_register(old)
    order = np.argsort(np.nan_to_num(values_of(tests, col.DATE)[0]), kind="stable").tolist()
    cables = list(dict.fromkeys(filter(None, names)))
    columns = [replace(tests.named(col.CABLE.name), cells=tuple(cables))]
    for column in given:
        latest: dict[str, Cell] = {names[i]: column.cells[i] for i in order if column.cells[i] is not None}
        if column.name == col.INSULATION.name:
            # Filling this gap would quietly overrule what the register's type says.
            latest = {
                n: cell
                for n, cell in latest.items()
                if (at := listed.place_of(n)) < 0 or not listed.insulation[at]
            }
        columns.append(replace(column, cells=tuple(map(latest.get, cables))))
    source = Source(
        tests.source.name, simulated=tests.source.simulated, notes=("Made from the tests' particulars.",)
    )
    new = Table(col.CABLES.key, tuple(columns), tuple(range(1, len(cables) + 1)), source, apart=tests.apart)
    suggester = Suggester(listed.places)
    return project.with_tables(
        filled_in(old, new, col.CABLE.name, lambda name: suggester.likely(name) is None)
    )


class Conflict(NamedTuple):
    cable: str
    what: str
    in_register: str
    in_tests: str
    row: int
    """The row in the table of tests."""


def conflicts(listed: Register, tests: Table) -> list[Conflict]:
    """Each value that the tests give and the register contradicts, once."""
    names = texts_of(tests, col.CABLE)
    places = {name: listed.place_of(name) for name in set(names)}
    at = np.array([places[name] for name in names], int)
    found: dict[tuple[int, str, str], Conflict] = {}
    for index, what, own, other in _differences(listed, read_register(tests), at) if len(listed) else ():
        conflict = Conflict(listed.names[at[index]], what, own, other, tests.row_numbers[index])
        found.setdefault((at[index], what, other), conflict)
    return sorted(found.values())


def _differences(listed: Register, tests: Register, at: np.ndarray) -> Iterator[tuple[int, str, str, str]]:
    numeric = (
        ("Length [m]", listed.numbers(col.LENGTH), tests.numbers(col.LENGTH), _SAME_LENGTH),
        ("System voltage [kV]", listed.numbers(col.SYSTEM), tests.numbers(col.SYSTEM), 1e-6),
        (col.YEAR_LAID.label, listed.year_laid, tests.year_laid, 0),
    )
    for what, own, other, tolerance in numeric:
        for index in np.flatnonzero((at >= 0) & (np.abs(other / own[at] - 1) > tolerance)).tolist():
            yield index, what, f"{own[at[index]]:g}", f"{other[index]:g}"
    for index, (place, given) in enumerate(zip(at.tolist(), tests.insulation, strict=True)):
        if place >= 0 and given and (known := listed.insulation[place]) and family(known) != family(given):
            yield index, col.INSULATION.label, known, given


def without_example(project: Project, own: Table | None = None) -> Project:
    """The user's own table must not be joined with the example utility's others. One that was edited stays."""
    for key, table in project.tables.items() if own is None or not own.source.simulated else ():
        if table.source.credit == col.EXAMPLE_CREDIT and not table.source.edited:
            project = project.without_table(key)
            if key == col.CABLES.key:
                # Its prices are made up too, and its cables' names mean nothing in another register.
                kept = {
                    name: own
                    for name, own in project.stored_settings.items()
                    if not name.startswith(("plan.", "cables."))
                }
                project = replace(project, stored_settings=kept).without_table("plan.choices")
    return project
