"""This module prices each cable's replacement and its faults. None of this depends on the budget."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cablelife.engine.arrays import grouped, largest_of, last_of
from cablelife.engine.assets import columns as assets
from cablelife.engine.assets import sense
from cablelife.engine.assets.register import Register
from cablelife.engine.assets.sections import Sections
from cablelife.engine.days import date_of
from cablelife.engine.errors import InputError, MissingInputError
from cablelife.engine.fleet import study as fleet_study
from cablelife.engine.fleet.study import Fleet
from cablelife.engine.names import NameList
from cablelife.engine.notes import Note
from cablelife.engine.outages.settings import OutageSettings
from cablelife.engine.outages.study import Outages, outages
from cablelife.engine.phrases import count, listing
from cablelife.engine.plan.model.economics import WHOLE, Economics, ReplacementWorth
from cablelife.engine.plan.settings import PriceSettings
from cablelife.engine.project.context import Context


@dataclass(frozen=True, eq=False)
class PricedFleet:
    """These are the cables in service, with what replacing each is worth. A "place" is an index among them."""

    fleet: Fleet
    jobs: Economics
    """Every way of replacing each cable: all of it, or its sections of one insulation."""
    jobs_worth: ReplacementWorth
    job: np.ndarray
    """The job that stands for each cable: that which a plan has chosen, or else its best if money were no limit."""
    saidi_h: np.ndarray | None
    """What one fault of each cable adds, where there is a network to tell."""
    notes: list[Note]
    doubts: list[Note]
    """Why the register's prices, or the loads that may force a replacement, may have been misread."""

    @cached_property
    def economics(self) -> Economics:
        """Return the economics of the job that stands for each cable."""
        return self.jobs.take(self.job)

    @cached_property
    def worth(self) -> ReplacementWorth:
        """Return what the job that stands for each cable is worth."""
        return ReplacementWorth._make(values[self.job] for values in self.jobs_worth)

    @cached_property
    def life_years(self) -> np.ndarray:
        """Return each cable's economic life: the years until it pays to replace all of it, or its first part."""
        return np.asarray(self.jobs_worth.life_years[self.first_due])

    @cached_property
    def first_due(self) -> np.ndarray:
        """Return the job with which the cheapest way of renewing each cable begins."""
        return _first_due(self.jobs, self.jobs_worth)

    def with_jobs(self, year: np.ndarray) -> "PricedFleet":
        """Return the priced fleet in which each job that has a `year` stands for its cable."""
        job, done = self.job.copy(), np.flatnonzero(year >= 0)
        job[self.jobs.cable[done]] = done
        return replace(self, job=job)

    def best_job(self, place: int, part: str, year: int) -> int:
        """Return the job for a whole cable, or that for its sections of this insulation if it is better in a year."""
        jobs = range(*np.searchsorted(self.jobs.cable, [place, place + 1]).tolist())
        allowed = (job for job in jobs if self.part_name(job) in ("", part))
        return max(allowed, key=lambda job: self.jobs_worth.benefit[job, year])

    def sections_of(self, place: int) -> np.ndarray:
        """Return the indices among the register's sections of those that a cable's job replaces."""
        job, piece = self.economics.pieces
        return np.asarray(self.fleet.sections[piece[slice(*np.searchsorted(job, [place, place + 1]))]])

    def part_name(self, job: int) -> str:
        """Return the insulation whose sections a job replaces. It is empty for a whole cable."""
        if self.jobs.part is None or self.jobs.is_whole[job]:
            return ""
        return self.fleet.ledger.register.sections.coded_insulation[0][int(self.jobs.part[job])] or "unknown"

    @property
    def years(self) -> int:
        """Return the number of years in the plan."""
        return int(self.jobs_worth.benefit.shape[1])

    @property
    def first_year(self) -> int:
        """Return the calendar year in which the fault log ends and the plan starts."""
        return date_of(self.fleet.ledger.span.end).year

    @property
    def last_year(self) -> int:
        """Return the last calendar year of the plan."""
        return self.first_year + self.years - 1

    @cached_property
    def names(self) -> list[str]:
        """Return each cable's name, as the register spells it."""
        return [self.fleet.names[row] for row in self.economics.rows.tolist()]

    @cached_property
    def length_km(self) -> np.ndarray:
        """Return the km that each cable's job replaces."""
        return self.economics.summed(self.fleet.forecast.records.pieces.size)

    @cached_property
    def _place_of_row(self) -> np.ndarray:
        places = np.full(len(self.fleet.ledger.register) + 1, -1)
        places[self.fleet.rows[self.economics.rows]] = np.arange(len(self.economics.rows))
        return places

    def place_of(self, name: str) -> int:
        """Return the place of the named cable, or −1 if it has no forecast."""
        return int(self._place_of_row[self.fleet.ledger.register.row_of(name)])


