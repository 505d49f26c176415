"""The frame round the panels: the task list, the start page, pasting, key figures, and small screens."""

import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt
from PySide6.QtGui import QDropEvent
from PySide6.QtWidgets import QApplication, QFrame, QPushButton

from cablelife.engine.assets.columns import CABLES, FAULTS
from cablelife.engine.importing.attempt import Request
from cablelife.engine.lab.breakdowns import BREAKDOWNS
from cablelife.engine.notes import Note
from cablelife.engine.project.model import Project
from cablelife.engine.report.assembly import printed_tab
from cablelife.engine.report.parts import chief_notes
from cablelife.engine.tables.reading import DataFile, read_text
from cablelife.engine.tasks import catalogue
from cablelife.engine.tasks.changes import data_changes
from cablelife.engine.weibull.columns import SAMPLE
from cablelife.gui.document import Document, EditRun
from cablelife.gui.importing.dialog import ImportDialog
from cablelife.gui.panels.tables_box import TablesBox
from cablelife.gui.printing.pages import Pages
from cablelife.gui.widgets.answer import AnswerView
from support.gui import (
    PATIENCE_MS,
    answer,
    choose_file,
    click,
    confirm_next_dialog,
    open_section,
    typeset_text,
)

pytestmark = pytest.mark.usefixtures("quick_bounds")
FAULT_LOG = "Cable\tDate\tCause\nK1\t2020-03-04\tjoint\nK2\t2021-05-06\tdigging\n"


def test_the_tasks_stand_in_two_groups_and_the_keyboard_skips_their_headings(qtbot, window):
    items = [window.tasks.item(row) for row in range(window.tasks.count())]
    assert [item.text().strip() for item in items][2:7] == ["Lab", "Weibull", "Life curve", "Ageing", "Field"]
    assert all(not item.icon().isNull() for item in items if item.flags())
    window.show_panel("ageing")
    qtbot.keyClick(window.tasks, Qt.Key.Key_Down)
    assert window.current_key == "cables"


def test_the_toolbar_undoes(qtbot, window):
    window.load_example("weibull")
    undo = next(action for action in window.toolbar.actions() if action.iconText() == "Undo")
    click(qtbot, window.toolbar.widgetForAction(undo))
    assert not window.document.project.tables


def test_the_start_page_saves_a_template(qtbot, window, monkeypatch, tmp_path):
    choose_file(monkeypatch, path := tmp_path / "template.csv")
    click(qtbot, window.findChild(QPushButton, "Template: Life curve"))
    assert "specimen" in path.read_text(encoding="utf-8-sig").lower()


@pytest.mark.parametrize("page", ["start", "cables", "report"])
def test_pasted_cells_find_their_task(qtbot, window, page):
    window.show_panel(page)
    QApplication.clipboard().setText(FAULT_LOG)
    confirm_next_dialog(qtbot, window)
    qtbot.keyClick(window.tasks, Qt.Key.Key_V, Qt.KeyboardModifier.ControlModifier)
    qtbot.waitUntil(lambda: FAULTS.key in window.document.project.tables, timeout=PATIENCE_MS)
    assert (window.current_key, len(window.document.project.tables[FAULTS.key])) == ("cables", 2)


def test_dropped_cells_are_read_too(qtbot, window):
    (data := QMimeData()).setText(FAULT_LOG)
    confirm_next_dialog(qtbot, window)
    window.dropEvent(
        QDropEvent(
            QPointF(),
            Qt.DropAction.CopyAction,
            data,
            Qt.MouseButton.LeftButton,
            Qt.KeyboardModifier.NoModifier,
        )
    )
    qtbot.waitUntil(lambda: FAULTS.key in window.document.project.tables, timeout=PATIENCE_MS)


def test_a_doubt_takes_the_place_of_the_key_figures_and_stamps_the_report_until_it_is_checked(qtbot, window):
    table = read_text("hours,censor\n10,0\n20,1\n35,0\n41,1\n50,0\n62,0\n", SAMPLE)
    window.document.apply("Load", window.document.project.with_tables(table))
    page = open_section(qtbot, window, "weibull.fit")
    assert answer(page).startswith(table.doubts()[0].on_screen)

    def paper():
        return typeset_text(lambda: Pages(printed_tab(window.document.project, page.section)).image(0, 0.2))

    def key_figures():
        return [
            card
            for card in page.findChildren(QFrame)
            if card.accessibleName().startswith("Shape") and card.isVisible()
        ]

    assert not key_figures() and "DRAFT" in paper()
    click(qtbot, page.findChild(AnswerView).checked_button)
    qtbot.waitUntil(lambda: bool(key_figures()))
    assert "DRAFT" not in paper() and f"Checked and accepted: {table.doubts()[0].fact}" in paper()


def test_three_cautions_and_the_label_of_simulated_data_stay_in_sight():
    a, b, c, d = (Note.caution(topic, "It is so.") for topic in "abcd")
    label, usual = Note.simulated("The log"), Note.routine("usual", "It is usual.")
    assert chief_notes([usual, a, b, label, c, d, Note.simulated("The list")]) == [a, b, c, label]


def test_a_form_folds_away_the_tables_that_a_newcomer_does_not_need(qtbot, window):
    window.document.apply("Load", Project().with_tables(read_text("Cable,Peak load (A)\nA,100\n", CABLES)))
    box = open_section(qtbot, window, "network.ageing").findChild(TablesBox)
    assert [button.text() for button in box.findChildren(QPushButton) if button.isVisible()] == [
        "Cable register"
    ]
    click(qtbot, box.more)
    assert all(button.isVisible() for button in box.findChildren(QPushButton))


def test_no_example_is_taken_for_the_users_own_work():
    for task in catalogue.TASKS:
        for example in task.analysis.examples:
            assert data_changes(example.load(Project()), Project()) == {}, example.title


def test_the_import_buttons_stay_on_the_screen_under_any_message(qtbot, window):
    dialog = ImportDialog(window, "x" * 200, lambda: DataFile.pasted("kV,h\n1,2\n"), Request([BREAKDOWNS]))
    dialog.show()
    qtbot.waitUntil(lambda: not dialog.busy)
    dialog.status.set_text("A long message. " * 900)
    qtbot.wait(50)
    screen = dialog.screen().availableSize()
    corner = dialog.import_button.mapTo(dialog, dialog.import_button.rect().bottomRight())
    assert corner.x() < dialog.width() <= screen.width() and corner.y() < dialog.height() <= min(
        screen.height(), 640
    )
    dialog.reject()


def test_edits_are_one_step_only_within_one_run_and_without_a_long_pause(qapp):
    document, run, paused = Document(), EditRun(), EditRun(longest_pause_s=-1)
    steps = []
    for value, edit_run in enumerate((run, run, EditRun(), None, None, paused, paused)):
        document.apply("Edit", Project(stored_settings={"mine": {"value": value}}), run=edit_run)
        steps.append(document.undo_stack.count())
    assert steps == [1, 1, 2, 3, 4, 5, 6]
