"""The command `cablelife-cli plan-test` simulates planned breakdown tests, and suggests a better one."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from pathlib import Path
from typing import Any

from cablelife.engine.cli.models import add_number_flags
from cablelife.engine.cli.output import Output, given, runs
from cablelife.engine.cli.reading import read_from_arguments
from cablelife.engine.errors import InputError, MissingInputError
from cablelife.engine.lab.breakdowns import BREAKDOWNS
from cablelife.engine.lab.multiples import multiple_of_u0
from cablelife.engine.lab.rating import Rating, stated_u0_kv
from cablelife.engine.life.model.planner import Outcome
from cablelife.engine.life.plan_settings import PLANS, AssumedCable, PlanSettings
from cablelife.engine.life.plans import compare_plans
from cablelife.engine.phrases import sentences
from cablelife.engine.project.context import Context
from cablelife.engine.project.model import Project
from cablelife.engine.tasks.life import planning

_CABLE_FLAGS = {name: name for name in ("exponent", "shape", "life_h", "life_at_kv")}
_LIST_FLAGS = {"dwells_min": "dwell_min", "voltages_kv": "voltage_kv", "rates_kv_per_min": "ramp_kv_per_min"}
_PLAN_FLAGS = (
    {name: name for name in PlanSettings.model_fields if name != "kind"} | {"service_kv": "at"} | _LIST_FLAGS
)
_VOLTAGES = ("life_at_kv", "start_kv", "step_kv", "highest_kv", "voltages_kv")


class _Multiple(float):
    """This number is a multiple of U₀, and no voltage yet."""


def _voltage(text: str) -> float:
    if (factor := multiple_of_u0(text)) is not None:
        return _Multiple(factor)
    try:
        return float(text)
    except ValueError:
        raise ArgumentTypeError(f"“{text}” is neither a voltage in kV nor a multiple such as 3U0") from None


def _in_kilovolts(values: dict[str, Any], u0_kv: float | None) -> dict[str, Any]:
    def converted(value: Any) -> Any:
        if not isinstance(value, _Multiple):
            return list(map(converted, value)) if isinstance(value, list) else value
        if u0_kv is None:
            raise InputError("A voltage is a multiple of U₀, which is not known.", advice="Give U₀ as --at.")
        return value * u0_kv

    return {name: converted(value) for name, value in values.items()}


def configure(parser: ArgumentParser) -> None:
    """Add the command's flags, which are the fields of the planner's two forms."""
    for kind, flags in ((AssumedCable, _CABLE_FLAGS), (PlanSettings, _PLAN_FLAGS)):
        group = parser.add_argument_group(kind.heading.lower())
        for name, flag in flags.items():
            if name in _VOLTAGES:
                text, nargs = kind.inputs()[name].help, "+" if name in _LIST_FLAGS else None
                group.add_argument(
                    f"--{flag.replace('_', '-')}", type=_voltage, nargs=nargs, metavar="X", help=text
                )
            else:
                add_number_flags(group, kind, {name: flag}, several=_LIST_FLAGS)
    parser.add_argument("--like", type=Path, metavar="FILE", help="take the cable from the fit of this test")
    parser.add_argument("--like-group", metavar="NAME", help="that test's group; default its first")
    parser.add_argument(
        "--plans",
        type=Path,
        metavar="FILE",
        help="more plans: plan, specimens, and dwell_min, voltage_kv or ramp_kv_per_min",
    )
    runs(parser, _run)


def _run(arguments: Namespace) -> Output:
    source = {"source": "fit", "group": arguments.like_group} if arguments.like else {}
    if len(given(arguments, _LIST_FLAGS)) > 1:
        raise InputError(
            "A plan has one of --dwell-min, --voltage-kv and --ramp-kv-per-min.",
            advice="Compare more with --plans.",
        )
    kind = {"kind": "constant" if arguments.voltage_kv else "ramp" if arguments.ramp_kv_per_min else "steps"}
    files = ((arguments.like, BREAKDOWNS), (arguments.plans, PLANS))
    tables = [read_from_arguments(path, spec, arguments) for path, spec in files if path]
    # A cable's service voltage is its U₀, unless the earlier test states another.
    u0_kv = stated_u0_kv(tables[0] if arguments.like else None) or arguments.at
    cable, plan = given(arguments, _CABLE_FLAGS), given(arguments, _PLAN_FLAGS)
    settings = (
        AssumedCable.of(_in_kilovolts(cable, u0_kv) | source),
        PlanSettings.of(_in_kilovolts(plan, u0_kv) | kind),
    )
    typed = (
        each for value in (cable | plan).values() for each in (value if isinstance(value, list) else [value])
    )
    rating = Rating.of({"u0_kv": u0_kv} if any(isinstance(each, _Multiple) for each in typed) else {})
    context = Context(Project().with_settings(*settings, rating).with_tables(*tables))
    try:
        compared = context.shared(compare_plans)
    except MissingInputError as lack:
        assumed = "--like, or --exponent, --shape, --life-h and --life-at-kv"
        flags = f"A plan needs --at; one of --start-kv, --voltage-kv and --ramp-kv-per-min; and {assumed}."
        raise MissingInputError(lack.fact, advice=sentences(lack.advice, flags)) from None
    data = {
        "simulated": True,
        "plans": [_plan_data(outcome) for outcome in compared.outcomes],
        "suggested": compared.suggested and _plan_data(compared.suggested),
    }
    return Output(data, compared.warnings, planning.build(context), tables)


def _plan_data(outcome: Outcome) -> dict[str, Any]:
    figures = ("bench_h", "surviving", "unfitted", "exponent", "b10_ratio", "b10_factor")
    return {
        "name": outcome.plan.name,
        "specimens": [
            {outcome.plan.procedure.setting_column: setting, "count": count}
            for setting, count in outcome.plan.specimens
        ],
        **{name: getattr(outcome, name) for name in figures},
    }
