"""This module reads one sheet of a test set's report: its labelled particulars, and a block for each phase.

A block has its voltage steps across and its quantities down, or is a small table of its own.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from statistics import fmean, stdev

from cablelife.engine.assets.designations import insulation_family
from cablelife.engine.tables.cells.grid import Grid
from cablelife.engine.tables.headers import Match, bare_name, matches_for, stated_unit, unit_key
from cablelife.engine.tables.spec import ORIGIN, TableSpec
from cablelife.engine.tables.table import reading_doubt
from cablelife.engine.tables.values import StoredNumber, is_filled, parse_number
from cablelife.engine.tables.words import has_clue, key_of, keys_for, phrase_in
from cablelife.engine.tandelta.field.notation import STEP_IN_TEXT, readings_in
from cablelife.engine.tandelta.field.phases import is_phase_name
from cablelife.engine.units import UNITS, convert, quantity_of

_SURVEYED_ROWS = 80
ACROSS = "steps across"
"""A record has this key, with no value, if it comes from a block whose steps stand across."""
MEAN, _DEVIATION, _KILOVOLTS, _MULTIPLE = "tan_delta_e3", "std_dev_e3", "voltage_kv", "voltage_u0"
OF_THE_SET = ("instrument", "serial", "calibrated")
_PARTICULARS = (
    *("cable", "date", "phase", "insulation", "frequency_hz", "temperature_c", "notes", "rated_u0_kv"),
    *("system_kv", "length_m", "year_laid", "laid", "cable_type", *OF_THE_SET),
)
_MEAN_TOLERANCE = 0.1
"""A stated mean may differ by this share, and by the readings' own spread, from the mean of the rounded readings."""

Record = dict[str, str]
"""The cells of one row of the plain table, by header."""


class OrdinaryTableError(Exception):
    """The file is a table that the reader takes as it is."""


@dataclass
class _Block:
    """A block gathers the rows of one phase whose steps stand across."""

    place: str
    steps: dict[int, Record] = field(default_factory=dict)
    """The voltages of each step, by the index of its column."""
    width: int = 0
    """The number of columns that its row of steps spans."""
    particulars: Record = field(default_factory=dict)
    quantities: list[tuple[str, str | None, list[str]]] = field(default_factory=list)
    """The rows of means, deviations and readings: which of these each is, its unit and its cells."""


