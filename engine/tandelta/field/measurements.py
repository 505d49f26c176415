"""This module reads a table of field readings as tests, phases and voltage steps."""

from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cablelife.engine.arrays import grouped, largest_of, last_of, mean_of
from cablelife.engine.assets.designations import insulation_family
from cablelife.engine.assets.register import Cable
from cablelife.engine.days import date_of, day_number
from cablelife.engine.names import NameList
from cablelife.engine.tables.table import Table, cell_text, coded_texts
from cablelife.engine.tables.words import has_clue, key_of, keys_for
from cablelife.engine.tandelta.field import columns as col
from cablelife.engine.tandelta.field.mixed import shares_in
from cablelife.engine.tandelta.field.phases import in_one_scheme
from cablelife.engine.tandelta.model.grades import MEAN

STEP_TOLERANCE = 0.1
"""A test set is run at round kilovolts, so a voltage within this share of a step counts as that step."""
_DECIMALS = 9
"""Rounding keeps a value that was typed on a limit on that limit, through a change of unit or a difference."""


def same_frequency(values: np.ndarray | float, wanted: np.ndarray | float) -> np.ndarray:
    """Return whether frequencies are the same, allowing for the rounding of a test set."""
    return np.asarray(np.abs(values - wanted) <= 0.02 * wanted)


class Steps(NamedTuple):
    """These arrays hold one value for each voltage step of each measured phase, in order."""

    entry: np.ndarray
    """The entry of `Measured` that the step belongs to."""
    voltage_u0: np.ndarray
    mean_e3: np.ndarray
    deviation_e3: np.ndarray
    lowest_e3: np.ndarray
    row: np.ndarray
    """The number of the step's first row in the user's table."""
    repeated: np.ndarray
    """Whether several rows gave a deviation of their own, so that they were not single readings."""
    averaged: np.ndarray
    """How many rows were taken as single readings; 0 where there was one row, or a repeated test."""


@dataclass(frozen=True, eq=False)
class Measured:
    """These arrays hold the field measurements, with one entry for each phase of each test.

    The entries are in order of cable, frequency, phase and date. `cable`, `phase` and `insulation` are places in the
    lists of names.
    """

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
    """The number of the test, which the phases of one cable, date and frequency share."""
    steps: Steps
    repairs: Mapping[int, list[int]]
    """The days of each repaired cable's repairs, in order."""
    repairs_alone: Set[tuple[int, int]]
    """The cable and day of each repair that no reading is marked as following."""
    joined_phases: Sequence[tuple[str, str]]
    """Each spelling of a phase that was taken for another."""

    def __len__(self) -> int:
        return len(self.cable)

    @cached_property
    def current(self) -> np.ndarray:
        """Return whether each entry was measured since its cable's last repair."""
        last_repair = np.full(len(self.cable_names), -np.inf)
        last_repair[list(self.repairs)] = [days[-1] for days in self.repairs.values()]
        return np.asarray(self.day >= last_repair[self.cable])

    @cached_property
    def unmeasured(self) -> dict[int, list[int]]:
        """Return the last entries of the phases that await a test, for each cable tested in part since its repair."""
        first, core = grouped(self.cable, self.phase)
        last = last_of(core, len(first), np.ones(len(self), bool), self.day)
        retested = np.bincount(self.cable[last], self.current[last])[self.cable[last]]
        by_cable: dict[int, list[int]] = {}
        for entry in last[~self.current[last] & (retested > 0) & (retested < 3)].tolist():
            by_cable.setdefault(int(self.cable[entry]), []).append(entry)
        return by_cable

    def step_near(self, voltage_u0: float, tolerance: float = STEP_TOLERANCE) -> np.ndarray:
        """Return the index of each entry's step at this voltage, or −1 if it has none."""
        apart = np.abs(self.steps.voltage_u0 / voltage_u0 - 1)
        return last_of(self.steps.entry, len(self), apart <= tolerance + 1e-9, -apart)

    def mean_at(self, voltage_u0: float, tolerance: float = STEP_TOLERANCE) -> np.ndarray:
        """Return each entry's mean tan δ at this voltage in 10⁻³, or NaN if it has no such step."""
        return np.asarray(np.append(self.steps.mean_e3, np.nan)[self.step_near(voltage_u0, tolerance)])

    @cached_property
    def features_e3(self) -> np.ndarray:
        """Return the deviation at U₀, the tip-up and the mean at U₀, with a row for each and NaN where missing."""
        deviation = np.append(self.steps.deviation_e3, np.nan)[self.step_near(1)]
        return np.round([deviation, self.mean_at(1.5) - self.mean_at(0.5), self.mean_at(1)], _DECIMALS)

    @property
    def mean_e3(self) -> np.ndarray:
        """Return each entry's mean tan δ at U₀, and NaN where it has no such step."""
        return np.asarray(self.features_e3[MEAN])

    def latest(self, wanted: np.ndarray) -> np.ndarray:
        """Return the latest entry of each phase of each cable, among the wanted ones since the last repair."""
        _, core = grouped(self.cable, self.phase)
        last = last_of(core, len(self), wanted & self.current, self.day)
        last = last[last >= 0]
        # A later test of other phases leaves a phase's reading standing, unless it renamed them all.
        newest = largest_of(self.cable[last], self.day[last], len(self.cable_names))[self.cable[last]]
        renewed = np.bincount(self.cable[last], self.day[last] == newest)[self.cable[last]] >= 3
        return np.asarray(last[(self.day[last] == newest) | ~renewed])

    def latest_preferring(self, preferred: np.ndarray) -> np.ndarray:
        """Return the latest entries among the preferred ones, and among all for a cable that has none of those."""
        has_preferred = np.bincount(self.cable, preferred & self.current) > 0
        return self.latest(preferred | ~has_preferred[self.cable])

    def first_row(self, entry: int) -> int:
        """Return the number of the first row of an entry's lowest voltage step, in the user's table."""
        return int(self.steps.row[np.searchsorted(self.steps.entry, entry)])

    def cable_name(self, entry: int) -> str:
        """Return the name of an entry's cable, as the register spells it."""
        return self.cable_names[int(self.cable[entry])]

    def phase_name(self, entry: int) -> str:
        """Return the name of an entry's phase, which may be empty."""
        return self.phase_names[int(self.phase[entry])]

    def insulation_name(self, entry: int) -> str:
        """Return the insulation of an entry's cable, which is empty if no table gives it."""
        return self.insulation_names[int(self.insulation[entry])]

    def test_date(self, entry: int) -> date:
        """Return the date on which an entry was measured."""
        return date_of(self.day[entry])

    def phase_in_words(self, entry: int) -> str:
        """Return what a sentence calls an entry: "phase L1", or "the cable" if the phase has no name."""
        name = self.phase_name(entry)
        return f"phase {name}" if name else "the cable"


