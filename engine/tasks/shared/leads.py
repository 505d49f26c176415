"""This module makes the key figures that open an answer."""

from collections.abc import Mapping, Sequence

from cablelife.engine.estimate import Estimate
from cablelife.engine.phrases import Style, bounds, percent
from cablelife.engine.report.blocks import Key

_MOST_NAMED = 3


def key_figures(
    estimates: Mapping[str, Estimate], groups: int, style: Style, what: str, confidence: float
) -> list[Key]:
    """Return each group's estimate as a key figure with its bounds, or of many groups the lowest and highest."""
    by_value = sorted(estimates, key=lambda group: estimates[group].value)
    return [
        key_figure(_key_label(what, group, groups), estimates[group], style, confidence)
        for group in (list(estimates) if len(estimates) <= _MOST_NAMED else _ends(by_value))
    ]


def _key_label(what: str, group: str, group_count: int) -> str:
    return f"{what} ({group})" if group_count > 1 else what


def _ends(ranked: Sequence[str]) -> Sequence[str]:
    return ranked if len(ranked) <= _MOST_NAMED else (ranked[0], ranked[-1])


def key_figure(label: str, estimate: Estimate, style: Style, confidence: float) -> Key:
    """Return an estimate as a key figure, with its confidence and bounds in the line below."""
    return Key(label, style(estimate.value, 3), f"{percent(confidence, 4)}: {bounds(estimate, style)}")
