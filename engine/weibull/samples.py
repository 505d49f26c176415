"""This module reads a project's table as a sample for each group."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from cablelife.engine.days import HOURS_PER_YEAR
from cablelife.engine.errors import InputError, MissingInputError, with_doubts
from cablelife.engine.lab.breakdowns import BREAKDOWNS, GIVE_U0, LENGTH, U0_UNKNOWN
from cablelife.engine.lab.multiples import AWAITING_U0, in_multiples, name_before_mark
from cablelife.engine.lab.rating import Rating, stated_u0_kv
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
from cablelife.engine.tables.headers import columns_named
from cablelife.engine.tables.lives.outcome import SETTING, is_row_number, likely_values
from cablelife.engine.tables.options import row_list
from cablelife.engine.tables.spec import AFTER, FAILED, ORIGIN, VALUE, TableSpec
from cablelife.engine.tables.table import UNGROUPED, Table, TableColumn, column_title
from cablelife.engine.units import ELECTRIC, UNITS, convert, quantity_of
from cablelife.engine.weibull.columns import SAMPLE, is_negative_polarity, read_sample
from cablelife.engine.weibull.model.sample import Sample
from cablelife.engine.weibull.settings import SampleSettings
from cablelife.engine.weibull.source import differing_conditions, source_spec, usual_grouping, value_column

_ROLES = {ORIGIN, *(column.name for column in SAMPLE.columns)} - {VALUE.name}


@dataclass(frozen=True, eq=False)
class Samples:
    """These are the samples of a project's table, one for each group, with the notes on how they were read."""

    table: Table
    spec: TableSpec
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
    multiples: bool = False
    """Whether the table holds multiples of U₀. The samples are in kV once U₀ is known."""
    u0_kv: float | None = None
    """The rated voltage, where it is known and the values are voltages."""
    length_m: float | None = None

    @property
    def is_strength(self) -> bool:
        """Return whether the values are breakdown voltages or field strengths."""
        return self.multiples or quantity_of(self.unit) in ELECTRIC

    def as_multiple(self, value: float) -> str:
        """Return a value as a multiple of U₀, such as "17.5 U₀", or nothing if it is no voltage or U₀ is unknown."""
        return (
            Rating(u0_kv=self.u0_kv).multiple(convert(value, self.unit, "kv"))
            if self.u0_kv and self.unit
            else ""
        )

    @property
    def symbol(self) -> str:
        """Return the symbol of the values' unit, which is empty if they have none."""
        return UNITS[self.unit].symbol if self.unit else "U₀" if self.multiples else ""

    @property
    def style(self) -> Style:
        """Return the style that writes a value with its unit."""
        return with_unit(self.symbol)

    def plain_style(self, value: float, digits: int) -> str:
        """Return a value with its unit for page one of a report: with no power of ten, and no life over 1,000 years."""
        if self.is_too_long(value):
            return plain_duration(convert(value, self.unit or "h", "h"))
        return with_unit(self.symbol, plain_number)(value, digits)

    def is_too_long(self, value: float) -> bool:
        """Return whether a value is a longer life than page one states."""
        timed = self.unit is not None and UNITS[self.unit].quantity == "time"
        return (
            timed and LONGEST_PLAIN_YEARS * HOURS_PER_YEAR < convert(value, self.unit or "h", "h") < math.inf
        )