def read_measurements(table: Table, register: Mapping[str, Cable], *, phases_apart: bool = False) -> Measured:
    """Return the tests in a table, or raise `InputError` for the first row that cannot be used.

    The register gives each cable's spelling, and its U₀ and insulation where the table does not.
    """
    listed, written = NameList(register, table.apart), table.checked(col.CABLE)
    as_listed = {name: listed.find(cell_text(name)) or name for name in set(written)}
    cable_names, cable = coded_texts([as_listed[name] for name in written])
    dates, dated = coded_texts(table.checked(col.DATE))
    day = np.array([day_number(date.fromisoformat(text)) for text in dates], int)[dated]
    repaired = table.numbers(col.REPAIRED, 0) == 1
    repairs: dict[int, list[int]] = {}
    repair_days = set(zip(cable[repaired].tolist(), day[repaired].tolist(), strict=True))
    for place, repair_day in sorted(repair_days):
        repairs.setdefault(place, []).append(repair_day)

    phase_names, index, phase, reading, deviation = _readings(table)
    joined: list[tuple[str, str]] = []
    if len(index) and not phases_apart:
        phase_names, phase, joined = in_one_scheme(phase_names, phase, cable[index], day[index])
    known = [register.get(name) or Cable(name) for name in cable_names]
    voltage_u0 = _voltages_u0(table, index, np.array([particulars.u0_kv for particulars in known])[cable])
    frequency_hz = table.numbers(col.FREQUENCY)[index]
    for row in index[np.isnan(frequency_hz)]:
        raise table.error(row, "a reading needs its frequency.", col.FREQUENCY)
    for nominal in (0.1, 50, 60):
        frequency_hz[same_frequency(frequency_hz, nominal)] = nominal
    insulation_names, insulation = _insulations(table, cable, day, known)

    first, entry = grouped(cable[index], frequency_hz, phase, day[index])
    _, test = grouped(cable[index][first], day[index][first], frequency_hz[first])
    temperature_c = mean_of(test[entry], table.numbers(col.TEMPERATURE)[index])[test]
    steps = _summarise_steps(entry, voltage_u0, reading, deviation, np.array(table.row_numbers)[index])
    at = index[first]
    per_entry = cable[at], phase[first], insulation[at], day[at], frequency_hz[first], temperature_c, test
    marked = index[repaired[index]]
    alone = repair_days - set(zip(cable[marked].tolist(), day[marked].tolist(), strict=True))
    return Measured(cable_names, phase_names, insulation_names, *per_entry, steps, repairs, alone, joined)


