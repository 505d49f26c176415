import hashlib

import numpy as np
import pytest
from pypdf import PdfReader
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent
from PySide6.QtWidgets import QCheckBox, QComboBox, QLineEdit, QMessageBox, QWidget

from cablelife.engine import __version__
from cablelife.engine.lab.breakdowns import BREAKDOWNS
from cablelife.engine.life.settings import ServiceSettings
from cablelife.engine.project.model import Project
from cablelife.engine.report.blocks import ResultTable
from cablelife.engine.tables.reading import read_text
from cablelife.engine.tasks import catalogue
from cablelife.gui.panels.life import LifePanel
from cablelife.gui.plots.view import FigureView
from cablelife.gui.widgets.blocks import WarningsView
from cablelife.gui.widgets.text import Banner
from support import DATA
from support.gui import (
    answer,
    choose_file,
    click,
    confirm_next_dialog,
    notes_of,
    open_section,
    pdf_pages,
    pdf_text,
    settle,
    type_into,
)
from support.life import PAPER_CABLE, logbook


@pytest.fixture
def page(qtbot, window, quick_bounds):
    page = open_section(qtbot, window, "life.curve")
    click(qtbot, page.empty.example_button)
    return ask(qtbot, page, "The life in service")


def ask(qtbot, page, question):
    settle(qtbot, page).findChild(QComboBox, "life.asked.question").setCurrentText(question)
    return settle(qtbot, page)


def test_from_a_file_to_a_signed_report(qtbot, window, monkeypatch, tmp_path):
    page = open_section(qtbot, window, "life.curve")
    choose_file(monkeypatch, PAPER_CABLE)
    confirm_next_dialog(qtbot, window)
    click(qtbot, page.empty.open_button)
    assert answer(settle(qtbot, page)).startswith("“new” has 148 % of the strength of “used”")
    unfinished = answer(ask(qtbot, page, "The life in service"))
    assert "Give the service voltage." in unfinished and "The life exponent is 7.53" in unfinished
    assert "122 years for “used”" in answer(type_into(qtbot, page, "life.service.voltage_kv", "6"))

    report = window.show_panel("report")
    type_into(qtbot, report, "report.operator", "<b>Operator</b> & co")
    report.findChild(QCheckBox, "report.full").click()
    report.findChild(QComboBox, "report.paper").setCurrentText("Letter")
    choose_file(monkeypatch, tmp_path / "report")
    click(qtbot, settle(qtbot, report).pdf_button)

    pages, text = PdfReader(tmp_path / "report.pdf").pages, pdf_text(tmp_path / "report.pdf")
    checksum = hashlib.sha256(PAPER_CABLE.read_bytes()).hexdigest()
    for words in (
        *(
            "122 years",
            "The life is at least 2.7 years (best estimate: 120 years) for “used”",
            "Weibull shape β",
            "calibrated bounds",
            "used-5-7",
            "new-30-12",
            "Signature",
        ),
        *(
            "<b>Operator</b> & co",
            PAPER_CABLE.name,
            checksum,
            f"CableLife {__version__}",
            f"Page 1 of {len(pages)}",
        ),
        *("Voltage [kV]", "Service, 6 kV"),
    ):
        assert words in text
    assert (pages[0].mediabox.width, pages[0].mediabox.height) == (612, 792)
    assert not any(len(sheet.images) for sheet in pages), "the plots are vectors"


@pytest.mark.usefixtures("quick_bounds")
def test_a_dropped_file_opens_on_its_analysis(qtbot, window):
    files = QMimeData()
    files.setUrls([QUrl.fromLocalFile(str(PAPER_CABLE))])
    confirm_next_dialog(qtbot, window)
    window.dropEvent(
        QDropEvent(
            QPointF(),
            Qt.DropAction.CopyAction,
            files,
            Qt.MouseButton.LeftButton,
            Qt.KeyboardModifier.NoModifier,
        )
    )
    qtbot.waitUntil(lambda: window.current_key == "life", timeout=60_000)
    assert len(window.document.project.tables["breakdowns"]) == 72


