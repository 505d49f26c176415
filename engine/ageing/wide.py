"""This module turns an ageing log whose results stand side by side into a sheet with one row for each specimen.

The columns may be withdrawals, such as "unaged" and "6 months", or else ovens, specimens or materials.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from cablelife.engine.ageing import headers as words
from cablelife.engine.phrases import count
from cablelife.engine.tables.cells.grid import Grid
from cablelife.engine.tables.headers import header_with_unit, stated_unit, unit_key
from cablelife.engine.tables.layout.lines import SUMMARY, Line
from cablelife.engine.tables.layout.long import long_layout
from cablelife.engine.tables.layout.records import IN_BLOCK, Layout, filled_down, unique_columns
from cablelife.engine.tables.profile import is_row_number_header
from cablelife.engine.tables.spec import GROUP, ORIGIN, SPECIMEN
from cablelife.engine.tables.values import StoredNumber, is_filled, parse_number
from cablelife.engine.tables.words import any_of, without_words
from cablelife.engine.units import UNITS, convert, quantity_of

_AMOUNT = re.compile(r"(?<![\d.,])(\d+(?:[.,]\d+)*)[ _-]?((?:[°º] ?)?[^\W\d_]+|℃)")
_NUMBERED = re.compile(
    rf"(?:{any_of('header', 'specimen', 'row')}|specimen|value|[a-z])?[ .#_-]*\d{{1,2}}", re.IGNORECASE
)
_TITLE_PARTS = re.compile(r"\s[-–]\s|[:;,]\s")
_MOST_ROWS, _MOST_COLUMNS, _TITLE_ROWS = 2000, 200, 20
_OVEN, _TIME = "Oven temperature", "Ageing time"


@dataclass(frozen=True)
class _Label:
    """A label is a column's header, taken apart into the conditions that it states and the rest."""

    time: tuple[float, str] | None
    """The amount and its unit's key. An unaged column has the amount 0."""
    oven: str
    rest: str
    unit: str


def _label(header: str) -> _Label:
    unit, time, oven = words.unit_text(header) if header.endswith((")", "]")) else "", None, ""
    text = re.sub(rf"[(\[]\s*{re.escape(unit)}\s*[)\]]| \(\d+\)$", " ", header)
    for amount in _AMOUNT.finditer(text):
        key, number = "years" if amount[2] == "a" else unit_key(amount[2]), parse_number(amount[1])
        if number and key and quantity_of(key) == "time" and UNITS[key].factor >= 1 and not time:
            # "1,000 h" and "1.000 h" are both a thousand hours.
            time = max(number.point or 0, number.comma or 0), key
        elif quantity_of(key) == "temperature" and len(amount[1]) > 1:
            oven = amount[0]
        else:
            continue
        text = text.replace(amount[0], " ")
    if not time and (words.says(text, "unaged") or text.strip() == "0"):
        time = 0.0, "h"
    parts = re.split(rf"[\s_,;:=@()\[\]]+|{IN_BLOCK.strip()}", text)
    rest = [part for part in parts if part != "0" and without_words(part, "hint", "around a time")]
    if time and not time[0]:
        left = without_words(text, "hint", "unaged").split()
        rest = [
            part for part in rest if set(without_words(part, "hint", "around a time").split()) <= set(left)
        ]
    return _Label(time, oven, " ".join(rest), unit)


def _with_time_units(line: Line) -> Line:
    """Give a row such as "Ageing time [h], 0, 168, 500" the unit of its first cell."""
    first, *rest = line.filled
    numbers = [parse_number(cell) for cell in rest if not words.says(cell, "unaged")]
    unit = stated_unit(first)
    if not (
        unit and words.is_ageing_time(first) and len(rest) > 2 and all(n and not n.unit for n in numbers)
    ):
        return line
    cells = [f"{cell} {UNITS[unit].symbol}" if parse_number(cell) else cell for cell in line.cells]
    cells[line.start] = SPECIMEN.label
    return replace(line, cells=cells, filled=[cell for cell in cells if cell])


