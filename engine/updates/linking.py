"""This module finds the sections of an earlier register in a later one, whatever they are called there.

The surest evidence is tried first. Every tolerance is an assumption.
"""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cablelife.engine.assets.grouping import station_pair
from cablelife.engine.assets.register import Register
from cablelife.engine.assets.sections import Sections
from cablelife.engine.geo.lines import Lines
from cablelife.engine.names import name_key

ROUTE, KEY, STATIONS, NAME, PARTICULARS = "route", "section keys", "stations", "name", "type, year and length"
_COVERED = 0.9
"""An earlier section is accounted for once later ones make up this share of its length."""
_NEAR_M, _STEP_M, _MOST_POINTS = 6.0, 3.0, 2_000_000
_SAMPLES, _FEWEST_NEAR, _NEIGHBOURS = 8, 6, 12


class Link(NamedTuple):
    """A link says that so many km of an earlier section are in a later one. Both are given by their indices."""

    old: int
    new: int
    km: float
    matched_by: str
    exact: bool = True
    """Whether the very sections are known to match, and not only their cables."""


class _Side:
    """These are the marks by which each section of a register can be recognised. An unknown mark is empty."""

    def __init__(self, sections: Sections) -> None:
        keys = {name: name_key(name) for name in set(sections.cable_names)}
        pairs = [station_pair(*ends) if all(ends) else () for ends in Register(sections).ends]
        self.sections, self.km = sections, np.nan_to_num(sections.likely_length_km, nan=1).tolist()
        self.live = np.isposinf(sections.removed_day).tolist()
        self.left = dict.fromkeys(np.flatnonzero(sections.duplicate_of < 0).tolist(), 0.0)
        """The km that have been linked, for each section that is not yet accounted for."""
        self.cable = [keys[name] for name in sections.cable_names]
        self.ends: list[tuple[str, ...]] = [pairs[cable] for cable in sections.cable.tolist()]
        makes = list(zip(sections.insulation, np.nan_to_num(sections.given_year).tolist(), strict=True))
        self.marks: dict[str, Sequence[Hashable]] = {
            "cable": self.cable,
            "ends": self.ends,
            "key": sections.keys,
            "line": sections.wkt,
            "make": makes,
            "length": np.nan_to_num(sections.length_km).round(4).tolist(),
        }

    def groups(self, marks: Sequence[str]) -> dict[Hashable, list[int]]:
        columns, groups = [self.marks[mark] for mark in marks], dict[Hashable, list[int]]()
        for index in self.left:
            if all(values := [column[index] for column in columns]):
                groups.setdefault((self.live[index], *values), []).append(index)
        return groups

    def untouched(self) -> dict[str, tuple[str, ...]]:
        """Return the two stations of each cable in service that has a section yet to be accounted for."""
        return {self.cable[index]: self.ends[index] for index in self.left if self.live[index]}


class _Linker:
    def __init__(self, old: Sections, new: Sections) -> None:
        self.old, self.new, self.links = _Side(old), _Side(new), list[Link]()

    def add(self, links: Iterable[Link]) -> None:
        links = list(links)
        self.links += links
        for link in links:
            self.new.left.pop(link.new, None)
            if link.old in self.old.left:
                self.old.left[link.old] += link.km
                if self.old.left[link.old] >= _COVERED * self.old.km[link.old]:
                    del self.old.left[link.old]

    def by_marks(self, matched_by: str, *marks: str, loosely: bool = False, unique: bool = False) -> None:
        """Link the sections that agree in these marks. `loosely` also links many to many, in proportion."""
        if not (self.new.left and self.old.left):
            return
        earlier = self.old.groups(marks)
        for values, news in self.new.groups(marks).items():
            olds = earlier.get(values, [])
            if not olds or (unique and len(olds) + len(news) > 2):
                continue
            if len(olds) == len(news) and (len(olds) == 1 or not loosely):
                self.add(
                    Link(old, new, self.new.km[new], matched_by) for old, new in zip(olds, news, strict=True)
                )
            elif (loosely or 1 in (len(olds), len(news))) and (
                "chain" in marks or len({self.old.cable[old] for old in olds}) == 1
            ):
                total_km = sum(self.old.km[old] for old in olds)
                self.add(
                    Link(old, new, self.new.km[new] * self.old.km[old] / total_km, matched_by, not loosely)
                    for old in olds
                    for new in news
                )

    def by_cable(self, matched_by: str, *marks: str) -> None:
        """Link what is left of the cables that agree in these marks, like sections first."""
        self.by_marks(matched_by, *marks, "make", "length")
        self.by_marks(matched_by, *marks, "make")
        self.by_marks(matched_by, *marks, loosely=True)

    def by_nearness(self) -> None:
        """Link each later section to the earlier ones along which it runs. In one trench the more alike wins."""
        from scipy.spatial import KDTree

        if not (
            self.old.left and self.new.left and any(self.old.sections.wkt) and any(self.new.sections.wkt)
        ):
            return
        drawn = _on_common_ground(self.old.sections, self.new.sections)
        olds, news = (
            np.array([index for index in side.left if side.live[index] and lines.has_line[index]], int)
            for side, lines in zip((self.old, self.new), drawn, strict=True)
        )
        if not (len(olds) and len(news)):
            return
        lengths_m = _lengths_m(drawn[0], olds)
        step_m = max(_STEP_M, float(lengths_m.sum()) / _MOST_POINTS)
        points, owners = _points_along(drawn[0], olds, np.ceil(lengths_m / step_m).astype(int).clip(2))
        samples = _points_along(drawn[1], news, np.full(len(news), _SAMPLES))[0]
        nearest = KDTree(points).query(samples, _NEIGHBOURS, distance_upper_bound=_NEAR_M + step_m / 2)[1]
        near = np.append(owners, -1)[nearest].reshape(len(news), _SAMPLES, _NEIGHBOURS).tolist()
        links = []
        for new, at_samples in zip(news.tolist(), near, strict=True):
            beside = [[old for old in dict.fromkeys(each) if old >= 0] for each in at_samples]
            along = Counter(cable for each in beside for cable in {self.old.cable[old] for old in each})
            votes = Counter(
                max(each, key=lambda old: (along[self.old.cable[old]], *self._likeness(old, new)))
                for each in beside
                if each
            )
            if (total := votes.total()) >= _FEWEST_NEAR:
                # A single sample may have strayed to the neighbour beyond a joint.
                kept = Counter({old: n for old, n in votes.items() if n > 1}) or votes
                total = kept.total()
                links += [Link(old, new, self.new.km[new] * n / total, ROUTE) for old, n in kept.items()]
        self.add(links)

    def _likeness(self, old: int, new: int) -> tuple[int, bool, bool]:
        shared = len(set(self.old.ends[old]) & set(self.new.ends[new]))
        alike = self.old.marks["make"][old] == self.new.marks["make"][new]
        return shared, self.old.cable[old] == self.new.cable[new], alike

    def by_chains(self) -> None:
        """Link a cable to those that join its two stations by way of stations which its own register lacks."""
        chains: dict[_Side, dict[str, Hashable]] = {self.old: {}, self.new: {}}
        for whole, parts in ((self.old, self.new), (self.new, self.old)):
            known = {station for ends in set(whole.ends) for station in ends}
            at_station: dict[str, list[tuple[str, str]]] = {}
            for cable, ends in parts.untouched().items():
                for here, there in (ends, ends[::-1]) if ends else ():
                    at_station.setdefault(here, []).append((cable, there))
            for cable, ends in whole.untouched().items():
                if ends and len(path := _path(at_station, ends[0], ends[1], known)) > 1:
                    chains[whole][cable] = ends
                    chains[parts] |= dict.fromkeys(path, ends)
        for side, by_cable in chains.items():
            side.marks["chain"] = [by_cable.get(cable) for cable in side.cable]
        self.by_cable(STATIONS, "chain")


