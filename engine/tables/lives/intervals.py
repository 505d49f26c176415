"""This module finds failures that are known only to lie between two values, and units whose records begin late."""

from cablelife.engine.errors import InputError
from cablelife.engine.tables.cell import Cell
from cablelife.engine.tables.headers import bare_name, header_means, unit_fits
from cablelife.engine.tables.lives.assignment import RoleAssignment
from cablelife.engine.tables.lives.outcome import is_row_number, names_an_end
from cablelife.engine.tables.profile import STATUSES, Profile, role_of
from cablelife.engine.tables.spec import AFTER, ENTRY, VALUE, Column
from cablelife.engine.tables.table import TableColumn
from cablelife.engine.tables.values import OPEN_ENDS
from cablelife.engine.tables.words import phrase_in, spaced, without_words
from cablelife.engine.units import alike, convert, quantity_of

_EARLIER = {
    ENTRY: "The age at which the unit's records begin",
    AFTER: "The value at which it was last seen sound",
}
EARLIER_IN_WORDS = "the ages at which the records begin, or when each unit was last seen sound"


def earlier_choices(roles: RoleAssignment) -> dict[str, str]:
    """Return the meanings, with their labels, that this kind of table has for values from before a unit's last."""
    return {role.name: label for role, label in _EARLIER.items() if roles.spec.column(role.name)}


def _range_columns(roles: RoleAssignment, low: str, high: str) -> tuple[TableColumn, TableColumn] | None:
    """Return two columns that are named as the ends of a range, and keep that order in nearly every row."""
    wanted = [column for column in roles.table.columns if column.header in roles.samples]
    outcome = None if roles.spec.any_columns else roles.value_column()
    candidates = (*roles.free_columns(), *wanted, *filter(None, [outcome]))
    numeric = [column for column in candidates if column.kind == "number"]
    possible = [column for column in numeric if column in (wanted or numeric) and outcome in (None, column)]
    highs = [column for column in possible if _stem(column, high) is not None]
    for lower in (column for column in numeric if _stem(column, low) is not None and column not in wanted):
        for upper in highs:
            # "MilesL" and "MilesU" are two ends too, unless the results are in another column.
            twins = _stem(lower, low) == _stem(upper, high) and roles.value_column() in (lower, upper)
            if not (twins or (names_an_end(lower, low) and names_an_end(upper, high))):
                continue
            quantities = {quantity_of(lower.unit), quantity_of(upper.unit)}
            timed = roles.spec.any_columns or quantities <= {None, "time"}
            larger = _larger_rows(lower, upper) if timed and upper is not lower else None
            if larger is not None and 5 * len(larger) <= len(lower.cells):
                return lower, upper
    return None


def _stem(column: TableColumn, end: str) -> str | None:
    """Return what a header says besides naming this end of a range, or None if it does not name it."""
    name = spaced(bare_name(column.header))
    return without_words(name, "hint", end) if phrase_in(name, "hint", end) else None


def _larger_rows(column: TableColumn, other: TableColumn) -> list[int] | None:
    """Return the rows in which a column exceeds the other, or None if they are different quantities."""
    if column.unit and other.unit and quantity_of(column.unit) != quantity_of(other.unit):
        return None
    pairs = enumerate(zip(column.cells_in(other.unit), other.cells, strict=True))
    return [
        i for i, (low, high) in pairs if isinstance(low, float) and isinstance(high, float) and low > high
    ]


def _is_open(cell: Cell) -> bool:
    return cell is None or (isinstance(cell, str) and cell.casefold() in OPEN_ENDS)


def find_interval(roles: RoleAssignment) -> None:
    """Find the two ends of an interval, and take them for `after` and the value."""
    if AFTER not in roles.spec.columns:
        return
    guessing = roles.options.layout not in ("rows", "two-lists")
    headed = (
        column for column in roles.free_columns() if guessing and header_means(column.header, AFTER.name)
    )
    if lower := roles.column_for(AFTER, headed):
        ends = (column for column in roles.free_columns() if names_an_end(column, "upper", "end"))
        upper = roles.value_column(besides=lower) or next(ends, None)
        if roles.options.layout == "intervals" and not (upper and roles.spec.column(upper.name)):
            upper = (_stated_ends(roles, lower) or (lower, None))[1]
        told = lower.header in roles.given_meanings
        if upper is None or not (told or _can_be_earlier(roles, lower, upper)):
            return
    elif guessing and (pair := _range_columns(roles, "lower", "upper") or _other_ends(roles)):
        lower, upper = pair
    else:
        return
    chosen = roles.samples or roles.table.find(VALUE.name)
    if not roles.spec.any_columns and not roles.spec.column(upper.name):
        if upper.unit is None:
            roles.log.ask_unit(upper.header, {unit.key: unit.symbol for unit in alike("h")})
        roles.give_role(upper, _time_role(roles))
        upper = roles.table.named(_time_role(roles).name)
    elif not chosen and upper is not roles.value_column(besides=lower):
        roles.give_role(upper, VALUE)
        upper = roles.table.named(VALUE.name)
    _read_ends(roles, lower, upper)
    roles.layout = "intervals" if roles.layout == "rows" else roles.layout


