"""The panel of any analysis has a tab for each section, with its inputs beside its result."""

from collections.abc import Sequence

from PySide6.QtCore import QTimer
from PySide6.QtGui import QPalette, QShowEvent
from PySide6.QtWidgets import QHBoxLayout, QPushButton, QStackedWidget, QTabWidget, QWidget

from cablelife.engine.errors import InputError, MissingInputError
from cablelife.engine.project.context import Context
from cablelife.engine.project.model import Project
from cablelife.engine.report.blocks import Block
from cablelife.engine.report.doubts import CheckedDoubts, settled
from cablelife.engine.report.links import CableLink, EditLink, Link, PlotLink, RowLink
from cablelife.engine.report.plot_looks import Looks, PlotSettings, restyled, with_looks
from cablelife.engine.report.section import Section
from cablelife.engine.tasks.catalogue import Task
from cablelife.gui.document import SELECTING, Document
from cablelife.gui.jobs import Runner, error_text
from cablelife.gui.panels.actions import OutputButtons, input_buttons
from cablelife.gui.panels.frame import input_column, scrolling
from cablelife.gui.panels.tables_box import TablesBox
from cablelife.gui.widgets.blocks import BlockList
from cablelife.gui.widgets.busy import BusyBar
from cablelife.gui.widgets.empty import EmptyState
from cablelife.gui.widgets.form import SettingsForm
from cablelife.gui.widgets.text import Banner

_TYPING_MS = 80


class SectionPage(QStackedWidget):
    """This page shows one section's inputs and result. It never leaves a result in sight that is for other input."""

    def __init__(self, document: Document, task: Task, section: Section) -> None:
        super().__init__()
        analysis = task.analysis
        self._document, self._analysis, self.section = document, analysis, section
        self._faulty_row: RowLink | None = None
        self._running_for = document.project
        self._draft_in_sight = False
        """Whether the result in sight is the draft of the one that is being worked out."""
        self._styled: tuple[Sequence[Block], object, Sequence[Block]] = (), None, ()
        self.empty = EmptyState(document)
        self.empty.offer(section.needs, section.tables, analysis.examples)
        self.form = SettingsForm(document, section.settings)
        self.outputs = OutputButtons(document, section)
        self.runner = Runner(self)
        self.busy, self.message, self.result = BusyBar(self.runner), Banner("note"), BlockList(self._restyled)
        self.run_button, self.row_button = QPushButton("Run"), QPushButton("Show in the table")
        self._delay = QTimer(self, singleShot=True, interval=_TYPING_MS)
        self._lay_out(task)

        self._delay.timeout.connect(self._refresh)
        self.runner.finished.connect(self._finish)
        self.runner.failed.connect(self._fail)
        self.busy.lasting.connect(lambda: None if self._draft_in_sight else self.result.show_blocks(()))
        self.busy.cancelled.connect(lambda: self._show_message_alone("Cancelled.", can_run=True))
        self.run_button.clicked.connect(self.run)
        self.row_button.clicked.connect(lambda: self._faulty_row and self._follow(self._faulty_row))
        self.result.linked.connect(self._follow)
        self.form.validity_changed.connect(self._input_changed)
        document.changed.connect(self._input_changed)

    def _lay_out(self, task: Task) -> None:
        notice = QWidget()
        row = QHBoxLayout(notice)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(self.message, 1)
        for button in (self.run_button, self.row_button):
            row.addWidget(button)
            button.hide()
        answer = scrolling(self.busy, notice, self.result, margin_px=16)
        answer.setBackgroundRole(QPalette.ColorRole.Base)
        working = QWidget()
        layout = QHBoxLayout(working)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        tables = TablesBox(self._document, self.section, self._analysis.examples)
        self.empty.add_input_buttons(input_buttons(self._document, task, self.section))
        buttons = input_buttons(self._document, task, self.section)
        layout.addWidget(input_column(*buttons, tables, self.form, self.outputs))
        layout.addWidget(answer, 1)
        self.addWidget(self.empty)
        self.addWidget(working)

    @property
    def settled(self) -> bool:
        """Return whether the page has nothing left to work out or to draw."""
        return not self._delay.isActive() and not self.runner.busy and self.result.complete

    def showEvent(self, event: QShowEvent) -> None:
        if not self.runner.busy:
            self.result.show_blocks(self._final_blocks() or ())
            self._refresh()

    def run(self) -> None:
        """Start working out the result now, with a quick draft first."""
        self._delay.stop()
        self._show_message("")
        self._start(draft=True)

    def _start(self, *, draft: bool) -> None:
        project, results, build = self._document.project, self._document.results, self.section.build
        self._running_for, self._draft_in_sight = project, not draft
        self.runner.start(lambda progress: Context(project, progress, results, draft=draft).shared(build))

    def _finish(self, blocks: Sequence[Block]) -> None:
        """Show a finished result. A draft is shown at once, but only the final result can be printed."""
        if self._draft_in_sight or self._final_blocks() is not None or self._input_changed_since_start():
            self._refresh()
        else:
            self.result.show_blocks(blocks)
            self._show_message("This is a quick result. The final one follows in a moment.")
            self._start(draft=False)

    def _final_blocks(self) -> Sequence[Block] | None:
        return self._document.results.current(self.section.build, self._document.project)

    def _input_changed(self) -> None:
        if self.runner.busy and self.form.valid and not self._input_changed_since_start():
            return
        self.runner.cancel()
        self.outputs.setEnabled(False)
        if self.isVisible():
            self._delay.start()

    def _input_changed_since_start(self) -> bool:
        """Return whether this analysis's input has changed since the run began. Work elsewhere must not cancel it."""
        old, new = self._running_for, self._document.project
        return any(old.tables.get(s.key) is not new.tables.get(s.key) for s in self._analysis.tables) or any(
            old.stored_settings.get(kind.key) != new.stored_settings.get(kind.key)
            for kind in self._analysis.settings
        )

    def _refresh(self) -> None:
        project, section = self._document.project, self.section
        working = section.ready(project) or not section.needs
        self.setCurrentIndex(int(working))
        if not working:
            self._show_message_alone("")
        elif not self.form.valid:
            self._show_message_alone("Correct the entry marked on the left.")
        elif (blocks := self._final_blocks()) is not None:
            self._show(blocks)
        elif section.slow and self._document.results.current(section.slow, project) is None:
            self._show_message_alone("Check the inputs on the left, then press Run.", can_run=True)
        else:
            self.run()

    def _show(self, blocks: Sequence[Block]) -> None:
        self._show_message("")
        self.result.show_blocks(blocks)
        self.outputs.setEnabled(True)

    def _fail(self, error: Exception) -> None:
        self._show_message_alone("")
        self.message.set_text(error_text(error), "note" if isinstance(error, MissingInputError) else "error")
        if isinstance(error, InputError) and error.table:
            self._faulty_row = RowLink(error.table, error.row or 0)
            self.row_button.show()

    def _show_message_alone(self, text: str, *, can_run: bool = False) -> None:
        self.result.show_blocks(())
        self._show_message(text, can_run=can_run)

    def _show_message(self, text: str, *, can_run: bool = False) -> None:
        self.message.set_text(text, "note")
        self.run_button.setVisible(can_run)
        self.row_button.hide()
        self.outputs.setEnabled(False)

    def _follow(self, link: Link) -> None:
        if isinstance(link, RowLink):
            self._document.row_wanted.emit(link.table, link.row)
            return
        if isinstance(link, CableLink):
            self._document.cable_wanted.emit(link.name)
            return
        project = self._document.project
        if isinstance(link, PlotLink):
            self._choose_looks(link)
            return
        if isinstance(link, EditLink):
            self._document.apply(link.text, link.edit(project))
            return
        kind = next(kind for kind in self._analysis.settings if kind.key == link.settings)
        settings = project.settings(kind).changed(**{link.field: link.value})
        self._document.apply("Select", project.with_settings(settings), run=SELECTING)

    def _choose_looks(self, link: PlotLink) -> None:
        from cablelife.gui.plots.options import PlotOptions

        dialog = PlotOptions(
            self, link.figure, self._document.project.settings(PlotSettings).looks.get(link.key, Looks())
        )
        if dialog.exec():
            self._document.apply("Change a plot", with_looks(self._document.project, link.key, dialog.looks))
        dialog.deleteLater()

    def _restyled(self, blocks: Sequence[Block]) -> Sequence[Block]:
        """Return the blocks with the user's looks and checked doubts. They are kept, so that none is drawn twice."""
        project = self._document.project
        choices = [project.stored_settings.get(kind.key) for kind in (PlotSettings, CheckedDoubts)]
        if self._styled[0] is not blocks or self._styled[1] != choices:
            self._styled = blocks, choices, restyled(settled(blocks, project), self.section.key, project)
        return self._styled[2]


