"""The user's own table is shown under a result, and printed in the report's appendix."""

from cablelife.engine.report.blocks import Block, Facts, ResultTable, Shown
from cablelife.engine.report.inputs import provenance
from cablelife.engine.report.links import RowLink
from cablelife.engine.tables.spec import TableSpec
from cablelife.engine.tables.table import Cell, Table, TableColumn, cell_text, column_title


def data_blocks(table: Table, spec: TableSpec, most_rows: int = 1000) -> list[Block]:
    """Return the provenance and the rows of a whole table. A long one is cut, but keeps the rows left out."""
    columns = [column for column in table.columns if any(cell is not None for cell in column.cells)]
    indices = [
        i
        for i, row in enumerate(table.row_numbers)
        if (i < most_rows and _has_cells(columns, i)) or row in table.left_out
    ]
    headers = ["Row", *(column_title(column, spec) for column in columns)]
    rows = [[_cell(column, column.cells[index]) for column in columns] for index in indices]
    numbers = [table.row_numbers[index] for index in indices]
    for row, number in zip(rows, numbers, strict=True):
        row.insert(0, Shown(number, str(number)))
        if table.left_out:
            row.append(table.left_out.get(number, ""))
    headers += ["Left out because"] if table.left_out else []
    caption = f"{len(rows):,} of {len(table):,} rows are listed." if len(table) > most_rows else ""
    links = [RowLink(table.key, number) for number in numbers]
    return [
        Facts(provenance(table.source)),
        ResultTable(spec.title, headers, rows, caption, links, compact=True),
    ]


def _has_cells(columns: list[TableColumn], index: int) -> bool:
    return any(column.cells[index] is not None for column in columns)


def _cell(column: TableColumn, cell: Cell) -> Shown | str:
    if not isinstance(cell, float):
        return cell or ""
    return (
        ("yes" if cell else "no") if column.kind == "flag" else Shown(cell, cell_text(float(f"{cell:.7g}")))
    )
