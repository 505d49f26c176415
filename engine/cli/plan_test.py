"""The command `cablelife-cli plan-test` simulates planned breakdown tests, and suggests a better one."""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from cablelife.engine.cli.models import add_number_flags
from cablelife.engine.cli.output import Output, given, runs
from cablelife.engine.cli.reading import read_from_arguments
from cablelife.engine.errors import InputError, MissingInputError
from cablelife.engine.life.columns import BREAKDOWNS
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


def configure(parser: ArgumentParser) -> None:
    """Add the command's flags, which are the fields of the planner's two forms."""
    for kind, flags in ((AssumedCable, _CABLE_FLAGS), (PlanSettings, _PLAN_FLAGS)):
        add_number_flags(parser.add_argument_group(kind.heading.lower()), kind, flags, several=_LIST_FLAGS)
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
    settings = (
        AssumedCable.of(given(arguments, _CABLE_FLAGS) | source),
        PlanSettings.of(given(arguments, _PLAN_FLAGS) | kind),
    )
    files = ((arguments.like, BREAKDOWNS), (arguments.plans, PLANS))
    tables = [read_from_arguments(path, spec, arguments) for path, spec in files if path]
    context = Context(Project().with_settings(*settings).with_tables(*tables))
    try:
        compared = context.shared(compare_plans)
    except MissingInputError as lack:
        cable = "--like, or --exponent, --shape, --life-h and --life-at-kv"
        flags = f"A plan needs --at; one of --start-kv, --voltage-kv and --ramp-kv-per-min; and {cable}."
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
