"""This module holds what the commands `life` and `weibull` share: the distribution, and failure modes."""

from argparse import ArgumentParser
from collections.abc import Callable, Sequence
from typing import Any

from cablelife.engine.errors import InputError
from cablelife.engine.fitting.laws import LAWS
from cablelife.engine.project.modes import M, Modes, unknown_modes
from cablelife.engine.tables.table import Table


def add_model_flags(parser: ArgumentParser) -> None:
    """Add `--distribution` and `--mode-off` to a command."""
    parser.add_argument("--distribution", choices=list(LAWS), help="default weibull")
    parser.add_argument(
        "--mode-off",
        nargs="+",
        action="extend",
        metavar="MODE",
        help="count these failure modes as survivors",
    )


def check_modes(table: Table, off: Sequence[str]) -> None:
    """Raise `InputError` if a mode that is switched off matches no failure in the table."""
    if unknown := unknown_modes(table, off):
        raise InputError(
            f"--mode-off: no failure has the mode “{unknown[0]}”.",
            advice='If a column holds the modes, give --column "HEADER=mode".',
        )


def mode_data(modes: Modes[M], keys_of: Callable[[str, M], dict[str, Any]]) -> dict[str, Any]:
    """Return the JSON keys for a group's failure modes, if it has any. `keys_of` gives those of one mode's fit."""
    if not modes.failures:
        return {}
    return {
        "modes": [{"mode": mode, **keys_of(mode, fit)} for mode, fit in modes.fits.items()],
        "modes_not_fitted": [
            {"mode": mode, "failures": modes.failures[mode], "reason": reason}
            for mode, reason in modes.refused.items()
        ],
    }