@pytest.mark.usefixtures("quick_bounds")
def test_a_step_test_with_one_dwell_time_asks_for_an_exponent_and_then_compares(
    qtbot, window, monkeypatch, tmp_path
):
    window.document.reset(logbook("step_test.xlsx"))
    page = open_section(qtbot, window, "life.curve")
    assert notes_of(page)[0].advice == "Enter the life exponent that you assume for this insulation."
    assert page.findChild(QLineEdit, "life.service.specimen_length_m").placeholderText() == "10"
    assert not page.findChild(QLineEdit, "life.service.cores").isVisible()
    type_into(qtbot, page, "life.assumptions.exponent", "10")
    choose_file(monkeypatch, tmp_path / "report")
    click(qtbot, settle(qtbot, window.show_panel("report")).pdf_button)
    first, _ = pdf_pages(tmp_path / "report.pdf")
    assert "“Compound B” keeps 76 % of the strength of “Compound A”" in first and "Signature" in first


@pytest.mark.usefixtures("quick_bounds")
def test_years_in_service_are_typed_for_each_group_when_the_life_left_is_asked_for(qtbot, window):
    project = Project().with_tables(read_text(PAPER_CABLE.read_text(), BREAKDOWNS))
    window.document.reset(project.with_settings(ServiceSettings(voltage_kv=6)))
    page = open_section(qtbot, window, "life.curve")
    assert not page.findChild(QWidget, "life.years.years").isVisible()
    ask(qtbot, page, "The life left after years in service")
    assert notes_of(page)[0].advice == "Give each group's years in service."
    assert "about 23 years (5.8 to 42 years)" in answer(type_into(qtbot, page, "life.years.years.used", "20"))
    assert "is not met for “used”" in answer(type_into(qtbot, page, "lab.requirement.least", "50"))


def test_the_answer_follows_typing_and_undo(qtbot, window, page):
    assert "of 1,000 m circuits fail within 2.44 years" in answer(
        type_into(qtbot, page, "life.service.circuit_length_m", "1000")
    )
    window.document.undo_stack.undo()
    assert "of 3.5 m specimens fail within 122 years" in answer(settle(qtbot, page))
    assert "At 5.8 kV" in answer(type_into(qtbot, page, "life.service.voltage_kv", "5,8"))


def test_a_bad_entry_is_explained_and_leaves_no_old_answer_in_sight(qtbot, page):
    for text, problem in (
        ("6x", "not a number"),
        ("-6", "must be above 0 kV"),
        ("6,000", "thousands or decimals"),
    ):
        assert answer(type_into(qtbot, page, "life.service.voltage_kv", "6"))
        type_into(qtbot, page, "life.service.voltage_kv", text)
        assert any(
            problem in banner.text() for banner in page.form.findChildren(Banner) if banner.isVisible()
        )
        assert answer(page) is None
        assert not page.outputs.isEnabled()


def test_a_bad_cell_leads_to_its_row(qtbot, window, page):
    table = read_text(PAPER_CABLE.read_text().replace("44.06,1.09", "44.06,soon"), BREAKDOWNS)
    window.document.apply("Edit", window.document.project.with_tables(table))
    assert "Row 3, column “time_h”: “soon” is not a number" in settle(qtbot, page).message.text()
    assert answer(page) is None
    click(qtbot, page.row_button)
    assert window.current_key == "data"
    assert window.panel("data").editor.currentIndex().data() == "soon"


def test_every_warning_can_be_read(qtbot, page):
    view = page.findChild(WarningsView)
    click(qtbot, view.more)
    assert "used-5-7" in view.banner.text()


def test_a_point_names_its_specimen_and_finds_its_row(qtbot, window, page):
    view = page.findChild(FigureView)
    points = next(series for series in view.figure.series if getattr(series, "links", None))
    item = view.canvas.plotItem.vb
    scene = item.mapViewToScene(QPointF(np.log10(points.x[24]), np.log10(points.y[24])))
    place = view.canvas.mapFromScene(scene)
    view.canvas.scene().sigMouseMoved.emit(scene)
    assert view.aside.text().startswith("used-30-1")
    with qtbot.waitSignal(window.document.row_wanted) as asked:
        qtbot.mouseClick(view.canvas.viewport(), Qt.MouseButton.LeftButton, pos=place)
    assert asked.args == ["breakdowns", 26]


def test_each_tab_answers(qtbot, window, page):
    for key, words in (
        ("questions", "2.08 %"),
        ("checks", "not shown to differ"),
        ("published", "5.03 against 7.53"),
        ("equivalents", "constant 6 kV"),
    ):
        assert words in answer(open_section(qtbot, window, f"life.{key}"))


