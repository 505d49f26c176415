"""A project's table as a sample for each group."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from cablelife.engine.errors import InputError, with_doubts
from cablelife.engine.phrases import Style, count, listing, with_unit
from cablelife.engine.project.context import Context
from cablelife.engine.project.modes import by_mode, members, mode_warnings
from cablelife.engine.project.settings import grouping_names
from cablelife.engine.tables.lives.outcome import likely_values
from cablelife.engine.tables.spec import FAILED
from cablelife.engine.tables.table import Table, TableColumn, column_title
from cablelife.engine.tasks.shared.leads import series_label
from cablelife.engine.units import UNITS
from cablelife.engine.weibull.columns import (
    SAMPLE,
    is_negative_polarity,
    read_sample,
    unused_columns,
    value_column,
    value_columns,
)
from cablelife.engine.weibull.model.sample import Sample
from cablelife.engine.weibull.settings import SampleSettings


@dataclass(frozen=True, eq=False)
class Samples:
    table: Table
    title: str
    symbol: str
    rows: Mapping[str, list[int]]
    groups: Mapping[str, Sample]
    modes: Mapping[str, Mapping[str, np.ndarray]]
    """By group and failure mode, which entries failed so."""
    by_mode: bool
    """The groups are failure modes, and so share their specimens."""
    warnings: Sequence[str]
    doubts: Sequence[str]
    """Signs that the table does not mean what it was taken for. They go into the answer itself."""

    def after_doubts(self, answer: str) -> str:
        return " ".join([*self.doubts, answer])

    @property
    def style(self) -> Style:
        return with_unit(self.symbol)

    def about(self, group: str, sentence: str) -> str:
        return f"Group “{group}”: {sentence}" if len(self.groups) > 1 else sentence


def samples(context: Context) -> Samples:
    table, settings = context.table(SAMPLE), context.settings(SampleSettings)
    first = value_column(table, settings.value)
    columns = list(dict.fromkeys([first, *map(table.named, settings.beside)]))
    if any(column.unit != first.unit for column in columns):
        raise InputError("Samples side by side must be in one unit.", table=SAMPLE.key)
    grouping = grouping_names(table, settings.group_by)
    used = [*grouping, *(column.name for column in columns)]
    doubts = [*table.doubts(used), *(_rival_values(table, used) if settings.value is None else ())]
    rows: dict[str, list[int]] = {}
    groups: dict[str, Sample] = {}
    modes = {}
    for column in columns:
        # Samples side by side may differ in length.
        ragged = len(columns) > 1 and column.filled < len(table)
        present = [i for i, cell in enumerate(column.cells) if cell is not None] if ragged else []
        own = table.take(present) if ragged else table
        with with_doubts(doubts):
            whole = read_sample(own, own.named(column.name), settings.zero_below)
        for group, (indices, failed, own_modes) in members(
            own, settings.group_by, settings.modes_off
        ).items():
            name = group if len(columns) == 1 else series_label(group, column_title(column, SAMPLE))
            rows[name], groups[name] = (
                [present[index] for index in indices] if ragged else indices,
                whole.take(indices).failing(failed),
            )
            modes[name] = own_modes
    symbol = UNITS[first.unit].symbol if first.unit else ""
    title = column_title(first, SAMPLE) if len(columns) == 1 else f"the value [{symbol}]".removesuffix(" []")
    warnings = [
        *mode_warnings(table, settings.group_by, settings.modes_off),
        *context.input_notes(SAMPLE, grouping=grouping),
        *_column_warnings(table, columns, settings, used),
    ]
    return Samples(
        table, title, symbol, rows, groups, modes, by_mode(table, settings.group_by), warnings, doubts
    )


def _rival_values(table: Table, used: Collection[str]) -> Iterator[str]:
    """Where the headers and values do not show which column holds the results."""
    (best, first), *others = likely_values(table)
    doubted = {doubt.column for doubt in table.source.doubts}
    said = " ".join(table.doubts())
    rivals = [
        one.called
        for rank, one in others
        if rank == best and one.name not in {*used, *doubted} and one.called not in said
    ]
    if rivals:
        yield (
            f"Column {first.called} is analysed, but {listing(rivals, 3)} may hold the results instead. "
            "Choose the column (--value on the command line)."
        )


def _column_warnings(
    table: Table, columns: Sequence[TableColumn], settings: SampleSettings, used: Collection[str]
) -> Iterator[str]:
    if settings.value is None and len(value_columns(table)) > len(columns):
        yield f"The table has several columns of numbers, and “{column_title(columns[0], SAMPLE)}” is analysed."
    if settings.zero_below and (zeros := sum(column.cells.count(0.0) for column in columns)):
        yield f"A failure at zero counts as somewhere below {settings.zero_below:g}: {count(zeros, 'row')}."
    if any(map(is_negative_polarity, columns)):
        yield "The voltages are all negative, so their magnitudes are analysed."
    if len(columns) > 1 and not table.numbers(FAILED, 1).all():
        yield "A row marked as a survivor is one in every sample. If that is wrong, give the samples a row each."
    # A column with a unit is a measurement, and so neither a status nor a count.
    if others := [f"“{one.header or one.name}”" for one in unused_columns(table, used) if not one.unit]:
        yield f"Not used: {listing(others)}."