def _side_by_side(headers: Sequence[str], titles: str) -> list[str]:
    """Return the headers whose columns are to stand under one another, or none if the sheet is not such a one."""
    labels = {header: _label(header) for header in headers}
    timed = {header: label.time for header, label in labels.items() if label.time}
    ovens = [header for header, label in labels.items() if label.oven]
    time = next((h for h in headers if words.is_time(h) and h not in timed and h not in ovens), None)
    if len(set(timed.values())) > 1 and not (time and words.is_ageing_time(time)):
        plain = [cell for cell in headers if cell not in timed and parse_number(cell)]
        return (
            []
            if plain or (words.says(titles, "not a property") and not words.is_property(titles))
            else list(timed)
        )
    if len(ovens) > 1 and (time or words.says(titles, "end point")):
        return ovens
    if not (time and words.is_ageing_time(time)):
        return []
    others = [header for header in headers[headers.index(time) + 1 :] if not words.is_temperature(header)]
    numbered = [header for header in others if _NUMBERED.fullmatch(labels[header].rest)]
    materials = [header for header in others if words.says(header, "sample")]
    return next((chosen for chosen in (numbered, materials) if len(chosen) > 1), [])


def _wide_layout(grid: Grid) -> tuple[Layout, list[str]] | None:
    """Return a sheet's rows, and the headers of the results that stand side by side. Any other sheet gives None."""
    if len(grid) > _MOST_ROWS or len(grid.columns) > _MOST_COLUMNS:
        return None
    lines = [
        line for index in range(min(len(grid), 2 * _TITLE_ROWS)) if (line := Line.of(grid, index)).filled
    ]
    for place, line in enumerate(lines[:_TITLE_ROWS]):
        titles = " ".join(cell for above in lines[:place] for cell in above.filled)
        header = _with_time_units(line)
        if not _side_by_side(header.filled, titles):
            if 2 * line.values > len(line.filled) > 1:
                return None
            continue
        layout = long_layout(grid, [*lines[:place], header, *lines[place + 1 :]], header, in_blocks=True)
        stacked = []
        for name in _side_by_side(layout.headers, titles):
            numbers = [parse_number(text) for text in layout.columns[name] if is_filled(text)]
            if 2 * sum(number is not None for number in numbers) >= len(numbers):
                stacked.append(name)
        return (layout, stacked) if len(stacked) > 1 and layout.row_numbers else None
    return None


def _value_header(layout: Layout, labels: Sequence[_Label], shared_words: str, *, timed: bool) -> str:
    """Return the header for the stacked results: their name and unit, from their own headers or from a title."""
    parts = [part for title in layout.titles for part in _TITLE_PARTS.split(title)]
    name = next(filter(words.is_property, [shared_words, *parts]), "Value") if timed else "Time to end point"
    units = {label.unit for label in labels} - {""}
    bracketed = (words.unit_text(part) for part in parts if part.endswith((")", "]")))
    unit = units.pop() if len(units) == 1 else "" if units else next(filter(None, bracketed), "")
    return name if words.unit_text(name) or not unit else f"{name} [{unit}]"


def _side_header(header: str, names: Sequence[str]) -> str:
    """Return the header for a column beside the results. The names of rows may be ovens or materials."""
    if not (header == SPECIMEN.label or is_row_number_header(header)):
        return header
    if all(_label(name).oven for name in names):
        return _OVEN
    materials = all(words.says(name, "sample") and not re.search(r"\d$", name) for name in names)
    return GROUP.label if materials else SPECIMEN.label


