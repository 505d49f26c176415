"""The fit: its sentence, probability paper, parameters and quantiles."""

from cablelife.engine.estimate import Estimate
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import (
    Answer,
    Block,
    Details,
    Facts,
    ResultCell,
    ResultTable,
    Shown,
    Warnings,
)
from cablelife.engine.report.inputs import data_blocks
from cablelife.engine.report.wording import bounds, count, estimate_cells, listing, number, percent
from cablelife.engine.weibull.columns import SAMPLE
from cablelife.engine.weibull.describe import Description, describe
from cablelife.engine.weibull.model import ESTIMATOR_NAMES
from cablelife.engine.weibull.sections.paper import probability_paper
from cablelife.engine.weibull.settings import BoundSettings, ModelSettings
from cablelife.engine.weibull.study import Samples, Study, samples, study

_NAMES = {"shape": "Shape β", "scale": "Scale η", "threshold": "Threshold"}


def build(context: Context) -> list[Block]:
    answer, warnings, *tables = summary(context)
    table = context.whole_table(SAMPLE)
    assert table is not None
    details = (
        Details("Method and assumptions", [_method(context)]),
        Details("Data", data_blocks(table, SAMPLE)),
    )
    return [answer, warnings, probability_paper(context), *tables, *details]


def summary(context: Context) -> list[Block]:
    data, fitted = context.shared(samples), context.shared(study)
    rows: list[list[ResultCell]] = [
        [group, Shown(100 * share, percent(share), "%"), *estimate_cells(value, data.style, data.symbol)]
        for group, one in fitted.groups.items()
        for share, value in one.quantiles.items()
    ]
    headers = ("Group", "Share failed", "Value", "Lower bound", "Upper bound")
    quantiles = ResultTable(f"Quantiles of {data.title}", headers, rows, f"With {fitted.bounds_text}.")
    tables = _parameters(data, fitted), quantiles, _descriptive(context)
    return [
        Answer(data.after_doubts(_answer(data, fitted))),
        Warnings(fitted.warnings),
        *(table for table in tables if table.rows),
    ]


def _answer(data: Samples, fitted: Study) -> str:
    def b10(group: str) -> Estimate:
        return fitted.groups[group].quantiles[0.1]

    if len(data.groups) == 1:
        ((group, one),) = fitted.groups.items()
        return (
            f"10 % fail by {data.style(b10(group).value, 3)} ({bounds(b10(group), data.style)}); "
            f"the shape is {number(one.fit.shape)} and the scale {data.style(one.fit.scale, 3)}."
        )
    ranked = sorted(fitted.groups, key=lambda group: b10(group).value)
    shown = ranked if len(ranked) <= 3 else [ranked[0], ranked[-1]]
    parts = [f"{data.style(b10(g).value, 3)} for “{g}” ({bounds(b10(g), data.style)})" for g in shown]
    if len(ranked) <= 3:
        return f"10 % fail by {listing(parts)}."
    return f"Across {len(ranked):,} groups, the value by which 10 % fail runs from {parts[0]} to {parts[1]}."


def _parameters(data: Samples, fitted: Study) -> ResultTable:
    rows: list[list[ResultCell]] = []
    for group, one in fitted.groups.items():
        errors = one.fit.standard_errors()
        for name, estimate in one.parameters.items():
            unit = f" [{data.symbol}]" if data.symbol and name != "shape" else ""
            rows.append([group, _NAMES[name] + unit, *estimate_cells(estimate), errors[name]])
    sizes = data.sizes({group: one.fit.log_likelihood for group, one in fitted.groups.items()})
    headers = ("Group", "Parameter", "Estimate", "Lower bound", "Upper bound", "Standard error")
    return ResultTable("Fitted distribution", headers, rows, f"With {fitted.bounds_text}. {sizes}.")


def descriptions(context: Context) -> dict[str, Description | None]:
    confidence = context.settings(BoundSettings).confidence
    return {group: describe(sample, confidence) for group, sample in context.shared(samples).groups.items()}


def _descriptive(context: Context) -> ResultTable:
    data = context.shared(samples)
    rows: list[list[ResultCell]] = [
        [
            *(group, one.count, *estimate_cells(one.mean), one.standard_deviation),
            *(one.minimum, one.lower_quartile, one.median, one.upper_quartile, one.maximum, one.skewness),
        ]
        for group, one in context.shared(descriptions).items()
        if one
    ]
    headers = (
        "Group",
        "n",
        "Mean",
        "From",
        "To",
        "Deviation",
        "Least",
        "25 %",
        "Median",
        "75 %",
        "Most",
        "Skewness",
    )
    caption = f"From and to: Student's {percent(context.settings(BoundSettings).confidence, 4)} interval of the mean."
    if censored := sum(sample.size - int(sample.counts @ sample.exact) for sample in data.groups.values()):
        caption += f" Only failures at known values count here, which leaves out {count(censored, 'unit')}."
    return ResultTable(f"Descriptive statistics of {data.title}", headers, rows, caption)


def _method(context: Context) -> Facts:
    settings, fitted = context.settings(ModelSettings), context.shared(study)
    shifted = "(x − threshold)" if settings.form == "three" else "x"
    estimator = ESTIMATOR_NAMES[settings.estimator if settings.form == "two" else "likelihood"]
    return Facts(
        [
            (
                "Model",
                f"F(x) = 1 − exp(−({shifted}/η)^β), for independent specimens of one population in each group.",
            ),
            (
                "Fit",
                f"{estimator}. Censoring and late entry are taken to say nothing about a unit's strength.",
            ),
            (
                "Bounds",
                f"{fitted.bounds_text.capitalize()}. They cover the scatter of the sample, not a wrong model.",
            ),
            (
                "Plot",
                "Bernard's median ranks, with Johnson's adjustment for survivors; Turnbull's estimate for intervals.",
            ),
        ]
    )
