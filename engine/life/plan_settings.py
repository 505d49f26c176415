"""This module defines the test planner's input: the assumed cable, the planned test and a table of more plans."""

from collections.abc import Callable
from dataclasses import replace
from typing import Annotated, Literal

from pydantic import Field

from cablelife.engine.errors import InputError
from cablelife.engine.life import columns as col
from cablelife.engine.life.settings import FitSettings, Positive
from cablelife.engine.project.context import Context
from cablelife.engine.project.model import Project
from cablelife.engine.project.settings import Settings, grouped, setting
from cablelife.engine.tables.spec import Column, TableSpec
from cablelife.engine.tables.words import aliases_of

MOST_SPECIMENS = 500
_SEVERAL = "Separated by spaces. The specimens are split evenly over them."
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
        None, "Life exponent", "A rough value of r.", shown=_is_typed_in, ge=1, le=50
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
    life_at_kv: Positive | None = setting(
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
    service_kv: Positive | None = setting(
        None,
        "Service voltage",
        "Where B10 is wanted. If empty, that of the life curve is used.",
        "kV",
        placeholder="as curve",
    )
    start_kv: Positive | None = setting(
        None, "Start voltage", col.START.help, "kV", shown=_if_kind("steps", "ramp")
    )
    step_ratio: float | None = setting(
        1.03, "Step ratio", col.STEP_RATIO.help, shown=_if_kind("steps"), gt=1, le=3
    )
    step_kv: Positive | None = setting(
        None,
        "Step height",
        "For equal steps. It takes the place of the ratio.",
        "kV",
        expert=True,
        shown=_if_kind("steps"),
    )
    highest_kv: Positive | None = setting(
        None,
        "Highest voltage",
        "The source's limit. Specimens that reach it survive.",
        "kV",
        placeholder="no limit",
    )
    dwells_min: tuple[Positive, ...] = setting(
        (5, 15, 30), "Dwell times", _SEVERAL, "min", shown=_if_kind("steps"), min_length=1, max_length=10
    )
    voltages_kv: UpToTen = setting((), "Test voltages", _SEVERAL, "kV", shown=_if_kind("constant"))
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
