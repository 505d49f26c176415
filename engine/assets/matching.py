"""This module matches other tables' cable names to the register, and joins or compares their particulars."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from difflib import SequenceMatcher
from typing import NamedTuple

import numpy as np

from cablelife.engine.assets import columns as col
from cablelife.engine.assets.cells import texts_of, values_of
from cablelife.engine.assets.designations import insulation_family
from cablelife.engine.assets.locating import Finder, with_listed_names
from cablelife.engine.assets.register import Register, read_register
from cablelife.engine.assets.sections import Sections
from cablelife.engine.names import name_key
from cablelife.engine.phrases import listing
from cablelife.engine.project.joining import fill_empty_cells
from cablelife.engine.project.model import Project
from cablelife.engine.tables.spec import Column
from cablelife.engine.tables.table import Source, Table, TableColumn

_PARTICULARS = (col.INSULATION, col.SYSTEM, col.LENGTH, col.YEAR_LAID, col.LAID, col.CABLE_TYPE)
_LEAST_LIKENESS, _LEAST_LIKENESS_OF_WORDS = 0.5, 0.8
_MOST_COMPARED, _MOST_RECORDED = 300, 30
_LENGTH_TOLERANCE = 0.05
"""Lengths count as the same within this share, a rule of thumb: a test set goes by an echo, and a map by the route."""


class NameSuggester:
    """A suggester finds the cable that a misspelt name may mean.

    The numbers in the two names must agree: K-113 is no slip for K-131.
    """

    def __init__(self, names: Iterable[str]) -> None:
        self._by_numbers: dict[tuple[str, ...], list[str]] = {}
        for name in names:
            self._by_numbers.setdefault(_numbers(name), []).append(name)

    def likely_match(self, name: str) -> str | None:
        """Return the known name that this one most likely means, or None if none is near or two are equally so.

        >>> names = NameSuggester(["K-101", "K-110", "Mill Lane"])
        >>> names.likely_match("k 0101"), names.likely_match("Mil Lane")
        ('K-101', 'Mill Lane')
        """
        numbers, letters = _numbers(name), _letters(name)
        alike = self._by_numbers.get(numbers, [])
        if len(alike) > _MOST_COMPARED:
            alike = [other for other in alike if _letters(other)[:2] == letters[:2]][:_MOST_COMPARED]
        scored = sorted((SequenceMatcher(None, letters, _letters(other)).ratio(), other) for other in alike)
        if not scored or (len(scored) > 1 and scored[-1][0] == scored[-2][0]):
            return None
        score, best = scored[-1]
        contained = bool(numbers) and (letters in _letters(best) or _letters(best) in letters)
        least = _LEAST_LIKENESS if numbers else _LEAST_LIKENESS_OF_WORDS
        return best if contained or score >= least else None


def _numbers(name: str) -> tuple[str, ...]:
    return tuple(digits.lstrip("0") for digits in re.findall(r"\d+", name))


def _letters(name: str) -> str:
    return re.sub(r"[\W\d_]", "", name_key(name))


def with_rows_matched(
    table: Table, column: Column, matches: Sequence[tuple[str, Sequence[int], str]]
) -> Table:
    """Return a table with cables' names written into a column, and the change on record.

    Each match is what some rows call their cable, their row numbers, and the register's name.
    """
    stored = table.find(column.name)
    old = stored or TableColumn(column.name, "text", (None,) * len(table))
    meant = {row: name for _, rows, name in matches for row in rows}
    cells = tuple(meant.get(row, cell) for row, cell in zip(table.row_numbers, old.cells, strict=True))
    pairs = listing([f"“{written}” to “{name}”" for written, _, name in matches], _MOST_RECORDED)
    notes = (*table.source.notes, f"Matched to the register: {pairs}.")
    return table.with_column(replace(old, cells=cells), stored).with_source(edited=True, notes=notes)


def with_names(register: Table) -> Table:
    """Return a register that has a column of cable names, which are made from its stations if it has none."""
    if register.find(col.CABLE.name):
        return register
    names = tuple(name or None for name in Sections(register).cable_names)
    return register.with_columns((TableColumn(col.CABLE.name, "text", names), *register.columns))


def with_cable(project: Project, name: str) -> Project:
    """Return the project with a row for this name in its register."""
    old, new = project.tables.get(col.CABLES.key), Table.of(col.CABLES, {col.CABLE.name: [name]})
    return project.with_tables(fill_empty_cells(old and with_names(old), new, col.CABLE.name))


def with_particulars(project: Project, tests: Table) -> Project:
    """Return the project with the register's gaps filled from a table of tests.

    A name that may be a slip for a listed cable gets no row.
    """
    tests, old = tests.included(), project.tables.get(col.CABLES.key)
    given = [tests.named(particular.name) for particular in _PARTICULARS if tests.has(particular)]
    if not given or not tests.has(col.CABLE):
        return project
    listed = read_register(old)
    tests = with_listed_names(tests, listed)
    # A test's particulars are those of the whole cable, so they fill no gap of one section.
    sizes, finder = np.bincount(listed.sections.cable), Finder(listed)
    names = texts_of(tests, col.CABLE)
    rows = {name: listed.row_of(name) for name in names}
    whole = {
        name for name, row in rows.items() if (sizes[row] == 1 if row >= 0 else not finder.on_feeder(name))
    }
    order = np.argsort(np.nan_to_num(values_of(tests, col.DATE)[0]), kind="stable").tolist()
    cables = [name for name in dict.fromkeys(names) if name and name in whole]
    columns = [replace(tests.named(col.CABLE.name), cells=tuple(cables))]
    for column in given:
        latest = {names[row]: column.cells[row] for row in order if column.cells[row] is not None}
        if column.name == col.INSULATION.name:
            # Filling this gap would quietly overrule what the register's type says.
            latest = {
                name: cell
                for name, cell in latest.items()
                if rows[name] < 0 or not listed.insulation[rows[name]]
            }
        columns.append(replace(column, cells=tuple(map(latest.get, cables))))
    source = Source(
        tests.source.name, simulated=tests.source.simulated, notes=("Made from the tests' particulars.",)
    )
    new = Table(col.CABLES.key, tuple(columns), tuple(range(1, len(cables) + 1)), source, apart=tests.apart)
    suggester = NameSuggester(listed.rows_by_name)
    filled = fill_empty_cells(
        old and with_names(old), new, col.CABLE.name, lambda name: suggester.likely_match(name) is None
    )
    return project.with_tables(filled) if cables else project


class Conflict(NamedTuple):
    """A conflict is a particular of one cable on which the register and the tests disagree."""

    cable: str
    what: str
    """The heading of the value, such as "Length [m]"."""
    in_register: str
    in_tests: str
    row: int
    """The row in the table of tests."""
    table: str
    """That table's key."""


