"""This module shows a result's blocks as widgets."""

import time
from collections.abc import Callable, Sequence
from typing import Any

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QGridLayout, QSizePolicy, QVBoxLayout, QWidget

from cablelife.engine.phrases import count, sentences
from cablelife.engine.report.blocks import (
    Answer,
    Block,
    Details,
    Facts,
    Heading,
    Paragraph,
    ResultTable,
    Warnings,
)
from cablelife.engine.report.figure import Figure
from cablelife.engine.report.map_figure import MapFigure
from cablelife.engine.report.parts import chief_notes
from cablelife.engine.report.text import unbroken
from cablelife.gui.widgets.answer import AnswerView
from cablelife.gui.widgets.buttons import flat_button
from cablelife.gui.widgets.fold import Fold
from cablelife.gui.widgets.result_table import ResultTableView
from cablelife.gui.widgets.text import Banner, label

_AT_A_TIME_S = 0.015


class BlockList(QWidget):
    """This list shows blocks. It reuses a widget for the same kind of block, so sorting and folds outlive a rerun."""

    linked = Signal(object)

    def __init__(self, restyled: Callable[[Sequence[Block]], Sequence[Block]] = tuple) -> None:
        super().__init__()
        self._restyled = restyled
        self._layout = QVBoxLayout(self)
        self._layout.setContentsMargins(0, 0, 0, 0)
        self._layout.setSpacing(12)
        self._layout.addStretch()
        self._shown: list[tuple[Block, Any]] = []
        self.blocks: Sequence[Block] = ()
        self._resume = QTimer(self, singleShot=True, interval=1)
        self._resume.timeout.connect(self._build)

    @property
    def complete(self) -> bool:
        """Return whether no widget is still waiting to be built."""
        return not self._resume.isActive()

    def show_blocks(self, blocks: Sequence[Block]) -> None:
        """Show these blocks in the place of those before. A hidden list builds their widgets when it is shown."""
        self.blocks = blocks
        if self.isVisible() or not blocks:
            self._build()

    def showEvent(self, event: QShowEvent) -> None:
        self._build()

    def _build(self) -> None:
        self._resume.stop()
        spare, self._shown, until_s = self._shown, [], time.monotonic() + _AT_A_TIME_S
        wanted = [b for b in self._restyled(self.blocks) if not isinstance(b, Warnings) or b.items]
        for place, block in enumerate(wanted):
            reused = next((pair for pair in spare if _reusable(pair[0], block)), None)
            if reused is None:
                if place and time.monotonic() > until_s:
                    # The window answers between the parts of a long result.
                    self._resume.start()
                    break
                widget = _widget(block)
                if hasattr(widget, "linked"):
                    widget.linked.connect(self.linked)
            else:
                spare = [pair for pair in spare if pair is not reused]
                widget = reused[1]
                if reused[0] != block:
                    widget.show_block(block)
            if self._layout.indexOf(widget) != place:
                self._layout.removeWidget(widget)
                self._layout.insertWidget(place, widget)
            # Qt would show it only later, and lay the page out without it in the meantime.
            widget.show()
            self._shown.append((block, widget))
        for _, widget in spare:
            self._layout.removeWidget(widget)
            widget.hide()
            widget.deleteLater()


def _reusable(old: Block, new: Block) -> bool:
    return old == new or (
        type(old) is type(new) and isinstance(new, Figure | ResultTable | Details | Warnings)
    )


def _widget(block: Block) -> Any:
    match block:
        case Answer() if block.keys or block.doubts:
            return AnswerView(block)
        case Answer():
            return label(unbroken(block.on_screen), "answer")
        case Heading(text):
            return label(unbroken(text), "heading")
        case Paragraph(text, advice):
            return label(unbroken(sentences(text, advice)), "body")
        case Warnings():
            return WarningsView(block)
        case Facts():
            return _facts(block)
        case ResultTable():
            return ResultTableView(block)
        case Details():
            return _DetailsView(block)
        case MapFigure():
            from cablelife.gui.plots.map_view import MapView

            return MapView(block)
        case Figure():
            # pyqtgraph takes longer to import than the rest of the window takes to open.
            from cablelife.gui.plots.view import FigureView

            return FigureView(block)


def _facts(facts: Facts) -> QWidget:
    widget = QWidget()
    grid = QGridLayout(widget)
    grid.setContentsMargins(0, 0, 0, 0)
    grid.setHorizontalSpacing(16)
    grid.setColumnStretch(1, 1)
    for row, (name, value) in enumerate(facts.items):
        key, text = label(unbroken(name), "muted"), label(unbroken(value))
        key.setWordWrap(len(name) > 40)
        text.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        text.setWordWrap(True)
        for column, cell in enumerate((key, text)):
            cell.setAlignment(Qt.AlignmentFlag.AlignTop)
            grid.addWidget(cell, row, column)
    return widget


class WarningsView(QWidget):
    """This view shows the gravest notes and a button for the rest, so the plot stays in sight on a small screen."""

    def __init__(self, warnings: Warnings) -> None:
        super().__init__()
        self.banner = Banner("warning")
        self.more = flat_button(checkable=True)
        self.more.toggled.connect(lambda: self.show_block(self._warnings))
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addWidget(self.banner)
        layout.addWidget(self.more)
        self.show_block(warnings)

    def show_block(self, warnings: Warnings) -> None:
        """Show these notes in the place of those before."""
        self._warnings = warnings
        first = chief_notes(warnings.items)
        rest = [note for note in warnings.items if note not in first]
        shown = first + rest if self.more.isChecked() else first
        self.banner.set_text(unbroken("\n".join(f"• {note.on_screen}" for note in shown)))
        self.more.setVisible(bool(rest))
        self.more.setText(
            "Show fewer" if self.more.isChecked() else f"Show {count(len(rest), 'further note')}"
        )


class _DetailsView(Fold):
    linked = Signal(object)

    def __init__(self, details: Details) -> None:
        self._list = BlockList()
        super().__init__(details.title, self._list)
        self._list.linked.connect(self.linked)
        self.show_block(details)

    def show_block(self, details: Details) -> None:
        self.button.setText(details.title.replace("&", "&&"))
        self._list.show_blocks(details.blocks)
