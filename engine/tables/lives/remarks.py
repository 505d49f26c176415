"""Remarks beside a result, such as "flashover" or "no breakdown", that may make it no valid failure."""

import re
from collections.abc import Mapping
from enum import Enum, auto

from cablelife.engine.tables.headers import says
from cablelife.engine.tables.lives.work import Work
from cablelife.engine.tables.options import MEANS, Question, quoted, row_list
from cablelife.engine.tables.spec import FAILED, MODE
from cablelife.engine.tables.table import TableColumn, cell_text
from cablelife.engine.tables.words import key_of, listed, phrase_in, plain_words

_MOST_ASKED = 12
_MOST_READ = 20_000
_CHOICES = {name: label for name, label in MEANS.items() if name != "failed-before"}


class Verdict(Enum):
    NONE = auto()
    SURVIVED = auto()
    DOUBTFUL = auto()


def meaning_given(text: str, means: Mapping[str, str]) -> str | None:
    """What the user has said of a cell's whole text, or else of words in it."""
    whole = (
        meaning
        for said, meaning in means.items()
        if said == text or (key_of(said) == key_of(text) and not said[-1:].isdigit())
    )
    part = (
        meaning
        for said, meaning in means.items()
        if len(said) > 3 and f" {plain_words(said)} " in f" {plain_words(text)} "
    )
    return next(whole, None) or next(part, None)


def _telling_words(text: str, *, in_status: bool) -> tuple[Verdict, str]:
    if said := phrase_in(text, "remark", "survived"):
        return Verdict.SURVIVED, said
    # In a column of failure modes, a termination is simply where the failure was.
    said = phrase_in(text, "remark", "doubtful", *(() if in_status else ("elsewhere",)))
    denial = "|".join(map(plain_words, listed("remark", "not")))
    if said and not re.search(rf"\b({denial}) {said}\b", plain_words(text)):
        return Verdict.DOUBTFUL, said
    return Verdict.NONE, ""


def verdict_on(text: str, *, in_status: bool) -> Verdict:
    """
    >>> [verdict_on(text, in_status=False).name for text in ("Überschlag", "no flashover", "Stopped, no breakdown")]
    ['DOUBTFUL', 'NONE', 'SURVIVED']
    """
    return _telling_words(text, in_status=in_status)[0]


def read_remarks(work: Work) -> None:
    mode = work.table.find(MODE.name)
    columns = [
        one for one in work.free() if one.kind == "text" and one.header not in (work.options.grouping or ())
    ]
    for column in [*columns, *filter(None, [mode])]:
        if says(column.header, "remarks") or len(set(column.cells)) <= _MOST_READ:
            _read(work, column, in_status=column is mode)


def _read(work: Work, column: TableColumn, *, in_status: bool) -> None:
    failed = work.cells(FAILED, 1.0)
    stated = any(name in work.meanings.values() for name in ("failed", "survived"))
    rows: dict[str, list[int]] = {}
    for index, cell in enumerate(column.cells):
        if (
            cell is not None
            and failed[index] != 0
            and work.table.row_numbers[index] not in work.table.left_out
        ):
            rows.setdefault(cell_text(cell), []).append(index)
    # In a column with an entry in every row, such as the kind of cable, a place is no remark on the result.
    described = in_status or (None not in column.cells and not says(column.header, "remarks"))
    found = {text: _telling_words(text, in_status=described) for text in rows}
    given = {text: meaning for text in rows if (meaning := meaning_given(text, work.options.means))}
    open_texts = [
        text for text, (verdict, _) in found.items() if verdict is not Verdict.NONE and text not in given
    ]
    assumed = {text: "survived" for text in open_texts if found[text][0] is Verdict.SURVIVED and not stated}
    for text, meaning in (assumed | given).items():
        for index in rows[text]:
            failed[index] = 0.0 if meaning == "survived" else failed[index]
            if meaning == "left-out":
                work.leave_out(index, text)
        if text in given:
            work.note(
                f"As told, {quoted(text)} in column “{column.header}” counts as {meaning.replace('-', ' ')}: "
                f"{row_list(work.rows(rows[text]))}."
            )
    if "survived" in (assumed | given).values():
        work.put(FAILED, failed)
    if open_texts:
        subjects: dict[str, list[str]] = {}
        for text in open_texts:
            subjects.setdefault(text if len(open_texts) <= _MOST_ASKED else found[text][1], []).append(text)
        _ask(
            work,
            column,
            {subject: sorted(i for text in texts for i in rows[text]) for subject, texts in subjects.items()},
            {subject for subject, texts in subjects.items() if texts[0] in assumed},
        )
    if (open_texts or given) and not in_status:
        work.meanings[column.header] = ""
    elif rows and says(column.header, "remarks"):
        places = row_list(work.rows(sorted(index for indices in rows.values() for index in indices)))
        work.note(f"Column “{column.header}” has remarks on {places}. None was taken to change the result.")


def _ask(work: Work, column: TableColumn, rows: Mapping[str, list[int]], survivors: set[str]) -> None:
    said = {
        subject: f"{quoted(subject, 40)} ({row_list(work.rows(indices), 4)})"
        for subject, indices in rows.items()
    }
    counted = [text for subject, text in said.items() if subject not in survivors]
    spared = [text for subject, text in said.items() if subject in survivors]
    doubt = f"Column “{column.header}” has remarks that may mean no valid breakdown."
    for how, texts in (("a breakdown", counted), ("a survivor", spared)):
        more = f" and {len(texts) - 5} more" if len(texts) > 5 else ""
        doubt += f" Counted as {how}: {', '.join(texts[:5])}{more}." if texts else ""
    for subject, text in said.items():
        question = f"Column “{column.header}” says {text}. What is such a row?"
        work.remarks.ask(Question("means", question, _CHOICES, subject, doubt))
