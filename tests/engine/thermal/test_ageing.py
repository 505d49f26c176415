import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cablelife.engine.estimate import Estimate
from cablelife.engine.tasks.thermal.wording import ageing_method, life_text
from cablelife.engine.thermal.ageing import AgeingSettings, remaining_life
from cablelife.engine.thermal.model.cable import CEILING_C
from cablelife.engine.thermal.model.tally import Tally
from support.thermal import PAPER, XLPE

USUAL = AgeingSettings()


def tallied(circuits, temperatures_c, step_h=1.0, settings=USUAL):
    tally, temperatures_c = Tally(circuits, settings), np.array(temperatures_c, dtype=float)
    tally.add(2 * temperatures_c, temperatures_c, step_h)
    return tally


def exactly(rate):
    return Estimate(rate, rate, rate)


def test_the_laws_in_closed_form():
    paper, xlpe = tallied([PAPER, XLPE], [[81, 70]]).life_used_per_year()
    assert (paper.value, paper.lower, paper.upper) == pytest.approx((4 / 40, 2**1.6 / 50, 2 ** (16 / 6) / 30))
    expected = [
        math.exp(b * (1 / 363.15 - 1 / 343.15)) / life for b, life in ((12_430, 40), (14_900, 50), (9900, 30))
    ]
    assert (xlpe.value, xlpe.lower, xlpe.upper) == pytest.approx(expected)


def test_either_law_serves_either_insulation():
    swapped = AgeingSettings(paper_law="arrhenius", xlpe_law="montsinger")
    near = [[69, 94]]
    rates = [
        [e.value for e in tallied([PAPER, XLPE], near, 1, s).life_used_per_year()] for s in (USUAL, swapped)
    ]
    assert rates[1] == pytest.approx(rates[0], rel=0.01)
    assert rates[1] != pytest.approx(rates[0], rel=1e-4)


def test_steps_are_weighted_and_unknown_ones_enter_no_sum():
    tally = tallied([PAPER, XLPE], [[73, np.nan], [np.nan, np.nan], [49, np.nan]], [1, 4, 3])
    paper, dead = tally.life_used_per_year()
    assert paper.value == pytest.approx((2 + 3 / 4) / 4 / 40)
    assert math.isnan(dead.value)
    assert (tally.peak_c[0], tally.peak_current_a[0], tally.above_limit_h[0]) == (73, 146, 1)
    assert tally.unknown_h.tolist() == [4, 8]


@given(st.integers(0, 10**6), st.integers(0, 50))
def test_chunks_add_up(seed, cut):
    values = np.random.default_rng(seed).uniform(10, 120, (50, 3))
    circuits = [PAPER, XLPE, PAPER]
    whole, pieces = tallied(circuits, values), tallied(circuits, values[:cut])
    pieces.add(2 * values[cut:], values[cut:], 1)
    assert pieces.above_limit_h.tolist() == (values > [50, 90, 50]).sum(axis=0).tolist()
    for at_once, in_pieces in zip(whole.life_used_per_year(), pieces.life_used_per_year(), strict=True):
        assert at_once.lower <= at_once.value <= at_once.upper
        assert vars(at_once) == pytest.approx(vars(in_pieces))


def test_overheating_uses_the_life_up():
    tally = tallied([XLPE], [[CEILING_C], [20]], [0.01, 8783.99])
    life = remaining_life({2030: tally.life_used_per_year()[0]}, "xlpe", USUAL)
    assert (life_text(life), life.end_year) == ("used up within a year", 2030)
    assert tally.overheated[0]


@pytest.mark.parametrize(("past", "years"), [("as_studied", 42.5), ("at_reference", 31.25), ("none", 62.5)])
def test_past_service(past, years):
    life = remaining_life({2020: exactly(0.016)}, "paper", AgeingSettings(past_service=past), 2000)
    assert life.years.value == pytest.approx(years)
    assert life.end_year == 2020 + int(years)
    assert "20 years of past service" in life.assumption


def test_the_range_allows_for_the_reference_life_in_past_and_future():
    (used,) = tallied([PAPER], [[65]]).life_used_per_year()
    life = remaining_life({2020: used}, "paper", AgeingSettings(past_service="at_reference"), 2010)
    assert vars(life.years) == pytest.approx({"value": 30, "lower": 20, "upper": 40})


def test_a_growing_rate_follows_the_geometric_series():
    life = remaining_life({2020: exactly(0.01), 2080: exactly(0.01 * 1.05**60)}, "paper", USUAL)
    assert life.years.value == pytest.approx(math.log(1 + 0.05 / 0.01) / math.log(1.05), abs=0.01)
    assert "not known" in life.assumption


@pytest.mark.parametrize(
    ("used", "text", "in_column"),
    [
        (Estimate(1e-5, 0, 1e-4), "not thermally limited", "over 100"),
        (Estimate(0.004, 0.001, 0.01), "not thermally limited (50 years at worst)", "over 100 (50 at worst)"),
        (Estimate(0.01, 0.001, 0.0125), "50.0 years (30 to over 100)", "50.0 (30 to over 100)"),
        (Estimate(0.03, 0.0125, 0.05), "used up (30 years at best)", "used up (30 at best)"),
        (Estimate(0.03, 0.025, 0.05), "used up", "used up"),
    ],
)
def test_wording_about_the_horizon(used, text, in_column):
    life = remaining_life({2020: used}, "paper", USUAL, 1970)
    assert (life_text(life), life_text(life, in_column=True)) == (text, in_column)
    assert life.limited == (life.end_year is not None) == ("limited" not in text)


def test_an_unknown_rate_gives_no_life():
    with pytest.raises(ValueError, match="unknown"):
        remaining_life({2020: exactly(math.nan)}, "paper", USUAL)


def test_constants_show_their_standing():
    assert "Mazzanti" in ageing_method(USUAL, "xlpe")
    assert "8 K (6 to 10 K). That constant is an assumption" in ageing_method(USUAL, "paper")
    assert "12 K (6 to 12 K). That constant is as entered" in ageing_method(
        USUAL.changed(paper_halving_k=12), "paper"
    )
