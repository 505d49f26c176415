import hashlib

import pandapower as pp
import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtWidgets import QComboBox, QPushButton

from cablelife.engine.network import columns as col
from cablelife.engine.network.settings import BudgetSettings, CableSettings, ViewSettings
from cablelife.engine.network.source import has_network
from cablelife.engine.report.figure import Points
from cablelife.engine.tables.reading import read_text
from cablelife.engine.tasks.network.analysis import ANALYSIS
from cablelife.gui.plots.view import FigureView
from cablelife.gui.widgets.result_table import ResultTableView
from support.gui import PATIENCE_MS, answer, choose_file, click, open_section, pdf_text, settle, type_into
from support.network import feeder, profile_table, project_of

SCENARIOS = "scenario,load_factor\nToday,1\nHeat pumps,1.6"


@pytest.fixture
def page(qtbot, window):
    parts = (profile_table({"load": [0.5, 1, 0.8]}), read_text(SCENARIOS, col.SCENARIOS))
    window.document.apply("Load", project_of(feeder(), *parts, CableSettings(cable_type="XLPE-20kV-1x70-Al")))
    return open_section(qtbot, window, "network.ageing")


def test_from_a_file_to_a_report_that_names_it(qtbot, window, monkeypatch, tmp_path):
    path, net = tmp_path / "town.json", feeder()
    net.line.loc[0, "name"] = "<b>High</b> St"
    pp.to_json(net, str(path))
    window.document.apply("Example", ANALYSIS.examples[2].load(window.document.project))
    page = window.show_panel("network").show_section("network.ageing")
    choose_file(monkeypatch, path)
    next(button for button in page.findChildren(QPushButton) if button.text() == "Open network…").click()
    qtbot.waitUntil(lambda: col.SCENARIOS.key not in window.document.project.tables, timeout=PATIENCE_MS)
    assert "<b>High</b> St has the least headroom" in answer(settle(qtbot, page))
    assert window.document.project.settings(BudgetSettings).cost_per_km is None

    choose_file(monkeypatch, tmp_path / "report.pdf")
    click(qtbot, page.outputs.pdf_button)
    text = pdf_text(tmp_path / "report.pdf")
    checksum = hashlib.sha256(path.read_bytes()).hexdigest()
    for words in ("town.json", checksum, "<b>High</b> St", "is a guess", "Open Database License", "runpp"):
        assert words in text


def test_the_map_and_the_list_choose_the_cable(qtbot, window, page):
    def chosen():
        settle(qtbot, page)
        table = page.findChild(ResultTableView).view
        ring = next(
            series
            for series in page.findChild(FigureView).figure.series
            if isinstance(series, Points) and series.hollow
        )
        return table.selectionModel().selectedRows()[0].data(), ring.label

    assert chosen() == ("L0", "L0")
    table = page.findChild(ResultTableView).view
    table.sortByColumn(0, Qt.SortOrder.DescendingOrder)
    qtbot.mouseClick(
        table.viewport(), Qt.MouseButton.LeftButton, pos=table.visualRect(table.model().index(0, 0)).center()
    )
    assert chosen() == ("L4", "L4")

    plot = page.findChild(FigureView)
    points = (series for series in plot.figure.series if isinstance(series, Points))
    x, y = next(
        (series.x[i], series.y[i])
        for series in points
        for i, link in enumerate(series.links)
        if link.value == "L2"
    )
    place = plot.canvas.mapFromScene(plot.canvas.plotItem.vb.mapViewToScene(QPointF(x, y)))
    qtbot.mouseClick(plot.canvas.viewport(), Qt.MouseButton.LeftButton, pos=place)
    assert chosen() == ("L2", "L2")

    cable = open_section(qtbot, window, "network.line")
    assert answer(cable).startswith("L2 peaks at")
    assert "Duration curve" in [view.figure.title for view in cable.findChildren(FigureView)]


def test_scenarios_side_by_side(qtbot, window, page):
    assert answer(page).startswith("Today: No cable is overloaded")
    page.findChild(QComboBox, "network.view.scenario").setCurrentText("Heat pumps")
    assert answer(settle(qtbot, page)).startswith("Heat pumps: Overloaded")
    compared = open_section(qtbot, window, "network.scenarios")
    assert "0 km in “Today”" in answer(compared)
    type_into(qtbot, compared, "network.budget.cost_per_km", "1000")
    row = compared.findChild(ResultTableView).model.table.rows[1]
    assert row[-1].value < 1000 * row[-2].value
    type_into(qtbot, compared, "network.budget.discount", "0")
    row = compared.findChild(ResultTableView).model.table.rows[1]
    assert row[-1].value == pytest.approx(1000 * row[-2].value)
    assert row[-2].value >= 1


def test_a_run_can_be_cancelled(qtbot, window):
    window.document.apply("Example", ANALYSIS.examples[1].load(window.document.project))
    assert has_network(window.document.project)
    window.document.apply(
        "Choose", window.document.project.with_settings(ViewSettings(scenario="Solar boom"))
    )
    page = window.show_panel("network").show_section("network.ageing")
    cancel = page.busy.findChild(QPushButton)
    qtbot.waitUntil(cancel.isVisible, timeout=PATIENCE_MS)
    click(qtbot, cancel)
    assert answer(settle(qtbot, page)) is None
    assert page.run_button.isVisible()
