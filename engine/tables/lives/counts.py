"""Rows that stand for several units: a count, or the numbers that were inspected, failed and survived."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cablelife.engine.errors import InputError
from cablelife.engine.tables.headers import says
from cablelife.engine.tables.lives.outcome import is_row_number
from cablelife.engine.tables.lives.work import NOT_USED, Work
from cablelife.engine.tables.options import COUNTS, Question, row_list
from cablelife.engine.tables.profile import Profile, role_of
from cablelife.engine.tables.spec import AFTER, COUNT, FAILED, GROUP, INSPECTED, ORIGIN, SURVIVED, Column
from cablelife.engine.tables.table import Cell, TableColumn
from cablelife.engine.tables.words import phrase_in

AS_COUNT = {COUNT.name: "How many units each row stands for"}
_MAINS_HZ = {50, 60, 400}
_HOW = {
    "once": "Each unit was taken to be inspected once, so a failure lies anywhere before its row's value.",
    "repeated": "The same units were taken to be inspected again and again, so a failure lies since the row before.",
    "cumulative": "The same units were taken to be inspected again and again, with the failures added up.",
    "exact": "The failures were taken to have happened at exactly their row's value.",
}


class _Units(NamedTuple):
    """Units that share a row of the file and a fate."""

    row: int
    failed: float
    number: float
    after: Cell = None


def _counting(work: Work, role: Column, *meanings: str) -> TableColumn | None:
    named = (one for one in work.free() if not one.unit and role_of(one.header, *meanings))
    found = work.told_to_be(role) or next((one for one in named if not is_row_number(one)), None)
    return found if found and found.kind == "number" and Profile.of(found).whole else None


def find_tallies(work: Work) -> None:
    """Splits each row that counts failures and survivors into one row for each."""
    failed = _counting(work, FAILED, "failed", "failed?")
    inspected = _counting(work, INSPECTED, "inspected", "at risk") or _counting(
        work, INSPECTED, "count", "count?"
    )
    survived = _counting(work, SURVIVED, "survived")
    if failed is None or not _counts_failures(work, failed, inspected, survived):
        return
    failures = np.nan_to_num(Profile.of(failed).values)
    work.take(failed, FAILED)
    other = survived or inspected
    if other is None:
        work.note(f"Column “{failed.header}” was taken to count the failures in each row.")
        outlasted = set(work.outlasted)
        after = work.cells(AFTER)
        _split(
            work, [_Units(i, float(i not in outlasted), n, after[i]) for i, n in enumerate(failures.tolist())]
        )
        return
    work.take(other, COUNT, meaning=SURVIVED if survived else INSPECTED)
    rest = np.nan_to_num(Profile.of(other).values) - (0 if survived else failures)
    if survived and inspected:
        work.meanings[inspected.header] = ""
    value = work.value()
    if value is None or not Profile.of(value).filled == len(Profile.of(value).numbers) == len(value.cells):
        raise InputError(
            f"Beside the counts in “{failed.header}”, every row needs a time or a voltage as a number."
        )
    series = _series(work, value)
    how = _how_counted(work, failed, other, [(failures[rows], rest[rows]) for rows in series])
    if (rest < 0).any():
        message = f"more units failed than were inspected, by column “{other.header}”."
        raise work.table.error(int(np.argmax(rest < 0)), message, FAILED)
    units = [
        one
        for rows in series
        for one in _units(work, how, rows, failures, rest, value, counted=bool(survived))
    ]
    _split(work, sorted(units, key=lambda one: (one.row, -one.failed)))


def _counts_failures(
    work: Work, failed: TableColumn, inspected: TableColumn | None, survived: TableColumn | None
) -> bool:
    """As against a status in codes, or a flag beside a count of units."""
    own = Profile.of(failed)
    if inspected and (inspected.header in work.told or role_of(inspected.header, "inspected", "at risk")):
        return own.largest > 1 or Profile.of(inspected).largest > 1
    if own.largest <= 1:
        return bool(survived and Profile.of(survived).largest > 1)
    # A status of 0, 1 and 2 holds codes, where "failures" of 0, 1 and 2 are counts.
    plural = phrase_in(failed.header, "hint", "counted")
    beside_counts = own.largest > 2 or survived is not None or inspected is not None
    counts = plural or (
        beside_counts and (failed.header in work.told or not phrase_in(failed.header, "hint", "coded"))
    )
    return bool(counts) and work.value(besides=failed) is not None


def _series(work: Work, value: TableColumn) -> list[list[int]]:
    """The rows that may follow one set of units, in order of their values."""
    keys = [one.name for one in (*filter(None, [work.table.find(GROUP.name)]), *work.stresses())]
    keys += [one.name for one in work.free() if one.header in (work.options.grouping or ())]
    order = Profile.of(value).values
    return [sorted(rows, key=order.__getitem__) for rows in work.table.groups(keys).values()]


def _how_counted(
    work: Work, failed: TableColumn, other: TableColumn, series: Sequence[tuple[np.ndarray, np.ndarray]]
) -> str:
    """A key of `COUNTS`. The counts themselves show whether they can follow the same units."""
    totals = [failures + rest for failures, rest in series]
    several = any(len(failures) > 1 for failures, _ in series)
    dwindles = several and all(
        (total[1:] <= rest[:-1]).all() for total, (_, rest) in zip(totals, series, strict=True)
    )
    carried = dwindles and all(
        (total[1:] == rest[:-1]).all() for total, (_, rest) in zip(totals, series, strict=True)
    )
    constant = several and all(len(set(total)) == 1 for total in totals)
    adds_up = constant and all((np.diff(failures) >= 0).all() for failures, _ in series)
    if work.options.counts:
        how, sure = work.options.counts, True
    elif carried or role_of(other.header, "at risk"):
        how, sure = "repeated", True
    elif phrase_in(failed.header, "hint", "cumulative"):
        how, sure = "cumulative", True
    elif work.table.find(AFTER.name):
        how, sure = "exact", True
    elif phrase_in(other.header, "hint", "withdrawn"):
        how, sure = "exact", False
    else:
        how, sure = "once", not (dwindles or adds_up) and work.meanings[other.header] == INSPECTED.name
    text = f"The columns “{failed.header}” and “{other.header}” count units."
    if sure:
        work.note(text if work.table.find(AFTER.name) else f"{text} {_HOW[how]}")
    else:
        doubt = f"{text} {_HOW[how]} The file does not show whether that is how they were counted."
        work.remarks.ask(Question("counts", f"{text} How were the failures found?", COUNTS, doubt=doubt))
    return how


def _units(
    work: Work,
    how: str,
    rows: Sequence[int],
    failures: np.ndarray,
    rest: np.ndarray,
    value: TableColumn,
    *,
    counted: bool,
) -> list[_Units]:
    """With `counted`, the file gives the survivors; otherwise they are what is left of those inspected."""
    new, leaving = failures[rows], rest[rows]
    if how == "cumulative":
        new = np.diff(new, prepend=0)
    # A count of withdrawals is no running total, whereas units that are still sound come up again in the next row.
    running = np.append(leaving[1:] + new[1:], 0)
    withdrawals = counted and (running > leaving).any()
    if how in ("repeated", "cumulative") and not withdrawals:
        leaving = leaving - running
    if (wrong := (new < 0) | (leaving < 0)).any():
        raise work.table.error(
            rows[int(wrong.argmax())], "these counts cannot follow the same units over time.", FAILED
        )
    given, before = work.cells(AFTER), [0.0, *(value.cells[row] for row in rows)]
    after: dict[str, Sequence[Cell]] = {"once": [0.0] * len(rows), "exact": [given[row] for row in rows]}
    return [
        one
        for row, sound, failed, left in zip(
            rows, after.get(how, before), new.tolist(), leaving.tolist(), strict=False
        )
        for one in (_Units(row, 1.0, failed, sound), _Units(row, 0.0, left))
    ]


def _split(work: Work, units: Sequence[_Units]) -> None:
    """A row's first part keeps its number. The second gets a new one."""
    table, units = work.table, [one for one in units if one.number]
    origins = table.find(ORIGIN)
    fresh, seen, numbers = max(table.row_numbers), set(), []
    for one in units:
        numbers.append((fresh := fresh + 1) if one.row in seen else table.row_numbers[one.row])
        seen.add(one.row)
    reasons = {
        new: table.left_out.get(table.row_numbers[one.row]) for new, one in zip(numbers, units, strict=True)
    }
    left_out = {number: reason for number, reason in reasons.items() if reason is not None}
    work.table = replace(
        table.take([one.row for one in units]), row_numbers=tuple(numbers), left_out=left_out
    )
    work.put(FAILED, [one.failed for one in units])
    work.put(COUNT, [one.number for one in units])
    if any(one.after is not None for one in units):
        work.put(AFTER, [one.after for one in units])
    if origins is None and len(seen) < len(units):
        work.put(Column(ORIGIN, ORIGIN, "text"), [f"row {table.row_numbers[one.row]}" for one in units])
    work.outlasted = ()


