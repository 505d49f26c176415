"""This module defines and reads the test planner's input: the assumed cable, the planned test and more plans."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from cablelife.engine.errors import InputError, MissingInputError
from cablelife.engine.lab import breakdowns as col
from cablelife.engine.lab.rating import Kilovolts
from cablelife.engine.life.model.planner import Plan
from cablelife.engine.life.model.simulate import ConstantVoltage, Procedure, Ramp, Steps
from cablelife.engine.life.settings import FitSettings, Positive
from cablelife.engine.project.context import Context
from cablelife.engine.project.model import Project
from cablelife.engine.project.settings import Settings, grouped, setting
from cablelife.engine.tables.spec import Column, TableSpec
from cablelife.engine.tables.table import Table
from cablelife.engine.tables.words import aliases_of

MOST_SPECIMENS = 500
_INCOMPLETE = "The planned test is not fully described."
_SEVERAL = "Separated by spaces. The specimens are split evenly over them."
_OR_MULTIPLE = "A multiple of U₀ will do, such as 3U0."
Kind = Literal["steps", "constant", "ramp"]
UpToTen = Annotated[tuple[Positive, ...], Field(max_length=10)]
PLAN = Column(
    "plan",
    "Plan",
    "text",
    help="Rows with the same name make one plan.",
    aliases=aliases_of("test_plan.plan"),
    required=True,
)
COUNT = Column(
    "specimens",
    "Specimens",
    help="How many specimens get this dwell time, voltage or rate.",
    aliases=aliases_of("test_plan.specimens"),
    required=True,
    at_least=1,
    at_most=MOST_SPECIMENS,
)
LIMIT = Column("limit_h", "Time limit", unit="h", help="When a test at constant voltage is stopped.", above=0)
SETTING_COLUMNS: dict[Kind, Column] = {
    "steps": col.DWELL,
    "constant": replace(col.VOLTAGE, as_field=None),
    "ramp": replace(col.RAMP, as_field=None),
}
PROCEDURE_COLUMNS = (col.START, col.STEP_RATIO, col.STEP, LIMIT)
PLANS = TableSpec(
    "test_plans",
    "More plans",
    "Optional. Plans to compare: a row for each dwell time, constant voltage or ramp rate of each plan. "
    "Empty steps and limits are as on the form.",
    (PLAN, *SETTING_COLUMNS.values(), COUNT, *PROCEDURE_COLUMNS),
)


def _if_kind(*kinds: Kind) -> Callable[[Project], bool]:
    return lambda project: project.settings(PlanSettings).kind in kinds


def _is_typed_in(project: Project) -> bool:
    return project.settings(AssumedCable).source == "typed"


def _group_choices(project: Project) -> list[tuple[str, str]]:
    try:
        groups = grouped(Context(project).table(col.BREAKDOWNS), project.settings(FitSettings).group_by)
    except InputError:
        return []
    return [(group, group) for group in groups]


class AssumedCable(Settings):
    """These settings describe the cable that the planner simulates, by rough values or by the current fit."""

    key = "life.assumed"
    heading = "Assumed cable"
    source: Literal["typed", "fit"] = setting(
        "typed",
        "Assume the cable from",
        "The simulation needs a guess at the cable. An earlier test is the best one.",
        labels={"typed": "Rough values", "fit": "The current fit"},
    )
    group: str | None = setting(
        None,
        "Group",
        "The group whose fit is used.",
        placeholder="The first",
        choices=_group_choices,
        shown=lambda project: not _is_typed_in(project),
    )
    exponent: float | None = setting(
        None, "Life exponent", "A rough value of n.", shown=_is_typed_in, ge=1, le=50
    )
    shape: float | None = setting(
        None,
        "Shape",
        "A rough Weibull shape of the times, not of the voltages.",
        shown=_is_typed_in,
        ge=0.2,
        le=20,
    )
    life_h: Positive | None = setting(
        None, "Typical life", "The time to 63.2 % failures at the voltage below.", "h", shown=_is_typed_in
    )
    life_at_kv: Kilovolts | None = setting(
        None, "at a voltage of", "Any voltage at which a life is roughly known.", "kV", shown=_is_typed_in
    )


class PlanSettings(Settings):
    """These settings describe the user's planned test, and the limits for a suggested one."""

    key = "life.plan"
    heading = "Planned test"
    kind: Kind = setting(
        "steps",
        "Kind of test",
        "How the voltage is applied.",
        labels={"steps": "Steps", "constant": "Constant voltages", "ramp": "Ramps"},
    )
    service_kv: Kilovolts | None = setting(
        None,
        "Service voltage",
        "Where B10 is wanted. If empty, that of the life curve is used.",
        "kV",
        placeholder="as curve",
    )
    start_kv: Kilovolts | None = setting(
        None,
        "Start voltage",
        f"{col.START.help} {_OR_MULTIPLE}",
        "kV",
        placeholder="36 or 3U0",
        shown=_if_kind("steps", "ramp"),
    )
    step_kv: Kilovolts | None = setting(
        None,
        "Step height",
        f"For equal steps: the voltage added at each. It takes the place of the ratio. {_OR_MULTIPLE}",
        "kV",
        placeholder="by ratio",
        shown=_if_kind("steps"),
    )
    step_ratio: float | None = setting(
        1.03,
        "or step ratio",
        col.STEP_RATIO.help,
        shown=lambda project: _if_kind("steps")(project) and not project.settings(PlanSettings).step_kv,
        gt=1,
        le=3,
    )
    highest_kv: Kilovolts | None = setting(
        None,
        "Highest voltage",
        "The source's limit. Specimens that reach it survive.",
        "kV",
        placeholder="no limit",
    )
    dwells_min: tuple[Positive, ...] = setting(
        (5, 15, 30), "Dwell times", _SEVERAL, "min", shown=_if_kind("steps"), min_length=1, max_length=10
    )
    voltages_kv: Annotated[tuple[Kilovolts, ...], Field(max_length=10)] = setting(
        (), "Test voltages", f"{_SEVERAL} {_OR_MULTIPLE}", "kV", shown=_if_kind("constant")
    )
    limit_h: Positive | None = setting(
        None,
        "Time limit",
        "Specimens that reach it survive.",
        "h",
        placeholder="no limit",
        shown=_if_kind("constant"),
    )
    rates_kv_per_min: UpToTen = setting((), "Ramp rates", _SEVERAL, "kV/min", shown=_if_kind("ramp"))
    specimens: int = setting(
        36, "Specimens", "The number of specimens in the whole test.", ge=4, le=MOST_SPECIMENS
    )
    budget_h: Positive | None = setting(
        None,
        "Budget",
        "Bench hours for the suggested plan. If empty, it gets as many as your own plan.",
        "h",
        placeholder="the same",
    )
    setup_h: float = setting(
        0, "Set-up time", "Bench time to mount each specimen.", "h", expert=True, ge=0, le=1000
    )
    shortest_min: Positive = setting(
        1,
        "Shortest dwell",
        "The suggestion goes no lower. An assumption: very short steps may break down by another mechanism.",
        "min",
        expert=True,
        shown=_if_kind("steps"),
    )
    tests: int = setting(
        1000, "Simulated tests", "More give steadier figures.", expert=True, ge=100, le=20_000
    )


