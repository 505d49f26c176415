"""This module lists the panels on the left of the window, with the lab's tasks apart from the field's."""

from PySide6.QtCore import QEvent, QSize, Qt
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QFrame, QListWidget, QListWidgetItem

from cablelife.engine.tasks.catalogue import TASKS
from cablelife.gui.icons import icon
from cablelife.gui.widgets.text import tooltip

_PANELS = {
    "start": ("", "Start", "house", "The jobs, and your recent projects"),
    "data": ("", "Data", "table", "See and edit the project's tables"),
    **{task.key: (task.group, task.title, task.icon, task.question) for task in TASKS},
    "report": ("Output", "Report", "file-text", "One report of all results, to print and sign"),
}
TITLES = {key: title for key, (_, title, _, _) in _PANELS.items()}


class TaskList(QListWidget):
    """This list offers every panel, under the heading of its group."""

    def __init__(self) -> None:
        super().__init__()
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setAccessibleName("Tasks")
        self.setIconSize(QSize(20, 20))
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setFixedWidth(self.fontMetrics().horizontalAdvance("Inspection") + 56)
        self._items: dict[str, QListWidgetItem] = {}
        height_px, bold, last = self.fontMetrics().height(), self.font(), ""
        bold.setBold(True)
        for key, (group, title, _, purpose) in _PANELS.items():
            if group != last:
                heading = QListWidgetItem(last := group, self)
                heading.setFlags(Qt.ItemFlag.NoItemFlags)
                heading.setFont(bold)
                heading.setTextAlignment(Qt.AlignmentFlag.AlignBottom)
                heading.setSizeHint(QSize(0, 2 * height_px))
            item = self._items[key] = QListWidgetItem(f" {title}", self)
            item.setToolTip(tooltip(purpose))
            item.setSizeHint(QSize(0, 2 * height_px + 2))
        self._draw_icons()

    @property
    def key(self) -> str:
        """Return the key of the chosen panel."""
        return next(key for key, item in self._items.items() if item is self.currentItem())

    def choose(self, key: str) -> None:
        """Choose the panel with this key, as a click on it would."""
        self.setCurrentItem(self._items[key])

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange and hasattr(self, "_items"):
            self._draw_icons()
        super().changeEvent(event)

    def _draw_icons(self) -> None:
        for heading in (item for item in map(self.item, range(self.count())) if not item.flags()):
            heading.setForeground(self.palette().brush(QPalette.ColorGroup.Active, QPalette.ColorRole.Text))
        for key, item in self._items.items():
            item.setIcon(icon(_PANELS[key][2], self))
