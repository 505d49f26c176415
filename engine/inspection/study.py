"""This module leads from the project to the fit and the schedule. Each step is kept until its input changes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from cablelife.engine.errors import InputError, NoEstimateError
from cablelife.engine.inspection import cautions
from cablelife.engine.inspection import columns as col
from cablelife.engine.inspection.components import USUAL, fleet_of, typed_schedule, usual_components
from cablelife.engine.inspection.log import read_log
from cablelife.engine.inspection.model.cohorts import Cohort, age_cohorts
from cablelife.engine.inspection.model.costs import Fleet, Outcome, Rates
from cablelife.engine.inspection.model.fit import CohortFit, fit_log, with_circuits_now
from cablelife.engine.inspection.model.records import UNNAMED, Log
from cablelife.engine.inspection.rates import log_rates, table_components, table_rates, unique_names
from cablelife.engine.inspection.schedule import Best, cheapest
from cablelife.engine.inspection.settings import (
    CostSettings,
    DetectionSettings,
    FitSettings,
    RuleSettings,
    SourceSettings,
)
from cablelife.engine.notes import Note
from cablelife.engine.phrases import plain_number
from cablelife.engine.project.context import Context
from cablelife.engine.tables.table import Table

_WHOLE_CIRCUIT = "circuit"
"""The one component of a log that names none."""


@dataclass(frozen=True, eq=False)
class Records:
    """These are the project's log and the cohorts that its circuits fall into."""

    log: Log
    cohorts: list[Cohort]
    interval_days: dict[str, float | None]
    """The mean time between inspections, for each component as the log spells it, or for the whole circuit."""


@dataclass(frozen=True, eq=False)
class Plan:
    """A plan holds the cheapest schedule, beside the current one and any that the user typed."""

    fleet: Fleet
    current: Outcome
    best: Best
    typed: Outcome | None
    undetermined: Note | None
    """The note that a delay is undetermined, if one is. It is among `notes` too."""
    notes: list[Note]

    @property
    def doubts(self) -> list[Note]:
        """Return the doubts among the notes, which open the answer."""
        return [note for note in self.notes if note.kind == "doubt"]

    @property
    def saving(self) -> float:
        """Return what the cheapest schedule saves a year against the current one."""
        return self.current.total - self.best.outcome.total

    @property
    def changes_intervals(self) -> bool:
        """Return whether the cheapest schedule differs from the current one."""
        return bool((self.best.outcome.interval_days != self.current.interval_days).any())


def from_log(context: Context) -> bool:
    """Return whether the rates are fitted to a log, and not taken from a cohort table."""
    if context.whole_table(col.LOG) is None:
        return False
    return context.whole_table(col.COHORTS) is None or context.settings(SourceSettings).source == "log"


def records(context: Context) -> Records:
    """Return the project's log as arrays, with its cohorts."""
    settings = context.settings(FitSettings)
    log = read_log(context.table(col.LOG), settings.scope)
    if log.by_component:
        intervals = {name: log.mean_interval_days(index) for index, name in enumerate(log.components)}
    else:
        intervals = dict.fromkeys(log.components or [_WHOLE_CIRCUIT], log.mean_interval_days(UNNAMED))
    return Records(log, age_cohorts(log, settings.age_limits_years, pool=settings.pool), intervals)


def fits(context: Context) -> list[CohortFit]:
    """Return the defect rate and the delay of each cohort of the log."""
    logged, detection = context.shared(records), context.settings(DetectionSettings).detection
    if not (logged.log.failed | (logged.log.finds > 0)).any():
        raise NoEstimateError(
            "The log has no failures and no defects found, so nothing to fit.", table=col.LOG.key
        )
    confidence = context.settings(FitSettings).confidence
    return fit_log(logged.log, logged.cohorts, detection, confidence, context.progress)


def fits_in_service(context: Context) -> list[CohortFit]:
    """Return the fits of the cohorts that have circuits when the log ends, and so need a schedule."""
    return with_circuits_now(context.shared(fits))


def fit_notes(context: Context) -> list[Note]:
    """Return the notes on the fits of all cohorts, and on the log."""
    log = context.shared(records).log
    return [*cautions.fit_notes(log, context.shared(fits)), *context.input_notes(col.LOG)]


