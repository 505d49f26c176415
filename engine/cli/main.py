"""The entry point of `cablelife-cli`."""

import argparse
import atexit
import gc
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from cablelife.engine import __version__
from cablelife.engine.errors import InputError
from cablelife.engine.progress import without_collector

COMMANDS = {
    "weibull": "the Weibull analysis of one column",
    "life": "life at service voltage, from a breakdown test",
    "plan-test": "simulate a planned step test, and suggest a better one",
    "tandelta": "grades, calibration and remaining life from tan δ",
    "fleet": "each cable's fault forecast, and the plan of replacements and tests",
    "thermal": "one cable's rating, and its temperature and ageing under measured currents",
    "network": "every cable's temperature and life from a cable list or a network, under a year of load",
    "outages": "what one fault on each cable costs the customers; SAIFI, SAIDI and the energy not supplied",
    "inspection": "inspection intervals at the least cost, and the rates behind them",
}
"""Each has a module here, with `configure(parser)`. Only the one that is called gets imported."""


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message} (see {self.prog} --help)\n")


def write_utf8() -> None:
    """Greek letters must survive a redirected stream on Windows, whose default is a code page."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="replace")


@without_collector()
def main(argv: Sequence[str] | None = None) -> int:
    write_utf8()
    # Python's last search for cycles would take as long as a small fit, and frees nothing that matters.
    atexit.unregister(gc.freeze)
    atexit.register(gc.freeze)
    words = list(sys.argv[1:] if argv is None else argv)
    parser = Parser(prog="cablelife-cli", description="CableLife's analyses, without a window.")
    parser.add_argument("--version", action="version", version=f"CableLife {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, purpose in COMMANDS.items():
        command = commands.add_parser(name, help=purpose, description=purpose)
        if words[:1] == [name]:
            import_module(f"cablelife.engine.cli.{name.replace('-', '_')}").configure(command)
    arguments = parser.parse_args(words)
    try:
        print(_result(arguments), flush=True)
    except InputError as error:
        print(f"cablelife-cli: {error}", file=sys.stderr)
        return 2
    except BrokenPipeError:
        # The reader, such as `head`, has all that it wants. Python would complain again on leaving.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0


def _result(arguments: argparse.Namespace) -> str:
    from cablelife.engine.cli.output import Output

    output: Output = arguments.run(arguments)
    return output.as_json() if arguments.json else output.as_text()
