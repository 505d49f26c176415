"""Takes the manual's pictures from the real window: `QT_QPA_PLATFORM=offscreen python take_pictures.py`."""

import tempfile
from pathlib import Path

from PySide6.QtCore import QEventLoop, Qt, QTimer
from PySide6.QtGui import QImage

from cablelife import resources
from cablelife.engine.importing.attempt import Request
from cablelife.engine.lab.breakdowns import BREAKDOWNS
from cablelife.engine.tables.reading import DataFile
from cablelife.engine.tasks.analysis import PAPER_CABLE
from cablelife.gui.importing.dialog import ImportDialog
from cablelife.gui.launch import application
from cablelife.gui.storage import keep_user_files_in
from cablelife.gui.window import Window

DOCS = Path(__file__).parent.parent.parent / "docs"


def take(name, widget, page=None):
    for _ in range(600):
        QTimer.singleShot(500, (loop := QEventLoop()).quit)
        loop.exec()
        if page is None or page.settled:
            break
    image = (
        widget.grab()
        .toImage()
        .convertToFormat(QImage.Format.Format_RGB888, Qt.ImageConversionFlag.AvoidDither)
    )
    image.save(str(DOCS / f"{name}.png"))


with tempfile.TemporaryDirectory() as folder:
    keep_user_files_in(Path(folder))
    application()
    window = Window()
    window.resize(1280, 760)
    window.show()
    take("picture_start", window)
    dialog = ImportDialog(
        window,
        PAPER_CABLE[0],
        lambda: DataFile.open(resources.path("examples", PAPER_CABLE[0])),
        Request([BREAKDOWNS]),
    )
    dialog.resize(1280, 480)
    dialog.show()
    take("picture_import", dialog)
    dialog.reject()
    window.load_example("life")
    take("screenshot", window, window.panel("life").current_page)
    take("picture_report", window, window.show_panel("report"))
    window.load_example("plan")
    for task in ("cables", "fleet", "plan"):
        take(f"picture_{task}", window, window.show_panel(task).current_page)
    window.document.undo_stack.setClean()
    window.close()
