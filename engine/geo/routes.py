"""This module measures the routes of a table's rows, and sets them beside the lengths that the table gives.

Every limit in this module is an assumption, set so that ordinary records pass.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from cablelife.engine.geo.lines import Lines
from cablelife.engine.geo.systems import DEGREES, FEET, MERCATOR, METRES, System, system_named
from cablelife.engine.geo.wkt import read_wkt, stated_code
from cablelife.engine.notes import Note
from cablelife.engine.phrases import plain_number

Naming = Callable[[np.ndarray], str]
"""A function that words the rows which a mask picks, with their number and an example."""

_USUAL_RATIO = (0.9, 2.0)
"""A true length is hardly less than its drawing, but may be far more where the drawing is a straight line."""
_FAR_APART, _FAR_APART_M = 1.5, 30
_LONGEST_IN_DEGREES, _STRAY_M = 0.5, 50_000


@dataclass(frozen=True, eq=False)
class Routes:
    """Routes are the lines of a table's rows, with the system of each and its length on the ground."""

    lines: Lines
    """The lines that can be used, in the file's own coordinates."""
    systems: Sequence[System]
    """Each system that occurs, as it is stated or was worked out."""
    system_index: np.ndarray
    length_m: np.ndarray
    """It is NaN where there is no line, or where its unit cannot be told."""
    faulty: np.ndarray
    """Whether each row has a geometry that cannot be read, or that strays far from the others."""
    assumed: np.ndarray
    """Whether each row's coordinates were taken for metres, with nothing to go by."""
    repeats_geometry: np.ndarray
    """Whether each row's given length is only that of its line in the coordinates' own unit, such as degrees."""
    notes: Sequence[Note]

    @property
    def main_system(self) -> System:
        """Return the system in which most lines are."""
        counts = np.bincount(self.system_index[self.lines.has_line], minlength=1)
        return self.systems[int(counts.argmax())] if self.systems else System()

    def in_main_system(self) -> Lines:
        """Return the lines that can stand on one map, since nothing says that they are in another system."""
        main = self.main_system
        alike = [
            system.measures_like(main) and (system.code == main.code or not (system.code and main.code))
            for system in self.systems
        ]
        return self.lines if all(alike) else self.lines.only(np.array(alike)[self.system_index])


class _Settled(NamedTuple):
    system: System
    assumed: bool = False
    notes: Sequence[Note] = ()


def read_routes(wkt: Sequence[str], systems: Sequence[str], given: np.ndarray, given_m: np.ndarray) -> Routes:
    """Return the routes of a column of WKT. `systems` names each row's system, or is empty for a row.

    `given` holds the table's lengths as they are written, and `given_m` the same in metres. They tell the unit of
    coordinates that state none.
    """
    lines, faulty = read_wkt(wkt)
    if {"S", "s"} & {text[:1] for text in wkt}:
        systems = [stated_code(text) or system for text, system in zip(wkt, systems, strict=True)]
    places = {name: place for place, name in enumerate(dict.fromkeys(systems))}
    index = np.fromiter(map(places.__getitem__, systems), int, len(wkt))
    planar, length_m = lines.lengths_m(System()), np.full(len(wkt), np.nan)
    turned, notes = replace(lines, points=lines.points[:, ::-1]), []
    if _are_degrees(turned, planar > 0, planar) and not _are_degrees(lines, planar > 0, planar):
        lines, fact = (
            turned,
            "The register's coordinates have the latitude before the longitude, and were turned.",
        )
        notes.append(Note.caution("system_belied", fact))
    assumed, repeats = np.zeros(len(wkt), bool), np.zeros(len(wkt), bool)
    settled: list[_Settled] = []
    for name, place in places.items():
        rows = (index == place) & (planar > 0)
        settled.append(_settled(system_named(name), lines, rows, planar, given_m))
        system = settled[-1].system
        if system.kind == "degrees":
            faulty |= rows & ~lines.fit_degrees()
        if system.kind != "unknown":
            length_m[rows] = (planar * system.unit_m if system.kind == "plane" else lines.lengths_m(system))[
                rows
            ]
            repeats |= rows & equals_planar(np.where(rows, given, np.nan), planar)
        assumed |= rows & settled[-1].assumed
    # A point that was never surveyed often stands at (0, 0), thousands of kilometres away.
    stray = length_m > max(_STRAY_M, 100 * _median(length_m))
    faulty |= stray & ~(given_m > length_m / _FAR_APART) | stray & repeats
    length_m[faulty] = np.nan
    usable = lines.only(~faulty) if faulty.any() else lines
    notes += [note for entry in settled for note in entry.notes]
    return Routes(
        usable, [entry.system for entry in settled], index, length_m, faulty, assumed, repeats, notes
    )


def equals_planar(values: np.ndarray, planar: np.ndarray) -> np.ndarray:
    """Return whether each value is part of a column that the GIS has computed from the coordinates as they are."""
    known = (values > 0) & (planar > 0)
    equal = known & np.isclose(values, planar, rtol=0.02, atol=0)
    return np.asarray(
        known & (equal.sum() >= 0.8 * known.sum()) & (equal | (values < 2 * planar) & (planar < 1))
    )


def _median(values: np.ndarray) -> float:
    known = values[~np.isnan(values)]
    return float(np.median(known)) if len(known) else np.nan


