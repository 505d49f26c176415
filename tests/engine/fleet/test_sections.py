"""These tests hold the fit of cables made of sections against a plain likelihood and a utility's right values."""

import csv
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from cablelife.engine.fleet import study
from cablelife.engine.fleet.model.fit import fit_model
from cablelife.engine.fleet.model.forecast import Forecast
from cablelife.engine.fleet.model.likelihood import Likelihood, Slots
from cablelife.engine.fleet.model.records import Pieces, Records
from cablelife.engine.fleet.model.simulate import Truth
from cablelife.engine.tasks.fleet import forecast, words
from support import DATA
from support.sections import UTILITY, by_feeder, plain_fit, simulated_sections, utility, utility_context


def test_a_utilitys_untouched_exports_give_the_right_values():
    fleet, outlook = (utility_context().shared(step) for step in (study.fleet, study.outlook))
    model = fleet.forecast.models[0]
    rates = dict(zip(model.records.groups, np.exp(model.parameters[model.slots.rates]), strict=True))
    assert (len(fleet.rows), len(fleet.sections), fleet.forecast.fault_count) == (400, 1523, 240)
    # The reference counts a fault at its time of day, and the program at the start of its day.
    assert rates == pytest.approx({"PILC": 0.060398, "XLPE": 0.109565}, rel=3e-4)
    assert (model.parameters[model.slots.shapes[0]], model.theta) == pytest.approx(
        (2.96524, 0.59436), abs=2e-4
    )
    assert (model.log_likelihood, outlook.total.value) == pytest.approx((-858.966, 141.07), abs=0.006)
    worst = {fleet.names[at]: outlook.expected[at] for at in np.argsort(-outlook.expected)[:3]}
    assert worst == pytest.approx({"K1121": 3.936, "K1390": 3.428, "K1016": 1.888}, abs=6e-4)
    truth = dict(list(csv.reader((UTILITY / "truth.csv").read_text().splitlines()))[1:])
    ranks = stats.spearmanr(outlook.expected, [float(truth[name]) for name in fleet.names]).statistic
    assert ranks == pytest.approx(0.77, abs=0.01)
    assert not words.doubts(fleet)
    assert "109 sections" in words.cautions(utility_context())[0].fact


def test_a_log_of_feeders_alone_is_fitted_by_feeder_and_says_so():
    log = utility().tables["faults"]
    log = log.with_columns(column for column in log.columns if column.name not in ("from", "to"))
    context = utility_context(utility().with_tables(log))
    fleet = context.shared(study.fleet)
    assert (len(fleet.rows), fleet.forecast.fault_count) == (400, 240)
    assert fleet.forecast.models[0].log_likelihood == pytest.approx(
        plain_fit(fleet.forecast.records)[1], abs=1e-3
    )
    assert context.shared(study.outlook).total.upper > 141
    assert "each feeder as one cable" in forecast.answer(context).text


def named_or_removed(records):
    """Return the records with a section named for every third fault, and some sections that have been removed."""
    fault, piece, _ = records.suspects
    named = np.where(
        np.arange(len(records.fault_cable)) % 3, -1, piece[np.unique(fault, return_index=True)[1]]
    )
    gone = ~np.isin(records.pieces.cable, records.fault_cable) & (
        np.arange(len(records.pieces.cable)) % 7 == 0
    )
    pieces = records.pieces._replace(removed=np.where(gone, 2023.0, np.inf))
    faults = records.fault_cable, records.fault_year
    return Records.of_pieces(pieces, records.groups, *faults, records.start, records.end, fault_piece=named)


@pytest.mark.parametrize("known", [lambda records: records, by_feeder, named_or_removed])
def test_the_fit_is_that_of_a_plain_likelihood(known):
    records = known(simulated_sections(2500, 2))
    model, (values, log_likelihood) = fit_model(records), plain_fit(records)
    ours = [
        *np.exp(model.parameters[model.slots.rates]),
        model.parameters[model.slots.shapes[0]],
        model.theta,
    ]
    assert ours == pytest.approx(values, rel=5e-3, abs=2e-3)
    assert model.log_likelihood == pytest.approx(log_likelihood, abs=1e-3)


