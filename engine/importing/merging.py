"""A second file is added to a table, updates it by name, or replaces it. Each way's effect is known beforehand."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

from cablelife.engine.errors import InputError
from cablelife.engine.names import name_key
from cablelife.engine.phrases import count
from cablelife.engine.project.editing import is_blank, remove_rows
from cablelife.engine.project.joining import append_table, cells_in_unit
from cablelife.engine.tables.cell import Cell, cell_text
from cablelife.engine.tables.lives.outcome import likely_values
from cablelife.engine.tables.spec import AFTER, ENTRY, GROUP, ORIGIN, SHEET, TableSpec
from cablelife.engine.tables.table import NAME_JOINER, Merge, Source, Table, TableColumn
from cablelife.engine.units import UNITS, quantity_of

_Row = tuple[Cell, ...]
_SECTION = "section"
"""In a list of things that come in pieces, this column has each piece's own key."""
_FEWEST_REPEATS = 3
"""Rows with no name count as repeats only if there are so many, since two specimens may well give one value."""


@dataclass(frozen=True)
class Grouping:
    """This says into which groups the rows go that have none, where a table of specimens gains rows."""

    new_group: str = ""
    """The group of the new rows, which may be one that exists. If it is empty, they get none."""
    old_group: str = ""
    value: str | None = None
    """In a table that may have any columns, the name of the old one that is analysed, if the user has chosen it."""


@dataclass(frozen=True, eq=False)
class Comparison:
    """A comparison says which rows of a new table the old one has already. Rows are given by their indices."""

    old: Table
    new: Table
    """The new table, with its groups filled in and its columns named as the old one's."""
    spec: TableSpec
    by_name: bool
    """Whether both tables name their rows, so that one can update the other."""
    fresh: Sequence[int]
    same: Sequence[int]
    changed: dict[int, int]
    """For each old row whose name the new table has with other values, that new row's index."""

    @property
    def new_columns(self) -> list[TableColumn]:
        """Return the columns with values that the old table lacks."""
        return [column for column in _compared(self.new) if column.filled and not self.old.find(column.name)]

    @property
    def rows_to_add(self) -> list[int]:
        """Return the rows that Add puts in. Labs number their specimens anew, so there a name that repeats is added."""
        return sorted([*self.fresh, *(self.changed.values() if self.spec.of_lives else ())])

    @property
    def likely_way(self) -> Merge:
        """Return the way to offer first, which never loses a row of the old table."""
        numbered_anew = self.spec.of_lives and not self.same
        return "update" if self.changed and not numbered_anew else "add"


def compare(old: Table, new: Table, spec: TableSpec, grouping: Grouping | None = None) -> Comparison:
    """Return how a new table's rows relate to an old one's. It raises `InputError` if the two cannot be one table."""
    old, new = _prepared(old, new, spec, grouping or Grouping())
    if joining := _other_column_of_names(old, new, spec):
        return _compared_through(joining, old, new, spec)
    keys = [column.name for column in spec.identity if old.has(column) and new.has(column)]
    if _by_section(old, new, spec):
        keys = [_SECTION]
    elif joining := _column_of_wholes(old, new, spec):
        return _compared_through(joining, old, new, spec)
    names = [column.name for column in _compared(new) if column.filled]
    old_rows, new_rows = _comparable_rows(old, new, names)
    # A date alone does not say which event a row is.
    named = any(column.name in keys and column.kind != "date" for column in spec.identity)
    if keys != [_SECTION] and not (spec.identity[0].name in keys and (named or len(spec.identity) == 1)):
        same = _repeats(old_rows, new_rows)
        return Comparison(old, new, spec, False, sorted(set(range(len(new))) - set(same)), same, {})
    unmatched: dict[_Row, list[int]] = defaultdict(list)
    old_keys, new_keys = _comparable_rows(old, new, keys)
    for index, key in enumerate(old_keys):
        unmatched[key].append(index)
    fresh, same, changed = [], [], {}
    # Equal rows are paired first, since a name may stand in several rows.
    for index, (key, row) in enumerate(zip(new_keys, new_rows, strict=True)):
        twin = next((other for other in unmatched[key] if _adds_nothing(row, old_rows[other])), None)
        if twin is not None:
            unmatched[key].remove(twin)
            same.append(index)
    for index in sorted(set(range(len(new))) - set(same)):
        if new_keys[index][0] is not None and unmatched[new_keys[index]]:
            changed[unmatched[new_keys[index]].pop(0)] = index
        else:
            fresh.append(index)
    return Comparison(old, new, spec, True, fresh, same, changed)


