"""This module decides which of a file's columns stands for which of a spec's."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from cablelife.engine.errors import InputError
from cablelife.engine.tables.dates import YEAR, looks_like_date
from cablelife.engine.tables.headers import (
    LISTED_RANK,
    Match,
    bare_name,
    column_for_unit,
    columns_named,
    match_as,
    matches_for,
    name_without_unit,
    stated_unit,
    unit_contradicts,
    unit_fits,
)
from cablelife.engine.tables.layout.records import Layout
from cablelife.engine.tables.options import Question, ReadingLog, ReadOptions
from cablelife.engine.tables.profile import STATUSES, SURVEYED_ROWS, Profile, role_of
from cablelife.engine.tables.spec import FAILED, GROUP, ROLES, SUBGROUP, SURVIVED, Column, Lack, TableSpec
from cablelife.engine.tables.table import reading_doubt
from cablelife.engine.tables.values import is_filled, is_worded_status, parse_number
from cablelife.engine.tables.words import aliases_of, key_of, phrase_in
from cablelife.engine.units import UNITS, quantity_of

_SUITING_SHARE = 0.8
_STEADY = 1.25
"""A column whose largest value is at most so many times its smallest does not vary."""


def lacks_of(spec: TableSpec, present: Collection[str]) -> list[Lack]:
    """Return what a table still needs if it has the columns with these canonical names."""
    required = [
        Lack((column,), f"The table needs a column “{column.label}”.")
        for column in spec.columns
        if column.required and column.name not in present
    ]
    return [*required, *(spec.lacks(present) if spec.lacks else ())]


def column_called(name: str, spec: TableSpec) -> Column | None:
    """Return the spec's column that a user means by this name or label, or None."""
    columns = spec.meanings
    spellings = [(column, column.name) for column in columns]
    spellings += [(column, text) for column in columns for text in (name_without_unit(column), column.label)]
    spellings += [(SURVIVED, word) for word in aliases_of("lives.survived") if spec.of_lives]
    return next((column for column, text in spellings if key_of(text) == key_of(name)), None)


def assign_columns(
    layout: Layout, spec: TableSpec, options: ReadOptions, log: ReadingLog
) -> dict[str, Match]:
    """Return the match of each header that has one. `ROLES` are matched here only where the user has named them."""
    chosen, free = _user_assignments(layout, spec, options)
    texts, elsewhere = layout.columns, {*options.fills, *options.supplied}
    plausible = {header: _plausible_matches(header, layout, spec, options) for header in free}
    candidates = {header: matches for header, matches in plausible.items() if matches}
    filled = {header for header in candidates if any(texts[header])}
    by_user = set(chosen)

    def turn(header: str) -> tuple[bool, bool, int]:
        # A header with one meaning goes first, and so helps to settle the others.
        possible = candidates[header]
        likely = [match for match in possible if not match.column.is_field or match.unit] or possible
        meanings = len({match.column.name for match in likely})
        return header not in filled, meanings > 1, min(match.rank for match in possible)

    for header in sorted(candidates, key=turn):
        taken = {match.column.name: other for other, match in chosen.items()}
        if open_matches := [match for match in candidates[header] if match.column.name not in taken]:
            present = {*taken, *elsewhere, *_implied_time_column(header, texts, candidates, spec)}
            chosen[header] = min(open_matches, key=lambda match: _cost(match, spec, present))
            continue
        column = candidates[header][0].column
        rival = taken[column.name]
        if rival in by_user or turn(rival) != turn(header):
            continue
        if column.kind != "text":
            text = f"Both “{rival}” and “{header}” could be the column “{column.label}”. Which is it?"
            log.ask(Question("column", text, {rival: rival, header: header}, column.name))
        elif spec.clues and column.required and len(set(texts[header])) > 2 * len(set(texts[rival])):
            # The column that tells far more things apart wins, as cables do beside their feeders.
            chosen[header] = chosen.pop(rival)
    unknown = {header: texts[header] for header in free if header not in candidates}
    present = {match.column.name for match in chosen.values()} | elsewhere
    chosen |= _guess_columns(unknown, spec, present, log)
    has_status = any(match.column.name == FAILED.name for match in chosen.values())
    if spec.column(FAILED.name) and not spec.of_lives and not has_status:
        worded = (header for header in free if header not in chosen and is_worded_status(set(texts[header])))
        if status := next(worded, None):
            chosen[status] = Match(FAILED, None, LISTED_RANK)
            log.notes.append(f"Column “{status}” was taken to say which rows failed, going by its words.")
    return {header: _in_given_unit(header, match, layout, spec, options) for header, match in chosen.items()}


