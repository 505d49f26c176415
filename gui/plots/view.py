"""This module shows a figure on screen."""

from typing import Any

import numpy as np
from PySide6.QtCore import QEvent, QPointF, Qt, Signal
from PySide6.QtGui import QGuiApplication, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QWidget

from cablelife.engine.errors import InputError
from cablelife.engine.phrases import sentences
from cablelife.engine.report.figure import Figure, Points
from cablelife.engine.report.links import PlotLink
from cablelife.engine.report.text import unbroken
from cablelife.gui.plots import scales
from cablelife.gui.plots.canvas import Canvas
from cablelife.gui.plots.export import ExportChoice, figure_image, save_figure
from cablelife.gui.plots.export_dialog import ExportDialog
from cablelife.gui.plots.legend import Legend
from cablelife.gui.plots.style import Style
from cablelife.gui.widgets.asking import show_problem
from cablelife.gui.widgets.files import save_as
from cablelife.gui.widgets.titled import TitledFrame

_REACH_PX = 9


class LegendView(QWidget):
    """This view shows a figure's legend, and is as high as that needs."""

    def __init__(self, figure: Figure, style: type[Style] = Style) -> None:
        super().__init__()
        self._figure, self._style = figure, style

    def show_for(self, figure: Figure) -> None:
        """Show this figure's legend in the place of the one before."""
        self._figure = figure
        self.setFixedHeight(self._legend().height_px)
        self.update()

    def _legend(self) -> Legend:
        return Legend(self._figure, self._style.of(self), self.width())

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.show_for(self._figure)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            self._legend().paint(painter, QPointF())


def copy_figure(view: QWidget, figure: Figure) -> None:
    """Put a figure on the clipboard, as an image of the size that the user chose last."""
    try:
        QGuiApplication.clipboard().setImage(figure_image(figure, ExportChoice.saved()))
    except InputError as error:
        show_problem(view, f"{error} The size is chosen under Save.")


def ask_to_save_figure(view: QWidget, figure: Figure) -> None:
    """Ask for a size and a file name, and save a figure."""
    # A result that arrives meanwhile may replace the view, so the window owns the dialogs.
    window = view.window()
    dialog = ExportDialog(window, figure)
    if dialog.exec():
        kinds = {".png": "PNG image", ".pdf": "PDF document", ".svg": "SVG drawing"}
        save_as(window, figure.full_title, kinds, lambda path: save_figure(figure, dialog.choice, path))
    dialog.deleteLater()


class FigureView(TitledFrame):
    """This view shows a figure with its legend and hover read-out, and buttons to change, copy and save it."""

    linked = Signal(object)

    def __init__(self, figure: Figure) -> None:
        super().__init__()
        self.figure = figure
        self.canvas, self._legend = Canvas(), LegendView(figure)
        self.canvas.setAccessibleName(figure.full_title)
        self.canvas.setStatusTip(
            "Drag to move, Ctrl + wheel to zoom, double-click to reset, click a point to find it"
        )
        self.options_button = self.add_button("Options…", self._ask_for_options)
        self.copy_button = self.add_button("Copy", lambda: copy_figure(self, self.figure))
        self.save_button = self.add_button("Save…", lambda: ask_to_save_figure(self, self.figure))
        # On a low screen the foot of a plot is out of sight, so the legend stands above it.
        self.set_body(self._legend, self.canvas)
        self.canvas.scene().sigMouseMoved.connect(self._hover)
        self.canvas.scene().sigMouseClicked.connect(self._click)
        self.show_block(figure)

    def show_block(self, figure: Figure) -> None:
        """Show this figure in the place of the one before."""
        self.figure = figure
        self.set_texts(unbroken(figure.full_title), unbroken(sentences(figure.full_caption, figure.advice)))
        self.options_button.setVisible(figure.chosen_in is not None)
        self.canvas.setFixedHeight(figure.height_px)
        self.canvas.draw(figure, Style.of(self))
        self._legend.show_for(figure)

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange and hasattr(self, "save_button"):
            self.show_block(self.figure)
        super().changeEvent(event)

    def leaveEvent(self, event: QEvent) -> None:
        self.aside.clear()

    def _ask_for_options(self) -> None:
        if self.figure.chosen_in:
            self.linked.emit(PlotLink(*self.figure.chosen_in))

    def _nearest(self, scene_point: QPointF) -> tuple[Points, int] | None:
        box = self.canvas.plotItem.vb
        here, (per_x, per_y) = box.mapSceneToView(scene_point), box.viewPixelSize()
        nearest, reach_px = None, float(_REACH_PX)
        for series in self.figure.series:
            if isinstance(series, Points) and len(series.x):
                dx_px = (scales.to_plot(self.figure.x, series.x) - here.x()) / per_x
                dy_px = (scales.to_plot(self.figure.y, series.y) - here.y()) / per_y
                distance_px = np.nan_to_num(np.hypot(dx_px, dy_px), nan=np.inf)
                if distance_px.min() < reach_px:
                    nearest, reach_px = (series, int(distance_px.argmin())), distance_px.min()
        return nearest

    def _hover(self, scene_point: QPointF) -> None:
        here = self.canvas.plotItem.vb.mapSceneToView(scene_point)
        x, y, name, linked = here.x(), here.y(), "", False
        if nearest := self._nearest(scene_point):
            series, index = nearest
            x = scales.to_plot(self.figure.x, [series.x[index]])[0]
            y = scales.to_plot(self.figure.y, [series.y[index]])[0]
            name, linked = series.names[index] if series.names else series.label, bool(series.links)
        parts = (name, scales.hover_text(self.figure.x, x), scales.hover_text(self.figure.y, y))
        self.aside.setText(" · ".join(filter(None, parts)))
        self.canvas.viewport().setCursor(
            Qt.CursorShape.PointingHandCursor if linked else Qt.CursorShape.CrossCursor
        )

    def _click(self, event: Any) -> None:
        if event.double():
            self.canvas.go_home()
        elif (nearest := self._nearest(event.scenePos())) and nearest[0].links:
            self.linked.emit(nearest[0].links[nearest[1]])
