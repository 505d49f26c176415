"""This module shows a map on screen, with its legend and its buttons."""

from dataclasses import replace

from PySide6.QtCore import QEvent, QObject, QPoint, QTimer, Signal
from PySide6.QtWidgets import QScrollArea

from cablelife.engine.phrases import sentences
from cablelife.engine.report.links import CableLink
from cablelife.engine.report.map_figure import MapFigure
from cablelife.engine.report.text import unbroken
from cablelife.gui.plots.map_canvas import MapCanvas
from cablelife.gui.plots.map_drawing import MapStyle
from cablelife.gui.plots.view import LegendView, ask_to_save_figure, copy_figure
from cablelife.gui.widgets.titled import TitledFrame

_LEAST_HEIGHT_PX = 320
_FOOT_PX = 10


class MapView(TitledFrame):
    """This view shows a map that fills the window's height. Its buttons copy and save the part in sight."""

    linked = Signal(object)

    def __init__(self, figure: MapFigure) -> None:
        super().__init__()
        self.canvas, self._legend = MapCanvas(figure), LegendView(figure, MapStyle)
        self.canvas.setStatusTip("The arrow keys move the map, + and − zoom, and Home shows all of it")
        self.aside.hide()
        self.add_button("+", lambda: self.canvas.zoom(2)).setAccessibleName("Zoom in")
        self.add_button("−", lambda: self.canvas.zoom(-2)).setAccessibleName("Zoom out")
        self.whole_button = self.add_button(
            "Whole map", lambda: self.canvas.show_box(self.canvas.figure.whole)
        )
        self.copy_button = self.add_button("Copy", lambda: copy_figure(self, self._in_sight()))
        self.save_button = self.add_button("Save…", lambda: ask_to_save_figure(self, self._in_sight()))
        self.set_body(self._legend, self.canvas)
        self.canvas.picked.connect(lambda name: self.linked.emit(CableLink(name)))
        self.canvas.setFixedHeight(_LEAST_HEIGHT_PX)
        self._fitting = QTimer(self, singleShot=True, interval=0)
        self._fitting.timeout.connect(self._fit)
        for widget in (self, self.canvas):
            widget.installEventFilter(self)
        self.show_block(figure)

    def show_block(self, figure: MapFigure) -> None:
        """Show this map in the place of the one before."""
        self.set_texts(unbroken(figure.full_title), unbroken(sentences(figure.full_caption, figure.advice)))
        self.canvas.setAccessibleName(figure.full_title)
        self.canvas.show_figure(figure)
        self._legend.show_for(figure)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.Resize, QEvent.Type.Move, QEvent.Type.Show):
            self._fitting.start()
        return False

    def _fit(self) -> None:
        """Let the map and its caption end where the page's area does, so that the scale bar is in sight."""
        area = self.parentWidget()
        while area and not isinstance(area, QScrollArea):
            area = area.parentWidget()
        if isinstance(area, QScrollArea) and (page := area.widget()):
            area.installEventFilter(self)
            top_px = self.canvas.mapTo(page, QPoint()).y()
            room_px = area.height() - top_px - self.caption.heightForWidth(self.width()) - _FOOT_PX
            self.canvas.setFixedHeight(max(_LEAST_HEIGHT_PX, room_px))

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange and hasattr(self, "save_button"):
            self.show_block(self.canvas.figure)
        super().changeEvent(event)

    def _in_sight(self) -> MapFigure:
        figure, (west, south, east, north) = self.canvas.figure, self.canvas.box
        return replace(
            figure, x=replace(figure.x, limits=(west, east)), y=replace(figure.y, limits=(south, north))
        )