def _guess_columns(
    texts: Mapping[str, Sequence[str]], spec: TableSpec, taken: Collection[str], log: ReadingLog
) -> dict[str, Match]:
    """Return the guessed match for some headers of `texts`. Each guess stands as a doubt until it is confirmed."""
    guessed: dict[str, Match] = {}
    for clue in spec.clues:
        column = clue.column
        if column.name in taken or (column.if_dates and column.if_dates.name in taken):
            continue
        for header in texts:
            in_name = clue.is_in(bare_name(header))
            if header in guessed or not (in_name or clue.is_in(header)):
                continue
            if not unit_contradicts(header, column) and (meant := _by_values(column, texts[header])):
                # The last word of NOMINAL_VOLT is its name, and not its unit.
                guessed[header] = match_as(header, meant, spec) if in_name else Match(meant, None, 0)
                text = f"Column “{header}” was taken for “{meant.label}”, which is a guess."
                choices = {meant.name: f"Yes, it is “{meant.label}”", "": "No, keep it as an extra column"}
                log.ask(Question("meaning", f"{text} Is that right?", choices, header, reading_doubt(text)))
                break
    return guessed


def _by_values(column: Column, texts: Sequence[str]) -> Column | None:
    """Return the column, or the one that takes its place, if most of the values suit it."""
    cells = [text for text in texts[:SURVEYED_ROWS] if is_filled(text)]
    if not cells:
        return None
    needed = _SUITING_SHARE * len(cells)
    if column.kind == "date" or column.if_dates:
        dates, years = sum(map(looks_like_date, cells)), sum(bool(YEAR.fullmatch(text)) for text in cells)
        if dates + years < needed:
            return None
        return column.if_dates if dates and column.if_dates else column
    numbers = sum(parse_number(text) is not None for text in map(column.rewritten or str, cells))
    suits = numbers >= needed if column.kind == "number" else column.required or numbers < needed
    return column if suits else None


def _implied_time_column(
    header: str, texts: Mapping[str, Sequence[str]], known: Collection[str], spec: TableSpec
) -> list[str]:
    """Return the time column's name, where times under an unknown header make a few voltages the test's levels."""
    unknown = (
        other for other in texts if other not in known and not phrase_in(other, "hint", "setting", "harmless")
    )
    timed = spec.of_lives and any(quantity_of(stated_unit(other)) == "time" for other in unknown)
    times = [column.name for column in spec.outcomes if unit_fits("h", column)]
    return times if timed and Profile.of_texts(texts[header]).has_few_levels else []


def _plausible_matches(header: str, layout: Layout, spec: TableSpec, options: ReadOptions) -> list[Match]:
    """Return the matches of a header that its values do not speak against."""
    if spec.known_by_values and (known := spec.known_by_values(header, layout.columns)):
        return [replace(match_as(header, known, spec), rank=LISTED_RANK)]
    texts = layout.columns[header]
    possible = [match for match in matches_for(header, spec) if not (spec.of_lives and match.column in ROLES)]
    if any(match.column.if_dates for match in possible) and any(map(_is_no_year, dict.fromkeys(texts))):
        possible = [replace(match, column=match.column.if_dates or match.column) for match in possible]
    if any(match.column.if_undated for match in possible) and _is_undated(texts):
        possible = [replace(match, column=match.column.if_undated or match.column) for match in possible]
    if possible and possible[0].column is GROUP and phrase_in(header, "hint", "population"):
        # A material of its own in each row names the specimens.
        return [] if 3 < len(set(texts[:SURVEYED_ROWS])) == len(texts) else possible
    if not possible or any(match.rank != LISTED_RANK or match.column.kind != "number" for match in possible):
        return possible
    profile = Profile.of_texts(texts)
    if not profile.numeric:
        return []
    # A room's temperature or a wall's thickness with no unit is not worth a question, unless it varies.
    steady = profile.largest <= _STEADY * profile.smallest
    has_unit = possible[0].unit or profile.unit or options.units
    minor = spec.of_lives and all(match.column.fillable and not match.column.common for match in possible)
    return [] if steady and minor and not has_unit else possible


