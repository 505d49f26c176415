"""Driving the window as a user does. As a plugin, it gives every test the fixtures `window` and `quick_bounds`."""

from unittest.mock import patch

import pytest
from pypdf import PdfReader
from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QApplication, QDialog, QFileDialog, QWidget

from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import Answer, Warnings
from cablelife.gui.printing import pieces
from cablelife.gui.window import Window

PATIENCE_MS = 120_000


@pytest.fixture
def window(qtbot):
    shown = Window()
    shown.resize(1366, 740)
    shown.show()
    yield shown
    # Nothing is left unsaved, so closing asks no question.
    shown.document.refusals.clear()
    shown.document.undo_stack.setClean()
    shown.close()
    shown.deleteLater()
    qtbot.wait(1)


@pytest.fixture
def quick_bounds(monkeypatch):
    """Gives likelihood-ratio bounds for calibrated ones, which take seconds, where the bounds are not the point."""
    monkeypatch.setattr(
        Context, "bounds", lambda _, wanted: "likelihood" if wanted == "calibrated" else wanted
    )


def settle(qtbot, page):
    """Waits until a section's page, or the Report panel, has nothing left to work out."""
    qtbot.waitUntil(lambda: page.settled, timeout=PATIENCE_MS)
    return page


def open_section(qtbot, window, key):
    return settle(qtbot, window.show_panel(key.split(".")[0]).show_section(key))


def answer(page):
    return next((block.on_screen for block in page.result.blocks if isinstance(block, Answer)), None)


def notes_of(page):
    return [note for block in page.result.blocks if isinstance(block, Warnings) for note in block.items]


def type_into(qtbot, page, name, text):
    """`name` is the settings key and the field: `life.service.voltage_kv`."""
    edit = page.findChild(QWidget, name)
    edit.selectAll()
    qtbot.keyClick(edit, Qt.Key.Key_Backspace)
    qtbot.keyClicks(edit, text)
    return settle(qtbot, page)


def click(qtbot, button):
    qtbot.mouseClick(button, Qt.MouseButton.LeftButton)


def choose_file(monkeypatch, path):
    """The system's file dialogs answer with this path."""
    for name in ("getOpenFileName", "getSaveFileName"):
        monkeypatch.setattr(QFileDialog, name, lambda *_, **__: (str(path), ""))


def confirm_next_dialog(qtbot, parent):
    """Presses Enter in the next modal dialog, until it takes it."""
    timer = QTimer(parent, interval=20)

    def press():
        if isinstance(dialog := QApplication.activeModalWidget(), QDialog):
            dialog.finished.connect(timer.stop)
            qtbot.keyClick(dialog, Qt.Key.Key_Return)

    timer.timeout.connect(press)
    timer.start()


def pdf_pages(path, most=None):
    """Return the text of each page, or of the first few, with single spaces between the words."""
    return [" ".join(page.extract_text().split()) for page in PdfReader(path).pages[:most]]


def pdf_text(path):
    return " ".join(pdf_pages(path))


def typeset_text(lay_out):
    """Return every text outside the plots that `lay_out` sets for print. Reading a PDF back takes far longer."""
    texts, wrap = [], pieces.wrap
    with patch.object(pieces, "wrap", lambda text, *room: texts.append(text) or wrap(text, *room)):
        lay_out()
    return " ".join(" ".join(texts).split())


def body_text(report):
    """Return the text of a report from page two on."""
    return typeset_text(lambda: [pieces.pieces_of(block, 660) for block in report.blocks])
