"""From the project to the fit and the schedule. Each step is kept until its own input changes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cablelife.engine.errors import InputError
from cablelife.engine.inspection import cautions
from cablelife.engine.inspection import columns as col
from cablelife.engine.inspection.cohorts import Cohort, age_cohorts
from cablelife.engine.inspection.fit import CohortFit, fit_log
from cablelife.engine.inspection.fleet import (
    USUAL,
    Fleet,
    Outcome,
    fleet_of,
    typed_schedule,
    usual_components,
)
from cablelife.engine.inspection.log import UNNAMED, Log, read_log
from cablelife.engine.inspection.rates import (
    WHOLE_CIRCUIT,
    Rates,
    log_rates,
    planned,
    table_components,
    table_rates,
    unique_names,
)
from cablelife.engine.inspection.schedule import Best, cheapest
from cablelife.engine.inspection.settings import (
    CostSettings,
    DetectionSettings,
    FitSettings,
    RuleSettings,
    SourceSettings,
)
from cablelife.engine.phrases import number, percent
from cablelife.engine.project.context import Context
from cablelife.engine.tables.table import Table


@dataclass(frozen=True, eq=False)
class Records:
    log: Log
    cohorts: list[Cohort]
    interval_days: dict[str, float]
    """The mean time between inspections: of each component, and under "" of the whole circuit."""


@dataclass(frozen=True, eq=False)
class Plan:
    fleet: Fleet
    current: Outcome
    best: Best
    typed: Outcome | None
    undetermined: list[str]
    warnings: list[str]


def from_log(context: Context) -> bool:
    if context.whole_table(col.LOG) is None:
        return False
    return context.whole_table(col.COHORTS) is None or context.settings(SourceSettings).source == "log"


def records(context: Context) -> Records:
    settings = context.settings(FitSettings)
    log = read_log(context.table(col.LOG), settings.scope)
    circuit_days = int((log.end - log.start).sum())
    intervals: dict[str, float] = {}
    for index, name in enumerate(("", *log.components), UNNAMED):
        rows = ~log.failed & (np.isin(log.component, (index, UNNAMED)) | (not log.by_component))
        if index > UNNAMED and not log.by_component:
            intervals[col.plain_name(name)] = intervals[""]
        elif rows.any():
            visits = np.sort(log.circuit[rows] * 2**22 + log.day[rows])
            intervals[col.plain_name(name)] = circuit_days / (1 + int(np.count_nonzero(np.diff(visits))))
    return Records(log, age_cohorts(log, settings.age_limits_years, pool=settings.pool), intervals)


def fits(context: Context) -> list[CohortFit]:
    found, detection = context.shared(records), context.settings(DetectionSettings).detection
    return fit_log(
        found.log, found.cohorts, detection, context.settings(FitSettings).confidence, context.progress
    )


def fit_warnings(context: Context) -> list[str]:
    log = context.shared(records).log
    return [*cautions.fit_warnings(log, context.shared(fits)), *context.input_notes(col.LOG)]


def components(context: Context) -> Table:
    """The user's table, or one made from the names in the records."""
    if table := context.optional_table(col.COMPONENTS):
        return table
    if from_log(context):
        found = context.shared(records)
        names = found.log.components
        days = [found.interval_days.get(col.plain_name(name)) for name in names or ("",)]
        return usual_components(names or (WHOLE_CIRCUIT,), days)
    cohorts = context.optional_table(col.COHORTS)
    return usual_components(table_components(cohorts) if cohorts else ())


def rates_of(
    context: Context, fitted: Sequence[CohortFit], detection: float, delays_days: Sequence[float] = ()
) -> Rates:
    """From fits to the log, at these delays or else at the best or the assumed ones."""
    names = unique_names(context.shared(components), col.COMPONENT)
    assumed = context.settings(SourceSettings).assumed_delay_days
    best = [None if fit.determined else assumed for fit in planned(fitted)]
    return log_rates(context.shared(records).log, fitted, names, detection, delays_days or best)


def rates(context: Context) -> Rates:
    detection = context.settings(DetectionSettings).detection
    if from_log(context):
        return rates_of(context, context.shared(fits), detection)
    names = unique_names(context.shared(components), col.COMPONENT)
    return table_rates(context.table(col.COHORTS), names, detection)


def plan(context: Context) -> Plan:
    known, table = context.shared(rates), context.shared(components)
    if len(known.cohorts) * len(known.components) > 2000:
        raise InputError("There are more than 2,000 pairs of a cohort and a component. Pool some cohorts.")
    fleet = fleet_of(known, table, context.settings(CostSettings))
    best = cheapest(fleet, context.settings(RuleSettings), context.progress)
    own = context.optional_table(col.TYPED)
    typed = fleet.outcome(typed_schedule(fleet, own)) if own else None
    undetermined, warnings = _source_warnings(context, fleet)
    if context.optional_table(col.COMPONENTS) is None:
        current = "the log's" if from_log(context) else "those of the published study"
        warnings.insert(
            len(undetermined),
            f"There is no component table, so no replacement cost is counted, the current intervals are {current} "
            "and the limits are assumed. Fill in the table with your own.",
        )
    elif table.source.name == USUAL and not table.numbers(col.REPLACEMENT).any():
        warnings.append(
            "The component table still has no replacement costs. Check its intervals and limits too: they are assumed."
        )
    warnings += [*known.warnings, *cautions.schedule_warnings(fleet, best.outcome, typed)]
    if best.slack > 1e-6 * best.outcome.total:
        share = percent(best.slack / best.outcome.total, 2)
        warnings.append(
            f"The search under the cap was cut short. Another schedule may cost up to {share} less."
        )
    warnings += context.input_notes(col.COMPONENTS, col.TYPED)
    return Plan(fleet, fleet.outcome(fleet.current_days), best, typed, undetermined, warnings)


def _source_warnings(context: Context, fleet: Fleet) -> tuple[list[str], list[str]]:
    if not from_log(context):
        return [], context.input_notes(col.COHORTS)
    found, today = context.shared(records), planned(context.shared(fits))
    undetermined = cautions.undetermined(today)
    warnings = [*cautions.fit_warnings(found.log, today), *context.input_notes(col.LOG)]
    if undetermined and (assumed := context.settings(SourceSettings).assumed_delay_days):
        warnings.insert(
            1, f"Where the delay is undetermined, the schedule takes your {assumed:g} days for it."
        )
    elif undetermined:
        warnings.insert(
            1, "If you know the delay from experience or from another fleet, give it as “Assumed delay”."
        )
    for name, days in zip(fleet.rates.components, fleet.current_days, strict=True):
        logged = found.interval_days.get(col.plain_name(name) if found.log.components else "")
        if logged and not 0.75 < logged / days < 1 / 0.75:
            warnings.append(
                f"The log inspects “{name}” every {number(logged)} days on average, but the saving is measured "
                f"against the component table's {days:g} days."
            )
    return undetermined, warnings
