"""The Data panel shows every table of the project, to look at and to edit."""

import time
from functools import partial

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import (
    QHBoxLayout,
    QHeaderView,
    QMenu,
    QStackedWidget,
    QToolButton,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from cablelife.engine.notes import screen_text
from cablelife.engine.phrases import count, listing, sentences
from cablelife.engine.progress import Progress
from cablelife.engine.project.edit_record import Edit
from cablelife.engine.project.editing import dismiss_doubt, expected_column, keep_apart
from cablelife.engine.project.model import Project
from cablelife.engine.project.review import Review, review
from cablelife.engine.report.edits import edits_of
from cablelife.engine.report.export import export_input
from cablelife.engine.report.text import unbroken
from cablelife.engine.tables.options import quoted_list
from cablelife.engine.tables.spec import TableSpec
from cablelife.engine.tables.table import Table, cell_problem
from cablelife.engine.tasks import catalogue
from cablelife.engine.tasks.analysis import Example
from cablelife.gui.document import Document
from cablelife.gui.jobs import Runner, error_text
from cablelife.gui.widgets.empty import EmptyState
from cablelife.gui.widgets.files import TABLE_KINDS, save_as
from cablelife.gui.widgets.find_bar import FindBar
from cablelife.gui.widgets.fold import Fold
from cablelife.gui.widgets.remarks import RemarkList
from cablelife.gui.widgets.sources import TableSources
from cablelife.gui.widgets.table_editor import TableEditor
from cablelife.gui.widgets.text import Banner, label, tooltip

_CHOOSER_EM = 18
_MOST_NOTE_LETTERS = 400
_LONG_TABLE_ROWS = 10_000
_MOST_CHOICES = 40
_PAUSE_S = 0.8
_TYPING_HINT = "Type into the cells, or paste. Tab moves right, and Enter on the last row adds one."


class DataPanel(QWidget):
    """This panel lists the tables, and shows the chosen one in an editor with the remarks on it."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document, self._sources = document, TableSources(self, document)
        self._specs: dict[str, TableSpec] = {}
        self._examples: dict[str, tuple[Example, ...]] = {}
        self._items: dict[str, QTreeWidgetItem] = {}
        self._present: set[str] = set()
        self._shown: Table | None = None
        self.runner = Runner(self)
        self.chooser = self._make_chooser()
        self._key = next(iter(self._specs))
        self.empty = EmptyState(document)
        self.editor = TableEditor(document)
        self.remarks, self.find_bar = RemarkList(), FindBar(document, self.editor)
        self.edits = RemarkList()
        self.edits_fold = Fold("", self.edits)
        self.title, self.source = label("", "heading"), label("", "muted")
        self.simulated, self.notes, self.refusal = Banner("warning"), Banner("note"), Banner("error")
        self._table_page = self._make_table_page()
        self._pages = QStackedWidget()
        self._pages.addWidget(self.empty)
        self._pages.addWidget(self._table_page)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(10, 8, 10, 4)
        layout.setSpacing(10)
        layout.addWidget(self.chooser)
        layout.addWidget(self._pages, 1)

        self.chooser.currentItemChanged.connect(self._chosen)
        self.editor.refused.connect(self.refusal.set_text)
        self.editor.whole_table_pasted.connect(lambda: self._sources.paste([self.spec]))
        self.remarks.chosen.connect(self._go_to)
        self.edits.chosen.connect(self._go_to)
        self.runner.finished.connect(self._reviewed)
        self.runner.failed.connect(self._review_failed)
        document.changed.connect(self._project_changed)
        self.chooser.setCurrentItem(self._items[self._key])
        self._project_changed()

    @property
    def spec(self) -> TableSpec:
        """Return the description of the chosen table."""
        return self._specs[self._key]

    def show_row(self, table_key: str, row_number: int) -> None:
        """Show a table at the row with this number, or at no row in particular for 0."""
        if table_key in self._items:
            self.chooser.setCurrentItem(self._items[table_key])
            self._go_to(row_number, "")

    def _make_chooser(self) -> QTreeWidget:
        tree = QTreeWidget(columnCount=2)
        tree.setRootIsDecorated(False)
        tree.setItemsExpandable(False)
        tree.setIndentation(10)
        tree.setHeaderLabels(["Table", "Rows"])
        tree.setAccessibleName("Tables")
        tree.setFixedWidth(_CHOOSER_EM * tree.fontInfo().pixelSize())
        tree.header().setStretchLastSection(False)
        tree.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        tree.header().setSectionResizeMode(1, QHeaderView.ResizeMode.ResizeToContents)
        bold = tree.font()
        bold.setBold(True)
        for task in catalogue.TASKS:
            # A table that several tasks read stands under the first.
            specs = [spec for spec in task.analysis.tables if spec.key not in self._specs]
            if not specs:
                continue
            group = QTreeWidgetItem(tree, [task.title])
            group.setFont(0, bold)
            group.setFlags(Qt.ItemFlag.ItemIsEnabled)
            for spec in specs:
                self._specs[spec.key], self._examples[spec.key] = spec, task.analysis.examples
                item = self._items[spec.key] = QTreeWidgetItem(group, [spec.title])
                item.setData(0, Qt.ItemDataRole.UserRole, spec.key)
                item.setToolTip(0, tooltip(f"{spec.title}\n{spec.help}"))
                item.setTextAlignment(1, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        # Not by a style sheet, which would keep the colours when the theme changes.
        for item in self._items.values():
            item.setSizeHint(0, QSize(0, tree.fontMetrics().height() + 8))
        tree.expandAll()
        return tree

    def _make_table_page(self) -> QWidget:
        editor = self.editor
        self.column_menu, self.table_menu = QMenu(self), QMenu(self)
        self.column_menu.aboutToShow.connect(lambda: editor.fill_column_menu(self.column_menu))
        self.table_menu.aboutToShow.connect(self._fill_table_menu)
        bar = QHBoxLayout()
        bar.addWidget(self.title, 1)
        self.find_action = QAction("Find and replace", self, toolTip="Find and replace (Ctrl+F)")
        self.find_action.setShortcuts([QKeySequence("Ctrl+F"), QKeySequence("Ctrl+H")])
        self.find_action.triggered.connect(self.find_bar.open)
        for action in (
            self.find_action,
            editor.add_action,
            editor.remove_action,
            editor.leave_out_action,
            editor.put_back_action,
        ):
            button = QToolButton()
            button.setDefaultAction(action)
            bar.addWidget(button)
        for text, menu in (("Columns", self.column_menu), ("Table", self.table_menu)):
            button = QToolButton(popupMode=QToolButton.ToolButtonPopupMode.InstantPopup)
            button.setText(f"{text}  ")
            button.setMenu(menu)
            bar.addWidget(button)
        page = QWidget()
        layout = QVBoxLayout(page)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addLayout(bar)
        for widget in (
            self.source,
            self.simulated,
            self.notes,
            self.refusal,
            self.find_bar,
            editor,
            self.remarks,
            self.edits_fold,
        ):
            layout.addWidget(widget, widget is editor)
        return page

    def _fill_table_menu(self) -> None:
        menu, sources, spec = self.table_menu, self._sources, self.spec
        menu.clear()
        menu.addAction("Open file…", lambda: sources.open_file([spec]))
        menu.addAction("Paste", lambda: sources.paste([spec]))
        sources.add_reading_actions(menu, spec)
        for example in self._examples[spec.key]:
            menu.addAction(f"Example: {example.title}", partial(sources.load_example, example))
        menu.addSeparator()
        self._add_review_choices(menu)
        menu.addAction("Export…", self._export)
        menu.addAction("Save template…", lambda: sources.save_template(spec))
        menu.addSeparator()
        menu.addAction("Remove table", self._remove)

    def _add_review_choices(self, menu: QMenu) -> None:
        """Add the choices about similar names and about doubts to a menu, where the table has any."""
        table = self.editor.table

        def offer(where: QMenu, text: str, name: str, changed: Table) -> QAction:
            short = where.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, 560).replace("&", "&&")
            return where.addAction(
                short, lambda: self._document.apply(name, self._document.project.with_tables(changed))
            )

        name_columns = (
            column
            for column in table.columns
            if column.kind == "text" and (not (known := self.spec.column(column.name)) or known.names)
        )
        spelling_sets = [names for column in name_columns for names in column.similar_names]
        spelling_sets += [[name] for name in sorted(table.apart.difference(*spelling_sets))]
        similar = menu.addMenu("Keep similar names apart")
        similar.setEnabled(bool(spelling_sets))
        for names in spelling_sets[:_MOST_CHOICES]:
            apart = not table.apart.isdisjoint(names)
            action = offer(
                similar, quoted_list(names), "Change similar names", keep_apart(table, names, apart=not apart)
            )
            action.setCheckable(True)
            action.setChecked(apart)
        if doubts := table.doubts():
            dismissing = menu.addMenu("Dismiss a doubt that you have checked")
            for doubt in doubts:
                offer(dismissing, doubt.fact, "Dismiss a doubt", dismiss_doubt(table, doubt))
        menu.addSeparator()

    def _export(self) -> None:
        save_as(self, self.spec.title, TABLE_KINDS, partial(export_input, self.editor.table, self.spec))

    def _remove(self) -> None:
        self._document.apply("Remove table", self._document.project.without_table(self._key))

    def _chosen(self, item: QTreeWidgetItem | None) -> None:
        if item and (key := item.data(0, Qt.ItemDataRole.UserRole)):
            self._key = key
            self._show()

    def _project_changed(self) -> None:
        tables = self._document.project.tables
        for key, item in self._items.items():
            item.setText(1, f"{len(tables[key]):,}" if key in tables else "–")
        arrived = [key for key in self._items if key in tables and key not in self._present]
        self._present = set(tables)
        if arrived and self._key not in tables:
            self.chooser.setCurrentItem(self._items[arrived[0]])
        elif tables.get(self._key) is not self._shown:
            self._show()

    def _show(self) -> None:
        spec, before = self.spec, self._shown
        table = self._shown = self._document.project.tables.get(spec.key)
        self.refusal.set_text("")
        if table is None:
            self.runner.cancel()
            columns = listing(
                [column.label for column in spec.columns if column.common or column.required], 20
            )
            text = f"{spec.title}\n\n{spec.help}\nThe usual columns: {columns}."
            self.empty.offer(text, [spec], self._examples[spec.key])
            self._pages.setCurrentWidget(self.empty)
            return
        if before is None or before.key != table.key:
            self.remarks.show_text("Checking…")
            self.edits_fold.hide()
        self._describe(table)
        self.editor.show_table(table, spec)
        self._pages.setCurrentWidget(self._table_page)
        self.runner.start(partial(_review_at_a_pause, self._document.project, table, spec))

    def _describe(self, table: Table) -> None:
        source = table.source
        edited = ", edited after import" if source.edited and source.sha256 else ""
        self.title.setText(self.spec.title)
        self.title.setToolTip(tooltip(self.spec.help))
        self.source.setText(
            f"{count(len(table), 'row')}. Source: {source.name}{edited}. {source.credit}".strip()
        )
        self.simulated.set_text("Simulated data: not measured on any cable." if source.simulated else "")
        notes = sentences(screen_text(table.doubts()), *source.notes)
        self.notes.set_text(
            unbroken(notes if len(notes) <= _MOST_NOTE_LETTERS else notes[:_MOST_NOTE_LETTERS] + "…")
        )
        self.notes.setToolTip(tooltip("\n".join(source.notes)))

    def _reviewed(self, outcome: tuple[Review, list[Edit]]) -> None:
        table, (findings, edits) = self.editor.table, outcome
        self.edits.show_edits(edits, table, self.spec)
        self.edits_fold.button.setText(f"{count(len(edits), 'edit')} after import")
        self.edits_fold.setVisible(bool(edits))
        self.editor.cells.mark(findings)
        if any(cell is not None for column in table.columns for cell in column.cells):
            self.remarks.show_review(findings, table, self.spec)
        else:
            self.remarks.show_text(_TYPING_HINT)

    def _review_failed(self, error: Exception) -> None:
        self.editor.cells.mark(Review())
        self.remarks.show_text(error_text(error))

    def _go_to(self, row_number: int, column_name: str) -> None:
        table = self._shown
        if table is None:
            return
        if row_number in table.row_numbers:
            row, names = table.row_numbers.index(row_number), [column.name for column in table.columns]
            spec = self._specs[table.key]
            bad = (
                column.name
                for column in table.columns
                if cell_problem(column.cells[row], expected_column(column, spec), column.unit)
            )
            column_name = column_name or next(bad, "")
            self.editor.go_to(row, names.index(column_name) if column_name in names else 0)
            if column_name not in names:
                self.editor.selectRow(row)
            self.editor.scrollTo(self.editor.currentIndex(), TableEditor.ScrollHint.PositionAtCenter)
        self.editor.setFocus()


def _review_at_a_pause(
    project: Project, table: Table, spec: TableSpec, progress: Progress
) -> tuple[Review, list[Edit]]:
    """Review a table and list its edits, and those of a long one only after a pause.

    Its review cannot be stopped half way, so reviews would pile up behind quick typing.
    """
    if len(table) > _LONG_TABLE_ROWS:
        time.sleep(_PAUSE_S)
    progress(0, "Checking the cells")
    return review(table, spec, progress), edits_of(project, table, spec)
