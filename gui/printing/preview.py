"""This module shows a report's pages on screen."""

from PySide6.QtCore import QRect, QSize
from PySide6.QtGui import QColor, QImage, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QWidget

from cablelife.gui.printing.pages import Pages

_GAP_PX = 14
_LARGEST_ZOOM = 1.15
_KEPT_IMAGES = 6


class Preview(QWidget):
    """This widget shows pages one below another, and draws only those in sight."""

    def __init__(self) -> None:
        super().__init__()
        self.pages: Pages | None = None
        self._images: dict[int, QImage] = {}
        self.setAccessibleName("Report preview")

    def show_pages(self, pages: Pages | None) -> None:
        """Show these pages, or nothing for None."""
        self.pages = pages
        self._images.clear()
        self.setFixedHeight(len(pages) * (self._page_px().height() + _GAP_PX) if pages else 0)
        self.update()

    def _zoom(self) -> float:
        return min(_LARGEST_ZOOM, (self.width() - 2) / self.pages.size_px.width()) if self.pages else 1

    def _page_px(self) -> QSize:
        return self.pages.size_px * self._zoom() if self.pages else QSize()

    def resizeEvent(self, event: QResizeEvent) -> None:
        if event.size().width() != event.oldSize().width():
            self.show_pages(self.pages)

    def paintEvent(self, event: QPaintEvent) -> None:
        if not self.pages:
            return
        size = self._page_px()
        pitch_px = size.height() + _GAP_PX
        visible = range(
            event.rect().top() // pitch_px, min(len(self.pages), event.rect().bottom() // pitch_px + 1)
        )
        if len(self._images) > _KEPT_IMAGES:
            self._images.clear()
        for page in visible:
            if page not in self._images:
                self._images[page] = self.pages.image(page, self._zoom() * self.devicePixelRatioF())
        with QPainter(self) as painter:
            painter.setPen(QColor("#909090"))
            for page in visible:
                place = QRect(
                    (self.width() - size.width()) // 2, page * pitch_px, size.width(), size.height()
                )
                painter.drawImage(place, self._images[page])
                painter.drawRect(place.adjusted(0, 0, -1, -1))
