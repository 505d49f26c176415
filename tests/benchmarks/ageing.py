"""This times the ageing fit beside SciPy's least squares. --coverage [RUNS] tells how often its bounds hold."""

import math
import sys
from collections import defaultdict
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from statistics import NormalDist

sys.path.insert(0, str(Path(__file__).parents[1]))

import numpy as np
from scipy.optimize import brentq, least_squares

from cablelife.engine import ageing
from cablelife.engine.ageing.model.customary import oven_by_oven
from cablelife.engine.ageing.model.decline import EndPoint, fit_decline
from cablelife.engine.ageing.model.specimens import Specimens
from cablelife.engine.errors import NoEstimateError
from support.ageing import Truth
from timing import print_table, seconds

SERVICE_C = 90
WET = Truth(initial=50, power=0.6, half_h=15_000, sigma=0.15)
DESIGNS = {
    "3 ovens, 5 withdrawals of 5": (Truth(), {}),
    "3 ovens, 5 withdrawals of 1": (Truth(), {"each": 1, "unaged": 3}),
    "Wet, 6 withdrawals of 6": (
        WET,
        {"ovens_c": [135], "steps": (0.1, 0.2, 0.4, 0.6, 0.9, 1.2), "each": 6, "unaged": 6},
    ),
    "Wet, 3 withdrawals of 6": (WET, {"ovens_c": [135], "steps": (0.3, 0.6, 1.2), "each": 6, "unaged": 6}),
}


def with_all_bounds(test):
    fit = ageing.fit(*test)
    return fit.parameters(), fit.time_to_end_h(SERVICE_C), fit.temperature_index_c(), fit.halving_k()


def by_scipy(test, *, bounded):
    """Return the time to 50 % in service, which is a parameter here, and perhaps its profile bounds alone."""
    time_h, value, oven_c = test
    cooler = 1e4 / (oven_c + 273.15) - 1e4 / (SERVICE_C + 273.15)

    def residuals(parameters):
        ln_half_h, level, power, slope = parameters
        return np.log(value) - level + math.log(2) * (time_h / np.exp(ln_half_h + slope * cooler)) ** power

    best = least_squares(residuals, [11, 6, 1, 1.2], method="lm")
    if not bounded:
        return math.exp(best.x[0])

    def excess(ln_half_h):
        held = least_squares(lambda rest: residuals([ln_half_h, *rest]), best.x[1:], method="lm")
        return (held.cost / best.cost - 1) * (len(value) - 4) - 1.972**2

    return [math.exp(brentq(excess, best.x[0], best.x[0] + side, xtol=1e-4)) for side in (-0.5, 0.5)]


def speed():
    test = Truth().test(1, each=13)
    ours = ageing.fit(*test).time_to_end_h(SERVICE_C)
    theirs = [by_scipy(test, bounded=False), *by_scipy(test, bounded=True)]
    assert np.allclose(theirs, [ours.value, ours.lower, ours.upper], rtol=1e-3), (
        "both must solve the same problem"
    )
    peer = f"SciPy {version('scipy')} `least_squares`"
    print_table(
        [
            (
                "Fit of 200 specimens in three ovens",
                seconds(lambda: ageing.fit(*test), 51),
                peer,
                seconds(lambda: by_scipy(test, bounded=False), 51),
            ),
            (
                "With profile bounds on the time in service",
                seconds(lambda: ageing.fit(*test).time_to_end_h(SERVICE_C), 51),
                f"{peer} inside `brentq`",
                seconds(lambda: by_scipy(test, bounded=True), 21),
            ),
            ("With bounds on all seven estimates", seconds(lambda: with_all_bounds(test), 51), None, None),
        ]
    )


def _estimates_and_truths(truth, design, seed):
    test = truth.test(seed, **design)
    fit, total = ageing.fit(*test), math.hypot(truth.sigma, truth.batch_sigma)
    at_c = SERVICE_C if fit.activation_k else truth.reference_c
    half_h, parameters = float(truth.half_life_h(at_c)), fit.parameters()
    early_h = half_h * (1 + NormalDist().inv_cdf(0.1) * total / math.log(2)) ** (1 / truth.power)
    yield "Time", fit.time_to_end_h(at_c), half_h
    yield "10 % time", fit.time_to_end_h(at_c, share=0.1), early_h
    yield "Power", parameters["power"], truth.power
    yield "σ", parameters["sigma"], total
    if fit.activation_k:
        yield "B", parameters["activation_k"], truth.activation_k
        yield "Index", fit.temperature_index_c(), truth.index_c()
        yield "Halving", fit.halving_k(), truth.index_c(10_000) - truth.index_c()
        customary = oven_by_oven(fit_decline(Specimens.of(*test)), EndPoint(), 20_000, 0.95)
        for oven_c, time_h in customary.times_h.items():
            yield "One oven's time", time_h, float(truth.half_life_h(oven_c))
        if customary.index_c:
            yield "B, oven by oven", customary.activation_k, truth.activation_k
            yield "Index, oven by oven", customary.index_c, truth.index_c()


def coverage(runs):
    names = ["Time", "10 % time", "Power", "σ", "B", "Index", "Halving"]
    names += ["One oven's time", "B, oven by oven", "Index, oven by oven"]
    print(f"| Design | Shared error | {' | '.join(names)} | Time's lower bound too high | No fit |")
    print("|---" * (len(names) + 4) + "|")
    for title, (truth, design) in DESIGNS.items():
        for ratio in (0, 1) if design.get("each") != 1 else (0,):
            held, too_high, refused = defaultdict(list), [], 0
            for seed in range(runs):
                try:
                    rows = list(
                        _estimates_and_truths(replace(truth, batch_sigma=ratio * truth.sigma), design, seed)
                    )
                except NoEstimateError:
                    refused += 1
                    continue
                too_high.append((rows[0][1].lower or 0) > rows[0][2])
                for name, estimate, true in rows:
                    held[name].append((estimate.lower or -math.inf) <= true <= (estimate.upper or math.inf))
            shares = " | ".join(f"{100 * np.mean(held[name]):.1f}" if held[name] else "" for name in names)
            print(
                f"| {title} | {'σ' if ratio else 'none'} | {shares} | {100 * np.mean(too_high):.1f} | {refused} |",
                flush=True,
            )


if __name__ == "__main__":
    coverage(int((sys.argv[2:] or [400])[0])) if "--coverage" in sys.argv else speed()
