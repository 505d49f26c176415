"""Amounts of money, to three digits."""

from cablelife.engine.report.blocks import Shown


def days_cell(days: float) -> Shown:
    return Shown(float(days), f"{days:.4g}", "days")


def days_range(low: float, high: float) -> str:
    return f"{low:.4g}" if low == high else f"{low:.4g} to {high:.4g}"
