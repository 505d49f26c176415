"""Sorts the blocks of several sections into a report's results, method and appendix, each thing once."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

from cablelife.engine.report.blocks import (
    DATA,
    METHOD,
    Answer,
    Block,
    Details,
    Facts,
    Heading,
    Paragraph,
    ResultTable,
    Routine,
    Warnings,
)
from cablelife.engine.report.figure import Figure
from cablelife.engine.report.on_paper import printable
from cablelife.engine.report.text import as_text

MOST_CAUTIONS = 3


def in_sight(warnings: Sequence[str]) -> list[str]:
    """Those that follow the answer on screen: the first few cautions, and one label of simulated data."""
    labels = [text for text in warnings if " is simulated" in text]
    cautions = [text for text in warnings if not isinstance(text, Routine) and text not in labels]
    return [*cautions[:MOST_CAUTIONS], *labels[:1]]


@dataclass
class Parts:
    results: list[Block] = field(default_factory=list)
    method: list[Block] = field(default_factory=list)
    appendix: list[Block] = field(default_factory=list)
    said: set[object] = field(default_factory=set)
    """Sentences, facts and tables that stand in the report already."""

    def add(self, title: str, blocks: Iterable[Block], most_cautions: int = MOST_CAUTIONS) -> None:
        """Warnings past the first few go under the method."""
        results: list[Block] = []
        method: list[Block] = []
        further: list[str] = []
        for block in blocks:
            if isinstance(block, Details) and block.title == DATA:
                self.add_data(block.blocks)
            elif isinstance(block, Details) and block.title == METHOD:
                method += self._fresh(block.blocks)
            elif isinstance(block, Warnings):
                cautions = self.unsaid(text for text in map(printable, block.items) if not self._echoes(text))
                results += [Warnings(cautions[:most_cautions])] if cautions[:most_cautions] else []
                further += cautions[most_cautions:]
            else:
                results += [block] if isinstance(block, Facts) else self._fresh([block])
        method += [Warnings(further, "Further cautions")] if further else []
        for part, own in ((self.results, results), (self.method, method)):
            part += [Heading(title), *own] if own else []

    def add_data(self, blocks: Sequence[Block]) -> None:
        """The user's cells and the file's notes stay word for word."""
        self.appendix += [block for block in blocks if self._is_new(as_text([block]))]

    def unsaid(self, sentences: Iterable[str]) -> list[str]:
        return [text for text in sentences if text and self._is_new(text)]

    def _echoes(self, caution: str) -> bool:
        """Whether this is the first to repeat an earlier caution with a name in front, as a list of scenarios does."""
        name, _, rest = caution.partition("”: ")
        return name.startswith("“") and rest in self.said and self._is_new(("named", rest))

    def _is_new(self, thing: object) -> bool:
        new = thing not in self.said
        self.said.add(thing)
        return new

    def _fresh(self, blocks: Iterable[Block]) -> Iterator[Block]:
        for block in blocks:
            match block:
                case Answer(text) | Paragraph(text):
                    yield from (replace(block, text=one) for one in self.unsaid([printable(text)]))
                case Facts():
                    items = [pair for pair in block.items if self._is_new(pair)]
                    yield from [Facts(items)] if items else []
                case ResultTable() | Figure():
                    if isinstance(block, Figure) or self._is_new(
                        as_text([replace(block, rows=block.rows[:50])])
                    ):
                        # A caption that an earlier table has still belongs to this one.
                        yield replace(block, caption=printable(block.caption))
                case Details(title, inner):
                    yield Details(title, list(self._fresh(inner)))
                case _:
                    yield block
