"""This module reads the stations at the ends of the cables."""

from typing import NamedTuple

import numpy as np

from cablelife.engine.assets import columns as col
from cablelife.engine.assets.register import POWER_FACTOR
from cablelife.engine.notes import Note
from cablelife.engine.project.context import Context
from cablelife.engine.tables.names import name_key
from cablelife.engine.tables.table import Table


class Station(NamedTuple):
    """A station has its customers and its load, and may supply the network. An unknown number is NaN."""

    name: str
    supply: bool
    customers: float
    mean_mw: float
    peak_mw: float


def stations_by_key(context: Context, power_factor: float = POWER_FACTOR) -> dict[str, Station]:
    """Return the project's stations by the `name_key` of each name. A name that stands twice is refused.

    A load that is given only in MVA is converted to MW with this power factor.
    """
    table, by_key = context.optional_table(col.STATIONS), dict[str, Station]()
    if table is None:
        return by_key
    numbers = [table.numbers(col.STATION_CUSTOMERS).tolist()]
    for mw, mva in _loads(table):
        numbers.append(np.where(np.isnan(mw), power_factor * mva, mw).tolist())
    rows = zip(table.texts(col.STATION), (table.numbers(col.SUPPLY, 0) == 1).tolist(), *numbers, strict=True)
    for index, station in enumerate(map(Station._make, rows)):
        if by_key.setdefault(name_key(station.name), station) is not station:
            raise table.error(index, f"“{station.name}” is in an earlier row too.", col.STATION)
    return by_key


def station_load_notes(context: Context, power_factor: float = POWER_FACTOR) -> list[Note]:
    """Return a note on the power factor, if `stations_by_key` needs it for any station."""
    table = context.optional_table(col.STATIONS)
    if table is None or not any((np.isnan(mw) & ~np.isnan(mva)).any() for mw, mva in _loads(table)):
        return []
    fact = (
        f"The stations' loads in kVA or MVA are converted with an assumed power factor of {power_factor:g}."
    )
    return [Note.routine("load_from_apparent_power", fact)]


def _loads(table: Table) -> list[tuple[np.ndarray, np.ndarray]]:
    """Return the mean loads and then the peak loads, each as they are given in MW and in MVA."""
    pairs = ((col.MEAN_LOAD, col.MEAN_LOAD_MVA), (col.PEAK_LOAD, col.PEAK_LOAD_MVA))
    return [(table.numbers(mw), table.numbers(mva)) for mw, mva in pairs]
