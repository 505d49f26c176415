"""The main window: the task list, the panels and the menus. A panel is imported when it is first shown."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QSettings, QSize, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QKeySequence
from PySide6.QtWidgets import (
    QFileDialog,
    QFrame,
    QHBoxLayout,
    QListWidget,
    QMainWindow,
    QMenu,
    QStackedWidget,
    QWidget,
)

from cablelife.engine import catalogue
from cablelife.engine.errors import InputError
from cablelife.gui.document import Document
from cablelife.gui.jobs import Runner
from cablelife.gui.manual import Manual, show_about
from cablelife.gui.panels.start import StartPanel
from cablelife.gui.storage import Storage
from cablelife.gui.widgets.asking import show_problem

PROJECT_SUFFIX = ".cablelife"
_TASKS = {task.key: task for task in catalogue.TASKS}
_TITLES = {
    "start": "Start",
    "data": "Data",
    **{key: task.title for key, task in _TASKS.items()},
    "report": "Report",
}
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods")
_OPEN_FILTER = f"Projects and data (*{PROJECT_SUFFIX} *{' *'.join(_TABLE_SUFFIXES)} *.json);;All files (*)"
_PAGES = {"start": "index", "data": "import"}
Key = QKeySequence.StandardKey


class Window(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.document = Document(self)
        self.storage = Storage(self.document, self)
        self._panels: dict[str, Any] = {}
        self._stack = QStackedWidget()
        self.tasks = QListWidget()
        self.tasks.setFrameShape(QFrame.Shape.NoFrame)
        self.tasks.setAccessibleName("Tasks")
        self.tasks.addItems([f"  {title}" for title in _TITLES.values()])
        for row in range(self.tasks.count()):
            self.tasks.item(row).setSizeHint(QSize(0, 2 * self.fontMetrics().height() + 4))
        self.tasks.setFixedWidth(self.fontMetrics().horizontalAdvance("Inspection") + 46)
        centre = QWidget()
        layout = QHBoxLayout(centre)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addWidget(self.tasks)
        layout.addWidget(self._stack, 1)
        self.setCentralWidget(centre)
        self.setAcceptDrops(True)
        self.statusBar()
        self._add_menus()

        self.tasks.currentRowChanged.connect(
            lambda: self._stack.setCurrentWidget(self.panel(self.current_key))
        )
        self.document.row_wanted.connect(lambda key, row: self.show_panel("data").show_row(key, row))
        self.document.cable_wanted.connect(self.show_cable)
        self.document.remark.connect(self.statusBar().showMessage)
        self.storage.changed.connect(self._storage_changed)
        self.show_panel("start")
        self._storage_changed()
        self.resize(QSize(1340, 820).boundedTo(self.screen().availableSize() - QSize(0, 30)))
        if geometry := QSettings().value("geometry"):
            self.restoreGeometry(geometry)

    @property
    def current_key(self) -> str:
        return list(_TITLES)[self.tasks.currentRow()]

    def show_panel(self, key: str) -> Any:
        self.tasks.setCurrentRow(list(_TITLES).index(key))
        return self.panel(key)

    def panel(self, key: str) -> Any:
        if key not in self._panels:
            self._panels[key] = self._make_panel(key)
            self._stack.addWidget(self._panels[key])
        return self._panels[key]

    def _make_panel(self, key: str) -> QWidget:
        if key == "start":
            start = StartPanel()
            start.task_wanted.connect(self.show_panel)
            start.example_wanted.connect(self.load_example)
            start.file_wanted.connect(self.choose_file)
            start.project_wanted.connect(self.open_path)
            return start
        if key == "data":
            from cablelife.gui.panels.data import DataPanel

            return DataPanel(self.document)
        if key == "report":
            from cablelife.gui.panels.report import ReportPanel

            return ReportPanel(self.document)
        from cablelife.gui.panels.analysis import AnalysisPanel

        return AnalysisPanel(self.document, _TASKS[key])

    def begin(self, file: Path | None = None, voltage_kv: float | None = None) -> None:
        """Offers what a crash left, and then follows the command line."""
        recovered = self.storage.offer_recovery()
        if recovered:
            self._show_what_is_ready()
        if file and not (recovered and self.storage.holds(file)):
            self.open_path(file)
        if voltage_kv is not None:
            self.set_service_voltage(voltage_kv)

    def _show_what_is_ready(self) -> None:
        ready = (
            key for key, task in _TASKS.items() if task.analysis.sections[0].ready(self.document.project)
        )
        self.show_panel(next(ready, "data"))

    def load_example(self, key: str) -> None:
        from cablelife.gui.widgets.sources import Sources

        Sources(self, self.document).load_example(_TASKS[key].analysis.examples[0])
        self.show_panel(key)

    def show_cable(self, name: str) -> None:
        from cablelife.engine.cables.settings import PageSettings

        project = self.document.project.with_settings(PageSettings(cable=name))
        self.document.apply("Select", project, typing=True)
        self.show_panel("cables").show_section("cables.page")

    def set_service_voltage(self, voltage_kv: float) -> None:
        from cablelife.engine.life.settings import ServiceSettings

        project = self.document.project
        try:
            service = project.settings(ServiceSettings).changed(voltage_kv=voltage_kv)
        except InputError as error:
            show_problem(self, str(error))
        else:
            self.document.apply("Change Service voltage", project.with_settings(service))

    def choose_file(self) -> None:
        chosen, _ = QFileDialog.getOpenFileName(
            self, "Open", str(QSettings().value("open_folder", "")), _OPEN_FILTER
        )
        if chosen:
            QSettings().setValue("open_folder", str(Path(chosen).parent))
            self.open_path(Path(chosen))

    def open_path(self, path: Path) -> None:
        """Opens a project, or adds a table to the open one, and shows what it is for."""
        from cablelife.gui.widgets.sources import Sources

        if path.suffix.lower() == PROJECT_SUFFIX:
            if self.storage.open(path):
                self._show_what_is_ready()
            return
        if path.suffix.lower() not in _TABLE_SUFFIXES and self._open_other(path):
            return
        # The analysis in sight comes first, and the main job next: it wins where a file fits several.
        keys = [key for key in (self.current_key, "life", *_TASKS) if key in _TASKS]
        owners: dict[str, str] = {}
        for key in keys:
            analysis = _TASKS[key].analysis
            taken = (spec for spec in analysis.tables if key == self.current_key or analysis.owns(spec.key))
            owners |= {spec.key: key for spec in taken if spec.key not in owners}
        specs = catalogue.table_specs()
        table = Sources(self, self.document).open_file([specs[key] for key in owners], path)
        if table is None:
            return
        if self.current_key == "data":
            self.document.row_wanted.emit(table.key, 0)
        else:
            self.show_panel(owners[table.key]).show_table(table.key)

    def _open_other(self, path: Path) -> bool:
        from cablelife.gui.panels.actions import open_with

        for key, task in _TASKS.items():
            for section in task.analysis.sections:
                for opener in section.openers:
                    if path.suffix.lower() in opener.kinds:
                        open_with(self.show_panel(key).show_section(section.key), self.document, opener, path)
                        return True
        return False

    def _add_menus(self) -> None:
        def add(menu: QMenu, text: str, action: Callable[[], object], shortcut: Key | str = "") -> None:
            menu.addAction(text, QKeySequence(shortcut), lambda: action())

        file = self.menuBar().addMenu("&File")
        add(file, "&New project", self.storage.new, Key.New)
        add(file, "&Open…", self.choose_file, Key.Open)
        self._recent_menu = file.addMenu("&Recent projects")
        add(file, "&Save project", self.storage.save, Key.Save)
        add(file, "Save project &as…", self.storage.save_as, "Ctrl+Shift+S")
        file.addSeparator()
        add(file, "Re&port and print…", lambda: self.show_panel("report"), Key.Print)
        file.addSeparator()
        add(file, "&Quit", self.close, "Ctrl+Q")
        edit = self.menuBar().addMenu("&Edit")
        undo, redo = (
            self.document.undo_stack.createUndoAction(self),
            self.document.undo_stack.createRedoAction(self),
        )
        undo.setShortcuts(Key.Undo)
        redo.setShortcuts([QKeySequence("Ctrl+Y"), QKeySequence("Ctrl+Shift+Z")])
        edit.addActions([undo, redo])
        go = self.menuBar().addMenu("&Go")
        for place, (key, title) in enumerate(_TITLES.items(), start=1):
            add(go, title, partial(self.show_panel, key), f"Ctrl+{place % 10}" if place <= 10 else "")
        self.manual = Manual(self)
        assistance = self.menuBar().addMenu("&Help")
        add(
            assistance,
            "Help on this &panel",
            lambda: self.manual.show_page(_PAGES.get(self.current_key, self.current_key)),
            "F1",
        )
        add(assistance, "&Manual", lambda: self.manual.show_page("index"))
        add(assistance, "&Licences and credits", lambda: self.manual.show_page("licences"))
        add(assistance, "&About CableLife", lambda: show_about(self))

    def _storage_changed(self) -> None:
        self.setWindowTitle(self.storage.title())
        recent = self.storage.recent()
        self.panel("start").show_recent(recent)
        self._recent_menu.clear()
        self._recent_menu.setEnabled(bool(recent))
        for path in recent:
            self._recent_menu.addAction(path.name.replace("&", "&&"), partial(self._open_soon, [path]))

    def _open_soon(self, paths: Sequence[Path]) -> None:
        """After the menu or the file manager that asked has been let go, since opening shows dialogs."""

        def open_all() -> None:
            for path in paths:
                self.open_path(path)

        QTimer.singleShot(0, self, open_all)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.setDropAction(Qt.DropAction.CopyAction)
            event.accept()

    def dropEvent(self, event: QDropEvent) -> None:
        self._open_soon([Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()])

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self.storage.may_close():
            event.ignore()
            return
        QSettings().setValue("geometry", self.saveGeometry())
        for runner in self.findChildren(Runner):
            runner.cancel()
