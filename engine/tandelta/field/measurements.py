"""A table of field readings as tests, phases and voltage steps."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cablelife.engine.arrays import grouped, largest_of, last_of, mean_of
from cablelife.engine.assets.register import Cable
from cablelife.engine.days import day_number
from cablelife.engine.tables.names import NameList
from cablelife.engine.tables.table import Table, cell_text, coded
from cablelife.engine.tables.words import key_of
from cablelife.engine.tandelta.field import columns as col
from cablelife.engine.tandelta.field.phases import in_one_scheme

STEP_TOLERANCE = 0.1
"""A test set is run at round kilovolts, so a voltage within this share of a step counts as that step."""
_NO_REPAIR = -1_000_000
_DECIMALS = 9
"""Rounding keeps a value that was typed on a limit on that limit, through a change of unit or a difference."""


def alike(values: np.ndarray | float, wanted: np.ndarray | float) -> np.ndarray:
    """Whether frequencies are the same, allowing for the rounding of a test set."""
    return np.asarray(np.abs(values - wanted) <= 0.02 * wanted)


class Steps(NamedTuple):
    """One entry for each voltage step of each measured phase, in order."""

    owner: np.ndarray
    voltage_u0: np.ndarray
    mean_e3: np.ndarray
    deviation_e3: np.ndarray
    lowest_e3: np.ndarray
    row: np.ndarray
    repeated: np.ndarray
    """Several rows gave a deviation of their own, so they were not single readings."""
    averaged: np.ndarray
    """How many rows were taken as single readings; 0 where there was one row, or a repeated test."""


@dataclass(frozen=True, eq=False)
class Measured:
    """One entry for each phase of each test, in order of cable, frequency, phase and date."""

    cable_names: list[str]
    phase_names: list[str]
    insulation_names: list[str]
    cable: np.ndarray
    phase: np.ndarray
    insulation: np.ndarray
    day: np.ndarray
    frequency_hz: np.ndarray
    temperature_c: np.ndarray
    test: np.ndarray
    """Shared by the phases of one cable, date and frequency."""
    steps: Steps
    repairs: Mapping[int, list[int]]
    """The days of each repaired cable's repairs, in order."""
    repairs_alone: frozenset[tuple[int, int]]
    """The cable and day of each repair that no reading is marked as following."""
    joined_phases: Sequence[tuple[str, str]] = ()
    """Each spelling of a phase that was taken for another."""

    def __len__(self) -> int:
        return len(self.cable)

    @cached_property
    def last_repair(self) -> np.ndarray:
        days = np.full(len(self.cable_names), _NO_REPAIR)
        days[list(self.repairs)] = [repairs[-1] for repairs in self.repairs.values()]
        return days

    @cached_property
    def current(self) -> np.ndarray:
        """Whether an entry was measured since its cable's last repair."""
        return np.asarray(self.day >= self.last_repair[self.cable])

    @cached_property
    def unmeasured(self) -> dict[int, list[int]]:
        """Of each cable that was tested only in part since its repair, the last entries of the other phases."""
        first, core = grouped(self.cable, self.phase)
        last = last_of(core, len(first), np.ones(len(self), bool), self.day)
        retested = np.bincount(self.cable[last], self.current[last])[self.cable[last]]
        found: dict[int, list[int]] = {}
        for entry in last[~self.current[last] & (retested > 0) & (retested < 3)].tolist():
            found.setdefault(int(self.cable[entry]), []).append(entry)
        return found

    def step_near(self, voltage_u0: float, tolerance: float = STEP_TOLERANCE) -> np.ndarray:
        """Each entry's step at this voltage, or −1."""
        apart = np.abs(self.steps.voltage_u0 / voltage_u0 - 1)
        return last_of(self.steps.owner, len(self), apart <= tolerance + 1e-9, -apart)

    def mean_at(self, voltage_u0: float, tolerance: float = STEP_TOLERANCE) -> np.ndarray:
        return np.asarray(np.append(self.steps.mean_e3, np.nan)[self.step_near(voltage_u0, tolerance)])

    @cached_property
    def features_e3(self) -> np.ndarray:
        """The deviation at U₀, the tip-up and the mean at U₀, a row for each."""
        deviation = np.append(self.steps.deviation_e3, np.nan)[self.step_near(1)]
        return np.round([deviation, self.mean_at(1.5) - self.mean_at(0.5), self.mean_at(1)], _DECIMALS)

    def latest(self, wanted: np.ndarray) -> np.ndarray:
        """Of the wanted entries since the last repair, the latest of each phase of each cable."""
        _, core = grouped(self.cable, self.phase)
        last = last_of(core, len(self), wanted & self.current, self.day)
        last = last[last >= 0]
        # A later test of other phases leaves a phase's reading standing, unless it renamed them all.
        newest = largest_of(self.cable[last], self.day[last], len(self.cable_names))[self.cable[last]]
        renewed = np.bincount(self.cable[last], self.day[last] == newest)[self.cable[last]] >= 3
        return np.asarray(last[(self.day[last] == newest) | ~renewed])

    def phase_of(self, entry: int) -> str:
        name = self.phase_names[self.phase[entry]]
        return f"phase {name}" if name else "the cable"


