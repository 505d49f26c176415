"""The Report panel has the cover's fields, the choice of sections, the preview, Print and Save as PDF."""

from collections.abc import Callable

from PySide6.QtCore import QEvent, Qt, QTimer
from PySide6.QtGui import QGuiApplication, QShowEvent
from PySide6.QtWidgets import (
    QCheckBox,
    QHBoxLayout,
    QPushButton,
    QStackedWidget,
    QToolBar,
    QVBoxLayout,
    QWidget,
)

from cablelife.engine.assets.columns import CABLES
from cablelife.engine.days import today
from cablelife.engine.errors import MissingInputError
from cablelife.engine.project.model import Project
from cablelife.engine.report.assembly import ReportSettings, build_report, following_tab
from cablelife.engine.tasks import catalogue
from cablelife.engine.updates.snapshot import with_issue
from cablelife.gui.document import Document
from cablelife.gui.jobs import Runner, error_text
from cablelife.gui.panels.analysis import AnalysisPanel
from cablelife.gui.panels.frame import input_column, scrolling
from cablelife.gui.panels.letterhead_box import LetterheadBox
from cablelife.gui.printing.output import print_pages, save_pages
from cablelife.gui.printing.pages import Pages
from cablelife.gui.printing.preview import Preview
from cablelife.gui.task_list import TaskList
from cablelife.gui.widgets.busy import BusyBar
from cablelife.gui.widgets.fold import Fold
from cablelife.gui.widgets.form import SettingsForm
from cablelife.gui.widgets.text import Banner, label
from cablelife.gui.widgets.waiting import wait_for

_TYPING_MS = 250


