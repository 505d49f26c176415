"""This module writes the amounts that the Inspection tabs share: intervals in days, and money."""

from cablelife.engine.inspection.settings import CostSettings
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import Shown
from cablelife.engine.tasks.shared.money import Money


def money_of(context: Context) -> Money:
    """Return the style for amounts in the currency of the inspection costs."""
    return Money(context.settings(CostSettings).currency.strip())


def days_cell(days: float) -> Shown:
    """Return an interval as a cell of a result table."""
    return Shown(float(days), f"{days:.4g}", "days")


def days_range(low: float, high: float) -> str:
    """Return a range of intervals as in "12 to 16", or one number where its ends are equal."""
    return f"{low:.4g}" if low == high else f"{low:.4g} to {high:.4g}"
