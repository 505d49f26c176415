"""This module gives the columns of a table of lives their roles: status, counts, intervals and entry ages.

A header only suggests a role. Where the values agree, the column is used. Where they do not settle it, a question is
raised that carries a doubt; and where they contradict the header, one that must be answered.
"""

from collections.abc import Mapping, Sequence

from cablelife.engine.tables.headers import column_for_unit
from cablelife.engine.tables.lives.assignment import STRESSES, RoleAssignment
from cablelife.engine.tables.lives.counts import find_count, split_failure_counts
from cablelife.engine.tables.lives.intervals import find_entry, find_interval
from cablelife.engine.tables.lives.remarks import read_remarks
from cablelife.engine.tables.lives.status import find_status
from cablelife.engine.tables.lives.survivor_marks import read_survivor_marks, settle_empty_status
from cablelife.engine.tables.lives.unused_columns import judge_unused
from cablelife.engine.tables.profile import Profile
from cablelife.engine.tables.spec import FAILED, Column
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
    find_interval(roles)
    if not roles.spec.any_columns:
        _find_by_unit(roles)
    if not more_than:
        split_failure_counts(roles)
    find_status(roles)
    status = roles.table.find(FAILED.name)
    read_survivor_marks(roles, more_than, texts)
    settle_empty_status(roles, status)
    find_entry(roles)
    find_count(roles)
    read_remarks(roles)
    judge_unused(roles)


def _find_by_unit(roles: RoleAssignment) -> None:
    """Look for missing times or a missing stress under unknown headers that have the right unit."""
    measured = [column for column in roles.free_columns() if not phrase_in(column.header, "hint", "harmless")]
    times = [column for column in measured if quantity_of(column.unit) == "time"]
    if roles.value_column() is None and len(times) == 1:
        _take_by_unit(roles, times[0], roles.spec.outcomes)
    if not roles.stress_columns() and not roles.options.supplied:
        stresses = {column: Profile.of(column) for column in measured if quantity_of(column.unit) in STRESSES}
        varied = [
            column
            for column, profile in stresses.items()
            if len(profile.levels) > 1 and profile.has_few_levels
        ]
        if len(varied) == 1:
            _take_by_unit(roles, varied[0], roles.spec.conditions)


def _take_by_unit(roles: RoleAssignment, column: TableColumn, candidates: Sequence[Column]) -> None:
    if role := column_for_unit(column.unit, candidates):
        text = f"By its unit alone, column “{column.header}” may be the {role.label.lower()}."
        roles.ask_meaning(column, text, {role.name: role.label}, "It was taken for that.")
        roles.give_role(column, role)
