"""This module puts the columns of several samples under one another."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from cablelife.engine.tables.headers import header_means, stated_unit
from cablelife.engine.tables.layout.conditions import Label
from cablelife.engine.tables.layout.records import IN_BLOCK, Layout, unique_columns
from cablelife.engine.tables.options import quoted_list
from cablelife.engine.tables.profile import is_row_number_header
from cablelife.engine.tables.spec import GROUP, LABELLED_GROUP, ORIGIN, TableSpec
from cablelife.engine.tables.values import is_filled
from cablelife.engine.units import OUTCOMES, quantity_of


@dataclass(frozen=True)
class Part:
    """A part is one sample: the columns that it comes from, and the cells that all its rows share, by header."""

    name: str
    constants: dict[str, str]
    sources: dict[str, str]
    """For each new header, the header in the file."""


def label_cells(label: Label, name: str, spec: TableSpec, unit: str | None) -> dict[str, str]:
    """Return what a column's header says about each of its specimens, by the header that it gets."""
    cells, rest = label.cells(spec, unit)
    group = rest if cells else name
    return {column.label: text for column, text in cells.items()} | ({LABELLED_GROUP: group} if group else {})


def stack_blocks(layout: Layout, spec: TableSpec) -> Layout:
    """Stack blocks of the same headers that stand side by side, each under a label."""
    blocks: dict[str, dict[str, str]] = {}
    for header in layout.columns:
        label, _, name = header.rpartition(IN_BLOCK)
        if label:
            blocks.setdefault(label, {})[name] = header
    units = [stated_unit(name) for block in blocks.values() for name in block]
    unit = next((stated for stated in units if quantity_of(stated) in OUTCOMES), None)
    parts = [
        Part(label, label_cells(Label.of(label), label, spec, unit), block) for label, block in blocks.items()
    ]
    return stack_parts(layout, parts)


def stack_parts(layout: Layout, parts: Sequence[Part], kind: str = "columns") -> Layout:
    """Return the parts' rows under one another. Columns that belong to no part are repeated for each."""
    layout = replace(layout, kind=kind)
    taken = {source: header for part in parts for header, source in part.sources.items()}
    constants = list(dict.fromkeys(header for part in parts for header in part.constants))
    shared = [header for header, texts in layout.columns.items() if header not in taken and any(texts)]
    places = [(part, row) for part in parts for row in _filled_rows(layout, part)]
    rows = [row for _, row in places]
    stacked = [(header, [part.constants.get(header, "") for part, _ in places]) for header in constants]
    stacked += [(header, [layout.columns[header][row] for row in rows]) for header in shared]
    for header in dict.fromkeys(taken.values()):
        texts = [
            layout.columns[part.sources[header]][row] if header in part.sources else ""
            for part, row in places
        ]
        stacked.append((header, texts))
    columns = unique_columns(stacked)
    if len(parts) == 1:
        return replace(
            layout, columns=columns, row_numbers=[layout.row_numbers[row] for row in rows], renamed=taken
        )
    if LABELLED_GROUP in constants:
        _join_groups(columns, list(columns)[len(constants) :][: len(shared)])
    columns[ORIGIN] = [f"{part.name}, row {layout.row_numbers[row]}" for part, row in places]
    held = "hold a sample each" if kind == "columns" else "list the failures and the survivors"
    note = (
        f"The columns {quoted_list([part.name for part in parts])} {held}. They were stacked into one "
        "row for each specimen, and the rows numbered from 1."
    )
    return layout.reshaped(columns, rows, note, taken)


def _filled_rows(layout: Layout, part: Part) -> list[int]:
    """Return the indices of the rows in which a part has a value."""
    # A row number runs on beside a sample that has ended.
    telling = [source for header, source in part.sources.items() if not is_row_number_header(header)]
    columns = [layout.columns[source] for source in telling or part.sources.values()]
    return [row for row, cells in enumerate(zip(*columns, strict=True)) if any(map(is_filled, cells))]


def _join_groups(columns: dict[str, list[str]], shared: Sequence[str]) -> None:
    """Make a group of each of the file's own groups in each sample."""
    headers = [
        header for header in shared if header_means(header, GROUP.name) or header.lower() == GROUP.name
    ]
    if headers:
        pairs = zip(columns.pop(headers[0]), columns[LABELLED_GROUP], strict=True)
        columns[LABELLED_GROUP] = [f"{group}, {sample}" if group else sample for group, sample in pairs]
