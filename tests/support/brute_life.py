"""The life likelihood written the slow, plain way, to check the engine against."""

import numpy as np
from scipy.optimize import minimize, minimize_scalar
from scipy.stats import weibull_min


def exposure(time_h, start_kv, ratio, dwell_h, exponent, reference_kv):
    steps = np.arange(int(np.max(time_h / dwell_h)) + 1)
    held_h = np.clip(time_h[:, None] - steps * dwell_h[:, None], 0, dwell_h[:, None])
    rates = (start_kv * ratio**steps / reference_kv) ** exponent
    return held_h @ rates, rates[(np.ceil(time_h / dwell_h) - 1).astype(int)]


def log_likelihood(test, ln_scale_h, shape, exponent, reference_kv=40.0):
    total, rate = exposure(
        test["time_h"], test["start_kv"], test["step_ratio"], test["dwell_min"] / 60, exponent, reference_kv
    )
    scaled = total / np.exp(ln_scale_h)
    broke = weibull_min.logpdf(scaled, shape) + np.log(rate) - ln_scale_h
    return np.where(test["failed"], broke, weibull_min.logsf(scaled, shape)).sum()


def profile_of_b10(test, life_h, voltage_kv, exponents):
    """The highest log-likelihood with this B10, by a grid over the exponent and a search between its nodes."""

    def negative(exponent):
        total, rate = exposure(
            test["time_h"], test["start_kv"], test["step_ratio"], test["dwell_min"] / 60, exponent, voltage_kv
        )

        def at_shape(ln_shape):
            z = np.minimum(np.exp(ln_shape) * np.log(total / life_h) + np.log(-np.log(0.9)), 100)
            return (np.exp(z) - test["failed"] * (z + ln_shape + np.log(rate / total))).sum()

        grid = np.linspace(-6, 6, 25)
        best = grid[np.argmin([at_shape(node) for node in grid])]
        return minimize_scalar(at_shape, bounds=(best - 0.5, best + 0.5), method="bounded").fun

    best = np.argmin([negative(exponent) for exponent in exponents])
    between = exponents[max(best - 1, 0)], exponents[min(best + 1, len(exponents) - 1)]
    return -minimize_scalar(negative, bounds=between, method="bounded").fun


def simulated_test(
    seed, per_dwell=12, dwells_min=(5, 15, 30), exponent=7.5, shape=1.45, stop_kv=1e9, scale_h=3.0
):
    """Found by walking each specimen up the steps, with no use of the engine."""
    random, rows = np.random.default_rng(seed), []
    for dwell_min in np.repeat(dwells_min, per_dwell):
        left, time_h, voltage_kv = scale_h * random.weibull(shape), 0.0, 30.0
        while voltage_kv <= stop_kv and (used := (voltage_kv / 40) ** exponent * dwell_min / 60) < left:
            left, time_h, voltage_kv = left - used, time_h + dwell_min / 60, voltage_kv * 1.03
        failed = voltage_kv <= stop_kv
        rows.append((time_h + (left / (voltage_kv / 40) ** exponent if failed else -1e-6), dwell_min, failed))
    time_h, dwell_min, failed = np.array(rows).T
    return {"time_h": time_h, "failed": failed, "start_kv": 30.0, "step_ratio": 1.03, "dwell_min": dwell_min}


def profile_of_life_left(lots, life_years, age_years, voltage_kv, start):
    """The highest log-likelihood at which 10 % of cables of this age fail within this life, as ageing goes on.

    `lots` pairs each test with its years in service. `start` holds guesses of the shape and the exponent.
    """

    def negative(parameters, rate):
        shape, exponent = np.exp(parameters)
        stopped_h = 8766 * (np.expm1(rate * life_years) / rate if rate else life_years)
        ln_scale_h = np.log(stopped_h) - np.log(-np.log(0.9)) / shape + exponent * np.log(voltage_kv / 40)
        with np.errstate(all="ignore"):
            total = sum(
                log_likelihood(test, ln_scale_h + rate * (age_years - years), shape, exponent)
                for test, years in lots
            )
        return -total if np.isfinite(total) else 1e300

    def at_rate(rate):
        return minimize(
            negative, np.log(start), (rate,), "Nelder-Mead", options={"fatol": 1e-6, "xatol": 1e-4}
        ).fun

    return -minimize_scalar(
        at_rate, bounds=(0, 25 / life_years), method="bounded", options={"xatol": 1e-4}
    ).fun
