"""This module finds everything that is wrong or doubtful in a table, where an analysis stops at the first fault."""

from collections.abc import Iterable
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from cablelife.engine.errors import InputError
from cablelife.engine.notes import Note
from cablelife.engine.progress import Progress, silent
from cablelife.engine.tables.cell import Cell, cell_note, cell_text
from cablelife.engine.tables.columns.mapping import lacks_of
from cablelife.engine.tables.spec import VALUE, Column, Flag, TableSpec
from cablelife.engine.tables.table import RowError, Table, TableColumn, all_usable
from cablelife.engine.tables.values import is_filled
from cablelife.engine.tables.words import key_of

_JUDGED: WeakKeyDictionary[TableColumn, dict[Column, dict[int, Note]]] = WeakKeyDictionary()


@dataclass(frozen=True)
class Review:
    """A review lists a table's faults, and the flags on rows that are usable but doubtful."""

    faults: tuple[Flag, ...] = ()
    """What stops an analysis. Row 0 stands for the table as a whole."""
    flags: tuple[Flag, ...] = ()


def review(table: Table, spec: TableSpec, progress: Progress = silent) -> Review:
    """Return all the faults and flags of a table. Rows that are empty or left out are not judged."""
    rows = table.included()
    if not len(rows):
        return Review()
    present = [column.name for column in spec.columns if rows.has(column)]
    bad = sorted(bad_cells(rows, spec).items())
    faults = (
        *(Flag(0, lack.reason) for lack in lacks_of(spec, present)),
        *(Flag(rows.row_numbers[row], text, rows.columns[column].name) for (row, column), text in bad),
    )
    if spec.flags is None:
        return Review(faults)
    progress(0.5, "Checking the rows")
    if bad_rows := {row for (row, _), _ in bad}:
        # One bad cell should not hide the remarks on all the other rows.
        rows = rows.take([row for row in range(len(rows)) if row not in bad_rows])
    try:
        return Review(faults, tuple(spec.flags(rows)) if len(rows) else ())
    except RowError as error:
        return Review(faults or (Flag(error.row or 0, error.problem, error.column),))
    except InputError as error:
        return Review(faults or (Flag(0, str(error)),))


def bad_cells(table: Table, spec: TableSpec) -> dict[tuple[int, int], str]:
    """Return what is wrong with each cell that cannot be used, by the indices of its row and column."""
    problems: dict[tuple[int, int], str] = {}
    for position, stored in enumerate(table.columns):
        column = spec.column(stored.name)
        if column is None and not (spec.any_columns and stored.kind == "number"):
            continue
        for row, note in _bad_cell_notes(stored, column or Column(stored.name, stored.name)).items():
            problems[row, position] = note.on_screen
    return problems


def unreadable_cell_doubts(table: Table, spec: TableSpec) -> list[Note]:
    """Return a doubt for each of the spec's columns in which a row that is not left out has a cell that is no use.

    An empty cell, or one such as "n/a", is an absent value and raises no doubt.
    """
    doubts = []
    for stored in table.columns:
        column = spec.column(stored.name)
        # A sample's value may be "<1", and its study refuses any other text.
        notes = _bad_cell_notes(stored, column) if column and column is not VALUE else {}
        rows = [
            row
            for row in notes
            if is_filled(text := cell_text(stored.cells[row]))
            and table.row_numbers[row] not in table.left_out
            and not (column and key_of(text) in column.understood)
        ]
        if rows:
            first = f"row {table.row_numbers[rows[0]]}: {notes[rows[0]].fact}"
            count = f"{len(rows):,} unusable cells, the first" if rows[1:] else "an unusable cell"
            fact = f"Column {stored.quoted_header} has {count} in {first}"
            advice = "Correct or empty each such cell, or leave its row out."
            doubts.append(Note.doubt("unreadable_cells", fact, advice))
    return doubts


def _bad_cell_notes(stored: TableColumn, column: Column) -> dict[int, Note]:
    """Return why each bad cell of a column cannot be used, by its row's index. Each column is judged only once."""
    judged = _JUDGED.setdefault(stored, {})
    if column not in judged:
        notes = {
            cell: note for cell in _suspects(stored, column) if (note := cell_note(cell, column, stored.unit))
        }
        judged[column] = (
            {row: notes[cell] for row, cell in enumerate(stored.cells) if cell in notes} if notes else {}
        )
    return judged[column]


def _suspects(stored: TableColumn, column: Column) -> Iterable[Cell]:
    """Return the distinct cells that need a check of their own. Numbers do not if the least and greatest pass."""
    if all_usable(stored, column):
        return ()
    if column.kind == "text" and not column.choices:
        return [None]
    if column.kind != "number":
        return set(stored.cells)
    absent = np.isnan(stored.values)
    numbers = stored.values[~absent]
    if len(numbers) and any(
        cell_note(float(end), column, stored.unit) for end in (numbers.min(), numbers.max())
    ):
        return set(stored.cells)
    return {stored.cells[row] for row in np.flatnonzero(absent).tolist()}