def _by_section(old: Table, new: Table, spec: TableSpec) -> bool:
    """Return whether two lists both give the keys of their sections, which then say which row is which."""
    column = spec.column(_SECTION)
    return bool(column and not spec.dated and old.has(column) and new.has(column))


def _column_of_wholes(old: Table, new: Table, spec: TableSpec) -> TableColumn | None:
    """Return the old column of names, if it has a row for each section and the new table one for each name."""
    old_names, new_names = (table.find(spec.identity[0].name) for table in (old, new))
    if spec.dated or not (spec.column(_SECTION) and old_names and new_names):
        return None
    rows = Counter(old_names.cells)
    divided = {name for name in new_names.cells if name and rows[name] > 1}
    if not divided or len(set(new_names.cells)) < len(new):
        return None
    for given in (column for column in _compared(new) if column.filled):
        known = old.find(given.name)
        pairs = set(zip(old_names.cells, known.cells, strict=True)) if known else set()
        values = Counter(name for name, cell in pairs if name in divided and cell is not None)
        if uneven := sorted(str(name) for name, number in values.items() if number > 1):
            # A few rows of one name are more likely a removed thing and its successor.
            if not old.find(_SECTION) and 10 * len(divided) < len(rows) + 10:
                return None
            raise InputError(
                f"The sections of “{uneven[0]}” differ in {given.quoted_header}, but the new file has one value.",
                advice="Remove that column from the file, or give each row its section.",
            )
    return old_names


def _other_column_of_names(old: Table, new: Table, spec: TableSpec) -> TableColumn | None:
    """Return the old column under the header of the new table's names, if those names are found only there.

    A list of sections, say, has a column for the circuit, and a file of loads names the circuits.
    """
    old_names, new_names = (table.find(spec.identity[0].name) for table in (old, new))
    if (
        len(spec.identity) > 1
        or not old_names
        or not new_names
        or set(old_names.cells) & set(new_names.cells)
    ):
        return None
    alike = (column for column in old.columns if column.header and column.header == new_names.header)
    return next((column for column in alike if set(column.cells) & set(new_names.cells) - {None}), None)


def _compared_through(joining: TableColumn, old: Table, new: Table, spec: TableSpec) -> Comparison:
    """Return the comparison in which a new row stands for every old one that has its name in the `joining` column."""
    name = spec.identity[0].name
    names = [column.name for column in _compared(new) if column.filled and column.name != name]
    old_rows, new_rows = _comparable_rows(old, new, names)
    indices = {name_key(cell_text(cell)): index for index, cell in enumerate(new.named(name).cells) if cell}
    keys = (name_key(cell_text(cell)) for cell in joining.cells)
    pairs = {place: indices[key] for place, key in enumerate(keys) if key in indices}
    changed = {
        place: index for place, index in pairs.items() if not _adds_nothing(new_rows[index], old_rows[place])
    }
    matched = set(pairs.values())
    fresh, same = sorted(set(range(len(new))) - matched), sorted(matched - set(changed.values()))
    return Comparison(old, new, spec, True, fresh, same, changed)


