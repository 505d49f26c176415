"""This module finds survivors that are marked on their values, or by an empty status."""

from collections.abc import Mapping, Sequence

import numpy as np

from cablelife.engine.tables.cell import cell_text
from cablelife.engine.tables.lives.assignment import RoleAssignment
from cablelife.engine.tables.options import EMPTY_STATUSES, MEANS, Question
from cablelife.engine.tables.spec import FAILED, MODE
from cablelife.engine.tables.table import TableColumn, reading_doubt
from cablelife.engine.tables.values import status_key
from cablelife.engine.tables.words import keys_for, phrase_in
from cablelife.engine.units import OUTCOMES, quantity_of


def read_survivor_marks(
    roles: RoleAssignment, more_than: Mapping[str, Sequence[int]], texts: Mapping[str, Sequence[str]]
) -> None:
    """Turn ">48" into a row that did not fail. Marks in a column that is no result of the test stay bad cells.

    `more_than` holds the indices of such cells by header, and `texts` the file's cells.
    """
    value, stated = roles.value_column(), roles.table.find(FAILED.name)
    for header, indices in more_than.items():
        column = next(candidate for candidate in roles.table.columns if candidate.header == header)
        cells = list(column.cells)
        counts = roles.spec.column(column.name) or (value and _ends_the_test(column, value, roles))
        # One status serves a whole row, so a mark that contradicts the row stays as a bad cell.
        marked = [i for i in indices if counts and not (stated and stated.cells[i] not in (None, 0.0))]
        for index in set(indices) - set(marked):
            cells[index] = texts[header][index]
        roles.set_cells(column, cells)
        if starred := [index for index in marked if texts[header][index].endswith("*")]:
            _read_mark(roles, header, "asterisk", starred, "survived")
        if marked := sorted(set(marked) - set(starred)):
            roles.mark_survivors(marked)
            roles.note(f"“More than” in column “{header}” marks a survivor: {roles.row_list(marked)}.")
    roles.mark_survivors(roles.outlasted)
    if value and not (stated or more_than) and quantity_of(value.unit) in (None, "time"):
        _read_minus_signs(roles, value)


def _read_minus_signs(roles: RoleAssignment, value: TableColumn) -> None:
    negative = np.flatnonzero(value.values < 0).tolist()
    rows = [row for row in negative if roles.table.row_numbers[row] not in roles.table.left_out]
    if rows and not phrase_in(value.header, "hint", "logarithm"):
        if "minus sign" in roles.options.means:
            roles.set_cells(value, [abs(cell) if isinstance(cell, float) else cell for cell in value.cells])
        _read_mark(roles, value.header, "minus sign", rows, None)


def _read_mark(roles: RoleAssignment, header: str, mark: str, rows: list[int], usual: str | None) -> None:
    """Read the rows whose values bear a mark that labs use in several ways. Until the user says, it is `usual`."""
    text = f"In column “{header}”, the {mark} of {roles.row_list(rows)}"
    if meaning := roles.options.means.get(mark):
        roles.note(f"{text} counts as {meaning.replace('-', ' ')}, as told.")
    else:
        choices = {name: MEANS[name] for name in ("survived", "failed", "left-out")}
        doubt = reading_doubt(f"{text} was taken to mark a survivor.") if usual else None
        roles.log.ask(
            Question("means", f"{text} may mark a survivor. What is such a row?", choices, mark, doubt)
        )
    roles.mark_survivors(rows if (meaning or usual) == "survived" else ())
    for index in rows if meaning == "left-out" else ():
        roles.leave_out(index, mark)


def _ends_the_test(column: TableColumn, value: TableColumn, roles: RoleAssignment) -> bool:
    """Return whether a mark in this column makes a survivor.

    A specimen that outlasted its time also withstood its voltage. A sample beside it, or a reading, did not.
    """
    if column.header == value.header:
        return True
    other_outcome = quantity_of(column.unit) in set(OUTCOMES) - {quantity_of(value.unit)}
    return roles.spec.any_columns and other_outcome and not phrase_in(column.header, "hint", "setting")


def settle_empty_status(roles: RoleAssignment, status: TableColumn | None) -> None:
    """Ask about rows with no status, or with no failure mode in its place, unless only survivors are marked.

    `status` is the file's own, from before the marks on the values were read.
    """
    column, flags = status or roles.table.find(MODE.name), roles.table.find(FAILED.name)
    if column is None or (status and flags and flags.filled == len(flags.cells)):
        return
    no_mode = keys_for("cell", "no mode", "survived?")
    blanks = {
        None,
        *(cell for cell in column.coded[0] if status_key(cell_text(cell)) in no_mode and not status),
    }
    failed = roles.cells(FAILED, 1.0)
    empty = [
        i for i, cell in enumerate(failed if status else column.cells) if cell in blanks and failed[i] != 0
    ]
    if not empty or (status and len(empty) == len(failed)):
        return
    header = column.header or roles.table.named(MODE.name).header
    place = f"Column “{header}” {'is empty' if status else 'names no failure'} in {roles.row_list(empty)}"
    if roles.options.empty_status or (status and 1.0 not in status.cells):
        roles.note(f"{place}, which counts as {roles.options.empty_status or 'failed'}.")
        roles.mark_survivors(empty if roles.options.empty_status == "survived" else ())
        return
    doubt = reading_doubt(f"{place}. These may be survivors, but they were counted as failed.")
    assumed = None if status and 0.0 not in status.cells else doubt
    roles.log.ask(Question("empty_status", f"{place}. What does that mean?", EMPTY_STATUSES, doubt=assumed))
