"""The edits that a table has had since its import are listed by row, with the old and the new value."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from cablelife.engine.project.edit_record import ROW_DELETED, Edit, filled_rows, original_row
from cablelife.engine.project.editing import shown_text
from cablelife.engine.project.model import Project
from cablelife.engine.report.blocks import Block, Paragraph, ResultTable
from cablelife.engine.report.inputs import row_names
from cablelife.engine.tables.spec import TableSpec
from cablelife.engine.tables.table import Table, column_title

ROW_ADDED = "Row added"
_EMPTY = "(empty)"
_MOST_LISTED_ALONE = 3
"""A change that was made in more rows than this, as by find and replace, takes one line for all of them."""


def edits_of(project: Project, table: Table, spec: TableSpec) -> list[Edit]:
    """Return the known edits of one of the project's tables, in the order of their rows."""
    record = project.edits.get(table.key)
    if not record:
        return []
    touched = {row for rows in record.originals.values() for row in rows}
    present = filled_rows(table, touched)
    indices = {row: index for index, row in enumerate(table.row_numbers) if row in present}
    columns = [
        (column, column_title(column, spec), record.originals.get(column.name, {}))
        for column in table.columns
    ]

    def edits_in(row: int) -> Iterator[Edit]:
        if row not in present:
            yield Edit(row, ROW_DELETED, original_row(record, table, row), "")
            return
        cells = [
            (title, shown_text(kept.get(row, cell), column.kind), shown_text(cell, column.kind))
            for column, title, kept in columns
            for cell in [column.cells[indices[row]]]
        ]
        if any(old for _, old, _ in cells):
            yield from (
                Edit(row, title, old or _EMPTY, new or _EMPTY) for title, old, new in cells if old != new
            )
        else:
            yield Edit(row, ROW_ADDED, "", "; ".join(new for *_, new in cells if new))

    return sorted(
        [*record.others, *(edit for row in touched for edit in edits_in(row))], key=lambda edit: edit.row
    )


def edit_blocks(project: Project, table: Table, spec: TableSpec) -> list[Block]:
    """Return a report's list of a table's edits. It says so where some are not known."""
    if not (table.source.edited and table.source.sha256):
        return []
    edits, record = edits_of(project, table, spec), project.edits.get(table.key)
    unknown = "not on record, except for any that the notes on the import name."
    if not edits:
        return [Paragraph(f"{spec.title}: the table was edited after import. The edits are {unknown}")]
    rows_by_change: dict[tuple[str, str, str], list[int]] = {}
    for edit in edits:
        rows_by_change.setdefault(edit[1:], []).append(edit.row)
    names, lines = row_names(table), []
    for row, what, old, new in edits:
        rows = rows_by_change[what, old, new]
        if len(rows) <= _MOST_LISTED_ALONE or not row:
            named = f" ({names[row]})" if names.get(row) and what not in (ROW_ADDED, ROW_DELETED) else ""
            lines.append((f"{row}{named}" if row else "All", what, old, new))
        elif row == rows[0]:
            lines.append((_ranges(rows), what, old, new))
    return [
        ResultTable(
            f"Edits after import: {spec.title}",
            ("Row", "What", "Old value", "New value"),
            lines,
            f"Earlier edits are {unknown}" if record and record.incomplete else "",
            compact=True,
        )
    ]


def _ranges(rows: Sequence[int]) -> str:
    """Return rising row numbers with each run as a range, such as "2–5, 9"."""
    runs = ([row for _, row in run] for _, run in groupby(enumerate(rows), lambda pair: pair[1] - pair[0]))
    return ", ".join(f"{run[0]}–{run[-1]}" if run[1:] else str(run[0]) for run in runs)
