"""This module reads the optional table that lists a test's steps one by one."""

from dataclasses import replace
from typing import Any

import numpy as np

from cablelife.engine.lab.breakdowns import FIELD, SCHEDULE_NAME, TEMPERATURE
from cablelife.engine.life.model.history import Schedule
from cablelife.engine.tables.spec import Column, TableSpec
from cablelife.engine.tables.table import Table
from cablelife.engine.tables.words import aliases_of


def _column(name: str, label: str, unit: str, help: str, **rules: Any) -> Column:
    return Column(name, label, unit=unit, help=help, aliases=aliases_of(f"schedule.{name}"), **rules)


FROM = _column("start_h", "Start", "h", "When the step begins.", at_least=0, required=True)
UNTIL = _column("end_h", "End", "h", "When the step ends.", above=0, required=True)
LEVEL_FIELD = replace(FIELD, help="In place of the voltage.", above=None, at_least=0, fillable=False)
END_FIELD = replace(
    LEVEL_FIELD, name="end_field_kv_per_mm", label="End field", help="In place of the end voltage."
)
LEVEL = _column(
    "voltage_kv", "Voltage", "kv", "The step's voltage; zero for a pause.", at_least=0, as_field=LEVEL_FIELD
)
END_LEVEL = _column(
    "end_voltage_kv",
    "End voltage",
    "kv",
    "For a linear ramp, the voltage at its end.",
    at_least=0,
    common=False,
    as_field=END_FIELD,
)
SCHEDULES = TableSpec(
    "schedules",
    "Stress schedule",
    "Optional. One row for each step of a test whose steps are irregular. "
    "It applies to the specimens that have no voltages of their own.",
    (SCHEDULE_NAME, FROM, UNTIL, LEVEL, END_LEVEL, TEMPERATURE, LEVEL_FIELD, END_FIELD),
    telling=(LEVEL, LEVEL_FIELD, TEMPERATURE),
    named_by=(FROM.name, SCHEDULE_NAME.name),
)


def read_schedules(table: Table) -> dict[str, Schedule]:
    """Return a table's schedules by name. The only schedule of a table without names has the empty name."""
    start_h, end_h = table.numbers(FROM), table.numbers(UNTIL)
    per_mm = table.has(LEVEL_FIELD) and not table.has(LEVEL)
    level, end_level, stray = (LEVEL_FIELD, END_FIELD, END_LEVEL) if per_mm else (LEVEL, END_LEVEL, END_FIELD)
    if table.has(stray) and not table.has(end_level):
        raise table.error(0, "both ends of a ramp must be voltages, or both field strengths.", stray)
    start_kv, end_kv = table.numbers(level), table.numbers(end_level)
    temperature_c = table.numbers(TEMPERATURE)
    if not table.has(level) and not table.has(TEMPERATURE):
        raise table.error(0, "the schedule gives neither a voltage nor a temperature.", LEVEL)
    for column, values in ((level, start_kv), (TEMPERATURE, temperature_c)):
        if table.has(column) and np.isnan(values).any():
            raise table.error(
                int(np.isnan(values).argmax()), "this step of the schedule has no value.", column
            )
    end_kv = np.where(np.isnan(end_kv), start_kv, end_kv)
    names = table.texts(SCHEDULE_NAME)
    rows_by_name: dict[str, list[int]] = {}
    for index in np.argsort(start_h, kind="stable"):
        rows_by_name.setdefault(names[index], []).append(int(index))
    for rows in rows_by_name.values():
        _check_consecutive(table, rows, start_h, end_h)
    return {
        name: Schedule(end_h[rows], start_kv[rows], end_kv[rows], temperature_c[rows], per_mm)
        for name, rows in rows_by_name.items()
    }


def _check_consecutive(table: Table, rows: list[int], start_h: np.ndarray, end_h: np.ndarray) -> None:
    reached_h = 0.0
    for index in rows:
        if end_h[index] <= start_h[index]:
            raise table.error(index, "this step of the schedule does not end after it starts.", UNTIL)
        if not np.isclose(start_h[index], reached_h, rtol=1e-9, atol=0):
            raise table.error(
                index,
                f"this step of the schedule starts at {start_h[index]:g} h, but the steps before it reach "
                f"{reached_h:g} h. Steps follow on from time zero.",
                FROM,
                advice="Give a pause as a step at 0 kV.",
            )
        reached_h = end_h[index]
