"""This module describes the table of an ageing test, and finds its columns under a lab's own headers."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache

from cablelife.engine.ageing import headers as words
from cablelife.engine.ageing.wide import as_long_sheet
from cablelife.engine.lab.timed_headers import add_units_in_words
from cablelife.engine.tables import spec as shared
from cablelife.engine.tables.headers import LISTED_RANK, bare_name, header_means, matches_for
from cablelife.engine.tables.layout.lines import SUMMARY
from cablelife.engine.tables.profile import is_row_number_header, names_a_role
from cablelife.engine.tables.spec import GROUP, SPECIMEN, Column, Lack, TableSpec
from cablelife.engine.tables.values import is_filled, parse_number
from cablelife.engine.tables.words import key_of, keys_for, without_words

_MOST_COLUMNS, _SURVEYED_ROWS = 60, 200


def _is_unaged(text: str) -> bool:
    return bool(key_of(text)) and not without_words(text, "hint", "unaged")


def _as_time(text: str) -> str:
    return "0 h" if _is_unaged(text) else text


TIME = Column(
    "time_h",
    "Ageing time",
    unit="h",
    help="How long the specimen was aged before its test. 0, or “unaged”, for one that was not.",
    at_least=0,
    rewritten=_as_time,
    merged=True,
)
TEMPERATURE = Column(
    "temperature_c",
    "Oven temperature",
    unit="c",
    help="The temperature at which it was aged. It may stay empty if all were aged alike.",
    at_least=-200,
    at_most=1000,
    rewritten=lambda text: "n/a" if _is_unaged(text) or key_of(text) in keys_for("cell", "no oven") else text,
    merged=True,
)
VALUE = replace(
    shared.VALUE,
    help="What was measured, such as the breakdown strength or the elongation at break.",
    at_least=0,
)
END_TIME = Column(
    "end_time_h",
    "Time to end point",
    unit="h",
    help="In place of an ageing time and a value: when the specimen reached its end point.",
    above=0,
    censorable=True,
    common=False,
)
FAILED = replace(
    shared.FAILED,
    help="No for a specimen that did not break at its value, or has not reached its end point. Yes when empty.",
)


def _lacks(present: Collection[str]) -> list[Lack]:
    if {TIME.name, END_TIME.name}.isdisjoint(present):
        return [Lack((TIME, END_TIME), "The table needs the ageing times, or the times to an end point.")]
    return []


def _known_by_values(header: str, texts: Mapping[str, Sequence[str]]) -> Column | None:
    """Return the column that a header stands for, where the other headers and the cells help to tell."""
    if len(texts) > _MOST_COLUMNS:
        return None
    column = _meanings(tuple((name, tuple(cells[:_SURVEYED_ROWS])) for name, cells in texts.items())).get(
        header
    )
    named = any(match.column is column and match.rank < LISTED_RANK for match in matches_for(header, AGEING))
    return None if named else column


@lru_cache(maxsize=4)
def _meanings(columns: tuple[tuple[str, tuple[str, ...]], ...]) -> dict[str, Column]:
    cells = {header: [_as_time(text) for text in texts if is_filled(text)] for header, texts in columns}
    numeric = [
        header
        for header, texts in cells.items()
        if 2 * sum(parse_number(text) is not None for text in texts) > len(texts)
        and not (is_row_number_header(header) or names_a_role(header) or header_means(header, GROUP.name))
    ]
    temperatures = [header for header in numeric if words.is_temperature(header)]
    ovens = [header for header in temperatures if words.says(header, "oven", "ageing time")]
    meanings = dict.fromkeys(ovens or [h for h in temperatures if not words.says(h, "harmless")], TEMPERATURE)
    others = [header for header in numeric if header not in temperatures]
    if ends := [header for header in others if words.is_end_time(header)]:
        return meanings | dict.fromkeys(ends, END_TIME)
    times = (
        [header for header in others if words.is_ageing_time(header)]
        or [
            header
            for header in others
            if words.is_time(header) and not words.says(header, "setting", "calendar")
        ]
        or [
            header for header in others if words.says(header, "ageing time") and not words.is_property(header)
        ]
    )
    meanings |= dict.fromkeys(times, TIME)
    # Where each specimen has a time of its own, it is as a rule a life, and the other columns describe that test.
    withdrawn = any(2 * len(set(cells[h])) <= len(cells[h]) or {"0", "0 h"} & set(cells[h]) for h in times)
    if not (withdrawn or words.is_ageing_log(list(cells))):
        return meanings
    return meanings | dict.fromkeys(_likely_values([h for h in others if h not in times], cells), VALUE)


def _likely_values(headers: Sequence[str], cells: Mapping[str, Sequence[str]]) -> list[str]:
    """Return the headers that may stand over the measured property. If there are several, the user is asked."""
    named = [header for header in headers if words.is_property(header)]
    return (
        [header for header in headers if key_of(bare_name(header)) == VALUE.name]
        or [header for header in named if not words.says(header, "retained")]
        or named
        or [
            header
            for header in headers
            if 2 * len(set(cells[header])) > len(cells[header])
            and not (words.says(header, "harmless", "setting", "not a property") or SUMMARY.fullmatch(header))
        ]
    )


AGEING = TableSpec(
    "ageing",
    "Ageing test",
    "One row for each specimen: how long it was aged, perhaps in which oven, and the value that it then had.",
    (SPECIMEN, GROUP, TEMPERATURE, TIME, VALUE, FAILED, END_TIME),
    lacks=_lacks,
    conditions=(TEMPERATURE,),
    telling=(VALUE, END_TIME),
    recognised=words.is_ageing_log,
    named_by=(SPECIMEN.name, GROUP.name, TEMPERATURE.name, TIME.name),
    known_by_values=_known_by_values,
    recast=as_long_sheet,
    derived=lambda layout, options, _: add_units_in_words(layout, layout.headers, options),
)
