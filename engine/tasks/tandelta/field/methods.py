"""These texts state the methods behind grades, trends, remaining lives and the ranking."""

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
    "Ageing tends to speed up, so plan on the early end. These dates are when tan δ reaches "
    "the limit. They do not predict a failure."
)
GRADE_METHOD = (
    "Tests at 0.1 Hz are graded by the deviation at U₀, the tip-up from 0.5 U₀ to 1.5 U₀ with its sign, and the "
    "mean at U₀. The worst decides, and a value on a limit is further study. Grades rank a cable within a "
    "population; they give no time to failure."
)
ORDER_METHOD = (
    "Cables to replace come first, then those whose grade requires action, those whose calibrated life or ungraded "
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