def network_outages(context: Context) -> Outages | None:
    """Return what a fault on each line interrupts, or None if the project has no network."""
    try:
        return context.shared(outages)
    except MissingInputError:
        return None


def priced_fleet(context: Context) -> PricedFleet:
    """Return the cables in service with their prices. The register's own prices come before the settings'."""
    fleet, settings = context.shared(fleet_study.fleet), context.settings(PriceSettings)
    register, in_service = fleet.ledger.register, np.flatnonzero(np.isinf(fleet.forecast.records.removed))
    if not len(in_service):
        raise MissingInputError(
            "Every cable in the register has a date of removal, so there is nothing to plan."
        )
    rows, columns = fleet.rows[in_service], (assets.REPLACEMENT_COST, assets.COST_PER_KM, assets.FAULT_COST)
    register.check_usable((register.names[row] for row in rows.tolist()), *columns, assets.CUSTOMERS)
    listed_price, listed_fault_cost = (
        register.replacement_cost[rows],
        register.numbers(assets.FAULT_COST)[rows],
    )
    needs = {
        "what replacing costs per km": settings.cost_per_km is None and not (listed_price > 0).all(),
        "what a fault costs": settings.fault_cost is None and np.isnan(listed_fault_cost).any(),
    }
    if lacking := [what for what, is_lacking in needs.items() if is_lacking]:
        raise MissingInputError("The plan lacks its prices.", advice=f"Give {listing(lacking)}.")
    fault_cost, saidi_h, on_outages = _cost_of_one_fault(context, register, rows)
    group, notes = _group_of_new_cables(fleet, settings.replace_with.strip(), on_outages)
    economics = Economics(
        fleet.forecast,
        in_service,
        np.where(listed_price > 0, listed_price, (settings.cost_per_km or 0) * fleet.length_km[in_service]),
        np.where(np.isnan(listed_fault_cost), fault_cost, listed_fault_cost),
        group,
        settings.discount,
    )
    context.progress(0.5, "Working out when each cable is worth replacing")
    planned = np.isin(np.arange(len(register)), rows)
    doubts = sense.price_doubts(planned * register.replacement_cost / register.length_km, register.cables_at)
    doubts += sense.fault_cost_doubts(planned * register.numbers(assets.FAULT_COST), register.cables_at)
    doubts += [note for note in register.peak_notes() if note.kind == "doubt"] if register.has_peaks else []
    jobs = _with_parts(economics, fleet)
    jobs = replace(jobs, price=jobs.price + (settings.job_cost or 0))
    worth, places = jobs.worth(settings.years), len(in_service)
    best = worth.benefit.max(axis=1)
    # Of two jobs that are worth the same, the whole cable's comes first.
    paying = last_of(jobs.cable, places, best > 0, best * np.where(jobs.is_whole, 1 + 1e-9, 1))
    job = np.where(paying >= 0, paying, _first_due(jobs, worth))
    return PricedFleet(fleet, jobs, worth, job, saidi_h, notes, doubts)


def _first_due(jobs: Economics, worth: ReplacementWorth) -> np.ndarray:
    return last_of(jobs.cable, jobs.cable[-1] + 1, worth.cheapest, -worth.life_years, jobs.price)


def _with_parts(wholes: Economics, fleet: Fleet) -> Economics:
    """Return the jobs of whole cables, and after each of a mixed cable one for its sections of each insulation."""
    sections, (cable, piece) = fleet.ledger.register.sections, wholes.pieces
    insulation = sections.coded_insulation[1][fleet.sections]
    firsts, part = grouped(cable, insulation[piece])
    mixed = np.flatnonzero(np.bincount(cable[firsts])[cable[firsts]] > 1)
    if not len(mixed):
        return wholes
    weights = _price_weights(sections, fleet.sections[piece], cable)
    shares = (np.bincount(part, weights) / np.bincount(cable, weights)[cable[firsts]])[mixed]
    place = np.append(np.arange(len(wholes.rows)), cable[firsts][mixed])
    jobs = wholes.take(place)
    jobs = replace(
        jobs,
        price=jobs.price * np.append(np.ones(len(wholes.rows)), shares),
        part=np.append(np.full(len(wholes.rows), WHOLE), insulation[piece[firsts]][mixed]),
        part_of_piece=insulation,
    )
    return jobs.take(np.argsort(place, kind="stable"))


