import shutil
from pathlib import Path

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QInputDialog, QPushButton, QTableView

from cablelife.engine.assets.columns import CABLES, INSULATION, SYSTEM, YEAR_LAID
from cablelife.engine.assets.register import read_register
from cablelife.engine.tandelta.field import columns as col
from cablelife.engine.tandelta.field.settings import ShownCable
from cablelife.engine.tandelta.lab import columns as lab_col
from cablelife.gui.panels.tandelta_entry import EntryDialog
from cablelife.gui.panels.tandelta_onset import OnsetDialog
from cablelife.gui.widgets import sources
from support.gui import answer, choose_file, click, confirm_next_dialog, open_section, pdf_pages, settle

FILES = Path(__file__).parents[1] / "data" / "tandelta"
NEW_CABLE = "North|XLPE|20|850|1991|2024-05-14||18||"
CTRL = Qt.KeyboardModifier.ControlModifier


def press(qtbot, page, text):
    click(
        qtbot,
        next(
            widget
            for widget in page.findChildren(QPushButton)
            if widget.text() == text and widget.isVisible()
        ),
    )


def opened(qtbot, page, text="New measurement…", kind=EntryDialog):
    press(qtbot, page, text)
    return next(widget for widget in page.window().findChildren(kind) if widget.isVisible())


def keys(qtbot, dialog, text):
    """A bar is the Enter key."""
    for letter in text:
        qtbot.keyClick(dialog.focusWidget(), Qt.Key.Key_Return if letter == "|" else letter)


@pytest.fixture
def page(qtbot, window):
    return open_section(qtbot, window, "tandelta.record")


def test_a_whole_test_is_typed_with_the_keyboard_and_undone_at_once(qtbot, window, page):
    dialog = opened(qtbot, page)
    keys(
        qtbot,
        dialog,
        NEW_CABLE + "1.1|.01|1.2|.02|1.4|.02|" + "1,3|.03|2.1|.05|7.5|.2|" + "1 1.1|1.2 1.3 1.25|1.4 1.5|",
    )
    qtbot.waitUntil(lambda: "L3: No action" in dialog.verdicts.text())
    assert dialog.u0.text() == "U₀ = 11.5 kV"
    keys(qtbot, dialog, "|<b>wet</b>|")
    assert answer(settle(qtbot, page)).startswith(
        "North: Further study, decided by the tip-up of phase L2. It needs action in about"
    )
    assert read_register(window.document.project.tables[CABLES.key]).cables()["North"][1:5] == (
        "XLPE",
        20,
        850,
        1991,
    )
    window.document.undo_stack.undo()
    assert not window.document.project.tables


def test_a_known_cable_is_recalled_and_a_tenfold_value_is_queried(qtbot, window, page):
    dialog = opened(qtbot, page)
    keys(qtbot, dialog, NEW_CABLE + "|1.2|")
    qtbot.keyClick(dialog.focusWidget(), Qt.Key.Key_Return, CTRL)
    dialog = opened(qtbot, settle(qtbot, page))
    keys(qtbot, dialog, "north|2025-05-14|||")
    dialog.unit.setCurrentText("%")
    keys(qtbot, dialog, "||1.3")
    qtbot.keyClick(dialog.focusWidget(), Qt.Key.Key_Return, CTRL)
    assert "13 ‰, against 1.2 ‰" in dialog.message.text()
    qtbot.keyClick(dialog.focusWidget(), Qt.Key.Key_Return, CTRL)
    table = window.document.project.tables[col.MEASUREMENTS.key]
    assert (table.texts(col.CABLE), table.numbers(col.TAN_DELTA).tolist()) == (["North"] * 2, [1.2, 13])


def test_a_bad_cell_is_named_and_nothing_is_lost(qtbot, window, page):
    dialog = opened(qtbot, page)
    keys(qtbot, dialog, NEW_CABLE + "1.x|")
    qtbot.keyClick(dialog.focusWidget(), Qt.Key.Key_Return, CTRL)
    assert dialog.message.text() == "L1, step 1, mean: “1.x” is not a number."
    assert dialog.focusWidget() is dialog.cells[0][0][0]
    qtbot.keyClick(dialog, Qt.Key.Key_Escape)
    assert dialog.isVisible()
    qtbot.keyClick(dialog, Qt.Key.Key_Escape)
    assert not any(widget.isVisible() for widget in window.findChildren(QDialog))
    assert not window.document.project.tables


def test_a_file_is_added_to_what_was_typed(qtbot, window, page, monkeypatch):
    dialog = opened(qtbot, page)
    keys(qtbot, dialog, NEW_CABLE.replace("North", "South") + "|1.2|")
    click(qtbot, dialog.save_button)
    fleet = open_section(qtbot, window, "tandelta.fleet")
    choose_file(monkeypatch, FILES / "across.csv")
    confirm_next_dialog(qtbot, window)
    press(qtbot, fleet, "Add from file…")
    assert answer(settle(qtbot, fleet)).startswith("2 tested cables: 1 with action required")


