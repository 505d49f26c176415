"""This module reads a network file's profiles and tap controllers as plain numbers. Nothing that it names is run."""

import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

PROFILED_TABLES = ("load", "sgen", "storage", "gen")
QUANTITIES = ("p_mw", "q_mvar", "scaling", "p_factor", "q_factor")
TAP_NUMBERS = {"DiscreteTapControl": ("vm_lower_pu", "vm_upper_pu"), "ContinuousTapControl": ("vm_set_pu",)}
_SIMBENCH_SOURCES = {
    "load": ("load",),
    "storage": ("storage",),
    **dict.fromkeys(("sgen", "gen"), ("renewables", "powerplants")),
}
_MALFORMED = (ValueError, TypeError, KeyError, IndexError, AttributeError, OverflowError)
Columns = Mapping[str, list[Any]]


@dataclass
class Embedded:
    """This holds a network file's profiles and tap controllers. The fields' names are keys in the project file."""

    series: list[list[float | None]] = field(default_factory=list)
    follows: list[tuple[str, int, str, int]] = field(default_factory=list)
    """A table, an element's index, one of `QUANTITIES`, and its place in `series`."""
    times: list[str] = field(default_factory=list)
    """The first two times, as they were written. There are none where the steps are only numbered."""
    taps: list[dict[str, Any]] = field(default_factory=list)
    unused: list[str] = field(default_factory=list)
    """The kind of each controller in service that is not followed."""

    @classmethod
    def from_saved(cls, saved: Mapping[str, Any]) -> "Embedded":
        """Return what a project file holds, with every value checked, since the file may have been edited."""
        series = [_numbers(cells) for cells in saved.get("series", ())]
        follows = [(str(t), int(i), str(q), int(s)) for t, i, q, s in saved.get("follows", ())]
        for table, _, quantity, place in follows:
            if table not in PROFILED_TABLES or quantity not in QUANTITIES or not 0 <= place < len(series):
                raise ValueError("a profile belongs to nothing")
        times, unused = (list(map(str, saved.get(key, ()))) for key in ("times", "unused"))
        taps = [_tap_controller(tap["kind"], tap) for tap in saved.get("taps", ())]
        return cls(series, follows, times, taps, unused)


def _unwrapped(value: Any) -> Any:
    """Return a value without pandapower's wrappers round numbers, arrays and objects."""
    while isinstance(value, dict) and "_object" in value:
        value = value["_object"]
        if isinstance(value, str) and value[:1] in "{[":
            value = json.loads(value)
    return value


def _as_list(value: Any) -> list[Any]:
    value = _unwrapped(value)
    return [_unwrapped(item) for item in value] if isinstance(value, list) else [value]


def _numbers(cells: Any, factor: float = 1.0) -> list[float | None]:
    numbers = (math.nan if cell is None else factor * float(cell) for cell in cells)
    return [number if math.isfinite(number) else None for number in numbers]


def _columns(frame: Any) -> tuple[list[Any], dict[str, list[Any]]]:
    content = _unwrapped(frame)
    return content["index"], dict(
        zip(map(str, content["columns"]), map(list, zip(*content["data"], strict=True)), strict=False)
    )


def _tap_controller(kind: str, controller: Mapping[str, Any]) -> dict[str, Any]:
    element = controller.get("element") or controller.get("trafotable") or "trafo"
    if element not in ("trafo", "trafo3w") or controller["side"] not in ("hv", "mv", "lv"):
        raise ValueError("an unknown transformer")
    numbers = {name: float(_unwrapped(controller[name])) for name in (*TAP_NUMBERS[kind], "tol")}
    indices = list(map(int, _as_list(controller.get("element_index", controller.get("tid")))))
    if not all(map(math.isfinite, numbers.values())):
        raise ValueError("no set point")
    return {"kind": kind, "element": element, "element_index": indices, "side": controller["side"], **numbers}


def add_controllers(embedded: Embedded, table: Columns) -> None:
    """Add the tap controllers and the profiles in pandapower's table of controllers, and list the others as unused."""
    objects = table.get("object") or table.get("controller") or []
    for wrapped, in_service in zip(objects, table.get("in_service") or [True] * len(objects), strict=False):
        kind = str(wrapped.get("_class"))[:60] if isinstance(wrapped, dict) else "controller"
        if not in_service:
            continue
        try:
            if kind in TAP_NUMBERS:
                embedded.taps.append(_tap_controller(kind, _unwrapped(wrapped)))
            elif kind == "ConstControl":
                _add_const_control(embedded, _unwrapped(wrapped))
            else:
                embedded.unused.append(kind)
        except _MALFORMED:
            embedded.unused.append(kind)


def _add_const_control(embedded: Embedded, controller: Mapping[str, Any]) -> None:
    if (source := controller["data_source"]) is None:
        return
    table, quantity = controller["element"], controller["variable"]
    if table not in PROFILED_TABLES or quantity not in QUANTITIES[:3] or source["_class"] != "DFData":
        raise ValueError("not a profile of power")
    steps, columns = _columns(_unwrapped(source)["df"])
    indices = list(map(int, _as_list(controller["element_index"])))
    factor = float(_unwrapped(controller.get("scale_factor", 1)))
    series = [_numbers(columns[str(name)], factor) for name in _as_list(controller["profile_name"])]
    places = range(len(embedded.series), len(embedded.series) + len(series))
    pairs = list(zip(indices, list(places) * (len(indices) if len(series) == 1 else 1), strict=True))
    embedded.series += series
    embedded.follows += [(table, index, quantity, place) for index, place in pairs]
    # pandas writes dates as text, or as milliseconds since 1970.
    if len(steps) > 1 and (isinstance(steps[0], str) or steps[0] > 1e10):
        embedded.times = list(map(str, steps[:2]))


def simbench_profile_tables(profiles: Any) -> dict[str, Columns]:
    """Return the columns of each table in SimBench's `net.profiles`, or nothing if they are absent or malformed."""
    try:
        return {str(name): _columns(frame)[1] for name, frame in _unwrapped(profiles).items()}
    except _MALFORMED:
        return {}


def add_simbench_profiles(
    embedded: Embedded, profiles: Mapping[str, Columns], named: Iterator[tuple[str, int, str]]
) -> None:
    """Add the SimBench profile that each element names, as a factor on its power, unless it has a controller.

    `named` gives each element's table, index and profile.
    """
    taken, places = {(table, index) for table, index, _, _ in embedded.follows}, dict[tuple[str, str], int]()
    for table, index, name in (element for element in named if element[:2] not in taken):
        of_load = {"p_factor": f"{name}_pload", "q_factor": f"{name}_qload"}
        for quantity, column in (of_load if table == "load" else {"p_factor": name}).items():
            for source in (key for key in _SIMBENCH_SOURCES[table] if column in profiles.get(key, ())):
                if (source, column) not in places:
                    try:
                        embedded.series.append(_numbers(profiles[source][column]))
                    except _MALFORMED:
                        continue
                    places[source, column] = len(embedded.series) - 1
                    embedded.times = embedded.times or list(map(str, profiles[source].get("time", ())[:2]))
                embedded.follows.append((table, index, quantity, places[source, column]))
                break
