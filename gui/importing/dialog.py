"""The import dialog shows how a file was read, and asks for what it leaves open."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import Any

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFrame,
    QHBoxLayout,
    QProgressBar,
    QScrollArea,
    QVBoxLayout,
    QWidget,
)

from cablelife.engine.errors import InputError
from cablelife.engine.notes import Note, screen_text
from cablelife.engine.phrases import count
from cablelife.engine.progress import Progress
from cablelife.engine.project.input_notes import spelling_notes
from cablelife.engine.project.model import Project
from cablelife.engine.tables.options import ALL_SHEETS, Question, ReadOptions, UnsettledError
from cablelife.engine.tables.reading import DataFile, Draft, best_spec, draft_table
from cablelife.engine.tables.review import bad_cells
from cablelife.engine.tables.spec import TableSpec
from cablelife.engine.tables.table import Table
from cablelife.gui.importing.destination import Destination, Imported
from cablelife.gui.importing.forms import FillForm, FormatForm, QuestionForm, marginless_form
from cablelife.gui.importing.preview import Preview, choice_box
from cablelife.gui.jobs import Runner, error_text
from cablelife.gui.widgets.fold import Fold
from cablelife.gui.widgets.sizing import fit_screen
from cablelife.gui.widgets.text import Banner, label, tooltip

_TYPING_PAUSE_MS = 200


@dataclass(frozen=True)
class _Reading:
    """A reading is the outcome of one attempt to read the file: a draft, open questions or an error."""

    spec: TableSpec | None
    sheets: Sequence[str] = ()
    draft: Draft | None = None
    questions: Sequence[Question] = ()
    bad: Mapping[tuple[int, int], str] = field(default_factory=dict)
    error: str = ""
    similar: Sequence[Note] = ()
    """The notes on similar spellings of a name."""


def _read(
    load: Callable[[], DataFile],
    specs: Sequence[TableSpec],
    spec: TableSpec | None,
    options: ReadOptions,
    progress: Progress,
) -> _Reading:
    file = load()
    try:
        spec = spec or best_spec(file, specs, options, progress)
        draft = draft_table(file, spec, options, progress)
    except UnsettledError as error:
        return _Reading(spec, file.sheets, questions=error.questions)
    except InputError as error:
        return _Reading(spec, file.sheets, error=str(error))
    table = draft.table
    bad = {} if draft.questions else bad_cells(table, spec)
    bad = {place: fault for place, fault in bad.items() if table.row_numbers[place[0]] not in table.left_out}
    return _Reading(
        spec,
        file.sheets,
        draft,
        draft.questions,
        bad,
        similar=list(spelling_notes(table, spec)),
    )


class ImportDialog(QDialog):
    """This dialog reads a file anew, off the GUI thread, whenever the user changes how it is to be read."""

    def __init__(
        self,
        parent: QWidget | None,
        name: str,
        load: Callable[[], DataFile],
        specs: Sequence[TableSpec],
        project: Project | None = None,
        *,
        adding: bool = False,
    ) -> None:
        """Start reading. With a `project`, a second test can be added to its table; `adding` chooses that."""
        super().__init__(parent)
        self.setWindowTitle(f"Import {name}")
        fit_screen(self, 1120, 620)
        self._load, self._specs = cache(load), specs
        self._spec: TableSpec | None = None
        self._options = ReadOptions()
        self._reading = _Reading(None)
        self._accept_when_read = False
        self.runner = Runner(self)
        self._pause = QTimer(self, singleShot=True, interval=_TYPING_PAUSE_MS)
        self.destination = Destination(project or Project(), name, adding=adding)
        self._build()
        self._pause.timeout.connect(self._reread)
        self.runner.finished.connect(self._show)
        self.runner.failed.connect(lambda error: self._show(_Reading(self._spec, error=error_text(error))))
        self.runner.progressed.connect(lambda done, _: self._progress.setValue(round(100 * done)))
        self.runner.busy_changed.connect(self._progress.setVisible)
        self.finished.connect(self._stop)
        self.status.set_text(f"Reading {name}…")
        self._reread()

    @property
    def table(self) -> Table | None:
        """Return the table as it is read now, or None if there is none yet."""
        return self._reading.draft.table if self._reading.draft else None

    def imported(self) -> Imported | None:
        """Return what is to go into the project. Raise `InputError` if it cannot join the table there."""
        table, spec = self.table, self._reading.spec
        return self.destination.imported(table, spec) if table is not None and spec else None

    @property
    def answers(self) -> list[QComboBox]:
        """Return the box in which each question about the file is answered."""
        return self.questions.boxes

    @property
    def busy(self) -> bool:
        """Return whether a reading is under way or about to start."""
        return self.runner.busy or self._pause.isActive()

    def _build(self) -> None:
        self.status, self.preview = Banner("note"), Preview()
        self.preview.column_chosen.connect(self._choose_column)
        self.preview.unit_chosen.connect(self._choose_unit)
        self.preview.corrected.connect(
            lambda row, header, text: self._change(
                corrections={**self._options.corrections, (row, header): text}
            )
        )
        self.later = QCheckBox("Import now, and add what is lacking later")
        self.later.hide()
        self.later.toggled.connect(self._update_status)
        self._progress = QProgressBar(textVisible=False)
        self._progress.setMaximumWidth(200)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.import_button = buttons.addButton("Import", QDialogButtonBox.ButtonRole.AcceptRole)
        self.import_button.setEnabled(False)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        middle, bottom, layout = QHBoxLayout(), QHBoxLayout(), QVBoxLayout(self)
        middle.addWidget(self._side_forms())
        middle.addWidget(self.preview, 1)
        bottom.addWidget(self.later)
        bottom.addWidget(self._progress)
        bottom.addWidget(buttons, 1)
        # However long the message, the buttons stay on the screen. All of it is in its tooltip.
        layout.setSizeConstraint(QVBoxLayout.SizeConstraint.SetNoConstraint)
        self.setMinimumSize(640, 360)
        self.status.setMaximumHeight(6 * self.fontMetrics().lineSpacing())
        layout.addWidget(self.status)
        layout.addLayout(middle, 1)
        layout.addWidget(self.destination)
        self.destination.changed.connect(self._update_status)
        layout.addLayout(bottom)
        self.import_button.setDefault(True)

    def _side_forms(self) -> QScrollArea:
        self.kind = choice_box({spec.key: spec.title for spec in self._specs}, None, self._choose_kind)
        self.sheet = choice_box({}, None, lambda name: self._change(sheet=name))
        self._top = marginless_form()
        for title, box in (("Kind of table", self.kind), ("Sheet", self.sheet)):
            box.setMinimumWidth(120)
            self._top.addRow(title, box)
        self._top.setRowVisible(self.kind, len(self._specs) > 1)
        self._top.setRowVisible(self.sheet, False)
        self.questions = QuestionForm()
        self.questions.answered.connect(self._answer)
        self.similar, self.apart = label(""), QCheckBox("Keep similar names apart")
        self.apart.toggled.connect(lambda apart: self._change(similar_names="apart" if apart else None))
        self.similar.hide()
        self.apart.hide()
        self.fills = FillForm(TableSpec("", "", "", ()))
        self.format = FormatForm()
        self.format.changed.connect(lambda name, value: self._change(**{name: value}))
        self.notes = label("", "muted")
        body = QWidget()
        self._column = QVBoxLayout(body)
        self._column.setContentsMargins(0, 0, 8, 0)
        self._column.addLayout(self._top)
        for widget in (
            self.questions,
            self.similar,
            self.apart,
            self.fills,
            Fold("How the file is written", self.format),
            self.notes,
        ):
            self._column.addWidget(widget)
        self._column.addStretch()
        area = QScrollArea(widgetResizable=True)
        area.setFrameShape(QFrame.Shape.NoFrame)
        area.setFixedWidth(24 * self.fontMetrics().height())
        area.setWidget(body)
        return area

    def accept(self) -> None:
        """Import the table. Enter straight after typing waits for the reading that holds the typed value."""
        self._accept_when_read = self.busy
        if not self.busy and self._can_import():
            super().accept()

    def _stop(self) -> None:
        self._pause.stop()
        self.runner.cancel()

    def _change(self, **changes: Any) -> None:
        if changes.keys() & {"encoding", "delimiter", "header_row", "sheet", "stack"}:
            # These change the headers, by which the other choices are kept.
            changes |= {"columns": {}, "units": {}, "corrections": {}}
            self.questions.forget()
        self._options = replace(self._options, **changes)
        self._reread()

    def _choose_kind(self, key: str) -> None:
        self._use_spec(next(spec for spec in self._specs if spec.key == key))
        self.questions.forget()
        self._change(columns={}, units={}, corrections={})

    def _choose_column(self, header: str, name: str) -> None:
        columns = {other: "" if taken == name else taken for other, taken in self._options.columns.items()}
        # The header that had this meaning must not slip into another one.
        for column in self.table.columns if self.table else ():
            if column.header and column.name == name:
                columns[column.header] = ""
        self.questions.forget(header)
        units = {other: unit for other, unit in self._options.units.items() if other != header}
        self._change(columns=columns | {header: name}, units=units)

    def _choose_unit(self, header: str, unit: str) -> None:
        self._change(units={**self._options.units, header: unit})

    def _answer(self, question: Question, answer: str) -> None:
        self._options = self._options.answered(question, answer)
        self._reread()

    def _use_spec(self, spec: TableSpec) -> None:
        self._spec = spec
        self.kind.setCurrentIndex(self.kind.findData(spec.key))
        old, self.fills = self.fills, FillForm(spec)
        self._column.replaceWidget(old, self.fills)
        self.fills.show()
        old.hide()
        old.deleteLater()
        self.fills.changed.connect(self._fill_typed)

    def _fill_typed(self) -> None:
        self._pause.start()
        self.import_button.setEnabled(True)

    def _reread(self) -> None:
        self._pause.stop()
        options = replace(self._options, fills=self.fills.values()[0])
        self.runner.start(partial(_read, self._load, self._specs, self._spec, options))

    def _show(self, reading: _Reading) -> None:
        self._reading, draft = reading, reading.draft
        if reading.spec and reading.spec is not self._spec:
            self._use_spec(reading.spec)
        self.sheet.clear()
        for name in reading.sheets:
            self.sheet.addItem(name, name)
        if ALL_SHEETS not in reading.sheets:
            self.sheet.addItem("All sheets together", ALL_SHEETS)
        self.sheet.setCurrentIndex(self.sheet.findData(draft.sheet if draft else self._options.sheet))
        self._top.setRowVisible(self.sheet, len(reading.sheets) > 1)
        self.format.show_options(self._options)
        self.questions.ask([question for question in reading.questions if question.topic != "sheet"])
        self.notes.setText("\n\n".join(draft.table.source.notes) if draft else "")
        self.similar.setText(screen_text(reading.similar))
        self.similar.setVisible(bool(reading.similar))
        self.apart.setVisible(bool(reading.similar))
        self.destination.offer(reading.spec)
        if draft and reading.spec:
            self.fills.show_needed(draft.lacks)
            self.preview.show_table(draft.table, reading.spec, reading.bad, draft.meanings)
        else:
            self.preview.clear()
        self.later.setVisible(bool(draft and draft.lacks))
        self._update_status()
        if self._accept_when_read:
            self.accept()

    def _can_import(self) -> bool:
        draft = self._reading.draft
        complete = draft is not None and (not draft.lacks or self.later.isChecked())
        return (
            complete
            and not self._reading.questions
            and not self.fills.values()[1]
            and not self._joining_problem()
        )

    def _joining_problem(self) -> str:
        """Return why the table cannot be added to the project's, if that is wanted and impossible."""
        try:
            if not self._reading.questions:
                self.imported()
        except InputError as error:
            return str(error)
        return ""

    def _update_status(self) -> None:
        """Say what still stands in the way of the import, and enable its button if nothing does."""
        reading, draft = self._reading, self._reading.draft
        self.import_button.setEnabled(self._can_import())
        if problem := reading.error or " ".join(self.fills.values()[1]) or self._joining_problem():
            self.status.set_text(problem, "error")
        elif reading.questions or draft is None:
            texts = [question.text for question in reading.questions]
            many = f"The file leaves {len(texts)} questions open. Answer them on the left."
            self.status.set_text(many if len(texts) > 2 else " ".join(texts), "warning")
        elif draft.lacks:
            reasons = " ".join(lack.reason for lack in draft.lacks)
            self.status.set_text(
                f"{reasons} If a column holds it, say so under that column's header.", "warning"
            )
        elif reading.bad:
            row, position = min(reading.bad)
            column = draft.table.columns[position]
            self.status.set_text(
                f"Row {draft.table.row_numbers[row]}, column “{column.header or column.name}”: "
                f"{reading.bad[row, position]} {count(len(reading.bad), 'cell')} to correct: "
                "double-click to do so here, or do it after the import.",
                "warning",
            )
        else:
            rows = count(len(draft.table), "row")
            self.status.set_text(f"{rows} read. Check what each column was taken for, then import.", "note")
        self.status.setToolTip(tooltip(self.status.text()))
