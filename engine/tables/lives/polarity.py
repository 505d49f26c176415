"""Whether a 1 or a yes marks the failures or the survivors. Programs and labs differ on that."""

from collections.abc import Mapping
from enum import Enum, auto

import numpy as np

from cablelife.engine.tables.headers import says
from cablelife.engine.tables.lives.work import NOT_USED, Work
from cablelife.engine.tables.profile import Profile
from cablelife.engine.tables.spec import AFTER, COUNT, FAILED, GROUP, SURVIVED
from cablelife.engine.tables.table import Cell, TableColumn, cell_text

AS_STATUS = {FAILED.name: "1 or yes marks a failure", SURVIVED.name: "1 or yes marks a survivor"}


class Ties(Enum):
    """How some of the rows gather at the last value of their test, as survivors do when it is stopped."""

    ALL = auto()
    MOST = auto()
    FEW = auto()


def ties_of(work: Work, chosen: np.ndarray, others: np.ndarray, column: TableColumn) -> Ties:
    value = work.value(besides=column)
    if value is None or work.table.has(AFTER):
        return Ties.FEW
    values = Profile.of(value).values
    counts = next(
        (Profile.of(one) for one in work.table.columns if says(one.header, COUNT.name, "count?")), None
    )
    weights = (
        np.nan_to_num(counts.values, nan=1)
        if counts and counts.whole and not counts.counts_rows
        else np.ones(len(values))
    )
    keys = [one for one in (work.table.find(GROUP.name), *work.stresses()) if one and one is not value]
    keys = [one for one in keys if 2 * len(one.coded[0]) <= len(values)]
    tied, total = 0.0, np.sum(weights * (chosen & ~np.isnan(values)))
    for rows in work.table.group_rows([one.name for one in keys]).values():
        own = values[rows]
        last = rows[own == np.fmax.reduce(own, initial=-np.inf)]
        # One unit at the last value is no tie, and nor are failures and survivors together there.
        at_last = weights[last] @ chosen[last]
        tied += at_last if not others[last].any() and at_last > 1 else 0
    if tied < 2 or len(np.unique(values[others])) < 2:
        return Ties.FEW
    return Ties.ALL if tied == total else Ties.MOST if tied >= max(3, total / 2) else Ties.FEW


def should_reverse(work: Work, column: TableColumn, flags: Mapping[str, Cell], role: str | None) -> bool:
    """Checks the flags, as the header or the user has them, against the values. Asks where they disagree."""
    levels, codes = column.coded
    read = np.array([flags.get(cell_text(cell)) for cell in levels], float)[codes]
    failures, survivors = read == 1, read == 0
    against, header = ties_of(work, failures, survivors, column), f"“{column.header}”"
    if column.header in work.told:
        return _overrules_its_header(work, column, role, against, ties_of(work, survivors, failures, column))
    meant = "survivor" if role in ("survived", "survived?") else "failure"
    reading = f"By its header, 1 or yes in column {header} marks a {meant}."
    if against is Ties.ALL:
        text = f"{reading} But then all the failures tie at the last value of the test, as survivors would."
        work.ask_meaning(column, text, AS_STATUS | NOT_USED)
    elif against is Ties.MOST:
        text = f"{reading} But then most failures tie at the last value of the test, as survivors would."
        work.ask_meaning(column, text, AS_STATUS | NOT_USED, "The header was followed.")
    elif role == "survived?" and ties_of(work, survivors, failures, column) is Ties.FEW:
        text = (
            f"Under a header such as {header}, some programs write 1 for a survivor and others for a failure."
        )
        work.ask_meaning(column, text, AS_STATUS | NOT_USED, "It was taken for a survivor.")
    return False


def _overrules_its_header(
    work: Work, column: TableColumn, role: str | None, against: Ties, support: Ties
) -> bool:
    """The user's word stands wherever it allows a fit. "Failed" may also have been meant as "the status"."""
    if work.told[column.header] != FAILED.name or role not in ("survived", "survived?"):
        return False
    given = f"Column “{column.header}” was given as “{FAILED.label}”"
    if against is Ties.ALL:
        doubt = (
            f"{given}, but then all the failures tie at the last value and allow no fit. "
            "As its header says, 1 or yes was taken for a survivor."
        )
        work.remarks.caution(column.header, doubt, work.options)
        return True
    if role == "survived" and support is Ties.FEW:
        doubt = f"{given}, so 1 or yes was taken for a failure, though its header says the opposite."
        work.remarks.caution(column.header, doubt, work.options)
    return False
