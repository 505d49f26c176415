"""The blocks of several sections are sorted into a report's results, method and appendix, each thing once."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeGuard

from cablelife.engine.notes import Note
from cablelife.engine.report.blocks import (
    DATA,
    FURTHER,
    METHOD,
    Answer,
    Block,
    Details,
    Facts,
    Heading,
    Paragraph,
    ResultTable,
    Warnings,
)
from cablelife.engine.report.inputs import DESCRIBED_AS
from cablelife.engine.report.text import as_text

MOST_CAUTIONS = 3
MOST_DATA_ROWS = 32
"""A longer table of data is printed in the full report only."""


def is_further(block: Block) -> TypeGuard[Details]:
    """Return whether a block holds the results that only the full report prints."""
    return isinstance(block, Details) and block.title == FURTHER


def chief_notes(notes: Sequence[Note]) -> list[Note]:
    """Return the notes that stay in sight on screen: the first few cautions, and one label of simulated data."""
    cautions = [note for note in notes if note.kind in ("doubt", "caution")]
    labels = [note for note in notes if note.kind == "simulated"]
    return [*cautions[:MOST_CAUTIONS], *labels[:1]]


@dataclass
class Parts:
    """These are the three parts of a report that follow page one, while they are being filled."""

    full: bool = False
    """Whether further results and long tables of data are printed too."""
    results: list[Block] = field(default_factory=list)
    method: list[Block] = field(default_factory=list)
    appendix: list[Block] = field(default_factory=list)
    printed: set[object] = field(default_factory=set)
    """The texts, facts and tables that stand in the report already."""
    omitted: list[str] = field(default_factory=list)
    """What a short report leaves out, in words for a list."""

    def add(self, title: str, blocks: Iterable[Block], most_cautions: int = MOST_CAUTIONS) -> None:
        """Add a section's blocks under its title, if any. Cautions beyond `most_cautions` go under the method."""
        results: list[Block] = []
        method: list[Block] = []
        further: list[Note] = []
        for block in self._unfolded(blocks):
            if isinstance(block, Details) and block.title == DATA:
                self.add_data(block.blocks)
            elif isinstance(block, Details) and block.title == METHOD:
                method += self._new_blocks(block.blocks)
            elif isinstance(block, Warnings):
                cautions = self.new_notes(note for note in block.items if not self._is_echo(note))
                results += [Warnings(cautions[:most_cautions])] if cautions[:most_cautions] else []
                further += cautions[most_cautions:]
            else:
                results += [block] if isinstance(block, Facts) else self._new_blocks([block])
        method += [Warnings(further, "Further cautions")] if further else []
        for part, added in ((self.results, results), (self.method, method)):
            part += [Heading(title), *added] if added and title else added

    def add_data(self, blocks: Sequence[Block]) -> None:
        """Add to the appendix those of these blocks that it does not have yet."""
        for block in blocks:
            if not self._is_new(as_text([block])):
                continue
            if isinstance(block, Facts):
                items = [pair for pair in block.items if pair[0] != DESCRIBED_AS or pair not in self.printed]
                self.appendix.append(Facts(items))
            elif isinstance(block, ResultTable) and len(block.rows) > MOST_DATA_ROWS and not self.full:
                self.omitted.append(f"the rows of the table “{block.title}”")
            else:
                self.appendix.append(block)

    def _unfolded(self, blocks: Iterable[Block]) -> Iterator[Block]:
        """Yield the blocks, with further results among them only in a full report. Their notes are printed apart."""
        for block in blocks:
            if not is_further(block):
                yield block
            elif self.full:
                yield from self._unfolded(
                    replace(inner, notes=()) if isinstance(inner, Answer) else inner
                    for inner in block.blocks
                    if not isinstance(inner, Warnings)
                )
            elif block.blocks:
                self.omitted.append("further results")

    def new_notes(self, notes: Iterable[Note]) -> list[Note]:
        """Return the notes that the report does not have yet, and count them as printed."""
        return [note for note in notes if self._is_new(note.on_paper)]

    def _is_echo(self, note: Note) -> bool:
        """Return whether a note is the first to repeat a printed fact with a name in front, as a scenario's does."""
        return bool(note.subject) and note.fact in self.printed and self._is_new(("named", note.fact))

    def _is_new(self, thing: object) -> bool:
        new = thing not in self.printed
        self.printed.add(thing)
        return new

    def _new_blocks(self, blocks: Iterable[Block]) -> Iterator[Block]:
        for block in blocks:
            match block:
                case Answer(on_paper=text) | Paragraph(text):
                    yield from [block] if text and self._is_new(text) else []
                case Facts():
                    items = [pair for pair in block.items if self._is_new(pair)]
                    yield from [Facts(items)] if items else []
                case ResultTable():
                    yield from (
                        [block] if self._is_new(as_text([replace(block, rows=block.rows[:50])])) else []
                    )
                case Details(title, inner):
                    yield Details(title, list(self._new_blocks(inner)))
                case _:
                    yield block
