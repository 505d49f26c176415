"""This module reads the stations at the ends of the cables."""

from typing import NamedTuple

from cablelife.engine.assets import columns as col
from cablelife.engine.project.context import Context
from cablelife.engine.tables.names import name_key


class Station(NamedTuple):
    """A station has its customers and its load, and may supply the network. An unknown number is NaN."""

    name: str
    supply: bool
    customers: float
    mean_mw: float
    peak_mw: float


def stations_by_key(context: Context) -> dict[str, Station]:
    """Return the project's stations by the `name_key` of each name. A name that stands twice is refused."""
    table, by_key = context.optional_table(col.STATIONS), dict[str, Station]()
    if table is None:
        return by_key
    numbers = (
        table.numbers(column).tolist() for column in (col.STATION_CUSTOMERS, col.MEAN_LOAD, col.PEAK_LOAD)
    )
    rows = zip(table.texts(col.STATION), (table.numbers(col.SUPPLY, 0) == 1).tolist(), *numbers, strict=True)
    for index, station in enumerate(map(Station._make, rows)):
        if by_key.setdefault(name_key(station.name), station) is not station:
            raise table.error(index, f"“{station.name}” is in an earlier row too.", col.STATION)
    return by_key
