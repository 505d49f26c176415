"""This module reads the layout with a row for each condition or material, and its specimens side by side."""

import re
from collections.abc import Sequence
from dataclasses import replace

from cablelife.engine.tables.headers import header_means
from cablelife.engine.tables.layout.conditions import Label
from cablelife.engine.tables.layout.lines import Line
from cablelife.engine.tables.layout.records import Layout, unique_columns
from cablelife.engine.tables.layout.sample_columns import value_header
from cablelife.engine.tables.layout.wide_to_long import label_cells
from cablelife.engine.tables.profile import Profile
from cablelife.engine.tables.spec import GROUP, ORIGIN, TableSpec
from cablelife.engine.tables.values import is_filled, is_value, with_unit_symbol
from cablelife.engine.tables.words import phrase_in, plain_words, without_words
from cablelife.engine.units import ELECTRIC, quantity_of

_FEWEST_SPECIMENS = 3


def numbered_header(lines: Sequence[Line]) -> Line | None:
    """Return a row of a word and then 1, 2, 3, or None. It looks like a row of data, but numbers the specimens."""
    line = next((other for other in lines if other.values), None)
    if line is None or len(line.filled) <= _FEWEST_SPECIMENS or is_value(line.filled[0]):
        return None
    opens = not any(len(other.filled) > 1 for other in lines if other.index < line.index)
    return line if opens and line.filled[1:] == [str(n) for n in range(1, len(line.filled))] else None


def _stem(header: str) -> str | None:
    """Return what stands before a specimen's number, as in "t1 (h)" or "Sample 2", or None for any other header."""
    label = Label.of(header)
    match = None if label.conditions else re.fullmatch(r"(\D*?) ?\d+", plain_words(label.text))
    if match is None:
        return None
    rest = without_words(match[1], "hint", "measured", "outcome", "repeat")
    return None if without_words(rest, "header", "specimen") else match[1]


def _names_rows(header: str, labels: Sequence[Label]) -> bool:
    """Return whether each of these cells is a condition or a material, and not the name of one specimen."""
    if len({label.text for label in labels}) < len(labels) or not all(label.text for label in labels):
        return False
    if header_means(header, "specimen", "row"):
        return False
    described = all(label.conditions or phrase_in(label.text, "hint", "sample") for label in labels)
    grouped = phrase_in(header, "hint", "population", "sample") or header_means(header, GROUP.name)
    return described or bool(grouped)


def rows_as_samples(layout: Layout, spec: TableSpec) -> Layout | None:
    """Return a layout with one row for each specimen, or None if the rows are not samples."""
    first, *repeats = layout.headers
    if len(repeats) < _FEWEST_SPECIMENS or _stem(repeats[0]) is None or len(set(map(_stem, repeats))) > 1:
        return None
    profiles = [Profile.of_texts(layout.columns[header]) for header in repeats]
    units = {Label.of(header).unit or profile.unit for header, profile in zip(repeats, profiles, strict=True)}
    stated = Label.of(first).unit
    is_condition = quantity_of(stated) in (*ELECTRIC, "temperature", "time")
    labels = [
        Label.of(with_unit_symbol(text, stated) if stated and is_condition else text)
        for text in layout.columns[first]
    ]
    numeric = all(profile.numeric or not profile.filled for profile in profiles)
    if len(units) > 1 or not numeric or not _names_rows(first, labels):
        return None
    titled = (Label.of(title).unit for title in reversed(layout.titles))
    unit = units.pop() or next(filter(None, titled), None)
    constants = [label_cells(label, label.text, spec, unit) for label in labels]
    places = [(row, header) for row in range(len(labels)) for header in repeats]
    places = [(row, header) for row, header in places if is_filled(layout.columns[header][row])]
    rows, value = [row for row, _ in places], value_header(spec, labels, "", unit)
    headers = dict.fromkeys(header for cells in constants for header in cells)
    columns = [
        *((header, [constants[row].get(header, "") for row in rows]) for header in headers),
        (value, [layout.columns[header][row] for row, header in places]),
        (ORIGIN, [f"row {layout.row_numbers[row]}, {header}" for row, header in places]),
    ]
    note = "Each row holds a sample. Its specimens were put in rows of their own, numbered from 1."
    return replace(layout, kind=None).reshaped(
        unique_columns(columns), rows, note, dict.fromkeys(repeats, value)
    )
