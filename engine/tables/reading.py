"""The one reader: from a file, or pasted text, to the table that a spec describes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from cablelife.engine.errors import InputError
from cablelife.engine.notes import Note
from cablelife.engine.progress import Progress, part, silent, without_collector
from cablelife.engine.tables.cells.file import DataFile
from cablelife.engine.tables.cells.grid import Grid
from cablelife.engine.tables.columns.making import make_table
from cablelife.engine.tables.columns.mapping import lacks_of, names_found
from cablelife.engine.tables.layout.finding import lay_out
from cablelife.engine.tables.layout.lines import head
from cablelife.engine.tables.layout.records import Layout
from cablelife.engine.tables.layout.sheets import of_one_layout, together
from cablelife.engine.tables.options import ALL_SHEETS, Question, ReadOptions, Remarks, UnsettledError
from cablelife.engine.tables.spec import Lack, TableSpec
from cablelife.engine.tables.table import Source, Table, reading_doubt

__all__ = [
    "DataFile",
    "Draft",
    "ReadOptions",
    "UnsettledError",
    "best_spec",
    "draft_table",
    "read_bytes",
    "read_table",
    "read_text",
]


@dataclass(frozen=True, eq=False)
class Draft:
    """A reading as far as the file and the options settle it. Cells in doubt are still text."""

    table: Table
    questions: Sequence[Question]
    lacks: Sequence[Lack]
    sheet: str | None = None
    meanings: Mapping[str, str] = field(default_factory=dict)
    """By header, what a column was taken for where its name in the table does not say: see `TableSpec.meanings`."""

    def settled(self) -> Table:
        """The table, unless a question must be answered first. The others stand in it as doubts."""
        if (pressing := [question for question in self.questions if not question.doubt]) or self.lacks:
            raise UnsettledError(pressing, self.lacks, [c.header for c in self.table.columns if c.header])
        return self.table


@without_collector()
def read_table(path: Path, spec: TableSpec, options: ReadOptions | None = None) -> Table:
    """Raises `InputError`, and for what options would settle its subclass `UnsettledError`."""
    return draft_table(DataFile.open(Path(path)), spec, options).settled()


def read_bytes(data: bytes, name: str, spec: TableSpec, options: ReadOptions | None = None) -> Table:
    return draft_table(DataFile(data, name), spec, options).settled()


def read_text(text: str, spec: TableSpec, options: ReadOptions | None = None) -> Table:
    return draft_table(DataFile.pasted(text), spec, options).settled()


def draft_table(
    file: DataFile, spec: TableSpec, options: ReadOptions | None = None, progress: Progress = silent
) -> Draft:
    options, remarks = options or ReadOptions(), Remarks()
    grids = _sheets_to_read(file, spec, options, part(progress, 0, 0.5))
    for grid in grids.values():
        remarks.notes += grid.notes
        for doubt in grid.doubts:
            remarks.caution("formats", doubt, options)
    layouts = {
        name: own
        for name, grid in grids.items()
        if (own := lay_out(grid, spec, options, remarks)).row_numbers
    }
    if not layouts:
        raise InputError(f"“{file.name}” has no rows of data.")
    sheet, layout = next(iter(layouts.items()))
    if len(layouts) > 1:
        sheet, layout = ALL_SHEETS, together(layouts, spec, options, remarks)
    elif len(file.sheets) > 1:
        remarks.notes.insert(0, f"Of the workbook's {len(file.sheets)} sheets, “{sheet}” was read.")
    remarks.notes += layout.notes
    table, meanings = make_table(layout, spec, options, remarks, part(progress, 0.5, 1))
    notes, edited = tuple(dict.fromkeys(remarks.notes)), bool(options.corrections)
    source = Source(
        file.name, file.sha256, edited=edited, notes=notes, doubts=doubts_in(remarks.questions, table, spec)
    )
    found = {column.name for column in table.columns if any(cell is not None for cell in column.cells)}
    lacks = lacks_of(spec, found | set(options.supplied))
    return Draft(replace(table, source=source), remarks.questions, lacks, sheet or None, meanings)


def doubts_in(questions: Sequence[Question], table: Table, spec: TableSpec) -> tuple[Note, ...]:
    unused = {one.header: one.name for one in table.columns if not spec.column(one.name)}
    doubts = (
        reading_doubt(one.doubt, unused.get(one.subject, "") if one.topic == "meaning" else "")
        for one in questions
    )
    return tuple(dict.fromkeys(doubt for doubt in doubts if doubt.fact))


def _preview(grid: Grid, spec: TableSpec) -> Layout:
    """The layout of the first rows, which is enough to tell one kind of table from another."""
    lines = head(grid)
    # With no delimiter, uneven rows pass. They are named when the table is read.
    top = replace(grid.top(lines[-1].index + 1 if lines else 0), delimiter=None)
    try:
        return lay_out(top, spec, ReadOptions(), Remarks())
    except InputError:
        return Layout([], [], [])


def _best_sheets(grids: Mapping[str, Grid], spec: TableSpec) -> list[str]:
    """Those that hold values and have the most of what the spec needs."""
    scores = {}
    for name, grid in grids.items():
        if lines := head(grid):
            known = names_found(_preview(grid, spec), spec)
            scores[name] = (
                any(line.values for line in lines),
                bool(known),
                bool(known) and not lacks_of(spec, known),
            )
    return [name for name, score in scores.items() if score == max(scores.values())]


def _sheets_to_read(
    file: DataFile, spec: TableSpec, options: ReadOptions, progress: Progress
) -> dict[str, Grid]:
    grids = file.grids(options, progress)
    if len(grids) == 1:
        return grids
    best = _best_sheets(grids, spec)
    if not best:
        raise InputError(f"“{file.name}” is empty.")
    if len(best) > 1 and not options.sheet:
        choices = {name: name for name in best}
        alike = of_one_layout({name: _preview(grids[name], spec) for name in best}, spec)
        if spec.dated and len(alike) == len(best):
            return {name: grids[name] for name in best}
        if len(alike) > 1:
            choices.setdefault(ALL_SHEETS, "All sheets together")
        raise UnsettledError([Question("sheet", "Which sheet holds the data?", choices)])
    return {name: grids[name] for name in best}


def best_spec(
    file: DataFile | Path,
    specs: Sequence[TableSpec],
    options: ReadOptions | None = None,
    progress: Progress = silent,
) -> TableSpec:
    """The kind of table that a file's headers fit best; the first of equals."""
    if len(specs) == 1:
        return specs[0]
    opened = file if isinstance(file, DataFile) else DataFile.open(file)
    grids = opened.grids(options or ReadOptions(), progress)

    def score(spec: TableSpec, grid: Grid) -> tuple[float, int]:
        layout = _preview(grid, spec)
        known = names_found(layout, spec)
        lacks = lacks_of(spec, known)
        beyond_a_form = sum(not any(column.fillable for column in lack.columns) for lack in lacks)
        untold = bool(spec.telling) and not any(column.name in known for column in spec.telling)
        own = 0 if spec.recognised is None else 3 if spec.recognised(layout.headers) else -1
        return len(known) + own - 2 * (beyond_a_form + untold) + spec.any_columns / 2, -len(lacks)

    return max(specs, key=lambda spec: max(score(spec, grid) for grid in grids.values()))
