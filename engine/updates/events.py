"""This module merges a later export of faults or tests into the project's table. No row is lost, and none repeats."""

from collections.abc import Collection, Hashable, Iterator, Sequence
from dataclasses import replace

from cablelife.engine.assets import columns as col
from cablelife.engine.assets.locating import NAMING, column_in
from cablelife.engine.names import name_key
from cablelife.engine.phrases import count
from cablelife.engine.project.edit_record import EditRecord
from cablelife.engine.tables.cell import Cell, cell_text, read_alike
from cablelife.engine.tables.spec import ORIGIN, SHEET, TableSpec
from cablelife.engine.tables.table import NAME_JOINER, Table
from cablelife.engine.updates.changes import Change
from cablelife.engine.updates.records import Kind
from cablelife.engine.updates.rows import Rows, aligned, as_exported

WITHDRAWN = "no longer in the export"
_FEWEST_FOR_A_KEY = 5


class EventUpdate:
    """This sets a later export beside one of the project's dated tables. `changes` lists what the user may decide."""

    def __init__(self, old: Table, record: EditRecord | None, new: Table, spec: TableSpec) -> None:
        self.spec, self._old, self._record = spec, old, record
        self.new = new = aligned(new, old, record)
        self._exported = as_exported(old, record)
        earlier = self._exported.table
        self._names = [
            column.name for column in new.columns if column.filled and column.name not in (ORIGIN, SHEET)
        ]
        self._naming = [
            stored.name
            for column in NAMING
            if (stored := column_in(earlier, column) or column_in(old, column))
        ]
        self._partners = self._paired(earlier, new)
        """By its number, the project's row that each row of the export is."""
        self.fresh = [row for row in new.row_numbers if row not in self._partners]
        self._clashes: dict[tuple[int, str], Change] = {}
        self.corrected, self.kept_edits = 0, 0
        self._absent = self._absent_rows(earlier, new)
        self.applied(())
        self.changes = [*self._clashes.values(), *([self._absent] if self._absent.rows else [])]

    def _paired(self, earlier: Table, new: Table) -> dict[int, int]:
        """Pair equal rows first, then those of one number or one name, and last those that differ only in place."""
        shared = [name for name in self._names if (column := earlier.find(name)) and column.filled]
        marks = [{name: _comparable(table.named(name).cells) for name in shared} for table in (earlier, new)]
        left, partners = [list(range(len(table))) for table in (earlier, new)], dict[int, int]()

        def pair(names: Sequence[str], *, unique: bool = False) -> None:
            groups: list[dict[Hashable, list[int]]] = [{}, {}]
            for side, indices in enumerate(left):
                for index in indices:
                    groups[side].setdefault(tuple(marks[side][name][index] for name in names), []).append(
                        index
                    )
            for mark, news in groups[1].items():
                if (olds := groups[0].get(mark)) and not (unique and len(olds) + len(news) > 2):
                    partners.update(zip(news, olds, strict=False))
            taken = set(partners.values())
            left[:] = (
                [index for index in left[0] if index not in taken],
                [i for i in left[1] if i not in partners],
            )

        pair(shared)
        identity = [column.name for column in self.spec.identity if column.name in shared]
        for name in (name for name in shared if not self.spec.column(name) and name not in self._naming):
            # A number is a key only if the rows that are paired so far bear it out, and the file repeats none.
            distinct = all(len(set(side[name])) == len(side[name]) for side in marks)
            if distinct and len(partners) >= _FEWEST_FOR_A_KEY and new.named(name).kind == "text":
                pair([name])
        if col.DATE.name in identity and len(identity) > 1:
            pair(identity)
        others = [name for name in shared if name not in self._naming]
        # Only an export that repeats the table's rows can be taken to have renamed some of them.
        if col.DATE.name in others and partners:
            pair(others, unique=len(others) < 3)
        return {new.row_numbers[index]: earlier.row_numbers[other] for index, other in partners.items()}

    def _absent_rows(self, earlier: Table, new: Table) -> Change:
        """Return the change that lists the project's rows which lie within the export's dates and are not in it."""
        dates, known = (table.find(col.DATE.name) for table in (new, earlier))
        days = [
            cell for cell in (dates.cells if dates else ()) if isinstance(cell, str) and cell[:1].isdigit()
        ]
        rows: list[int] = []
        if days and known and self._partners:
            first, last = min(days), max(days)
            settled = {*self._partners.values(), *self._exported.deleted, *self._old.left_out}
            dated = zip(earlier.row_numbers, map(cell_text, known.cells), strict=True)
            rows = [row for row, day in dated if row not in settled and first <= day <= last]
        return Change(Kind.ABSENT, table=self.spec.title, rows=rows)

    def applied(self, declined: Collection[Change]) -> tuple[Table, EditRecord]:
        """Return the merged table, and the record of the user's edits in it."""
        rows, new, exported = Rows(self._old, self._record), Rows(self.new), Rows(self._exported.table)
        for name in self._names:
            rows.require(new.columns[name])
        corrected, edited = set(), self._exported.edited
        for number, row in self._partners.items():
            for name in self._names if row not in self._exported.deleted else ():
                cell, before = new.get(number, name), exported.get(row, name)
                if cell is None or read_alike(cell, before):
                    continue
                corrected |= {row} if before is not None else set()
                if name in edited.get(row, ()):
                    rows.originals[name][row] = cell
                    if (
                        not read_alike(cell, edited[row][name])
                        and self._clash(rows, row, name, cell) in declined
                    ):
                        continue
                    del rows.originals[name][row]
                rows.put(row, name, cell)
        settled = dict(self._settled_matches(exported))
        for number in self.fresh:
            row = rows.append(new.cells_of(number))
            for name, cell in settled.get(self._place(new, number), {}).items():
                rows.edit(row, name, cell)
            if number in self.new.left_out:
                rows.left_out[row] = self.new.left_out[number]
        if self._absent in declined:
            rows.left_out |= dict.fromkeys(self._absent.rows, WITHDRAWN)
        record, self.corrected = rows.record(), len(corrected)
        self.kept_edits = len(
            {*(row for cells in record.originals.values() for row in cells), *self._old.left_out}
        )
        return self._with_source(rows.table()), record

    def _clash(self, rows: Rows, row: int, name: str, cell: Cell) -> Change:
        cells = [rows.cell_change(name, self.spec, rows.get(row, name), cell)]
        return self._clashes.setdefault(
            (row, name), Change(Kind.CLASH, cells=cells, table=self.spec.title, rows=[row])
        )

    def _place(self, rows: Rows, row: int) -> frozenset[str]:
        """Return what a row says about where it is, with its two stations in either order."""
        return frozenset(name_key(cell_text(rows.get(row, name))) for name in self._naming) - {""}

    def _settled_matches(self, exported: Rows) -> Iterator[tuple[frozenset[str], dict[str, Cell]]]:
        """Yield each place that the user has put right alike in all of its rows, with the cells that do so."""
        edited, ways = self._exported.edited, dict[frozenset[str], list[dict[str, Cell]]]()
        for row in exported.index if edited else ():
            cells = {name: cell for name, cell in edited.get(row, {}).items() if name in self._naming}
            if row not in self._exported.deleted:
                ways.setdefault(self._place(exported, row), []).append(cells)
        yield from (
            (place, cells[0])
            for place, cells in ways.items()
            if place and all(each == cells[0] for each in cells)
        )

    def _with_source(self, table: Table) -> Table:
        old, new = self._old.source, self.new.source
        note = (
            f"It updated “{old.name}” (SHA-256 {old.sha256}) with {count(len(self.fresh), 'new row')} and "
            f"{count(self.corrected, 'corrected row')}. The rows keep their numbers in the project."
        )
        whole = len(self._partners) == len(self._exported.table)
        source = replace(
            new,
            name=new.name if whole else NAME_JOINER.join(dict.fromkeys([*old.file_names, new.name])),
            simulated=old.simulated or new.simulated,
            edited=old.edited or new.edited,
            notes=tuple(dict.fromkeys((*old.notes, *new.notes, note))),
            doubts=new.doubts if whole else tuple(dict.fromkeys((*old.doubts, *new.doubts))),
            files=(),
        )
        return replace(table, source=source, apart=self.new.apart)


def _comparable(cells: Sequence[Cell]) -> list[str]:
    forms = {cell: name_key(cell_text(cell)) for cell in set(cells)}
    return [forms[cell] for cell in cells]
