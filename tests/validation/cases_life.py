import math
from functools import cache

import numpy as np

from cablelife.engine.days import HOURS_PER_YEAR
from cablelife.engine.estimate import CHARACTERISTIC
from cablelife.engine.life.comparison import ratios
from cablelife.engine.life.model.published import fit_published_route
from cablelife.engine.life.model.stress import Service
from cablelife.engine.life.outcome import life_outcome, lives_on_other_courses, remaining_outcome
from cablelife.engine.life.service_ageing import service_ageing
from cablelife.engine.life.settings import Assumptions, FitSettings, ServiceSettings
from cablelife.engine.project.context import Context
from cablelife.engine.project.model import Project
from cablelife.engine.tasks.life.analysis import ANALYSIS
from support.life import logbook, models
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


def context_of(project, *settings):
    return Context(project.with_settings(FitSettings(bounds="likelihood"), *settings))


@cache
def example(circuit_length_m=None):
    service = ServiceSettings(voltage_kv=6, specimen_length_m=3.5, circuit_length_m=circuit_length_m)
    return context_of(ANALYSIS.examples[0].load(Project()), service)


def years_left(course, circuit_length_m=None, group="used"):
    context = example(circuit_length_m)
    if course == "steady":
        return context.shared(remaining_outcome).lives_h[group].scaled(1 / HOURS_PER_YEAR)
    return context.shared(lives_on_other_courses)[course].scaled(1 / HOURS_PER_YEAR)


def ageing():
    return example().shared(service_ageing).one_rate


def b10(name, *settings):
    return context_of(logbook(name), *settings).shared(life_outcome).lives_h["all"]


@cache
def compounds():
    return context_of(logbook("step_test.xlsx"), Assumptions(exponent=10)).shared(ratios)["Compound B"]


FULL_SIZE = ServiceSettings(
    voltage_kv=76,
    specimen_length_m=2,
    circuit_length_m=2000,
    cores=3,
    specimen_radii_mm=(1.4, 2.9),
    cable_radii_mm=(17, 31),
)
CASES += [
    Case(name, SEPARATE, value, actual, rel=3e-4)
    for name, value, actual in (
        ("Ageing in service: rate k, a year", 0.157537, lambda: ageing().rate_per_year().value),
        ("Ageing in service: ln L", -87.50175, lambda: ageing().joint.peak.log_likelihood),
        ("Ageing in service: strength kept", 0.6750, lambda: ageing().strength_ratio(0).value),
        ("Years left to a used specimen", 22.594, lambda: years_left("steady").value),
        ("Its lower bound", 5.755, lambda: years_left("steady").lower),
        ("Its upper bound", 42.09, lambda: years_left("steady").upper),
        ("The same, if strength falls in a straight line", 16.77, lambda: years_left("straight").value),
        ("The same, with √age", 44.09, lambda: years_left("root").value),
        ("The same, if ageing stops", 216.7, lambda: years_left("stopped").value),
        ("Years left to a new specimen", 42.418, lambda: years_left("steady", group="new").value),
        ("Years left to 1 km of used core", 1.6536, lambda: years_left("steady", 1000).value),
        ("Two compounds, n = 10: life ratio", 0.06595, lambda: compounds().life.value),
        ("Two compounds, n = 10: strength ratio", 0.76194, lambda: compounds().strength.value),
        (
            "One voltage, n = 10: B10 at 30 kV, h",
            341_498,
            lambda: b10("one_voltage.xlsx", Assumptions(exponent=10), ServiceSettings(voltage_kv=30)).value,
        ),
        (
            "Model cables, scaled by the radii: B10, years",
            4397.0,
            lambda: b10("model_cables.xlsx", FULL_SIZE).value / HOURS_PER_YEAR,
        ),
    )
]
CASES.append(
    Case(
        "Faults of 100 km of used core in a year",
        SEPARATE,
        5.43,
        lambda: example(1000).shared(remaining_outcome).faults["used"].value,
        abs=0.005,
    )
)
