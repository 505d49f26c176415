"""This module flags the readings and tests that deserve a second look. Its thresholds are rules of thumb."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cablelife.engine.arrays import grouped, largest_of, last_of, median_of
from cablelife.engine.assets.designations import insulation_family
from cablelife.engine.assets.register import Cable
from cablelife.engine.names import name_key
from cablelife.engine.notes import Note
from cablelife.engine.phrases import capitalised, in_digits, listing
from cablelife.engine.tandelta.field.grading import GRADED_HZ
from cablelife.engine.tandelta.field.measurements import Measured

TYPING_SLIPS = frozenset({"negative_reading", "ten_times_off", "implausible_reading", "future_date"})
MUCH_HIGHER = "much_higher"
"""The topic of a phase that is high at all its steps. It is queried, but may well be a bad phase and no slip."""
"""A slip of the hand could explain a note on any of these topics."""
_TENFOLD = 7.0
_UNLIKE, _UNLIKE_E3 = 2.0, 0.5
_SCATTERED = 1.5
_HIGHEST_E3 = 1000.0
_LOWEST_E3 = {"paper": 1.0, "epr": 0.5}
_LOWEST_OF_ANY_E3 = 0.03
_CHECK_UNIT = "Check the unit and the decimal point."

_Flags = Iterator[tuple[int, Note]]
"""Notes, each with the index of its step or entry. The fact on a step lacks its subject, the phase and voltage."""


class FlaggedEntry(NamedTuple):
    """This is a caution about one phase of one test, with the number of the row to look at."""

    entry: int
    row: int
    note: Note

    def located(self, measured: Measured, *, with_cable: bool) -> Note:
        """Return the note with the test's date and row in front of it, and if wanted the cable's name."""
        cable = f"“{measured.cable_name(self.entry)}”, " if with_cable else ""
        return self.note.about(f"{cable}{measured.test_date(self.entry)} (row {self.row})")


def check_measurements(measured: Measured, register: Mapping[str, Cable], today: int) -> list[FlaggedEntry]:
    """Return what is odd about the tests, with at most one note from each check of a phase's readings."""
    steps, flagged = measured.steps, []
    for check in (_negative, _off_scale, _unlike_other_phases, _repeated, _averaged):
        last_by_entry = {int(steps.entry[step]): (step, note) for step, note in check(measured)}
        for entry, (step, note) in last_by_entry.items():
            place = f"{capitalised(measured.phase_in_words(entry))} at {steps.voltage_u0[step]:g} U₀"
            flagged.append(
                FlaggedEntry(entry, int(steps.row[step]), replace(note, fact=f"{place} {note.fact}"))
            )
    first_rows = -largest_of(steps.entry, -steps.row, len(measured))
    of_tests = (*_odd_particulars(measured, register, today), *_weak_histories(measured))
    return flagged + [FlaggedEntry(entry, int(first_rows[entry]), note) for entry, note in of_tests]


def _per_mille(reading_e3: float) -> str:
    """Return a reading with all the digits that were typed, and with no power of ten."""
    return f"{in_digits(reading_e3)} ‰"


def _negative(measured: Measured) -> _Flags:
    lowest = measured.steps.lowest_e3
    for step in np.flatnonzero(lowest < 0).tolist():
        fact = (
            f"has a negative reading, −{_per_mille(-lowest[step])}. "
            "No insulation gives that: check the guard and the earthing, and measure again."
        )
        yield step, Note.caution("negative_reading", fact)


def _off_scale(measured: Measured) -> _Flags:
    steps = measured.steps
    entry, mean = steps.entry, np.where(steps.mean_e3 > 0, steps.mean_e3, np.nan)
    _, series = grouped(
        *(key[entry] for key in (measured.cable, measured.frequency_hz, measured.phase)), steps.voltage_u0
    )
    order = np.argsort(series, kind="stable")
    follows = np.flatnonzero(np.diff(series[order]) == 0)
    before = np.full(len(mean), -1)
    before[order[follows + 1]] = order[follows]
    current = measured.current[entry]
    before[current != current[before]] = -1
    _, across = grouped(measured.test[entry], steps.voltage_u0)
    references = {
        "the test before": np.append(mean, np.nan)[before],
        "its other steps": median_of(entry, mean)[entry],
        "the other phases": median_of(across, mean)[across],
    }
    uneven = np.bincount(entry, np.abs(np.log(mean / references["its other steps"])) >= np.log(_TENFOLD)) > 0
    even = (np.bincount(entry) > 1) & ~uneven
    for name, reference in references.items():
        for step in np.flatnonzero(np.abs(np.log(mean / reference)) >= np.log(_TENFOLD)).tolist():
            values = f"{_per_mille(mean[step])}, against {_per_mille(reference[step])} for {name}"
            topic = MUCH_HIGHER if even[entry[step]] and mean[step] > reference[step] else "ten_times_off"
            yield step, Note.caution(topic, f"reads {values}.", f"Is it ten times off? {_CHECK_UNIT}")
    floors = [
        _LOWEST_E3.get(insulation_family(name), _LOWEST_OF_ANY_E3) for name in measured.insulation_names
    ]
    low = (steps.mean_e3 >= 0) & (steps.mean_e3 < np.array(floors)[measured.insulation[entry]])
    for step in np.flatnonzero(low | (mean > _HIGHEST_E3)).tolist():
        size = "low for this insulation" if low[step] else "high"
        fact = f"reads {_per_mille(steps.mean_e3[step])}, which is implausibly {size}."
        yield step, Note.caution("implausible_reading", fact, _CHECK_UNIT)


