from dataclasses import replace

import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QApplication, QFileDialog, QInputDialog, QLabel, QMenu

from cablelife.engine.tables.reading import read_table
from cablelife.engine.tables.table import Source, Table
from cablelife.engine.tasks import catalogue
from cablelife.engine.tasks.life.analysis import ANALYSIS
from cablelife.gui.document import Document
from cablelife.gui.panels.data import DataPanel
from cablelife.gui.storage import Storage

Key, Role, CTRL = Qt.Key, Qt.ItemDataRole, Qt.KeyboardModifier.ControlModifier


@pytest.fixture
def document(qapp):
    return Document()


@pytest.fixture
def panel(qtbot, document):
    panel = DataPanel(document)
    qtbot.addWidget(panel)
    document.row_wanted.connect(panel.show_row)
    with qtbot.waitActive(panel):
        panel.show()
        panel.activateWindow()
    panel.show_row("breakdowns", 0)
    yield panel
    panel.runner.cancel()


@pytest.fixture
def small(panel, document):
    values = {"specimen": ["a", "=A1"], "voltage_kv": [30, 32], "time_h": [1 / 3, 5]}
    document.apply("Open", document.project.with_tables(Table.of(panel.spec, values)))
    panel.show_row("breakdowns", 0)
    return panel.editor


def cells(document, name):
    return document.project.tables["breakdowns"].find(name).cells


def type_keys(qtbot, text):
    for letter in text:
        qtbot.keyClick(
            QApplication.focusWidget(), {"\t": Key.Key_Tab, "\n": Key.Key_Return}.get(letter, letter)
        )


def remarks(qtbot, panel):
    qtbot.waitUntil(lambda: not panel.runner.busy, timeout=20_000)
    return [panel.remarks.list.item(row).text() for row in range(panel.remarks.list.count())]


def choose(menu, *texts):
    menu.aboutToShow.emit()
    for title in texts[:-1]:
        menu = [inner for inner in menu.findChildren(QMenu) if inner.title() == title][-1]
    next(action for action in menu.actions() if action.text() == texts[-1]).trigger()


def test_every_kind_of_table_can_be_begun_from_nothing(qtbot, panel, document):
    for key, spec in catalogue.table_specs().items():
        panel.show_row(key, 0)
        assert panel.empty.isVisible() and spec.help in panel.empty.message.text()
        panel.empty.type_button.click()
        assert panel.editor.isVisible() and panel.editor.table is document.project.tables[key]
        assert remarks(qtbot, panel) == []


def test_typing_by_keyboard_alone_and_undoing_it(qtbot, small, document):
    small.go_to(1, 1)
    type_keys(qtbot, "34\t2,5\n36\t48+\n")
    assert cells(document, "voltage_kv") == (30, 34, 36, None)
    assert cells(document, "time_h")[1:] == (2.5, 48, None)
    assert cells(document, "failed") == (None, None, 0, None)
    type_keys(qtbot, "\n\n")
    assert len(small.table) == 4
    document.undo_stack.setIndex(1)
    assert (small.cells.rowCount(), small.cells.text(1, 1)) == (2, "32")
    assert small.cells.headerData(1, Qt.Orientation.Horizontal) == "Voltage [kV]"


def test_a_check_that_ends_does_not_disturb_typing(qtbot, panel, small, document):
    small.go_to(0, 1)
    type_keys(qtbot, "31\n4")
    remarks(qtbot, panel)
    type_keys(qtbot, "2\n")
    assert cells(document, "voltage_kv")[:2] == (31, 42)


def test_saving_includes_the_cell_being_typed(qtbot, panel, small, document, tmp_path):
    storage = Storage(document, panel)
    storage.path = tmp_path / "a.cablelife"
    small.go_to(0, 1)
    type_keys(qtbot, "31")
    assert storage.save() and not storage.modified
    assert cells(document, "voltage_kv")[0] == 31 and small.hasFocus()


