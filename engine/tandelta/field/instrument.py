"""This module turns a test set's own report into a plain table of measurements.

Such a report has labelled particulars, and then a block for each phase, on one sheet or on several. A block has its
voltage steps across and its quantities down, or is a small table of its own.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import PurePath
from statistics import fmean, stdev

from cablelife.engine.assets.designations import insulation_family
from cablelife.engine.progress import silent
from cablelife.engine.tables.cells.grid import Grid
from cablelife.engine.tables.headers import Match, bare_name, matches_for, stated_unit, unit_key
from cablelife.engine.tables.spec import ORIGIN, TableSpec
from cablelife.engine.tables.table import reading_doubt
from cablelife.engine.tables.values import StoredNumber, is_filled, parse_number
from cablelife.engine.tables.words import has_clue, key_of, keys_for, phrase_in
from cablelife.engine.tandelta.field.notation import FILE_NAME, STEP_IN_TEXT, readings_in
from cablelife.engine.tandelta.field.phases import is_phase_name
from cablelife.engine.units import UNITS, convert, quantity_of

_MOST_ROWS, _MOST_COLUMNS, _SURVEYED_ROWS = 5000, 60, 80
_MEAN, _DEVIATION, _KILOVOLTS, _MULTIPLE = "tan_delta_e3", "std_dev_e3", "voltage_kv", "voltage_u0"
_OF_THE_SET = ("instrument", "serial", "calibrated")
_PARTICULARS = (
    *("cable", "date", "phase", "insulation", "frequency_hz", "temperature_c", "notes", "rated_u0_kv"),
    *("system_kv", "length_m", "year_laid", "laid", "cable_type", *_OF_THE_SET),
)
_DATE_IN_NAME = re.compile(r"(?<!\d)(?:(\d{4})[-_.]?(\d\d)[-_.]?(\d\d)|(\d\d)\.(\d\d)\.(\d{4}))(?!\d)")
_MEAN_TOLERANCE = 0.1
"""A stated mean may differ by this share, and by the readings' own spread, from the mean of the rounded readings."""

Record = dict[str, str]
"""The cells of one row of the plain table, by header."""


class _OrdinaryTableError(Exception):
    """The file is a table that the reader takes as it is."""


@dataclass
class _Block:
    """A block gathers the rows of one phase whose steps stand across."""

    place: str
    steps: dict[int, Record] = field(default_factory=dict)
    """The voltages of each step, by the index of its column."""
    particulars: Record = field(default_factory=dict)
    quantities: list[tuple[str, str | None, list[str]]] = field(default_factory=list)
    """The rows of means, deviations and readings: which of these each is, its unit and its cells."""


