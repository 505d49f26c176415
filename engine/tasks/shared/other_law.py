"""TODO."""

from collections.abc import Mapping

from cablelife.engine.fitting.other_law import CLEAR_LEAD, Rival
from cablelife.engine.phrases import Style
from cablelife.engine.report.blocks import ResultCell, ResultTable
from cablelife.engine.report.cells import estimate_cells, two_decimals


def rival_table(rivals: Mapping[str, Rival], style: Style, unit: str, what: str) -> list[ResultTable]:
    rows: list[list[ResultCell]] = [
        [group, two_decimals(one.log_likelihood), one.standing, *estimate_cells(one.b10, style, unit)]
        for group, one in rivals.items()
    ]
    headers = ("Group", "ln L", "It fits", what, "Lower bound", "Upper bound")
    caption = (
        f"The same data under the other law, with likelihood-ratio bounds. A difference in ln L of up to "
        f"{CLEAR_LEAD / 2:g} counts as fitting about as well."
    )
    return [
        ResultTable(f"If the distribution were {one.law.name}", headers, rows, caption)
        for one in [*rivals.values()][:1]
    ]
