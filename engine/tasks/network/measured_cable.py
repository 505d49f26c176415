"""This module makes the tab and report section for one cable with measured currents, and its example."""

from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from cablelife.engine.network.clock import day_of
from cablelife.engine.phrases import duration, number, percent, sentences
from cablelife.engine.project.context import Context
from cablelife.engine.project.model import Project
from cablelife.engine.report.blocks import DATA, METHOD, Answer, Block, Details, Facts, Key, Lead, Warnings
from cablelife.engine.report.export import write_columns
from cablelife.engine.report.figure import Axis, Figure, Line, Rule, Series
from cablelife.engine.report.section import Saver, Section
from cablelife.engine.tables.table import Source, Table
from cablelife.engine.tasks.analysis import Example, has_table
from cablelife.engine.tasks.network.cells import temperature_cell
from cablelife.engine.tasks.shared.data_table import data_blocks
from cablelife.engine.tasks.thermal.wording import (
    circuit_facts,
    life_headline,
    life_label,
    life_verdict,
    method_facts,
)
from cablelife.engine.thermal.ageing import AgeingSettings, RemainingLife
from cablelife.engine.thermal.library import CABLE_TYPES
from cablelife.engine.thermal.measured import (
    MeasuredCable,
    MeasuredInstallation,
    ServiceYears,
    TemperatureHistory,
    ThermalAssessment,
    temperature_history,
    thermal_assessment,
)
from cablelife.engine.thermal.record import CURRENT, CURRENTS, ELAPSED, STAMP

_LISTED_ROWS = 24
_CURVE_POINTS = 500


def _build(context: Context) -> list[Block]:
    past, assessed = context.shared(temperature_history), context.shared(thermal_assessment)
    answer, warnings, results = summary_blocks(context)
    tables = ((context.whole_table(spec), spec) for spec in (CURRENTS, CABLE_TYPES))
    data = [block for table, spec in tables if table for block in data_blocks(table, spec, _LISTED_ROWS)]
    temperature, *others = _figures(past, assessed)
    return [answer, warnings, temperature, results, *others, method_details(context), Details(DATA, data)]


def summary_blocks(context: Context) -> list[Block]:
    """Return the measured cable's answer, its notes and the facts of its result, in that order."""
    past, assessed = context.shared(temperature_history), context.shared(thermal_assessment)
    tally, used, life, limit_c = assessed.tally, assessed.used_per_year, assessed.life, past.circuit.limit_c
    peak = temperature_cell(tally.peak_c[0]).text
    overloaded = bool(tally.above_limit_h[0])
    peak_a, rating_a = f"{number(tally.peak_current_a[0])} A", f"{number(assessed.rating_a)} A"
    start = "" if life.beyond_emergency else f", from {life.from_year}"
    shares = f"{percent(used.value)} ({percent(used.lower or 0, 2)} to {percent(used.upper or 0, 2)})"
    facts = [
        ("Steady rating", f"{rating_a} at {limit_c:g} °C"),
        ("Peak current", peak_a),
        ("Peak temperature", peak),
        ("Above the limit", duration(tally.above_limit_h[0]) if overloaded else "never"),
        ("Life used per year", "all of it" if tally.overheated[0] else shares),
        ("Thermal life", life_label(life, overloaded) + start),
        ("End year", _end_year(life)),
        ("Past service", life.assumption),
        (
            "Ranges",
            "They follow from the ageing constants. They do not cover the soil, the cable type or the past load.",
        ),
    ]
    keys = [
        Key("Peak temperature", peak, f"the limit is {limit_c:g} °C", "bad" if overloaded else "good"),
        Key("Peak current", peak_a, f"the rating is {rating_a}"),
    ]
    text = f"The conductor of {past.circuit.cable.name} peaks at {peak}; its limit is {limit_c:g} °C."
    text = sentences(text, life_verdict(life, overloaded))
    lead = Lead(life_headline(life, overloaded), text)
    return [Answer(text, lead, keys), Warnings(assessed.warnings), Facts(facts)]


def method_details(context: Context) -> Details:
    """Return the folded block that says how the measured cable is laid, and how its life was worked out."""
    circuit = context.shared(temperature_history).circuit
    start = {
        "warm": "Warm: as after a long time at the record's root-mean-square current, then its last weeks.",
        "cold": "At the temperature of the ground.",
    }[context.settings(MeasuredCable).start]
    general = method_facts([circuit.cable], context.settings(AgeingSettings))
    return Details(METHOD, [Facts([*circuit_facts(circuit), ("Start", start), *general])])


