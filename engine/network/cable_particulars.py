"""This module gathers what the cable register and the table of lines say about each line of a network."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from cablelife.engine.assets import columns as assets
from cablelife.engine.assets.register import read_register
from cablelife.engine.errors import InputError
from cablelife.engine.network import columns as col
from cablelife.engine.network.grid import Grid, text_of
from cablelife.engine.notes import Note
from cablelife.engine.phrases import listing
from cablelife.engine.project.context import Context
from cablelife.engine.tables.names import NameList
from cablelife.engine.tables.table import Table, cell_text
from cablelife.engine.tables.words import words_for
from cablelife.engine.thermal.library import Library, find_type
from cablelife.engine.thermal.model.cable import CableType


@dataclass
class Particulars:
    """The particulars of a line are what the tables give about its cable and how it is laid."""

    cable: CableType | None = None
    overhead: bool = False
    insulation: str = ""
    numbers: dict[str, float] = field(default_factory=dict)
    """The year laid, the cost and the values of its `Installation`, by the name of their column."""
    designation: str = ""
    """The register's name for its type, which guides a guess where the library has no such name."""

    def set_type(self, name: str, library: Library) -> None:
        """Take a type of the library, or a word for an overhead line. Any other name raises `InputError`."""
        self.overhead = is_overhead(name)
        self.cable = None if self.overhead else find_type(name, library)


def is_overhead(kind: Any) -> bool:
    """Return whether a line's type is one of the words for an overhead line."""
    return text_of(kind).casefold() in (col.OVERHEAD, *map(str.casefold, words_for("cell", "overhead line")))


def line_particulars(context: Context, grid: Grid, library: Library) -> tuple[list[Particulars], list[Note]]:
    """Return each line's particulars, and the notes on them. The table of lines counts ahead of the register."""
    given, notes = [Particulars() for _ in grid.names("line")], list[Note]()
    if table := context.optional_table(assets.CABLES):
        notes += _fill_from_register(table, grid, library, given)
    if table := context.optional_table(col.LINES):
        notes += _fill_from_lines(table, grid, library, given)
    return given, notes


def _fill_from_register(
    table: Table, grid: Grid, library: Library, given: list[Particulars]
) -> Iterator[Note]:
    names = grid.names("line")
    lines_by_name, unmatched = NameList(names), []
    unknown_types: dict[str, None] = {}
    register = read_register(table)
    register.check_usable(names, assets.YEAR_LAID)
    for entry in register.cables().values():
        lines = lines_by_name.places(entry.name)
        unmatched += [] if lines else [f"“{entry.name}”"]
        for line in lines:
            laid = {} if math.isnan(entry.year_laid) else {"year_laid": entry.year_laid}
            given[line] = Particulars(insulation=entry.insulation, numbers=laid, designation=entry.cable_type)
            try:
                if entry.cable_type:
                    given[line].set_type(entry.cable_type, library)
            except InputError:
                # A register holds the makers' names, and serves tan δ too.
                unknown_types[f"“{entry.cable_type}”"] = None
    if unknown_types:
        types = listing(list(unknown_types), 5)
        yield Note.caution(
            "type_not_in_library",
            f"The library has no type {types} of the register, so that only guides a guess.",
        )
    if unmatched and not grid.from_list:
        yield Note.caution(
            "not_in_network",
            f"In the cable register but not, by that name, in the network: {listing(unmatched, 5)}.",
        )


def _fill_from_lines(table: Table, grid: Grid, library: Library, given: list[Particulars]) -> Iterator[Note]:
    numeric = (assets.YEAR_LAID, *col.INSTALLATION, col.COST)
    numbers = {column.name: table.numbers(column).tolist() for column in numeric}
    types, insulations = table.texts(col.CABLE_TYPE), table.texts(col.INSULATION)
    seen: dict[int, int] = {}
    buried = []
    for place, lines in enumerate(_lines_of_each_row(table, grid)):
        for line in lines:
            if seen.setdefault(line, place) != place:
                raise table.error(place, f"this line is already in row {table.row_numbers[seen[line]]}.")
            particulars = given[line]
            if types[place]:
                try:
                    particulars.set_type(types[place], library)
                except InputError as error:
                    raise table.error(place, error.fact, col.CABLE_TYPE) from None
                if particulars.cable and is_overhead(grid.net.line["type"].iat[line]):
                    buried.append(str(grid.indices["line"][line]))
            particulars.insulation = insulations[place] or particulars.insulation
            particulars.numbers |= {
                name: cells[place] for name, cells in numbers.items() if not math.isnan(cells[place])
            }
    if buried:
        yield Note.caution(
            "overhead_taken_as_buried",
            f"The network marks line {listing(buried)} as overhead. With the cable type given, it is "
            "taken as buried.",
        )


def _lines_of_each_row(table: Table, grid: Grid) -> Iterator[list[int]]:
    """Yield the network's lines that each row of the table means, by its index or its name."""
    names = grid.names("line")
    listed = NameList(names)
    by_index = {str(index): [row] for row, index in enumerate(grid.indices["line"])}
    pairs = zip(table.checked(col.LINE_INDEX), table.texts(col.LINE_NAME), strict=True)
    for place, (index, name) in enumerate(pairs):
        named = listed.places(name)
        if index is None:
            if not (lines := named or by_index.get(name.strip())):
                message = (
                    f"the network has no line “{name}”." if name else "the line's name or index is needed."
                )
                raise table.error(place, message, col.LINE_NAME)
        elif not (lines := by_index.get(cell_text(index))):
            raise table.error(place, f"the network has no line {cell_text(index)}.", col.LINE_INDEX)
        elif named and lines[0] not in named:
            raise table.error(place, f"line {cell_text(index)} is “{names[lines[0]]}”, not “{name}”.")
        yield lines
