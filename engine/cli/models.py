"""What `life` and `weibull` share: the choice of distribution, and failure modes."""

from argparse import ArgumentParser
from collections.abc import Callable, Sequence
from typing import Any

from cablelife.engine.errors import InputError
from cablelife.engine.fitting.laws import LAWS
from cablelife.engine.project.modes import M, Modes, unknown_modes
from cablelife.engine.tables.table import Table


def add_model_flags(parser: ArgumentParser) -> None:
    parser.add_argument("--distribution", choices=list(LAWS), help="default weibull")
    parser.add_argument(
        "--mode-off",
        nargs="+",
        action="extend",
        metavar="MODE",
        help="count these failure modes as survivors",
    )


def check_modes(table: Table, off: Sequence[str]) -> None:
    if unknown := unknown_modes(table, off):
        raise InputError(
            f"--mode-off: no failure has the mode “{unknown[0]}”. "
            'If a column holds the modes, give --column "HEADER=mode".'
        )


def mode_data(modes: Modes[M], keys_of: Callable[[str, M], dict[str, Any]]) -> dict[str, Any]:
    if not modes.failures:
        return {}
    return {
        "modes": [{"mode": mode, **keys_of(mode, fit)} for mode, fit in modes.fits.items()],
        "modes_not_fitted": [
            {"mode": mode, "failures": modes.failures[mode], "reason": reason}
            for mode, reason in modes.refused.items()
        ],
    }
