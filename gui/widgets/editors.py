"""This module has the widget for each type of setting."""

import re
from collections.abc import Callable, Iterator, Sequence
from datetime import date
from typing import Any, Literal, get_args, get_origin

from PySide6.QtCore import QEvent, QSignalBlocker, Qt
from PySide6.QtGui import QKeyEvent, QKeySequence, QWheelEvent
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QGridLayout,
    QLabel,
    QLineEdit,
    QMenu,
    QPlainTextEdit,
    QPushButton,
    QWidget,
)

from cablelife.engine.errors import InputError
from cablelife.engine.lab.multiples import multiple_of_u0
from cablelife.engine.lab.rating import OR_MULTIPLE, Rating
from cablelife.engine.project.model import Project
from cablelife.engine.project.settings import Input
from cablelife.engine.tables.values import parse_number

Commit = Callable[[], None]
NUMBER_PX, UNIT_PX = 84, 38
_BEFORE_U0 = re.compile(r"(?<=\d)[\sx×*]+(?=[Uu])")
"""The gap in "3 U0", which must not split a list of voltages."""


class Editor:
    """An editor is the widget for one setting, with the ways to read and to show its value."""

    widget: QWidget

    def value(self) -> Any:
        """Return the value that is entered. Raise `InputError` for text that is not of the setting's type."""
        raise NotImplementedError

    def show(self, value: Any, project: Project) -> None:
        """Show a value without committing it. The project gives the choices, where there are any."""
        raise NotImplementedError


def editor_for(annotation: Any, spec: Input, commit: Commit) -> Editor:
    """Return the editor for a setting of this type. It calls `commit` whenever the user changes it."""
    types = list(_types_in(annotation))
    if spec.choices and dict in types:
        return _NumbersEditor(spec, commit)
    if spec.choices:
        return (
            _MultipleChoiceEditor(spec, commit)
            if tuple in types
            else _ChoiceEditor(spec, spec.choices, commit)
        )
    if Literal in types:
        options = [(part, spec.labels.get(part, str(part))) for part in types if isinstance(part, str | int)]
        return _ChoiceEditor(spec, lambda _: options, commit)
    if bool in types:
        return _TickEditor(spec, commit)
    return _MultilineEditor(commit) if spec.multiline else _TextEditor(spec, types, commit)


def typed_text(value: Any, spec: Input) -> str:
    """Return a setting's value as a user would type it, with a share in per cent if the form asks for that."""
    items = value if isinstance(value, tuple) else () if value is None else (value,)
    factor = 100 if spec.percent else 1
    return "  ".join(f"{item * factor:.12g}" if isinstance(item, float) else str(item) for item in items)


def _types_in(annotation: Any) -> Iterator[Any]:
    """Yield every type and literal that an annotation is made of."""
    yield get_origin(annotation) or annotation
    for argument in get_args(annotation):
        yield from _types_in(argument)


class _TickEditor(Editor):
    def __init__(self, spec: Input, commit: Commit) -> None:
        self.widget = self._box = QCheckBox(spec.label)
        self._box.clicked.connect(commit)

    def value(self) -> bool:
        return self._box.isChecked()

    def show(self, value: bool, project: Project) -> None:
        self._box.setChecked(value)


class _MultilineEditor(Editor):
    def __init__(self, commit: Commit) -> None:
        self.widget = self._edit = QPlainTextEdit(tabChangesFocus=True)
        self._edit.setFixedHeight(5 * self._edit.fontMetrics().height())
        self._edit.textChanged.connect(commit)

    def value(self) -> str:
        return self._edit.toPlainText()

    def show(self, value: str, project: Project) -> None:
        if value != self.value():
            with QSignalBlocker(self._edit):
                self._edit.setPlainText(value)


