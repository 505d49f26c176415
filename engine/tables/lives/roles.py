"""This module gives the columns of a table of lives their roles: status, counts, intervals and entry ages.

A header only suggests a role. Where the values agree, the column is used. Where they do not settle it, a question is
raised that carries a doubt; and where they contradict the header, one that must be answered.
"""

from collections.abc import Mapping, Sequence

from cablelife.engine.tables.headers import column_for_unit, unit_fits
from cablelife.engine.tables.lives.assignment import STRESSES, RoleAssignment
from cablelife.engine.tables.lives.counts import find_count, split_failure_counts
from cablelife.engine.tables.lives.intervals import find_entry, find_interval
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
    free = (column for column in roles.free_columns() if column.header not in roles.grouping)
    measured = [column for column in free if not phrase_in(column.header, "hint", "harmless")]
    times = [column for column in measured if quantity_of(column.unit) == "time"]
    if roles.value_column() is None and len(times) == 1:
        plain = phrase_in(times[0].header, "hint", "outcome") and not phrase_in(
            times[0].header, "hint", "setting"
        )
        _take_by_unit(roles, times[0], roles.spec.outcomes, sure=bool(plain))
    present = {quantity_of(stress.unit) for stress in roles.stress_columns()}
    wanted = {"temperature"} - present if present or roles.options.supplied else STRESSES
    stresses = {column: Profile.of(column) for column in measured if quantity_of(column.unit) in wanted}
    varied = [
        column for column, profile in stresses.items() if len(profile.levels) > 1 and profile.has_few_levels
    ]
    if len(varied) == 1:
        header, value = varied[0].header, roles.value_column()
        # Beside a breakdown voltage, an oven may have aged the specimens before their test.
        timed = value is not None and quantity_of(value.unit) == "time"
        sure = timed and bool(phrase_in(header, "hint", "stress")) and not phrase_in(header, "hint", "rating")
        if sure or wanted is STRESSES:
            _take_by_unit(roles, varied[0], roles.spec.conditions, sure=sure)


def _take_by_unit(
    roles: RoleAssignment, column: TableColumn, candidates: Sequence[Column], *, sure: bool
) -> None:
    if role := column_for_unit(column.unit, candidates):
        if not sure:
            text = f"By its unit alone, column “{column.header}” may be the {role.label.lower()}."
            choices = {
                other.name: other.label
                for other in roles.spec.columns
                if unit_fits(column.unit, other) and other.unit
            }
            roles.ask_meaning(column, text, {role.name: role.label} | choices, "It was taken for that.")
        roles.give_role(column, role)