class _Sheet:
    """This class reads one sheet from top to bottom."""

    def __init__(self, name: str, spec: TableSpec, result: Grid) -> None:
        self._name, self._spec, self._result = name, spec, result
        self._matches: dict[str, list[Match]] = {}
        self._block: _Block | None = None
        self._headers: list[str] = []
        self._fresh: set[str] = set()
        """The particulars that were stated since the last readings. The first statement of each counts."""
        self._unit: str | None = None
        self._continued = False
        """Whether the row above held readings, which a row with no label carries on."""
        self.particulars: Record = {"phase": name} if is_phase_name(name) else {}
        self.records: list[Record] = []
        self.has_steps_across = False

    def _named(self, label: str, *names: str) -> Match | None:
        if label not in self._matches:
            self._matches[label] = matches_for(label.rstrip(":= "), self._spec) if len(label) < 60 else []
        return next((match for match in self._matches[label] if match.column.name in names), None)

    def read(self, grid: Grid) -> None:
        """Gather the records of a sheet. It raises `_OrdinaryTableError` at the headers of an ordinary table."""
        for index in range(len(grid)):
            if index == _SURVEYED_ROWS and not (self.records or self._block):
                return
            row, place = grid.row(index), f"{self._name}, row {index + 1}".removeprefix(", ")
            if not any(row):
                self._continued = False
            elif not (
                self._take_table_row(row, place)
                or self._take_steps(row, place)
                or self._take_quantity(row, place)
                or self._take_headers(row)
            ):
                self._continued = False
                self._take_particulars([cell for cell in row if cell])
        self._close_block()

    def _take_particulars(self, cells: list[str]) -> None:
        for cell, following in zip(cells, [*cells[1:], ""], strict=True):
            label, _, value = (part.strip() for part in cell.partition(":"))
            value = value or ("" if following.endswith(":") else following)
            if (
                is_phase_name(cell)
                and (len(cells) == 1 or cell is cells[0])
                and not self._named(cell, "phase")
            ):
                self._state("phase", cell.split()[-1].rstrip(":"))
            elif key_of(label) in keys_for("alias", "tandelta.unit"):
                self._unit = _fraction_unit(unit_key(value)) or self._unit
            elif (match := self._named(label, *_PARTICULARS)) and self._suits(match, label, value):
                bare = (number := parse_number(value)) and not number.unit and match.unit
                self._state(match.column.name, f"{value} {UNITS[match.unit or ''].symbol}" if bare else value)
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
        if name in self._fresh:
            return
        if name in ("cable", "phase") and self._block and self._block.quantities:
            # The next phase may stand under the same row of steps.
            steps = self._block.steps
            self._close_block()
            self._block = _Block("", steps)
        if name == "cable" and self.particulars.get(name, value) != value:
            kept = (*_OF_THE_SET, "date", "frequency_hz", *self._fresh)
            self.particulars = {key: text for key, text in self.particulars.items() if key in kept}
        self._fresh.add(name)
        self.particulars[name] = value

    def _take_steps(self, row: list[str], place: str) -> bool:
        filled = {column: cell for column, cell in enumerate(row) if cell}
        first, *_ = filled
        label = "" if STEP_IN_TEXT.fullmatch(filled[first]) else filled.pop(first)
        steps = {column: self._step(label, cell) for column, cell in filled.items() if not unit_key(cell)}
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
        elif self._named(name, _MEAN) or key_of(name) in keys_for("alias", "tandelta.mean"):
            role = "mean" if phrase_in(name, "alias", "tandelta.mean") else "readings"
        elif key_of(name) in keys_for("alias", "tandelta.reading") or (
            not name and (label or self._continued)
        ):
            role = "readings"
        else:
            return False
        if phase and phase != self.particulars.get("phase"):
            self._fresh.discard("phase")
            self._state("phase", phase)
            block = self._block or block
        block.place, block.particulars = block.place or place, block.particulars or dict(self.particulars)
        block.quantities.append((role, unit, cells))
        self._continued, self._fresh, self.has_steps_across = role == "readings", set(), True
        return True

    def _close_block(self) -> None:
        block, self._block = self._block, None
        if block and block.quantities:
            self.records += [
                {**block.particulars, **record, ORIGIN: block.place} for record in self._steps_of(block)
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
                (False, means or singles, _MEAN),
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
            or not any(self._named(name, _MEAN) for name in names)
        ):
            return False
        if len(set(cells)) < len(cells) or any(self._named(cell, "cable") for cell in cells):
            raise _OrdinaryTableError
        self._close_block()
        self._headers = row
        return True

    def _take_table_row(self, row: list[str], place: str) -> bool:
        """Take a row of a block that is a small table. Its cells are handed on as they are."""
        cells = {header: cell for header, cell in zip(self._headers, row, strict=False) if header and cell}
        first = next(cell for cell in row if cell)
        if not any(map(readings_in, cells.values())) or self._named(first.partition(":")[0], *_PARTICULARS):
            # A line such as "Phase L2" may stand between rows under the same headers.
            return False
        if not (
            readings_in(first) or STEP_IN_TEXT.fullmatch(first) or is_phase_name(first) or first[0].isdigit()
        ):
            return False
        in_table = {
            match.column.name for header in self._headers if (match := self._named(header, *_PARTICULARS))
        }
        stated = {name: value for name, value in self.particulars.items() if name not in in_table}
        self.records.append({**dict.fromkeys(in_table, ""), **stated, **cells, ORIGIN: place})
        self._fresh = set()
        return True


