"""This module puts each fault and test under the cable that has inherited it, and takes that back again.

Every update starts from the rows as they were recorded and ends with `carried_over`. So the outcome depends on the
files and the user's answers, and not on the order in which the files came.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date

from cablelife.engine import field_tests
from cablelife.engine.assets import columns as col
from cablelife.engine.assets.cells import texts_of, values_of
from cablelife.engine.assets.faults import SpanSettings, fault_log, log_span
from cablelife.engine.assets.field_test import FieldTest, Grade
from cablelife.engine.assets.grouping import station_pair
from cablelife.engine.assets.locating import Finder, Naming, Way, namings_in
from cablelife.engine.assets.register import read_register
from cablelife.engine.days import date_of, day_number
from cablelife.engine.errors import InputError
from cablelife.engine.names import name_key
from cablelife.engine.project.context import Context
from cablelife.engine.project.edit_record import EditRecord
from cablelife.engine.project.model import Project
from cablelife.engine.tables.cell import Cell, cell_text
from cablelife.engine.tables.spec import Column
from cablelife.engine.tables.table import Table
from cablelife.engine.updates.records import Former, Heir, History, Rewrite
from cablelife.engine.updates.rows import Rows, with_table

INHERITED = Column("Inherited from", "Inherited from", "text")
"""In a table of faults or tests, this column names the former cable of each row that was put under another."""
PART_TESTED = "a test of only a part of a cable that was joined since"
_WRITTEN = (col.CABLE, col.SECTION, INHERITED)


def as_recorded(project: Project) -> Project:
    """Return the project with its faults and tests under the names that their files gave.

    A row that the user has changed since it was rewritten stays as it is, and counts as their own edit.
    """
    history = project.settings(History)
    for key, rewrites in history.rewrites.items():
        if (table := project.tables.get(key)) is None or not table.find(INHERITED.name):
            continue
        rows = Rows(table, project.edits.get(key))
        settled = {each.copy_of or each.row for each in rewrites if not _stands(rows, each)}
        for rewrite in rewrites:
            (_make_an_edit if (rewrite.copy_of or rewrite.row) in settled else _take_back)(rows, rewrite)
        table = rows.table(unless_empty=[column.name for column in _WRITTEN])
        project = with_table(project, table.with_source(edited=True) if settled else table, rows.record())
    return project.with_settings(history.changed(rewrites={})) if history.rewrites else project


def _stands(rows: Rows, rewrite: Rewrite) -> bool:
    row = rewrite.row
    if row not in rows.index or any(rows.get(row, name) != new for name, (_, new) in rewrite.cells.items()):
        return False
    if rewrite.copy_of is None:
        return not rewrite.left_out or row in rows.left_out
    alike = rewrite.left_out or (row in rows.left_out) == (rewrite.copy_of in rows.left_out)
    return alike and not any(row in cells for cells in rows.originals.values())


def _take_back(rows: Rows, rewrite: Rewrite) -> None:
    if rewrite.copy_of is not None:
        rows.remove(rewrite.row)
        return
    for name, (recorded, _) in rewrite.cells.items():
        rows.put(rewrite.row, name, recorded)
    if rewrite.left_out:
        del rows.left_out[rewrite.row]


def _make_an_edit(rows: Rows, rewrite: Rewrite) -> None:
    row = rewrite.row
    if rewrite.copy_of is not None:
        for cells in rows.originals.values():
            cells.pop(row, None)
        for name in rows.cells_of(row) if row in rows.index else ():
            rows.originals.setdefault(name, {})[row] = None
        return
    for name, (recorded, written) in rewrite.cells.items():
        if (originals := rows.originals.setdefault(name, {})).get(row, written) == written:
            originals[row] = recorded


class _Step:
    """A step finds the former cable that a row is about, among those that one update of the register changed."""

    def __init__(self, formers: Sequence[Former], other_names: set[str]) -> None:
        self.formers = list(formers)
        self._others = other_names - {name_key(former.name) for former in formers}
        self._parts = [
            (place, key) for place, former in enumerate(formers) for key in former.sections or [""]
        ]
        ends = [formers[place].ends if formers[place].alone else ("", "") for place, _ in self._parts]
        columns: dict[str, list[Cell]] = {
            col.CABLE.name: [formers[place].name for place, _ in self._parts],
            col.SECTION.name: [key or None for _, key in self._parts],
            col.FROM.name: [start or None for start, _ in ends],
            col.TO.name: [end or None for _, end in ends],
        }
        self._finder = Finder(read_register(Table.of(col.CABLES, columns)))
        self._known: dict[Naming, tuple[int, str, bool] | None] = {}

    def find(self, naming: Naming) -> tuple[int, str, bool] | None:
        """Return the former cable's index, the section that is named, and whether a present cable is named so too."""
        if naming not in self._known:
            self._known[naming] = None if name_key(naming.cable) in self._others else self._looked_up(naming)
        return self._known[naming]

    def _looked_up(self, naming: Naming) -> tuple[int, str, bool] | None:
        match = self._finder.match(naming._replace(feeder=""))
        if len(match.rows) != 1:
            return None
        place = self._parts[int(self._finder.register.sections_of(match.rows[0])[0])][0]
        former, key = self.formers[place], self._parts[match.section][1] if match.section >= 0 else ""
        between = naming.start and naming.end and all(former.ends)
        if match.way is Way.NAME and former.name_lives_on and between:
            # The stations tell whether a name that is used again means the former cable.
            if station_pair(naming.start, naming.end) != station_pair(*former.ends):
                return None
            return place, key, former.ends_live_on
        by_stations = match.way is Way.STATIONS
        return place, key, not key and (former.ends_live_on if by_stations else former.name_lives_on)

    def heirs(self, naming: Naming, day: float) -> tuple[Former, str, list[Heir]] | None:
        """Return the former cable of a row, the section that it names, and the heirs that it may go to."""
        if (match := self.find(naming)) is None:
            return None
        former, key, lives_on = self.formers[match[0]], match[1], match[2]
        since = day > former.day
        heirs = [heir for heir in former.sections.get(key) or former.heirs if not (since and heir.retired)]
        return (former, key, heirs) if heirs and not (since and lives_on) else None


