"""Which specimens failed: a column of flags, codes or words, and the marks on the values themselves."""

from collections.abc import Mapping, Sequence
from difflib import get_close_matches

from cablelife.engine.tables.headers import says
from cablelife.engine.tables.lives.outcome import is_row_number
from cablelife.engine.tables.lives.polarity import should_reverse
from cablelife.engine.tables.lives.remarks import Verdict, meaning_given, verdict_on
from cablelife.engine.tables.lives.work import Work
from cablelife.engine.tables.options import EMPTY_STATUSES, MEANS, Question, quoted, quoted_list, row_list
from cablelife.engine.tables.profile import STATUSES, role_of
from cablelife.engine.tables.spec import AFTER, FAILED, MODE, SURVIVED
from cablelife.engine.tables.table import Cell, TableColumn, cell_text
from cablelife.engine.tables.values import flag_word, legend_in, read_flags, speaks_of_survival
from cablelife.engine.tables.words import keys, phrase_in

_MOST_ASKED = 8
_MOST_MODES = 50
_CODES = {"failed": 1.0, "survived": 0.0, "failed-before": 1.0, "left-out": 1.0}


def distinct_texts(column: TableColumn) -> list[str]:
    return [cell_text(cell) for cell in column.coded[0] if cell is not None]


def find_status(work: Work) -> None:
    if not work.table.find(FAILED.name):
        told = work.told_to_be(FAILED) or work.told_to_be(SURVIVED)
        candidates = [told] if told else _candidates(work)
        next((column for column in candidates if _read(work, column)), None)
    modes = (one for one in work.free() if role_of(one.header, "mode") and not one.unit)
    if not work.table.find(MODE.name) and (mode := work.told_to_be(MODE) or next(modes, None)):
        work.take(mode, MODE, [cell_text(cell) or None for cell in mode.cells])
        _check_modes(work, mode)


def _candidates(work: Work) -> list[TableColumn]:
    """The columns that could be the status, the plainest header first."""
    order = (*STATUSES, "mode", "status?")
    ranked = []
    for column in work.free():
        if column.unit or is_row_number(column) or len(set(column.cells[:2000])) > _MOST_MODES:
            continue
        role = role_of(column.header, *order)
        if role or column.kind == "text" or legend_in(column.header):
            ranked.append(
                (column.header.lower() != FAILED.name, order.index(role) if role else len(order), column)
            )
    return [column for *_, column in sorted(ranked, key=lambda one: one[:2])]


def _sides(texts: Sequence[str], *, headed: bool) -> dict[str, str]:
    """The words for left, right and interval censoring. A bare "left" may be a place, so it needs a header."""
    meanings = dict.fromkeys(keys("cell", "failed before"), "failed-before") | {
        "intervalcensored": "interval"
    }
    if headed:
        for listed, meaning in (("left", "failed-before"), ("right", "survived"), ("interval", "interval")):
            meanings |= dict.fromkeys(keys("cell", listed), meaning)
    return {text: meanings[flag_word(text)] for text in texts if flag_word(text) in meanings}


def _read(work: Work, column: TableColumn) -> bool:
    """Takes the column for the status, or asks about it, if its header and its values agree that it is one."""
    texts, told = distinct_texts(column), work.told.get(column.header)
    role = role_of(column.header, *STATUSES, "mode", "status?")
    legend = legend_in(column.header) or (legend_in(" ; ".join(work.titles)) if role else {})
    meanings = _sides(texts, headed=bool(told or role) and role != "mode")
    meanings |= {text: legend[flag_word(text)] for text in texts if flag_word(text) in legend}
    meanings |= {text: given for text in texts if (given := meaning_given(text, work.options.means))}
    rest = [text for text in texts if text not in meanings]
    opposite = told == SURVIVED.name or (not told and role in ("survived", "survived?"))
    flags = read_flags([*rest, *[""] * (None in column.coded[0])], of_failure=True, opposite=opposite)
    unknown = [text for text in rest if isinstance(flags[text], str)]
    headed = bool(told or legend) or role in STATUSES
    if not headed and not _speaks_for_itself(column, texts, meanings, role):
        return False
    if unknown and _names_modes(texts, unknown, role):
        _take_modes(work, column, flags, meanings, unknown)
        return True
    if unknown:
        return _ask_about(
            work, column, texts, unknown, sure=bool(told) or role in ("failed", "survived", "survived?")
        )
    if not role and not told and not legend:
        work.note(f"Column “{column.header}” was taken to say which rows failed, going by its words.")
    # Yes and no, unlike "failed" and "survived", take their meaning from the header.
    reversed_flags = read_flags(list(flags), of_failure=True, opposite=not opposite)
    coded = reversed_flags != flags
    if coded and not meanings and should_reverse(work, column, flags, role):
        opposite, flags = not opposite, reversed_flags
    _take(work, column, flags, meanings, opposite=opposite and coded)
    return True


def _speaks_for_itself(
    column: TableColumn, texts: Sequence[str], meanings: Mapping[str, str], role: str | None
) -> bool:
    """Whether the words make a status of a column whose header does not."""
    spelt = {flag_word(text) for text in texts}
    if role is None and says(column.header, "remarks"):
        return speaks_of_survival(texts)
    worded = any(len(text) > 2 for text in meanings) and len(meanings) > 1
    beside_modes = bool(spelt & keys("cell", "survived")) and (
        role is not None or (None not in column.cells and len(spelt) <= _MOST_ASKED)
    )
    return worded or beside_modes or (speaks_of_survival(texts) and (role != "mode" or len(spelt) < 3))


