"""This module holds what the commands `life`, `plan-test` and `weibull` share: some flags, and the failure modes."""

from argparse import ArgumentParser
from collections.abc import Callable, Container, Mapping, Sequence
from typing import Any

from cablelife.engine.errors import InputError
from cablelife.engine.fitting.laws import LAWS
from cablelife.engine.project.modes import M, Modes, switched_off
from cablelife.engine.project.settings import Settings
from cablelife.engine.tables.table import Table


def add_model_flags(parser: ArgumentParser) -> None:
    """Add `--distribution` and `--mode-off` to a command."""
    parser.add_argument("--distribution", choices=list(LAWS), help="default weibull")
    text = "count these failure modes as survivors"
    parser.add_argument("--mode-off", nargs="+", action="extend", metavar="MODE", help=text)


def add_group_flag(parser: ArgumentParser) -> None:
    """Add `--group`, which names the columns to group by."""
    text = "fit each combination of these columns; none for a single fit"
    parser.add_argument("--group", nargs="*", metavar="COL", help=text)


def add_quantile_flag(parser: ArgumentParser) -> None:
    """Add `--quantile`, which names further shares of failures."""
    text = "more shares, such as 0.05"
    parser.add_argument("--quantile", nargs="+", type=float, action="extend", metavar="P", help=text)


def add_number_flags(
    group: Any, kind: type[Settings], flags: Mapping[str, str], several: Container[str] = ()
) -> None:
    """Add to an argument group a flag for each of these fields, with its help. Those in `several` take a list."""
    for name, flag in flags.items():
        text, nargs = kind.inputs()[name].help.replace("%", "%%"), "+" if name in several else None
        group.add_argument(f"--{flag.replace('_', '-')}", type=float, nargs=nargs, metavar="X", help=text)


def check_modes(table: Table, off: Sequence[str]) -> None:
    """Raise `InputError` if a mode that is switched off matches no failure in the table."""
    if unknown := [name for name in off if not switched_off(table, [name])]:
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
            {"mode": mode, "failures": modes.failures[mode], "reason": reason.on_screen}
            for mode, reason in modes.refused.items()
        ],
    }
