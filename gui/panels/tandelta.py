"""This module makes the Tan δ task's panel and its own buttons."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QInputDialog, QPushButton, QWidget

from cablelife.engine.assets.columns import CABLE, YEAR_LAID
from cablelife.engine.errors import InputError
from cablelife.engine.names import NameList
from cablelife.engine.project.context import Context
from cablelife.engine.tables.spec import TableSpec
from cablelife.engine.tables.table import Table
from cablelife.engine.tandelta.field.actions import built_in_actions
from cablelife.engine.tandelta.field.columns import MEASUREMENTS
from cablelife.engine.tandelta.field.entry import parse_typed_value, rough_year, with_cables
from cablelife.engine.tandelta.field.grading import built_in_limits
from cablelife.engine.tandelta.field.ranking import shown_state
from cablelife.engine.tandelta.field.settings import ShownCable, names_in
from cablelife.engine.tandelta.field.study import known_laying
from cablelife.engine.tandelta.lab.columns import SERIES
from cablelife.engine.tasks.analysis import has_table
from cablelife.engine.tasks.catalogue import Task
from cablelife.engine.tasks.tandelta.analysis import OPEN_CALIBRATION
from cablelife.engine.tasks.tandelta.folder import TEST_TABLES
from cablelife.gui.document import Document
from cablelife.gui.panels.actions import choose_and_open
from cablelife.gui.panels.analysis import AnalysisPanel, SectionPage
from cablelife.gui.panels.tandelta_entry import EntryDialog
from cablelife.gui.panels.tandelta_onset import OnsetDialog
from cablelife.gui.widgets.asking import show_problem
from cablelife.gui.widgets.buttons import flat_button
from cablelife.gui.widgets.sources import TableSources
from cablelife.gui.widgets.text import tooltip
from cablelife.gui.widgets.waiting import wait_for

Action = Callable[[QWidget, Document], object]


class TanDeltaPanel(AnalysisPanel):
    """This panel keeps the laboratory's tabs out of sight until they are asked for, or are all that has data."""

    def __init__(self, document: Document, task: Task) -> None:
        super().__init__(document, task)
        self._lab_tabs = [
            index for index, section in enumerate(task.analysis.sections) if SERIES in section.tables
        ]
        self.lab_button = flat_button("Lab calibration", checkable=True)
        self.lab_button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.lab_button.setToolTip(tooltip("Shows the tabs that make a calibration from an ageing test."))
        self.setCornerWidget(self.lab_button)
        self.lab_button.toggled.connect(self._unfold)
        document.changed.connect(self._unfold_if_needed)
        self._only_series = False
        self._unfold(False)
        self._unfold_if_needed()

    def _unfold(self, unfolded: bool) -> None:
        if not unfolded and self.currentIndex() in self._lab_tabs:
            self.setCurrentIndex(0)
        self.lab_button.setArrowType(Qt.ArrowType.LeftArrow if unfolded else Qt.ArrowType.RightArrow)
        for index in self._lab_tabs:
            self.setTabVisible(index, unfolded)

    def show_section(self, key: str) -> SectionPage:
        """Go to the tab of the section with this key, after unfolding it if it is one of the laboratory's."""
        if any(self._analysis.sections[index].key == key for index in self._lab_tabs):
            self.lab_button.setChecked(True)
        return super().show_section(key)

    def _unfold_if_needed(self) -> None:
        tables, before = self._document.project.tables, self._only_series
        self._only_series = SERIES.key in tables and MEASUREMENTS.key not in tables
        if self._only_series and not before:
            self.lab_button.setChecked(True)


