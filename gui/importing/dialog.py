"""The import dialog shows how a file was read, and lets the user decide whatever the reader has decided."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QFrame,
    QHBoxLayout,
    QMenu,
    QProgressBar,
    QPushButton,
    QScrollArea,
    QVBoxLayout,
    QWidget,
)

from cablelife.engine.errors import InputError
from cablelife.engine.importing import READING_SUFFIX
from cablelife.engine.importing.attempt import Attempt, Request, attempt
from cablelife.engine.importing.saved_reading import SavedReading, open_reading, save_reading
from cablelife.engine.notes import screen_text
from cablelife.engine.phrases import count
from cablelife.engine.project.input_notes import spelling_notes
from cablelife.engine.tables.options import ALL_SHEETS, Question, ReadOptions
from cablelife.engine.tables.reading import DataFile
from cablelife.engine.tables.spec import TableSpec
from cablelife.engine.tables.table import Merge, Table
from cablelife.gui.importing import memory
from cablelife.gui.importing.destination import Destination
from cablelife.gui.importing.forms import CodeForm, FillForm, FormatForm, QuestionForm, marginless_form
from cablelife.gui.importing.jobs import JobChoice
from cablelife.gui.importing.preview import Preview, choice_box
from cablelife.gui.importing.sketches import LayoutChoice
from cablelife.gui.importing.status import is_about_flashover, status_of
from cablelife.gui.jobs import Runner, error_text
from cablelife.gui.widgets.asking import show_problem
from cablelife.gui.widgets.files import save_as
from cablelife.gui.widgets.fold import Fold
from cablelife.gui.widgets.sizing import fit_screen
from cablelife.gui.widgets.text import Banner, label, tooltip

_TYPING_PAUSE_MS = 200
_CHANGE_THE_HEADERS = {"encoding", "delimiter", "header_row", "sheet", "stack", "layout"}


@dataclass(frozen=True)
class Imported:
    """This is what an import puts into the project."""

    table: Table
    """After adding or updating, it holds the project's earlier rows too."""
    way: Merge
    file_name: str
    u0_kv: float | None = None
    """The U₀ that the file states, if the user has taken it for the service voltage."""