def samples(context: Context) -> Samples:
    """Return a sample for each group of the project's table, and for each column that stands beside the first."""
    spec, settings = source_spec(context), context.settings(SampleSettings)
    table = context.table(spec)
    if table.find(AWAITING_U0):
        raise MissingInputError(U0_UNKNOWN, advice=GIVE_U0, table=table.key)
    first = value_column(table, settings.value)
    columns = list(dict.fromkeys([first, *map(table.named, settings.beside)]))
    if any((column.unit, in_multiples(column)) != (first.unit, in_multiples(first)) for column in columns):
        raise InputError("Samples side by side must be in one unit.", table=spec.key)
    names = [column.name for column in columns]
    group_by = usual_grouping(table, names) if settings.group_by is None else settings.group_by
    grouping = grouping_names(table, group_by)
    used, of_test = [*grouping, *names], spec is not SAMPLE
    unsure = settings.value is None and not of_test
    doubts = [*table.doubts(used), *(_rival_column_doubts(table, used) if unsure else ())]
    by_voltage = in_multiples(first) or quantity_of(first.unit) == "voltage"
    u0_kv = context.settings(Rating).u0_kv if by_voltage else None
    to_kv = u0_kv if in_multiples(first) else None
    rows: dict[str, list[int]] = {}
    groups: dict[str, Sample] = {}
    modes = {}
    for column in columns:
        # Samples side by side may differ in length, and a test may have the time of some specimens only.
        ragged = (len(columns) > 1 or of_test) and column.filled < len(table)
        present = [i for i, cell in enumerate(column.cells) if cell is not None] if ragged else []
        filled = table.take(present) if ragged else table
        if of_test and quantity_of(column.unit) != "time":
            # A breakdown test's intervals are those of its times.
            filled = filled.with_columns(other for other in filled.columns if other.name != AFTER.name)
        with with_doubts(doubts):
            whole = read_sample(filled, filled.named(column.name), settings.zero_below).scaled(to_kv or 1)
        for group, (indices, failed, masks) in members(filled, grouping, settings.modes_off).items():
            name = group
            if len(columns) > 1:
                name = ("" if group == UNGROUPED else f"{group}, ") + column_title(column, spec)
            rows[name] = [present[index] for index in indices] if ragged else indices
            groups[name], modes[name] = whole.take(indices).with_failures(failed), masks
    title = f"{name_before_mark(first.header)} [kV]" if to_kv else column_title(first, spec)
    notes = [
        *(_test_notes(table, columns, grouping) if of_test else ()),
        *mode_warnings(table, grouping, settings.modes_off),
        *context.input_notes(spec, grouping=grouping),
        *_column_notes(table, columns, settings),
        *(() if of_test else _unused_column_notes(table, columns, settings, used)),
    ]
    if u0_kv and (stated_kv := stated_u0_kv(table)) and not math.isclose(u0_kv, stated_kv, rel_tol=0.01):
        fact = f"The data give U₀ as {in_digits(stated_kv)} kV, but {in_digits(u0_kv)} kV was entered."
        doubts.append(Note.doubt("other_u0", fact, "Check the rated voltage U₀."))
    return Samples(
        *(
            table,
            spec,
            title if len(columns) == 1 else None,
            "kv" if to_kv else first.unit,
            rows,
            groups,
            modes,
        ),
        *(by_mode(table, grouping), notes, doubts),
        multiples=in_multiples(first),
        u0_kv=u0_kv,
        length_m=_common_length_m(table),
    )


def _common_length_m(table: Table) -> float | None:
    """Return the specimens' length, if the table gives the same for all."""
    for column in table.columns:
        if quantity_of(column.unit) == "length" and LENGTH in columns_named(
            [column.header or column.name], BREAKDOWNS
        ):
            lengths_m = set(column.cells_in("m"))
            return (
                length_m if len(lengths_m) == 1 and isinstance(length_m := lengths_m.pop(), float) else None
            )
    return None


def _test_notes(table: Table, columns: Sequence[TableColumn], grouping: Sequence[str]) -> Iterator[Note]:
    """Yield the cautions on a breakdown test whose unlike parts are pooled, or whose rows lack the value."""
    if differing := differing_conditions(table, [column.name for column in columns], grouping):
        titles = listing([f"“{column_title(column, BREAKDOWNS)}”" for column in differing])
        fact = f"Specimens that differ in {titles} are pooled, so the scatter is partly that of the test."
        yield Note.caution("conditions_pooled", fact, "Group by that too.")
    if len(columns) == 1 and columns[0].filled < len(table):
        empty = [row for row, cell in zip(table.row_numbers, columns[0].cells, strict=True) if cell is None]
        fact = f"Not analysed, for want of a value under “{column_title(columns[0], BREAKDOWNS)}”: {row_list(empty)}."
        yield Note.caution("rows_without_value", fact)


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


def _column_notes(table: Table, columns: Sequence[TableColumn], settings: SampleSettings) -> Iterator[Note]:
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


def _unused_column_notes(
    table: Table, columns: Sequence[TableColumn], settings: SampleSettings, used: Collection[str]
) -> Iterator[Note]:
    ranks = [rank for rank, _ in likely_values(table)]
    if settings.value is None and len(ranks) > len(columns):
        fact = (
            f"The table has several columns of numbers, and “{column_title(columns[0], SAMPLE)}” is analysed."
        )
        # Beside the settings of a test, the choice of its result is no news.
        yield (Note.routine if ranks[0] < SETTING <= ranks[1] else Note.caution)("several_columns", fact)
    accounted_for = {*_ROLES, *used}
    # A column with a unit is a measurement, and so neither a status nor a count.
    others = [column for column in table.columns if column.name not in accounted_for and not column.unit]
    if unused := [
        column.quoted_header for column in others if any(column.cells) and not is_row_number(column)
    ]:
        yield Note.routine("unused_columns", f"Not used: {listing(unused)}.")
