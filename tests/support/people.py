"""A person at the message boxes, and what a crash does to a window."""

from PySide6.QtWidgets import QFileDialog, QMessageBox

Button = QMessageBox.StandardButton


class Person:
    """Presses the buttons that are queued in `presses`, by their text. An unexpected question is cancelled."""

    def __init__(self, monkeypatch):
        self.read, self.presses, self.file, self.offered = [], [], "", ""
        monkeypatch.setattr(QMessageBox, "exec", lambda box: self.answer(box))
        monkeypatch.setattr(QFileDialog, "getSaveFileName", self.choose)

    def answer(self, box):
        self.read.append(box.text())
        buttons = {button.text(): box.standardButton(button) for button in box.buttons()}
        return buttons[self.presses.pop(0)] if self.presses else Button.Cancel

    def choose(self, parent, title, offered, filters):
        self.offered = offered
        return str(self.file), ""

    def will_press(self, *texts):
        self.read, self.presses = [], list(texts)


def crash(window):
    """Leaves the recovery copy as a killed program does. The window must not be used again."""
    window.storage.autosave_now()
    window.storage._timer.stop()
    window.storage._autosave.release()
    window.storage.may_close = lambda: True
    window.close()
