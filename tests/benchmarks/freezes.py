"""The longest time for which the window does not answer, during each thing that a user does."""

import random
import tempfile
import time
from functools import partial
from itertools import pairwise
from pathlib import Path

from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtWidgets import QApplication, QDialog

from cablelife.engine.tasks import catalogue
from cablelife.gui import warm_up
from cablelife.gui.launch import application
from cablelife.gui.storage import keep_user_files_in
from cablelife.gui.window import Window
from timing import shown


def pause(seconds):
    QTimer.singleShot(int(1000 * seconds), (loop := QEventLoop()).quit)
    loop.exec()


def watch(name, step):
    """`step` gives what to wait for, if anything."""
    ticks, timer = [time.perf_counter()], QTimer(interval=2)
    timer.timeout.connect(lambda: ticks.append(time.perf_counter()))
    timer.start()
    page = step()
    pause(0.3)
    while not getattr(page, "settled", True):
        pause(0.1)
    pause(0.3)
    timer.stop()
    print(f"| {name} | {shown(max(b - a for a, b in pairwise(ticks)))} |", flush=True)


def accept_import():
    if isinstance(dialog := QApplication.activeModalWidget(), QDialog) and not getattr(dialog, "busy", True):
        dialog.accept()


def main(folder):
    keep_user_files_in(folder)
    application()
    window, draw, rows = Window(), random.Random(1), folder / "simulated.csv"
    rows.write_text(
        "time_h,failed\n" + "".join(f"{draw.weibullvariate(500, 2):.4f},{row % 2}\n" for row in range(10**6))
    )
    window.resize(1366, 700)
    window.show()
    pause(0.2)

    def example(key):
        window.load_example(key)
        return window.panel(key).current_page

    def import_rows():
        window.show_panel("weibull")
        window.open_path(rows)
        return window.panel("weibull").current_page

    (clicker := QTimer(interval=200, timeout=accept_import)).start()
    print("| Step | Longest freeze |\n|---|---|")
    watch("Loading the libraries", lambda: (warm_up.start(), warm_up.finish(window)))
    for task in catalogue.TASKS:
        watch(f"{task.title}: the example, to its answer", partial(example, task.key))
    watch("The report's preview", lambda: window.show_panel("report"))
    watch("Importing and fitting a million rows", import_rows)
    clicker.stop()
    window.document.undo_stack.setClean()
    window.close()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
