"""This module compares a fit with that of the other law, Weibull or lognormal, and says when it matters."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from cablelife.engine.estimate import Estimate
from cablelife.engine.fitting.laws import Law
from cablelife.engine.notes import Note
from cablelife.engine.phrases import Style, for_group, listing, number

CLEAR_LEAD = 4.0
"""A lead in AIC smaller than this is weak evidence: a rule of thumb."""
_MATTERS = 2.0


@dataclass(frozen=True)
class Rival:
    """A rival is the fit of the law that was not chosen, to the same data."""

    law: Law
    log_likelihood: float
    lead: float
    """How much better it fits than the chosen law, in AIC."""
    b10: Estimate
    """Its 10 % quantile, with bounds."""
    ratio: float
    """Its B10 over that of the chosen law."""

    @property
    def matters(self) -> bool:
        """Return whether this law fits about as well or better, and moves the B10 by a factor of 2 or more."""
        return self.lead > -CLEAR_LEAD and not 1 / _MATTERS < self.ratio < _MATTERS

    @property
    def standing(self) -> Literal["clearly better", "about as well", "clearly worse"]:
        """Return how this law fits, compared with the chosen one."""
        if self.lead > CLEAR_LEAD:
            return "clearly better"
        return "about as well" if self.lead > -CLEAR_LEAD else "clearly worse"

    def as_data(self) -> dict[str, object]:
        """Return the comparison as the commands print it in JSON."""
        return {
            "distribution": self.law.key,
            "log_likelihood": self.log_likelihood,
            "b10": self.b10,
            "matters": self.matters,
        }


def rival_caution(rivals: Mapping[str, Rival], groups: int, style: Style, what: str) -> list[Note]:
    """Return one caution for all groups whose rival matters, or none. Those whose B10 would fall most come first.

    `what` names the B10, and `style` writes it. The note may stand on page one, so give a plain style.
    """
    ranked = sorted((pair for pair in rivals.items() if pair[1].matters), key=lambda pair: pair[1].ratio)
    if not ranked:
        return []
    law, standings = ranked[0][1].law, {rival.standing for _, rival in ranked}
    parts = [
        f"{style(rival.b10.value, 3)}{for_group(group, groups)} ({_against(rival.ratio, law.other)})"
        for group, rival in ranked
    ]
    fits = standings.pop() if len(standings) == 1 else "as well or better"
    fact = f"A {law.name} distribution fits {fits}, and gives a {what} of {listing(parts, 3)}."
    return [Note.caution("other_law", fact)]


def _against(ratio: float, chosen: Law) -> str:
    if not 1e-3 < ratio < 1e3:
        return f"far {'above' if ratio > 1 else 'below'} the {chosen.name} estimate"
    return f"{number(ratio, 2)} times the {chosen.name} estimate"
