"""These are the tables of an ageing test: its series, and the starts of region III that are set by hand."""

from dataclasses import replace
from functools import partial

from cablelife.engine.assets import columns as assets
from cablelife.engine.tables.spec import FAILED, Lack, TableSpec
from cablelife.engine.tables.words import aliases_of
from cablelife.engine.tandelta.field.columns import FREQUENCY, TAN_DELTA, TEMPERATURE, column_with_aliases

_column = partial(column_with_aliases, "ageing_series")
SPECIMEN = _column(
    "specimen",
    "Specimen",
    "text",
    help="The name of the specimen.",
    names=True,
    merged=True,
    required=True,
    fillable=True,
)
TIME = _column(
    "time_h",
    "Time",
    unit="h",
    help="By the clock, since this specimen's test began.",
    required=True,
    at_least=0,
    at_most=1e9,
)
READING = replace(
    TAN_DELTA, help="Empty in a row that only records a change of stress.", at_least=None, above=0
)
BROKE = replace(FAILED, help="Yes on the last reading before a breakdown. No when empty.")
AGEING_VOLTAGE = _column(
    "voltage_kv",
    "Ageing voltage",
    unit="kv",
    help="Since the row before. 0 is an interruption, unless the specimen is aged by heat alone throughout.",
    at_least=0,
    at_most=1e4,
)
AGEING_TEMPERATURE = replace(
    TEMPERATURE,
    label="Ageing temperature",
    help="Since the row before.",
    aliases=aliases_of("ageing_series.temperature"),
)
PAUSED = _column(
    "paused_h",
    "Paused",
    unit="h",
    help="How much of the time since the row before was an interruption.",
    at_least=0,
)
SERVICE = _column(
    "service_years",
    "Service age",
    unit="years",
    help="The specimen's time in service before the test. Different ages give the ageing factor.",
    at_least=0,
    at_most=200,
)
READ_AT = _column(
    "reading_u0",
    "Read at / U₀",
    help="The voltage at which tan δ was read, as a multiple of U₀.",
    above=0,
    at_most=10,
    common=False,
)
READ_TEMPERATURE = replace(
    TEMPERATURE,
    name="reading_temperature_c",
    label="Reading temperature",
    help="The temperature at which tan δ was read. Empty is the ageing temperature.",
    aliases=aliases_of("ageing_series.measuring_temperature"),
    common=False,
)
READ_FREQUENCY = replace(
    FREQUENCY,
    help="At which tan δ was read.",
    aliases=aliases_of("ageing_series.frequency"),
    fillable=False,
    common=False,
)
SPECIMEN_INSULATION = replace(assets.INSULATION, help="Of the specimens.", fillable=False, common=False)
SERIES = TableSpec(
    "tandelta.series",
    "Ageing series",
    "Tan δ of laboratory specimens, read again and again until they broke down or the test ended.",
    (
        SPECIMEN,
        TIME,
        READING,
        BROKE,
        AGEING_VOLTAGE,
        AGEING_TEMPERATURE,
        PAUSED,
        SERVICE,
        READ_AT,
        READ_TEMPERATURE,
        READ_FREQUENCY,
        SPECIMEN_INSULATION,
    ),
    lacks=lambda names: [] if READING.name in names else [Lack((READING,), "A series needs its tan δ.")],
    block_column=SPECIMEN.name,
    named_by=(SPECIMEN.name, TIME.name, READ_AT.name),
)

ONSET = _column(
    "onset_h", "Start of region III", unit="h", help="In summarised ageing time. Empty leaves it to the fit."
)
ONSETS = TableSpec(
    "tandelta.onsets",
    "Starts of region III",
    "Name a specimen here to set by hand where its climb starts.",
    (replace(SPECIMEN, fillable=False), ONSET),
)
