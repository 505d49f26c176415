"""This module finds failures that are known only to lie between two values, and units whose records begin late."""

from cablelife.engine.tables.cell import Cell
from cablelife.engine.tables.headers import header_means, unit_fits
from cablelife.engine.tables.lives.assignment import NOT_USED, RoleAssignment
from cablelife.engine.tables.lives.outcome import is_row_number, names_an_end
from cablelife.engine.tables.options import Question, row_list
from cablelife.engine.tables.profile import STATUSES, Profile, role_of
from cablelife.engine.tables.spec import AFTER, ENTRY
from cablelife.engine.tables.table import TableColumn
from cablelife.engine.tables.values import OPEN_ENDS
from cablelife.engine.tables.words import phrase_in
from cablelife.engine.units import alike, convert, quantity_of

EARLIER = {
    ENTRY.name: "The age at which the unit's records begin",
    AFTER.name: "The value at which it was last seen sound",
}
EARLIER_IN_WORDS = "the ages at which the records begin, or when each unit was last seen sound"


def _range_columns(roles: RoleAssignment, low: str, high: str) -> tuple[TableColumn, TableColumn] | None:
    """Return two columns that are named as the ends of a range, and keep that order in nearly every row."""
    wanted = [column for column in roles.table.columns if column.header in roles.samples]
    outcome = None if roles.spec.any_columns else roles.value_column()
    numeric = [
        column
        for column in (*roles.free_columns(), *wanted, *filter(None, [outcome]))
        if column.kind == "number"
    ]
    highs = [
        column
        for column in numeric
        if names_an_end(column, high) and column in (wanted or numeric) and outcome in (None, column)
    ]
    for lower in (column for column in numeric if names_an_end(column, low) and column not in wanted):
        for upper in highs:
            quantities = {quantity_of(lower.unit), quantity_of(upper.unit)}
            timed = roles.spec.any_columns or quantities <= {None, "time"}
            larger = _larger_rows(lower, upper) if timed and upper is not lower else None
            if larger is not None and 5 * len(larger) <= len(lower.cells):
                return lower, upper
    return None


def _in_unit_of(column: TableColumn, other: TableColumn) -> list[Cell]:
    if not (column.unit and other.unit) or column.unit == other.unit:
        return list(column.cells)
    return [
        convert(cell, column.unit, other.unit) if isinstance(cell, float) else cell for cell in column.cells
    ]


def _larger_rows(column: TableColumn, other: TableColumn) -> list[int] | None:
    """Return the rows in which a column exceeds the other, or None if they are different quantities."""
    if column.unit and other.unit and quantity_of(column.unit) != quantity_of(other.unit):
        return None
    pairs = enumerate(zip(_in_unit_of(column, other), other.cells, strict=True))
    return [
        i for i, (low, high) in pairs if isinstance(low, float) and isinstance(high, float) and low > high
    ]


def _is_open(cell: Cell) -> bool:
    return cell is None or (isinstance(cell, str) and cell.casefold() in OPEN_ENDS)


def find_interval(roles: RoleAssignment) -> None:
    """Find the two ends of an interval, and take them for `after` and the value."""
    if AFTER not in roles.spec.columns:
        return
    lower = roles.column_given_as(AFTER) or next(
        (column for column in roles.free_columns() if header_means(column.header, AFTER.name)), None
    )
    if lower is not None:
        upper = roles.value_column(besides=lower) or next(
            (column for column in roles.free_columns() if names_an_end(column, "upper", "end")), None
        )
        if upper is None or (
            lower.header not in roles.given_meanings and not _can_be_earlier(roles, lower, upper)
        ):
            return
    elif pair := _range_columns(roles, "lower", "upper") or _start_and_end(roles):
        lower, upper = pair
    else:
        return
    if not roles.spec.any_columns and not roles.spec.column(upper.name):
        upper = _as_outcome(roles, upper)
    _read_ends(roles, lower, upper)


