"""All commands share these flags, and these two forms of a result: readable text and JSON."""

import dataclasses
import json
import math
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from cablelife.engine.errors import InputError
from cablelife.engine.estimate import Estimate
from cablelife.engine.notes import Note, screen_text
from cablelife.engine.report.blocks import Answer, Block, Warnings
from cablelife.engine.report.text import as_text
from cablelife.engine.tables.table import Table


@dataclass(frozen=True)
class Output:
    """This is a command's result, from which both its readable form and its JSON are made."""

    data: Mapping[str, Any]
    """The JSON object, apart from its doubts and warnings."""
    warnings: Sequence[Note]
    blocks: Sequence[Block]
    """The readable form. Its own warnings are replaced by `warnings`."""
    tables: Collection[Table | None] = ()
    """The files that were read. What their import noted ends the warnings."""
    doubts: Sequence[Note] | None = None
    """They open the answer and the warnings. None stands for those of `tables`."""

    def as_json(self) -> str:
        """Return the result as one JSON object, with its doubts and warnings as lists of sentences."""
        doubts, warnings = self._notes()
        texts = {"doubts": [n.on_screen for n in doubts], "warnings": [n.on_screen for n in warnings]}
        lines = (f'  "{key}": {_json_text(value)}' for key, value in {**self.data, **texts}.items())
        return "{\n" + ",\n".join(lines) + "\n}"

    def as_text(self) -> str:
        """Return the result for a terminal. The doubts stand ahead of everything, and in no later answer."""
        doubts, warnings = self._notes()
        blocks = [
            replace(block, notes=block.cautions) if isinstance(block, Answer) else block
            for block in self.blocks
            if not isinstance(block, Warnings)
        ]
        first = blocks.pop(0) if blocks and isinstance(blocks[0], Answer) else Answer("")
        assert isinstance(first, Answer)
        unsaid = [note for note in warnings if note not in first.notes]
        return as_text([replace(first, notes=[*doubts, *first.notes]), *blocks, Warnings(unsaid)])

    @property
    def open_doubts(self) -> list[Note]:
        """Return each doubt once, whether it is about a file or a study has raised it."""
        of_tables = (doubt for table in self.tables if table is not None for doubt in table.doubts())
        in_answers = (doubt for block in self.blocks if isinstance(block, Answer) for doubt in block.doubts)
        notes = (*(of_tables if self.doubts is None else self.doubts), *self.warnings, *in_answers)
        return list({note.on_paper: note for note in notes if note.kind == "doubt"}.values())

    def _notes(self) -> tuple[list[Note], list[Note]]:
        """Return the doubts, and all the notes with the doubts first and none twice."""
        doubts, tables = self.open_doubts, (table for table in self.tables if table is not None)
        on_import = [Note.routine("import", text) for table in tables for text in table.source.notes]
        return doubts, list({note.on_screen: note for note in (*doubts, *self.warnings, *on_import)}.values())


@dataclass(frozen=True)
class Rows:
    """This is a long JSON list of flat objects, given by columns: texts as lists, numbers as arrays."""

    columns: Mapping[str, Any]

    def __str__(self) -> str:
        """Return the list with one object to a line. `json` would take ten times as long."""
        pattern = "    {" + ", ".join(f'"{key}": %s' for key in self.columns) + "}"
        cells = [
            map(json.encoder.encode_basestring_ascii, values)
            if isinstance(values, list)
            else json.dumps(values.tolist())[1:-1]
            .replace("-Infinity", "null")
            .replace("Infinity", "null")
            .replace("NaN", "null")
            .split(", ")
            for values in self.columns.values()
        ]
        return "[\n" + ",\n".join(map(pattern.__mod__, zip(*cells, strict=False))) + "\n  ]"


def _json_text(value: Any) -> str:
    if isinstance(value, Rows):
        return str(value)
    return json.dumps(plain(value), indent=2, allow_nan=False).replace("\n", "\n  ")


def runs(parser: ArgumentParser, command: Callable[[Namespace], Output]) -> None:
    """Make a parser run this command, and give it the flag `--json`."""
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    add_file_flags(parser)
    parser.set_defaults(run=command)


def add_file_flags(parser: ArgumentParser) -> None:
    """Add the flags that hold for all of a command's files: `--reading` and `--strict`."""
    help = "a way of reading that the import dialog saved; once for each file"
    parser.add_argument("--reading", type=Path, action="append", metavar="FILE", help=help)
    # The reader notes here each one that it has applied.
    parser.set_defaults(readings_used=[])
    parser.add_argument("--strict", action="store_true", help="refuse to answer while there is a doubt")


def check_file_flags(arguments: Namespace, doubts: Sequence[Note]) -> None:
    """Refuse a `--reading` that suited none of the files, and under `--strict` a result with a doubt."""
    if unused := [path for path in arguments.reading or () if path not in arguments.readings_used]:
        raise InputError(f"“{unused[0].name}” was saved for a kind of table that this call does not read.")
    if arguments.strict and doubts:
        raise InputError(f"--strict gives no result while there is a doubt. {screen_text(doubts)}")


def add_confidence(parser: ArgumentParser, default: float | None = 0.95) -> None:
    """Add the flag `--confidence`, which is a two-sided level between 0 and 1."""
    parser.add_argument(
        "--confidence", type=float, default=default, metavar="P", help="two-sided; default 0.95"
    )


def given(arguments: Namespace, flags: Mapping[str, str]) -> dict[str, Any]:
    """Return the values of the flags that were given, under the names of the settings fields that they stand for."""
    return {name: value for name, flag in flags.items() if (value := getattr(arguments, flag)) is not None}


def quantile_list(quantiles: Mapping[float, Estimate]) -> list[dict[str, Any]]:
    """Return quantiles, given by their shares of failures, as the JSON list that all commands use."""
    return [{"p": share, **dataclasses.asdict(estimate)} for share, estimate in quantiles.items()]


def plain(value: Any) -> Any:
    """Return a value as strict JSON holds it: a dataclass is an object, and a number that is not finite is null."""
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return {field.name: plain(getattr(value, field.name)) for field in dataclasses.fields(value)}
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if hasattr(value, "tolist"):
        return plain(value.tolist())
    return value.isoformat() if hasattr(value, "isoformat") else value
