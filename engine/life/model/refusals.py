"""These errors say why specimens cannot be fitted. Each carries its cause as data."""

from typing import Literal

from cablelife.engine.errors import InputError, NoEstimateError
from cablelife.engine.notes import Note

Quantity = Literal["thickness", "voltage", "temperature"]
Cause = Literal[
    "no_breakdown",
    "one_breakdown",
    "one_stress",
    "one_pace",
    "one_regime",
    "few_breakdowns",
    "no_peak",
    "life_rises",
]
WANTS_ASSUMPTIONS: tuple[Cause, ...] = ("no_breakdown", "one_stress", "one_pace")
"""With these causes nothing is wrong with a test. It is of a kind that gives a life only under assumptions."""
ASSUME_EXPONENT = "Enter the life exponent that you assume for this insulation."


class NoCurveError(NoEstimateError):
    """The specimens fix no life curve. `cause` is the same for all groups that are refused for one reason."""

    def __init__(self, cause: Cause, fact: str, advice: str = "") -> None:
        super().__init__(fact, advice=advice)
        self.cause = cause

    def as_note(self, topic: str) -> Note:
        """Return the caution with its cause added to the topic, so that only like refusals are merged."""
        return super().as_note(f"{topic}_{self.cause}")


class UnrecordedStressError(InputError):
    """A quantity is recorded for only some specimens of a fit. `row` is that of the first without it."""

    def __init__(self, quantity: Quantity, row: int) -> None:
        super().__init__(f"The {quantity} is recorded for only some of the specimens.", row=row)
        self.quantity = quantity
