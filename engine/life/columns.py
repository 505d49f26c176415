"""This module defines the columns of a breakdown test's table, and which of them each kind of test needs."""

from collections.abc import Collection
from typing import Any

from cablelife.engine.tables.spec import AFTER, COUNT, FAILED, GROUP, MODE, SPECIMEN, Column, Lack, TableSpec
from cablelife.engine.tables.words import aliases_of


def _field_column(name: str, label: str, voltage: str, **rules: Any) -> Column:
    """Return the column that stands in for a voltage's, where a file gives field strengths."""
    unit = "kv_per_mm_min" if name == "ramp" else "kv_per_mm"
    return Column(
        f"{name}_{unit}", label, unit=unit, help=f"In place of the {voltage}.", common=False, **rules
    )


FIELD = _field_column("field", "Field strength", "constant voltage", above=0, fillable=True)
START_FIELD = _field_column("start", "Start field", "start voltage", at_least=0, fillable=True)
STEP_FIELD = _field_column("step", "Field step", "step height", at_least=0, fillable=True)
RAMP_FIELD = _field_column("ramp", "Field ramp", "ramp rate", above=0, fillable=True)
BREAKDOWN_FIELD = _field_column("breakdown", "Breakdown field", "breakdown voltage", above=0, censorable=True)
START = Column(
    "start_kv",
    "Start voltage",
    unit="kv",
    help="The voltage of the first step, or at the start of a ramp.",
    aliases=aliases_of("life.start_kv"),
    at_least=0,
    fillable=True,
    as_field=START_FIELD,
)
STEP_RATIO = Column(
    "step_ratio",
    "Step ratio",
    help="Each step's voltage over the one before, such as 1.03.",
    aliases=aliases_of("life.step_ratio"),
    at_least=1,
    fillable=True,
)
STEP_RISE = Column(
    "step_pct",
    "Step rise",
    unit="pct",
    help="Geometric steps given in per cent: 3 is a ratio of 1.03.",
    aliases=aliases_of("life.step_pct"),
    at_least=0,
    common=False,
)
STEP = Column(
    "step_kv",
    "Step height",
    unit="kv",
    help="The voltage added at each step.",
    aliases=aliases_of("life.step_kv"),
    at_least=0,
    fillable=True,
    common=False,
    as_field=STEP_FIELD,
)
DWELL = Column(
    "dwell_min",
    "Dwell time",
    unit="min",
    help="How long each step is held.",
    aliases=aliases_of("life.dwell_min"),
    above=0,
    fillable=True,
)
BREAKDOWN = Column(
    "breakdown_kv",
    "Breakdown voltage",
    unit="kv",
    help="The voltage at breakdown, or when a survivor's test ended.",
    aliases=aliases_of("life.breakdown_kv"),
    above=0,
    censorable=True,
    as_field=BREAKDOWN_FIELD,
)
TIME = Column(
    "time_h",
    "Time",
    unit="h",
    help="From the start of the test to the breakdown, or to the end of a survivor's test.",
    aliases=aliases_of("life.time_h"),
    above=0,
    censorable=True,
)
VOLTAGE = Column(
    "voltage_kv",
    "Voltage",
    unit="kv",
    help="The voltage of a test at constant voltage.",
    aliases=aliases_of("life.voltage_kv"),
    above=0,
    fillable=True,
    common=False,
    as_field=FIELD,
)
RAMP = Column(
    "ramp_kv_per_min",
    "Ramp rate",
    unit="kv_per_min",
    help="The rate of a linear rise, from the start voltage or from zero.",
    aliases=aliases_of("life.ramp_kv_per_min"),
    above=0,
    fillable=True,
    common=False,
    as_field=RAMP_FIELD,
)
TEMPERATURE = Column(
    "temperature_c",
    "Temperature",
    unit="c",
    help="The temperature of the insulation during the test.",
    aliases=aliases_of("life.temperature_c"),
    above=-273.15,
    fillable=True,
    common=False,
)
THICKNESS = Column(
    "thickness_mm",
    "Thickness",
    unit="mm",
    help="The insulation's thickness. With it, the stress is the mean field in kV/mm.",
    aliases=aliases_of("life.thickness_mm"),
    above=0,
    fillable=True,
    common=False,
)
SCHEDULE_NAME = Column(
    "schedule",
    "Schedule",
    "text",
    help="Which schedule applies, where there are several.",
    aliases=aliases_of("life.schedule"),
    names=True,
    common=False,
)


def _lacks(names: Collection[str]) -> list[Lack]:
    """Return what a file with columns of these names must still supply."""

    def has(*columns: Column) -> bool:
        return any(
            variant and variant.name in names for column in columns for variant in (column, column.as_field)
        )

    lacks = []
    if not has(TIME, BREAKDOWN) and not (has(VOLTAGE) and has(DWELL, RAMP)):
        lacks.append(Lack((TIME, BREAKDOWN), "Each specimen needs its time or its breakdown voltage."))
    if has(STEP_RATIO, STEP, STEP_RISE, DWELL) or (has(BREAKDOWN) and not has(RAMP, VOLTAGE, SCHEDULE_NAME)):
        by_field = has(BREAKDOWN_FIELD, START_FIELD, STEP_FIELD) and BREAKDOWN.name not in names
        needs = (
            ((START,), f"the {'field strength' if by_field else 'voltage'} of its first step"),
            ((STEP_RATIO, STEP, STEP_RISE), "the ratio or the height of its steps"),
            ((DWELL,), "the time that each step is held"),
        )
        for columns, what in needs:
            if not has(*columns):
                offered = tuple(column.as_field or column for column in columns) if by_field else columns
                lacks.append(Lack(offered, f"A step test needs {what}."))
    return lacks


FIELDS = (START_FIELD, STEP_FIELD, RAMP_FIELD, FIELD, BREAKDOWN_FIELD)
_CONDITIONS = (VOLTAGE, FIELD, TEMPERATURE, DWELL, RAMP, RAMP_FIELD, THICKNESS)
BREAKDOWNS = TableSpec(
    "breakdowns",
    "Breakdown test",
    "One row for each specimen: how its voltage was raised, and when or at what voltage it broke down.",
    (
        *(SPECIMEN, GROUP, START, STEP_RATIO, STEP, STEP_RISE, DWELL, RAMP, VOLTAGE),
        *(TEMPERATURE, THICKNESS, SCHEDULE_NAME, BREAKDOWN, TIME, FAILED, MODE, COUNT, AFTER),
        *FIELDS,
    ),
    lacks=_lacks,
    block_column=DWELL.name,
    conditions=_CONDITIONS,
    telling=(*_CONDITIONS[:-1], START, START_FIELD, SCHEDULE_NAME),
)
