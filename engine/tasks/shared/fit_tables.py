"""This module makes the tables that the Life curve task and the Weibull task both show."""

from collections.abc import Mapping, Sequence

from cablelife.engine.fitting.other_law import CLEAR_LEAD, Rival
from cablelife.engine.phrases import Style, percent
from cablelife.engine.project.modes import ModeQuantiles, Quantiles
from cablelife.engine.report.blocks import ResultCell, ResultTable, Shown
from cablelife.engine.report.cells import estimate_cells, p_cell, two_decimals
from cablelife.engine.weibull.model.goodness import SIGNIFICANCE, SignificanceTest

BOUND_HEADERS = ("Lower bound", "Upper bound")
FINDING_HEADERS = ("Statistic", "p", "Finding")


def share_cell(share: float) -> Shown:
    """Return a share between 0 and 1 as a cell in per cent."""
    return Shown(100 * share, percent(share), "%")


def finding_cells(test: SignificanceTest | None) -> list[ResultCell]:
    """Return the cells under `FINDING_HEADERS` for the test of a claim, or for one that the data do not allow."""
    if test is None:
        return [None, None, "cannot be tested"]
    return [test.statistic, p_cell(test.p), "rejected" if test.p < SIGNIFICANCE else "not rejected"]


def quantile_rows(groups: Mapping[str, Quantiles], style: Style, unit: str) -> list[list[ResultCell]]:
    """Return a row for each quantile of each group: the group, the share failed, the value and its bounds."""
    return [
        [group, share_cell(share), *estimate_cells(quantile, style, unit)]
        for group, quantiles in groups.items()
        for share, quantile in quantiles.items()
    ]


def recomputing_table(rows: Sequence[Mapping[str, ResultCell]], caption: str) -> ResultTable:
    """Return the table of each fit's constants, which are given by their headers. Not every fit need have all."""
    headers = list(dict.fromkeys(header for row in rows for header in row))
    return ResultTable(
        "Constants for recomputing", headers, [list(map(row.get, headers)) for row in rows], caption
    )


def mode_table(groups: Mapping[str, ModeQuantiles], style: Style, unit: str, what: str) -> list[ResultTable]:
    """Return the table of each failure mode's own B10, or no table if no group has several modes."""

    def b10_cells(quantiles: Quantiles | None) -> tuple[ResultCell, ...]:
        return estimate_cells(quantiles[0.1], style, unit) if quantiles else ("no estimate", None, None)

    rows: list[list[ResultCell]] = []
    for group, (failures, by_mode, as_one_mode) in groups.items():
        if len(failures) > 1:
            rows += [
                [group, mode, amount, *b10_cells(by_mode.get(mode))] for mode, amount in failures.items()
            ]
            if as_one_mode is not None:
                rows.append([group, "All taken as one mode", sum(failures.values()), *b10_cells(as_one_mode)])
    headers = ("Group", "Mode", "Failures", what, *BOUND_HEADERS)
    caption = "Each mode's value is that if it were the only mode: the others' failures count as survivors."
    return [ResultTable("Failure modes", headers, rows, caption)] if rows else []


def rival_table(rivals: Mapping[str, Rival], style: Style, unit: str, what: str) -> list[ResultTable]:
    """Return the table of each group's ln L and B10 under the other law, or no table if no group has them."""
    if not rivals:
        return []
    rows: list[list[ResultCell]] = [
        [group, two_decimals(rival.log_likelihood), rival.standing, *estimate_cells(rival.b10, style, unit)]
        for group, rival in rivals.items()
    ]
    headers = ("Group", "ln L", "It fits", what, *BOUND_HEADERS)
    caption = (
        f"The same data under the other law, with likelihood-ratio bounds. A difference in ln L of up to "
        f"{CLEAR_LEAD / 2:g} counts as fitting about as well."
    )
    law = next(iter(rivals.values())).law
    return [ResultTable(f"If the distribution were {law.name}", headers, rows, caption)]
