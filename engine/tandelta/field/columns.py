"""These are the tables of field measurements, and of the limits and actions that they are judged by."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

from cablelife.engine.assets import columns as assets
from cablelife.engine.tables.spec import Column, Lack, TableSpec
from cablelife.engine.tables.words import aliases_of, has_clue


def _frequency_in(titles: Sequence[str]) -> str | None:
    """Return the one frequency that a sheet's titles name. A VLF test is at 0.1 Hz unless it says otherwise."""
    text = " ".join(titles)
    named = {hz.replace(",", ".") for hz in re.findall(r"(\d+(?:[.,]\d+)?) ?Hz", text, re.IGNORECASE)}
    if named:
        return named.pop() if len(named) == 1 else None
    return "0.1" if has_clue(text, "very low frequency") else None


CABLE = replace(assets.CABLE, fillable=True, merged=True)
INSULATION = replace(assets.INSULATION, help=assets.INSULATION.help + " If empty, the register's is used.")
DATE = Column(
    "date",
    "Date",
    "date",
    help="The day of the measurement.",
    aliases=aliases_of("tandelta.date"),
    merged=True,
    required=True,
    fillable=True,
)
PHASE = Column(
    "phase",
    "Phase",
    "text",
    help="Such as L1, L2 and L3.",
    aliases=aliases_of("tandelta.phase"),
    names=True,
    merged=True,
    fillable=True,
)
FREQUENCY = Column(
    "frequency_hz",
    "Frequency",
    unit="hz",
    help="Of the test voltage. Only tests at 0.1 Hz are graded.",
    aliases=aliases_of("tandelta.frequency_hz"),
    merged=True,
    above=0,
    fillable=True,
    from_titles=_frequency_in,
)
STEP = Column(
    "voltage_u0",
    "Voltage / U₀",
    help="The test voltage as a multiple of U₀: 0.5, 1 and 1.5.",
    aliases=aliases_of("tandelta.voltage_u0"),
    above=0,
    at_most=5,
    suffix=r"[x×*·]? ?U[0o₀]",
    fillable=True,
)
STEP_KV = Column(
    "voltage_kv",
    "Test voltage",
    unit="kv",
    help="Core to earth, r.m.s. It stands in for the multiple of U₀ if the register has the system voltage.",
    aliases=aliases_of("tandelta.voltage_kv"),
    above=0,
    common=False,
)
TAN_DELTA = Column(
    "tan_delta_e3",
    "Tan δ",
    unit="e3",
    help="The mean at this step. Or give the single readings, each in a row of its own.",
    aliases=aliases_of("tandelta.tan_delta_e3"),
    at_least=-1e6,
    at_most=1e6,
)
DEVIATION = Column(
    "std_dev_e3",
    "Deviation",
    unit="e3",
    help="The standard deviation of the readings at this step.",
    aliases=aliases_of("tandelta.std_dev_e3"),
    at_least=0,
    at_most=1e6,
)
TEMPERATURE = Column(
    "temperature_c",
    "Temperature",
    unit="c",
    help="Of the cable during the measurement.",
    aliases=aliases_of("tandelta.temperature_c"),
    at_least=-80,
    at_most=400,
)
REPAIRED = Column(
    "repaired",
    "Repaired",
    "flag",
    help="Yes if the cable was repaired on this date or since the test before. Its trend starts again here. "
    "A row with no reading records the repair alone.",
    aliases=aliases_of("tandelta.repaired"),
)
NOTES = Column("notes", "Notes", "text", help="Printed on the record.", aliases=aliases_of("tandelta.notes"))


def _column_for_phase(column: Column, phase: str, names: tuple[str, ...], bare: bool) -> Column:
    """Return a column for one phase. With `bare`, the phase's name alone is header enough."""
    words = (column.label, *column.aliases)
    pairs = [f"{a} {b}" for word in words for name in names for a, b in ((word, name), (name, word))]
    return replace(
        column,
        name=column.name.replace("_e3", f"_{phase.lower()}_e3"),
        label=f"{column.label} {phase}",
        help=f"Of phase {phase}, where the phases stand side by side.",
        aliases=(*pairs, *(names if bare else ())),
        common=False,
    )


# "B" is the second of A, B, C and the third of R, Y, B. The headers beside it settle which.
_PHASE_NAMES = {
    f"L{place}": (
        f"phase {place}",
        *(
            f"{word}{name}"
            for name in (f"L{place}", *aliases_of(f"tandelta.phase_l{place}"))
            for word in ("", "phase ")
        ),
    )
    for place in (1, 2, 3)
}
SIDE_BY_SIDE = {
    phase: (
        _column_for_phase(TAN_DELTA, phase, names, True),
        _column_for_phase(DEVIATION, phase, names, False),
    )
    for phase, names in _PHASE_NAMES.items()
}
"""The columns of the mean and of the deviation for each phase, where the phases stand side by side."""


