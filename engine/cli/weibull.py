"""`cablelife-cli weibull`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from cablelife.engine.cli.models import add_model_flags, check_modes, mode_data
from cablelife.engine.cli.output import Output, add_confidence, quantile_list, runs
from cablelife.engine.cli.reading import add_reading_flags, grouping_for, read_from_arguments
from cablelife.engine.errors import InputError
from cablelife.engine.project.context import Context
from cablelife.engine.project.model import Project
from cablelife.engine.report.blocks import Warnings
from cablelife.engine.tables.spec import GROUP, LABELLED_GROUP
from cablelife.engine.tasks.weibull import comparing, fit, goodness
from cablelife.engine.weibull import study
from cablelife.engine.weibull.columns import SAMPLE
from cablelife.engine.weibull.model.bounds import BOUNDS_NAMES, Bounds
from cablelife.engine.weibull.model.two_parameter import ESTIMATOR_NAMES
from cablelife.engine.weibull.samples import samples
from cablelife.engine.weibull.settings import BoundSettings, LawSettings, ModelSettings, SampleSettings


def configure(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, metavar="FILE")
    add("--value", metavar="COL", help="the column to analyse")
    add("--beside", nargs="+", default=[], metavar="COL", help="more samples, each in a column of its own")
    add(
        "--group",
        nargs="*",
        metavar="COL",
        help="fit each combination of these columns; none for a single fit",
    )
    add("--zero-below", type=float, metavar="X", help="count a failure at 0 as left-censored at X")
    form = parser.add_mutually_exclusive_group()
    form.add_argument(
        "--shape", type=float, metavar="X", help="assume this shape, or for the lognormal this σ"
    )
    form.add_argument("--threshold", action="store_true", help="fit three parameters")
    form.add_argument("--mixture", action="store_true", help="fit a weak population beside the main one")
    add_model_flags(parser)
    add("--estimator", choices=ESTIMATOR_NAMES, default="likelihood", help="default likelihood")
    add("--bounds", choices=BOUNDS_NAMES, default="likelihood", help="default likelihood")
    add("--sides", choices=("two", "lower", "upper"), default="two", help="default two")
    add(
        "--quantile",
        nargs="+",
        type=float,
        action="extend",
        default=[],
        metavar="P",
        help="more shares, such as 0.05",
    )
    add_confidence(parser)
    add_reading_flags(parser, SAMPLE)
    runs(parser, _run)


def _project(arguments: Namespace) -> Project:
    form = (
        "three"
        if arguments.threshold
        else "fixed"
        if arguments.shape is not None
        else "mixture"
        if arguments.mixture
        else "two"
    )
    if form != "two" and arguments.estimator != "likelihood":
        raise InputError(
            "--shape, --threshold and --mixture are fitted by plain maximum likelihood; leave out --estimator."
        )
    named = [arguments.value or "", *arguments.beside] if arguments.value or arguments.beside else []
    table = read_from_arguments(arguments.file, SAMPLE, arguments, samples=named)
    check_modes(table, arguments.mode_off or ())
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
        BoundSettings().changed(
            bounds=arguments.bounds,
            confidence=arguments.confidence,
            sides=arguments.sides,
            shares=arguments.quantile,
        ),
    )
    return Project().with_settings(*settings).with_tables(table)


def _fit(one: study.Bounded, bounds: Bounds) -> dict[str, Any]:
    sample = one.single.model.sample
    return {
        "units": sample.size,
        "failures": sample.failures,
        "shape": None,
        **one.parameters,
        "log_likelihood": one.single.log_likelihood,
        "bounds": one.single.method(bounds),
        "quantiles": quantile_list(one.quantiles),
        "standard_errors": one.single.standard_errors(),
    }


def _group(one: study.Answered, bounds: Bounds) -> dict[str, Any]:
    data = _fit(one.whole, bounds) | mode_data(one.group.modes, lambda mode, _: _fit(one.modes[mode], bounds))
    if better := one.group.better:
        data["mixture" if one.mixture else "combined"] = {
            **one.mixture,
            "log_likelihood": better.log_likelihood,
            "bounds": better.method(bounds),
            "quantiles": quantile_list(one.quantiles),
        }
    return data


def _run(arguments: Namespace) -> Output:
    context = Context(_project(arguments))
    data, fitted = context.shared(samples), context.shared(study.study)
    fits = [
        {
            "group": group,
            **_group(one, arguments.bounds),
            "other_distribution": fitted.rivals[group].as_data() if group in fitted.rivals else None,
            "goodness": context.shared(study.tests_of_fit).get(group),
            "distributions": context.shared(goodness.ranked_rivals).get(group, []),
            "description": context.shared(fit.descriptions)[group],
        }
        for group, one in fitted.groups.items()
    ]
    compared, pairs = context.shared(study.comparison)
    blocks = fit.summary(context) + (goodness.build(context) if context.shared(study.plain_fits) else [])
    summary = None
    if compared:
        blocks += (added := comparing.build(context))
        tests = {
            name: getattr(compared, name) for name in ("same_distribution", "common_shape", "common_scale")
        }
        summary = {
            "verdict": comparing.verdict(data, context.shared(study.plain_fits), compared),
            **tests,
            "mann_whitney": pairs,
        }
    result = {
        "confidence": arguments.confidence,
        "sides": arguments.sides,
        "distribution": arguments.distribution or "weibull",
        "fits": fits,
        "not_fitted": [{"group": group, "reason": reason} for group, reason in fitted.refused.items()],
        "comparison": summary,
    }
    warnings = [
        *fitted.beside_answer,
        *fitted.warnings,
        *(w for b in (added if compared else []) if isinstance(b, Warnings) for w in b.items),
    ]
    return Output(result, warnings, blocks, [data.table], data.doubts)
