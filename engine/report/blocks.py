"""The parts of a result. All text is plain: no renderer reads markup in it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, Self, TypeVar

from cablelife.engine.report.figure import Figure
from cablelife.engine.report.links import Link

K = TypeVar("K")
T = TypeVar("T")


@dataclass(frozen=True)
class Heading:
    text: str
    level: int = 2
    """1 opens a section of the report."""


@dataclass(frozen=True)
class Lead:
    """An answer as page one of a report gives it to a manager."""

    headline: str
    """The value to plan on."""
    text: str
    cautions: Sequence[str] = ()
    """Those that stand in the answer on screen. On paper they come ahead of the warnings."""
    keys: Sequence[Key] = ()
    """Grades and urgencies only. No best estimate may outshine the value to plan on."""


Tone = Literal["good", "caution", "bad", "neutral"]


class Key(NamedTuple):
    """One of the few figures that open an answer, in large type."""

    label: str
    value: str
    note: str = ""
    """A line under the value, which as a rule gives its bounds."""
    tone: Tone | None = None


@dataclass(frozen=True)
class Answer:
    """The result in a sentence."""

    text: str
    lead: Lead | None = None
    keys: Sequence[Key] = ()
    """None are given where the data may have been misread, so that the doubt is what is read first."""


@dataclass(frozen=True)
class Paragraph:
    text: str


class Routine(str):
    """A warning that names an ordinary assumption. It ranks behind those that should change a decision."""


@dataclass(frozen=True)
class Warnings:
    """Nothing is drawn when there are none."""

    items: Sequence[str]
    title: str = "Cautions"
    """The heading above the warnings on paper."""


@dataclass(frozen=True)
class Facts:
    """Pairs of a name and its value."""

    items: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Shown:
    """A number with the text that stands for it. Sorting and export use the number, which is in `unit`."""

    value: float | None
    text: str
    unit: str = ""


class Marked(str):
    """A text that is shown after a coloured symbol. An export gets the text alone."""

    tone: Tone

    def __new__(cls, text: str, tone: Tone) -> Self:
        marked = super().__new__(cls, text)
        marked.tone = tone
        return marked


class Lazy(Sequence[T]):
    """Rows that are made only when they are looked at, so that a list of any length shows at once."""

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
"""A bare float is shown with three digits."""


@dataclass(frozen=True, eq=False)
class ResultTable:
    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[ResultCell]]
    caption: str = ""
    links: Sequence[Link] = ()
    """One for each row, or none."""
    selected: int | None = None
    """The row to highlight on screen."""
    cables: Sequence[str] = ()
    """The cable of each row, whose page a double click opens; or none."""
    action: str = ""
    """The label of a button that follows the link of the chosen row."""


METHOD, DATA = "Method and assumptions", "Data"


@dataclass(frozen=True, eq=False)
class Details:
    """Folded away on screen, and printed in full. The titles `METHOD` and `DATA` have their own parts of a report."""

    title: str
    blocks: Sequence[Block]


Block = Heading | Answer | Paragraph | Warnings | Facts | ResultTable | Figure | Details
