"""A calibration is saved as a small JSON file, so that it can be passed to colleagues."""

import json
from pathlib import Path

from cablelife.engine.errors import InputError
from cablelife.engine.files import read_json_of_format, write_atomically
from cablelife.engine.tandelta.model.calibration import Calibration

_FORMAT, _VERSION = "CableLife tan delta calibration", 1
_LARGEST_BYTES = 100_000


def save_calibration(calibration: Calibration, path: Path) -> None:
    """Write a calibration to a file. A write that fails leaves an older file as it was."""
    content = {"format": _FORMAT, "version": _VERSION, **calibration.model_dump(mode="json")}
    write_atomically(path, (json.dumps(content, indent=2, ensure_ascii=False) + "\n").encode())


def open_calibration(path: Path) -> Calibration:
    """Return the calibration in a file, or raise `InputError`. One with no name takes the file's."""
    content = read_json_of_format(path, _FORMAT, _LARGEST_BYTES)
    if content is None:
        raise InputError(f"“{path.name}” is not a tan δ calibration saved by CableLife, or it is damaged.")
    if content.get("version") != _VERSION:
        raise InputError(
            f"“{path.name}” was saved by a newer CableLife.", advice="Update the program to open it."
        )
    try:
        return Calibration.of({**content, "name": content.get("name") or path.name})
    except InputError as error:
        fact = f"The calibration “{path.name}” cannot be used. {error.fact}"
        raise InputError(fact, advice=error.advice) from None
