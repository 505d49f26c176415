"""How often the 95 % bounds of the Life curve's answers miss the truth on each side, on weak designs too.

Give a number of simulated tests for each design; the default is 400, which takes about half an hour.
"""

import math
import sys
from dataclasses import replace

import numpy as np
from scipy.integrate import quad
from scipy.optimize import brentq

from cablelife.engine.days import HOURS_PER_YEAR
from cablelife.engine.errors import NoEstimateError
from cablelife.engine.estimate import Estimate
from cablelife.engine.fitting.laws import WEIBULL
from cablelife.engine.lab.breakdowns import BREAKDOWNS
from cablelife.engine.life.model.assumed import Assumed, ln_demonstrated_h
from cablelife.engine.life.model.courses import COURSES
from cablelife.engine.life.model.fit import fit_specimens
from cablelife.engine.life.model.geometry import Core, Enlargement
from cablelife.engine.life.model.joint import Layout, fit_jointly
from cablelife.engine.life.model.remaining import AgeingFit
from cablelife.engine.life.model.stress import Service, StressTerms
from cablelife.engine.life.specimens import read_specimens
from cablelife.engine.tables.table import Table

N, SHAPE, SCALE_H, AT_KV = 8.0, 1.2, 3.0, 60.0
"""The true cable, whose scale holds at `AT_KV`."""
LEVELS_KV, SERVICE = 24 + 6.0 * np.arange(60), Service(12)
B10_H = SCALE_H * (AT_KV / 12) ** N * (-math.log(0.9)) ** (1 / SHAPE)


def stepped(random, dwells_min, kept=1.0):
    """Return a specimen for each dwell time, which is walked up the steps with no use of the engine."""
    times_h = []
    for dwell_h in np.array(dwells_min) / 60:
        used_h = np.append(0, np.cumsum((LEVELS_KV / AT_KV) ** N * dwell_h))
        times_h.append(
            np.interp(kept * SCALE_H * random.weibull(SHAPE), used_h, dwell_h * np.arange(len(used_h)))
        )
    size = len(times_h)
    columns = {"start_kv": [24.0] * size, "step_kv": [6.0] * size, "dwell_min": list(map(float, dwells_min))}
    return read_specimens(Table.of(BREAKDOWNS, columns | {"time_h": list(map(float, times_h))}))


def one_group(dwells_min, assumed, service=SERVICE, truth_h=B10_H):
    def design(random):
        model = fit_specimens(stepped(random, dwells_min), assumed=assumed)
        return lambda method: {"B10": (replace(model, method=method).life_h(service, 0.1)[0], truth_h)}

    return design


def time_limited(random):
    """Six specimens at one voltage, of which on average one or two break down."""
    limit_h, lives_h = 0.35 * SCALE_H, SCALE_H * random.weibull(SHAPE, 6)
    if (lives_h > limit_h).all():
        ln_lower = ln_demonstrated_h(np.full(6, math.log(limit_h * (AT_KV / 12) ** N)), SHAPE, 0.1, 1, 0.95)
        return lambda _: {"B10": (Estimate(math.nan, math.exp(ln_lower), None), B10_H)}
    columns = {"voltage_kv": [AT_KV] * 6, "time_h": np.minimum(lives_h, limit_h).tolist()}
    specimens = read_specimens(
        Table.of(BREAKDOWNS, columns | {"failed": (1.0 * (lives_h < limit_h)).tolist()})
    )
    model = fit_specimens(specimens, assumed=Assumed(N, SHAPE))
    return lambda method: {"B10": (replace(model, method=method).life_h(SERVICE, 0.1)[0], B10_H)}


def joint_fit(groups, layout, assumed):
    stress = StressTerms.from_specimens([specimen for group in groups for specimen in group])
    return fit_jointly(groups, layout, stress, WEIBULL, assumed)


def compared(dwells_min, assumed):
    def design(random):
        joint = joint_fit(
            [stepped(random, dwells_min, kept) for kept in (1, 0.1)], Layout.compared(2), assumed
        )
        return lambda method: {
            "Life ratio": (replace(joint, method=method).life_ratio(1), 0.1),
            "Strength ratio": (replace(joint, method=method).strength_ratio(1), 0.1 ** (1 / N)),
        }

    return design


