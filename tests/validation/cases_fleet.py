from functools import cache

import numpy as np

from cablelife.engine.fleet.forecast import Forecast
from cablelife.engine.fleet.model import fit_model, typed_model
from cablelife.engine.fleet.records import Records
from cablelife.engine.fleet.simulate import Truth
from support.fleet import simulated
from support.validation import Case

SEPARATE, TRUTH = "A separate calculation", "Known truth of 20,000 cables, simulated month by month"


@cache
def worked():
    cable = np.array([0.8]), np.array([1966.0]), np.array([np.inf]), np.array([0])
    records = Records(*cable, ["all"], np.array([0, 0]), np.array([2010.0, 2020.0]), 2006, 2026)
    return Forecast([typed_model(records, 0.06, 2.5, 1.2, (1, 1, 1))])


@cache
def fitted():
    return fit_model(simulated(Truth(tests_per_year=0.02, test_after_fault=0.7), 20_000, 4))


CASES = [
    Case(
        "One cable's expected faults in five years",
        SEPARATE,
        0.608881,
        lambda: worked().expected(5)[0],
        abs=1e-6,
    ),
    Case("Its chance of at least one", SEPARATE, 0.423938, lambda: worked().probability(5)[0], abs=1e-6),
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
