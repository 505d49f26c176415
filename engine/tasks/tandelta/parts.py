"""These functions make the blocks that the field and the laboratory tabs have in common."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import TypeVar

from cablelife.engine.report.blocks import DATA, METHOD, Answer, Block, Details, Lead, Paragraph, ResultTable
from cablelife.engine.report.figure import Figure
from cablelife.engine.tables.spec import TableSpec
from cablelife.engine.tables.table import Table
from cablelife.engine.tasks.shared.data_table import data_blocks

B = TypeVar("B", bound=Block)


def labelled(block: B, simulated: bool) -> B:
    """Return a table or figure with "simulated" after its title if it is so, since it can be copied on its own."""
    if simulated and isinstance(block, ResultTable):
        return replace(block, title=f"{block.title} (simulated)")
    return replace(block, labels=["simulated"]) if simulated and isinstance(block, Figure) else block


def all_labelled(blocks: Iterable[Block | None], simulated: bool) -> list[Block]:
    """Return the blocks that are not None, with every table and figure labelled if the data are simulated."""
    return [labelled(block, simulated) for block in blocks if block]


def answer_with_lead(wording: Callable[[bool], str]) -> Answer:
    """Return an answer whose text is `wording(plain)`: in full on screen, and plainly for page one of a report."""
    return Answer(wording(False), Lead("", wording(True)))


def data_details(table: Table | None, spec: TableSpec, most_rows: int = 1000) -> Details | None:
    """Return the folded block with the user's own rows."""
    return None if table is None else Details(DATA, data_blocks(table, spec, most_rows))


def method_details(*texts: str) -> Details:
    """Return the folded block on the method, with a paragraph for each text."""
    return Details(METHOD, [Paragraph(text) for text in texts])
