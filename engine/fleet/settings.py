"""These settings are what the user chooses about the fault forecast."""

from functools import partial
from typing import Any

from cablelife.engine.assets import columns as assets
from cablelife.engine.assets.faults import has_log
from cablelife.engine.network.source import has_network
from cablelife.engine.project.model import Project
from cablelife.engine.project.settings import Confidence, Settings, column_choices, setting

JOINTS_PER_KM, LOADING, TEMPERATURE = "joints per km", "peak loading", "peak temperature"
_NO_FACTORS = (
    assets.CABLE,
    assets.LAID,
    assets.YEAR_LAID,
    assets.REMOVED,
    assets.FROM,
    assets.TO,
    assets.SECTION,
    assets.GEOMETRY,
)


def _rates_are_typed(project: Project) -> bool:
    return not has_log(project) or project.settings(TypedSettings).used


_of_fit = partial(setting, expert=True, shown=lambda project: not _rates_are_typed(project))
_typed = partial(setting, shown=_rates_are_typed)


def _group_choices(project: Project) -> list[tuple[str, str]]:
    columns = column_choices(assets.CABLES, "text", "number", "flag")(project)
    labels = {assets.INSULATION.name: assets.INSULATION.label} | dict(columns)
    return [(name, label) for name, label in labels.items() if all(name != no.name for no in _NO_FACTORS)]


def _factor_choices(project: Project) -> list[tuple[str, str]]:
    labels = dict(_group_choices(project))
    if assets.JOINTS.name in labels:
        labels[JOINTS_PER_KM] = "Joints per km"
    if has_network(project) or any(peak.name in labels for peak in assets.PEAKS):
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
    factors: tuple[str, ...] = _of_fit(
        (),
        "Factors to try",
        "Each multiplies the rate. The Model tab says whether your records support it.",
        choices=_factor_choices,
    )
    shape_each: bool = _of_fit(False, "Each group ages at its own pace", "Needs 20 faults in a group.")
    parts: bool = _of_fit(
        False,
        "Fit joints and terminations apart",
        "By the log's column Component. The forecast is the sum of the parts.",
    )
    confidence: Confidence = 0.95


def _multiplier(grade: str) -> Any:
    return _typed(1.0, f"After “{grade}”", "The rate over an untested cable's.", "times", ge=0.001, le=1000)


class TypedSettings(Settings):
    """These settings are assumed parameters, which take the place of a fit."""

    key = "fleet.typed"
    used: bool = setting(
        False, "Type the rates, with no fit", "For a log with too few faults to fit.", shown=has_log
    )
    rate_per_km_year: float | None = _typed(
        None,
        "Faults at 40 years",
        "Without outside damage. For scale: EPRI's median over 19 utilities is 0.018 per conductor-km and year.",
        "per km and year",
        gt=0,
        le=100,
    )
    shape: float = _typed(
        1.0, "Shape", "1 is no ageing. At 2 the rate grows in step with age.", ge=0.2, le=10
    )
    frailty_variance: float = _typed(
        0.0,
        "Frailty variance",
        "How much cables of the same kind and age differ. At 0, a cable's past faults say nothing of its future.",
        ge=0,
        le=50,
    )
    no_action: float = _multiplier("no action")
    further_study: float = _multiplier("further study")
    action_required: float = _multiplier("action required")
