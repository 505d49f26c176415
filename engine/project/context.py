"""A calculation's view of the project. It notes what is read, so a result is kept until that changes."""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, TypeVar

from cablelife.engine.errors import MissingInputError
from cablelife.engine.progress import Progress, silent
from cablelife.engine.project.model import Project, S

if TYPE_CHECKING:
    from cablelife.engine.tables.spec import TableSpec
    from cablelife.engine.tables.table import Table

R = TypeVar("R")
B = TypeVar("B", bound=str)


@dataclass
class _Reads:
    tables: dict[str, Table | None] = field(default_factory=dict)
    settings: dict[str, object] = field(default_factory=dict)
    calibrated: bool = False
    """Whether calibrated bounds were wanted, so that a draft differs from the final result."""

    awaited: dict[Callable[[Context], Any], Results] = field(default_factory=dict)
    """Calculations that were done without, since they had not been run."""

    def hold_in(self, project: Project) -> bool:
        if any(results.current(one, project) is not None for one, results in self.awaited.items()):
            return False
        return all(project.tables.get(key) is table for key, table in self.tables.items()) and all(
            project.stored_settings.get(key) == values for key, values in self.settings.items()
        )

    def add(self, other: _Reads) -> None:
        self.tables.update(other.tables)
        self.settings.update(other.settings)
        self.awaited.update(other.awaited)
        self.calibrated |= other.calibrated


class Results:
    """The latest result of each calculation, with the input that it was made from."""

    def __init__(self) -> None:
        self.entries: dict[Callable[[Context], Any], tuple[_Reads, Any]] = {}
        self.drafts: dict[Callable[[Context], Any], tuple[_Reads, Any]] = {}

    def current(self, calculation: Callable[[Context], R], project: Project) -> R | None:
        entry = self.entries.get(calculation)
        return entry[1] if entry and entry[0].hold_in(project) else None


class Context:
    def __init__(
        self,
        project: Project,
        progress: Progress = silent,
        results: Results | None = None,
        *,
        draft: bool = False,
    ) -> None:
        """A `draft` has quick bounds in the place of calibrated ones."""
        self.progress = progress
        self._draft = draft
        self._project = project
        self._results = results or Results()
        self._reads = _Reads()

    def settings(self, kind: type[S]) -> S:
        self._reads.settings[kind.key] = self._project.stored_settings.get(kind.key)
        return self._project.settings(kind)

    def is_draft(self) -> bool:
        """Whether slow parts may be left out, since the final result will follow."""
        self._reads.calibrated = True
        return self._draft

    def bounds(self, wanted: B) -> B | Literal["likelihood"]:
        """The kind of bounds to work out now."""
        self._reads.calibrated |= wanted == "calibrated"
        return "likelihood" if self._draft and wanted == "calibrated" else wanted

    def whole_table(self, spec: TableSpec) -> Table | None:
        """The table as entered, with the rows that are left out."""
        table = self._reads.tables[spec.key] = self._project.tables.get(spec.key)
        return table

    def optional_table(self, spec: TableSpec) -> Table | None:
        """The rows to analyse, or None if there are none."""
        table = self.whole_table(spec)
        return (table and table.included()) or None

    def table(self, spec: TableSpec) -> Table:
        """The rows to analyse."""
        table = self.optional_table(spec)
        if table is None:
            raise MissingInputError(f"The table “{spec.title}” has no rows to analyse.", table=spec.key)
        return table

    def input_warnings(self, *specs: TableSpec, grouping: Collection[str] = ()) -> list[str]:
        """What every result made from these tables must say about them. `grouping` names more columns of names."""
        from cablelife.engine.report.inputs import input_warnings

        tables = ((self.whole_table(spec), spec) for spec in specs)
        return [text for table, spec in tables if table for text in input_warnings(table, spec, grouping)]

    def if_known(self, calculation: Callable[[Context], R]) -> R | None:
        """The result of a slow calculation, if it has been run on this input. Nothing is started."""
        if self._results.current(calculation, self._project) is not None:
            return self.shared(calculation)
        self._reads.awaited[calculation] = self._results
        return None

    def shared(self, calculation: Callable[[Context], R]) -> R:
        """Runs a module-level function, or reuses its result if all that it read is unchanged."""
        entry = self._results.entries.get(calculation)
        if self._draft and (entry is None or entry[0].calibrated or not entry[0].hold_in(self._project)):
            entry = self._results.drafts.get(calculation)
        if entry is None or not entry[0].hold_in(self._project):
            inner = Context(self._project, self.progress, self._results, draft=self._draft)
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