def _are_degrees(lines: Lines, rows: np.ndarray, planar: np.ndarray) -> bool:
    """Return whether most of these lines lie within the range of degrees, and would be far too short in metres."""
    return bool(_median(planar[rows]) < _LONGEST_IN_DEGREES and lines.fit_degrees()[rows].mean() > 0.5)


def _settled(
    stated: System, lines: Lines, rows: np.ndarray, planar: np.ndarray, given_m: np.ndarray
) -> _Settled:
    """Return the system of these rows: the stated one, unless their coordinates belie it or it has no known unit."""
    if not rows.any():
        return _Settled(stated)
    fit = lines.fit_degrees()[rows].mean() > 0.5
    like_degrees = _are_degrees(lines, rows, planar)
    if stated.kind != "unknown" and (fit if stated.kind == "degrees" else not like_degrees):
        return _Settled(stated)
    notes = []
    if stated.kind != "unknown":
        fact = (
            f"The register's coordinates cannot be in {stated.unit}, as is stated, so that is not believed."
        )
        notes.append(Note.caution("system_belied", fact, "Check the layer's coordinate system in the GIS."))
    if like_degrees:
        return _Settled(DEGREES, notes=notes)
    if not (compared := rows & (given_m > 0)).any():
        return _Settled(METRES, assumed=True, notes=notes)
    ratios = {
        system: _median(given_m[compared] / np.maximum(lines.lengths_m(system)[compared], 1e-9))
        for system in (METRES, FEET, MERCATOR)
    }
    low, high = _USUAL_RATIO
    fitting = [
        system for system, ratio in ratios.items() if low <= ratio <= (1.15 if system is MERCATOR else high)
    ]
    if fitting:
        best = METRES if METRES in fitting else min(fitting, key=lambda system: abs(np.log(ratios[system])))
        return _Settled(best, notes=notes)
    fact = (
        "The register's lengths fit its geometry neither in metres nor in feet: they are "
        f"{plain_number(ratios[METRES])} m for each unit of the coordinates. They are used as they are given."
    )
    # Lengths in another unit keep one ratio to the geometry, and those of a schematic drawing do not.
    least, most = np.quantile(given_m[compared] / planar[compared], [0.25, 0.75])
    note = Note.doubt if most < 1.2 * least else Note.caution
    return _Settled(
        System(), notes=[*notes, note("length_against_geometry", fact, "Check their unit under Data.")]
    )


def with_own_unit_mended(routes: Routes, given_m: np.ndarray, named: Naming) -> tuple[np.ndarray, list[Note]]:
    """Return the given lengths, with those that only repeat the geometry in another unit measured on the ground."""
    rows = routes.repeats_geometry & ~np.isclose(given_m, routes.length_m, rtol=0.02, atol=0)
    if not (measured := rows & ~routes.faulty).any():
        return np.where(rows, np.nan, given_m), []
    unit = routes.systems[routes.system_index[measured.argmax()]].unit
    fact = (
        f"The lengths of {named(measured)} are in the unit of the coordinates ({unit}), so they were measured on "
        "the ground from the geometry."
    )
    return np.where(rows, routes.length_m, given_m), [Note.routine("length_in_own_unit", fact)]


def with_geometry(routes: Routes, given_m: np.ndarray, named: Naming) -> tuple[np.ndarray, list[Note]]:
    """Return the lengths with each missing one taken from the geometry, and notes on that and on any that disagree."""
    notes, filled = list(routes.notes), np.isnan(given_m) & (routes.length_m > 0)
    if routes.faulty.any():
        fact = f"The geometry of {named(routes.faulty)} cannot be read, or strays far from the rest. It is not used."
        notes.append(Note.caution("faulty_geometry", fact))
    if (rows := filled & routes.assumed).any():
        fact = (
            f"The lengths of {named(rows)} are taken from coordinates whose unit is not stated. Metres are assumed, "
            "but they may be feet or Web Mercator."
        )
        notes.append(
            Note.doubt("coordinate_unit", fact, "Choose the unit in the Cables task, on the tab “Map”.")
        )
    elif filled.any():
        unit = routes.systems[routes.system_index[filled.argmax()]].unit
        fact = (
            f"The length of {named(filled)} is measured from the geometry, whose coordinates are in {unit}."
        )
        notes.append(Note.routine("length_from_geometry", fact))
    return np.where(filled, routes.length_m, given_m), [
        *notes,
        *_disagreements(routes.length_m, given_m, named),
    ]


def _disagreements(drawn_m: np.ndarray, given_m: np.ndarray, named: Naming) -> list[Note]:
    ratio = given_m / drawn_m
    usual, (low, high) = _median(ratio), _USUAL_RATIO
    if (usual < low or usual > high) and (~np.isnan(ratio)).sum() > 2:
        fact = (
            f"The register's lengths are as a rule {plain_number(usual)} times those of its geometry. They may be in "
            "another unit, or count each core. They are used as they are given."
        )
        return [Note.doubt("length_against_geometry", fact, "You can change the unit under Data.")]
    longest = _FAR_APART * (usual if 1 < usual <= high else 1)
    rows = ((ratio > longest) | (ratio < 1 / _FAR_APART)) & (np.abs(given_m - drawn_m) > _FAR_APART_M)
    if not rows.any():
        return []
    fact = (
        f"The length of {named(rows)} is far from that of its geometry: {plain_number(given_m[rows][0])} m against "
        f"{plain_number(drawn_m[rows][0])} m. The given length is used."
    )
    return [Note.caution("length_far_from_geometry", fact, "Empty the cell to use the geometry's.")]
