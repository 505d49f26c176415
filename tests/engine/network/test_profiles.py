"""Time zones, daylight saving, leap years and gaps."""

import numpy as np
import pandas as pd
import pytest

from cablelife.engine.errors import InputError
from cablelife.engine.network.columns import PROFILES
from cablelife.engine.network.profiles import built_in_profiles
from cablelife.engine.network.table_profiles import table_profiles
from cablelife.engine.tables.reading import read_text
from cablelife.engine.tables.table import Table
from cablelife.engine.tasks.network.method import period_text
from support.network import feeder_grid, profile_table


@pytest.fixture(scope="module")
def grid():
    return feeder_grid()


def topics(notes):
    return [note.topic for note in notes]


def read(grid, times, load=None):
    load = range(len(times)) if load is None else load
    return table_profiles(Table.of(PROFILES, {"time": [t.isoformat() for t in times], "load": load}), grid)


@pytest.mark.parametrize("zone", ["Europe/Berlin", "America/New_York", "Australia/Sydney"])
@pytest.mark.parametrize("step", ["30min", "1h"])
@pytest.mark.parametrize("offsets", [True, False])
def test_a_local_leap_year_is_regular(grid, zone, step, offsets):
    times = pd.date_range("2024-01-01", "2025-01-01", freq=step, tz=zone, inclusive="left")
    profiles = read(grid, times if offsets else times.tz_localize(None))
    assert len(profiles.days) * profiles.step_h == 366 * 24
    assert profiles.values[:, 0].tolist() == list(range(len(times)))
    assert np.diff(profiles.days) == pytest.approx(profiles.step_h / 24)
    assert topics(profiles.notes) == ["daylight_saving"]
    assert "1 leap day" in period_text(profiles)


def test_daily_values_across_a_clock_change(grid):
    profiles = read(grid, pd.date_range("2025-03-25", periods=10, freq="D", tz="Europe/Berlin"))
    assert (profiles.step_h, len(profiles.days)) == (24, 10)


def test_short_gaps_are_filled_and_long_ones_cut_out(grid):
    hours = [0, 1, 3, 4, 5, 6, 16, 17, 18, 19, 20, 21]
    load = [None if hour in (5, 21) else hour for hour in hours]
    profiles = read(grid, pd.Timestamp("2025-06-02") + pd.to_timedelta(hours, "h"), load)
    assert profiles.values[:, 0].tolist() == [0, 1, 2, 3, 4, 5, 6, 16, 17, 18, 19, 20]
    assert profiles.rows.tolist() == [0, 1, -1, 2, 3, 4, 5, 6, 7, 8, 9, 10]
    assert topics(profiles.notes) == ["part_year", "gaps_left_out", "gaps_filled"]
    assert "10 steps (45 % of the period), first at 2025-06-02 07:00" in profiles.notes[1].fact
    assert "2 steps, first at 2025-06-02 02:00" in profiles.notes[2].fact


def test_rows_in_any_order(grid):
    times = pd.date_range("2025-06-02", periods=50, freq="10min")
    for order in (np.arange(50)[::-1], np.random.default_rng(1).permutation(50)):
        profiles = read(grid, times[order], order)
        assert profiles.values[:, 0].tolist() == list(range(50))
        assert profiles.notes[-1].topic == "rows_sorted"


def test_a_loggers_jitter_is_no_irregularity(grid):
    jitter = pd.to_timedelta(np.random.default_rng(2).integers(0, 4, 30), "s")
    assert read(grid, pd.date_range("2025-06-02", periods=30, freq="15min") + jitter).step_h == 0.25


def test_a_repeated_row_is_dropped_once(grid):
    times = pd.date_range("2025-06-02", periods=4, freq="h")[[0, 1, 1, 2, 3]]
    profiles = read(grid, times, [5, 6, 6, 7, 8])
    assert profiles.values[:, 0].tolist() == [5, 6, 7, 8]
    assert "1 repeated time" in profiles.notes[-1].fact


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,load\n@00:00,1\n@01:00,1\n@01:00,2\n@02:00,1", "Row 4.*already in row 3"),
        ("time,load\n@00:00,1\n@01:00,1\n@02:00,1\n@03:25,1", "Row 5.*regular step is 1.00 h"),
        ("time,load\n@00:00,1\n@01:00Z,1", "Row 3.*UTC offset"),
        ("time,load.2\n@00:00,1\n@01:00,high\n@02:00,1", "Row 3.*“high” is not a number"),
        ("time,load.9\n@00:00,1", "no load with the index or name “9”"),
        ("time,demand\n@00:00,1", "no column of load or generation.*“demand”"),
        ("time,load [MW]\n@00:00,1", "no column of load or generation"),
        ("time,load.1,load.Load 1\n@00:00,1,2", "two columns"),
        ("time,load,sgen\n@00:00,1,\n@01:00,,1", "value in every column"),
    ],
)
def test_refusals_name_the_place(grid, text, message):
    with pytest.raises(InputError, match=message):
        table_profiles(read_text(text.replace("@", "2025-06-02T"), PROFILES), grid)


def test_a_misspelt_column_is_reported(grid):
    profiles = table_profiles(profile_table({"load": [1, 1], "lod.2": [1, 1]}), grid)
    assert "“lod.2”" in {note.topic: note.fact for note in profiles.notes}["unused_profiles"]


def test_the_built_in_year_peaks_at_one():
    profiles = built_in_profiles("urban", "PV3", "WP4")
    assert profiles.values.max(axis=0).tolist() == [1, 1, 1, 1]
    assert period_text(profiles).startswith(
        "35,136 steps of 15.0 min from 2016-01-01 00:00 to 2016-12-31 23:45"
    )
    assert "Open Database License" in profiles.source.credit


@pytest.mark.parametrize(
    ("load", "topic", "words"),
    [
        ([1] * 47 + [-999], "profile_spikes", "far beyond its usual size in 1 row, first in row 48"),
        ([1] * 47 + [-1], "negative_profile", "is negative in 1 row"),
        ([80] * 48, "large_factor", "by about 80."),
        ([None] * 24 + [1] * 24, "empty_cells", "“load” of the profiles is empty in 24 rows"),
    ],
)
def test_values_that_cannot_be_meant_are_pointed_out(grid, load, topic, words):
    (note,) = table_profiles(profile_table({"load": load}), grid).suspect_values
    assert note.topic == topic and words in note.fact and note.advice


def test_units_in_brackets(grid):
    text = "Time,Load (%),load.0 [kW]\n2025-01-01 00:00,80,500\n2025-01-01 01:00,60,250"
    profiles = table_profiles(read_text(text, PROFILES), grid)
    assert profiles.targets == {("load", None, "factor"): 0, ("load", 0, "p_mw"): 1}
    assert profiles.values[:, :2].tolist() == [[0.8, 0.5], [0.6, 0.25]]
