"""This module finds the column that holds the values at which a table's specimens failed."""

from cablelife.engine.tables.headers import bare_name, header_means, is_step_time
from cablelife.engine.tables.profile import Profile, is_row_number_header
from cablelife.engine.tables.spec import AFTER, ENTRY, ROLES, VALUE
from cablelife.engine.tables.table import Table, TableColumn
from cablelife.engine.tables.words import keys_for, phrase_in, spaced, without_words
from cablelife.engine.units import ELECTRIC, OUTCOMES, quantity_of

NAMED, MEASURED, UNKNOWN, SETTING = 3, 4, 5, 6
"""How little a column looks like the result of a test. The ranks before these are those of `_USUAL`."""
_USUAL = (VALUE.name, "breakdown_kv", "time_h")
_ROLE_NAMES = {column.name for column in ROLES}


def names_an_end(column: TableColumn, *ends: str) -> bool:
    """Return whether a header says no more than that it is this end of a range: "Time from", "lower bound", "t1"."""
    name = spaced(bare_name(column.header))
    rest = without_words(without_words(name, "hint", *ends), "hint", "measured", "outcome").split()
    return bool(phrase_in(name, "hint", *ends)) and set(rest) <= keys_for("hint", "bound")


def is_row_number(column: TableColumn) -> bool:
    """Return whether a column only numbers the rows. A header such as "No" is not enough: it may stand over counts."""
    header = column.header or column.name
    if column.kind != "number" or column.unit or column.name in _USUAL:
        return False
    profile = Profile.of(column)
    if is_row_number_header(header):
        return profile.whole and (profile.counts_rows or len(profile.levels) == len(profile.numbers))
    return profile.counts_rows and not phrase_in(header, "hint", "outcome", "measured")


def may_be_years(column: TableColumn) -> bool:
    """Return whether the cells could all be calendar years."""
    profile = Profile.of(column)
    return profile.whole and profile.smallest >= 1850 and profile.largest <= 2200


def likely_values(table: Table) -> list[tuple[int, TableColumn]]:
    """Return the columns that could be analysed, each with its rank. The likeliest has the lowest, and comes first."""
    others = (column for column in table.columns if column.name not in _ROLE_NAMES)
    numeric = [column for column in others if column.kind == "number" and any(column.cells)]
    candidates = [column for column in numeric if not is_row_number(column)]
    # One, two, three and so on may be all that was measured, unless the header says otherwise.
    if len(numeric) == 1 and not is_row_number_header(numeric[0].header or numeric[0].name):
        candidates = numeric
    ranked = [(_rank(column, alone=len(candidates) == 1), column) for column in candidates]
    if table.find(AFTER.name) or table.find(ENTRY.name):
        # Beside a range's start, the value is its end.
        ranked = [(0 if names_an_end(column, "upper", "end") else rank, column) for rank, column in ranked]
    # Of equals, a time goes before an age, which may only describe the specimen.
    return sorted(ranked, key=lambda pair: (pair[0], bool(phrase_in(pair[1].header, "hint", "age"))))


def _rank(column: TableColumn, *, alone: bool) -> int:
    if column.name in _USUAL:
        return _USUAL.index(column.name)
    name, quantity = bare_name(column.header or column.name), quantity_of(column.unit)
    if alone:
        return MEASURED
    if is_step_time(column.header) or header_means(column.header, "step time"):
        return SETTING + 1
    if quantity in ELECTRIC and header_means(name, "step") and len(Profile.of(column).levels) > 2:
        return MEASURED
    measurable = quantity is None or quantity in OUTCOMES
    if measurable and phrase_in(name, "hint", "outcome") and not Profile.of(column).is_yes_or_no:
        return NAMED
    setting = phrase_in(name, "hint", "setting", "harmless") or _is_set_by_the_test(column)
    if not measurable or setting or (may_be_years(column) and not phrase_in(name, "hint", "measured")):
        return SETTING
    timed = header_means(name, "time_h", "breakdown_kv", "breakdown_kv_per_mm")
    return MEASURED if quantity or timed or phrase_in(name, "hint", "measured") else UNKNOWN


def _is_set_by_the_test(column: TableColumn) -> bool:
    """Return whether values repeat so much that they were set. Times also repeat at inspections and limits."""
    profile = Profile.of(column)
    timed = quantity_of(column.unit) == "time" or header_means(column.header, "time_h")
    return profile.is_yes_or_no or (profile.has_few_levels and (not timed or len(profile.levels) == 1))
