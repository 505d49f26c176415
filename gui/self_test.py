"""`cablelife --self-test` runs every panel on its example, saves and reopens the project, and prints a report."""

import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

from PySide6.QtCore import QEventLoop, QTimer

from cablelife import resources
from cablelife.engine.project.file import open_project, save_project
from cablelife.engine.project.model import Project
from cablelife.engine.report.assembly import ReportSettings
from cablelife.engine.tasks import catalogue
from cablelife.gui.panels.analysis import SectionPage
from cablelife.gui.panels.report import ReportPanel
from cablelife.gui.storage import keep_user_files_in
from cablelife.gui.window import Window


def self_test(say: Callable[[str], None]) -> int:
    """Run the self-test in a scratch folder, pass each step's outcome to `say`, and return the exit status."""
    scratch = Path(tempfile.mkdtemp(prefix="cablelife-self-test-"))
    keep_user_files_in(scratch)
    failures: list[str] = []
    # Qt hands an exception in a slot to this hook, and carries on.
    hook, sys.excepthook = sys.excepthook, lambda kind, error, _: failures.append(f"{kind.__name__}: {error}")
    try:
        for step, fault in _steps(scratch):
            say(f"{step}: {'FAILED' if fault else 'ok'}")
            failures += [f"{step}: {fault}"] if fault else []
    except Exception as error:
        failures.append(f"{type(error).__name__}: {error}")
    finally:
        sys.excepthook = hook
    outcome = "\n".join(["The self-test failed.", *failures]) if failures else "The self-test passed."
    # A windowed build on Windows has no console to say it on.
    (scratch / "result.txt").write_text(outcome + "\n", encoding="utf-8")
    say(f"{outcome}\nIts files are in {scratch}")
    return 1 if failures else 0


def _settle(page: SectionPage | ReportPanel) -> None:
    while True:
        loop = QEventLoop()
        QTimer.singleShot(30, loop.quit)
        loop.exec()
        if page.settled:
            return


def _with_examples(project: Project, task: catalogue.Task) -> Project:
    """Return the project with each of a task's examples loaded. The main one is loaded last, and so stays."""
    loaded = project
    for example in reversed(task.analysis.examples):
        loaded = example.load(loaded)
    # Several tasks bring the same tables. Keeping the earlier ones keeps the results that were made from them.
    unchanged = (
        table
        for key, table in project.tables.items()
        if key in loaded.tables and loaded.tables[key].columns is table.columns
    )
    return loaded.with_tables(*unchanged)


def _steps(scratch: Path) -> Iterator[tuple[str, str]]:
    """Yield each step's name with its fault, which is empty if the step passed."""
    window = Window()
    window.show()
    document = window.document
    for task in catalogue.TASKS:
        document.apply("Load example", _with_examples(document.project, task))
        for section in (section for section in task.analysis.sections if section.ready(document.project)):
            page = window.show_panel(task.key).show_section(section.key)
            page.run()
            _settle(page)
            yield f"{task.title}, {section.title}", "" if page.result.blocks else page.message.text()
        yield (
            f"{task.title}, manual",
            "" if resources.manual_page(task.key).is_file() else "the page is missing",
        )
    window.show_panel("data")
    everything = ReportSettings(sections={section.key: True for section in catalogue.sections()})
    document.apply("Choose report sections", document.project.with_settings(everything))
    save_project(document.project, scratch / "examples.cablelife")
    reopened = open_project(scratch / "examples.cablelife")
    same = reopened.stored_settings == document.project.stored_settings and list(reopened.tables) == list(
        document.project.tables
    )
    yield "Save and reopen", "" if same else "the project came back changed"
    report = window.show_panel("report")
    _settle(report)
    if report.preview.pages:
        report.preview.pages.save_pdf(scratch / "report.pdf")
    yield "Report", report.message.text()
    document.undo_stack.setClean()
    window.close()
