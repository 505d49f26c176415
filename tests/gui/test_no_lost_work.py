"""Sequences that could lose work, or save what the user did not mean."""

import errno
import os
import random
import time
from itertools import count
from pathlib import Path
from xml.etree import ElementTree

import pytest
from PySide6.QtCore import QLocale
from PySide6.QtWidgets import QLineEdit

from cablelife.engine import files
from cablelife.engine.assets import columns as assets
from cablelife.engine.errors import InputError
from cablelife.engine.life.settings import ServiceSettings
from cablelife.engine.project.file import open_project, save_project
from cablelife.engine.project.model import Project
from cablelife.engine.report.assembly import ReportSettings
from cablelife.engine.report.export import export_input
from cablelife.engine.tables.reading import read_table, read_text
from cablelife.engine.tandelta.field.columns import MEASUREMENTS
from cablelife.engine.tandelta.field.entry import table_of
from cablelife.engine.weibull.columns import SAMPLE
from cablelife.gui.plots.view import FigureView
from cablelife.gui.system import user_folder
from cablelife.gui.widgets.files import save_as
from cablelife.gui.window import Window
from support.gui import click, confirm_next_dialog, open_section, type_into
from support.people import Person, crash
from support.tandelta import steps


@pytest.fixture
def person(monkeypatch):
    return Person(monkeypatch)


@pytest.fixture
def path(tmp_path):
    save_project(Project(), tmp_path / "job.cablelife")
    return tmp_path / "job.cablelife"


@pytest.fixture
def start(qtbot, person, quick_bounds):
    """Starts the program, as a double click on a file does."""
    windows = []

    def start(path=None):
        windows.append(window := Window())
        window.show()
        window.begin(path)
        return window

    yield start
    for window in windows:
        crash(window)
        window.deleteLater()


def notes(project):
    return (open_project(project) if isinstance(project, Path) else project).settings(ReportSettings).notes


def work(window, text):
    project = window.document.project
    window.document.apply("Edit", project.with_settings(ReportSettings(notes=notes(project) + text)))
    return window


def copies():
    return list((user_folder() / "autosave").glob("*.cablelife"))


@pytest.mark.parametrize("saving", ["save", "save_as"])
def test_the_second_of_two_windows_can_keep_both(start, person, path, saving):
    first, second = work(start(path), "first"), work(start(path), "second")
    person.file = path
    assert first.storage.save() and not person.read
    assert not getattr(second.storage, saving)()
    assert "“job.cablelife” has changed since" in person.read[0]
    person.will_press("Keep both")
    assert getattr(second.storage, saving)()
    assert (notes(path), notes(path.with_stem("job (2)"))) == ("first", "second")
    assert second.windowTitle().startswith("job (2).cablelife –")
    person.will_press()
    assert work(first, "!").storage.save() and work(second, "!").storage.save() and not person.read


def test_replacing_is_a_choice_and_a_touched_file_is_no_change(start, person, path):
    first, second = work(start(path), "first"), work(start(path), "second")
    os.utime(path, (0, 0))
    assert first.storage.save() and not person.read
    person.will_press("Replace")
    assert second.storage.save() and notes(path) == "second"


def test_an_old_recovery_copy_does_not_replace_newer_work(start, person, path):
    crash(work(start(path), "old"))
    person.will_press("Ask next time")
    between = work(start(path), "new")
    assert between.storage.save() and between.close()
    person.will_press("Recover", "Keep both")
    assert start().storage.save()
    assert "may hold newer work" in person.read[0]
    assert (notes(path), notes(path.with_stem("job (2)"))) == ("new", "old")


def test_recovering_the_project_that_was_double_clicked_keeps_the_recovered_work(start, person, path):
    crash(work(start(path), "unsaved"))
    person.will_press("Recover")
    window = start(path)
    assert (len(person.read), notes(window.document.project)) == (1, "unsaved")
    assert window.storage.save()
    assert (len(person.read), notes(path), copies()) == (1, "unsaved", [])


def test_recovered_work_outlives_the_opening_of_another_project(start, person, path):
    crash(work(start(), "unsaved"))
    person.will_press("Recover", "Not now")
    assert start(path).storage.path == path
    person.will_press("Recover")
    assert notes(start().document.project) == "unsaved"


