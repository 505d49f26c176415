"""What a reader must know before trusting a fit or a schedule."""

from collections.abc import Sequence

import numpy as np

from cablelife.engine.inspection.fit import CohortFit
from cablelife.engine.inspection.fleet import Fleet, Outcome
from cablelife.engine.inspection.log import Log
from cablelife.engine.phrases import bounds, count, listing, number, p_value, with_unit

DAYS = with_unit("days")
_FEW_EVENTS = 10


def naming(chosen: Sequence[CohortFit], fits: Sequence[CohortFit]) -> str:
    if len(fits) == 1:
        return ""
    return (
        " for every cohort"
        if len(chosen) == len(fits)
        else f" for {listing([f.cohort.name for f in chosen])}"
    )


def undetermined(fits: Sequence[CohortFit]) -> list[str]:
    """That the delay is undetermined, and which records would settle it. Empty if it is determined."""
    vague = [fit for fit in fits if not fit.determined]
    if not vague:
        return []
    span = f" (bounds: {bounds(vague[0].delay_days, DAYS)})" if len(vague) == 1 else ""
    if any(fit.finds is None for fit in vague):
        cure = (
            "Failure dates alone hardly ever settle it. Recording the number of defects found at every "
            "inspection, 0 included, would"
        )
    else:
        cure = "It takes both failures and defects found to settle it, about ten of each. More years of records would"
    pool = ", and pooling the cohorts helps" if len(fits) > 1 else ""
    return [
        f"The delay from a defect to its failure is undetermined{naming(vague, fits)}{span}. {cure} do so{pool}."
    ]


def fit_warnings(log: Log, fits: Sequence[CohortFit]) -> list[str]:
    warnings = undetermined(fits)
    for fit in fits:
        where, events = naming([fit], fits), fit.failures + (fit.finds or 0)
        if not events:
            warnings.append(
                f"No failure or defect is on record{where}. That is not zero risk: see the upper bound."
            )
        elif events < _FEW_EVENTS:
            warnings.append(
                f"The fit{where} rests on {count(events, 'event')}, so even its bounds are rough."
            )
        if fit.check and fit.check.p is not None and fit.check.p < 0.05 / len(fits):
            warnings.append(
                f"The failures{where} do not follow the inspections as the model expects (chi-square, "
                f"{p_value(fit.check.p)}). The detection probability may be wrong, or some failures give no warning."
            )
        if _components_differ(log, fit):
            warnings.append(
                f"The components{where} do not fail in proportion to the defects found in them, so one delay "
                "and one detection probability do not suit them all. Analyse each in a log of its own."
            )
    return [*warnings, *log.warnings]


def _components_differ(log: Log, fit: CohortFit) -> bool:
    from scipy.special import chdtrc

    if not fit.check or not fit.finds or not (observed := fit.failures_by_component).any():
        return False
    weights = fit.check.expected_by_kind if log.by_component else fit.shares
    expected = observed.sum() * weights / weights.sum()
    large = expected >= 5
    statistic = ((observed - expected)[large] ** 2 / expected[large]).sum()
    return bool(large.sum() > 1 and chdtrc(large.sum() - 1, statistic) < 0.01)


def _cells(fleet: Fleet, which: np.ndarray) -> str:
    rates, parts = fleet.rates, []
    for name, column in zip(rates.components, which.T, strict=True):
        cohorts = [cohort for cohort, chosen in zip(rates.cohorts, column, strict=True) if chosen]
        if cohorts:
            parts.append(name if column.all() else f"{name} ({', '.join(cohorts)})")
    return "; ".join(parts)


def schedule_warnings(fleet: Fleet, best: Outcome, typed: Outcome | None) -> list[str]:
    rates, warnings = fleet.rates, []
    if (unseen := rates.failures == 0).any():
        warnings.append(
            f"No failures are on record for: {_cells(fleet, unseen)}. Zero failures is not zero risk: up to "
            "3 could be expected in such a record and none be seen. Where no defect was found either, only "
            "your limit sets the interval."
        )
    for name, days in (
        ("The current schedule", fleet.current_days),
        ("Your schedule", typed and typed.interval_days),
    ):
        if days is not None and (over := np.broadcast_to(days > fleet.limit_days, fleet.shape)).any():
            warnings.append(f"{name} is beyond the longest interval allowed for: {_cells(fleet, over)}.")
    before, after = fleet.outcome(fleet.current_days), best
    if after.failures.sum() > 1.01 * before.failures.sum():
        warnings.append(
            "The cheapest schedule accepts more failures than the current one. Check that the outage cost "
            "covers all that a failure means to you."
        )
    if (ratio := after.inspections.sum() / before.inspections.sum()) > 1.5:
        warnings.append(
            f"The cheapest schedule takes {number(ratio, 2)} times as many inspections as the current one. "
            "If the crews cannot do that, set a cap."
        )
    return warnings