def entered_plans(settings: PlanSettings, table: Table | None) -> list[Plan]:
    """Return the plan on the form, with its specimens split evenly, and then those of the table of more plans."""
    entered = entered_settings(settings)
    split = Counter(entered[place % len(entered)] for place in range(settings.specimens))
    on_form = Plan("Yours", _procedure(settings.kind, settings), tuple(split.items()), settings.setup_h)
    return [on_form, *(_listed_plans(table, settings) if table else ())]


def entered_settings(settings: PlanSettings) -> tuple[float, ...]:
    """Return the dwell times, voltages or ramp rates on the form, whichever its kind of test has."""
    by_kind = {
        "steps": settings.dwells_min,
        "constant": settings.voltages_kv,
        "ramp": settings.rates_kv_per_min,
    }
    if entered := by_kind[settings.kind]:
        return entered
    lacking = "voltages" if settings.kind == "constant" else "ramp rates"
    raise MissingInputError(_INCOMPLETE, advice=f"Give its {lacking}.")


def _procedure(kind: Kind, settings: PlanSettings, listed: Sequence[float] = (0, 0, 0, 0)) -> Procedure:
    """Return a procedure with the `listed` values of `PROCEDURE_COLUMNS`. A value of zero is taken from the form."""
    start_kv, ratio, height_kv, limit_h = listed
    start_kv = start_kv or settings.start_kv or 0
    if kind == "constant":
        return ConstantVoltage(limit_h or settings.limit_h or math.inf, settings.highest_kv or math.inf)
    if kind == "ramp":
        return Ramp(start_kv, settings.highest_kv or math.inf)
    if not (ratio or height_kv):
        ratio, height_kv = settings.step_ratio or 0, settings.step_kv or 0
    if not start_kv or not (ratio or height_kv):
        raise MissingInputError(
            _INCOMPLETE, advice="Give its start voltage, and the height or the ratio of its steps."
        )
    return Steps(start_kv, settings.highest_kv or 1000 * start_kv, 1 if height_kv else ratio, height_kv)


def _listed_plans(table: Table, settings: PlanSettings) -> Iterator[Plan]:
    counts = table.numbers(COUNT)
    values = np.column_stack([table.numbers(column, 0) for column in SETTING_COLUMNS.values()])
    procedures = np.column_stack([table.numbers(column, 0) for column in PROCEDURE_COLUMNS])
    table.checked(PLAN)
    for name, rows in table.groups([PLAN.name]).items():
        column = int((values[rows[0]] > 0).argmax())
        for index in rows:
            if counts[index] % 1:
                raise table.error(index, "the number of specimens must be whole.", COUNT)
            if np.flatnonzero(values[index]).tolist() != [column]:
                raise table.error(
                    index, "a plan's rows each need a dwell time, or each a voltage, or each a ramp rate."
                )
            if procedures[index].any() and (procedures[index] != procedures[rows[0]]).any():
                raise table.error(index, "a plan has one set of steps and limits, given on its first row.")
        if counts[rows].sum() > MOST_SPECIMENS:
            raise table.error(rows[-1], f"a plan holds at most {MOST_SPECIMENS} specimens.", COUNT)
        specimens = tuple((float(values[index, column]), int(counts[index])) for index in rows)
        procedure = _procedure(list(SETTING_COLUMNS)[column], settings, procedures[rows[0]].tolist())
        yield Plan(name, procedure, specimens, settings.setup_h)