def find_count(work: Work) -> None:
    if work.table.find(COUNT.name):
        return
    grouping = work.options.grouping or ()
    named = [one for one in work.free() if not one.unit and one.header not in grouping]
    found = work.told_to_be(COUNT) or next(
        (one for one in named if says(one.header, "count") and work.value(one)), None
    )
    found = found or next((one for one in named if says(one.header, "count?") and _tallies(work, one)), None)
    if found is None:
        return
    work.take(found, COUNT)
    if none := [index for index, cell in enumerate(found.cells) if cell == 0]:
        work.note(
            f"Set aside, because column “{found.header}” counts no unit there: {row_list(work.rows(none))}."
        )
        work.table = work.table.take([index for index, cell in enumerate(found.cells) if cell != 0])


def _tallies(work: Work, column: TableColumn) -> bool:
    """Whether the values bear out a header such as "n", which may also stand over cycles or specimen numbers."""
    own, value = Profile.of(column), work.value(besides=column)
    if value is None or not own.whole or own.counts_rows or set(own.levels) <= _MAINS_HZ:
        return False
    rising = len(own.numbers) > 4 and (np.diff(own.numbers) > 0).all()
    # A table of counts lists each outcome once.
    others = [one.cells for one in work.table.columns if one is not column and not is_row_number(one)]
    listed_once = 10 * len(set(zip(*others, strict=True))) >= 8 * len(column.cells)
    if own.smallest > 100 and Profile.of(value).has_few_levels:
        return False
    if rising or not listed_once or own.smallest > 100:
        text = f"Column “{column.header}” may count the units in each row."
        work.ask_meaning(column, text, AS_COUNT | NOT_USED, "It is not used, so each row counts once.")
        return False
    work.note(f"Column “{column.header}” was taken to count the units in each row.")
    return True
