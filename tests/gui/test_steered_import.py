"""The user decides what a file is, how it is read and how it joins the project, and can change that later."""

import pytest
from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QApplication, QPushButton

from cablelife.engine.life.settings import ServiceSettings
from cablelife.engine.project import editing
from cablelife.engine.tasks import catalogue
from cablelife.gui.importing import memory
from cablelife.gui.importing.dialog import ImportDialog
from cablelife.gui.importing.preview import choice_box
from support import DATA
from support.gui import choose_file, open_section

pytestmark = pytest.mark.usefixtures("quick_bounds")
REGISTER = "Cable,Length [m],Year laid\nK-1,100,1970\nK-2,200,1980\n"
OUTAGES = "START;FEEDER;FROM_STATION;TO_STATION;CAUSE;CUSTOMERS\n16.01.2015;K-1;S1;S2;Joint;104\n"


def steer(window, opening, *steps):
    """Takes each step once the dialog has settled, and then presses Import. Gives the dialog's last status."""
    left, outcome, timer = list(steps), [], QTimer(window, interval=5)

    def act():
        dialog = QApplication.activeModalWidget()
        if not isinstance(dialog, ImportDialog) or dialog.busy:
            return
        try:
            if left:
                left.pop(0)(dialog)
                return
            assert dialog.import_button.isEnabled(), dialog.status.text()
            outcome.append(dialog.status.text())
            dialog.import_button.click()
        except Exception as error:
            outcome.append(error)
            dialog.reject()
        timer.stop()

    timer.timeout.connect(act)
    timer.start()
    opening()
    if isinstance(outcome[0], Exception):
        raise outcome[0]
    return outcome[0]


def pick(box, value):
    box.setCurrentIndex(box.findData(value))
    box.activated.emit(box.currentIndex())


def choose(row, column, value):
    return lambda dialog: pick(dialog.preview.indexWidget(dialog.preview.model().index(row, column)), value)


def test_an_unclear_file_is_asked_about_and_replaces_nothing(window):
    def say_faults(dialog):
        assert not dialog.import_button.isEnabled() and len(dialog.job.buttons) <= 4
        dialog.job.buttons["faults"].click()

    steer(window, lambda: window.paste(REGISTER))
    register = window.document.project.tables["cables"]
    window.show_panel("fleet")
    steer(window, lambda: window.paste(OUTAGES), say_faults)
    assert (
        window.document.project.tables["cables"] is register
        and len(window.document.project.tables["faults"]) == 1
    )


def test_the_job_decides_but_another_that_plainly_fits_is_one_click_away(window):
    def say_register(dialog):
        assert dialog.job.buttons["breakdowns"].isChecked()
        dialog.job.buttons["cables"].click()

    window.show_panel("life")
    steer(window, lambda: window.paste(REGISTER), say_register)
    assert (window.current_key, list(window.document.project.tables)) == ("cables", ["cables"])


def test_a_file_of_loads_updates_the_register_and_says_how(window):
    def check(dialog):
        assert dialog.destination.way == "update"
        assert dialog.destination.effects["update"].text().startswith("1 new, 0 already there, 1 changed.")

    steer(window, lambda: window.paste(REGISTER))
    steer(window, lambda: window.paste("CIRCUIT_ID,Peak load [A]\nK-2,150\nK-3,90\n"), check)
    table = window.document.project.tables["cables"]
    assert (table.find("length_m").cells, table.find("peak_load_a").cells) == (
        (100, 200, None),
        (None, 150, 90),
    )
    steer(
        window, lambda: window.paste(REGISTER), lambda dialog: dialog.destination.buttons["replace"].click()
    )
    assert window.document.project.tables["cables"].find("peak_load_a") is None


