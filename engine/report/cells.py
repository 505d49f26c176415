"""These functions make the cells of result tables, and say how each cell is shown."""

from cablelife.engine.estimate import Estimate
from cablelife.engine.phrases import Style, bound_texts, number
from cablelife.engine.report.blocks import ResultCell, ResultTable, Shown


def estimate_cells(estimate: Estimate, style: Style = number, unit: str = "") -> tuple[Shown, Shown, Shown]:
    """Return the value, the lower bound and the upper bound, for a row of a result table."""
    lower, upper = bound_texts(estimate, style)
    return (
        Shown(estimate.value, style(estimate.value, 3), unit),
        Shown(estimate.lower, lower, unit),
        Shown(estimate.upper, upper, unit),
    )


def result_text(cell: ResultCell) -> str:
    """Return the text that stands for a cell on screen and on paper."""
    if cell is None:
        return ""
    if isinstance(cell, Shown):
        return cell.text
    if isinstance(cell, str):
        return cell
    return number(cell) if isinstance(cell, float) else f"{cell:,}"


def text_columns(table: ResultTable) -> list[bool]:
    """Return for each column whether it holds words, and so aligns left. Numbers align right."""
    sample = table.rows[:200]
    return [all(isinstance(row[i], str | None) for row in sample) for i in range(len(table.headers))]


def p_cell(p: float) -> Shown:
    """Return a p-value for a column of them, as "0.034" or "< 0.001"."""
    return Shown(p, "< 0.001" if p < 0.001 else number(p, 2))


def two_decimals(value: float | None) -> Shown:
    """Return a number with two decimals, for quantities such as ln L whose differences matter."""
    return Shown(value, "" if value is None else f"{value:.2f}".replace("-", "−"))


def exact_cell(value: float, unit: str = "") -> Shown:
    """Return a number with enough digits for a reader to calculate with it."""
    return Shown(value, number(value, 6), unit)