def _stated_ends(
    roles: RoleAssignment, lower: TableColumn | None = None
) -> tuple[TableColumn, TableColumn] | None:
    """Return the only two columns that can be an interval's ends, whatever their headers, or else ask for one."""
    outcomes = [
        column for column in roles.table.columns if roles.spec.column(column.name) in roles.spec.outcomes
    ]
    outcomes += [column for column in roles.table.columns if column.header in roles.samples]
    free = [column for column in roles.free_columns() if column.kind == "number"]
    free = [column for column in free if not (is_row_number(column) or Profile.of(column).is_yes_or_no)]
    free = [column for column in free if not role_of(column.header, "count", "count?")]
    pairs = [
        (low, high)
        for low in ([lower] if lower else free)
        for high in outcomes or free
        if high is not low and (lower or _larger_rows(low, high) == [])
    ]
    if not pairs:
        raise InputError("Intervals need two columns of numbers, of which one never exceeds the other.")
    if len(pairs) == 1:
        return pairs[0]
    if len({low for low, _ in pairs}) > 1:
        roles.ask_column(AFTER, "Which column holds the intervals' lower ends?", [low for low, _ in pairs])
    else:
        highs = [high for _, high in pairs]
        roles.ask_column(_time_role(roles), "Which column holds the intervals' upper ends?", highs)
    return None


def _other_ends(roles: RoleAssignment) -> tuple[TableColumn, TableColumn] | None:
    """Return "start" and "end" as an interval's ends. Beside a status, they are taken for the entry and the value."""
    pair = _range_columns(roles, "start", "end")
    if roles.options.layout == "intervals":
        return pair or _stated_ends(roles)
    if pair is None or any(map(_is_open, pair[1].cells)):
        return pair
    has_status = any(role_of(column.header, *STATUSES) for column in roles.free_columns())
    watched = has_status and ENTRY in roles.spec.columns
    assumed = f"It was taken for the {'first' if watched else 'second'}."
    roles.ask_meaning(pair[0], f"may hold {EARLIER_IN_WORDS}", earlier_choices(roles), assumed)
    if watched:
        roles.give_role(pair[0], ENTRY)
        roles.samples = [pair[1].header]
    return None if watched else pair


def _time_role(roles: RoleAssignment) -> Column:
    return next(column for column in roles.spec.outcomes if unit_fits("h", column))


def _read_ends(roles: RoleAssignment, lower: TableColumn, upper: TableColumn) -> None:
    lows, values = lower.cells_in(upper.unit), list(upper.cells)
    # Under "last sound", an empty cell is a failure at a known value. As a lower end it is a failure before the upper.
    name = spaced(bare_name(lower.header))
    stated = roles.options.layout == "intervals" or phrase_in(name, "hint", "lower", "start")
    ranged = (stated and not header_means(lower.header, AFTER.name)) or names_an_end(lower, "lower", "start")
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
    if survivors:
        ends += f" An open upper end marks a survivor: {roles.row_list(survivors)}."
    roles.note(ends)


def _can_be_earlier(roles: RoleAssignment, earlier: TableColumn, value: TableColumn) -> bool:
    """Return whether a column can hold values from before the unit's last, and ask where it cannot."""
    if earlier.kind != "number" or is_row_number(earlier):
        return False
    larger = _larger_rows(earlier, value)
    if larger is None or 2 * len(larger) <= len(Profile.of(earlier).numbers):
        return larger is not None
    if phrase_in(earlier.header, "hint", "truncated"):
        return False
    claim = f"holds values from before “{value.header}”, by its header, but it is the larger"
    roles.ask_meaning(earlier, f"{claim} in {roles.row_list(larger)}", earlier_choices(roles))
    return False


def find_entry(roles: RoleAssignment) -> None:
    """Find the column of the ages at which the units' records begin."""
    if ENTRY not in roles.spec.columns or roles.table.find(ENTRY.name):
        return
    headed = (column for column in roles.free_columns() if header_means(column.header, ENTRY.name))
    pairs = ((column, roles.value_column(besides=column)) for column in headed)
    earlier = (column for column, value in pairs if value and _can_be_earlier(roles, column, value))
    if entry := roles.column_for(ENTRY, earlier):
        roles.give_role(entry, ENTRY)


def may_be_earlier(column: TableColumn, value: TableColumn) -> bool:
    """Return whether a column could hold entry ages: it never exceeds the times, and is of their size."""
    if column.kind != "number" or {quantity_of(column.unit), quantity_of(value.unit)} - {None, "time"}:
        return False
    if header_means(column.header, ENTRY.name):
        return True
    # An age at entry stands beside an age at the end. Beside a time, a bare age describes the unit.
    if not without_words(column.header, "hint", "age") and not phrase_in(value.header, "hint", "age"):
        return False
    profile, times = Profile.of(column), Profile.of(value)
    if len(profile.levels) < 2 or profile.smallest < 0 or phrase_in(column.header, "hint", "harmless"):
        return False
    scale = convert(1.0, column.unit, value.unit) if column.unit and value.unit else 1.0
    sizeable = times.numbers.size > 0 and scale * profile.largest >= times.median / 5
    return sizeable and not _larger_rows(column, value)
