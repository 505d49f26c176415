"""A way of reading a file is saved with its headers, so that the next file of that form needs no answers."""

import json
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from cablelife.engine.errors import InputError
from cablelife.engine.files import read_json_of_format, write_atomically
from cablelife.engine.progress import silent
from cablelife.engine.tables.layout.lines import head_lines
from cablelife.engine.tables.options import ALL_SHEETS, CHOICES_BY_OPTION, MEANS, ReadOptions, quoted_list
from cablelife.engine.tables.reading import DataFile
from cablelife.engine.tables.table import Table
from cablelife.engine.tables.values import is_value
from cablelife.engine.tables.words import key_of
from cablelife.engine.units import UNITS

_FORMAT, _VERSION = "CableLife way of reading", 1
_MOST_BYTES = 1_000_000
_MOST_REMEMBERED = 200


def options_as_json(options: ReadOptions) -> dict[str, Any]:
    """Return the options that differ from the defaults, as plain JSON values."""
    usual = ReadOptions()
    chosen = {name: value for name, value in vars(options).items() if value != getattr(usual, name)}
    if options.corrections:
        chosen["corrections"] = [[*place, text] for place, text in options.corrections.items()]
    plain: dict[str, Any] = json.loads(json.dumps(chosen, default=dict))
    return plain


def options_from_json(values: Mapping[str, Any]) -> ReadOptions:
    """Return the options that `options_as_json` wrote, or raise `InputError` with the entry that is wrong."""
    if unknown := values.keys() - {field.name for field in fields(ReadOptions)}:
        raise InputError(f"the entry “{min(unknown)}” is unknown")
    try:
        corrections = {(row, header): text for row, header, text in values.get("corrections", ())}
        options = _validator().validate_python({**values, "corrections": corrections})
    except ValidationError as error:
        raise InputError(f"the entry “{error.errors()[0]['loc'][0]}” has the wrong form") from None
    except (TypeError, ValueError):
        raise InputError("the entry “corrections” has the wrong form") from None
    answers = [(name, getattr(options, name), choices) for name, choices in CHOICES_BY_OPTION.items()]
    answers += [("means", meaning, MEANS) for meaning in options.means.values()]
    for name, answer, choices in (*answers, *(("units", unit, UNITS) for unit in options.units.values())):
        if answer and answer not in choices:
            raise InputError(f"“{answer}” under “{name}” is unknown")
    return options


@cache
def _validator() -> TypeAdapter[ReadOptions]:
    return TypeAdapter(ReadOptions)


