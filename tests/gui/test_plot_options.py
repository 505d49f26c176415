"""A plot's title, limits, bands and box: changed in the window, saved, and printed."""

import numpy as np
import pytest
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication, QLineEdit, QWidget
from scipy import stats

from cablelife.engine.project.file import open_project
from cablelife.engine.project.model import Project
from cablelife.engine.report.figure import Axis, Band, Figure, Points
from cablelife.engine.report.plot_looks import Looks, restyled, with_looks
from cablelife.engine.tables.table import Table
from cablelife.engine.weibull.columns import SAMPLE
from cablelife.gui.launch import main
from cablelife.gui.plots import scales
from cablelife.gui.plots.canvas import Canvas
from cablelife.gui.plots.options import PlotOptions
from cablelife.gui.plots.style import Style
from cablelife.gui.plots.view import FigureView
from support.gui import choose_file, click, open_section, pdf_text, settle

VALUES = [31.0, 35, 38, 41, 42, 45, 47, 52]


@pytest.mark.usefixtures("quick_bounds")
def test_changes_are_shown_saved_printed_and_undone(qtbot, window, monkeypatch, tmp_path):
    window.document.apply("Load", Project().with_tables(Table.of(SAMPLE, {"value": VALUES})))
    page = open_section(qtbot, window, "weibull.fit")
    shape, _, scale = stats.weibull_min.fit(VALUES, floc=0)
    box = f"β = {shape:.3g}, η = {scale:.3g}, n = 8"
    assert page.findChild(FigureView).figure.box == [box]

    def fill_in():
        dialog = QApplication.activeModalWidget()
        for name, text in (
            ("Title", "Batch 7"),
            ("Horizontal axis from", "10"),
            ("Vertical axis to", "99,9 %"),
        ):
            dialog.findChild(QLineEdit, name).setText(text)
        dialog.bands.click()
        dialog.accept()

    QTimer.singleShot(100, fill_in)
    click(qtbot, page.findChild(FigureView).options_button)
    view = settle(qtbot, page).findChild(FigureView)
    assert view.title.text() == "Batch 7" and not any(
        isinstance(series, Band) for series in view.figure.series
    )
    assert (view.canvas.home[0][0], view.canvas.home[1][1]) == pytest.approx((1, np.log(-np.log(0.001))))
    choose_file(monkeypatch, path := tmp_path / "plots.cablelife")
    assert window.storage.save()
    assert open_project(path).stored_settings == window.document.project.stored_settings
    assert main([str(path), "--pdf", str(tmp_path / "plots.pdf")]) == 0
    text = pdf_text(tmp_path / "plots.pdf")
    assert "Batch 7" in text and box in text and "The bounds are not drawn" in text and "Shaded" not in text
    window.document.undo_stack.undo()
    assert settle(qtbot, page).findChild(FigureView).title.text() == "Weibull probability plot"


@pytest.mark.parametrize(
    ("low", "high", "words"),
    [("0", "", "above 0"), ("9", "2", "below the second"), ("x", "", "not a number")],
)
def test_a_bad_limit_is_named(qtbot, low, high, words):
    qtbot.addWidget(parent := QWidget())
    dialog = PlotOptions(parent, Figure("", Axis("Time", "duration"), Axis("y"), []), Looks())
    dialog.findChild(QLineEdit, "Horizontal axis from").setText(low)
    dialog.findChild(QLineEdit, "Horizontal axis to").setText(high)
    dialog.accept()
    assert words in dialog.problem.text() and dialog.looks == Looks()


def test_no_title_hides_that_data_are_simulated_and_limits_lapse_with_the_unit():
    def figure(unit):
        return Figure("Faults", Axis(unit), Axis("y"), [], labels=["simulated"])

    key, _ = restyled([figure("kV")], "tab", Project())[0].chosen_in
    project = with_looks(Project(), key, Looks(title="Mine", x_limits=(1, 2)))
    same, other = restyled([figure("kV"), figure("V")], "tab", project)
    assert (same.full_title, same.x.chosen_limits, other.x.chosen_limits) == (
        "Mine (simulated)",
        (1, 2),
        (None, None),
    )


@pytest.mark.parametrize("scale", ["linear", "log", "duration", "weibull"])
def test_the_ticks_span_the_data(qtbot, scale):
    random, axis = np.random.default_rng(1), Axis("x", scale)
    qtbot.addWidget(canvas := Canvas())
    for _ in range(60):
        ends = np.sort(
            random.uniform(0.003, 0.99, 2)
            if scale == "weibull"
            else 10 ** random.uniform(-1, 5) * np.array([1, 1 + 10 ** random.uniform(-1, 4)])
        )
        canvas.draw(Figure("", axis, axis, [Points(ends, ends)]), Style.paper())
        low, high = scales.to_plot(axis, ends)
        for size_px, side in ((700, "bottom"), (300, "left")):
            places = canvas.plotItem.getAxis(side).tickValues(*canvas.home[side == "left"], size_px)[0][1]
            slack = 1e-9 * (high - low)
            assert places[0] <= low + slack and places[-1] >= high - slack, (ends, size_px)
