"""Puts profiles and a case on a network: which series each element follows, and how strongly."""

import copy
import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandapower as pp
from pandapower.control import ContinuousTapControl, DiscreteTapControl

from cablelife.engine.network.columns import KINDS
from cablelife.engine.network.embedded import TAP_NUMBERS
from cablelife.engine.network.grid import Grid, quietly, text_of
from cablelife.engine.network.model.scaled_profiles import Drive, Quantity
from cablelife.engine.network.profiles import Profiles
from cablelife.engine.network.scenarios import Case
from cablelife.engine.phrases import count, listing, number

_WORDS = {
    "pv": r"pv|solar(park|farm|anlage|plant)?s?|photovolt\w*",
    "wind": r"wind(park|farm|turbine|power|kraft\w*|rad|energie\w*)?s?|wp|wt|wka|wea",
    "other": r"chp|bhkw|hydro(power)?|bio(gas|mass|masse)?\w{0,6}|diesel|gas|fuel|battery|motor",
}
_NOUNS = {"load": "load", "sgen": "static generator", "storage": "storage unit", "gen": "generator"}
_UNDRIVEN = ("motor", "ward", "xward", "asymmetric_load", "asymmetric_sgen")


@dataclass(frozen=True, eq=False)
class Loading:
    net: Any
    drive: Drive
    notes: list[str]


def load(grid: Grid, profiles: Profiles, case: Case, unmarked_kind: str = "pv") -> Loading:
    """`unmarked_kind` is for static generators whose type and name do not say what they are."""
    net = copy.deepcopy(grid.net)
    net.switch.loc[list(case.opened), "closed"] = False
    net.switch.loc[list(case.closed), "closed"] = True
    net.line.loc[list(case.lines_out), "in_service"] = False
    _add_tap_controllers(net, grid)
    marked = [
        _kind(kind) or _kind(name) for kind, name in zip(net.sgen["type"], net.sgen["name"], strict=True)
    ]
    kinds = {table: [table] * len(net[table]) for table in _NOUNS}
    kinds["sgen"] = [kind or unmarked_kind for kind in marked]
    factor_of = dict(zip(KINDS, case.factors, strict=True))
    factors = {table: [factor_of.get(kind, 1.0) for kind in kinds[table]] for table in kinds}
    for added in case.additions:
        table, create, sign = (
            ("load", pp.create_load, 1) if added.kind == "load" else ("sgen", pp.create_sgen, -1)
        )
        with quietly():
            create(
                net,
                added.bus,
                added.power_mw,
                sign * added.power_mw * math.tan(math.acos(added.power_factor)),
            )
        kinds[table].append(added.kind)
        factors[table].append(1.0)
    follows: dict[Quantity, np.ndarray] = {}
    amplitudes: dict[Quantity, np.ndarray] = {}
    notes: list[str] = []
    for table, row, _ in (one for one in profiles.targets if one[2] == "scaling"):
        # The profile takes the place of the network's own scaling.
        net[table].loc[row, "scaling"] = 1.0
    for table in _NOUNS:
        for column in ("p_mw",) if table == "gen" else ("p_mw", "q_mvar"):
            follows[table, column], absolute = _follows(profiles, table, column, kinds[table])
            amplitudes[table, column] = (
                np.where(absolute, 1, net[table][column].to_numpy(float)) * factors[table]
            )
            if column == "p_mw":
                constant = follows[table, column] == profiles.ones
                notes += _remarks(net[table], _NOUNS[table], constant, absolute)
    if fixed := [f"“{name}”" for name in _UNDRIVEN if name in net and net[name].in_service.any()]:
        notes.append(
            f"The network's {listing(fixed)} elements keep their power all year: no profile or scenario reaches them."
        )
    given = {kind for kind, row, _ in profiles.targets if row is None}
    if bare := {
        one.kind for one in case.additions if not given & {one.kind, "load" if one.kind == "load" else "sgen"}
    }:
        notes.append(
            f"The added plant runs at full power all year, unless the profiles get a column {listing(sorted(bare))}."
        )
    by_kind = any(kind in ("pv", "wind") for kind, _, _ in profiles.targets) or case.factors[1:] != (1, 1)
    if by_kind and (unmarked := marked.count("")):
        taken = {"pv": "PV", "wind": "wind"}.get(unmarked_kind, "neither PV nor wind")
        notes.append(
            f"The network does not give the kind of {count(unmarked, _NOUNS['sgen'])}: taken as {taken}."
        )
    notes += _kinds_by_name(grid) if by_kind else []
    return Loading(net, Drive(profiles.values, follows, amplitudes, _given(grid, profiles, case)), notes)


