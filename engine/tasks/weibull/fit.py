"""The fit: its sentence, probability paper, parameters and quantiles."""

from collections.abc import Iterator, Mapping

from cablelife.engine.estimate import Estimate
from cablelife.engine.fitting.laws import WEIBULL, Law
from cablelife.engine.phrases import bounds, count, listing, number, percent
from cablelife.engine.project.context import Context
from cablelife.engine.project.modes import exclusions
from cablelife.engine.report.blocks import (
    DATA,
    METHOD,
    Answer,
    Block,
    Details,
    Facts,
    Key,
    ResultCell,
    ResultTable,
    Shown,
    Warnings,
)
from cablelife.engine.report.cells import estimate_cells, exact_cell, two_decimals
from cablelife.engine.report.section import Basis
from cablelife.engine.tasks.shared.data_table import data_blocks
from cablelife.engine.tasks.shared.leads import key_figure, key_figures, plan_on
from cablelife.engine.tasks.shared.methods import COMPETING, MODE_ALONE, bounds_method
from cablelife.engine.tasks.shared.other_law import rival_table
from cablelife.engine.tasks.weibull.paper import probability_paper
from cablelife.engine.weibull.columns import SAMPLE
from cablelife.engine.weibull.groups import chosen_law
from cablelife.engine.weibull.model.descriptive import Description, describe
from cablelife.engine.weibull.model.sample import Sample
from cablelife.engine.weibull.model.two_parameter import ESTIMATOR_NAMES
from cablelife.engine.weibull.samples import Samples, samples
from cablelife.engine.weibull.settings import BoundSettings, ModelSettings, SampleSettings
from cablelife.engine.weibull.study import Bounded, Study, study

_NAMES = {
    "shape": "shape β",
    "sigma": "scatter σ",
    "scale": "scale η",
    "threshold": "threshold",
    "share": "share",
}
_POPULATIONS = {"weak": "Weak population, ", "main": "Main population, "}


def build(context: Context) -> list[Block]:
    answer, warnings, *tables = summary(context)
    return [answer, warnings, context.shared(probability_paper), *tables, *_details(context)]


def basis(context: Context) -> Basis:
    sizes = {name: (one.size, one.failures) for name, one in context.shared(samples).groups.items()}
    off = exclusions(context.table(SAMPLE), context.settings(SampleSettings).modes_off)
    return Basis(sizes, [context.shared(probability_paper), *_details(context)], list(off))


def _details(context: Context) -> list[Block]:
    table = context.whole_table(SAMPLE)
    assert table is not None
    return [Details(METHOD, [_method(context)]), Details(DATA, data_blocks(table, SAMPLE))]


def summary(context: Context) -> list[Block]:
    data, fitted = context.shared(samples), context.shared(study)
    rows: list[list[ResultCell]] = [
        [group, Shown(100 * share, percent(share), "%"), *estimate_cells(value, data.style, data.symbol)]
        for group, one in fitted.groups.items()
        for share, value in one.quantiles.items()
    ]
    headers = ("Group", "Share failed", "Value", "Lower bound", "Upper bound")
    quantiles = ResultTable(
        f"Quantiles of {data.title}{_how(fitted)}", headers, rows, f"With {fitted.bounds_text}."
    )
    tables = (
        *(
            quantiles,
            _modes(data, fitted),
            _parameters(data, fitted),
            _constants(data, fitted, chosen_law(context)),
        ),
        *rival_table(fitted.rivals, data.style, data.symbol, "10 % fail by"),
        _descriptive(context),
    )
    asked, b10 = fitted.asked, {group: one.quantiles[0.1] for group, one in fitted.groups.items()}
    sure = (1 + asked.confidence) / 2 if asked.sides == "two" else asked.confidence
    what = f"the value by which 10 % of the specimens fail{_how(fitted)}"
    lead = plan_on(b10, len(data.groups), data.style, what, sure)
    return [
        Answer(
            _answer(data, fitted),
            lead,
            _keys(data, fitted),
            Warnings([*data.doubts, *fitted.beside_answer]).items,  # TRANSITIONAL
        ),
        Warnings(fitted.warnings),
        *(table for table in tables if table.rows),
    ]


def _keys(data: Samples, fitted: Study) -> list[Key]:
    b10, level = {group: one.quantiles[0.1] for group, one in fitted.groups.items()}, fitted.asked.confidence
    keys = key_figures(b10, len(data.groups), data.style, "Value at 10 % failures", level)
    for one in fitted.groups.values() if len(data.groups) == 1 and not _how(fitted) else ():
        keys += [
            key_figure(
                _NAMES[name][0].upper() + _NAMES[name][1:],
                estimate,
                number if name in ("shape", "sigma") else data.style,
                level,
            )
            for name, estimate in one.whole.parameters.items()
        ]
    return keys


def _how(fitted: Study) -> str:
    if any(one.mixture for one in fitted.groups.values()):
        return ", as a mixture of two populations"
    return ", with the failure modes competing" * any(one.group.better for one in fitted.groups.values())


