"""A cover is a page that is signed, and a document is what a tab prints in the place of a report."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from cablelife.engine.notes import Note
from cablelife.engine.report.blocks import Block, Lead, ResultTable
from cablelife.engine.report.figure import Figure


@dataclass(frozen=True, eq=False)
class Cover:
    """A cover is the content of a page that is signed: page one of a report, or a certificate."""

    facts: Sequence[tuple[str, str]] = ()
    leads: Mapping[str, Lead] = field(default_factory=dict)
    """Each task's answer, by the title of its section."""
    figure: Figure | None = None
    cautions: Sequence[Note] = ()
    more: str = ""
    """A sentence that says where the other cautions are, if there are any."""
    table: ResultTable | None = None
    conclusion: str = ""
    """The author's own words, which stand above the signatures."""


@dataclass(frozen=True, eq=False)
class Document:
    """A document is what a tab prints in the place of a report. Its inputs are added to each cover for it."""

    title: str
    covers: Sequence[Cover]
    """Each cover after the first is a document of one page, and is numbered on its own."""
    blocks: Sequence[Block] = ()
    """The content of the pages that follow the first cover."""
