"""These settings give the times and the rate that outage figures take where the tables give none."""

from typing import Annotated

from pydantic import Field

from cablelife.engine.project.settings import Settings, setting

Hours = Annotated[float, Field(ge=0, le=1e5)]


class OutageSettings(Settings):
    """These settings give the hours that it takes to switch round a fault, and to repair it."""

    key = "outages.times"
    switching_h: Hours = setting(
        1,
        "Switching time",
        "Until the fault is isolated and the others are back. The default is an assumption.",
        "h",
        expert=True,
    )
    repair_h: Hours = setting(
        12,
        "Repair time",
        "For cables with none in the register. The default is an assumption.",
        "h",
        expert=True,
    )


class RateSettings(Settings):
    """This setting gives the fault rate of lines that have no other."""

    key = "outages.rate"
    rate_per_km_year: float = setting(
        0.018,
        "Fault rate",
        "For lines with no rate of their own and no forecast. The default is EPRI's median over 19 utilities.",
        "per km and year",
        expert=True,
        ge=0,
        le=100,
    )
