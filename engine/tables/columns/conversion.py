"""This module converts columns of text into a table's numbers, flags, dates and names."""

import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import chain

from cablelife.engine.errors import InputError
from cablelife.engine.progress import Progress
from cablelife.engine.tables.cell import Cell, cell_note, cell_text
from cablelife.engine.tables.cells.grid import CACHED_ROWS
from cablelife.engine.tables.columns.mapping import column_called
from cablelife.engine.tables.columns.numeric import NumberSurvey
from cablelife.engine.tables.dates import YEAR, read_dates
from cablelife.engine.tables.headers import (
    Match,
    columns_named_but_for_unit,
    matches_for,
    stated_unit,
    unit_fits,
    unread_unit,
)
from cablelife.engine.tables.layout.records import Layout, filled_down, unique_names
from cablelife.engine.tables.options import Question, ReadingLog, ReadOptions, quoted
from cablelife.engine.tables.profile import names_a_role, role_of
from cablelife.engine.tables.spec import COUNT, FAILED, GROUP, ROLES, Column, TableSpec
from cablelife.engine.tables.table import Table, TableColumn, reading_doubt
from cablelife.engine.tables.values import (
    FORMULA_STARTS,
    MISSING,
    NO_NUMBER,
    Uncalculated,
    legend_in,
    parse_number,
    read_flags,
    read_switch_states,
)
from cablelife.engine.tables.words import key_of, phrase_in
from cablelife.engine.units import UNITS, alike, convert, implied_unit, symbol_after_number

_ESCAPED = tuple(f"'{start}" for start in FORMULA_STARTS)


