"""What programs can rely on: flags, JSON keys and public Python names.

Run as a script under a release, it prints that release's record for tests/data/released.
"""

import argparse
import contextlib
import dataclasses
import importlib
import inspect
import io
import json
import tempfile
from pathlib import Path

from cablelife import resources
from cablelife.engine.cli.main import COMMANDS, main
from cablelife.engine.project.model import Project
from cablelife.engine.report.export import export_input
from cablelife.engine.tasks import catalogue
from cablelife.gui.launch import _parser

DATA = Path(__file__).parents[1] / "data"
PUBLIC = {
    "weibull": ("fit", "WeibullFit"),
    "life": ("fit", "LifeFit"),
    "ageing": ("fit", "AgeingFit"),
    "tandelta": ("remaining_life", "RemainingLife"),
    "fleet": ("fit", "FleetFit", "FleetForecast"),
    "thermal": ("find_type", "Installation", "Circuit", "rating", "Rating", "Heating"),
    "estimate": ("Estimate",),
    "errors": ("InputError", "NoEstimateError"),
}
_COSTS = "--repair-cost 1000 --outage-cost 50000 --inspection-cost 20"
_FLEET = (
    "{work}/utility/cables.csv {work}/utility/faults.csv --tests {work}/utility/tandelta.measurements.csv"
)
_PRICES = "--budget 300000 --cost-per-km 150000 --fault-cost"
_STATIONS = "--stations {work}/utility/stations.csv"
CALLS = (
    "life {test} --at 6 --show questions checks published equivalents --withstand-kv 18 --equivalent-kv 40",
    "life {data}/class_b_motorettes.csv --at-temperature 130 --bounds fisher",
    "plan-test --like {test} --at 6 --start-kv 30 --budget-h 100",
    "weibull {test} --value breakdown_kv --group group --bounds pivotal",
    "weibull {data}/alloy_three_parameter.csv --threshold",
    "ageing {data}/ageing/elongation.xlsx --at-temperature 90",
    "tandelta assess {data}/tandelta/long.csv",
    "tandelta calibrate {work}/tandelta.series.csv --save {work}/curve.json --insulation PILC --frequency 50",
    "tandelta assess {work}/tandelta.measurements.csv --calibration {work}/curve.json",
    "tandelta life --calibration {work}/curve.json --measured 10",
    "thermal PILC-10kV-3x95-Al --currents {data}/thermal/heating_pilc_3x95_step.csv",
    "thermal --list",
    "network cigre_mv --year-laid 1990 --cost-per-km 150000",
    f"inspection plan {{work}}/inspection.cohorts.csv {{work}}/inspection.components.csv {_COSTS} --uncertainty",
    "inspection fit {work}/inspection.log.csv",
    f"fleet fit {_FLEET} --factor joints",
    f"fleet fit {_FLEET} --parts",
    "fleet fit {work}/utility/cables.csv --rate 0.05 --shape 2",
    f"fleet plan {_FLEET} {_STATIONS} {_PRICES} 90000 --test-cost 500 --test-budget 20000 --no-musts",
    f"fleet plan {_FLEET} {_PRICES} 10 --no-musts",
    f"outages {{work}}/utility/cables.csv {_STATIONS}",
    f"network {{work}}/utility/cables.csv {_STATIONS}",
)


def flags():
    """For each command and flag: the least and the most values that it takes, if it is needed, and its choices."""
    found = {}

    def add(name, parser):
        own = found[name] = {}
        for action in parser._actions:
            if isinstance(action, argparse._SubParsersAction):
                for word, inner in action.choices.items():
                    add(f"{name} {word}", inner)
                continue
            counts = {None: (1, 1), "?": (0, 1), "*": (0, 99), "+": (1, 99)}.get(
                action.nargs, (action.nargs,) * 2
            )
            for flag in action.option_strings or [f"word {sum(key[0] != '-' for key in own) + 1}"]:
                own[flag] = [*counts, bool(action.required), *map(str, action.choices or ())]

    add("cablelife", _parser(["--pdf"]))
    for name in COMMANDS:
        parser = argparse.ArgumentParser()
        importlib.import_module(f"cablelife.engine.cli.{name.replace('-', '_')}").configure(parser)
        add(name, parser)
    return found


def _paths(value, at=""):
    if isinstance(value, dict):
        return {path for key, item in value.items() for path in _paths(item, f"{at}.{key}".lstrip("."))}
    if isinstance(value, list):
        return {at}.union(*(_paths(item, at + "[]") for item in value if isinstance(item, dict)))
    return {at}


def write_examples(work):
    """Writes the examples' tables as the files that `CALLS` name."""
    tasks = {task.key: task for task in catalogue.TASKS}
    for name, folder in (("tandelta", work), ("inspection", work), ("fleet", work / "utility")):
        folder.mkdir(exist_ok=True)
        for example in reversed(tasks[name].analysis.examples):
            for key, table in example.load(Project()).tables.items():
                export_input(table, catalogue.table_specs()[key], folder / f"{key}.csv")


def json_keys():
    found = {}
    with tempfile.TemporaryDirectory() as work:
        write_examples(Path(work))
        places = {"test": resources.path("examples", "pilc_10kv_step_stress.csv"), "data": DATA, "work": work}
        for call in CALLS:
            with contextlib.redirect_stdout(io.StringIO()) as out:
                assert main([*(word.format(**places) for word in call.split()), "--json"]) == 0, call
            found[call] = sorted(_paths(json.loads(out.getvalue())))
    return found


def _arguments(function):
    """Each is its name, then * if it can be given by name only, and its default if that is a plain value."""

    def default(value):
        return (
            ""
            if value is inspect.Parameter.empty
            else f"={value!r}"
            if isinstance(value, str | int | float | None)
            else "=…"
        )

    return [
        one.name + "*" * (one.kind == one.KEYWORD_ONLY) + default(one.default)
        for one in inspect.signature(function).parameters.values()
        if not one.name.startswith("_")
    ]


def python_names():
    found = {}
    for module, names in PUBLIC.items():
        for name in names:
            thing = getattr(importlib.import_module(f"cablelife.engine.{module}"), name)
            found[f"{module}.{name}"] = [] if module == "errors" else _arguments(thing)
            if inspect.isclass(thing) and module != "errors":
                fields = (
                    [one.name for one in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
                )
                for member in {*vars(thing), *fields, *getattr(thing, "model_fields", ())}:
                    if not member.startswith(("_", "model_")):
                        method = getattr(thing, member, None)
                        found[f"{module}.{name}.{member}"] = (
                            _arguments(method) if inspect.isfunction(method) else []
                        )
    return dict(sorted(found.items()))


if __name__ == "__main__":
    record = {"flags": flags(), "json_keys": json_keys(), "python_names": python_names()}
    parts = (
        f'"{kind}": {{\n'
        + ",\n".join(f" {json.dumps(key)}: {json.dumps(item)}" for key, item in own.items())
        + "\n}"
        for kind, own in record.items()
    )
    print("{\n" + ",\n".join(parts) + "\n}")  # noqa: T201
