"""These settings are what the user chooses about an ageing test."""

from typing import Literal

from pydantic import field_validator

from cablelife.engine.ageing.columns import AGEING, TEMPERATURE, VALUE
from cablelife.engine.ageing.model.decline import POWER_LIMITS
from cablelife.engine.ageing.model.endurance import INDEX_TIME_H
from cablelife.engine.ageing.rule import EXAMPLE, parse_rule
from cablelife.engine.project.model import Project
from cablelife.engine.project.settings import Confidence, Settings, column_choices, group_column, setting


def has_values(project: Project) -> bool:
    """Return whether the project's ageing test has measured values, and not only times to an end point."""
    table = project.tables.get(AGEING.key)
    return table is not None and table.has(VALUE)


def has_ovens(project: Project) -> bool:
    """Return whether the project's ageing test states temperatures."""
    table = project.tables.get(AGEING.key)
    return table is not None and table.has(TEMPERATURE)


class EndSettings(Settings):
    """These settings say when a material's life ends, and at which temperature it is wanted."""

    key = "ageing.end"
    heading = "End of life"
    end_point: float = setting(
        0.5,
        "End point",
        "The share of the unaged median at which life ends. 50 % is customary.",
        percent=True,
        gt=0,
        lt=1,
        shown=lambda project: has_values(project) and project.settings(EndSettings).limit is None,
    )
    limit: float | None = setting(
        None,
        "Or a limit",
        "The value at which life ends, in the unit of the measured values. It takes the place of the end point.",
        placeholder="none",
        gt=0,
        le=1e30,
        shown=has_values,
    )
    service_c: float | None = setting(
        None,
        "Service temperature",
        "The answer gives the time to the end point at this temperature. That needs two ovens or more.",
        "°C",
        ge=-100,
        le=1000,
        shown=lambda project: has_ovens(project) or project.settings(EndSettings).service_c is not None,
    )


class RuleSettings(Settings):
    """These settings hold the user's pass rule, as it was typed."""

    key = "ageing.rule"
    listed = False
    rule: str = setting(
        "",
        "Pass rule",
        f"Your own rule, such as “{EXAMPLE}” or “median ≥ 75 % retained after 168 h”. With no time, it is for the "
        "last withdrawal. A requirement in the lines above a table is entered here when the table is opened.",
        placeholder="none",
        max_length=300,
        shown=has_values,
    )

    @field_validator("rule")
    @classmethod
    def _readable(cls, rule: str) -> str:
        if rule.strip():
            parse_rule(rule)
        return rule


class GroupSettings(Settings):
    """These settings say which specimens are one material."""

    key = "ageing.groups"
    group_by: tuple[str, ...] | None = setting(
        None,
        "Group by",
        "Each material, or each way of ageing it, is fitted apart.",
        choices=lambda project: [
            (name, title)
            for name, title in column_choices(AGEING)(project)
            if name == "group" or not AGEING.column(name)
        ],
        implied=group_column(AGEING),
        expert=True,
    )


class ModelSettings(Settings):
    """These settings give the shape of the fitted curve."""

    key = "ageing.model"
    power: float | None = setting(
        None,
        "Power of time",
        "The logarithm of the value falls with this power of the time: 1 for a steady share each hour, 0.5 for the "
        "square root. When empty, it is fitted.",
        placeholder="fitted",
        ge=POWER_LIMITS[0],
        le=POWER_LIMITS[1],
        expert=True,
        shown=has_values,
    )
    floor: Literal["auto", "always", "never"] = setting(
        "auto",
        "A curve that levels off",
        "Both curves are fitted, and the cautions say where the other one would change the answer.",
        labels={"auto": "If it stays above the end point", "always": "Always", "never": "Never"},
        expert=True,
        shown=has_values,
    )
    index_h: float = setting(
        INDEX_TIME_H,
        "Time of the index",
        "The temperature index is the temperature at which the median lasts this long.",
        "h",
        ge=1,
        le=1e7,
        expert=True,
        shown=has_ovens,
    )
    confidence: Confidence = 0.95


class ViewSettings(Settings):
    """These settings say which withdrawal's Weibull plot is shown."""

    key = "ageing.view"
    listed = False
    withdrawal: str = ""
    """Its name, or nothing for all of them."""
