"""A field engineer's three spreadsheets, unchanged, in the window."""

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox

from cablelife.gui.widgets.result_table import ResultTableView
from support import DATA
from support.gui import (
    answer,
    choose_file,
    click,
    confirm_next_dialog,
    open_section,
    pdf_pages,
    settle,
    type_into,
)


@pytest.fixture(scope="module")
def imported():
    """The project of the three files, once the first test has imported them."""
    return []


@pytest.fixture
def field(qtbot, window, imported):
    if imported:
        window.document.reset(imported[0])
        return window
    for name, task in (
        ("cable_list", "cables"),
        ("fault_log", "cables"),
        ("tan_delta_campaigns", "tandelta"),
    ):
        window.show_panel("start")
        confirm_next_dialog(qtbot, window)
        window.open_path(DATA / "as_saved" / f"{name}.xlsx")
        assert window.current_key == task
    imported.append(window.document.project)
    return window


def tables(page):
    return [view for view in page.findChildren(ResultTableView) if view.isVisible()]


def test_a_ranked_fleet_leads_to_each_cables_page(qtbot, field):
    page = open_section(qtbot, field, "tandelta.fleet")
    assert "The most urgent is “K-125”" in answer(page)
    view = tables(page)[0].view
    assert view.model().index(0, 2).data(Qt.ItemDataRole.DecorationRole) is not None
    view.selectRow(1)
    click(qtbot, tables(page)[0].cable_button)
    assert field.current_key == "cables"
    assert answer(settle(qtbot, field.panel("cables").current_page)).startswith(
        "K-128: 0 faults in the log. Action"
    )
    page = type_into(qtbot, open_section(qtbot, field, "cables.list"), "cables.search.text", "ss12")
    assert answer(page).endswith("finds 2.")


def test_a_campaigns_certificates_are_one_page_each(qtbot, field, monkeypatch, tmp_path):
    page = open_section(qtbot, field, "tandelta.certificate")
    page.findChild(QCheckBox, "tandelta.certificates.campaign").click()
    choose_file(monkeypatch, path := tmp_path / "certificates.pdf")
    click(qtbot, settle(qtbot, page).outputs.pdf_button)
    pages = pdf_pages(path)
    assert len(pages) == 30
    for number, text in enumerate(pages, start=101):
        for words in (
            f"K-{number}: ",
            "Test it again",
            "Tan δ against voltage",
            "L3",
            "Approved by",
            "Page 1 of 1",
        ):
            assert words in text
    assert "The circuit is mixed" in pages[28]


def test_a_dropped_fault_is_one_click_from_its_row(qtbot, field):
    assert answer(open_section(qtbot, field, "fleet.forecast")).startswith("Expect ")
    rows = tables(open_section(qtbot, field, "fleet.unused"))[1]
    with qtbot.waitSignal(field.document.row_wanted) as wanted:
        click(qtbot, rows.action_button)
    assert (wanted.args, field.current_key) == (["faults", rows.model.table.rows[0][0]], "data")


def test_inspection_says_what_faults_alone_can_give(qtbot, field):
    text = answer(open_section(qtbot, field, "inspection.intervals"))
    assert text.startswith("24 faults")
    assert "cannot follow from faults alone" in text
