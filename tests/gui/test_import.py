from pathlib import Path

import openpyxl
from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QApplication

from cablelife.engine.assets.columns import FAULTS
from cablelife.engine.importing.attempt import Request
from cablelife.engine.lab.breakdowns import BREAKDOWNS
from cablelife.engine.tables.reading import DataFile
from cablelife.gui.importing.dialog import ImportDialog

WIDE = Path(__file__).parents[1] / "data" / "pilc_10kv_used_wide.csv"


def opened(qtbot, source, specs=(BREAKDOWNS,)):
    load = DataFile.open if isinstance(source, Path) else DataFile.pasted
    dialog = ImportDialog(None, "test", lambda: load(source), Request(specs))
    qtbot.addWidget(dialog)
    dialog.show()
    qtbot.waitUntil(lambda: not dialog.busy)
    return dialog


def pick(qtbot, dialog, box, value):
    box.setCurrentIndex(box.findData(value))
    box.activated.emit(box.currentIndex())
    qtbot.waitUntil(lambda: not dialog.busy)


def test_the_form_supplies_what_a_wide_file_lacks(qtbot):
    dialog = opened(qtbot, WIDE)
    assert not dialog.import_button.isEnabled()
    assert dialog.fills.fields["start_kv"].isVisible()
    qtbot.keyClicks(dialog.fills.fields["start_kv"], "30")
    qtbot.keyClicks(dialog.fills.fields["step_ratio"], "1,03")
    with qtbot.waitSignal(dialog.accepted):
        qtbot.keyClick(dialog.fills.fields["step_ratio"], Qt.Key.Key_Return)
    assert dialog.table.find("step_ratio").cells == (1.03,) * 36


def test_the_kind_is_found_and_a_question_holds_the_import(qtbot):
    dialog = opened(qtbot, "cable,date\nA,03/04/2025\n", (BREAKDOWNS, FAULTS))
    assert dialog.job.buttons["faults"].isChecked()
    assert not dialog.import_button.isEnabled()
    pick(qtbot, dialog, dialog.answers[0], "mdy")
    assert dialog.import_button.isEnabled()
    assert dialog.table.find("date").cells == ("2025-03-04",)


def test_a_column_its_unit_and_a_bad_cell_are_changed_in_the_preview(qtbot):
    dialog = opened(qtbot, "U (kV),Zeit\n30,5\n32,6\n34,7o\n")
    for row, value in ((0, "time_h"), (1, "min")):
        pick(qtbot, dialog, dialog.preview.indexWidget(dialog.preview.model().index(row, 1)), value)
    assert dialog.table.find("time_h").unit == "min"
    assert "Row 4, column “Zeit”: “7o”" in dialog.status.text()
    dialog.preview.model().setData(dialog.preview.model().index(4, 1), "70")
    qtbot.waitUntil(lambda: not dialog.busy)
    assert dialog.table.find("time_h").cells == (5, 6, 70)


def test_a_sheet_is_chosen(qtbot, tmp_path):
    book = openpyxl.Workbook()
    for name, hours in (("Old", 1), ("New", 2)):
        sheet = book.create_sheet(name)
        sheet.append(["time_h"])
        sheet.append([hours])
    book.save(tmp_path / "a.xlsx")
    dialog = opened(qtbot, tmp_path / "a.xlsx")
    assert not dialog.import_button.isEnabled()
    pick(qtbot, dialog, dialog.sheet, "New")
    assert dialog.table.find("time_h").cells == (2,)


def test_a_missing_file_gets_a_message(qtbot, tmp_path):
    dialog = opened(qtbot, tmp_path / "gone.csv")
    assert "There is no file" in dialog.status.text()
    assert not dialog.import_button.isEnabled()


def test_an_understood_paste_needs_one_confirmation(qtbot, window):
    QApplication.clipboard().setText("Voltage (kV)\tTime (h)\n30\t1,5\n")
    window.show_panel("life")
    QTimer.singleShot(0, lambda: window.findChild(ImportDialog).accept())
    window.paste()
    assert window.document.project.tables["breakdowns"].find("time_h").cells == (1.5,)
