import math

import numpy as np

from cablelife.engine import weibull
from cablelife.engine.weibull.model.compare import rank_pairs
from cablelife.engine.weibull.model.goodness import goodness_of_fit
from cablelife.engine.weibull.model.sample import Sample
from cablelife.engine.weibull.model.two_parameter import fit_likelihood
from support import DATA
from support.validation import Case
from support.weibull import voltages_kv

SEPARATE = "A separate calculation"
PAPER = "Zec et al. 2026"
SAS = "Meeker and Escobar 1998, in SAS's manual"


def both(name, source, shape, scale, rel, *arguments, **options):
    return [
        Case(f"{name}: shape", source, shape, lambda: weibull.fit(*arguments, **options).shape, rel=rel),
        Case(f"{name}: scale", source, scale, lambda: weibull.fit(*arguments, **options).scale, rel=rel),
    ]


def tested(group, dwell_min):
    return goodness_of_fit(fit_likelihood(Sample.of(voltages_kv(group, dwell_min))))


def dwell_group(group, dwell_min, complete, darling, table_3, censored=0):
    name, values = f"{group.capitalize()}, {dwell_min} min", voltages_kv(group, dwell_min)
    return [
        *both(name, SEPARATE, *complete, 1e-5, values),
        Case(
            f"{name}: Anderson-Darling",
            f"{PAPER}, Table 5",
            darling,
            lambda: tested(group, dwell_min).anderson_darling.statistic,
            abs=1e-4,
        ),
        *both(
            f"{name}, specimen {censored + 1} censored",
            f"{PAPER}, Table 3",
            *table_3,
            4e-4,
            values,
            np.arange(12) != censored,
        ),
    ]


def mann_whitney(dwell_min, u):
    samples = {group: Sample.of(voltages_kv(group, dwell_min)) for group in ("used", "new")}
    return Case(
        f"Used against new, {dwell_min} min: Mann-Whitney U",
        SEPARATE,
        u,
        lambda: rank_pairs(samples)[0].u,
        abs=0,
    )


ALLOY = np.loadtxt(DATA / "alloy_three_parameter.csv", delimiter=",", skiprows=1).T
CASES = [
    *dwell_group("used", 5, (11.0169, 54.2313), 0.1627, (12.90475, 54.94231)),
    *dwell_group("used", 15, (13.6435, 45.7489), 0.4438, (15.58014, 46.21247)),
    *dwell_group("used", 30, (11.8807, 42.4437), 0.6565, (14.76141, 42.98015)),
    *dwell_group("new", 5, (8.0934, 78.0020), 0.4317, (9.44802, 79.37384)),
    *dwell_group("new", 15, (10.2730, 66.7540), 0.2393, (11.81388, 67.63602)),
    *dwell_group("new", 30, (10.5638, 63.9913), 0.1935, (11.40245, 64.67114), censored=1),
    Case(
        "Used, 5 min: Kolmogorov-Smirnov",
        SEPARATE,
        0.1283,
        lambda: tested("used", 5).kolmogorov_smirnov.statistic,
        abs=1e-4,
    ),
    *(mann_whitney(dwell_min, u) for dwell_min, u in ((5, 12), (15, 0), (30, 1))),
    *both("Alloy, three parameters", SAS, 1.3202, 93.2642, 5e-5, *ALLOY, threshold=True),
    Case(
        "Alloy, three parameters: threshold",
        SAS,
        92.9928,
        lambda: weibull.fit(*ALLOY, threshold=True).threshold,
        abs=1e-4,
    ),
    *both(
        "1 to 5, and a hundred survivors at 6",
        SEPARATE,
        1.215545,
        71.83222,
        1e-6,
        [1, 2, 3, 4, 5, 6],
        [1] * 5 + [0],
        counts=[1] * 5 + [100],
    ),
    *both(
        "Six values near 100,000",
        SEPARATE,
        872.5143,
        100072.04,
        1e-6,
        [99800, 99900, 100000, 100050, 100100, 100200],
    ),
    *both(
        "Survivors among the failures",
        SEPARATE,
        3.017019,
        87.95629,
        1e-6,
        [10, 30, 45, 49, 82, 90, 96, 100],
        [0, 1, 0, 1, 1, 1, 1, 0],
    ),
    *both("Three intervals", SEPARATE, 0.653056, 73.39314, 1e-6, [10, 100, 1000], after=[1, 10, 100]),
    *both(
        "500 to 800, with no third parameter",
        SEPARATE,
        6.684485,
        697.4550,
        1e-6,
        [500, 600, 700, 800],
        threshold=True,
    ),
    *both(
        "A zero, left-censored at 1",
        SEPARATE,
        0.895042,
        43.52763,
        1e-6,
        [1, 23, 19, 37, 38, 40, 36, 172],
        after=[0] + [math.nan] * 7,
    ),
]
