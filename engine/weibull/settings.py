"""This module holds what the user chooses about a Weibull analysis."""

from typing import Annotated, Literal

from pydantic import Field

from cablelife.engine.project.model import Project
from cablelife.engine.project.modes import off_input
from cablelife.engine.project.settings import (
    BOUNDS_LABELS,
    CALIBRATED_HELP,
    Confidence,
    ExtraShares,
    Input,
    LifeLaw,
    Settings,
    column_choices,
    group_column,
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
    value: Annotated[
        str | None,
        Input("Column", "The numbers to analyse.", placeholder="Automatic", choices=_value_choices),
    ] = None
    beside: Annotated[
        tuple[str, ...],
        Input(
            "Other samples beside it",
            "For samples side by side that were not stacked on import. Each becomes a group.",
            choices=_value_choices,
            expert=True,
        ),
    ] = ()
    group_by: Annotated[
        tuple[str, ...] | None,
        Input(
            "Group by",
            "Each combination of these columns gets a fit of its own.",
            choices=column_choices(SAMPLE),
            implied=group_column(SAMPLE),
        ),
    ] = None
    modes_off: Annotated[tuple[str, ...], off_input(SAMPLE)] = ()
    zero_below: Annotated[
        Annotated[float, Field(gt=0)] | None,
        Input(
            "A zero means below",
            "The smallest value that could be read. A failure recorded as 0 then counts as somewhere below it.",
            expert=True,
        ),
    ] = None


class LawSettings(Settings):
    """These settings choose the distribution: Weibull or lognormal."""

    key = "weibull.law"
    distribution: LifeLaw = "weibull"


class ModelSettings(Settings):
    """These settings choose the form of the fit, and its estimator."""

    key = "weibull.model"
    form: Annotated[
        Literal["two", "three", "fixed", "mixture"],
        Input(
            "Model",
            "A threshold, below which nothing fails, needs many specimens. A fixed shape helps when there are "
            "few. A mixture is for a weak share of the specimens, which fails well before the rest.",
            labels={
                "two": "Shape and scale",
                "three": "With a threshold",
                "fixed": "Fixed shape",
                "mixture": "Mixture of two",
            },
        ),
    ] = "two"
    shape: Annotated[
        Annotated[float, Field(gt=0, le=10_000)] | None,
        Input(
            "Shape",
            "The shape to assume, from earlier tests. For the lognormal, give σ.",
            shown=lambda project: project.settings(ModelSettings).form == "fixed",
        ),
    ] = None
    estimator: Annotated[
        Estimator,
        Input(
            "Estimator",
            "Maximum likelihood overstates the shape of a small sample; the correction removes that on average. "
            "Rank regression draws the least-squares line on the plot.",
            labels=ESTIMATOR_NAMES,
            expert=True,
            shown=lambda project: project.settings(ModelSettings).form == "two",
        ),
    ] = "likelihood"


class BoundSettings(Settings):
    """These settings choose the kind, confidence and sides of the bounds, and any further quantiles."""

    key = "weibull.bounds"
    bounds: Annotated[
        Bounds,
        Input(
            "Bounds",
            f"{CALIBRATED_HELP} Pivotal bounds are exact for a complete sample, and then the same as calibrated "
            "ones. Fisher bounds are a rough approximation.",
            labels=BOUNDS_LABELS,
        ),
    ] = "calibrated"
    confidence: Confidence = 0.95
    sides: Annotated[
        Sides,
        Input(
            "Sides",
            "A one-sided bound has the whole confidence on its side.",
            labels={"two": "Two-sided", "lower": "Lower bound only", "upper": "Upper bound only"},
            expert=True,
        ),
    ] = "two"
    shares: ExtraShares = ()
