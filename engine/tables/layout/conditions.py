"""Test conditions that are written in a header or a sheet's name, such as the "28 kV" of "Time at 28 kV [h]"."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from cablelife.engine.tables.headers import fits, matches, name_and_unit, own_unit, unit_key
from cablelife.engine.tables.layout.lines import Line
from cablelife.engine.tables.spec import Column, TableSpec
from cablelife.engine.tables.values import MISSING, is_value, shape_of
from cablelife.engine.tables.words import without
from cablelife.engine.units import ELECTRIC, UNITS, quantity_of

_AMOUNT = re.compile(
    r"(?<![\d.,])((?:(?<!\w)[-−])?\d+(?:[.,]\d+)?)[ _]?((?:[°º] ?|deg ?)?[^\W\d_]+(?:/[^\W\d_]+)*|℃)"
)
_STRESSES = (*ELECTRIC, "temperature", "ramp", "field ramp")
_QUANTITIES = (*_STRESSES, "time", "length")


@dataclass(frozen=True)
class Label:
    """A header, taken apart."""

    text: str
    """The header without the unit of the values under it."""
    unit: str | None
    conditions: tuple[tuple[str, str], ...]
    """Each amount with the key of its unit."""
    rest: str
    """What the header says besides."""

    @classmethod
    def of(cls, header: str) -> "Label":
        """
        >>> label = Label.of("XLPE at 28 kV, 90°C [h]")
        >>> label.text, label.unit, label.conditions, label.rest
        ('XLPE at 28 kV, 90°C', 'h', (('28', 'kv'), ('90', 'c')), 'XLPE')
        """
        found = [one for one in _AMOUNT.finditer(header) if _is_condition(one[1], one[2])]
        masked = header
        for one in found:
            masked = masked.replace(one[0], "§" * len(one[0]), 1)
        name, unit = name_and_unit(masked)
        amounts = (one[0] for one in found)
        text = re.sub(r"§+", lambda mask: next(amounts, mask[0]), name)
        words = [word for word in re.split(r"[\s_,;:=@§()\[\]/]+", name) if word.strip("-–")]
        rest = " ".join(word for word in words if not found or without(word, "hint", "at"))
        conditions = tuple((one[1], str(unit_key(one[2]))) for one in found)
        return cls(" ".join(text.split()), unit, conditions, rest)

    def cells(self, spec: TableSpec, value_unit: str | None) -> tuple[dict[Column, str], str]:
        """The conditions that the table has a column for, and the name of a group for whatever is left."""
        cells: dict[Column, str] = {}
        left = [self.rest]
        for amount, unit in self.conditions:
            written = f"{amount} {UNITS[unit].symbol}"
            column = next((one for one in spec.conditions if fits(unit, one) and one not in cells), None)
            if column and _sets_the_test(unit, value_unit, self.rest):
                cells[column] = written
            else:
                left.append(written)
        return cells, " ".join(left).strip()


def _is_condition(amount: str, symbol: str) -> bool:
    # "Lot 2C" and "Type 3F" are names. An oven is hotter.
    if symbol in ("C", "c", "F", "f", "K", "k") and len(amount) < 2:
        return False
    return quantity_of(unit_key(symbol)) in _QUANTITIES and symbol not in ("in", "k", "f", "d", "y")


def _sets_the_test(unit: str, value_unit: str | None, rest: str) -> bool:
    """Over breakdown voltages, "5 min" is the dwell time; but "aged 500 h" and "10 kV" describe the specimens."""
    if quantity_of(unit) == "time":
        return quantity_of(value_unit) != "time" and not rest
    return quantity_of(unit) not in ELECTRIC or quantity_of(value_unit) not in ELECTRIC


def condition_header(lines: Sequence[Line], spec: TableSpec) -> Line | None:
    """A row of conditions over columns of plain numbers. It looks like a row of data, but is the header."""
    for place, (line, below) in enumerate(pairwise(lines)):
        if not line.values:
            continue
        line = _with_stated_unit(line, lines[place + 1 :], spec)
        units = {i: shape.unit for i, cell in enumerate(line.cells) if cell and (shape := shape_of(cell))}
        if len(line.filled) == 1 or (len(units) < 2 and len(line.filled) < len(below.filled)):
            continue
        kinds = set(map(quantity_of, units.values()))
        if len({line.cells[i] for i in units}) < 2 or len(kinds) > 1 or not kinds <= set(_QUANTITIES):
            return None
        under = [shape for other in lines[place + 1 :] for i in units if (shape := shape_of(other.cells[i]))]
        names = [cell for cell in below.filled if not unit_key(cell) and cell.casefold() not in MISSING]
        has_own_headers = not below.values and len(set(names)) < len(names)
        plain = under and not any(quantity_of(shape.unit) in kinds for shape in under)
        return line if plain and not has_own_headers else None
    return None


def _with_stated_unit(line: Line, below: Sequence[Line], spec: TableSpec) -> Line:
    """In "Voltage [kV], 28, 36, 42" over several rows of results, the first cell gives the others their unit."""
    position = line.cells.index(line.filled[0])
    unit = None if is_value(line.filled[0]) else own_unit(line.filled[0])
    labels = [other.cells[position] for other in below if other.values and other.cells[position]]
    quantities = sum(
        not is_value(label) and bool(own_unit(label) or matches(label, spec)) for label in labels
    )
    if unit is None or quantity_of(unit) not in _STRESSES or len(below) < 3 or quantities > 1:
        return line
    numbers = line.filled[1:]
    if line.values < len(numbers) or len(set(numbers)) < len(numbers) or below[1].values < 2:
        return line
    cells = [
        f"{cell} {UNITS[unit].symbol}" if i > position and cell else "" for i, cell in enumerate(line.cells)
    ]
    return replace(line, cells=cells, filled=[cell for cell in cells if cell])
