"""The parser of all commands has two kinds of help: `--help` fits on a screen, and `--help-all` has every flag."""

import argparse
from functools import partial
from typing import Any, NoReturn

MAIN_FLAGS = {
    "cablelife": "--at --pdf --certificates --client --operator --self-test --version",
    "cablelife-cli": "--version",
    "cablelife-cli weibull": "--value --group --distribution --shape --quantile --confidence",
    "cablelife-cli life": "--at --exponent --common --service-years --specimen-length --circuit-length",
    "cablelife-cli qualify": "",
    "cablelife-cli plan-test": "--like --at --start-kv --dwell-min --specimens --budget-h",
    "cablelife-cli ageing": "--end-point --limit --at-temperature --power",
    "cablelife-cli tandelta assess": "--cables --limits --calibration --load-factor --insulation",
    "cablelife-cli tandelta calibrate": "--save --insulation --frequency --reference-kv --reference-c",
    "cablelife-cli tandelta life": "--calibration --ageing-factor --load-factor --confidence",
    "cablelife-cli fleet fit": "--tests --years --group --from --to --rate",
    "cablelife-cli fleet plan": "--cost-per-km --fault-cost --years --tests --stations --save",
    "cablelife-cli thermal": "--list --currents --ambient --depth --soil-resistivity --year-laid",
    "cablelife-cli network": "--stations --profiles --cable-type --year-laid --scenarios --save",
    "cablelife-cli outages": "--stations --switching-h --repair-h --rate",
    "cablelife-cli inspection plan": "--from-log --outage-cost --repair-cost --inspection-cost --calendar",
    "cablelife-cli inspection fit": "--detection --pool --ages --confidence",
}
"""The flags that `--help` shows for each command, beside `--json` and whatever the command cannot do without."""


class _HelpAll(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        print(argparse.ArgumentParser.format_help(parser), end="")
        parser.exit()


class Parser(argparse.ArgumentParser):
    """This parser keeps its help short, and refuses a wrong call in one line with exit status 2."""

    def __init__(self, **options: Any) -> None:
        super().__init__(formatter_class=partial(argparse.HelpFormatter, max_help_position=28), **options)
        self.add_argument(
            "--help-all", action=_HelpAll, nargs=0, default=argparse.SUPPRESS, help="list every flag"
        )

    def error(self, message: str) -> NoReturn:
        """Print what is wrong with the call, and exit with status 2."""
        self.exit(2, f"{self.prog}: {message} (see {self.prog} --help)\n")

    def format_help(self) -> str:
        """Return the short help, which has the needed arguments and the main flags, and counts the others."""
        main_flags = {*MAIN_FLAGS.get(self.prog, "").split(), "--json"}
        actions = [action for action in self._actions if action.dest not in ("help", "help_all")]
        needed = [action for action in actions if action.required or not action.option_strings]
        chosen = [action for action in actions if main_flags.intersection(action.option_strings)]
        hidden = len(actions) - len({*needed, *chosen})
        formatter = self._get_formatter()
        formatter.add_usage(None, needed, ())
        formatter.add_text(self.description)
        formatter.start_section(None)
        formatter.add_arguments(dict.fromkeys([*needed, *chosen]))
        formatter.end_section()
        formatter.add_text(f"--help-all lists these and {hidden} more flags." if hidden else None)
        return formatter.format_help()
