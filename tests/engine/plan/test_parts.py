"""These tests hold the replacing of parts against sums written out by hand, and against brute force."""

import itertools

import numpy as np
import pytest

from cablelife.engine.assets.columns import CABLES, STATIONS
from cablelife.engine.fleet.settings import TypedSettings
from cablelife.engine.network.cables import network_cables
from cablelife.engine.outages.study import outages
from cablelife.engine.plan import study
from cablelife.engine.plan.model.allocation import allocate
from cablelife.engine.plan.settings import BudgetSettings, PriceSettings
from cablelife.engine.project.context import Context
from cablelife.engine.project.model import Project
from cablelife.engine.report.text import as_text
from cablelife.engine.tables.reading import read_text
from cablelife.engine.tasks.plan import replacing, words

MIXED = (
    "cable,section,insulation,length_m,year_laid\nA,a1,PILC,300,1950\nA,a2,XLPE,500,2015\nA,a3,PILC,20,1960\n"
)


def planned(register=MIXED, job_cost=5000, fault_cost=60_000):
    settings = (
        TypedSettings(rate_per_km_year=0.06, shape=3),
        BudgetSettings(budget=1e6),
        PriceSettings(cost_per_km=150_000, fault_cost=fault_cost, job_cost=job_cost),
    )
    return Context(Project().with_tables(read_text(register, CABLES)).with_settings(*settings))


def costs_by_year(pieces, end):
    """Return what replacing these pieces, each a length in km and a year laid, costs in each of 101 years."""
    v, t, km = 1 / 1.04 ** np.arange(101), np.arange(101), sum(length for length, _ in pieces)
    old = sum(length * 0.8 * np.diff(((end - year - 0.5 + t) / 40) ** 3) for length, year in pieces)
    new = km * 0.8 * np.diff((t / 40) ** 3)
    for_ever = ((150_000 * km + 5000 + 60_000 * np.cumsum(v[:-1] * new)) / (1 - v[1:])).min()
    return 60_000 * np.append(0, np.cumsum(v[:-1] * old)) + v * for_ever


def test_only_the_paper_is_replaced_and_its_benefit_is_the_sum_by_hand():
    context = planned()
    plan = context.shared(study.plan)
    priced, paper, xlpe = plan.priced, [(0.3, 1950), (0.02, 1960)], [(0.5, 2015)]
    whole, part, rest = (
        costs_by_year(pieces, priced.fleet.forecast.records.end) for pieces in (paper + xlpe, paper, xlpe)
    )
    waiting = min(whole[5:].min(), part[5:].min() + rest[5:].min())
    assert priced.jobs_worth.benefit[0] == pytest.approx(waiting - whole[:5], abs=15)
    assert priced.worth.benefit[0] == pytest.approx(waiting - part[:5] - rest[5:].min(), abs=15)
    assert (plan.year[0], words.section_names(priced, 0), plan.cost) == (
        0,
        ["a1", "a3"],
        pytest.approx(53_000),
    )
    text = as_text(replacing.summary(context))
    assert "PILC only, 320 of 820 m" in text and "a1, a3" in text
    with_plan, without, _ = context.shared(study.outcomes)
    assert without.faults.sum() == pytest.approx(priced.fleet.forecast.expected(5)[0])
    assert with_plan.faults.sum() == pytest.approx(
        priced.fleet.forecast.expected_by_piece(5)[1] + 0.32 * 0.8 / 8**3
    )


def test_a_fixed_cost_keeps_scraps_in_the_ground_and_its_lack_is_pointed_out():
    scrap = MIXED.replace("300,1950", "5,1950")
    free = planned(scrap, job_cost=None)
    assert free.shared(study.plan).replaced and replacing.cautions(free)[0].topic == "no_job_cost"
    assert not planned(scrap).shared(study.plan).replaced


def test_a_cable_that_is_old_throughout_is_one_job():
    plan = planned(MIXED.replace("2015", "1962"), fault_cost=200_000).shared(study.plan)
    assert (words.extent(plan.priced, 0), plan.cost) == ("All, 820 m", pytest.approx(128_000))


@pytest.mark.parametrize("seed", range(15))
def test_the_choice_among_jobs_is_that_of_brute_force(seed):
    random, cable = np.random.default_rng(seed), np.array([0, 0, 0, 1, 1, 2, 3, 3])
    price, budgets = random.integers(1, 9, 8).astype(float), random.integers(0, 12, 2).astype(float)
    benefit = price[:, None] * (random.normal(1, 1, (8, 1)) + random.normal(0, 0.3, (8, 2)))
    options = [[None, *itertools.product(np.flatnonzero(cable == k), (0, 1))] for k in range(4)]
    plans = (list(filter(None, picks)) for picks in itertools.product(*options))
    best = max(
        sum(benefit[pick] for pick in picks)
        for picks in plans
        if all(sum(price[job] for job, year in picks if year == now) <= budgets[now] for now in (0, 1))
    )
    allocation = allocate(benefit, price, budgets, cable)
    assert allocation.exact and allocation.benefit == pytest.approx(best) and best <= allocation.bound + 1e-9
    assert np.bincount(cable, allocation.year >= 0).max() <= 1


def test_a_cable_is_rated_by_its_weakest_section():
    kinds = {"thin paper": "NAKBA 3x95", "thick": "NA2XS2Y 1x240"}
    rows = [f"{name},{kind},100,1990,10,150" for name, kind in kinds.items()]
    rows += [
        f"both,{kind},{length},1990,10,150" for kind, length in zip(kinds.values(), (5, 900), strict=True)
    ]
    register = read_text(
        "\n".join(["cable,type,length_m,year_laid,system_kv,peak_load_a", *rows[::-1]]), CABLES
    )
    cables = network_cables(Context(Project().with_tables(register))).items
    ratings = {cable.name: cable.rating_a for cable in cables}
    assert ratings["both"] == ratings["thin paper"] < 0.7 * ratings["thick"]


def test_outages_go_by_cables_whose_sections_run_from_joint_to_joint():
    header, stations = "cable,from,to,length_m\n", "station,supply,customers\nS,yes,0\nA,,10\nB,,30\n"
    results = []
    for rows in ("K1,S,A,300\nK2,A,B,200\n", "K1,J1,A,200\nK1,S,J1,100\nK2,A,B,150\nK2,B,A,50\n"):
        project = Project().with_tables(read_text(header + rows, CABLES), read_text(stations, STATIONS))
        result = Context(project).shared(outages)
        results.append([*result.customer_hours, *result.wiring.length_km])
    assert results[0] == pytest.approx(results[1]) and len(results[0]) == 4


@pytest.mark.parametrize(("peak_a", "sections"), [(260, ["a1"]), (600, ["a1", "a2"])])
def test_an_overload_requires_only_the_sections_that_cannot_carry_it(peak_a, sections):
    rows = f"A,a1,NAKBA 3x95,50,1970,10,{peak_a}\nA,a2,NA2XS2Y 1x240,900,2015,10,{peak_a}"
    context = planned(f"cable,section,type,length_m,year_laid,system_kv,peak_load_a\n{rows}", fault_cost=100)
    plan = context.shared(study.plan)
    assert (plan.fixed, words.section_names(plan.priced, 0)) == ({0}, sections)
