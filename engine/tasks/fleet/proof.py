"""The back-test, and every row that the fit does not use."""

import numpy as np

from cablelife.engine.assets import columns as assets
from cablelife.engine.days import date_of
from cablelife.engine.fleet import study
from cablelife.engine.fleet.ledger import ledger
from cablelife.engine.fleet.model.back_test import RULES, WORST_SHARE
from cablelife.engine.fleet.model.records import day_of
from cablelife.engine.phrases import count, number, percent
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import (
    METHOD,
    Answer,
    Block,
    Details,
    Facts,
    Lazy,
    Paragraph,
    ResultCell,
    ResultTable,
    Warnings,
)
from cablelife.engine.report.figure import Axis, Figure, Line, Rule, Series
from cablelife.engine.report.links import RowLink
from cablelife.engine.tables.table import Table, cell_text
from cablelife.engine.tasks.fleet import words

_METHOD = (
    "The model is fitted again without the log's last years: a third of them, and at most five. It then sees no "
    "later fault and no later test. Cables are ranked by expected faults per km, by age, and by faults per km so far; "
    "tied cables count in proportion. A lead of less than two standard errors is called chance."
)


def back_test(context: Context) -> list[Block]:
    found, proof = context.shared(study.fleet), context.shared(study.proof)
    if isinstance(proof, str):
        return [Answer(words.verdict(proof))]
    x, total = np.linspace(0, 1, 201), proof.forecast
    series: list[Series] = [
        Line([0, 100], [0, 100], "By chance", "neutral", "dot"),
        Rule("x", 100 * WORST_SHARE),
    ]
    series += [
        Line(100 * x, 100 * np.interp(x, *curve), RULES[rule], colour, "dash" if colour else "solid")
        for colour, (rule, curve) in enumerate(proof.curves.items())
    ]
    span = f"{percent(found.forecast.confidence, 4)} range: {total.lower:,.0f} to {total.upper:,.0f}"
    return [
        Answer(" ".join([*words.doubts(found), words.verdict(proof)])),
        Warnings(context.input_notes(assets.CABLES, assets.FAULTS)),
        Facts(
            [
                ("Fitted up to", str(date_of(day_of(proof.cut)))),
                ("Forecast", f"{number(total.value)} faults in {count(proof.years, 'year')} ({span})"),
                ("Came", f"{count(proof.came, 'fault')}, on the cables that were in service then"),
            ]
        ),
        Figure(
            words.marked("Where the later faults came", found),
            Axis("Share of the length, the worst-ranked first [%]", limits=(0, 100)),
            Axis("Share of the faults [%]", limits=(0, 100)),
            series,
            height_px=300,
        ),
        Details(METHOD, [Paragraph(_METHOD)]),
    ]


def unused(context: Context) -> list[Block]:
    books = context.shared(ledger)
    titles = {one.key: one.title for one in (assets.CABLES, assets.FAULTS)}
    cables, faults = (
        f"{int((own == '').sum()):,} of {len(own):,}" for own in (books.cable_reasons, books.fault_reasons)
    )
    blocks: list[Block] = [
        Answer(f"The fit uses {cables} cables and {faults} faults."),
        Warnings([*books.span.notes, *context.input_notes(assets.CABLES, assets.FAULTS)]),
    ]
    if books.dropped:
        rows = [(titles[key], reason, n) for key, reason, n in books.dropped]
        blocks.append(ResultTable("Rows that are not used", ("Table", "Reason", "Rows"), rows))
    own = (
        (books.log.table, books.fault_reasons, (assets.CABLE, assets.DATE, assets.CAUSE)),
        (
            books.listed.table,
            books.cable_reasons,
            (assets.CABLE, assets.LENGTH, assets.YEAR_LAID, assets.LAID),
        ),
    )
    for table, reasons, columns in own:
        if (reasons != "").any():
            blocks.append(_rows(titles[table.key], table, reasons, {one.name: one.label for one in columns}))
    return blocks


def _rows(title: str, table: Table, reasons: np.ndarray, labels: dict[str, str]) -> ResultTable:
    shown, indices = (
        [one for one in table.columns if one.name in labels],
        np.flatnonzero(reasons != "").tolist(),
    )

    def row(index: int) -> list[ResultCell]:
        return [table.row_numbers[index], *(cell_text(one.cells[index]) for one in shown), reasons[index]]

    return ResultTable(
        f"{title}: rows that are not used",
        ["Row", *(labels[one.name] for one in shown), "Reason"],
        Lazy(indices, row),
        links=Lazy(indices, lambda index: RowLink(table.key, table.row_numbers[index])),
        action="Show the row",
    )
