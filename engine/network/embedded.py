"""The profiles and tap controllers that a network file holds, as plain numbers. Nothing that it names is run."""

import json
import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

DRIVEN = ("load", "sgen", "storage", "gen")
QUANTITIES = ("p_mw", "q_mvar", "scaling", "p_factor", "q_factor")
TAP_NUMBERS = {"DiscreteTapControl": ("vm_lower_pu", "vm_upper_pu"), "ContinuousTapControl": ("vm_set_pu",)}
_SIMBENCH = {
    "load": ("load",),
    "storage": ("storage",),
    **dict.fromkeys(("sgen", "gen"), ("renewables", "powerplants")),
}
_FAULTS = (ValueError, TypeError, KeyError, IndexError, AttributeError, OverflowError)
Columns = Mapping[str, list[Any]]


@dataclass
class Embedded:
    series: list[list[float | None]] = field(default_factory=list)
    follows: list[tuple[str, int, str, int]] = field(default_factory=list)
    """A table, an element's index, one of `QUANTITIES`, and its place in `series`."""
    times: list[str] = field(default_factory=list)
    """The first two, as they were written; none where the steps are only numbered."""
    taps: list[dict[str, Any]] = field(default_factory=list)
    unused: list[str] = field(default_factory=list)
    """The kind of each controller in service that is not followed."""

    @classmethod
    def of(cls, saved: Mapping[str, Any]) -> "Embedded":
        """From a project file, which may have been edited."""
        found = cls([_numbers(one) for one in saved.get("series", ())])
        found.follows = [(str(t), int(i), str(q), int(s)) for t, i, q, s in saved.get("follows", ())]
        found.times, found.unused = ([str(one) for one in saved.get(key, ())] for key in ("times", "unused"))
        found.taps = [_tap(one["kind"], one) for one in saved.get("taps", ())]
        if any(
            t not in DRIVEN or q not in QUANTITIES or not 0 <= s < len(found.series)
            for t, _, q, s in found.follows
        ):
            raise ValueError("a profile belongs to nothing")
        return found

    @property
    def unused_text(self) -> str:
        return ", ".join(f"{n} × {kind}" for kind, n in Counter(self.unused).items())


def _bare(value: Any) -> Any:
    """Without pandapower's wrappers round numbers, arrays and objects."""
    while isinstance(value, dict) and "_object" in value:
        value = value["_object"]
        if isinstance(value, str) and value[:1] in "{[":
            value = json.loads(value)
    return value


def _listed(value: Any) -> list[Any]:
    value = _bare(value)
    return [_bare(one) for one in value] if isinstance(value, list) else [value]


def _numbers(cells: Any, factor: float = 1.0) -> list[float | None]:
    numbers = (math.nan if cell is None else factor * float(cell) for cell in cells)
    return [one if math.isfinite(one) else None for one in numbers]


def _columns(frame: Any) -> tuple[list[Any], dict[str, list[Any]]]:
    content = _bare(frame)
    return content["index"], dict(
        zip(map(str, content["columns"]), map(list, zip(*content["data"], strict=True)), strict=False)
    )


def _tap(kind: str, own: Mapping[str, Any]) -> dict[str, Any]:
    element = own.get("element") or own.get("trafotable") or "trafo"
    if element not in ("trafo", "trafo3w") or own["side"] not in ("hv", "mv", "lv"):
        raise ValueError("an unknown transformer")
    numbers = {name: float(_bare(own[name])) for name in (*TAP_NUMBERS[kind], "tol")}
    indices = [int(one) for one in _listed(own.get("element_index", own.get("tid")))]
    if not all(map(math.isfinite, numbers.values())):
        raise ValueError("no set point")
    return {"kind": kind, "element": element, "element_index": indices, "side": own["side"], **numbers}


def add_controllers(found: Embedded, table: Columns) -> None:
    objects = table.get("object") or table.get("controller") or []
    for wrapped, in_service in zip(objects, table.get("in_service") or [True] * len(objects), strict=False):
        kind = str(wrapped.get("_class"))[:60] if isinstance(wrapped, dict) else "controller"
        try:
            if not in_service:
                continue
            if kind in TAP_NUMBERS:
                found.taps.append(_tap(kind, _bare(wrapped)))
            elif kind == "ConstControl":
                _add_constant(found, _bare(wrapped))
            else:
                found.unused.append(kind)
        except _FAULTS:
            found.unused.append(kind)


def _add_constant(found: Embedded, own: Mapping[str, Any]) -> None:
    if own["data_source"] is None:
        return
    if (
        own["element"] not in DRIVEN
        or own["variable"] not in QUANTITIES[:3]
        or own["data_source"]["_class"] != "DFData"
    ):
        raise ValueError("not a profile of power")
    steps, columns = _columns(_bare(own["data_source"])["df"])
    indices, names = [int(one) for one in _listed(own["element_index"])], _listed(own["profile_name"])
    series = [_numbers(columns[str(name)], float(_bare(own.get("scale_factor", 1)))) for name in names]
    places = range(len(found.series), len(found.series) + len(series))
    pairs = list(zip(indices, list(places) * (len(indices) if len(series) == 1 else 1), strict=True))
    found.series += series
    found.follows += [(own["element"], index, own["variable"], place) for index, place in pairs]
    # pandas writes dates as text, or as milliseconds since 1970.
    if len(steps) > 1 and (isinstance(steps[0], str) or steps[0] > 1e10):
        found.times = [str(one) for one in steps[:2]]


def profile_tables(profiles: Any) -> dict[str, Columns]:
    """SimBench's `net.profiles`."""
    try:
        return {str(name): _columns(frame)[1] for name, frame in _bare(profiles).items()}
    except _FAULTS:
        return {}


def add_simbench(
    found: Embedded, profiles: Mapping[str, Columns], named: Iterator[tuple[str, int, str]]
) -> None:
    """`named` gives each element's table, index and profile. A profile multiplies the element's own power."""
    taken, places = {(table, index) for table, index, _, _ in found.follows}, dict[tuple[str, str], int]()
    for table, index, name in (one for one in named if one[:2] not in taken):
        wanted = (
            {"p_factor": f"{name}_pload", "q_factor": f"{name}_qload"}
            if table == "load"
            else {"p_factor": name}
        )
        for quantity, column in wanted.items():
            for source in (one for one in _SIMBENCH[table] if column in profiles.get(one, ())):
                if (source, column) not in places:
                    try:
                        found.series.append(_numbers(profiles[source][column]))
                    except _FAULTS:
                        continue
                    places[source, column] = len(found.series) - 1
                    found.times = found.times or [str(one) for one in profiles[source].get("time", ())[:2]]
                found.follows.append((table, index, quantity, places[source, column]))
                break
