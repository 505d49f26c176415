"""This module reads a column of numbers: its decimal mark, its unit and its survivors."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import cast

import numpy as np

from cablelife.engine.tables.cell import Cell
from cablelife.engine.tables.cells.grid import CACHED_ROWS
from cablelife.engine.tables.cells.packed import Packed
from cablelife.engine.tables.headers import clock_format, header_means, is_step_time, stated_unit
from cablelife.engine.tables.options import CLOCKS, DECIMALS, Question, ReadingLog, ReadOptions, quoted
from cablelife.engine.tables.spec import Column
from cablelife.engine.tables.table import reading_doubt
from cablelife.engine.tables.values import MISSING, StoredNumber, WrittenNumber, parse_number
from cablelife.engine.tables.words import any_of
from cablelife.engine.units import convert, quantity_of

_SMALL_FLOATS = np.arange(100.0).astype(object)
"""The floats from 0 to 99, which all cells with these values share."""
_LIKE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_SMALL_UNITS = ("e3", "pct", "plain", "kv", "kv_per_mm", "mw", "mm", "c")
"""The units in which values do not run into thousands."""


class _PlainNumbers(dict[str, float | None]):
    """This cache reads texts that need no more than `float`, and raises `ValueError` for any other."""

    def __init__(self) -> None:
        super().__init__({"": None})
        self.marks: set[str] = set()

    def of(self, texts: Sequence[str]) -> Iterable[float | None]:
        """Return the texts' values. Texts that repeat are looked up, which is quicker than converting each."""
        if 2 * len(set(texts[:40])) > len(texts[:40]) and all(texts):
            return map(float, self._pointed(texts))
        return map(self.__getitem__, texts)

    def of_piece(self, text: str, size: int) -> Iterable[float | None]:
        """Return a packed piece's values. Numbers of one or two digits, such as a status, need not even be split."""
        width, rest = divmod(len(text) + 1, size)
        if not rest and width in (2, 3) and text.isascii():
            codes = np.frombuffer(f"{text}\n".encode(), np.uint8).reshape(size, width)
            if ((digits := codes[:, :-1] - np.uint8(ord("0"))) < 10).all():
                return cast(list[float], _SMALL_FLOATS[digits @ [10, 1][3 - width :]].tolist())
        return self.of(text.split("\n"))

    def __missing__(self, text: str) -> float:
        number = self[text] = float(self._pointed([text])[0])
        return number

    def _pointed(self, texts: Sequence[str]) -> Sequence[str]:
        joined = "".join(texts)
        if not joined.isascii() or joined.encode().translate(None, b"-+0123456789.,eE"):
            raise ValueError
        self.marks |= {name for name, mark in (("point", "."), ("comma", ",")) if mark in joined}
        return [text.replace(",", ".") for text in texts] if "," in joined else texts


