"""This module reads several sheets of a workbook as one table."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

from cablelife.engine.tables.headers import columns_named, matches_for, name_and_unit, unit_fits
from cablelife.engine.tables.layout.conditions import Label
from cablelife.engine.tables.layout.records import Layout, unique_columns, unique_names
from cablelife.engine.tables.options import ReadingLog, quoted_list
from cablelife.engine.tables.spec import GROUP, LABELLED_GROUP, ORIGIN, SHEET, TableSpec
from cablelife.engine.tables.table import reading_doubt
from cablelife.engine.tables.values import with_unit_symbols
from cablelife.engine.tables.words import key_of, phrase_in


def _meaning(header: str, spec: TableSpec) -> tuple[str, str | None]:
    """Return a key for what a header stands for, whatever its spelling, and its unit."""
    if candidates := matches_for(header, spec):
        names = "/".join(sorted({match.column.name for match in candidates}))
        return f"{names} {candidates[0].opposite}", candidates[0].unit
    name, unit = name_and_unit(header)
    return key_of(name) or f"{unit or header}", unit


def _meanings(layout: Layout, spec: TableSpec) -> list[str]:
    return unique_names([_meaning(header, spec)[0] for header in layout.headers])


def sheets_of_one_layout(layouts: Mapping[str, Layout], spec: TableSpec) -> list[str]:
    """Return the names of the sheets with the commonest headers. A sheet may have a column or two more or fewer."""
    columns = {name: frozenset(_meanings(layout, spec)) for name, layout in layouts.items()}
    ((usual, _),) = Counter(columns.values()).most_common(1)
    return [
        name
        for name, meanings in columns.items()
        if 2 * len(meanings & usual) >= max(len(meanings), len(usual))
        and (meanings <= usual or usual <= meanings or len(meanings ^ usual) < len(meanings & usual))
    ]


def join_sheets(layouts: Mapping[str, Layout], spec: TableSpec, log: ReadingLog) -> Layout:
    """Return the rows of these sheets under one another, in the units of the first sheet that has each column."""
    alike = sheets_of_one_layout(layouts, spec)
    if others := [name for name in layouts if name not in alike]:
        doubt = f"Not read, because their columns differ from those of “{alike[0]}”: the sheets {quoted_list(others)}."
        log.caution("sheets", reading_doubt(doubt))
    joined = f"The sheets {quoted_list(alike)} were read as one table, with its rows numbered from 1."
    above = dict.fromkeys(tuple(line) for name in alike for line in layouts[name].above)
    whole = Layout(
        {}, [], [joined], above=list(above), kind=layouts[alike[0]].kind, spent=layouts[alike[0]].spent
    )
    columns: dict[str, tuple[str, list[str]]] = {}
    sheets: list[str] = []
    origins: list[str] = []
    for name in alike:
        layout = layouts[name]
        places = layout.columns.get(ORIGIN) or [f"row {number}" for number in layout.row_numbers]
        for meaning, (header, texts) in zip(_meanings(layout, spec), layout.columns.items(), strict=True):
            if header == ORIGIN:
                continue
            first, cells = columns.setdefault(meaning, (header, []))
            unit, usual = _meaning(header, spec)[1], _meaning(first, spec)[1]
            cells += [""] * (len(sheets) - len(cells)) + with_unit_symbols(texts, unit, usual)
            whole.renamed[header] = first
            if usual and not unit:
                doubt = f"On sheet “{name}”, column “{header}” states no unit. It was read like “{first}”."
                log.caution(f"unit of {header}", reading_doubt(doubt))
        whole.hidden_rows |= {
            len(sheets) + new for new, n in enumerate(layout.row_numbers, 1) if n in layout.hidden_rows
        }
        whole.hidden_headers += layout.hidden_headers
        whole.notes += [f"Sheet “{name}”: {note}" for note in layout.notes]
        sheets += [name] * len(places)
        origins += [f"{name}, {place}" for place in places]
    filled = [(header, cells + [""] * (len(sheets) - len(cells))) for header, cells in columns.values()]
    named = [*filled, *_from_names(sheets, [header for header, _ in filled], spec), (ORIGIN, origins)]
    return replace(whole, columns=unique_columns(named), row_numbers=range(1, len(sheets) + 1))


def _from_names(sheets: list[str], headers: list[str], spec: TableSpec) -> list[tuple[str, list[str]]]:
    """Return the columns that the sheets' names fill: a condition such as "28 kV", a material, or just the name."""
    present = columns_named(headers, spec)
    labels = {name: Label.of(name) for name in dict.fromkeys(sheets)}
    unit = next((stated for header in headers if (stated := _meaning(header, spec)[1])), None)
    cells = {name: label.cells(spec, unit)[0] for name, label in labels.items()}
    conditions = [
        (column.label, [cells[name][column] for name in sheets])
        for column in spec.conditions
        if all(column in filled for filled in cells.values())
        and not any(unit_fits(column.unit, other) for other in present if other in spec.conditions)
    ]
    described = all(label.conditions or phrase_in(label.text, "hint", "sample") for label in labels.values())
    are_groups = described and not any(cells.values()) and GROUP in spec.columns and GROUP not in present
    return [*conditions, *([(LABELLED_GROUP, list(sheets))] if are_groups else []), (SHEET, sheets)]
