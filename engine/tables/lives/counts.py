"""This module reads rows that stand for several units: a count, or the numbers inspected, failed and survived."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from cablelife.engine.errors import InputError
from cablelife.engine.tables.cell import Cell, cell_text
from cablelife.engine.tables.headers import header_means
from cablelife.engine.tables.lives.assignment import RoleAssignment
from cablelife.engine.tables.lives.outcome import is_row_number
from cablelife.engine.tables.options import COUNTS, Question
from cablelife.engine.tables.profile import STATUSES, Profile, role_of
from cablelife.engine.tables.spec import AFTER, COUNT, FAILED, INSPECTED, ORIGIN, SURVIVED, Column
from cablelife.engine.tables.table import TableColumn, reading_doubt
from cablelife.engine.tables.values import is_worded_status
from cablelife.engine.tables.words import phrase_in

AS_COUNT = {COUNT.name: "How many units each row stands for"}
SMALL_COUNT = 5
"""A column of counts has some that are no larger. This is a rule of thumb."""
_MAINS_HZ = {50, 60, 400}
_HOW = {
    "once": "Each unit was taken to be inspected once, so a failure lies anywhere before its row's value.",
    "repeated": "The same units were taken to be inspected again and again, so a failure lies since the row before.",
    "cumulative": "The same units were taken to be inspected again and again, with the failures added up.",
    "exact": "The failures were taken to have happened at exactly their row's value.",
}


class _Units(NamedTuple):
    """These units share a row of the file and a fate. `failed` is 1 or 0, and `number` counts them."""

    row: int
    failed: float
    number: float
    after: Cell = None


def _count_column(roles: RoleAssignment, role: Column, *meanings: str) -> TableColumn | None:
    """Return the column of whole numbers that the user or its header gives this role, or None."""
    named = (column for column in roles.free_columns() if role_of(column.header, *meanings))
    unitless = (column for column in named if not column.unit and not is_row_number(column))
    counts = roles.column_for(role, unitless)
    return counts if counts and counts.kind == "number" and Profile.of(counts).whole else None


def split_failure_counts(roles: RoleAssignment) -> None:
    """Split each row that counts failures and survivors into one row for each."""
    failed = _count_column(roles, FAILED, "failed", "failed?")
    inspected = _count_column(roles, INSPECTED, "inspected", "at risk")
    inspected = inspected or _count_column(roles, INSPECTED, "count", "count?")
    survived = _count_column(roles, SURVIVED, "survived")
    if failed is None or not _counts_failures(roles, failed, inspected, survived):
        return
    failures = np.nan_to_num(failed.values)
    roles.give_role(failed, FAILED)
    other = survived or inspected
    if other is None:
        roles.note(f"Column “{failed.header}” was taken to count the failures in each row.")
        _ask_for_survivors(roles)
        outlasted, after, counts = set(roles.outlasted), roles.cells(AFTER), failures.tolist()
        _split(roles, [_Units(i, float(i not in outlasted), n, after[i]) for i, n in enumerate(counts)])
        return
    roles.give_role(other, COUNT, meaning=SURVIVED if survived else INSPECTED)
    rest = np.nan_to_num(other.values) - (0 if survived else failures)
    if survived and inspected:
        roles.meanings[inspected.header] = ""
    value = roles.value_column()
    if value is None or np.isnan(value.values).any():
        raise InputError(
            f"Beside the counts in “{failed.header}”, every row needs a time or a voltage as a number."
        )
    series = _series(roles, value)
    how = _how_counted(roles, failed, other, [(failures[rows], rest[rows]) for rows in series])
    if (rest < 0).any():
        message = f"more units failed than were inspected, by column “{other.header}”."
        raise roles.table.error(int(np.argmax(rest < 0)), message, FAILED)
    counted = bool(survived)
    units = (_units(roles, how, rows, failures[rows], rest[rows], value, counted=counted) for rows in series)
    _split(roles, sorted(chain.from_iterable(units), key=lambda part: (part.row, -part.failed)))


def _ask_for_survivors(roles: RoleAssignment) -> None:
    """Ask about other counts beside those of the failures, since a fit without the survivors is far too short."""
    choices = {SURVIVED.name: "How many survived", INSPECTED.name: "How many were inspected"}
    for column in roles.free_columns():
        counted = 0 in column.cells or phrase_in(column.header, "hint", "how many")
        if counted and Profile.of(column).whole and not column.unit and column is not roles.value_column():
            roles.ask_meaning(column, "may count the units that did not fail", choices, "It is not used.")


def _counts_failures(
    roles: RoleAssignment, failed: TableColumn, inspected: TableColumn | None, survived: TableColumn | None
) -> bool:
    """Return whether a column counts failures, and is not a status in codes or a flag beside a count of units."""
    profile = Profile.of(failed)
    told = roles.given_meanings
    if any(cell_text(cell) in roles.options.means for cell in failed.coded[0]):
        return False
    others = (column for column in roles.free_columns() if column is not failed)
    if not (survived or inspected) and any(map(_is_status, others)):
        return False
    if inspected and (inspected.header in told or role_of(inspected.header, "inspected", "at risk")):
        return profile.largest > 1 or Profile.of(inspected).largest > 1
    if profile.largest <= 1:
        return bool(survived and Profile.of(survived).largest > 1)
    # A status of 0, 1 and 2 holds codes, where "failures" of 0, 1 and 2 are counts.
    plural = phrase_in(failed.header, "hint", "counted")
    beside_counts = profile.largest > 2 or survived is not None or inspected is not None
    coded = (failed.header not in told or profile.largest <= 3) and phrase_in(failed.header, "hint", "coded")
    # Beside intervals and their counts, 0 to 3 are the usual codes for the kinds of censoring.
    kinds = profile.largest <= 3 and inspected and not survived and roles.table.find(AFTER.name)
    counts = plural or (beside_counts and not coded and not kinds)
    return bool(counts) and roles.value_column(besides=failed) is not None


def _is_status(column: TableColumn) -> bool:
    """Return whether a column plainly says of each row whether it failed."""
    if column.kind == "text":
        return is_worded_status(set(map(cell_text, column.coded[0])))
    return bool(role_of(column.header, *STATUSES)) and set(column.coded[0]) == {0.0, 1.0}


def _series(roles: RoleAssignment, value: TableColumn) -> list[list[int]]:
    """Return the indices of the rows that may follow one set of units, for each set, in order of their values."""
    chosen = (column for column in roles.free_columns() if column.header in roles.grouping)
    groups = roles.table.groups([key.name for key in (*roles.test_columns(), *chosen)])
    return [sorted(rows, key=value.values.__getitem__) for rows in groups.values()]


def _how_counted(
    roles: RoleAssignment,
    failed: TableColumn,
    other: TableColumn,
    series: Sequence[tuple[np.ndarray, np.ndarray]],
) -> str:
    """Return a key of `COUNTS`. The counts themselves show whether they can follow the same units."""
    # These are the units that were sound in one row, and are not inspected in the next.
    lost = np.concatenate([rest[:-1] - (failures + rest)[1:] for failures, rest in series])
    dwindles, carried = lost.size and (lost >= 0).all(), lost.size and not lost.any()
    constant = lost.size and all(len(set(failures + rest)) == 1 for failures, rest in series)
    adds_up = constant and all((np.diff(failures) >= 0).all() for failures, _ in series)
    # Survivors that only turn up in later rows were withdrawn, and not counted at each inspection.
    late = roles.meanings[other.header] == SURVIVED.name and all(rest[0] == 0 for _, rest in series)
    if roles.options.counts:
        how, sure = roles.options.counts, True
    elif carried or role_of(other.header, "at risk"):
        how, sure = "repeated", True
    elif phrase_in(failed.header, "hint", "cumulative"):
        how, sure = "cumulative", True
    elif roles.table.find(AFTER.name):
        how, sure = "exact", True
    elif late or phrase_in(other.header, "hint", "withdrawn"):
        how, sure = "exact", False
    else:
        how, sure = "once", not (dwindles or adds_up) and roles.meanings[other.header] == INSPECTED.name
    text = f"The columns “{failed.header}” and “{other.header}” count units."
    if sure:
        roles.note(text if roles.table.find(AFTER.name) else f"{text} {_HOW[how]}")
    else:
        doubt = reading_doubt(f"{text} {_HOW[how]} The file does not show how they were counted.")
        roles.log.ask(Question("counts", f"{text} How were the failures found?", COUNTS, doubt=doubt))
    return how


def _units(
    roles: RoleAssignment,
    how: str,
    rows: Sequence[int],
    new: np.ndarray,
    leaving: np.ndarray,
    value: TableColumn,
    *,
    counted: bool,
) -> list[_Units]:
    """Return the failures and the survivors that each row of one series adds.

    `new` and `leaving` are those rows' numbers of failed and of sound units.
    With `counted`, the file gives the survivors; otherwise they are what is left of those inspected.
    """
    if how == "cumulative":
        new = np.diff(new, prepend=0)
    # A count of withdrawals is no running total, whereas units that are still sound come up again in the next row.
    running = np.append(leaving[1:] + new[1:], 0)
    withdrawals = counted and (running > leaving).any()
    if how in ("repeated", "cumulative") and not withdrawals:
        leaving = leaving - running
    if (wrong := (new < 0) | (leaving < 0)).any():
        message = "these counts cannot follow the same units over time."
        raise roles.table.error(rows[int(wrong.argmax())], message, FAILED)
    given, before = roles.cells(AFTER), [0.0, *(value.cells[row] for row in rows)]
    after: dict[str, Sequence[Cell]] = {"once": [0.0] * len(rows), "exact": [given[row] for row in rows]}
    failures = zip(rows, new.tolist(), after.get(how, before), strict=False)
    survivors = [_Units(row, 0.0, number) for row, number in zip(rows, leaving.tolist(), strict=True)]
    return [_Units(row, 1.0, number, sound) for row, number, sound in failures] + survivors


def _split(roles: RoleAssignment, units: Sequence[_Units]) -> None:
    """Give each part a row. The first part of a row keeps its number, and the second gets a new one."""
    table, units = roles.table, [part for part in units if part.number]
    fresh, seen, numbers = max(table.row_numbers), set(), []
    for part in units:
        numbers.append((fresh := fresh + 1) if part.row in seen else table.row_numbers[part.row])
        seen.add(part.row)
    taken = table.take([part.row for part in units])
    renumbered = zip(numbers, taken.row_numbers, strict=True)
    left_out = {new: table.left_out[old] for new, old in renumbered if old in table.left_out}
    roles.table = replace(taken, row_numbers=tuple(numbers), left_out=left_out)
    roles.put(FAILED, [part.failed for part in units])
    roles.put(COUNT, [part.number for part in units])
    if any(part.after is not None for part in units):
        roles.put(AFTER, [part.after for part in units])
    if not table.find(ORIGIN) and len(seen) < len(units):
        roles.put(Column(ORIGIN, ORIGIN, "text"), [f"row {number}" for number in taken.row_numbers])
    roles.outlasted = ()


def find_count(roles: RoleAssignment) -> None:
    """Find the column that says how many units each row stands for, and set aside the rows that count none."""
    if roles.table.find(COUNT.name):
        return
    named = [column for column in roles.ungrouped_columns() if not column.unit]
    plain = [column for column in named if header_means(column.header, "count")]
    vague = [column for column in named if header_means(column.header, "count?")]
    # Beside a status, "number of events" counts the survivors too.
    numbered = (column for column in named if roles.codes and phrase_in(column.header, "hint", "how many"))
    events = (column for column in numbered if role_of(column.header, "failed", "failed?"))
    likely = chain(
        (column for column in plain if roles.value_column(besides=column)),
        (column for column in events if Profile.of(column).whole and Profile.of(column).smallest > 0),
        (column for column in vague if roles.options.layout == "counts" or _looks_like_counts(roles, column)),
        _stated_counts(roles) if roles.options.layout == "counts" else (),
    )
    counts = roles.column_for(COUNT, () if roles.options.layout == "rows" else likely)
    if counts is None:
        return
    roles.give_role(counts, COUNT)
    if none := [index for index, cell in enumerate(counts.cells) if cell == 0]:
        roles.note(
            f"Set aside, because column “{counts.header}” counts no unit there: {roles.row_list(none)}."
        )
        roles.table = roles.table.take([index for index, cell in enumerate(counts.cells) if cell != 0])


def _stated_counts(roles: RoleAssignment) -> Iterator[TableColumn]:
    """Yield the only column that can hold the counts, whatever its header, or else ask for it."""
    whole = (column for column in roles.free_columns() if not column.unit and Profile.of(column).whole)
    free = [column for column in whole if roles.value_column(besides=column)]
    unnamed = (column for column in free if not phrase_in(column.header, "hint", "measured", "outcome"))
    free = [column for column in unnamed if not is_row_number(column)] or free
    if not free:
        raise InputError("Counts need a column of whole numbers beside the values, and this table has none.")
    if len(free) == 1:
        yield free[0]
    else:
        roles.ask_column(COUNT, "Which column says how many units each row stands for?", free)


def _looks_like_counts(roles: RoleAssignment, column: TableColumn) -> bool:
    """Return whether the values bear out a header such as "n", which may also stand over cycles or specimens."""
    profile, value = Profile.of(column), roles.value_column(besides=column)
    if value is None or not profile.whole or profile.counts_rows or set(profile.levels) <= _MAINS_HZ:
        return False
    rising = len(profile.numbers) > 4 and (np.diff(profile.numbers) > 0).all()
    # A table of counts lists each outcome once.
    others = [
        other.cells for other in roles.table.columns if other is not column and not is_row_number(other)
    ]
    listed_once = 10 * len(set(zip(*others, strict=True))) >= 8 * len(column.cells)
    if profile.smallest > 100 and Profile.of(value).has_few_levels:
        return False
    claim = "may count the units in each row"
    if rising or not listed_once or profile.smallest > 100:
        roles.ask_meaning(column, claim, AS_COUNT, "It is not used, so each row counts once.")
        return False
    if profile.smallest > SMALL_COUNT and not roles.table.find(AFTER.name):
        roles.ask_meaning(
            column, claim, AS_COUNT, "It was taken for that, though none of its numbers is small."
        )
    roles.note(f"Column “{column.header}” was taken to count the units in each row.")
    return True
