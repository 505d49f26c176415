"""This module gives readings that stand side by side, one for each voltage step, rows of their own."""

import re
from collections.abc import Collection
from dataclasses import dataclass

from cablelife.engine.tables.headers import Match, columns_named, matches_for, unit_fits, unit_key
from cablelife.engine.tables.layout.records import IN_BLOCK, Layout, unique_columns
from cablelife.engine.tables.spec import ORIGIN, Column, TableSpec
from cablelife.engine.tables.values import is_filled, with_unit_symbols
from cablelife.engine.tables.words import any_of
from cablelife.engine.units import UNITS

_NUMBER = r"(?<![A-Za-z\d.,])(\d+(?:[.,]\d+)?)"
_AT = rf"(?:\b{any_of('hint', 'at step')}\s+|@\s*)?"
_MULTIPLE = re.compile(
    rf"{_AT}(?:{_NUMBER}[ _]?[x×*·%]?[ _]?|(?<![A-Za-z]))U_?[0o₀](?![A-Za-z\d])", re.IGNORECASE
)
_KILOVOLTS = re.compile(rf"{_AT}{_NUMBER}[ _]?kV(?:\s?{any_of('unit', 'rms')})?(?![A-Za-z/])", re.IGNORECASE)
Step = tuple[Column, str]
"""A voltage step: the column for multiples of U₀ or the one for kV, and the step's number as text."""


@dataclass
class _Reading:
    """One quantity that is read at the steps: the header and unit that it gets, and its texts at each step."""

    header: str
    unit: str | None
    by_step: dict[Step, list[str]]


def _step_in_header(header: str, spec: TableSpec) -> tuple[Step, str, Match] | None:
    """Return a header's step, the rest of the header, and what that rest stands for; or None."""
    multiple, kilovolts, reading = spec.steps
    written = _MULTIPLE.search(header) or _KILOVOLTS.search(header)
    if not written or columns_named([header], spec) & {multiple, kilovolts}:
        return None
    number = float((written[1] or "1").replace(",", ".")) / (100 if "%" in written[0] else 1)
    step = multiple if written.re is _MULTIPLE else kilovolts, f"{number:g}"
    rest = header.replace(written[0], " ", 1).replace(IN_BLOCK, " ")
    # "TD 1.5 U0 (17 kV)" names its step twice.
    rest = " ".join(re.sub(r"[(\[][\s,;]*[)\]]", " ", _KILOVOLTS.sub(" ", rest)).split()).strip("_-–/,: ")
    if not rest or unit_fits(unit_key(rest), reading):
        rest = f"{reading.label} [{rest.strip('()[]')}]" if rest else reading.label
    named = (match for match in matches_for(rest, spec) if unit_fits(match.column.unit, reading))
    return next(((step, rest, match) for match in named), None)


def with_steps_in_rows(layout: Layout, spec: TableSpec) -> Layout:
    """Return a row for each record and step, or the same layout if its headers name no steps."""
    parsed = {header: parts for header in layout.headers if (parts := _step_in_header(header, spec))}
    steps = list(dict.fromkeys(step for step, *_ in parsed.values()))
    others = [header for header in layout.headers if header not in parsed]
    named = {match.column for header in others for match in matches_for(header, spec)[:1]}
    if not steps or len({column for column, _ in steps}) > 1 or steps[0][0] in named:
        return layout
    if len(steps) == 1 and spec.steps[2] in named:
        # Beside a column of readings, a lone "U0" is the column of the steps.
        return layout
    readings: dict[Column, _Reading] = {}
    renamed = {}
    for header, (step, rest, match) in sorted(parsed.items(), key=lambda item: not item[1][2].unit):
        reading = readings.setdefault(match.column, _Reading(rest, match.unit, {}))
        if step in reading.by_step:
            others.append(header)
        else:
            reading.by_step[step] = with_unit_symbols(layout.columns[header], match.unit, reading.unit)
            renamed[header] = reading.header
    if (spec.steps[0], "1") in steps:
        _join_stepless_columns(layout, others, readings, spec)
    places = _new_rows(readings.values(), steps, len(layout.row_numbers))
    rows, empty = [row for row, _ in places], [""] * len(layout.row_numbers)
    columns = [(header, [layout.columns[header][row] for row in rows]) for header in others]
    columns.append((steps[0][0].name, [number for _, (_, number) in places]))
    for reading in readings.values():
        columns.append((reading.header, [reading.by_step.get(step, empty)[row] for row, step in places]))
    columns.append((ORIGIN, [f"row {layout.row_numbers[row]}" for row in rows]))
    note = "The voltage steps stand side by side. Each was put in a row of its own, numbered from 1."
    return layout.reshaped(unique_columns(columns), rows, note, renamed)


def _join_stepless_columns(
    layout: Layout, others: list[str], readings: dict[Column, _Reading], spec: TableSpec
) -> None:
    """Take a deviation with no step in its header for that at U₀, so that it is not repeated for other steps."""
    multiple, _, main = spec.steps
    for header in list(others):
        for match in matches_for(header, spec)[:1]:
            if unit_fits(match.column.unit, main) and match.column not in (main, *readings):
                readings[match.column] = _Reading(
                    header, match.unit, {(multiple, "1"): layout.columns[header]}
                )
                others.remove(header)
                layout.notes.append(f"Column “{header}” names no step, and was taken to be at U₀.")


def _new_rows(readings: Collection[_Reading], steps: list[Step], rows: int) -> list[tuple[int, Step]]:
    """Return the old row and the step of each new row. A row with no reading stays, as it may record a repair."""
    columns = [(step, texts) for reading in readings for step, texts in reading.by_step.items()]
    places = []
    for row in range(rows):
        read = {step for step, texts in columns if is_filled(texts[row])} or {steps[0]}
        places += [(row, step) for step in steps if step in read]
    return places


def with_values_from_titles(layout: Layout, spec: TableSpec, given: set[str]) -> Layout:
    """Add a column for each value that only the text above the table gives. `given` names columns to skip."""
    for column in spec.columns:
        if column.from_titles is None or column.name in given:
            continue
        value = column.from_titles([*layout.titles, *layout.columns])
        if value and column not in columns_named(layout.columns, spec):
            layout.columns[column.name] = [value] * len(layout.row_numbers)
            shown = f"{value} {UNITS[column.unit].symbol}" if column.unit else value
            layout.notes.append(
                f"There is no column “{column.label}”. Going by the heading, {shown} is taken."
            )
    return layout