def test_a_unit_is_changed_after_the_import_in_one_step_that_keeps_the_edits(qtbot, window):
    steer(window, lambda: window.paste(REGISTER))
    document = window.document
    edited = editing.enter_texts(
        document.project.tables["cables"], catalogue.table_specs()["cables"], {2: {0: "1971"}}
    )
    document.apply("Edit", document.project.with_tables(edited))
    menu = open_section(qtbot, window, "cables.list").findChild(QPushButton, "Table: Cable register").menu()
    menu.aboutToShow.emit()
    steer(
        window,
        next(action for action in menu.actions() if action.text().startswith("Change how")).trigger,
        choose(1, 1, "ft"),
    )
    table = document.project.tables["cables"]
    assert (table.find("length_m").unit, table.find("year_laid").cells) == ("ft", (1971, 1980))
    document.undo_stack.undo()
    assert document.project.tables["cables"] is edited


def test_a_way_of_reading_is_remembered_and_can_be_handed_on(qtbot, window, monkeypatch, tmp_path):
    choose_file(monkeypatch, saved := tmp_path / "lab.cablelife-reading")
    window.show_panel("life")
    steps = choose(0, 1, "time_h"), choose(1, 1, "min"), lambda dialog: dialog.save_action.trigger()
    steer(window, lambda: window.paste("U (kV),Q\n30,5\n32,6\n"), *steps)
    monkeypatch.setattr(memory, "_KEY", "another computer")
    assert memory.remembered() == []
    window.open_path(saved)
    window.show_panel("start")
    assert "earlier file" in steer(window, lambda: window.paste("U (kV),Q\n34,7\n"))
    time = window.document.project.tables["breakdowns"].find("time_h")
    assert (time.unit, time.cells) == ("min", (5, 6, 7))


def test_a_sketch_states_the_layout_and_a_code_gets_its_meaning(window):
    window.show_panel("weibull")
    steer(
        window,
        lambda: window.paste("P,Q\n10,50\n20,50\n30,60\n"),
        lambda dialog: dialog.layouts.buttons["two-lists"].click(),
        lambda dialog: pick(dialog.answers[0], "P"),
    )
    assert window.document.project.tables["sample"].find("failed").cells.count(0) == 3
    steps = (
        lambda dialog: pick(dialog.codes.boxes["S"], "failed"),
        lambda dialog: dialog.destination.buttons["replace"].click(),
    )
    steer(window, lambda: window.paste("Time [h],Status\n10,F\n20,S\n30,F\n"), *steps)
    assert window.document.project.tables["sample"].find("failed").cells == (1, 1, 1)


def test_a_logbook_offers_what_its_head_states_and_next_week_joins_its_groups(window):
    def check_the_shown_answers(dialog):
        assert [box.currentData() for box in dialog.answers] == ["survived"] * 2
        assert "press Use these values" in dialog.status.text()

    window.show_panel("life")
    steps = check_the_shown_answers, lambda dialog: dialog.fills.use_button.click()
    status = steer(window, lambda: window.open_path(DATA / "logbooks" / "step_test.xlsx"), *steps)
    assert "counts as a survivor" in status
    assert window.document.project.tables["breakdowns"].find("failed").cells.count(0) == 2
    assert "earlier file" in steer(
        window, lambda: window.open_path(DATA / "logbooks" / "step_test_week_2.xlsx")
    )
    project = window.document.project
    table = project.tables["breakdowns"]
    assert [len(rows) for rows in table.groups(["group"]).values()] == [12, 12]
    assert [set(table.find(name).cells) for name in ("start_kv", "step_kv", "dwell_min")] == [{36}, {12}, {5}]
    assert (
        project.settings(ServiceSettings).voltage_kv == 12 and "order 26-0412" in table.source.description[0]
    )


def test_typing_a_unit_into_an_open_list_chooses_that_unit(qtbot):
    chosen = []
    qtbot.addWidget(box := choice_box({"m": "m", "mm": "mm", "mile": "miles"}, None, chosen.append))
    box.showPopup()
    qtbot.keyClicks(box.view(), "m")
    qtbot.keyClick(box.view(), Qt.Key.Key_Return)
    assert chosen == ["m"]
