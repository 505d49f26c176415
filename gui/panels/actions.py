"""This module makes a section's buttons that read and write files."""

from functools import partial
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QGridLayout, QPushButton, QWidget

from cablelife.engine.errors import InputError
from cablelife.engine.progress import CancelledError
from cablelife.engine.project.context import Context
from cablelife.engine.report.assembly import printed_tab
from cablelife.engine.report.section import Opener, Saver, Section
from cablelife.engine.tasks.catalogue import Task
from cablelife.engine.tasks.changes import data_changes
from cablelife.gui.document import Document
from cablelife.gui.widgets.asking import show_problem
from cablelife.gui.widgets.buttons import named_button
from cablelife.gui.widgets.files import save_as
from cablelife.gui.widgets.sources import confirm_changes
from cablelife.gui.widgets.waiting import wait_for


def input_buttons(document: Document, task: Task, section: Section) -> list[QWidget]:
    """Return a button for each opener, after those from `input_buttons` of the module named after the task, if any."""
    widgets: list[QWidget] = []
    if find_spec(module := f"{__package__}.{task.key}"):
        widgets += import_module(module).input_buttons(document, section.key)
    for opener in section.openers:
        button = QPushButton(opener.label)
        button.clicked.connect(
            lambda _=False, button=button, opener=opener: choose_and_open(button, document, opener)
        )
        widgets.append(button)
    return widgets


def choose_and_open(parent: QWidget, document: Document, opener: Opener) -> None:
    """Ask for a file of the opener's kinds, and read it into the project."""
    patterns = " ".join(f"*{suffix}" for suffix in opener.kinds)
    names = ", ".join(dict.fromkeys(opener.kinds.values()))
    chosen, _ = QFileDialog.getOpenFileName(parent, "Open", "", f"{names} ({patterns});;All files (*)")
    if chosen:
        open_with(parent, document, opener, Path(chosen))


def open_with(parent: QWidget, document: Document, opener: Opener, path: Path) -> None:
    """Read a file into the project with this opener, after asking if that would change the user's data."""
    project = document.project
    try:
        opened = wait_for(parent, "Reading the file…", lambda: opener.load(project, path), can_cancel=True)
    except CancelledError:
        return
    except InputError as error:
        show_problem(parent, str(error))
    else:
        if confirm_changes(parent, f"Opening {path.name}", list(data_changes(project, opened).values())):
            document.apply(f"Open {path.name}", opened)


class OutputButtons(QWidget):
    """These buttons print and save a section's result. They are enabled only while that result is current."""

    def __init__(self, document: Document, section: Section) -> None:
        super().__init__(enabled=False)
        self._document, self._section = document, section
        self.print_button, self.pdf_button = QPushButton("Print this tab…"), QPushButton("Save as PDF…")
        if section.on_paper:
            self.print_button.setText("Print…")
        self.print_button.clicked.connect(lambda: self._output(to_printer=True))
        self.pdf_button.clicked.connect(lambda: self._output(to_printer=False))
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 8, 0, 0)
        grid.addWidget(self.print_button, 0, 0)
        grid.addWidget(self.pdf_button, 0, 1)
        for row, saver in enumerate(section.savers, start=1):
            button = named_button(saver.label, saver.label)
            button.clicked.connect(lambda _=False, saver=saver: self._save(saver))
            grid.addWidget(button, row, 0, 1, 2)

    def _output(self, *, to_printer: bool) -> None:
        from cablelife.gui.printing.output import print_pages, save_pages
        from cablelife.gui.printing.pages import Pages

        project, results = self._document.project, self._document.results
        pages = wait_for(
            self, "Making the report…", lambda: Pages(printed_tab(project, self._section, results))
        )
        (print_pages if to_printer else save_pages)(self, pages)

    def _save(self, saver: Saver) -> None:
        context = Context(self._document.project, results=self._document.results)
        save_as(self, saver.name, saver.kinds, partial(saver.write, context), slow=True)