class ImportDialog(QDialog):
    """This dialog reads a file anew, off the GUI thread, whenever the user changes how it is to be read."""

    def __init__(
        self, parent: QWidget | None, name: str, load: Callable[[], DataFile], request: Request
    ) -> None:
        super().__init__(parent)
        self._name, self._load, self._request = name, cache(load), request
        self._changing = request.changing is not None
        self.setWindowTitle(f"Change how {name} is read" if self._changing else f"Import {name}")
        fit_screen(self, 1200, 640)
        self._attempt = Attempt(replace(request, spec=None))
        self._accept_when_read = False
        self.runner = Runner(self)
        self._pause = QTimer(self, singleShot=True, interval=_TYPING_PAUSE_MS)
        self._build()
        self._pause.timeout.connect(self._reread)
        self.runner.finished.connect(self._show)
        self.runner.failed.connect(lambda error: self._show(Attempt(self._request, error=error_text(error))))
        self.runner.progressed.connect(lambda done, _: self._progress.setValue(round(100 * done)))
        self.runner.busy_changed.connect(self._progress.setVisible)
        self.finished.connect(self._stop)
        self.status.set_text(f"Reading {name}…")
        self._start(request)

    @property
    def table(self) -> Table | None:
        """Return the file's table as it is read now, or None if there is none yet."""
        return self._attempt.draft.table if self._attempt.draft else None

    @property
    def answers(self) -> list[QComboBox]:
        """Return the box in which each question about the file is answered."""
        return self.questions.boxes

    @property
    def busy(self) -> bool:
        """Return whether a reading is under way or about to start."""
        return self.runner.busy or self._pause.isActive()

    def imported(self) -> Imported:
        """Return what is to go into the project, once the dialog has been accepted."""
        way = self.destination.way or "replace"
        return Imported(self._attempt.table_for_project(way), way, self._name, self.fills.u0_kv)

    def accept(self) -> None:
        """Import the table. Enter straight after typing waits for the reading that holds the typed value."""
        self._accept_when_read = self.busy
        if not self.busy and self._can_import():
            if reading := self._reading_to_save():
                memory.remember(reading)
            super().accept()

    def _build(self) -> None:
        self.status, self.preview, self.layouts = Banner("note"), Preview(), LayoutChoice()
        self.preview.column_chosen.connect(self._choose_column)
        self.preview.unit_chosen.connect(
            lambda header, unit: self._change(units={**self._options.units, header: unit})
        )
        self.preview.corrected.connect(
            lambda row, header, text: self._change(
                corrections={**self._options.corrections, (row, header): text}
            )
        )
        self.layouts.chosen.connect(lambda layout: self._change(layout=layout))
        self.layouts.hide()
        self.destination = Destination(self._name)
        self.destination.changed.connect(self._update_status)
        self.destination.group_changed.connect(self._pause.start)
        right, middle, layout = QVBoxLayout(), QHBoxLayout(), QVBoxLayout(self)
        right.addWidget(self.layouts)
        right.addWidget(self.preview, 1)
        middle.addWidget(self._side_forms())
        middle.addLayout(right, 1)
        # However long the message, the buttons stay on the screen. All of it is in its tooltip.
        layout.setSizeConstraint(QVBoxLayout.SizeConstraint.SetNoConstraint)
        self.setMinimumSize(640, 360)
        self.status.setMaximumHeight(6 * self.fontMetrics().lineSpacing())
        layout.addWidget(self.status)
        layout.addLayout(middle, 1)
        layout.addWidget(self.destination)
        layout.addLayout(self._bottom_row())
        self.import_button.setDefault(True)

    def _bottom_row(self) -> QHBoxLayout:
        self.reading_button = QPushButton("Way of reading", autoDefault=False)
        self.reading_button.setToolTip(
            tooltip("Your choices are remembered for the next file with these headers.")
        )
        self.reading_button.setMenu(menu := QMenu(self))
        self.save_action = menu.addAction("Save for a colleague or for --reading…", self._save_reading)
        self.open_action = menu.addAction("Use a saved one…", self._open_reading)
        self.afresh_action = menu.addAction("Start afresh", lambda: self._start_over(self._request.spec))
        self.later = QCheckBox("Import now, and add what is lacking later")
        self.later.hide()
        self.later.toggled.connect(self._update_status)
        self._progress = QProgressBar(textVisible=False)
        self._progress.setMaximumWidth(200)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.import_button = buttons.addButton(
            "Apply" if self._changing else "Import", QDialogButtonBox.ButtonRole.AcceptRole
        )
        self.import_button.setEnabled(False)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        row = QHBoxLayout()
        for widget in (self.reading_button, self.later, self._progress, buttons):
            row.addWidget(widget, widget is buttons)
        return row

    def _side_forms(self) -> QScrollArea:
        self.job = JobChoice()
        self.job.chosen.connect(self._start_over)
        self.job.hide()
        self.sheet = choice_box({}, None, lambda name: self._change(sheet=name))
        self._top = marginless_form()
        self._top.addRow("Sheet", self.sheet)
        self._top.setRowVisible(self.sheet, False)
        self.questions, self.codes = QuestionForm(), CodeForm()
        self.questions.answered.connect(self._answer)
        self.codes.changed.connect(
            lambda code, meaning: self._change(means={**self._options.means, code: meaning})
        )
        self.similar, self.apart = label(""), QCheckBox("Keep similar names apart")
        self.apart.clicked.connect(lambda apart: self._change(similar_names="apart" if apart else None))
        self.similar.hide()
        self.apart.hide()
        self.fills = FillForm(TableSpec("", "", "", ()), {})
        self.format = FormatForm()
        self.format.changed.connect(lambda name, value: self._change(**{name: value}))
        self.notes = label("", "muted")
        body = QWidget()
        self._column = QVBoxLayout(body)
        self._column.setContentsMargins(0, 0, 8, 0)
        self._column.addWidget(self.job)
        self._column.addLayout(self._top)
        written = Fold("How the file is written", self.format)
        for widget in (self.questions, self.similar, self.apart, self.fills, self.codes, written, self.notes):
            self._column.addWidget(widget)
        self._column.addStretch()
        area = QScrollArea(widgetResizable=True)
        area.setFrameShape(QFrame.Shape.NoFrame)
        area.setFixedWidth(24 * self.fontMetrics().height())
        area.setWidget(body)
        return area

    @property
    def _options(self) -> ReadOptions:
        return self._request.options

    def _stop(self) -> None:
        self._pause.stop()
        self.runner.cancel()

    def _change(self, **changes: Any) -> None:
        if changes.keys() & _CHANGE_THE_HEADERS:
            # The other choices are kept by header.
            changes |= {"columns": {}, "units": {}, "corrections": {}}
        self._request = replace(self._request, options=replace(self._options, **changes))
        self._reread()

    def _start_over(self, spec: TableSpec | None, options: ReadOptions | None = None) -> None:
        """Read the file as this kind of table, with these options in the place of every answer so far."""
        self._attempt = Attempt(replace(self._request, spec=None))
        self._start(replace(self._request, spec=spec, options=options or ReadOptions(), remembered=()))

    def _choose_column(self, header: str, name: str) -> None:
        columns = {other: "" if taken == name else taken for other, taken in self._options.columns.items()}
        # The header that had this meaning must not slip into another one.
        for column in self.table.columns if self.table else ():
            if column.header and column.name == name:
                columns[column.header] = ""
        units = {other: unit for other, unit in self._options.units.items() if other != header}
        self._change(columns=columns | {header: name}, units=units)

    def _answer(self, question: Question, answer: str) -> None:
        self._request = replace(self._request, options=self._options.answered(question, answer))
        self._reread()

    def _fill_typed(self) -> None:
        self._pause.start()
        self.import_button.setEnabled(True)

    def _reread(self) -> None:
        new_group, old_group = self.destination.group_names
        grouping = replace(self._request.grouping, new_group=new_group, old_group=old_group)
        self._start(
            replace(
                self._request, options=replace(self._options, fills=self.fills.values()[0]), grouping=grouping
            )
        )

    def _start(self, request: Request) -> None:
        self._pause.stop()
        self._request, load = request, self._load
        self.runner.start(lambda progress: attempt(load(), request, progress))

    def _show(self, result: Attempt) -> None:
        spec, draft, sheets = result.request.spec, result.draft, result.file.sheets if result.file else ()
        self._request = result.request
        if spec and spec is not self._attempt.request.spec:
            self._replace_fills(spec)
        still_recalled = self._attempt.recalled and self._attempt.request.options == self._options
        self._attempt = replace(result, recalled=result.recalled or still_recalled)
        self.job.offer(result.candidates, spec)
        self.job.setVisible(result.file is not None and not self._changing)
        self.sheet.clear()
        for name in (*sheets, *([] if ALL_SHEETS in sheets else [ALL_SHEETS])):
            self.sheet.addItem(name if name in sheets else "All sheets together", name)
        self.sheet.setCurrentIndex(self.sheet.findData(draft.sheet if draft else self._options.sheet))
        self._top.setRowVisible(self.sheet, len(sheets) > 1 and spec is not None)
        self.format.show_options(self._options)
        self.questions.ask([*result.answered, *result.questions], self._options)
        self.layouts.setVisible(bool(spec and spec.of_lives))
        self.layouts.show_layout(self._options.layout, draft.layout if draft else None)
        self._show_table(result)
        self.destination.offer(result)
        self.save_action.setEnabled(draft is not None)
        self._update_status()
        self._answer_what_is_plain(result.questions)
        if self._accept_when_read:
            self.accept()

    def _answer_what_is_plain(self, questions: Sequence[Question]) -> None:
        """Count flashovers at a termination as survivors. Their questions stay in view with that answer."""
        options = self._options
        for question in filter(is_about_flashover, questions):
            options = options.answered(question, "survived")
        if options != self._options:
            self._attempt = replace(self._attempt, request=replace(self._request, options=options))
            self._start(self._attempt.request)

    def _replace_fills(self, spec: TableSpec) -> None:
        old, self.fills = self.fills, FillForm(spec, self._options.fills)
        self._column.replaceWidget(old, self.fills)
        self.fills.show()
        old.hide()
        old.deleteLater()
        self.fills.changed.connect(self._fill_typed)

    def _show_table(self, result: Attempt) -> None:
        draft, spec = result.draft, result.request.spec
        similar = list(spelling_notes(draft.table, spec)) if draft and spec else []
        self.similar.setText(screen_text(similar))
        self.similar.setVisible(bool(similar))
        self.apart.setVisible(bool(similar))
        self.apart.setChecked(self._options.similar_names == "apart")
        self.notes.setText("\n\n".join(draft.table.source.notes) if draft else "")
        self.codes.show_codes(draft.codes if draft else {}, self.questions.subjects)
        self.later.setVisible(bool(draft and draft.lacks))
        if draft and spec:
            self.fills.show_needed(draft.lacks)
            self.fills.offer_stated(draft.stated, self._request.service_kv)
            self.preview.show_table(draft.table, spec, result.bad, draft.meanings)
        elif result.file and result.error == "":
            self.preview.show_cells(result.file, self._options)
        else:
            self.preview.clear()

    def _can_import(self) -> bool:
        draft = self._attempt.draft
        complete = draft is not None and (not draft.lacks or self.later.isChecked())
        settled = not self._attempt.questions and not self.fills.values()[1]
        return complete and settled and self.destination.way is not None

    def _update_status(self) -> None:
        self.import_button.setEnabled(self._can_import())
        if problems := self.fills.values()[1]:
            self.status.set_text(" ".join(problems), "error")
        elif self.destination.way is None and not self._attempt.questions:
            rows = count(len(self._attempt.old or ()), "row")
            self.status.set_text(f"The file cannot join the project's {rows}. See below.", "warning")
        else:
            self.status.set_text(*status_of(self._attempt))
        self.status.setToolTip(tooltip(self.status.text()))

    def _reading_to_save(self) -> SavedReading | None:
        file, table = self._attempt.file, self.table
        return (
            SavedReading.of(file, table, self._attempt.request.options)
            if file and table is not None
            else None
        )

    def _save_reading(self) -> None:
        if reading := self._reading_to_save():
            save_as(
                self,
                Path(self._name).stem,
                {READING_SUFFIX: "Way of reading"},
                lambda path: save_reading(reading, path),
            )
        else:
            show_problem(self, "A way of reading is known by its file's headers, and this file has none.")

    def _open_reading(self) -> None:
        chosen, _ = QFileDialog.getOpenFileName(
            self, "Use a way of reading", "", f"Way of reading (*{READING_SUFFIX})"
        )
        if not chosen:
            return
        try:
            reading = open_reading(Path(chosen))
            specs = {spec.key: spec for spec in (*self._request.all_specs, *self._request.specs)}
            options = reading.checked_for(self._load(), specs, Path(chosen).name)
        except InputError as error:
            show_problem(self, str(error))
        else:
            self._start_over(specs[reading.table], options)
