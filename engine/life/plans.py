"""The planner's input: the assumed cable, the bench, and a table of plans to compare."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from cablelife.engine.errors import InputError, MissingInputError, NoEstimateError
from cablelife.engine.life import columns as col
from cablelife.engine.life.groups import groups
from cablelife.engine.life.model.planner import DWELLS_MIN, Outcome, Plan, evaluate, suggest
from cablelife.engine.life.model.simulate import Held, Ramp, Regime, Steps, Truth
from cablelife.engine.life.settings import Positive, ServiceSettings
from cablelife.engine.life.study import group_choices
from cablelife.engine.progress import part
from cablelife.engine.project.context import Context
from cablelife.engine.project.model import Project
from cablelife.engine.project.settings import Input, Settings
from cablelife.engine.tables.spec import Column, TableSpec
from cablelife.engine.tables.table import Table
from cablelife.engine.tables.words import aliases_of

MOST_SPECIMENS = 500
Kind = Literal["steps", "constant", "ramp"]
Several = Annotated[tuple[Positive, ...], Field(max_length=10)]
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
_SETTINGS: dict[Kind, Column] = {
    "steps": col.DWELL,
    "constant": replace(col.VOLTAGE, as_field=None),
    "ramp": replace(col.RAMP, as_field=None),
}
_PARTICULARS = (col.START, col.STEP_RATIO, col.STEP, LIMIT)
PLANS = TableSpec(
    "test_plans",
    "More plans",
    "Optional. Plans to compare: a row for each dwell time, constant voltage or ramp rate of each plan. "
    "Empty steps and limits are as on the form.",
    (PLAN, *_SETTINGS.values(), COUNT, *_PARTICULARS),
)


def _of_kind(*kinds: Kind) -> Callable[[Project], bool]:
    return lambda project: project.settings(PlanSettings).kind in kinds


def _typed(project: Project) -> bool:
    return project.settings(AssumedCable).source == "typed"


class AssumedCable(Settings):
    key = "life.assumed"
    heading = "Assumed cable"
    source: Annotated[
        Literal["typed", "fit"],
        Input(
            "Assume the cable from",
            "The simulation needs a guess at the cable. An earlier test is the best one.",
            labels={"typed": "Rough values", "fit": "The current fit"},
        ),
    ] = "typed"
    group: Annotated[
        str | None,
        Input(
            "Group",
            "The group whose fit is used.",
            placeholder="The first",
            choices=group_choices,
            shown=lambda project: not _typed(project),
        ),
    ] = None
    exponent: Annotated[
        Annotated[float, Field(ge=1, le=50)] | None,
        Input("Life exponent", "A rough value of r.", shown=_typed),
    ] = None
    shape: Annotated[
        Annotated[float, Field(ge=0.2, le=20)] | None,
        Input("Shape", "A rough Weibull shape of the times, not of the voltages.", shown=_typed),
    ] = None
    life_h: Annotated[
        Positive | None,
        Input("Typical life", "The time to 63.2 % failures at the voltage below.", "h", shown=_typed),
    ] = None
    life_at_kv: Annotated[
        Positive | None,
        Input("at a voltage of", "Any voltage at which a life is roughly known.", "kV", shown=_typed),
    ] = None


class PlanSettings(Settings):
    key = "life.plan"
    heading = "Planned test"
    kind: Annotated[
        Kind,
        Input(
            "Kind of test",
            "How the voltage is applied.",
            labels={"steps": "Steps", "constant": "Constant voltages", "ramp": "Ramps"},
        ),
    ] = "steps"
    service_kv: Annotated[
        Positive | None,
        Input(
            "Service voltage",
            "Where B10 is wanted. If empty, that of the life curve is used.",
            "kV",
            placeholder="as curve",
        ),
    ] = None
    start_kv: Annotated[
        Positive | None, Input("Start voltage", col.START.help, "kV", shown=_of_kind("steps", "ramp"))
    ] = None
    step_ratio: Annotated[
        Annotated[float, Field(gt=1, le=3)] | None,
        Input("Step ratio", col.STEP_RATIO.help, shown=_of_kind("steps")),
    ] = 1.03
    step_kv: Annotated[
        Positive | None,
        Input(
            "Step height",
            "For equal steps. It takes the place of the ratio.",
            "kV",
            expert=True,
            shown=_of_kind("steps"),
        ),
    ] = None
    highest_kv: Annotated[
        Positive | None,
        Input(
            "Highest voltage",
            "The source's limit. Specimens that reach it survive.",
            "kV",
            placeholder="no limit",
        ),
    ] = None
    dwells_min: Annotated[
        tuple[Positive, ...],
        Field(min_length=1, max_length=10),
        Input(
            "Dwell times",
            "Separated by spaces. The specimens are split evenly over them.",
            "min",
            shown=_of_kind("steps"),
        ),
    ] = (5, 15, 30)
    voltages_kv: Annotated[
        Several,
        Input(
            "Test voltages",
            "Separated by spaces. The specimens are split evenly over them.",
            "kV",
            shown=_of_kind("constant"),
        ),
    ] = ()
    limit_h: Annotated[
        Positive | None,
        Input(
            "Time limit",
            "Specimens that reach it survive.",
            "h",
            placeholder="no limit",
            shown=_of_kind("constant"),
        ),
    ] = None
    rates_kv_per_min: Annotated[
        Several,
        Input(
            "Ramp rates",
            "Separated by spaces. The specimens are split evenly over them.",
            "kV/min",
            shown=_of_kind("ramp"),
        ),
    ] = ()
    specimens: Annotated[
        int, Field(ge=4, le=MOST_SPECIMENS), Input("Specimens", "The number of specimens in the whole test.")
    ] = 36
    budget_h: Annotated[
        Positive | None,
        Input(
            "Budget",
            "Bench hours for the suggested plan. If empty, it gets as many as your own plan.",
            "h",
            placeholder="the same",
        ),
    ] = None
    setup_h: Annotated[
        float,
        Field(ge=0, le=1000),
        Input("Set-up time", "Bench time to mount each specimen.", "h", expert=True),
    ] = 0
    shortest_min: Annotated[
        Positive,
        Input(
            "Shortest dwell",
            "The suggestion goes no lower. An assumption: very short steps may break down by another mechanism.",
            "min",
            expert=True,
            shown=_of_kind("steps"),
        ),
    ] = 1
    tests: Annotated[
        int, Field(ge=100, le=20_000), Input("Simulated tests", "More give steadier figures.", expert=True)
    ] = 1000


@dataclass(frozen=True, eq=False)
class Comparison:
    truth: Truth
    service_kv: float
    outcomes: Sequence[Outcome]
    suggested: Outcome | None
    budget_h: float
    warnings: Sequence[str]


def _truth(context: Context) -> tuple[Truth, list[str]]:
    assumed = context.settings(AssumedCable)
    if assumed.source == "typed":
        if not (assumed.exponent and assumed.shape and assumed.life_at_kv and assumed.life_h):
            raise MissingInputError(
                "Give a rough exponent, shape and life, or take them from the current fit."
            )
        return Truth(assumed.exponent, assumed.shape, assumed.life_at_kv, assumed.life_h), []
    models = {name: group.model for name, group in context.shared(groups).fitted.items()}
    if not models:
        raise NoEstimateError(
            " ".join(["The test has no fit.", *context.shared(groups).refused.values()][:3])
        )
    group = assumed.group or next(iter(models))
    if group not in models or "voltage" not in models[group].stress.terms:
        raise InputError(f"There is no fit of life against voltage for the group “{group}”.")
    model = models[group]
    service = context.settings(ServiceSettings).service()
    reference_kv = model.stress.reference * model.stress.wall_mm(service)
    ln_scale_h = model.ln_scale_h(model.stress.at(service, np.array([reference_kv, math.e * reference_kv])))
    truth = Truth(
        float(ln_scale_h[0] - ln_scale_h[1]), model.beta, reference_kv, math.exp(ln_scale_h[0]), model.law
    )
    return truth, [f"The assumed cable is the fit of “{group}”, which is itself uncertain."]


def _regime(
    kind: Kind,
    settings: PlanSettings,
    start_kv: float = 0,
    ratio: float = 0,
    height_kv: float = 0,
    limit_h: float = 0,
) -> Regime:
    """What is zero is as on the form."""
    start_kv = start_kv or settings.start_kv or 0
    if kind == "constant":
        return Held(limit_h or settings.limit_h or math.inf, settings.highest_kv or math.inf)
    if kind == "ramp":
        return Ramp(start_kv, settings.highest_kv or math.inf)
    if not (ratio or height_kv):
        ratio, height_kv = settings.step_ratio or 0, settings.step_kv or 0
    if not start_kv or not (ratio or height_kv):
        raise MissingInputError("Give the planned test's start voltage and its step ratio.")
    return Steps(start_kv, settings.highest_kv or 1000 * start_kv, 1 if height_kv else ratio, height_kv)


def _listed_plans(table: Table, settings: PlanSettings) -> list[Plan]:
    counts, values = (
        table.numbers(COUNT),
        np.column_stack([table.numbers(one, 0) for one in _SETTINGS.values()]),
    )
    particulars = np.column_stack([table.numbers(column, 0) for column in _PARTICULARS])
    table.checked(PLAN)
    plans = []
    for name, rows in table.groups([PLAN.name]).items():
        place = int((values[rows[0]] > 0).argmax())
        for index in rows:
            if counts[index] % 1:
                raise table.error(index, "the number of specimens must be whole.", COUNT)
            if np.flatnonzero(values[index]).tolist() != [place]:
                raise table.error(
                    index, "a plan's rows each need a dwell time, or each a voltage, or each a ramp rate."
                )
            if particulars[index].any() and (particulars[index] != particulars[rows[0]]).any():
                raise table.error(index, "a plan has one set of steps and limits, given on its first row.")
        if counts[rows].sum() > MOST_SPECIMENS:
            raise table.error(rows[-1], f"a plan holds at most {MOST_SPECIMENS} specimens.", COUNT)
        specimens = tuple((float(values[index, place]), int(counts[index])) for index in rows)
        regime = _regime(list(_SETTINGS)[place], settings, *particulars[rows[0]].tolist())
        plans.append(Plan(name, regime, specimens, settings.setup_h))
    return plans


def _own_settings(settings: PlanSettings) -> tuple[float, ...]:
    if settings.kind == "steps":
        return settings.dwells_min
    own = settings.voltages_kv if settings.kind == "constant" else settings.rates_kv_per_min
    if not own:
        raise MissingInputError(
            f"Give the planned test's {'voltages' if settings.kind == 'constant' else 'ramp rates'}."
        )
    return own


def _candidates(settings: PlanSettings) -> list[float]:
    """The settings that a suggestion may use. None is a higher voltage or rate than the user's own."""
    own = _own_settings(settings)
    if settings.kind == "steps":
        return sorted({dwell for dwell in (*DWELLS_MIN, *own) if dwell >= settings.shortest_min})
    others = np.geomspace(min(own) * (0.7 if settings.kind == "constant" else 0.02), max(own), 10)[:-1]
    return sorted({*own, *(min(float(f"{value:.2g}"), max(own)) for value in others)})


