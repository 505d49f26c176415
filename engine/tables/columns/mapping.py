"""Which of a file's columns stands for which of a spec's."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from cablelife.engine.errors import InputError
from cablelife.engine.tables.columns.guessing import guesses, names_more
from cablelife.engine.tables.dates import looks_like_date
from cablelife.engine.tables.headers import (
    LISTED,
    Match,
    contradicts,
    fits,
    match_as,
    matches,
    own_unit,
    stem,
)
from cablelife.engine.tables.layout.records import Layout
from cablelife.engine.tables.options import Question, ReadOptions, Remarks
from cablelife.engine.tables.profile import STATUSES, Profile, role_of
from cablelife.engine.tables.spec import FAILED, ROLES, SURVIVED, Column, Lack, TableSpec
from cablelife.engine.tables.values import speaks_of_survival
from cablelife.engine.tables.words import key_of, phrase_in
from cablelife.engine.units import UNITS, quantity_of

_STEADY = 1.25


def lacks_of(spec: TableSpec, found: Collection[str]) -> list[Lack]:
    required = [
        Lack((column,), f"The table needs a column “{column.label}”.")
        for column in spec.columns
        if column.required and column.name not in found
    ]
    return [*required, *(spec.lacks(found) if spec.lacks else ())]


def column_called(name: str, spec: TableSpec) -> Column | None:
    spellings = [(one, one.name) for one in spec.meanings]
    spellings += [(one, text) for one in spec.meanings for text in (stem(one), one.label)]
    spellings += [(SURVIVED, word) for word in ("censored", "suspended") if spec.of_lives]
    return next((column for column, text in spellings if key_of(text) == key_of(name)), None)


def assign(layout: Layout, spec: TableSpec, options: ReadOptions, remarks: Remarks) -> dict[str, Match]:
    """The match of each header that has one. `ROLES` are matched here only where the user has named them."""
    chosen, free = _chosen(layout, spec, options)
    texts = dict(zip(layout.headers, layout.columns, strict=True))
    candidates = {
        header: found for header in free if (found := _open_to(header, texts[header], spec, options))
    }
    filled = {header for header in candidates if any(texts[header])}
    by_user = set(chosen)

    def turn(header: str) -> tuple[bool, bool, int]:
        # A header with one meaning goes first, and so helps to settle the others.
        found = candidates[header]
        meanings = len(
            {m.column.name for m in [m for m in found if not m.column.is_field or m.unit] or found}
        )
        return header not in filled, meanings > 1, min(m.rank for m in found)

    for header in sorted(candidates, key=turn):
        taken = {match.column.name: other for other, match in chosen.items()}
        if open_matches := [match for match in candidates[header] if match.column.name not in taken]:
            present = {*taken, *options.fills, *options.supplied, *_timed(header, texts, candidates, spec)}
            chosen[header] = min(open_matches, key=lambda match: _cost(match, spec, present))
            continue
        column = candidates[header][0].column
        rival = taken[column.name]
        if rival in by_user or turn(rival) != turn(header):
            continue
        if column.kind != "text":
            text = f"Both “{rival}” and “{header}” could be the column “{column.label}”. Which is it?"
            remarks.ask(Question("column", text, {rival: rival, header: header}, column.name))
        elif spec.clues and column.required and names_more(texts[header], texts[rival]):
            chosen[header] = chosen.pop(rival)
    unknown = {header: texts[header] for header in free if header not in candidates}
    present = {*(match.column.name for match in chosen.values()), *options.fills, *options.supplied}
    chosen |= guesses(unknown, spec, present, remarks)
    if (
        not spec.of_lives
        and spec.column(FAILED.name)
        and all(m.column.name != FAILED.name for m in chosen.values())
    ):
        worded = (one for one in free if one not in chosen and speaks_of_survival(set(texts[one])))
        if status := next(worded, None):
            chosen[status] = Match(FAILED, None, LISTED)
            remarks.notes.append(f"Column “{status}” was taken to say which rows failed, going by its words.")
    return {header: _in_given_unit(header, match, layout, spec, options) for header, match in chosen.items()}


def _timed(
    header: str, texts: Mapping[str, Sequence[str]], known: Collection[str], spec: TableSpec
) -> list[str]:
    """The name of the time column, where times under an unknown header make a few voltages the test's levels."""
    unknown = (one for one in texts if one not in known and not phrase_in(one, "hint", "setting", "harmless"))
    timed = spec.of_lives and any(quantity_of(own_unit(one)) == "time" for one in unknown)
    times = [one.name for one in spec.columns if one.censorable and fits("h", one)]
    return times if timed and Profile.of_texts(texts[header]).has_few_levels else []


