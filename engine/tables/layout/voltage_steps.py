"""This module gives readings that stand side by side, one for each voltage step, rows of their own."""

import re
from dataclasses import replace

from cablelife.engine.tables.headers import matches_for, unit_fits, unit_key
from cablelife.engine.tables.layout.records import IN_BLOCK, Layout, unique_names
from cablelife.engine.tables.spec import ORIGIN, Column, TableSpec
from cablelife.engine.tables.values import MISSING, with_unit_symbol
from cablelife.engine.tables.words import any_of
from cablelife.engine.units import UNITS

_NUMBER = r"(?<![A-Za-z\d.,])(\d+(?:[.,]\d+)?)"
_AT = rf"(?:\b{any_of('hint', 'at step')}\s+|@\s*)?"
_MULTIPLE = re.compile(
    rf"{_AT}(?:{_NUMBER}[ _]?[x×*·]?[ _]?|(?<![A-Za-z]))U_?[0o₀](?![A-Za-z\d])", re.IGNORECASE
)
_KILOVOLTS = re.compile(rf"{_AT}{_NUMBER}[ _]?kV(?:\s?{any_of('unit', 'rms')})?(?![A-Za-z/])", re.IGNORECASE)
Step = tuple[Column, str]
"""A voltage step: the column for multiples of U₀ or the one for kV, and the step's number as text."""


def _step_in_header(header: str, spec: TableSpec) -> tuple[Step, str, Column, str | None] | None:
    """Return a header's step, the rest of the header, and the column and unit that the rest stands for; or None."""
    multiple, kilovolts, reading = spec.steps
    written = _MULTIPLE.search(header) or _KILOVOLTS.search(header)
    if not written or any(match.column in (multiple, kilovolts) for match in matches_for(header, spec)):
        return None
    step = (
        multiple if written.re is _MULTIPLE else kilovolts,
        f"{float((written[1] or '1').replace(',', '.')):g}",
    )
    rest = header.replace(written[0], " ", 1).replace(IN_BLOCK, " ")
    # "TD 1.5 U0 (17 kV)" names its step twice.
    rest = " ".join(re.sub(r"[(\[][\s,;]*[)\]]", " ", _KILOVOLTS.sub(" ", rest)).split()).strip("_-–/,: ")
    if not rest or unit_fits(unit_key(rest), reading):
        rest = f"{reading.label} [{rest.strip('()[]')}]" if rest else reading.label
    named = (match for match in matches_for(rest, spec) if unit_fits(match.column.unit, reading))
    return next(((step, rest, match.column, match.unit) for match in named), None)


def with_steps_in_rows(layout: Layout, spec: TableSpec) -> Layout:
    """Return a row for each record and step, or the same layout if its headers name no steps."""
    parsed = {header: parts for header in layout.headers if (parts := _step_in_header(header, spec))}
    steps = list(dict.fromkeys(step for step, *_ in parsed.values()))
    others = [header for header in layout.headers if header not in parsed]
    named = {match.column for header in others for match in matches_for(header, spec)[:1]}
    if not steps or len({column for column, _ in steps}) > 1 or steps[0][0] in named:
        return layout
    cells: dict[Column, dict[Step, list[str]]] = {}
    first: dict[Column, tuple[str, str | None]] = {}
    for header, (step, rest, column, unit) in sorted(parsed.items(), key=lambda item: not item[1][3]):
        usual = first.setdefault(column, (rest, unit))[1]
        if step in cells.setdefault(column, {}):
            others.append(header)
        else:
            texts = layout.texts(header)
            cells[column][step] = (
                [with_unit_symbol(text, unit) for text in texts] if unit and unit != usual else texts
            )
    _join_stepless_columns(layout, others, cells, first, steps, spec)
    places = _new_rows(cells, steps, len(layout.row_numbers))
    kind, empty = steps[0][0], [""] * len(layout.row_numbers)
    return replace(
        layout,
        headers=unique_names([*others, kind.name, *(rest for rest, _ in first.values()), ORIGIN]),
        columns=[
            *([texts[row] for row, _ in places] for texts in map(layout.texts, others)),
            [step[1] for _, step in places],
            *([by_step.get(step, empty)[row] for row, step in places] for by_step in cells.values()),
            [f"row {layout.row_numbers[row]}" for row, _ in places],
        ],
        row_numbers=range(1, len(places) + 1),
        notes=[
            *layout.notes,
            "The voltage steps stand side by side. Each was put in a row of its own, numbered from 1.",
        ],
        hidden_rows={
            new for new, (row, _) in enumerate(places, 1) if layout.row_numbers[row] in layout.hidden_rows
        },
        renamed={
            header: first[column][0] for header, (_, _, column, _) in parsed.items() if header not in others
        },
    )


def _join_stepless_columns(
    layout: Layout,
    others: list[str],
    cells: dict[Column, dict[Step, list[str]]],
    first: dict[Column, tuple[str, str | None]],
    steps: list[Step],
    spec: TableSpec,
) -> None:
    """Take a deviation with no step in its header for that at U₀, so that it is not repeated for other steps."""
    usual = (spec.steps[0], "1")
    for header in list(others) if usual in steps else ():
        for match in matches_for(header, spec)[:1]:
            if (
                unit_fits(match.column.unit, spec.steps[2])
                and match.column not in cells
                and match.column != spec.steps[2]
            ):
                cells[match.column], first[match.column] = {usual: layout.texts(header)}, (header, match.unit)
                others.remove(header)
                layout.notes.append(f"Column “{header}” names no step, and was taken to be at U₀.")


def _new_rows(
    cells: dict[Column, dict[Step, list[str]]], steps: list[Step], rows: int
) -> list[tuple[int, Step]]:
    """Return the old row and the step of each new row. A row with no reading stays, as it may record a repair."""
    places = []
    for row in range(rows):
        texts = {
            step: [by_step[step][row] for by_step in cells.values() if step in by_step] for step in steps
        }
        read = [
            step for step in steps if any(text and text.casefold() not in MISSING for text in texts[step])
        ]
        places += [(row, step) for step in read or steps[:1]]
    return places


def with_values_from_titles(layout: Layout, spec: TableSpec, given: set[str]) -> Layout:
    """Add a column for each value that only the text above the table gives. `given` names columns to skip."""
    for column in spec.columns:
        value = (
            column.from_titles
            and column.name not in given
            and column.from_titles([*layout.titles, *layout.headers])
        )
        if value and all(
            match.column != column for header in layout.headers for match in matches_for(header, spec)
        ):
            layout.headers.append(column.name)
            layout.columns.append([value] * len(layout.row_numbers))
            shown = f"{value} {UNITS[column.unit].symbol}" if column.unit else value
            layout.notes.append(
                f"There is no column “{column.label}”. Going by the heading, {shown} is taken."
            )
    return layout
