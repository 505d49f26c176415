"""A log of inspections and failures, checked and turned into arrays. Days are counted as ordinals."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal

import numpy as np

from cablelife.engine.errors import NoEstimateError
from cablelife.engine.inspection import columns as col
from cablelife.engine.phrases import count, listing
from cablelife.engine.tables.spec import Column
from cablelife.engine.tables.table import Table, cell_text

Scope = Literal["auto", "circuit", "component"]
UNNAMED = -1
MOST_COMPONENTS = 30
_WHOLE = set(
    map(
        col.plain_name,
        ("", "all", "any", "circuit", "whole", "whole circuit", "all components", "none", "n/a", "unknown"),
    )
)
_SILENCE_DAYS = 180
_UNLIKELY = 0.001


@dataclass(frozen=True, eq=False)
class Log:
    circuits: tuple[str, ...]
    components: tuple[str, ...]
    circuit: np.ndarray
    """This and the next four have a value for each row."""
    day: np.ndarray
    failed: np.ndarray
    component: np.ndarray
    found: np.ndarray
    """NaN where it was not recorded."""
    commissioned: np.ndarray
    """This and the next two have a value for each circuit. 0 where it is not known."""
    start: np.ndarray
    end: np.ndarray
    """The day after the last one on which the circuit was watched."""
    by_component: bool
    """An inspection that names a component covers that one alone."""
    warnings: tuple[str, ...]

    @property
    def in_service(self) -> np.ndarray:
        """Whether each circuit is still watched when the log ends."""
        return np.asarray(self.end == self.end.max())


def read_log(table: Table, scope: Scope = "auto") -> Log:
    circuit, circuits = _codes(table, col.CIRCUIT, str)
    component, components = _codes(table, col.PART, lambda name: _component_key(col.plain_name(name)))
    day, failed = _days(table, col.DATE), np.array([cell == "failure" for cell in table.checked(col.EVENT)])
    if failed.all():
        raise NoEstimateError(
            "The log has no inspections. The delay shows only in how failures and finds follow them.",
            table=table.key,
        )
    if len(components) > MOST_COMPONENTS:
        raise table.error(
            int(np.argmax(component == MOST_COMPONENTS)),
            f"the log names more than {MOST_COMPONENTS} components. Name kinds, such as “joint”, not items.",
            col.PART,
        )
    found, warnings = _found(table, failed)
    commissioned = _commissioned(table, circuit, day, failed)
    start, end, notes = _windows(circuits, circuit, day, failed, commissioned)
    named = ~failed & (component != UNNAMED)
    # A log that names a component only beside a find is saying where the defect was.
    by_component = bool(named.any()) and (
        scope == "component" or (scope == "auto" and not (found[named] > 0).all())
    )
    if by_component and not (~failed & ~named).any():
        never = [name for index, name in enumerate(components) if index not in component[named]]
        if never:
            notes.append(
                f"No inspection in the log names {listing(never)}, which is therefore taken as never "
                "inspected. If every inspection covers the whole circuit, choose that in the settings."
            )
    kind = 2 * (component + 1) + failed
    notes += _spans(day, failed)
    if components and (nameless := np.flatnonzero(failed & (component == UNNAMED))).size:
        notes.append(
            f"No component is named for {count(len(nameless), 'failure')} ({_rows(table, nameless)}). "
            "Such failures are shared out like the others."
        )
    warnings = [
        *_order(table, circuit, kind, day),
        *_oddities(table, circuit, kind, day, found),
        *warnings,
        *notes,
    ]
    return Log(
        *(circuits, components, circuit, day, failed, component, found, commissioned, start, end),
        by_component,
        tuple(warnings),
    )


def day_text(day: int) -> str:
    return date.fromordinal(int(day)).isoformat()


def _component_key(name: str) -> str:
    return "" if name in _WHOLE else name


def _codes(table: Table, column: Column, key: Callable[[str], str]) -> tuple[np.ndarray, tuple[str, ...]]:
    """A number for each row's name, and each name as it was first spelt."""
    cells = table.checked(column)
    seen: dict[str, int] = {}
    names: list[str] = []
    codes = {}
    for cell in dict.fromkeys(cells):
        text = cell_text(cell).strip()
        name = key(text)
        if not name and column.required:
            raise table.error(cells.index(cell), "it is empty, and a value is needed.", column)
        if name and name not in seen:
            seen[name] = len(names)
            names.append(text)
        codes[cell] = seen.get(name, UNNAMED)
    return np.fromiter(map(codes.__getitem__, cells), np.int64, len(cells)), tuple(names)