def _fraction_unit(unit: str | None) -> str | None:
    return unit if quantity_of(unit) == "fraction" else None


def _from_file_name(file_name: str) -> Record:
    """Return the date, the phase and the cable that a file's name gives.

    >>> list(_from_file_name("TD_Nord 4_L2_2026-09-14.xlsx").values())
    ['2026-09-14', 'L2', 'Nord 4']
    """
    stem, stated = PurePath(file_name).stem, {}
    if day := _DATE_IN_NAME.search(stem):
        year, month, number = (day[1], day[2], day[3]) if day[1] else (day[6], day[5], day[4])
        if year[:2] in ("19", "20") and "01" <= month <= "12" and "01" <= number <= "31":
            stated["date"], stem = f"{year}-{month}-{number}", stem.replace(day[0], "")
    if phase := re.search(r"[_ -](L[123])(?![^\W_])", stem):
        stated["phase"], stem = phase[1], stem.replace(phase[0], "")
    words = [
        word
        for word in re.split(r"[_ ]+", stem)
        if key_of(word) not in keys_for("cell", "in a report's name")
    ]
    name = " ".join(words).strip(" -.")
    return stated | ({FILE_NAME: name} if name and PurePath(file_name).suffix else {})


def as_plain_table(grids: Mapping[str, Grid], file_name: str, spec: TableSpec) -> Grid | None:
    """Return a test set's report as one sheet with a row for each phase and step, or None for any other file."""
    if any(len(grid) > _MOST_ROWS or len(grid.columns) > _MOST_COLUMNS for grid in grids.values()):
        return None
    plain, sheets = Grid(), []
    try:
        for name, grid in grids.items():
            sheets.append(sheet := _Sheet(name, spec, plain))
            sheet.read(grid)
            plain.doubts += grid.doubts
    except _OrdinaryTableError:
        return None
    cover = {
        name: value for sheet in sheets if not sheet.records for name, value in sheet.particulars.items()
    }
    records = []
    for sheet, grid in zip(sheets, grids.values(), strict=True):
        below = cover | sheet.particulars
        if len({record.get("cable") for record in sheet.records}) > 1:
            below = {name: below[name] for name in _OF_THE_SET if name in below}
        titles = [
            cell for each in (grid, *grids.values()) for cells in each.columns for cell in cells[:20] if cell
        ]
        frequency = spec.column("frequency_hz")
        if (
            frequency
            and frequency.from_titles
            and (hz := frequency.from_titles(titles) or frequency.from_titles([file_name.replace("_", " ")]))
        ):
            below.setdefault(frequency.name, StoredNumber(hz))
        below.pop("phase", None)
        records += [below | record for record in sheet.records]
    stated = {name for record in records for name, value in record.items() if value}
    if not records or not (stated & {"cable", "date"} or any(sheet.has_steps_across for sheet in sheets)):
        return None
    for name, value in _from_file_name(file_name).items():
        if not any(("cable" if name == FILE_NAME else name) in record for record in records):
            records = [{name: value} | record for record in records]
            stated.add(name)
            plain.notes += (
                [] if name == FILE_NAME else [f"The {name} {value} was taken from the file's name."]
            )
    order = {column.name: place for place, column in enumerate(spec.columns)} | {FILE_NAME: -1, ORIGIN: 1000}
    headers = [
        name for name in dict.fromkeys(name for record in records for name in record) if name in stated
    ]
    headers.sort(key=lambda header: order.get(header, order[_MEAN]))
    rows = [headers, *([record.get(header, "") for header in headers] for record in records)]
    plain.extend(rows, len(rows), silent)
    plain.notes.append(
        "The file is laid out as a test set's report. Each phase and step was put in a row of its own."
    )
    return plain
