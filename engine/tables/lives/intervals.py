"""Failures that are known only to lie between two values, and units that came under watch late."""

from cablelife.engine.tables.headers import fits, says
from cablelife.engine.tables.lives.outcome import is_row_number, names_an_end
from cablelife.engine.tables.lives.work import NOT_USED, Work
from cablelife.engine.tables.options import Question, row_list
from cablelife.engine.tables.profile import STATUSES, Profile, role_of
from cablelife.engine.tables.spec import AFTER, ENTRY
from cablelife.engine.tables.table import Cell, TableColumn
from cablelife.engine.tables.values import OPEN_ENDS
from cablelife.engine.tables.words import phrase_in
from cablelife.engine.units import alike, convert, quantity_of

EARLIER = {
    ENTRY.name: "The age at which the unit's records begin",
    AFTER.name: "The value at which it was last seen sound",
}
EARLIER_IN_WORDS = "the ages at which the records begin, or when each unit was last seen sound"


def _pair(work: Work, low: str, high: str) -> tuple[TableColumn, TableColumn] | None:
    """Two columns that are named as the ends of a range, and keep that order in nearly every row."""
    wanted = [one for one in work.table.columns if one.header in work.samples]
    outcome = None if work.spec.any_columns else work.value()
    numeric = [one for one in (*work.free(), *wanted, *filter(None, [outcome])) if one.kind == "number"]
    highs = [
        one
        for one in numeric
        if names_an_end(one, high) and one in (wanted or numeric) and outcome in (None, one)
    ]
    for lower in (one for one in numeric if names_an_end(one, low) and one not in wanted):
        for upper in highs:
            timed = work.spec.any_columns or {quantity_of(lower.unit), quantity_of(upper.unit)} <= {
                None,
                "time",
            }
            larger = _larger_rows(lower, upper) if timed and upper is not lower else None
            if larger is not None and 5 * len(larger) <= len(lower.cells):
                return lower, upper
    return None


def _in_unit_of(column: TableColumn, other: TableColumn) -> list[Cell]:
    if not (column.unit and other.unit) or column.unit == other.unit:
        return list(column.cells)
    return [convert(one, column.unit, other.unit) if isinstance(one, float) else one for one in column.cells]


def _larger_rows(column: TableColumn, other: TableColumn) -> list[int] | None:
    """The rows in which a column exceeds the other; None if they are different quantities."""
    if column.unit and other.unit and quantity_of(column.unit) != quantity_of(other.unit):
        return None
    pairs = enumerate(zip(_in_unit_of(column, other), other.cells, strict=True))
    return [
        i for i, (low, high) in pairs if isinstance(low, float) and isinstance(high, float) and low > high
    ]


def _is_open(cell: Cell) -> bool:
    return cell is None or (isinstance(cell, str) and cell.casefold() in OPEN_ENDS)


def find_interval(work: Work) -> None:
    """Takes the two ends of an interval for `after` and the value."""
    if AFTER not in work.spec.columns:
        return
    lower = work.told_to_be(AFTER) or next((one for one in work.free() if says(one.header, AFTER.name)), None)
    if lower is not None:
        upper = work.value(besides=lower) or next(
            (one for one in work.free() if names_an_end(one, "upper", "end")), None
        )
        if upper is None or (lower.header not in work.told and not _agrees(work, lower, upper)):
            return
    elif pair := _pair(work, "lower", "upper") or _start_and_end(work):
        lower, upper = pair
    else:
        return
    if not work.spec.any_columns and not work.spec.column(upper.name):
        upper = _as_outcome(work, upper)
    _read_ends(work, lower, upper)


