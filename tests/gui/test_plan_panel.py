"""The Plan panel, through its widgets."""

import openpyxl
import pytest
from PySide6.QtWidgets import QPushButton

from cablelife.engine.project.context import Results
from cablelife.engine.project.model import Project
from cablelife.engine.tasks.plan.analysis import ANALYSIS
from cablelife.gui.widgets.result_table import ResultTableView
from support.gui import answer, choose_file, click, pdf_pages, settle, type_into


@pytest.fixture(scope="module")
def example():
    """The example with one cache, so that the year of its loads is worked out once."""
    return ANALYSIS.examples[0].load(Project()), Results()


@pytest.fixture
def page(qtbot, window, example):
    project, window.document.results = example
    window.document.apply("Load example", project)
    return settle(qtbot, window.show_panel("plan").current_page)


def table(page, title):
    return next(
        view
        for view in page.findChildren(ResultTableView)
        if view.isVisible() and view.title.text().startswith(title)
    )


def planned(page):
    return list(table(page, "Cables to replace").model.table.cables)


def test_a_smaller_budget_leaves_work_that_can_be_pinned_and_a_cable_can_be_excluded(qtbot, page):
    many = len(planned(page))
    type_into(qtbot, page, "plan.budget.budget", "200000")
    assert len(planned(page)) < many and "would pay" in answer(page)
    first = planned(page)[0]
    click(qtbot, table(page, "Cables to replace").action_button)
    assert first not in planned(settle(qtbot, page))
    waiting = table(page, "Worthwhile").model.table.cables[0]
    click(qtbot, table(page, "Worthwhile").action_button)
    assert waiting in planned(settle(qtbot, page))


def test_two_pages_for_the_board_and_the_list_as_a_workbook(qtbot, page, monkeypatch, tmp_path):
    choose_file(monkeypatch, pdf := tmp_path / "board.pdf")
    click(qtbot, page.outputs.pdf_button)
    pages = pdf_pages(pdf)
    assert len(pages) == 2
    assert all(words in " ".join(pages) for words in ("made up", "simulated", "Signature", planned(page)[0]))
    choose_file(monkeypatch, book := tmp_path / "list.xlsx")
    click(qtbot, page.findChild(QPushButton, "Save the list…"))
    cells = {cell for row in openpyxl.load_workbook(book).active.values for cell in row}
    assert cells >= set(planned(page))