def input_buttons(document: Document, section_key: str) -> list[QWidget]:
    """Return the buttons that the Tan δ task adds to the inputs of this section."""
    button = partial(_TableButton, document)

    def copier(subject: str, built_in: Callable[[], Table], also: str = "") -> QPushButton:
        name, help = f"Edit the {subject}", f"Copies the built-in {subject}{also} into the project."
        return button(name, help, partial(_edit_copy, name, built_in))

    if section_key == "tandelta.calibration":
        help = "Set by hand where a specimen's climb starts."
        return [button("Adjust region III…", help, _adjust_onset, _has(SERIES))]
    if section_key == "tandelta.ageing":
        return []
    if section_key == "tandelta.reference":
        return [
            copier("limits", built_in_limits),
            copier("actions", built_in_actions, " and intervals"),
            button(
                OPEN_CALIBRATION.label, "Use a calibration that a colleague has saved.", _open_calibration
            ),
        ]
    help = "The year in which the shown cable was laid gives the years until it needs action."
    year = button("Give the year laid…", help, _ask_for_year, _lacks_a_year)
    if section_key == "tandelta.certificate":
        return [year]
    new = button("New measurement…", "Type a visit with the keyboard alone (Ctrl+M).", _new_measurement)
    new.setShortcut("Ctrl+M")
    more = button("Add from file…", "Adds a file's tests to those here.", _add_from_file, _has(*TEST_TABLES))
    folder = button("Add a folder…", "Adds all the test reports in a folder.", _add_folder)
    return [new, more, folder] if section_key == "tandelta.fleet" else [new, more, folder, year]


def _has(*specs: TableSpec) -> Callable[[Document], bool]:
    return lambda document: has_table(*specs)(document.project)


def _lacks_a_year(document: Document) -> bool:
    """Return whether the chosen cable has no year of laying, or with none chosen whether any tested one has none."""
    project = document.project
    dated = NameList(Context(project, results=document.results).shared(known_laying))
    chosen = project.settings(ShownCable).cable
    names = (
        names_in(project, CABLE, MEASUREMENTS)
        if not chosen or MEASUREMENTS.key not in project.tables
        else [chosen]
    )
    return not all(map(dated.places, names))


class _TableButton(QPushButton):
    """This button runs an action on the document, and is hidden while it has no use."""

    def __init__(
        self,
        document: Document,
        text: str,
        help: str,
        action: Action,
        useful: Callable[[Document], bool] | None = None,
    ) -> None:
        super().__init__(text)
        self.setObjectName(text)
        self.setToolTip(tooltip(help))
        self.clicked.connect(lambda: action(self, document))
        self._document, self._useful = document, useful
        document.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        wanted = self._useful is None or self._useful(self._document)
        # Showing a widget that has no parent yet would open it as a window.
        if self.parentWidget() or not wanted:
            self.setVisible(wanted)


def _adjust_onset(parent: QWidget, document: Document) -> None:
    OnsetDialog(parent.window(), document).open()


def _new_measurement(parent: QWidget, document: Document) -> None:
    dialog = EntryDialog(parent.window(), document)
    for panel in parent.window().findChildren(TanDeltaPanel):
        dialog.certificate_wanted.connect(partial(panel.show_section, "tandelta.certificate"))
    dialog.open()


def _ask_for_year(parent: QWidget, document: Document) -> None:
    context = Context(document.project, results=document.results)
    try:
        name = wait_for(parent, "Finding the cable…", lambda: shown_state(context).cable.name)
        question = f"In which year was “{name}” laid? A rough answer, such as 1980s, will do."
        text, given = QInputDialog.getText(parent, "Year laid", question)
        if given and (year := parse_typed_value(rough_year(text), YEAR_LAID)) is not None:
            project = with_cables(document.project, [{CABLE.name: name, YEAR_LAID.name: year}])
            document.apply("Give the year laid", project.with_settings(ShownCable(cable=name)))
    except InputError as error:
        show_problem(parent, str(error))


def _add_folder(parent: QWidget, document: Document) -> None:
    TableSources(parent, document).open_folder()


def _open_calibration(parent: QWidget, document: Document) -> None:
    # As a section's opener it would take the place of the buttons that open measurements.
    choose_and_open(parent, document, OPEN_CALIBRATION)


def _add_from_file(parent: QWidget, document: Document) -> None:
    TableSources(parent, document).open_file(TEST_TABLES)


def _edit_copy(name: str, built_in: Callable[[], Table], parent: QWidget, document: Document) -> None:
    """Show a built-in table in the editor, after copying it into the project if it is not there yet."""
    table = built_in()
    if table.key not in document.project.tables:
        document.apply(name, document.project.with_tables(table))
    document.row_wanted.emit(table.key, 0)
