"""This module writes simulated fleets as files, and the likelihood plainly, apart from the program's own."""

from pathlib import Path

import numpy as np
from scipy import optimize, special

from cablelife.engine.days import date_at
from cablelife.engine.fleet.model.records import Records
from cablelife.engine.fleet.model.simulate import with_history

KITCHENER = Path(__file__).parents[3] / "shared" / "cases" / "fleet"


def random_cables(size, groups, start, end, random):
    """Return the records of so many cables of random age, length and group, with no faults or tests yet."""
    laid, none = random.uniform(start - 55, end - 2, size), np.zeros(0)
    group, names = random.integers(groups, size=size), [f"Type {place + 1}" for place in range(groups)]
    length_km = np.round(random.gamma(2, 0.25, size) + 0.02, 3)
    return Records(length_km, laid, np.full(size, np.inf), group, names, none.astype(int), none, start, end)


def simulated(truth, size, seed, start=2000.0, end=2020.0):
    random = np.random.default_rng(seed)
    return with_history(random_cables(size, len(truth.rates), start, end, random), truth, random)


def write(records, folder):
    """Write the register and the log into a folder, and return their paths."""
    cables = (
        f"C{i},{records.groups[group]},{1000 * km:.0f},{date_at(laid)}"
        for i, (group, km, laid) in enumerate(zip(records.group, records.size, records.laid, strict=True))
    )
    faults = (
        f"C{i},{date_at(year)}" for i, year in zip(records.fault_cable, records.fault_year, strict=True)
    )
    (register := folder / "register.csv").write_text("\n".join(["cable,insulation,length_m,laid", *cables]))
    (log := folder / "faults.csv").write_text("\n".join(["cable,date", *faults]))
    return register, log


def plain_likelihood(records):
    """Return the log-likelihood as a function of ln c for each group, ln β and ln θ, with no tests."""
    first = (np.maximum(records.start, records.laid) - records.laid) / 40
    last = (np.minimum(records.end, records.removed) - records.laid) / 40
    at, n = records.fault_cable, records.counts
    age = (records.fault_year - records.laid[at]) / 40

    def log_likelihood(x):
        level, (shape, theta) = records.size * np.exp(x[:-2])[records.group], np.exp(x[-2:])
        total = level * 40 / shape * (last**shape - first**shape)
        frailty = special.gammaln(1 / theta + n) - special.gammaln(1 / theta) + n * np.log(theta)
        return (
            np.log(level[at] * age ** (shape - 1)).sum()
            + (frailty - (1 / theta + n) * np.log1p(theta * total)).sum()
        )

    return log_likelihood


def plain_fit(records):
    """Return the rates, the shape and the frailty variance, and the log-likelihood."""
    log_likelihood, size = plain_likelihood(records), len(records.fault_cable)
    start = [*[np.log(0.03)] * len(records.groups), 0, 0]
    best = optimize.minimize(lambda x: -log_likelihood(x) / size, start, method="BFGS")
    return np.exp(best.x), -best.fun * size
