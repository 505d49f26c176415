"""This module reads remarks beside a result, such as "flashover" or "no breakdown", that may make it no failure."""

import re
from collections.abc import Mapping

from cablelife.engine.tables.cell import cell_text
from cablelife.engine.tables.headers import header_means
from cablelife.engine.tables.lives.assignment import RoleAssignment
from cablelife.engine.tables.options import MEANS, Question, first_few, quoted
from cablelife.engine.tables.spec import FAILED, MODE
from cablelife.engine.tables.table import TableColumn, reading_doubt
from cablelife.engine.tables.values import status_key
from cablelife.engine.tables.words import phrase_in, plain_words, without_words, words_for

_MOST_ASKED = 12
_MOST_READ = 20_000
_CHOICES = {name: label for name, label in MEANS.items() if name != "failed-before"}


def meaning_given(text: str, means: Mapping[str, str], *, in_part: bool = True) -> str | None:
    """Return the key of `MEANS` that the user gave for a cell's whole text, or else for words in it, or None."""
    whole = (meaning for subject, meaning in means.items() if status_key(subject) == status_key(text))
    part = (
        meaning
        for subject, meaning in means.items()
        if in_part and len(subject) > 3 and f" {plain_words(subject)} " in f" {plain_words(text)} "
    )
    return means.get(text) or next(whole, None) or next(part, None)


def telling_words(text: str, *, in_status: bool) -> str | None:
    """Return the words in a remark that name a survivor or cast doubt on the breakdown, or None if it is harmless.

    With `in_status`, a place such as "termination" is only a failure mode.

    >>> [telling_words(text, in_status=False) for text in ("Überschlag", "no flashover", "Stopped, no breakdown")]
    ['uberschlag', None, 'no breakdown']
    """
    if phrase := phrase_in(text, "remark", "survived"):
        return phrase
    phrase = phrase_in(text, "remark", "flashover") or phrase_in(
        text, "remark", "doubtful", *(() if in_status else ("elsewhere",))
    )
    denial = "|".join(map(plain_words, words_for("remark", "not")))
    return None if phrase and re.search(rf"\b({denial}) {phrase}\b", plain_words(text)) else phrase


def _names_survivor(text: str, phrase: str) -> bool:
    """Return whether a remark says that the specimen held, as a flashover at its termination does."""
    outside = phrase_in(phrase, "remark", "flashover") and phrase_in(text, "remark", "elsewhere")
    return bool(outside or phrase_in(text, "remark", "survived"))


def is_outer_flashover(text: str) -> bool:
    """Return whether a remark tells of a flashover outside the specimen and of nothing else, which leaves no doubt.

    >>> [is_outer_flashover(text) for text in ("Überschlag am Endverschluss", "flashover", "no edge flashover")]
    [True, False, False]
    >>> is_outer_flashover("termination flashover, then BD"), is_outer_flashover("edge flashover + BD")
    (False, False)
    """
    rest = without_words(text, "remark", "survived", "flashover", "elsewhere", "place")
    return not rest and all(phrase_in(text, "remark", meaning) for meaning in ("flashover", "elsewhere"))


def read_remarks(roles: RoleAssignment) -> None:
    """Look through the unused text columns and the failure modes for remarks that change a row's status."""
    mode = roles.table.find(MODE.name)
    columns = [column for column in roles.ungrouped_columns() if column.kind == "text"]
    for column in [*columns, *filter(None, [mode])]:
        if header_means(column.header, "remarks") or len(set(column.cells)) <= _MOST_READ:
            _read(roles, column, in_status=column is mode)


def _read(roles: RoleAssignment, column: TableColumn, *, in_status: bool) -> None:
    failed = roles.cells(FAILED, 1.0)
    stated = any(name in roles.meanings.values() for name in ("failed", "survived"))
    rows: dict[str, list[int]] = {}
    numbers, left_out = roles.table.row_numbers, roles.table.left_out
    for index, cell in enumerate(column.cells):
        if cell is not None and failed[index] != 0 and numbers[index] not in left_out:
            rows.setdefault(cell_text(cell), []).append(index)
    # In a column with an entry in every row, such as the kind of cable, a place is no remark on the result.
    described = in_status or (None not in column.cells and not header_means(column.header, "remarks"))
    given = {text: meaning for text in rows if (meaning := meaning_given(text, roles.options.means))}
    phrases = {text: telling_words(text, in_status=described) for text in rows if text not in given}
    open_texts = {text: phrase for text, phrase in phrases.items() if phrase}
    assumed = [text for text in open_texts if not stated and _names_survivor(text, open_texts[text])]
    if in_status:
        roles.codes |= {
            text: given.get(text, "survived") for text in (*given, *assumed) if text in roles.codes
        }
    for text, meaning in given.items():
        for index in rows[text] if meaning == "left-out" else ():
            roles.leave_out(index, text)
        roles.note(
            f"As told, {quoted(text)} in column “{column.header}” counts as {meaning.replace('-', ' ')}: "
            f"{roles.row_list(rows[text])}."
        )
    survivors = [*assumed, *(text for text, meaning in given.items() if meaning == "survived")]
    roles.mark_survivors([index for text in survivors for index in rows[text]])
    # Many different remarks are asked about by their telling words.
    subjects = open_texts if len(open_texts) > _MOST_ASKED else {text: text for text in open_texts}
    asked: dict[str, list[int]] = {}
    for text, subject in subjects.items():
        asked.setdefault(subject, []).extend(rows[text])
    _ask(roles, column, asked, {subjects[text] for text in assumed})
    if (open_texts or given) and not in_status:
        roles.meanings[column.header] = ""
    elif rows and header_means(column.header, "remarks"):
        places = roles.row_list(sorted(index for indices in rows.values() for index in indices))
        roles.note(f"Column “{column.header}” has remarks on {places}. None was taken to change the result.")


def _ask(
    roles: RoleAssignment, column: TableColumn, rows: Mapping[str, list[int]], survivors: set[str]
) -> None:
    placed = {
        subject: f"{quoted(subject, 40)} ({roles.row_list(sorted(indices), 4)})"
        for subject, indices in rows.items()
    }
    counted = [text for subject, text in placed.items() if subject not in survivors]
    spared = [text for subject, text in placed.items() if subject in survivors]
    doubt = f"Column “{column.header}” has remarks that may mean no valid breakdown."
    for how, texts in (("a breakdown", counted), ("a survivor", spared)):
        doubt += f" Counted as {how}: {first_few(texts, 5)}." if texts else ""
    for subject, text in placed.items():
        question = f"Column “{column.header}” says {text}. What is such a row?"
        roles.log.ask(Question("means", question, _CHOICES, subject, reading_doubt(doubt)))
