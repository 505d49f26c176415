"""A calculation sees the project through a context, which records what is read.

That record says how long a result stays valid, and which inputs a report must name.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import TYPE_CHECKING, Any, Literal, TypeVar

from cablelife.engine import days
from cablelife.engine.errors import MissingInputError
from cablelife.engine.progress import Progress, silent
from cablelife.engine.project.model import Project, S

if TYPE_CHECKING:
    from cablelife.engine.notes import Note
    from cablelife.engine.project.settings import Settings
    from cablelife.engine.tables.spec import TableSpec
    from cablelife.engine.tables.table import Table

R = TypeVar("R")
B = TypeVar("B", bound=str)


@dataclass
class _Reads:
    tables: dict[str, tuple[TableSpec, Table | None]] = field(default_factory=dict)
    settings: dict[type[Settings], Mapping[str, Any] | None] = field(default_factory=dict)
    today: date | None = None
    calibrated: bool = False
    """Whether calibrated bounds were wanted, so that a draft differs from the final result."""
    awaited: dict[Callable[[Context], Any], Results] = field(default_factory=dict)
    """The slow calculations that were done without, since they had not been run."""

    def hold_in(self, project: Project, today: date) -> bool:
        return (
            self.today in (None, today)
            and all(results.current(slow, project, today) is None for slow, results in self.awaited.items())
            and all(project.tables.get(key) is table for key, (_, table) in self.tables.items())
            and all(project.stored_settings.get(kind.key) == values for kind, values in self.settings.items())
        )

    def add(self, other: _Reads) -> None:
        self.tables.update(other.tables)
        self.settings.update(other.settings)
        self.awaited.update(other.awaited)
        self.today = self.today or other.today
        self.calibrated |= other.calibrated


class Results:
    """This cache holds the latest result of each calculation, with the input that it was made from."""

    def __init__(self) -> None:
        self.entries: dict[Callable[[Context], Any], tuple[_Reads, Any]] = {}
        self.drafts: dict[Callable[[Context], Any], tuple[_Reads, Any]] = {}

    def current(
        self, calculation: Callable[[Context], R], project: Project, today: date | None = None
    ) -> R | None:
        """Return a calculation's final result if it is still valid for this project, and otherwise None."""
        entry = self.entries.get(calculation)
        return entry[1] if entry and entry[0].hold_in(project, today or days.today()) else None


class Context:
    """A context is a calculation's only way to the project's tables and settings, and to today's date.

    A `draft` context gives quick bounds in the place of calibrated ones.
    """

    def __init__(
        self,
        project: Project,
        progress: Progress = silent,
        results: Results | None = None,
        *,
        draft: bool = False,
        today: date | None = None,
    ) -> None:
        self.progress = progress
        self._draft = draft
        self._project = project
        self._results = results or Results()
        self._today = today or days.today()
        self._reads = _Reads()

    @property
    def today(self) -> date:
        """Return today's date. A result that has read it is worked out anew on another day."""
        self._reads.today = self._today
        return self._today

    def settings(self, kind: type[S]) -> S:
        """Return the project's settings of this class."""
        self._reads.settings[kind] = self._project.stored_settings.get(kind.key)
        return self._project.settings(kind)

    def is_draft(self) -> bool:
        """Return whether slow parts may be left out, since the final result will follow."""
        self._reads.calibrated = True
        return self._draft

    def bounds(self, wanted: B) -> B | Literal["likelihood"]:
        """Return the kind of bounds to work out now: the wanted one, or a quicker one for a draft."""
        self._reads.calibrated |= wanted == "calibrated"
        return "likelihood" if self._draft and wanted == "calibrated" else wanted

    def whole_table(self, spec: TableSpec) -> Table | None:
        """Return a table as it was entered, with the rows that are left out, or None if there is none."""
        table = self._project.tables.get(spec.key)
        self._reads.tables[spec.key] = spec, table
        return table

    def optional_table(self, spec: TableSpec) -> Table | None:
        """Return the rows of a table that are to be analysed, or None if there are none."""
        table = self.whole_table(spec)
        return (table and table.included()) or None

    def table(self, spec: TableSpec) -> Table:
        """Return the rows of a table that are to be analysed, and raise `MissingInputError` if there are none."""
        table = self.optional_table(spec)
        if table is None:
            raise MissingInputError(f"The table “{spec.title}” has no rows to analyse.", table=spec.key)
        return table

    def input_notes(self, *specs: TableSpec, grouping: Collection[str] = ()) -> list[Note]:
        """Return what every result made from these tables must say about them.

        `grouping` names further columns in which similar spellings count as one name.
        """
        from cablelife.engine.project.input_notes import notes_on_table

        tables = ((self.whole_table(spec), spec) for spec in specs)
        return [note for table, spec in tables if table for note in notes_on_table(table, spec, grouping)]

    def tables_read(self) -> list[tuple[TableSpec, Table]]:
        """Return every table with rows that has been read so far, by this context or by a result that it shared."""
        return [(spec, table) for spec, table in self._reads.tables.values() if table]

    def settings_read(self) -> list[Settings]:
        """Return all the settings that have been read so far, by this context or by a result that it shared."""
        return [self._project.settings(kind) for kind in self._reads.settings]

    def if_known(self, calculation: Callable[[Context], R]) -> R | None:
        """Return the result of a slow calculation if it has been run on this input. Nothing is started."""
        if self._results.current(calculation, self._project, self._today) is not None:
            return self.shared(calculation)
        self._reads.awaited[calculation] = self._results
        return None

    def shared(self, calculation: Callable[[Context], R]) -> R:
        """Run a module-level function, or reuse its result if all that it read is unchanged."""
        entry = self._valid(self._results.entries.get(calculation))
        if self._draft and (entry is None or entry[0].calibrated):
            entry = self._valid(self._results.drafts.get(calculation))
        if entry is None:
            inner = Context(self._project, self.progress, self._results, draft=self._draft, today=self._today)
            try:
                entry = (inner._reads, calculation(inner))
            finally:
                # A caller that catches the error still depends on what led to it.
                self._reads.add(inner._reads)
            # Work that was cancelled late must not push out the result that replaced it.
            self.progress(1, "")
            drafted = self._draft and entry[0].calibrated
            (self._results.drafts if drafted else self._results.entries)[calculation] = entry
        self._reads.add(entry[0])
        result: R = entry[1]
        return result

    def _valid(self, entry: tuple[_Reads, Any] | None) -> tuple[_Reads, Any] | None:
        return entry if entry and entry[0].hold_in(self._project, self._today) else None
