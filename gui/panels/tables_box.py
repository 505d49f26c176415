"""The tables that a section reads, each with the ways to fill it."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QLabel, QMenu, QSizePolicy, QWidget

from cablelife.engine.project.analysis import Example
from cablelife.engine.report.wording import count
from cablelife.engine.tables.spec import GROUP, TableSpec
from cablelife.gui.document import Document
from cablelife.gui.widgets.buttons import named_button
from cablelife.gui.widgets.sources import Sources
from cablelife.gui.widgets.text import label, tooltip


class TablesBox(QWidget):
    def __init__(self, document: Document, specs: Sequence[TableSpec], examples: Sequence[Example]) -> None:
        super().__init__()
        self._document, self._sources = document, Sources(self, document)
        self._states: dict[str, QLabel] = {}
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 4)
        grid.setVerticalSpacing(3)
        grid.setColumnStretch(1, 1)
        for row, spec in enumerate(specs):
            button = named_button(spec.title, f"Table: {spec.title}")
            button.setToolTip(tooltip(spec.help))
            button.setSizePolicy(QSizePolicy.Policy.Minimum, QSizePolicy.Policy.Fixed)
            button.setMenu(self._menu(spec, examples if row == 0 else ()))
            state = self._states[spec.key] = label("", "muted")
            state.setAlignment(Qt.AlignmentFlag.AlignVCenter)
            grid.addWidget(button, row, 0)
            grid.addWidget(state, row, 1)
        document.changed.connect(self._refresh)
        self._refresh()

    def _menu(self, spec: TableSpec, examples: Sequence[Example]) -> QMenu:
        menu, sources = QMenu(self), self._sources
        menu.addAction("Edit", lambda: sources.type_in(spec))
        menu.addAction("Open file…", lambda: sources.open_file([spec]))
        if GROUP in spec.columns:
            menu.addAction("Add another test…", lambda: sources.open_file([spec], adding=True))
        menu.addAction("Paste", lambda: sources.paste([spec]))
        menu.addAction("Save template…", lambda: sources.save_template(spec))
        menu.addSeparator()
        for example in examples:
            menu.addAction(f"Example: {example.title}", partial(sources.load_example, example))
        return menu

    def _refresh(self) -> None:
        for key, state in self._states.items():
            table = self._document.project.tables.get(key)
            simulated = ", simulated" if table is not None and table.source.simulated else ""
            state.setText("none" if table is None else count(len(table), "row") + simulated)
            state.setToolTip("" if table is None else tooltip(table.source.name))
