"""This module builds a form from settings classes. A valid entry goes into the project as it is typed."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from PySide6.QtCore import Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QCheckBox, QGridLayout, QLabel, QLineEdit, QVBoxLayout, QWidget

from cablelife.engine.errors import InputError
from cablelife.engine.project.model import Project
from cablelife.engine.project.settings import Input, Settings
from cablelife.gui.document import RUN_PAUSE_S, Document, EditRun
from cablelife.gui.widgets.editors import NUMBER_PX, UNIT_PX, editor_for, typed_text
from cablelife.gui.widgets.fold import Fold
from cablelife.gui.widgets.text import Banner, label, tooltip


@dataclass(eq=False)
class _Typing(EditRun):
    """One stay in a field is one step to undo."""

    value_before: object = None


class _Field(QWidget):
    problem_changed = Signal()

    def __init__(self, document: Document, kind: type[Settings], name: str, spec: Input) -> None:
        super().__init__()
        self._document, self._kind, self._name, self._spec = document, kind, name, spec
        self._shown: object = self
        self._typing: _Typing | None = None
        self._multiline_run = EditRun(RUN_PAUSE_S) if spec.multiline else None
        annotation = kind.model_fields[name].annotation
        self._editor = editor_for(annotation, spec, self._commit)
        self.problem = Banner("error")
        widget = self._editor.widget
        if isinstance(widget, QLineEdit):
            widget.editingFinished.connect(self._stop_typing)
        document.rewound.connect(self._drop_entry)
        widget.setObjectName(f"{kind.key}.{name}")
        widget.setAccessibleName(spec.label)
        self.setToolTip(tooltip(spec.help))
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setVerticalSpacing(2)
        grid.setColumnStretch(0, 1)
        title = QLabel(spec.label, wordWrap=True)
        if isinstance(widget, QCheckBox):
            grid.addWidget(widget, 0, 0, 1, 3)
        elif isinstance(widget, QLineEdit) and annotation not in (str, str | None):
            widget.setFixedWidth(NUMBER_PX)
            grid.setColumnMinimumWidth(2, UNIT_PX)
            for column, part in enumerate((title, widget, QLabel("%" if spec.percent else spec.unit))):
                grid.addWidget(part, 0, column)
        else:
            grid.addWidget(title, 0, 0, 1, 3)
            grid.addWidget(widget, 1, 0, 1, 3)
        grid.addWidget(self.problem, 2, 0, 1, 3)

    def refresh(self, project: Project) -> bool:
        """Show the project's value, and return whether the field has a meaning now."""
        value = getattr(project.settings(self._kind), self._name)
        wanted = self._kind.is_shown(project) and (self._spec.shown is None or self._spec.shown(project))
        if value != self._shown:
            self._stop_typing()
        # Faulty text stays for correction until the value changes by some other way.
        if value != self._shown or not self.problem.text() or not wanted:
            self._shown = value
            self._editor.show(value, project)
            self._set_problem("")
        self.setVisible(wanted)
        return wanted

    def _stop_typing(self) -> None:
        self._typing = None

    def _drop_entry(self) -> None:
        self._typing = None
        self._set_problem("")

    def _commit(self, *_: object) -> None:
        project, typed = self._document.project, isinstance(self._editor.widget, QLineEdit)
        old = settings = project.settings(self._kind)
        if typed and self._typing is None:
            self._typing = _Typing(value_before=getattr(old, self._name))
        try:
            settings = old.changed(**{self._name: self._editor.value()})
            self._set_problem("")
        except InputError as error:
            # The 20 on the way to a refused "20,000" must not stay in force for other tabs and the report.
            with suppress(InputError):
                settings = old.changed(**{self._name: self._typing.value_before}) if self._typing else old
            self._set_problem(str(error), getattr(settings, self._name))
        if settings != old:
            self._shown = getattr(settings, self._name)
            run = self._typing or self._multiline_run
            self._document.apply(f"Change {self._spec.label}", project.with_settings(settings), run=run)

    def _set_problem(self, problem: str, kept: object = None) -> None:
        self._document.refusals.pop(self, None)
        if problem:
            self._document.refusals[self] = self._refusal_text(problem, kept)
        if problem != self.problem.text():
            self.problem.set_text(problem)
            self._document.refusals_changed.emit()
            self.problem_changed.emit()

    def _refusal_text(self, problem: str, kept: object) -> str:
        widget, label = self._editor.widget, self._spec.label
        if not isinstance(widget, QLineEdit):
            return f"{label}: {problem}"
        value = typed_text(kept, self._spec)
        held = f"{value} {'%' if self._spec.percent else self._spec.unit}".strip() if value else "no value"
        return f"{label}: “{widget.text()}” is refused. {problem} The project still has {held}."


class SettingsForm(QWidget):
    """This form has a field for each setting of these classes, with the expert ones folded away."""

    validity_changed = Signal()

    def __init__(self, document: Document, kinds: Sequence[type[Settings]]) -> None:
        super().__init__()
        self._document = document
        expert = QWidget()
        layouts = {False: QVBoxLayout(self), True: QVBoxLayout(expert)}
        self._fold = Fold("Expert settings", expert)
        by_heading: dict[str, list[_Field]] = {}
        folded: list[_Field] = []
        for kind in kinds:
            for name, spec in kind.inputs().items():
                field = _Field(document, kind, name, spec)
                field.problem_changed.connect(self.validity_changed)
                # Fields with no heading follow those before them.
                heading = spec.heading or kind.heading or next(reversed(by_heading), "")
                (folded if spec.expert else by_heading.setdefault(heading, [])).append(field)
        self._groups: list[tuple[QWidget | None, list[_Field]]] = []
        for heading, fields in by_heading.items():
            title = label(heading, "heading") if heading else None
            if title:
                title.setContentsMargins(0, 4, 0, 0)
            for widget in filter(None, [title, *fields]):
                layouts[False].addWidget(widget)
            self._groups.append((title, fields))
        for field in folded:
            layouts[True].addWidget(field)
        layouts[False].addWidget(self._fold)
        self._groups.append((self._fold, folded))
        for layout in layouts.values():
            layout.setContentsMargins(0, 0, 0, 0)
        document.changed.connect(self._refresh)

    @property
    def valid(self) -> bool:
        """Return whether no field holds a refused entry."""
        return not any(field.problem.text() for _, fields in self._groups for field in fields)

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def _refresh(self) -> None:
        # A hidden form can wait, unless a change elsewhere may have settled its refused entry.
        if not self.isVisible() and self.valid:
            return
        for heading, fields in self._groups:
            wanted = [field.refresh(self._document.project) for field in fields]
            if heading is not None:
                heading.setVisible(any(wanted))
