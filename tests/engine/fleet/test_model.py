"""The fault model against a plain likelihood, closed forms and simulated fleets."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats

from cablelife.engine import fleet
from cablelife.engine.errors import InputError, NoEstimateError
from cablelife.engine.fleet.model.back_test import back_test
from cablelife.engine.fleet.model.fit import fit_model
from cablelife.engine.fleet.model.forecast import Forecast
from cablelife.engine.fleet.model.likelihood import THETA, Likelihood, Slots
from cablelife.engine.fleet.model.records import GRADES, Changes
from cablelife.engine.fleet.model.simulate import Truth
from cablelife.engine.tasks.fleet.words import back_test_verdict
from support.fleet import plain_fit, plain_likelihood, simulated

TESTED = Truth(tests_per_year=0.02, test_after_fault=0.7)


def public(records, **more):
    own = records.size, records.laid, records.fault_cable, records.fault_year
    tests = [(i, year, (None, *GRADES)[state]) for i, year, state in zip(*records.changes, strict=True)]
    group = [records.groups[one] for one in records.group]
    return fleet.fit(*own, start_year=records.start, end_year=records.end, group=group, tests=tests, **more)


def test_the_fit_is_that_of_a_plain_scipy_search():
    records = simulated(Truth(), 3000, 1)
    fit, (values, top) = public(records), plain_fit(records)
    rates = [fit.rates()[name].value for name in records.groups]
    assert [*rates, fit.shape, fit.frailty_variance] == pytest.approx(values, rel=1e-3)
    assert fit.log_likelihood == pytest.approx(top, abs=1e-4)


def test_the_bounds_of_a_small_fleet_lie_where_the_plain_profile_has_dropped():
    records = simulated(Truth(), 150, 2)
    fit, log_likelihood = public(records), plain_likelihood(records)
    for bound in (fit.parameters()["shape"].lower, fit.parameters()["shape"].upper):
        held = optimize.minimize(lambda x, b=bound: -log_likelihood(np.insert(x, 2, np.log(b))), [-3, -3, 0])
        assert 2 * (fit.log_likelihood + held.fun) == pytest.approx(3.841, abs=0.02)


@pytest.mark.parametrize("theta", [1e-7, 0.01, 1.5])
def test_the_derivatives_are_those_of_the_value(theta):
    records = simulated(TESTED, 300, 3)
    records = replace(records, factors={"x": np.random.default_rng(0).normal(size=300)})
    likelihood = Likelihood(records, Slots.of(np.array([0, 1]), 1))
    at, steps = np.array([theta, -3, -3.5, 2, 1.4, -0.3, 0.4, 1, 0.2]), 5e-8 * np.eye(9)
    ups, downs = ([likelihood(at + sign * step) for step in steps] for sign in (1, -1))
    for part, exact in ((0, likelihood(at).gradient), (1, likelihood(at).hessian)):
        numeric = np.array([(up[part] - down[part]) / 1e-7 for up, down in zip(ups, downs, strict=True)])
        assert numeric == pytest.approx(exact, rel=1e-3, abs=1e-2)


def test_the_truth_is_recovered_where_tests_follow_faults():
    fit = public(simulated(TESTED, 20_000, 4))
    found = {**fit.parameters(0.999), **fit.rates(0.999), **fit.multipliers(0.999)}
    truth = {"shape": 2.5, "frailty_variance": 1.2, "Type 1": 0.06, "Type 2": 0.02}
    for name, value in (truth | dict(zip(GRADES, TESTED.multipliers, strict=True))).items():
        assert found[name].lower < value < found[name].upper < 1.6 * found[name].lower, name


def test_a_test_that_follows_a_fault_proves_nothing_about_it():
    fit = public(simulated(replace(TESTED, multipliers=(1, 1, 1)), 20_000, 5))
    assert all(one.lower < 1 < one.upper for one in fit.multipliers(0.999).values())


def test_a_factor_is_recovered():
    records = simulated(Truth((0.06, 0.03)), 10_000, 6)
    fit = public(replace(records, groups=["all", "all"]), factors={"second": records.group})
    assert fit.multipliers()["second"].lower < 0.5 < fit.multipliers()["second"].upper


def test_no_frailty_is_a_valid_maximum():
    models = [fit_model(simulated(Truth(frailty_variance=0), 500, seed)) for seed in range(6)]
    zero = next(model for model in models if model.theta == 0)
    assert zero.estimate(THETA, 0.95).lower == 0 < zero.estimate(THETA, 0.95).upper < 0.6
    ahead = Forecast([zero])
    assert ahead.probability(5) == pytest.approx(1 - np.exp(-ahead.expected(5)))


def test_a_group_with_no_fault_is_pooled_and_never_forecast_as_zero():
    records = simulated(Truth((0.06, 0.0)), 600, 7)
    fit = public(records)
    assert 0 < fit.rates()["Type 2"].value < fit.rates()["Type 1"].value / 50
    assert (fit.forecast().expected_faults > 0).all()
    assert any("pooled" in text and "Type 2" in text for text in fit.warnings())
    model = fit_model(records)
    assert model.pooled == {model.slots.rates[1]}


def test_a_thin_worst_grade_leans_on_the_one_before_it():
    records = simulated(replace(TESTED, multipliers=(0.5, 3, 3)), 3000, 8)
    cable, year, state = records.changes
    changes = Changes(np.append(cable, 0), np.append(year, 2019.999), np.append(state.clip(0, 2), 3))
    found = public(replace(records, changes=changes)).multipliers()
    assert found["action_required"].value == pytest.approx(found["further_study"].value, rel=0.05)
    assert found["action_required"].lower < 1


@pytest.mark.parametrize("parts", [1, 2])
def test_the_years_until_a_chance_give_that_chance(parts):
    ahead = Forecast([fit_model(simulated(TESTED, 400, 9))] * parts)
    for chance in (0.1, 0.5):
        years = ahead.years_until(chance)
        reached = np.flatnonzero(np.isfinite(years))
        assert len(reached) > 200
        assert ahead.probability(years[reached], reached) == pytest.approx(chance, abs=1e-4)
        assert (ahead.probability(100)[np.isinf(years)] < chance).all()


def test_a_cables_bounds_follow_from_the_covariance():
    model = fit_model(simulated(TESTED, 800, 10))
    steps = 1e-6 * np.eye(len(model.parameters))
    moved = [Forecast([replace(model, parameters=model.parameters + step)]).expected(5) for step in steps]
    slopes = (np.log(moved) - np.log(Forecast([model]).expected(5))) / 1e-6
    errors = np.sqrt((model.covariance @ slopes * slopes).sum(axis=0))
    assert np.log(Forecast([model]).uncertainty(0, 5)[0]) == pytest.approx(1.96 * errors, rel=1e-3)


def test_the_range_of_a_total_is_a_negative_binomial_one():
    ahead = Forecast([replace(fit_model(simulated(Truth(), 200, 11)), search=None)])
    found = ahead.total(40, 20, 5)
    assert (found.lower, found.upper) == stats.nbinom(80, 2 / 3).interval(0.95)


def test_the_back_test_sees_nothing_of_its_last_years():
    records = simulated(TESTED, 15_000, 12)
    shuffled = np.where(records.fault_year < 2015, records.fault_cable, np.argmin(records.laid))
    later = records.changes._replace(state=np.where(records.changes.year > 2015, 3, records.changes.state))
    one, other = (
        back_test(Forecast([fit_model(own)]), own.size)
        for own in (records, replace(records, fault_cable=shuffled, changes=later))
    )
    assert one.forecast == other.forecast
    assert one.lead > 2 * one.lead_error
    assert "no better" not in back_test_verdict(one)
    assert "did no better" in back_test_verdict(other)


def test_what_cannot_be_fitted_is_named():
    own = {"start_year": 2000, "end_year": 2020}
    with pytest.raises(InputError, match="Fault 1 lies outside"):
        fleet.fit([1, 1], [1980, 2010], [0, 1], [2005, 2005], **own)
    with pytest.raises(InputError, match="laid_year"):
        fleet.fit([1, 1], [1980], [0], [2005], **own)
    with pytest.raises(NoEstimateError, match="needs 5 faults"):
        fleet.fit([1], [1980], [0], [2005], **own)
    records = simulated(Truth(), 500, 13)
    with pytest.raises(NoEstimateError, match=r"apart|settle"):
        public(records, factors={"the group again": records.group})
    with pytest.raises(NoEstimateError, match="apart"):
        fit_model(replace(records, factors={"never present": np.zeros(500)}))
