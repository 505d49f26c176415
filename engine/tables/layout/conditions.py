"""This module reads test conditions in a header or a sheet's name, such as the "28 kV" of "Time at 28 kV [h]"."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from cablelife.engine.tables.headers import column_for_unit, matches_for, name_and_unit, stated_unit, unit_key
from cablelife.engine.tables.layout.lines import Line
from cablelife.engine.tables.spec import Column, TableSpec
from cablelife.engine.tables.values import MISSING, is_value, parse_number
from cablelife.engine.tables.words import without_words
from cablelife.engine.units import ELECTRIC, UNITS, quantity_of

_AMOUNT = re.compile(
    r"(?<![\d.,])((?:(?<!\w)[-−])?\d+(?:[.,]\d+)?)[ _]?((?:[°º] ?|deg ?)?[^\W\d_]+(?:/[^\W\d_]+)*|℃)"
)
_STRESSES = (*ELECTRIC, "temperature", "ramp", "field ramp")
_QUANTITIES = (*_STRESSES, "time", "length")


@dataclass(frozen=True)
class Label:
    """A label is a header taken apart into the unit of its values, its test conditions and the rest."""

    text: str
    """The header without the unit of the values under it."""
    unit: str | None
    conditions: tuple[tuple[str, str], ...]
    """Each amount with the key of its unit."""
    rest: str
    """What the header says besides."""

    @classmethod
    def of(cls, header: str) -> "Label":
        """Return the parts of a header or of a sheet's name.

        >>> label = Label.of("XLPE at 28 kV, 90°C [h]")
        >>> label.text, label.unit, label.conditions, label.rest
        ('XLPE at 28 kV, 90°C', 'h', (('28', 'kv'), ('90', 'c')), 'XLPE')
        """
        stated = [amount for amount in _AMOUNT.finditer(header) if _is_condition(amount[1], amount[2])]
        masked = header
        for amount in stated:
            masked = masked.replace(amount[0], "§" * len(amount[0]), 1)
        name, unit = name_and_unit(masked)
        amounts = (amount[0] for amount in stated)
        text = re.sub(r"§+", lambda mask: next(amounts, mask[0]), name)
        words = [word for word in re.split(r"[\s_,;:=@§()\[\]/]+", name) if word.strip("-–")]
        rest = " ".join(word for word in words if not stated or without_words(word, "hint", "at"))
        conditions = tuple((amount[1], str(unit_key(amount[2]))) for amount in stated)
        return cls(" ".join(text.split()), unit, conditions, rest)

    def cells(self, spec: TableSpec, value_unit: str | None) -> tuple[dict[Column, str], str]:
        """Return the conditions that the table has a column for, and a group's name from whatever is left."""
        cells: dict[Column, str] = {}
        left = [self.rest]
        for amount, unit in self.conditions:
            written = f"{amount} {UNITS[unit].symbol}"
            column = column_for_unit(unit, (other for other in spec.conditions if other not in cells))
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
    """Return whether an amount in this unit is a condition of the test, and no description of the specimens.

    Over breakdown voltages, "5 min" is the dwell time; but "aged 500 h", "6 months" and "10 kV" describe the specimens.
    """
    if quantity_of(unit) == "time":
        return quantity_of(value_unit) != "time" and not rest and unit in ("s", "min", "h")
    return quantity_of(unit) not in ELECTRIC or quantity_of(value_unit) not in ELECTRIC


def condition_header(lines: Sequence[Line], spec: TableSpec) -> Line | None:
    """Return a row of conditions over plain numbers, or None. It looks like a row of data, but is the header."""
    for place, (line, below) in enumerate(pairwise(lines)):
        if not line.values:
            continue
        line = _with_stated_unit(line, lines[place + 1 :], spec)
        units = {
            i: parsed.unit for i, cell in enumerate(line.cells) if cell and (parsed := parse_number(cell))
        }
        if len(line.filled) == 1 or (len(units) < 2 and len(line.filled) < len(below.filled)):
            continue
        kinds = set(map(quantity_of, units.values()))
        if len({line.cells[i] for i in units}) < 2 or len(kinds) > 1 or not kinds <= set(_QUANTITIES):
            return None
        under = [
            parsed for other in lines[place + 1 :] for i in units if (parsed := parse_number(other.cells[i]))
        ]
        names = [cell for cell in below.filled if not unit_key(cell) and cell.casefold() not in MISSING]
        has_own_headers = not below.values and len(set(names)) < len(names)
        plain = under and not any(quantity_of(parsed.unit) in kinds for parsed in under)
        return line if plain and not has_own_headers else None
    return None


def _with_stated_unit(line: Line, below: Sequence[Line], spec: TableSpec) -> Line:
    """Give a row such as "Voltage [kV], 28, 36, 42", over several rows of results, its first cell's unit."""
    position = line.start
    unit = None if is_value(line.filled[0]) else stated_unit(line.filled[0])
    labels = [other.cells[position] for other in below if other.values and other.cells[position]]
    quantities = sum(
        not is_value(label) and bool(stated_unit(label) or matches_for(label, spec)) for label in labels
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