@pytest.mark.parametrize("content", [b"", b"\0" * 40, f"{os.getppid()}\nother\nelsewhere\n".encode()])
def test_a_dead_lock_hides_no_recovery_copy(start, person, content):
    crash(work(start(), "unsaved"))
    copies()[0].with_suffix(".lock").write_bytes(content)
    person.will_press("Recover")
    assert notes(start().document.project) == "unsaved"
    person.will_press()
    start()
    assert not person.read, "a running window's copy is not on offer"


def test_a_refused_entry_holds_back_saving_closing_and_printing(qtbot, start, person, tmp_path):
    window, person.file = start(), tmp_path / "job.cablelife"
    window.load_example("life")
    assert window.storage.save()
    page = open_section(qtbot, window, "life.curve")
    type_into(qtbot, page, "life.service.voltage_kv", "20,000")
    window.document.undo_stack.setClean()
    other, person.file = open_section(qtbot, window, "life.equivalents"), tmp_path / "tab.pdf"
    click(qtbot, other.outputs.pdf_button)
    click(qtbot, other.outputs.print_button)
    assert not (window.storage.save() or window.close() or window.storage.new() or person.file.exists())
    assert len(person.read) == 5
    assert all("“20,000” is refused" in text and "still has 6 kV" in text for text in person.read)

    person.will_press("Go on without it")
    assert window.storage.save()
    assert open_project(window.storage.path).settings(ServiceSettings).voltage_kv == 6
    assert (
        open_section(qtbot, window, "life.curve").findChild(QLineEdit, "life.service.voltage_kv").text()
        == "6"
    )


def test_the_question_before_an_example_says_what_really_changes(start, person):
    window, cables = start(), table_of(assets.CABLES, [{"cable": "A", "insulation": "XLPE"}])
    mine = Project().with_tables(cables, table_of(MEASUREMENTS, steps()))
    window.document.apply("Edit", mine)
    window.load_example("tandelta")
    assert "adds 8 rows to “Cable register”" in person.read[0]
    assert "replaces “Measurements”" in person.read[0]
    assert window.document.project is mine


def test_an_example_asks_about_the_users_entries_and_not_about_its_own(start, person):
    window = start()
    for key in ("life", "tandelta", "inspection") * 2:
        window.load_example(key)
    assert not person.read
    window.set_service_voltage(12)
    window.load_example("life")
    assert "changes your entries for “Service voltage”" in person.read[0]


def test_what_killed_saves_left_is_cleared(path):
    old, young = (path.with_name(f".cablelife-{digit * 12}.tmp") for digit in "0a")
    for draft, age_s in ((old, 600), (young, 0)):
        draft.touch()
        os.utime(draft, (time.time() - age_s,) * 2)
    save_project(Project(), path)
    assert sorted(path.parent.iterdir()) == [young, path]


@pytest.mark.parametrize("refusals", [3, 99])
def test_a_replace_that_is_refused_for_a_moment_is_tried_again(monkeypatch, tmp_path, refusals):
    target, tries, replace = tmp_path / "a.txt", count(), Path.replace
    target.write_bytes(b"old")

    def scanned(draft, to):
        if next(tries) < refusals:
            raise PermissionError(errno.EACCES, "in use")
        return replace(draft, to)

    monkeypatch.setattr(Path, "replace", scanned)
    monkeypatch.setattr(time, "sleep", lambda _: None)
    if refusals < 99:
        files.write_atomically(target, b"new")
    else:
        with pytest.raises(InputError, match="another program has the file open"):
            files.write_atomically(target, b"new")
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"new" if refusals < 99 else b"old"]


def test_save_as_starts_in_the_projects_folder(start, person, path):
    start(path).storage.save_as()
    assert Path(person.offered) == path