def read_measurements(table: Table, register: Mapping[str, Cable], *, phases_apart: bool = False) -> Measured:
    listed, written = NameList(register, table.apart), table.checked(col.CABLE)
    as_listed = {name: listed.find(cell_text(name)) or name for name in set(written)}
    cable_names, cable = coded([as_listed[name] for name in written])
    dates, dated = coded(table.checked(col.DATE))
    day = np.array([day_number(date.fromisoformat(text)) for text in dates], int)[dated]
    repaired = table.numbers(col.REPAIRED, 0) == 1
    repairs: dict[int, list[int]] = {}
    for one, when in sorted(set(zip(cable[repaired].tolist(), day[repaired].tolist(), strict=True))):
        repairs.setdefault(one, []).append(when)

    phase_names, index, phase, reading, deviation = _readings(table)
    phase_names, phase, joined = (
        (phase_names, phase, [])
        if phases_apart
        else in_one_scheme(phase_names, phase, cable[index], day[index])
    )
    known = [register.get(name) or Cable(name) for name in cable_names]
    voltage_u0 = _voltages(table, index, np.array([one.u0_kv for one in known])[cable])
    frequency_hz = table.numbers(col.FREQUENCY)[index]
    for row in index[np.isnan(frequency_hz)]:
        raise table.error(row, "a reading needs its frequency.", col.FREQUENCY)
    for nominal in (0.1, 50, 60):
        frequency_hz[alike(frequency_hz, nominal)] = nominal
    insulation_names, insulation = _insulations(table, cable, day, known)

    first, owner = grouped(cable[index], frequency_hz, phase, day[index])
    _, test = grouped(cable[index][first], day[index][first], frequency_hz[first])
    temperature_c = mean_of(test[owner], table.numbers(col.TEMPERATURE)[index])[test]
    steps = _steps(owner, voltage_u0, reading, deviation, np.array(table.row_numbers)[index])
    at = index[first]
    per_entry = cable[at], phase[first], insulation[at], day[at], frequency_hz[first], temperature_c, test
    marked = index[repaired[index]]
    alone = {(one, when) for one, days in repairs.items() for when in days}
    alone -= set(zip(cable[marked].tolist(), day[marked].tolist(), strict=True))
    return Measured(
        cable_names, phase_names, insulation_names, *per_entry, steps, repairs, frozenset(alone), joined
    )


