"""This module words the outage figures, for the Plan task's tab and for the `outages` command."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cablelife.engine.notes import Note
from cablelife.engine.outages.study import Outages
from cablelife.engine.phrases import number, plain_number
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
    Warnings,
)

_METHOD = (
    "A fault trips the nearest protection on each path to a supply, and every station behind it is interrupted. The "
    "crew opens the nearest switches round the fault. Stations that can then be reached from a supply, over open "
    "points too, wait for the switching time; the others wait for the repair. The capacity of back-feeds is "
    "ignored, and so are two faults at once. Only lines fail."
)


def outage_blocks(
    outages: Outages, faults_per_year: np.ndarray, notes: Sequence[Note], *, simulated: bool = False
) -> list[Block]:
    """Return the network's indices and the table of lines. `notes` follow those that `outages` has itself."""
    notes = [*outages.warnings, *notes]
    return [
        replace(_answer(outages, faults_per_year), notes=[note for note in notes if note.kind == "doubt"]),
        Warnings([note for note in notes if note.kind != "doubt"]),
        _cost_table(outages, faults_per_year, simulated=simulated),
        Details(METHOD, [Paragraph(_METHOD)]),
    ]


def _answer(outages: Outages, faults_per_year: np.ndarray) -> Answer:
    indices = outages.indices(faults_per_year)
    saifi, saidi_h, energy_mwh = indices["saifi"], indices["saidi_h"], indices["ens_mwh"]
    text = f"The energy not supplied is {plain_number(energy_mwh)} MWh a year."
    energy_keys = [Key("Energy not supplied", f"{number(energy_mwh)} MWh", "a year")]
    if not outages.wiring.graph.loads[:, 1].any():
        text, energy_keys = "No mean loads are given, so the energy not supplied is not known.", []
    if not outages.all_customers:
        return Answer(text, keys=energy_keys)
    return Answer(
        f"Each of {outages.all_customers:,.0f} customers can expect {plain_number(saifi)} interruptions a year "
        f"(SAIFI), of {plain_number(saidi_h)} h in all (SAIDI). {text}",
        keys=[
            Key("SAIFI", number(saifi), "interruptions a year"),
            Key("SAIDI", f"{number(saidi_h)} h", "a year"),
            *energy_keys,
        ],
    )


def _cost_table(outages: Outages, faults_per_year: np.ndarray, *, simulated: bool) -> ResultTable:
    names, hours, energy_mwh = outages.wiring.names, outages.customer_hours, outages.energy_mwh
    # The energy decides only between lines with the same customer hours.
    order = np.argsort(-faults_per_year * (hours + 1e-9 * energy_mwh), kind="stable").tolist()

    def row(line: int) -> list[ResultCell]:
        numbers = (hours[line], energy_mwh[line], faults_per_year[line], faults_per_year[line] * hours[line])
        return [names[line], round(outages.customers[line]), *map(float, numbers)]

    return ResultTable(
        f"What one fault costs{' (simulated)' if simulated else ''}",
        ("Cable", "Customers", "Customer hours", "Energy [MWh]", "Faults a year", "Customer hours a year"),
        Lazy(order, row),
        "The first three numbers are for one fault. The cable that costs most in a year comes first.",
        cables=Lazy(order, names.__getitem__),
    )