def comparison(context: Context) -> Comparison:
    settings = context.settings(PlanSettings)
    truth, warnings = _truth(context)
    service_kv = settings.service_kv or context.settings(ServiceSettings).voltage_kv
    if not service_kv:
        raise MissingInputError("Give the service voltage.")
    own = _own_settings(settings)
    split = Counter(own[place % len(own)] for place in range(settings.specimens))
    plans = [Plan("Yours", _regime(settings.kind, settings), tuple(split.items()), settings.setup_h)]
    if table := context.optional_table(PLANS):
        plans += _listed_plans(table, settings)
    stages = np.linspace(0, len(plans) / (len(plans) + 4), len(plans) + 1).tolist()
    outcomes = [
        evaluate(
            plan, truth, service_kv, settings.tests, part(context.progress, stages[place], stages[place + 1])
        )
        for place, plan in enumerate(plans)
    ]
    budget_h = settings.budget_h or outcomes[0].bench_h.value
    suggested = None
    try:
        stage = part(context.progress, stages[-1], 1)
        suggested = suggest(
            plans[0], truth, service_kv, budget_h, _candidates(settings), settings.tests, stage
        )
    except NoEstimateError as error:
        warnings.append(f"No plan can be suggested. {error}")
    return Comparison(truth, service_kv, outcomes, suggested, budget_h, warnings)
