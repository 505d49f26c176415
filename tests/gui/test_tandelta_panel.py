from pathlib import Path

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QPushButton

from cablelife.engine.assets.columns import CABLES, INSULATION, SYSTEM
from cablelife.engine.assets.register import read_register
from cablelife.engine.tandelta.field import columns as col
from cablelife.engine.tandelta.lab import columns as lab_col
from cablelife.gui.panels.tandelta_entry import EntryDialog
from cablelife.gui.panels.tandelta_onset import OnsetDialog
from support.gui import answer, choose_file, click, confirm_next_dialog, open_section, pdf_pages, settle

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
    keys(qtbot, dialog, "<b>wet</b>|")
    assert answer(settle(qtbot, page)).startswith(
        "North: Further study, decided by the tip-up of phase L2. Compare"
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
    qtbot.keyClick(dialog.unit, Qt.Key.Key_Down)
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
    choose_file(monkeypatch, Path(__file__).parents[1] / "data" / "tandelta" / "across.csv")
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
    press(qtbot, open_section(qtbot, window, "tandelta.record"), "Open calibration…")
    qtbot.waitUntil(lambda: window.document.project.stored_settings["tandelta.use"]["source"] == "file")
    assert "in region III" in answer(settle(qtbot, page))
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