def _end_year(life: RemainingLife) -> str:
    if life.beyond_emergency:
        return "not given"
    beyond = f"after {life.from_year + int(life.horizon_years)}"
    if life.earliest_year == life.latest_year:
        return str(life.end_year or beyond)
    return f"{life.end_year or beyond} ({life.earliest_year} to {life.latest_year or beyond})"


def _figures(past: TemperatureHistory, assessed: ThermalAssessment) -> list[Figure]:
    times_h, start = past.times_h, past.record.start
    if start:
        x, axis = day_of(start) + times_h / 24, Axis("Date", "date")
    elif np.ptp(times_h) > 240:
        x, axis = times_h / 24, Axis("Time [days]")
    else:
        x, axis = times_h, Axis("Time [h]")
    degrees, limit = Axis("Conductor temperature [°C]"), Rule("y", past.circuit.limit_c, "Limit", "bad")
    current: list[Series] = [
        Line(x, past.currents_a, colour=1, width=1),
        Rule("y", assessed.rating_a, "Steady rating"),
    ]
    # Unknown temperatures sort last, and are cut off.
    order = np.argsort(-past.conductor_c)[: np.count_nonzero(~np.isnan(past.conductor_c))]
    exceeded_h = np.cumsum(past.steps_h[order])
    at_h = exceeded_h[-1] * np.linspace(0, 1, _CURVE_POINTS) ** 2
    curve = Line(at_h, np.interp(at_h, exceeded_h, past.conductor_c[order]))
    return [
        Figure(
            "Conductor temperature", axis, degrees, [Line(x, past.conductor_c, width=1), limit], height_px=300
        ),
        Figure("Current", axis, Axis("Current [A]"), current, height_px=240),
        Figure("Duration curve", Axis("Time at or above [h]"), degrees, [curve, limit], height_px=240),
    ]


def _save(context: Context, path: Path) -> None:
    past, table = context.shared(temperature_history), context.table(CURRENTS)
    column = STAMP if past.record.start else ELAPSED
    times = table.texts(STAMP) if past.record.start else table.numbers(ELAPSED).tolist()
    measured = (past.currents_a[past.rows], past.conductor_c[past.rows].round(2))
    columns = [
        [None if np.isnan(value) else float(f"{value:.10g}") for value in values] for values in measured
    ]
    write_columns(path, "Temperatures", [column.name, "current_a", "conductor_c"], [times, *columns])


def _load_example(project: Project) -> Project:
    hours = np.arange(8760)
    day, clock = hours // 24, hours % 24
    daily = 0.62 + 0.25 * np.exp(-(((clock - 11) / 3.5) ** 2)) + 0.36 * np.exp(-(((clock - 18.5) / 2.6) ** 2))
    seasonal = 1 + 0.16 * np.cos(2 * np.pi * (day - 15) / 365)
    weekly = np.where((day + 2) % 7 < 5, 1, 0.85)
    # For three weeks in July the cable also carries the load of a neighbour under repair.
    transfer = np.where((day >= 190) & (day < 211), 1.3, 1)
    scatter = np.random.default_rng(2025).normal(1, 0.04, len(hours))
    values = {
        STAMP.name: [(datetime(2025, 1, 1) + timedelta(hours=int(hour))).isoformat() for hour in hours],
        CURRENT.name: np.round(272 * daily * seasonal * weekly * transfer * scatter),
    }
    table = Table.of(CURRENTS, values, Source("A year of a town feeder's current", simulated=True))
    return project.with_tables(table).with_settings(
        MeasuredCable(cable_type="PILC-10kV-3x150-Al"),
        ServiceYears(year_laid=1972),
        MeasuredInstallation(ground_c=12, ground_swing_k=6, neighbours=1),
    )


SECTION = Section(
    "network.cable",
    "Measured cable",
    _build,
    "Open a table of one cable's measured currents, with the time of each reading. No network is needed.",
    has_table(CURRENTS),
    (CURRENTS, CABLE_TYPES),
    (MeasuredCable, ServiceYears, MeasuredInstallation, AgeingSettings),
    savers=(Saver("Save temperatures…", "temperatures", {".csv": "CSV table"}, _save),),
    report_title="Temperature and ageing of a measured cable",
)
EXAMPLE = Example("One paper cable's year of currents (simulated)", _load_example)
