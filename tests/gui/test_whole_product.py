"""The application as one product: every analysis in one project, the manual, and a user who does anything."""

import os
import random
import subprocess
import sys
from pathlib import Path

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QCheckBox, QComboBox, QLineEdit, QMessageBox

from cablelife.engine.project import editing
from cablelife.engine.project.context import Context
from cablelife.engine.project.file import open_project
from cablelife.engine.report.assembly import ReportSettings
from cablelife.engine.report.text import as_text
from cablelife.engine.tasks import catalogue
from cablelife.gui import storage
from cablelife.gui.launch import main
from cablelife.gui.panels.analysis import AnalysisPanel
from support import DATA
from support.gui import choose_file, pdf_pages, pdf_text

PANELS = ["start", "data", *(task.key for task in catalogue.TASKS), "report"]


def test_f1_opens_each_panels_page(qtbot, window):
    for key in PANELS:
        window.show_panel(key)
        with qtbot.waitActive(window):
            window.activateWindow()
        qtbot.keyClick(window, Qt.Key.Key_F1)
        assert window.manual.isVisible(), key
        assert len(window.manual.browser.toPlainText()) > 300, key
        window.manual.browser.clear()
        window.manual.close()


@pytest.mark.usefixtures("quick_bounds")
def test_one_project_holds_every_analysis_and_reopens_with_the_same_results(window, monkeypatch, tmp_path):
    for task in catalogue.TASKS:
        window.document.apply("Load example", task.analysis.examples[0].load(window.document.project))
    firsts = [task.analysis.sections[0] for task in catalogue.TASKS]
    chosen = {
        section.key: section.key in ("life.curve", "tandelta.record") for section in catalogue.sections()
    }
    window.document.apply("Choose", window.document.project.with_settings(ReportSettings(sections=chosen)))
    choose_file(monkeypatch, path := tmp_path / "all.cablelife")
    assert window.storage.save()
    reopened, original = Context(open_project(path)), Context(window.document.project)
    for section in firsts:
        assert as_text(reopened.shared(section.build)) == as_text(original.shared(section.build)), section.key
    assert main([str(path), "--pdf", str(tmp_path / "all.pdf")]) == 0
    text = pdf_text(tmp_path / "all.pdf")
    assert "The life left to “used”" in text
    assert "Tan δ record" in text
    assert "Weibull analysis" not in text


def test_a_recovery_copy_that_cannot_be_written_is_said_so(qtbot, monkeypatch, request):
    Path(os.environ["CABLELIFE_STATE_DIR"]).write_text("a file where the folder should be")
    monkeypatch.setattr(storage, "_AUTOSAVE_MS", 200)
    window = request.getfixturevalue("window")
    window.set_service_voltage(6)
    qtbot.waitUntil(
        lambda: "recovery copy could not be written" in window.statusBar().currentMessage(), timeout=60_000
    )


@pytest.mark.usefixtures("quick_bounds")
def test_the_first_file_format_holds_every_table_and_setting_that_it_was_released_with():
    project = open_project(DATA / "format_1.cablelife")
    specs, kinds = catalogue.table_specs(), catalogue.settings_kinds()
    assert len(project.tables) == 19
    for task in (task for task in catalogue.TASKS if task.key not in ("ageing", "fleet", "plan")):
        assert task.analysis.sections[0].build(Context(project))[0].text
    for key, table in project.tables.items():
        known = {column.name for column in table.columns if specs[key].column(column.name)}
        assert known >= {column.name for column in specs[key].columns if column.required}
    for key, stored in project.stored_settings.items():
        assert project.settings(kinds[key]).model_dump(mode="json").items() >= stored.items()


def test_the_self_test_passes_and_leaves_a_report(tmp_path):
    start = "import sys; from cablelife.gui.launch import main; sys.exit(main())"
    private = {name: value for name, value in os.environ.items() if "DISPLAY" not in name} | {
        "TMPDIR": str(tmp_path)
    }
    done = subprocess.run(
        [sys.executable, "-P", "-c", start, "--self-test"], capture_output=True, encoding="utf-8", env=private
    )
    assert done.returncode == 0, done.stdout + done.stderr
    (report,) = tmp_path.glob("cablelife-self-test-*/report.pdf")
    assert str(report.parent) in done.stdout
    assert any("Signature" in page for page in pdf_pages(report, 4))


def test_the_first_window_waits_for_no_heavy_library():
    code = (
        "import sys; from cablelife.gui.launch import application; app = application();"
        "from cablelife.gui.window import Window; Window().show();"
        "print([name for name in ('scipy', 'pandas', 'pandapower', 'pyqtgraph', 'pydantic') if name in sys.modules])"
    )
    assert (
        subprocess.run([sys.executable, "-P", "-c", code], capture_output=True, text=True).stdout.strip()
        == "[]"
    )


