"""This module words what any user of an ageing fit must know about it, whatever the end point."""

from collections.abc import Iterator

from cablelife.engine.ageing.model.decline import POWER_LIMITS, Decline
from cablelife.engine.ageing.model.line import ArrheniusLine
from cablelife.engine.ageing.model.regression import SIGNIFICANT
from cablelife.engine.notes import Note
from cablelife.engine.phrases import count, p_value

BENT = "bent"
"""The topic of the note that the Arrhenius line is not straight."""


def fit_notes(fitted: Decline | ArrheniusLine) -> Iterator[Note]:
    """Yield the notes on a fit: a bend, an error that batches share, and what was censored or assumed."""
    specimens, scatter = fitted.specimens, fitted.regression.scatter
    batches = "withdrawals" if isinstance(fitted, Decline) else "ovens"
    if (bend_p := fitted.bend_p()) is not None and bend_p < SIGNIFICANT:
        fact = f"The Arrhenius line bends ({p_value(bend_p)}), so it cannot be trusted beyond the ovens."
        yield Note.caution(BENT, fact)
    elif len(specimens.ovens_c) == 2:
        yield Note.caution("two_ovens", "Two ovens cannot show whether the Arrhenius line is straight.")
    if scatter.shown and scatter.p is not None:
        yield Note.caution(
            "batch_error",
            f"The {batches} lie further from the fit than the scatter within them explains ({p_value(scatter.p)}). "
            "The bounds are widened for that.",
        )
    elif not fitted.regression.freedom:
        yield Note.caution(
            "no_bounds", "With so few times, nothing shows their scatter, so there are no bounds."
        )
    elif scatter.between_freedom == 1 and scatter.within_freedom and not scatter.shared:
        fact = f"So few {batches} can hardly show whether their specimens share an error."
        widened = fitted.regression.unchecked
        fact += " The bounds are widened for that." if widened else " If they do, the bounds are too narrow."
        yield Note.routine("weak_check", fact)
    elif scatter.between_freedom < 1 and isinstance(fitted, Decline):
        fact = f"The fit passes through all the {batches}, so nothing checks its shape, or an error that each shares."
        yield Note.caution("no_check", fact)
    if unbroken := int((~specimens.failed).sum()):
        what = "did not break" if isinstance(fitted, Decline) else "had not reached the end point"
        yield Note.routine("censored", f"{count(unbroken, 'specimen')} {what}, which the fit allows for.")
    if zeros := int((specimens.sides < 0).sum()):
        below = f"counts as somewhere below {specimens.smallest_reading:g}"
        fact = f"A value of zero, in {count(zeros, 'specimen')}, {below}"
        yield Note.caution(
            "zero", f"{fact}, the smallest that was measured.", "Leave out any that is no result."
        )
    if isinstance(fitted, Decline) and fitted.power_fitted and fitted.power > 0.999 * POWER_LIMITS[1]:
        yield Note.caution("sudden", "The value falls more suddenly than the withdrawals can follow.")
