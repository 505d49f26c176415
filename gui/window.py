"""The main window holds the task list, the panels and the menus. A panel is imported when it is first shown."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QEvent, QMimeData, QSettings, QSize, Qt, QTimer
from PySide6.QtGui import QAction, QCloseEvent, QCursor, QDragEnterEvent, QDropEvent, QKeyEvent, QKeySequence
from PySide6.QtWidgets import (
    QApplication,
    QFileDialog,
    QHBoxLayout,
    QMainWindow,
    QMenu,
    QStackedWidget,
    QWidget,
)

from cablelife.engine.errors import InputError
from cablelife.engine.geo import suffixes as gis
from cablelife.engine.importing import READING_SUFFIX
from cablelife.engine.tasks import catalogue
from cablelife.gui import warm_up
from cablelife.gui.document import SELECTING, Document
from cablelife.gui.icons import icon
from cablelife.gui.jobs import Runner
from cablelife.gui.manual import Manual, show_about
from cablelife.gui.panels.start import StartPanel
from cablelife.gui.storage import Storage
from cablelife.gui.task_list import TITLES, TaskList
from cablelife.gui.widgets.asking import show_problem
from cablelife.gui.widgets.sizing import fit_screen

if TYPE_CHECKING:
    from cablelife.engine.tables.spec import TableSpec
    from cablelife.engine.tables.table import Table
    from cablelife.gui.widgets.sources import TableSources

PROJECT_SUFFIX = ".cablelife"
_TASKS = {task.key: task for task in catalogue.TASKS}
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods")
_OPEN_SUFFIXES = (PROJECT_SUFFIX, READING_SUFFIX, *_TABLE_SUFFIXES, *gis.SUFFIXES)
_OPEN_FILTER = f"Projects and data (*{' *'.join(_OPEN_SUFFIXES)});;All files (*)"
_MANUAL_PAGES = {"start": "index", "data": "import"}
Key = QKeySequence.StandardKey


class Window(QMainWindow):
    """The main window shows one project, and leads each opened or pasted table to its task."""

    def __init__(self) -> None:
        super().__init__()
        self.document = Document(self)
        self.storage = Storage(self.document, self)
        self._panels: dict[str, Any] = {}
        self._stack = QStackedWidget()
        self.tasks = TaskList()
        self._icons: dict[QAction, str] = {}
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

        self.tasks.currentRowChanged.connect(self._show_chosen)
        self.document.row_wanted.connect(lambda key, row: self.show_panel("data").show_row(key, row))
        self.document.cable_wanted.connect(self.show_cable)
        self.document.status_message.connect(self.statusBar().showMessage)
        self.storage.changed.connect(self._storage_changed)
        self.show_panel("start")
        self._storage_changed()
        fit_screen(self, 1340, 820)
        if geometry := QSettings().value("geometry"):
            self.restoreGeometry(geometry)

    @property
    def current_key(self) -> str:
        """Return the key of the panel in sight."""
        return self.tasks.key

    def show_panel(self, key: str) -> Any:
        """Bring the panel with this key into sight, and return it."""
        self.tasks.choose(key)
        return self.panel(key)

    def _show_chosen(self) -> None:
        self.panel(self.current_key)
        # Another task may have been chosen while that one was loading.
        self._stack.setCurrentWidget(self.panel(self.current_key))

    def panel(self, key: str) -> Any:
        """Return the panel with this key, which is built on first use."""
        if key != "start":
            warm_up.finish(self)
        if key not in self._panels:
            self._panels[key] = self._make_panel(key)
            self._stack.addWidget(self._panels[key])
        return self._panels[key]

    def _make_panel(self, key: str) -> QWidget:
        if key == "start":
            start = StartPanel()
            start.template_wanted.connect(self.save_template)
            start.example_wanted.connect(self.load_example)
            start.file_wanted.connect(self._open_for)
            start.project_wanted.connect(self.open_path)
            return start
        if key == "data":
            from cablelife.gui.panels.data import DataPanel

            return DataPanel(self.document)
        if key == "report":
            from cablelife.gui.panels.report import ReportPanel

            return ReportPanel(self.document)
        if key == "life":
            from cablelife.gui.panels.life import LifePanel

            return LifePanel(self.document, _TASKS[key])
        if key == "tandelta":
            from cablelife.gui.panels.tandelta import TanDeltaPanel

            return TanDeltaPanel(self.document, _TASKS[key])
        from cablelife.gui.panels.analysis import AnalysisPanel

        return AnalysisPanel(self.document, _TASKS[key])

    def begin(self, file: Path | None = None, voltage_kv: float | None = None) -> None:
        """Offer what a crash left, and then open the file and set the service voltage of the command line."""
        if file or voltage_kv is not None:
            warm_up.finish(self)
        recovered = self.storage.offer_recovery()
        if recovered:
            self._show_first_ready_task()
        if file and not (recovered and self.storage.holds(file)):
            self.open_path(file)
        if voltage_kv is not None:
            self.set_service_voltage(voltage_kv)

    def _show_first_ready_task(self) -> None:
        project = self.document.project
        ready = [key for key, task in _TASKS.items() if task.analysis.sections[0].ready(project)]
        # A task that only reads another's table comes after that task.
        owners = (key for key in ready if any(map(_TASKS[key].analysis.owns, project.tables)))
        self.show_panel(next(owners, ready[0] if ready else "data"))

    def _sources(self) -> "TableSources":
        warm_up.finish(self)
        from cablelife.gui.widgets.sources import TableSources

        return TableSources(self, self.document)

    def load_example(self, key: str) -> None:
        """Load a task's main example, and show the task."""
        self._sources().load_example(_TASKS[key].analysis.examples[0])
        self.show_panel(key)

    def save_template(self, key: str) -> None:
        """Save a blank table for a task. A menu offers the choice where the task needs several tables."""
        sources, section, menu = self._sources(), _TASKS[key].analysis.sections[0], QMenu(self)
        if section.essential == 1:
            sources.save_template(section.tables[0])
            return
        for spec in section.tables[: section.essential]:
            menu.addAction(f"{spec.title}…", partial(sources.save_template, spec))
        menu.popup(QCursor.pos())

    def _open_for(self, key: str) -> None:
        self.show_panel(key)
        self.choose_file()

    def show_cable(self, name: str) -> None:
        from cablelife.engine.tasks.cables.settings import PageSettings

        project = self.document.project.with_settings(PageSettings(cable=name))
        self.document.apply("Select", project, run=SELECTING)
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
        """Open a project, or add a table or a folder to the open one, and show the task that it is for."""
        sources = self._sources()
        if gis.is_from_a_gis(path):
            self._import_table(partial(sources.open_file, path=path))
            return
        if path.is_dir():
            self.open_folder(path)
            return
        if path.suffix.lower() == PROJECT_SUFFIX:
            if self.storage.open(path):
                self._show_first_ready_task()
            return
        if path.suffix.lower() == READING_SUFFIX:
            sources.learn_reading(path)
            return
        if path.suffix.lower() not in _TABLE_SUFFIXES and self._open_with_opener(path):
            return
        self._import_table(partial(sources.open_file, path=path))

    def open_folder(self, folder: Path | None = None) -> None:
        """Add the test reports of a folder, which is asked for if none is given, and show their ranking."""
        if self._sources().open_folder(folder):
            self.show_panel("tandelta").show_section("tandelta.fleet")

    def paste(self, text: str | None = None) -> None:
        """Add the cells of this text, or of the clipboard, and show the task that they are for."""
        self._import_table(partial(self._sources().paste, text=text))

    def _import_table(self, read: "Callable[[list[TableSpec]], Table | None]") -> None:
        """Import a table for the job in sight, or for any job if none is, and show the task that it is for."""
        job, history = _TASKS.get(self.current_key), self._exports_taken_in()
        table = read(list(job.analysis.tables) if job else [])
        if table is None or self._show_what_differs(history):
            return
        if self.current_key == "data":
            self.document.row_wanted.emit(table.key, 0)
            return
        in_sight = job and any(spec.key == table.key for spec in job.analysis.tables)
        self.show_panel(self.current_key if in_sight else catalogue.owner_of(table.key).key).show_table(
            table.key
        )

    def _exports_taken_in(self) -> object:
        return self.document.project.stored_settings.get("cables.history", {}).get("checksums")

    def _show_what_differs(self, exports_before: object) -> bool:
        """Go to the page of differences if later exports have updated the project, and return whether they have."""
        if updated := self._exports_taken_in() not in (None, exports_before):
            self.show_panel("cables").show_section("cables.changes")
        return updated

    def _open_with_opener(self, path: Path) -> bool:
        """Open a file that is no table with the first opener for its suffix, and return whether there is one."""
        from cablelife.gui.panels.actions import open_with

        for key, task in _TASKS.items():
            for section in task.analysis.sections:
                for opener in section.openers:
                    if path.suffix.lower() in opener.kinds:
                        open_with(self.show_panel(key).show_section(section.key), self.document, opener, path)
                        return True
        return False

    def _add_menus(self) -> None:
        def add(menu: QMenu, text: str, action: Callable[[], object], shortcut: Key | str = "") -> QAction:
            def run() -> None:
                warm_up.finish(self)
                action()

            return menu.addAction(text, QKeySequence(shortcut), run)

        file = self.menuBar().addMenu("&File")
        add(file, "&New project", self.storage.new, Key.New)
        opening = add(file, "&Open…", self.choose_file, Key.Open)
        add(file, "Open a &folder of tests…", self.open_folder)
        self._recent_menu = file.addMenu("&Recent projects")
        saving = add(file, "&Save project", self.storage.save, Key.Save)
        add(file, "Save project &as…", self.storage.save_as, "Ctrl+Shift+S")
        file.addSeparator()
        printing = add(file, "Re&port and print…", lambda: self.show_panel("report"), Key.Print)
        file.addSeparator()
        add(file, "&Quit", self.close, "Ctrl+Q")
        edit = self.menuBar().addMenu("&Edit")
        undo = self.document.undo_stack.createUndoAction(self)
        redo = self.document.undo_stack.createRedoAction(self)
        undo.setShortcuts(Key.Undo)
        redo.setShortcuts([QKeySequence("Ctrl+Y"), QKeySequence("Ctrl+Shift+Z")])
        edit.addActions([undo, redo])
        pasting = add(edit, "&Paste a table\tCtrl+V", self.paste)
        go = self.menuBar().addMenu("&Go")
        for place, (key, title) in enumerate(TITLES.items(), start=1):
            add(go, title, partial(self.show_panel, key), f"Ctrl+{place % 10}" if place <= 10 else "")
        self.manual = Manual(self)
        assistance = self.menuBar().addMenu("&Help")
        helping = add(
            assistance,
            "Help on this &panel",
            lambda: self.manual.show_page(_MANUAL_PAGES.get(self.current_key, self.current_key)),
            "F1",
        )
        add(assistance, "&Manual", lambda: self.manual.show_page("index"))
        add(assistance, "&Licences and credits", lambda: self.manual.show_page("licences"))
        add(assistance, "&About CableLife", lambda: show_about(self))
        self.toolbar = self.addToolBar("Toolbar")
        self.toolbar.setMovable(False)
        self.toolbar.setIconSize(QSize(18, 18))
        self.toolbar.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.toolbar.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)
        for group in (
            (
                (opening, "Open", "folder-open"),
                (pasting, "Paste table", "clipboard-paste"),
                (saving, "Save", "save"),
            ),
            ((undo, "Undo", "undo-2"), (redo, "Redo", "redo-2")),
            ((printing, "Report", "printer"), (helping, "Help", "circle-question-mark")),
        ):
            for action, text, picture in group:
                action.setIconText(text)
                self._icons[action] = picture
                self.toolbar.addAction(action)
            self.toolbar.addSeparator()
        self._draw_icons()

    def _draw_icons(self) -> None:
        for action, name in self._icons.items():
            action.setIcon(icon(name, self))

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange and hasattr(self, "toolbar"):
            self._draw_icons()
        super().changeEvent(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        # Not a shortcut, since a field or a table that takes the paste itself must come first.
        if event.matches(Key.Paste):
            self._import_soon(QApplication.clipboard().mimeData())
        else:
            super().keyPressEvent(event)

    def _import_soon(self, data: QMimeData | None) -> None:
        """Open the files that were pasted or dropped, or else paste the text as cells."""
        if paths := [Path(url.toLocalFile()) for url in (data.urls() if data else ()) if url.isLocalFile()]:
            self._open_soon(paths)
        else:
            QTimer.singleShot(0, self, partial(self.paste, data.text() if data else ""))

    def _storage_changed(self) -> None:
        self.setWindowTitle(self.storage.title())
        recent = self.storage.recent()
        self.panel("start").show_recent(recent)
        self._recent_menu.clear()
        self._recent_menu.setEnabled(bool(recent))
        for path in recent:
            self._recent_menu.addAction(path.name.replace("&", "&&"), partial(self._open_soon, [path]))

    def _open_soon(self, paths: Sequence[Path]) -> None:
        """Open files once the menu or the file manager that asked has been let go, since opening shows dialogs."""

        def open_all() -> None:
            files, history = list(gis.each_shapefile_once(paths)), self._exports_taken_in()
            if len(files) > 1 and all(
                path.is_file() and path.suffix.lower() != PROJECT_SUFFIX for path in files
            ):
                files = self._sources().update_from(files)
                self._show_what_differs(history)
            for path in files:
                self.open_path(path)

        QTimer.singleShot(0, self, open_all)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if (
            any(url.isLocalFile() for url in event.mimeData().urls())
            or "\n" in event.mimeData().text().strip()
        ):
            event.setDropAction(Qt.DropAction.CopyAction)
            event.accept()

    def dropEvent(self, event: QDropEvent) -> None:
        self._import_soon(event.mimeData())

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self.storage.may_close():
            event.ignore()
            return
        warm_up.finish(self)
        QSettings().setValue("geometry", self.saveGeometry())
        for runner in self.findChildren(Runner):
            runner.cancel()