def conflicts(listed: Register, tests: Table) -> list[Conflict]:
    """Return each value that the tests give and the register contradicts, once."""
    rows, distinct = (
        listed.rows_of(texts_of(with_listed_names(tests, listed), col.CABLE)),
        dict[tuple[int, str, str], Conflict](),
    )
    for index, what, known, given in _differences(listed, Sections(tests), rows) if len(listed) else ():
        conflict = Conflict(
            listed.names[rows[index]], what, known, given, tests.row_numbers[index], tests.key
        )
        distinct.setdefault((rows[index], what, given), conflict)
    return sorted(distinct.values())


def _differences(listed: Register, tests: Sections, rows: np.ndarray) -> Iterator[tuple[int, str, str, str]]:
    """Yield the index of the test, the heading and both values. `rows` has each test's row in the register."""
    of_one_piece = np.bincount(listed.sections.cable) == 1
    numeric = (
        ("Length [m]", listed.numbers(col.LENGTH), tests.numbers(col.LENGTH), _LENGTH_TOLERANCE),
        ("System voltage [kV]", listed.numbers(col.SYSTEM), tests.numbers(col.SYSTEM), 1e-6),
        # A tester may give the year of any section.
        (col.YEAR_LAID.label, np.where(of_one_piece, listed.year_laid, np.nan), tests.given_year, 0),
    )
    for what, in_register, in_tests, tolerance in numeric:
        differs = (rows >= 0) & (np.abs(in_tests / in_register[rows] - 1) > tolerance)
        for index in np.flatnonzero(differs).tolist():
            yield index, what, f"{in_register[rows[index]]:g}", f"{in_tests[index]:g}"
    for index, (place, given) in enumerate(zip(rows.tolist(), tests.insulation, strict=True)):
        known = listed.insulation[place] if place >= 0 else ""
        if known and given and insulation_family(known) != insulation_family(given):
            yield index, col.INSULATION.label, known, given


def without_example(project: Project, added: Table | None = None) -> Project:
    """Return the project without the example utility, so that the user's own data are not joined with it.

    A table that was edited stays. Nothing is removed if the table being `added` is simulated too.
    """
    for key, table in project.tables.items() if added is None or not added.source.simulated else ():
        if table.source.credit == col.EXAMPLE_CREDIT and not table.source.edited:
            project = project.without_table(key)
            if key == col.CABLES.key:
                # Its prices are made up too, and its cables' names mean nothing in another register.
                stored = project.stored_settings
                kept = {name: stored[name] for name in stored if not name.startswith(("plan.", "cables."))}
                project = replace(project, stored_settings=kept).without_table("plan.choices")
    return project
