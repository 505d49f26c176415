"""Plots show what their figures describe, on screen and in a file."""

import re
from xml.etree import ElementTree

import numpy as np
import pyqtgraph as pg
import pytest
from pypdf import PdfReader
from PySide6.QtCore import QPointF, QTimer
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QApplication, QLabel

from cablelife.engine.report.blocks import Answer, Key
from cablelife.engine.report.figure import Axis, Band, Figure, Line, Points, Rule
from cablelife.gui.plots import scales
from cablelife.gui.plots.canvas import Canvas
from cablelife.gui.plots.export import ExportChoice, figure_image, save_figure
from cablelife.gui.plots.export_dialog import ExportDialog
from cablelife.gui.plots.style import Style
from cablelife.gui.plots.view import FigureView
from cablelife.gui.widgets.blocks import BlockList
from support.gui import choose_file, click, pdf_text


@pytest.mark.parametrize("axis", ["x", "y"])
@pytest.mark.parametrize("side", ["above", "below"])
def test_a_rules_label_stands_on_the_side_that_it_names(qtbot, axis, side):
    span = Axis("", limits=(0, 10))
    view = FigureView(Figure("", span, span, [Rule(axis, value, "limit", side=side) for value in (2, 8)]))
    qtbot.addWidget(view)
    view.resize(700, 450)
    view.show()
    view.grab()
    plot = view.canvas.plotItem
    lines = [item for item in plot.items if isinstance(item, pg.InfiniteLine)]
    assert len(lines) == 2
    for line in lines:
        centre: QPointF = plot.vb.mapSceneToView(line.label.sceneBoundingRect().center())
        assert (getattr(centre, axis)() > line.value()) == (side == "above")


SHARES = np.array([0.02, 0.5, 0.98])


def probability_plot(*more):
    series = []
    for colour, name in enumerate("AB"):
        values = (100 + 40 * colour) * (-np.log1p(-SHARES)) ** 0.1
        series += [
            Band(SHARES, 0.9 * values, 1.1 * values, colour=colour, along="y"),
            Line(values, SHARES, colour=colour),
            Points([values[1]], [0.5], name, colour),
        ]
    return Figure("Plot", Axis("Voltage [kV]", "log"), Axis("Failed", "weibull"), [*series, *more])


def rgb(image):
    image = image.convertToFormat(QImage.Format.Format_RGBX8888)
    return np.frombuffer(image.constBits(), np.uint8).reshape(image.height(), -1, 4)[..., :3].astype(int)


def test_a_figure_is_saved_at_the_chosen_size_which_is_remembered(qtbot, monkeypatch, tmp_path):
    qtbot.addWidget(view := FigureView(probability_plot()))

    def fill_in():
        dialog = QApplication.activeModalWidget()
        for name, value in (("width_mm", 127), ("height_mm", 80), ("dpi", 200)):
            dialog.sizes[name].setValue(value)
        dialog.black_and_white.click()
        dialog.accept()

    QTimer.singleShot(0, fill_in)
    choose_file(monkeypatch, tmp_path / "plot.png")
    click(qtbot, view.save_button)
    image = QImage(str(tmp_path / "plot.png"))
    assert (image.width(), image.height(), round(image.dotsPerMeterX() * 0.0254)) == (1000, 630, 200)
    assert np.ptp(rgb(image), axis=2).max() == 0
    assert ExportDialog(view, view.figure).choice == ExportChoice(127, 80, 200, True)