class AnalysisPanel(QTabWidget):
    """This panel has a tab for each section of a task."""

    def __init__(self, document: Document, task: Task) -> None:
        super().__init__(documentMode=True, tabBarAutoHide=True)
        self._document, self._task, self._analysis = document, task, task.analysis
        self._pages: dict[int, SectionPage] = {}
        self._holders: list[QStackedWidget] = []
        for section in self._analysis.sections:
            holder = QStackedWidget()
            self._holders.append(holder)
            self.addTab(holder, section.title)
        self.currentChanged.connect(self.page)
        document.example_loaded.connect(self._show_example)
        self.page(0)

    def _show_example(self, before: Project) -> None:
        """Go to the tab that an example has filled, unless the one in sight is such a tab."""
        after = self._document.project
        filled = [
            section
            for section in self._analysis.sections
            if section.ready(after)
            and any(after.tables.get(spec.key) is not before.tables.get(spec.key) for spec in section.tables)
        ]
        if filled and (shown := self.current_page.section) not in filled and shown.needs:
            self.show_section(filled[0].key)

    def page(self, index: int) -> SectionPage:
        """Return the page of the tab at this index, which is built on first use."""
        if index not in self._pages:
            page = self._pages[index] = SectionPage(
                self._document, self._task, self._analysis.sections[index]
            )
            self._holders[index].addWidget(page)
        return self._pages[index]

    @property
    def current_page(self) -> SectionPage:
        """Return the page of the tab in sight."""
        return self.page(self.currentIndex())

    def show_section(self, key: str) -> SectionPage:
        """Go to the tab of the section with this key, and return its page."""
        self.setCurrentIndex([section.key for section in self._analysis.sections].index(key))
        return self.current_page

    def show_table(self, key: str) -> None:
        """Go to a section that reads the table with this key, unless the one in sight does."""
        sections = (self.current_page.section, *self._analysis.sections)
        self.show_section(
            next(section.key for section in sections for spec in section.tables if spec.key == key)
        )
