"""Puts the columns of several samples under one another."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from cablelife.engine.tables.headers import own_unit, says
from cablelife.engine.tables.layout.conditions import Label
from cablelife.engine.tables.layout.records import IN_BLOCK, Layout, unique
from cablelife.engine.tables.options import quoted_list
from cablelife.engine.tables.profile import is_row_number_header
from cablelife.engine.tables.spec import GROUP, LABELLED_GROUP, ORIGIN, TableSpec
from cablelife.engine.tables.values import MISSING
from cablelife.engine.units import OUTCOMES, quantity_of


@dataclass(frozen=True)
class Part:
    """The rows that come from one sample's columns."""

    name: str
    constants: dict[str, str]
    sources: dict[str, str]
    """For each new header, the header in the file."""


def label_cells(label: Label, name: str, spec: TableSpec, unit: str | None) -> dict[str, str]:
    """What a column's header says about each of its specimens, by the header that it gets."""
    cells, rest = label.cells(spec, unit)
    group = rest if cells else name
    return {column.label: text for column, text in cells.items()} | ({LABELLED_GROUP: group} if group else {})


def blocks_stacked(layout: Layout, spec: TableSpec) -> Layout:
    """Blocks of the same headers, each under a label."""
    blocks: dict[str, dict[str, str]] = {}
    for header in layout.headers:
        label, _, name = header.rpartition(IN_BLOCK)
        if label:
            blocks.setdefault(label, {})[name] = header
    units = [own_unit(name) for block in blocks.values() for name in block]
    unit = next((one for one in units if quantity_of(one) in OUTCOMES), None)
    parts = [
        Part(label, label_cells(Label.of(label), label, spec, unit), block) for label, block in blocks.items()
    ]
    return piled(layout, parts)


def piled(layout: Layout, parts: Sequence[Part]) -> Layout:
    taken = {source: header for part in parts for header, source in part.sources.items()}
    constants = list(dict.fromkeys(header for part in parts for header in part.constants))
    values = list(dict.fromkeys(taken.values()))
    shared = [header for header in layout.headers if header not in taken and any(layout.texts(header))]
    columns: list[list[str]] = [[] for _ in (*constants, *shared, *values)]
    places: list[tuple[Part, int]] = []
    for part in parts:
        own = {header: layout.texts(source) for header, source in part.sources.items()}
        # A row number runs on beside a sample that has ended.
        telling = [texts for header, texts in own.items() if not is_row_number_header(header)] or [
            *own.values()
        ]
        rows = [i for i, cells in enumerate(zip(*telling, strict=True)) if any(map(_is_filled, cells))]
        sources = [*map(layout.texts, shared), *(own.get(header) for header in values)]
        for column, header in zip(columns, constants, strict=False):
            column += [part.constants.get(header, "")] * len(rows)
        for column, texts in zip(columns[len(constants) :], sources, strict=True):
            column += [texts[row] if texts else "" for row in rows]
        places += [(part, layout.row_numbers[row]) for row in rows]
    headers = unique([*constants, *shared, *values])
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
    """Where the file has groups of its own, each of them in each sample becomes a group."""
    own = next(
        (i for i, header in enumerate(shared) if says(header, GROUP.name) or header.lower() == GROUP.name),
        None,
    )
    if own is not None and LABELLED_GROUP in constants:
        del headers[len(constants) + own]
        groups, samples = columns.pop(len(constants) + own), columns[constants.index(LABELLED_GROUP)]
        samples[:] = [
            f"{group}, {sample}" if group else sample for group, sample in zip(groups, samples, strict=True)
        ]


def _is_filled(text: str) -> bool:
    return bool(text) and text.casefold() not in MISSING
