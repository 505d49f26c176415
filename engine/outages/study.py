"""This module gives the customers, hours and energy that one fault on each line costs, and the network's indices."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from cablelife.engine.left_out import loss_note
from cablelife.engine.notes import Note
from cablelife.engine.outages.model.graph import FaultEffects, fault_effects
from cablelife.engine.outages.settings import OutageSettings, RateSettings
from cablelife.engine.outages.wiring import Wiring, wiring
from cablelife.engine.phrases import count, listing
from cablelife.engine.project.context import Context


@dataclass(frozen=True, eq=False)
class Outages:
    """This result holds the cost of one fault, with a value in each array for each line of `wiring`."""

    wiring: Wiring
    customers: np.ndarray
    customer_hours: np.ndarray
    energy_mwh: np.ndarray
    all_customers: float
    """The number of customers who have a supply while nothing has failed."""
    warnings: list[Note]

    def indices(self, faults_per_year: np.ndarray) -> dict[str, float]:
        """Return a year's SAIFI, SAIDI and energy not supplied, under their JSON keys, at these rates of the lines."""
        per_customer = faults_per_year / (self.all_customers or np.nan)
        return {
            "saifi": float(per_customer @ self.customers),
            "saidi_h": float(per_customer @ self.customer_hours),
            "ens_mwh": float(faults_per_year @ self.energy_mwh),
        }


def outages(context: Context) -> Outages:
    """Return what one fault costs on each line of the project's network file or cable register."""
    wired, times = context.shared(wiring), context.settings(OutageSettings)
    effects, lines = fault_effects(wired.graph), len(wired.names)
    repair_h = np.nan_to_num(wired.repair_h, nan=times.repair_h)
    hours, energy_mwh = effects.losses(times.switching_h, repair_h)
    notes = [*_topology_notes(wired, effects), *wired.notes]
    if unknown := int(np.isnan(wired.repair_h).sum()):
        fact = f"A repair is taken to last {times.repair_h:g} h for {count(unknown, 'line')}."
        notes.append(Note.routine("assumed_repair_time", fact))
    all_customers = float(wired.graph.loads[effects.supplied, 0].sum())
    return Outages(wired, effects.interrupted[:lines, 0], hours, energy_mwh, all_customers, notes)


def _topology_notes(wired: Wiring, effects: FaultEffects) -> Iterator[Note]:
    if effects.loops and not wired.knows_open_points:
        fact = (
            f"The register marks no cable as normally open, so it has {count(effects.loops, 'closed loop')}."
        )
        yield Note.doubt("closed_loop", fact, "Mark any cable that is normally open.")
    if effects.loops:
        yield Note.caution(
            "meshed",
            f"The network is run meshed, with {count(effects.loops, 'closed loop')}. There a fault trips the nearest "
            "protection on every side, and whoever still has a path to a supply stays on.",
        )
    unsupplied = np.flatnonzero(~effects.supplied & wired.graph.loads.any(axis=1)).tolist()
    if names := [f"“{wired.node_names[node]}”" for node in unsupplied]:
        loads = wired.graph.loads
        share = (loads[unsupplied].sum(axis=0) / np.maximum(loads.sum(axis=0), 1e-12)).max()
        yield loss_note("cut_off", share, f"Cut off from every supply, and not counted: {listing(names, 5)}.")


def line_fault_rates(context: Context, forecast: np.ndarray | None = None) -> tuple[np.ndarray, list[Note]]:
    """Return each line's faults a year, and notes on where they come from.

    A line's own rate goes first, then that in `forecast`, which is by the register's row, then the assumed one.
    """
    wired, usual_per_km = context.shared(wiring), context.settings(RateSettings).rate_per_km_year
    per_year, notes = wired.faults_per_year, []
    if forecast is not None:
        by_line = np.append(forecast, np.nan)[wired.rows]
        if taken := int((np.isnan(per_year) & ~np.isnan(by_line)).sum()):
            per_year = np.where(np.isnan(per_year), by_line, per_year)
            fact = (
                f"The fault rates of {count(taken, 'line')} are Fleet's for next year, with outside damage."
            )
            notes.append(Note.routine("forecast_fault_rate", fact))
    lengthless = np.isnan(per_year) & np.isnan(wired.length_km)
    if names := [f"“{wired.names[line]}”" for line in np.flatnonzero(lengthless)]:
        fact = (
            f"No length is given for {count(len(names), 'cable')} ({listing(names, 5)}), so no faults are counted "
            "there, and the figures for a year are too low."
        )
        notes.append(loss_note("no_length", lengthless.mean(), fact, "Enter the lengths in the register."))
    if lacking := int((np.isnan(per_year) & ~lengthless).sum()):
        fact = f"For {count(lacking, 'line')} a rate of {usual_per_km:g} faults per km and year is assumed."
        notes.append(Note.caution("assumed_fault_rate", fact))
    return np.where(np.isnan(per_year), usual_per_km * np.nan_to_num(wired.length_km), per_year), notes
