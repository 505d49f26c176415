"""What the other law of life would have said, and when that matters."""

from collections.abc import Mapping
from dataclasses import dataclass

from cablelife.engine.estimate import Estimate
from cablelife.engine.fitting.laws import Law
from cablelife.engine.phrases import Style, for_group, listing, number

CLEAR_LEAD = 4.0
"""A lead in AIC smaller than this is weak evidence: a rule of thumb."""
_MATTERS = 2.0


@dataclass(frozen=True)
class Rival:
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
        return self.lead > -CLEAR_LEAD and not 1 / _MATTERS < self.ratio < _MATTERS

    @property
    def standing(self) -> str:
        return (
            "clearly better"
            if self.lead > CLEAR_LEAD
            else "about as well"
            if self.lead > -CLEAR_LEAD
            else "clearly worse"
        )

    def as_data(self) -> dict[str, object]:
        return {
            "distribution": self.law.key,
            "log_likelihood": self.log_likelihood,
            "b10": self.b10,
            "matters": self.matters,
        }


def rival_caution(rivals: Mapping[str, Rival], groups: int, style: Style, what: str) -> list[str]:
    """One caution for all groups, or none. The groups whose answer would fall most come first."""
    found = sorted(((g, one) for g, one in rivals.items() if one.matters), key=lambda pair: pair[1].ratio)
    if not found:
        return []
    law, standings = found[0][1].law, {one.standing for _, one in found}
    parts = [
        f"{style(one.b10.value, 3)}{for_group(group, groups)} ({_against(one.ratio, law.other)})"
        for group, one in found
    ]
    fits = standings.pop() if len(standings) == 1 else "as well or better"
    return [f"A {law.name} distribution fits {fits}, and gives a {what} of {listing(parts, 3)}."]


def _against(ratio: float, chosen: Law) -> str:
    if not 1e-3 < ratio < 1e3:
        return f"far {'above' if ratio > 1 else 'below'} the {chosen.name} estimate"
    return f"{number(ratio, 2)} times the {chosen.name} estimate"
