"""What the other tasks take from Network. It loads pandapower only when it runs."""

from typing import NamedTuple

from cablelife.engine.assets.register import register
from cablelife.engine.project.context import Context


class Peak(NamedTuple):
    """Of a cable in the first year, in the network as it is."""

    loading_pct: float
    temperature_c: float
    overloaded: bool
    advice: str
    thermal_life: str


def peaks(context: Context) -> dict[str, Peak]:
    """By the register's name for each cable. Of several lines with one name, the most loaded counts."""
    from cablelife.engine.network.headroom import margins
    from cablelife.engine.network.outlook import look_ahead
    from cablelife.engine.network.scenarios import Scenario
    from cablelife.engine.network.settings import PlanSettings
    from cablelife.engine.network.study import study

    plan, listed, found = context.settings(PlanSettings), context.shared(register), {}
    outlook = look_ahead(context.shared(study), Scenario(), plan, context.progress)
    own = margins(outlook, outlook.first_year, plan.assumed_growth)
    for place in sorted(range(len(own)), key=lambda place: own[place].loading):
        margin, name = own[place], outlook.cables[place].label
        name = listed.names[row] if (row := listed.place_of(name)) >= 0 else name
        peak_c, life = outlook.years[outlook.first_year].tally.peak_c[place], outlook.lives[place]
        found[name] = Peak(
            100 * margin.loading, peak_c, margin.overloaded, margin.advice, life.wording(margin.overloaded)
        )
    return found
