"""This module is the one reader: it turns a file, or pasted text, into the table that a spec describes."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from cablelife.engine.errors import InputError
from cablelife.engine.notes import Note
from cablelife.engine.phrases import listing, sentences
from cablelife.engine.progress import Progress, part, silent, without_collector
from cablelife.engine.tables.assembly import assemble_table
from cablelife.engine.tables.cells.file import DataFile, FileError
from cablelife.engine.tables.cells.grid import Grid
from cablelife.engine.tables.columns.mapping import lacks_of, names_found
from cablelife.engine.tables.layout.detection import lay_out
from cablelife.engine.tables.layout.lines import Line, head_lines
from cablelife.engine.tables.layout.records import Layout
from cablelife.engine.tables.layout.sheets import join_sheets, sheets_of_one_layout
from cablelife.engine.tables.options import ALL_SHEETS, Question, ReadingLog, ReadOptions, UnsettledError
from cablelife.engine.tables.spec import Lack, TableSpec
from cablelife.engine.tables.table import Source, Table, reading_doubt
from cablelife.engine.units import UNITS

UNCONFIRMED = "unconfirmed"
"""The subject of the caution that the table goes without values which the lines above it state."""


@dataclass(frozen=True, eq=False)
class Draft:
    """A draft is a reading as far as the file and the options settle it. Cells in doubt are still text."""

    table: Table
    questions: Sequence[Question]
    lacks: Sequence[Lack]
    sheet: str | None = None
    meanings: Mapping[str, str] = field(default_factory=dict)
    """By header, what a column was taken for where its name in the table does not say: see `TableSpec.meanings`."""
    layout: str | None = None
    """The key in `LAYOUTS` by which life data were read."""
    codes: Mapping[str, str] = field(default_factory=dict)
    """Each distinct text of the status column, with the key in `MEANS` that it was taken for."""
    stated: Mapping[str, float] = field(default_factory=dict)
    """What the lines above the table state, by a fillable column's name or `U0`. None of it is used unconfirmed."""

    def settled(self) -> Table:
        """Return the table, or raise `UnsettledError` if it lacks a column or a question has no doubt to go on with."""
        if (pressing := [question for question in self.questions if not question.doubt]) or self.lacks:
            raise UnsettledError(
                pressing, self.lacks, [column.header for column in self.table.columns if column.header]
            )
        return self.table


@without_collector()
def read_table(path: Path, spec: TableSpec, options: ReadOptions | None = None) -> Table:
    """Return the table in a file. It raises `InputError`, or `UnsettledError` for what options would settle."""
    return draft_table(DataFile.open(Path(path)), spec, options).settled()


def read_text(text: str, spec: TableSpec, options: ReadOptions | None = None) -> Table:
    """Return the table in pasted text, as `read_table` does."""
    return draft_table(DataFile.pasted(text), spec, options).settled()


def draft_table(
    file: DataFile, spec: TableSpec, options: ReadOptions | None = None, progress: Progress = silent
) -> Draft:
    """Read a file as far as it can be read, and return the table with its open questions and lacks."""
    options = options or ReadOptions()
    log = ReadingLog(noted=options.noted)
    grids = _sheets_to_read(file, spec, options, part(progress, 0, 0.5))
    for grid in grids.values():
        log.notes += grid.notes
        for doubt in grid.doubts:
            log.caution("formats", doubt)
    layouts = {
        name: laid_out
        for name, grid in grids.items()
        if (laid_out := lay_out(grid, head_lines(grid), spec, options, log)).row_numbers
    }
    if not layouts:
        raise FileError(f"“{file.name}” has no rows of data.")
    sheet, layout = next(iter(layouts.items()))
    if len(layouts) > 1:
        sheet, layout = ALL_SHEETS, join_sheets(layouts, spec, log)
    elif len(file.sheets) > 1 and sheet != ALL_SHEETS:
        log.notes.insert(0, f"Of the file's {len(file.sheets)} sheets or layers, “{sheet}” was read.")
    log.notes += layout.notes
    roles = assemble_table(layout, spec, options, log, part(progress, 0.5, 1))
    table, description = roles.table, tuple(" ".join(line) for line in layout.above)
    present = {column.name for column in table.columns if any(cell is not None for cell in column.cells)}
    lacks = lacks_of(spec, present | set(options.supplied))
    stated = spec.stated(description) if spec.stated else {}
    _check_stated(stated, spec, options, log, () if lacks or options.supplied else stated.keys() - present)
    notes, edited = tuple(dict.fromkeys(log.notes)), bool(options.corrections)
    source = Source(
        file.name,
        file.sha256,
        edited=edited,
        notes=notes,
        doubts=doubts_in(log.questions, table, spec),
        description=description,
    )
    kind = (options.layout or roles.layout) if spec.of_lives else None
    table = replace(table, source=source)
    return Draft(table, log.questions, lacks, sheet or None, roles.meanings, kind, roles.codes, stated)


