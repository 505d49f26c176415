"""This module gives other tasks each cable's peak load. It loads pandapower only when it runs."""

from typing import NamedTuple

from cablelife.engine.assets.register import cable_register
from cablelife.engine.project.context import Context
from cablelife.engine.thermal.ageing import RemainingLife


class PeakLoad(NamedTuple):
    """A peak load is a cable's highest loading and temperature in the first year, in the network as it is."""

    loading_pct: float
    temperature_c: float
    overloaded: bool
    advice: str
    """What the cable needs and why. It is engineering advice, which a report may print."""
    life: RemainingLife


def peak_loads_by_cable(context: Context) -> dict[str, PeakLoad]:
    """Return the peak loads by the register's name for each cable. Of lines with one name, the most loaded counts."""
    from cablelife.engine.network.headroom import cable_margins
    from cablelife.engine.network.outlook import scenario_outlook
    from cablelife.engine.network.scenarios import Scenario
    from cablelife.engine.network.settings import PlanSettings

    listed, by_name = context.shared(cable_register), {}
    outlook = scenario_outlook(context, Scenario(), context.progress)
    margins = cable_margins(outlook, outlook.first_year, context.settings(PlanSettings).assumed_growth)
    for place in sorted(range(len(margins)), key=lambda place: margins[place].loading):
        margin, label = margins[place], outlook.cables[place].label
        by_name[listed.names[row] if (row := listed.row_of(label)) >= 0 else label] = PeakLoad(
            100 * margin.loading,
            outlook.years[outlook.first_year].tally.peak_c[place],
            margin.overloaded,
            margin.recommendation.fact,
            outlook.lives[place],
        )
    return by_name
