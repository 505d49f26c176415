from functools import cache

import numpy as np

from cablelife.engine.inspection.model.delay import failing_share
from cablelife.engine.inspection.model.simulate import Truth
from cablelife.engine.inspection.simulate import simulate_log
from support.inspection import PAPER_DAYS, example, fits_of, plan_of, simulated_failing_share
from support.validation import Case

STUDY = "The delay-time study"
SEPARATE = "A separate calculation from the study's tables"
TRUTH = "Known truth of a log simulated defect by defect"


@cache
def plan():
    return plan_of(example())


def paper():
    return plan().fleet.outcome(np.array(PAPER_DAYS))


@cache
def fit():
    return fits_of(simulate_log(Truth(2000, 5, [1.0], 34), seed=1))[0]


def per_interval():
    return 7.18 * float(failing_share(100, 0.0543, 0.65))


CASES = [
    Case("Failures a year, the study's schedule", STUDY, 39, lambda: paper().failures.sum(), abs=0.5),
    Case(
        "Saving [%]; the study's circuits per cohort are unknown",
        STUDY,
        22.2,
        lambda: 100 - 100 * plan().best.outcome.total / plan().current.total,
        abs=0.6,
    ),
    Case("Failures a year, current", SEPARATE, 54.691, lambda: plan().current.failures.sum(), abs=5e-4),
    Case("Cost a year, current [CNY]", SEPARATE, 101_779_157, lambda: plan().current.total, abs=0.5),
    Case(
        "Failures a year, the study's schedule, in full",
        SEPARATE,
        39.072,
        lambda: paper().failures.sum(),
        abs=5e-4,
    ),
    Case("Cost a year, the study's schedule [CNY]", SEPARATE, 83_713_947, lambda: paper().total, abs=0.5),
    Case("Failures a year, cheapest", SEPARATE, 32.100, lambda: plan().best.outcome.failures.sum(), abs=5e-4),
    Case("Cost a year, cheapest [CNY]", SEPARATE, 79_685_338, lambda: plan().best.outcome.total, abs=0.5),
    Case(
        "Failures in 100 days, α = 0.0718, λ = 0.0543",
        "The study's equation 7",
        6.32297,
        per_interval,
        abs=5e-6,
    ),
    Case(
        "Failures in 100 days, the same rates",
        "Two million simulated defects",
        7.18 * simulated_failing_share(100, 0.0543, 0.65),
        per_interval,
        abs=0.005,
    ),
    Case("Fitted mean delay [days]", TRUTH, 34, lambda: fit().delay_days.value, rel=0.06),
    Case("Fitted defects a circuit-year", TRUTH, 1, lambda: 365 * fit().rate_per_circuit_day.value, rel=0.03),
]
