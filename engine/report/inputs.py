"""Blocks that show where a result's data came from."""

from collections.abc import Collection, Iterator

from cablelife.engine.report.blocks import Block, Facts, ResultTable, Shown
from cablelife.engine.report.links import RowLink
from cablelife.engine.report.wording import listing
from cablelife.engine.tables.names import joined_names
from cablelife.engine.tables.spec import ORIGIN, SPECIMEN, TableSpec
from cablelife.engine.tables.table import Cell, Source, Table, TableColumn, cell_text, column_title

LEFT_OUT = "Left out of the analysis"


def simulated_warning(source: Source) -> str:
    return f"{source.name} is simulated, not measured on any cable."


def exclusions(table: Table, spec: TableSpec) -> Facts:
    """Every row that is left out, by its reason."""
    naming = next(filter(None, map(table.find, (SPECIMEN.name, ORIGIN, "cable"))), None)
    names = dict(zip(table.row_numbers, map(cell_text, naming.cells), strict=True)) if naming else {}
    rows: dict[str, list[str]] = {}
    for row, reason in sorted(table.left_out.items()):
        rows.setdefault(reason, []).append(f"{row} ({names[row]})" if names.get(row) else str(row))
    return Facts(
        [
            (reason or "No reason given", f"{spec.title}, row{'s' * (len(own) > 1)} {', '.join(own)}")
            for reason, own in rows.items()
        ]
    )


def provenance(source: Source) -> list[tuple[str, str]]:
    facts = [("Source", source.name + (", edited after import" if source.edited and source.sha256 else ""))]
    if source.simulated:
        facts.append(("Standing", "Simulated data: not measured on any cable"))
    if source.sha256:
        facts.append(("SHA-256 as imported" if source.edited else "SHA-256", source.sha256))
    if source.credit:
        facts.append(("Credit", source.credit))
    if source.notes:
        facts.append(("On import", " ".join(source.notes)))
    return facts


def input_warnings(table: Table, spec: TableSpec, grouping: Collection[str] = ()) -> list[str]:
    """What every result made from this whole table must say about it."""
    warnings = [simulated_warning(table.source)] * table.source.simulated
    origin = table.find(ORIGIN)
    places = dict(zip(table.row_numbers, origin.cells, strict=True)) if origin and table.left_out else {}
    reasons = [
        f"row {row}{f' [{places[row]}]' if places.get(row) else ''} ({reason})"
        for row, reason in table.left_out.items()
    ]
    if reasons:
        more = f"; and {len(reasons) - 20} more" if len(reasons) > 20 else ""
        warnings.append(f"{LEFT_OUT}: {'; '.join(reasons[:20])}{more}.")
    return [*warnings, *name_warnings(table, spec, grouping)]


def name_columns(table: Table, spec: TableSpec, grouping: Collection[str] = ()) -> list[TableColumn]:
    """The columns in which similar spellings count as one name."""
    wanted = {*grouping, *(column.name for column in spec.columns if column.names)}
    return [column for column in table.columns if column.name in wanted and column.kind == "text"]


def name_warnings(table: Table, spec: TableSpec, grouping: Collection[str] = ()) -> Iterator[str]:
    """Which similar spellings were joined, and which are kept apart."""
    for column in name_columns(table, spec, grouping):
        apart = [names for names in column.similar_names if not table.apart.isdisjoint(names)]
        for sets, fate in (
            (joined_names(column.similar_names, table.apart), "count as one name"),
            (apart, "are kept apart"),
        ):
            if sets:
                shown = "; ".join(listing([f"“{name}”" for name in names], 5) for names in sets[:5])
                more = f"; and {len(sets) - 5:,} more such sets" if len(sets) > 5 else ""
                yield f"In column {column.called}, these spellings {fate}: {shown}{more}."


def data_blocks(table: Table, spec: TableSpec, most_rows: int = 1000) -> list[Block]:
    """The provenance and the rows of a whole table. A long one is cut, but never a row that was left out."""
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
    return [Facts(provenance(table.source)), ResultTable(spec.title, headers, rows, caption, links)]


def _has_cells(columns: list[TableColumn], index: int) -> bool:
    return any(column.cells[index] is not None for column in columns)


def _cell(column: TableColumn, cell: Cell) -> Shown | str:
    if not isinstance(cell, float):
        return cell or ""
    return (
        ("yes" if cell else "no") if column.kind == "flag" else Shown(cell, cell_text(float(f"{cell:.7g}")))
    )