def _price_weights(sections: Sections, at: np.ndarray, cable: np.ndarray) -> np.ndarray:
    """Return what shares out a cable's price among these sections: their own prices if all have one, or their km."""
    km, whole = sections.likely_length_km[at], sections.numbers(assets.REPLACEMENT_COST)[at]
    size = cable[-1] + 1
    repeated = (largest_of(cable, whole, size) == -largest_of(cable, -whole, size))[cable]
    listed = np.where((whole > 0) & ~repeated, whole, sections.numbers(assets.COST_PER_KM)[at] * km)
    return np.where((np.bincount(cable, ~(listed > 0)) == 0)[cable], listed, km)


def _cost_of_one_fault(
    context: Context, register: Register, rows: np.ndarray
) -> tuple[np.ndarray, np.ndarray | None, list[Note]]:
    """Return what one fault costs in each of these rows, the hours of SAIDI that it adds, and the notes on both.

    The network says what a fault interrupts, or else the register's customers do.
    """
    settings, saidi_h, notes = context.settings(PriceSettings), None, list[Note]()
    by_row, charged = np.full((2, len(register) + 1), np.nan), settings.per_customer_hour or settings.per_mwh
    try:
        network = context.shared(network_outages)
    except InputError:
        if charged:
            raise
        network = None
    if network:
        by_row[:, network.wiring.rows] = network.customer_hours, network.energy_mwh
        notes += network.warnings if charged else []
        saidi_h = np.nan_to_num(by_row[0, rows]) / network.all_customers if network.all_customers else None
    hours, energy_mwh = by_row[:, rows]
    switching_h = context.settings(OutageSettings).switching_h
    customers = register.numbers(assets.CUSTOMERS)[rows]
    by_register = np.isnan(hours) & ~np.isnan(customers)
    hours[by_register] = switching_h * customers[by_register]
    if settings.per_customer_hour and by_register.any():
        cables = count(int(by_register.sum()), "cable")
        fact = f"For {cables}, the register's customers are taken to be off for {switching_h:g} h."
        notes.append(Note.caution("customers_from_register", fact))
    cost = np.full(len(rows), settings.fault_cost or 0.0)
    for price, values, what in (
        (settings.per_customer_hour, hours, "customers"),
        (settings.per_mwh, energy_mwh, "lost energy"),
    ):
        cost = cost + price * np.nan_to_num(values)
        if price and (lacking := int(np.isnan(values).sum())):
            fact = f"The cost of a fault leaves out the {what} for {count(lacking, 'cable')}, where that is not known."
            notes.append(Note.caution("outage_not_known", fact))
    return cost, saidi_h, notes


def _group_of_new_cables(fleet: Fleet, name: str, other_notes: list[Note]) -> tuple[int, list[Note]]:
    """Return the named group, or else the commonest of recent years, with its notes ranked among the others."""
    records, model, notes = fleet.forecast.records, fleet.forecast.models[0], list(other_notes)
    if name and (matches := NameList(records.groups).places(name)):
        group = matches[0]
    elif name and not fleet.assumed:
        groups = listing([f"“{known}”" for known in records.groups], 12)
        raise InputError(f"New cables cannot be “{name}”: the groups are {groups}.")
    else:
        pieces = records.pieces
        recent = pieces.laid >= np.quantile(pieces.laid, 0.9)
        group = int(np.bincount(pieces.group[recent], pieces.size[recent]).argmax())
        fact = f"New cables are taken to fail like the group “{records.groups[group]}”, the commonest of recent years."
        notes.append(Note.routine("new_group_assumed", fact))
    if model.slots.rates[group] in model.pooled:
        fact = f"The fault rate of new cables rests on the few faults of “{records.groups[group]}”."
        notes.insert(0, Note.caution("new_group_pooled", fact))
    return group, notes
