"""This module simulates ageing series and field measurements with a known truth. Every number is made up."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from cablelife.engine.days import HOURS_PER_YEAR
from cablelife.engine.tables.spec import Column, TableSpec
from cablelife.engine.tables.table import Cell, Source, Table
from cablelife.engine.tandelta.field.columns import MEASUREMENTS, NOTES
from cablelife.engine.tandelta.lab.columns import READ_FREQUENCY, SERIES, SPECIMEN_INSULATION
from cablelife.engine.tandelta.model.curve import Curve
from cablelife.engine.units import ZERO_CELSIUS_K


@dataclass(frozen=True)
class Truth:
    """The truth holds the constants of a simulated ageing test. Its deviations are of natural logarithms."""

    curve: Curve = Curve(30_000, 5, 1.5)  # noqa: RUF009 (it is frozen)
    span_deviation: float = 0.12
    level_deviation: float = 0.04
    reading_deviation: float = 0.02
    critical_scale_e3: float = 42
    critical_shape: float = 7
    onset_h: float = 7000
    onset_deviation: float = 0.08
    exponent: float = 4
    activation_k: float = 7000
    ageing_factor: float = 60
    reference_kv: float = 18
    reference_c: float = 80


class Group(NamedTuple):
    """A group is a number of specimens with one ageing stress and one age in service."""

    name: str
    size: int
    voltage_kv: float = 18
    temperature_c: float = 80
    service_years: float = 0


GROUPS = (
    Group("Combined", 6),
    Group("Electrical", 4, 24, 55),
    Group("Thermal", 4, 12, 100),
    Group("Hard", 3, 22, 90),
    Group("20 years", 4, service_years=20),
    Group("40 years", 4, service_years=40),
)
_READ_C = 20.0


def ageing_series(
    truth: Truth,
    groups: Sequence[Group] = GROUPS,
    seed: int = 0,
    *,
    studies: bool = False,
    boost: float = 1.1,
) -> Table:
    """Return the table of a simulated ageing test, in which every specimen is aged to breakdown.

    With `studies`, some readings are repeated over a range of voltages and temperatures. For a while the voltage is
    `boost` times its own, and now and then the test stands still.
    """
    random = np.random.default_rng(seed)
    rows = [
        (f"{group.name} {number + 1}", *row)
        for group in groups
        for number in range(group.size)
        for row in _specimen_rows(truth, group, random, studies, boost)
    ]
    columns = [column for column in SERIES.columns if column not in (READ_FREQUENCY, SPECIMEN_INSULATION)]
    return _simulated_table(SERIES, columns, rows, "The example's ageing series")


def _simulated_table(spec: TableSpec, columns: list[Column], rows: Sequence[tuple], name: str) -> Table:
    cells = dict(zip((column.name for column in columns), zip(*rows, strict=True), strict=True))
    return Table.of(spec, cells, Source(name, simulated=True))


def _specimen_rows(
    truth: Truth, group: Group, random: np.random.Generator, studies: bool, boost: float
) -> list[tuple[float, ...]]:
    span, level, onset = np.exp(
        random.normal(0, [truth.span_deviation, truth.level_deviation, truth.onset_deviation])
    )
    b_e3, c = truth.curve.b_e3 * level, truth.curve.c
    curve = Curve(truth.curve.span_h * span * b_e3**c, b_e3, c)
    onset_h = onset * (truth.onset_h - group.service_years * HOURS_PER_YEAR / truth.ageing_factor)
    end_h = onset_h + float(curve.time_h(truth.critical_scale_e3 * random.weibull(truth.critical_shape)))
    rows: list[tuple[float, ...]] = []
    clock_h = aged_h = 0.0
    while aged_h < end_h:
        voltage_kv = round(group.voltage_kv * boost, 1) if 1500 <= clock_h < 2500 else group.voltage_kv
        heat = 1 / (truth.reference_c + ZERO_CELSIUS_K) - 1 / (group.temperature_c + ZERO_CELSIUS_K)
        rate = (voltage_kv / truth.reference_kv) ** truth.exponent * np.exp(truth.activation_k * heat)
        paused_h = 48.0 if random.random() < 0.08 and rows else 0.0
        step_h = min(round(120 / rate), (end_h - aged_h) / rate) if rows else 0.0
        clock_h, aged_h = clock_h + step_h + paused_h, min(end_h, aged_h + step_h * rate + 1e-9)
        settling = 0 if group.service_years else 0.25 * np.exp(-(((aged_h - 300) / 250) ** 2))
        true_e3 = float(curve.reading_e3(aged_h - onset_h)) * (1 + settling)
        conditions = [(1.0, _READ_C)]
        if studies and group is GROUPS[0] and (not rows or aged_h - step_h * rate < onset_h + 1200 <= aged_h):
            conditions = [(u0, celsius) for u0 in (0.5, 1.0, 1.5, 2.0) for celsius in (_READ_C, 45.0, 70.0)]
        for u0, celsius in conditions:
            effect = np.exp(true_e3 / 5 * (0.08 * (u0 - 1) + 0.006 * (celsius - _READ_C)))
            reading_e3 = round(true_e3 * effect * np.exp(random.normal(0, truth.reading_deviation)), 3)
            stress = voltage_kv, group.temperature_c, paused_h, group.service_years
            rows.append((round(clock_h, 2), reading_e3, aged_h >= end_h, *stress, u0, celsius))
            paused_h = 0
    return rows


class Story(NamedTuple):
    """A story gives a cable's tan δ at U₀ in its yearly tests, from the first to the latest."""

    name: str
    insulation: str
    frequency_hz: float
    means_e3: Sequence[float]
    tip_up: float = 0.1
    """The rise of tan δ with voltage, as a share of the mean."""
    odd_phase: float = 1.0
    """The tan δ of phase L2 over that of L1."""
    repaired_at: int | None = None
    """The place of the first test after a repair."""


def field_measurements(stories: Sequence[Story], last: date, seed: int = 0) -> Table:
    """Return simulated tests of three phases at three voltages. The latest lie in the 40 days up to `last`."""
    random = np.random.default_rng(seed)
    rows: list[tuple[Cell, ...]] = []
    for story in stories:
        for place, mean_e3 in enumerate(story.means_e3):
            day = last - timedelta(days=365 * (len(story.means_e3) - 1 - place) + int(random.integers(40)))
            test = story.name, story.insulation, day.isoformat()
            remarks = float(random.integers(16, 23)), float(place == story.repaired_at)
            for phase, factor in (("L1", 1.0), ("L2", story.odd_phase), ("L3", 0.96)):
                level_e3 = mean_e3 * factor * float(np.exp(random.normal(0, 0.02)))
                for u0 in (0.5, 1.0, 1.5):
                    reading_e3 = level_e3 * (1 + story.tip_up * (u0 - 1))
                    deviation_e3 = 0.01 + 0.02 * story.tip_up * reading_e3
                    values_e3 = round(reading_e3, 2), round(deviation_e3, 2)
                    rows.append((*test, phase, story.frequency_hz, u0, *values_e3, *remarks))
    columns = [column for column in MEASUREMENTS.columns if column.common and column is not NOTES]
    return _simulated_table(MEASUREMENTS, columns, rows, "The example's set of measurements")