@dataclass
class _Entry:
    """An entry is one row on its way through the steps."""

    row: int
    day: float
    naming: Naming
    inherited: str
    """The user has settled a row that has this from the start."""
    sources: list[tuple[int, str, str]] = field(default_factory=list)
    """For each step that has moved it: the step's index, the heir and the former cable."""


def _entries(table: Table) -> list[_Entry]:
    columns = table.row_numbers, values_of(table, col.DATE)[0].tolist(), namings_in(table)
    return [_Entry(*values) for values in zip(*columns, texts_of(table, INHERITED), strict=True)]


def _moved(entry: _Entry, number: int, former: Former, key: str, heir: Heir, note: str = "") -> _Entry:
    naming = entry.naming._replace(cable=heir.cable, section=heir.section if key else entry.naming.section)
    inherited = entry.inherited or former.name + note
    return _Entry(
        entry.row, entry.day, naming, inherited, [*entry.sources, (number, heir.cable, former.name)]
    )


_SHARED = " (shared out by length)"


def _is_settled(entry: _Entry, former: Former) -> bool:
    return not entry.sources and entry.inherited in (former.name, former.name + _SHARED)


def _is_in_place(entry: _Entry, former: Former, key: str, heirs: Sequence[Heir]) -> bool:
    """Return whether a row finds its only heir as it is written."""
    if len(heirs) > 1 or heirs[0].section != key:
        return False
    if name_key(heirs[0].cable) != name_key(former.name):
        return False
    return bool(key or entry.naming.cable or former.ends_live_on or heirs[0].retired)


