"""An imported test replaces the project's table, or joins it as a new group or as more dated rows."""

from dataclasses import dataclass
from pathlib import Path

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QHBoxLayout, QLabel, QLineEdit, QRadioButton, QWidget

from cablelife.engine.phrases import count
from cablelife.engine.project.model import Project
from cablelife.engine.tables.joining import append_table, append_test
from cablelife.engine.tables.spec import GROUP, TableSpec
from cablelife.engine.tables.table import Table
from cablelife.engine.weibull.settings import SampleSettings


@dataclass(frozen=True)
class Imported:
    """This is the table that an import puts into the project."""

    table: Table
    added: bool = False
    """The table holds the project's earlier rows too."""


class Destination(QWidget):
    """This row of the import dialog asks whether the new table replaces the project's or is added to it."""

    changed = Signal()

    def __init__(self, project: Project, name: str, *, adding: bool) -> None:
        super().__init__()
        self._project, self._name = project, name
        self._old: Table | None = None
        self.replace = QRadioButton()
        self.add = QRadioButton("Add as the group")
        self.new_name, self.old_name = QLineEdit(Path(name).stem), QLineEdit()
        self.new_name.setAccessibleName("Group of the new test")
        self.old_name.setAccessibleName("Group of the earlier test")
        self._old_name_label = QLabel("and call the earlier test")
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(self.replace)
        row.addSpacing(18)
        for widget in (self.add, self.new_name, self._old_name_label, self.old_name):
            row.addWidget(widget)
        row.addStretch()
        (self.add if adding else self.replace).setChecked(True)
        self.add.toggled.connect(self.changed)
        for edit in (self.new_name, self.old_name):
            edit.textEdited.connect(self._name_typed)
        self.hide()

    def _name_typed(self) -> None:
        self.add.setChecked(True)
        self.changed.emit()

    def offer(self, spec: TableSpec | None) -> None:
        """Show the choice if the project already has a table of this kind that can be added to, and else hide it."""
        old = self._project.tables.get(spec.key) if spec and (GROUP in spec.columns or spec.dated) else None
        old = old if old and len(old.included()) else None
        if old and old is not self._old:
            self.replace.setText(f"Replace the project's {count(len(old), 'row')}")
            stem = Path(old.source.name).stem
            self.old_name.setText("first test" if stem == self.new_name.text() else stem)
            group, dated = old.included().find(GROUP.name), bool(spec and spec.dated)
            for widget in (self._old_name_label, self.old_name):
                widget.setVisible(not dated and (group is None or None in group.cells))
            self.new_name.setVisible(not dated)
            self.add.setText("Add to them" if dated else "Add as the group")
            # Another campaign or another year's faults adds up. The same file again is a correction.
            if dated and not old.source.simulated and self._name not in old.source.file_names:
                with QSignalBlocker(self.add):
                    self.add.setChecked(True)
        self._old = old
        self.setVisible(old is not None)

    def imported(self, table: Table, spec: TableSpec) -> Imported:
        """Return the table, joined to the project's if that is chosen. Raise `InputError` if the two do not suit."""
        if self._old is None or not self.add.isChecked():
            return Imported(table)
        if spec.dated:
            return Imported(append_table(self._old, table), added=True)
        names = (self.old_name.text(), self.new_name.text())
        value = self._project.settings(SampleSettings).value
        return Imported(append_test(self._old, table, spec, names, value), added=True)