def _readings(table: Table) -> tuple[list[str], np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Return the phases' names, and then each reading's row index, phase, tan δ and deviation."""
    written = table.checked(col.PHASE)
    usual = NameList(map(cell_text, set(written)), table.apart)
    names, phase = coded_texts([*written, *(usual.find(name) or name for name in col.SIDE_BY_SIDE)])
    phase_codes = [phase[: len(table)], *(np.full(len(table), code) for code in phase[len(table) :])]
    pairs = [(col.TAN_DELTA, col.DEVIATION), *col.SIDE_BY_SIDE.values()]
    parts = []
    for codes, (mean, spread) in zip(phase_codes, pairs, strict=True):
        if mean is not col.TAN_DELTA and not table.has(mean):
            continue
        readings, deviations = table.numbers(mean), table.numbers(spread)
        for row in np.flatnonzero(np.isnan(readings) & ~np.isnan(deviations)):
            raise table.error(int(row), "it is empty, though the row has a deviation.", mean)
        index = np.flatnonzero(~np.isnan(readings))
        parts.append((index, codes[index], readings[index], deviations[index]))
    index, phase, readings, deviations = (np.concatenate(part) for part in zip(*parts, strict=True))
    return names, index, phase, readings, deviations


def _numbers_its_steps(table: Table, given: np.ndarray) -> bool:
    """Return whether a column called "Step" holds 1, 2, 3 in the place of multiples of U₀."""
    column, values = table.find(col.STEP.name), set(given[~np.isnan(given)].tolist())
    bare = column is not None and has_clue(column.header, "step number", fold=key_of)
    return bare and len(values) > 1 and values == set(range(1, len(values) + 1))


def _voltages_u0(table: Table, index: np.ndarray, u0_kv: np.ndarray) -> np.ndarray:
    given, given_kv = table.numbers(col.STEP), table.numbers(col.STEP_KV)
    u0_kv = np.where(np.isnan(u0_kv), table.numbers(col.RATED_U0), u0_kv)
    if (logged := table.find(col.STEP_KV.name)) and logged.is_peak:
        # Tan δ is defined for a sine wave.
        given_kv = given_kv / np.sqrt(2)
    if _numbers_its_steps(table, given):
        for row in index[np.isnan(given_kv[index])]:
            advice = "Give the multiples of U₀, such as 0.5, 1 and 1.5."
            raise table.error(row, "these look like the steps' numbers.", col.STEP, advice=advice)
        given = np.full(len(given), np.nan)
    for row in index[np.abs(given_kv / u0_kv / given - 1)[index] > 2 * STEP_TOLERANCE]:
        message = f"{given_kv[row]:.3g} kV r.m.s. is not {given[row]:g} times this cable's U₀ of {u0_kv[row]:.3g} kV."
        raise table.error(row, message, col.STEP_KV)
    voltage_u0 = np.where(np.isnan(given), given_kv / u0_kv, given)[index]
    for row in index[np.isnan(voltage_u0)]:
        if np.isnan(given_kv[row]):
            raise table.error(row, "a reading needs its test voltage.", col.STEP)
        fact = "the cable's system voltage is not known, so kilovolts cannot be turned into multiples of U₀."
        raise table.error(row, fact, col.STEP_KV, advice="Give it in the register.")
    nominal = np.maximum(np.round(2 * voltage_u0) / 2, 0.5)
    # Only a logged voltage is rounded to its step. Typed steps of 0.9 and 1.1 stay apart.
    near = np.abs(voltage_u0 / nominal - 1) <= np.where(np.isnan(given[index]), STEP_TOLERANCE, 0.03)
    return np.where(near, nominal, np.round(voltage_u0, 2).clip(0.01))


def _plain_insulation(name: str) -> str:
    """Return the usual name for a word such as the French "PR", whose family would otherwise not be known."""
    kinds = ("XLPE", "PILC", "EPR") if insulation_family(name) == "unknown" else ()
    return next((kind for kind in kinds if key_of(name) in keys_for("cell", f"insulation {kind}")), name)


def _insulations(
    table: Table, cable: np.ndarray, day: np.ndarray, known: list[Cable]
) -> tuple[list[str], np.ndarray]:
    """Return each row's insulation: its test's, or else the register's, or else the last in the cable's rows."""
    names, codes = coded_texts(["", *(listed.insulation for listed in known), *table.checked(col.INSULATION)])
    plain_names, plain = coded_texts(list(map(_plain_insulation, names)))
    names, codes = plain_names, plain[codes]
    listed, of_row = codes[1 : len(known) + 1], codes[len(known) + 1 :]
    tests, test = grouped(cable, day)
    padded = np.append(of_row, 0)
    of_test = padded[last_of(test, len(tests), of_row > 0)][test]
    of_cable = np.where(listed > 0, listed, padded[last_of(cable, len(known), of_row > 0, day)])[cable]
    # A test that only says "mixed" leaves it to the register to say of what.
    detail = np.array(
        [0 if insulation_family(name) != "mixed" else 2 if shares_in(name) else 1 for name in names]
    )
    vague = (detail[of_test] == 1) & (detail[of_cable] > 0) & (listed[cable] > 0)
    return names, np.where((of_test > 0) & ~vague, of_test, of_cable)


def _summarise_steps(
    entry: np.ndarray, voltage_u0: np.ndarray, reading: np.ndarray, deviation: np.ndarray, rows: np.ndarray
) -> Steps:
    first, step = grouped(entry, voltage_u0)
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
    return Steps(entry[first], voltage_u0[first], mean, spread, lowest, rows[first], repeated, averaged)
