"""The widget for each type of setting."""

import re
from collections.abc import Callable, Iterator, Sequence
from datetime import date
from typing import Any, Literal, get_args, get_origin

from PySide6.QtCore import QEvent, QSignalBlocker, Qt
from PySide6.QtGui import QKeyEvent, QKeySequence, QWheelEvent
from PySide6.QtWidgets import QCheckBox, QComboBox, QLineEdit, QMenu, QPlainTextEdit, QPushButton, QWidget

from cablelife.engine.errors import InputError
from cablelife.engine.project.model import Project
from cablelife.engine.project.settings import Input
from cablelife.engine.tables.values import shape_of

Commit = Callable[[], None]


class Editor:
    widget: QWidget

    def value(self) -> Any:
        """Raises `InputError` for text that is not of the field's type."""
        raise NotImplementedError

    def show(self, value: Any, project: Project) -> None:
        raise NotImplementedError


def editor_for(annotation: Any, note: Input, commit: Commit) -> Editor:
    parts = list(_parts(annotation))
    if note.choices:
        return _Several(note, commit) if tuple in parts else _Choice(note, note.choices, commit)
    if Literal in parts:
        options = [(part, note.labels.get(part, str(part))) for part in parts if isinstance(part, str | int)]
        return _Choice(note, lambda _: options, commit)
    if bool in parts:
        return _Tick(note, commit)
    return _Lines(commit) if note.multiline else _Typed(note, parts, commit)


def typed_text(value: Any, note: Input) -> str:
    values, factor = (
        value if isinstance(value, tuple) else () if value is None else (value,),
        100 if note.percent else 1,
    )
    return "  ".join(f"{one * factor:.12g}" if isinstance(one, float) else str(one) for one in values)


def _parts(annotation: Any) -> Iterator[Any]:
    yield get_origin(annotation) or annotation
    for argument in get_args(annotation):
        yield from _parts(argument)


class _Tick(Editor):
    def __init__(self, note: Input, commit: Commit) -> None:
        self.widget = self._box = QCheckBox(note.label)
        self._box.clicked.connect(commit)

    def value(self) -> bool:
        return self._box.isChecked()

    def show(self, value: bool, project: Project) -> None:
        self._box.setChecked(value)


class _Lines(Editor):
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


class _Typed(Editor):
    def __init__(self, note: Input, parts: Sequence[Any], commit: Commit) -> None:
        self._note, self._parts, self._factor = note, parts, 100 if note.percent else 1
        self.widget = self._edit = _LineEdit(
            placeholderText=note.placeholder or ("YYYY-MM-DD" if date in parts else "")
        )
        self._edit.textEdited.connect(commit)

    def value(self) -> Any:
        text = self._edit.text()
        if str in self._parts:
            return text or (None if type(None) in self._parts else "")
        if tuple in self._parts:
            return tuple(self._one(word) for word in re.split(r"[\s;]+|,\s", text.strip(" ,")) if word)
        if text.strip():
            return self._one(text.strip())
        if type(None) in self._parts:
            return None
        raise InputError("A value is needed.")

    def _one(self, word: str) -> float | date:
        if date in self._parts:
            try:
                return date.fromisoformat(word)
            except ValueError:
                raise InputError("Write the date as year-month-day, such as 2025-04-03.") from None
        shape = shape_of(word.rstrip(".,") or word)
        if shape is None or shape.unit or shape.beyond:
            raise InputError(f"“{word}” is not a number.")
        # 1.234 is plainly a decimal, but nobody types the last zero of 20.000 unless it is a thousand.
        if (
            None not in (shape.point, shape.comma)
            and shape.point != shape.comma
            and ("," in word or word.endswith("0"))
        ):
            raise InputError("That could mean thousands or decimals. Write it like 1500, or like 1.5.")
        number = (shape.comma if shape.point is None else shape.point) or 0.0
        return float(f"{number / self._factor:.14g}")

    def show(self, value: Any, project: Project) -> None:
        try:
            # Rewriting the same value would move the cursor, and turn "6." into "6" as it is typed.
            if self.value() == value:
                return
        except InputError:
            pass
        self._edit.setText(typed_text(value, self._note))
        self._edit.setCursorPosition(0)


class _Combo(QComboBox):
    def wheelEvent(self, event: QWheelEvent) -> None:
        # Scrolling past a form must not change a setting.
        event.ignore()


class _Choice(Editor):
    def __init__(
        self, note: Input, options: Callable[[Project], Sequence[tuple[Any, str]]], commit: Commit
    ) -> None:
        self._options_of, self._placeholder = options, note.placeholder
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
        if all(value != option for option, _ in options):
            options.insert(0, (value, f"{value} (missing)" if value else self._placeholder))
        with QSignalBlocker(self._box):
            if options != self._options:
                self._options = options
                self._box.clear()
                self._box.addItems([text for _, text in options])
            self._box.setCurrentIndex([option for option, _ in options].index(value))


class _Several(Editor):
    def __init__(self, note: Input, commit: Commit) -> None:
        self._note, self._commit = note, commit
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
        assert self._note.choices is not None
        self._chosen = (
            value if value is not None else self._note.implied(project) if self._note.implied else ()
        )
        names = dict(self._note.choices(project))
        self._options = list(({one: f"{one} (missing)" for one in self._chosen} | names).items())
        text = ", ".join(dict(self._options)[one] for one in self._chosen) or self._note.placeholder or "None"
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
        kept = tuple(one for one in self._chosen if one != option)
        self._chosen = kept if option in self._chosen else (*kept, option)
        self._commit()
