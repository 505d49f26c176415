"""This module finds which specimens failed, from a column of flags, codes or words."""

from collections.abc import Mapping, Sequence
from difflib import get_close_matches

from cablelife.engine.tables.cell import Cell, cell_text
from cablelife.engine.tables.headers import header_means
from cablelife.engine.tables.lives.assignment import RoleAssignment
from cablelife.engine.tables.lives.outcome import is_row_number
from cablelife.engine.tables.lives.remarks import meaning_given, telling_words
from cablelife.engine.tables.lives.status_coding import should_reverse
from cablelife.engine.tables.options import EMPTY_STATUSES, MEANS, Question, quoted, quoted_list
from cablelife.engine.tables.profile import STATUSES, role_of
from cablelife.engine.tables.spec import AFTER, FAILED, MODE, SURVIVED
from cablelife.engine.tables.table import TableColumn, reading_doubt
from cablelife.engine.tables.values import is_worded_status, legend_in, read_flags, status_key
from cablelife.engine.tables.words import keys_for, phrase_in

_MOST_ASKED = 8
_MOST_MODES = 50


def distinct_texts(column: TableColumn) -> list[str]:
    """Return the distinct cells of a column as text, without the empty one."""
    return [cell_text(cell) for cell in column.coded[0] if cell is not None]


def find_status(roles: RoleAssignment) -> None:
    """Find and read the column that says which specimens failed, and the column of failure modes."""
    if not roles.table.find(FAILED.name):
        told = roles.column_for(FAILED) or roles.column_for(SURVIVED)
        for column in [told] if told else _candidates(roles):
            if _read(roles, column):
                break
    modes = (column for column in roles.free_columns() if role_of(column.header, "mode") and not column.unit)
    if not roles.table.find(MODE.name) and (mode := roles.column_for(MODE, modes)):
        roles.give_role(mode, MODE, [cell_text(cell) or None for cell in mode.cells])
        _check_modes(roles, mode)


def _candidates(roles: RoleAssignment) -> list[TableColumn]:
    """Return the columns that could be the status, the plainest header first."""
    order = (*STATUSES, "mode", "status?")
    ranks = {}
    for column in roles.free_columns():
        if column.unit or is_row_number(column) or len(set(column.cells[:2000])) > _MOST_MODES:
            continue
        role = role_of(column.header, *order)
        if role or column.kind == "text" or legend_in(column.header):
            ranks[column] = column.header.lower() != FAILED.name, order.index(role) if role else len(order)
    return sorted(ranks, key=ranks.__getitem__)


def _censoring_sides(texts: Sequence[str], *, headed: bool) -> dict[str, str]:
    """Return the meaning of each word for a side of censoring. A bare "left" may be a place, so it needs a header."""
    sides = {"failed before": "failed-before", "interval censored": "interval"}
    if headed:
        sides |= {"left": "failed-before", "right": "survived", "interval": "interval"}
    meanings = {key: meaning for side, meaning in sides.items() for key in keys_for("cell", side)}
    return {text: meanings[status_key(text)] for text in texts if status_key(text) in meanings}


def _read(roles: RoleAssignment, column: TableColumn) -> bool:
    """Take a column for the status, or ask about it, if its header and values agree. Return whether they do."""
    texts, told = distinct_texts(column), roles.given_meanings.get(column.header)
    role = role_of(column.header, *STATUSES, "mode", "status?")
    legend = legend_in(column.header) or (legend_in(" ; ".join(roles.titles)) if role else {})
    meanings = _censoring_sides(texts, headed=bool(told or role) and role != "mode")
    meanings |= {text: legend[status_key(text)] for text in texts if status_key(text) in legend}
    meanings |= {text: given for text in texts if (given := meaning_given(text, roles.options.means))}
    rest = [text for text in texts if text not in meanings]
    opposite = told == SURVIVED.name or (not told and role in ("survived", "survived?"))
    flags = read_flags([*rest, ""] if None in column.coded[0] else rest, of_failure=True, opposite=opposite)
    unknown = [text for text in rest if isinstance(flags[text], str)]
    headed = bool(told or legend) or role in STATUSES
    if not headed and not _speaks_for_itself(column, texts, meanings, role):
        return False
    if unknown and _names_modes(texts, unknown, role):
        _take_modes(roles, column, flags, meanings, unknown)
        return True
    if unknown:
        return _ask_about(
            roles, column, texts, unknown, sure=bool(told) or role in ("failed", "survived", "survived?")
        )
    if not role and not told and not legend:
        roles.note(f"Column “{column.header}” was taken to say which rows failed, going by its words.")
    # Yes and no, unlike "failed" and "survived", take their meaning from the header.
    reversed_flags = read_flags(list(flags), of_failure=True, opposite=not opposite)
    coded = reversed_flags != flags
    if coded and not meanings and should_reverse(roles, column, flags, role):
        opposite, flags = not opposite, reversed_flags
    meaning = SURVIVED if opposite and coded else FAILED
    roles.give_role(column, FAILED, _failed(roles, column, flags, meanings), meaning)
    if meaning is SURVIVED:
        roles.note(f"Column “{column.header}” was read as the opposite of “{FAILED.label}”.")
    return True


def _speaks_for_itself(
    column: TableColumn, texts: Sequence[str], meanings: Mapping[str, str], role: str | None
) -> bool:
    """Return whether the words make a status of a column whose header does not."""
    spelt = {status_key(text) for text in texts}
    if role is None and header_means(column.header, "remarks"):
        return is_worded_status(texts)
    worded = any(len(text) > 2 for text in meanings) and len(meanings) > 1
    beside_modes = bool(spelt & keys_for("cell", "survived")) and (
        role is not None or (None not in column.cells and len(spelt) <= _MOST_ASKED)
    )
    return worded or beside_modes or (is_worded_status(texts) and (role != "mode" or len(spelt) < 3))


