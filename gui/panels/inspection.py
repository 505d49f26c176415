"""These buttons start the component table and the user's own schedule from what is already known."""

from collections.abc import Callable

from PySide6.QtWidgets import QPushButton, QVBoxLayout, QWidget

from cablelife.engine.inspection import columns as col
from cablelife.engine.inspection import study
from cablelife.engine.inspection.components import schedule_table, usual_components
from cablelife.engine.tables.spec import TableSpec
from cablelife.engine.tables.table import Table
from cablelife.gui.document import Document


def input_buttons(document: Document, section_key: str) -> list[QWidget]:
    """Return the buttons that the Inspection task adds to the inputs of this section."""
    if section_key != "inspection.intervals":
        return []

    def components() -> Table:
        return document.results.current(study.components, document.project) or usual_components()

    def schedule() -> Table:
        plan = document.results.current(study.plan, document.project)
        return schedule_table(plan.fleet, plan.best.outcome.interval_days) if plan else schedule_table()

    return [
        _StartTableButton(document, "Fill in the components…", col.COMPONENTS, components),
        _StartTableButton(document, "Type a schedule to compare…", col.TYPED, schedule),
    ]


class _StartTableButton(QWidget):
    """This button starts its table. It shows while there are rates and the table is not there yet."""

    def __init__(self, document: Document, label: str, spec: TableSpec, make: Callable[[], Table]) -> None:
        super().__init__()
        self._document, self._spec, self._make = document, spec, make
        self._button = QPushButton(label)
        self._button.setObjectName(f"start.{spec.key}")
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self._button)
        self._button.clicked.connect(self._start)
        document.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        tables = self._document.project.tables
        has_rates = col.LOG.key in tables or col.COHORTS.key in tables
        self._button.setVisible(has_rates and self._spec.key not in tables)

    def _start(self) -> None:
        table = self._make()
        self._document.apply(f"Start “{self._spec.title}”", self._document.project.with_tables(table))
        self._document.row_wanted.emit(table.key, table.row_numbers[0])
