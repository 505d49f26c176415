"""From a layout to a table: the steps of the last stage, in order."""

from dataclasses import replace

from cablelife.engine.progress import Progress
from cablelife.engine.tables.columns.building import Builder
from cablelife.engine.tables.columns.mapping import assign
from cablelife.engine.tables.headers import own_unit
from cablelife.engine.tables.layout.records import Layout
from cablelife.engine.tables.layout.sheets import SHEET
from cablelife.engine.tables.lives.marks import read_marks
from cablelife.engine.tables.lives.reading import read_lives
from cablelife.engine.tables.lives.work import Work
from cablelife.engine.tables.options import (
    HIDDEN_ROWS,
    Question,
    ReadOptions,
    Remarks,
    quoted,
    quoted_list,
    row_list,
)
from cablelife.engine.tables.spec import LEFT_OUT, ORIGIN, TableSpec
from cablelife.engine.tables.table import Table
from cablelife.engine.units import quantity_of

_HIDDEN = "hidden in the workbook"


def make_table(
    layout: Layout, spec: TableSpec, options: ReadOptions, remarks: Remarks, progress: Progress
) -> tuple[Table, dict[str, str]]:
    """The table, and by header the meanings that its columns' names do not show."""
    left_out = _hidden_rows(layout, options, remarks) | _take_left_out(layout, remarks)
    _correct(layout, options, remarks)
    chosen = assign(layout, spec, options, remarks)
    builder = Builder(layout, spec, options, remarks)
    table = Table(
        spec.key, tuple(builder.columns(chosen, progress)), tuple(layout.row_numbers), left_out=left_out
    )
    given = map(layout.header_called, options.columns)
    told = {header: chosen[header].column.name if header in chosen else "" for header in given if header}
    if options.grouping:
        options = replace(
            options, grouping=tuple(layout.header_called(name) or name for name in options.grouping)
        )
    samples = [header for header in map(layout.header_called, options.samples) if header]
    work = Work(table, spec, options, remarks, told, samples, layout.titles)
    texts = dict(zip(layout.headers, layout.columns, strict=True))
    (read_lives if spec.of_lives else read_marks)(work, builder.beyond, texts)
    _note_columns(work, layout)
    table = work.table
    if options.similar_names == "apart":
        named = (one for one in table.columns if one.kind == "text" and one.header not in ("", ORIGIN))
        table = replace(
            table, apart=frozenset(name for one in named for alike in one.similar_names for name in alike)
        )
    return table, work.meanings


def _note_columns(work: Work, layout: Layout) -> None:
    known = [one for one in work.table.columns if work.spec.column(one.name)]
    others = [
        one.header
        for one in work.table.columns
        if one not in known and one.header not in (*work.meanings, "", ORIGIN, SHEET)
    ]
    if others and not work.spec.any_columns:
        work.note(f"Not recognised, and kept as extra columns: {quoted_list(others, 8)}.")
    if hidden := [one.header for one in known if one.header in layout.hidden_headers]:
        work.note(f"Hidden in the workbook, but read: {quoted_list(hidden)}.")
    for column in known:
        if quantity_of(own_unit(column.header)) == "field" and quantity_of(column.unit) == "voltage":
            doubt = f"Column “{column.header}” holds field strengths, but was read as voltages, as told."
            if any(quantity_of(one.unit) == "length" for one in known):
                work.remarks.caution(
                    column.header, f"{doubt} They are then divided by the thickness again.", work.options
                )
            else:
                work.note(doubt)


def _hidden_rows(layout: Layout, options: ReadOptions, remarks: Remarks) -> dict[int, str]:
    """What the workbook does not show is left out, unless the user wants it."""
    hidden = [row for row in layout.row_numbers if row in layout.hidden_rows] if layout.hidden_rows else []
    if not hidden:
        return {}
    places = (
        dict(zip(layout.row_numbers, layout.texts(ORIGIN), strict=True)) if ORIGIN in layout.headers else {}
    )
    where = (
        f" (in the file: {'; '.join(places[row] for row in hidden[:3])}{'; …' * (len(hidden) > 3)})"
        if places
        else ""
    )
    text = f"The workbook has hidden rows: {row_list(hidden)}{where}."
    if options.hidden_rows == "use":
        remarks.notes.append(f"{text} They are used.")
        return {}
    if options.hidden_rows is None:
        doubt = f"{text} They were left out, but a filter may have hidden valid results."
        remarks.ask(Question("hidden_rows", f"{text} Do they count?", HIDDEN_ROWS, doubt=doubt))
    return dict.fromkeys(hidden, _HIDDEN)


def _correct(layout: Layout, options: ReadOptions, remarks: Remarks) -> None:
    for (row, header), text in options.corrections.items():
        if header in layout.headers and row in layout.row_numbers:
            column, index = layout.columns[layout.headers.index(header)], layout.row_numbers.index(row)
            remarks.notes.append(
                f"Row {row}, column “{header}”: {quoted(column[index])} was corrected to {quoted(text)}."
            )
            column[index] = text.strip()


def _take_left_out(layout: Layout, remarks: Remarks) -> dict[int, str]:
    if LEFT_OUT not in layout.headers:
        return {}
    position = layout.headers.index(LEFT_OUT)
    del layout.headers[position]
    reasons = zip(layout.row_numbers, layout.columns.pop(position), strict=True)
    left_out = {row: str(text) for row, text in reasons if text.casefold() not in ("", "0", "no", "false")}
    if left_out:
        remarks.notes.append(f"Column “{LEFT_OUT}” leaves {row_list(list(left_out))} out of the analysis.")
    return left_out
