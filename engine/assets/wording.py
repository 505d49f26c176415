"""This module reads what the words in a cause or a status mean, and heeds their negations."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain
from typing import NamedTuple

import numpy as np

from cablelife.engine.assets import columns as col
from cablelife.engine.tables.table import Table, TableColumn, cell_text, coded_texts
from cablelife.engine.tables.values import is_filled
from cablelife.engine.tables.words import has_clue, key_of, keys_for, phrase_in, plain_words, without_words

_MOST_KINDS = 200
_CLAUSE_END = re.compile(r"[;,.()/|]|\s[-–]\s")
_SHORT_NO = re.compile(r"\bw/o\b|(?<=[:=?])\s*n\s*$", re.IGNORECASE)


def _clauses(text: str) -> list[list[str]]:
    """Return the plain words of each part of a text over which a negation can reach."""
    clauses = []
    for part in map(plain_words, _CLAUSE_END.split(_SHORT_NO.sub(" no ", text))):
        while turn := phrase_in(part, "clue", "contrast"):
            before, _, part = f" {part} ".partition(f" {turn} ")
            clauses.append(before)
        clauses.append(part)
    return [without_words(clause, "clue", "look-alike").split() for clause in clauses]


def _affirms(words: list[str], meaning: str, *against: str) -> bool:
    """Return whether a clause has a word of this meaning that is not negated, before it or at the clause's end."""
    clause = " ".join(words)
    if not _has(clause, meaning) or _has(clause, "denial", *against) or _has(words[-1], "negation"):
        return False
    # The clue may itself hold a negation, as "not in service" does.
    end = next(end for end in range(len(words)) if _has(" ".join(words[: end + 1]), meaning))
    start = next(start for start in range(end, -1, -1) if _has(" ".join(words[start : end + 1]), meaning))
    return not _has(" ".join(words[:start]), "negation")


def _has(words: str, *meanings: str) -> bool:
    return has_clue(words, *meanings) or has_clue(words, *meanings, fold=plain_words)


def is_outside_damage(cause: str) -> bool:
    """Return whether a fault's cause is digging or the like.

    >>> [is_outside_damage(cause) for cause in ("Dig-in, no permit", "No external damage found", "External corrosion")]
    [True, False, False]
    """
    for words in _clauses(cause) if _has(cause, "outside cause") else ():
        if _has(cause, "inner cause"):
            words = without_words(" ".join(words), "clue", "vague outside cause").split()
        if _affirms(words, "outside cause"):
            return True
    return False


def is_cancelled(status: str) -> bool:
    """Return whether a status says that its row of the log is no fault.

    >>> [is_cancelled(status) for status in ("Voided", "Unavoidable", "Not a duplicate")]
    [True, False, False]
    """
    return says(status, "cancelled")


def says(text: str, meaning: str) -> bool:
    """Return whether a text holds a clue word of this meaning that is not negated."""
    return _has(text, meaning) and any(_affirms(words, meaning) for words in _clauses(text))


def rows_where(column: TableColumn, holds: Callable[[str], bool]) -> np.ndarray:
    """Return whether each cell's text passes a test, which is made once for each distinct text."""
    distinct = set(column.cells)
    passing = {cell for cell in distinct if holds(cell_text(cell))}
    if len(passing) in (0, len(distinct)):
        return np.full(len(column.cells), bool(passing))
    return np.fromiter(map(passing.__contains__, column.cells), bool, len(column.cells))


def columns_headed(table: Table, meaning: str) -> Iterator[TableColumn]:
    """Return the columns whose whole header has this meaning in the table of words."""
    headers = keys_for("header", meaning)
    return (column for column in table.columns if key_of(column.header or column.name) in headers)


def ticked_rows(log: Table, meaning: str) -> np.ndarray:
    """Return whether each row has a yes in a column whose header has this meaning, such as "Third party damage"."""
    return np.any([np.zeros(len(log), bool), *map(_ticked, columns_headed(log, meaning))], axis=0)


def _ticked(column: TableColumn) -> np.ndarray:
    yes = keys_for("cell", "yes") | {"x"}
    return rows_where(column, lambda text: (key_of(text) or text) in yes)


class EventKind(NamedTuple):
    """This is one kind of row in an outage log, which the user can leave out."""

    rows: np.ndarray
    planned: bool
    """Whether it is planned work or a false alarm."""
    other_equipment: bool


