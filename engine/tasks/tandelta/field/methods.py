"""These texts state the methods behind grades, screening estimates, trends, remaining lives and the ranking."""

from collections.abc import Sequence

from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import Details
from cablelife.engine.tandelta.field import study as field
from cablelife.engine.tandelta.field.ranking import CableState
from cablelife.engine.tasks.tandelta import parts
from cablelife.engine.tasks.tandelta.field import words, years

SCREENING_METHOD = (
    "The screening estimate is CableLife's own method, and has not been tried on real cables. Tan δ is taken to stay "
    "at a level b, and to climb to the limit for action in the last share S of the cable's life, with its power λ "
    "changing at a steady rate. A cable's age then says how fast it has come to its reading. Courses are weighed by "
    "how well they meet the mean at U₀ of the tests since the last repair; a reading below an earlier one counts as "
    "that one. The worst phase gives the median and the 5 and 95 % points. Tan δ is a mean over the length, and "
    "misses a single weak spot."
)
LIFE_METHOD = (
    "The time into region III is t(x) = a (1/b − 1/x)^c, our reading of a published equation. The life is "
    "t(critical) − t(measured), times the ageing factor and the load factor, and counts from the day of the "
    "measurement. A reading at or below b is taken as the start of region III, the worst case. The range comes "
    "from simulated cables that differ as the specimens did, under the uncertainty of the fit. It does not cover "
    "a cable that ages in another way than the specimens. The next measurement is due at its early end."
)
TREND_METHOD = (
    "The mean at U₀ of each phase is followed at one frequency, from the last repair on. Growth at a constant "
    "rate gives the likely date. The range spans that line's prediction band and the dates from a steeper "
    "course (a line through 1/tan δ, of all tests or the last two) and a gentler one (a line through tan δ). "
    "Ageing tends to speed up, so the early end sets the next test. These dates are when tan δ reaches "
    "the limit. They do not predict a failure."
)
GRADE_METHOD = (
    "Tests at 0.1 Hz are graded by the deviation at U₀, the tip-up from 0.5 U₀ to 1.5 U₀ with its sign, and the "
    "mean at U₀. The worst decides, and a value on a limit is further study. Grades rank a cable within a "
    "population; they give no time to failure."
)
ORDER_METHOD = (
    "Cables to replace come first, then those that failed a test or whose grade requires action, "
    "those whose calibrated life or ungraded "
    "trend is due within a year, those for further study, those with no grade, and the rest. Within a grade the "
    "higher severity goes first. Severity is the worst feature over the limit that it has passed, times the "
    "yearly rise of the mean since the test before, which counts up to twofold. With no action it is measured "
    "against the limit for further study."
)
RANK_METHOD = (
    "The rank compares the latest tests of your own cables with the same kind of insulation and frequency. "
    "A cable's highest percentile in the deviation, the tip-up and the mean decides. This is a rank, not a grade: "
    "the worst of a sound fleet may be sound."
)
VISIT_METHOD = (
    "CableLife has no limits for partial discharge, the sheath test or the withstand test. Their verdicts are the "
    "tester's, or for discharge those of the user's own limits. A failed test sets the cable's action until a later "
    "test of the same phase has a better verdict."
)


def of_cables(context: Context, states: Sequence[CableState], *first: str) -> Details:
    """Return the folded block with these texts, and then the methods that bear on these cables."""
    texts = [*first, *([GRADE_METHOD] if any(state.entry >= 0 for state in states) else [])]
    if any(state.screening for state in states):
        texts += [SCREENING_METHOD, years.assumptions_sentence(context)]
    if any(state.series is not None and not state.screening and not state.outlook for state in states):
        texts.append(TREND_METHOD)
    if any(state.outlook for state in states) and (
        used := context.shared(field.applied_calibration).calibration
    ):
        texts += [LIFE_METHOD, f"Calibration: {words.calibration_line(used)}."]
    return parts.method_details(*texts, *([VISIT_METHOD] if any(state.visit for state in states) else []))
