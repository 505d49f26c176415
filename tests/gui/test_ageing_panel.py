"""The Ageing task in the window: a logbook, its rule, its Weibull plots, and the hand-over to Network."""

import pytest
from PySide6.QtWidgets import QPushButton, QTableView

from cablelife.engine.ageing.columns import AGEING
from cablelife.engine.project.file import open_project, save_project
from cablelife.engine.project.model import Project
from cablelife.engine.report.blocks import Figure
from cablelife.engine.tables.reading import read_table
from cablelife.engine.tasks.ageing.analysis import ANALYSIS
from cablelife.engine.tasks.thermal.wording import ageing_method
from cablelife.engine.thermal.ageing import AgeingSettings
from support import DATA
from support.gui import answer, choose_file, click, open_section, pdf_pages, settle, type_into


def opened(qtbot, window, name):
    window.document.reset(ANALYSIS.add_table(Project(), read_table(DATA / "ageing" / name, AGEING)))
    return open_section(qtbot, window, "ageing.decline")


def choose(page, text):
    menu = page.findChildren(QPushButton, "ageing.kept_rules")[-1].menu()
    menu.aboutToShow.emit()
    next(action for action in menu.actions() if action.text().startswith(text)).trigger()


def test_a_typed_rule_fails_on_page_one_and_is_kept_for_the_next_project(
    qtbot, window, monkeypatch, tmp_path
):
    page = opened(qtbot, window, "wet_ageing.xlsx")
    assert answer(page).startswith("PASS after 24 months.")
    type_into(qtbot, page, "ageing.rule.rule", "all > 21 at 1 year")
    choose_file(monkeypatch, tmp_path / "wet.pdf")
    click(qtbot, page.outputs.pdf_button)
    (first,) = pdf_pages(tmp_path / "wet.pdf", 1)
    assert "FAIL after 12 months." in first
    assert "W12-1 with 20.5" in first
    choose(page, "Keep")
    page = opened(qtbot, window, "wet_ageing_wide.xlsx")
    choose(page, "all > 21")
    assert answer(settle(qtbot, page)).startswith("FAIL after 12 months.")
    choose(page, "Forget")


def test_a_click_on_a_withdrawal_shows_its_weibull_plot(qtbot, window):
    opened(qtbot, window, "wet_ageing.xlsx")
    page = open_section(qtbot, window, "ageing.weibull")
    view = page.result.findChild(QTableView)
    view.clicked.emit(view.model().index(1, 0))
    assert answer(settle(qtbot, page)).startswith("For “unaged” the 63 % value is 51.7 kV/mm")
    figure = next(block for block in page.result.blocks if isinstance(block, Figure))
    assert [item.label for item in figure.series if item.label] == ["unaged"]


def test_one_click_gives_network_the_constants_and_their_source(qtbot, window, tmp_path):
    page = opened(qtbot, window, "elongation.xlsx")
    click(qtbot, next(b for b in page.findChildren(QPushButton, "ageing.hand_over") if b.isVisible()))
    save_project(window.document.project, path := tmp_path / "oven.cablelife")
    settings = open_project(path).settings(AgeingSettings)
    law = settings.law("xlpe")
    assert (law.constants_k[0], 8766 * law.life_years) == pytest.approx((13064, 83170), rel=1e-4)
    assert "measured in the oven test elongation.xlsx" in ageing_method(settings, "xlpe")
    assert settings.sources()["Oven test of XLPE"].name == "elongation.xlsx"
    assert settings.law("paper") == AgeingSettings().law("paper")
    assert settings.changed(use_measured=False).law("xlpe") == AgeingSettings().law("xlpe")
