"""Each cable's two prices, and what replacing it is worth. None of this depends on the budget."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cablelife.engine.assets import columns as assets
from cablelife.engine.days import date_of
from cablelife.engine.errors import InputError, MissingInputError
from cablelife.engine.fleet import study as fleet
from cablelife.engine.outages.settings import OutageSettings
from cablelife.engine.outages.study import Outages, outages
from cablelife.engine.phrases import count, listing
from cablelife.engine.plan.model.economics import Stakes, Worth
from cablelife.engine.plan.settings import PriceSettings
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import Routine
from cablelife.engine.tables.names import NameList


@dataclass(frozen=True, eq=False)
class Priced:
    """Each array has a value for each cable in service."""

    fleet: fleet.Fleet
    stakes: Stakes
    worth: Worth
    saidi_h: np.ndarray | None
    """What one fault adds, where there is a network to tell."""
    warnings: list[str]

    @property
    def years(self) -> int:
        return int(self.worth.benefit.shape[1])

    @property
    def first_year(self) -> int:
        return date_of(self.fleet.ledger.span.end).year

    @cached_property
    def names(self) -> list[str]:
        return [self.fleet.names[row] for row in self.stakes.rows.tolist()]

    @cached_property
    def _places(self) -> np.ndarray:
        places = np.full(len(self.fleet.ledger.listed) + 1, -1)
        places[self.fleet.rows[self.stakes.rows]] = np.arange(len(self.stakes.rows))
        return places

    def place_of(self, name: str) -> int:
        """−1 for a cable that has no forecast."""
        return int(self._places[self.fleet.ledger.listed.place_of(name)])


def network_outages(context: Context) -> Outages | None:
    try:
        return context.shared(outages)
    except MissingInputError:
        return None


def priced(context: Context) -> Priced:
    found, settings = context.shared(fleet.fleet), context.settings(PriceSettings)
    listed, records = found.ledger.listed, found.forecast.records
    places = np.flatnonzero(np.isinf(records.removed))
    rows, warnings = found.rows[places], list[str]()
    if not len(places):
        raise MissingInputError(
            "Every cable in the register has a date of removal, so there is nothing to plan."
        )
    listed.check(
        (listed.names[row] for row in rows.tolist()),
        assets.REPLACEMENT_COST,
        assets.FAULT_COST,
        assets.CUSTOMERS,
    )
    own_price, own_cost = (listed.numbers(one)[rows] for one in (assets.REPLACEMENT_COST, assets.FAULT_COST))
    needs = {
        "what replacing costs per km": settings.cost_per_km is None and not (own_price > 0).all(),
        "what a fault costs": settings.fault_cost is None and np.isnan(own_cost).any(),
    }
    if any(needs.values()):
        raise MissingInputError(f"Give {listing([text for text, lacking in needs.items() if lacking])}.")
    hours, energy, saidi_h = _outage(context, found, rows, warnings)
    cost = (settings.fault_cost or 0) + settings.per_customer_hour * hours + settings.per_mwh * energy
    price = np.where(own_price > 0, own_price, (settings.cost_per_km or 0) * found.length_km[places])
    group = _new_group(found, settings.replace_with.strip(), warnings)
    stakes = Stakes(
        found.forecast, places, price, np.where(np.isnan(own_cost), cost, own_cost), group, settings.discount
    )
    context.progress(0.5, "Working out when each cable is worth replacing")
    return Priced(found, stakes, stakes.worth(settings.years), saidi_h, warnings)


def _outage(
    context: Context, found: fleet.Fleet, rows: np.ndarray, warnings: list[str]
) -> tuple[np.ndarray, np.ndarray, np.ndarray | None]:
    """The customer hours, the MWh and the SAIDI of one fault."""
    listed, settings, saidi_h = found.ledger.listed, context.settings(PriceSettings), None
    own, charged = np.full((2, len(listed) + 1), np.nan), settings.per_customer_hour or settings.per_mwh
    try:
        network = context.shared(network_outages)
    except InputError:
        if charged:
            raise
        network = None
    if network:
        own[:, network.wiring.rows] = network.customer_hours, network.energy_mwh
        warnings += network.warnings if charged else []
        saidi_h = np.nan_to_num(own[0, rows]) / network.all_customers if network.all_customers else None
    hours, energy = own[:, rows]
    switching_h = context.settings(OutageSettings).switching_h
    by_register = np.isnan(hours) & ~np.isnan(listed.numbers(assets.CUSTOMERS)[rows])
    hours[by_register] = switching_h * listed.numbers(assets.CUSTOMERS)[rows][by_register]
    if settings.per_customer_hour and by_register.any():
        warnings.append(
            f"For {count(int(by_register.sum()), 'cable')}, the register's customers are taken to be off "
            f"for {switching_h:g} h."
        )
    for price, values, what in (
        (settings.per_customer_hour, hours, "customers"),
        (settings.per_mwh, energy, "lost energy"),
    ):
        if price and (lacking := int(np.isnan(values).sum())):
            warnings.append(
                f"The cost of a fault leaves out the {what} for {count(lacking, 'cable')}, where that is not known."
            )
    return np.nan_to_num(hours), np.nan_to_num(energy), saidi_h


def _new_group(found: fleet.Fleet, name: str, warnings: list[str]) -> int:
    records, model = found.forecast.records, found.forecast.models[0]
    if name and (places := NameList(records.groups).places(name)):
        group = places[0]
    elif name and not found.assumed:
        raise InputError(
            f"New cables cannot be “{name}”: the groups are {listing([f'“{one}”' for one in records.groups], 12)}."
        )
    else:
        recent = records.laid >= np.quantile(records.laid, 0.9)
        group = int(np.bincount(records.group[recent], found.length_km[recent]).argmax())
        warnings.append(
            Routine(
                f"New cables are taken to fail like the group “{records.groups[group]}”, the commonest of recent years."
            )
        )
    if model.slots.rates[group] in model.pooled:
        warnings.insert(
            0, f"The fault rate of new cables rests on the few faults of “{records.groups[group]}”."
        )
    return group
