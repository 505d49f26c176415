import pytest
from PySide6.QtWidgets import QCheckBox, QComboBox, QPushButton

from cablelife.engine.inspection import columns as col
from cablelife.engine.report.blocks import ResultTable
from cablelife.engine.report.figure import Figure
from cablelife.engine.tasks.inspection.analysis import ANALYSIS
from cablelife.gui.printing.pages import Pages
from support.gui import answer, choose_file, click, open_section, settle, type_into, typeset_text
from support.inspection import example


@pytest.fixture
def page(qtbot, window):
    window.document.apply("Example", example())
    return open_section(qtbot, window, "inspection.intervals")


def first(page, kind, title=""):
    return next(block for block in page.result.blocks if isinstance(block, kind) and title in block.title)


def test_the_plan_follows_the_inputs(qtbot, page):
    assert "79.7 million CNY a year, 22.1 million CNY (21.7 %) less" in answer(page)
    page.findChild(QCheckBox, "inspection.rules.practical").click()
    assert [cell.value for cell in first(settle(qtbot, page), ResultTable).rows[0][1:]] == [180, 7, 7, 90, 14]
    cap_on = page.findChild(QComboBox, "inspection.rules.cap_on")
    cap_on.setCurrentText("Crew hours")
    assert "within the cap" in answer(type_into(qtbot, page, "inspection.rules.cap", "125000"))
    assert answer(type_into(qtbot, page, "inspection.rules.cap", "5")) is None
    assert "No schedule meets the cap" in page.message.text()


def test_a_row_picks_the_curves(qtbot, page):
    page.result.linked.emit(first(page, ResultTable, "failures in detail").links[4])
    assert first(settle(qtbot, page), Figure, "Cost against").title.endswith("conduit, age 0 to 1")


def test_a_schedule_to_edit_starts_as_the_cheapest(qtbot, window, page):
    click(qtbot, page.currentWidget().findChild(QPushButton, f"start.{col.TYPED.key}"))
    assert len(window.document.project.tables[col.TYPED.key]) == 25
    assert "Your schedule costs 79.7 million" in answer(open_section(qtbot, window, "inspection.intervals"))


def test_the_dated_plan_is_saved(qtbot, window, page, monkeypatch, tmp_path):
    dates = open_section(qtbot, window, "inspection.dates")
    type_into(qtbot, dates, "inspection.diary.circuit", "age 4 to 5, no. 007")
    choose_file(monkeypatch, tmp_path / "plan.ics")
    click(qtbot, dates.findChild(QPushButton, "Save the plan…"))
    qtbot.waitUntil((tmp_path / "plan.ics").exists)
    assert (
        (tmp_path / "plan.ics").read_text().count("BEGIN:VEVENT") == len(first(dates, ResultTable).rows) > 50
    )


def test_the_report_of_a_log(qtbot, window):
    window.document.apply("Example", ANALYSIS.examples[1].load(window.document.project))
    assert answer(open_section(qtbot, window, "inspection.rates")).startswith("On average a defect")
    report = settle(qtbot, window.show_panel("report")).preview.pages.report
    text = typeset_text(lambda: Pages(report))
    for words in ("Cheapest intervals", "Observed against expected", "How the intervals move", "simulated"):
        assert words in text
