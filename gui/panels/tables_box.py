"""This module lists the tables that a section reads, each with the ways to fill it."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QLabel, QMenu, QSizePolicy, QWidget

from cablelife.engine.phrases import count
from cablelife.engine.report.section import Section
from cablelife.engine.tables.spec import TableSpec
from cablelife.engine.tasks import catalogue
from cablelife.engine.tasks.analysis import Example
from cablelife.gui.document import Document
from cablelife.gui.widgets.buttons import flat_button, named_button
from cablelife.gui.widgets.sources import TableSources
from cablelife.gui.widgets.text import label, tooltip


def _stand_ins(section: Section) -> dict[str, TableSpec]:
    """Return, by the key of a section's table, the other task's table that is read while the project lacks it."""
    tasks = (task for task in catalogue.TASKS if task.key == section.key.partition(".")[0])
    return {
        key: next(spec for spec in catalogue.owner_of(other).analysis.tables if spec.key == other)
        for task in tasks
        for key, other in task.analysis.stand_ins.items()
    }


class TablesBox(QWidget):
    """This box shows the essential tables and those that are filled. A button unfolds the rest."""

    def __init__(self, document: Document, section: Section, examples: Sequence[Example]) -> None:
        super().__init__()
        self._document = document
        self._sources = TableSources(self, document)
        self._essential = section.essential
        self._rows: dict[str, tuple[QWidget, QLabel]] = {}
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 4)
        grid.setVerticalSpacing(3)
        grid.setColumnStretch(1, 1)
        self._stand_ins = _stand_ins(section)
        specs = [*section.tables, *self._stand_ins.values()]
        for row, spec in enumerate(specs):
            button = named_button(spec.title, f"Table: {spec.title}")
            button.setToolTip(tooltip(spec.help))
            button.setSizePolicy(QSizePolicy.Policy.Minimum, QSizePolicy.Policy.Fixed)
            button.setMenu(menu := QMenu(self))
            menu.aboutToShow.connect(partial(self._fill_menu, menu, spec, examples if row == 0 else ()))
            state = label("", "muted")
            state.setAlignment(Qt.AlignmentFlag.AlignVCenter)
            grid.addWidget(button, row, 0)
            grid.addWidget(state, row, 1)
            self._rows[spec.key] = button, state
        self.more = flat_button(checkable=True)
        self.more.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.more.toggled.connect(self._refresh)
        grid.addWidget(self.more, len(specs), 0, 1, 2)
        document.changed.connect(self._refresh)
        self._refresh()

    def _fill_menu(self, menu: QMenu, spec: TableSpec, examples: Sequence[Example]) -> None:
        sources = self._sources
        menu.clear()
        menu.addAction("Edit", lambda: sources.type_in(spec))
        menu.addAction("Open file…", lambda: sources.open_file([spec]))
        menu.addAction("Paste", lambda: sources.paste([spec]))
        sources.add_reading_actions(menu, spec)
        menu.addAction("Save template…", lambda: sources.save_template(spec))
        menu.addSeparator()
        for example in examples:
            menu.addAction(f"Example: {example.title}", partial(sources.load_example, example))

    def _refresh(self) -> None:
        optional, unfolded, tables = 0, self.more.isChecked(), self._document.project.tables
        standing_in = {
            spec.key: key not in tables and spec.key in tables for key, spec in self._stand_ins.items()
        }
        for place, (key, (button, state)) in enumerate(self._rows.items()):
            table = tables.get(key)
            optional += (folds := table is None and place >= self._essential and key not in standing_in)
            for widget in (button, state):
                widget.setVisible(standing_in.get(key, unfolded or not folds))
            simulated = ", simulated" if table is not None and table.source.simulated else ""
            lacking = "none; uses:" if key in self._stand_ins and any(standing_in.values()) else "none"
            state.setText(lacking if table is None else count(len(table), "row") + simulated)
            state.setToolTip("" if table is None else tooltip(table.source.name))
        self.more.setText(f"Optional tables ({optional})")
        self.more.setArrowType(Qt.ArrowType.DownArrow if unfolded else Qt.ArrowType.RightArrow)
        self.more.setVisible(bool(optional))
