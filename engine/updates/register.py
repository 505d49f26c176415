"""This module puts a later export in the place of the register, with the user's own edits and columns carried over."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np

from cablelife.engine.assets import columns as col
from cablelife.engine.assets.grouping import station_pair
from cablelife.engine.assets.matching import with_names
from cablelife.engine.assets.sections import Sections
from cablelife.engine.days import date_of
from cablelife.engine.geo.layer import SYSTEM_HEADER
from cablelife.engine.names import name_key
from cablelife.engine.project.edit_record import EditRecord
from cablelife.engine.tables.cell import Cell, cell_text, read_alike
from cablelife.engine.tables.spec import ORIGIN
from cablelife.engine.tables.table import NAME_JOINER, Source, Table
from cablelife.engine.updates.changes import Change, Side
from cablelife.engine.updates.kinship import Cables, Kinship
from cablelife.engine.updates.linking import Link, link_sections
from cablelife.engine.updates.records import Former, Kind, Steps
from cablelife.engine.updates.retiring import KEPT, Succession
from cablelife.engine.updates.rows import Rows, aligned, as_exported

_GIS_LAG_YEARS = 2
"""It is assumed that a new section reaches the register within so many years."""
_OF_ONE_ROW = {
    column.name for column in (col.CABLE, col.SECTION, col.GEOMETRY, col.LENGTH, col.JOINTS, col.FROM, col.TO)
} | {col.REPLACEMENT_COST.name, col.FAULT_RATE.name}
"""These hold for a row as a whole, and so not for its parts."""
_OF_THE_OLD_CABLE = {
    column.name
    for column in (
        *(
            col.YEAR_LAID,
            col.LAID,
            col.REMOVED,
            col.SERVICE_STATUS,
            col.CABLE_TYPE,
            col.INSULATION,
            col.JOINTS,
        ),
        *(col.FAULT_RATE, col.FAULT_RATE_PER_KM, col.COHORT),
    )
}
"""These do not hold for a section that was laid in its place."""


class RegisterUpdate:
    """This sets a later export beside the project's register. `changes` lists what `applied` would do."""

    def __init__(
        self, old: Table, record: EditRecord | None, new: Table, known_until: int, today: int
    ) -> None:
        self._days = known_until, today
        self._old, self._record = Rows(with_names(old)), record
        new = with_names(aligned(new, old, record))
        self._kept = self._rows_kept_for_history(new)
        self._exported = as_exported(self._old.table(), record)
        earlier = _without(self._exported.table, self._kept)
        new, self._removals = self._without_retired(new)
        self._new, sections = new, (Sections(earlier), Sections(new))
        links = link_sections(*sections)
        self._links = [
            link._replace(old=earlier.row_numbers[link.old], new=new.row_numbers[link.new]) for link in links
        ]
        self._renewed = {new.row_numbers[index] for index in self._kinship_of(*sections).renewed}
        self._clashes: dict[tuple[int, str], Change] = {}
        self.kept_edits = 0
        rows = self._with_users_work(())
        mine = _without(self._old.table(), {*self._kept, *self._exported.added}).included()
        edited = self._exported.edited or self._exported.deleted or old.left_out or new.left_out
        if edited or len(rows.columns) > len(new.columns):
            sections = Sections(mine), Sections(rows.table().included())
        self._kinship = self._kinship_of(*sections)
        self.changes = [*self._kinship.changes(), *self._clashes.values(), *self._lost_edits()]

    def _rows_kept_for_history(self, new: Table) -> set[int]:
        """Return the rows that earlier updates have retired. A cable that was gone and is back is in service again."""
        if KEPT.name not in self._old.columns:
            return set()
        live = {name_key(name) for name in Cables(Sections(new)).parts}
        kept = {row for row in self._old.index if self._old.get(row, KEPT.name)}
        for row in sorted(kept):
            gone = self._old.get(row, KEPT.name) == Kind.GONE.value
            if gone and name_key(cell_text(self._old.get(row, col.CABLE.name))) in live:
                kept.remove(row)
                for name in {KEPT.name, col.REMOVED.name} & self._old.columns.keys():
                    self._old.put(row, name, None)
        return kept

    def _without_retired(self, new: Table) -> tuple[Table, dict[int, float]]:
        """Return the export without the rows out of service that the project has seen in service, and their dates.

        The project retires such a section itself, since an export seldom says when it went.
        """
        later = Sections(new)
        if not len(out := np.flatnonzero(~np.isposinf(later.removed_day)).tolist()):
            return new, {}
        known = Sections(self._exported.table)
        had = np.isposinf(known.removed_day) | np.isin(known.row_numbers, list(self._kept))
        rows = {_signature(known, index): known.row_numbers[index] for index in np.flatnonzero(had).tolist()}
        twins = {index: rows[mark] for index in out if (mark := _signature(later, index)) in rows}
        removals = {row: float(later.removed_day[index]) for index, row in twins.items()}
        return _without(new, {new.row_numbers[index] for index in twins}), removals

    def _kinship_of(self, old: Sections, new: Sections) -> Kinship:
        sides = Cables(old), Cables(new)
        before, after = (
            {cables.sections.row_numbers[part]: part for parts in cables.parts.values() for part in parts}
            for cables in sides
        )
        links = [
            link._replace(old=before[link.old], new=after[link.new])
            for link in self._links
            if link.old in before and link.new in after
        ]
        return Kinship(*sides, links, date_of(self._days[0]).year - _GIS_LAG_YEARS)

    def _with_users_work(self, declined: Collection[Change]) -> Rows:
        """Return the export's rows with the project's other columns, and with the edits that still hold."""
        old, exported, rows = self._old, Rows(self._exported.table), Rows(self._new)
        rows_of_old, rows_of_new = (Counter(link[side] for link in self._links) for side in (0, 1))
        others = [name for name in old.columns if name not in {*rows.columns, ORIGIN, KEPT.name}]
        for column in old.columns.values():
            if column.name in others:
                rows.require(column)
        self.kept_edits, routes_system = 0, SYSTEM_HEADER if self._new.has(col.GEOMETRY) else ""
        for link in {link.new: link for link in sorted(self._links, key=lambda link: link.km)}.values():
            renewed, whole = link.new in self._renewed, rows_of_old[link.old] == rows_of_new[link.new] == 1
            void = (_OF_THE_OLD_CABLE if renewed else set()) | (set() if whole else _OF_ONE_ROW)
            # The earlier file's coordinate system says nothing of a later file's routes.
            for name in (name for name in others if name not in void and name != routes_system):
                rows.put(link.new, name, exported.get(link.old, name))
            for name, cell in self._exported.edited.get(link.old, {}).items():
                if name in rows.columns and not (renewed and name in _OF_THE_OLD_CABLE):
                    unchanged = link.exact and read_alike(
                        rows.get(link.new, name), exported.get(link.old, name)
                    )
                    if name in others:
                        unchanged = name not in void
                    self._carry_edit(rows, link, name, cell, unchanged, declined)
            if link.exact and not renewed and link.old in self._exported.deleted:
                rows.remove(link.new, as_edit=True)
                self.kept_edits += 1
            elif link.exact and not renewed and link.old in old.left_out:
                rows.left_out[link.new] = old.left_out[link.old]
                self.kept_edits += 1
        return rows

    def _carry_edit(
        self, rows: Rows, link: Link, name: str, cell: Cell, unchanged: bool, declined: Collection[Change]
    ) -> None:
        if read_alike(given := rows.get(link.new, name), cell):
            return
        if not unchanged and (link.new, name) not in self._clashes:
            self._clashes[link.new, name] = Change(
                Kind.CLASH,
                [Side(cell_text(self._old.get(link.old, col.CABLE.name)))],
                cells=[rows.cell_change(name, col.CABLES, cell, given)],
                table=col.CABLES.title,
                rows=[link.old],
            )
        if unchanged or self._clashes[link.new, name] in declined:
            rows.edit(link.new, name, cell)
            self.kept_edits += 1

    def _superseded(self) -> list[int]:
        """Return the rows that the user had added for a cable or a section which the export has too by now."""
        if not self._exported.added:
            return []
        names, keys = (
            {name_key(cell_text(cell)) for cell in column.cells if cell}
            if (column := self._new.find(name))
            else set()
            for name in (col.CABLE.name, col.SECTION.name)
        )
        names -= {name_key(name) for name in self._kinship.old.parts}
        return [
            row
            for row in self._exported.added
            if name_key(cell_text(self._old.get(row, col.CABLE.name))) in names
            or name_key(cell_text(self._old.get(row, col.SECTION.name))) in keys
        ]

    def _lost_edits(self) -> Iterator[Change]:
        """Yield a line for each row of the user's own work that has no place in the export."""
        placed = {link.old for link in self._links if link.exact}
        loosely = {link.old for link in self._links} - placed
        changed = {*self._exported.deleted, *self._old.left_out} & loosely
        flows, unlinked = self._kinship.flows, self._exported.edited.keys() - placed - loosely - self._kept
        changed |= {row for row in unlinked if flows.get(cell_text(self._old.get(row, col.CABLE.name)))}
        exported = Rows(self._exported.table)
        for row in sorted([*changed, *self._superseded()]):
            name = cell_text((exported if row in exported.index else self._old).get(row, col.CABLE.name))
            yield Change(Kind.LOST_EDIT, [Side(name)], accepted=None, table=col.CABLES.title, rows=[row])

    def applied(self, declined: Collection[Change], steps: Steps) -> tuple[Table, EditRecord, Steps]:
        """Return the new register, the record of the user's edits in it, and the steps of its history with this one."""
        rows = self._with_users_work(declined)
        for column in self._old.columns.values():
            if column.name != ORIGIN:
                rows.require(column)
        succession = Succession(self._kinship, self._old, rows, self._removals, *self._days)
        formers = [
            former for change in self.changes for former in succession.follow(change, change not in declined)
        ]
        self._keep_other_rows(rows, formers, succession.copied)
        moved = {row: number for row, number in succession.copied.items() if row in self._kept}
        earlier = (tuple(_renumbered(former, moved) for former in step) for step in steps)
        record = replace(rows.record(), others=self._record.others if self._record else ())
        table = rows.table(unless_empty=[KEPT.name, col.CUT_FROM.name])
        old = self._old.table().source
        notes = [*table.source.notes, *_notes_on(table, old)]
        # The files that only added columns are still among the table's sources.
        carried = any(
            column.header and column.filled and not self._new.find(column.name) for column in table.columns
        )
        name = NAME_JOINER.join(dict.fromkeys([table.source.name, *(old.file_names[1:] if carried else ())]))
        return (
            table.with_source(name=name, edited=bool(record), notes=tuple(notes)),
            record,
            (*earlier, tuple(formers)),
        )

    def _keep_other_rows(self, rows: Rows, formers: Sequence[Former], copied: dict[int, int]) -> None:
        """Add the rows that the export lacks and that are still wanted: the user's own, and those out of service."""
        old, exported, superseded = self._old, Rows(self._exported.table), set(self._superseded())
        heirs = {
            former.name: max(former.heirs, key=lambda heir: heir.km).cable
            for former in formers
            if former.heirs
        }
        linked, known = (
            {link.old for link in self._links if link.new not in self._renewed},
            Sections(old.table()),
        )
        dated = {
            row for row, day in zip(known.row_numbers, known.removed_day, strict=True) if np.isfinite(day)
        }
        for row in old.index:
            added = row in self._exported.added and row not in superseded
            if added or row in self._kept or (row in dated and row not in linked and row not in superseded):
                copied[row] = number = rows.append({} if added else old.cells_of(row))
                for name, cell in old.cells_of(row).items() if added else ():
                    if name in rows.columns:
                        rows.edit(number, name, cell)
                name = cell_text(old.get(row, col.CABLE.name))
                rows.put(number, col.CABLE.name, heirs.get(name, name) or None)
        for row, number in copied.items():
            if row in old.left_out:
                rows.left_out[number] = old.left_out[row]
            for name in self._exported.edited.get(row, {}):
                rows.originals.setdefault(name, {})[number] = exported.get(row, name)


def _renumbered(former: Former, numbers: dict[int, int]) -> Former:
    return former.model_copy(update={"rows": tuple(numbers[row] for row in former.rows if row in numbers)})


def _notes_on(new: Table, old: Source) -> Iterator[str]:
    yield f"It took the place of “{old.name}” (SHA-256 {old.sha256}), whose other columns it keeps."
    if (kept := new.find(KEPT.name)) and kept.filled:
        yield (
            f"Of its rows, {kept.filled:,} are of sections that have left service. They are kept from earlier "
            "exports for their faults, and a date of removal that no export gave is an estimate."
        )


def _signature(sections: Sections, index: int) -> tuple[object, ...]:
    """Return what a section keeps when it leaves service, whatever it is called then."""
    place = sections.wkt[index] or station_pair(*(names[index] for names in sections.stations))
    numbers = np.nan_to_num([sections.given_year[index], sections.length_km[index]]).round(4).tolist()
    return place, sections.types[index], *numbers


def _without(table: Table, rows: Collection[int]) -> Table:
    return (
        table.take([index for index, row in enumerate(table.row_numbers) if row not in rows])
        if rows
        else table
    )