def _is_undated(texts: Sequence[str]) -> bool:
    first = [text for text in texts[:50] if text]
    numbered = first[:1] in (["0"], ["1"]) and all(text.isdecimal() for text in first)
    return numbered or (bool(first) and all(re.fullmatch(r"\d\d?:\d\d(:\d\d)?", text) for text in first))


def _is_no_year(text: str) -> bool:
    """Return whether a text is a date in any spelling, or a spreadsheet's day number."""
    return looks_like_date(text) or (text.isdecimal() and len(text) in (5, 8))


def _in_given_unit(header: str, match: Match, layout: Layout, spec: TableSpec, options: ReadOptions) -> Match:
    """Return a stress's match as a voltage or a field strength, by the unit that the user or its cells give it."""
    pairs = ((column, column.as_field) for column in spec.columns if column.as_field)
    pair = next((columns for columns in pairs if match.column in columns), ())
    if not pair:
        return match
    given = (
        unit
        for name, unit in options.units.items()
        if layout.header_called(name) == header or column_called(name, spec) in pair
    )
    unit = next(given, None) or match.unit or Profile.of_texts(layout.columns[header]).unit
    column = column_for_unit(unit, pair) if unit in UNITS else None
    return replace(match, column=column, unit=unit) if column else match


def _user_assignments(
    layout: Layout, spec: TableSpec, options: ReadOptions
) -> tuple[dict[str, Match], list[str]]:
    """Return the user's own assignments, and the headers that they leave free."""
    chosen: dict[str, Match] = {}
    free = dict.fromkeys(layout.headers)
    for given, name in options.columns.items():
        header, column = layout.header_called(given), column_called(name, spec) if name else None
        if header is None:
            raise InputError(
                f"The file has no column “{given}”. Its columns are: {', '.join(layout.headers[:30])}."
            )
        if name and column is None:
            names = ", ".join(known.name for known in spec.meanings)
            raise InputError(f"“{name}” is not a column of this kind of table. Those are: {names}.")
        free.pop(header, None)
        if column is None:
            continue
        if column is GROUP and spec.of_lives and any(other.column is GROUP for other in chosen.values()):
            column = SUBGROUP
        match = match_as(header, column, spec)
        if column is not SUBGROUP and any(other.column == match.column for other in chosen.values()):
            raise InputError(f"Two columns were given for “{column.label}”.")
        if unit_contradicts(header, match.column) and header not in map(layout.header_called, options.units):
            raise InputError(
                f"Column “{header}” cannot be “{column.label}”: its header gives a unit of another kind."
            )
        chosen[header] = match
    return chosen, list(free)


def _cost(match: Match, spec: TableSpec, present: set[str]) -> tuple[bool, int, int, bool, int]:
    """Return the sort key of a header's meanings: the best leaves the least lacking, and then is an outcome."""
    lacks = lacks_of(spec, present | {match.column.name})
    unfillable = sum(not lack.fillable for lack in lacks)
    unstated_field = match.column.is_field and not match.unit
    return unstated_field, unfillable, len(lacks), not match.column.censorable, match.rank


def names_found(layout: Layout, spec: TableSpec) -> set[str]:
    """Return the canonical names of the columns that a layout's headers name, before its values are read."""
    columns = {match.column for match in assign_columns(layout, spec, ReadOptions(), ReadingLog()).values()}
    if spec.of_lives:
        columns |= {FAILED for header in layout.columns if role_of(header, *STATUSES)}
        columns |= columns_named(layout.columns, spec).intersection(ROLES)
    return {column.name for column in columns}
