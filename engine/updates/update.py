"""An update takes a utility's later exports into a project. What it would change is known before it is applied."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from cablelife.engine import field_tests
from cablelife.engine.assets import columns as col
from cablelife.engine.assets.cells import texts_of, values_of
from cablelife.engine.days import day_number
from cablelife.engine.errors import InputError
from cablelife.engine.importing.merging import compare
from cablelife.engine.names import name_key
from cablelife.engine.plan.settings import CHOICES
from cablelife.engine.project.context import Context, Results
from cablelife.engine.project.model import Project
from cablelife.engine.tables.spec import TableSpec
from cablelife.engine.tables.table import Table
from cablelife.engine.updates.changes import Change, Side
from cablelife.engine.updates.events import EventUpdate
from cablelife.engine.updates.history import as_recorded, carried_over
from cablelife.engine.updates.records import Former, History, Issues, Kind
from cablelife.engine.updates.register import RegisterUpdate
from cablelife.engine.updates.rows import Rows, with_table
from cablelife.engine.updates.snapshot import snapshot

_ONE_UPDATE_DAYS = 30
"""Files that come within so many days belong to one update. A second for one table is of a later date, though."""
_NO_LONGER = "the cable has left service"


def dated_tables() -> dict[str, TableSpec]:
    """Return the fault log and each table of field tests, by key."""
    return {spec.key: spec for spec in (col.FAULTS, *field_tests.result_tables())}


def updatable_tables(project: Project) -> list[str]:
    """Return the keys of the tables that a later export can update. That needs a register from the user's own file."""

    def is_imported(key: str) -> bool:
        table = project.tables.get(key)
        return bool(table and table.source.sha256 and not table.source.credit and len(table.included()))

    return list(filter(is_imported, (col.CABLES.key, *dated_tables()))) if is_imported(col.CABLES.key) else []


def is_later_export(project: Project, table: Table) -> bool:
    """Return whether a table is a later state of one of the project's, and not further columns, cables or tests."""
    if table.key not in updatable_tables(project) or not len(table):
        return False
    old = project.tables[table.key]
    if table.key == col.CABLES.key:
        needs = ((col.LENGTH, col.GEOMETRY), (col.YEAR_LAID, col.LAID), (col.CABLE_TYPE, col.INSULATION))
        had = [columns for columns in needs if any(map(old.has, columns))]
        # A short list of other cables is an addition to the register.
        names = (set(texts_of(each, col.CABLE)) for each in (old, table))
        related = 2 * len(table) >= len(old) or bool(set.intersection(*names))
        return related and bool(had) and all(any(map(table.has, columns)) for columns in had)
    if col.FAULTS.key in project.tables:
        return True
    try:
        return bool(compare(old, table, dated_tables()[table.key]).same)
    except InputError:
        return False


def _last_event(project: Project, today: int) -> int:
    tables = (project.tables[key] for key in dated_tables() if key in project.tables)
    days = np.concatenate([[], *(values_of(table.included(), col.DATE)[0] for table in tables)])
    return int(days[days <= today].max()) if (days <= today).any() else today - 1


