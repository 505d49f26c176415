"""Lab files as people keep them, from Open to the printed report."""

import pytest
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication

from cablelife.engine.report.assembly import build_report
from cablelife.engine.tasks import catalogue
from cablelife.gui.importing.dialog import ImportDialog
from cablelife.gui.printing.pages import Pages
from support import DATA
from support.gui import click, open_section, type_into, typeset_text

pytestmark = pytest.mark.usefixtures("quick_bounds")
SAVED = DATA / "as_saved"
AT_12_KV = {"life.service.voltage_kv": "12"}


def open_file(qtbot, window, name, answers=(), before_import=lambda dialog: None):
    """Gives the questions that the import asked, which get the `answers` in turn."""
    asked, left, timer = [], list(answers), QTimer(window, interval=10)

    def act():
        dialog = QApplication.activeModalWidget()
        if not isinstance(dialog, ImportDialog) or dialog.busy:
            return
        if box := next((box for box in dialog.answers if box.currentData() is None), None):
            asked.append(dialog.status.text())
            if left and (place := box.findData(left.pop(0))) >= 0:
                box.setCurrentIndex(place)
                box.activated.emit(place)
                return
        timer.stop()
        before_import(dialog)
        if dialog.import_button.isEnabled():
            click(qtbot, dialog.import_button)
        else:
            asked.append(f"Refused: {dialog.status.text()}")
            dialog.reject()

    timer.timeout.connect(act)
    timer.start()
    window.open_path(SAVED / name)
    assert len(asked) == len(answers), asked
    return asked


@pytest.mark.parametrize(
    ("name", "answers", "task", "entries", "expected"),
    [
        ("event_and_entry.csv", (), "weibull", {}, ("5.43", "51.4")),
        ("suspensions.csv", (), "weibull", {}, ("2.60", "976")),
        ("cens_means_failed.csv", ("failed",), "weibull", {}, ("2.60", "976")),
        ("failure_modes.csv", (), "weibull", {}, ("1.86", "364")),
        ("left_right.csv", (), "weibull", {}, ("1.99", "3,560")),
        ("inspected_and_failed.csv", (), "weibull", {}, ("1.99", "3,560")),
        ("open_intervals.csv", (), "weibull", {}, ("1.46", "796")),
        ("counts.csv", (), "weibull", {}, ("11.8", "45.8", "150")),
        ("column_per_sample.csv", (), "weibull", {}, ("1.75", "41.2")),
        ("three_materials.csv", (), "weibull", {}, ("TR-XLPE", "kV/mm", "Mann-Whitney")),
        ("hidden_row.xlsx", ("skip",), "weibull", {}, ("hidden in the workbook",)),
        ("column_per_voltage.csv", (), "life", AT_12_KV, ("7.51", "1.70", "15.5 years")),
        ("column_per_temperature.csv", (), "life", {"life.service.temperature_c": "90"}, ("9,600", "2.88")),
        ("field_kv_mm.csv", (), "life", AT_12_KV, ("9.42", "93.1 years")),
        ("remarks.txt", ("survived",) * 3, "life", AT_12_KV, ("11.0", "56.9 years")),
        ("group_spellings.csv", (), "life", AT_12_KV, ("7.53", "“USED”")),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_from_open_to_the_report(qtbot, window, name, answers, task, entries, expected):
    window.show_panel(task)
    open_file(qtbot, window, name, answers)
    assert window.current_key == task
    page = open_section(qtbot, window, {"life": "life.curve", "weibull": "weibull.fit"}[task])
    for field, text in entries.items():
        type_into(qtbot, page, field, text)
    report = build_report(window.document.project, catalogue.sections(), cache=window.document.results)
    text = typeset_text(lambda: Pages(report))
    assert [words for words in expected if words not in text] == []


def test_a_second_test_is_added_as_a_group(qtbot, window):
    def add(dialog):
        dialog.destination.group.clearEditText()
        qtbot.keyClicks(dialog.destination.group, "second")

    window.show_panel("weibull")
    open_file(qtbot, window, "suspensions.csv")
    open_file(qtbot, window, "failure_modes.csv", before_import=add)
    groups = window.document.project.tables["sample"].groups(["group"])
    assert {name: len(rows) for name, rows in groups.items()} == {"suspensions": 16, "second": 40}
