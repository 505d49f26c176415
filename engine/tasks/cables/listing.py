"""This tab is one searchable table of all cables."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np

from cablelife.engine import field_tests
from cablelife.engine.assets import columns as col
from cablelife.engine.assets.cells import texts_of
from cablelife.engine.assets.faults import fault_log
from cablelife.engine.assets.locating import Finder
from cablelife.engine.assets.register import Register, cable_register
from cablelife.engine.errors import InputError
from cablelife.engine.fleet import study as fleet_study
from cablelife.engine.notes import Note
from cablelife.engine.phrases import capitalised, count, percent, plain_number
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import Answer, Block, Key, Lazy, ResultCell, ResultTable, Shown, Warnings
from cablelife.engine.tables.table import cell_text
from cablelife.engine.tasks.cables.checks import open_points
from cablelife.engine.tasks.cables.findings import grade_cell, next_test_text, readable_findings
from cablelife.engine.tasks.cables.names import all_cables
from cablelife.engine.tasks.cables.settings import SearchSettings


class _Column(NamedTuple):
    header: str
    cells: Sequence[ResultCell]
    searched: bool = False
    """Whether the search reads it, besides all the register's own columns."""


def build(context: Context) -> list[Block]:
    """Return the tab's blocks: the totals, and the cables that have every word of the search."""
    cables, names = context.shared(cable_register), context.shared(all_cables).names
    columns = context.shared(_columns)
    rows: Sequence[int] = range(len(names))
    totals = list(_totals(context))
    answer = f"{', '.join(phrase for phrase, _ in totals)}."
    if text := context.settings(SearchSettings).text.strip():
        searched = context.shared(_search_texts)
        for word in text.casefold().split():
            rows = [row for row in rows if word in searched[row]]
        answer += f" The search for “{text}” finds {len(rows):,}."
    notes = [note for note in cables.notes if note.kind != "doubt"]
    if points := open_points(context, names=len(cables) > 0):
        notes.append(Note.caution("to_check", f"To check: {'; '.join(points)}.", "See the tab “To check”."))
    return [
        Answer(answer, keys=[key for _, key in totals], notes=cables.doubts_on(context.today)),
        Warnings([*notes, *context.shared(readable_findings)[1], *context.input_notes(col.CABLES)]),
        ResultTable(
            "All cables (simulated)" if cables.table.source.simulated else "All cables",
            [column.header for column in columns],
            Lazy(rows, lambda row: [column.cells[row] for column in columns]),
            cables=Lazy(rows, names.__getitem__),
            advice="A double click opens a cable's page. A click on a header sorts.",
        ),
    ]


def _totals(context: Context) -> Iterator[tuple[str, Key]]:
    """Yield each total that is known, as a phrase of the answer and as a key figure."""
    names = context.shared(all_cables).names
    sections = context.shared(cable_register).sections
    of_sections = f"of {count(int(sections.present.sum()), 'section')}" if sections.divided else ""
    yield f"{count(len(names), 'cable')} {of_sections}".strip(), Key("Cables", f"{len(names):,}", of_sections)
    if km := float(np.nansum(context.shared(cable_register).length_km)):
        yield f"{plain_number(km)} km", Key("Length", f"{plain_number(km)} km")
    if context.optional_table(col.FAULTS):
        faults = int(context.shared(fault_log).counted.sum())
        yield count(faults, "fault"), Key("Faults", f"{faults:,}")
    if tested := {name for _, findings in context.shared(readable_findings)[0] for name in findings}:
        test = f"a {field_tests.any_name()} test"
        yield f"{len(tested):,} with {test}", Key(f"With {test}", f"{len(tested):,}")


