"""These settings are what the user chooses about the fault forecast."""

from typing import Annotated, Any

from pydantic import Field

from cablelife.engine.assets import columns as assets
from cablelife.engine.network.source import has_network
from cablelife.engine.project.model import Project
from cablelife.engine.project.settings import Confidence, Input, Settings, column_choices, setting

JOINTS_PER_KM, LOADING, TEMPERATURE = "joints per km", "peak loading", "peak temperature"
_NO_FACTORS = (assets.CABLE, assets.LAID, assets.YEAR_LAID, assets.REMOVED, assets.FROM, assets.TO)
Multiplier = Annotated[float, Field(ge=0.001, le=1000)]


def _has_log(project: Project) -> bool:
    return assets.FAULTS.key in project.tables


def _rates_are_typed(project: Project) -> bool:
    return not _has_log(project) or project.settings(TypedSettings).used


def _rates_are_fitted(project: Project) -> bool:
    return not _rates_are_typed(project)


def _group_choices(project: Project) -> list[tuple[str, str]]:
    columns = column_choices(assets.CABLES, "text", "number", "flag")(project)
    labels = {assets.INSULATION.name: assets.INSULATION.label} | dict(columns)
    return [(name, label) for name, label in labels.items() if all(name != no.name for no in _NO_FACTORS)]


def _factor_choices(project: Project) -> list[tuple[str, str]]:
    labels = dict(_group_choices(project))
    if assets.JOINTS.name in labels:
        labels[JOINTS_PER_KM] = "Joints per km"
    if has_network(project) or assets.PEAK.name in labels:
        labels |= {LOADING: "Peak loading, from Network", TEMPERATURE: "Peak temperature, from Network"}
    return list(labels.items())


class HorizonSettings(Settings):
    """These settings say how far ahead the forecast looks."""

    key = "fleet.horizon"
    years: int = setting(5, "Forecast for", "Counted from the log's end.", "years", ge=1, le=50)


class ModelSettings(Settings):
    """These settings choose the groups, factors and parts that the fit tells apart."""

    key = "fleet.model"
    group_by: tuple[str, ...] | None = setting(
        None,
        "Groups",
        "Each group of cables gets a fault rate of its own.",
        choices=_group_choices,
        implied=lambda _: (assets.INSULATION.name,),
        expert=True,
    )
    factors: tuple[str, ...] = setting(
        (),
        "Factors to try",
        "Each multiplies the rate. The Model tab says whether your records support it.",
        choices=_factor_choices,
        expert=True,
        shown=_rates_are_fitted,
    )
    shape_each: bool = setting(
        False,
        "Each group ages at its own pace",
        "Needs 20 faults in a group.",
        expert=True,
        shown=_rates_are_fitted,
    )
    parts: bool = setting(
        False,
        "Fit joints and terminations apart",
        "By the log's column Component. The forecast is the sum of the parts.",
        expert=True,
        shown=_rates_are_fitted,
    )
    confidence: Confidence = 0.95


def _typed(label: str, help: str, unit: str = "", **more: Any) -> Input:
    return Input(label, help, unit, shown=_rates_are_typed, **more)


class TypedSettings(Settings):
    """These settings are assumed parameters, which take the place of a fit."""

    key = "fleet.typed"
    used: bool = setting(
        False, "Type the rates, with no fit", "For a log with too few faults to fit.", shown=_has_log
    )
    rate_per_km_year: Annotated[
        Annotated[float, Field(gt=0, le=100)] | None,
        _typed(
            "Faults at 40 years",
            "Without outside damage. For scale: EPRI's median over 19 utilities is 0.018 per conductor-km and year.",
            "per km and year",
        ),
    ] = None
    shape: Annotated[
        float, Field(ge=0.2, le=10), _typed("Shape", "1 is no ageing. At 2 the rate grows in step with age.")
    ] = 1.0
    frailty_variance: Annotated[
        float,
        Field(ge=0, le=50),
        _typed(
            "Frailty variance",
            "How much cables of the same kind and age differ. At 0, a cable's past faults say nothing of its future.",
        ),
    ] = 0.0
    no_action: Annotated[
        Multiplier, _typed("After “no action”", "The rate over an untested cable's.", "times")
    ] = 1.0
    further_study: Annotated[
        Multiplier, _typed("After “further study”", "The rate over an untested cable's.", "times")
    ] = 1.0
    action_required: Annotated[
        Multiplier, _typed("After “action required”", "The rate over an untested cable's.", "times")
    ] = 1.0
