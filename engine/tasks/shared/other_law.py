"""This module makes the table of what the other law of life, Weibull or lognormal, would have given."""

from collections.abc import Mapping

from cablelife.engine.fitting.other_law import CLEAR_LEAD, Rival
from cablelife.engine.phrases import Style
from cablelife.engine.report.blocks import ResultCell, ResultTable
from cablelife.engine.report.cells import estimate_cells, two_decimals


def rival_table(rivals: Mapping[str, Rival], style: Style, unit: str, what: str) -> list[ResultTable]:
    """Return the table of each group's ln L and B10 under the other law, or no table if no group has them."""
    if not rivals:
        return []
    rows: list[list[ResultCell]] = [
        [group, two_decimals(rival.log_likelihood), rival.standing, *estimate_cells(rival.b10, style, unit)]
        for group, rival in rivals.items()
    ]
    headers = ("Group", "ln L", "It fits", what, "Lower bound", "Upper bound")
    caption = (
        f"The same data under the other law, with likelihood-ratio bounds. A difference in ln L of up to "
        f"{CLEAR_LEAD / 2:g} counts as fitting about as well."
    )
    law = next(iter(rivals.values())).law
    return [ResultTable(f"If the distribution were {law.name}", headers, rows, caption)]
