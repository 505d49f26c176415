"""Which of a workbook's sheets hold the data, and several sheets as one table."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

from cablelife.engine.tables.headers import fits, matches, name_and_unit
from cablelife.engine.tables.layout.conditions import Label
from cablelife.engine.tables.layout.records import Layout, unique
from cablelife.engine.tables.options import ReadOptions, Remarks, quoted_list
from cablelife.engine.tables.spec import GROUP, LABELLED_GROUP, ORIGIN, TableSpec
from cablelife.engine.tables.values import in_unit
from cablelife.engine.tables.words import key_of, phrase_in

SHEET = "Sheet"
"""The header of the column that names each row's sheet."""


def _meaning(header: str, spec: TableSpec) -> tuple[str, str | None]:
    """What a header stands for whatever its spelling, and its unit."""
    if found := matches(header, spec):
        return f"{'/'.join(sorted({one.column.name for one in found}))} {found[0].opposite}", found[0].unit
    name, unit = name_and_unit(header)
    return key_of(name) or f"{unit or header}", unit


def _meanings(layout: Layout, spec: TableSpec) -> list[str]:
    return unique([_meaning(header, spec)[0] for header in layout.headers])


def of_one_layout(layouts: Mapping[str, Layout], spec: TableSpec) -> list[str]:
    """The sheets with the commonest headers. A sheet may have a column or two more or fewer."""
    columns = {name: frozenset(_meanings(layout, spec)) for name, layout in layouts.items()}
    ((usual, _),) = Counter(columns.values()).most_common(1)
    return [
        name
        for name, own in columns.items()
        if 2 * len(own & usual) >= max(len(own), len(usual))
        and (own <= usual or usual <= own or len(own ^ usual) < len(own & usual))
    ]


def together(
    layouts: Mapping[str, Layout], spec: TableSpec, options: ReadOptions, remarks: Remarks
) -> Layout:
    """The rows of these sheets under one another, in the units of the first sheet that has each column."""
    alike = of_one_layout(layouts, spec)
    if others := [name for name in layouts if name not in alike]:
        doubt = f"Not read, because their columns differ from those of “{alike[0]}”: the sheets {quoted_list(others)}."
        remarks.caution("sheets", doubt, options)
    whole = Layout([], [], [], titles=layouts[alike[0]].titles)
    columns: dict[str, tuple[str, list[str]]] = {}
    sheets: list[str] = []
    origins: list[str] = []
    for name in alike:
        layout = layouts[name]
        places = (
            layout.texts(ORIGIN) if ORIGIN in layout.headers else [f"row {n}" for n in layout.row_numbers]
        )
        for meaning, header, texts in zip(
            _meanings(layout, spec), layout.headers, layout.columns, strict=True
        ):
            if header != ORIGIN:
                first, cells = columns.setdefault(meaning, (header, []))
                cells += [""] * (len(sheets) - len(cells)) + _in_unit_of(first, header, texts, spec)
                whole.renamed[header] = first
                _check_units(first, header, name, spec, options, remarks)
        whole.hidden_rows |= {
            len(sheets) + new for new, n in enumerate(layout.row_numbers, 1) if n in layout.hidden_rows
        }
        whole.hidden_headers += layout.hidden_headers
        whole.notes += [f"Sheet “{name}”: {note}" for note in layout.notes]
        sheets += [name] * len(places)
        origins += [f"{name}, {place}" for place in places]
    filled = [(header, cells + [""] * (len(sheets) - len(cells))) for header, cells in columns.values()]
    named = [*filled, *_from_names(sheets, [header for header, _ in filled], spec), (ORIGIN, origins)]
    whole.notes.insert(
        0, f"The sheets {quoted_list(alike)} were read as one table, with its rows numbered from 1."
    )
    headers = unique([header for header, _ in named])
    return replace(
        whole, headers=headers, columns=[cells for _, cells in named], row_numbers=range(1, len(sheets) + 1)
    )


def _in_unit_of(first: str, header: str, texts: list[str], spec: TableSpec) -> list[str]:
    """Cells in another unit than the column's carry their own."""
    unit = _meaning(header, spec)[1]
    return [in_unit(text, unit) for text in texts] if unit and unit != _meaning(first, spec)[1] else texts


def _check_units(
    first: str, header: str, sheet: str, spec: TableSpec, options: ReadOptions, remarks: Remarks
) -> None:
    if _meaning(first, spec)[1] and not _meaning(header, spec)[1]:
        doubt = f"On sheet “{sheet}”, column “{header}” states no unit. It was read like “{first}”."
        remarks.caution(f"unit of {header}", doubt, options)


def _from_names(sheets: list[str], headers: list[str], spec: TableSpec) -> list[tuple[str, list[str]]]:
    """The columns that the sheets' names fill: a condition such as "28 kV", a material, or else just the name."""
    present = {match.column for header in headers for match in matches(header, spec)}
    labels = {name: Label.of(name) for name in dict.fromkeys(sheets)}
    unit = next((one for header in headers if (one := _meaning(header, spec)[1])), None)
    cells = {name: label.cells(spec, unit)[0] for name, label in labels.items()}
    conditions = [
        (column.label, [cells[name][column] for name in sheets])
        for column in spec.conditions
        if all(column in own for own in cells.values())
        and not any(fits(column.unit, one) for one in present if one in spec.conditions)
    ]
    described = all(one.conditions or phrase_in(one.text, "hint", "sample") for one in labels.values())
    are_groups = described and not any(cells.values()) and GROUP in spec.columns and GROUP not in present
    return [*conditions, *([(LABELLED_GROUP, list(sheets))] if are_groups else []), (SHEET, sheets)]
