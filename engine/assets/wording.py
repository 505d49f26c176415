"""This module reads what the words in a cause or a status mean, and heeds their negations."""

import re

import numpy as np

from cablelife.engine.assets import columns as col
from cablelife.engine.tables.table import Table, coded_texts
from cablelife.engine.tables.words import has_clue, key_of, keys_for, phrase_in, plain_words, without_words

_CLAUSE_END = re.compile(r"[;,.()/|]|\s[-–]\s")


def _clauses(text: str) -> list[list[str]]:
    """Return the plain words of each part of a text over which a negation can reach."""
    clauses = []
    for part in map(plain_words, _CLAUSE_END.split(text)):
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
    return any(_affirms(words, "cancelled") for words in _clauses(status))


def _is_out_of_service(status: str) -> bool:
    gone = any(_affirms(words, "out of service") for words in _clauses(status))
    return (gone and not _has(status, "not yet")) or key_of(status) in keys_for("clue", "not built")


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
        texts, codes = coded_texts(column.cells)
        gone = [
            key_of(text) in marks or (not text[:1].isdigit() and _is_out_of_service(text)) for text in texts
        ]
        marked |= np.array(gone, bool)[codes]
    return marked
