"""A link says what a click on a point, a line or a result row does."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from cablelife.engine.project.model import Project
    from cablelife.engine.report.figure import Figure


@dataclass(frozen=True)
class RowLink:
    """This link shows a row of an input table, by its row number."""

    table: str
    row: int


@dataclass(frozen=True)
class SettingLink:
    """This link changes one setting, such as the cable that is shown in detail."""

    settings: str
    field: str
    value: str | int


@dataclass(frozen=True)
class CableLink:
    """This link shows a cable's page in the Cables task."""

    name: str


@dataclass(frozen=True)
class EditLink:
    """This link makes one undoable edit, which `text` names in the Edit menu."""

    text: str
    edit: Callable[[Project], Project]


@dataclass(frozen=True)
class PlotLink:
    """This link asks for the options of a plot, which is given as it is without them."""

    key: str
    figure: Figure


Link = RowLink | SettingLink | CableLink | EditLink | PlotLink
