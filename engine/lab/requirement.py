"""This module holds the user's requirement, and judges it by an estimate's bounds and never by its value."""

from collections.abc import Iterable
from typing import Literal

from cablelife.engine.estimate import CHARACTERISTIC, Estimate
from cablelife.engine.notes import Tone
from cablelife.engine.project.settings import Settings, setting
from cablelife.engine.units import convert

Verdict = Literal["met", "not shown", "not met"]
TONES: dict[Verdict, Tone] = {"met": "good", "not shown": "caution", "not met": "bad"}
"""Each verdict's tone, from the best verdict to the worst."""
VERDICT_HELP = (
    "The requirement is met if the lower bound reaches this, and not met if the upper bound falls short of it. "
    "Otherwise it is not shown."
)
"""The tooltip of any field for a required value."""


class Requirement(Settings):
    """These settings say which quantile the answer gives, and the least that it must be.

    As they stand they are those of a life. A task with other quantities derives a class with a key of its own.
    """

    key = "lab.requirement"
    heading = "Answer"
    share: float | None = setting(
        None,
        "Share failed",
        "The answer gives the value by which this share of the specimens has failed, such as 10 % for B10.",
        percent=True,
        placeholder="10",
        gt=0,
        lt=1,
    )
    least: float | None = setting(
        None,
        "Required: at least",
        VERDICT_HELP,
        placeholder="none",
        gt=0,
        le=1e15,
    )
    unit: Literal["years", "days", "h"] = setting(
        "years",
        "Required in",
        "The unit of the required value.",
        labels={"h": "hours"},
        shown=lambda project: project.settings(Requirement).least is not None,
    )

    def share_or(self, usual: float) -> float:
        """Return the chosen share, or else the usual one. Labs say 63 % for the Weibull scale, which is 63.2 %."""
        share = self.share or usual
        return CHARACTERISTIC if 0.63 <= share <= CHARACTERISTIC + 2e-4 else share

    @property
    def least_h(self) -> float | None:
        """Return the required life in hours, or None if nothing is required."""
        return self.least and convert(self.least, self.unit, "h")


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
