"""These are the tables of field measurements, and of the limits and actions that they are judged by."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from cablelife.engine.assets import columns as assets
from cablelife.engine.assets.designations import insulation_family
from cablelife.engine.tables.spec import Clue, Column, Kind, Lack, TableSpec
from cablelife.engine.tables.words import aliases_of, has_clue, key_of, keys_for
from cablelife.engine.tandelta.field.instrument import as_plain_table
from cablelife.engine.tandelta.field.notation import as_multiple_of_u0, with_plain_notation


def frequency_in(titles: Sequence[str]) -> str | None:
    """Return the one frequency that a sheet's titles name. A VLF test is at 0.1 Hz unless it says otherwise."""
    text = " ".join(titles)
    named = {hz.replace(",", ".") for hz in re.findall(r"(\d+(?:[.,]\d+)?) ?Hz", text, re.IGNORECASE)}
    if named:
        return named.pop() if len(named) == 1 else None
    return "0.1" if has_clue(text, "very low frequency") else None


def column_with_aliases(prefix: str, name: str, label: str, kind: Kind = "number", **options: Any) -> Column:
    """Return a column that is recognised by the headers listed under "prefix.name" in the table of words."""
    return Column(name, label, kind, aliases=aliases_of(f"{prefix}.{name}"), **options)


def _with_pairs(column: Column, words: Sequence[str], others: Sequence[str]) -> Column:
    """Return a column that is also recognised by one of `words` with one of `others`, in either order."""
    pairs = (f"{a} {b}" for word in words for other in others for a, b in ((word, other), (other, word)))
    return replace(column, aliases=(*column.aliases, *pairs))


_column = partial(column_with_aliases, "tandelta")
CABLE = replace(
    assets.CABLE, aliases=aliases_of("register.cable", "tandelta.cable"), fillable=True, merged=True
)
INSULATION = replace(
    assets.INSULATION,
    help=assets.INSULATION.help
    + " For a mixed circuit, the lengths may follow: PILC 300 m + XLPE 700 m. If empty, the register's is used.",
)
DATE = _column(
    "date", "Date", "date", help="The day of the measurement.", merged=True, required=True, fillable=True
)
PHASE = _column(
    "phase", "Phase", "text", help="Such as L1, L2 and L3.", names=True, merged=True, fillable=True
)
FREQUENCY = _column(
    "frequency_hz",
    "Frequency",
    unit="hz",
    help="Of the test voltage. Only tests at 0.1 Hz are graded.",
    merged=True,
    above=0,
    fillable=True,
    from_titles=frequency_in,
)
STEP = _column(
    "voltage_u0",
    "Voltage / U₀",
    help="The test voltage as a multiple of U₀: 0.5, 1 and 1.5.",
    above=0,
    at_most=5,
    suffix=r"[x×*·]? ?U[0o₀]",
    rewritten=as_multiple_of_u0,
    fillable=True,
)
STEP_KV = _column(
    "voltage_kv",
    "Test voltage",
    unit="kv",
    help="Core to earth, r.m.s. It stands in for the multiple of U₀ if the register has the system voltage.",
    above=0,
    common=False,
)
STEP = _with_pairs(STEP, STEP_KV.aliases, aliases_of("tandelta.in_u0"))
RATED_U0 = _column(
    "rated_u0_kv",
    "U₀ of the cable",
    unit="kv",
    help="Core to earth. Test voltages in kV are divided by it, where the register has no system voltage.",
    above=0,
    merged=True,
    common=False,
)
TAN_DELTA = _column(
    "tan_delta_e3",
    "Tan δ",
    unit="e3",
    help="The mean at this step. Or give the single readings, each in a row of its own.",
    at_least=-1e6,
    at_most=1e6,
)
DEVIATION = _column(
    "std_dev_e3",
    "Deviation",
    unit="e3",
    help="The standard deviation of the readings at this step.",
    at_least=0,
    at_most=1e6,
)
TEMPERATURE = _column(
    "temperature_c",
    "Temperature",
    unit="c",
    help="Of the cable during the measurement.",
    at_least=-80,
    at_most=400,
)
REPAIRED = _column(
    "repaired",
    "Repaired",
    "flag",
    help="Yes if the cable was repaired on this date or since the test before. Its trend starts again here. "
    "A row with no reading records the repair alone.",
)
NOTES = _column("notes", "Notes", "text", help="The tester's remark, printed on the certificate.")
_of_test_set = partial(_column, common=False)
TEST_SET = (
    _of_test_set("instrument", "Instrument", "text", help="The make and type of the test set."),
    _of_test_set("serial", "Serial number", "text", help="Of the test set."),
    _of_test_set("calibrated", "Calibrated", "text", help="The date of the test set's last calibration."),
)
"""These columns identify the instrument on a certificate. The date is only printed, so it stays as it is written."""
RUN = Column("run", "Run", "text", help="The test set's number for a run. It is only kept.", common=False)
"""It keeps a bare "Run" from being taken for the length, which "Run (m)" is."""


