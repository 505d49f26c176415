"""This module finds everything that is wrong or doubtful in a table, where an analysis stops at the first fault."""

from dataclasses import dataclass

from cablelife.engine.errors import InputError
from cablelife.engine.progress import Progress, silent
from cablelife.engine.tables.cell import cell_problem
from cablelife.engine.tables.columns.mapping import lacks_of
from cablelife.engine.tables.spec import Column, Flag, TableSpec
from cablelife.engine.tables.table import RowError, Table, all_usable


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
        column = column or Column(stored.name, stored.name)
        if all_usable(stored, column):
            continue
        wrong = {cell: cell_problem(cell, column, stored.unit) or "" for cell in set(stored.cells)}
        if any(wrong.values()):
            problems |= {(row, position): wrong[cell] for row, cell in enumerate(stored.cells) if wrong[cell]}
    return problems