class ReportPanel(QWidget):
    """This panel builds the report anew whenever the project changes while it is in sight."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._last_task: AnalysisPanel | None = None
        self.runner = Runner(self)
        self.busy, self.message, self.preview = BusyBar(self.runner), Banner("note"), Preview()
        self.print_button, self.pdf_button = QPushButton("Print…"), QPushButton("Save as PDF…")
        self.letterhead = LetterheadBox()
        self.ticks: dict[str, QCheckBox] = {}
        self._headings: dict[str, QWidget] = {}
        self._delay = QTimer(self, singleShot=True, interval=_TYPING_MS)

        buttons = QWidget()
        row = QHBoxLayout(buttons)
        row.setContentsMargins(0, 0, 0, 4)
        row.addWidget(self.print_button)
        row.addWidget(self.pdf_button)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        self._form = SettingsForm(document, [ReportSettings])
        for fold in self._form.findChildren(Fold):
            fold.button.setText("Revision, test details and paper")
        layout.addWidget(input_column(buttons, self._form, self._section_list(), self.letterhead))
        layout.addWidget(scrolling(self.busy, self.message, self.preview), 1)

        self._delay.timeout.connect(self._build)
        self.runner.finished.connect(self._show)
        self.runner.failed.connect(self._fail)
        self.busy.lasting.connect(lambda: self.preview.show_pages(None))
        self.busy.cancelled.connect(
            lambda: self._show_message_alone(
                "Cancelled. Untick the slow section, or change any field to retry."
            )
        )
        self.print_button.clicked.connect(lambda: self._output(print_pages))
        self.pdf_button.clicked.connect(lambda: self._output(save_pages))
        self.letterhead.changed.connect(self._schedule_rebuild)
        document.changed.connect(self._schedule_rebuild)

    @property
    def settled(self) -> bool:
        """Return whether the panel has nothing left to work out."""
        return not self._delay.isActive() and not self.runner.busy

    def _section_list(self) -> QWidget:
        widget = QWidget()
        layout = QVBoxLayout(widget)
        layout.setContentsMargins(0, 6, 0, 0)
        layout.setSpacing(3)
        for task in catalogue.TASKS:
            self._headings[task.key] = label(task.title, "heading")
            layout.addWidget(self._headings[task.key])
            for section in task.analysis.sections:
                tick = self.ticks[section.key] = QCheckBox(section.title)
                tick.clicked.connect(lambda ticked, key=section.key: self._choose(key, ticked))
                layout.addWidget(tick)
        return widget

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.ParentChange and isinstance(
            stack := self.parentWidget(), QStackedWidget
        ):
            self._note_task(stack.currentWidget())
            stack.currentChanged.connect(lambda index: self._note_task(stack.widget(index)))
        super().changeEvent(event)

    def _note_task(self, panel: QWidget | None) -> None:
        if isinstance(panel, AnalysisPanel):
            self._last_task = panel

    @property
    def _project(self) -> Project:
        """Return the project as it is printed, which may follow the tab that the user has come from."""
        project = self._document.project
        if self._last_task is None:
            return project
        tab = self._last_task.current_page.section
        tasks = (task for task in catalogue.TASKS if task.key == tab.task)
        borrowed = [key for task in tasks for key in task.analysis.stand_ins.values()]
        return following_tab(project, tab, borrowed, catalogue.sections())

    def showEvent(self, event: QShowEvent) -> None:
        self.preview.show_pages(None)
        self._schedule_rebuild()
        self._build()
        # Whoever goes through the list of tasks with the arrow keys must keep the focus there.
        clicked = QGuiApplication.mouseButtons() != Qt.MouseButton.NoButton
        clicked |= any(bar.underMouse() for bar in self.window().findChildren(QToolBar))
        if clicked or not isinstance(self.window().focusWidget(), TaskList):
            self._focus_first_entry()

    def _focus_first_entry(self) -> None:
        """Put the cursor where the author types first: the operator's name, or the conclusion once that is known."""
        name = "conclusion" if self._document.project.settings(ReportSettings).operator else "operator"
        for field in self._form.findChildren(QWidget, f"{ReportSettings.key}.{name}"):
            field.setFocus()

    def _choose(self, key: str, ticked: bool) -> None:
        project = self._project
        settings = project.settings(ReportSettings)
        chosen = settings.changed(sections={**settings.sections, key: ticked})
        self._document.apply("Choose report sections", project.with_settings(chosen))

    def _schedule_rebuild(self) -> None:
        self.runner.cancel()
        self._allow_output(False)
        if not self.isVisible():
            return
        project = self._project
        for task in catalogue.TASKS:
            self._headings[task.key].setVisible(
                any(section.ready(project) for section in task.analysis.sections)
            )
            for section in task.analysis.sections:
                self.ticks[section.key].setVisible(section.ready(project))
                self.ticks[section.key].setChecked(project.settings(ReportSettings).wants(section, project))
        self._delay.start()

    def _build(self) -> None:
        self._delay.stop()
        if refusals := self._document.refusals.values():
            self._show_message_alone(
                "\n".join(["Correct this entry in its panel first, or undo it.", *refusals])
            )
            return
        project, results, sections = self._project, self._document.results, catalogue.sections()
        self.runner.start(lambda progress: Pages(build_report(project, sections, progress, results)))

    def _show(self, pages: Pages) -> None:
        self.message.set_text(
            "\n".join(f"A section has no result. {text}" for text in pages.report.problems), "warning"
        )
        self.preview.show_pages(pages)
        self._allow_output(True)

    def _fail(self, error: Exception) -> None:
        self._show_message_alone("")
        self.message.set_text(error_text(error), "note" if isinstance(error, MissingInputError) else "error")

    def _show_message_alone(self, text: str) -> None:
        self.preview.show_pages(None)
        self.message.set_text(text, "note")

    def _allow_output(self, allowed: bool) -> None:
        self.print_button.setEnabled(allowed)
        self.pdf_button.setEnabled(allowed)

    def _output(self, send: Callable[[QWidget, Pages], bool]) -> None:
        if self.preview.pages and send(self, self.preview.pages):
            self._record_issue()

    def _record_issue(self) -> None:
        """Keep what a report on the user's cables has said, so that the next one can be compared with it."""
        project, results = self._document.project, self._document.results
        settings = self._project.settings(ReportSettings)
        printed = {
            each.task
            for each in catalogue.sections()
            if each.ready(project) and settings.wants(each, project)
        }
        if CABLES.key in project.tables and not printed.isdisjoint(("cables", "fleet", "plan")):
            revision = settings.revision.strip() and f"revision {settings.revision.strip()}"
            title = " ".join(filter(None, [settings.number.strip(), revision]))
            issued = wait_for(
                self, "Recording the report…", lambda: with_issue(project, title, today(), results)
            )
            self._document.apply("Record the report as issued", issued)
