"""This module shows an answer that has key figures."""

from dataclasses import replace
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QPalette, QPixmap
from PySide6.QtWidgets import QFrame, QHBoxLayout, QLabel, QPushButton, QSizePolicy, QVBoxLayout, QWidget

from cablelife.engine.report.blocks import Answer, Key
from cablelife.engine.report.doubts import with_doubts_checked
from cablelife.engine.report.links import EditLink
from cablelife.engine.report.text import unbroken
from cablelife.gui.widgets.marks import mark_image
from cablelife.gui.widgets.text import Banner, label, tooltip


class AnswerView(QWidget):
    """This view shows a card for each key figure, above the answer's text."""

    linked = Signal(object)

    def __init__(self, answer: Answer) -> None:
        super().__init__()
        layout, row = QVBoxLayout(self), QHBoxLayout()
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(8)
        for key in answer.shown_keys:
            row.addWidget(_card(key), 1)
        row.addStretch(max(0, 3 - len(answer.shown_keys)))
        layout.addLayout(row)
        if doubts := answer.doubts:
            layout.addWidget(banner := Banner("error"))
            banner.set_text(unbroken("\n".join(f"• {doubt.on_screen}" for doubt in doubts)))
            self.checked_button = QPushButton("I have checked this")
            self.checked_button.setToolTip(
                tooltip("Until then the report is stamped DRAFT. It will say what you checked.")
            )
            link = EditLink("Accept a doubt", partial(with_doubts_checked, doubts=doubts))
            self.checked_button.clicked.connect(lambda: self.linked.emit(link))
            layout.addWidget(self.checked_button, alignment=Qt.AlignmentFlag.AlignLeft)
        layout.addWidget(label(unbroken(replace(answer, notes=answer.cautions).on_screen), "lead"))


def _card(key: Key) -> QWidget:
    card = QFrame()
    card.setAutoFillBackground(True)
    card.setBackgroundRole(QPalette.ColorRole.AlternateBase)
    card.setAccessibleName(f"{key.label}: {key.value}")
    card.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
    layout, line = QVBoxLayout(card), QHBoxLayout()
    layout.setContentsMargins(10, 6, 8, 6)
    layout.setSpacing(0)
    line.setSpacing(6)
    if key.tone:
        line.addWidget(QLabel(pixmap=QPixmap(mark_image(key.tone, 20))))
    line.addWidget(label(unbroken(key.value), "figure"), 1)
    layout.addWidget(label(unbroken(key.label), "muted"))
    layout.addLayout(line)
    if key.note:
        layout.addWidget(label(unbroken(key.note), "muted"))
    layout.addStretch()
    return card
