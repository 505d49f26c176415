"""This module looks through a log for signs of mistyped, repeated or missing rows."""

from collections.abc import Iterator

import numpy as np

from cablelife.engine.assets.sense import placeholder_days
from cablelife.engine.days import date_of
from cablelife.engine.inspection.model.records import UNDATED, UNNAMED, Log
from cablelife.engine.notes import Note
from cablelife.engine.phrases import count, listing
from cablelife.engine.tables.table import Table

SILENCE_DAYS = 180
"""A stretch with no rows must be longer than this before records are suspected to be missing."""
_UNLIKELY = 0.001


def row_notes(table: Table, log: Log) -> Iterator[Note]:
    """Yield notes on rows that are out of order, entered twice, or far from all others."""
    circuit, day = log.circuit, log.day
    kind = 2 * (log.component + 1) + log.failed
    if len(backwards := _against_the_run(circuit, day)) > 3:
        # Many logs list the failures, or each component, in a block of their own.
        backwards = _against_the_run(circuit * (kind.max() + 1) + kind, day)
    if len(backwards):
        yield Note.caution(
            "out_of_order",
            f"Events are out of order at {row_list(table, backwards)}, against the row before for the same circuit. "
            "They were sorted by date.",
            "Check that no date is mistyped.",
        )
    order = np.lexsort((day, kind, circuit))
    same = (np.diff(circuit[order]) == 0) & (np.diff(kind[order]) == 0) & (np.diff(day[order]) == 0)
    if (twice := np.sort(order[1:][same & log.failed[order[1:]]])).size:
        yield Note.caution(
            "repeated_failure",
            f"A failure repeats the circuit, day and component of another, at {row_list(table, twice)}. "
            "Each is counted.",
            "Leave out any that was entered twice.",
        )
    if (twice := np.sort(order[1:][same & (log.finds[order[1:]] > 0) & (log.finds[order[:-1]] > 0)])).size:
        yield Note.caution(
            "repeated_finds",
            "An inspection with defects found repeats the circuit, day and component of another, at "
            f"{row_list(table, twice)}. The defects are added up.",
            "Leave out any row that was entered twice.",
        )
    if (unvisited := np.flatnonzero(~np.isin(circuit, circuit[~log.failed]))).size:
        fact = f"A circuit fails that the log never inspects, at {row_list(table, unvisited)}."
        yield Note.caution("circuit_never_inspected", fact, "Check how its name is spelt.")
    commissioned = np.where(log.commissioned == UNDATED, np.nan, log.commissioned)
    for what, dates, rows in (
        ("an event", day, placeholder_days(day.astype(float))),
        ("commissioning", commissioned[circuit], placeholder_days(commissioned)[circuit]),
    ):
        if rows.any():
            fact = (
                f"The date of {what} looks like a placeholder, {date_of(dates[rows][0])}, in "
                f"{count(int(rows.sum()), 'row')} ({row_list(table, np.flatnonzero(rows))}). It is believed."
            )
            yield Note.doubt("placeholder_date", fact, "Give the true dates, or your best estimates.")
    days = np.unique(day)
    if len(days) > 2 and (gaps := np.diff(days)).max() > max(730, 5 * np.median(gaps)):
        at = int(gaps.argmax())
        lone = days[at] if at < len(gaps) / 2 else days[at + 1]
        yield Note.doubt(
            "empty_stretch",
            f"The log is empty from {date_of(days[at])} to {date_of(days[at + 1])}, which counts as time "
            "without failures.",
            f"Check the date in {row_list(table, np.flatnonzero(day == lone))}.",
        )


def coverage_notes(table: Table, log: Log) -> Iterator[Note]:
    """Yield notes on components and years for which the log lacks inspections or failures."""
    inspected = np.unique(log.component[~log.failed])
    never = [name for index, name in enumerate(log.components) if index not in inspected]
    if log.by_component and UNNAMED not in inspected and never:
        yield Note.caution(
            "component_never_inspected",
            f"No inspection in the log names {listing(never)}, which is therefore taken as never inspected.",
            "If every inspection covers the whole circuit, choose that in the settings.",
        )
    yield from _uneven_spans(log.day, log.failed)
    if log.components and (nameless := np.flatnonzero(log.failed & (log.component == UNNAMED))).size:
        yield Note.caution(
            "failure_without_component",
            f"No component is named for {count(len(nameless), 'failure')} ({row_list(table, nameless)}). "
            "Such failures are shared out like the others.",
        )


def row_list(table: Table, indices: np.ndarray) -> str:
    """Return the first few of these rows by their numbers in the file, as in "row 3 and row 7"."""
    return listing([f"row {table.row_numbers[index]}" for index in indices], 5)


def _uneven_spans(day: np.ndarray, failed: np.ndarray) -> Iterator[Note]:
    """Yield notes where failures and inspections, which often come from two systems, cover different years."""
    failures, visits, length = day[failed], day[~failed], max(1, int(np.ptp(day)))
    for end, sign, word in ((np.min, 1, "before"), (np.max, -1, "after")) if failed.any() else ():
        gap = sign * int(end(failures) - end(visits))
        # The power is the chance of so long a stretch with no failure.
        if gap > SILENCE_DAYS and (1 - gap / length) ** len(failures) < _UNLIKELY:
            topic, what, edge = f"no_failure_{word}", "inspections but no failure", end(failures)
        elif -gap > max(SILENCE_DAYS, np.diff(np.unique(visits)).max(initial=0)):
            topic, what, edge = f"no_inspection_{word}", "failures but no inspection", end(visits)
        else:
            continue
        fact = (
            f"The log has {what} {word} {date_of(edge)}. If those records are missing, the rates are wrong."
        )
        yield Note.doubt(topic, fact, f"In that case, leave out every row {word} that day.")


def _against_the_run(series: np.ndarray, day: np.ndarray) -> np.ndarray:
    """Return the rows that step against the log's direction, which may be oldest or newest first."""
    order = np.argsort(series, kind="stable")
    step = np.sign(np.diff(day[order])) * (np.diff(series[order]) == 0)
    newest_first = step.sum() < -max(2, np.abs(step).sum() / 2)
    return np.sort(order[1:][step == (1 if newest_first else -1)])
