"""This module builds a checked pandapower network from plain tables."""

import copy
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np
import pandapower as pp
import pandas as pd
from pandapower.control.util.auxiliary import create_q_capability_characteristics_object

from cablelife.engine.errors import InputError
from cablelife.engine.names import NameList
from cablelife.engine.network.embedded import Embedded
from cablelife.engine.network.model.quiet import quietly
from cablelife.engine.network.pandapower_file import PlainNetwork, PlainTable
from cablelife.engine.notes import Note
from cablelife.engine.phrases import count, listing

_NEEDED = {
    "bus": ("vn_kv",),
    "line": ("from_bus", "to_bus", "length_km", "r_ohm_per_km", "x_ohm_per_km", "c_nf_per_km", "parallel"),
    "switch": ("bus", "element", "closed"),
    "trafo": ("hv_bus", "lv_bus", "sn_mva", "vn_hv_kv", "vn_lv_kv", "vk_percent", "vkr_percent"),
    "ext_grid": ("bus", "vm_pu"),
    "gen": ("bus", "p_mw", "vm_pu", "scaling"),
    **dict.fromkeys(("load", "sgen", "storage"), ("bus", "p_mw", "q_mvar", "scaling")),
}
_POSITIVE = (("bus", "vn_kv"), ("line", "length_km"), ("line", "parallel"))
_DEFAULTS = {
    **dict.fromkeys(("scaling", "parallel", "df", "slack_weight"), 1),
    **dict.fromkeys(("g_us_per_km", "z_ohm", "va_degree", "shift_degree"), 0),
    **{f"const_{part}_{power}_percent": 0 for part in "zi" for power in "pq"},
    "in_service": True,
}
_BUS_COLUMNS = ["bus", "from_bus", "to_bus", "hv_bus", "mv_bus", "lv_bus"]
_SWITCHED = {"b": "bus", "l": "line", "t": "trafo", "t3": "trafo3w"}
_FLAGS = {"true": True, "false": False, "1": True, "0": False, "1.0": True, "0.0": False}


@dataclass(frozen=True, eq=False)
class Grid:
    """A grid is a checked pandapower network, with what else its file or its cable list said."""

    net: Any
    """It is never changed. Every table is numbered from 0, since pandapower sizes arrays by the largest index."""
    indices: Mapping[str, Sequence[int]]
    """The file's own index of each row of each table."""
    shapes: Mapping[str, Mapping[str, list[list[float]]]]
    """For `bus` and `line`: the points on the map of each index that has any."""
    notes: Sequence[Note]
    doubts: Sequence[Note] = ()
    """Why the currents may be off. They stand in the answer."""
    embedded: Embedded = field(default_factory=Embedded)
    from_list: bool = False
    """Whether it was built from the cable register, and not read from a file."""
    peaks_a: np.ndarray | None = None
    """Each line's own peak current, where there is no power flow to give it."""
    has_line_ends: bool = True
    """Whether the lines' ends are known."""

    @property
    def line_voltages_kv(self) -> np.ndarray:
        """Return each line's voltage between phases."""
        line = self.net.line
        return np.asarray(line.voltage_kv if self.from_list else self.net.bus.vn_kv.to_numpy()[line.from_bus])

    def names(self, table: str) -> list[str]:
        """Return the name in each row of a table, which is empty for an element without one."""
        return [text_of(name) for name in self.net[table]["name"]]

    def rows_matching(self, table: str, text: str) -> list[int]:
        """Return the row that has this index in the file or, failing that, the rows with this name."""
        wanted = text.strip()
        numbered = [row for row, index in enumerate(self.indices[table]) if str(index) == wanted]
        return numbered or NameList(self.names(table)).places(wanted)

    def row_of(self, table: str, text: str) -> int:
        """Return the one row with this index or name. A refusal continues a sentence that names the place."""
        rows = self.rows_matching(table, text)
        if not rows:
            raise InputError(f"the network has no {table} with the index or name “{text}”.")
        if len(rows) > 1:
            indices = listing([str(self.indices[table][row]) for row in rows])
            raise InputError(f"“{text}” is the name of {table} {indices}.", advice="Give the index instead.")
        return rows[0]


def text_of(cell: Any) -> str:
    """Return a cell of a pandapower table as text: empty if it is missing, and with no ".0" on a whole number."""
    if pd.isna(cell):
        return ""
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell).strip()


