import math
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import exp1

from cablelife.engine.errors import InputError
from cablelife.engine.thermal.library import cable_library
from cablelife.engine.thermal.model.cable import CEILING_C, Circuit, Installation
from cablelife.engine.thermal.model.heating import Heating
from cablelife.engine.thermal.model.steady import rating
from support.thermal import HIGH_VOLTAGE, PAPER, XLPE, circuit, finite_volumes, temperatures

THREE = [PAPER, XLPE, HIGH_VOLTAGE]
RATINGS_A = np.array([rating(buried).current_a for buried in THREE])


@pytest.mark.parametrize("buried", THREE, ids=lambda buried: buried.cable.name)
@pytest.mark.parametrize(
    ("loads", "step_h"), [((1, 1, 2, 2, 0, 1.5), 0.25), ((1, 0, 1.3), 6), ((3, 3, 0), 1 / 60)]
)
def test_agrees_with_finite_volumes(buried, loads, step_h):
    currents_a = rating(buried).current_a * np.array(loads)
    assert temperatures(buried, currents_a, step_h) == pytest.approx(
        finite_volumes(buried, currents_a, step_h), abs=0.4
    )


def test_late_heating_follows_line_sources_with_their_images():
    laid = {"depth_m": 1.2, "soil_resistivity_km_w": 1.5, "neighbours": 2, "spacing_m": 0.4, "voltage_kv": 0}
    buried, current_a = circuit("PILC-10kV-3x95-Al", **laid), 5.0
    times_h = np.array([100, 300, 1000, 3000, 10_000, 100_000])
    reach = 4 * times_h * 3600 / (1.5 * 2e6)
    sources = ((1, 0.0275), (-1, 2.4), (2, 0.4), (-2, math.hypot(0.4, 2.4)))
    soil = 1.5 / (4 * math.pi) * sum(n * exp1(distance**2 / reach) for n, distance in sources)
    expected_k = 3 * current_a**2 * 0.32e-3 * (0.8046 / 3 + 0.1335 + 0.0887 + soil)
    rise_k = temperatures(buried, np.full(6, current_a), np.diff(times_h, prepend=0)) - 20
    assert rise_k == pytest.approx(expected_k, rel=0.012)


def test_every_type_ends_at_its_limit_under_its_rating():
    laid = Installation(1.1, 1.7, ground_c=12, neighbours=3)
    circuits = [Circuit(cable, laid) for cable in cable_library().values()]
    ratings_a, limits_c = (
        [rating(buried).current_a for buried in circuits],
        [buried.limit_c for buried in circuits],
    )
    assert Heating(circuits).advance([ratings_a], 1e7)[0] == pytest.approx(limits_c, abs=0.02)
    settled = Heating(circuits)
    settled.settle(ratings_a)
    assert settled.advance([ratings_a] * 30, 0.25) == pytest.approx(np.tile(limits_c, (30, 1)), abs=1e-4)


@given(st.integers(0, 10**6), st.lists(st.integers(0, 90), max_size=4))
def test_chunks_and_company_change_nothing(seed, cuts):
    rng = np.random.default_rng(seed)
    currents_a = rng.uniform(0, 1.5, (90, 3)) * RATINGS_A
    currents_a[rng.random((90, 3)) < 0.1] = np.nan
    currents_a[rng.integers(90), 0] *= 20
    steps_h = np.repeat(rng.choice([0, 0.01, 0.25, 1, 30], 3), 30)
    heating = Heating(THREE)
    pieces = [heating.advance(currents_a[a:b], steps_h[a:b]) for a, b in pairwise([0, *sorted(cuts), 90])]
    alone = np.column_stack(
        [temperatures(buried, currents_a[:, i], steps_h) for i, buried in enumerate(THREE)]
    )
    assert np.vstack(pieces) == pytest.approx(alone, abs=1e-6, nan_ok=True)


@pytest.mark.parametrize("step_h", [0.25, 1, 24, 500])
def test_splitting_a_step_changes_little(step_h):
    currents_a = np.outer([1, 0.2, 1.2], RATINGS_A)
    fine = Heating(THREE).advance(np.repeat(currents_a, 50, axis=0), step_h / 50)[49::50]
    assert Heating(THREE).advance(currents_a, step_h) == pytest.approx(fine, abs=0.1)


def test_an_idle_cable_follows_the_seasons():
    buried = circuit("PILC-10kV-3x95-Al", ground_c=10, ground_swing_k=6, warmest_day=200, voltage_kv=0)
    year_c = temperatures(buried, np.zeros(365), 24, start_day=100.5)
    assert (year_c.max(), year_c.min()) == pytest.approx((16, 4), abs=0.01)
    assert year_c.argmax() + 102 == 200
    assert rating(buried).ground_c == 16


