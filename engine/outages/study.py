"""The customers, hours and energy that one fault on each line costs, and the network's indices."""

from dataclasses import dataclass

import numpy as np

from cablelife.engine.outages.model.graph import effects
from cablelife.engine.outages.settings import OutageSettings, RateSettings
from cablelife.engine.outages.wiring import Wiring, wiring
from cablelife.engine.phrases import count, listing, number
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import (
    METHOD,
    Answer,
    Block,
    Details,
    Key,
    Lazy,
    Paragraph,
    ResultCell,
    ResultTable,
    Routine,
    Warnings,
)

_METHOD = (
    "A fault trips the nearest protection on each path to a supply, and every station behind it is interrupted. The "
    "crew opens the nearest switches round the fault. Stations that can then be reached from a supply, "
    "over open points "
    "too, wait for the switching time; the others wait for the repair. The capacity of back-feeds is ignored, and so "
    "are two faults at once. Only lines fail."
)


@dataclass(frozen=True, eq=False)
class Outages:
    """Each array is for one fault on each line."""

    wiring: Wiring
    customers: np.ndarray
    customer_hours: np.ndarray
    energy_mwh: np.ndarray
    all_customers: float
    warnings: list[str]

    def indices(self, faults_per_year: np.ndarray) -> dict[str, float]:
        share = faults_per_year / (self.all_customers or np.nan)
        return {
            "saifi": float(share @ self.customers),
            "saidi_h": float(share @ self.customer_hours),
            "ens_mwh": float(faults_per_year @ self.energy_mwh),
        }


def outages(context: Context) -> Outages:
    wired, times = context.shared(wiring), context.settings(OutageSettings)
    found, lines, loads = effects(wired.graph), len(wired.names), wired.graph.loads
    repair_h = np.nan_to_num(wired.repair_h, nan=times.repair_h)[:, None]
    interrupted, waiting = found.interrupted[:lines], found.waiting[:lines]
    hours, energy = (np.minimum(times.switching_h, repair_h) * (interrupted - waiting) + repair_h * waiting).T
    warnings = list(wired.notes)
    if cut_off := [
        f"“{wired.node_names[node]}”" for node in np.flatnonzero(~found.supplied & loads.any(axis=1)).tolist()
    ]:
        warnings.insert(0, f"Cut off from every supply, and not counted: {listing(cut_off, 5)}.")
    if found.loops:
        warnings.insert(
            0,
            f"The network is run meshed, with {count(found.loops, 'closed loop')}. There a fault trips the nearest "
            "protection on every side, and whoever still has a path to a supply stays on.",
        )
    if unknown := int(np.isnan(wired.repair_h).sum()):
        warnings.append(
            Routine(f"A repair is taken to last {times.repair_h:g} h for {count(unknown, 'line')}.")
        )
    return Outages(wired, interrupted[:, 0], hours, energy, float(loads[found.supplied, 0].sum()), warnings)


def rates(context: Context, forecast: np.ndarray | None = None) -> tuple[np.ndarray, list[str]]:
    """Each line's own rate, or else the forecast's (by the register's row), or else the assumed one; with notes."""
    wired, usual = context.shared(wiring), context.settings(RateSettings).rate_per_km_year
    found, notes = wired.faults_per_year.copy(), list[str]()
    if (
        forecast is not None
        and (taken := np.isnan(found) & ~np.isnan(own := np.append(forecast, np.nan)[wired.rows])).any()
    ):
        found[taken] = own[taken]
        notes.append(
            Routine(
                f"The fault rates of {count(int(taken.sum()), 'line')} are Fleet's for next year, with outside damage."
            )
        )
    if lacking := int(np.isnan(found).sum()):
        notes.append(f"For {count(lacking, 'line')} a rate of {usual:g} faults per km and year is assumed.")
    return np.where(np.isnan(found), usual * np.nan_to_num(wired.length_km), found), notes


def blocks(found: Outages, per_year: np.ndarray, warnings: list[str], mark: str = "") -> list[Block]:
    own, order = (
        found.indices(per_year),
        np.argsort(-per_year * (found.customer_hours + 1e-9 * found.energy_mwh), kind="stable").tolist(),
    )
    keys = [
        Key("SAIFI", number(own["saifi"]), "interruptions a year"),
        Key("SAIDI", f"{number(own['saidi_h'])} h", "a year"),
    ] * bool(found.all_customers)
    keys.append(Key("Energy not supplied", f"{number(own['ens_mwh'])} MWh", "a year"))
    answer = f"The energy not supplied is {number(own['ens_mwh'])} MWh a year."
    if found.all_customers:
        answer = (
            f"Each of {found.all_customers:,.0f} customers can expect {number(own['saifi'])} interruptions a year "
            f"(SAIFI), of {number(own['saidi_h'])} h in all (SAIDI). {answer}"
        )

    def row(line: int) -> list[ResultCell]:
        numbers = (
            found.customer_hours[line],
            found.energy_mwh[line],
            per_year[line],
            per_year[line] * found.customer_hours[line],
        )
        return [found.wiring.names[line], round(found.customers[line]), *map(float, numbers)]

    table = ResultTable(
        f"What one fault costs{mark}",
        ("Cable", "Customers", "Customer hours", "Energy [MWh]", "Faults a year", "Customer hours a year"),
        Lazy(order, row),
        "The first three numbers are for one fault. The cable that costs most in a year comes first.",
        cables=Lazy(order, found.wiring.names.__getitem__),
    )
    return [
        Answer(answer, keys=keys),
        Warnings([*found.warnings, *warnings]),
        table,
        Details(METHOD, [Paragraph(_METHOD)]),
    ]
