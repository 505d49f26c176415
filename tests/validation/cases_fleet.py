from functools import cache

import numpy as np

from cablelife.engine.fleet import study
from cablelife.engine.fleet.model.fit import fit_model
from cablelife.engine.fleet.model.simulate import Truth
from support.fleet import simulated
from support.plan import worked
from support.sections import utility_context
from support.validation import Case

SEPARATE, TRUTH = "A separate calculation", "Known truth of 20,000 cables, simulated month by month"


@cache
def fitted():
    return fit_model(simulated(Truth(tests_per_year=0.02, test_after_fault=0.7), 20_000, 4))


@cache
def utility():
    return utility_context().shared(study.outlook), utility_context().shared(study.fleet).forecast.models[0]


CASES = [
    Case(
        "Faults in five years, on 400 cables of 1,523 sections",
        SEPARATE,
        141.07,
        lambda: utility()[0].total.value,
        abs=0.01,
    ),
    Case("Those of its worst cable", SEPARATE, 3.936, lambda: utility()[0].expected.max(), abs=0.001),
    Case("Its log-likelihood", SEPARATE, -858.966, lambda: utility()[1].log_likelihood, abs=0.01),
    Case(
        "One cable's expected faults in five years",
        SEPARATE,
        0.608881,
        lambda: worked(1).forecast.expected(5)[0],
        abs=1e-6,
    ),
    Case(
        "Its chance of at least one",
        SEPARATE,
        0.423938,
        lambda: worked(1).forecast.probability(5)[0],
        abs=1e-6,
    ),
    Case(
        "Shape, where tests follow faults",
        TRUTH,
        2.5,
        lambda: fitted().parameters[fitted().slots.shapes[0]],
        rel=0.05,
    ),
    Case("Frailty variance", TRUTH, 1.2, lambda: fitted().theta, rel=0.1),
    Case(
        "Multiplier of the worst grade",
        TRUTH,
        4,
        lambda: np.exp(fitted().parameters[fitted().slots.grades[2]]),
        rel=0.12,
    ),
]
