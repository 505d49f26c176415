"""The user says what a file is for, among the few jobs that it may suit."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QButtonGroup, QMenu, QRadioButton, QToolButton, QVBoxLayout, QWidget

from cablelife.engine.tables.spec import TableSpec
from cablelife.engine.tasks import catalogue
from cablelife.gui.widgets.buttons import flat_button
from cablelife.gui.widgets.text import label, tooltip


class JobChoice(QWidget):
    """This lists the likeliest kinds of table. Every other kind is in a menu, under its job."""

    chosen = Signal(object)
    """This gives the `TableSpec`."""

    def __init__(self) -> None:
        super().__init__()
        self.buttons: dict[str, QRadioButton] = {}
        self._explanations: list[QWidget] = []
        self._group = QButtonGroup(self)
        self.other = flat_button("Something else…  ")
        self.other.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.other.setMenu(menu := QMenu(self))
        menu.aboutToShow.connect(partial(self._fill_menu, menu))
        self._column = QVBoxLayout(self)
        self._column.setContentsMargins(0, 0, 0, 6)
        self._column.setSpacing(2)
        self._column.addWidget(label("What is in this file?", "heading"))
        self._column.addWidget(self.other)

    def offer(self, candidates: Sequence[TableSpec], chosen: TableSpec | None) -> None:
        """List the chosen kind and the candidates, beside those so far. They are explained until one is chosen."""
        for spec in (*filter(None, [chosen]), *candidates):
            if spec.key not in self.buttons:
                self._add(spec)
        if chosen:
            self.buttons[chosen.key].setChecked(True)
        for explanation in self._explanations:
            explanation.setVisible(chosen is None)

    def _add(self, spec: TableSpec) -> None:
        button = self.buttons[spec.key] = QRadioButton(f"{spec.title} ({catalogue.owner_of(spec.key).title})")
        button.setToolTip(tooltip(spec.help))
        button.clicked.connect(lambda: self.chosen.emit(spec))
        self._group.addButton(button)
        explanation = label(spec.help, "muted")
        explanation.setIndent(22)
        self._explanations.append(explanation)
        for widget in (button, explanation):
            self._column.insertWidget(self._column.count() - 1, widget)

    def _fill_menu(self, menu: QMenu) -> None:
        for task in () if menu.actions() else catalogue.TASKS:
            title, specs = f"{task.title}: {task.question}", task.analysis.tables
            submenu = menu.addMenu(title) if len(specs) > 1 else menu
            for spec in specs:
                submenu.addAction(title if submenu is menu else spec.title, partial(self.chosen.emit, spec))
