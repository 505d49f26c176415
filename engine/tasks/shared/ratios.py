"""This module writes the ratio of two lives or strengths: in per cent, or as a factor where it is 2 or more."""

from collections.abc import Sequence

from cablelife.engine.estimate import Estimate
from cablelife.engine.phrases import UNBOUNDED, listing, plain_number
from cablelife.engine.report.blocks import Shown

_AS_FACTOR = 1.995


def _digits(ratio: float, *, as_factor: bool) -> str:
    return plain_number(ratio, 2) if as_factor else plain_number(100 * ratio, 2 if ratio < 0.995 else 3)


def ratio_cell(ratio: float | None, like: float | None = None) -> Shown:
    """Return a ratio as a cell, written in the same way as the ratio `like`, or else as suits its own size."""
    if ratio is None:
        return Shown(None, UNBOUNDED)
    as_factor = (like or ratio) >= _AS_FACTOR
    return Shown(ratio, f"{_digits(ratio, as_factor=as_factor)} {'times' if as_factor else '%'}")


def ratio_cells(ratio: Estimate) -> list[Shown]:
    """Return the cells of a ratio and of its bounds."""
    return [ratio_cell(end, ratio.value) for end in (ratio.value, ratio.lower, ratio.upper)]


def _ratio_text(ratio: float) -> str:
    """Return the words that lead from a ratio to its noun.

    >>> _ratio_text(0.762), _ratio_text(23.4)
    ('76 % of', '23 times')
    """
    return ratio_cell(ratio).text + ("" if ratio >= _AS_FACTOR else " of")


def ratio_range(ratio: Estimate) -> str:
    """Return a ratio's bounds with their unit once, as in "69 to 85 %"."""
    _, lower, upper = ratio_cells(ratio)
    if ratio.lower is None:
        return "no bounds" if ratio.upper is None else f"at most {upper.text}"
    if ratio.upper is None:
        return f"at least {lower.text}"
    return f"{_digits(ratio.lower, as_factor=ratio.value >= _AS_FACTOR)} to {upper.text}"


def comparison_text(name: str, ratios: Sequence[tuple[Estimate, str]]) -> str:
    """Return the sentence that gives a group's ratios, each with what it is a share of. The last decides the verb.

    >>> comparison_text("B", [(Estimate(0.76, 0.67, 0.87), "the strength of “A”")])
    '“B” keeps 76 % of the strength of “A” (67 to 87 %).'
    """
    parts = [f"{_ratio_text(ratio.value)} {what} ({ratio_range(ratio)})" for ratio, what in ratios]
    last = ratios[-1][0]
    unsure = ", so no difference is shown" if (last.lower or 0) <= 1 <= (last.upper or 1) else ""
    return f"“{name}” {'keeps' if last.value < 1 else 'has'} {listing(parts)}{unsure}."