def build_grid(plain: PlainNetwork) -> Grid:
    """Return a plain network in today's format, checked. A refusal completes “The file cannot be used:”."""
    with quietly():
        empty = empty_network()
        net, notes = _converted(plain, empty)
        for name in plain.tables:
            if name in empty:
                net[name] = _typed(name, net[name], empty[name])
        _add_reactive_curves(net)
        _check(net)
        indices = _renumber(net)
    net.user_pf_options = dict(plain.options)
    not_read = [Note.caution("not_read", fact) for fact in plain.notes]
    notes = [*not_read, *notes, *_ignored_tap_notes(net, indices)]
    return Grid(
        net, indices, plain.shapes, notes, list(_doubts(net, indices, plain.embedded)), plain.embedded
    )


def _add_reactive_curves(net: Any) -> None:
    """Make anew, from the file's table of numbers, the objects that pandapower needs for reactive-power curves."""
    if len(net.get("q_capability_curve_table", ())):
        try:
            create_q_capability_characteristics_object(net)
        except Exception as error:
            raise InputError(f"its reactive-power curves cannot be read ({error!r}).") from error


def _doubts(net: Any, indices: Mapping[str, Sequence[int]], embedded: Embedded) -> Iterator[Note]:
    tables = (net[name][net[name].in_service] for name in ("asymmetric_load", "asymmetric_sgen"))
    if uneven := sum(
        int((table[["p_a_mw", "p_b_mw", "p_c_mw"]].nunique(axis=1) > 1).sum()) for table in tables
    ):
        yield Note.doubt(
            "unbalanced",
            f"The currents may be far too low: the network has {count(uneven, 'unbalanced load')}, and is calculated "
            "as balanced. One phase can carry much more.",
        )
    controlled = [(table, index) for table, index, _, _ in embedded.follows]
    controlled += [(tap["element"], index) for tap in embedded.taps for index in tap["element_index"]]
    present = {(table, index) for table, labels in indices.items() for index in labels}
    absent = [f"controller of a missing {table}" for table, _ in sorted(set(controlled) - present)]
    if unused := Counter([*embedded.unused, *absent]):
        parts = ", ".join(f"{amount} × {kind}" for kind, amount in unused.items())
        fact = f"The currents may be off, since these parts of the network file are not followed: {parts}."
        yield Note.doubt("parts_not_followed", fact)


@cache
def empty_network() -> Any:
    """Return a shared empty network, never to be changed. Making one takes as long as a month of power flow."""
    return pp.create_empty_network(add_stdtypes=False)


def _converted(plain: PlainNetwork, empty: Any) -> tuple[Any, list[Note]]:
    """Return the network in the installed pandapower's format, with a note if a newer version saved it."""
    net = copy.deepcopy(empty)
    given = {name: value for name, value in plain.parameters.items() if value is not None}
    in_kw = any("p_kw" in frame.columns for frame in plain.tables.values())
    # A workbook may have lost its parameters; the columns still tell the units.
    modern = "tap_changer_type" in plain.tables.get("trafo", PlainTable([], {})).columns
    version = str(given.pop("version", "1.6" if in_kw else "3.0.0" if modern else "2.0.0"))
    net.update({"format_version": version, **given, "version": version})
    net.format_version = str(net.format_version)
    if version.startswith(("0.", "1.")) or version == "1":
        for name in ("sgen", "gen"):
            net[name] = empty[name].rename(
                columns=lambda c: c.replace("_mw", "_kw").replace("_mvar", "_kvar")
            )
    for name, frame in plain.tables.items():
        if len(set(frame.index)) < len(frame.index):
            raise InputError(f"its table “{name}” uses an index twice.")
        columns = {c: [np.nan if v is None else v for v in cells] for c, cells in frame.columns.items()}
        net[name] = pd.DataFrame(columns, index=frame.index)
        _settle_flags(net[name], empty.get(name))
        if name in ("bus", "line", "bus_dc", "line_dc"):
            net[name]["geo"] = None
    try:
        net.f_hz = float(net.f_hz)
        pp.convert_format(net, donot_open_newer=False)
        net.sn_mva = float(net.sn_mva)
    except Exception as error:
        raise InputError(f"pandapower cannot bring it up from version {version} ({error!r}).") from error
    if not (net.f_hz > 0 and net.sn_mva > 0):
        raise InputError("its frequency and its base power must be above 0.")
    newer = net.format_version != empty.format_version and _release(version) > _release(empty.version)
    fact = f"The network was saved by pandapower {version} and is read as {empty.version} would read it."
    return net, [Note.caution("newer_version", fact)] if newer else []