class ReportSheet:
    """This class reads one sheet of a report from top to bottom."""

    def __init__(self, name: str, spec: TableSpec, result: Grid) -> None:
        self._name, self._spec, self._result = name, spec, result
        self._matches: dict[str, list[Match]] = {}
        self._block: _Block | None = None
        self._headers: list[str] = []
        self._fresh: set[str] = set()
        """The particulars that were stated since the last readings. The first statement counts, but for a phase."""
        self._unit: str | None = None
        self._continued = False
        """Whether the row above held readings, which a row with no label carries on."""
        self._phases_across: list[str] = []
        self._in_table = False
        """Whether the row above belonged to a small table."""
        phases = _phases_in(name)
        self.particulars: Record = {"phase": phases[0]} if len(phases) == 1 else {}
        self.records: list[Record] = []

    def _named(self, label: str, *names: str) -> Match | None:
        if label not in self._matches:
            self._matches[label] = matches_for(label.rstrip(":= "), self._spec) if len(label) < 60 else []
        return next((match for match in self._matches[label] if match.column.name in names), None)

    def read(self, grid: Grid) -> None:
        """Gather the records of a sheet. It raises `OrdinaryTableError` at the headers of an ordinary table."""
        for index in range(len(grid)):
            if index == _SURVEYED_ROWS and not (self.records or self._block):
                return
            row, place = grid.row(index), f"{self._name}, row {index + 1}".removeprefix(", ")
            if not any(row):
                self._continued = self._in_table = False
            elif not (
                self._take_table_row(row, place)
                or self._take_steps(_with_unit_in_label(row), place)
                or self._take_quantity(_with_unit_in_label(row), place)
                or self._take_headers(row)
            ):
                self._continued = self._in_table = False
                self._take_particulars([cell for cell in row if cell])
        self._close_block()

    def _take_particulars(self, cells: list[str]) -> None:
        phases = list(
            dict.fromkeys(
                phase for cell in cells if len(cells) == 1 or not cell.isdigit() for phase in _phases_in(cell)
            )
        )
        self._phases_across = phases if len(phases) > 1 else self._phases_across
        if len(phases) == 1 and not self._named(cells[0].partition(":")[0], *_PARTICULARS):
            self._state("phase", phases[0])
        for cell, following in zip(cells, [*cells[1:], ""], strict=True):
            label, _, value = (part.strip() for part in cell.partition(":"))
            value = value or ("" if following.endswith(":") else following)
            if key_of(label) in keys_for("alias", "tandelta.unit"):
                self._unit = _fraction_unit(unit_key(value)) or self._unit
            elif (match := self._named(label, *_PARTICULARS)) and self._suits(match, label, value):
                bare = (number := parse_number(value)) and not number.unit and match.unit
                self._state(match.column.name, f"{value} {UNITS[match.unit or ''].symbol}" if bare else value)
            elif has_clue(label, "laying") and re.fullmatch(r"\d{4}", value):
                self._state("year_laid", value)
            elif len(cells) == 1 and phrase_in(cell, "alias", "tandelta.quantity"):
                self._unit = _fraction_unit(stated_unit(cell)) or self._unit

    def _suits(self, match: Match, label: str, value: str) -> bool:
        """Return whether a value can be what its label suggests. "Conductor: Al" names no phase."""
        if not is_filled(value) or key_of(label) in keys_for("cell", "no particular"):
            return False
        if match.column.name == "phase":
            return is_phase_name(value)
        if match.column.name == "insulation":
            return insulation_family(value) != "unknown" or has_clue(label, "insulation")
        return len(value) < 3 or not self._named(value, *_PARTICULARS)

    def _state(self, name: str, value: str) -> None:
        if name in self._fresh and name != "phase":
            return
        if name in ("cable", "phase") and self._block and self._block.quantities:
            # The next phase may stand under the same row of steps.
            following = _Block("", self._block.steps, self._block.width)
            self._close_block()
            self._block = following
        if name == "cable" and self.particulars.get(name, value) != value:
            kept = (*OF_THE_SET, "date", "frequency_hz", *self._fresh)
            self.particulars = {key: text for key, text in self.particulars.items() if key in kept}
        self._fresh.add(name)
        self.particulars[name] = value

    def _take_steps(self, row: list[str], place: str) -> bool:
        filled = {column: cell for column, cell in enumerate(row) if cell}
        first, *_ = filled
        label = "" if STEP_IN_TEXT.fullmatch(filled[first]) else filled.pop(first)
        steps = {column: self._step(label, cell) for column, cell in filled.items()}
        # A column such as "Tip-up" may follow the steps.
        while steps and not steps[max(steps)] and not parse_number(filled[max(steps)]):
            del steps[max(steps)]
        if len(steps) < 2 or not all(steps.values()) or self._named(label, *_PARTICULARS[:2], "rated_u0_kv"):
            return False
        if has_clue(label, "step number", fold=key_of) and [*filled.values()] == [*"123456"[: len(filled)]]:
            return True
        if self._block is None or self._block.quantities or not self._block.place:
            self._close_block()
            self._block = _Block(place)
        if is_phase_name(label):
            self._state("phase", label.split()[-1])
        for column, step in steps.items():
            self._block.steps[column] = step | self._block.steps.get(column, {})
        self._block.width = max(filled) + 1
        times = [[*steps.values()][:count].count(step) for count, step in enumerate(steps.values())]
        if len(self._phases_across) == max(times) + 1 > 1:
            # The phases stand side by side, so the steps start again for each.
            for column, time in zip(steps, times, strict=True):
                self._block.steps[column]["phase"] = self._phases_across[time]
        self._unit, self._continued = _fraction_unit(stated_unit(label)) or self._unit, False
        return True

    def _step(self, label: str, cell: str) -> Record:
        """Return the voltage that a cell of a row of steps gives, or nothing if it gives none."""
        kilovolts = "Test voltage (peak) [kV]" if has_clue(label, "peak voltage") else _KILOVOLTS
        if STEP_IN_TEXT.fullmatch(cell):
            parts = (part[0] for part in re.finditer(r"[^()/]*(?:kV|U_?[0o₀])", cell, re.IGNORECASE))
            texts = ("1 U0" if part.strip()[0] in "Uu" else part.strip() for part in parts)
            return {kilovolts if text.lower().endswith("kv") else _MULTIPLE: text for text in texts}
        if (number := parse_number(cell)) is None:
            return {}
        if re.search(r"%.*U_?[0o₀]", label):
            return {_MULTIPLE: f"{cell.rstrip('% ')} % U0"}
        match = self._named(label, _KILOVOLTS)
        if match and (unit := number.unit or match.unit):
            return {kilovolts: cell if number.unit else f"{cell} {UNITS[unit].symbol}"}
        if self._named(label, _MULTIPLE):
            return {_MULTIPLE: cell}
        return {"Test voltage": cell} if match else {}

    def _take_quantity(self, row: list[str], place: str) -> bool:
        if (block := self._block) is None:
            return False
        label = " ".join(filter(None, row[: min(block.steps)]))
        cells = [row[column] for column in block.steps]
        if not any(re.match(r"[-−+]?[.,]?\d", cell) for cell in cells):
            return False
        unit, name = _fraction_unit(stated_unit(label)), re.sub(r"[\s#]*\d+\.?$", "", bare_name(label))
        phase = next(
            (word for word in (name, *label.split()) if is_phase_name(word) and not word.isdigit()), ""
        )
        if phase := phase or (label if is_phase_name(label) and not label.isdigit() else ""):
            name = "" if is_phase_name(bare_name(label)) else bare_name(label).replace(phase, "").strip()
        if self._named(name, _DEVIATION):
            role = "deviation"
        elif self._named(name, MEAN) or key_of(name) in keys_for("alias", "tandelta.mean"):
            role = "mean" if phrase_in(name, "alias", "tandelta.mean") else "readings"
        elif key_of(name) in keys_for("alias", "tandelta.reading") or (
            not name and (label or self._continued)
        ):
            role = "readings"
        else:
            return False
        if phase and phase != self.particulars.get("phase"):
            self._state("phase", phase)
            block = self._block or block
        block.place, block.particulars = block.place or place, block.particulars or dict(self.particulars)
        block.quantities.append((role, unit, cells))
        if any(map(readings_in, row[block.width :])):
            self._result.doubts.append(
                reading_doubt(f"The numbers at “{place}” run on beyond the last voltage step.")
            )
        self._continued, self._fresh = role == "readings", set()
        return True

    def _close_block(self) -> None:
        block, self._block = self._block, None
        if block and block.quantities:
            self.records += [
                {**block.particulars, **record, ORIGIN: block.place, ACROSS: ""}
                for record in self._steps_of(block)
            ]

    def _steps_of(self, block: _Block) -> Iterator[Record]:
        """Yield a record for each step of a block that has a value. A cell that is no number stays, to be corrected."""
        stated = [unit for role, unit, _ in block.quantities if unit and role != "deviation"]
        for place, step in enumerate(block.steps.values()):
            values: dict[str, list[float]] = {"mean": [], "deviation": [], "readings": []}
            faults, unitless = {}, set()
            for role, row_unit, cells in (each for each in block.quantities if is_filled(each[2][place])):
                if (readings := readings_in(cells[place])) is None:
                    faults[role == "deviation"] = cells[place]
                for value, cell_unit in readings or ():
                    unit = cell_unit or row_unit or next(iter(stated), self._unit)
                    unitless |= set() if unit else {role == "deviation"}
                    values[role].append(convert(value, unit, "e3") if unit else value)
            means, deviations, singles = values.values()
            if means and singles:
                self._compare(block.place, fmean(means), singles)
            if not deviations and len(singles) > 1:
                deviations = [stdev(singles)]
                unitless |= {True} if unitless else set()
            record = {}
            for is_deviation, numbers, name in (
                (False, means or singles, MEAN),
                (True, deviations, _DEVIATION),
            ):
                header = ("Deviation" if is_deviation else "Tan δ") if is_deviation in unitless else name
                if numbers or is_deviation in faults:
                    record[header] = faults.get(is_deviation) or StoredNumber(f"{fmean(numbers):.6g}")
            yield from [step | record] if record else []

    def _compare(self, place: str, mean: float, singles: list[float]) -> None:
        if abs(mean - fmean(singles)) > _MEAN_TOLERANCE * abs(mean) + max(singles) - min(singles):
            fact = (
                f"The block at “{place}” states a mean of {mean:.4g}, but its readings average {fmean(singles):.4g}. "
                "The stated mean is used."
            )
            self._result.doubts.append(reading_doubt(fact))

    def _take_headers(self, row: list[str]) -> bool:
        cells = [cell for cell in row if cell]
        names = [" ".join(STEP_IN_TEXT.sub(" ", cell).split()) for cell in cells]
        if (
            len(cells) < 2
            or any(map(parse_number, cells))
            or not any(self._named(name, MEAN) for name in names)
        ):
            return False
        if len(set(cells)) < len(cells) or any(self._named(cell, "cable") for cell in cells):
            raise OrdinaryTableError
        self._close_block()
        self._headers, self._in_table = row, True
        return True

    def _take_table_row(self, row: list[str], place: str) -> bool:
        """Take a row of a block that is a small table. Its cells are handed on as they are."""
        cells = {header: cell for header, cell in zip(self._headers, row, strict=False) if header and cell}
        first = next(cell for cell in row if cell)
        if not any(map(readings_in, cells.values())) or self._named(first.partition(":")[0], *_PARTICULARS):
            # A line such as "Phase L2" may stand between rows under the same headers.
            return False
        like_a_row = first[0].isdigit() or STEP_IN_TEXT.fullmatch(first) or is_phase_name(first)
        if has_clue(first, "not the mean", fold=key_of) or not (like_a_row or self._in_table):
            return False
        in_table = {
            match.column.name for header in self._headers if (match := self._named(header, *_PARTICULARS))
        }
        stated = {name: value for name, value in self.particulars.items() if name not in in_table}
        self.records.append({**dict.fromkeys(in_table, ""), **stated, **cells, ORIGIN: place})
        self._fresh, self._in_table = set(), True
        return True


