"""This module words a lower bound as the value to plan on, and makes the key figures that open an answer."""

import math
from collections.abc import Mapping, Sequence

from cablelife.engine.estimate import Estimate
from cablelife.engine.phrases import Style, bounds, for_group, listing, percent
from cablelife.engine.report.blocks import Key, Lead
from cablelife.engine.report.cells import estimate_cells

_MOST_NAMED = 3


def plan_on(
    estimates: Mapping[str, Estimate], groups: int, style: Style, what: str, confidence: float
) -> Lead:
    """Return the lead that names each group's lower bound as the value to plan on, or of many groups the weakest's.

    `confidence` is that of the lower bound alone. A lead stands on page one, so `style` must be a plain one.
    """
    names = _weakest_first(estimates)
    shown = names if len(names) <= _MOST_NAMED else names[:1]
    cells = {group: estimate_cells(estimates[group], style) for group in shown}
    bounded = [f"{cells[g][1].text}{for_group(g, groups)}" for g in shown if estimates[g].lower is not None]
    headline, text = [], []
    if bounded:
        headline.append(f"Plan on {listing(bounded)}.")
        text.append(f"That is the lower bound, at {percent(confidence, 4)} confidence, on {what}.")
    if unbounded := [group for group in shown if estimates[group].lower is None]:
        named = f" for {listing([f'“{group}”' for group in unbounded])}" if groups > 1 else ""
        headline.append(f"There is no value to plan on{named}.")
        text.append(f"This analysis sets no lower bound{named} on {what}.")
    best = listing([f"{cells[group][0].text}{for_group(group, groups)}" for group in shown])
    text.append(f"The best estimate is {best}.")
    if len(shown) < len(names):
        text.append(f"This is the weakest of {len(names):,} groups; the results list them all.")
    return Lead(" ".join(headline), " ".join(text))


def key_figures(
    estimates: Mapping[str, Estimate], groups: int, style: Style, what: str, confidence: float
) -> list[Key]:
    """Return each group's estimate as a key figure with its bounds, or of many groups the lowest and highest."""
    by_value = sorted(estimates, key=lambda group: estimates[group].value)
    return [
        key_figure(_key_label(what, group, groups), estimates[group], style, confidence)
        for group in (list(estimates) if len(estimates) <= _MOST_NAMED else _ends(by_value))
    ]


def keys_to_plan_on(
    estimates: Mapping[str, Estimate], groups: int, style: Style, what: str, confidence: float
) -> list[Key]:
    """Return the groups' lower bounds as key figures, since a long extrapolation's best estimate would mislead."""
    keys = []
    for group in _ends(_weakest_first(estimates)):
        best, lower, _ = estimate_cells(estimates[group], style)
        label, note = _key_label(what, group, groups), f"Best estimate: {best.text}"
        if estimates[group].lower is None:
            keys.append(Key(label, "No lower bound", note))
        else:
            keys.append(Key(label, lower.text, f"Lower bound at {percent(confidence, 4)}. {note}"))
    return keys


def _key_label(what: str, group: str, group_count: int) -> str:
    return f"{what} ({group})" if group_count > 1 else what


def _weakest_first(estimates: Mapping[str, Estimate]) -> list[str]:
    return sorted(estimates, key=lambda group: estimates[group].lower or -math.inf)


def _ends(ranked: Sequence[str]) -> Sequence[str]:
    return ranked if len(ranked) <= _MOST_NAMED else (ranked[0], ranked[-1])


def key_figure(label: str, estimate: Estimate, style: Style, confidence: float) -> Key:
    """Return an estimate as a key figure, with its confidence and bounds in the line below."""
    return Key(label, style(estimate.value, 3), f"{percent(confidence, 4)}: {bounds(estimate, style)}")