def _start_and_end(roles: RoleAssignment) -> tuple[TableColumn, TableColumn] | None:
    """Return "start" and "end" as an interval's ends. Beside a status, they are taken for the entry and the value."""
    pair = _range_columns(roles, "start", "end")
    if pair is None or any(map(_is_open, pair[1].cells)):
        return pair
    watched = (
        any(role_of(column.header, *STATUSES) for column in roles.free_columns())
        and ENTRY in roles.spec.columns
    )
    text = f"Column “{pair[0].header}” may hold {EARLIER_IN_WORDS}."
    choices = {name: label for name, label in EARLIER.items() if roles.spec.column(name)}
    roles.ask_meaning(
        pair[0], text, choices | NOT_USED, f"It was taken for the {'first' if watched else 'second'}."
    )
    if watched:
        roles.give_role(pair[0], ENTRY)
        roles.samples = [pair[1].header]
    return None if watched else pair


def _as_outcome(roles: RoleAssignment, upper: TableColumn) -> TableColumn:
    """Take the upper end for the time, in a table whose columns are fixed."""
    time = next(column for column in roles.spec.columns if column.censorable and unit_fits("h", column))
    if upper.unit is None:
        choices = {unit.key: unit.symbol for unit in alike("h")}
        roles.log.ask(
            Question("unit", f"In which unit is the column “{upper.header}”?", choices, upper.header)
        )
    roles.give_role(upper, time)
    return roles.table.named(time.name)


def _read_ends(roles: RoleAssignment, lower: TableColumn, upper: TableColumn) -> None:
    lows, values = _in_unit_of(lower, upper), list(upper.cells)
    # Under "last sound", an empty cell is a failure at a known value. As a lower end it is a failure before the upper.
    ranged = names_an_end(lower, "lower", "start")
    after = list(lower.cells)
    for index, low in enumerate(lows):
        if _is_open(low):
            after[index] = 0.0 if (ranged or low is not None) and not _is_open(values[index]) else None
    survivors = [i for i, low in enumerate(lows) if not _is_open(low) and _is_open(values[i])]
    for index in survivors:
        values[index], after[index] = lows[index], None
    roles.give_role(lower, AFTER, after)
    roles.set_cells(upper, values)
    roles.outlasted = survivors
    roles.samples = [upper.header]
    ends = f"Each failure was taken to lie between its “{lower.header}” and its “{upper.header}”."
    roles.note(
        f"{ends} An open upper end marks a survivor: {row_list(roles.rows(survivors))}."
        if survivors
        else ends
    )


def _can_be_earlier(roles: RoleAssignment, earlier: TableColumn, value: TableColumn) -> bool:
    """Return whether a column can hold values from before the unit's last, and ask where it cannot."""
    if earlier.kind != "number" or is_row_number(earlier):
        return False
    larger = _larger_rows(earlier, value)
    if larger is None or 2 * len(larger) <= len(Profile.of(earlier).numbers):
        return larger is not None
    text = (
        f"By its header, column “{earlier.header}” holds values from before “{value.header}”, "
        f"but it is the larger in {row_list(roles.rows(larger))}."
    )
    roles.ask_meaning(
        earlier, text, {name: EARLIER[name] for name in EARLIER if roles.spec.column(name)} | NOT_USED
    )
    return False


def find_entry(roles: RoleAssignment) -> None:
    """Find the column of the ages at which the units' records begin."""
    if ENTRY not in roles.spec.columns or roles.table.find(ENTRY.name):
        return
    if told := roles.column_given_as(ENTRY):
        roles.give_role(told, ENTRY)
        return
    for column in roles.free_columns():
        if (
            header_means(column.header, ENTRY.name)
            and (value := roles.value_column(besides=column))
            and _can_be_earlier(roles, column, value)
        ):
            roles.give_role(column, ENTRY)
            return


def may_be_earlier(column: TableColumn, value: TableColumn) -> bool:
    """Return whether a column could hold entry ages: it never exceeds the times, and is of their size."""
    if column.kind != "number" or {quantity_of(column.unit), quantity_of(value.unit)} - {None, "time"}:
        return False
    if header_means(column.header, ENTRY.name):
        return True
    profile, times = Profile.of(column), Profile.of(value)
    if (
        len(profile.levels) < 2
        or not len(times.numbers)
        or profile.smallest < 0
        or _larger_rows(column, value)
    ):
        return False
    size = (
        convert(profile.largest, column.unit, value.unit) if column.unit and value.unit else profile.largest
    )
    return size >= times.median / 5 and not phrase_in(column.header, "hint", "harmless")
