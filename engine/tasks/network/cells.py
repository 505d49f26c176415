"""This module writes the temperatures, lives and lengths that the network tabs show."""

from cablelife.engine.phrases import plain_number
from cablelife.engine.report.blocks import Shown
from cablelife.engine.tasks.thermal.wording import life_text
from cablelife.engine.thermal.ageing import RemainingLife
from cablelife.engine.thermal.model.cable import CEILING_C

RANGE_CAPTION = "Ranges follow from the ageing constants, which are largely assumptions."


def temperature_cell(peak_c: float) -> Shown:
    """Return a conductor's temperature, which reads "over" where the model cuts it off."""
    text = f"over {CEILING_C:g}" if peak_c >= CEILING_C - 1e-6 else plain_number(peak_c)
    return Shown(peak_c, f"{text} °C", "°C")


def end_year_cell(life: RemainingLife) -> Shown:
    """Return the year in which a thermal life ends, with the range that the ageing constants imply."""
    if life.beyond_emergency:
        return Shown(life.from_year, "too hot now")
    text = str(life.end_year or f"after {life.from_year + int(life.horizon_years)}")
    if life.earliest_year != life.latest_year:
        text += f" ({life.earliest_year} {f'to {life.latest_year}' if life.latest_year else 'or later'})"
    return Shown(life.end_year, text)


def life_cell(life: RemainingLife, *, overloaded: bool) -> Shown:
    """Return a thermal life for a column of years. An overloaded cable is never given a life beyond the horizon."""
    if overloaded and not life.limited:
        return Shown(None, "overloaded")
    years = life.years.value if life.limited and not life.beyond_emergency else None
    return Shown(years, life_text(life, in_column=True), "years")


def km_text(km: float) -> str:
    """Return a length to three digits, with its unit."""
    return f"{plain_number(km)} km"
