"""This tab lists every row of the register and of the fault log that the fit does not use, with its reason."""

import numpy as np

from cablelife.engine.assets.columns import (
    CABLE,
    CABLES,
    CAUSE,
    DATE,
    FAULTS,
    LAID,
    LENGTH,
    SECTION,
    YEAR_LAID,
)
from cablelife.engine.assets.locating import NAMING
from cablelife.engine.fleet.ledger import ledger
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import Answer, Block, Lazy, ResultCell, ResultTable, Warnings
from cablelife.engine.report.links import RowLink
from cablelife.engine.tables.spec import Column
from cablelife.engine.tables.table import Table, cell_text
from cablelife.engine.tasks.shared.fault_rates import matches_text

_TITLES = {spec.key: spec.title for spec in (CABLES, FAULTS)}


def build(context: Context) -> list[Block]:
    """Return the tab's blocks: the count of rows for each reason, and then the rows themselves."""
    account = context.shared(ledger)
    tables = (
        ResultTable(
            "Rows that are not used",
            ("Table", "Reason", "Rows"),
            [(_TITLES[key], reason, n) for key, reason, n in account.dropped],
        ),
        _rows_of(account.log.table, account.fault_reasons, *NAMING, DATE, CAUSE),
        _rows_of(
            account.register.sections.table, account.section_reasons, CABLE, SECTION, LENGTH, YEAR_LAID, LAID
        ),
    )
    return [
        Answer(
            f"The fit uses {len(account.used_rows):,} of {len(account.cable_reasons):,} cables and "
            f"{len(account.used_faults):,} of {len(account.fault_reasons):,} faults. "
            f"{matches_text(account.log)}".strip(),
            notes=account.doubts,
        ),
        Warnings([*account.span.notes, *context.input_notes(CABLES, FAULTS)]),
        *(table for table in tables if len(table.rows)),
    ]


def _rows_of(table: Table, reasons: np.ndarray, *wanted: Column) -> ResultTable:
    labels, indices = {column.name: column.label for column in wanted}, np.flatnonzero(reasons != "").tolist()
    shown = [column for column in table.columns if column.name in labels]

    def row(index: int) -> list[ResultCell]:
        cells = (cell_text(column.cells[index]) for column in shown)
        return [table.row_numbers[index], *cells, reasons[index]]

    return ResultTable(
        f"{_TITLES[table.key]}: rows that are not used",
        ["Row", *(labels[column.name] for column in shown), "Reason"],
        Lazy(indices, row),
        links=Lazy(indices, lambda index: RowLink(table.key, table.row_numbers[index])),
        action="Show the row",
    )
