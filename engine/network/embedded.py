"""This module reads a network file's profiles and tap controllers as plain numbers. Nothing that it names is run."""

import json
import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

PROFILED_TABLES = ("load", "sgen", "storage", "gen")
QUANTITIES = ("p_mw", "q_mvar", "scaling", "p_factor", "q_factor")
TAP_NUMBERS = {"DiscreteTapControl": ("vm_lower_pu", "vm_upper_pu"), "ContinuousTapControl": ("vm_set_pu",)}
_SIMBENCH_SOURCES = {
    "load": ("load",),
    "storage": ("storage",),
    **dict.fromkeys(("sgen", "gen"), ("renewables", "powerplants")),
}
_MALFORMED = (ValueError, TypeError, KeyError, IndexError, AttributeError, OverflowError)
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")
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
    unshared_steps: int = 0
    """How many steps are left out of `series`, because only some of the controllers' profiles have them."""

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
        return cls(series, follows, times, taps, unused, max(0, int(saved.get("unshared_steps", 0))))


class _Profile(NamedTuple):
    """This holds the series of one `ConstControl`, the labels of their steps, and the elements that follow them."""

    steps: list[Any]
    series: list[list[float | None]]
    follows: list[tuple[str, int, str, int]]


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
    turn = {name: float(controller.get(name, 0)) for name in ("level", "order")}
    if not all(map(math.isfinite, (*numbers.values(), *turn.values()))):
        raise ValueError("no set point")
    place = {"kind": kind, "element": element, "element_index": indices, "side": controller["side"]}
    if kind == "ContinuousTapControl":
        place["check_tap_bounds"] = bool(_unwrapped(controller.get("check_tap_bounds", True)))
    return {**place, **numbers, **turn}


def add_controllers(embedded: Embedded, table: Columns) -> None:
    """Add the tap controllers and the profiles in pandapower's table of controllers, and list the others as unused."""
    objects, profiles = table.get("object") or table.get("controller") or [], []
    in_service, levels, orders = (
        table.get(name) or [usual] * len(objects)
        for name, usual in (("in_service", True), ("level", 0), ("order", 0))
    )
    for wrapped, acts, level, order in zip(objects, in_service, levels, orders, strict=False):
        kind = str(wrapped.get("_class"))[:60] if isinstance(wrapped, dict) else "controller"
        if not _unwrapped(acts):
            continue
        try:
            # Of several levels, a controller has its last word at the highest.
            turn = {"level": max(map(float, _as_list(level))), "order": float(_unwrapped(order))}
            if kind in TAP_NUMBERS:
                embedded.taps.append(_tap_controller(kind, {**_unwrapped(wrapped), **turn}))
            elif kind != "ConstControl":
                embedded.unused.append(kind)
            elif profile := _const_control(_unwrapped(wrapped)):
                profiles.append((tuple(turn.values()), profile))
        except _MALFORMED:
            embedded.unused.append(kind)
    # Where two controllers set one value, the later in pandapower's order counts.
    _add_by_label(embedded, [profile for _, profile in sorted(profiles, key=lambda pair: pair[0])])


def _const_control(controller: Mapping[str, Any]) -> _Profile | None:
    """Return a controller's profile, or None if it has no data source and so changes nothing."""
    if (source := controller["data_source"]) is None:
        return None
    table, quantity = controller["element"], controller["variable"]
    if table not in PROFILED_TABLES or quantity not in QUANTITIES[:3] or source["_class"] != "DFData":
        raise ValueError("not a profile of power")
    steps, columns = _columns(_unwrapped(source)["df"])
    if not all(isinstance(step, int | float | str) for step in steps) or not steps:
        raise ValueError("steps with no plain labels")
    indices = list(map(int, _as_list(controller["element_index"])))
    names, factors = _as_list(controller["profile_name"]), _as_list(controller.get("scale_factor", 1))
    size = max(len(names), len(factors))
    pairs = zip(_repeated(names, size), _repeated(factors, size), strict=True)
    series = [_numbers(columns[str(name)], float(factor)) for name, factor in pairs]
    places = zip(indices, _repeated(list(range(size)), len(indices)), strict=True)
    return _Profile(steps, series, [(table, index, quantity, place) for index, place in places])


def _repeated(values: list[Any], size: int) -> list[Any]:
    return values * size if len(values) == 1 else values


def _add_by_label(embedded: Embedded, profiles: list[_Profile]) -> None:
    """Add the profiles on the steps that they share. As in `DFData`, a step goes by its label and not its place."""
    if not profiles:
        return
    shared, taken = set(profiles[0].steps), []
    for profile in profiles:
        if shared.isdisjoint(profile.steps):
            embedded.unused.append("ConstControl whose steps the others do not have")
        else:
            shared.intersection_update(profile.steps)
            taken.append(profile)
    first = taken[0].steps
    # A local time stands twice when the clocks go back, so profiles with the very same labels are kept whole.
    alike = all(profile.steps == first for profile in taken)
    steps = first if alike else [step for step in dict.fromkeys(first) if step in shared]
    order = list(range(len(steps)))
    dated_text = all(isinstance(step, str) and _ISO_DATE.match(step) for step in steps)
    if dated_text or not any(isinstance(step, str) for step in steps):
        order.sort(key=steps.__getitem__)
    steps = [steps[place] for place in order]
    for profile in taken:
        by_label = {step: row for row, step in enumerate(profile.steps)}
        rows, start = order if alike else [by_label[step] for step in steps], len(embedded.series)
        embedded.series += [[values[row] for row in rows] for values in profile.series]
        embedded.follows += [
            (table, index, what, start + place) for table, index, what, place in profile.follows
        ]
    embedded.unshared_steps = len({step for profile in taken for step in profile.steps} - shared)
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