class _LineEdit(QLineEdit):
    def event(self, event: QEvent) -> bool:
        # Undo belongs to the project. The field's own would come back to it as a new edit.
        keys = (QKeySequence.StandardKey.Undo, QKeySequence.StandardKey.Redo)
        asked = event.type() == QEvent.Type.ShortcutOverride
        if asked and isinstance(event, QKeyEvent) and any(map(event.matches, keys)):
            event.ignore()
            return True
        return super().event(event)


class _TextEditor(Editor):
    def __init__(self, spec: Input, types: Sequence[Any], commit: Commit) -> None:
        self._spec, self._types, self._factor = spec, types, 100 if spec.percent else 1
        self._u0_kv: float | None = None
        self.widget = self._edit = _LineEdit(
            placeholderText=spec.placeholder or ("YYYY-MM-DD" if date in types else "")
        )
        self._edit.textEdited.connect(commit)

    def value(self) -> Any:
        text = self._edit.text()
        if str in self._types:
            return text or (None if type(None) in self._types else "")
        if OR_MULTIPLE in self._types:
            text = _BEFORE_U0.sub("", text)
        if tuple in self._types:
            return tuple(self._parse(word) for word in re.split(r"[\s;]+|,\s", text.strip(" ,")) if word)
        if text.strip():
            return self._parse(text.strip())
        if type(None) in self._types:
            return None
        raise InputError("A value is needed.")

    def _parse(self, word: str) -> float | date:
        if date in self._types:
            try:
                return date.fromisoformat(word)
            except ValueError:
                raise InputError("Write the date as year-month-day, such as 2025-04-03.") from None
        if OR_MULTIPLE in self._types and (factor := multiple_of_u0(word)) is not None:
            if self._u0_kv is None:
                raise InputError("U₀ is not known.", advice="Give the rated voltage U₀ first.")
            return float(f"{factor * self._u0_kv:.14g}")
        shape = parse_number(word.rstrip(".,") or word)
        if shape is None or shape.unit or shape.more_than:
            raise InputError(f"“{word}” is not a number.")
        # 1.234 is plainly a decimal, but nobody types the last zero of 20.000 unless it is a thousand.
        if (
            None not in (shape.point, shape.comma)
            and shape.point != shape.comma
            and ("," in word or word.endswith("0"))
        ):
            raise InputError(
                "That could mean thousands or decimals.", advice="Write it like 1500, or like 1.5."
            )
        number = (shape.comma if shape.point is None else shape.point) or 0.0
        return float(f"{number / self._factor:.14g}")

    def show(self, value: Any, project: Project) -> None:
        if self._spec.implied:
            implied = typed_text(self._spec.implied(project), self._spec)
            self._edit.setPlaceholderText(implied or self._spec.placeholder)
        if OR_MULTIPLE in self._types:
            self._u0_kv = project.settings(Rating).u0_kv
        try:
            # Rewriting the same value would move the cursor, and turn "6." into "6" as it is typed.
            if self.value() == value:
                return
        except InputError:
            pass
        self._edit.setText(typed_text(value, self._spec))
        self._edit.setCursorPosition(0)


