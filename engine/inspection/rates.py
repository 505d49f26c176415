"""This module makes the rates for a schedule, from a table of cohorts or from the fits to a log."""

from collections.abc import Sequence

import numpy as np

from cablelife.engine.errors import InputError
from cablelife.engine.inspection import columns as col
from cablelife.engine.inspection.model.costs import Rates
from cablelife.engine.inspection.model.fit import CohortFit, with_circuits_now
from cablelife.engine.inspection.model.records import Log
from cablelife.engine.names import name_key
from cablelife.engine.notes import Note
from cablelife.engine.phrases import listing
from cablelife.engine.tables.spec import Column
from cablelife.engine.tables.table import Table, TableColumn


def unique_names(table: Table, column: Column) -> tuple[str, ...]:
    """Return the names in a column, and refuse one that is listed twice."""
    names, seen = [name.strip() for name in table.texts(column)], set()
    for index, name in enumerate(names):
        if (key := name if name in table.apart else name_key(name)) in seen:
            raise table.error(index, f"“{name}” is listed twice.", column)
        seen.add(key)
    return tuple(names)


def _count_columns(table: Table) -> dict[str, TableColumn]:
    """Return the columns that may hold a component's failures."""
    fixed = {column.name for column in col.COHORTS.columns if column.required}
    filled = (column for column in table.columns if any(cell is not None for cell in column.cells))
    return {col.plain_name(column.name): column for column in filled if column.name not in fixed}


def table_components(table: Table) -> tuple[str, ...]:
    """Return the components that a cohort table has columns of failures for."""
    return tuple(column.name for column in _count_columns(table).values() if column.kind == "number")


def table_rates(table: Table, components: tuple[str, ...], detection: float) -> Rates:
    """Return the rates of a cohort table, shared among the components as their failures are."""
    cohorts, circuits = unique_names(table, col.COHORT), table.numbers(col.CIRCUITS)
    if (broken := circuits % 1 > 0).any():
        raise table.error(int(broken.argmax()), "the number of circuits must be whole.", col.CIRCUITS)
    failures, unused = _failure_counts(table, components)
    if not failures.any() and len(components) > 1:
        raise InputError(
            "The cohort table has no failures, so no component's share is known.", table=table.key
        )
    shares, borrowed = _shares(cohorts, failures)
    defects = table.numbers(col.DEFECT_RATE)[:, None] * shares
    delay = table.numbers(col.DELAY_RATE)
    return Rates(cohorts, components, circuits, defects, delay, detection, failures, unused + borrowed)


def _failure_counts(table: Table, components: Sequence[str]) -> tuple[np.ndarray, list[Note]]:
    spare, counts = _count_columns(table), []
    for name in components:
        wanted = col.plain_name(name)
        by_header = (
            column for column in table.columns if wanted in map(col.plain_name, (column.name, column.header))
        )
        match = spare.get(wanted) or next(by_header, None)
        if match is None:
            message = f"The cohort table has no column of failures for “{name}”."
            raise InputError(message, advice="Add one, with 0 for none.", table=table.key)
        spare.pop(col.plain_name(match.name), None)
        counts.append(table.numbers(col.failure_column(match.name), 0))
    unused = [column for column in spare.values() if column.kind == "number" and any(column.cells)]
    if usual := [column.name for column in unused if column.name in col.USUAL_COMPONENTS]:
        message = f"The cohort table has failures of “{usual[0]}”, which the component table does not list."
        raise InputError(message, table=col.COMPONENTS.key)
    names = listing([column.quoted_header for column in unused])
    fact = f"Not counted as failures, since the component table has no such name: the cohort table's {names}."
    return np.column_stack(counts), [Note.caution("uncounted_columns", fact)] if unused else []


def _shares(cohorts: Sequence[str], weights: np.ndarray) -> tuple[np.ndarray, list[Note]]:
    """Return each cohort's shares by component. One that says nothing of them takes those of the others."""
    empty = np.asarray(~weights.any(axis=1))
    filled = np.where(empty[:, None], weights.sum(axis=0) if weights.any() else 1.0, weights)
    names = listing([name for name, lacking in zip(cohorts, empty, strict=True) if lacking])
    fact = f"No component has a failure on record in {names}, so the shares of the other cohorts are used."
    notes = [Note.caution("borrowed_shares", fact)] if empty.any() and weights.any() else []
    return filled / filled.sum(axis=1, keepdims=True), notes


def placement(log: Log, components: Sequence[str]) -> np.ndarray:
    """Return a matrix that carries values from the log's components to these, and refuse one that is missing."""
    logged, wanted = ([*map(col.plain_name, names)] for names in (log.components, components))
    for name, key in zip(log.components, logged, strict=True):
        if key not in wanted:
            message = f"The log names the component “{name}”, which the component table does not list."
            raise InputError(message, table=col.COMPONENTS.key)
    if not logged and len(wanted) > 1:
        message = (
            "The log names no component, so the component table can have just one row: the whole circuit."
        )
        raise InputError(message, table=col.COMPONENTS.key)
    return (np.array(logged, str)[:, None] == np.array(wanted)).astype(float)


def log_rates(
    log: Log,
    fits: Sequence[CohortFit],
    components: tuple[str, ...],
    detection: float,
    delays_days: Sequence[float | None],
) -> Rates:
    """Return the rates that the fits to a log give for the circuits in service.

    `delays_days` holds, for each cohort with such circuits, a delay to use in place of the fitted one, or None.
    """
    place, today = placement(log, components), with_circuits_now(fits)
    cohorts = tuple(fit.cohort.name for fit in today)
    circuits = np.array([len(fit.cohort.members) for fit in today], float)
    per_circuit, delay_rate, weights = [], [], []
    for fit, days in zip(today, delays_days, strict=True):
        rate, shares = fit.rate_per_circuit_day.value, fit.shares
        if fit.profile and days:
            _, events, exposure = fit.profile.between(-np.log([days]))
            rate = float((events / exposure).sum())
            shares = (events / exposure)[0] / rate if log.by_component else shares
        per_circuit.append(rate)
        # Without defects the delay has no effect, so any value will do.
        fitted_rate = fit.delay_rate_per_day.value if fit.profile else 1.0
        delay_rate.append(1 / days if days else fitted_rate)
        weights.append(shares * max(fit.named_events, 1) @ place)
    shares, notes = _shares(cohorts, np.array(weights))
    defects = (circuits * per_circuit)[:, None] * shares
    failures = [fit.failures_by_component @ place if log.components else [fit.failures] for fit in today]
    return Rates(
        cohorts, components, circuits, defects, np.array(delay_rate), detection, np.array(failures), notes
    )
