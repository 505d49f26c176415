"""This module words the answer of a Weibull analysis: the verdict, the chosen quantile, and the groups' ratios."""

from collections.abc import Sequence

from cablelife.engine.estimate import Estimate
from cablelife.engine.phrases import (
    Style,
    bound_texts,
    capitalised,
    in_digits,
    number,
    percent,
    plain_number,
    sentences,
)
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import Answer, Key, Lead
from cablelife.engine.tasks.shared.leads import key_figure, key_figures
from cablelife.engine.tasks.shared.ratios import comparison_text, ratio_cell, ratio_range
from cablelife.engine.tasks.shared.verdicts import verdict_keys, verdict_rule, verdict_text
from cablelife.engine.tasks.weibull.labels import (
    FORM_CLAUSES,
    PARAMETER_NAMES,
    parameter_style,
    share_text,
    value_label,
)
from cablelife.engine.units import UNITS, quantity_of
from cablelife.engine.weibull.findings import Headline, Ratios, headline, ratios
from cablelife.engine.weibull.samples import Samples, samples
from cablelife.engine.weibull.settings import IN_U0, ModelSettings, SampleRequirement
from cablelife.engine.weibull.study import Study, study

_MOST_NAMED, _MOST_KEYS = 3, 4


def answer(context: Context) -> Answer:
    """Return the answer. It opens with the verdict if there is a requirement, and else with the chosen quantile."""
    data, fitted, chosen = context.shared(samples), context.shared(study), context.shared(headline)
    # The ratios rest on plain fits, and would contradict an answer from any other model.
    plain = fitted.form == "single" and context.settings(ModelSettings).form == "two"
    compared = context.shared(ratios) if plain else Ratios("", {})
    required = _required_text(data, chosen, context.settings(SampleRequirement))

    def statements(style: Style) -> tuple[str, str]:
        values, ratio = _values_text(data, chosen, style), _ratios_text(data, compared)
        if chosen.verdicts:
            return verdict_text(chosen.verdicts, required), sentences(
                *values, ratio, verdict_rule(chosen.verdicts)
            )
        if len(data.groups) == 2 and ratio:
            return sentences(values[0], ratio), sentences(*values[1:])
        if len(values) == _MOST_NAMED:
            return _range_text(data, chosen, style), sentences(*values, ratio)
        return sentences(*values), ratio

    opening, rest = statements(data.plain_style)
    lead = Lead(opening, sentences(rest, _meaning_text(data, fitted, chosen.share)))
    keys = [*verdict_keys(chosen.verdicts, required), *_keys(data, fitted, chosen, compared)][:_MOST_KEYS]
    verdict = verdict_text(chosen.verdicts, required) if chosen.verdicts else ""
    values = _values_text(data, chosen, data.style)
    text = sentences(verdict, *values, _ratios_text(data, compared), _model_text(fitted))
    return Answer(text, lead, keys, [*data.doubts, *fitted.rival_notes])


def _span_text(data: Samples, estimate: Estimate, style: Style) -> str:
    """Return an estimate's bounds with their unit once, as in "195 to 225 kV"."""
    lower, upper = bound_texts(estimate, style)
    if estimate.lower is None:
        return "no bounds" if estimate.upper is None else f"at most {upper}"
    if estimate.upper is None:
        return f"at least {lower}"
    if style == data.plain_style and data.is_too_long(estimate.upper):
        return lower if data.is_too_long(estimate.lower) else f"at least {lower}"
    return f"{bound_texts(estimate, number if style != data.plain_style else plain_number)[0]} to {upper}"


def _value_text(data: Samples, estimate: Estimate, style: Style, *first: str) -> str:
    value, span = style(estimate.value, 3), _span_text(data, estimate, style)
    beside = "; ".join(
        filter(None, [*first, data.as_multiple(estimate.value), span if span != value else ""])
    )
    return f"{value} ({beside})" if beside else value


def _range_text(data: Samples, chosen: Headline, style: Style) -> str:
    values = chosen.values
    ranked = sorted(values, key=lambda group: values[group].value)
    low, high = (f"{_value_text(data, values[end], style)} for “{end}”" for end in (ranked[0], ranked[-1]))
    return f"Across {len(values):,} groups, the {value_label(data, chosen.share)} runs from {low} to {high}."