def _check_stated(
    stated: Mapping[str, float],
    spec: TableSpec,
    options: ReadOptions,
    log: ReadingLog,
    unused: Collection[str],
) -> None:
    """Doubt each fill that contradicts the lines above the table, and a reading that leaves their values unused."""
    lacking = []
    for column in (column for column in spec.columns if column.name in stated):
        symbol = f" {UNITS[column.unit].symbol}" if column.unit else ""
        written, fill = (
            f"{column.label.lower()} as {stated[column.name]:g}{symbol}",
            options.fills.get(column.name),
        )
        lacking += [written] if column.name in unused else []
        if isinstance(fill, float | int) and not math.isclose(fill, stated[column.name], rel_tol=0.01):
            fact = f"The lines above the table give the {written}, but {fill:g}{symbol} was entered."
            log.caution(f"{column.name} {fill:g}", reading_doubt(fact))
    if lacking:
        fact = f"The lines above the table give the {listing(lacking)}. That is not used."
        log.caution(UNCONFIRMED, reading_doubt(fact))


def doubts_in(
    questions: Sequence[Question],
    table: Table,
    spec: TableSpec,
    how_to_answer: Callable[[Question], str] = lambda _: "",
) -> tuple[Note, ...]:
    """Return each doubt of these questions once. `how_to_answer` adds advice, from the doubt's first questions."""
    unused = {column.header: column.name for column in table.columns if not spec.column(column.name)}
    advice: dict[Note, list[str]] = {}
    for question in questions:
        if question.doubt:
            headers = [question.subject] if question.topic == "meaning" else question.unused_headers
            for column in [unused[header] for header in headers if header in unused] or [""]:
                advice.setdefault(replace(question.doubt, column=column), []).append(how_to_answer(question))
    return tuple(replace(doubt, advice=sentences(doubt.advice, *ways[:4])) for doubt, ways in advice.items())


def _preview(grid: Grid, lines: Sequence[Line], spec: TableSpec) -> Layout:
    """Return the layout of a grid's `head_lines`, which is enough to tell one kind of table from another."""
    rows = lines[-1].index + 1 if lines else 0
    # With no delimiter, uneven rows pass. They are named when the table is read.
    top = replace(
        grid, columns=[column[:rows] for column in grid.columns], widths=grid.widths[:rows], delimiter=None
    )
    try:
        return lay_out(top, lines, spec, ReadOptions(), ReadingLog())
    except InputError:
        return Layout({}, [])


def _best_sheets(grids: Mapping[str, Grid], spec: TableSpec) -> dict[str, Layout]:
    """Return by name a preview of each sheet that holds values and has the most of what the spec needs."""
    previews, scores = {}, {}
    for name, grid in grids.items():
        if lines := head_lines(grid):
            previews[name] = _preview(grid, lines, spec)
            known = names_found(previews[name], spec)
            complete = bool(known) and not lacks_of(spec, known)
            scores[name] = any(line.values for line in lines), bool(known), complete
    return {name: previews[name] for name, score in scores.items() if score == max(scores.values())}


def _sheets_to_read(
    file: DataFile, spec: TableSpec, options: ReadOptions, progress: Progress
) -> dict[str, Grid]:
    grids = file.grids(options, progress)
    if spec.recast and (plain := spec.recast(grids, file.name)):
        return {ALL_SHEETS if len(grids) > 1 else next(iter(grids)): plain}
    if len(grids) == 1:
        return grids
    best = _best_sheets(grids, spec)
    if not best:
        raise FileError(f"“{file.name}” is empty.")
    alike = sheets_of_one_layout(best, spec)
    if len(best) == 1 or options.sheet or (spec.dated and len(alike) == len(best)):
        return {name: grids[name] for name in best}
    choices = {name: name for name in best}
    if len(alike) > 1:
        choices.setdefault(ALL_SHEETS, "All sheets together")
    raise UnsettledError([Question("sheet", "Which sheet or layer holds the data?", choices)])


def spec_scores(
    file: DataFile, specs: Sequence[TableSpec], options: ReadOptions, progress: Progress = silent
) -> list[float]:
    """Return how well a file's headers fit each kind of table: a point for each column, less two for each lack."""
    grids = file.grids(options, progress)
    # Surveying a sheet's first rows is slow, and the same for every kind of table.
    heads = [(grid, head_lines(grid)) for grid in grids.values()]

    def score(spec: TableSpec, layout: Layout) -> float:
        known = names_found(layout, spec)
        lacks = lacks_of(spec, known)
        unfillable = sum(not lack.fillable for lack in lacks)
        untold = bool(spec.telling) and not any(column.name in known for column in spec.telling)
        recognition = 0 if spec.recognised is None else 3 if spec.recognised(layout.headers) else -1
        return len(known) + recognition - 2 * (unfillable + untold) + spec.any_columns / 2 - len(lacks) / 100

    def heads_for(spec: TableSpec) -> list[tuple[Grid, Sequence[Line]]]:
        plain = spec.recast(grids, file.name) if spec.recast else None
        return [(plain, head_lines(plain))] if plain else list(heads)

    return [max(score(spec, _preview(*head, spec)) for head in heads_for(spec)) for spec in specs]
