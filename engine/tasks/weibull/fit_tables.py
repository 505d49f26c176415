"""This module makes the tables of a fit: quantiles, failure modes, parameters and descriptive statistics."""

from collections.abc import Iterator, Mapping

from cablelife.engine.estimate import Estimate
from cablelife.engine.fitting.laws import Law
from cablelife.engine.phrases import count, percent
from cablelife.engine.project.context import Context
from cablelife.engine.project.modes import ModeQuantiles
from cablelife.engine.report.blocks import ResultCell, ResultTable
from cablelife.engine.report.cells import estimate_cells, exact_cell, two_decimals
from cablelife.engine.tasks.shared.fit_tables import (
    BOUND_HEADERS,
    mode_table,
    quantile_rows,
    recomputing_table,
    rival_table,
)
from cablelife.engine.tasks.weibull.labels import FORM_CLAUSES, bounds_text, parameter_label, with_symbol
from cablelife.engine.weibull.checks import descriptions
from cablelife.engine.weibull.groups import chosen_law
from cablelife.engine.weibull.model.sample import Sample
from cablelife.engine.weibull.samples import Samples, samples
from cablelife.engine.weibull.study import BoundedFit, GroupResult, Study, study


def fit_tables(context: Context) -> list[ResultTable]:
    """Return those tables of the fit that have rows, in the order in which they are shown."""
    data, fitted = context.shared(samples), context.shared(study)
    values = data.title or with_symbol("the value", data)
    modes = {group: _mode_quantiles(result) for group, result in fitted.groups.items()}
    tables = (
        _quantiles_table(data, fitted, values),
        *mode_table(modes, data.style, data.symbol, "10 % fail by"),
        _parameters_table(data, fitted),
        _constants_table(data, fitted, chosen_law(context)),
        *rival_table(fitted.rivals, data.style, data.symbol, "10 % fail by"),
        _descriptive_table(context, fitted.request.confidence, values),
    )
    return [table for table in tables if table.rows]


def _quantiles_table(data: Samples, fitted: Study, values: str) -> ResultTable:
    quantiles = {group: result.quantiles for group, result in fitted.groups.items()}
    return ResultTable(
        f"Quantiles of {values}{FORM_CLAUSES[fitted.form]}",
        ("Group", "Share failed", "Value", *BOUND_HEADERS),
        quantile_rows(quantiles, data.style, data.symbol),
        f"With {bounds_text(fitted)}.",
    )


def _mode_quantiles(result: GroupResult) -> ModeQuantiles:
    by_mode = {mode: fit.quantiles for mode, fit in result.modes.fits.items()}
    return ModeQuantiles(result.modes.failures, by_mode, result.whole.quantiles)


def _named_fits(data: Samples, fitted: Study) -> Iterator[tuple[str, BoundedFit]]:
    """Yield every single fit with its label: of each whole group, of its modes, and of its pooled modes."""
    for group, result in fitted.groups.items():
        prefix = f"{group}, " if len(data.groups) > 1 else ""
        yield f"{prefix}all as one" if result.fit.composite else group, result.whole
        if len(result.modes.failures) > 1:
            yield from ((prefix + mode, fit) for mode, fit in result.modes.fits.items())
        yield from ((f"{prefix}the pooled modes", fit) for fit in result.modes.pooled)


def _parameters_table(data: Samples, fitted: Study) -> ResultTable:
    rows: list[list[ResultCell]] = [
        [group, parameter_label(key, data), *estimate_cells(estimate), None]
        for group, result in fitted.groups.items()
        for key, estimate in result.mixture.items()
    ]
    for name, fit in _named_fits(data, fitted):
        errors = fit.single.standard_errors()
        rows += [
            [name, parameter_label(key, data), *estimate_cells(estimate), errors[key]]
            for key, estimate in fit.parameters.items()
        ]
    first = "Group" if fitted.form == "single" else "Fit"
    headers = (first, "Parameter", "Estimate", *BOUND_HEADERS, "Standard error")
    return ResultTable("Fitted distribution", headers, rows, f"With {bounds_text(fitted)}.")


def _constants_table(data: Samples, fitted: Study, law: Law) -> ResultTable:
    def cells(
        name: str, sample: Sample, parameters: Mapping[str, Estimate], ln_l: float
    ) -> dict[str, ResultCell]:
        values = {
            parameter_label(key, data): exact_cell(estimate.value) for key, estimate in parameters.items()
        }
        failed = f"{sample.failures:,} of {sample.size:,}"
        return {"Fit": name, "Failed": failed, "ln L": two_decimals(ln_l), **values}

    rows = [
        cells(name, fit.single.model.sample, fit.parameters, fit.single.log_likelihood)
        for name, fit in _named_fits(data, fitted)
    ]
    rows += [
        cells(f"{group}, mixture", data.groups[group], result.mixture, result.fit.distribution.log_likelihood)
        for group, result in fitted.groups.items()
        if result.mixture
    ]
    shift = "threshold + " if any(result.fit.whole.threshold_fit for result in fitted.groups.values()) else ""
    caption = f"In one population, the share p has failed by {shift}η {law.quantile_formula}."
    return recomputing_table(rows, caption)


def _descriptive_table(context: Context, confidence: float, values: str) -> ResultTable:
    rows: list[list[ResultCell]] = [
        [
            *(group, stats.count, *estimate_cells(stats.mean), stats.standard_deviation, stats.minimum),
            *(stats.lower_quartile, stats.median, stats.upper_quartile, stats.maximum, stats.skewness),
        ]
        for group, stats in context.shared(descriptions).items()
        if stats
    ]
    quartiles = ("Least", "25 %", "Median", "75 %", "Most")
    headers = ("Group", "n", "Mean", "From", "To", "Deviation", *quartiles, "Skewness")
    caption = f"From and to: Student's {percent(confidence, 4)} interval of the mean."
    groups = context.shared(samples).groups.values()
    if censored := sum(sample.size - int(sample.counts @ sample.exact) for sample in groups):
        caption += f" Only failures at known values count here, which leaves out {count(censored, 'unit')}."
    return ResultTable(f"Descriptive statistics of {values}", headers, rows, caption)
