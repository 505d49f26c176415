"""This module shows message boxes. Their text is always plain, since it may hold the user's own."""

from collections.abc import Mapping

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMessageBox, QWidget

Button = QMessageBox.StandardButton


def show_problem(parent: QWidget | None, text: str) -> None:
    """Show a problem in a message box, and wait for OK."""
    ask(parent, text, {Button.Ok: "OK"}, QMessageBox.Icon.Warning)


def confirm(parent: QWidget, question: str) -> bool:
    """Ask a question, and return whether the answer is Yes. Enter and Esc both cancel."""
    return ask(parent, question, {Button.Cancel: "Cancel", Button.Yes: "Yes"}) == Button.Yes


def ask(
    parent: QWidget | None,
    question: str,
    answers: Mapping[Button, str],
    icon: QMessageBox.Icon = QMessageBox.Icon.Question,
) -> Button:
    """Ask a question, and return the button that was pressed. Enter presses the first, and Esc cancels."""
    box = QMessageBox(icon, "CableLife", "", parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(question)
    for button, text in answers.items():
        box.addButton(button).setText(text)
    box.setDefaultButton(next(iter(answers)))
    answer = Button(box.exec() or Button.Cancel)
    box.deleteLater()
    return answer
