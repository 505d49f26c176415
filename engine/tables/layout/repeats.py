"""A row for each condition or material, with its specimens side by side."""

import re
from collections.abc import Sequence
from dataclasses import replace

from cablelife.engine.tables.headers import says
from cablelife.engine.tables.layout.conditions import Label
from cablelife.engine.tables.layout.lines import Line
from cablelife.engine.tables.layout.records import Layout, unique
from cablelife.engine.tables.layout.stacking import value_header
from cablelife.engine.tables.layout.wide_to_long import label_cells
from cablelife.engine.tables.profile import Profile
from cablelife.engine.tables.spec import GROUP, ORIGIN, TableSpec
from cablelife.engine.tables.values import MISSING, in_unit, is_value
from cablelife.engine.tables.words import phrase_in, plain_words, without
from cablelife.engine.units import ELECTRIC, quantity_of

_FEWEST = 3


def numbered_header(lines: Sequence[Line]) -> Line | None:
    """A word and then 1, 2, 3 and so on. It looks like a row of data, but numbers the specimens."""
    line = next((one for one in lines if one.values), None)
    if line is None or len(line.filled) <= _FEWEST or is_value(line.filled[0]):
        return None
    opens = not any(len(one.filled) > 1 for one in lines if one.index < line.index)
    return line if opens and line.filled[1:] == [str(n) for n in range(1, len(line.filled))] else None


def _stem(header: str) -> str | None:
    """What stands before the number of a specimen, as in "t1 (h)" or "Sample 2"; None for any other header."""
    label = Label.of(header)
    found = None if label.conditions else re.fullmatch(r"(\D*?) ?\d+", plain_words(label.text))
    rest = (
        without(without(found[1], "hint", "measured", "outcome", "repeat"), "header", "specimen")
        if found
        else "?"
    )
    return found[1] if found and not rest else None


def _names_rows(header: str, labels: Sequence[Label]) -> bool:
    """Whether each of these cells is a condition or a material, and not the name of one specimen."""
    if len({one.text for one in labels}) < len(labels) or not all(one.text for one in labels):
        return False
    if says(header, "specimen", "row"):
        return False
    described = all(one.conditions or phrase_in(one.text, "hint", "sample") for one in labels)
    grouped = phrase_in(header, "hint", "population", "sample") or says(header, GROUP.name)
    return described or bool(grouped)


def _below_titles(layout: Layout) -> Layout:
    """With no row of headers to mark where the table starts, its titles were taken for its first rows."""
    start = next((i for i, cells in enumerate(zip(*layout.columns[1:], strict=True)) if any(cells)), 0)
    return replace(
        layout,
        columns=[column[start:] for column in layout.columns],
        row_numbers=layout.row_numbers[start:],
        titles=[*layout.titles, *layout.columns[0][:start]],
    )


def rows_as_samples(layout: Layout, spec: TableSpec) -> Layout | None:
    """One row for each specimen; None where the layout is of another kind."""
    first, *repeats = layout.headers
    if len(repeats) < _FEWEST or _stem(repeats[0]) is None or len(set(map(_stem, repeats))) > 1:
        return None
    layout = _below_titles(layout)
    profiles = [Profile.of_texts(layout.texts(header)) for header in repeats]
    units = {Label.of(header).unit or one.unit for header, one in zip(repeats, profiles, strict=True)}
    stated = Label.of(first).unit
    is_condition = quantity_of(stated) in (*ELECTRIC, "temperature", "time")
    labels = [
        Label.of(in_unit(text, stated) if stated and is_condition else text) for text in layout.columns[0]
    ]
    if (
        len(units) > 1
        or not all(one.numeric or not one.filled for one in profiles)
        or not _names_rows(first, labels)
    ):
        return None
    titled = (Label.of(title).unit for title in reversed(layout.titles))
    unit = units.pop() or next(filter(None, titled), None)
    constants = [label_cells(label, label.text, spec, unit) for label in labels]
    places = [
        (row, header)
        for row in range(len(labels))
        for header in repeats
        if (text := layout.texts(header)[row]) and text.casefold() not in MISSING
    ]
    headers = list(dict.fromkeys(header for own in constants for header in own))
    value = value_header(spec, labels, "", unit)
    return replace(
        layout,
        headers=unique([*headers, value, ORIGIN]),
        columns=[
            *([constants[row].get(header, "") for row, _ in places] for header in headers),
            [layout.texts(header)[row] for row, header in places],
            [f"row {layout.row_numbers[row]}, {header}" for row, header in places],
        ],
        row_numbers=range(1, len(places) + 1),
        notes=[
            *layout.notes,
            "Each row holds a sample. Its specimens were put in rows of their own, numbered from 1.",
        ],
        hidden_rows={
            new for new, (row, _) in enumerate(places, 1) if layout.row_numbers[row] in layout.hidden_rows
        },
        renamed=dict.fromkeys(repeats, value),
    )
