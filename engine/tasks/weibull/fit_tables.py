"""This module makes the tables of a fit: the groups and their ratios, quantiles, modes, parameters and statistics."""

import math
from collections.abc import Iterator, Mapping

from cablelife.engine.estimate import Estimate
from cablelife.engine.fitting.laws import Law
from cablelife.engine.lab.requirement import TONES
from cablelife.engine.phrases import count, number, percent, with_bounds
from cablelife.engine.project.context import Context
from cablelife.engine.project.modes import ModeQuantiles
from cablelife.engine.report.blocks import Marked, ResultCell, ResultTable, Shown
from cablelife.engine.report.cells import estimate_cells, exact_cell, p_cell, two_decimals
from cablelife.engine.tasks.shared.fit_tables import (
    BOUND_HEADERS,
    mode_table,
    quantile_rows,
    recomputing_table,
    rival_table,
)
from cablelife.engine.tasks.shared.ratios import ratio_cells
from cablelife.engine.tasks.weibull.labels import (
    FORM_CLAUSES,
    bounds_text,
    parameter_label,
    value_label,
    with_symbol,
)
from cablelife.engine.weibull.checks import descriptions
from cablelife.engine.weibull.findings import Headline, headline, ratios
from cablelife.engine.weibull.groups import chosen_law
from cablelife.engine.weibull.model.bounds import BOUNDS_NAMES
from cablelife.engine.weibull.model.sample import Sample
from cablelife.engine.weibull.samples import Samples, samples
from cablelife.engine.weibull.settings import BoundSettings
from cablelife.engine.weibull.study import BoundedFit, GroupResult, Study, study


def fit_tables(context: Context) -> tuple[list[ResultTable], list[ResultTable]]:
    """Return the tables that stay in sight, and those that fold away. A table with no rows is in neither."""
    data, fitted = context.shared(samples), context.shared(study)
    values = data.title or with_symbol("the value", data)
    modes = {group: _mode_quantiles(result) for group, result in fitted.groups.items()}
    quantiles, parameters = _quantiles_table(data, fitted, values), _parameters_table(data, fitted)
    plain = fitted.form == "single" and not any(
        result.fit.whole.threshold for result in fitted.groups.values()
    )
    needed = [quantiles] if context.settings(BoundSettings).shares else []
    needed += [] if plain else [parameters]
    chief = (
        _groups_table(data, fitted, context.shared(headline), with_parameters=plain),
        ratio_table(context),
        *mode_table(modes, data.style, data.symbol, "10 % fail by"),
        *needed,
    )
    further = (
        *(table for table in (quantiles, parameters) if table not in needed),
        _constants_table(data, fitted, chosen_law(context)),
        *rival_table(fitted.rivals, data.style, data.symbol, "10 % fail by"),
        _descriptive_table(context, fitted.request.confidence, values),
    )
    return [table for table in chief if table.rows], [table for table in further if table.rows]


def _bounded_cell(estimate: Estimate) -> Shown:
    fixed = estimate.lower == estimate.upper is not None
    return Shown(estimate.value, number(estimate.value) if fixed else with_bounds(estimate))


def _groups_table(data: Samples, fitted: Study, chosen: Headline, *, with_parameters: bool) -> ResultTable:
    """Return a row for each group, with what the answer gives of it, B10, the parameters and any verdict."""
    rows = []
    for group, result in fitted.groups.items():
        quantiles = {chosen.share: chosen.values[group], 0.1: result.quantiles[0.1]}
        estimates = {with_symbol(value_label(data, share), data): value for share, value in quantiles.items()}
        for key, estimate in result.whole.parameters.items() if with_parameters else ():
            if key != "scale" or not math.isclose(estimate.value, chosen.values[group].value):
                estimates[parameter_label(key, data)] = estimate
        sample, verdict = data.groups[group], chosen.verdicts.get(group)
        cells: dict[str, ResultCell] = {"Group": group, "Failed": f"{sample.failures:,} of {sample.size:,}"}
        cells |= {header: _bounded_cell(estimate) for header, estimate in estimates.items()}
        rows.append(cells | ({"Requirement": Marked(verdict, TONES[verdict])} if verdict else {}))
    headers = list(dict.fromkeys(header for row in rows for header in row))
    title = f"Results{' by group' if len(data.groups) > 1 else ' of the fit'}{FORM_CLAUSES[fitted.form]}"
    listed = [list(map(row.get, headers)) for row in rows]
    return ResultTable(title, headers, listed, f"In brackets: {bounds_text(fitted)}.")


def ratio_table(context: Context) -> ResultTable:
    """Return the table of each group's scale over that of the first group. It has no rows for a single group."""
    compared, law = context.shared(ratios), chosen_law(context)
    rows: list[list[ResultCell]] = [
        [
            group,
            *ratio_cells(ratio.estimate),
            "differs"
            if ratio.shared_shape is None
            else f"shared: {number(law.reported(ratio.shared_shape))}",
            p_cell(ratio.shape_p),
        ]
        for group, ratio in compared.groups.items()
    ]
    methods = " or ".join(dict.fromkeys(BOUNDS_NAMES[ratio.method] for ratio in compared.groups.values()))
    caption = (
        f"Each pair is fitted together, as one population each, with {methods} bounds. It shares its {law.scatter} "
        "unless p is below 0.05, and the ratio then holds for every share of failures."
    )
    headers = ("Group", "Ratio", *BOUND_HEADERS, law.scatter.capitalize(), f"p of one {law.scatter}")
    return ResultTable(f"Scale against “{compared.against}”", headers, rows, caption)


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