def _values_text(data: Samples, chosen: Headline, style: Style) -> list[str]:
    """Return a sentence on each group's value, or of many groups on the lowest and the highest."""
    values, share = chosen.values, share_text(chosen.share)
    if len(values) > _MOST_NAMED:
        return [_range_text(data, chosen, style)]
    texts = []
    for group, value in values.items():
        named = len(data.groups) > 1
        if data.is_strength:
            subject = f"“{group}” breaks" if named else "The specimens break"
            texts.append(f"{subject} down at {_value_text(data, value, style, share)}.")
        else:
            opening = f"In the group “{group}”, " if named else ""
            texts.append(f"{opening}{share} fail by {_value_text(data, value, style)}.")
    return texts


def _kept(data: Samples) -> str:
    return "strength" if data.is_strength else "life" if quantity_of(data.unit) == "time" else "scale"


def _ratios_text(data: Samples, compared: Ratios) -> str:
    if len(compared.groups) >= _MOST_NAMED:
        return ""
    texts = []
    for group, ratio in compared.groups.items():
        kept = _kept(data) if ratio.shared_shape or _kept(data) == "scale" else f"typical {_kept(data)}"
        texts.append(comparison_text(group, [(ratio.estimate, f"the {kept} of “{compared.against}”")]))
    return sentences(*texts)


def _required_text(data: Samples, chosen: Headline, wanted: SampleRequirement) -> str:
    """Return the requirement as the user gave it, such as "63 % strength of at least 10 U₀ (120 kV)"."""
    if wanted.least is None or chosen.least is None:
        return ""
    unit = wanted.unit or (IN_U0 if data.multiples else None)
    symbol = data.symbol if unit is None else "U₀" if unit == IN_U0 else UNITS[unit].symbol
    converted = f" ({data.plain_style(chosen.least, 3)})" if symbol != data.symbol else ""
    amount = f"{in_digits(wanted.least, ',')} {symbol}".rstrip()
    return f"{value_label(data, chosen.share)} of at least {amount}{converted}"


def _keys(data: Samples, fitted: Study, chosen: Headline, compared: Ratios) -> Sequence[Key]:
    confidence, label = fitted.request.confidence, value_label(data, chosen.share)
    keys = key_figures(chosen.values, len(data.groups), data.style, label, confidence)
    if len(compared.groups) == 1:
        ((group, ratio),) = compared.groups.items()
        bounds = f"{percent(confidence, 4)}: {ratio_range(ratio.estimate)}"
        keys.append(Key(f"{group} against {compared.against}", ratio_cell(ratio.estimate.value).text, bounds))
    if len(data.groups) == 1 and fitted.form == "single":
        (result,) = fitted.groups.values()
        if chosen.share != 0.1:
            keys.append(key_figure(value_label(data, 0.1), result.quantiles[0.1], data.style, confidence))
        keys += [
            key_figure(capitalised(PARAMETER_NAMES[key]), estimate, parameter_style(key, data), confidence)
            for key, estimate in result.whole.parameters.items()
            if abs(estimate.value / next(iter(chosen.values.values())).value - 1) > 1e-9
        ]
    return keys


def _model_text(fitted: Study) -> str:
    if fitted.form == "single":
        return ""
    weak = [share for result in fitted.groups.values() if (share := result.mixture.get("weak_share"))]
    alone = (
        f" The weak one is {percent(weak[0].value, 2)} of all." if weak and len(fitted.groups) == 1 else ""
    )
    return f"All specimens are fitted{FORM_CLAUSES[fitted.form]}.{alone}"


def _meaning_text(data: Samples, fitted: Study, share: float) -> str:
    """Return what the numbers are of, for a reader of page one."""
    confidence, _, sides = fitted.request
    ranges = (
        f"The ranges are {percent(confidence, 4)} {'one-sided ' if sides != 'two' else ''}confidence bounds."
    )
    if not data.is_strength:
        return sentences(_model_text(fitted), ranges)
    size = f"{in_digits(data.length_m)} m " if data.length_m else ""
    stress = "field strength" if quantity_of(data.unit) == "field" else "voltage"
    meaning = (
        f"The {value_label(data, share)} is the {stress} by which {percent(share)} of the {size}specimens have "
        f"broken down in this test. It is no {stress} for service."
    )
    return sentences(meaning, _model_text(fitted), ranges)