@dataclass(frozen=True)
class SavedReading:
    """A saved reading says what kind of table a file with these headers is, and holds the user's answers."""

    table: str
    """The key of the kind of table."""
    headers: tuple[str, ...]
    """The file's row of headers, as it is written."""
    options: ReadOptions

    @classmethod
    def of(cls, file: DataFile, table: Table, options: ReadOptions) -> "SavedReading | None":
        """Return the way in which this table was read from its file, or None if the file has no headers."""
        read = _keys(column.header for column in table.columns)
        rows = [row for _, row in _possible_headers(file, options)]
        # The first row with the most of the table's headers. Stacked columns leave none, so then the longest counts.
        headers = max(rows, key=lambda row: (len(_keys(row) & read), len(row)), default=())
        # What is true of this one file must be looked at afresh in the next. A typed number belongs to the
        # procedure, such as its dwell time, but a typed name or date does not.
        fills = {name: value for name, value in options.fills.items() if isinstance(value, float)}
        lasting = replace(options, corrections={}, noted=(), hidden_rows=None, supplied=(), fills=fills)
        return cls(table.key, headers, lasting) if headers and options.header_row != 0 else None

    def options_for(self, file: DataFile) -> ReadOptions | None:
        """Return the options for a file that has these very headers, on whichever sheet; or None if it has not."""
        wanted = _keys(self.headers)
        try:
            rows = _possible_headers(file, replace(self.options, sheet=None))
            sheets = [sheet for sheet, row in rows if _keys(row) == wanted]
        except InputError:
            return None
        if not sheets:
            return None
        sheet = self.options.sheet
        if sheet not in (None, ALL_SHEETS, *sheets):
            sheet = sheets[0] if len(set(sheets)) == 1 else None
        return replace(self.options, sheet=sheet or None)

    def checked_for(self, file: DataFile, tables: Collection[str], name: str) -> ReadOptions:
        """Return the options for a file that is to be one of these tables, or refuse the reading called `name`."""
        if self.table not in tables:
            raise InputError(f"“{name}” was saved for another kind of table.")
        if (options := self.options_for(file)) is None:
            headers = quoted_list(self.headers, 12)
            raise InputError(
                f"“{name}” is for a file with the headers {headers}, and “{file.name}” has others."
            )
        return options

    def as_json(self) -> dict[str, Any]:
        """Return the reading as the plain values that its file holds."""
        return {"table": self.table, "headers": list(self.headers), "options": options_as_json(self.options)}

    @classmethod
    def from_json(cls, values: Any) -> "SavedReading":
        """Return the reading that `as_json` wrote, or raise `InputError` with what is wrong."""
        for name, kind in (("table", str), ("headers", list), ("options", dict)):
            if not isinstance(values, dict) or not isinstance(values.get(name), kind):
                raise InputError(f"it lacks its “{name}”")
        return cls(values["table"], tuple(map(str, values["headers"])), options_from_json(values["options"]))


def _keys(headers: Iterable[str]) -> frozenset[str]:
    return frozenset(key_of(header) or header for header in headers if header)


def _possible_headers(file: DataFile, options: ReadOptions) -> Iterator[tuple[str, tuple[str, ...]]]:
    """Yield each sheet's name with each of its first rows of words, and with its first column for a wide layout."""
    for sheet, grid in file.grids(options, silent).items():
        lines = head_lines(grid)
        yield from ((sheet, tuple(line.filled)) for line in lines[:50] if not line.values or line is lines[0])
        labels = tuple(dict.fromkeys(line.filled[0] for line in lines if line.values))
        if labels and not any(map(is_value, labels)):
            yield sheet, labels


def save_reading(reading: SavedReading, path: Path) -> None:
    """Write a reading to a file of its own, for a colleague or for `--reading`."""
    content = {"format": _FORMAT, "format_version": _VERSION, **reading.as_json()}
    write_atomically(path, json.dumps(content, indent=1).encode() + b"\n")


def open_reading(path: Path) -> SavedReading:
    """Return the reading in a file that `save_reading` wrote, or raise `InputError`."""
    content = read_json_of_format(path, _FORMAT, _MOST_BYTES)
    if content is None:
        raise InputError(
            f"“{path.name}” is not a saved way of reading.", advice="The import dialog saves one."
        )
    if content.get("format_version") != _VERSION:
        raise InputError(
            f"“{path.name}” was saved by a newer CableLife.", advice="Update CableLife to use it."
        )
    try:
        return SavedReading.from_json(content)
    except InputError as error:
        raise InputError(f"“{path.name}” is damaged: {error}.") from None


def readings_from_text(text: str) -> list[SavedReading]:
    """Return the readings that `with_reading` wrote. A damaged one is forgotten, since it costs only a few answers."""
    readings = []
    with suppress(ValueError, TypeError):
        for values in json.loads(text):
            with suppress(InputError):
                readings.append(SavedReading.from_json(values))
    return readings


def with_reading(remembered: Sequence[SavedReading], latest: SavedReading) -> str:
    """Return the text to store: the latest reading first, in the place of any for the same table and headers."""
    identity = latest.table, _keys(latest.headers)
    others = [reading for reading in remembered if (reading.table, _keys(reading.headers)) != identity]
    return json.dumps([reading.as_json() for reading in [latest, *others][:_MOST_REMEMBERED]])
