"""How often 95 % bounds miss the truth on each side, and how often the model checks cry wolf.

Name any of `sample`, `ratio`, `life`, `tandelta` and `checks` to run those alone. Together they take about an hour.
"""

import math
import sys
from contextlib import suppress
from dataclasses import replace
from unittest.mock import patch

import numpy as np

from cablelife.engine import life
from cablelife.engine.errors import NoEstimateError
from cablelife.engine.fitting.laws import LOGNORMAL, WEIBULL
from cablelife.engine.lab.breakdowns import BREAKDOWNS
from cablelife.engine.life.model.checks import check_model, compare_groups
from cablelife.engine.life.model.fit import fit_specimens
from cablelife.engine.life.model.simulate import ConstantVoltage, Steps, TrueCable, simulate_tests
from cablelife.engine.life.model.stress import Service
from cablelife.engine.life.specimens import read_specimens
from cablelife.engine.project.context import Context
from cablelife.engine.project.model import Project
from cablelife.engine.tables.table import Table
from cablelife.engine.tandelta import simulate as ageing
from cablelife.engine.tandelta.lab import study as lab
from cablelife.engine.weibull.model.bounds import BoundsRequest
from cablelife.engine.weibull.model.ratio import scale_ratio
from cablelife.engine.weibull.model.sample import Sample
from cablelife.engine.weibull.model.single import fit_single
from cablelife.engine.weibull.model.two_parameter import fit_likelihood

SAMPLES, PAIRS, TESTS, SERIES, CHECKED = 3000, 600, 2000, 800, 500
KINDS = ("calibrated", "likelihood")
CABLE, STEPS = TrueCable(7.53, 1.45, 40, 3.0), Steps(30, 1000, 1.03)


def print_row(design, results, truths):
    """`results` has, for each test with an estimate, the estimates that belong to `truths`."""
    cells = []
    for estimates, truth in zip(zip(*results, strict=True), truths, strict=True):
        below = np.mean([truth < (estimate.lower or -math.inf) for estimate in estimates])
        above = np.mean([truth > (estimate.upper or math.inf) for estimate in estimates])
        cells.append(f"{100 * below:.1f} / {100 * above:.1f}")
    print(f"| {design} | {len(results):,} | {' | '.join(cells)} |", flush=True)


def sample():
    print(
        "| Design | Samples | B10, calibrated | B10, likelihood ratio | Shape, calibrated | Shape, likelihood ratio |"
    )
    designs = (
        *((WEIBULL, size, share) for size, share in ((5, 1), (12, 1), (6, 0.8), (10, 0.5), (20, 0.3))),
        (LOGNORMAL, 8, 0.7),
    )
    for law, size, share in designs:
        limit = math.exp(law.heights(share)) if share < 1 else math.inf
        results = []
        for values in np.exp(law.heights(np.random.default_rng(size).random((SAMPLES, size)))):
            try:
                fit = fit_single(
                    Sample.of(np.minimum(values, limit), values < limit), None, False, "likelihood", law
                )
            except NoEstimateError:
                continue
            requests = [BoundsRequest(0.95, kind, "two") for kind in KINDS]
            b10 = [fit.quantiles([0.1], request)[0] for request in requests]
            results.append([*b10, *(fit.parameters(request)[law.scatter] for request in requests)])
        stop = f"stopped when {100 * share:.0f} % are due" if share < 1 else "all fail"
        print_row(f"{law.title}, {size}, {stop}", results, [math.exp(law.heights(0.1))] * 2 + [1] * 2)


# Fewer runs than the product's make each bound noisier, and leave its coverage as it is.
@patch("cablelife.engine.weibull.model.ratio._MOST_RUNS", 600)
def ratio():
    print("| Design | Pairs | Ratio, calibrated | Ratio, likelihood ratio |")
    for sizes, shape, limit, design in (
        ((5, 5), 8, math.inf, "5 and 5, all fail"),
        ((10, 10), 8, 0.9, "10 and 10, stopped when 35 % of the stronger are due"),
        ((6, 12), 4, math.inf, "6 and 12, all fail, shapes 8 and 4"),
    ):
        random, results = np.random.default_rng(sum(sizes)), []
        for _ in range(PAIRS):
            drawn = random.weibull(8, sizes[0]), 0.8 * random.weibull(shape, sizes[1])
            with suppress(NoEstimateError):
                first, second = (fit_likelihood(Sample.of(np.minimum(v, limit), v < limit)) for v in drawn)
                results.append(
                    [scale_ratio(second, first, BoundsRequest(0.95, k, "two")).estimate for k in KINDS]
                )
        print_row(design, results, [0.8] * 2)


