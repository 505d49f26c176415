"""Everything that is wrong or doubtful in a table, where an analysis stops at the first fault."""

from dataclasses import dataclass

from cablelife.engine.errors import InputError
from cablelife.engine.progress import Progress, silent
from cablelife.engine.tables.columns.mapping import lacks_of
from cablelife.engine.tables.spec import Column, Flag, TableSpec
from cablelife.engine.tables.table import Table, all_usable, cell_problem


@dataclass(frozen=True)
class Review:
    faults: tuple[Flag, ...] = ()
    """What stops an analysis. Row 0 stands for the table as a whole."""
    flags: tuple[Flag, ...] = ()


def review(table: Table, spec: TableSpec, progress: Progress = silent) -> Review:
    """Rows that are empty or left out are not judged."""
    rows = table.included()
    if not len(rows):
        return Review()
    found = [column.name for column in spec.columns if rows.has(column)]
    bad = sorted(bad_cells(rows, spec).items())
    faults = (
        *(Flag(0, lack.reason) for lack in lacks_of(spec, found)),
        *(Flag(rows.row_numbers[row], text, rows.columns[column].name) for (row, column), text in bad),
    )
    if spec.flags is None:
        return Review(faults)
    progress(0.5, "Checking the rows")
    bad_rows = {row for (row, _), _ in bad}
    if bad_rows:
        # One bad cell should not hide the remarks on all the other rows.
        rows = rows.take([row for row in range(len(rows)) if row not in bad_rows])
    try:
        return Review(faults, tuple(spec.flags(rows)) if len(rows) else ())
    except InputError as error:
        return Review(faults or (Flag(error.row or 0, str(error)),))


def bad_cells(table: Table, spec: TableSpec) -> dict[tuple[int, int], str]:
    """What is wrong with each cell that cannot be used, by the indices of its row and column."""
    problems: dict[tuple[int, int], str] = {}
    for position, found in enumerate(table.columns):
        column = spec.column(found.name)
        if column is None and not (spec.any_columns and found.kind == "number"):
            continue
        column = column or Column(found.name, found.name)
        if all_usable(found, column):
            continue
        wrong = {cell: text for cell in set(found.cells) if (text := cell_problem(cell, column, found.unit))}
        if wrong:
            problems |= {
                (index, position): wrong[cell] for index, cell in enumerate(found.cells) if cell in wrong
            }
    return problems