def _start_and_end(work: Work) -> tuple[TableColumn, TableColumn] | None:
    """Beside a status, these are the usual names for when a unit came under watch and when it left."""
    pair = _pair(work, "start", "end")
    if pair is None or any(map(_is_open, pair[1].cells)):
        return pair
    watched = any(role_of(one.header, *STATUSES) for one in work.free()) and ENTRY in work.spec.columns
    text = f"Column “{pair[0].header}” may hold {EARLIER_IN_WORDS}."
    choices = {name: label for name, label in EARLIER.items() if work.spec.column(name)}
    work.ask_meaning(
        pair[0], text, choices | NOT_USED, f"It was taken for the {'first' if watched else 'second'}."
    )
    if watched:
        work.take(pair[0], ENTRY)
        work.samples = [pair[1].header]
    return None if watched else pair


def _as_outcome(work: Work, upper: TableColumn) -> TableColumn:
    """In a table whose columns are fixed, the upper end is the time."""
    time = next(one for one in work.spec.columns if one.censorable and fits("h", one))
    if upper.unit is None:
        choices = {unit.key: unit.symbol for unit in alike("h")}
        work.remarks.ask(
            Question("unit", f"In which unit is the column “{upper.header}”?", choices, upper.header)
        )
    work.take(upper, time)
    return work.table.named(time.name)


def _read_ends(work: Work, lower: TableColumn, upper: TableColumn) -> None:
    lows, values = _in_unit_of(lower, upper), list(upper.cells)
    # Under "last sound", an empty cell is a failure at a known value. As a lower end it is a failure before the upper.
    ranged = names_an_end(lower, "lower", "start")
    after = [
        0.0
        if _is_open(low) and (ranged or low is not None) and not _is_open(value)
        else None
        if _is_open(low)
        else own
        for own, low, value in zip(lower.cells, lows, values, strict=True)
    ]
    survivors = [i for i, low in enumerate(lows) if not _is_open(low) and _is_open(values[i])]
    for index in survivors:
        values[index], after[index] = lows[index], None
    work.take(lower, AFTER, after)
    work.set_cells(upper, values)
    work.outlasted = survivors
    work.samples = [upper.header]
    ends = f"Each failure was taken to lie between its “{lower.header}” and its “{upper.header}”."
    work.note(
        f"{ends} An open upper end marks a survivor: {row_list(work.rows(survivors))}." if survivors else ends
    )


def _agrees(work: Work, earlier: TableColumn, value: TableColumn) -> bool:
    """Whether a column can hold values from before the unit's last. Asks where it cannot."""
    if earlier.kind != "number" or is_row_number(earlier):
        return False
    larger = _larger_rows(earlier, value)
    if larger is None or 2 * len(larger) <= len(Profile.of(earlier).numbers):
        return larger is not None
    text = (
        f"By its header, column “{earlier.header}” holds values from before “{value.header}”, "
        f"but it is the larger in {row_list(work.rows(larger))}."
    )
    work.ask_meaning(
        earlier, text, {name: EARLIER[name] for name in EARLIER if work.spec.column(name)} | NOT_USED
    )
    return False


def find_entry(work: Work) -> None:
    if ENTRY not in work.spec.columns or work.table.find(ENTRY.name):
        return
    if told := work.told_to_be(ENTRY):
        work.take(told, ENTRY)
        return
    for column in work.free():
        if (
            says(column.header, ENTRY.name)
            and (value := work.value(besides=column))
            and _agrees(work, column, value)
        ):
            work.take(column, ENTRY)
            return


def may_be_earlier(column: TableColumn, value: TableColumn) -> bool:
    """Whether a column could hold entry ages: it never exceeds the times, and is of their size."""
    if column.kind != "number" or {quantity_of(column.unit), quantity_of(value.unit)} - {None, "time"}:
        return False
    if says(column.header, ENTRY.name):
        return True
    own, times = Profile.of(column), Profile.of(value)
    if len(own.levels) < 2 or not len(times.numbers) or own.smallest < 0 or _larger_rows(column, value):
        return False
    size = convert(own.largest, column.unit, value.unit) if column.unit and value.unit else own.largest
    return size >= times.median / 5 and not phrase_in(column.header, "hint", "harmless")