def life_curve():
    print(
        "| Design | Tests | B10, calibrated | B10, likelihood ratio | r, calibrated | r, likelihood ratio |"
    )
    stepped = {"start_kv": 30, "step_ratio": 1.03}
    designs = (
        ("Steps, 3 × 12", CABLE, STEPS, np.repeat([5.0, 15, 30], 12), stepped),
        ("Steps, 2 × 5", CABLE, STEPS, np.repeat([1.0, 60], 5), stepped),
        ("Constant, 3 × 4, with a time limit", CABLE, ConstantVoltage(10), np.repeat([33.0, 42, 55], 4), {}),
        (
            "Lognormal, constant, 3 × 3",
            TrueCable(7.53, 1, 40, 3.0, LOGNORMAL),
            ConstantVoltage(),
            np.repeat([33.0, 42, 55], 3),
            {},
        ),
    )
    for name, truth, procedure, settings, shared in designs:
        tests, results = simulate_tests(truth, procedure, settings.tolist(), TESTS, seed=1), []
        for time_h, failed in zip(tests.time_h, tests.failed, strict=True):
            columns = {key: [float(value)] * len(settings) for key, value in shared.items()}
            columns |= {
                procedure.setting_column: settings.tolist(),
                "time_h": time_h.tolist(),
                "failed": (1.0 * failed).tolist(),
            }
            specimens = read_specimens(Table.of(BREAKDOWNS, columns))
            try:
                models = [replace(fit_specimens(specimens, law=truth.law), method=kind) for kind in KINDS]
                b10 = [model.life_h(Service(6), 0.1)[0] for model in models]
                results.append([*b10, *(model.coefficients["voltage"] for model in models)])
            except NoEstimateError:
                continue
        print_row(name, results, [math.exp(truth.ln_b10_h(truth.parameters, 6))] * 2 + [truth.exponent] * 2)


def tandelta():
    print("| Design | Series | n, calibrated | n, likelihood ratio | B, calibrated | B, likelihood ratio |")
    truth, results = ageing.Truth(), []
    for seed in range(SERIES):
        law = Context(Project().with_tables(ageing.ageing_series(truth, seed=seed))).shared(lab.stress_model)
        both = [law.estimates(0.95, kind == "calibrated") for kind in KINDS]
        results.append([estimates[name] for name in ("exponent", "activation_k") for estimates in both])
    print_row("25 at four stresses", results, [truth.exponent] * 2 + [truth.activation_k] * 2)


def false_alarms():
    dwell_min = np.repeat([5, 15, 30], 12).tolist()
    times_h = simulate_tests(CABLE, STEPS, dwell_min, TESTS, seed=1).time_h[: 2 * CHECKED]
    models = [
        life.fit(time_h, start_kv=30, step_ratio=1.03, dwell_min=dwell_min)._model for time_h in times_h
    ]
    checks = [check_model(model) for model in models[:CHECKED]]
    pairs = [
        compare_groups({"a": a, "b": b})[0] for a, b in zip(models[:CHECKED], models[CHECKED:], strict=False)
    ]
    print("\n| Test at the 5 % level | False alarms |\n|---|---|")
    for results, name in (
        (checks, "residuals"),
        (checks, "regimes"),
        (pairs, "same_model"),
        (pairs, "same_exponent"),
    ):
        print(f"| {name} | {100 * np.mean([getattr(result, name).p < 0.05 for result in results]):.1f} % |")


if __name__ == "__main__":
    parts = {
        "sample": sample,
        "ratio": ratio,
        "life": life_curve,
        "tandelta": tandelta,
        "checks": false_alarms,
    }
    for part in sys.argv[1:] or parts:
        parts[part]()
