"""This module reads the ageing test of a project as the specimens of each material, with what is doubtful in it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from cablelife.engine.ageing import headers as words
from cablelife.engine.ageing.columns import AGEING, END_TIME, FAILED, TEMPERATURE, TIME, VALUE
from cablelife.engine.ageing.model.specimens import Specimens
from cablelife.engine.ageing.settings import GroupSettings
from cablelife.engine.days import HOURS_PER_YEAR
from cablelife.engine.errors import InputError, MissingInputError
from cablelife.engine.notes import Note
from cablelife.engine.phrases import (
    LONGEST_PLAIN_YEARS,
    Style,
    in_digits,
    listing,
    plain_duration,
    plain_number,
)
from cablelife.engine.project.context import Context
from cablelife.engine.project.settings import grouped, grouping_names
from cablelife.engine.tables.cell import cell_text
from cablelife.engine.tables.headers import header_means, stated_unit
from cablelife.engine.tables.lives.remarks import is_outer_flashover, telling_words
from cablelife.engine.tables.options import row_list
from cablelife.engine.tables.profile import role_of
from cablelife.engine.tables.spec import GROUP, ORIGIN, SHEET, SPECIMEN, Column
from cablelife.engine.tables.table import UNGROUPED, Table, TableColumn
from cablelife.engine.tables.words import phrase_in
from cablelife.engine.units import UNITS, convert, quantity_of

_LONGEST_H = {"h": 25_000, "months": 5 * HOURS_PER_YEAR}
"""Beyond these, a fitted time is given in years and not in the unit of the test."""
_WHOLE = 100.0


@dataclass(frozen=True, eq=False)
class Material:
    """A material is the specimens of one group."""

    specimens: Specimens
    rows: np.ndarray
    """The index of each specimen's row in the table."""
    initial: float | None = None
    """The unaged value where it is known without measurement: 100, for values in per cent of it."""


@dataclass(frozen=True, eq=False)
class Log:
    """A log is an ageing test's materials, with the words and units in which the user gave them."""

    table: Table
    materials: dict[str, Material]
    of_end_times: bool
    """Whether each specimen has only its time to an end point."""
    quantity: str
    unit: str
    time_unit: str
    notes: list[Note]

    def value_text(self, value: float, digits: int = 3) -> str:
        """Return a value of the measured property with its unit."""
        return f"{plain_number(value, digits)} {self.unit}".rstrip()

    def age_text(self, time_h: float) -> str:
        """Return the time of a withdrawal as the user gave it."""
        amount = in_digits(float(f"{convert(time_h, 'h', self.time_unit):.5g}"), ",")
        symbol = UNITS[self.time_unit].symbol
        return f"{amount} {symbol.removesuffix('s') if amount == '1' and len(symbol) > 1 else symbol}"

    def time_style(self, typical_h: float) -> Style:
        """Return the style for times near this one: in the test's own unit, or in years if they are long."""
        unit = "years" if typical_h > _LONGEST_H.get(self.time_unit, _LONGEST_H["h"]) else self.time_unit

        def text(time_h: float, digits: int) -> str:
            if time_h > LONGEST_PLAIN_YEARS * HOURS_PER_YEAR:
                return plain_duration(time_h)
            amount = convert(time_h, "h", unit)
            return f"{plain_number(amount, digits) if time_h > typical_h / 1000 else 0} {UNITS[unit].symbol}"

        return text

    def time_text(self, time_h: float) -> str:
        """Return a fitted time in the unit that suits it."""
        return self.time_style(time_h)(time_h, 3)

    def specimen_name(self, index: int) -> str:
        """Return the name of the specimen in the row at this index, or else its place in the file."""
        name, origin = (
            cell_text(c.cells[index]) if (c := self.table.find(n)) else "" for n in (SPECIMEN.name, ORIGIN)
        )
        return f"no. {name}" if name.isdecimal() else name or origin or f"row {self.table.row_numbers[index]}"