def _answer(data: Samples, fitted: Study) -> str:
    def b10(group: str) -> Estimate:
        return fitted.groups[group].quantiles[0.1]

    if len(data.groups) == 1:
        ((group, one),) = fitted.groups.items()
        text = f"10 % fail by {data.style(b10(group).value, 3)} ({bounds(b10(group), data.style)})"
        if one.group.better:
            weak = one.mixture.get("weak_share")
            return f"{text}{_how(fitted)}." + (
                f" The weak one is {percent(weak.value, 2)} of all." if weak else ""
            )
        found = {name: estimate.value for name, estimate in one.whole.parameters.items()}
        scale = data.style(found["scale"], 3)
        if "sigma" in found:
            return f"{text}; the lognormal's σ is {number(found['sigma'])} and its scale {scale}."
        return f"{text}; the shape is {number(found['shape'])} and the scale {scale}."
    ranked = sorted(fitted.groups, key=lambda group: b10(group).value)
    shown = ranked if len(ranked) <= 3 else [ranked[0], ranked[-1]]
    parts = [f"{data.style(b10(g).value, 3)} for “{g}” ({bounds(b10(g), data.style)})" for g in shown]
    if len(ranked) <= 3:
        return f"10 % fail by {listing(parts)}{_how(fitted)}."
    return f"Across {len(ranked):,} groups, the value by which 10 % fail runs from {parts[0]} to {parts[1]}."


def _named_fits(data: Samples, fitted: Study) -> Iterator[tuple[str, Bounded]]:
    for name, one in fitted.groups.items():
        prefix = f"{name}, " * (len(data.groups) > 1)
        yield f"{prefix}all as one" if one.group.better else name, one.whole
        if len(one.group.modes.failures) > 1:
            yield from ((prefix + mode, own) for mode, own in one.modes.items())
        yield from ((f"{prefix}the pooled modes", own) for own in one.pooled)


def _label(name: str, data: Samples) -> str:
    population, _, own = name.rpartition("_")
    label = _POPULATIONS.get(population, "") + _NAMES[own]
    return (
        label[0].upper()
        + label[1:]
        + f" [{data.symbol}]" * bool(data.symbol and own in ("scale", "threshold"))
    )


def _parameters(data: Samples, fitted: Study) -> ResultTable:
    rows: list[list[ResultCell]] = [
        [group, _label(name, data), *estimate_cells(estimate), None]
        for group, one in fitted.groups.items()
        for name, estimate in one.mixture.items()
    ]
    for fit, one in _named_fits(data, fitted):
        errors = one.single.standard_errors()
        rows += [
            [fit, _label(name, data), *estimate_cells(own), errors[name]]
            for name, own in one.parameters.items()
        ]
    headers = (
        "Fit" if _how(fitted) else "Group",
        "Parameter",
        "Estimate",
        "Lower bound",
        "Upper bound",
        "Standard error",
    )
    return ResultTable("Fitted distribution", headers, rows, f"With {fitted.bounds_text}.")


def _constants(data: Samples, fitted: Study, law: Law) -> ResultTable:
    def row(
        name: str, sample: Sample, parameters: Mapping[str, Estimate], ln_l: float
    ) -> dict[str, ResultCell]:
        values = {_label(own, data): exact_cell(estimate.value) for own, estimate in parameters.items()}
        return {
            "Fit": name,
            "Failed": f"{sample.failures:,} of {sample.size:,}",
            "ln L": two_decimals(ln_l),
            **values,
        }

    rows = [
        row(name, one.single.model.sample, one.parameters, one.single.log_likelihood)
        for name, one in _named_fits(data, fitted)
    ]
    mixed = {name: one for name, one in fitted.groups.items() if one.mixture}
    rows += [
        row(f"{name}, mixture", data.groups[name], one.mixture, one.group.curve.log_likelihood)
        for name, one in mixed.items()
    ]
    headers = list(dict.fromkeys(header for one in rows for header in one))
    shifted = "threshold + " * any("threshold" in one.whole.parameters for one in fitted.groups.values())
    caption = f"In one population, the share p has failed by {shifted}η {law.quantile_formula}."
    return ResultTable(
        "Constants for recomputing", headers, [[one.get(h) for h in headers] for one in rows], caption
    )


def _modes(data: Samples, fitted: Study) -> ResultTable:
    rows: list[list[ResultCell]] = []
    for name, one in fitted.groups.items():
        failures = one.group.modes.failures
        fits = [(mode, amount, one.modes.get(mode)) for mode, amount in failures.items()]
        for mode, amount, own in [*fits, ("All taken as one mode", sum(failures.values()), one.whole)] * (
            len(fits) > 1
        ):
            cells = (
                estimate_cells(own.quantiles[0.1], data.style, data.symbol)
                if own
                else ("no estimate", None, None)
            )
            rows.append([name, mode, amount, *cells])
    headers = ("Group", "Mode", "Failures", "10 % fail by", "Lower bound", "Upper bound")
    return ResultTable("Failure modes", headers, rows, MODE_ALONE)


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
    settings, fitted, law = context.settings(ModelSettings), context.shared(study), chosen_law(context)
    shifted = "(x − threshold)" if settings.form == "three" else "x"
    formula = f"1 − exp(−({shifted}/η)^β)" if law is WEIBULL else f"Φ(ln({shifted}/η)/σ)"
    estimator = ESTIMATOR_NAMES[settings.estimator if settings.form == "two" else "likelihood"]
    mixed = any(one.mixture for one in fitted.groups.values())
    mixture = "The weak share of the specimens follows one such distribution, and the rest another."
    return Facts(
        [
            (
                "Model",
                f"{law.title}: F(x) = {formula}, for independent specimens, and for each group on its own.",
            ),
            *[("Mixture", f"{mixture} The fit is the best local maximum of the likelihood.")] * mixed,
            (
                "Fit",
                f"{estimator}. Censoring and late entry are taken to say nothing about a unit's strength.",
            ),
            *[COMPETING] * bool(_how(fitted) and not mixed),
            bounds_method(fitted.bounds_text),
            (
                "Plot",
                "Bernard's median ranks, with Johnson's adjustment for survivors; Turnbull's estimate for intervals.",
            ),
        ]
    )