def test_text_keeps_its_size_in_points_at_any_size_of_figure(qapp, tmp_path):
    def points_of_label(path):
        sizes = {}

        def note(text, user, line, font, size):
            sizes[text.strip()] = abs(user[0] * line[0] * size)

        PdfReader(path).pages[0].extract_text(visitor_text=note)
        return next(size for text, size in sizes.items() if "Voltage" in text)

    for width_mm, height_mm in ((85, 65), (240, 160)):
        for name in ("plot.pdf", "plot.svg"):
            save_figure(probability_plot(), ExportChoice(width_mm, height_mm), tmp_path / name)
        page, drawing = (
            PdfReader(tmp_path / "plot.pdf").pages[0],
            ElementTree.parse(tmp_path / "plot.svg").getroot(),
        )
        sizes_mm = [side * 25.4 / 72 for side in (page.mediabox.width, page.mediabox.height)]
        sizes_mm += [float(drawing.get(side).removesuffix("mm")) for side in ("width", "height")]
        assert sizes_mm == pytest.approx([width_mm, height_mm] * 2, abs=0.2)
        assert points_of_label(tmp_path / "plot.pdf") == pytest.approx(8.25, abs=0.1)


def test_a_size_with_no_room_for_the_plot_is_refused_with_one_that_has(qtbot):
    figure = probability_plot(*(Points([120], [0.3], f"A long name of group {n}", n) for n in range(8)))
    qtbot.addWidget(view := FigureView(figure))
    ExportChoice(60, 45).save()
    (dialog := ExportDialog(view, figure)).accept()
    assert not dialog.result()
    dialog.sizes["height_mm"].setValue(int(re.search(r"(\d+) mm", dialog.problem.text())[1]))
    dialog.accept()
    assert dialog.result()


def test_in_black_and_white_no_two_series_look_alike(qapp):
    colours = (0, 1, 2, "good", "bad", 1.0)
    lines = [Line([0], [0], colour=colour, dash=dash) for colour in colours for dash in ("solid", "dash")]
    figure = Figure(
        "", Axis(""), Axis(""), [*lines, *(Points([0], [0], colour=colour) for colour in colours)]
    )
    style = Style.paper().without_colour(figure)
    pens = [style.line_pen(line.colour, line.width, line.dash) for line in lines]
    assert len({(*pen.dashPattern(), pen.widthF()) for pen in pens}) == len(lines)
    assert len({style.symbol(colour) for colour in colours}) == len(colours)


def test_a_survivor_and_the_breakdown_that_it_ties_with_are_both_seen(qapp):
    def ink(*series):
        span = Axis("", limits=(0, 2))
        red, _, blue = rgb(figure_image(Figure("", span, span, series), ExportChoice(60, 60, 200))).T
        return blue - red > 100

    breakdown, survivor = Points([1], [1]), Points([1], [1], hollow=True)
    alone, both = ink(breakdown), ink(breakdown, survivor)
    assert alone.sum() > 100 and both[alone].all() and both.sum() > 1.5 * alone.sum()


def test_the_axis_ends_where_the_bands_do_unless_that_would_hide_a_point(qtbot):
    qtbot.addWidget(canvas := Canvas())
    canvas.draw(figure := probability_plot(), Style.paper())
    low, high = scales.to_plot(figure.y, [0.02, 0.98])
    assert canvas.home[1] == pytest.approx((low, high))
    canvas.draw(probability_plot(Points([90], [0.01])), Style.paper())
    assert canvas.home[1][0] < scales.to_plot(figure.y, [0.01])[0] and canvas.home[1][1] == pytest.approx(
        high
    )


def test_a_legend_names_every_series_in_full(qapp, tmp_path):
    names = [f"Group {n}, survived" for n in range(47)] + ["A very long name " * 12 + "end"]
    figure = Figure("", Axis(""), Axis(""), [Points([n], [n], name, n) for n, name in enumerate(names)])
    save_figure(figure, ExportChoice(200, 160), tmp_path / "plot.pdf")
    text = pdf_text(tmp_path / "plot.pdf")
    assert [name for name in names if name not in text] == []


def test_no_label_on_screen_can_break_between_a_number_and_its_unit(qtbot):
    qtbot.addWidget(view := BlockList())
    view.show()
    view.show_blocks(
        [Answer("10 % fail by 17.5 U₀.", keys=[Key("Life at 12 kV", "23 years", "95 %: 6 years")])]
    )
    texts = [label.text() for label in view.findChildren(QLabel)]
    assert len(texts) == 4 and not any(re.search(r"\d ", text) for text in texts)
