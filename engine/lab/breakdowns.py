"""This module defines the columns of a breakdown test's table, and which of them each kind of test needs."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from cablelife.engine.lab.description import stated_values
from cablelife.engine.lab.multiples import AWAITING_U0, RATED, convert_test
from cablelife.engine.lab.step_times import mend_step_times, write_in_seconds
from cablelife.engine.lab.timed_headers import add_units_in_words
from cablelife.engine.tables.headers import (
    columns_named,
    header_means,
    is_step_time,
    stated_unit,
)
from cablelife.engine.tables.layout.records import Layout
from cablelife.engine.tables.options import ReadingLog, ReadOptions
from cablelife.engine.tables.profile import Profile
from cablelife.engine.tables.spec import AFTER, COUNT, FAILED, GROUP, MODE, SPECIMEN, Column, Lack, TableSpec
from cablelife.engine.tables.words import aliases_of, phrase_in
from cablelife.engine.units import ELECTRIC, UNITS, quantity_of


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
_AS_FIELD = {
    "start_kv": START_FIELD,
    "step_kv": STEP_FIELD,
    "ramp_kv_per_min": RAMP_FIELD,
    "voltage_kv": FIELD,
    "breakdown_kv": BREAKDOWN_FIELD,
}


def _column(name: str, label: str, help: str, **rules: Any) -> Column:
    """Return a column of numbers. Its name gives its aliases, its column of fields and, by its ending, its unit."""
    ending = name.partition("_")[2]
    unit, aliases = ending if ending in UNITS else None, aliases_of(f"life.{name}")
    return Column(name, label, unit=unit, help=help, aliases=aliases, as_field=_AS_FIELD.get(name), **rules)


# One value can stand for all rows of a condition, and an outcome may be that of a survivor.
_condition = partial(_column, fillable=True)
_rare_condition = partial(_condition, common=False)
_outcome = partial(_column, above=0, censorable=True)

START = _condition(
    "start_kv", "Start voltage", "The voltage of the first step, or at the start of a ramp.", at_least=0
)
STEP_RATIO = _condition(
    "step_ratio", "Step ratio", "Each step's voltage over the one before, such as 1.03.", at_least=1
)
STEP_RISE = _column(
    "step_pct",
    "Step rise",
    "Geometric steps given in per cent: 3 is a ratio of 1.03.",
    at_least=0,
    common=False,
)
STEP = _rare_condition("step_kv", "Step height", "The voltage added at each step.", at_least=0)
DWELL = _condition("dwell_min", "Dwell time", "How long each step is held.", above=0)
BREAKDOWN = _outcome(
    "breakdown_kv", "Breakdown voltage", "The voltage at breakdown, or when a survivor's test ended."
)
TIME = _outcome(
    "time_h", "Time", "From the start of the test to the breakdown, or to the end of a survivor's test."
)
STEP_TIME = Column(
    "step_time_s",
    "Time in last step",
    unit="s",
    help="How long the last step had lasted at the breakdown, or when a survivor's test ended.",
    at_least=0,
    common=False,
)
VOLTAGE = _rare_condition("voltage_kv", "Voltage", "The voltage of a test at constant voltage.", above=0)
RAMP = _rare_condition(
    "ramp_kv_per_min", "Ramp rate", "The rate of a linear rise, from the start voltage or from zero.", above=0
)
TEMPERATURE = _rare_condition(
    "temperature_c", "Temperature", "The temperature of the insulation during the test.", above=-273.15
)
THICKNESS = _rare_condition(
    "thickness_mm",
    "Thickness",
    "The insulation's thickness. With it, the stress is the mean field in kV/mm.",
    above=0,
)
SERVICE_YEARS = Column(
    "service_years",
    "Years in service",
    unit="years",
    help="How long the cable had been in service when the specimen was cut from it. Zero for a new one.",
    aliases=aliases_of("life.service_years"),
    at_least=0,
    at_most=150,
    common=False,
)
LENGTH = _column("length_m", "Specimen length", "The stressed length of the specimen.", above=0, common=False)
SCHEDULE_NAME = Column(
    "schedule",
    "Schedule",
    "text",
    help="Which schedule applies, where there are several.",
    aliases=aliases_of("life.schedule"),
    names=True,
    common=False,
)
U0_UNKNOWN = "The voltages are multiples of U₀, which the file does not state in a line such as “U0 = 12 kV”."
GIVE_U0 = "Enter U₀ under “Change how it is read”."
_TYPED_U0 = replace(RATED, fillable=True)


def asking_for_u0(spec: TableSpec) -> TableSpec:
    """Return a breakdown test's spec for the window, whose import dialog has a field for U₀."""
    return replace(spec, columns=tuple(_TYPED_U0 if column is RATED else column for column in spec.columns))


