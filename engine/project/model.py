"""A project holds everything that the user has entered. Results are never stored, since they follow from it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, TypeVar

if TYPE_CHECKING:
    from cablelife.engine.project.edit_record import EditRecord
    from cablelife.engine.project.settings import Settings
    from cablelife.engine.tables.table import Table

S = TypeVar("S", bound="Settings")


@dataclass(frozen=True)
class Project:
    """A project is a set of tables and settings. An edit makes a new one that shares the rest, so undo is cheap."""

    tables: Mapping[str, Table] = field(default_factory=dict)
    stored_settings: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """Plain JSON values under each settings class's key."""
    edits: Mapping[str, EditRecord] = field(default_factory=dict)
    """How each table differs from its import, by its key, where that is known."""

    def settings(self, kind: type[S]) -> S:
        """Return the settings of this class, with the default for each field that was never set."""
        return kind.of(self.stored_settings.get(kind.key, {}))

    def with_settings(self, *settings: Settings) -> Project:
        """Return the project with these settings in the place of those of the same classes."""
        changed = {values.key: values.model_dump(mode="json") for values in settings}
        return replace(self, stored_settings={**self.stored_settings, **changed})

    def with_tables(self, *tables: Table) -> Project:
        """Return the project with these tables in the place of those with the same keys, and their edits on record."""
        placed, edits = dict(self.tables), dict(self.edits)
        for table in tables:
            record = self._record_for(table) if table.source.edited else None
            edits.pop(table.key, None)
            if record:
                edits[table.key] = record
            all_put_back = record is not None and not record
            placed[table.key] = table.with_source(edited=False) if all_put_back else table
        return replace(self, tables=placed, edits=edits)

    def _record_for(self, table: Table) -> EditRecord | None:
        # This brings in NumPy, which the first window does not wait for.
        from cablelife.engine.project.edit_record import record_after

        # A table that is copied from another task brings its edits along.
        copied = (other for other in self.tables.values() if other.columns is table.columns)
        old = next(copied, self.tables.get(table.key))
        return None if old is None else record_after(self.edits.get(old.key), old, table)

    def without_table(self, key: str) -> Project:
        """Return the project without the table of this key."""
        return replace(
            self,
            tables={name: table for name, table in self.tables.items() if name != key},
            edits={name: record for name, record in self.edits.items() if name != key},
        )