class ColumnConverter:
    """A converter turns one layout's texts into cells. It sees all columns, since they share a decimal mark."""

    def __init__(self, layout: Layout, spec: TableSpec, options: ReadOptions, log: ReadingLog) -> None:
        self._layout, self._spec = layout, spec
        self._options, self._log = options, log
        self._texts = dict(layout.columns)
        self._marks: set[str] = set()
        self._assigned = set(map(layout.header_called, options.columns))
        self.more_than: dict[str, list[int]] = {}
        """By header, the indices of the cells that were written as "more than"."""
        self._units: dict[str, str] = {}

    def columns(self, chosen: Mapping[str, Match], progress: Progress) -> list[TableColumn]:
        """Return the typed columns. Those that play one of `ROLES` keep their own headers, for `lives` to take up."""
        self._units = self._given_units(chosen)
        roles = [header for header, match in chosen.items() if self._spec.of_lives and match.column in ROLES]
        self._refuse_uncalculated(chosen)
        chosen = {header: match for header, match in chosen.items() if header not in roles}
        for header, match in chosen.items():
            self._texts[header] = self._tidied(header, match.column)
        numbers = {}
        for done, (header, texts) in enumerate(self._texts.items()):
            progress(done / len(self._texts), "Reading the values")
            if chosen[header].column.kind == "number" if header in chosen else _holds_numbers(header, texts):
                numbers[header] = NumberSurvey(header, texts)
        for header, surveyed in numbers.items():
            # A column such as a version or a section number says nothing about the measurements.
            if header in chosen or self._spec.any_columns:
                self._marks |= surveyed.marks
        others = [header for header in self._texts if header not in chosen]
        reserved = [column.name for column in self._spec.columns]
        names = dict(zip(others, unique_names([*reserved, *others])[len(reserved) :], strict=True))
        columns = []
        for header in self._texts:
            progress(1, "Reading the values")
            if header in chosen:
                columns.append(self._spec_column(header, chosen[header], numbers.get(header)))
            else:
                columns.append(
                    self._extra_column(names[header], header, numbers.get(header), told=header in roles)
                )
                if header in numbers:
                    self._doubt_extra_unit(header, chosen)
        return columns

    def _refuse_uncalculated(self, chosen: Collection[str]) -> None:
        """Refuse a workbook in which a column that may be used has formulas that nothing has calculated."""
        for header, texts in self._texts.items() if self._layout.delimiter is None else ():
            wanted = header in chosen or self._spec.any_columns or matches_for(header, self._spec)
            kinds = list(map(type, texts)) if wanted and self._options.columns.get(header) != "" else []
            if Uncalculated in kinds:
                index = kinds.index(Uncalculated)
                raise InputError(
                    f"Row {self._layout.row_numbers[index]}, column “{header}”: the workbook holds no result for the "
                    f"formula {quoted(texts[index])}.",
                    advice="Open it in a spreadsheet program, have it calculated, and save it again.",
                )

    def _doubt_extra_unit(self, header: str, chosen: Mapping[str, Match]) -> None:
        """Raise a doubt where a count is scaled, or where only its unit keeps a column from being used."""
        spec, options = self._spec, self._options
        if spec.of_lives and not stated_unit(header) and role_of(header, "count", "inspected", "at risk"):
            self._doubt_unit(header, COUNT, None, {})
        if spec.any_columns or spec.of_lives or header in self._assigned or matches_for(header, spec):
            return
        named = columns_named_but_for_unit(header, spec)
        taken = {*(match.column.name for match in chosen.values()), *options.fills, *options.supplied}
        if named and taken.isdisjoint(column.name for column in named):
            fact = f"Column “{header}” is not used, because “{named[0].label}” cannot be in its unit."
            self._log.caution(f"unit of {header}", reading_doubt(fact))

    def _given_units(self, chosen: Mapping[str, Match]) -> dict[str, str]:
        """Return the units that the user gave, by header. An empty one says that the column has none."""
        units = {}
        for name, unit in self._options.units.items():
            column = column_called(name, self._spec)
            meant = (column, column.as_field) if column else ()
            holders = (header for header, match in chosen.items() if match.column in meant)
            header = self._layout.header_called(name) or next(holders, None)
            if header is None:
                raise InputError(f"A unit was given for “{name}”, but the file has no such column.")
            if not unit and (header not in chosen or chosen[header].column.any_unit):
                units[header] = ""
            elif unit in UNITS and (header not in chosen or unit_fits(unit, chosen[header].column)):
                units[header] = unit
            else:
                symbol = UNITS[unit].symbol if unit in UNITS else unit
                raise InputError(f"Column “{header}” cannot be in “{symbol}”.")
        return units

    def _spec_column(self, header: str, match: Match, numbers: NumberSurvey | None) -> TableColumn:
        """Convert a column that the spec describes."""
        column, texts = match.column, self._texts[header]
        if numbers:
            unit = self._unit(header, match, numbers)
            cells = self._numbers(numbers, unit, self._log, censorable=column.censorable)
            return TableColumn(column.name, "number", cells, unit, header)
        if column.kind == "text":
            return TableColumn(column.name, "text", _text_cells(texts, column), None, header)
        distinct = dict.fromkeys(texts)
        if column.kind == "flag":
            opposite = legend_in(header).get("1", "survived" if match.opposite else "failed") == "survived"
            values = read_flags(distinct, of_failure=column.name == FAILED.name, opposite=opposite)
            values |= self._switch_states(header, column, distinct)
            if opposite:
                self._log.notes.append(f"Column “{header}” was read as the opposite of “{column.label}”.")
        else:
            order, with_time = self._options.date_order, column.kind == "timestamp"
            values = read_dates(distinct, header, order, self._log, with_time=with_time)
        if column.name != FAILED.name:
            values |= {text: None for text in distinct if text.casefold() in MISSING and values[text] == text}
        return TableColumn(column.name, column.kind, tuple(map(values.__getitem__, texts)), None, header)

    def _switch_states(self, header: str, column: Column, texts: Collection[str]) -> dict[str, Cell]:
        """Return the flags of the cells that say open or closed, and ask where "NO" may as well mean no."""
        states, unsure = read_switch_states(texts, column.name)
        if unsure and header not in self._assigned:
            fact = f"In column “{header}”, “{unsure}” was read as normally open, but it may mean no."
            choices = {column.name: "It means normally open", "": "It means no, so that none is open"}
            self._log.ask(Question("meaning", f"{fact} Which is it?", choices, header, reading_doubt(fact)))
        return states

    def _unit(self, header: str, match: Match, numbers: NumberSurvey) -> str | None:
        """Return a column's unit from the user, its header or its cells, or else ask for it."""
        column = match.column
        if column.any_unit:
            return self._units.get(header, match.unit or _written_unit(numbers)) or None
        if header in self._units:
            return self._units[header]
        if column.unit is None:
            self._doubt_unit(header, column, None, {})
            return None
        # The usual unit comes first, so that typing "m" in the list does not pick "mm".
        units = sorted(alike(column.unit), key=lambda unit: unit.key != column.unit)
        choices = {unit.key: unit.symbol for unit in units}
        if column.as_field and phrase_in(header, "hint", "voltage or field"):
            choices |= {unit.key: unit.symbol for unit in alike(str(column.as_field.unit))}
        written = numbers.units
        if match.unit or not written or len(choices) == 1 or implied_unit(column.unit):
            unit = match.unit or column.unit
        elif None not in written:
            return next((unit for unit in written if unit_fits(unit, column)), column.unit)
        else:
            self._log.ask_unit(header, choices)
            return None
        if written:
            self._doubt_unit(header, column, unit, choices)
        return unit

    def _doubt_unit(self, header: str, column: Column, unit: str | None, choices: Mapping[str, str]) -> None:
        """Ask about anything in a header that looks like a unit, and is not the one in which the column is read."""
        if not (unread := unread_unit(header, column, unit)):
            return
        symbol = symbol_after_number(unit).strip()
        taken = f"taken to be in {symbol}" if symbol else "taken as they are"
        fact = f"The header “{header}” states “{unread}”, which was not converted. Its numbers were {taken}."
        if len(choices) > 1:
            question = f"{fact} In which unit are they?"
            self._log.ask(Question("unit", question, choices, header, reading_doubt(fact)))
        else:
            advice = f"Check that they are what “{column.label}” needs."
            self._log.caution(f"unit of {header}", reading_doubt(fact, advice=advice))

    def _numbers(
        self, numbers: NumberSurvey, unit: str | None, log: ReadingLog, *, censorable: bool
    ) -> tuple[Cell, ...]:
        mark = numbers.mark(self._marks, self._layout.delimiter, self._options, log)
        censorable = censorable and self._spec.column(FAILED.name) is not None
        cells, more_than = numbers.cells(mark, unit, self._options, log, censorable=censorable)
        if more_than:
            self.more_than[numbers.header] = more_than
        return tuple(cells)

    def _extra_column(
        self, name: str, header: str, numbers: NumberSurvey | None, *, told: bool
    ) -> TableColumn:
        """Convert a column that the spec does not describe: to numbers if it holds them, or else to text."""
        if numbers:
            unit = self._units.get(header, stated_unit(header) or _written_unit(numbers)) or None
            # A column that nothing uses is not worth a question: in doubt, it stays text.
            strict = self._spec.any_columns or told or (self._spec.of_lives and names_a_role(header))
            log = self._log if strict else ReadingLog()
            censorable = self._spec.any_columns or self._spec.of_lives
            cells = self._numbers(numbers, unit, log, censorable=censorable)
            if strict or not log.questions:
                return TableColumn(name, "number", cells, unit, header)
        return TableColumn(name, "text", _text_cells(self._texts[header]), None, header)

    def _tidied(self, header: str, column: Column) -> list[str]:
        """Return a column's texts with the field's own notations rewritten, and merged cells filled in."""
        texts = self._texts[header]
        if column.suffix:
            ending = re.compile(rf"(?<=\d) ?{column.suffix}$", re.IGNORECASE)
            bare = {text: ending.sub("", text) for text in set(texts) if ending.search(text)}
            texts = [bare.get(text, text) for text in texts]
        plain = {text: column.rewritten(text) for text in dict.fromkeys(texts)} if column.rewritten else {}
        if changed := {text: new for text, new in plain.items() if new != text}:
            first = next(iter(changed))
            self._log.notes.append(f"In column “{header}”, “{first}” was read as {changed[first]}.")
            texts = [changed.get(text, text) for text in texts]
        if column.year_means and (years := set(filter(YEAR.fullmatch, set(texts)))):
            day = "its 1 January" if column.year_means == "01-01" else "the middle of that year"
            self._log.notes.append(f"In column “{header}”, a year alone was read as {day}.")
            texts = [f"{text}-{column.year_means}" if text in years else text for text in texts]
        if texts and (column.merged or column.name == GROUP.name):
            return self._filled_down(header, texts, may_repeat=column.merged)
        return texts

    def _filled_down(self, header: str, texts: list[str], *, may_repeat: bool) -> list[str]:
        """Fill the empty cells under each entry, if it seems that merged cells were saved on their first row."""
        names = [text for text in texts if text]
        if not texts[0] or 2 * len(names) > len(texts) or (not may_repeat and len(set(names)) < len(names)):
            return texts
        self._log.notes.append(f"Each entry in column “{header}” was taken for the empty cells under it.")
        return filled_down(texts)


