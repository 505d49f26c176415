import math
from functools import cache

import numpy as np

from cablelife.engine.days import HOURS_PER_YEAR
from cablelife.engine.estimate import CHARACTERISTIC
from cablelife.engine.life.model.published import fit_published_route
from cablelife.engine.life.model.stress import Service
from support.life import models
from support.validation import Case

PEER = "SurPyval 0.30"
SEPARATE = "A separate calculation"
ALTA = "ReliaSoft ALTA's worked illustration"


def years(group, share, length_ratio=1.0):
    return models()[group].life_h(Service(6, length_ratio=length_ratio), share)[0].scaled(1 / HOURS_PER_YEAR)


@cache
def published(group):
    return fit_published_route(models()[group].specimens, 0.95)


def paper_cable(g, exponent, exponent_bounds, shape, ln_l, b10, b10_bounds, b63, b10_km, by_route):
    name = f"Paper cable, {g}:"

    def fitted():
        return models()[g].coefficients["voltage"]

    return [
        Case(f"{name} exponent", PEER, exponent, lambda: fitted().value, rel=2e-6),
        Case(f"{name} its lower bound", SEPARATE, exponent_bounds[0], lambda: fitted().lower, rel=1e-4),
        Case(f"{name} its upper bound", SEPARATE, exponent_bounds[1], lambda: fitted().upper, rel=1e-4),
        Case(f"{name} shape", PEER, shape, lambda: models()[g].beta, rel=1e-5),
        Case(f"{name} ln L", SEPARATE, ln_l, lambda: models()[g].peak.log_likelihood, abs=1e-5),
        Case(f"{name} B10 at 6 kV, years", SEPARATE, b10, lambda: years(g, 0.1).value, rel=1e-4),
        Case(f"{name} B10, lower bound", SEPARATE, b10_bounds[0], lambda: years(g, 0.1).lower, rel=1e-3),
        Case(f"{name} B10, upper bound", SEPARATE, b10_bounds[1], lambda: years(g, 0.1).upper, rel=2e-3),
        Case(f"{name} B63.2, years", SEPARATE, b63, lambda: years(g, CHARACTERISTIC).value, rel=1e-4),
        Case(
            f"{name} B10 of 1 km, years", SEPARATE, b10_km, lambda: years(g, 0.1, 1000 / 3.5).value, rel=2e-4
        ),
        Case(
            f"{name} published route, 63.2 %",
            SEPARATE,
            by_route[0],
            lambda: published(g).exponent(CHARACTERISTIC).value,
            abs=1e-3,
        ),
        Case(
            f"{name} published route, 10 %",
            SEPARATE,
            by_route[1],
            lambda: published(g).exponent(0.1).value,
            abs=1e-3,
        ),
    ]


def lognormal():
    return models(distribution="lognormal")["used"]


def fluid():
    return models("insulating_fluid.csv")["all"]


def six_step():
    # The lower end of a two-sided 80 % interval is a one-sided 90 % bound.
    return models("six_step_times.csv", "six_step_schedule.csv", confidence=0.8, bounds="fisher")["all"]


def motorettes():
    return models("class_b_motorettes.csv")["all"]


def fluid_error():
    return math.sqrt(np.linalg.inv(fluid().peak.information)[2, 2])


FLUID = "Nelson 1970; a separate calculation"
MOTORS = "Nelson 1990; a separate calculation"
CASES = [
    *paper_cable(
        "used",
        7.53343,
        (5.4855, 10.992),
        1.44514,
        -39.39349,
        121.98,
        (2.981, 51539),
        578.85,
        2.437,
        (5.033, 4.166),
    ),
    *paper_cable(
        "new",
        8.49751,
        (5.6165, 14.689),
        1.01155,
        -47.12964,
        10634,
        (21.45, 4.55e9),
        98371,
        39.70,
        (6.549, 7.955),
    ),
    Case(
        "Paper cable, used, lognormal: exponent",
        SEPARATE,
        8.65002,
        lambda: lognormal().coefficients["voltage"].value,
        rel=1e-5,
    ),
    Case(
        "Paper cable, used, lognormal: σ",
        SEPARATE,
        1.04655,
        lambda: lognormal().coefficients["sigma"].value,
        rel=1e-5,
    ),
    Case(
        "Paper cable, used, lognormal: B10 at 6 kV, years",
        SEPARATE,
        841.82,
        lambda: lognormal().life_h(Service(6), 0.1)[0].value / HOURS_PER_YEAR,
        rel=1e-4,
    ),
    Case(
        "Insulating fluid: exponent",
        FLUID,
        17.869658,
        lambda: fluid().coefficients["voltage"].value,
        rel=1e-6,
    ),
    Case("Insulating fluid: its standard error", FLUID, 1.93677, fluid_error, rel=1e-5),
    Case("Insulating fluid: shape", FLUID, 0.833827, lambda: fluid().beta, rel=1e-6),
    Case(
        "Insulating fluid: B1 at 20 kV, min",
        FLUID,
        520.236,
        lambda: 60 * fluid().life_h(Service(20), 0.01)[0].value,
        rel=1e-5,
    ),
    Case(
        "Six steps: B10 at 2 V, h",
        ALTA,
        507.9438,
        lambda: six_step().life_h(Service(0.002), 0.1)[0].value,
        rel=1e-6,
    ),
    Case(
        "Six steps: its one-sided 90 % Fisher bound",
        ALTA,
        300.48,
        lambda: six_step().life_h(Service(0.002), 0.1)[0].lower,
        rel=1e-4,
    ),
    Case("Six steps: shape", ALTA, 2.678288, lambda: six_step().beta, rel=1e-6),
    Case("Six steps: exponent", ALTA, 3.998468, lambda: six_step().coefficients["voltage"].value, rel=1e-6),
    Case(
        "Motorettes: B, K", MOTORS, 9723.879, lambda: motorettes().coefficients["temperature"].value, rel=1e-6
    ),
    Case("Motorettes: shape", MOTORS, 3.072723, lambda: motorettes().beta, rel=1e-6),
]