@pytest.mark.parametrize("known", [lambda records: records, by_feeder])
def test_the_derivatives_agree_with_differences(known):
    records = simulated_sections(600, 3, Truth((0.2, 0.3), tests_per_year=0.05))
    records = known(replace(records, factors={"x": np.sin(np.arange(len(records)))}))
    slots = Slots.of(np.array([0, 1]), 1)
    likelihood, at = Likelihood(records, slots), np.array([0.7, -2, -1.5, 2.4, 2.9, -0.3, 0.4, 1.1, 0.2])
    up, down = ([likelihood(at + sign * step) for step in 1e-5 * np.eye(len(at))] for sign in (1, -1))
    for order in (0, 1):
        differences = [(high[order] - low[order]) / 2e-5 for high, low in zip(up, down, strict=True)]
        assert likelihood(at)[order + 1] == pytest.approx(np.array(differences), rel=1e-5, abs=1e-5)


@pytest.mark.parametrize("seed", range(3))
def test_cutting_cables_into_like_sections_changes_nothing(seed):
    whole = simulated_sections(800, seed, Truth((0.2, 0.3), tests_per_year=0.05))
    whole = replace(whole, divided=None)
    cable = np.repeat(np.arange(len(whole)), 2)
    shares = np.tile([0.3, 0.7], len(whole))
    cut = replace(
        whole,
        divided=Pieces(
            cable, whole.size[cable] * shares, whole.laid[cable], whole.removed[cable], whole.group[cable]
        ),
    )
    results = []
    for model in map(fit_model, (whole, cut)):
        ahead = Forecast([model])
        factor, total = ahead.uncertainty(0, 5)
        results.append(
            [model.log_likelihood, total.upper, *factor, *ahead.probability(5), *ahead.years_until(0.3)]
        )
    assert results[0] == pytest.approx(results[1], rel=1e-4)


def test_an_insulation_that_only_patches_cables_is_pooled_and_never_forecast_as_nothing():
    records = simulated_sections(1500, 1)
    pieces = records.pieces
    patches = (pieces.size < 0.03) & (np.bincount(pieces.cable)[pieces.cable] > 3)
    pieces = pieces._replace(group=np.where(patches, 2, pieces.group))
    model = fit_model(replace(records, divided=pieces, groups=[*records.groups, "EPR"]))
    assert model.pooled == {model.slots.rates[2]}
    assert np.exp(model.parameters[model.slots.rates[2]]) > 0.01


def test_a_register_with_one_row_for_each_cable_keeps_its_released_results(run):
    files = DATA / "dirty" / "register.csv", DATA / "dirty" / "faults.csv"
    fit = run("fleet fit", *files)
    assert fit["log_likelihood"] == pytest.approx(-1210.0082269510863, rel=1e-12)
    assert list(fit["shape"].values()) == pytest.approx([2.70351444, 2.14890714, 3.28227588])
    assert list(fit["total_faults"].values()) == pytest.approx([124.58890106, 95, 156])
    assert fit["back_test"]["forecast"]["value"] == pytest.approx(100.41189323)
    assert list(fit["cables"][7].values())[1:] == [
        *map(pytest.approx, (0.1106138, 0.10208891, 0.089973, 0.135989, 4.896, 28.028)),
        [{"section": "K-108", "expected_faults": pytest.approx(0.1106138)}],
    ]
    plan = run("fleet plan", *files, "--budget", "300000", "--cost-per-km", "150000", "--fault-cost", "60000")
    benefits = [plan[key] for key in ("benefit", "benefit_bound", "oldest_first_benefit")]
    assert benefits == pytest.approx([119512.646562, 141550.75566, -45539.218445])
    actions = [(action["cable"], action["year"], action["stays"]) for action in plan["actions"]]
    assert (actions[:3], len(actions)) == (
        [("K-337", 2026, 0.975), ("K-139", 2026, 0.85), ("K-229", 2027, 0.975)],
        10,
    )