def test_a_plot_gets_the_kind_of_file_that_its_name_says(qtbot, start, person, tmp_path):
    (window := start()).load_example("weibull")
    view = open_section(qtbot, window, "weibull.fit").findChild(FigureView)
    for name in ("plot.svg", "plot.jpg", "plot 1.2"):
        person.file = tmp_path / name
        confirm_next_dialog(qtbot, view)
        click(qtbot, view.save_button)
    assert sorted(file.name for file in tmp_path.iterdir()) == ["plot 1.2.png", "plot.svg"]
    assert "63.2 %" in "".join(ElementTree.parse(tmp_path / "plot.svg").getroot().itertext())
    assert "must end in .png or .pdf or .svg" in person.read[0]


@pytest.mark.parametrize(("place", "line"), [("de_DE", "a, 1.5;1,2340"), ("en_GB", '"a, 1.5",1.234')])
def test_a_csv_file_follows_the_computer_and_reads_back(start, person, tmp_path, place, line):
    table, person.file = read_text('group,value\n"a, 1.5",1.234\nb,12.345', SAMPLE), tmp_path / "out.csv"
    QLocale.setDefault(QLocale(place))
    try:
        save_as(start(), "Table", {".csv": "CSV"}, lambda path: export_input(table, SAMPLE, path), slow=True)
    finally:
        QLocale.setDefault(QLocale.system())
    assert person.file.read_text(encoding="utf-8-sig").splitlines()[1] == line
    assert read_table(person.file, SAMPLE).find("value").cells == (1.234, 12.345)
    export_input(table, SAMPLE, person.file)
    assert "b,12.345" in person.file.read_text(encoding="utf-8-sig"), "a command's output stays as it is"


class Office:
    """Two windows on one project, whose users press any button. Each edit leaves a mark that is never repeated."""

    def __init__(self, qtbot, start, person, path, seed):
        self.qtbot, self.start, self.path, self.random = qtbot, start, path, random.Random(seed)
        self.marks, self.saved, self.crashed, self.pressed = count(), set(), set(), []
        person.answer, person.file = self.answer, path
        self.windows = [start(path), start(path)]

    def answer(self, box):
        self.pressed.append((button := self.random.choice(box.buttons())).text())
        return box.standardButton(button)

    def act(self):
        self.pressed, place = [], self.random.randrange(2)
        actions = (self.edit, self.save, self.refuse, self.reopen, self.crash, self.quit)
        self.random.choices(actions, (6, 5, 1, 1, 1, 1))[0](self.windows[place], place)
        in_files = {mark for file in self.path.parent.glob("*.cablelife") for mark in notes(file).split()}
        assert self.saved <= in_files or "Replace" in self.pressed
        anywhere = in_files | {mark for copy in copies() for mark in notes(copy).split()}
        assert self.crashed <= anywhere or "Discard" in self.pressed
        self.saved, self.crashed = in_files, (self.crashed & anywhere) - in_files

    def edit(self, window, place):
        work(window, f" {next(self.marks)}")

    def save(self, window, place):
        refused = bool(window.document.refusals)
        saving = self.random.choice((window.storage.save, window.storage.save_as))
        if saving == window.storage.save_as and window.storage.path != self.path:
            # The system's file dialog asks about a file that is not the window's own.
            self.pressed.append("Replace")
        if saving():
            assert notes(window.storage.path) == notes(window.document.project)
            assert not window.document.refusals and refused == ("Go on without it" in self.pressed)

    def refuse(self, window, place):
        page = window.show_panel("life").show_section("life.plan")
        self.qtbot.keyClicks(page.findChild(QLineEdit, "life.plan.start_kv"), "x")
        assert window.document.refusals

    def reopen(self, window, place):
        window.open_path(self.path)

    def crash(self, window, place):
        self.crashed |= (
            set(notes(window.document.project).split()) - self.saved if window.storage.modified else set()
        )
        crash(window)
        self.windows[place] = self.start(self.path)

    def quit(self, window, place):
        unsaved = window.storage.modified or window.document.refusals
        if window.close():
            assert self.pressed or not unsaved
            self.windows[place] = self.start(self.path)


@pytest.mark.parametrize("seed", range(int(os.environ.get("CABLELIFE_RANDOM_USERS", "2"))))
def test_two_random_users_lose_nothing_saved_without_a_question(qtbot, start, person, path, seed):
    office = Office(qtbot, start, person, path, seed)
    for _ in range(100):
        office.act()
    assert office.saved
