"""Next quarter's exports are dropped on the window, confirmed in one dialog, and summed up on one page."""

from PySide6.QtCore import QMimeData, QPointF, Qt, QTimer, QUrl
from PySide6.QtGui import QDropEvent
from PySide6.QtWidgets import QApplication

from cablelife.engine.importing.merging import Grouping
from cablelife.engine.importing.rereading import with_file_kept
from cablelife.engine.project.model import Project
from cablelife.engine.tables.reading import DataFile
from cablelife.engine.updates.records import Issues, Kind
from cablelife.gui.importing.update_dialog import UpdateDialog
from support.gui import PATIENCE_MS, answer, choose_file, click, pdf_pages, settle
from support.updates import FILES, LATER, OPTIONS, earlier_texts, fault_cables, first_quarter


def as_imported():
    files = (DataFile(text.encode(), name) for text, name in zip(earlier_texts(), FILES, strict=True))
    tables = zip(first_quarter().tables.values(), files, OPTIONS, strict=True)
    return Project().with_tables(
        *(
            with_file_kept(table, None, file, options, "replace", Grouping())
            for table, file, options in tables
        )
    )


def drop(qtbot, window, names, act):
    """Drop later exports, let `act` work the update dialog, and wait until all is done."""
    timer, seen, data = QTimer(window, interval=10), [], QMimeData()

    def look():
        if isinstance(dialog := QApplication.activeModalWidget(), UpdateDialog) and not seen:
            seen.append(dialog.summary.text())
            act(dialog)

    timer.timeout.connect(look)
    timer.start()
    data.setUrls([QUrl.fromLocalFile(str(LATER / name)) for name in names])
    modifiers = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
    window.dropEvent(QDropEvent(QPointF(), Qt.DropAction.CopyAction, data, *modifiers))
    qtbot.waitUntil(lambda: bool(seen), timeout=PATIENCE_MS)
    timer.stop()
    return seen[0]


def test_three_files_are_one_step_and_one_printed_page(qtbot, window, monkeypatch, tmp_path):
    window.document.reset(as_imported())
    choose_file(monkeypatch, pdf := tmp_path / "page.pdf")
    click(qtbot, settle(qtbot, window.show_panel("report")).pdf_button)
    issued = window.document.project
    assert issued.settings(Issues).latest.total
    summary = drop(qtbot, window, FILES, lambda dialog: qtbot.keyClick(dialog, Qt.Key.Key_Return))
    assert summary.startswith("1 cable split, 1 cable laid anew") and summary.endswith("and 1 new test.")
    page = settle(qtbot, window.panel("cables").current_page)
    assert answer(page).startswith("This is a comparison with the report of")
    click(qtbot, page.outputs.pdf_button)
    (text,) = pdf_pages(pdf)
    assert "K1390A and K1390B" in text and "Expected faults fell (laid anew)" in text
    after = window.document.project
    assert "changes nothing" in drop(qtbot, window, FILES[:1], UpdateDialog.accept)
    assert window.document.project is after
    window.document.undo_stack.undo()
    assert window.document.project is issued


def test_matches_are_declined_many_at_a_time(qtbot, window):
    def decline_the_splits(dialog):
        dialog.kinds.setCurrentIndex(dialog.kinds.findData(Kind.SPLIT))
        click(qtbot, dialog.untick_button)
        outcomes.append(dialog.changes.data(dialog.changes.index(0, 3)))
        click(qtbot, dialog.update_button)

    outcomes = []
    window.document.reset(as_imported())
    window.show_panel("ageing")
    drop(qtbot, window, FILES[:1], decline_the_splits)
    assert outcomes[0].startswith("These are different cables")
    assert {"K1390", "K1121 (until 2026)"} <= set(fault_cables(window.document.project))
    assert window.panel("cables").current_page.section.key == "cables.changes"
