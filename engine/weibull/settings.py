"""This module holds what the user chooses about a Weibull analysis."""

from typing import Literal

from cablelife.engine.project.model import Project
from cablelife.engine.project.modes import modes_off_setting
from cablelife.engine.project.settings import (
    BOUNDS_LABELS,
    CALIBRATED_HELP,
    Confidence,
    ExtraShares,
    LifeLaw,
    Settings,
    column_choices,
    group_column,
    setting,
)
from cablelife.engine.tables.table import column_title
from cablelife.engine.weibull.columns import SAMPLE, value_columns
from cablelife.engine.weibull.model.bounds import Bounds, Sides
from cablelife.engine.weibull.model.two_parameter import ESTIMATOR_NAMES, Estimator


def _value_choices(project: Project) -> list[tuple[str, str]]:
    table = project.tables.get(SAMPLE.key)
    return [(column.name, column_title(column, SAMPLE)) for column in value_columns(table)] if table else []


class SampleSettings(Settings):
    """These settings say which columns are analysed, how they are grouped, and what counts as a failure."""

    key = "weibull.sample"
    value: str | None = setting(
        None, "Column", "The numbers to analyse.", placeholder="Automatic", choices=_value_choices
    )
    beside: tuple[str, ...] = setting(
        (),
        "Other samples beside it",
        "For samples side by side that were not stacked on import. Each becomes a group.",
        choices=_value_choices,
        expert=True,
    )
    group_by: tuple[str, ...] | None = setting(
        None,
        "Group by",
        "Each combination of these columns gets a fit of its own.",
        choices=column_choices(SAMPLE),
        implied=group_column(SAMPLE),
    )
    modes_off: tuple[str, ...] = modes_off_setting(SAMPLE)
    zero_below: float | None = setting(
        None,
        "A zero means below",
        "The smallest value that could be read. A failure recorded as 0 then counts as somewhere below it.",
        expert=True,
        gt=0,
    )


class LawSettings(Settings):
    """These settings choose the distribution: Weibull or lognormal."""

    key = "weibull.law"
    distribution: LifeLaw = "weibull"


class ModelSettings(Settings):
    """These settings choose the form of the fit, and its estimator."""

    key = "weibull.model"
    form: Literal["two", "three", "fixed", "mixture"] = setting(
        "two",
        "Model",
        "A threshold, below which nothing fails, needs many specimens. A fixed shape helps when there are "
        "few. A mixture is for a weak share of the specimens, which fails well before the rest.",
        labels={
            "two": "Shape and scale",
            "three": "With a threshold",
            "fixed": "Fixed shape",
            "mixture": "Mixture of two",
        },
    )
    shape: float | None = setting(
        None,
        "Shape",
        "The shape to assume, from earlier tests. For the lognormal, give σ.",
        shown=lambda project: project.settings(ModelSettings).form == "fixed",
        gt=0,
        le=10_000,
    )
    estimator: Estimator = setting(
        "likelihood",
        "Estimator",
        "Maximum likelihood overstates the shape of a small sample; the correction removes that on average. "
        "Rank regression draws the least-squares line on the plot.",
        labels=ESTIMATOR_NAMES,
        expert=True,
        shown=lambda project: project.settings(ModelSettings).form == "two",
    )


class BoundSettings(Settings):
    """These settings choose the kind, confidence and sides of the bounds, and any further quantiles."""

    key = "weibull.bounds"
    bounds: Bounds = setting(
        "calibrated",
        "Bounds",
        f"{CALIBRATED_HELP} Pivotal bounds are exact for a complete sample, and then the same as calibrated "
        "ones. Fisher bounds are a rough approximation.",
        labels=BOUNDS_LABELS,
    )
    confidence: Confidence = 0.95
    sides: Sides = setting(
        "two",
        "Sides",
        "A one-sided bound has the whole confidence on its side.",
        labels={"two": "Two-sided", "lower": "Lower bound only", "upper": "Upper bound only"},
        expert=True,
    )
    shares: ExtraShares = ()
