"""Readings that stand side by side, one for each voltage step, as rows of their own."""

import re
from dataclasses import replace

from cablelife.engine.tables.headers import fits, matches, unit_key
from cablelife.engine.tables.layout.records import IN_BLOCK, Layout, unique
from cablelife.engine.tables.spec import ORIGIN, Column, TableSpec
from cablelife.engine.tables.values import MISSING, in_unit
from cablelife.engine.units import UNITS

_NUMBER = r"(?<![A-Za-z\d.,])(\d+(?:[.,]\d+)?)"
_AT = r"(?:\b(?:at|bei|à|a)\s+|@\s*)?"
_MULTIPLE = re.compile(
    rf"{_AT}(?:{_NUMBER}[ _]?[x×*·]?[ _]?|(?<![A-Za-z]))U_?[0o₀](?![A-Za-z\d])", re.IGNORECASE
)
_KILOVOLTS = re.compile(rf"{_AT}{_NUMBER}[ _]?kV(?:\s?rms)?(?![A-Za-z/])", re.IGNORECASE)
Step = tuple[Column, str]


def _parsed(header: str, spec: TableSpec) -> tuple[Step, str, Column, str | None] | None:
    """The step that a header names, the rest of the header, and the column and unit that the rest stands for."""
    multiple, kilovolts, reading = spec.steps
    found = _MULTIPLE.search(header) or _KILOVOLTS.search(header)
    if not found or any(one.column in (multiple, kilovolts) for one in matches(header, spec)):
        return None
    step = (
        multiple if found.re is _MULTIPLE else kilovolts,
        f"{float((found[1] or '1').replace(',', '.')):g}",
    )
    rest = header.replace(found[0], " ", 1).replace(IN_BLOCK, " ")
    # "TD 1.5 U0 (17 kV)" names its step twice.
    rest = " ".join(re.sub(r"[(\[][\s,;]*[)\]]", " ", _KILOVOLTS.sub(" ", rest)).split()).strip("_-–/,: ")
    if not rest or fits(unit_key(rest), reading):
        rest = f"{reading.label} [{rest.strip('()[]')}]" if rest else reading.label
    named = (one for one in matches(rest, spec) if fits(one.column.unit, reading))
    return next(((step, rest, one.column, one.unit) for one in named), None)


def with_steps_in_rows(layout: Layout, spec: TableSpec) -> Layout:
    """The same layout where its headers name no steps."""
    parsed = {header: found for header in layout.headers if (found := _parsed(header, spec))}
    steps = list(dict.fromkeys(step for step, *_ in parsed.values()))
    others = [header for header in layout.headers if header not in parsed]
    named = {one.column for header in others for one in matches(header, spec)[:1]}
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
            cells[column][step] = [in_unit(text, unit) for text in texts] if unit and unit != usual else texts
    _join_strays(layout, others, cells, first, steps, spec)
    places = _places(cells, steps, len(layout.row_numbers))
    kind, empty = steps[0][0], [""] * len(layout.row_numbers)
    return replace(
        layout,
        headers=unique([*others, kind.name, *(rest for rest, _ in first.values()), ORIGIN]),
        columns=[
            *([texts[row] for row, _ in places] for texts in map(layout.texts, others)),
            [step[1] for _, step in places],
            *([own.get(step, empty)[row] for row, step in places] for own in cells.values()),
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


def _join_strays(
    layout: Layout,
    others: list[str],
    cells: dict[Column, dict[Step, list[str]]],
    first: dict[Column, tuple[str, str | None]],
    steps: list[Step],
    spec: TableSpec,
) -> None:
    """A deviation with no step in its header is that at U₀, and must not be repeated for the other steps."""
    usual = (spec.steps[0], "1")
    for header in list(others) if usual in steps else ():
        for one in matches(header, spec)[:1]:
            if (
                fits(one.column.unit, spec.steps[2])
                and one.column not in cells
                and one.column != spec.steps[2]
            ):
                cells[one.column], first[one.column] = {usual: layout.texts(header)}, (header, one.unit)
                others.remove(header)
                layout.notes.append(f"Column “{header}” names no step, and was taken to be at U₀.")


def _places(
    cells: dict[Column, dict[Step, list[str]]], steps: list[Step], rows: int
) -> list[tuple[int, Step]]:
    """A row with no reading stays as one row, since it may record a repair."""
    places = []
    for row in range(rows):
        texts = {step: [own[step][row] for own in cells.values() if step in own] for step in steps}
        read = [
            step for step in steps if any(text and text.casefold() not in MISSING for text in texts[step])
        ]
        places += [(row, step) for step in read or steps[:1]]
    return places


def with_values_from_titles(layout: Layout, spec: TableSpec, given: set[str]) -> Layout:
    """Adds a column for what only the text above the table says."""
    for column in spec.columns:
        value = (
            column.from_titles
            and column.name not in given
            and column.from_titles([*layout.titles, *layout.headers])
        )
        if value and all(one.column != column for header in layout.headers for one in matches(header, spec)):
            layout.headers.append(column.name)
            layout.columns.append([value] * len(layout.row_numbers))
            shown = f"{value} {UNITS[column.unit].symbol}" if column.unit else value
            layout.notes.append(
                f"There is no column “{column.label}”. Going by the heading, {shown} is taken."
            )
    return layout