def _path(at_station: dict[str, list[tuple[str, str]]], start: str, end: str, known: set[str]) -> list[str]:
    """Return the fewest cables that lead from one station to another, and pass none of the `known` stations."""
    paths, queue = {start: list[str]()}, [start]
    for here in queue:
        for cable, there in at_station.get(here, ()):
            if there == end and here != start:
                return [*paths[here], cable]
            if there not in paths and there not in known:
                paths[there] = [*paths[here], cable]
                queue.append(there)
    return []


def _on_common_ground(old: Sections, new: Sections) -> tuple[Lines, Lines]:
    """Return both registers' lines in metres from one origin. Lines in different systems end up far apart."""
    first, second = old.routes.lines, new.routes.lines
    both = replace(first, points=np.vstack([first.points, second.points]))
    points = both.on_the_ground(old.routes.main_system).points
    return replace(first, points=points[: len(first.points)]), replace(
        second, points=points[len(first.points) :]
    )


def _steps_m(lines: Lines, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    starts = lines.segments(rows)
    return starts, np.hypot(*(lines.points[starts + 1] - lines.points[starts]).T).clip(1e-6)


def _lengths_m(lines: Lines, rows: np.ndarray) -> np.ndarray:
    starts, steps_m = _steps_m(lines, rows)
    return np.asarray(np.bincount(lines.point_rows[starts], steps_m, lines.size)[rows])


def _points_along(lines: Lines, rows: np.ndarray, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return so many evenly spaced points on each of these rows' lines, and the row of each point."""
    (starts, steps_m), lengths_m = _steps_m(lines, rows), _lengths_m(lines, rows)
    place = np.repeat(np.arange(len(rows)), counts)
    share = (np.arange(len(place)) - (np.cumsum(counts) - counts)[place] + 0.5) / counts[place]
    along_m, reached_m = (
        (np.cumsum(lengths_m) - lengths_m)[place] + share * lengths_m[place],
        np.cumsum(steps_m),
    )
    step = np.searchsorted(reached_m, along_m).clip(max=len(starts) - 1)
    back = ((reached_m[step] - along_m) / steps_m[step])[:, None]
    return back * lines.points[starts[step]] + (1 - back) * lines.points[starts[step] + 1], rows[place]


def link_sections(old: Sections, new: Sections) -> list[Link]:
    """Return which earlier sections lie in which later ones. A section in service is linked only to another."""
    linker = _Linker(old, new)
    for marks in (("key", "line"), ("cable", "line"), ("line", "make"), ("ends", "line"), ("line",)):
        linker.by_marks(ROUTE, *marks)
    linker.by_marks(KEY, "key", "make", "length")
    linker.by_marks(STATIONS, "cable", "ends", "make", "length")
    linker.by_marks(KEY, "key", "cable", "ends")
    linker.by_nearness()
    linker.by_marks(KEY, "key", "ends")
    linker.by_marks(KEY, "key", "cable")
    linker.by_cable(STATIONS, "cable", "ends")
    linker.by_cable(STATIONS, "ends")
    linker.by_chains()
    linker.by_marks(NAME, "cable", "make", "length")
    if not any(linker.old.ends) or not any(linker.new.ends):
        linker.by_marks(PARTICULARS, "make", "length", unique=True)
    linker.by_cable(NAME, "cable")
    return linker.links