def with_fill(table: Table, spec: TableSpec, name: str, value: Cell, log: ReadingLog) -> Table:
    """Return the table with the user's value, in the canonical unit, in each row that has none in this column."""
    column, old = spec.column(name), table.find(name)
    if column is None:
        raise InputError(f"This kind of table has no column “{name}” to fill.")
    if note := cell_note(value, column, column.unit):
        raise InputError(f"{column.label}: {note.fact}", advice=note.advice)
    given = f"{column.label} {cell_text(value)}{symbol_after_number(column.unit)}"
    if old is None:
        log.notes.append(f"{given} is in no column: it was entered for all rows.")
        return table.with_column(TableColumn(name, column.kind, (value,) * len(table), column.unit))
    empty = old.cells.count(None)
    log.notes.append(
        f"{given} was given for the {empty:,} empty cells of column “{old.header}”."
        if empty
        else f"{given} was given but not used, because column “{old.header}” has a value in every row."
    )
    if isinstance(value, float | int) and column.unit and old.unit:
        value = convert(float(value), column.unit, old.unit)
    cells = tuple(value if cell is None else cell for cell in old.cells)
    return table.with_column(replace(old, cells=cells), old)


def _written_unit(numbers: NumberSurvey) -> str | None:
    """Return the unit that the cells of a column carry, or None if any is a bare number."""
    return None if None in numbers.units else next(iter(numbers.units), None)


