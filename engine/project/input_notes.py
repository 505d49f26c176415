"""These notes are what every result must say about the tables that it was made from."""

from collections.abc import Collection, Iterator

from cablelife.engine.names import joined_names
from cablelife.engine.notes import Note
from cablelife.engine.phrases import listing
from cablelife.engine.project.review import unreadable_cell_doubts
from cablelife.engine.tables.spec import ORIGIN, TableSpec
from cablelife.engine.tables.table import Table, TableColumn

LEFT_OUT = "Left out of the analysis"
ROWS_LEFT_OUT = "rows_left_out"
"""The topic of the note on rows that are left out. A report lists those rows in full instead."""
_MOST_ROWS_NAMED, _MOST_SPELLINGS_NAMED = 20, 5


def notes_on_table(table: Table, spec: TableSpec, grouping: Collection[str] = ()) -> list[Note]:
    """Return a whole table's doubts, and that it is simulated, has rows left out or spells a name in two ways."""
    notes = [Note.simulated(table.source.name)] if table.source.simulated else []
    origin = table.find(ORIGIN)
    places = dict(zip(table.row_numbers, origin.cells, strict=True)) if origin and table.left_out else {}
    reasons = [
        f"row {row}{f' [{places[row]}]' if places.get(row) else ''} ({reason})"
        for row, reason in table.left_out.items()
    ]
    if reasons:
        unnamed = len(reasons) - _MOST_ROWS_NAMED
        more = f"; and {unnamed} more" if unnamed > 0 else ""
        notes.append(
            Note.caution(ROWS_LEFT_OUT, f"{LEFT_OUT}: {'; '.join(reasons[:_MOST_ROWS_NAMED])}{more}.")
        )
    return [*doubts_on_table(table, spec), *notes, *spelling_notes(table, spec, grouping)]


def doubts_on_table(table: Table, spec: TableSpec) -> list[Note]:
    """Return the doubts that the reading of a table left open, and those on its unusable cells.

    Only a study of life data knows which unused columns it has put to use after all, so those doubts are left to it.
    """
    from_reading = (doubt for doubt in table.doubts() if not (spec.of_lives and doubt.column))
    return [*from_reading, *unreadable_cell_doubts(table, spec)]


def name_columns(table: Table, spec: TableSpec, grouping: Collection[str] = ()) -> list[TableColumn]:
    """Return the columns in which similar spellings count as one name."""
    wanted = {*grouping, *(column.name for column in spec.columns if column.names)}
    return [column for column in table.columns if column.name in wanted and column.kind == "text"]


def spelling_notes(table: Table, spec: TableSpec, grouping: Collection[str] = ()) -> Iterator[Note]:
    """Yield notes that say which similar spellings were joined, and which are kept apart."""
    most = _MOST_SPELLINGS_NAMED
    for column in name_columns(table, spec, grouping):
        apart = [names for names in column.similar_names if not table.apart.isdisjoint(names)]
        for topic, sets, fate in (
            ("spellings_joined", joined_names(column.similar_names, table.apart), "count as one name"),
            ("spellings_apart", apart, "are kept apart"),
        ):
            if sets:
                shown = "; ".join(listing([f"“{name}”" for name in names], most) for names in sets[:most])
                more = f"; and {len(sets) - most:,} more such sets" if len(sets) > most else ""
                yield Note.caution(
                    topic, f"In column {column.quoted_header}, these spellings {fate}: {shown}{more}."
                )
