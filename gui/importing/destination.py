"""Where the project has the table already, the user chooses to add to it, to update it or to replace it."""

from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QGridLayout, QHBoxLayout, QLabel, QLineEdit, QRadioButton, QWidget

from cablelife.engine.importing.attempt import Attempt
from cablelife.engine.importing.merging import Comparison, has_ungrouped_rows
from cablelife.engine.phrases import count, listing
from cablelife.engine.tables.spec import GROUP
from cablelife.engine.tables.table import Merge, Table
from cablelife.gui.widgets.text import label

_TITLES: dict[Merge, str] = {"add": "Add", "update": "Update by name", "replace": "Replace"}
_MOST_GROUPS = 50


class Destination(QWidget):
    """This offers the three ways, each with its effect in numbers. It never chooses to replace the user's own rows."""

    changed = Signal()
    group_changed = Signal()

    def __init__(self, file_name: str) -> None:
        super().__init__()
        self._stem, self._picked = Path(file_name).stem, False
        self._old: Table | None = None
        self.buttons: dict[Merge, QRadioButton] = {}
        self.effects: dict[Merge, QLabel] = {}
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setVerticalSpacing(2)
        grid.setColumnStretch(1, 1)
        for row, (way, title) in enumerate(_TITLES.items()):
            self.buttons[way], self.effects[way] = QRadioButton(title), label("")
            self.buttons[way].clicked.connect(self._pick)
            grid.addWidget(self.buttons[way], row, 0)
            grid.addWidget(self.effects[way], row, 1, 1, 1 if way == "add" else 2)
        self.group, self.old_group = QComboBox(editable=True), QLineEdit()
        self.group.setMinimumWidth(150)
        self.group.setAccessibleName("Group of the new rows")
        self.old_group.setAccessibleName("Group of the earlier rows")
        self.group.editTextChanged.connect(self.group_changed)
        self.old_group.textEdited.connect(self.group_changed)
        self._groups, self._old_label = QWidget(), QLabel("and call the earlier rows")
        groups = QHBoxLayout(self._groups)
        groups.setContentsMargins(0, 0, 0, 0)
        for widget in (QLabel("Put them in the group"), self.group, self._old_label, self.old_group):
            groups.addWidget(widget)
        grid.addWidget(self._groups, 0, 2)
        self.hide()

    @property
    def way(self) -> Merge | None:
        """Return the way that is chosen, or None if the user has still to choose."""
        if self._old is None:
            return "replace"
        return next(
            (way for way, button in self.buttons.items() if button.isChecked() and button.isEnabled()), None
        )

    @property
    def group_names(self) -> tuple[str, str]:
        """Return the groups for the new rows and for the earlier ones that have none. Empty names add no group."""
        return ("", "") if self._groups.isHidden() else (self.group.currentText(), self.old_group.text())

    def _pick(self) -> None:
        self._picked = True
        self.changed.emit()

    def offer(self, attempt: Attempt) -> None:
        """Show what each way would do with this attempt's table, or hide if the project has no such table."""
        old = attempt.old if attempt.request.changing is None else None
        first, self._old = old is not self._old, old
        self.setVisible(old is not None)
        if old is None or attempt.draft is None or attempt.request.spec is None:
            return
        new, comparison = attempt.draft.table, attempt.comparison
        self._picked &= not first
        self.buttons["add"].setEnabled(comparison is not None)
        self.buttons["update"].setEnabled(comparison is not None and comparison.by_name)
        self.effects["add"].setText(_add_effect(comparison) if comparison else attempt.merge_problem)
        self.effects["update"].setText(_update_effect(comparison) if comparison else "")
        self.effects["replace"].setText(
            f"The project's {count(len(old), 'row')} from {old.source.name} go, and the file's {len(new):,} come."
        )
        is_example = (old.source.credit or old.source.simulated) and not old.source.edited
        if not self._picked and (is_example or comparison):
            self.buttons[comparison.likely_way if comparison and not is_example else "replace"].setChecked(
                True
            )
        self._groups.setVisible(GROUP in attempt.request.spec.columns and has_ungrouped_rows(new))
        if first:
            self._offer_groups(old, new)

    def _offer_groups(self, old: Table, new: Table) -> None:
        ungrouped, old_stem = has_ungrouped_rows(old), Path(old.source.name).stem
        for widget in (self._old_label, self.old_group):
            widget.setVisible(ungrouped)
        self.old_group.setText("first test" if old_stem == self._stem else old_stem)
        self.group.clear()
        self.group.addItems(
            list(old.included().groups([GROUP.name]))[:_MOST_GROUPS] if old.has(GROUP) else []
        )
        if ungrouped:
            self.group.lineEdit().setPlaceholderText("the same")  # type: ignore[union-attr]
        # Rows that share names or columns with the project's carry on its test. Others are most likely a new one.
        carries_on = ungrouped and (self._stem == old_stem or _shares_a_grouping(old, new))
        self.group.setEditText("" if carries_on else self._stem)


def _shares_a_grouping(old: Table, new: Table) -> bool:
    """Return whether a column of words, such as the material, has values in both tables and few distinct ones."""
    pairs = (
        (column, old.find(column.name))
        for column in new.columns
        if column.kind == "text" and None not in column.cells
    )
    return any(
        other and set(column.cells) <= set(other.cells) and 1 < len(set(other.cells)) <= len(old) / 2
        for column, other in pairs
    )


def _add_effect(comparison: Comparison) -> str:
    parts = [f"{len(comparison.rows_to_add):,} new", f"{len(comparison.same):,} already there"]
    text = ", ".join(parts) + "."
    if not comparison.changed:
        return text
    differing = count(len(comparison.changed), "row has", "rows have")
    fate = "count among the new" if comparison.spec.of_lives else "are passed over"
    return f"{text} {differing} a name that is there, with other values; such rows {fate}."


def _update_effect(comparison: Comparison) -> str:
    if not comparison.by_name:
        return f"Both tables need the column “{comparison.spec.identity[0].label}” for this."
    fresh, same, changed = map(len, (comparison.fresh, comparison.same, comparison.changed))
    text = f"{fresh:,} new, {same:,} already there, {changed:,} changed."
    headers = [column.quoted_header for column in comparison.new_columns]
    return f"{text} The table gains {listing(headers, 4)}." if headers else text
