"""This module words what a reader must know before trusting a fit or a schedule."""

from collections.abc import Iterator, Sequence

import numpy as np

from cablelife.engine.inspection.model.costs import Fleet, Outcome
from cablelife.engine.inspection.model.fit import CohortFit
from cablelife.engine.inspection.model.records import Log
from cablelife.engine.inspection.schedule import Best
from cablelife.engine.notes import Note
from cablelife.engine.phrases import bounds, count, listing, number, p_value, percent, with_unit

DAYS = with_unit("days")
_FEW_EVENTS = 10


def for_cohorts(chosen: Sequence[CohortFit], fits: Sequence[CohortFit]) -> str:
    """Return the words that name the chosen cohorts, as in " for age 0 to 1", or nothing if there is one fit."""
    if len(fits) == 1:
        return ""
    names = [fit.cohort.name for fit in chosen]
    return " for every cohort" if len(chosen) == len(fits) else f" for {listing(names)}"


def undetermined_note(fits: Sequence[CohortFit]) -> Note | None:
    """Return the note that a delay is undetermined, with the records that would settle it; or None if none is."""
    vague = [fit for fit in fits if not fit.determined]
    if not vague:
        return None
    span = f" (bounds: {bounds(vague[0].delay_days, DAYS)})" if len(vague) == 1 else ""
    if any(fit.finds is None for fit in vague):
        cure = (
            "Failure dates alone hardly ever settle it. Recording the number of defects found at every "
            "inspection, 0 included, would"
        )
    else:
        cure = "It takes both failures and defects found to settle it, about ten of each. More years of records would"
    pool = ", and pooling the cohorts helps" if len(fits) > 1 else ""
    return Note.caution(
        "delay_undetermined",
        f"The delay from a defect to its failure is undetermined{for_cohorts(vague, fits)}{span}. {cure} do so{pool}.",
    )


def fit_notes(log: Log, fits: Sequence[CohortFit]) -> Iterator[Note]:
    """Yield the notes on these fits, any undetermined delay first, and then those on the log."""
    if undetermined := undetermined_note(fits):
        yield undetermined
    for fit in fits:
        where = for_cohorts([fit], fits)
        if not fit.events:
            fact = f"No failure or defect is on record{where}. That is not zero risk: see the upper bound."
            yield Note.caution("no_events", fact)
        elif fit.events < _FEW_EVENTS:
            fact = f"The fit{where} rests on {count(fit.events, 'event')}, so even its bounds are rough."
            yield Note.caution("few_events", fact)
        if fit.check and fit.check.p is not None and fit.check.p < 0.05 / len(fits):
            yield Note.caution(
                "poor_fit",
                f"The failures{where} do not follow the inspections as the model expects (chi-square, "
                f"{p_value(fit.check.p)}). The detection probability may be wrong, or some failures give no warning.",
            )
        if fit.components_differ(log.by_component):
            yield Note.caution(
                "components_differ",
                f"The components{where} do not fail in proportion to the defects found in them, so one delay "
                "and one detection probability do not suit them all.",
                "Analyse each in a log of its own.",
            )
    yield from log.notes


def schedule_notes(fleet: Fleet, current: Outcome, best: Best, typed: Outcome | None) -> Iterator[Note]:
    """Yield the notes on the cheapest schedule, and on others that break a limit."""
    if (unseen := fleet.rates.failures == 0).any():
        yield Note.caution(
            "no_failures",
            f"No failures are on record for: {_cell_list(fleet, unseen)}. Zero failures is not zero risk: up to "
            "3 could be expected in such a record and none be seen. Where no defect was found either, only "
            "your limit sets the interval.",
        )
    for key, name, outcome in (
        ("current", "The current schedule", current),
        ("typed", "Your schedule", typed),
    ):
        if outcome and (over := outcome.interval_days > fleet.limit_days).any():
            fact = f"{name} is beyond the longest interval allowed for: {_cell_list(fleet, over)}."
            yield Note.caution(f"{key}_beyond_limit", fact)
    if best.outcome.failures.sum() > 1.01 * current.failures.sum():
        yield Note.caution(
            "more_failures",
            "The cheapest schedule accepts more failures than the current one. Check that the outage cost "
            "covers all that a failure means to you.",
        )
    if (ratio := best.outcome.inspections.sum() / current.inspections.sum()) > 1.5:
        fact = f"The cheapest schedule takes {number(ratio, 2)} times as many inspections as the current one."
        yield Note.caution("more_inspections", fact, "If the crews cannot do that, set a cap.")
    if best.slack > 1e-6 * best.outcome.total:
        share = percent(best.slack / best.outcome.total, 2)
        fact = f"The search under the cap was cut short. Another schedule may cost up to {share} less."
        yield Note.caution("search_cut_short", fact)


def _cell_list(fleet: Fleet, which: np.ndarray) -> str:
    """Return the chosen cells by component, as in "body; joint (age 0 to 1)"."""
    cohorts = np.array(fleet.rates.cohorts)
    return "; ".join(
        name if chosen.all() else f"{name} ({', '.join(cohorts[chosen])})"
        for name, chosen in zip(fleet.rates.components, which.T, strict=True)
        if chosen.any()
    )