def _measurement_lacks(names: Collection[str]) -> list[Lack]:
    needs = [
        Lack((TAN_DELTA, *(mean for mean, _ in SIDE_BY_SIDE.values())), "A measurement needs its tan δ."),
        Lack((STEP, STEP_KV), "A measurement needs its test voltage."),
        Lack((FREQUENCY,), "A measurement needs its frequency."),
    ]
    return [need for need in needs if not any(column.name in names for column in need.columns)]


_PARTICULARS = (
    assets.SYSTEM,
    assets.LENGTH,
    # In a log of tests, "Year" and "Type" are as likely to be the test's.
    replace(assets.YEAR_LAID, aliases=aliases_of("register.year_laid")),
    assets.LAID,
    replace(assets.CABLE_TYPE, aliases=aliases_of("tandelta.cable_type")),
)
MEASUREMENTS = TableSpec(
    "tandelta.measurements",
    "Measurements",
    "Tan δ measured in the field: one row for each phase and voltage step, or for each single reading.",
    (
        CABLE,
        INSULATION,
        DATE,
        PHASE,
        FREQUENCY,
        STEP,
        STEP_KV,
        TAN_DELTA,
        DEVIATION,
        TEMPERATURE,
        REPAIRED,
        NOTES,
        *(column for pair in SIDE_BY_SIDE.values() for column in pair),
        *(replace(column, common=False, fillable=False) for column in _PARTICULARS),
    ),
    lacks=_measurement_lacks,
    block_column=PHASE.name,
    steps=(STEP, STEP_KV, TAN_DELTA),
    dated=True,
)


def _limit_column(name: str, label: str, help: str) -> Column:
    return Column(f"{name}_e3", label, unit="e3", help=help + " Empty for no such limit.")


_STUDY, _ACTION = "No action below this.", "Action is required above this."
LIMIT_INSULATION = replace(
    assets.INSULATION,
    help="PE, EPR, paper or mixed for a whole family. Any other name, such as TRXLPE, serves cables of just that name.",
    required=True,
    fillable=False,
)
LIMIT_COLUMNS = (
    _limit_column("stability_study", "Deviation: study", _STUDY),
    _limit_column("stability_action", "Deviation: action", _ACTION),
    _limit_column("tip_up_study", "Tip-up: study", _STUDY),
    _limit_column("tip_up_action", "Tip-up: action", _ACTION),
    _limit_column("mean_study", "Mean: study", _STUDY),
    _limit_column("mean_action", "Mean: action", _ACTION),
    _limit_column("tip_down_study", "Tip-down: study", "No action for a tip-up above this negative value."),
    _limit_column(
        "tip_down_action", "Tip-down: action", "Action is required for a tip-up below this negative value."
    ),
)
LIMIT_SOURCE = Column("source", "Source", "text", help="Where the limits come from.")
LIMIT_STANDING = Column("standing", "Standing", "text", help="How well they have been checked.")
LIMITS = TableSpec(
    "tandelta.limits",
    "Grading limits",
    "Limits for tests at 0.1 Hz. An insulation that is not listed here keeps its built-in limits.",
    (LIMIT_INSULATION, *LIMIT_COLUMNS, LIMIT_SOURCE, LIMIT_STANDING),
)

_GRADES = ("no_action", "further_study", "action_required", "not_graded")
ACTION_GRADE = Column(
    "grade",
    "Grade",
    "text",
    help="The grade of the cable's worst phase.",
    choices=_GRADES,
    synonyms=tuple((key.replace("_", " "), key) for key in _GRADES),
    required=True,
)
ACTION = Column("action", "Action", "text", help="What to do, in your own words.", required=True)
RETEST = Column(
    "retest_years",
    "Next test after",
    unit="years",
    help="From the day of the test. 0 means that the cable needs work now.",
    aliases=aliases_of("tandelta.retest_years"),
    at_least=0,
    at_most=100,
    required=True,
)
ACTION_STANDING = Column("standing", "Standing", "text", help="Where the rule comes from.")
ACTIONS = TableSpec(
    "tandelta.actions",
    "Actions by grade",
    "What to do at each grade, and when to test again. A grade that is not listed keeps its built-in rule.",
    (ACTION_GRADE, ACTION, RETEST, ACTION_STANDING),
)