def _open_to(header: str, texts: Sequence[str], spec: TableSpec, options: ReadOptions) -> list[Match]:
    """The meanings of a header that its values do not speak against."""
    found = [match for match in matches(header, spec) if not (spec.of_lives and match.column in ROLES)]
    if any(match.column.if_dates for match in found) and any(map(_is_no_year, dict.fromkeys(texts))):
        found = [replace(match, column=match.column.if_dates or match.column) for match in found]
    if any(match.column.if_undated for match in found) and _is_undated(texts):
        found = [replace(match, column=match.column.if_undated or match.column) for match in found]
    if not found or any(match.rank != LISTED or match.column.kind != "number" for match in found):
        return found
    profile = Profile.of_texts(texts)
    if not profile.numeric:
        return []
    # A room's temperature or a wall's thickness with no unit is not worth a question, unless it varies.
    steady = profile.largest <= _STEADY * profile.smallest and not (
        found[0].unit or profile.unit or options.units
    )
    return (
        []
        if steady
        and spec.of_lives
        and all(match.column.fillable and not match.column.common for match in found)
        else found
    )


def _is_undated(texts: Sequence[str]) -> bool:
    first = [text for text in texts[:50] if text]
    numbered = first[:1] in (["0"], ["1"]) and all(text.isdecimal() for text in first)
    return numbered or (bool(first) and all(re.fullmatch(r"\d\d?:\d\d(:\d\d)?", text) for text in first))


def _is_no_year(text: str) -> bool:
    """A date in any spelling, or as a spreadsheet's day number."""
    return looks_like_date(text) or (text.isdecimal() and len(text) in (5, 8))


def _in_given_unit(header: str, match: Match, layout: Layout, spec: TableSpec, options: ReadOptions) -> Match:
    """A stress is a voltage or a field strength, by the unit that the user or its own cells give it."""
    pair = next(
        ((one, one.as_field) for one in spec.columns if one.as_field and match.column in (one, one.as_field)),
        (),
    )
    if not pair:
        return match
    given = (
        unit
        for name, unit in options.units.items()
        if layout.header_called(name) == header or column_called(name, spec) in pair
    )
    unit = next(given, None) or match.unit or Profile.of_texts(layout.texts(header)).unit
    return next(
        (replace(match, column=one, unit=unit) for one in pair if unit in UNITS and fits(unit, one)), match
    )


def _chosen(layout: Layout, spec: TableSpec, options: ReadOptions) -> tuple[dict[str, Match], list[str]]:
    """The user's own assignments, and the headers that they leave free."""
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
        match = match_as(header, column, spec)
        if any(other.column == match.column for other in chosen.values()):
            raise InputError(f"Two columns were given for “{column.label}”.")
        if contradicts(header, match.column) and header not in map(layout.header_called, options.units):
            raise InputError(
                f"Column “{header}” cannot be “{column.label}”: its header gives a unit of another kind."
            )
        chosen[header] = match
    return chosen, list(free)


def _cost(match: Match, spec: TableSpec, found: set[str]) -> tuple[bool, int, int, bool, int]:
    """Of a header's meanings, the best leaves the least lacking, and then is a measured outcome."""
    lacks = lacks_of(spec, found | {match.column.name})
    beyond_a_form = sum(not any(column.fillable for column in lack.columns) for lack in lacks)
    return (
        match.column.is_field and not match.unit,
        beyond_a_form,
        len(lacks),
        not match.column.censorable,
        match.rank,
    )


def names_found(layout: Layout, spec: TableSpec) -> set[str]:
    """The columns that a layout's headers name, before any of its values are read."""
    found = {match.column.name for match in assign(layout, spec, ReadOptions(), Remarks()).values()}
    if spec.of_lives:
        found |= {FAILED.name for header in layout.headers if role_of(header, *STATUSES)}
        found |= {
            one.column.name
            for header in layout.headers
            for one in matches(header, spec)
            if one.column in ROLES
        }
    return found