def _kinds_by_name(grid: Grid) -> list[str]:
    pairs = zip(grid.net.sgen["type"], grid.names("sgen"), strict=True)
    said = {"pv": "PV", "wind": "wind", "other": "neither PV nor wind"}
    named = [f"“{name}” as {said[_kind(name)]}" for kind, name in pairs if not _kind(kind) and _kind(name)]
    return [f"Going by their names, these generators are taken: {listing(named, 5)}."] * bool(named)


def _given(grid: Grid, profiles: Profiles, case: Case) -> tuple[np.ndarray, np.ndarray, np.ndarray] | None:
    given: dict[int | None, tuple[int, float]] = {}
    if grid.peaks_a is not None:
        shape = profiles.targets.get(("load", None, "factor"), profiles.ones)
        given = {row: (shape, peak_a) for row, peak_a in enumerate(grid.peaks_a.tolist())}
    given |= {row: (column, 1.0) for (table, row, _), column in profiles.targets.items() if table == "line"}
    if not given:
        return None
    columns, amplitudes = map(np.array, zip(*given.values(), strict=True))
    return (
        np.array(list(given)),
        columns,
        amplitudes * case.factors[0] * ~np.isin(np.array(list(given)), case.lines_out),
    )


def _add_tap_controllers(net: Any, grid: Grid) -> None:
    kinds = {"DiscreteTapControl": DiscreteTapControl, "ContinuousTapControl": ContinuousTapControl}
    for tap in grid.embedded.taps:
        own = {name: tap[name] for name in (*TAP_NUMBERS[tap["kind"]], "element", "side", "tol")}
        for row in (
            row for row, index in enumerate(grid.indices[tap["element"]]) if index in tap["element_index"]
        ):
            with quietly():
                kinds[tap["kind"]](net, row, **own)


def _kind(cell: Any) -> str:
    words = re.findall(r"[^\W\d_]+", text_of(cell).casefold())
    return next((kind for kind, form in _WORDS.items() if any(re.fullmatch(form, w) for w in words)), "")


def _follows(profiles: Profiles, table: str, column: str, kinds: list[str]) -> tuple[np.ndarray, np.ndarray]:
    """The most particular series for each element, and whether that series is a power, not a factor."""
    targets = profiles.targets
    follows, absolute = np.full(len(kinds), profiles.ones), np.zeros(len(kinds), dtype=bool)
    for row, kind in enumerate(kinds):
        wanted = (
            (table, row, column),
            (table, row, f"{column[0]}_factor"),
            (table, row, "scaling"),
            (table, row, "factor"),
            (kind, None, "factor"),
            (table, None, "factor"),
        )
        if target := next((one for one in wanted if one in targets), None):
            follows[row], absolute[row] = targets[target], target[2] == column
    return follows, absolute


def _remarks(table: Any, noun: str, constant: np.ndarray, absolute: np.ndarray) -> list[str]:
    active, scaling = table.in_service.to_numpy(bool), table.scaling.to_numpy(float)
    power_mw = table.p_mw.to_numpy(float) * scaling
    notes = []
    if silent := int((active & ~constant & (scaling == 0)).sum()):
        notes.append(
            f"The network gives {count(silent, noun)} a “scaling” of 0, so the profiles do nothing there."
        )
    if scaled := int((active & absolute & (scaling != 0) & (scaling != 1)).sum()):
        notes.append(
            f"The profiles' powers are multiplied by the network's “scaling” for {count(scaled, noun)}."
        )
    if (steady := active & constant & (power_mw != 0)).any():
        total = f"{number(power_mw[steady].sum())} MW"
        notes.append(
            f"There is no profile for {count(int(steady.sum()), noun)}: a constant {total} is assumed."
        )
    return notes
