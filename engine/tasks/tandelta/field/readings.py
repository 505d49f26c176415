"""These blocks show the readings of a test, on a cable's record and on its certificate."""

import numpy as np

from cablelife.engine.phrases import sentences
from cablelife.engine.report.blocks import ResultCell, ResultTable
from cablelife.engine.report.figure import Axis, Figure, Line, Points, Series
from cablelife.engine.report.links import RowLink
from cablelife.engine.tandelta.field.columns import MEASUREMENTS
from cablelife.engine.tandelta.field.grading import Grades, LimitSet
from cablelife.engine.tandelta.field.measurements import Measured
from cablelife.engine.tasks.tandelta.field import words

FEATURE_HEADERS = ("Mean", "Tip-up", "Deviation")
_MOST_STEPS = 6


def feature_cells(grades: Grades, entry: int) -> list[ResultCell]:
    """Return an entry's features in the order of `FEATURE_HEADERS`."""
    limits = grades.limits(entry)
    return [words.reading_cell(value, limits) for value in grades.measured.features_e3[::-1, entry].tolist()]


def grading_caption(grades: Grades, entries: list[int], plain: bool = False) -> str:
    """Return the unit of these entries' readings, why any is not graded in full, and the limits that were used."""
    reasons = dict.fromkeys(
        f"{'Partial' if grades.partial[entry] else 'Not graded'}: {reason}."
        for entry in entries
        if (reason := words.grade_gap(grades, entry))
    )
    used = grades.limits_used(entries)
    return sentences(f"Values in {'‰' if plain else '10⁻³'}.", *reasons, *map(_limits_in_full, used))


def _limits_in_full(limits: LimitSet) -> str:
    named = zip((*words.FEATURE_NAMES, "tip-down"), words.limit_pairs(limits), strict=True)
    values = ", ".join(f"{name} {pair}" for name, pair in named if pair)
    return f"{words.limits_source(limits)} Study / action: {values}."


def grade_table(grades: Grades, entries: list[int], title: str, *, with_cable: bool = False) -> ResultTable:
    """Return the features and the grade of these entries. Each row leads to its first row of measurements."""
    measured = grades.measured
    rows: list[list[ResultCell]] = []
    for entry in entries:
        celsius = measured.temperature_c[entry]
        test = f"{measured.test_date(entry)}, {measured.frequency_hz[entry]:g} Hz"
        rows.append(
            [
                *([measured.cable_name(entry)] if with_cable else []),
                test if np.isnan(celsius) else f"{test}, {celsius:.3g} °C",
                measured.phase_name(entry),
                *feature_cells(grades, entry),
                words.grade_cell(grades, entry),
                words.deciding_text(grades, entry),
            ]
        )
    headers = [*(["Cable"] if with_cable else []), "Test", "Phase", *FEATURE_HEADERS, "Grade", "Decided by"]
    links = [RowLink(MEASUREMENTS.key, measured.first_row(entry)) for entry in entries]
    return ResultTable(title, headers, rows, grading_caption(grades, entries), links)


def steps_table(grades: Grades, entries: list[int], plain: bool) -> ResultTable:
    """Return the mean at each voltage step of these entries, with their other features and their grade."""
    steps = grades.measured.steps
    voltages = np.unique(steps.voltage_u0[np.isin(steps.entry, entries)]).tolist()
    # The steps that grade come first where there are too many for the page.
    voltages = sorted(sorted(voltages, key=lambda u0: abs(2 * u0 - round(2 * u0)))[:_MOST_STEPS])
    rows: list[list[ResultCell]] = []
    for entry in entries:
        of_entry = steps.entry == entry
        means = dict(zip(steps.voltage_u0[of_entry].tolist(), steps.mean_e3[of_entry].tolist(), strict=True))
        by_step = (words.reading_cell(means.get(u0, np.nan), grades.limits(entry)) for u0 in voltages)
        _, tip_up, deviation = feature_cells(grades, entry)
        phase = grades.measured.phase_name(entry)
        rows.append([phase, *by_step, tip_up, deviation, words.grade_cell(grades, entry)])
    headers = ["Phase", *(f"Mean at {u0:g} U₀" for u0 in voltages), "Tip-up", "Deviation", "Grade"]
    return ResultTable(
        "Tan δ by phase and voltage step", headers, rows, grading_caption(grades, entries, plain)
    )


def voltage_figure(measured: Measured, entries: list[int]) -> Figure:
    """Return the plot of tan δ against the test voltage, with a line for each of these entries."""
    series: list[Series] = []
    steps, several_frequencies = measured.steps, len(set(measured.frequency_hz[entries])) > 1
    for colour, entry in enumerate(entries):
        of_entry = steps.entry == entry
        frequency = f" at {measured.frequency_hz[entry]:g} Hz" if several_frequencies else ""
        links = [RowLink(MEASUREMENTS.key, row) for row in steps.row[of_entry].tolist()]
        x, y = steps.voltage_u0[of_entry], steps.mean_e3[of_entry]
        label = measured.phase_name(entry) + frequency
        series += [Line(x, y, colour=colour), Points(x, y, label, colour, links=links)]
    axes = Axis("Test voltage / U₀"), words.TAN_DELTA_AXIS
    return Figure("Tan δ against voltage", *axes, series, height_px=190)
