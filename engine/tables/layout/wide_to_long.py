"""This module puts the columns of several samples under one another."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from cablelife.engine.tables.headers import header_means, stated_unit
from cablelife.engine.tables.layout.conditions import Label
from cablelife.engine.tables.layout.records import IN_BLOCK, Layout, unique_names
from cablelife.engine.tables.options import quoted_list
from cablelife.engine.tables.profile import is_row_number_header
from cablelife.engine.tables.spec import GROUP, LABELLED_GROUP, ORIGIN, TableSpec
from cablelife.engine.tables.values import MISSING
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
    for header in layout.headers:
        label, _, name = header.rpartition(IN_BLOCK)
        if label:
            blocks.setdefault(label, {})[name] = header
    units = [stated_unit(name) for block in blocks.values() for name in block]
    unit = next((stated for stated in units if quantity_of(stated) in OUTCOMES), None)
    parts = [
        Part(label, label_cells(Label.of(label), label, spec, unit), block) for label, block in blocks.items()
    ]
    return stack_parts(layout, parts)


def stack_parts(layout: Layout, parts: Sequence[Part]) -> Layout:
    """Return the parts' rows under one another. Columns that belong to no part are repeated for each."""
    taken = {source: header for part in parts for header, source in part.sources.items()}
    constants = list(dict.fromkeys(header for part in parts for header in part.constants))
    values = list(dict.fromkeys(taken.values()))
    shared = [header for header in layout.headers if header not in taken and any(layout.texts(header))]
    columns: list[list[str]] = [[] for _ in (*constants, *shared, *values)]
    places: list[tuple[Part, int]] = []
    for part in parts:
        part_texts = {header: layout.texts(source) for header, source in part.sources.items()}
        # A row number runs on beside a sample that has ended.
        telling = [texts for header, texts in part_texts.items() if not is_row_number_header(header)] or [
            *part_texts.values()
        ]
        rows = [i for i, cells in enumerate(zip(*telling, strict=True)) if any(map(_is_filled, cells))]
        sources = [*map(layout.texts, shared), *(part_texts.get(header) for header in values)]
        for column, header in zip(columns, constants, strict=False):
            column += [part.constants.get(header, "")] * len(rows)
        for column, texts in zip(columns[len(constants) :], sources, strict=True):
            column += [texts[row] if texts else "" for row in rows]
        places += [(part, layout.row_numbers[row]) for row in rows]
    headers = unique_names([*constants, *shared, *values])
    if len(parts) == 1:
        return replace(
            layout, headers=headers, columns=columns, row_numbers=[n for _, n in places], renamed=taken
        )
    _join_groups(headers, columns, constants, shared)
    note = (
        f"The columns {quoted_list([part.name for part in parts])} hold a sample each. They were stacked into one "
        "row for each specimen, and the rows numbered from 1."
    )
    return replace(
        layout,
        headers=[*headers, ORIGIN],
        columns=[*columns, [f"{part.name}, row {number}" for part, number in places]],
        row_numbers=range(1, len(places) + 1),
        notes=[*layout.notes, note],
        hidden_rows={new for new, (_, number) in enumerate(places, 1) if number in layout.hidden_rows},
        renamed=taken,
    )


def _join_groups(
    headers: list[str], columns: list[list[str]], constants: Sequence[str], shared: Sequence[str]
) -> None:
    """Make a group of each of the file's own groups in each sample."""
    position = next(
        (
            i
            for i, header in enumerate(shared)
            if header_means(header, GROUP.name) or header.lower() == GROUP.name
        ),
        None,
    )
    if position is not None and LABELLED_GROUP in constants:
        del headers[len(constants) + position]
        groups, samples = columns.pop(len(constants) + position), columns[constants.index(LABELLED_GROUP)]
        samples[:] = [
            f"{group}, {sample}" if group else sample for group, sample in zip(groups, samples, strict=True)
        ]


def _is_filled(text: str) -> bool:
    return bool(text) and text.casefold() not in MISSING