@pytest.mark.usefixtures("quick_bounds")
def test_a_calibration_is_adjusted_saved_opened_and_printed(qtbot, window, page, monkeypatch, tmp_path):
    click(qtbot, page.empty.example_button)
    lab = open_section(qtbot, window, "tandelta.calibration")
    dialog = opened(qtbot, lab, "Adjust region III…", OnsetDialog)
    keys(qtbot, dialog, "99999|")
    assert "fewer than three readings" in dialog.problem.text()
    dialog.onset.selectAll()
    keys(qtbot, dialog, "1200|")
    assert window.document.project.tables[lab_col.ONSETS.key].numbers(lab_col.ONSET).tolist() == [1200]
    choose_file(monkeypatch, tmp_path / "shared.json")
    press(qtbot, settle(qtbot, lab), "Save calibration…")
    press(qtbot, open_section(qtbot, window, "tandelta.reference"), "Open calibration…")
    qtbot.waitUntil(lambda: window.document.project.stored_settings["tandelta.use"]["source"] == "file")
    assert "in region III" in answer(open_section(qtbot, window, "tandelta.record"))
    choose_file(monkeypatch, path := tmp_path / "record.pdf")
    click(qtbot, page.outputs.pdf_button)
    qtbot.waitUntil(path.exists)
    pages = pdf_pages(path)
    assert "from the latest test" in pages[0]
    assert "The calibration is simulated" in " ".join(pages)


def test_enter_goes_on_from_an_open_list_of_suggestions(qtbot, window, page):
    dialog = opened(qtbot, page)
    dialog.fields[SYSTEM].setText("20")
    keys(qtbot, dialog, "North|XL")
    popup = dialog.fields[INSULATION].completer().popup()
    qtbot.waitUntil(popup.isVisible)
    # With no screen, closing the list hands the focus back, so the step is caught as it happens.
    with qtbot.waitSignal(dialog.fields[SYSTEM].selectionChanged):
        qtbot.keyClick(popup, Qt.Key.Key_Return)
    assert dialog.fields[INSULATION].text() == "XL"
    dialog.close()


def test_the_built_in_limits_and_actions_are_copied_to_be_edited(qtbot, window):
    for text, spec in (("Edit the limits", col.LIMITS), ("Edit the actions", col.ACTIONS)):
        press(qtbot, open_section(qtbot, window, "tandelta.reference"), text)
        assert window.current_key == "data"
        assert window.panel("data").editor.table is window.document.project.tables[spec.key]


def test_one_form_gives_a_grade_the_years_a_date_and_a_certificate(
    qtbot, window, page, monkeypatch, tmp_path
):
    dialog = opened(qtbot, page)
    keys(qtbot, dialog, "North|XLPE|20|850||2026-07-02||||11|.03|12|.04|13|.05|")
    qtbot.waitUntil(lambda: "Give the year laid, even roughly" in dialog.verdicts.text())
    dialog.fields[YEAR_LAID].setText("ca. 1996")
    qtbot.waitUntil(lambda: "about 3.2 years" in dialog.verdicts.text())
    click(qtbot, dialog.fold.button)
    for edit, text in zip(
        dialog.others.edits["tandelta.discharges", 0].values(), ("15", "900 300", "212"), strict=True
    ):
        edit.setText(text)
    click(qtbot, dialog.certificate_button)
    assert dialog.message.text() == "Partial discharge, L1, place: give a place for each level."
    keys(qtbot, dialog, "212 640")
    dialog.others.verdicts["tandelta.sheath", 1].setCurrentText("Pass")
    for column, text in zip(col.TEST_SET, ("VLF 60", "0123", "2026-01-09"), strict=True):
        dialog.fields[column].setText(text)
    click(qtbot, dialog.certificate_button)
    choose_file(monkeypatch, path := tmp_path / "certificate.pdf")
    click(qtbot, settle(qtbot, window.panel("tandelta").current_page).outputs.pdf_button)
    (text,) = pdf_pages(path)
    for words in (
        "North: further study",
        "about 3.2 years",
        "screening estimate",
        "by 2027-03",
        "300 pC at 640 m",
    ):
        assert words in text
    assert "L2: passed" in text and "serial number 0123" in text and "DRAFT" not in text
    again = opened(qtbot, open_section(qtbot, window, "tandelta.record"))
    assert again.fields[col.TEST_SET[1]].text() == "0123"
    again.close()


def test_a_folder_is_ranked_in_sight_and_a_missing_year_is_asked_for(qtbot, window, monkeypatch, tmp_path):
    (folder := tmp_path / "van").mkdir()
    for name in ("van_report.xlsx", "sheath_tests.csv"):
        shutil.copy(FILES / name, folder)
    (folder / "west.pdf").write_bytes(b"%PDF-1.4")
    problems = []
    monkeypatch.setattr(sources, "show_problem", lambda _, text: problems.append(text))
    window.open_path(folder / "west.pdf")
    window.open_path(folder)
    assert all("export the same report as an Excel workbook" in text for text in problems)
    assert problems[1].startswith("Read 2 of 3 files")
    ranking = settle(qtbot, window.panel("tandelta").current_page)
    assert answer(ranking).startswith("3 tested cables: 1 with action required")
    assert not ranking.findChild(QTableView).horizontalScrollBar().maximum()
    window.document.apply(
        "Select", window.document.project.with_settings(ShownCable(cable="Nord 4 - Nord 5"))
    )
    monkeypatch.setattr(QInputDialog, "getText", lambda *_: ("1980s", True))
    press(qtbot, record := open_section(qtbot, window, "tandelta.record"), "Give the year laid…")
    assert "its age of 41 years" in answer(settle(qtbot, record))


def test_the_labs_tabs_are_out_of_the_way_until_they_are_wanted(qtbot, window, page):
    panel = window.panel("tandelta")

    def in_sight():
        return sum(map(panel.isTabVisible, range(panel.count())))

    assert in_sight() == 5
    assert (panel.show_section("tandelta.calibration").section.key, in_sight()) == ("tandelta.calibration", 7)
    click(qtbot, panel.lab_button)
    assert (in_sight(), panel.current_page) == (5, page)