def test_the_planner_runs_on_request_and_can_be_cancelled(qtbot, window, page):
    planner = open_section(qtbot, window, "life.plan")
    assert answer(planner) is None
    click(qtbot, planner.run_button)
    planner.busy.cancel_button.click()
    assert (planner.message.text(), planner.runner.busy) == ("Cancelled.", False)
    click(qtbot, planner.run_button)
    assert "your plan takes 122 bench hours" in answer(settle(qtbot, planner))
    assert any(
        "simulated" in block.title for block in planner.result.blocks if isinstance(block, ResultTable)
    )
    assert answer(type_into(qtbot, planner, "life.plan.specimens", "24")) is None


def test_the_users_own_test_neither_inherits_from_the_example_nor_is_lost_to_it(
    qtbot, window, page, monkeypatch
):
    confirm_next_dialog(qtbot, window)
    window.open_path(DATA / "insulating_fluid.csv")
    assert page.findChild(QLineEdit, "life.service.specimen_length_m").text() == ""
    assert "Ctrl+Z brings it back" in window.statusBar().currentMessage()
    monkeypatch.setattr(QMessageBox, "exec", lambda box: QMessageBox.StandardButton.Cancel)
    window.load_example("life")
    assert window.document.project.tables["breakdowns"].source.name == "insulating_fluid.csv"


def test_the_weibull_panel_takes_the_open_breakdown_test(qtbot, window, page):
    weibull = open_section(qtbot, window, "weibull.fit")
    assert answer(weibull).startswith("Across 6 groups, the 63 % strength runs from 42.4 kV")


def test_a_result_that_arrived_out_of_sight_is_laid_out_in_full(qtbot, window, page):
    window.show_panel("start")
    window.document.undo_stack.undo()
    window.document.undo_stack.redo()
    window.show_panel("life")
    qtbot.wait(50)
    for view in settle(qtbot, page).findChildren(FigureView):
        assert view.height() > view.canvas.height()


def test_a_refused_entry_leaves_the_value_before_it_in_force(qtbot, window, page):
    project = window.document.project
    project = project.with_settings(project.settings(ServiceSettings).changed(circuit_length_m=500))
    for text, length_m in (("20,000", 500), ("20.000", 500), ("1,342.5", 1342.5), ("2,5", 2.5)):
        window.document.reset(project)
        type_into(qtbot, page, "life.service.circuit_length_m", text)
        assert window.document.project.settings(ServiceSettings).circuit_length_m == length_m, text
        assert page.form.valid == (length_m != 500), text


def test_a_refused_entry_holds_back_the_report_until_it_is_undone(qtbot, window, page):
    type_into(qtbot, page, "life.service.voltage_kv", "12 kV")
    report = settle(qtbot, window.show_panel("report"))
    assert "Service voltage: “12 kV” is refused" in report.message.text()
    assert not report.pdf_button.isEnabled()
    window.document.undo_stack.undo()
    assert settle(qtbot, report).pdf_button.isEnabled()
    assert answer(open_section(qtbot, window, "life.curve")).startswith("At 6 kV")
    type_into(qtbot, page, "life.service.circuit_length_m", "1,000")
    window.document.reset(Project())
    assert page.form.valid and not window.document.refusals


def test_undo_in_a_field_is_the_projects(qtbot, window, page):
    type_into(qtbot, page, "life.service.voltage_kv", "7")
    type_into(qtbot, page, "life.service.specimen_length_m", "4,5")
    with qtbot.waitActive(window):
        window.activateWindow()
    (edit := page.findChild(QWidget, "life.service.voltage_kv")).setFocus()
    seen = []
    for key in "zzy":
        qtbot.keyClick(edit, key, Qt.KeyboardModifier.ControlModifier)
        service = window.document.project.settings(ServiceSettings)
        seen.append((service.voltage_kv, service.specimen_length_m))
    assert seen == [(7, 3.5), (6, 3.5), (7, 3.5)]


def test_the_tabs_for_experts_are_out_of_sight_until_they_are_wanted(qtbot, window):
    panel = LifePanel(window.document, catalogue.owner_of(BREAKDOWNS.key))
    qtbot.addWidget(panel)

    def in_sight():
        return [panel.tabText(index) for index in range(panel.count()) if panel.isTabVisible(index)]

    assert in_sight() == ["Answer", "Risk and limits", "Qualification", "Test planner"]
    assert panel.show_section("life.published").section.key == "life.published" and len(in_sight()) == 7
    panel.expert_button.click()
    assert len(in_sight()) == 4 and panel.currentIndex() == 0
