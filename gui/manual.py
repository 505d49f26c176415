"""This module shows the manual and the About box. Both work with no network."""

import platform

from PySide6.QtCore import Qt, QUrl, qVersion
from PySide6.QtGui import (
    QColor,
    QImage,
    QKeySequence,
    QShortcut,
    QTextCharFormat,
    QTextCursor,
    QTextDocument,
    QTextTable,
)
from PySide6.QtWidgets import (
    QDialog,
    QHBoxLayout,
    QLineEdit,
    QMessageBox,
    QPushButton,
    QTextBrowser,
    QVBoxLayout,
    QWidget,
)

from cablelife import resources
from cablelife.engine import __version__
from cablelife.gui.widgets.sizing import fit_screen
from cablelife.gui.widgets.text import is_dark


class Manual(QDialog):
    """This dialog shows the manual's pages, with links and a search."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("CableLife manual")
        fit_screen(self, 900, 660)
        self.browser = QTextBrowser()
        self.browser.document().setDocumentMargin(18)
        self.browser.sourceChanged.connect(self._restyle_page)
        self.search = QLineEdit(placeholderText="Find on this page")
        self.search.returnPressed.connect(self._find)
        QShortcut(QKeySequence.StandardKey.Find, self, self.search.setFocus)
        back, contents = QPushButton("Back", autoDefault=False), QPushButton("Contents", autoDefault=False)
        back.clicked.connect(self.browser.backward)
        contents.clicked.connect(lambda: self.show_page("index"))
        bar = QHBoxLayout()
        for widget in (back, contents, self.search):
            bar.addWidget(widget)
        layout = QVBoxLayout(self)
        layout.addLayout(bar)
        layout.addWidget(self.browser)

    def show_page(self, name: str) -> None:
        """Bring the manual to the front, at the page of this name."""
        self.browser.setSource(QUrl.fromLocalFile(str(resources.manual_page(name))))
        self.show()
        self.raise_()
        self.browser.setFocus()

    def _restyle_page(self) -> None:
        """Colour the links, wrap the code, fit the pictures and pad the tables. Qt's Markdown takes no style sheet."""
        document = self.browser.document()
        link = QTextCharFormat()
        link.setForeground(QColor("#56b4e9" if is_dark(self) else "#0060a0"))
        cursor, block = QTextCursor(document), document.begin()
        cursor.beginEditBlock()
        while block.isValid():
            if (form := block.blockFormat()).nonBreakableLines():
                form.setNonBreakableLines(False)
                QTextCursor(block).setBlockFormat(form)
            for span in [span for span in block.textFormats() if span.format.isAnchor()]:
                cursor.setPosition(block.position() + span.start)
                cursor.setPosition(cursor.position() + span.length, QTextCursor.MoveMode.KeepAnchor)
                cursor.mergeCharFormat(link)
            for span in [span for span in block.textFormats() if span.format.isImageFormat()]:
                picture = span.format.toImageFormat()
                if picture.name().startswith("scaled:"):
                    continue
                picture.setWidth(width_px := self.width() - 90)
                # Qt's own scaling drops pixels, which leaves the picture's text unreadable.
                source = QImage(str(resources.manual_page("index").with_name(picture.name())))
                scaled = source.scaledToWidth(
                    round(width_px * self.devicePixelRatioF()), Qt.TransformationMode.SmoothTransformation
                )
                picture.setName(f"scaled:{picture.name()}")
                document.addResource(QTextDocument.ResourceType.ImageResource, QUrl(picture.name()), scaled)
                cursor.setPosition(block.position() + span.start)
                cursor.setPosition(cursor.position() + span.length, QTextCursor.MoveMode.KeepAnchor)
                cursor.setCharFormat(picture)
            block = block.next()
        for table in document.rootFrame().childFrames():
            if isinstance(table, QTextTable):
                grid = table.format()
                grid.setCellPadding(5)
                grid.setBottomMargin(10)
                table.setFormat(grid)
        cursor.endEditBlock()

    def _find(self) -> None:
        if not self.browser.find(self.search.text()):
            self.browser.moveCursor(self.browser.textCursor().MoveOperation.Start)
            self.browser.find(self.search.text())


def show_about(parent: QWidget) -> None:
    """Show the program's version, and the licence under which Qt is used."""
    QMessageBox.about(
        parent,
        "About CableLife",
        f"CableLife {__version__}\n\nLifetime estimates for power cables, from test data to a report to sign.\n\n"
        f"Python {platform.python_version()} and Qt {qVersion()}. Qt is used under the GNU LGPL 3; "
        "Help > Licences and credits lists the libraries and the data.",
    )