class Update:
    """An update holds at most one later export for each table. `changes` lists what the user should see first."""

    def __init__(self, project: Project, tables: Sequence[Table], today: date) -> None:
        self.project, self.today, self._recorded = project, today, as_recorded(project)
        history, now = self._recorded.settings(History), day_number(today)
        self.repeated = [table for table in tables if table.source.sha256 in self._checksums(table.key)]
        """The files that the project has had already. They change nothing."""
        self.tables = [table for table in tables if table not in self.repeated]
        keys = {table.key for table in self.tables}
        begins = (
            history.begun is None
            or now - history.begun > _ONE_UPDATE_DAYS
            or not keys.isdisjoint(history.updated)
        )
        known_until = history.known_until
        if begins or known_until is None:
            known_until = _last_event(self._recorded, now)
            history = history.changed(begun=now, updated=(), known_until=known_until)
        self._history = history
        self.register: RegisterUpdate | None = None
        self.events: list[EventUpdate] = []
        for table in self.tables:
            old, record = self._recorded.tables[table.key], self._recorded.edits.get(table.key)
            if table.key == col.CABLES.key:
                self.register = RegisterUpdate(old, record, table, known_until, now)
            else:
                self.events.append(EventUpdate(old, record, table, dated_tables()[table.key]))
        changes = [change for part in (self.register, *self.events) if part for change in part.changes]
        order = {kind: place for place, kind in enumerate(Kind)}
        self.changes = sorted(
            [*changes, *self._choices_that_lapse(changes)], key=lambda change: order[change.kind]
        )

    def _checksums(self, key: str) -> tuple[str, ...]:
        """Return those of the files that a table has had. Replacing the table by hand starts the list afresh."""
        latest, known = self.project.tables[key].source.sha256, self._recorded.settings(History).checksums
        return known[key] if known.get(key, ("",))[-1] == latest else (latest,)

    def _choices_that_lapse(self, changes: Sequence[Change]) -> list[Change]:
        """Return a line for each pin or exclusion in the plan that is of a cable which leaves service."""
        if (choices := self.project.tables.get(CHOICES.key)) is None:
            return []
        ending = (Kind.LAID_ANEW, Kind.GONE)
        names = {name_key(side.name) for change in changes if change.kind in ending for side in change.old}
        return [
            Change(Kind.LOST_EDIT, [Side(name)], accepted=None, table=CHOICES.title, rows=[row])
            for row, name in zip(
                choices.included().row_numbers, texts_of(choices.included(), col.CABLE), strict=True
            )
            if name_key(name) in names
        ]

    @property
    def likely_declined(self) -> list[Change]:
        """Return the changes to which the likely answer is no."""
        return [change for change in self.changes if change.accepted is False]

    def applied(self, declined: Collection[Change] | None = None, results: Results | None = None) -> Project:
        """Return the updated project, with the likely answers unless the `declined` changes are given."""
        if not self.tables:
            return self.project
        project, steps = self._recorded, self._history.steps
        declined = set(self.likely_declined if declined is None else declined)
        if self.register:
            table, record, steps = self.register.applied(declined, steps)
            project = _with_choices_carried(with_table(project, table, record), steps[-1])
        for events in self.events:
            project = with_table(project, *events.applied(declined))
        checksums = {table.key: (*self._checksums(table.key), table.source.sha256) for table in self.tables}
        history = self._history.changed(
            steps=steps,
            checksums=dict(sorted((self._history.checksums | checksums).items())),
            updated=tuple(sorted({*self._history.updated, *checksums})),
        )
        issues = project.settings(Issues)
        recent = (
            issues.before_update and day_number(self.today) - issues.before_update.day <= _ONE_UPDATE_DAYS
        )
        if not (issues.latest or recent):
            before = snapshot(Context(self.project, results=results, today=self.today))
            project = project.with_settings(issues.changed(before_update=before))
        return carried_over(project.with_settings(history), self.today)


def _with_choices_carried(project: Project, formers: Sequence[Former]) -> Project:
    """Return the project whose pins and exclusions in the plan name the heirs of their cables."""
    if (table := project.tables.get(CHOICES.key)) is None or not table.find(col.CABLE.name):
        return project
    rows, by_name, taken = Rows(table), {name_key(former.name): former for former in formers}, set[str]()
    for row, name in zip(table.row_numbers, texts_of(table, col.CABLE), strict=True):
        if row in table.left_out or (former := by_name.get(name_key(name))) is None:
            continue
        living = [heir.cable for heir in former.heirs if not heir.retired]
        if not (heirs := [heir for heir in living if heir not in taken]):
            rows.left_out[row] = f"it is a part of {living[0]}, which has a row" if living else _NO_LONGER
            continue
        taken.update(heirs)
        rows.put(row, col.CABLE.name, heirs[0])
        for heir in heirs[1:]:
            rows.append(rows.cells_of(row) | {col.CABLE.name: heir})
    return replace(project, tables={**project.tables, table.key: rows.table()})