def _days(table: Table, column: Column) -> np.ndarray:
    cells = table.checked(column)
    days = {cell: 0 if cell is None else date.fromisoformat(str(cell)).toordinal() for cell in set(cells)}
    return np.fromiter(map(days.__getitem__, cells), np.int64, len(cells))


def _found(table: Table, failed: np.ndarray) -> tuple[np.ndarray, list[str]]:
    found, warnings = table.numbers(col.FOUND), []
    if (broken := found % 1 > 0).any():
        raise table.error(int(broken.argmax()), "a count of defects must be a whole number.", col.FOUND)
    if (stray := failed & (found > 0)).any():
        warnings.append(
            f"Defects found beside a failure are not counted: {_rows(table, stray.nonzero()[0])}."
        )
    found[failed] = np.nan
    empty = ~failed & np.isnan(found)
    if empty.any() and (found > 0).any():
        inspections = count(int(empty.sum()), "inspection")
        if (found == 0).any():
            warnings.append(
                f"“Defects found” is empty for {inspections}, which is read as not recorded. "
                "Write 0 where nothing was found, or the defect rate comes out too high."
            )
        else:
            found[empty] = 0
            warnings.append(
                f"“Defects found” is never 0, so its empty cells, for {inspections}, are read as none found."
            )
    return found, warnings


def _commissioned(table: Table, circuit: np.ndarray, day: np.ndarray, failed: np.ndarray) -> np.ndarray:
    given = _days(table, col.COMMISSIONED)
    rows = np.flatnonzero(given)
    dated, first = np.unique(circuit[rows], return_index=True)
    commissioned = np.zeros(circuit.max() + 1, np.int64)
    commissioned[dated] = given[rows[first]]
    own = commissioned[circuit]
    if (clash := (given > 0) & (given != own)).any():
        at = int(clash.argmax())
        message = f"{day_text(given[at])} differs from {day_text(own[at])}, given above for the same circuit."
        raise table.error(at, message, col.COMMISSIONED)
    if (early := day < own).any():
        at = int(early.argmax())
        event = f"the {'failure' if failed[at] else 'inspection'} on {day_text(day[at])}"
        raise table.error(at, f"{event} is before the circuit was commissioned, on {day_text(own[at])}.")
    return commissioned


def _windows(
    names: Sequence[str], circuit: np.ndarray, day: np.ndarray, failed: np.ndarray, commissioned: np.ndarray
) -> tuple[np.ndarray, np.ndarray, list[str]]:
    """A circuit is watched for the whole log, unless its inspections plainly begin late or stop early."""
    size = len(names)
    first, last, longest = np.full(size, day.max()), np.full(size, day.min()), np.zeros(size, np.int64)
    np.minimum.at(first, circuit, day)
    np.maximum.at(last, circuit, day)
    order = np.lexsort((day[~failed], circuit[~failed]))
    visited, visit_day = circuit[~failed][order], day[~failed][order]
    np.maximum.at(longest, visited[1:], np.diff(visit_day) * (np.diff(visited) == 0))
    patience = np.where(longest > 0, np.maximum(2 * longest, _SILENCE_DAYS), np.inf)
    start = np.maximum(day.min(), commissioned)
    late, early = first - start > patience, day.max() - last > patience
    warnings = [
        f"The records of {count(int(which.sum()), 'circuit')} {what} "
        f"({listing([names[i] for i in np.flatnonzero(which).tolist()], 3)}). That time is left out{more}."
        for which, what, more in (
            (late, "begin long after the log does", ""),
            (
                early,
                "stop long before the log does",
                ", and such circuits count as retired: the plan has none of them",
            ),
        )
        if which.any()
    ]
    return np.where(late, first, start), np.where(early, last, day.max()) + 1, warnings


