"""This is the entry point of `cablelife-cli`, which picks the command and prints its result."""

import argparse
import atexit
import gc
import io
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module

from cablelife.engine import __version__
from cablelife.engine.cli.parser import Parser
from cablelife.engine.errors import InputError
from cablelife.engine.progress import without_collector

COMMANDS = {
    "weibull": "the Weibull analysis of one column",
    "life": "life at service voltage, from a breakdown test",
    "qualify": "the test voltage that stands for a life in service",
    "plan-test": "simulate a planned step test, and suggest a better one",
    "ageing": "retained strength and thermal endurance, from an ageing test",
    "tandelta": "grades, calibration and remaining life from tan δ",
    "fleet": "each cable's fault forecast, and the plan of work",
    "thermal": "one cable's rating, temperature and ageing",
    "network": "every cable's temperature and life in a year of load",
    "outages": "what each fault costs the customers; SAIFI and SAIDI",
    "inspection": "the cheapest inspection intervals, and their rates",
}
"""Each command has a module here, with `configure(parser)`. Only the one that is called gets imported."""


def write_utf8() -> None:
    """Make the output UTF-8, so that Greek letters survive a redirected stream on Windows."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="replace")


@without_collector()
def main(argv: Sequence[str] | None = None) -> int:
    """Run the command that the words name. Return 0 with a result, and 2 for input that cannot be used."""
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


@contextmanager
def _libraries_silenced() -> Iterator[None]:
    """Drop what compiled libraries write to standard output. HiGHS' stray lines would spoil the JSON."""
    sys.stdout.flush()
    kept, nowhere = os.dup(1), os.open(os.devnull, os.O_WRONLY)
    os.dup2(nowhere, 1)
    try:
        yield
    finally:
        os.dup2(kept, 1)
        os.close(kept)
        os.close(nowhere)


def _result(arguments: argparse.Namespace) -> str:
    from cablelife.engine.cli.output import Output, check_file_flags

    with _libraries_silenced():
        output: Output = arguments.run(arguments)
    check_file_flags(arguments, output.open_doubts)
    return output.as_json() if arguments.json else output.as_text()
