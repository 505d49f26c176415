"""A laboratory types its own details into these fields."""

from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFileDialog, QGridLayout, QLabel, QLineEdit, QPushButton, QWidget

from cablelife.engine.errors import InputError
from cablelife.gui.letterhead import Letterhead, read_logo
from cablelife.gui.widgets.asking import show_problem
from cablelife.gui.widgets.text import label


class LetterheadBox(QWidget):
    """This box edits the letterhead that is kept on this computer, and saves each change at once."""

    changed = Signal()

    def __init__(self) -> None:
        super().__init__(toolTip="Kept on this computer, and printed on the reports of all projects.")
        saved = Letterhead.saved()
        self.name = QLineEdit(saved.name)
        self.address = QLineEdit(saved.address)
        for edit, name, title in (
            (self.name, "lab.name", "Laboratory"),
            (self.address, "lab.address", "Address"),
        ):
            edit.setObjectName(name)
            edit.setAccessibleName(title)
        self.choose_button, self.remove_button = QPushButton("Choose logo…"), QPushButton("Remove logo")
        self.remove_button.setEnabled(bool(saved.logo))
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 6, 0, 0)
        grid.setVerticalSpacing(3)
        heading = label("Your laboratory, for all projects", "heading")
        for row, widget in enumerate(
            (heading, QLabel("Laboratory"), self.name, QLabel("Address"), self.address)
        ):
            grid.addWidget(widget, row, 0, 1, 2)
        grid.addWidget(self.choose_button, 5, 0)
        grid.addWidget(self.remove_button, 5, 1)
        self.name.textEdited.connect(lambda text: self._keep(replace(Letterhead.saved(), name=text)))
        self.address.textEdited.connect(lambda text: self._keep(replace(Letterhead.saved(), address=text)))
        self.choose_button.clicked.connect(self._choose_logo)
        self.remove_button.clicked.connect(lambda: self._keep(replace(Letterhead.saved(), logo=b"")))

    def _choose_logo(self) -> None:
        chosen, _ = QFileDialog.getOpenFileName(
            self, "Choose logo", "", "Images (*.png *.jpg *.jpeg *.svg *.bmp)"
        )
        try:
            if chosen:
                self._keep(replace(Letterhead.saved(), logo=read_logo(Path(chosen))))
        except InputError as error:
            show_problem(self, str(error))

    def _keep(self, letterhead: Letterhead) -> None:
        letterhead.save()
        self.remove_button.setEnabled(bool(letterhead.logo))
        self.changed.emit()