def _columns(context: Context) -> list[_Column]:
    cables, (names, fault_counts) = context.shared(cable_register), context.shared(all_cables)
    unlisted = len(names) - len(cables)

    def if_given(header: str, texts: list[str], *, searched: bool = False) -> list[_Column]:
        return [_Column(header, [*texts, *[""] * unlisted], searched)] if any(texts) else []

    columns = [_Column("Cable", names, True), *if_given("Insulation", cables.insulation, searched=True)]
    if not np.isnan(length_m := cables.numbers(col.LENGTH)).all():
        columns.append(
            _Column("Length [m]", Lazy([*length_m.tolist(), *[math.nan] * unlisted], _whole_number))
        )
    if not np.isnan(cables.year_laid).all():
        columns.append(_Column("Laid", Lazy(range(len(names)), partial(_years_cell, cables))))
    columns += if_given("Removed", texts_of(cables.table, col.REMOVED))
    if context.optional_table(col.FAULTS) and not context.shared(fault_log).by_feeder:
        columns.append(_Column("Faults", fault_counts.tolist()))
    with suppress(InputError):
        columns.append(_chance_column(context, len(names)))
    columns += _test_columns(context, names)
    # What the register only describes comes last, where a narrow window cuts it off first.
    if cables.sections.divided:
        sizes = np.bincount(cables.sections.cable, cables.sections.present).astype(int).tolist()
        columns.append(_Column("Sections", [*sizes, *[None] * unlisted]))
    else:
        columns += if_given("Type", cables.types)
    for end in (col.FROM, col.TO, col.FEEDER):
        columns += if_given(end.label, texts_of(cables.table, end))
    return columns


def _whole_number(value: float) -> Shown | None:
    return None if math.isnan(value) else Shown(value, f"{value:.0f}")


def _years_cell(cables: Register, row: int) -> Shown | None:
    text = cables.laid_text(row) if row < len(cables) else ""
    return Shown(float(cables.sections.year_laid[cables.sections_of(row)].min()), text) if text else None


def _chance_column(context: Context, size: int) -> _Column:
    fleet, outlook = context.shared(fleet_study.fleet), context.shared(fleet_study.outlook)
    chances = np.full(size, np.nan)
    chances[fleet.rows[fleet.in_service]] = outlook.probability[fleet.in_service]
    return _Column(
        f"{'Assumed chance' if fleet.assumed else 'Chance'} in {count(outlook.years, 'year')}",
        Lazy(chances.tolist(), lambda p: None if math.isnan(p) else Shown(100 * p, percent(p, 2), "%")),
    )


def _test_columns(context: Context, names: list[str]) -> Iterator[_Column]:
    """Yield a column of grades for each kind of field test, and one for the first test of any kind that is due."""
    by_kind, today = context.shared(readable_findings)[0], context.today
    finder, columns = Finder(context.shared(cable_register)), []
    for _, findings in by_kind:
        by_cable = {cable: findings[name] for name in findings for cable in finder.names_meant(name)} | dict(
            findings
        )
        columns.append([by_cable.get(name) for name in names])
    for (kind, _), column in zip(by_kind, columns, strict=True):
        cells = [grade_cell(finding) if finding else "" for finding in column]
        yield _Column(f"{capitalised(kind.name)} grade", cells, True)
    if columns:
        due = [next_test_text(list(filter(None, of_cable)), today) for of_cable in zip(*columns, strict=True)]
        yield _Column("Next test", due, True)


def _search_texts(context: Context) -> list[str]:
    """Return each cable's words in lower case, with those in the user's own columns."""
    cables = context.shared(cable_register)
    unlisted = len(context.shared(all_cables).names) - len(cables)
    texts = [[*map(cell_text, column.cells), *[""] * unlisted] for column in cables.table.columns]
    if (sections := cables.sections).divided:
        parts = (cables.sections_of(row).tolist() for row in range(len(cables)))
        of_sections = [" ".join(f"{sections.keys[at]} {sections.types[at]}" for at in part) for part in parts]
        texts.append([*of_sections, *[""] * unlisted])
    texts += [list(map(str, column.cells)) for column in context.shared(_columns) if column.searched]
    return [" ".join(cells).casefold() for cells in zip(*texts, strict=True)]
