"""This tab says what a fault on each cable costs the network, at Fleet's fault rates where it has them."""

from contextlib import suppress

import numpy as np

from cablelife.engine.assets.columns import CABLES, STATIONS
from cablelife.engine.assets.register import cable_register
from cablelife.engine.errors import InputError
from cablelife.engine.fleet import study as fleet_study
from cablelife.engine.outages import study
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import Block
from cablelife.engine.tasks.outages import outage_blocks


def build(context: Context) -> list[Block]:
    """Return the tab's blocks. A cable's rate is its forecast for next year, with outside damage."""
    outages, forecast = context.shared(study.outages), None
    with suppress(InputError):
        fleet = context.shared(fleet_study.fleet)
        outside, forecast = fleet.outside_damage()[1], np.full(len(fleet.ledger.register), np.nan)
        outside_per_km = outside.value if outside else 0
        forecast[fleet.rows] = fleet.forecast.expected(1) + outside_per_km * fleet.length_km
    per_year, notes = study.line_fault_rates(context, forecast)
    simulated = context.shared(cable_register).table.source.simulated
    return outage_blocks(
        outages, per_year, [*notes, *context.input_notes(CABLES, STATIONS)], simulated=simulated
    )