def _faults_dealt(entries: list[_Entry], step: _Step, number: int) -> Iterator[_Entry]:
    """Yield each fault once. Where it may be on several heirs, it goes to the one that is furthest below its share."""
    dealt: dict[tuple[str, str], dict[float, Heir]] = {}
    for entry in sorted(
        entries, key=lambda entry: (math.inf if math.isnan(entry.day) else entry.day, entry.row)
    ):
        match = step.heirs(entry.naming, entry.day)
        if match is None or _is_settled(entry, match[0]) or _is_in_place(entry, *match):
            yield entry
            continue
        former, key, heirs = match
        # Two rows of one day stay together, so that a repeat is still seen as one.
        by_day = dealt.setdefault((former.name, key), {})
        had = Counter(by_day.values())
        heir = by_day.setdefault(
            entry.day, max(heirs, key=lambda heir: (round(heir.km / (had[heir] + 0.5), 9), heir.km))
        )
        yield _moved(entry, number, former, key, heir, _SHARED if len(heirs) > 1 else "")


def _tests_copied(entries: list[_Entry], step: _Step, number: int) -> Iterator[_Entry]:
    """Yield each test once for every cable that has a part of the tested one."""
    for entry in entries:
        match = step.heirs(entry.naming, entry.day)
        if match is None or _is_settled(entry, match[0]):
            yield entry
            continue
        former, _, heirs = match
        for heir in {heir.cable: heir for heir in heirs}.values():
            yield _moved(entry, number, former, "", heir)


def _written(
    project: Project, table: Table, entries: Sequence[_Entry]
) -> tuple[Rows, list[tuple[Rewrite, _Entry]]]:
    rows, seen, rewrites = Rows(table, project.edits.get(table.key)), set[int](), []
    recorded = dict(zip(table.row_numbers, namings_in(table), strict=True))
    for entry in sorted((entry for entry in entries if entry.sources), key=lambda entry: entry.row):
        row = rows.append(rows.cells_of(entry.row)) if entry.row in seen else entry.row
        seen.add(entry.row)
        if entry.row in rows.left_out:
            rows.left_out[row] = rows.left_out[entry.row]
        texts = {col.CABLE: entry.naming.cable}
        if entry.naming.section != recorded[entry.row].section:
            texts[col.SECTION] = entry.naming.section
        unmoved = row == entry.row and len(texts) == 1 and entry.naming.cable == recorded[row].cable
        cells = {}
        for column, text in ({} if unmoved else {**texts, INHERITED: entry.inherited}).items():
            rows.require(column)
            cells[column.name] = cell_text(rows.get(row, column.name)) or None, text or None
            rows.put(row, column.name, text or None)
        rewrites.append(
            (Rewrite(row=row, cells=cells, copy_of=None if row == entry.row else entry.row), entry)
        )
    return rows, rewrites


def _partial_tests(
    project: Project,
    kind: FieldTest,
    table: Table,
    moved: list[tuple[Rewrite, _Entry]],
    steps: Sequence[_Step],
) -> set[int]:
    """Return the rows that do not speak for a joined cable. It keeps the tests of its worst part.

    A part that passed does not clear one that was never tested.
    """
    sizes = Counter(
        (number, heir.cable)
        for number, step in enumerate(steps)
        for former in step.formers
        for heir in former.heirs
    )
    joined: dict[tuple[int, str], dict[str, list[int]]] = {}
    for rewrite, entry in moved:
        for number, heir, former in entry.sources:
            if sizes[number, heir] > 1 and rewrite.row not in table.left_out:
                joined.setdefault((number, heir), {}).setdefault(former, []).append(rewrite.row)
    if not joined:
        return set()
    index, names = {row: place for place, row in enumerate(table.row_numbers)}, texts_of(table, col.CABLE)
    days, grades = values_of(table, col.DATE)[0], dict[int, int]()
    turns: dict[tuple[int, int], list[list[int]]] = {}
    for (number, _), parts in joined.items():
        for turn, rows in enumerate(parts.values()):
            turns.setdefault((number, turn), []).append(rows)
    for groups in turns.values():
        with suppress(InputError):
            alone = table.take(sorted({index[row] for rows in groups for row in rows}))
            by_name = Context(with_table(project, alone, EditRecord())).shared(kind.grades)
            grades |= {rows[0]: by_name.get(names[index[rows[0]]], 0) for rows in groups}
    partial: set[int] = set()
    for heir_of_step, parts in joined.items():
        ranked = sorted(
            parts.values(), key=lambda rows: (-grades.get(rows[0], 0), max(days[index[row]] for row in rows))
        )
        alarm = grades.get(ranked[0][0], 0) > Grade.NO_ACTION
        kept = int(alarm or len(parts) == sizes[heir_of_step])
        partial.update(row for rows in ranked[kept:] for row in rows)
    return partial


