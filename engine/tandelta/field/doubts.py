"""Readings that deserve a second look. The thresholds are rules of thumb."""

from collections.abc import Iterator, Mapping
from datetime import date
from typing import NamedTuple

import numpy as np

from cablelife.engine.arrays import grouped, largest_of, last_of, median_of
from cablelife.engine.assets.designations import family
from cablelife.engine.assets.register import Cable
from cablelife.engine.days import date_of, day_number
from cablelife.engine.phrases import listing
from cablelife.engine.tables.names import name_key
from cablelife.engine.tandelta.field.grading import GRADED_HZ
from cablelife.engine.tandelta.field.measurements import Measured

_TENFOLD = 7.0
_UNLIKE, _UNLIKE_E3 = 2.0, 0.5
_SCATTERED = 1.5
_HIGHEST_E3 = 1000.0
_LOWEST_E3 = {"paper": 1.0, "epr": 0.5}
_LOWEST_OF_ANY_E3 = 0.03
_ASK = "Check the unit and the decimal point."


class Doubt(NamedTuple):
    entry: int
    row: int
    text: str
    typing: bool = False
    """A slip of the hand could explain it."""


def doubts(measured: Measured, register: Mapping[str, Cable]) -> list[Doubt]:
    """At most one of a kind for each phase of each test."""
    found: list[Doubt] = []
    steps = measured.steps
    for kind in (_negative, _off_scale, _unlike, _repeated, _averaged):
        for entry, (step, text) in {int(steps.owner[s]): (s, t) for s, t in kind(measured)}.items():
            place = f"{measured.phase_of(entry)} at {steps.voltage_u0[step]:g} U₀"
            sentence = f"{place[0].upper()}{place[1:]} {text}"
            found.append(Doubt(entry, int(steps.row[step]), sentence, kind in (_negative, _off_scale)))
    rows = (-largest_of(steps.owner, -steps.row, len(measured))).astype(int)
    found += _of_tests(measured, register, rows)
    return found + [Doubt(entry, int(rows[entry]), text) for entry, text in _of_histories(measured)]


def placed(measured: Measured, doubt: Doubt, *, name: bool) -> str:
    cable = f"“{measured.cable_names[measured.cable[doubt.entry]]}”, " if name else ""
    return f"{cable}{date_of(measured.day[doubt.entry])} (row {doubt.row}): {doubt.text}"


def _negative(measured: Measured) -> Iterator[tuple[int, str]]:
    lowest = measured.steps.lowest_e3
    advice = "No insulation gives that: check the guard and the earthing, and measure again."
    for step in np.flatnonzero(lowest < 0).tolist():
        yield step, f"has a negative reading, −{-lowest[step]:g}×10⁻³. {advice}"


def _off_scale(measured: Measured) -> Iterator[tuple[int, str]]:
    steps = measured.steps
    owner, mean = steps.owner, np.where(steps.mean_e3 > 0, steps.mean_e3, np.nan)
    _, series = grouped(
        *(key[owner] for key in (measured.cable, measured.frequency_hz, measured.phase)), steps.voltage_u0
    )
    order = np.argsort(series, kind="stable")
    follows = np.flatnonzero(np.diff(series[order]) == 0)
    before = np.full(len(mean), -1)
    before[order[follows + 1]] = order[follows]
    current = measured.current[owner]
    before[current != current[before]] = -1
    _, across = grouped(measured.test[owner], steps.voltage_u0)
    references = {
        "the test before": np.append(mean, np.nan)[before],
        "its other steps": median_of(owner, mean)[owner],
        "the other phases": median_of(across, mean)[across],
    }
    for name, reference in references.items():
        for step in np.flatnonzero(np.abs(np.log(mean / reference)) >= np.log(_TENFOLD)).tolist():
            values = f"{mean[step]:g}×10⁻³, against {reference[step]:g}×10⁻³ for {name}"
            yield step, f"reads {values}. Is it ten times off? {_ASK}"
    floors = [_LOWEST_E3.get(family(name), _LOWEST_OF_ANY_E3) for name in measured.insulation_names]
    low = (steps.mean_e3 >= 0) & (steps.mean_e3 < np.array(floors)[measured.insulation[owner]])
    for step in np.flatnonzero(low | (mean > _HIGHEST_E3)).tolist():
        size = "low for this insulation" if low[step] else "high"
        yield step, f"reads {steps.mean_e3[step]:g}×10⁻³, which is implausibly {size}. {_ASK}"


