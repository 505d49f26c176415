"""This module holds what the user chooses about inspections."""

import math
from collections.abc import Callable
from datetime import date
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field

from cablelife.engine.errors import MissingInputError
from cablelife.engine.inspection import columns as col
from cablelife.engine.inspection.log import Scope
from cablelife.engine.project.model import Project
from cablelife.engine.project.settings import Confidence, Settings, setting

Amount = Annotated[float, Field(ge=0, le=col.MOST_MONEY)]
Positive = Annotated[float, Field(gt=0, le=col.MOST_MONEY)]
Entry = Literal["whole", "parts"]
_ENTRIES = {"whole": "One amount", "parts": "From its parts"}
_SCOPES = {"auto": "As the log suggests", "circuit": "The whole circuit", "component": "The component named"}


def _stored(key: str, name: str, *values: Any) -> Callable[[Project], bool]:
    """Return a test of whether a field has one of these values. None stands for its default."""
    return lambda project: project.stored_settings.get(key, {}).get(name) in values


def uses_log(project: Project) -> bool:
    """Return whether a project takes its rates from a log, so that the form shows the log's fields."""
    wanted = _stored("inspection.source", "source", None, "log")(project)
    return col.LOG.key in project.tables and (wanted or col.COHORTS.key not in project.tables)


class SourceSettings(Settings):
    """These settings say where the rates come from, and what delay to take where it is undetermined."""

    key = "inspection.source"
    source: Literal["log", "cohorts"] = setting(
        "log",
        "Rates from",
        "The project holds both a log and a table of known rates.",
        labels={"log": "The log", "cohorts": "The cohort table"},
        shown=lambda project: col.LOG.key in project.tables and col.COHORTS.key in project.tables,
    )
    assumed_delay_days: float | None = setting(
        None,
        "Assumed delay",
        "The mean time from a defect to its failure, for the cohorts whose records do not determine it.",
        "days",
        placeholder="best fit",
        ge=0.25,
        le=10_000,
        expert=True,
        shown=uses_log,
    )


class DetectionSettings(Settings):
    """This setting is the chance that an inspection finds a defect."""

    key = "inspection.detection"
    detection: float = setting(
        0.65,
        "Detection",
        "The chance that an inspection finds a defect which is there. 65 % is the assumption of the "
        "published study, not a measurement.",
        percent=True,
        ge=0.001,
        le=1,
    )


class FitSettings(Settings):
    """These settings say how a log is read, split into cohorts and bounded."""

    key = "inspection.fit"
    pool: bool = setting(
        False,
        "One fit for all cohorts",
        "One fit for all ages, which needs far fewer records.",
        shown=uses_log,
    )
    age_limits_years: tuple[Annotated[float, Field(ge=0.1, le=200)], ...] = setting(
        (),
        "Cohorts split at",
        "The ages that part the cohorts, separated by spaces. Leave one out to pool its neighbours.",
        "years",
        placeholder="automatic",
        max_length=40,
        expert=True,
        shown=uses_log,
    )
    scope: Scope = setting(
        "auto",
        "An inspection covers",
        "A component on an inspection's row may say what was inspected, or only where a defect was found.",
        labels=_SCOPES,
        expert=True,
        shown=uses_log,
    )
    confidence: Confidence = 0.95


_OUTAGE_FACTORS = {"whole": ["outage_cost"], "parts": ["power_kw", "outage_h", "price_per_kwh"]}
_VISIT_FACTORS = {"whole": ["inspection_cost"], "parts": ["workers", "inspection_h", "wage_per_h"]}
_OUTAGE_WHOLE = _stored("inspection.costs", "outage_entry", None, "whole")
_OUTAGE_PARTS = _stored("inspection.costs", "outage_entry", "parts")
_VISIT_WHOLE = _stored("inspection.costs", "inspection_entry", None, "whole")
_VISIT_PARTS = _stored("inspection.costs", "inspection_entry", "parts")