def test_a_warm_start_is_close_to_the_tenth_year():
    buried = circuit("XLPE-20kV-1x150-Al", ground_c=11, ground_swing_k=5, neighbours=1)
    year_a = (220 + 50 * np.cos(2 * np.pi * np.arange(365) / 365.25))[:, None]
    step_h, slow, quick = 8766 / 365, Heating([buried]), Heating([buried])
    slow.advance(np.tile(year_a[2::5], (8, 1)), 5 * step_h)
    slow.advance(year_a, step_h)
    quick.warm_start(year_a[-28:], step_h, long_run_a=np.sqrt(np.mean(year_a**2)))
    expected_c = slow.advance(year_a[:60], step_h)
    assert quick.advance(year_a[:60], step_h) == pytest.approx(expected_c, abs=0.6)
    assert expected_c[0, 0] - temperatures(buried, year_a[:1], step_h)[0] > 15


def test_a_warm_start_uses_the_known_currents():
    heating = Heating([PAPER, XLPE])
    heating.warm_start([[RATINGS_A[0], np.nan], [np.nan, np.nan]], 0.25)
    assert heating.temperature_c == pytest.approx([50, 20], abs=0.1)


def test_an_unknown_current_gives_no_temperature_and_is_not_zero():
    gappy = temperatures(PAPER, [150, np.nan, np.nan, 150], 1)
    assert np.isnan(gappy).tolist() == [False, True, True, False]
    assert gappy[-1] == pytest.approx(temperatures(PAPER, [150] * 4, 1)[-1])


@pytest.mark.parametrize("current_a", [700, 5e3, 1e200, np.inf])
@pytest.mark.parametrize("step_h", [0.25, 24, 8760])
def test_a_runaway_stops_at_the_ceiling(current_a, step_h):
    conductor_c = Heating([PAPER, PAPER]).advance([[current_a, 100]] * 40 + [[0, 100]] * 40, step_h)
    assert conductor_c[39, 0] == CEILING_C
    assert ((conductor_c > 14.9) & (conductor_c <= CEILING_C)).all()
    assert conductor_c[:, 1] == pytest.approx(temperatures(PAPER, [100] * 80, step_h))


def test_settling_at_a_runaway_current_stops_at_the_ceiling():
    heating = Heating([PAPER])
    heating.settle(5000)
    assert heating.temperature_c == pytest.approx([CEILING_C])
    assert 15 < heating.advance([[0]], 8760)[0, 0] < 20


def test_no_circuits_and_no_steps():
    assert Heating([]).advance(np.zeros((5, 0)), 1).shape == (5, 0)
    assert Heating([PAPER]).advance(np.zeros((0, 1)), 1).shape == (0, 1)


@pytest.mark.parametrize(
    ("currents_a", "step_h", "words"),
    [([1, 2], 1, "steps by 1 circuits"), ([[1]], -1, "not negative"), ([[1]], [1, 2], "one for each")],
)
def test_refuses_misshapen_input(currents_a, step_h, words):
    with pytest.raises(InputError, match=words):
        Heating([PAPER]).advance(currents_a, step_h)


def test_neighbours_add_the_standards_mutual_resistance():
    t4 = [rating(circuit("XLPE-20kV-1x150-Al", neighbours=n)).thermal_resistances_km_w[3] for n in (0, 3)]
    images = (math.hypot(0.25, 1.6) / 0.25) ** 2 * math.hypot(0.5, 1.6) / 0.5
    assert t4[1] - t4[0] == pytest.approx(3 / (2 * math.pi) * math.log(images))


def test_ground_above_the_limit_leaves_no_rating_but_a_temperature():
    hot = circuit("PILC-10kV-3x95-Al", ground_c=60)
    assert rating(hot).current_a == 0
    assert temperatures(hot, [rating(hot, 80).current_a], 1e6) == pytest.approx([80], abs=0.05)


@pytest.mark.parametrize(
    ("laid", "words"),
    [
        ({"depth_m": 80}, "depth must lie between 0.2 and 30 m"),
        ({"soil_resistivity_km_w": math.nan}, "resistivity"),
        ({"neighbours": 1.5}, "whole"),
        ({"neighbours": 1, "spacing_m": 0.05}, "0.076 m wide"),
        ({"bonding": "none"}, "both_ends"),
    ],
)
def test_refuses_an_impossible_installation(laid, words):
    with pytest.raises(InputError, match=words):
        circuit("XLPE-20kV-1x150-Al", **laid)