def _unlike(measured: Measured) -> Iterator[tuple[int, str]]:
    at = measured.step_near(1)
    at = at[at >= 0]
    at = at[measured.steps.mean_e3[at] > 0]
    mean = measured.steps.mean_e3[at]
    _, test = grouped(measured.test[measured.steps.owner[at]])
    middle = median_of(test, mean)[test]
    apart = np.abs(np.log(mean / middle))
    odd = (apart >= np.log(_UNLIKE)) & (np.abs(mean - middle) >= _UNLIKE_E3)
    for place in np.flatnonzero(odd).tolist():
        values = f"{mean[place]:g}×10⁻³ against {middle[place]:g}×10⁻³"
        yield (
            int(at[place]),
            f"is unlike the other phases: {values}. A joint or a termination may be the cause.",
        )


def _repeated(measured: Measured) -> Iterator[tuple[int, str]]:
    for step in np.flatnonzero(measured.steps.repeated).tolist():
        yield step, "was entered more than once. The highest mean and deviation are used."


def _averaged(measured: Measured) -> Iterator[tuple[int, str]]:
    steps = measured.steps
    unnamed = np.array([not name for name in measured.phase_names])[measured.phase[steps.owner]]
    apart = steps.mean_e3 > _SCATTERED * np.abs(steps.lowest_e3)
    for step in np.flatnonzero((steps.averaged > 0) & (apart | (unnamed & (steps.averaged <= 3)))).tolist():
        taken = f"has {steps.averaged[step]} rows, which are averaged as single readings."
        yield step, f"{taken} If they are different phases or tests, name them so."


def _of_histories(measured: Measured) -> Iterator[tuple[int, str]]:
    """What makes a cable's newest test tell less than it seems to."""
    size, graded = len(measured.cable_names), measured.frequency_hz == GRADED_HZ
    newest = last_of(measured.cable, size, measured.current, measured.day, graded)
    last_graded = last_of(measured.cable, size, measured.current & graded, measured.day)
    for cable in np.flatnonzero((last_graded >= 0) & ~graded[newest]).tolist():
        day = date_of(measured.day[last_graded[cable]])
        yield int(newest[cable]), f"The newest test is not at 0.1 Hz, so the grade is still that of {day}."
    for cable, entries in measured.unmeasured.items():
        phases = listing([measured.phase_of(entry) for entry in entries])
        yield int(newest[cable]), f"There is no test of {phases} since the repair."
    cores, _ = grouped(measured.cable, measured.phase)
    starts = np.searchsorted(measured.cable[cores], np.arange(size + 1))
    for cable in np.flatnonzero((np.diff(starts) > 3) & (newest >= 0)).tolist():
        own = measured.phase[cores[starts[cable] : starts[cable + 1]]]
        names = [f"“{measured.phase_names[phase]}”" for phase in own]
        yield (
            int(newest[cable]),
            f"The phases are called {listing(names)}. A trend follows one name, so spell them alike.",
        )
    for entry in grouped(measured.test)[0].tolist() if measured.repairs_alone else ():
        if (measured.cable[entry], measured.day[entry]) in measured.repairs_alone:
            advice = "If it came first, date the repair a day later."
            yield entry, f"This test counts as made after the repair of the same day. {advice}"


def _of_tests(measured: Measured, register: Mapping[str, Cable], rows: np.ndarray) -> Iterator[Doubt]:
    first, _ = grouped(measured.test)
    for entry in first[measured.day[first] > day_number(date.today()) + 1].tolist():
        yield Doubt(entry, int(rows[entry]), "The date lies in the future.", True)
    spellings: dict[str, set[str]] = {}
    for name in {*measured.cable_names, *register}:
        spellings.setdefault(name_key(name), set()).add(name)
    twins = {name: names - {name} for names in spellings.values() if len(names) > 1 for name in names}
    for entry in first.tolist() if twins else ():
        if others := twins.get(measured.cable_names[measured.cable[entry]]):
            text = f"The name is kept apart from the similar “{min(others)}”. If they are one cable, spell them alike."
            yield Doubt(entry, int(rows[entry]), text)
    listed = [register[name].insulation if name in register else "" for name in measured.cable_names]
    families = {name: family(name) for name in {*listed, *measured.insulation_names}}
    for entry in first[measured.current[first]].tolist():
        own, other = measured.insulation_names[measured.insulation[entry]], listed[measured.cable[entry]]
        if other and families[own] != families[other]:
            text = f"The test gives the insulation as {own}, which is used, but the register has {other}."
            yield Doubt(entry, int(rows[entry]), text)
