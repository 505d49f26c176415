"""This module lays the register's cables and stations out on the ground, for the map and for a cable's strip."""

from dataclasses import dataclass

import numpy as np

from cablelife.engine.assets.register import cable_register
from cablelife.engine.geo.ends import chain_ends, turned_to_places
from cablelife.engine.geo.lines import Lines
from cablelife.engine.project.context import Context
from cablelife.engine.report.map_figure import Places
from cablelife.engine.tables.table import coded_texts


@dataclass(frozen=True, eq=False)
class Ground:
    """The ground holds the lines of the sections that are in service, in metres from the middle of the network."""

    lines: Lines
    ends: np.ndarray
    """The points of each cable's From and To, in the shape (cables, 2, 2), or NaN."""
    stations: Places
    """The stations, with those first at which most cables end."""


def ground(context: Context) -> Ground:
    """Return where the cables lie. A station stands where the cables that name it end."""
    cables = context.shared(cable_register)
    sections, routes = cables.sections, cables.sections.routes
    in_service = sections.present & np.isposinf(sections.removed_day)
    lines = routes.in_main_system().only(in_service).on_the_ground(routes.main_system)
    names, codes = coded_texts(["", *(name for both in cables.ends for name in both)])
    stations = codes[1:].reshape(-1, 2) - 1
    ends = turned_to_places(chain_ends(lines, sections.cable, len(cables)), stations)
    return Ground(lines, ends, _places(names[1:], stations.ravel(), ends.reshape(-1, 2)))


def _places(names: list[str], station: np.ndarray, points: np.ndarray) -> Places:
    known = (station >= 0) & ~np.isnan(points[:, 0])
    station, points = station[known], points[known]
    counts = np.bincount(station, minlength=len(names))
    # Of a station's ends, the middle one from west to east stands for all, so that one slip does not move it.
    middles = np.lexsort((points[:, 0], station))[(np.cumsum(counts) - counts + counts // 2)[counts > 0]]
    middles = middles[np.argsort(-counts[station[middles]], kind="stable")]
    return Places([names[index] for index in station[middles].tolist()], points[middles])