def test_looking_into_a_cell_does_not_round_it(qtbot, small, document):
    small.go_to(0, 2)
    small.edit(small.currentIndex())
    type_keys(qtbot, "\n")
    assert cells(document, "time_h")[0] == 1 / 3 and document.undo_stack.count() == 1


def test_copy_and_paste(qtbot, panel, small, document):
    small.selectRow(1)
    qtbot.keyClick(small, Key.Key_C, CTRL)
    assert QGuiApplication.clipboard().text() == "'=A1\t32\t5\n"
    small.go_to(0, 0)
    qtbot.keyClick(small, Key.Key_V, CTRL)
    assert cells(document, "specimen") == ("=A1", "=A1")
    QGuiApplication.clipboard().setText("40\t1:30:00\r\n42\t7\r\n")
    small.go_to(1, 1)
    small.paste_action.trigger()
    assert cells(document, "time_h") == (5, 1.5, 7)
    small.go_to(0, 2)
    small.paste_action.trigger()
    assert "Nothing was pasted" in panel.refusal.text()
    QGuiApplication.clipboard().setText("20")
    small.selectColumn(1)
    small.paste_action.trigger()
    assert cells(document, "voltage_kv") == (20, 20, 20)


def test_a_bad_cell_is_marked_listed_and_can_be_left_out(qtbot, panel, small, monkeypatch):
    small.go_to(0, 2)
    type_keys(qtbot, "<b>\n")
    assert remarks(qtbot, panel) == ["×  Row 1, Time: “<b>” is not a number."]
    panel.remarks.list.itemClicked.emit(panel.remarks.list.item(0))
    bad = small.currentIndex()
    assert bad.data() == "<b>" and bad.data(Role.BackgroundRole) and "&lt;b&gt;" in bad.data(Role.ToolTipRole)
    monkeypatch.setattr(QInputDialog, "getText", lambda *_, **__: ("clock stopped", True))
    small.leave_out_action.trigger()
    assert remarks(qtbot, panel) == ["–  Row 1: left out: clock stopped"]
    assert bad.data(Role.FontRole).strikeOut()
    small.put_back_action.trigger()
    assert not small.table.left_out
    small.remove_action.trigger()
    assert small.table.row_numbers == (2,)


def test_flagged_rows_and_the_source(qtbot, panel, document):
    table = replace(
        ANALYSIS.examples[0].load(document.project).tables["breakdowns"],
        source=Source("<i>.csv", credit="A lab.", simulated=True, notes=("A note.",)),
    )
    document.apply("Open", document.project.with_tables(table))
    flags = panel.spec.flags(table)
    assert len(remarks(qtbot, panel)) == len(flags) > 0
    panel.show_row("breakdowns", flags[0].row)
    row = panel.editor.currentIndex().row()
    assert panel.editor.cells.headerData(row, Qt.Orientation.Vertical) == f"{flags[0].row} !"
    assert panel.source.text() == "72 rows. Source: <i>.csv. A lab."
    assert panel.simulated.isVisible() and panel.notes.text() == "A note."
    assert panel.chooser.currentItem().text(1) == "72"
    assert {label.textFormat() for label in panel.findChildren(QLabel)} == {Qt.TextFormat.PlainText}


def test_columns_export_and_removal(panel, small, document, monkeypatch, tmp_path):
    small.go_to(0, 1)
    choose(panel.column_menu, "Convert “Voltage” to", "V")
    assert cells(document, "voltage_kv") == (30_000, 32_000)
    choose(panel.column_menu, "Add column", "Group")
    assert cells(document, "group") == (None, None)
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "out.csv"), ""))
    choose(panel.table_menu, "Export…")
    exported = read_table(tmp_path / "out.csv", panel.spec)
    assert exported.numbers(panel.spec.column("voltage_kv")).tolist() == [30, 32]
    choose(panel.table_menu, "Remove table")
    assert panel.empty.isVisible()
    document.undo_stack.undo()
    assert small.isVisible()


def test_escape_leaves_the_table(qtbot, panel, small):
    qtbot.keyClick(small, Key.Key_Escape)
    assert not small.hasFocus() and panel.isAncestorOf(QApplication.focusWidget())
