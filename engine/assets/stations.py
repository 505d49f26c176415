"""This module reads the stations at the ends of the cables."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cablelife.engine.assets import columns as col
from cablelife.engine.assets import sense
from cablelife.engine.assets.cells import rows_named, texts_of
from cablelife.engine.assets.register import POWER_FACTOR, cable_register
from cablelife.engine.names import name_key
from cablelife.engine.notes import Note
from cablelife.engine.phrases import listing
from cablelife.engine.project.context import Context
from cablelife.engine.tables.table import Table

_MOST_MW, _MUCH_MW, _MOST_MW_PER_CUSTOMER = 100, 10, 0.1
"""It is assumed that most stations draw under 100 MW, and under 100 kW for each customer if they draw over 10 MW."""
_FEWEST_DEAD_ENDS = 4
"""With fewer stations, it may be chance that all of them are dead ends."""


class Station(NamedTuple):
    """A station has its customers and its load, and may supply the network. An unknown number is NaN."""

    name: str
    supply: bool
    customers: float
    mean_mw: float
    peak_mw: float


def stations_by_key(context: Context, power_factor: float = POWER_FACTOR) -> dict[str, Station]:
    """Return the project's stations by the `name_key` of each name. A name that stands twice is refused.

    A load that is given only in MVA is converted to MW with this power factor. After the table's rows come the
    junctions, which have no customers and no load.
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
    # A column that is wholly empty stays so, since its figures are then left out of an answer.
    customers, mean_mw = (np.nan if np.isnan(column).all() else 0.0 for column in numbers[:2])
    junctions = _junctions(context, by_key)
    return by_key | {key: Station(name, False, customers, mean_mw, 0.0) for key, name in junctions.items()}


def _junctions(context: Context, listed: dict[str, Station]) -> dict[str, str]:
    """Return by key the names of the unlisted points where cables meet, if the stations are just the dead ends.

    Where any listed station lies along a route, an unlisted point may as well be a station that was forgotten.
    """
    register = context.shared(cable_register).table
    names = [name for end in (col.FROM, col.TO) for name in texts_of(register, end) if name]
    cables = Counter(map(name_key, names))
    dead_ends = {key for key, number in cables.items() if number == 1}
    supplies = {key for key, station in listed.items() if station.supply}
    if len(dead_ends - supplies) < _FEWEST_DEAD_ENDS or dead_ends - supplies != listed.keys() - supplies:
        return {}
    return {name_key(name): name for name in names if name_key(name) not in listed}


def station_load_notes(context: Context, power_factor: float = POWER_FACTOR) -> list[Note]:
    """Return notes on what `stations_by_key` assumes: the junctions, and the power factor if any station needs it."""
    table, notes = context.optional_table(col.STATIONS), list[Note]()
    if table is None:
        return notes
    if junctions := [f"“{at.name}”" for at in context.shared(stations_by_key).values()][len(table) :]:
        fact = f"Taken for junctions with no customers or load, as only dead ends are listed: {listing(junctions, 5)}."
        notes.append(Note.routine("junctions", fact))
    if any((np.isnan(mw) & ~np.isnan(mva)).any() for mw, mva in _loads(table)):
        fact = f"The stations' loads in kVA or MVA are converted with an assumed power factor of {power_factor:g}."
        notes.append(Note.routine("load_from_apparent_power", fact))
    return notes


def station_doubts(context: Context, *, on_customers: bool) -> Iterator[Note]:
    """Yield doubts on the stations' loads that make no sense and, if asked, on their numbers of customers."""
    table = context.optional_table(col.STATIONS)
    stations = list(context.shared(stations_by_key).values())[: len(table or ())]
    if table is None or not stations:
        return
    customers, mean_mw, peak_mw = np.array([(at.customers, at.mean_mw, at.peak_mw) for at in stations]).T

    def named(rows: np.ndarray) -> str:
        return rows_named(table, [station.name for station in stations], rows, "station")

    yield from sense.negative_peak_doubts(peak_mw, named)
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
