"""This module finds and replaces text in a table's cells, as the editor shows them."""

import re
from dataclasses import dataclass

from cablelife.engine.project.editing import enter_texts, shown_text
from cablelife.engine.tables.spec import TableSpec
from cablelife.engine.tables.table import Table

Place = tuple[int, int]
"""The index of a row, and of a column."""


@dataclass(frozen=True)
class Search:
    """A search ignores case. A number must match as a whole, so that replacing 5 leaves 15 and 0.5 alone."""

    text: str
    whole_cell: bool = False
    column: int | None = None

    def _pattern(self, *, whole: bool) -> re.Pattern[str]:
        return re.compile(rf"\A{re.escape(self.text)}\Z" if whole else re.escape(self.text), re.IGNORECASE)

    def places(self, table: Table) -> list[Place]:
        """Return the row and column index of each matching cell, row by row."""
        places, patterns = [], [self._pattern(whole=self.whole_cell), self._pattern(whole=True)]
        for position, column in enumerate(table.columns):
            if self.text and self.column in (None, position):
                shown = ((cell, shown_text(cell, column.kind)) for cell in set(column.cells))
                if hits := {cell for cell, text in shown if patterns[isinstance(cell, float)].search(text)}:
                    places += [(row, position) for row, cell in enumerate(column.cells) if cell in hits]
        return sorted(places)

    def replaced(self, table: Table, spec: TableSpec, places: list[Place], text: str) -> Table:
        """Return the table with `text` for the match in these cells, which are then read as if they had been typed."""
        entries, pattern = dict[int, dict[int, str]](), self._pattern(whole=False)
        for row, position in places:
            column = table.columns[position]
            entries.setdefault(position, {})[row] = pattern.sub(
                lambda _: text, shown_text(column.cells[row], column.kind)
            )
        return enter_texts(table, spec, entries)
