"""This module assembles a table from a layout, by running the stages `columns` and `lives` in order."""

from dataclasses import replace

from cablelife.engine.progress import Progress
from cablelife.engine.tables.columns.conversion import ColumnConverter, with_fill
from cablelife.engine.tables.columns.mapping import assign_columns
from cablelife.engine.tables.headers import stated_unit
from cablelife.engine.tables.layout.records import Layout
from cablelife.engine.tables.lives.assignment import RoleAssignment
from cablelife.engine.tables.lives.roles import assign_roles
from cablelife.engine.tables.options import (
    HIDDEN_ROWS,
    Question,
    ReadingLog,
    ReadOptions,
    quoted,
    quoted_list,
    row_list,
)
from cablelife.engine.tables.spec import LEFT_OUT, ORIGIN, SHEET, TableSpec
from cablelife.engine.tables.table import Table, reading_doubt
from cablelife.engine.tables.words import words_for
from cablelife.engine.units import quantity_of


def assemble_table(
    layout: Layout, spec: TableSpec, options: ReadOptions, log: ReadingLog, progress: Progress
) -> RoleAssignment:
    """Return the table, with what its columns and its codes were taken for."""
    columns_given = {header: name for header, name in options.columns.items() if header not in layout.spent}
    options = replace(options, columns=columns_given)
    left_out = _hidden_rows(layout, options, log) | _take_left_out(layout, log)
    _correct(layout, options, log)
    chosen = assign_columns(layout, spec, options, log)
    converter = ColumnConverter(layout, spec, options, log)
    columns = tuple(converter.columns(chosen, progress))
    table = Table(spec.key, columns, tuple(layout.row_numbers), left_out=left_out)
    for name, value in options.fills.items():
        table = with_fill(table, spec, name, value, log)
    given = map(layout.header_called, options.columns)
    told = {header: chosen[header].column.name if header in chosen else "" for header in given if header}
    samples = [header for header in map(layout.header_called, options.samples) if header]
    grouping = [layout.header_called(name) or name for name in options.grouping or ()]
    roles = RoleAssignment(
        table, spec, options, log, told, samples, grouping, layout.titles, layout=layout.kind
    )
    assign_roles(roles, converter.more_than, layout.columns)
    _note_columns(roles, layout)
    if options.similar_names != "apart":
        return roles
    named = (
        column
        for column in roles.table.columns
        if column.kind == "text" and column.header not in ("", ORIGIN)
    )
    apart = frozenset(name for column in named for alike in column.similar_names for name in alike)
    roles.table = replace(roles.table, apart=apart)
    return roles


def _note_columns(roles: RoleAssignment, layout: Layout) -> None:
    """Note the columns that were not recognised, were hidden, or were read against their header."""
    known = [column for column in roles.table.columns if roles.spec.column(column.name)]
    others = [
        column.header
        for column in roles.table.columns
        if column not in known and column.header not in (*roles.meanings, "", ORIGIN, SHEET)
    ]
    if others and not roles.spec.any_columns:
        roles.note(f"Not recognised, and kept as extra columns: {quoted_list(others, 8)}.")
    if hidden := [column.header for column in known if column.header in layout.hidden_headers]:
        roles.note(f"Hidden in the workbook, but read: {quoted_list(hidden)}.")
    for column in known:
        if quantity_of(stated_unit(column.header)) == "field" and quantity_of(column.unit) == "voltage":
            doubt = f"Column “{column.header}” holds field strengths, but was read as voltages, as told."
            if any(quantity_of(other.unit) == "length" for other in known):
                roles.caution(column.header, f"{doubt} They are then divided by the thickness again.")
            else:
                roles.note(doubt)


def _hidden_rows(layout: Layout, options: ReadOptions, log: ReadingLog) -> dict[int, str]:
    """Return the reason, by row number, for leaving out the rows that the workbook hides, unless they are wanted."""
    hidden = [row for row in layout.row_numbers if row in layout.hidden_rows] if layout.hidden_rows else []
    if not hidden:
        return {}
    places = dict(zip(layout.row_numbers, layout.columns.get(ORIGIN, ()), strict=False))
    more = "; …" if len(hidden) > 3 else ""
    where = f" (in the file: {'; '.join(places[row] for row in hidden[:3])}{more})" if places else ""
    text = f"The workbook has hidden rows: {row_list(hidden)}{where}."
    if options.hidden_rows == "use":
        log.notes.append(f"{text} They are used.")
        return {}
    if options.hidden_rows is None:
        doubt = reading_doubt(f"{text} They were left out, but a filter may have hidden valid results.")
        log.ask(Question("hidden_rows", f"{text} Do they count?", HIDDEN_ROWS, doubt=doubt))
    return dict.fromkeys(hidden, "hidden in the workbook")


def _correct(layout: Layout, options: ReadOptions, log: ReadingLog) -> None:
    """Put the user's corrections into the layout's cells, and note each."""
    for (row, header), text in options.corrections.items():
        if header in layout.columns and row in layout.row_numbers:
            column, index = layout.columns[header], layout.row_numbers.index(row)
            log.notes.append(
                f"Row {row}, column “{header}”: {quoted(column[index])} was corrected to {quoted(text)}."
            )
            column[index] = text.strip()


def _take_left_out(layout: Layout, log: ReadingLog) -> dict[int, str]:
    """Remove an exported table's column of reasons from the layout, and return those reasons by row number."""
    reasons = zip(layout.row_numbers, layout.columns.pop(LEFT_OUT, ()), strict=False)
    kept = {"", *map(str.casefold, words_for("cell", "not left out"))}
    left_out = {row: str(text) for row, text in reasons if text.casefold() not in kept}
    if left_out:
        log.notes.append(f"Column “{LEFT_OUT}” leaves {row_list(list(left_out))} out of the analysis.")
    return left_out