def _readings(table: Table) -> tuple[list[str], np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The phases' names; then each reading's row index, phase, tan δ and deviation."""
    written = table.checked(col.PHASE)
    usual = NameList(map(cell_text, set(written)), table.apart)
    names, phase = coded([*written, *(usual.find(name) or name for name in col.ACROSS)])
    own = [phase[: len(table)], *(np.full(len(table), code) for code in phase[len(table) :])]
    pairs = [(col.TAN_DELTA, col.DEVIATION), *col.ACROSS.values()]
    parts = []
    for codes, (mean, spread) in zip(own, pairs, strict=True):
        if mean is not col.TAN_DELTA and not table.has(mean):
            continue
        readings, deviations = table.numbers(mean), table.numbers(spread)
        for row in np.flatnonzero(np.isnan(readings) & ~np.isnan(deviations)):
            raise table.error(int(row), "it is empty, though the row has a deviation.", mean)
        index = np.flatnonzero(~np.isnan(readings))
        parts.append((index, codes[index], readings[index], deviations[index]))
    index, phase, readings, deviations = (np.concatenate(part) for part in zip(*parts, strict=True))
    return names, index, phase, readings, deviations


def _counts_steps(table: Table, given: np.ndarray) -> bool:
    """A column called "Step" may hold 1, 2, 3 as well as multiples of U₀."""
    column, values = table.find(col.STEP.name), set(given[~np.isnan(given)].tolist())
    bare = column is not None and key_of(column.header).endswith("step")
    return bare and len(values) > 1 and values == set(range(1, len(values) + 1))


def _voltages(table: Table, index: np.ndarray, u0_kv: np.ndarray) -> np.ndarray:
    given, given_kv = table.numbers(col.STEP), table.numbers(col.STEP_KV)
    if (logged := table.find(col.STEP_KV.name)) and logged.is_peak:
        # Tan δ is defined for a sine wave.
        given_kv = given_kv / np.sqrt(2)
    if _counts_steps(table, given):
        for row in index[np.isnan(given_kv[index])]:
            message = "these look like the steps' numbers. Give the multiples of U₀, such as 0.5, 1 and 1.5."
            raise table.error(row, message, col.STEP)
        given = np.full(len(given), np.nan)
    for row in index[np.abs(given_kv / u0_kv / given - 1)[index] > 2 * STEP_TOLERANCE]:
        message = f"{given_kv[row]:.3g} kV r.m.s. is not {given[row]:g} times this cable's U₀ of {u0_kv[row]:.3g} kV."
        raise table.error(row, message, col.STEP_KV)
    voltage_u0 = np.where(np.isnan(given), given_kv / u0_kv, given)[index]
    for row in index[np.isnan(voltage_u0)]:
        if np.isnan(given_kv[row]):
            raise table.error(row, "a reading needs its test voltage.", col.STEP)
        message = "to turn kilovolts into multiples of U₀, give this cable's system voltage in the register."
        raise table.error(row, message, col.STEP_KV)
    nominal = np.maximum(np.round(2 * voltage_u0) / 2, 0.5)
    # Only a logged voltage is rounded to its step. Typed steps of 0.9 and 1.1 stay apart.
    near = np.abs(voltage_u0 / nominal - 1) <= np.where(np.isnan(given[index]), STEP_TOLERANCE, 0.03)
    return np.where(near, nominal, np.round(voltage_u0, 2).clip(0.01))


def _insulations(
    table: Table, cable: np.ndarray, day: np.ndarray, known: list[Cable]
) -> tuple[list[str], np.ndarray]:
    """Of each row: its test's, or else the register's, or else the last that the cable's other rows give."""
    names, codes = coded(["", *(one.insulation for one in known), *table.checked(col.INSULATION)])
    listed, own = codes[1 : len(known) + 1], codes[len(known) + 1 :]
    tests, test = grouped(cable, day)
    padded = np.append(own, 0)
    of_test = padded[last_of(test, len(tests), own > 0)][test]
    of_cable = np.where(listed > 0, listed, padded[last_of(cable, len(known), own > 0, day)])[cable]
    return names, np.where(of_test > 0, of_test, of_cable)


def _steps(
    owner: np.ndarray, voltage_u0: np.ndarray, reading: np.ndarray, deviation: np.ndarray, rows: np.ndarray
) -> Steps:
    first, step = grouped(owner, voltage_u0)
    counts, mean = np.bincount(step), mean_of(step, reading)
    sample = np.sqrt(
        np.bincount(step, (reading - mean[step]) ** 2) / np.where(counts > 1, counts - 1, np.nan)
    )
    stated, given = largest_of(step, deviation, len(first)), np.bincount(step, ~np.isnan(deviation))
    # Test sets repeat one deviation beside each single reading. Otherwise several deviations mean a repeated
    # test, and an average could then hide the bad one.
    repeated = (given > 1) & ((counts == 2) | (stated != -largest_of(step, -deviation, len(first))))
    mean = np.where(repeated, largest_of(step, reading, len(first)), mean)
    spread = np.where(given > 0, stated, sample)
    lowest = -largest_of(step, -reading, len(first))
    averaged = np.where((counts > 1) & ~repeated, counts, 0)
    mean = np.round(mean, _DECIMALS)
    return Steps(owner[first], voltage_u0[first], mean, spread, lowest, rows[first], repeated, averaged)
