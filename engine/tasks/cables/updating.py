"""This module words what an update would do, for the user to see and to confirm before it is applied."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cablelife.engine.assets import columns as col
from cablelife.engine.assets.cells import texts_of
from cablelife.engine.assets.faults import SpanSettings, fault_log
from cablelife.engine.assets.locating import namings_in
from cablelife.engine.days import day_number
from cablelife.engine.phrases import capitalised, count, listing, percent, sentences
from cablelife.engine.project.context import Context, Results
from cablelife.engine.report.blocks import ResultTable
from cablelife.engine.updates.changes import Change, Side
from cablelife.engine.updates.events import EventUpdate
from cablelife.engine.updates.history import INHERITED
from cablelife.engine.updates.records import Kind
from cablelife.engine.updates.snapshot import events
from cablelife.engine.updates.update import Update

TITLES = {kind: capitalised(kind.value) for kind in Kind} | {
    Kind.CLASH: "Your edit differs",
    Kind.ABSENT: "Not in the export",
    Kind.LOST_EDIT: "Your entry lapses",
    Kind.REDRAWN: "Other sections",
}
"""The name of each kind of change on screen."""
_OF_CABLES = (
    Kind.NEW,
    Kind.GONE,
    Kind.RENAMED,
    Kind.SPLIT,
    Kind.JOINED,
    Kind.REARRANGED,
    Kind.LAID_ANEW,
    Kind.RENEWED,
)
_MOST_NAMED = 4


def cable_counts(kinds: Counter[Kind]) -> list[str]:
    """Return a phrase for each kind of change to cables that occurs, such as "2 cables renamed"."""
    return [f"{count(kinds[kind], 'cable')} {kind.value}" for kind in _OF_CABLES if kinds[kind]]


class Line(NamedTuple):
    """A line is one change in the columns of the list."""

    title: str
    before: str
    after: str
    outcome: str


class Proposal:
    """A proposal words an update. Making one works out the updated project with the likely answers, which is slow."""

    def __init__(self, update: Update, results: Results | None = None) -> None:
        self.update, self.likely = update, update.applied(results=results)
        listed = Context(update.project, results=results, today=update.today).shared(events)
        self._faults = Counter(event.cable for event in listed if not event.test)
        self._tests = Counter(event.cable for event in listed if event.test)
        self._log = log = Context(self.likely, today=update.today).shared(fault_log)
        inherited = np.array([bool(text) for text in texts_of(log.table, INHERITED)], bool) & log.counted
        self._dealt = Counter(log.names[name] for name in log.name_index[inherited].tolist())

    @property
    def title(self) -> str:
        """Return the name of the step, as Undo shows it."""
        return f"Update from {listing([table.source.name for table in self.update.tables], 3)}"

    @property
    def summary(self) -> str:
        """Return the sentences that count all that will change."""
        update = self.update
        again = listing([f"“{table.source.name}”" for table in update.repeated])
        again = again and f"The project has had {again} already, so that changes nothing."
        kinds = Counter[Kind]()
        for change in update.changes:
            kinds[change.kind] += len(change.old or change.new)
        parts = cable_counts(kinds)
        parts += [f"{count(kinds[Kind.CORRECTED], 'cable')} corrected"] if kinds[Kind.CORRECTED] else []
        parts += [f"{count(kinds[Kind.REDRAWN], 'cable')} with other sections"] if kinds[Kind.REDRAWN] else []
        for merge in update.events:
            noun = "new fault" if merge.spec is col.FAULTS else "new test"
            parts += [count(len(fresh), noun)] if (fresh := _fresh(merge)) else []
            parts += (
                [f"{count(merge.corrected, 'corrected row')} in “{merge.spec.title}”"]
                if merge.corrected
                else []
            )
        text = (
            f"{capitalised(listing(parts, 20))}." if parts else "No cable, fault or test is new or different."
        )
        kept = sum(part.kept_edits for part in (update.register, *update.events) if part)
        mine = (
            f"Your own work is kept: {count(kept, 'edit or row left out', 'edits and rows left out')}."
            if kept
            else ""
        )
        return sentences(text if update.tables else "", mine, again)

    @cached_property
    def warnings(self) -> list[str]:
        """Return what the user should know before going on."""
        return [
            *self._on_new_faults(),
            *(doubt.fact for table in self.update.tables for doubt in table.doubts()),
        ]

    def _on_new_faults(self) -> Iterator[str]:
        log, update = self._log, self.update
        before = Context(update.project, today=update.today).shared(fault_log)
        lost, had = (int((each.counted & (each.located.first_row < 0)).sum()) for each in (log, before))
        if lost > had:
            advice = (
                "The tab “To check” will list them." if update.register else "The new register may have them."
            )
            yield f"{count(lost - had, 'more fault matches', 'more faults match')} no cable. {advice}"
        if end := update.project.settings(SpanSettings).end:
            late, earlier = (
                int((each.counted & (each.day >= day_number(end))).sum()) for each in (log, before)
            )
            if late > earlier:
                yield (
                    f"You have set the log to end before {end}. The forecast leaves out "
                    f"{count(late, 'later fault')} until you move that date."
                )

    def new_events(self) -> ResultTable:
        """Return the table of the faults and tests that are new."""
        rows = [row for merge in self.update.events for row in _fresh(merge)]
        return ResultTable(
            "New faults and tests", ("Date", "Table", "Where", "Cause"), sorted(rows, reverse=True)
        )

    def line(self, change: Change, accepted: bool) -> Line:
        """Return the words for a change, with what follows from accepting or declining it."""
        outcome = self._outcome(change) if accepted else self._if_declined(change)
        if change.kind is Kind.CLASH:
            cell = change.cells[0]
            return Line(
                TITLES[change.kind],
                f"{_rows(change)}\n{cell.column}: {cell.old or 'empty'}",
                cell.new or "empty",
                outcome,
            )
        if change.table:
            return Line(TITLES[change.kind], _rows(change), "", outcome)
        if accepted and change.accepted is not None and change.matched_by:
            outcome += f" Matched by {listing(change.matched_by)}."
        return Line(TITLES[change.kind], _sides(change.old), _sides(change.new), outcome)

    def _history(self, sides: Sequence[Side]) -> str:
        faults, tests = (sum(counts[side.name] for side in sides) for counts in (self._faults, self._tests))
        return count(faults, "fault") + (f" and {count(tests, 'test')}" if tests else "")

    def _outcome(self, change: Change) -> str:
        history = self._history(change.old)
        corrected = "; ".join(
            f"{cell.column}: {cell.old or 'unknown'} → {cell.new or 'unknown'}" for cell in change.cells
        )
        share = change.renewed_km / (sum(side.km for side in change.new) or 1)
        renewed = f"{percent(share, 2)} of the length is new." if change.renewed_km else ""
        match change.kind:
            case Kind.LAID_ANEW:
                return f"It starts with no faults and no grade. The old cable is kept as removed, with {history}."
            case Kind.RENEWED:
                return f"{renewed} It keeps its {history}, but a fault that names a replaced section stays with that."
            case Kind.SPLIT | Kind.REARRANGED:
                return sentences(self._sharing(change), renewed)
            case Kind.JOINED:
                return sentences(
                    f"Of their {history}, it takes all the faults, and the tests of the worst part.", renewed
                )
            case Kind.RENAMED:
                return sentences(f"It keeps its {history}.", corrected and f"{corrected}.")
            case Kind.GONE:
                return f"It is kept as a removed cable, with its {history}."
            case Kind.CORRECTED:
                return f"{corrected}."
        return _FIXED_OUTCOMES[change.kind]

    def _sharing(self, change: Change) -> str:
        faults, tests = (
            sum(counts[side.name] for side in change.old) for counts in (self._faults, self._tests)
        )
        dealt = listing([f"{self._dealt[side.name]:,} to {side.name}" for side in change.new], _MOST_NAMED)
        on_faults = (
            f"Each fault counts once. Where the log names no section, they are shared by length: {dealt}."
        )
        together = "The forecast weighs them against all parts together." if change.kind is Kind.SPLIT else ""
        on_tests = f"Each part keeps the {count(tests, 'test')} of the whole." if tests else ""
        return sentences(sentences(on_faults, together) if faults else "It has had no faults.", on_tests)

    def _if_declined(self, change: Change) -> str:
        match change.kind:
            case Kind.LAID_ANEW | Kind.RENEWED:
                return (
                    "Only the record was wrong, and the old one is dropped. A fault from before the new year of "
                    "laying counts only where an older section remains."
                )
            case Kind.GONE:
                return "It stays in service as it is: the export just lacks it."
            case Kind.CLASH:
                return "Your value stays."
            case Kind.ABSENT:
                return "They are left out, as withdrawn."
        return f"These are different cables. What was there is kept as removed, with {self._history(change.old)}."


_FIXED_OUTCOMES = {
    Kind.NEW: "It has no history.",
    Kind.REDRAWN: "Sections were split, joined or renamed. It keeps its history.",
    Kind.CLASH: "The export has changed this cell too. Its value takes the place of yours.",
    Kind.ABSENT: "They lie within the export's dates, but it lacks them. They stay in the project.",
    Kind.LOST_EDIT: "What you entered there has no place after this update.",
}


def _sides(sides: Sequence[Side]) -> str:
    def text(side: Side) -> str:
        ends, years = " – ".join(side.ends) if all(side.ends) else "", side.laid and f"laid {side.laid}"
        return ", ".join(filter(None, [side.name, ends, f"{1000 * side.km:,.0f}\u00a0m", years]))

    return "\n".join(map(text, sides)) if len(sides) <= 3 else listing([side.name for side in sides], 8)


def _rows(change: Change) -> str:
    named = f" ({change.old[0].name})" if change.old and change.old[0].name else ""
    numbers = listing([str(row) for row in change.rows], _MOST_NAMED)
    return f"{change.table}, {'rows' if len(change.rows) > 1 else 'row'} {numbers}{named}"


def _fresh(merge: EventUpdate) -> list[tuple[str, str, str, str]]:
    """Return the date, the table, the place and the cause of each new fault or test. A test has many rows."""
    wanted = set(merge.fresh)
    table = merge.new.take([index for index, row in enumerate(merge.new.row_numbers) if row in wanted])
    columns = texts_of(table, col.DATE), namings_in(table), texts_of(table, col.CAUSE)
    rows = [(day, merge.spec.title, naming.label, cause) for day, naming, cause in zip(*columns, strict=True)]
    return rows if merge.spec is col.FAULTS else list(dict.fromkeys(rows))
