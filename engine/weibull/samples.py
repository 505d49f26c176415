"""This module reads a project's table as a sample for each group."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from cablelife.engine.days import HOURS_PER_YEAR
from cablelife.engine.errors import InputError, with_doubts
from cablelife.engine.notes import Note
from cablelife.engine.phrases import (
    LONGEST_PLAIN_YEARS,
    Style,
    count,
    in_digits,
    listing,
    plain_duration,
    plain_number,
    with_unit,
)
from cablelife.engine.project.context import Context
from cablelife.engine.project.modes import by_mode, members, mode_warnings
from cablelife.engine.project.settings import grouping_names
from cablelife.engine.tables.lives.outcome import is_row_number, likely_values
from cablelife.engine.tables.spec import FAILED, ORIGIN, VALUE
from cablelife.engine.tables.table import UNGROUPED, Table, TableColumn, column_title
from cablelife.engine.units import UNITS, convert
from cablelife.engine.weibull.columns import SAMPLE, is_negative_polarity, read_sample, value_column
from cablelife.engine.weibull.model.sample import Sample
from cablelife.engine.weibull.settings import SampleSettings

_ROLES = {ORIGIN, *(column.name for column in SAMPLE.columns)} - {VALUE.name}


@dataclass(frozen=True, eq=False)
class Samples:
    """These are the samples of a project's table, one for each group, with the notes on how they were read."""

    table: Table
    title: str | None
    """The heading of the column that is analysed, or None for several columns side by side."""
    unit: str | None
    rows: Mapping[str, list[int]]
    """The indices in `table` of each group's entries."""
    groups: Mapping[str, Sample]
    modes: Mapping[str, Mapping[str, np.ndarray]]
    """By group and failure mode, which entries failed so."""
    by_mode: bool
    """Whether the groups are failure modes, and so share their specimens."""
    warnings: Sequence[Note]
    doubts: Sequence[Note]
    """Signs that the table does not mean what it was taken for. They go into the answer itself."""

    @property
    def symbol(self) -> str:
        """Return the symbol of the values' unit, which is empty if they have none."""
        return UNITS[self.unit].symbol if self.unit else ""

    @property
    def style(self) -> Style:
        """Return the style that writes a value with its unit."""
        return with_unit(self.symbol)

    def plain_style(self, value: float, digits: int) -> str:
        """Return a value with its unit for page one of a report: with no power of ten, and no life over 1,000 years."""
        if self.unit and UNITS[self.unit].quantity == "time":
            hours = convert(value, self.unit, "h")
            if LONGEST_PLAIN_YEARS * HOURS_PER_YEAR < hours < math.inf:
                return plain_duration(hours)
        return with_unit(self.symbol, plain_number)(value, digits)


def samples(context: Context) -> Samples:
    """Return a sample for each group of the project's table, and for each column that stands beside the first."""
    table, settings = context.table(SAMPLE), context.settings(SampleSettings)
    first = value_column(table, settings.value)
    columns = list(dict.fromkeys([first, *map(table.named, settings.beside)]))
    if any(column.unit != first.unit for column in columns):
        raise InputError("Samples side by side must be in one unit.", table=SAMPLE.key)
    grouping = grouping_names(table, settings.group_by)
    used = [*grouping, *(column.name for column in columns)]
    doubts = [*table.doubts(used), *(_rival_column_doubts(table, used) if settings.value is None else ())]
    rows: dict[str, list[int]] = {}
    groups: dict[str, Sample] = {}
    modes = {}
    for column in columns:
        # Samples side by side may differ in length.
        ragged = len(columns) > 1 and column.filled < len(table)
        present = [i for i, cell in enumerate(column.cells) if cell is not None] if ragged else []
        filled = table.take(present) if ragged else table
        with with_doubts(doubts):
            whole = read_sample(filled, filled.named(column.name), settings.zero_below)
        for group, (indices, failed, masks) in members(filled, settings.group_by, settings.modes_off).items():
            name = group
            if len(columns) > 1:
                name = ("" if group == UNGROUPED else f"{group}, ") + column_title(column, SAMPLE)
            rows[name] = [present[index] for index in indices] if ragged else indices
            groups[name], modes[name] = whole.take(indices).with_failures(failed), masks
    title = column_title(first, SAMPLE) if len(columns) == 1 else None
    notes = [
        *mode_warnings(table, settings.group_by, settings.modes_off),
        *context.input_notes(SAMPLE, grouping=grouping),
        *_column_notes(table, columns, settings, used),
    ]
    return Samples(
        table, title, first.unit, rows, groups, modes, by_mode(table, settings.group_by), notes, doubts
    )


def _rival_column_doubts(table: Table, used: Collection[str]) -> Iterator[Note]:
    """Yield a doubt where the headers and values do not show which column holds the results."""
    (best, first), *others = likely_values(table)
    accounted_for = {*used, *(doubt.column for doubt in table.source.doubts)}
    if rivals := [
        column.quoted_header for rank, column in others if rank == best and column.name not in accounted_for
    ]:
        yield Note.doubt(
            "rival_columns",
            f"Column {first.quoted_header} is analysed, but {listing(rivals, 3)} may hold the results instead.",
            "Choose the column (--value on the command line).",
        )


def _column_notes(
    table: Table, columns: Sequence[TableColumn], settings: SampleSettings, used: Collection[str]
) -> Iterator[Note]:
    if settings.value is None and len(likely_values(table)) > len(columns):
        fact = (
            f"The table has several columns of numbers, and “{column_title(columns[0], SAMPLE)}” is analysed."
        )
        yield Note.caution("several_columns", fact)
    if settings.zero_below and (zeros := sum(column.cells.count(0.0) for column in columns)):
        fact = f"A failure at zero counts as somewhere below {in_digits(settings.zero_below)}: {count(zeros, 'row')}."
        yield Note.caution("zeros_censored", fact)
    if any(map(is_negative_polarity, columns)):
        yield Note.caution(
            "negative_polarity", "The voltages are all negative, so their magnitudes are analysed."
        )
    if len(columns) > 1 and not table.numbers(FAILED, 1).all():
        yield Note.caution(
            "shared_survivors",
            "A row marked as a survivor is one in every sample.",
            "If that is wrong, give the samples a row each.",
        )
    accounted_for = {*_ROLES, *used}
    # A column with a unit is a measurement, and so neither a status nor a count.
    others = [column for column in table.columns if column.name not in accounted_for and not column.unit]
    if unused := [
        column.quoted_header for column in others if any(column.cells) and not is_row_number(column)
    ]:
        yield Note.caution("unused_columns", f"Not used: {listing(unused)}.")
