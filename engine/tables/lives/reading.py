"""Gives the columns of a table of lives their roles: the status, the counts, the intervals and the entry ages.

A header only suggests a role. Where the values agree, the column is used. Where they do not settle it, a question is
raised that carries a doubt; and where they contradict the header, one that must be answered.
"""

from collections.abc import Mapping, Sequence

from cablelife.engine.tables.headers import fits
from cablelife.engine.tables.lives.counts import find_count, find_tallies
from cablelife.engine.tables.lives.intervals import find_entry, find_interval
from cablelife.engine.tables.lives.marks import read_marks, settle_empty
from cablelife.engine.tables.lives.remarks import read_remarks
from cablelife.engine.tables.lives.status import find_status
from cablelife.engine.tables.lives.unused import judge_unused
from cablelife.engine.tables.lives.work import NOT_USED, Work
from cablelife.engine.tables.profile import Profile
from cablelife.engine.tables.spec import FAILED
from cablelife.engine.tables.words import phrase_in
from cablelife.engine.units import ELECTRIC, quantity_of


def read_lives(work: Work, beyond: Mapping[str, Sequence[int]], texts: Mapping[str, Sequence[str]]) -> None:
    """`beyond` holds the indices of the cells that were written as "more than", and `texts` those cells."""
    find_interval(work)
    if not work.spec.any_columns:
        _find_by_unit(work)
    if not beyond:
        find_tallies(work)
    find_status(work)
    status = work.table.find(FAILED.name)
    read_marks(work, beyond, texts)
    settle_empty(work, status)
    find_entry(work)
    find_count(work)
    read_remarks(work)
    judge_unused(work)


def _find_by_unit(work: Work) -> None:
    """A table that lacks its times or its stress may have them under unknown headers, in the right unit."""
    measured = [one for one in work.free() if one.unit and not phrase_in(one.header, "hint", "harmless")]
    times = [one for one in measured if quantity_of(one.unit) == "time"]
    wanted = []
    if work.value() is None and len(times) == 1:
        wanted.append((times[0], [one for one in work.spec.columns if one.censorable]))
    if not work.stresses() and not work.options.supplied:
        stresses = [one for one in measured if quantity_of(one.unit) in (*ELECTRIC, "temperature")]
        varied = [
            one for one in stresses if len(Profile.of(one).levels) > 1 and Profile.of(one).has_few_levels
        ]
        wanted += [(one, list(work.spec.conditions)) for one in varied if len(varied) == 1]
    for column, roles in wanted:
        if role := next((one for one in roles if fits(column.unit, one)), None):
            text = f"By its unit alone, column “{column.header}” may be the {role.label.lower()}."
            work.ask_meaning(column, text, {role.name: role.label} | NOT_USED, "It was taken for that.")
            work.take(column, role)
