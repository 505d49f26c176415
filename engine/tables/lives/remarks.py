"""This module reads remarks beside a result, such as "flashover" or "no breakdown", that may make it no failure."""

import re
from collections.abc import Mapping
from enum import Enum, auto

from cablelife.engine.tables.cell import cell_text
from cablelife.engine.tables.headers import header_means
from cablelife.engine.tables.lives.assignment import RoleAssignment
from cablelife.engine.tables.options import MEANS, Question, quoted, row_list
from cablelife.engine.tables.spec import FAILED, MODE
from cablelife.engine.tables.table import TableColumn, reading_doubt
from cablelife.engine.tables.words import key_of, phrase_in, plain_words, words_for

_MOST_ASKED = 12
_MOST_READ = 20_000
_CHOICES = {name: label for name, label in MEANS.items() if name != "failed-before"}


class Verdict(Enum):
    """A verdict says whether a remark is harmless, names a survivor, or casts doubt on the breakdown."""

    NONE = auto()
    SURVIVED = auto()
    DOUBTFUL = auto()


def meaning_given(text: str, means: Mapping[str, str]) -> str | None:
    """Return the key of `MEANS` that the user gave for a cell's whole text, or else for words in it, or None."""
    whole = (
        meaning
        for subject, meaning in means.items()
        if subject == text or (key_of(subject) == key_of(text) and not subject[-1:].isdigit())
    )
    part = (
        meaning
        for subject, meaning in means.items()
        if len(subject) > 3 and f" {plain_words(subject)} " in f" {plain_words(text)} "
    )
    return next(whole, None) or next(part, None)


def _telling_words(text: str, *, in_status: bool) -> tuple[Verdict, str]:
    """Return the verdict on a remark, and the words in it that decide."""
    if phrase := phrase_in(text, "remark", "survived"):
        return Verdict.SURVIVED, phrase
    # In a column of failure modes, a termination is simply where the failure was.
    phrase = phrase_in(text, "remark", "doubtful", *(() if in_status else ("elsewhere",)))
    denial = "|".join(map(plain_words, words_for("remark", "not")))
    if phrase and not re.search(rf"\b({denial}) {phrase}\b", plain_words(text)):
        return Verdict.DOUBTFUL, phrase
    return Verdict.NONE, ""


def verdict_on(text: str, *, in_status: bool) -> Verdict:
    """Return the verdict on a remark. With `in_status`, a place such as "termination" is only a failure mode.

    >>> [verdict_on(text, in_status=False).name for text in ("Überschlag", "no flashover", "Stopped, no breakdown")]
    ['DOUBTFUL', 'NONE', 'SURVIVED']
    """
    return _telling_words(text, in_status=in_status)[0]


def read_remarks(roles: RoleAssignment) -> None:
    """Look through the unused text columns and the failure modes for remarks that change a row's status."""
    mode = roles.table.find(MODE.name)
    columns = [
        candidate
        for candidate in roles.free_columns()
        if candidate.kind == "text" and candidate.header not in (roles.options.grouping or ())
    ]
    for column in [*columns, *filter(None, [mode])]:
        if header_means(column.header, "remarks") or len(set(column.cells)) <= _MOST_READ:
            _read(roles, column, in_status=column is mode)


def _read(roles: RoleAssignment, column: TableColumn, *, in_status: bool) -> None:
    failed = roles.cells(FAILED, 1.0)
    stated = any(name in roles.meanings.values() for name in ("failed", "survived"))
    rows: dict[str, list[int]] = {}
    for index, cell in enumerate(column.cells):
        if (
            cell is not None
            and failed[index] != 0
            and roles.table.row_numbers[index] not in roles.table.left_out
        ):
            rows.setdefault(cell_text(cell), []).append(index)
    # In a column with an entry in every row, such as the kind of cable, a place is no remark on the result.
    described = in_status or (None not in column.cells and not header_means(column.header, "remarks"))
    verdicts = {text: _telling_words(text, in_status=described) for text in rows}
    given = {text: meaning for text in rows if (meaning := meaning_given(text, roles.options.means))}
    open_texts = [
        text for text, (verdict, _) in verdicts.items() if verdict is not Verdict.NONE and text not in given
    ]
    assumed = {
        text: "survived" for text in open_texts if verdicts[text][0] is Verdict.SURVIVED and not stated
    }
    for text, meaning in (assumed | given).items():
        for index in rows[text]:
            failed[index] = 0.0 if meaning == "survived" else failed[index]
            if meaning == "left-out":
                roles.leave_out(index, text)
        if text in given:
            roles.note(
                f"As told, {quoted(text)} in column “{column.header}” counts as {meaning.replace('-', ' ')}: "
                f"{row_list(roles.rows(rows[text]))}."
            )
    if "survived" in (assumed | given).values():
        roles.put(FAILED, failed)
    if open_texts:
        subjects: dict[str, list[str]] = {}
        for text in open_texts:
            subjects.setdefault(text if len(open_texts) <= _MOST_ASKED else verdicts[text][1], []).append(
                text
            )
        _ask(
            roles,
            column,
            {subject: sorted(i for text in texts for i in rows[text]) for subject, texts in subjects.items()},
            {subject for subject, texts in subjects.items() if texts[0] in assumed},
        )
    if (open_texts or given) and not in_status:
        roles.meanings[column.header] = ""
    elif rows and header_means(column.header, "remarks"):
        places = row_list(roles.rows(sorted(index for indices in rows.values() for index in indices)))
        roles.note(f"Column “{column.header}” has remarks on {places}. None was taken to change the result.")


def _ask(
    roles: RoleAssignment, column: TableColumn, rows: Mapping[str, list[int]], survivors: set[str]
) -> None:
    placed = {
        subject: f"{quoted(subject, 40)} ({row_list(roles.rows(indices), 4)})"
        for subject, indices in rows.items()
    }
    counted = [text for subject, text in placed.items() if subject not in survivors]
    spared = [text for subject, text in placed.items() if subject in survivors]
    doubt = f"Column “{column.header}” has remarks that may mean no valid breakdown."
    for how, texts in (("a breakdown", counted), ("a survivor", spared)):
        more = f" and {len(texts) - 5} more" if len(texts) > 5 else ""
        doubt += f" Counted as {how}: {', '.join(texts[:5])}{more}." if texts else ""
    for subject, text in placed.items():
        question = f"Column “{column.header}” says {text}. What is such a row?"
        roles.log.ask(Question("means", question, _CHOICES, subject, reading_doubt(doubt)))
