"""This module holds what the user chooses about a Weibull analysis."""

from contextlib import suppress
from typing import Any, Literal

from cablelife.engine.errors import InputError
from cablelife.engine.lab.multiples import in_multiples
from cablelife.engine.lab.rating import Rating
from cablelife.engine.lab.requirement import Requirement
from cablelife.engine.project.model import Project
from cablelife.engine.project.modes import modes_off_setting
from cablelife.engine.project.settings import (
    BOUNDS_LABELS,
    CALIBRATED_HELP,
    Confidence,
    ExtraShares,
    Input,
    LifeLaw,
    Settings,
    column_choices,
    setting,
)
from cablelife.engine.tables.table import TableColumn, column_title
from cablelife.engine.units import UNITS
from cablelife.engine.weibull.model.bounds import Bounds, Sides
from cablelife.engine.weibull.model.two_parameter import ESTIMATOR_NAMES, Estimator
from cablelife.engine.weibull.source import result_columns, source_of, usual_grouping, value_column

IN_U0 = "u0"
"""The unit of a requirement that is a multiple of U₀."""
_OTHER_UNITS = {"voltage": ("kv",), "field": ("kv_per_mm",), "time": ("s", "min", "h", "days", "years")}


def _value_choices(project: Project) -> list[tuple[str, str]]:
    table, spec = source_of(project)
    return [(column.name, column_title(column, spec)) for column in result_columns(table)] if table else []


def analysed_column(project: Project) -> TableColumn | None:
    """Return the column that is analysed, or None while there is none."""
    table, name = source_of(project)[0], project.settings(SampleSettings).value
    with suppress(InputError):
        return value_column(table, name) if table else None
    return None


def _usual_grouping(project: Project) -> tuple[str, ...]:
    table, column = source_of(project)[0], analysed_column(project)
    return usual_grouping(table.included(), [column.name] if column else []) if table else ()


def _modes_off_setting() -> Any:
    """Return the field for the modes of whichever table is analysed."""

    def of_source(project: Project) -> Input:
        return next(
            part for part in modes_off_setting(source_of(project)[1]).metadata if isinstance(part, Input)
        )

    usual = of_source(Project())
    return setting(
        (),
        usual.label,
        usual.help,
        choices=lambda project: (choices := of_source(project).choices) and choices(project),
        shown=lambda project: (shown := of_source(project).shown) and shown(project),
    )


def _unit_choices(project: Project) -> list[tuple[str | None, str]]:
    column = analysed_column(project)
    if column and in_multiples(column):
        return [(None, "U₀"), *([("kv", "kV")] if project.settings(Rating).u0_kv else [])]
    if column is None or column.unit is None:
        return [(None, "The unit of the values")]
    quantity = UNITS[column.unit].quantity
    others = [(key, UNITS[key].symbol) for key in _OTHER_UNITS.get(quantity, ()) if key != column.unit]
    return [(None, UNITS[column.unit].symbol), *others, *([(IN_U0, "U₀")] if quantity == "voltage" else [])]


class SampleRequirement(Requirement):
    """These settings say which quantile of the sample the answer gives, and the least that it must be."""

    key = "weibull.requirement"
    listed = False
    share: float | None = setting(
        None,
        "Share failed",
        "The answer gives the value by which this share of the specimens has failed. If empty, that is 63 % for "
        "voltages and field strengths (50 % with the lognormal), and 10 % for anything else.",
        percent=True,
        placeholder="automatic",
        gt=0,
        lt=1,
    )
    unit: str | None = setting(  # type: ignore[assignment]
        None,
        "Required in",
        "The unit of the required value.",
        choices=_unit_choices,
        shown=lambda project: project.settings(SampleRequirement).least is not None,
    )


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
        "Each combination of these columns gets a fit of its own. A breakdown test is divided by whatever differs "
        "in its procedure too.",
        choices=lambda project: column_choices(source_of(project)[1])(project),
        implied=_usual_grouping,
    )
    modes_off: tuple[str, ...] = _modes_off_setting()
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