def components(context: Context) -> Table:
    """Return the user's component table, or one made from the names in the records."""
    if table := context.optional_table(col.COMPONENTS):
        return table
    if from_log(context):
        return usual_components(context.shared(records).interval_days)
    cohorts = context.optional_table(col.COHORTS)
    return usual_components(dict.fromkeys(table_components(cohorts)) if cohorts else None)


def rates_of(
    context: Context, fitted: Sequence[CohortFit], detection: float, delays_days: Sequence[float] = ()
) -> Rates:
    """Return the rates from these fits to the log: at these delays, or else at the best or the assumed ones."""
    names = unique_names(context.shared(components), col.COMPONENT)
    assumed = context.settings(SourceSettings).assumed_delay_days
    best = [None if fit.determined else assumed for fit in with_circuits_now(fitted)]
    return log_rates(context.shared(records).log, fitted, names, detection, delays_days or best)


def rates(context: Context) -> Rates:
    """Return the rates to plan with, from the log or from the cohort table."""
    detection = context.settings(DetectionSettings).detection
    if from_log(context):
        return rates_of(context, context.shared(fits), detection)
    names = unique_names(context.shared(components), col.COMPONENT)
    return table_rates(context.table(col.COHORTS), names, detection)


def plan(context: Context) -> Plan:
    """Return the cheapest schedule at the project's rates, costs and rules."""
    known = context.shared(rates)
    if len(known.cohorts) * len(known.components) > 2000:
        raise InputError(
            "There are more than 2,000 pairs of a cohort and a component.", advice="Pool some cohorts."
        )
    fleet = fleet_of(known, context.shared(components), context.settings(CostSettings))
    best = cheapest(fleet, context.settings(RuleSettings), context.progress)
    schedule, current = context.optional_table(col.TYPED), fleet.outcome(fleet.current_days)
    typed = fleet.outcome(typed_schedule(fleet, schedule)) if schedule else None
    undetermined = cautions.undetermined_note(fits_in_service(context)) if from_log(context) else None
    notes = [
        *([undetermined] if undetermined else []),
        *_input_notes(context, fleet, undetermined),
        *known.notes,
        *cautions.schedule_notes(fleet, current, best, typed),
        *context.input_notes(col.COMPONENTS, col.TYPED),
    ]
    return Plan(fleet, current, best, typed, undetermined, notes)


def _input_notes(context: Context, fleet: Fleet, undetermined: Note | None) -> Iterator[Note]:
    """Yield the notes on where the rates and the components came from, and on what was assumed for them."""
    table = context.optional_table(col.COMPONENTS)
    if table is None:
        current = "the log's" if from_log(context) else "those of the published study"
        yield Note.caution(
            "no_component_table",
            f"There is no component table, so no replacement cost is counted, the current intervals are {current} "
            "and the limits are assumed.",
            "Fill in the table with your own.",
        )
    if undetermined:
        assumed = context.settings(SourceSettings).assumed_delay_days
        taken = f"your {assumed:g} days" if assumed else "the best fit"
        advice = "If you know the delay from experience or from another fleet, give it as “Assumed delay”."
        fact = f"Where the delay is undetermined, the schedule takes {taken} for it."
        yield Note.caution("delay_taken", fact, "" if assumed else advice)
    if from_log(context):
        yield from (note for note in _log_notes(context, fleet) if note != undetermined)
    else:
        yield from context.input_notes(col.COHORTS)
    if table and table.source.name == USUAL and not table.numbers(col.REPLACEMENT).any():
        yield Note.caution(
            "no_replacement_costs",
            "The component table still has no replacement costs, and its intervals and limits are assumed.",
            "Fill in the table with your own.",
        )


def _log_notes(context: Context, fleet: Fleet) -> Iterator[Note]:
    logged = context.shared(records)
    yield from cautions.fit_notes(logged.log, fits_in_service(context))
    yield from context.input_notes(col.LOG)
    by_key = {col.plain_name(name): days for name, days in logged.interval_days.items()}
    for name, days in zip(fleet.rates.components, fleet.current_days, strict=True):
        logged_days = by_key.get(col.plain_name(name) if logged.log.components else _WHOLE_CIRCUIT)
        if logged_days and not 0.75 < logged_days / days < 1 / 0.75:
            yield Note.caution(
                "logged_interval_differs",
                f"The log inspects “{name}” every {plain_number(logged_days)} days on average, but the saving is "
                f"measured against the component table's {days:g} days.",
            )
