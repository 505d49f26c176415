"""This module makes the tab of the fit: its answer, probability paper, tables and method."""

from collections.abc import Iterator

from cablelife.engine.fitting.laws import WEIBULL
from cablelife.engine.phrases import bounds, capitalised, listing, number, percent
from cablelife.engine.project.context import Context
from cablelife.engine.project.modes import exclusions
from cablelife.engine.report.blocks import DATA, METHOD, Answer, Block, Details, Facts, Key, Warnings
from cablelife.engine.report.section import Basis
from cablelife.engine.tasks.shared.data_table import data_blocks
from cablelife.engine.tasks.shared.leads import key_figure, key_figures, plan_on
from cablelife.engine.tasks.shared.methods import COMPETING, bounds_method
from cablelife.engine.tasks.weibull.fit_tables import fit_tables
from cablelife.engine.tasks.weibull.labels import FORM_CLAUSES, PARAMETER_NAMES, bounds_text, parameter_style
from cablelife.engine.tasks.weibull.paper import probability_paper
from cablelife.engine.weibull.columns import SAMPLE
from cablelife.engine.weibull.groups import chosen_law
from cablelife.engine.weibull.model.two_parameter import ESTIMATOR_NAMES
from cablelife.engine.weibull.samples import Samples, samples
from cablelife.engine.weibull.settings import ModelSettings, SampleSettings
from cablelife.engine.weibull.study import GroupResult, Study, study


def build(context: Context) -> list[Block]:
    """Return the blocks of the tab "Fit"."""
    answer, warnings, *tables = summary(context)
    return [answer, warnings, context.shared(probability_paper), *tables, *_details(context)]


def basis(context: Context) -> Basis:
    """Return what a report needs of the fit, whichever Weibull tab it prints: sizes, plot, method and data."""
    sizes = {name: (sample.size, sample.failures) for name, sample in context.shared(samples).groups.items()}
    off = exclusions(context.table(SAMPLE), context.settings(SampleSettings).modes_off)
    return Basis(sizes, [context.shared(probability_paper), *_details(context)], list(off))


def summary(context: Context) -> list[Block]:
    """Return the answer, its notes and the tables of the fit, without the plot, the method and the data."""
    data, fitted = context.shared(samples), context.shared(study)
    confidence, _, sides = fitted.request
    one_sided = (1 + confidence) / 2 if sides == "two" else confidence
    what = f"the value by which 10 % of the specimens fail{FORM_CLAUSES[fitted.form]}"
    lead = plan_on(fitted.b10, len(data.groups), data.plain_style, what, one_sided)
    answer = Answer(_answer(data, fitted), lead, _keys(data, fitted), [*data.doubts, *fitted.rival_notes])
    return [answer, Warnings(fitted.warnings), *fit_tables(context)]


def _details(context: Context) -> list[Block]:
    table = context.whole_table(SAMPLE)
    assert table is not None
    return [Details(METHOD, [Facts(list(_method(context)))]), Details(DATA, data_blocks(table, SAMPLE))]


def _keys(data: Samples, fitted: Study) -> list[Key]:
    confidence = fitted.request.confidence
    keys = key_figures(fitted.b10, len(data.groups), data.style, "Value at 10 % failures", confidence)
    if len(data.groups) == 1 and fitted.form == "single":
        (result,) = fitted.groups.values()
        keys += [
            key_figure(capitalised(PARAMETER_NAMES[key]), estimate, parameter_style(key, data), confidence)
            for key, estimate in result.whole.parameters.items()
        ]
    return keys


def _answer(data: Samples, fitted: Study) -> str:
    b10, style, clause = fitted.b10, data.style, FORM_CLAUSES[fitted.form]
    if len(data.groups) == 1:
        ((group, result),) = fitted.groups.items()
        text = f"10 % fail by {style(b10[group].value, 3)} ({bounds(b10[group], style)})"
        if fitted.form == "single":
            return f"{text}; {_parameters_clause(data, result)}."
        weak = result.mixture.get("weak_share")
        return f"{text}{clause}." + (f" The weak one is {percent(weak.value, 2)} of all." if weak else "")
    ranked = sorted(b10, key=lambda group: b10[group].value)
    shown = ranked if len(ranked) <= 3 else [ranked[0], ranked[-1]]
    parts = [f"{style(b10[group].value, 3)} for “{group}” ({bounds(b10[group], style)})" for group in shown]
    if len(ranked) <= 3:
        return f"10 % fail by {listing(parts)}{clause}."
    return f"Across {len(ranked):,} groups, the value by which 10 % fail runs from {parts[0]} to {parts[1]}."


def _parameters_clause(data: Samples, result: GroupResult) -> str:
    values = {key: estimate.value for key, estimate in result.whole.parameters.items()}
    scale = data.style(values["scale"], 3)
    if "sigma" in values:
        return f"the lognormal's σ is {number(values['sigma'])} and its scale {scale}"
    return f"the shape is {number(values['shape'])} and the scale {scale}"


def _method(context: Context) -> Iterator[tuple[str, str]]:
    settings, fitted, law = context.settings(ModelSettings), context.shared(study), chosen_law(context)
    shifted = "(x − threshold)" if settings.form == "three" else "x"
    formula = f"1 − exp(−({shifted}/η)^β)" if law is WEIBULL else f"Φ(ln({shifted}/η)/σ)"
    yield "Model", f"{law.title}: F(x) = {formula}, for independent specimens, and for each group on its own."
    if fitted.form == "mixture":
        model = "The weak share of the specimens follows one such distribution, and the rest another."
        yield "Mixture", f"{model} The fit is the best local maximum of the likelihood."
    estimator = ESTIMATOR_NAMES[settings.estimator if settings.form == "two" else "likelihood"]
    yield "Fit", f"{estimator}. Censoring and late entry are taken to say nothing about a unit's strength."
    if fitted.form == "competing":
        yield COMPETING
    yield bounds_method(bounds_text(fitted), calibrated="calibrated" in fitted.methods)
    ranks = "Bernard's median ranks, with Johnson's adjustment for survivors"
    yield "Plot", f"{ranks}; Turnbull's estimate for intervals."
