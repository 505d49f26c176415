"""This module reads a pandapower file as tables of numbers and text.

pandapower's own readers import the modules and open the paths that a file names. Here a file is only ever
parsed, and whatever is not a table cell or a scalar is dropped.
"""

import io
import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from cablelife.engine.errors import InputError
from cablelife.engine.network.embedded import (
    PROFILED_TABLES,
    Columns,
    Embedded,
    add_controllers,
    add_simbench_profiles,
    simbench_profile_tables,
)
from cablelife.engine.phrases import count, listing

Scalar = bool | int | float | str | None

_ELEMENTS = (
    *("bus", "line", "switch", "trafo", "trafo3w", "impedance", "ext_grid", "gen", "sgen", "load", "storage"),
    *("motor", "asymmetric_load", "asymmetric_sgen", "shunt", "ward", "xward", "dcline"),
    *("svc", "ssc", "tcsc"),
    *("vsc", "vsc_stacked", "vsc_bipolar", "bus_dc", "line_dc", "source_dc", "load_dc"),
    *("trafo_characteristic_table", "shunt_characteristic_table", "q_capability_curve_table"),
)
_PARAMETERS = ("name", "version", "format_version", "f_hz", "sn_mva", "sn_kva")
_OPTIONS = (
    *("calculate_voltage_angles", "trafo_model", "trafo3w_losses", "voltage_depend_loads", "switch_rx_ratio"),
    *("enforce_q_lims", "enforce_p_lims", "distributed_slack", "consider_line_temperature"),
    "neglect_open_switch_branches",
)
_BOOKKEEPING = ("dtypes", "parameters", "std_types", "converged", "OPF_converged", "index_names")
_READ_ELSEWHERE = ("controller", "q_capability_characteristic")
_PICKLE_ADVICE = (
    'If you trust it, convert it in Python with pandapower.to_json(pandapower.from_pickle("net.p"), "net.json"), '
    "and open the JSON file."
)


class NotANetworkError(InputError):
    """The file is not meant as a network at all, so it may still be a table of another kind."""

    def __init__(self, message: str = "it is neither a pandapower network nor a list of cables.") -> None:
        super().__init__(message)


@dataclass(frozen=True)
class PlainTable:
    """A plain table holds the index and the columns of a pandapower table as lists."""

    index: list[Any]
    columns: dict[str, list[Any]]


@dataclass(frozen=True)
class PlainNetwork:
    """A plain network holds a file's tables, still in the format of the pandapower version that wrote it.

    The fields' names, and those of `PlainTable`, are keys in the project file.
    """

    parameters: dict[str, Scalar] = field(default_factory=dict)
    options: dict[str, Scalar] = field(default_factory=dict)
    tables: dict[str, PlainTable] = field(default_factory=dict)
    shapes: dict[str, dict[str, list[list[float]]]] = field(default_factory=dict)
    """For `bus` and `line`: the points of each index that has any."""
    notes: list[str] = field(default_factory=list)
    """What was left out. The project file keeps these as sentences, and `build_grid` makes notes of them."""
    embedded: Embedded = field(default_factory=Embedded)

    def as_text(self) -> str:
        """Return the JSON text that a project keeps of its network."""
        return json.dumps(self, default=vars, separators=(",", ":"), allow_nan=False)

    @classmethod
    def from_text(cls, text: str) -> "PlainNetwork":
        """Return the network that `as_text` wrote. A project file can be edited, so it is sifted like any other."""
        try:
            saved = json.loads(text)
            entries = {name: PlainTable(**frame) for name, frame in saved["tables"].items()}
            plain = sift_entries({**saved["parameters"], **entries, "user_pf_options": saved["options"]})
            for name in plain.shapes:
                plain.shapes[name] = {key: _points(shape) for key, shape in saved["shapes"][name].items()}
            plain.notes.extend(map(str, saved["notes"]))
            return replace(plain, embedded=Embedded.from_saved(saved.get("embedded", {})))
        except (ValueError, TypeError, KeyError, AttributeError, RecursionError, OverflowError):
            raise InputError(
                "The network in this project is damaged.", advice="Open its file again."
            ) from None


