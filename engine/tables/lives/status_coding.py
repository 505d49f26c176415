"""This module checks whether a 1 or a yes marks the failures or the survivors. Programs and labs differ on that."""

from collections.abc import Mapping
from enum import Enum, auto

import numpy as np

from cablelife.engine.tables.cell import Cell, cell_text
from cablelife.engine.tables.headers import header_means
from cablelife.engine.tables.lives.assignment import RoleAssignment
from cablelife.engine.tables.profile import Profile
from cablelife.engine.tables.spec import AFTER, COUNT, FAILED, SURVIVED
from cablelife.engine.tables.table import TableColumn

AS_STATUS = {FAILED.name: "1 or yes marks a failure", SURVIVED.name: "1 or yes marks a survivor"}


class Ties(Enum):
    """This says how many of some rows gather at the last value of their test, as survivors do when it is stopped."""

    ALL = auto()
    MOST = auto()
    FEW = auto()


def ties_of(roles: RoleAssignment, chosen: np.ndarray, others: np.ndarray, column: TableColumn) -> Ties:
    """Return how far the rows in the mask `chosen` tie at their test's last value, with none of the `others` there."""
    value = roles.value_column(besides=column)
    if value is None or roles.table.has(AFTER):
        return Ties.FEW
    values, weights = value.values, np.ones(len(value.cells))
    counts = [other for other in roles.table.columns if header_means(other.header, COUNT.name, "count?")]
    if counts and (profile := Profile.of(counts[0])).whole and not profile.counts_rows:
        weights = np.nan_to_num(profile.values, nan=1)
    tied, total = 0.0, np.sum(weights * (chosen & ~np.isnan(values)))
    for rows in roles.rows_by_test(value):
        in_group = values[rows]
        last = rows[in_group == np.fmax.reduce(in_group, initial=-np.inf)]
        # One unit at the last value is no tie, and nor are failures and survivors together there.
        at_last = weights[last] @ chosen[last]
        tied += at_last if not others[last].any() and at_last > 1 else 0
    if tied < 2 or len(np.unique(values[others])) < 2:
        return Ties.FEW
    return Ties.ALL if tied == total else Ties.MOST if tied >= max(3, total / 2) else Ties.FEW


def should_reverse(
    roles: RoleAssignment, column: TableColumn, flags: Mapping[str, Cell], role: str | None
) -> bool:
    """Return whether the values show the flags to be the wrong way round. Where they only suggest it, ask."""
    levels, codes = column.coded
    read = np.array([flags.get(cell_text(cell)) for cell in levels], float)[codes]
    failures, survivors = read == 1, read == 0
    against, header = ties_of(roles, failures, survivors, column), f"“{column.header}”"
    if column.header in roles.given_meanings:
        return _overrules_its_header(
            roles, column, role, against, ties_of(roles, survivors, failures, column)
        )
    meant = "survivor" if role in ("survived", "survived?") else "failure"
    reading = f"By its header, 1 or yes in column {header} marks a {meant}."
    if against is Ties.ALL:
        text = f"{reading} But then all the failures tie at the last value of the test, as survivors would."
        roles.ask_meaning(column, text, AS_STATUS)
    elif against is Ties.MOST:
        text = f"{reading} But then most failures tie at the last value of the test, as survivors would."
        roles.ask_meaning(column, text, AS_STATUS, "The header was followed.")
    elif role == "survived?" and ties_of(roles, survivors, failures, column) is Ties.FEW:
        text = (
            f"Under a header such as {header}, some programs write 1 for a survivor and others for a failure."
        )
        roles.ask_meaning(column, text, AS_STATUS, "It was taken for a survivor.")
    return False


def _overrules_its_header(
    roles: RoleAssignment, column: TableColumn, role: str | None, against: Ties, support: Ties
) -> bool:
    """Return whether to reverse a column that the user gave as "Failed", perhaps meaning "the status".

    The user's word stands wherever it allows a fit.
    """
    if roles.given_meanings[column.header] != FAILED.name or role not in ("survived", "survived?"):
        return False
    given = f"Column “{column.header}” was given as “{FAILED.label}”"
    if against is Ties.ALL:
        doubt = (
            f"{given}, but then all the failures tie at the last value and allow no fit. "
            "As its header says, 1 or yes was taken for a survivor."
        )
        roles.caution(column.header, doubt)
        return True
    if role == "survived" and support is Ties.FEW:
        doubt = f"{given}, so 1 or yes was taken for a failure, though its header says the opposite."
        roles.caution(column.header, doubt)
    return False