def _side_columns(layout: Layout, stacked: Sequence[str]) -> dict[str, list[str]]:
    """Return the columns that describe a whole row, less its summaries, and with merged cells filled in."""
    columns = []
    for written, texts in layout.columns.items():
        summary = SUMMARY.fullmatch(written) or words.says(written, "not a property")
        if written not in stacked and not summary and any(texts):
            header = _side_header(written, [text for text in texts if text])
            merged = words.is_time(header) or words.is_temperature(header) or words.says(header, "population")
            columns.append((header, filled_down(texts) if merged or header == GROUP.label else texts))
    return unique_columns(columns)


def _records(layout: Layout, stacked: Sequence[str], sheet: str) -> list[tuple[dict[str, str], bool]]:
    """Return the cells of each specimen by header, and whether the workbook hides it."""
    labels, side = {header: _label(header) for header in stacked}, _side_columns(layout, stacked)
    rests = [label.rest.split() for label in labels.values() if label.rest]
    common = [word for word in rests[0] if all(word in rest for rest in rests)] if rests else []
    times = [label.time for label in labels.values() if label.time]
    unit = min((key for amount, key in times if amount), key=lambda key: UNITS[key].factor, default="h")
    timed = bool(times) or any(map(words.is_time, side))
    value = _value_header(layout, list(labels.values()), " ".join(common), timed=timed)
    mixed_units = len({label.unit for label in labels.values()} - {""}) > 1
    records = []
    for header, label in labels.items():
        stated = {_OVEN: oven} if (oven := label.oven or _label(sheet).oven) else {}
        if label.time:
            stated[header_with_unit(_TIME, unit)] = StoredNumber(f"{convert(*label.time, unit):.10g}")
        rest = " ".join(word for word in label.rest.split() if word not in common)
        numbered = not times and _NUMBERED.fullmatch(label.rest)
        group = [_label(sheet).rest, "" if numbered else rest, f"[{label.unit}]" if mixed_units else ""]
        stated |= {GROUP.label: " ".join(filter(None, group))} if any(group) else {}
        for index, (row, text) in enumerate(zip(layout.row_numbers, layout.columns[header], strict=True)):
            if is_filled(text):
                cells = {name: texts[index] for name, texts in side.items()}
                place = f"{f'{sheet}, ' if sheet else ''}row {row}, column “{header}”"
                hidden = row in layout.hidden_rows or header in layout.hidden_headers
                records.append(({**cells, **stated, value: text, ORIGIN: place}, hidden))
    return records


def as_long_sheet(grids: Mapping[str, Grid], _name: str) -> Grid | None:
    """Return one sheet with a row for each specimen, or None if the file's results do not stand side by side."""
    wide = {name: laid_out for name, grid in grids.items() if (laid_out := _wide_layout(grid))}
    records = [
        record for name, parts in wide.items() for record in _records(*parts, name if len(wide) > 1 else "")
    ]
    if not records:
        return None
    headers = sorted(dict.fromkeys(header for cells, _ in records for header in cells), key=ORIGIN.__eq__)
    titles = list(dict.fromkeys(" ".join(line) for layout, _ in wide.values() for line in layout.above))
    rows = [[title, *[""] * (len(headers) - 1)] for title in titles]
    rows += [headers, *([cells.get(header, "") for header in headers] for cells, _ in records)]
    stacked = count(sum(len(columns) for _, columns in wide.values()), "column")
    notes = [f"The results stood side by side in {stacked}. They were read as one row for each specimen."]
    notes += [
        f"Sheet “{name}” has another layout, and was not read."
        for name in grids
        if name not in wide and len(grids[name])
    ]
    return Grid(
        [list(column) for column in zip(*rows, strict=True)],
        [len(headers)] * len(rows),
        grids[next(iter(wide))].delimiter,
        [
            *notes,
            *(note for name, (layout, _) in wide.items() for note in (*grids[name].notes, *layout.notes)),
        ],
        {index for index, (_, hidden) in enumerate(records, len(titles) + 1) if hidden},
        doubts=[doubt for name in wide for doubt in grids[name].doubts],
    )