def parse_network(data: bytes, suffix: str = "") -> PlainNetwork:
    """Return the network in a JSON file or a workbook. A refusal completes “The file cannot be used:”."""
    if data[:1] == b"\x80" or suffix.lower() in (".p", ".pkl", ".pickle"):
        raise InputError(
            "it is a Python pickle, which can run any program when it is opened.", advice=_PICKLE_ADVICE
        )
    if not data.strip():
        raise InputError("it is empty.")
    is_workbook = data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))
    try:
        return sift_entries(_workbook_entries(data) if is_workbook else _json_entries(data))
    except RecursionError:
        raise NotANetworkError from None


def _json_entries(data: bytes) -> dict[str, Any]:
    try:
        try:
            content = json.loads(data)
        except UnicodeDecodeError:
            content = json.loads(data.decode("cp1252", "replace"))
        if isinstance(content, dict) and "_object" in content:
            content = content["_object"]
        if isinstance(content, str):
            content = json.loads(content)
    except ValueError as error:
        if isinstance(error, json.JSONDecodeError) and error.doc.lstrip()[:1] == "{":
            place = f"line {error.lineno}, column {error.colno}"
            raise InputError(f"its JSON is cut short or garbled at {place}.") from None
        raise NotANetworkError from None
    if not isinstance(content, dict):
        raise NotANetworkError
    entries = {name: _json_entry(name, value) for name, value in content.items() if name[:1] != "_"}
    return {**entries, **_parameters(entries.get("parameters"))}


def _json_entry(name: str, value: Any) -> Any:
    is_no_table = name in ("user_pf_options", "std_types", "profiles") or name.startswith("res_")
    if is_no_table or not isinstance(value, dict):
        return value
    try:
        if value.get("_class") in ("DataFrame", "GeoDataFrame"):
            inner = value["_object"]
            return _frame(json.loads(inner) if isinstance(inner, str) else inner)
        # Before version 1.6 a table was a bare mapping from column to index to value.
        return value if "_class" in value else _frame(value)
    except (ValueError, TypeError, KeyError, AttributeError):
        if name in _ELEMENTS:
            raise InputError(f"its table “{name}” is damaged, or refers to another file.") from None
        return value


def _frame(content: dict[str, Any]) -> PlainTable:
    if isinstance(content.get("data"), list):
        rows = [dict(zip(content["columns"], row, strict=True)) for row in content["data"]]
        return PlainTable(
            list(content["index"]), {str(c): [row[c] for row in rows] for c in content["columns"]}
        )
    if isinstance(features := content.get("features"), list):
        return PlainTable([item["id"] for item in features], {"geo": [item["geometry"] for item in features]})
    index = list(dict.fromkeys(key for cells in content.values() for key in cells))
    return PlainTable(index, {name: [cells.get(key) for key in index] for name, cells in content.items()})


def _workbook_entries(data: bytes) -> dict[str, Any]:
    from python_calamine import CalamineError, CalamineWorkbook

    entries: dict[str, Any] = {}
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        for name in book.sheet_names:
            head, *rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False) or [[]]
            cells = [[None if cell == "" else cell for cell in row] for row in rows if set(row) != {""}]
            columns = {str(title): [row[i] for row in cells] for i, title in enumerate(head) if i and title}
            entries[name] = PlainTable([row[0] for row in cells], columns)
    except CalamineError:
        raise InputError("it is a damaged or password-protected workbook, or none at all.") from None
    options = _parameters(entries.get("user_pf_options"))
    return {**entries, **_parameters(entries.get("parameters")), "user_pf_options": options}


def _parameters(frame: Any) -> dict[str, Any]:
    if not isinstance(frame, PlainTable) or not frame.index:
        return {}
    if "parameter" in frame.columns:
        return dict(zip(map(str, frame.index), frame.columns["parameter"], strict=True))
    return {name: cells[0] for name, cells in frame.columns.items()}


