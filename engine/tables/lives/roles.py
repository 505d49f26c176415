"""This module gives the columns of a table of lives their roles: status, counts, intervals and entry ages.

A header only suggests a role. Where the values agree, the column is used. Where they do not settle it, a question is
raised that carries a doubt; and where they contradict the header, one that must be answered.
"""

from collections.abc import Mapping, Sequence

from cablelife.engine.tables.headers import column_for_unit
from cablelife.engine.tables.lives.assignment import STRESSES, RoleAssignment
from cablelife.engine.tables.lives.counts import find_count, split_failure_counts
from cablelife.engine.tables.lives.intervals import find_entry, find_interval
from cablelife.engine.tables.lives.outcome import is_row_number
from cablelife.engine.tables.lives.remarks import read_remarks
from cablelife.engine.tables.lives.status import find_status
from cablelife.engine.tables.lives.survivor_marks import read_survivor_marks, settle_empty_status
from cablelife.engine.tables.lives.unused_columns import judge_unused
from cablelife.engine.tables.profile import Profile
from cablelife.engine.tables.spec import COUNT, FAILED, GROUP, SUBGROUP, Column
from cablelife.engine.tables.table import TableColumn
from cablelife.engine.tables.words import phrase_in
from cablelife.engine.units import quantity_of


def assign_roles(
    roles: RoleAssignment, more_than: Mapping[str, Sequence[int]], texts: Mapping[str, Sequence[str]]
) -> None:
    """Run every step in order. In a table that is not of lives, only the marks of survivors are read.

    `more_than` holds the indices of cells such as ">48", and `texts` the file's cells.
    """
    if not roles.spec.of_lives:
        read_survivor_marks(roles, more_than, texts)
        return
    _divide_groups(roles)
    find_interval(roles)
    if not roles.spec.any_columns:
        _find_by_unit(roles)
    if not more_than and roles.options.layout != "rows" and roles.layout != "two-lists":
        split_failure_counts(roles)
    find_status(roles)
    status = roles.table.find(FAILED.name)
    read_survivor_marks(roles, more_than, texts)
    settle_empty_status(roles, status)
    find_entry(roles)
    find_count(roles)
    if roles.layout == "rows" and roles.table.find(COUNT.name):
        roles.layout = "counts"
    read_remarks(roles)
    judge_unused(roles)


def _divide_groups(roles: RoleAssignment) -> None:
    """Make a group of each combination of the groups and the columns that the user gave as subgroups."""
    while column := roles.column_for(SUBGROUP):
        roles.meanings[column.header] = SUBGROUP.name
        names = [GROUP.name, column.name] if roles.table.find(GROUP.name) else [column.name]
        labels = {row: label for label, rows in roles.table.groups(names).items() for row in rows}
        roles.put(GROUP, [labels[row] for row in range(len(labels))])
        roles.note(f"The groups were divided by column “{column.header}”.")


def _find_by_unit(roles: RoleAssignment) -> None:
    """Look for missing times or a missing stress under unknown headers that have the right unit."""
    free = roles.ungrouped_columns()
    measured = [column for column in free if not phrase_in(column.header, "hint", "harmless")]
    times = [column for column in measured if quantity_of(column.unit) == "time"]
    if roles.value_column() is None and len(times) == 1:
        header = times[0].header
        plain = phrase_in(header, "hint", "outcome") and not phrase_in(header, "hint", "setting")
        _take_by_unit(roles, times[0], roles.spec.outcomes, sure=bool(plain))
    _ask_for_times(roles, measured)
    present = {quantity_of(stress.unit) for stress in roles.stress_columns()}
    wanted = {"temperature"} - present if present or roles.options.supplied else STRESSES
    stresses = ((column, Profile.of(column)) for column in measured if quantity_of(column.unit) in wanted)
    varied = [column for column, profile in stresses if len(profile.levels) > 1 and profile.has_few_levels]
    if len(varied) == 1:
        header, value = varied[0].header, roles.value_column()
        # Beside a breakdown voltage, an oven may have aged the specimens before their test.
        timed = value is not None and quantity_of(value.unit) == "time"
        sure = timed and bool(phrase_in(header, "hint", "stress")) and not phrase_in(header, "hint", "rating")
        if sure or wanted is STRESSES:
            _take_by_unit(roles, varied[0], roles.spec.conditions, sure=sure)


def _ask_for_times(roles: RoleAssignment, columns: Sequence[TableColumn]) -> None:
    """Ask about results in no known unit, such as cycles, where the only result so far is a few set voltages."""
    value, told = roles.value_column(), roles.options.supplied or roles.options.fills
    lacking = roles.spec.lacks and roles.spec.lacks({column.name for column in roles.table.columns})
    if told or not (value and lacking) or phrase_in(value.header, "hint", "outcome", "setting", "last step"):
        return
    for column in columns if Profile.of(value).has_few_levels else ():
        measured = column.kind == "number" and not (column.unit or is_row_number(column))
        if measured and not Profile.of(column).has_few_levels:
            claim = "may hold the lives at constant voltages, but states no unit of time"
            roles.ask_meaning(column, claim, {"time_h": "Time"})


def _take_by_unit(
    roles: RoleAssignment, column: TableColumn, candidates: Sequence[Column], *, sure: bool
) -> None:
    if role := column_for_unit(column.unit, candidates):
        if not sure:
            claim = f"may, by its unit alone, be the {role.label.lower()}"
            roles.ask_meaning(column, claim, roles.choices_by_unit(column, role), "It was taken for that.")
        roles.give_role(column, role)