def event_kinds(log: Table) -> dict[str, EventKind]:
    """Return the kinds of row that a log's causes, components and other columns tell apart, by their words.

    Only a whole cell counts, since "failed during planned work" is a fault, and so is a "water tree".
    """
    kinds = {
        column.header or column.name: EventKind(rows, True, False)
        for column in columns_headed(log, "no fault")
        if (rows := _ticked(column)).any()
    }
    planned, other = keys_for("cell", "no fault"), keys_for("cell", "other equipment")
    headed = (columns_headed(log, meaning) for meaning in ("kind of event", "kind of equipment", "no fault"))
    for column in filter(None, (log.find(col.CAUSE.name), log.find(col.COMPONENT.name), *chain(*headed))):
        texts, codes = coded_texts(column.cells)
        for code, text in enumerate(texts):
            key, bare = key_of(text), key_of(without_words(text, "clue", "any fault"))
            known = key in planned, bare in other
            answer = key in keys_for("cell", "yes", "no") or column.name == col.CABLE.name
            if any(known) or (text and code < _MOST_KINDS and not answer):
                rows = (codes == code) | (kinds[text].rows if text in kinds else False)
                kinds[text] = EventKind(rows, *known)
    return kinds


def marked_as_no_cable(register: Table) -> np.ndarray:
    """Return whether each row of a register is an overhead or a fictitious line, by its words or by a tick."""
    marked, words = (
        ticked_rows(register, "overhead line"),
        keys_for("cell", "overhead line", "fictitious line"),
    )
    names = [column.name for column in (col.CABLE, col.SECTION, col.FROM, col.TO, col.FEEDER, col.GEOMETRY)]
    for column in (
        column for column in register.columns if column.kind == "text" and column.name not in names
    ):
        # Keys and remarks are all different, and say nothing of the kind.
        kinds = set(column.cells)
        if len(kinds) <= _MOST_KINDS and not words.isdisjoint(key_of(cell_text(kind)) for kind in kinds):
            rows = rows_where(column, lambda text: key_of(text) in words)
            # A whole column of "OH" is more likely a state or a district.
            marked |= False if rows.all() else rows
    return marked


def _is_out_of_service(status: str) -> bool:
    gone = says(status, "out of service") or plain_words(status) == phrase_in(
        status, "clue", "out of service"
    )
    return (gone and not _has(status, "not yet")) or key_of(status) in keys_for("clue", "not built")


def _marks_as_gone(text: str, marks: frozenset[str]) -> bool:
    return key_of(text) in marks or (not text[:1].isdigit() and _is_out_of_service(text))


def marked_out_of_service(register: Table) -> np.ndarray:
    """Return whether each row says in words that its cable is not in service: by a status, or a yes under "Removed"."""
    marked, yes, no = np.zeros(len(register), bool), keys_for("cell", "yes"), keys_for("cell", "no")
    for column in register.columns:
        header = key_of(column.header or column.name)
        if column.name == col.REMOVED.name or header in keys_for("header", "out of service"):
            marks = yes | {"x"}
        elif header in keys_for("header", "in service"):
            marks = no
        elif column.name == col.SERVICE_STATUS.name or header in keys_for("alias", "register.service_status"):
            marks = frozenset()
        else:
            continue
        marked |= rows_where(column, partial(_marks_as_gone, marks=marks))
    return marked


def normally_open(register: Table) -> np.ndarray:
    """Return whether each cable is normally open: by its own column, or by a status of "open" beside "closed"."""
    if not register.has(col.OPEN) and (statuses := register.find(col.SERVICE_STATUS.name)):
        opened = rows_where(statuses, lambda text: key_of(text) in keys_for("cell", "open: yes"))
        closed = rows_where(statuses, lambda text: key_of(text) in keys_for("cell", "open: no"))
        return np.asarray(opened & closed.any())
    return np.asarray(register.numbers(col.OPEN, 0) == 1)


def _is_in_service(status: str) -> bool:
    phrase = phrase_in(status, "clue", "in service")
    return phrase is not None and plain_words(status).startswith(phrase)


def unknown_statuses(statuses: TableColumn) -> np.ndarray:
    """Return whether each status is not understood, in a column that marks other cables as in service."""
    in_service, states = rows_where(statuses, _is_in_service), keys_for("cell", "open: yes", "open: no")
    understood = rows_where(
        statuses, lambda text: not is_filled(text) or key_of(text) in states or _is_out_of_service(text)
    )
    return np.asarray(~in_service & ~understood & in_service.any())
