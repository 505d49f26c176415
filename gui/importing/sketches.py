"""The user states how life data are laid out, by picking one of five small sketches."""

from PySide6.QtCore import QRectF, QSize, Qt, Signal
from PySide6.QtGui import QIcon, QPainter, QPalette, QPixmap
from PySide6.QtWidgets import QHBoxLayout, QToolButton, QWidget

from cablelife.engine.tables.options import LAYOUTS
from cablelife.gui.widgets.text import tooltip

_SKETCHES = {
    "rows": ("kV|status", "48|failed", "60|survived"),
    "counts": ("hours|count", "100|3", "200|7"),
    "two-lists": ("failed|survived", "120|500", "340|500"),
    "intervals": ("from|to", "0|168", "168|336"),
    "columns": ("A|B|C", "48|52|39", "51|57|44"),
}
_SIZE_PX = QSize(112, 42)


class LayoutChoice(QWidget):
    """This row of sketches shows the layout that was found. A click states another, and a second click undoes that."""

    chosen = Signal(object)
    """This gives a key of `LAYOUTS`, or None to have the layout worked out from the file."""

    def __init__(self) -> None:
        super().__init__()
        self._stated: str | None = None
        self.buttons: dict[str, QToolButton] = {}
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        for key, title in LAYOUTS.items():
            button = self.buttons[key] = QToolButton(autoRaise=True)
            button.setCheckable(True)
            button.setText(title)
            button.setToolTip(tooltip("Click to have the file read in this layout."))
            button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextUnderIcon)
            button.setIconSize(_SIZE_PX)
            button.setIcon(self._sketch(_SKETCHES[key]))
            button.clicked.connect(
                lambda _=False, key=key: self.chosen.emit(None if key == self._stated else key)
            )
            row.addWidget(button)
        row.addStretch()

    def show_layout(self, stated: str | None, detected: str | None) -> None:
        """Mark the layout that the user stated, or else the one that was found."""
        self._stated = stated
        for key, button in self.buttons.items():
            button.setChecked(key == (stated or detected))

    def _sketch(self, lines: tuple[str, ...]) -> QIcon:
        ratio, colours, font = self.devicePixelRatioF(), self.palette(), self.font()
        pixmap = QPixmap(_SIZE_PX * ratio)
        pixmap.setDevicePixelRatio(ratio)
        pixmap.fill(colours.color(QPalette.ColorRole.Base))
        font.setPixelSize(10)
        with QPainter(pixmap) as painter:
            for row, line in enumerate(lines):
                texts = line.split("|")
                width_px, height_px = (
                    (_SIZE_PX.width() - 1) / len(texts),
                    (_SIZE_PX.height() - 1) / len(lines),
                )
                font.setBold(row == 0)
                painter.setFont(font)
                for column, text in enumerate(texts):
                    cell = QRectF(column * width_px, row * height_px, width_px, height_px)
                    painter.setPen(colours.color(QPalette.ColorRole.Mid))
                    painter.drawRect(cell)
                    painter.setPen(colours.color(QPalette.ColorRole.Text))
                    painter.drawText(cell, Qt.AlignmentFlag.AlignCenter, text)
        return QIcon(pixmap)