def _names_modes(texts: Sequence[str], unknown: Sequence[str], role: str | None) -> bool:
    """Beside "Censored", other words say how a specimen failed. Beside "Failed" they could mean anything."""
    if all(
        verdict_on(text, in_status=True) is not Verdict.NONE or phrase_in(text, "cell", "failed")
        for text in unknown
    ):
        return True
    spelt, survivors = {flag_word(text) for text in texts}, keys("cell", "survived")
    misspelt = any(get_close_matches(flag_word(text), spelt & survivors, cutoff=0.8) for text in unknown)
    plain_failures = role != "mode" and spelt & keys("cell", "failed")
    return (
        bool(spelt & survivors)
        and not plain_failures
        and not misspelt
        and not any(text.isdigit() for text in unknown if role != "mode")
    )


def _take_modes(
    work: Work,
    column: TableColumn,
    flags: Mapping[str, Cell],
    meanings: Mapping[str, str],
    modes: Sequence[str],
) -> None:
    """The column gives both the status and the failure mode."""
    # A single letter among the names of modes is a name too, and no short form of "censored".
    lettered = [text for text in flags if len(text) == 1 and any(len(mode) == 1 for mode in modes)]
    modes = [*modes, *(text for text in lettered if text not in modes)]
    none = {text for text in modes if flag_word(text) in keys("cell", "no mode")}
    known = {**flags, **dict.fromkeys(modes, 1.0), **dict.fromkeys(none, 0.0)}
    failed = _failed(work, column, known, meanings)
    work.take(
        column,
        MODE,
        [cell_text(cell) or None if flag else None for cell, flag in zip(column.cells, failed, strict=True)],
    )
    work.put(FAILED, failed)
    named = [mode for mode in modes if mode not in none and verdict_on(mode, in_status=True) is Verdict.NONE]
    if named:
        work.note(
            f"In column “{column.header}”, these were taken for ways of failing: {quoted_list(named, 12)}."
        )


def _ask_about(
    work: Work, column: TableColumn, texts: Sequence[str], unknown: Sequence[str], *, sure: bool
) -> bool:
    """Asks what the unknown words or codes mean, unless the column may well be something else."""
    spelt = {flag_word(text) for text in texts}
    half_known = bool(spelt & keys("cell", "survived", "failed")) or (
        0 < len(unknown) <= 2 and {"0", "1"} <= spelt
    )
    required = column.header in work.told or column.header.lower() == FAILED.name
    if len(unknown) > _MOST_ASKED:
        if required or half_known:
            _take(work, column, read_flags([*texts, ""], of_failure=True), {}, opposite=False)
        return required or half_known
    measured = column.kind == "number" and any(cell % 1 for cell in column.cells if isinstance(cell, float))
    if not required and (
        measured or work.value(besides=column) is None or not (half_known or (sure and len(texts) > 1))
    ):
        return False
    # Beside a 2, a 1 may as well mean censored, as it does in R.
    asked = texts if spelt == {"1", "2"} else unknown
    for text in asked:
        place = row_list(work.rows([i for i, cell in enumerate(column.cells) if cell_text(cell) == text]))
        question = f"What does {quoted(text)} mean in column “{column.header}” ({place})?"
        work.remarks.ask(Question("means", question, MEANS, text))
    work.take(column, FAILED, [cell_text(cell) or None for cell in column.cells])
    return True


def _failed(
    work: Work, column: TableColumn, flags: Mapping[str, Cell], meanings: Mapping[str, str]
) -> Sequence[Cell]:
    """Each row's flag. Words that say more than that also set `after`, or leave their rows out."""
    values = {
        cell: _CODES.get(meanings[text], 1.0) if (text := cell_text(cell)) in meanings else flags.get(text)
        for cell in column.coded[0]
    }
    if not meanings and all(cell == flag for cell, flag in values.items()):
        return column.cells
    failed, after = list(map(values.__getitem__, column.cells)), work.cells(AFTER)
    for index, cell in enumerate(column.cells) if meanings else ():
        meaning = meanings.get(cell_text(cell))
        if meaning == "failed-before" and after[index] is None:
            after[index] = 0.0
        elif meaning == "interval" and after[index] is None:
            # Without its other end, an interval is a cell to correct.
            failed[index] = cell
        elif meaning == "left-out":
            work.leave_out(index, cell_text(cell))
    if early := [text for text, meaning in meanings.items() if meaning == "failed-before"]:
        work.put(AFTER, after)
        work.note(
            f"In column “{column.header}”, {quoted(early[0])} marks a unit that had failed some time before."
        )
    return failed


def _take(
    work: Work, column: TableColumn, flags: Mapping[str, Cell], meanings: Mapping[str, str], *, opposite: bool
) -> None:
    work.take(column, FAILED, _failed(work, column, flags, meanings), SURVIVED if opposite else FAILED)
    if opposite:
        work.note(f"Column “{column.header}” was read as the opposite of “{FAILED.label}”.")


def _check_modes(work: Work, column: TableColumn) -> None:
    """With no status beside it, a row without a failure mode may be a survivor."""
    if work.table.find(FAILED.name):
        return
    unnamed = {
        text for text in distinct_texts(column) if flag_word(text) in keys("cell", "no mode", "survived?")
    }
    blank = [i for i, cell in enumerate(column.cells) if cell is None or cell_text(cell) in unnamed]
    if blank and work.options.empty_status is None:
        text = f"Column “{column.header}” names no failure in {row_list(work.rows(blank))}."
        doubt = f"{text} These may be survivors, but they were counted as failed."
        work.remarks.ask(
            Question("empty_status", f"{text} What does that mean?", EMPTY_STATUSES, doubt=doubt)
        )
    elif blank and work.options.empty_status == "survived":
        survivors = set(blank)
        work.put(FAILED, [float(index not in survivors) for index in range(len(work.table))])
