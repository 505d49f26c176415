"""This module puts profiles and a case on a network: which series each element follows, and how strongly."""

import copy
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandapower as pp
from pandapower.control import ContinuousTapControl, DiscreteTapControl

from cablelife.engine.network.columns import KIND_NAMES, KINDS
from cablelife.engine.network.grid import Grid, text_of
from cablelife.engine.network.model.quiet import quietly
from cablelife.engine.network.model.scaled_profiles import GivenCurrents, Quantity, ScaledProfiles
from cablelife.engine.network.profiles import Profiles, Target
from cablelife.engine.network.scenarios import Case
from cablelife.engine.notes import Note
from cablelife.engine.phrases import count, listing, plain_number
from cablelife.engine.tables.words import has_clue

_NOUNS = {"load": "load", "sgen": "static generator", "storage": "storage unit", "gen": "generator"}
_KIND_NAMES = {**KIND_NAMES, "other": "neither PV nor wind"}
_CONSTANT_TABLES = ("motor", "ward", "xward", "asymmetric_load", "asymmetric_sgen")


@dataclass(frozen=True, eq=False)
class LoadedNetwork:
    """A loaded network is a copy of a pandapower network in the state of one case, with its powers over time."""

    net: Any
    profiles: Profiles
    power: ScaledProfiles
    notes: list[Note]


def load_network(grid: Grid, profiles: Profiles, case: Case, unmarked_kind: str = "pv") -> LoadedNetwork:
    """Return the network in a case. `unmarked_kind` is for static generators whose type and name give no kind."""
    net = copy.deepcopy(grid.net)
    net.switch.loc[list(case.opened), "closed"] = False
    net.switch.loc[list(case.closed), "closed"] = True
    net.line.loc[list(case.lines_out), "in_service"] = False
    _add_tap_controllers(net, grid)
    marked = [
        _generator_kind(kind) or _generator_kind(name)
        for kind, name in zip(net.sgen["type"], net.sgen["name"], strict=True)
    ]
    kinds = {table: [table] * len(net[table]) for table in _NOUNS}
    kinds["sgen"] = [kind or unmarked_kind for kind in marked]
    factor_of = dict(zip(KINDS, case.factors, strict=True))
    factors = {table: [factor_of.get(kind, 1.0) for kind in kinds[table]] for table in kinds}
    for added in case.additions:
        table = "load" if added.kind == "load" else "sgen"
        create, sign = (pp.create_load, 1) if table == "load" else (pp.create_sgen, -1)
        q_mvar = sign * added.power_mw * math.tan(math.acos(added.power_factor))
        with quietly():
            create(net, added.bus, added.power_mw, q_mvar)
        kinds[table].append(added.kind)
        factors[table].append(1.0)
    for target in profiles.targets:
        if target.quantity == "scaling":
            # The profile takes the place of the network's own scaling.
            net[target.table].loc[target.row, "scaling"] = 1.0
    follows, amplitudes, notes = dict[Quantity, np.ndarray](), dict[Quantity, np.ndarray](), list[Note]()
    for table in _NOUNS:
        for column in ("p_mw",) if table == "gen" else ("p_mw", "q_mvar"):
            follows[table, column], absolute = _series_followed(profiles, table, column, kinds[table])
            amplitudes[table, column] = (
                np.where(absolute, 1, net[table][column].to_numpy(float)) * factors[table]
            )
            if column == "p_mw":
                constant = follows[table, column] == profiles.constant_column
                notes += _scaling_notes(net[table], _NOUNS[table], constant, absolute)
    notes += _constant_plant_notes(net, profiles, case)
    if any(target.table in ("pv", "wind") for target in profiles.targets) or case.factors[1:] != (1, 1):
        notes += _generator_kind_notes(grid, marked.count(""), unmarked_kind)
    power = ScaledProfiles(profiles.values, follows, amplitudes, _given_currents(grid, profiles, case))
    return LoadedNetwork(net, profiles, power, notes)


def _given_currents(grid: Grid, profiles: Profiles, case: Case) -> GivenCurrents | None:
    """Return the lines that carry logged currents, or else their listed peak in the shape of the load."""
    given: dict[int | None, tuple[int, float]] = {}
    if grid.peaks_a is not None:
        shape = profiles.targets.get(Target("load", None, "factor"), profiles.constant_column)
        given = {row: (shape, peak_a) for row, peak_a in enumerate(grid.peaks_a.tolist())}
    given |= {
        target.row: (column, 1.0) for target, column in profiles.targets.items() if target.table == "line"
    }
    if not given:
        return None
    rows, (follows, amplitudes_a) = np.array(list(given)), map(np.array, zip(*given.values(), strict=True))
    return GivenCurrents(rows, follows, amplitudes_a * case.factors[0] * ~np.isin(rows, case.lines_out))


