"""Blocks are the parts of a result, which the window, the report and the commands each show in their own way.

All text is plain: no renderer reads markup in it, or changes a word of it. What tells the user how to work the
program goes into a block's `advice`, which is shown on screen and never printed.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self, TypeVar

from cablelife.engine.notes import Note, Tone, paper_text, screen_text
from cablelife.engine.phrases import sentences
from cablelife.engine.report.figure import Figure
from cablelife.engine.report.links import Link

K = TypeVar("K")
T = TypeVar("T")


@dataclass(frozen=True)
class Heading:
    """A heading opens a part of the report at level 1, and a section at level 2."""

    text: str
    level: int = 2


class Key(NamedTuple):
    """A key figure is one of the few values that open an answer, in large type."""

    label: str
    value: str
    note: str = ""
    """A line under the value, which as a rule gives its bounds."""
    tone: Tone | None = None


@dataclass(frozen=True)
class Lead:
    """A lead is an answer as page one of a report gives it to a manager."""

    headline: str
    """The value to plan on."""
    text: str
    keys: Sequence[Key] = ()
    """Only grades and urgencies, so that no best estimate outshines the value to plan on."""
    doubts: Sequence[Note] = ()

    @property
    def on_paper(self) -> str:
        """Return the text after the doubts, each of which has a line of its own."""
        return "\n".join([*(f"Doubt: {doubt.on_paper}" for doubt in self.doubts), self.text])


@dataclass(frozen=True)
class Answer:
    """An answer is a section's result in a few sentences, with the notes that must be read with it."""

    text: str
    lead: Lead | None = None
    """The wording for page one, where it differs from `text`. The report adds the doubts to it."""
    keys: Sequence[Key] = ()
    notes: Sequence[Note] = ()
    """Doubts stand before the text, and other notes after it."""
    advice: str = ""

    @property
    def shown_keys(self) -> Sequence[Key]:
        """Return the key figures, or none while there is a doubt, so that the doubt is what is read first."""
        return () if self.doubts else self.keys

    @property
    def doubts(self) -> list[Note]:
        """Return the notes that say that the data may have been misread."""
        return [note for note in self.notes if note.kind == "doubt"]

    @property
    def cautions(self) -> list[Note]:
        """Return the notes that are no doubts."""
        return [note for note in self.notes if note.kind != "doubt"]

    @property
    def on_paper(self) -> str:
        """Return the whole answer as a report prints it, with no advice."""
        return sentences(paper_text(self.doubts), self.text, paper_text(self.cautions))

    @property
    def on_screen(self) -> str:
        """Return the whole answer as the window and the commands show it, with all advice."""
        return sentences(screen_text(self.doubts), self.text, self.advice, screen_text(self.cautions))


@dataclass(frozen=True)
class Paragraph:
    """A paragraph is running text. One that has only advice is left out of a report."""

    text: str
    advice: str = ""


@dataclass(frozen=True)
class Warnings:
    """This block lists a result's notes, the gravest first. Nothing is drawn when there are none."""

    items: Sequence[Note]
    title: str = "Cautions"
    """The heading above the notes on paper."""


@dataclass(frozen=True)
class Facts:
    """This block lists pairs of a name and its value, in two aligned columns."""

    items: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Shown:
    """This cell is a number with the text that stands for it. Sorting and export use the number, in `unit`."""

    value: float | None
    text: str
    unit: str = ""


class Marked(str):
    """This cell is a text that is shown after a coloured symbol. An export gets the text alone."""

    tone: Tone

    def __new__(cls, text: str, tone: Tone) -> Self:
        marked = super().__new__(cls, text)
        marked.tone = tone
        return marked


class Lazy(Sequence[T]):
    """This sequence makes each item from its key only when it is looked at, so that any table shows at once."""

    def __init__(self, keys: Sequence[K], make: Callable[[K], T]) -> None:
        self._keys, self._make = keys, make

    def __len__(self) -> int:
        return len(self._keys)

    def __getitem__(self, index: Any) -> Any:
        return (
            list(map(self._make, self._keys[index]))
            if isinstance(index, slice)
            else self._make(self._keys[index])
        )


ResultCell = str | int | float | Shown | None
"""A cell of a result table. A bare float is shown with three digits."""


@dataclass(frozen=True, eq=False)
class ResultTable:
    """This block is a table of results, which the user can sort, copy and export."""

    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[ResultCell]]
    caption: str = ""
    links: Sequence[Link] = ()
    """What a click on each row does. It is empty if the rows lead nowhere."""
    selected: int | None = None
    """The row to highlight on screen."""
    cables: Sequence[str] = ()
    """The cable of each row, whose page a double click opens. It is empty if the rows are no cables."""
    action: str = ""
    """The label of a button that follows the link of the chosen row."""
    advice: str = ""
    compact: bool = False
    """Whether it is printed in small type, and in two columns if it is narrow, as suits a table for looking up."""


METHOD, DATA, FURTHER = "Method and assumptions", "Data", "Further results"


@dataclass(frozen=True, eq=False)
class Details:
    """These blocks are folded away on screen.

    Those under the titles `METHOD` and `DATA` go to their own parts of a report. Those under `FURTHER` are printed
    in the full report only, except for their notes.
    """

    title: str
    blocks: Sequence[Block]


Block = Heading | Answer | Paragraph | Warnings | Facts | ResultTable | Figure | Details


def notes_in(blocks: Iterable[Block]) -> Iterator[Note]:
    """Yield every note of these blocks, and of the blocks that they fold away."""
    for block in blocks:
        match block:
            case Answer(notes=notes) | Warnings(items=notes):
                yield from notes
            case Details(blocks=inner):
                yield from notes_in(inner)