def ageing_log(context: Context) -> Log:
    """Return the project's ageing test, or raise `InputError` for a row that cannot be used."""
    table, group_by = context.table(AGEING), context.settings(GroupSettings).group_by
    names = grouping_names(table, group_by)
    notes, of_end_times = context.input_notes(AGEING, grouping=names), not table.has(VALUE)
    time = _time_column(table, of_end_times=of_end_times)
    measured = time if of_end_times else VALUE
    if len(blank := np.flatnonzero(np.isnan(table.numbers(measured)))):
        rows = row_list([table.row_numbers[index] for index in blank])
        notes.append(Note.routine("no_value", f"There is no result yet in {rows}."))
        table = table.take(np.setdiff1d(np.arange(len(table)), blank).tolist())
    time_h, oven_c = table.numbers(replace(time, required=True)), table.numbers(TEMPERATURE)
    aged = time_h > 0
    if not np.isnan(oven_c[aged]).all() and (unknown := aged & np.isnan(oven_c)).any():
        raise table.error(
            int(unknown.argmax()), "The specimen was aged, but has no temperature.", TEMPERATURE
        )
    failed, remarks = _failures(table)
    specimens = Specimens.of(time_h, table.numbers(measured), oven_c, failed)
    stored = table.named(measured.name)
    groups, shared = _groups(table, specimens, group_by, of_end_times=of_end_times)
    relative = (
        stored.unit == "pct" and words.says(stored.header, "retained") and specimens.value.max() < 2 * _WHOLE
    )
    materials = {name: _material(specimens, rows, relative=relative) for name, rows in groups.items()}
    notes += [*remarks, *shared, *_unused_columns(table, specimens, groups, names, of_end_times=of_end_times)]
    if any(material.initial for material in materials.values()):
        notes.append(Note.routine("relative", "The values are taken to be in per cent of the unaged value."))
    unit = UNITS[stored.unit].symbol if stored.unit else words.unit_text(stored.header)
    quantity = words.name_text(stored.header) or "value"
    return Log(
        table, materials, of_end_times, quantity, unit, _time_unit(table.named(time.name), time_h), notes
    )


def _time_unit(column: TableColumn, time_h: np.ndarray) -> str:
    """Return the unit in which to speak of times. Where each cell had its own, it is the longest that suits all."""
    if column.unit == "h" and column.header and not stated_unit(column.header):
        whole = (
            unit
            for unit in ("months", "weeks", "days")
            if not (convert(time_h, "h", unit).round(6) % 1).any()
        )
        return next(whole, "h")
    return column.unit or "h"


def _time_column(table: Table, *, of_end_times: bool) -> Column:
    """Return the column of the times. A plain column of times with no values beside it holds times to an end point."""
    if table.has(END_TIME) and not of_end_times:
        raise InputError(
            "The table has both measured values and times to an end point.",
            advice="Keep one.",
            table=table.key,
        )
    if table.has(END_TIME) or not of_end_times:
        return END_TIME if of_end_times else TIME
    header = table.named(TIME.name).header if table.has(TIME) else ""
    if not header or words.is_ageing_time(header) or (table.numbers(TIME) == 0).any():
        raise MissingInputError(
            "The table has no measured values.",
            advice="Enter them, or say which column holds them, or which holds times to an end point.",
            table=table.key,
        )
    return TIME


def _failures(table: Table) -> tuple[np.ndarray, list[Note]]:
    """Return which specimens broke. A remark counts where the row has no mark of its own, and raises a doubt."""
    marks, notes = table.numbers(FAILED), []
    for column in (
        c for c in table.columns if c.kind == "text" and not AGEING.column(c.name) and c.name != ORIGIN
    ):
        described = None not in column.cells and not header_means(column.header, "remarks")
        remarks: dict[str, list[int]] = {}
        for index in np.flatnonzero(np.isnan(marks)).tolist():
            if (text := cell_text(column.cells[index])) and telling_words(text, in_status=described):
                remarks.setdefault(text, []).append(index)
        parts = []
        for text, indices in remarks.items():
            survived = bool(phrase_in(text, "remark", "survived")) or is_outer_flashover(text)
            marks[indices] = not survived
            rows = row_list([table.row_numbers[index] for index in indices], 4)
            parts.append(f"“{text}” ({rows}) was counted as {'not broken' if survived else 'a valid result'}")
        if parts:
            fact = f"Column “{column.header}” has remarks that may mean no valid result: {listing(parts, 4)}."
            notes.append(
                Note.doubt("remarks", fact, "Say in the column “Failed” whether each broke, or leave it out.")
            )
    return np.nan_to_num(marks, nan=1), notes