def _release(version: str) -> list[int]:
    return [int(part) for part in version.split(".")[:2] if part.isdigit()]


def _settle_flags(table: Any, empty: Any) -> None:
    """Settle yes and no before pandapower's conversion, to which any text and any empty cell is a yes."""
    for column in () if empty is None else table.columns.intersection(empty.columns):
        if pd.api.types.is_bool_dtype(empty[column]) and table[column].dtype != bool:
            flags = table[column].astype(str).str.lower().map(_FLAGS)
            if (bad := flags.isna() & (table[column].notna() | (column == "closed"))).any():
                index = table.index[bad][0]
                raise InputError(f"“{column}” at index {index} is neither true nor false.")
            table[column] = flags.fillna(column == "in_service").astype(bool)


def _typed(name: str, table: Any, empty: Any) -> Any:
    """Return a table with all the columns of pandapower's empty one, each in its proper type."""
    for column in _NEEDED.get(name, ()):
        if column not in table and column not in _DEFAULTS:
            raise InputError(f"its table “{name}” has no column “{column}”.")
    for column, dtype in empty.dtypes.items():
        is_flag = pd.api.types.is_bool_dtype(dtype)
        if column not in table:
            table[column] = _DEFAULTS.get(column, False if is_flag else np.nan)
        if is_flag:
            table[column] = table[column].astype(bool)
        elif pd.api.types.is_numeric_dtype(dtype):
            numbers = pd.to_numeric(table[column], errors="coerce")
            bad = numbers.isna() & (table[column].notna() | (column in _NEEDED.get(name, ())))
            if bad.any():
                raise InputError(f"“{column}” of {name} {table.index[bad][0]} is not a number.")
            table[column] = numbers.astype(float) if dtype.kind == "f" else numbers
        else:
            table[column] = table[column].astype(object).where(table[column].notna(), None)
    return table


def _check(net: Any) -> None:
    for name, column in _POSITIVE:
        if (bad := (net[name][column] <= 0) & (net[name].in_service | (column != "length_km"))).any():
            raise InputError(f"“{column}” of {name} {net[name].index[bad][0]} must be above 0.")
    if not (net.ext_grid.in_service.any() or (net.gen.slack & net.gen.in_service).any()):
        raise InputError("nothing feeds it. It needs an external grid or a slack generator in service.")


def _renumber(net: Any) -> dict[str, list[int]]:
    """Number every table's rows from 0, mend the references to them, and return the indices that they had."""
    tables = [name for name, table in net.items() if isinstance(table, pd.DataFrame) and "name" in table]
    for name in tables:
        for column in net[name].columns.intersection(_BUS_COLUMNS):
            net[name][column] = _referenced_rows(net, "bus", net[name][column], name)
    if (bad := ~net.switch.et.isin(list(_SWITCHED))).any():
        raise InputError(f"switch {net.switch.index[bad][0]} does not say what kind of element it switches.")
    rows = np.zeros(len(net.switch), dtype=np.int64)
    for letter, name in _SWITCHED.items():
        chosen = (net.switch.et == letter).to_numpy()
        rows[chosen] = _referenced_rows(net, name, net.switch.element[chosen], "switch")
    net.switch["element"] = rows
    indices = {name: net[name].index.tolist() for name in tables}
    for name in tables:
        if name != "bus_dc":
            net[name] = net[name].reset_index(drop=True)
    return indices


def _referenced_rows(net: Any, table: str, references: Any, owner: str) -> np.ndarray:
    rows: np.ndarray = net[table].index.get_indexer(references).astype(np.int64)
    if (rows < 0).any():
        first = int(np.argmin(rows))
        target = f"{table} {text_of(references.iloc[first])}"
        raise InputError(f"{owner} {references.index[first]} is connected to {target}, which does not exist.")
    return rows


def _ignored_tap_notes(net: Any, indices: Mapping[str, Sequence[int]]) -> Iterator[Note]:
    for name in ("trafo", "trafo3w"):
        table = net[name]
        moved = (table.tap_pos - table.tap_neutral).fillna(0) != 0
        if rows := np.flatnonzero(moved & table.tap_changer_type.isna() & table.in_service).tolist():
            yield Note.caution(
                "ignored_taps",
                f"The tap position of {count(len(rows), 'transformer')} has no effect, since pandapower "
                f"needs a “tap_changer_type” for that: {name} {listing([str(indices[name][r]) for r in rows])}.",
            )