def sift_entries(entries: dict[str, Any], profiles: Mapping[str, Columns] | None = None) -> PlainNetwork:
    """Return a network of the known tables and scalars among a file's entries, and say what is left out.

    `profiles` are SimBench's, where they do not come among the entries.
    """
    if not isinstance(entries.get("bus"), PlainTable):
        raise NotANetworkError
    for name, plural in (("bus", "buses"), ("line", "lines")):
        if not getattr(entries.get(name), "index", None):
            raise InputError(f"it has no {plural}.")
    plain = PlainNetwork({name: _scalar(entries[name]) for name in _PARAMETERS if name in entries})
    for name in _ELEMENTS:
        frame = entries.get(name)
        if frame is not None and not isinstance(frame, PlainTable):
            raise InputError(f"its table “{name}” is damaged.")
        if frame and frame.index:
            columns = {c: list(map(_scalar, cells)) for c, cells in frame.columns.items() if c != "geo"}
            if any(len(cells) != len(frame.index) for cells in columns.values()):
                raise InputError(f"its table “{name}” is damaged.")
            plain.tables[name] = PlainTable([_whole_index(label, name) for label in frame.index], columns)
    for name in ("bus", "line"):
        geodata = entries.get(f"{name}_geodata")
        frames = [entries[name], geodata] if isinstance(geodata, PlainTable) else [entries[name]]
        plain.shapes[name] = {index: points for frame in frames for index, points in _shapes(frame) if points}
    options = entries.get("user_pf_options")
    options = options if isinstance(options, dict) else {}
    plain.options.update({name: _scalar(options[name]) for name in _OPTIONS if name in options})
    if isinstance(controllers := entries.get("controller"), PlainTable):
        add_controllers(plain.embedded, controllers.columns)
    profiles = profiles or simbench_profile_tables(entries.get("profiles"))
    add_simbench_profiles(plain.embedded, profiles, _named_profiles(plain))
    entries = {name: value for name, value in entries.items() if name != "profiles" or not profiles}
    plain.notes.extend(_left_out_texts(entries, [name for name in options if name not in _OPTIONS]))
    return plain


def _named_profiles(plain: PlainNetwork) -> Iterator[tuple[str, int, str]]:
    for name in (name for name in PROFILED_TABLES if name in plain.tables):
        frame = plain.tables[name]
        pairs = zip(frame.index, frame.columns.get("profile", ()), strict=False)
        yield from ((name, index, profile) for index, profile in pairs if isinstance(profile, str))


def _left_out_texts(entries: dict[str, Any], options: list[str]) -> Iterator[str]:
    others = []
    for name, value in entries.items():
        known = name in (*_ELEMENTS, *_PARAMETERS, *_BOOKKEEPING, *_READ_ELSEWHERE, "user_pf_options")
        if known or name.startswith("res_") or name.endswith(("_std_types", "_geodata")):
            continue
        rows = len(value.index) if isinstance(value, PlainTable) else None
        if rows or (rows is None and value):
            others.append(f"“{name}”" + (f" ({count(rows, 'row')})" if rows else ""))
    tables = (entries.get("trafo"), entries.get("trafo3w"))
    if any(True in table.columns.get("tap_dependent_impedance", ()) for table in tables if table):
        yield "Transformer impedances that depend on the tap are not read: the rated impedances are used."
    if others:
        yield f"Left out of the network file: {listing(others, 20)}."
    if options:
        yield f"Power-flow options in the network file that are not used: {listing(options, 20)}."


def _scalar(value: Any) -> Scalar:
    if isinstance(value, dict) and value.get("_module") == "numpy":
        value = value.get("_object")
        if isinstance(value, str):
            try:
                value = json.loads(value.lower())
            except ValueError:
                return None
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if isinstance(value, bool | int | str) else None


def _whole_index(label: Any, table: str) -> int:
    try:
        if float(label).is_integer():
            return label if isinstance(label, int) else int(float(label))
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"its table “{table}” has the index “{label}”, which is not a whole number.")


def _shapes(frame: PlainTable) -> Iterator[tuple[str, list[list[float]]]]:
    """Yield each index with its points, in any form that pandapower has used. Bad ones are only left off the map."""
    for row, label in enumerate(frame.index):
        cells = {name: column[row] for name, column in frame.columns.items()}
        numbered = [[cells[f"x{i}"], cells.get(f"y{i}")] for i in range(len(cells)) if f"x{i}" in cells]
        forms = (cells.get("geo"), [cells.get("x"), cells.get("y")], cells.get("coords"), numbered)
        yield str(label).removesuffix(".0"), next(filter(None, map(_points, forms)), [])


def _points(value: Any) -> list[list[float]]:
    if isinstance(value, str):
        try:
            return _points(json.loads(value))
        except ValueError:
            return []
    if isinstance(value, dict):
        return _points(value.get("coordinates", value.get("_object")))
    if not isinstance(value, list):
        return []
    if len(value) >= 2 and all(type(item) in (int, float) for item in value[:2]):
        return [[float(value[0]), float(value[1])]] if all(abs(item) < 1e12 for item in value[:2]) else []
    return [point for item in value for point in _points(item)]
