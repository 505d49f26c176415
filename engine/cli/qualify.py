"""The command `cablelife-cli qualify` gives the test voltage that stands for a life in service."""

from argparse import ArgumentParser, Namespace

from cablelife.engine.cli.output import Output, runs
from cablelife.engine.life.qualification import QualificationSettings, qualification
from cablelife.engine.life.settings import Assumptions, ServiceSettings
from cablelife.engine.project.context import Context
from cablelife.engine.project.model import Project
from cablelife.engine.tasks.life.qualification import summary


def configure(parser: ArgumentParser) -> None:
    """Add the command's four flags, which it needs all."""
    for flag, metavar, text in (
        ("--at", "KV", "the service voltage"),
        ("--years", "Y", "the life in service that the test is to stand for"),
        ("--exponent", "N", "the life exponent"),
        ("--test-days", "D", "the duration of the test"),
    ):
        parser.add_argument(flag, type=float, required=True, metavar=metavar, help=text)
    runs(parser, _run)


def _run(arguments: Namespace) -> Output:
    context = Context(
        Project().with_settings(
            ServiceSettings.of({"voltage_kv": arguments.at}),
            Assumptions.of({"exponent": arguments.exponent}),
            QualificationSettings.of({"years": arguments.years, "test_days": arguments.test_days}),
        )
    )
    plan = context.shared(qualification)
    return Output({"test_kv": plan.leading.equivalent_kv}, plan.warnings, summary(context))