def _spans(day: np.ndarray, failed: np.ndarray) -> Iterator[str]:
    """Failures and inspections often come from two systems, whose records cover different years."""
    failures, visits, length = day[failed], day[~failed], max(1, int(np.ptp(day)))
    for end, sign, word in ((np.min, 1, "before"), (np.max, -1, "after")) if failed.any() else ():
        gap = sign * int(end(failures) - end(visits))
        advice = f"If those records are missing, leave out every row {word} that day, or the rates are wrong."
        # The power is the chance of so long a stretch with no failure.
        if gap > _SILENCE_DAYS and (1 - gap / length) ** len(failures) < _UNLIKELY:
            yield f"The log has inspections but no failure {word} {day_text(end(failures))}. {advice}"
        elif -gap > max(_SILENCE_DAYS, np.diff(np.unique(visits)).max(initial=0)):
            yield f"The log has failures but no inspection {word} {day_text(end(visits))}. {advice}"


def _against_the_run(series: np.ndarray, day: np.ndarray) -> np.ndarray:
    """The rows that step against the log's direction, which may be oldest or newest first."""
    order = np.argsort(series, kind="stable")
    step = np.sign(np.diff(day[order])) * (np.diff(series[order]) == 0)
    newest_first = step.sum() < -max(2, np.abs(step).sum() / 2)
    return np.sort(order[1:][step == (1 if newest_first else -1)])


def _order(table: Table, circuit: np.ndarray, kind: np.ndarray, day: np.ndarray) -> list[str]:
    rows = _against_the_run(circuit, day)
    if len(rows) > 3:
        # Many logs list the failures, or each component, in a block of their own.
        rows = _against_the_run(circuit * (kind.max() + 1) + kind, day)
    if not len(rows):
        return []
    return [
        f"Events are out of order at {_rows(table, rows)}, against the row before for the same circuit. "
        "They were sorted by date; check that no date is mistyped."
    ]


def _oddities(
    table: Table, circuit: np.ndarray, kind: np.ndarray, day: np.ndarray, found: np.ndarray
) -> list[str]:
    warnings = []
    order = np.lexsort((day, kind, circuit))
    same = (np.diff(circuit[order]) == 0) & (np.diff(kind[order]) == 0) & (np.diff(day[order]) == 0)
    if (twice := np.sort(order[1:][same & (kind[order[1:]] % 2 == 1)])).size:
        warnings.append(
            f"A failure repeats the circuit, day and component of another, at {_rows(table, twice)}. "
            "Each is counted; leave out any that was entered twice."
        )
    if (twice := np.sort(order[1:][same & (found[order[1:]] > 0) & (found[order[:-1]] > 0)])).size:
        warnings.append(
            f"An inspection with defects found repeats the circuit, day and component of another, at "
            f"{_rows(table, twice)}. The defects are added up; leave out any row that was entered twice."
        )
    if (unvisited := np.flatnonzero(~np.isin(circuit, circuit[kind % 2 == 0]))).size:
        warnings.append(
            f"A circuit fails that the log never inspects, at {_rows(table, unvisited)}. Check how its name is spelt."
        )
    days = np.unique(day)
    if len(days) > 2 and (gaps := np.diff(days)).max() > max(730, 5 * np.median(gaps)):
        at = int(gaps.argmax())
        lone = days[at] if at < len(gaps) / 2 else days[at + 1]
        warnings.append(
            f"The log is empty from {day_text(days[at])} to {day_text(days[at + 1])}, which counts as time "
            f"without failures. Check the date in {_rows(table, np.flatnonzero(day == lone))}."
        )
    return warnings


def _rows(table: Table, indices: np.ndarray) -> str:
    return listing([f"row {table.row_numbers[index]}" for index in indices], 5)