def merged(comparison: Comparison, way: Merge) -> Table:
    """Return the table that adding or updating makes. An empty cell of the new table never erases a value."""
    old, new = comparison.old, comparison.new
    if way == "update":
        old = _overwritten(comparison)
    rows = comparison.fresh if way == "update" else comparison.rows_to_add
    table = append_table(old, _with_origins(new).take(rows)) if rows else old
    deeds = [f"{len(rows):,} of its {len(new):,} rows were added"]
    if way == "update":
        deeds.append(f"{count(len(comparison.changed), 'row')} of the same name changed")
    return replace(table, source=_joint_source(old.source, new.source, ", and ".join(deeds)))


def _prepared(old: Table, new: Table, spec: TableSpec, grouping: Grouping) -> tuple[Table, Table]:
    old = remove_rows(old, [index for index in range(len(old)) if is_blank(old, index)])
    if grouping.new_group.strip():
        if not grouping.old_group.strip() and has_ungrouped_rows(old):
            raise InputError("The rows that the project has need the name of a group too.")
        old, new = _grouped(old, grouping.old_group), _grouped(new, grouping.new_group)
    if spec.any_columns and spec.of_lives:
        new = _aligned(old, new, grouping.value)
    if spec.of_lives:
        old, new = (
            _with_entry_units(table, grouping.value if spec.any_columns else "time_h") for table in (old, new)
        )
    return old, replace(new, columns=tuple(_apart_if_unlike(column, old) for column in new.columns))


def has_ungrouped_rows(table: Table) -> bool:
    """Return whether any row that is analysed lacks a group."""
    group = table.included().find(GROUP.name)
    return group is None or None in group.cells


def _compared(table: Table) -> list[TableColumn]:
    """Return the columns that hold data, and not the place that a row came from."""
    return [column for column in table.columns if column.name not in (ORIGIN, SHEET)]


def _comparable_rows(old: Table, new: Table, names: Sequence[str]) -> tuple[list[_Row], list[_Row]]:
    """Return both tables' rows of these columns, in a form in which units, rounding and spelling do not matter."""
    units = {column.name: column.unit for column in (*new.columns, *old.columns)}

    def comparable(table: Table, name: str) -> list[Cell]:
        cells = cells_in_unit(table.find(name), units[name], len(table))
        forms = {
            cell: name_key(cell) if isinstance(cell, str) else cell and float(f"{cell:.10g}")
            for cell in set(cells)
        }
        return [forms[cell] for cell in cells]

    def rows(table: Table) -> list[_Row]:
        return list(zip(*(comparable(table, name) for name in names), strict=True)) or [()] * len(table)

    return rows(old), rows(new)


def _adds_nothing(new: _Row, old: _Row) -> bool:
    return all(cell is None or cell == other for cell, other in zip(new, old, strict=True))


def _repeats(old_rows: list[_Row], new_rows: list[_Row]) -> list[int]:
    """Return the new rows that repeat old ones, where rows have no names: one table must hold all of the other."""
    left, same = Counter(old_rows), []
    for index, row in enumerate(new_rows):
        if left[row]:
            left[row] -= 1
            same.append(index)
    contained = len(same) == min(len(old_rows), len(new_rows)) >= _FEWEST_REPEATS
    return same if contained or old_rows == new_rows else []


def _overwritten(comparison: Comparison) -> Table:
    """Return the old table with the values of the changed rows. Its names keep their spelling."""
    old, new, changed = comparison.old, comparison.new, comparison.changed
    name = _SECTION if _by_section(old, new, comparison.spec) else comparison.spec.identity[0].name
    columns = {column.name: column for column in old.columns}
    for given in (column for column in _compared(new) if column.filled and column.name != name):
        column = columns.get(given.name) or replace(given, cells=(None,) * len(old))
        cells, given_cells = list(column.cells), cells_in_unit(given, column.unit, len(new))
        for place, index in changed.items():
            if given_cells[index] is not None:
                cells[place] = given_cells[index]
        columns[given.name] = replace(column, cells=tuple(cells))
    reasons = {
        old.row_numbers[place]: new.left_out.get(new.row_numbers[index]) for place, index in changed.items()
    }
    left_out = {**{row: reason for row, reason in reasons.items() if reason}, **old.left_out}
    return replace(old, columns=tuple(columns.values()), left_out=left_out)


