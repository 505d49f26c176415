"""The start page shows the recent projects, and each job with the file that it needs."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import (
    QFrame,
    QGridLayout,
    QHBoxLayout,
    QLabel,
    QListWidget,
    QListWidgetItem,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

from cablelife.engine.tasks.catalogue import TASKS, Task
from cablelife.gui.icons import icon
from cablelife.gui.panels.frame import scrolling
from cablelife.gui.widgets.buttons import named_button
from cablelife.gui.widgets.text import label, tooltip

_COLUMNS = 3


class StartPanel(QWidget):
    """This panel has a card for each task. Its first three signals give the key of a task."""

    file_wanted = Signal(str)
    example_wanted = Signal(str)
    template_wanted = Signal(str)
    project_wanted = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self._paths: Sequence[Path] = ()
        self._pictures: dict[str, QLabel] = {}
        self.recent = QListWidget()
        self.recent.setAccessibleName("Recent projects")
        self.recent.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.recent.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.recent.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.recent.activated.connect(
            lambda index: self._paths and self.project_wanted.emit(self._paths[index.row()])
        )
        body = QWidget()
        grid = QGridLayout(body)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(10)
        grid.addWidget(label("CableLife", "figure"), 0, 0)
        hint = label("Choose a job. Or drop a file on this window, or paste cells.")
        grid.addWidget(hint, 0, 1, 1, 2, Qt.AlignmentFlag.AlignBottom)
        for group in dict.fromkeys(task.group for task in TASKS):
            grid.addWidget(label(group, "heading"), top := grid.rowCount(), 0)
            for place, task in enumerate(task for task in TASKS if task.group == group):
                grid.addWidget(self._card(task), top + 1 + place // _COLUMNS, place % _COLUMNS)
                grid.setColumnStretch(place % _COLUMNS, 1)
                grid.setRowMinimumHeight(top + 1 + place // _COLUMNS, 10 * self.fontMetrics().height())
        # The recent projects take what the last row of cards leaves, or else a row of their own.
        taken = sum(task.group == TASKS[-1].group for task in TASKS) % _COLUMNS
        grid.addWidget(self._recent_box(), grid.rowCount() - bool(taken), taken, 1, _COLUMNS - taken)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(scrolling(body, margin_px=24))
        self._draw_icons()

    def _recent_box(self) -> QWidget:
        box = QWidget()
        box.setMinimumHeight(7 * self.fontMetrics().height())
        layout = QVBoxLayout(box)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(label("Recent projects", "heading"))
        layout.addWidget(self.recent, 1)
        return box

    def _card(self, task: Task) -> QWidget:
        card = QFrame(frameShape=QFrame.Shape.StyledPanel)
        card.setAutoFillBackground(True)
        card.setBackgroundRole(QPalette.ColorRole.Base)
        head, buttons = QHBoxLayout(), QHBoxLayout()
        head.addWidget(self._pictures.setdefault(task.icon, QLabel()))
        head.addWidget(label(task.title, "heading"), 1)
        for name, ellipsis, signal in (
            ("Open file", "…", self.file_wanted),
            ("Load example", "", self.example_wanted),
            ("Template", "…", self.template_wanted),
        ):
            button = named_button(name + ellipsis, f"{name}: {task.title}")
            button.clicked.connect(lambda _=False, signal=signal: signal.emit(task.key))
            buttons.addWidget(button)
        buttons.addStretch()
        layout = QVBoxLayout(card)
        layout.addLayout(head)
        layout.addWidget(label(task.question))
        layout.addWidget(label(f"Bring {task.bring}.", "muted"))
        layout.addStretch()
        layout.addLayout(buttons)
        return card

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange and hasattr(self, "recent"):
            self._draw_icons()
        super().changeEvent(event)

    def _draw_icons(self) -> None:
        for name, picture in self._pictures.items():
            picture.setPixmap(icon(name, self).pixmap(26))

    def show_recent(self, paths: Sequence[Path]) -> None:
        """List these project files, or say that there are none yet."""
        self._paths = paths
        self.recent.clear()
        for path in paths:
            QListWidgetItem(f"{path.stem}    {path.parent}", self.recent).setToolTip(tooltip(str(path)))
        if not paths:
            self.recent.addItem("The projects that you save will be listed here.")
