"""This module checks whether a 1 or a yes marks the failures or the survivors. Programs and labs differ on that."""

import numpy as np

from cablelife.engine.tables.cell import cell_text
from cablelife.engine.tables.headers import header_means
from cablelife.engine.tables.lives.assignment import RoleAssignment
from cablelife.engine.tables.profile import Profile, role_of
from cablelife.engine.tables.spec import AFTER, COUNT, FAILED, SURVIVED
from cablelife.engine.tables.table import TableColumn
from cablelife.engine.tables.values import read_flags, status_key
from cablelife.engine.tables.words import keys_for

_MOST_WORDS = 50
AS_STATUS = {FAILED.name: "1 or yes marks a failure", SURVIVED.name: "1 or yes marks a survivor"}


def tied_share(roles: RoleAssignment, chosen: np.ndarray, others: np.ndarray, column: TableColumn) -> float:
    """Return the share of the mask `chosen` that ties at its test's last value, as survivors do, or 0 if few do."""
    value = roles.value_column(besides=column)
    if value is None or roles.table.has(AFTER):
        return 0.0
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
    many = tied >= 2 and (tied == total or tied >= max(3, total / 2))
    return float(tied / total) if many and len(np.unique(values[others])) > 1 else 0.0


def _survivors_in_words(roles: RoleAssignment) -> tuple[TableColumn, np.ndarray] | None:
    """Return a column of modes or remarks, with the mask of the rows that it calls survivors or gives no mode."""
    for column in roles.free_columns():
        if column.kind == "text" and len(column.coded[0]) <= _MOST_WORDS:
            words = keys_for("cell", "survived")
            if role_of(column.header, "mode"):
                words |= {"", *keys_for("cell", "no mode")}
            named = np.array([status_key(cell_text(cell)) in words for cell in column.coded[0]])
            if named.any() and not named.all():
                return column, named[column.coded[1]]
    return None


def should_reverse(
    roles: RoleAssignment, column: TableColumn, *, opposite: bool, role: str | None, ask: bool
) -> bool:
    """Return whether another column shows the flags to be the wrong way round. Where the values suggest it, ask."""
    levels, codes = column.coded
    flags = read_flags([cell_text(cell) for cell in levels], of_failure=True, opposite=opposite)
    read = np.array([flags[cell_text(cell)] for cell in levels], object)
    failures, survivors = (read == 1)[codes], (read == 0)[codes]
    header, told = f"“{column.header}”", roles.given_meanings.get(column.header)
    if not told and (worded := _survivors_in_words(roles)):
        if (worded[1] == survivors).all():
            return False
        if (worded[1] == failures).all():
            fact = f"Column {header} was read against its header, as “{worded[0].header}” shows which rows failed."
            if role == "survived?":
                roles.note(fact)
            else:
                roles.caution(column.header, fact)
            return True
    if not ask:
        return False
    # Survivors that tie at the test's end bear out a reading, and failures that do so speak against it.
    unproven = not tied_share(roles, survivors, failures, column)
    if told:
        if told == FAILED.name and role == "survived" and unproven:
            given = f"Column {header} was given as “{FAILED.label}”, so 1 or yes was taken for a failure"
            roles.caution(column.header, f"{given}, though its header says the opposite.")
    elif against := tied_share(roles, failures, survivors, column):
        many, assumed = ("all the", "") if against == 1 else ("most", "The header was followed.")
        claim = f"marks a {'survivor' if opposite else 'failure'} with 1 or yes, by its header. But then"
        claim += f" {many} failures tie at the last value of the test, as survivors would"
        roles.ask_meaning(column, claim, AS_STATUS, assumed)
    elif role == "survived?" and unproven:
        claim = "has a header under which some programs write 1 for a survivor and others for a failure"
        roles.ask_meaning(column, claim, AS_STATUS, "It was taken for a survivor.")
    return False