def _holds_numbers(header: str, texts: Sequence[str]) -> bool:
    spread = texts[:: max(1, len(texts) // 200)]
    surveyed = spread if any(spread) else texts
    sample = [text for text in surveyed if text and text.casefold() not in NO_NUMBER][:400]
    if not stated_unit(header) and any(re.fullmatch(r"0\d+|\d{16,}", text) for text in sample):
        return False
    parsed_cells = [parsed for text in sample if (parsed := parse_number(text.removeprefix("<")))]
    # "1A" and "2C" are names, not a current and a temperature.
    quantities = {UNITS[parsed.unit].quantity for parsed in parsed_cells if parsed.unit}
    return 2 * len(parsed_cells) > len(sample) and len(quantities) < 2


def _need_no_change(texts: Sequence[str]) -> bool:
    """Return whether these texts are cells as they are: none is empty, accented, escaped or a stored number."""
    joined = "".join(texts)
    return joined.isascii() and "'" not in joined and all(texts) and set(map(type, texts)) <= {str}


def _text_cells(texts: Sequence[str], column: Column | None = None) -> tuple[Cell, ...]:
    if len(texts) > CACHED_ROWS:
        parts = (texts[start : start + CACHED_ROWS] for start in range(0, len(texts), CACHED_ROWS))
        return tuple(chain.from_iterable(_text_cells(part, column) for part in parts))
    known = {key_of(choice): choice for choice in column.choices} | dict(column.synonyms) if column else {}
    if not known and _need_no_change(texts):
        return tuple(texts)
    changes: dict[str, Cell] = {"": None}
    # One accented letter has two spellings in Unicode.
    changes |= {text: unicodedata.normalize("NFC", text) for text in set(texts) if not text.isascii()}
    if known:
        changes |= {text: known.get(key_of(text) or text, text) for text in set(texts) if text}
    return tuple(
        changes[text] if text in changes else text[1:] if text.startswith(_ESCAPED) else str(text)
        for text in texts
    )


def typed_value(text: str, column: Column, unit: str | None = None) -> Cell:
    """Return one value from a form or a flag as a cell, in `unit` or else the column's. What is unclear stays text."""
    text, unit, log = text.strip(), unit or column.unit, ReadingLog()
    text = column.rewritten(text) if column.rewritten else text
    if column.kind == "text" or not text:
        return _text_cells([text], column)[0]
    if column.kind == "flag":
        flags = read_flags([text], of_failure=column.name == FAILED.name)
        return (flags | read_switch_states([text], column.name)[0])[text]
    if column.kind != "number":
        return read_dates([text], column.label, None, log, with_time=column.kind == "timestamp")[text]
    numbers = NumberSurvey(column.label, [text])
    (cell,), _ = numbers.cells(numbers.typed_mark(column, log), unit, ReadOptions(), log, censorable=False)
    return cell