def _names_modes(texts: Sequence[str], unknown: Sequence[str], role: str | None) -> bool:
    """Return whether unknown words are failure modes, as beside "Censored". Beside "Failed" they could be anything."""
    if all(telling_words(text, in_status=True) or phrase_in(text, "cell", "failed") for text in unknown):
        return True
    spelt, survivors = {status_key(text) for text in texts}, keys_for("cell", "survived")
    misspelt = any(get_close_matches(status_key(text), spelt & survivors, cutoff=0.8) for text in unknown)
    plain_failures = role != "mode" and spelt & keys_for("cell", "failed")
    coded = role != "mode" and any(map(str.isdigit, unknown))
    return bool(spelt & survivors) and not (plain_failures or misspelt or coded)


def _take_modes(
    roles: RoleAssignment,
    column: TableColumn,
    flags: Mapping[str, Cell],
    meanings: Mapping[str, str],
    modes: Sequence[str],
) -> None:
    """Take one column for both the status and the failure mode."""
    # A single letter among the names of modes is a name too, and no short form of "censored".
    lettered = [text for text in flags if len(text) == 1 and any(len(mode) == 1 for mode in modes)]
    modes = [*modes, *(text for text in lettered if text not in modes)]
    none = {text for text in modes if status_key(text) in keys_for("cell", "no mode")}
    known = {**flags, **dict.fromkeys(modes, 1.0), **dict.fromkeys(none, 0.0)}
    failed = _failed(roles, column, known, meanings)
    cells = [cell_text(cell) if flag else "" for cell, flag in zip(column.cells, failed, strict=True)]
    roles.give_role(column, MODE, [text or None for text in cells])
    roles.put(FAILED, failed)
    named = [mode for mode in modes if mode not in none and not telling_words(mode, in_status=True)]
    if named:
        roles.note(
            f"In column “{column.header}”, these were taken for ways of failing: {quoted_list(named, 12)}."
        )


def _ask_about(
    roles: RoleAssignment, column: TableColumn, texts: Sequence[str], unknown: Sequence[str], *, sure: bool
) -> bool:
    """Ask what the unknown words or codes mean, or return False if the column may well be something else."""
    spelt = {status_key(text) for text in texts}
    half_known = bool(spelt & keys_for("cell", "survived", "failed")) or (
        0 < len(unknown) <= 2 and {"0", "1"} <= spelt
    )
    required = column.header in roles.given_meanings or column.header.lower() == FAILED.name
    if len(unknown) > _MOST_ASKED:
        if required or half_known:
            flags = read_flags([*texts, ""], of_failure=True)
            roles.give_role(column, FAILED, _failed(roles, column, flags, {}))
        return required or half_known
    measured = column.kind == "number" and any(cell % 1 for cell in column.cells if isinstance(cell, float))
    likely = not measured and (half_known or (sure and len(texts) > 1))
    if not required and not (likely and roles.value_column(besides=column)):
        return False
    # Beside a 2, a 1 may as well mean censored, as it does in R.
    asked = texts if spelt == {"1", "2"} else unknown
    for text in asked:
        place = roles.row_list([i for i, cell in enumerate(column.cells) if cell_text(cell) == text])
        question = f"What does {quoted(text)} mean in column “{column.header}” ({place})?"
        roles.log.ask(Question("means", question, MEANS, text))
    roles.give_role(column, FAILED, [cell_text(cell) or None for cell in column.cells])
    return True


def _failed(
    roles: RoleAssignment, column: TableColumn, flags: Mapping[str, Cell], meanings: Mapping[str, str]
) -> Sequence[Cell]:
    """Return each row's flag. Words that say more than that also set `after`, or leave their rows out."""
    values = {
        cell: float(meanings[text] != "survived")
        if (text := cell_text(cell)) in meanings
        else flags.get(text)
        for cell in column.coded[0]
    }
    if not meanings and all(cell == flag for cell, flag in values.items()):
        return column.cells
    failed, after = list(map(values.__getitem__, column.cells)), roles.cells(AFTER)
    for index, cell in enumerate(column.cells) if meanings else ():
        meaning = meanings.get(cell_text(cell))
        if meaning == "failed-before" and after[index] is None:
            after[index] = 0.0
        elif meaning == "interval" and after[index] is None:
            # Without its other end, an interval is a cell to correct.
            failed[index] = cell
        elif meaning == "left-out":
            roles.leave_out(index, cell_text(cell))
    if early := [text for text, meaning in meanings.items() if meaning == "failed-before"]:
        roles.put(AFTER, after)
        roles.note(
            f"In column “{column.header}”, {quoted(early[0])} marks a unit that had failed some time before."
        )
    return failed


def _check_modes(roles: RoleAssignment, column: TableColumn) -> None:
    """Ask about rows without a failure mode, which may be survivors if there is no status beside it."""
    if roles.table.find(FAILED.name):
        return
    no_mode = keys_for("cell", "no mode", "survived?")
    unnamed = {text for text in distinct_texts(column) if status_key(text) in no_mode}
    blank = [i for i, cell in enumerate(column.cells) if cell is None or cell_text(cell) in unnamed]
    if blank and roles.options.empty_status is None:
        text = f"Column “{column.header}” names no failure in {roles.row_list(blank)}."
        doubt = reading_doubt(f"{text} These may be survivors, but they were counted as failed.")
        roles.log.ask(Question("empty_status", f"{text} What does that mean?", EMPTY_STATUSES, doubt=doubt))
    elif roles.options.empty_status == "survived":
        roles.mark_survivors(blank)
