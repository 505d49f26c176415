"""This module reads the stations at the ends of the cables."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cablelife.engine.assets import columns as col
from cablelife.engine.assets import sense
from cablelife.engine.assets.cells import rows_named
from cablelife.engine.assets.register import POWER_FACTOR
from cablelife.engine.names import name_key
from cablelife.engine.notes import Note
from cablelife.engine.project.context import Context
from cablelife.engine.tables.table import Table

_MOST_MW, _MUCH_MW, _MOST_MW_PER_CUSTOMER = 100, 10, 0.1
"""It is assumed that most stations draw under 100 MW, and under 100 kW for each customer if they draw over 10 MW."""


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


def station_doubts(context: Context, *, on_customers: bool) -> Iterator[Note]:
    """Yield doubts on the stations' loads that make no sense and, if asked, on their numbers of customers."""
    table, stations = context.optional_table(col.STATIONS), context.shared(stations_by_key).values()
    if table is None or not stations:
        return
    customers, mean_mw, peak_mw = np.array([(at.customers, at.mean_mw, at.peak_mw) for at in stations]).T

    def named(rows: np.ndarray) -> str:
        return rows_named(table, [station.name for station in stations], rows, "station")

    for what, mw in (("mean", mean_mw), ("peak", peak_mw)):
        rows = (mw > _MOST_MW) | (
            (mw > _MUCH_MW) & (customers > 0) & (mw > _MOST_MW_PER_CUSTOMER * customers)
        )
        if 2 * rows.sum() > (mw > 0).sum():
            fact = f"The {what} load of {named(rows)} is as high as {mw[rows][0]:,.6g} MW. It may be in kW."
            yield Note.doubt("station_load_unit", fact, "You can change the unit under Data.")
            break
    else:
        if (rows := (peak_mw > 0) & (mean_mw > peak_mw)).any():
            fact = (
                f"The mean load of {named(rows)} is above the peak: {mean_mw[rows][0]:g} MW against "
                f"{peak_mw[rows][0]:g} MW. The columns may be swapped, or in different units."
            )
            yield Note.doubt("mean_above_peak", fact, "You can change their meanings and units under Data.")
    suspects = {
        "is not whole": (customers % 1 > 0, "Its point may separate thousands"),
        "is implausible": (
            sense.placeholder_numbers(customers) & (customers > 999),
            "It may be a placeholder",
        ),
    }
    for what, (rows, cause) in suspects.items() if on_customers else ():
        if rows.any():
            fact = (
                f"The number of customers of {named(rows)} {what}: {customers[rows][0]:g}. {cause}, but it is used "
                "as it stands."
            )
            yield Note.doubt("odd_customers", fact, "Correct it under Data.")


def _loads(table: Table) -> list[tuple[np.ndarray, np.ndarray]]:
    """Return the mean loads and then the peak loads, each as they are given in MW and in MVA."""
    pairs = ((col.MEAN_LOAD, col.MEAN_LOAD_MVA), (col.PEAK_LOAD, col.PEAK_LOAD_MVA))
    return [(table.numbers(mw), table.numbers(mva)) for mw, mva in pairs]