@dataclass(eq=False)
class NumberSurvey:
    """A survey of a column's texts finds their decimal marks and units. `cells` then converts them."""

    header: str
    texts: Sequence[str]
    marks: set[str] = field(default_factory=set)
    """The decimal marks that some cell proves."""
    doubtful: str | None = None
    """A cell that the two marks read differently."""
    parsed_cells: dict[str, WrittenNumber | None] = field(default_factory=dict)
    plain: list[Cell] | None = None
    """The cells, where the column needs no more than `float`."""

    def __post_init__(self) -> None:
        if self._read_plain():
            return
        self.parsed_cells = {text: parse_number(text) for text in dict.fromkeys(self.texts) if text}
        for text, parsed in self.parsed_cells.items():
            if parsed is None or parsed.point == parsed.comma:
                continue
            if parsed.point is None or parsed.comma is None:
                self.marks.add("comma" if parsed.point is None else "point")
            else:
                self.doubtful = self.doubtful or text

    def _read_plain(self) -> bool:
        cells: list[Cell] = []
        known = _PlainNumbers()
        marks = known.marks
        try:
            for piece in (pieces := self.texts.pieces if isinstance(self.texts, Packed) else []):
                cells += known.of_piece(*piece)
            for start in range(0, 0 if pieces else len(self.texts), CACHED_ROWS):
                cells += known.of(self.texts[start : start + CACHED_ROWS])
        except ValueError:
            return False
        if len(marks) > 1:
            return False
        written = (
            text for text in self.texts if type(text) is not StoredNumber and ("." in text or "," in text)
        )
        first = next(written, None) if marks else None
        if first and _LIKE_THOUSANDS.fullmatch(first) and all(map(_LIKE_THOUSANDS.fullmatch, written)):
            self.doubtful = first
        elif first:
            self.marks = marks
        self.plain, self._plain_marks = cells, marks if first else set()
        return True

    @property
    def units(self) -> list[str | None]:
        """Return the units written in the cells, with None for a bare number."""
        if self.plain is not None:
            return [None] if any(self.texts) else []
        return list(dict.fromkeys(parsed.unit for parsed in self.parsed_cells.values() if parsed))

    def mark(
        self, in_file: set[str], delimiter: str | None, options: ReadOptions, log: ReadingLog
    ) -> str | None:
        """Return the decimal mark for doubtful cells, or None after asking. Other columns prove the marks `in_file`."""
        if options.decimal or self.doubtful is None:
            return options.decimal or "point"
        proven = self.marks or in_file
        if len(proven) == 1:
            (mark,) = proven
            if ("," if mark == "point" else ".") in self.doubtful:
                log.notes.append(
                    f"Other numbers have a decimal {mark}, so {quoted(self.doubtful)} in column "
                    f"“{self.header}” was read as thousands."
                )
            return mark
        if not self.marks and "," not in self.doubtful and self._is_ordinary(delimiter):
            return "point"
        text = (
            f"In column “{self.header}”, has {quoted(self.doubtful)} a decimal mark or a thousands separator?"
        )
        log.ask(Question("decimal", text, DECIMALS))
        return None

    def typed_mark(self, column: Column, log: ReadingLog) -> str | None:
        """Return the decimal mark of typed text, or None: 1.234 is a decimal, but 250.000 may be thousands."""
        large = column.unit not in _SMALL_UNITS and (column.at_most is None or column.at_most > 1000)
        pointed = [text for text in self.texts if "." in text]
        round_hundreds = pointed and all(text.endswith("00") for text in pointed)
        if large and round_hundreds and self.doubtful and not self.marks:
            return None
        return self.mark(set(), ",", ReadOptions(), log)

    def _is_ordinary(self, delimiter: str | None) -> bool:
        """Return whether nothing in the file suggests that a point could separate thousands."""
        if delimiter == ",":
            return not any("," in text for text in self.parsed_cells)
        # Thousands would come with smaller whole numbers, or from a land of semicolons.
        return delimiter in ("", " ", "  ") and not any(
            text.isdigit() and len(text) == 3 for text in self.texts
        )

    def cells(
        self, mark: str | None, unit: str | None, options: ReadOptions, log: ReadingLog, *, censorable: bool
    ) -> tuple[list[Cell], list[int]]:
        """Return the cells in `unit`, and the indices of those written as "more than".

        Unless the column is `censorable`, such cells stay text.
        """
        if self.plain is not None:
            if self._plain_marks <= ({mark} if self.doubtful or options.decimal else self.marks):
                return self.plain, []
            self.parsed_cells = {text: parse_number(text) for text in dict.fromkeys(self.texts) if text}
        if censorable and None in self.units and any(text.endswith("S") for text in self.parsed_cells):
            fact = f"In column “{self.header}”, “S” was read as seconds, but it may mark survivors."
            log.caution(
                self.header, reading_doubt(fact, advice="If it does, write a plus sign in its place.")
            )
        clock = self._clock(unit, options, log)
        values: dict[str, Cell] = {"": None}
        more_than = set()
        for text, parsed in self.parsed_cells.items():
            value = _value(parsed, mark, unit, clock, strict=bool(options.decimal)) if parsed else None
            if parsed and parsed.more_than and value is not None:
                more_than.add(text)
            values[text] = text if value is None or (text in more_than and not censorable) else value
        if missing := [text for text in self.parsed_cells if text.casefold() in MISSING]:
            values |= dict.fromkeys(missing)
            log.notes.append(f"In column “{self.header}”, {quoted(missing[0])} was read as an empty cell.")
        if len(signs := sorted(set("€$£¥").intersection("".join(self.parsed_cells)))) > 1:
            fact = f"Column “{self.header}” has amounts in {' and '.join(signs)}. They were taken for one currency."
            log.caution(f"currency of {self.header}", reading_doubt(fact))
        if len(self.marks) > 1 and not options.decimal:
            log.notes.append(f"Column “{self.header}” has both decimal points and decimal commas.")
        indices = [index for index, text in enumerate(self.texts) if text in more_than] if more_than else []
        return [values[text] for text in self.texts], indices if censorable else []

    def _clock(self, unit: str | None, options: ReadOptions, log: ReadingLog) -> str | None:
        short = next(
            (text for text, parsed in self.parsed_cells.items() if parsed and parsed.short_clock), None
        )
        if short is None or quantity_of(unit) != "time":
            return None
        in_hours = re.search(rf"(?<![a-z]){any_of('unit', 'clock hours')}(?![a-z])", self.header.lower())
        clock = options.clock or clock_format(self.header) or ("h:mm" if in_hours else None)
        in_step = is_step_time(self.header) or header_means(self.header, "step time")
        if clock is None and in_step and stated_unit(self.header) in (None, "s", "min"):
            return "m:ss"
        if clock is None:
            text = f"In column “{self.header}”, is {quoted(short)} hours and minutes, or minutes and seconds?"
            log.ask(Question("clock", text, CLOCKS))
        return clock


def _value(
    parsed: WrittenNumber, mark: str | None, unit: str | None, clock: str | None, *, strict: bool
) -> float | None:
    value, other = (parsed.comma, parsed.point) if mark == "comma" else (parsed.point, parsed.comma)
    if mark is None and None not in (value, other) and value != other:
        return None
    if value is None and not strict:
        value = other
    if value is None or parsed.unit is None:
        return value
    if quantity_of(parsed.unit) == "money" and quantity_of(unit) in (None, "money", "money per length"):
        # A currency's sign alone leaves the header's "thousands" or "per km" as it is.
        if parsed.unit == "money":
            return value
        unit = unit or "money"
    if unit is None and parsed.unit == "pct":
        return float(f"{value / 100:.14g}")
    if unit is None or quantity_of(unit) != quantity_of(parsed.unit) or (parsed.short_clock and not clock):
        return None
    if parsed.short_clock and clock == "m:ss":
        value /= 60
    # Rounding takes off the dust of the conversion: 0:05:00 is 5 min exactly.
    return value if parsed.unit == unit else float(f"{convert(value, parsed.unit, unit):.14g}")
