import pytest
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication, QComboBox, QMenu, QPushButton

from cablelife.engine.life.plan_settings import PlanSettings
from cablelife.engine.project.editing import blank_table, set_cells
from cablelife.engine.project.file import open_project, save_project
from cablelife.engine.weibull.columns import SAMPLE
from cablelife.gui.importing.dialog import ImportDialog
from support import DATA
from support.gui import answer, choose_file, click, notes_of, open_section, pdf_pages, settle, type_into

pytestmark = pytest.mark.usefixtures("quick_bounds")


def example(qtbot, window):
    click(qtbot, window.findChild(QPushButton, "Load example: Weibull"))
    return open_section(qtbot, window, "weibull.fit")


def toggle_grouping(qtbot, page, text):
    menu = page.findChild(QPushButton, "weibull.sample.group_by").menu()
    menu.aboutToShow.emit()
    next(action for action in menu.actions() if action.text().lower().startswith(text)).trigger()
    return settle(qtbot, page)


def test_the_column_and_the_grouping_can_be_changed(qtbot, window):
    page = example(qtbot, window)
    assert answer(page).startswith("Across 6 groups")
    assert "“new” breaks down at 70.4 kV" in answer(toggle_grouping(qtbot, page, "dwell"))
    column = page.findChild(QComboBox, "weibull.sample.value")
    column.setCurrentIndex(
        next(i for i in range(column.count()) if column.itemText(i).lower().startswith("time"))
    )
    assert "In the group “used”, 10 % fail by" in answer(settle(qtbot, page))


def test_a_fixed_shape_asks_for_its_value(qtbot, window):
    page = example(qtbot, window)
    page.findChild(QComboBox, "weibull.model.form").setCurrentText("Fixed shape")
    assert settle(qtbot, page).message.text() == "The shape to assume is not given. Give it."
    type_into(qtbot, page, "weibull.model.shape", "10")
    assert any("assumed to be 10" in note.fact for note in notes_of(page))


def test_the_other_tabs_give_verdicts_and_print(qtbot, window, monkeypatch, tmp_path):
    example(qtbot, window)
    assert "does not reject" in answer(open_section(qtbot, window, "weibull.goodness"))
    page = open_section(qtbot, window, "weibull.compare")
    choose_file(monkeypatch, tmp_path / "tab.pdf")
    click(qtbot, page.outputs.pdf_button)
    assert "The groups differ (p < 0.001)" in pdf_pages(tmp_path / "tab.pdf", 1)[0]


def test_typed_values_take_a_unit_that_is_saved_and_shown(qtbot, window, tmp_path):
    typed = set_cells(blank_table(SAMPLE), SAMPLE, 0, 2, [[text] for text in ("41", "47", "50", "53", "58")])
    window.document.apply("Type", window.document.project.with_tables(typed))
    data = window.show_panel("data")
    data.show_row(SAMPLE.key, 0)
    data.editor.fill_column_menu(data.column_menu, 2)
    units = next(
        menu for menu in data.column_menu.findChildren(QMenu) if menu.title() == "Its numbers are in"
    )
    next(action for action in units.actions() if action.text() == "kV").trigger()
    save_project(window.document.project, path := tmp_path / "typed.cablelife")
    window.document.reset(open_project(path))
    assert " kV" in answer(open_section(qtbot, window, "weibull.fit"))


def test_a_step_test_goes_from_a_verdict_to_the_life_curve_with_one_table(qtbot, window):
    def import_next_file():
        def act():
            dialog = QApplication.activeModalWidget()
            if not isinstance(dialog, ImportDialog) or dialog.busy:
                return
            if box := next((box for box in dialog.answers if box.currentData() is None), None):
                box.setCurrentIndex(place := box.findData("survived"))
                box.activated.emit(place)
            elif dialog.fills.use_button.isVisible():
                click(qtbot, dialog.fills.use_button)
            else:
                timer.stop()
                click(qtbot, dialog.import_button) if dialog.import_button.isEnabled() else dialog.reject()

        timer = QTimer(window, interval=10, timeout=act)
        timer.start()

    window.show_panel("weibull")
    import_next_file()
    window.open_path(DATA / "logbooks" / "step_test.xlsx")
    page = type_into(qtbot, open_section(qtbot, window, "weibull.fit"), "weibull.requirement.least", "10")
    page.findChild(QComboBox, "weibull.requirement.unit").setCurrentText("U₀")
    before = answer(settle(qtbot, page))
    assert before.startswith("The required 63 % strength of at least 10 U₀ (120 kV) is met for both groups.")

    buttons = open_section(qtbot, window, "life.curve").empty.findChildren(QPushButton)
    import_next_file()
    click(qtbot, next(button for button in buttons if "Weibull" in button.text() and button.isVisible()))
    assert list(window.document.project.tables) == ["breakdowns"]
    assert answer(open_section(qtbot, window, "weibull.fit")) == before

    planner = open_section(qtbot, window, "life.plan")
    type_into(qtbot, planner, "life.plan.start_kv", "3 U0")
    type_into(qtbot, planner, "life.plan.step_kv", "0.5U0")
    planned = window.document.project.settings(PlanSettings)
    assert (planned.start_kv, planned.step_kv) == (36, 6)
