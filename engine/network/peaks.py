"""This module gives other tasks each cable's peak load. It loads pandapower only when it runs."""

from typing import TYPE_CHECKING, NamedTuple

from cablelife.engine.assets.register import cable_register
from cablelife.engine.project.context import Context
from cablelife.engine.thermal.ageing import RemainingLife

if TYPE_CHECKING:
    from cablelife.engine.network.cables import NetworkCable


class PeakLoad(NamedTuple):
    """A peak load is a cable's highest loading and temperature in the first year, in the network as it is."""

    loading_pct: float
    temperature_c: float
    overloaded: bool
    advice: str
    """What the cable needs and why. It is engineering advice, which a report may print."""
    life: RemainingLife
    weak_part: str = ""
    """The insulation of the weakest section, if the cable's sections of all other insulations carry the peak."""


def _weak_part(cable: "NetworkCable", loading: float) -> str:
    ratings_a = () if cable.file_rating_a else cable.section_ratings_a
    weak = {insulation for insulation, rating_a in ratings_a if rating_a <= max(loading, 1) * cable.rating_a}
    return weak.pop() if len(weak) == 1 else ""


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
            _weak_part(outlook.cables[place], margin.loading),
        )
    return by_name
