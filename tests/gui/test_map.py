"""The map in the window: moving it, pointing, clicking, searching and printing."""

from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from pypdf import PdfReader
from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from PySide6.QtGui import QColor, QDropEvent, QFontMetricsF

from cablelife.engine.assets.columns import CABLES
from cablelife.engine.report.blocks import Facts
from cablelife.engine.report.map_figure import MapFigure, Places
from cablelife.engine.tables.reading import read_table
from cablelife.engine.tasks.cables.map import MapSettings
from cablelife.gui.plots import map_drawing
from cablelife.gui.plots.map_drawing import Frame, MapStyle
from cablelife.gui.plots.map_view import MapView
from support.gui import (
    answer,
    choose_file,
    click,
    confirm_next_dialog,
    open_section,
    pdf_text,
    settle,
    type_into,
)

GIS = Path(__file__).parents[1] / "data" / "gis"


@pytest.fixture
def page(qtbot, window):
    project = window.document.project.with_tables(read_table(GIS / "feet.shp", CABLES))
    window.document.apply("Open", project.with_settings(MapSettings(colour_by="age")))
    return open_section(qtbot, window, "cables.map")


def sharp_canvas(qtbot, page):
    canvas = page.findChild(MapView).canvas
    qtbot.wait(5)
    qtbot.waitUntil(lambda: canvas.sharp)
    return canvas


def middle_of(canvas, row):
    return QPoint(
        *canvas.frame.in_pixels(canvas.figure.lines.ends[row].mean(axis=0)).round().astype(int).tolist()
    )


def test_a_drag_moves_the_map_and_a_click_opens_the_cables_page(qtbot, window, page):
    canvas = sharp_canvas(qtbot, page)
    assert canvas.mapTo(window, QPoint(0, canvas.height())).y() < window.height()
    start, step = middle_of(canvas, 0), QPoint(40, -25)
    qtbot.mousePress(canvas, Qt.MouseButton.LeftButton, pos=start)
    qtbot.mouseMove(canvas, start + step)
    qtbot.mouseRelease(canvas, Qt.MouseButton.LeftButton, pos=start + step)
    assert middle_of(canvas, 0) == start + step and canvas.isVisible()
    assert "K1" in canvas.figure.descriptions[canvas.pointed_row] and "1961" in canvas.figure.descriptions[0]
    canvas.zoom(1, QPointF(start + step))
    assert (middle_of(canvas, 0) - start - step).manhattanLength() <= 2
    oldest = MapStyle.of(canvas).colour(1.0)
    assert sharp_canvas(qtbot, page).grab().toImage().pixelColor(middle_of(canvas, 0)) == oldest
    qtbot.keyClick(canvas, Qt.Key.Key_Home)
    qtbot.mouseClick(canvas, Qt.MouseButton.LeftButton, pos=middle_of(canvas, 2) + QPoint(0, 30))
    assert canvas.isVisible()
    qtbot.mouseClick(canvas, Qt.MouseButton.LeftButton, pos=middle_of(canvas, 2) + QPoint(0, 3))
    shown = settle(qtbot, window.panel("cables").current_page)
    assert shown.section.key == "cables.page" and answer(shown).startswith("K2")


def test_a_dropped_shapefile_is_imported_once_and_geojson_is_no_network(qtbot, window, tmp_path):
    files = QMimeData()
    files.setUrls([QUrl.fromLocalFile(path) for path in sorted(GIS.glob("feet.*"))])
    confirm_next_dialog(qtbot, window)
    window.dropEvent(
        QDropEvent(
            QPointF(),
            Qt.DropAction.CopyAction,
            files,
            Qt.MouseButton.NoButton,
            Qt.KeyboardModifier.NoModifier,
        )
    )
    qtbot.waitUntil(lambda: CABLES.key in window.document.project.tables)
    assert window.document.undo_stack.count() == 1 and window.current_key == "cables"
    assert window.document.project.tables[CABLES.key].source.name == "feet.shp"
    window.document.undo_stack.undo()
    (path := tmp_path / "cables.json").write_bytes((GIS / "degrees.geojson").read_bytes())
    confirm_next_dialog(qtbot, window)
    window.open_path(path)
    assert len(window.document.project.tables[CABLES.key]) == 4
    page = open_section(qtbot, window, "cables.page")
    assert "Sections from Mühle to Süd" in [getattr(block, "title", "") for block in page.result.blocks]
    assert "LINESTRING" not in str([block.items for block in page.result.blocks if isinstance(block, Facts)])


def test_a_search_moves_the_map_and_a_new_colouring_does_not(qtbot, window, page):
    whole = sharp_canvas(qtbot, page).frame
    type_into(qtbot, page, "cables.map.search", "K1")
    canvas = sharp_canvas(qtbot, page)
    assert canvas.frame.east_m < whole.east_m - 400 and "finds 0.800 km in 1 cable" in answer(page)
    canvas.zoom(2)
    zoomed = canvas.frame
    window.document.apply(
        "Colour", window.document.project.with_settings(MapSettings(colour_by="grade", search="K1"))
    )
    assert "cannot be coloured by grade" in answer(settle(qtbot, page))
    assert sharp_canvas(qtbot, page).frame.px_per_m == zoomed.px_per_m


def test_the_map_prints_as_vectors_with_its_names_its_scale_and_its_legend(
    qtbot, page, monkeypatch, tmp_path
):
    choose_file(monkeypatch, path := tmp_path / "map.pdf")
    click(qtbot, page.outputs.pdf_button)
    text = pdf_text(path)
    assert all(words in text for words in ("Mühle", "Ost", "200 m", "60 years or more (0.500 km)"))
    assert not any(sheet.images for sheet in PdfReader(path).pages) and "Drag" not in text


def test_names_never_overlap_and_dropping_detail_leaves_each_line_whole(qtbot, page):
    figure = next(block for block in page.result.blocks if isinstance(block, MapFigure))
    frame, random = Frame(0, 0, 0.3, 800, 500), np.random.default_rng(1)
    crowd = Places([f"Station {number}" for number in range(300)], random.normal(0, 400, (300, 2)))
    names = map_drawing.placed_names(replace(figure, places=crowd), frame, QFontMetricsF(page.font()))
    assert len(names) > 15 and not any(one[0].intersects(other[0]) for one, other in combinations(names, 2))
    points = np.cumsum(random.normal(0, 2, (400, 2)), axis=0)
    lines = replace(
        figure.lines, points=points, part_starts=np.array([0, 150, 400]), part_rows=np.array([0, 1])
    )
    pieces = map_drawing.pieces_px(replace(figure, lines=lines), np.arange(2), frame, 1.5)
    gaps = np.flatnonzero((pieces[1:, :2] != pieces[:-1, 2:]).any(axis=1))
    assert len(pieces) < 250 and len(gaps) == 1
    ends = [pieces[0, :2], pieces[gaps[0], 2:], pieces[gaps[0] + 1, :2], pieces[-1, 2:]]
    assert np.array(ends) == pytest.approx(frame.in_pixels(points[[0, 149, 150, 399]]))


@pytest.mark.parametrize("dark", [False, True])
def test_the_colours_keep_their_order_in_grey(qapp, dark):
    style = replace(MapStyle.paper(), dark=dark)
    greys = [np.dot(QColor.getRgbF(style.colour(step / 4))[:3], (0.299, 0.587, 0.114)) for step in range(5)]
    assert (np.diff(greys) * (1 if dark else -1) > 0.05).all()
