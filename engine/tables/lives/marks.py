"""Survivors that are marked on their values, or by an empty status."""

from collections.abc import Mapping, Sequence

from cablelife.engine.tables.lives.work import Work
from cablelife.engine.tables.options import EMPTY_STATUSES, Question, row_list
from cablelife.engine.tables.spec import FAILED, MODE
from cablelife.engine.tables.table import TableColumn
from cablelife.engine.tables.words import phrase_in
from cablelife.engine.units import OUTCOMES, quantity_of


def read_marks(work: Work, beyond: Mapping[str, Sequence[int]], texts: Mapping[str, Sequence[str]]) -> None:
    """Turns ">48" into a row that did not fail. Marks in a column that is no result of the test say nothing."""
    value, stated = work.value(), work.table.find(FAILED.name)
    for header, indices in beyond.items():
        column = next(one for one in work.table.columns if one.header == header)
        failed, cells = work.cells(FAILED, 1.0), list(column.cells)
        counts = work.spec.column(column.name) or (value and _ends_the_test(column, value, work))
        # One status serves a whole row, so a mark that contradicts the row stays as a bad cell.
        marked = [i for i in indices if counts and not (stated and stated.cells[i] not in (None, 0.0))]
        for index in set(indices) - set(marked):
            cells[index] = texts[header][index]
        for index in marked:
            failed[index] = 0.0
        work.set_cells(column, cells)
        if marked:
            work.put(FAILED, failed)
            work.note(f"“More than” in column “{header}” marks a survivor: {row_list(work.rows(marked))}.")
    if work.outlasted:
        failed = work.cells(FAILED, 1.0)
        for index in work.outlasted:
            failed[index] = 0.0
        work.put(FAILED, failed)


def _ends_the_test(column: TableColumn, value: TableColumn, work: Work) -> bool:
    """A specimen that outlasted its time also withstood its voltage. A sample beside it, or a reading, did not."""
    if column.header == value.header:
        return True
    other_outcome = quantity_of(column.unit) in set(OUTCOMES) - {quantity_of(value.unit)}
    return work.spec.any_columns and other_outcome and not phrase_in(column.header, "hint", "setting")


def settle_empty(work: Work, status: TableColumn | None) -> None:
    """An empty status is a failure, but where failures alone are marked it may as well be the opposite."""
    if status is None or ((found := work.table.find(FAILED.name)) and found.filled == len(found.cells)):
        return
    failed = work.cells(FAILED, 1.0)
    empty = [index for index, cell in enumerate(failed) if cell is None]
    if not empty or len(empty) == len(failed):
        return
    meaning = work.options.empty_status or (None if set(status.cells) == {1.0, None} else "failed")
    place = f"Column “{status.header or work.table.named(MODE.name).header}” is empty in {row_list(work.rows(empty))}"
    if meaning is None:
        work.remarks.ask(Question("empty_status", f"{place}. What does that mean?", EMPTY_STATUSES))
        return
    work.note(f"{place}, which counts as {meaning}.")
    work.put(FAILED, [0.0 if cell is None and meaning == "survived" else cell for cell in failed])