def _unlike_other_phases(measured: Measured) -> _Flags:
    at_u0 = measured.step_near(1)
    at_u0 = at_u0[at_u0 >= 0]
    at_u0 = at_u0[measured.steps.mean_e3[at_u0] > 0]
    mean = measured.steps.mean_e3[at_u0]
    _, test = grouped(measured.test[measured.steps.entry[at_u0]])
    middle = median_of(test, mean)[test]
    odd = (np.abs(np.log(mean / middle)) >= np.log(_UNLIKE)) & (np.abs(mean - middle) >= _UNLIKE_E3)
    for place in np.flatnonzero(odd).tolist():
        values = f"{_per_mille(mean[place])} against {_per_mille(middle[place])}"
        fact = f"is unlike the other phases: {values}. A joint or a termination may be the cause."
        yield int(at_u0[place]), Note.caution("unlike_phase", fact)


def _repeated(measured: Measured) -> _Flags:
    fact = "was entered more than once. The highest mean and deviation are used."
    for step in np.flatnonzero(measured.steps.repeated).tolist():
        yield step, Note.caution("repeated_step", fact)


def _averaged(measured: Measured) -> _Flags:
    steps, advice = measured.steps, "If they are different phases or tests, name them so."
    unnamed = np.array([not name for name in measured.phase_names])[measured.phase[steps.entry]]
    apart = steps.mean_e3 > _SCATTERED * np.abs(steps.lowest_e3)
    for step in np.flatnonzero((steps.averaged > 0) & (apart | (unnamed & (steps.averaged <= 3)))).tolist():
        fact = f"has {steps.averaged[step]} rows, which are averaged as single readings."
        yield step, Note.caution("averaged_rows", fact, advice)


def _odd_particulars(measured: Measured, register: Mapping[str, Cable], today: int) -> _Flags:
    """Yield notes on a test's date, its cable's name and its insulation, each with the test's first entry."""
    first, _ = grouped(measured.test)
    for entry in first[measured.day[first] > today + 1].tolist():
        yield entry, Note.caution("future_date", "The date lies in the future.")
    spellings: dict[str, set[str]] = {}
    for name in {*measured.cable_names, *register}:
        spellings.setdefault(name_key(name), set()).add(name)
    twins = {name: names - {name} for names in spellings.values() if len(names) > 1 for name in names}
    for entry in first.tolist() if twins else ():
        if others := twins.get(measured.cable_name(entry)):
            fact = f"The name is kept apart from the similar “{min(others)}”."
            yield entry, Note.caution("similar_cable", fact, "If they are one cable, spell them alike.")
    registered = [register[name].insulation if name in register else "" for name in measured.cable_names]
    families = {name: insulation_family(name) for name in {*registered, *measured.insulation_names}}
    for entry in first[measured.current[first]].tolist():
        in_test, listed = measured.insulation_name(entry), registered[measured.cable[entry]]
        if listed and families[in_test] != families[listed]:
            fact = (
                f"The test gives the insulation as {in_test}, which is used, but the register has {listed}."
            )
            yield entry, Note.caution("other_insulation", fact)


def _weak_histories(measured: Measured) -> _Flags:
    """Yield notes on what makes a cable's newest test tell less than it seems to."""
    size, graded = len(measured.cable_names), measured.frequency_hz == GRADED_HZ
    newest = last_of(measured.cable, size, measured.current, measured.day, graded)
    last_graded = last_of(measured.cable, size, measured.current & graded, measured.day)
    for cable in np.flatnonzero((last_graded >= 0) & ~graded[newest]).tolist():
        graded_on = measured.test_date(last_graded[cable])
        fact = f"The newest test is not at 0.1 Hz, so the grade is still that of {graded_on}."
        yield int(newest[cable]), Note.caution("old_grade", fact)
    for cable, entries in measured.unmeasured.items():
        fact = f"There is no test of {listing([measured.phase_in_words(entry) for entry in entries])} since the repair."
        yield int(newest[cable]), Note.caution("untested_since_repair", fact)
    cores, _ = grouped(measured.cable, measured.phase)
    starts = np.searchsorted(measured.cable[cores], np.arange(size + 1))
    for cable in np.flatnonzero((np.diff(starts) > 3) & (newest >= 0)).tolist():
        names = [f"“{measured.phase_name(entry)}”" for entry in cores[starts[cable] : starts[cable + 1]]]
        fact = f"The phases are called {listing(names)}. A trend follows one name."
        yield int(newest[cable]), Note.caution("many_phase_names", fact, "Spell them alike.")
    fact = "This test counts as made after the repair of the same day."
    for entry in grouped(measured.test)[0].tolist() if measured.repairs_alone else ():
        if (measured.cable[entry], measured.day[entry]) in measured.repairs_alone:
            yield entry, Note.caution("repair_day", fact, "If it came first, date the repair a day later.")
