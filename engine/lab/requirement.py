"""This module judges a requirement by an estimate's bounds, and never by its value."""

from collections.abc import Iterable
from typing import Literal

from cablelife.engine.estimate import Estimate
from cablelife.engine.notes import Tone

Verdict = Literal["met", "not shown", "not met"]
TONES: dict[Verdict, Tone] = {"met": "good", "not shown": "caution", "not met": "bad"}
"""Each verdict's tone, from the best verdict to the worst."""


def verdict_on(estimate: Estimate, least: float) -> Verdict:
    """Return whether a quantity is shown to reach `least`, is shown to fall short of it, or neither.

    >>> [verdict_on(Estimate(30, 20, 45), least) for least in (15, 25, 40, 50)]
    ['met', 'not shown', 'not shown', 'not met']
    """
    if estimate.lower is not None and estimate.lower >= least:
        return "met"
    return "not met" if estimate.upper is not None and estimate.upper < least else "not shown"


def worst(verdicts: Iterable[Verdict]) -> Verdict:
    """Return the worst of several verdicts."""
    return max(verdicts, key=list(TONES).index)