class CostSettings(Settings):
    """These settings are the costs of an outage, a repair and an inspection, each whole or from its parts."""

    key = "inspection.costs"
    heading = "Costs"
    currency: str = setting(
        "", "Currency", "A label for every amount.", placeholder="EUR, USD…", max_length=12
    )
    outage_entry: Entry = setting("whole", "Outage", "Its parts are power × hours × price.", labels=_ENTRIES)
    outage_cost: Amount | None = setting(
        None, "Outage cost", "The supply lost in one failure.", shown=_OUTAGE_WHOLE
    )
    power_kw: Amount | None = setting(
        None, "Power lost", "The mean load that a failure cuts off.", "kW", shown=_OUTAGE_PARTS
    )
    outage_h: Amount | None = setting(
        None, "Outage time", "Until the supply is back.", "h", shown=_OUTAGE_PARTS
    )
    price_per_kwh: Amount | None = setting(
        None, "Price per kWh", "The value of energy not supplied.", shown=_OUTAGE_PARTS
    )
    repair_cost: Amount | None = setting(
        None, "Repair cost", "The work of one repair. The material is in the component table."
    )
    inspection_entry: Entry = setting(
        "whole", "Inspection", "Its parts are workers × hours × wage.", labels=_ENTRIES
    )
    inspection_cost: Amount | None = setting(
        None, "Inspection cost", "One inspection of one component of one circuit.", shown=_VISIT_WHOLE
    )
    workers: Amount | None = setting(None, "Workers", "The size of a crew.", shown=_VISIT_PARTS)
    wage_per_h: Amount | None = setting(
        None, "Hourly wage", "The cost of one worker for one hour.", shown=_VISIT_PARTS
    )
    inspection_h: Positive | None = setting(
        None, "Inspection time", "A crew's time for one component of one circuit. It gives crew hours.", "h"
    )

    def amounts(self) -> tuple[float, float, float]:
        """Return the cost of one outage, one repair and one inspection, or raise `MissingInputError`."""
        factors = (_OUTAGE_FACTORS[self.outage_entry], ["repair_cost"], _VISIT_FACTORS[self.inspection_entry])
        if lacking := [name for names in factors for name in names if getattr(self, name) is None]:
            labels = ", ".join(self.inputs()[name].label for name in lacking)
            raise MissingInputError(
                "The costs are needed to weigh inspections against failures.", advice=f"Give: {labels}."
            )
        outage, repair, visit = (math.prod(getattr(self, name) for name in names) for names in factors)
        return outage, repair, visit


def _whole_days(days: float) -> float:
    if days % 1:
        raise ValueError(f"{days:g} is not a whole number of days. Put spaces between the intervals.")
    return days


class RuleSettings(Settings):
    """These settings narrow the choice of schedules: a cap on the work, and a list of intervals."""

    key = "inspection.rules"
    heading = "Rules"
    cap_on: Literal["none", "hours", "budget"] = setting(
        "none",
        "Limit on inspection work",
        "The cheapest schedule that stays within so much inspection work a year.",
        labels={"none": "None", "hours": "Crew hours", "budget": "Inspection budget"},
    )
    cap: Positive | None = setting(
        None,
        "At most, a year",
        "Crew hours, or money spent on inspections.",
        shown=_stored("inspection.rules", "cap_on", "hours", "budget"),
    )
    practical: bool = setting(
        False, "Practical intervals only", "Weekly, fortnightly, monthly, quarterly, or your own list."
    )
    practical_days: tuple[
        Annotated[float, Field(ge=1, le=col.LONGEST_DAYS), AfterValidator(_whole_days)], ...
    ] = setting(
        (7, 14, 30, 90, 180, 365),
        "Intervals",
        "The intervals to choose from, separated by spaces.",
        "days",
        shown=_stored("inspection.rules", "practical", True),
        min_length=1,
        max_length=50,
    )


class ShownSettings(Settings):
    """This setting remembers the row of the schedule that the user clicked on."""

    key = "inspection.shown"
    listed = False
    cell: str = ""
    """The cohort and component whose curves are drawn. Empty: the one that saves most."""


class SpreadSettings(Settings):
    """These settings say how uncertain the detection probability and typed delays are."""

    key = "inspection.spread"
    detection_margin: float = setting(
        0.15,
        "Doubt in the detection",
        "How far the true detection probability may lie from yours, in points. 15 is an assumption.",
        percent=True,
        ge=0,
        le=0.5,
    )
    delay_factor: float = setting(
        2,
        "Delay, within a factor of",
        "The cohort table does not say how well its delays are known. 2 is an assumption.",
        shown=lambda project: not uses_log(project),
        ge=1,
        le=100,
    )


class DiarySettings(Settings):
    """These settings say when the dated plan starts, which schedule it follows, and what is listed."""

    key = "inspection.diary"
    start: date | None = setting(
        None,
        "First day",
        "The plan covers 365 days from this one.",
        placeholder="next Monday",
        ge=date(1900, 1, 1),
        le=date(2900, 1, 1),
    )
    follow: Literal["optimal", "typed", "current"] = setting(
        "optimal",
        "Schedule",
        "The intervals that the plan follows.",
        labels={"optimal": "The cheapest", "typed": "Your schedule", "current": "The current one"},
    )
    weekends: bool = setting(False, "Work at weekends", "Otherwise Monday to Friday only.")
    circuit: str = setting(
        "",
        "Only circuit",
        "Lists and saves the visits of this circuit alone.",
        placeholder="all",
        max_length=200,
    )
