"""A section is the unit that both the window and the report show: one tab, and one part of the results."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from cablelife.engine.notes import Note
from cablelife.engine.project.context import Context
from cablelife.engine.project.model import Project
from cablelife.engine.project.settings import Settings
from cablelife.engine.report.blocks import Block
from cablelife.engine.report.document import Document
from cablelife.engine.tables.spec import TableSpec

Build = Callable[[Context], Sequence[Block]]


@dataclass(frozen=True)
class Opener:
    """An opener is a button that reads a file which is not a table, such as a network, into the project."""

    label: str
    kinds: Mapping[str, str]
    """Each suffix, with the name of its kind of file."""
    load: Callable[[Project, Path], Project]
    """It runs off the GUI thread, and raises `InputError` for a file that it cannot use."""


@dataclass(frozen=True)
class Saver:
    """A saver is a button that writes a file from a section's result."""

    label: str
    name: str
    kinds: Mapping[str, str]
    write: Callable[[Context, Path], None]


@dataclass(frozen=True, eq=False)
class Basis:
    """The basis is what a signed page must say of the data and the fit, whichever tab it is printed from."""

    sizes: Mapping[str, tuple[int, int]]
    """For each group, its specimens and the failures among them."""
    blocks: Sequence[Block]
    """A figure among them is used only where page one would have none."""
    exclusions: Sequence[Note] = ()
    """What the settings leave out, beside the rows that are marked so."""


@dataclass(frozen=True)
class Section:
    """A section says how a tab's blocks are built, and which tables and settings its form offers."""

    key: str
    """A name such as `life.curve`, which is unique in the program and is saved in projects."""
    title: str
    build: Build
    needs: str
    """What an empty tab tells the user. It is empty for a tab that is filled in by its form alone."""
    ready: Callable[[Project], bool]
    """Whether the project holds this section's data at all."""
    tables: tuple[TableSpec, ...] = ()
    """The tables that the tab offers to open. The report does not go by these, but by what `build` has read."""
    settings: tuple[type[Settings], ...] = ()
    slow: Callable[[Context], object] | None = None
    """A shared calculation of `build` that runs only when the user asks. Changes that leave it valid
    still show at once."""
    printed: bool | Callable[[Project], bool] = True
    """Whether it is part of the report unless the user says otherwise."""
    openers: tuple[Opener, ...] = ()
    savers: tuple[Saver, ...] = ()
    report_title: str = ""
    """The title in a report, where the tab's title is too short to stand alone."""
    basis: Callable[[Context], Basis] | None = None
    essential: int = 1
    """How many of its first tables a newcomer must bring. The others fold away until they are filled."""
    on_paper: Callable[[Context], Document] | None = None
    """What the tab prints, where that is not a report of its blocks."""

    @property
    def task(self) -> str:
        """Return the key of the task that the section belongs to."""
        return self.key.partition(".")[0]