def _lacks(names: Collection[str]) -> list[Lack]:
    """Return what a file with columns of these names must still supply."""

    def has(*columns: Column) -> bool:
        return any(
            variant and variant.name in names for column in columns for variant in (column, column.as_field)
        )

    if AWAITING_U0 in names:
        return [Lack((_TYPED_U0,), U0_UNKNOWN)]
    lacks = []
    if not has(TIME, BREAKDOWN) and not (has(VOLTAGE) and has(DWELL, RAMP)):
        lacks.append(Lack((TIME, BREAKDOWN), "Each specimen needs its time or its breakdown voltage."))
    stepped = has(STEP_RATIO, STEP, STEP_RISE, DWELL) or (has(STEP_TIME) and not has(SCHEDULE_NAME))
    if stepped or (has(BREAKDOWN) and not has(RAMP, VOLTAGE, SCHEDULE_NAME)):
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


def _known_by_values(header: str, texts: Mapping[str, Sequence[str]]) -> Column | None:
    """Return the column for a header that speaks of a step: it may name a setting of the test, or its result."""
    if header in (STEP.name, STEP_FIELD.name, STEP_TIME.name) or is_step_time(header):
        return None if header in (STEP.name, STEP_FIELD.name) else STEP_TIME
    if _names_aged_lots(header, texts):
        return GROUP
    electric = quantity_of(stated_unit(header)) in ELECTRIC
    timed = header_means(header, "step time") and not electric
    last = electric and phrase_in(header, "hint", "last step")
    if not (timed or last or (electric and header_means(header, "step"))):
        return None
    profile, others = (
        Profile.of_texts(texts[header]),
        [other for other in texts if other != header],
    )
    varied = len(profile.levels) > 3 and not profile.has_few_levels
    named = columns_named(others, BREAKDOWNS)
    if timed:
        return STEP_TIME if DWELL in named or (varied and TIME not in named) else DWELL
    reached = (
        last or varied or (len(profile.levels) > 1 and (TIME not in named or any(map(is_step_time, others))))
    )
    return BREAKDOWN if reached and not named & {BREAKDOWN, BREAKDOWN_FIELD} else None


def _names_aged_lots(header: str, texts: Mapping[str, Sequence[str]]) -> bool:
    """Return whether a column names lots that each have their own years in service, in a table with no groups."""
    lots = [other for other in texts if phrase_in(other, "hint", "lot") and not stated_unit(other)]
    ages = [other for other in texts if SERVICE_YEARS in columns_named([other], BREAKDOWNS)] if lots else []
    if lots != [header] or len(ages) != 1 or GROUP in columns_named(texts, BREAKDOWNS):
        return False
    pairs = set(zip(texts[header], texts[ages[0]], strict=True))
    return 1 < len(pairs) == len(set(texts[header])) <= len(texts[header]) / 3


def _is_stress(header: str) -> bool:
    stepped = header_means(header, "step") or phrase_in(header, "hint", "last step")
    return bool(stepped or columns_named([header], BREAKDOWNS).intersection(_STRESSES))


def _in_plain_units(layout: Layout, options: ReadOptions, log: ReadingLog) -> None:
    """Turn multiples of U₀ into kilovolts, and give the years in service and the times in the last step a unit."""
    convert_test(layout, options, log, _is_stress)
    aged = [header for header in layout.headers if SERVICE_YEARS in columns_named([header], BREAKDOWNS)]
    add_units_in_words(layout, aged, options)
    timed = [header for header in layout.headers if is_step_time(header) or header == STEP_TIME.name]
    timed = timed or [header for header in layout.headers if header_means(header, "step time")]
    for header in timed:
        others = (other for other in layout.headers if other != header)
        dwell = next((other for other in others if DWELL in columns_named([other], BREAKDOWNS)), None)
        if dwell or not header_means(header, "step time") or len(set(layout.columns[header])) > 3:
            mend_step_times(layout, header, dwell, options)
            write_in_seconds(layout, header, options)


_STRESSES = (START, STEP, VOLTAGE, BREAKDOWN)
FIELDS = tuple(_AS_FIELD.values())
_CONDITIONS = (VOLTAGE, FIELD, TEMPERATURE, DWELL, RAMP, RAMP_FIELD, THICKNESS)
BREAKDOWNS = TableSpec(
    "breakdowns",
    "Breakdown test",
    "One row for each specimen: how its voltage was raised, and when or at what voltage it broke down.",
    (
        *(SPECIMEN, GROUP, START, STEP_RATIO, STEP, STEP_RISE, DWELL, RAMP, VOLTAGE),
        *(TEMPERATURE, THICKNESS, SCHEDULE_NAME, BREAKDOWN, TIME, STEP_TIME, FAILED, MODE, COUNT, AFTER),
        *(SERVICE_YEARS, LENGTH, RATED, *FIELDS),
    ),
    lacks=_lacks,
    block_column=DWELL.name,
    conditions=_CONDITIONS,
    telling=(*_CONDITIONS[:-1], START, START_FIELD, SCHEDULE_NAME, STEP_TIME),
    stated=stated_values,
    known_by_values=_known_by_values,
    derived=_in_plain_units,
)
