"""This module finds which specimens failed, from a column of flags, codes or words."""

from collections.abc import Mapping, Sequence
from difflib import get_close_matches

from cablelife.engine.tables.cell import Cell, cell_text
from cablelife.engine.tables.headers import header_means
from cablelife.engine.tables.lives.assignment import RoleAssignment
from cablelife.engine.tables.lives.outcome import is_row_number
from cablelife.engine.tables.lives.remarks import meaning_given, telling_words
from cablelife.engine.tables.lives.status_coding import should_reverse
from cablelife.engine.tables.options import MEANS, Question, quoted, quoted_list
from cablelife.engine.tables.profile import STATUSES, role_of
from cablelife.engine.tables.spec import AFTER, FAILED, MODE, SURVIVED
from cablelife.engine.tables.table import TableColumn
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


def _candidates(roles: RoleAssignment) -> list[TableColumn]:
    """Return the columns that could be the status, the plainest header first."""
    order = (*STATUSES, "mode", "status?")
    ranks = {}
    for column in roles.free_columns():
        if column.unit or is_row_number(column) or len(set(column.cells[:2000])) > _MOST_MODES:
            continue
        role = role_of(column.header, *order)
        if role or column.kind == "text" or legend_in(column.header) or _is_explained(roles, column):
            ranks[column] = column.header.lower() != FAILED.name, order.index(role) if role else len(order)
    return sorted(ranks, key=ranks.__getitem__)


def _is_explained(roles: RoleAssignment, column: TableColumn) -> bool:
    """Return whether the meanings that the user gave are for this column's codes, which makes it the status."""
    few_codes = roles.options.means and len(column.coded[0]) <= _MOST_ASKED
    if not few_codes or not roles.value_column(besides=column):
        return False
    codes, given = set(map(status_key, distinct_texts(column))), set(map(status_key, roles.options.means))
    if column.kind == "text":
        return None not in column.cells and codes <= given and not header_means(column.header, "remarks")
    numbers = {code for code in given if code.lstrip("-").isdigit()}
    return bool(numbers) and numbers <= codes and not role_of(column.header, "count", "count?")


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
    # What is said of "failed" does not hold for "not failed".
    plain = {*meanings, *(text for text, flag in read_flags(texts, of_failure=True).items() if flag != text)}
    given = {text: meaning_given(text, roles.options.means, in_part=text not in plain) for text in texts}
    meanings |= {text: meaning for text, meaning in given.items() if meaning}
    rest = [text for text in texts if text not in meanings]
    opposite = told == SURVIVED.name or (not told and role in ("survived", "survived?"))
    flags = read_flags([*rest, ""] if None in column.coded[0] else rest, of_failure=True, opposite=opposite)
    unknown = [text for text in rest if isinstance(flags[text], str)]
    explained = _is_explained(roles, column)
    # Beside a 2 for a failure, a 1 means censored, as it does in R. With no header, no code has a usual meaning.
    in_r = set(texts) == {"1", "2"} and meanings.get("2", "failed") == "failed"
    if in_r or (explained and not (told or role) and column.kind == "number"):
        unknown = rest
    headed = bool(told or legend or explained) or role in STATUSES
    if not headed and not _speaks_for_itself(column, texts, meanings, role):
        return False
    if unknown and _names_modes(texts, unknown, role):
        _take_modes(roles, column, flags, meanings, unknown)
        return True
    if unknown:
        codes = role == "failed?" and set(texts) <= {"-1", "0", "1", "2", "3"}
        sure = bool(told) or explained or codes or role in ("failed", "survived", "survived?")
        if asked := _ask_about(roles, column, texts, unknown, sure=sure):
            _keep_codes(roles, {text: flags[text] for text in rest if text not in unknown}, meanings)
        return asked
    if not (role or told or legend or explained):
        roles.note(f"Column “{column.header}” was taken to say which rows failed, going by its words.")
    # Yes and no, unlike "failed" and "survived", take their meaning from the header.
    reversed_flags = read_flags(list(flags), of_failure=True, opposite=not opposite)
    coded = reversed_flags != flags
    if coded and should_reverse(roles, column, opposite=opposite, role=role, ask=not meanings):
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
    likely = role is not None or (None not in column.cells and len(spelt) <= _MOST_ASKED)
    beside_modes = likely and bool(spelt & keys_for("cell", "survived"))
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
    beside_flags = len(unknown) <= 2 and {"0", "1"} <= spelt
    half_known = beside_flags or bool(spelt & keys_for("cell", "survived", "failed"))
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
    between = {"failed": "A failure between the row's two ends"} if roles.table.find(AFTER.name) else {}
    for text in unknown:
        place = roles.row_list([i for i, cell in enumerate(column.cells) if cell_text(cell) == text])
        question = f"What does {quoted(text)} mean in column “{column.header}” ({place})?"
        roles.log.ask(Question("means", question, MEANS | between, text))
    roles.give_role(column, FAILED, [cell_text(cell) or None for cell in column.cells])
    return True


def _keep_codes(roles: RoleAssignment, flags: Mapping[str, Cell], meanings: Mapping[str, str]) -> None:
    """Record what each code was taken for. A failure within an interval is a failure."""
    roles.codes = {
        text: "failed" if flag else "survived" for text, flag in flags.items() if text and flag in (0, 1)
    }
    roles.codes |= {text: meaning if meaning in MEANS else "failed" for text, meaning in meanings.items()}


def _failed(
    roles: RoleAssignment, column: TableColumn, flags: Mapping[str, Cell], meanings: Mapping[str, str]
) -> Sequence[Cell]:
    """Return each row's flag. Words that say more than that also set `after`, or leave their rows out."""
    _keep_codes(roles, flags, meanings)
    flags = {**flags, **{text: float(meaning != "survived") for text, meaning in meanings.items()}}
    values = {cell: flags.get(cell_text(cell)) for cell in column.coded[0]}
    if not meanings and all(cell == flag for cell, flag in values.items()):
        return column.cells
    failed, after = list(map(values.__getitem__, column.cells)), roles.cells(AFTER)
    value, lower = roles.value_column(besides=column), roles.table.find(AFTER.name)
    # Some programs write the one bound of such a failure as both ends, or as the lower end alone.
    ends = zip(lower.cells_in(value.unit), value.cells, strict=True) if value and lower else ()
    one_bound = {index for index, (low, high) in enumerate(ends) if low == high}
    early = [text for text, meaning in meanings.items() if meaning == "failed-before"]
    roles.outlasted = [row for row in roles.outlasted if cell_text(column.cells[row]) not in early]
    for index, cell in enumerate(column.cells) if meanings else ():
        meaning = meanings.get(cell_text(cell))
        if meaning == "failed-before" and (after[index] is None or index in one_bound):
            after[index] = 0.0
        elif meaning == "interval" and after[index] is None:
            # Without its other end, an interval is a cell to correct.
            failed[index] = cell
        elif meaning == "left-out":
            roles.leave_out(index, cell_text(cell))
    if early:
        roles.put(AFTER, after)
        roles.note(
            f"In column “{column.header}”, {quoted(early[0])} marks a unit that had failed some time before."
        )
    return failed
