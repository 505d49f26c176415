"""This module reads failures and survivors that stand side by side as two lists, each perhaps with its counts."""

from collections.abc import Mapping

from cablelife.engine.errors import InputError
from cablelife.engine.tables.headers import header_means, matches_for, stated_unit
from cablelife.engine.tables.layout.conditions import Label
from cablelife.engine.tables.layout.records import Layout
from cablelife.engine.tables.layout.sample_columns import value_header
from cablelife.engine.tables.layout.wide_to_long import Part, stack_parts
from cablelife.engine.tables.options import LAYOUTS, Question, ReadingLog, ReadOptions
from cablelife.engine.tables.profile import Profile, is_row_number_header
from cablelife.engine.tables.spec import COUNT, FAILED, SURVIVED, TableSpec
from cablelife.engine.tables.table import reading_doubt
from cablelife.engine.tables.values import with_unit_symbols
from cablelife.engine.tables.words import phrase_in, spaced, without_words

_LISTS = {FAILED.name: "failures", SURVIVED.name: "survivors"}
_LIKE_SIZES = 10.0
"""Survivors' values are seldom smaller than the failures' by this factor, as their counts are. A rule of thumb."""


def _side(header: str) -> str | None:
    """Return the key of `_LISTS` that a header's words suggest, or None."""
    if phrase_in(
        without_words(spaced(header), "hint", "running time"), "header", "survived", "survived?", "at risk"
    ):
        return SURVIVED.name
    failures = phrase_in(spaced(header), "header", "failed", "failed?") or phrase_in(
        header, "hint", "outcome"
    )
    return FAILED.name if failures else None


def _counts_by_list(profiles: Mapping[str, Profile], *, stated: bool) -> dict[str, str]:
    """Return the header of each list's counts: whole numbers beside it, in the same rows."""
    headers, counts = list(profiles), dict[str, str]()
    for place, header in enumerate(headers):
        named = phrase_in(header, "hint", "how many") or header_means(header, COUNT.name, "count?")
        unnamed = stated and len(headers) == 4 and place % 2
        if (named or unnamed) and profiles[header].whole and not stated_unit(header):
            beside = [*headers[:place][-1:], *headers[place + 1 :][:1]]
            free = [other for other in beside if other not in (*counts, *counts.values())]
            counts |= {
                other: header for other in free[:1] if profiles[other].filled == profiles[header].filled
            }
    return counts


def _are_lists(lists: Mapping[str, str], others: list[str], layout: Layout) -> bool:
    """Return whether the columns under these headers hold values, and no statuses or counts beside another column."""
    failures, survivors = (Profile.of_texts(layout.columns[lists[side]]) for side in _LISTS)
    if any(profile.smallest <= 0 or profile.is_yes_or_no for profile in (failures, survivors)):
        return False
    if all(stated_unit(header) or phrase_in(header, "hint", "measured") for header in lists.values()):
        return True
    valued = any(
        text.lstrip("<>([")[:1].isdigit() for header in others for text in layout.columns[header][:5]
    )
    return not valued and _LIKE_SIZES * survivors.largest > failures.median


def stack_two_lists(layout: Layout, spec: TableSpec, options: ReadOptions, log: ReadingLog) -> Layout | None:
    """Return one list with a status, or None if the user states another layout or the headers do not show this one."""
    stated = options.layout == "two-lists"
    if not stated and (options.layout or options.stack or SURVIVED.name not in map(_side, layout.headers)):
        return None
    told = {layout.header_called(header): name for header, name in options.columns.items()}
    headers = [header for header in layout.headers if not is_row_number_header(header)]
    profiles = {
        header: profile
        for header in headers
        if told.get(header, COUNT.name) in (*_LISTS, COUNT.name)
        and (profile := Profile.of_texts(layout.columns[header])).numeric
        and (_side(header) or not any(match.column in spec.conditions for match in matches_for(header, spec)))
    }
    counts = _counts_by_list(profiles, stated=stated)
    candidates = [
        header for header in profiles if header not in counts.values() or told.get(header) in _LISTS
    ]
    if stated and len(candidates) < 2:
        raise InputError("Two lists need two columns of numbers, and this table has fewer.")
    lists = {side: header for header in candidates if (side := told.get(header, "")) in _LISTS}
    for side in _LISTS:
        named = [header for header in candidates if _side(header) == side and header not in lists.values()]
        lists = {side: named[0]} | lists if len(named) == 1 else lists
    for side in (side for side in _LISTS if stated and side not in lists):
        lists[side], *rivals = (header for header in candidates if header not in lists.values())
        if rivals:
            doubt = reading_doubt(
                f"Column “{lists[side]}” was taken to list the {_LISTS[side]}, which is a guess."
            )
            choices = {header: header for header in (lists[side], *rivals)}
            log.ask(Question("column", f"Which column lists the {_LISTS[side]}?", choices, side, doubt))
    used = [*lists.values(), *(counts[header] for header in lists.values() if header in counts)]
    if len(lists) < 2 or not (stated or _are_lists(lists, [h for h in headers if h not in used], layout)):
        return None
    failures, survivors = lists[FAILED.name], lists[SURVIVED.name]
    if not stated and len(used) == 2 and all(layout.columns[failures]) and all(layout.columns[survivors]):
        text = f"The columns “{failures}” and “{survivors}” may be two lists, or be about the same specimens."
        doubt = reading_doubt(f"{text} They were taken for two lists.")
        choices = {key: LAYOUTS[key] for key in ("two-lists", "rows")}
        log.ask(Question("layout", f"{text} Which is it?", choices, doubt=doubt))
    given = {layout.header_called(header): unit for header, unit in options.units.items()}
    units = {header: given.get(header) or Label.of(header).unit for header in (failures, survivors)}
    unit = units[failures] or units[survivors]
    chosen = failures in map(layout.header_called, options.samples)
    value = failures if chosen else value_header(spec, [], "", unit)
    parts = []
    for side, header in ((FAILED.name, failures), (SURVIVED.name, survivors)):
        layout.columns[header] = with_unit_symbols(layout.columns[header], units[header], unit)
        if len(used) == 3 and header not in counts:
            counts[header] = f"{header} ({COUNT.name})"
            layout.columns[counts[header]] = ["1" if text else "" for text in layout.columns[header]]
        sources = {value: header} | ({COUNT.label: counts[header]} if header in counts else {})
        parts.append(Part(header, {"Status" if chosen else FAILED.label: side}, sources))
    layout.spent = [header for header in options.columns if layout.header_called(header) in used]
    return stack_parts(layout, parts, "two-lists")
