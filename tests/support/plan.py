"""This module sets replacement problems, and solves them with SciPy."""

from functools import cache

import numpy as np
from scipy import optimize, sparse

from cablelife.engine.fleet.model.fit import fit_model, typed_model
from cablelife.engine.fleet.model.forecast import Forecast
from cablelife.engine.fleet.model.records import Records
from cablelife.engine.fleet.model.simulate import Truth
from cablelife.engine.plan.model.economics import Economics
from support.fleet import simulated


def worked(fault_cost):
    """Return the economics of one cable of 0.8 km, laid in 1966, with two faults from 2006 to 2026."""
    cable = np.array([0.8]), np.array([1966.0]), np.array([np.inf]), np.array([0])
    records = Records(*cable, ["old", "new"], np.array([0, 0]), np.array([2010.0, 2020.0]), 2006, 2026)
    model = typed_model(records, 0.06, 2.5, 1.2, (1, 1, 1))
    model.parameters[model.slots.rates[1]] = np.log(0.02)
    return Economics(
        Forecast([model]), np.array([0]), np.array([120_000.0]), np.array([float(fault_cost)]), 1, 0.04
    )


@cache
def simulated_economics(size, fault_cost, seed=1):
    records = simulated(Truth(), size, seed)
    costs = np.full(size, float(fault_cost))
    return Economics(Forecast([fit_model(records)]), np.arange(size), 150_000 * records.size, costs, 1, 0.04)


def linear_programme(benefit, price, budgets, seconds=None):
    """Return the bound or, given some seconds, the best whole plan that HiGHS finds in them."""
    cables, years = np.nonzero(benefit > 0)
    at = np.arange(len(cables))
    rows = [
        sparse.csr_array((np.ones(len(at)), (cables, at))),
        sparse.csr_array((price[cables] / 1e5, (years, at)), shape=(len(budgets), len(at))),
    ]
    limits = optimize.LinearConstraint(
        sparse.vstack(rows), ub=np.append(np.ones(rows[0].shape[0]), budgets / 1e5)
    )
    whole = {"integrality": 1, "options": {"time_limit": seconds}} if seconds else {}
    return (
        -1e5
        * optimize.milp(
            -benefit[cables, years] / 1e5, constraints=limits, bounds=optimize.Bounds(0, 1), **whole
        ).fun
    )