class _NumbersEditor(Editor):
    """This editor has a row with a number for each of the setting's choices. An empty one is left out."""

    def __init__(self, spec: Input, commit: Commit) -> None:
        self._spec, self._commit, self.widget = spec, commit, QWidget()
        self._grid = QGridLayout(self.widget)
        self._grid.setContentsMargins(12, 0, 0, 0)
        self._grid.setVerticalSpacing(2)
        self._grid.setColumnStretch(0, 1)
        self._grid.setColumnMinimumWidth(2, UNIT_PX)
        self._editors: dict[str, _TextEditor] = {}

    def value(self) -> dict[str, float]:
        return {key: value for key, editor in self._editors.items() if (value := editor.value()) is not None}

    def show(self, value: dict[str, float], project: Project) -> None:
        assert self._spec.choices is not None
        names = dict(self._spec.choices(project))
        names |= {key: f"{key} (missing)" for key in value if key not in names}
        if list(names) != list(self._editors):
            self._lay_out(names)
        for key, editor in self._editors.items():
            editor.show(value.get(key), project)

    def _lay_out(self, names: dict[str, str]) -> None:
        for old in self.widget.findChildren(QWidget, options=Qt.FindChildOption.FindDirectChildrenOnly):
            old.setParent(None)
            old.deleteLater()
        self._editors = {key: _TextEditor(self._spec, (float, type(None)), self._commit) for key in names}
        before = self.widget
        for row, (key, editor) in enumerate(self._editors.items()):
            editor.widget.setFixedWidth(NUMBER_PX)
            editor.widget.setObjectName(f"{self.widget.objectName()}.{key}")
            editor.widget.setAccessibleName(f"{self._spec.label}: {names[key]}")
            name = QLabel(names[key], wordWrap=True, textFormat=Qt.TextFormat.PlainText)
            for column, part in enumerate((name, editor.widget, QLabel(self._spec.unit))):
                self._grid.addWidget(part, row, column)
            # A widget that is made later would otherwise come last for the Tab key.
            self.widget.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            QWidget.setTabOrder(before, editor.widget)
            self.widget.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            before = editor.widget


class _Combo(QComboBox):
    def wheelEvent(self, event: QWheelEvent) -> None:
        # Scrolling past a form must not change a setting.
        event.ignore()


class _ChoiceEditor(Editor):
    def __init__(
        self, spec: Input, options: Callable[[Project], Sequence[tuple[Any, str]]], commit: Commit
    ) -> None:
        self._options_of, self._placeholder, self._implied = options, spec.placeholder, spec.implied
        self._options: list[tuple[Any, str]] = []
        self.widget = self._box = _Combo(minimumContentsLength=6)
        self._box.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self._box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self._box.view().setMinimumWidth(220)
        self._box.currentIndexChanged.connect(commit)

    def value(self) -> Any:
        return self._options[self._box.currentIndex()][0]

    def show(self, value: Any, project: Project) -> None:
        options = list(self._options_of(project))
        if value is None and self._implied:
            (value,) = self._implied(project)
        if all(value != option for option, _ in options):
            options.insert(0, (value, f"{value} (missing)" if value else self._placeholder))
        with QSignalBlocker(self._box):
            if options != self._options:
                self._options = options
                self._box.clear()
                self._box.addItems([text for _, text in options])
            self._box.setCurrentIndex([option for option, _ in options].index(value))


class _MultipleChoiceEditor(Editor):
    def __init__(self, spec: Input, commit: Commit) -> None:
        self._spec, self._commit = spec, commit
        self._options: list[tuple[Any, str]] = []
        self._chosen: tuple[Any, ...] = ()
        self.widget = self._button = QPushButton()
        self._button.setMinimumWidth(60)
        self._menu = QMenu(self._button)
        self._menu.aboutToShow.connect(self._fill)
        self._button.setMenu(self._menu)

    def value(self) -> tuple[Any, ...]:
        return self._chosen

    def show(self, value: tuple[Any, ...] | None, project: Project) -> None:
        assert self._spec.choices is not None
        self._chosen = (
            value if value is not None else self._spec.implied(project) if self._spec.implied else ()
        )
        names = dict(self._spec.choices(project))
        self._options = list(({key: f"{key} (missing)" for key in self._chosen} | names).items())
        text = ", ".join(dict(self._options)[key] for key in self._chosen) or self._spec.placeholder or "None"
        self._button.setText(
            self._button.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, 190).replace("&", "&&")
        )

    def _fill(self) -> None:
        self._menu.clear()
        for option, text in self._options:
            action = self._menu.addAction(text.replace("&", "&&"))
            action.setCheckable(True)
            action.setChecked(option in self._chosen)
            action.triggered.connect(lambda _=False, option=option: self._toggle(option))

    def _toggle(self, option: Any) -> None:
        kept = tuple(key for key in self._chosen if key != option)
        self._chosen = kept if option in self._chosen else (*kept, option)
        self._commit()