def _groups(
    table: Table, specimens: Specimens, group_by: Sequence[str] | None, *, of_end_times: bool
) -> tuple[dict[str, np.ndarray], list[Note]]:
    """Return each group's rows. Unaged specimens in a group of their own serve the groups that have none."""
    groups = {name: np.array(rows) for name, rows in grouped(table, group_by).items()}
    batch = np.nan_to_num(specimens.oven_c) if of_end_times else specimens.withdrawals[1]
    by_group = [set(batch[rows].tolist()) for rows in groups.values()]
    column = table.find(GROUP.name)
    of_materials = group_by is not None or (column is not None and words.says(column.header, "population"))
    if not of_materials and 1 < len(groups) == sum(map(len, by_group)) == len(set().union(*by_group)):
        fact = f"The groups only name the {'ovens' if of_end_times else 'withdrawals'}, so they are fitted as one."
        return {UNGROUPED: np.arange(len(table))}, [Note.caution("groups_are_withdrawals", fact)]
    unaged = [name for name, rows in groups.items() if not specimens.time_h[rows].any()]
    lacking = [name for name, rows in groups.items() if specimens.time_h[rows].all()]
    if len(unaged) != 1 or not lacking or len(lacking) + 1 < len(groups):
        return groups, []
    fact = f"The specimens of “{unaged[0]}” are taken as the unaged ones of every other group."
    note = Note("caution" if len(lacking) > 1 else "routine", "shared_unaged", fact)
    return {name: np.append(groups[unaged[0]], groups[name]) for name in lacking}, [note]


def _material(specimens: Specimens, rows: np.ndarray, *, relative: bool) -> Material:
    """Return a material. Where its values are per cent retained, an unaged 100 is a definition and no measurement."""
    chosen = specimens.take(rows)
    unaged = chosen.value[chosen.time_h == 0]
    if (relative or len(unaged)) and (unaged == _WHOLE).all() and chosen.time_h.any():
        return Material(chosen.take(chosen.time_h > 0), rows[chosen.time_h > 0], _WHOLE)
    return Material(chosen, rows)


def _unused_columns(
    table: Table,
    specimens: Specimens,
    groups: dict[str, np.ndarray],
    grouping: Sequence[str],
    *,
    of_end_times: bool,
) -> Iterator[Note]:
    """Yield a doubt for each unused column that may change the answer: a count, a value, or another condition."""
    for column in table.columns:
        header = column.header or column.name
        if (
            AGEING.column(column.name)
            or column.name in (*grouping, ORIGIN)
            or len(set(column.cells) - {None}) < 2
        ):
            continue
        if of_end_times and role_of(header, "count"):
            yield Note.doubt(
                "unused", f"Column “{header}” may count specimens, but each row was taken for one."
            )
        elif of_end_times and column.kind == "number" and words.is_property(header):
            fact = f"Column “{header}” is not used, and the times were taken for times to an end point."
            yield Note.doubt("unused", fact, "If it holds the measured values, read it as “Value”.")
        elif _is_condition(column, specimens, groups):
            shown = listing([f"“{cell_text(cell)}”" for cell in column.coded[0] if cell is not None], 4)
            fact = f"Column “{header}” may tell materials or ways of ageing apart: {shown}. They are fitted as one."
            yield Note.doubt("unused", fact, "Group by it to see each.")


def _is_condition(column: TableColumn, specimens: Specimens, groups: dict[str, np.ndarray]) -> bool:
    """Return whether a column's few levels divide the aged specimens of a group, and its header makes that matter."""
    stress = quantity_of(column.unit) in ("voltage", "field", "frequency") and not words.is_property(
        column.header
    )
    named = words.says(column.header, "population", "condition", "stress", "ageing time", "oven")
    if not (stress or named or column.header == SHEET) or words.is_temperature(column.header):
        return False
    cells, batch = column.coded[1], specimens.withdrawals[1]
    for rows in (rows[specimens.time_h[rows] > 0] for rows in groups.values()):
        levels = len(set(cells[rows].tolist()))
        # A column that follows from the withdrawal, such as its date, tells nothing apart.
        within = len(set(zip(cells[rows], batch[rows], strict=True))) > len(set(batch[rows]))
        if 1 < levels <= len(rows) / 3 and (
            within or not (column.header == SHEET or words.says(column.header, "ageing time", "oven"))
        ):
            return True
    return False