def _add_tap_controllers(net: Any, grid: Grid) -> None:
    classes = {"DiscreteTapControl": DiscreteTapControl, "ContinuousTapControl": ContinuousTapControl}
    for tap in grid.embedded.taps:
        options = {name: value for name, value in tap.items() if name not in ("kind", "element_index")}
        for row, index in enumerate(grid.indices[tap["element"]]):
            if index in tap["element_index"]:
                with quietly():
                    classes[tap["kind"]](net, row, **options)


def _generator_kind(cell: Any) -> str:
    """Return "pv", "wind" or "other" by the words of a generator's type or name, or "" if they say nothing."""
    words = re.findall(r"[^\W\d_]+", text_of(cell).casefold())
    kinds = (kind for kind in ("pv", "wind", "other") if has_clue(" ".join(words), f"{kind} generator"))
    return next(kinds, "")


def _series_followed(
    profiles: Profiles, table: str, column: str, kinds: Sequence[str]
) -> tuple[np.ndarray, np.ndarray]:
    """Return the most particular series for each element, and whether that series is a power and not a factor."""
    follows, absolute = np.full(len(kinds), profiles.constant_column), np.zeros(len(kinds), dtype=bool)
    quantities = (column, f"{column[0]}_factor", "scaling", "factor")
    for row, kind in enumerate(kinds):
        candidates = [Target(table, row, quantity) for quantity in quantities]
        candidates += [Target(kind, None, "factor"), Target(table, None, "factor")]
        if target := next(filter(profiles.targets.__contains__, candidates), None):
            follows[row], absolute[row] = profiles.targets[target], target.quantity == column
    return follows, absolute


def _scaling_notes(table: Any, noun: str, constant: np.ndarray, absolute: np.ndarray) -> Iterator[Note]:
    active, scaling = table.in_service.to_numpy(bool), table.scaling.to_numpy(float)
    power_mw = table.p_mw.to_numpy(float) * scaling
    if silent := int((active & ~constant & (scaling == 0)).sum()):
        fact = f"The network gives {count(silent, noun)} a “scaling” of 0, so the profiles do nothing there."
        yield Note.caution("zero_scaling", fact)
    if scaled := int((active & absolute & (scaling != 0) & (scaling != 1)).sum()):
        fact = f"The profiles' powers are multiplied by the network's “scaling” for {count(scaled, noun)}."
        yield Note.caution("scaled_powers", fact)
    if (steady := active & constant & (power_mw != 0)).any():
        total = f"{plain_number(power_mw[steady].sum())} MW"
        fact = f"There is no profile for {count(int(steady.sum()), noun)}: a constant {total} is assumed."
        yield Note.caution("no_profile", fact)


def _constant_plant_notes(net: Any, profiles: Profiles, case: Case) -> Iterator[Note]:
    if fixed := [f"“{name}”" for name in _CONSTANT_TABLES if name in net and net[name].in_service.any()]:
        yield Note.caution(
            "constant_elements",
            f"The network's {listing(fixed)} elements keep their power all year: no profile or scenario reaches them.",
        )
    profiled = {target.table for target in profiles.targets if target.row is None}
    added_kinds = sorted({added.kind for added in case.additions})
    if bare := [kind for kind in added_kinds if not profiled & {kind, "load" if kind == "load" else "sgen"}]:
        advice = f"To vary it, give the profiles a column {listing(bare)}."
        yield Note.caution("constant_additions", "The added plant runs at full power all year.", advice)


def _generator_kind_notes(grid: Grid, unmarked: int, unmarked_kind: str) -> Iterator[Note]:
    if unmarked:
        generators = count(unmarked, _NOUNS["sgen"])
        fact = f"The network does not give the kind of {generators}: taken as {_KIND_NAMES[unmarked_kind]}."
        yield Note.caution("unmarked_generators", fact)
    if by_name := [
        f"“{name}” as {_KIND_NAMES[_generator_kind(name)]}"
        for kind, name in zip(grid.net.sgen["type"], grid.names("sgen"), strict=True)
        if not _generator_kind(kind) and _generator_kind(name)
    ]:
        fact = f"Going by their names, these generators are taken: {listing(by_name, 5)}."
        yield Note.caution("generators_by_name", fact)