def _column_for_phase(column: Column, phase: str) -> Column:
    """Return a column for one phase, such as "L2". For the mean, the phase's name alone is header enough."""
    # "B" is the second of A, B, C and the third of R, Y, B. The headers beside it settle which.
    spellings = (phase, *aliases_of(f"tandelta.phase_{phase.lower()}"))
    names = (f"phase {phase[1]}", *(f"{word}{name}" for name in spellings for word in ("", "phase ")))
    words = (column.label, *column.aliases)
    pairs = [f"{a} {b}" for word in words for name in names for a, b in ((word, name), (name, word))]
    return replace(
        column,
        name=column.name.replace("_e3", f"_{phase.lower()}_e3"),
        label=f"{column.label} {phase}",
        help=f"Of phase {phase}, where the phases stand side by side.",
        aliases=(*pairs, *(names if column is TAN_DELTA else ())),
        common=False,
    )


SIDE_BY_SIDE = {
    phase: (_column_for_phase(TAN_DELTA, phase), _column_for_phase(DEVIATION, phase))
    for phase in ("L1", "L2", "L3")
}
"""The columns of the mean and of the deviation for each phase, where the phases stand side by side."""
TAN_DELTA = _with_pairs(TAN_DELTA, aliases_of("tandelta.quantity"), aliases_of("tandelta.mean"))
DEVIATION = _with_pairs(DEVIATION, aliases_of("tandelta.quantity"), (DEVIATION.label, *DEVIATION.aliases))


def _measurement_lacks(names: Collection[str]) -> list[Lack]:
    needs = [
        Lack((TAN_DELTA, *(mean for mean, _ in SIDE_BY_SIDE.values())), "A measurement needs its tan δ."),
        Lack((STEP, STEP_KV), "A measurement needs its test voltage."),
        Lack((FREQUENCY,), "A measurement needs its frequency."),
    ]
    return [need for need in needs if not any(column.name in names for column in need.columns)]


def _known_by_values(header: str, texts: Mapping[str, Sequence[str]]) -> Column | None:
    """Return the insulation for a bare "Type" whose cells all name one, unless another column is the insulation."""
    if key_of(header) not in keys_for("alias", "tandelta.any_type"):
        return None
    named = {key_of(name) for name in (INSULATION.label, *INSULATION.aliases)} & set(map(key_of, texts))
    families = {insulation_family(text) for text in set(texts[header]) if text}
    return INSULATION if families and "unknown" not in families and not named else None


_PARTICULARS = (
    assets.SYSTEM,
    assets.LENGTH,
    # In a log of tests, "Year" and "Type" are as likely to be the test's.
    replace(assets.YEAR_LAID, aliases=aliases_of("register.year_laid")),
    assets.LAID,
    replace(assets.CABLE_TYPE, aliases=aliases_of("tandelta.cable_type")),
)
_PLAIN_MEASUREMENTS = TableSpec(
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
        RATED_U0,
        *TEST_SET,
        RUN,
    ),
    lacks=_measurement_lacks,
    block_column=PHASE.name,
    steps=(STEP, STEP_KV, TAN_DELTA),
    dated=True,
    # Columns called A, B and C may as well be specimens, so they tell of nothing by themselves.
    telling=(CABLE, FREQUENCY, STEP, STEP_KV, TAN_DELTA),
    known_by_values=_known_by_values,
    clues=(
        Clue(CABLE, "cable", unless=("cross section",), ending="identifier"),
        Clue(DATE, "date", unless=("laying", "other date")),
        Clue(PHASE, "phase", unless=("other quantity",), ending="identifier"),
        Clue(DEVIATION, "deviation", unless=("other quantity",)),
    ),
    named_by=(CABLE.name, DATE.name, PHASE.name, FREQUENCY.name, STEP.name, STEP_KV.name),
)
MEASUREMENTS = replace(
    _PLAIN_MEASUREMENTS,
    recast=partial(as_plain_table, spec=_PLAIN_MEASUREMENTS),
    derived=partial(with_plain_notation, spec=_PLAIN_MEASUREMENTS),
)

LIMIT_INSULATION = replace(
    assets.INSULATION,
    help="PE, EPR, paper or mixed for a whole family. Any other name, such as TRXLPE, serves cables of just that name.",
    required=True,
    fillable=False,
)
_RISING = ("No action below this.", "Action is required above this.")
_FALLING = (
    "No action for a tip-up above this negative value.",
    "Action is required for a tip-up below this negative value.",
)
_LIMITED = {"stability": "Deviation", "tip_up": "Tip-up", "mean": "Mean", "tip_down": "Tip-down"}
LIMIT_COLUMNS = tuple(
    Column(f"{key}_{level}_e3", f"{label}: {level}", unit="e3", help=f"{help} Empty for no such limit.")
    for key, label in _LIMITED.items()
    for level, help in zip(("study", "action"), _FALLING if key == "tip_down" else _RISING, strict=True)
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
RETEST = _column(
    "retest_years",
    "Next test after",
    unit="years",
    help="From the day of the test. 0 means that the cable needs work now.",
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