def _phases_in(text: str) -> list[str]:
    """Return the phases that a title names, as in "Results for phase B" or "TD L2".

    >>> _phases_in("Results for phase B"), _phases_in("TD_L2"), _phases_in("A"), _phases_in("Plan A")
    (['B'], ['L2'], ['A'], [])
    """
    words = re.findall(r"[^\W_]+", text)
    pairs = zip(["phase" if len(words) == 1 else "", *words], words, strict=False)
    named = (
        word
        for before, word in pairs
        if re.fullmatch(r"L\d", word) or key_of(before) in keys_for("cell", "beside phase")
    )
    return list(filter(is_phase_name, named))


def _with_unit_in_label(row: list[str]) -> list[str]:
    """Return a row with a unit that has a cell of its own moved into the label before it."""
    filled = [column for column, cell in enumerate(row) if cell]
    if (
        len(filled) < 4
        or not unit_key(unit := row[filled[1]].strip("[]()"))
        or not parse_number(row[filled[2]])
    ):
        return row
    moved = {filled[0]: f"{row[filled[0]]} [{unit}]", filled[1]: ""}
    return [moved.get(column, cell) for column, cell in enumerate(row)]


def _fraction_unit(unit: str | None) -> str | None:
    return unit if quantity_of(unit) == "fraction" else None