def _log_end(project: Project, today: date) -> float:
    context = Context(project, today=today)
    try:
        return log_span(context.shared(fault_log), context.settings(SpanSettings), today).end
    except InputError:
        return day_number(today)


def _with_removals(project: Project, step: _Step, faults: Sequence[_Entry], end: float) -> Project:
    """Return the project with a date of removal in each row that a step has retired. The step keeps the date too."""
    if not any(former.rows for former in step.formers):
        return project
    rows = Rows(project.tables[col.CABLES.key], project.edits.get(col.CABLES.key))
    typed, last = rows.originals.get(col.REMOVED.name, {}), dict[int, float]()
    for entry in faults:
        if (match := step.find(entry.naming)) and entry.day <= step.formers[match[0]].latest:
            last[match[0]] = max(entry.day, last.get(match[0], entry.day))
    for place, former in enumerate(step.formers):
        numbers = [row for row in former.rows if row in rows.index and col.REMOVED.name in rows.columns]
        day = int(max(former.earliest, last.get(place, -math.inf)))
        # A cable that went after the log's end would still get a forecast.
        removed = date_of(day if former.earliest == former.latest else min(day, end)).isoformat()
        for row in numbers:
            if row in typed:
                with suppress(ValueError):
                    day = day_number(date.fromisoformat(str(rows.get(row, col.REMOVED.name))))
            elif rows.get(row, col.REMOVED.name) in (None, former.removed):
                rows.put(row, col.REMOVED.name, removed)
        if numbers:
            step.formers[place] = former.model_copy(update={"day": day, "removed": removed})
    return with_table(project, rows.table(), rows.record())


def carried_over(project: Project, today: date) -> Project:
    """Return a project that is `as_recorded` with each fault and test under the cable that has inherited it."""
    history, register = project.settings(History), project.tables.get(col.CABLES.key)
    if not history.steps or register is None:
        return project
    present = {name_key(name) for name in read_register(register).names}
    steps: list[_Step] = []
    for formers in reversed(history.steps):
        # A register that was since replaced by another has none of the heirs.
        valid = [
            former for former in formers if any(name_key(heir.cable) in present for heir in former.heirs)
        ]
        steps.insert(0, _Step(valid, present))
        present = present | {name_key(former.name) for former in valid}
    log = project.tables.get(col.FAULTS.key)
    faults, rewrites = _entries(log) if log else [], {}
    end = (
        _log_end(project, today)
        if any(former.rows for step in steps for former in step.formers)
        else math.inf
    )
    for number, step in enumerate(steps):
        project = _with_removals(project, step, faults, end)
        faults = list(_faults_dealt(faults, step, number))
    if log:
        rows, moved = _written(project, log, faults)
        if changed := tuple(rewrite for rewrite, _ in moved if rewrite.cells):
            project, rewrites[log.key] = with_table(project, rows.table(), rows.record()), changed
    for kind in field_tests.with_results(Context(project)):
        table = project.tables[kind.results.key]
        tests = _entries(table)
        for number, step in enumerate(steps):
            tests = list(_tests_copied(tests, step, number))
        rows, moved = _written(project, table, tests)
        if partial := _partial_tests(project, kind, rows.table(), moved, steps):
            rows.require(INHERITED)
            rows.left_out |= dict.fromkeys(sorted(partial), PART_TESTED)
        marked = (rewrite.model_copy(update={"left_out": rewrite.row in partial}) for rewrite, _ in moved)
        if changed := tuple(rewrite for rewrite in marked if rewrite.cells or rewrite.left_out):
            project, rewrites[table.key] = with_table(project, rows.table(), rows.record()), changed
    dated = [{former.name: former for former in step.formers} for step in steps]
    all_steps = tuple(
        tuple(by_name.get(former.name, former) for former in formers)
        for by_name, formers in zip(dated, history.steps, strict=True)
    )
    return project.with_settings(history.changed(steps=all_steps, rewrites=rewrites))
