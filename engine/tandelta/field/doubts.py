"""This module finds the reasons to doubt that the field measurements were read as they were meant."""

import re
from collections.abc import Iterator

import numpy as np

from cablelife.engine.assets.wording import rows_where, says
from cablelife.engine.left_out import FEW_PER_CENT
from cablelife.engine.notes import Note
from cablelife.engine.phrases import count, listing
from cablelife.engine.project.context import Context
from cablelife.engine.tables.headers import bare_name, columns_named
from cablelife.engine.tables.table import Table
from cablelife.engine.tables.words import has_clue, key_of
from cablelife.engine.tandelta.field import columns as col
from cablelife.engine.tandelta.field import study as field
from cablelife.engine.tandelta.field.entry import rows_named
from cablelife.engine.units import quantity_of

_MEANS = (col.TAN_DELTA, *(mean for mean, _ in col.SIDE_BY_SIDE.values()))
_CHANGE_MEANING = "You can change what a column means under Data."


def measurement_doubts(context: Context) -> list[Note]:
    """Return the doubts on the measurements' columns and rows, beyond those that the reader has raised."""
    tests = context.table(col.MEASUREMENTS)
    return [*_column_doubts(tests), *_empty_row_doubts(tests), *_averaging_doubts(context)]


def reading_doubts(context: Context, cable: str = "") -> Iterator[Note]:
    """Yield doubts on grades that rest on an impossible reading or a broken-off test: all, or those of one cable."""
    measured, tests = context.shared(field.measured), context.table(col.MEASUREMENTS)
    places = [
        f"“{measured.cable_name(flag.entry)}” (row {flag.row})"
        for flag in context.shared(field.flagged_entries)
        if flag.note.topic in ("negative_reading", "implausible_reading")
        and measured.current[flag.entry]
        and cable in ("", measured.cable_name(flag.entry))
    ]
    if places:
        fact = (
            f"A reading of {listing(places, 4)} is negative or implausible. It is used as it stands, so the grade may "
            "be wrong."
        )
        yield Note.doubt(
            "impossible_reading", fact, "Check its unit, or empty the cell if it is a placeholder."
        )
    tests = tests.take(rows_named(tests, cable)) if cable else tests
    for column in (column for column in tests.columns if column.kind == "text"):
        if (rows := rows_where(column, _tells_of_breaking_off)).any():
            fact = (
                f"Column {column.quoted_header} says “{column.cells[rows.argmax()]}” in row "
                f"{tests.row_numbers[rows.argmax()]}. The grade rests on tan δ alone, and takes no account of that."
            )
            yield Note.doubt("test_broken_off", fact)


def _tells_of_breaking_off(remark: str) -> bool:
    return says(remark, "test broken off") and not has_clue(remark, "earlier event")


def _column_doubts(table: Table) -> Iterator[Note]:
    """Yield doubts where the column taken for the mean may be another, or an unused one may be the deviation."""
    for column in filter(None, (table.find(mean.name) for mean in _MEANS)):
        remarks = re.findall(r"[(\[]([^)\]]*)", column.header)
        if any(has_clue(remark, "deviation", "not the mean", fold=key_of) for remark in remarks):
            fact = f"Column “{column.header}” was taken for the mean tan δ, but its header says otherwise."
            yield Note.doubt("not_the_mean", fact, _CHANGE_MEANING)
    spreads = (col.DEVIATION, *(spread for _, spread in col.SIDE_BY_SIDE.values()))
    has_deviation = any(map(table.has, spreads))
    for column in table.columns:
        if (
            col.MEASUREMENTS.column(column.name)
            or quantity_of(column.unit) != "fraction"
            or not column.filled
        ):
            continue
        parts = (bare_name(column.header), *re.findall(r"[(\[]([^)\]]*)", column.header))
        if any(has_clue(part, "not the mean", "other quantity", fold=key_of) for part in parts):
            continue
        is_spread = any(has_clue(part, "deviation", fold=key_of) for part in parts)
        if not is_spread and col.TAN_DELTA in columns_named([column.header], col.MEASUREMENTS):
            fact = f"Column “{column.header}” is not used, though it may be the mean tan δ."
            yield Note.doubt("unused_mean", fact, _CHANGE_MEANING)
        elif not has_deviation:
            fact = (
                f"Column “{column.header}” is not used. If it is the deviation, the grades may be too good."
            )
            yield Note.doubt("unused_deviation", fact, _CHANGE_MEANING)


def _empty_row_doubts(table: Table) -> Iterator[Note]:
    unread = np.isnan([table.numbers(mean) for mean in _MEANS if table.has(mean)]).all(axis=0)
    unread = unread & (table.numbers(col.REPAIRED, 0) != 1)
    if unread.mean() > FEW_PER_CENT:
        fact = (
            f"The measurements have no tan δ in {count(int(unread.sum()), 'row')} of {len(table):,}, first in row "
            f"{table.row_numbers[int(unread.argmax())]}. The grades rest on the other rows."
        )
        yield Note.doubt("rows_without_reading", fact)


def _averaging_doubts(context: Context) -> Iterator[Note]:
    """Yield a doubt where rows with no phase are averaged, since two sound phases would hide a bad one."""
    measured = context.shared(field.measured)
    flags = context.shared(field.flagged_entries)
    entries = (flag.entry for flag in flags if flag.note.topic == "averaged_rows")
    if names := [f"“{measured.cable_name(entry)}”" for entry in entries if not measured.phase_name(entry)]:
        fact = (
            f"Rows of {listing(list(dict.fromkeys(names)), 4)} name no phase, and are averaged as single readings. "
            "If they are different phases, a bad one may be hidden."
        )
        yield Note.doubt("phases_averaged", fact, "Say which column holds the phase.")
