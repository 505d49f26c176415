"""A brute-force screening estimate, written from the method's formulas alone, to check the adapted draws against."""

import numpy as np

from cablelife.engine.tandelta.model.courses import Histories


def histories_of(readings_e3, age_years=30.0, apart_years=5.0, level_e3=1.0, limit_e3=50.0):
    """Return histories with a row of readings each, which end at this age and are so many years apart."""
    readings = np.atleast_2d(np.array(readings_e3, float))
    ages = np.reshape(age_years, (-1, 1)) - apart_years * np.arange(readings.shape[1])[::-1]
    ones = np.ones(len(readings))
    return Histories(ages * ones[:, None], readings, level_e3 * ones, limit_e3 * ones)


def brute_force(ages, readings_e3, level_e3=1.0, limit_e3=50.0, draws=400_000, widened=1.0):
    """Return the 5, 50 and 95 % points of the years left, the share with no climb, and the effective draws.

    The draws are plain random ones. `widened` spreads those of the level, and weighs them back.
    """
    random, age = np.random.default_rng(0), ages[-1]
    share, power = random.uniform(0.2, 1, draws), random.uniform(-1, 0, draws)
    true, z = readings_e3[-1] * random.lognormal(0, 0.15, draws), random.normal(0, widened, draws)
    level = np.minimum(level_e3 * np.exp(0.5 * z), true)
    span = (limit_e3 / level) ** power - 1
    q = share * (1 - ((true / level) ** power - 1) / span)
    life, ln_weight = age / (1 - q), (z / widened) ** 2 / 2 - z**2 / 2
    for then, reading in zip(ages[:-1], readings_e3[:-1], strict=True):
        progress = np.maximum((then / life - 1 + share) / share, 0)
        ln_weight -= ((np.log(level / reading) + np.log1p(progress * span) / power) / 0.15) ** 2 / 2
    years, weight = np.maximum(life - age, 0), np.exp(ln_weight - ln_weight.max())
    order, weight = np.argsort(years), weight / weight.sum()
    points = np.interp([0.05, 0.5, 0.95], np.cumsum(weight[order]), years[order])
    return points, weight[level == true].sum(), 1 / (weight**2).sum()
