import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QPushButton

from cablelife.engine.assets.columns import CABLES
from cablelife.engine.tables.table import Table
from support.gui import click


@pytest.fixture
def panel(window):
    cells = {"cable": ["Mill 5", "MILL (a)", "Farm"], "length_m": [5, 15, 5]}
    window.document.apply("Load", window.document.project.with_tables(Table.of(CABLES, cells)))
    panel = window.show_panel("data")
    panel.show_row(CABLES.key, 1)
    panel.find_action.trigger()
    return panel


def replace_all(qtbot, panel, old, new):
    panel.find_bar.wanted.setText(old)
    panel.find_bar.new.setText(new)
    click(qtbot, panel.findChild(QPushButton, "Replace all"))
    return [list(column.cells) for column in panel.editor.table.columns]


def test_enter_goes_from_match_to_match_and_round(qtbot, panel):
    qtbot.keyClicks(panel.find_bar.wanted, "5")
    seen = []
    for _ in range(3):
        qtbot.keyClick(panel.find_bar.wanted, Qt.Key.Key_Return)
        seen.append((panel.editor.currentIndex().row(), panel.editor.currentIndex().column()))
    assert (seen, panel.find_bar.status.text()) == ([(0, 1), (2, 1), (0, 0)], "1 of 3 matches")


def test_a_number_is_replaced_only_as_a_whole_and_one_undo_brings_all_back(qtbot, window, panel):
    before = panel.editor.table
    assert replace_all(qtbot, panel, "5", "7.5") == [["Mill 7.5", "MILL (a)", "Farm"], [7.5, 15, 7.5]]
    window.document.undo_stack.undo()
    assert panel.editor.table is before


def test_texts_are_no_patterns_and_a_search_can_keep_to_one_column(qtbot, panel):
    assert replace_all(qtbot, panel, "mill (", r"\1")[0] == ["Mill 5", r"\1a)", "Farm"]
    panel.find_bar.in_column.click()
    assert replace_all(qtbot, panel, "5", "6") == [["Mill 6", r"\1a)", "Farm"], [5, 15, 5]]
