"""The command `weibull` fits a column of a file, tests the fit, and compares its groups."""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from cablelife.engine.cli import models
from cablelife.engine.cli.output import Output, add_confidence, given, quantile_list, runs
from cablelife.engine.cli.reading import add_reading_flags, grouping_for, read_from_arguments
from cablelife.engine.errors import InputError
from cablelife.engine.lab.rating import with_rated_table
from cablelife.engine.project.context import Context
from cablelife.engine.project.model import Project
from cablelife.engine.tables.spec import GROUP, LABELLED_GROUP
from cablelife.engine.tasks.weibull import comparing, fit, goodness
from cablelife.engine.weibull import checks
from cablelife.engine.weibull.columns import SAMPLE
from cablelife.engine.weibull.findings import ratios
from cablelife.engine.weibull.model.bounds import BOUNDS_NAMES, Bounds
from cablelife.engine.weibull.model.two_parameter import ESTIMATOR_NAMES
from cablelife.engine.weibull.samples import samples
from cablelife.engine.weibull.settings import BoundSettings, LawSettings, ModelSettings, SampleSettings
from cablelife.engine.weibull.study import BoundedFit, GroupResult, study

_BOUND_FLAGS = {"bounds": "bounds", "confidence": "confidence", "sides": "sides", "shares": "quantile"}


def configure(parser: ArgumentParser) -> None:
    """Add the command's arguments to its parser."""
    add = parser.add_argument
    add("file", type=Path, metavar="FILE")
    add("--value", metavar="COL", help="the column to analyse")
    add("--beside", nargs="+", default=[], metavar="COL", help="more samples, each in a column of its own")
    models.add_group_flag(parser)
    add("--zero-below", type=float, metavar="X", help="count a failure at 0 as left-censored at X")
    form = parser.add_mutually_exclusive_group()
    form.add_argument(
        "--shape", type=float, metavar="X", help="assume this shape, or for the lognormal this σ"
    )
    form.add_argument("--threshold", action="store_true", help="fit three parameters")
    form.add_argument("--mixture", action="store_true", help="fit a weak population beside the main one")
    models.add_model_flags(parser)
    add("--estimator", choices=ESTIMATOR_NAMES, default="likelihood", help="default likelihood")
    add("--bounds", choices=BOUNDS_NAMES, default="likelihood", help="default likelihood")
    add("--sides", choices=("two", "lower", "upper"), default="two", help="default two")
    models.add_quantile_flag(parser)
    add_confidence(parser)
    add_reading_flags(parser, SAMPLE)
    runs(parser, _run)


def _project(arguments: Namespace) -> Project:
    flags = {"three": arguments.threshold, "fixed": arguments.shape is not None, "mixture": arguments.mixture}
    form = next((form for form, is_given in flags.items() if is_given), "two")
    if form != "two" and arguments.estimator != "likelihood":
        raise InputError(
            "--shape, --threshold and --mixture are fitted by plain maximum likelihood; leave out --estimator."
        )
    named = [arguments.value or "", *arguments.beside] if arguments.value or arguments.beside else []
    table = read_from_arguments(arguments.file, SAMPLE, arguments, samples=named)
    models.check_modes(table, arguments.mode_off or ())
    # Once the reader has stacked the samples, they are groups and no longer columns.
    stacked = arguments.beside and (group := table.find(GROUP.name)) and group.header == LABELLED_GROUP
    settings = (
        SampleSettings().changed(
            value=None if stacked else arguments.value,
            beside=[] if stacked else arguments.beside,
            group_by=grouping_for(table, arguments.group) if not stacked or arguments.group else None,
            zero_below=arguments.zero_below,
            modes_off=arguments.mode_off or (),
        ),
        LawSettings().changed(distribution=arguments.distribution or "weibull"),
        ModelSettings().changed(form=form, shape=arguments.shape, estimator=arguments.estimator),
        BoundSettings.of(given(arguments, _BOUND_FLAGS)),
    )
    return with_rated_table(Project().with_settings(*settings), table)


def _fit_json(bounded: BoundedFit, bounds: Bounds) -> dict[str, Any]:
    single = bounded.single
    return {
        "units": single.model.sample.size,
        "failures": single.model.sample.failures,
        "shape": None,
        **bounded.parameters,
        "log_likelihood": single.log_likelihood,
        "bounds": single.method(bounds),
        "quantiles": quantile_list(bounded.quantiles),
        "standard_errors": single.standard_errors(),
    }


def _group_json(result: GroupResult, bounds: Bounds) -> dict[str, Any]:
    data = _fit_json(result.whole, bounds)
    data |= models.mode_data(result.modes, lambda _, bounded: _fit_json(bounded, bounds))
    if composite := result.fit.composite:
        data["mixture" if result.mixture else "combined"] = {
            **result.mixture,
            "log_likelihood": composite.log_likelihood,
            "bounds": composite.method(bounds),
            "quantiles": quantile_list(result.quantiles),
        }
    return data


def _comparison_json(context: Context) -> dict[str, Any] | None:
    compared, rank_tests = context.shared(checks.comparison)
    if compared is None:
        return None
    fits, style = context.shared(checks.plain_fits), context.shared(samples).style
    return {
        "verdict": comparing.verdict(fits, compared, style),
        "same_distribution": compared.same_distribution,
        "common_shape": compared.common_shape,
        "common_scale": compared.common_scale,
        "mann_whitney": rank_tests,
    }


def _run(arguments: Namespace) -> Output:
    context = Context(_project(arguments))
    data, fitted, compared = context.shared(samples), context.shared(study), context.shared(ratios)
    fits = [
        {
            "group": group,
            **_group_json(result, arguments.bounds),
            "other_distribution": fitted.rivals[group].as_data() if group in fitted.rivals else None,
            "goodness": context.shared(checks.tests_of_fit).get(group),
            "distributions": context.shared(checks.ranked_distributions).get(group, []),
            "description": context.shared(checks.descriptions)[group],
        }
        for group, result in fitted.groups.items()
    ]
    content = {
        "confidence": arguments.confidence,
        "sides": arguments.sides,
        "distribution": arguments.distribution or "weibull",
        "fits": fits,
        "not_fitted": [{"group": group, "reason": note.on_screen} for group, note in fitted.refused.items()],
        "comparison": _comparison_json(context),
        "ratios": [
            {"group": group, "against": compared.against, "scale_ratio": ratio.estimate}
            for group, ratio in compared.groups.items()
        ],
    }
    blocks = [
        *fit.summary(context),
        *(goodness.build(context) if context.shared(checks.plain_fits) else []),
        *(comparing.build(context) if content["comparison"] else []),
    ]
    notes = [*fitted.rival_notes, *compared.notes, *fitted.warnings, *checks.comparison_notes(context)]
    return Output(content, notes, blocks, [data.table], data.doubts)