class RandomUser:
    NUMBERS = ("0", "-1", "1", "2", "6", "0.5", "50", "99.9", "1e-9", "1e9", "1e400", "nan")
    TEXTS = ("", *NUMBERS, "x", "3 7", "2030-01-01", "<b>", "48+")

    def __init__(self, qtbot, window, seed):
        self.qtbot, self.window, self.random = qtbot, window, random.Random(seed)

    def act(self):
        weights = {
            self.go: 4, self.load: 2, self.type: 8, self.choose: 4, self.edit_cell: 4, self.edit_rows: 2, self.undo: 3,
            self.redo: 1, self.press_run_or_cancel: 3, self.wait: 6, self.save_and_reopen: 0.3, self.try_to_close: 0.3,
        }  # fmt: skip
        self.random.choices(list(weights), list(weights.values()))[0]()
        QApplication.processEvents()

    def visible(self, kind):
        panel = self.window.panel(self.window.current_key)
        widgets = [widget for widget in panel.findChildren(kind) if widget.isVisible() and widget.isEnabled()]
        return self.random.sample(widgets, min(1, len(widgets)))

    def page(self):
        panel = self.window.panel(self.window.current_key)
        return panel.current_page if isinstance(panel, AnalysisPanel) else None

    def go(self):
        panel = self.window.show_panel(self.random.choice(PANELS))
        if isinstance(panel, AnalysisPanel):
            panel.setCurrentIndex(self.random.randrange(panel.count()))
            panel.current_page.form._fold.button.setChecked(self.random.random() < 0.5)

    def load(self):
        if task := next((task for task in catalogue.TASKS if task.key == self.window.current_key), None):
            self.apply(self.random.choice(task.analysis.examples).load(self.window.document.project))

    def apply(self, project):
        self.window.document.apply("Edit", project)

    def type(self):
        for edit in self.visible(QLineEdit):
            edit.selectAll()
            self.qtbot.keyClick(edit, Qt.Key.Key_Backspace)
            self.qtbot.keyClicks(edit, self.random.choice(self.TEXTS))

    def choose(self):
        for box in self.visible(QComboBox):
            box.setCurrentIndex(self.random.randrange(max(1, box.count())))
        for tick in self.visible(QCheckBox):
            tick.click()

    def table(self):
        page, tables = self.page(), self.window.document.project.tables
        keys = [spec.key for spec in page.section.tables if tables.get(spec.key)] if page else []
        return tables[self.random.choice(keys)] if keys else None

    def edit_cell(self):
        if table := self.table():
            row, column = self.random.randrange(len(table)), self.random.randrange(len(table.columns))
            spec, text = catalogue.table_specs()[table.key], self.random.choice(self.TEXTS)
            self.apply(
                self.window.document.project.with_tables(
                    editing.set_cells(table, spec, row, column, [[text]])
                )
            )

    def edit_rows(self):
        if table := self.table():
            kept = sorted(
                self.random.sample(range(len(table)), min(len(table), self.random.choice([0, 1, 2, 5, 20])))
            )
            self.apply(self.window.document.project.with_tables(table.take(kept)))

    def undo(self):
        for _ in range(self.random.randint(1, 4)):
            self.window.document.undo_stack.undo()

    def redo(self):
        self.window.document.undo_stack.redo()

    def press_run_or_cancel(self):
        if page := self.page():
            (page.busy.cancel_button if page.runner.busy else page.run_button).click()

    def wait(self):
        page = self.page()
        for _ in range(75):
            self.qtbot.wait(20)
            if page is None or page.settled:
                break
        if page and page.settled and page.result.blocks:
            document = self.window.document
            # The report may have worked out the same result again, so the texts are compared.
            right = Context(document.project, results=document.results).shared(page.section.build)
            assert page.result.blocks is right or as_text(page.result.blocks) == as_text(right), "stale"

    def save_and_reopen(self):
        # An entry that was refused brings a question, which this user cancels.
        settled = not self.window.document.refusals
        assert self.window.storage.save() == settled
        assert not settled or self.window.storage.open(self.window.storage.path)

    def try_to_close(self):
        if self.window.storage.modified:
            assert not self.window.close()


@pytest.mark.parametrize("seed", range(int(os.environ.get("CABLELIFE_RANDOM_USERS", "2"))))
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_a_random_user_breaks_nothing(qtbot, window, monkeypatch, tmp_path, caplog, seed):
    """pytest-qt fails the test on an exception in any slot, and a failed calculation is logged."""
    choose_file(monkeypatch, tmp_path / "random.cablelife")
    monkeypatch.setattr(QMessageBox, "exec", lambda box: QMessageBox.StandardButton.Cancel)
    user = RandomUser(qtbot, window, seed)
    for task in catalogue.TASKS:
        user.apply(task.analysis.examples[0].load(window.document.project))
    window.document.undo_stack.clear()
    for _ in range(250):
        user.act()
    assert not [
        record for record in caplog.records if record.name.startswith("cablelife") and record.exc_info
    ]