def _joint_source(old: Source, new: Source, deeds: str) -> Source:
    credits = [f"{source.name}: {source.credit}" for source in (old, new) if source.credit]
    return replace(
        old,
        name=old.name if new.name in old.file_names else old.name + NAME_JOINER + new.name,
        # With the user's own rows in it, the table is no longer an example that may be replaced unasked.
        credit="",
        edited=old.edited or new.edited or bool(old.credit or old.simulated),
        simulated=old.simulated or new.simulated,
        notes=tuple(
            dict.fromkeys(
                (*old.notes, *credits, f"“{new.name}” (SHA-256 {new.sha256}): {deeds}.", *new.notes)
            )
        ),
        doubts=tuple(dict.fromkeys((*old.doubts, *new.doubts))),
        description=tuple(dict.fromkeys((*old.description, *new.description))),
    )


def _grouped(table: Table, name: str) -> Table:
    """Return the table with this group for each row that has none."""
    old = table.find(GROUP.name)
    cells = tuple(
        cell_text(cell) or name.strip() or None for cell in (old.cells if old else [None] * len(table))
    )
    group = TableColumn(GROUP.name, "text", cells, None, old.header if old else "")
    return replace(table, columns=(group, *(column for column in table.columns if column is not old)))


def _aligned(old: Table, new: Table, value: str | None) -> Table:
    """Return the new test with its values under the name of the old one's."""
    old_values, new_values = ([column for _, column in likely_values(table)] for table in (old, new))
    if not old_values or not new_values:
        return new
    first = (value and old.find(value)) or old_values[0]
    alike = [column for column in new_values if quantity_of(column.unit) == quantity_of(first.unit)]
    second = next((column for column in alike if column.name == first.name), None) or next(iter(alike), None)
    if second is None:
        units = [
            f"in {UNITS[column.unit].symbol}" if column.unit else "without a unit"
            for column in (first, new_values[0])
        ]
        raise InputError(
            f"The project's values are {units[0]}, and the new ones {units[1]}. One analysis holds one quantity.",
            advice="Correct a unit, or replace the table.",
        )
    renamed = {first.name: f"{first.name} (2)", second.name: first.name}
    return replace(
        new,
        columns=tuple(replace(column, name=renamed.get(column.name, column.name)) for column in new.columns),
    )


def _with_entry_units(table: Table, value: str | None) -> Table:
    """Give entry ages with no unit that of their own test's values, which may differ from the joined table's."""
    outcome = table.find(value or "") or next((column for _, column in likely_values(table)), None)
    unit = outcome.unit if outcome else None
    columns = (
        replace(column, unit=column.unit or unit) if column.name in (ENTRY.name, AFTER.name) else column
        for column in table.columns
    )
    return replace(table, columns=tuple(columns))


def _apart_if_unlike(column: TableColumn, old: Table) -> TableColumn:
    """Rename an extra column that shares its header with an old one, but holds something else."""
    other = old.find(column.name)
    filled = other and other.filled and column.filled
    unlike = (
        other
        and filled
        and (other.kind != column.kind or quantity_of(other.unit) != quantity_of(column.unit))
    )
    return replace(column, name=f"{column.name} (new file)") if unlike else column


def _with_origins(table: Table) -> Table:
    """Give each row its place in the file as a column, since the rows are about to get new numbers."""
    old = table.find(ORIGIN)
    places = old.cells if old else [f"row {number}" for number in table.row_numbers]
    origins = TableColumn(
        ORIGIN, "text", tuple(f"{table.source.name}, {place}" for place in places), None, ORIGIN
    )
    return replace(table, columns=(*(column for column in table.columns if column is not old), origins))
