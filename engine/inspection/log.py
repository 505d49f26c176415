"""This module reads a log of inspections and failures into arrays, and refuses rows that cannot be right."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from datetime import date
from typing import Literal

import numpy as np

from cablelife.engine.arrays import largest_of
from cablelife.engine.days import date_of, day_number
from cablelife.engine.errors import NoEstimateError
from cablelife.engine.inspection import columns as col
from cablelife.engine.inspection.log_checks import SILENCE_DAYS, coverage_notes, row_list, row_notes
from cablelife.engine.inspection.model.records import UNDATED, UNNAMED, Log
from cablelife.engine.notes import Note
from cablelife.engine.phrases import count, listing
from cablelife.engine.tables.spec import Column
from cablelife.engine.tables.table import Table, cell_text

Scope = Literal["auto", "circuit", "component"]
MOST_COMPONENTS = 30
_WHOLE = {"", "all", "any", "circuit", "whole", "whole circuit", "all components", "none", "n/a", "unknown"}
"""What people write for the component when they mean none in particular."""


def read_log(table: Table, scope: Scope = "auto") -> Log:
    """Return a table's log. `scope` says whether an inspection covers a circuit or the component it names."""
    circuit, circuits = _codes(table, col.CIRCUIT, str)
    component, components = _codes(table, col.PART, col.plain_name, _WHOLE)
    day, failed = _days(table, col.DATE), np.array([cell == "failure" for cell in table.checked(col.EVENT)])
    if failed.all():
        raise NoEstimateError(
            "The log has no inspections. The delay shows only in how failures and finds follow them.",
            table=table.key,
        )
    if len(components) > MOST_COMPONENTS:
        raise table.error(
            int(np.argmax(component == MOST_COMPONENTS)),
            f"the log names more than {MOST_COMPONENTS} components.",
            col.PART,
            advice="Name kinds, such as “joint”, not items.",
        )
    finds, on_finds = _finds(table, failed)
    commissioned = _commissioned(table, circuit, day, failed)
    start, end, on_windows = _windows(circuits, circuit, day, failed, commissioned)
    named = ~failed & (component != UNNAMED)
    # A log that names a component only beside a find is saying where the defect was.
    by_component = bool(named.any()) and (
        scope == "component" or (scope == "auto" and not (finds[named] > 0).all())
    )
    log = Log(
        circuits, components, circuit, day, failed, component, finds, commissioned, start, end, by_component
    )
    return replace(log, notes=(*row_notes(table, log), *on_finds, *on_windows, *coverage_notes(table, log)))


def _codes(
    table: Table, column: Column, key: Callable[[str], str], blank: Iterable[str] = ()
) -> tuple[np.ndarray, tuple[str, ...]]:
    """Return a number for each row's name, and each name as it was first spelt. Those in `blank` name nothing."""
    cells, nameless = table.checked(column), {"", *map(key, blank)}
    spellings: dict[str, tuple[int, str]] = {}
    codes = {}
    for cell in dict.fromkeys(cells):
        text = cell_text(cell).strip()
        name = key(text)
        if not name and column.required:
            raise table.error(cells.index(cell), "it is empty, and a value is needed.", column)
        codes[cell] = UNNAMED if name in nameless else spellings.setdefault(name, (len(spellings), text))[0]
    names = tuple(text for _, text in spellings.values())
    return np.fromiter(map(codes.__getitem__, cells), np.int64, len(cells)), names


def _days(table: Table, column: Column) -> np.ndarray:
    cells = table.checked(column)
    days = {
        cell: UNDATED if cell is None else day_number(date.fromisoformat(str(cell))) for cell in set(cells)
    }
    return np.fromiter(map(days.__getitem__, cells), np.int64, len(cells))


def _finds(table: Table, failed: np.ndarray) -> tuple[np.ndarray, list[Note]]:
    """Return the defects found in each row, or NaN where they were not recorded, and notes on how they were read."""
    finds, notes = table.numbers(col.FOUND), []
    if (broken := finds % 1 > 0).any():
        raise table.error(int(broken.argmax()), "a count of defects must be a whole number.", col.FOUND)
    if (stray := failed & (finds > 0)).any():
        fact = f"Defects found beside a failure are not counted: {row_list(table, stray.nonzero()[0])}."
        notes.append(Note.caution("finds_beside_failure", fact))
    finds[failed] = np.nan
    empty = ~failed & np.isnan(finds)
    if empty.any() and (finds > 0).any():
        inspections = count(int(empty.sum()), "inspection")
        if (finds == 0).any():
            fact = (
                f"“Defects found” is empty for {inspections}, which is read as not recorded. "
                "If nothing was found in them, the defect rate comes out too high."
            )
            notes.append(Note.caution("finds_unrecorded", fact, "Write 0 where nothing was found."))
        else:
            finds[empty] = 0
            fact = (
                f"“Defects found” is never 0, so its empty cells, for {inspections}, are read as none found."
            )
            notes.append(Note.caution("finds_taken_as_none", fact))
    return finds, notes


def _commissioned(table: Table, circuit: np.ndarray, day: np.ndarray, failed: np.ndarray) -> np.ndarray:
    given = _days(table, col.COMMISSIONED)
    rows = np.flatnonzero(given > UNDATED)
    dated, first = np.unique(circuit[rows], return_index=True)
    commissioned = np.full(circuit.max() + 1, UNDATED)
    commissioned[dated] = given[rows[first]]
    of_circuit = commissioned[circuit]
    if (clash := (given > UNDATED) & (given != of_circuit)).any():
        at = int(clash.argmax())
        dates = f"{date_of(given[at])} differs from {date_of(of_circuit[at])}"
        raise table.error(at, f"{dates}, given above for the same circuit.", col.COMMISSIONED)
    if (early := day < of_circuit).any():
        at = int(early.argmax())
        event = f"the {'failure' if failed[at] else 'inspection'} on {date_of(day[at])}"
        raise table.error(
            at, f"{event} is before the circuit was commissioned, on {date_of(of_circuit[at])}."
        )
    return commissioned


def _windows(
    names: Sequence[str], circuit: np.ndarray, day: np.ndarray, failed: np.ndarray, commissioned: np.ndarray
) -> tuple[np.ndarray, np.ndarray, list[Note]]:
    """Return when each circuit's watch starts and ends: with the log, unless its rows plainly begin late or stop."""
    first, last = (sign * largest_of(circuit, sign * day, len(names)).astype(np.int64) for sign in (-1, 1))
    order = np.lexsort((day[~failed], circuit[~failed]))
    visited, visit_day = circuit[~failed][order], day[~failed][order]
    longest = largest_of(visited[1:], np.diff(visit_day) * (np.diff(visited) == 0), len(names))
    patience = np.where(longest > 0, np.maximum(2 * longest, SILENCE_DAYS), np.inf)
    start = np.maximum(day.min(), commissioned)
    late, early = first - start > patience, day.max() - last > patience
    retired = ", and such circuits count as retired: the plan has none of them"
    notes = [
        Note.caution(
            topic,
            f"The records of {count(int(which.sum()), 'circuit')} {what} "
            f"({listing([names[i] for i in np.flatnonzero(which).tolist()], 3)}). That time is left out{more}.",
        )
        for topic, which, what, more in (
            ("records_begin_late", late, "begin long after the log does", ""),
            ("records_stop_early", early, "stop long before the log does", retired),
        )
        if which.any()
    ]
    return np.where(late, first, start), np.where(early, last, day.max()) + 1, notes
