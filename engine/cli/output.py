"""What every command shares: its common flags, and the two forms of its result."""

import dataclasses
import json
import math
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from cablelife.engine.estimate import Estimate
from cablelife.engine.report.blocks import Block
from cablelife.engine.tables.table import Table


@dataclass(frozen=True)
class Output:
    data: Mapping[str, Any]
    """The JSON object, apart from its warnings."""
    warnings: Sequence[str]
    blocks: Sequence[Block]
    """The readable form. Its own warnings are replaced by `warnings`."""
    tables: Iterable[Table | None] = ()
    """The files that were read. Their notes end the warnings."""
    doubts: Sequence[str] | None = None
    """They open the answer and the warnings. None for those of `tables`."""


@dataclass(frozen=True)
class Rows:
    """A long JSON list of flat objects, given by columns: texts as lists, numbers as arrays."""

    columns: Mapping[str, Any]

    def __str__(self) -> str:
        """One object to a line. `json` would take ten times as long."""
        pattern = "    {" + ", ".join(f'"{key}": %s' for key in self.columns) + "}"
        cells = [
            map(json.encoder.encode_basestring_ascii, own)
            if isinstance(own, list)
            else json.dumps(own.tolist())[1:-1]
            .replace("-Infinity", "null")
            .replace("Infinity", "null")
            .replace("NaN", "null")
            .split(", ")
            for own in self.columns.values()
        ]
        return "[\n" + ",\n".join(map(pattern.__mod__, zip(*cells, strict=False))) + "\n  ]"


def as_json(data: Mapping[str, Any]) -> str:
    def text(value: Any) -> str:
        if isinstance(value, Rows):
            return str(value)
        return json.dumps(plain(value), indent=2, allow_nan=False).replace("\n", "\n  ")

    return "{\n" + ",\n".join(f'  "{key}": {text(value)}' for key, value in data.items()) + "\n}"


def runs(parser: ArgumentParser, command: Callable[[Namespace], Output]) -> None:
    """Makes `parser` a command, with `--json`."""
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.set_defaults(run=command)


def add_confidence(parser: ArgumentParser, default: float | None = 0.95) -> None:
    parser.add_argument(
        "--confidence", type=float, default=default, metavar="P", help="two-sided; default 0.95"
    )


def given(arguments: Namespace, flags: Mapping[str, str]) -> dict[str, Any]:
    """The values of the flags that were given, under the names of the settings fields that they stand for."""
    return {name: value for name, flag in flags.items() if (value := getattr(arguments, flag)) is not None}


def quantile_list(quantiles: Mapping[float, Estimate]) -> list[dict[str, Any]]:
    return [{"p": share, **dataclasses.asdict(estimate)} for share, estimate in quantiles.items()]


def plain(value: Any) -> Any:
    """Strict JSON values: a number that is not finite becomes null."""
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