def aged(dwells_min, assumed, kept, every_estimate):
    """New specimens, and ones that keep this share of their life after 20 years."""
    falls = {
        "steady": lambda years: kept ** (years / 20),
        "straight": lambda years: (1 - (1 - kept ** (1 / N)) * years / 20) ** N,
        "root": lambda years: kept ** math.sqrt(years / 20),
    }

    def exposure_h(course, years):
        return HOURS_PER_YEAR * quad(lambda age: 1 / falls[course](age), 20, 20 + years)[0]

    def life_left_h(course):
        longest = 20 / (1 - kept ** (1 / N)) - 21 if course == "straight" else 1000
        return HOURS_PER_YEAR * brentq(lambda years: exposure_h(course, years) - B10_H, 1e-6, longest)

    truths_h = {course: life_left_h(course) for course in (COURSES if every_estimate else ["steady"])}
    hazard = -math.log(0.9) * (exposure_h("steady", 1) / B10_H) ** SHAPE

    def design(random):
        groups = [stepped(random, dwells_min, share) for share in (kept, 1)]
        joints = {
            key: joint_fit(groups, Layout((1.0, 0.0), (0, 0), COURSES[key]), assumed) for key in truths_h
        }

        def estimates(method):
            fits = {key: AgeingFit(replace(joint, method=method), 20) for key, joint in joints.items()}
            lives = {
                f"Life left, {key}": (fit.lives_left_h([0], SERVICE, 0.1)[0], truths_h[key])
                for key, fit in fits.items()
            }
            lives["Rate of ageing"] = fits["steady"].rate_per_year(), -math.log(kept) / 20
            if every_estimate:
                lives["Faults in a year"] = Estimate(*np.exp(fits["steady"].ln_hazard(0, SERVICE, 1))), hazard
            return lives

        return estimates

    return design


def enlarged():
    """Return a larger cable in service, and its true B10 by the weakest link over its volume."""
    service = Service(30, length_ratio=1000, enlargement=Enlargement(Core(1.4, 2.9), Core(8, 13.5)))

    def hazard(core, voltage_kv):
        ln_ratio = math.log(core.outer_mm / core.inner_mm)
        return quad(lambda r: (voltage_kv / r / ln_ratio) ** (N * SHAPE) * r, core.inner_mm, core.outer_mm)[0]

    weaker = 1000 * hazard(service.enlargement.cable, 30) / hazard(service.enlargement.specimen, 12)
    return service, B10_H * weaker ** (-1 / SHAPE)


DESIGNS = {
    "One dwell time, 10 specimens, n assumed": one_group([5] * 10, Assumed(N)),
    "One dwell time, 6 specimens, n assumed": one_group([5] * 6, Assumed(N)),
    "5 and 10 min, 6 specimens each": one_group([5, 10] * 6, Assumed()),
    "1 and 60 min, 3 specimens each": one_group([1, 60] * 3, Assumed()),
    "6 specimens with a time limit, n and β assumed": time_limited,
    "Two groups of 10, one dwell time, n assumed": compared([5] * 10, Assumed(N)),
    "Two groups of 6, at 1 and 60 min": compared([1, 60] * 3, Assumed()),
    "Slight ageing: two groups of 8, n assumed": aged([5] * 8, Assumed(N), 0.6, False),
    "Ageing as in the example: two groups of 12, at 2 and 30 min": aged([2, 30] * 6, Assumed(), 0.04, True),
    "Scaled by the radii: 12 specimens, at 2 and 30 min": one_group([2, 30] * 6, Assumed(), *enlarged()),
}


def main(tests):
    print("| Design | Tests with a fit | Estimate | Calibrated | Likelihood ratio |")
    for seed, (name, design) in enumerate(DESIGNS.items()):
        random, misses = np.random.default_rng(seed), {}
        for _ in range(tests):
            try:
                estimates = design(random)
                both = [estimates(method) for method in ("calibrated", "likelihood")]
            except NoEstimateError:
                continue
            for what in both[0]:
                sides = [
                    (truth < (e.lower or 0), truth > (e.upper or math.inf))
                    for e, truth in (b[what] for b in both)
                ]
                misses.setdefault(what, []).append(sides)
        for what, missed in misses.items():
            cells = (f"{below:.1f} / {above:.1f}" for below, above in 100 * np.mean(missed, axis=0))
            print(f"| {name} | {len(missed)} | {what} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 400)
