"""The printed report, read as a client would read it."""

import re

import pytest
from pypdf import PdfReader
from PySide6.QtGui import QImage

from cablelife.engine.project.model import Project
from cablelife.engine.report.assembly import ReportSettings, report_on
from cablelife.engine.report.blocks import Answer, ResultTable
from cablelife.engine.tables import editing
from cablelife.engine.tasks import catalogue
from cablelife.gui.launch import main
from cablelife.gui.letterhead import Letterhead
from cablelife.gui.printing.pages import Pages
from cablelife.gui.printing.pieces import pieces_of
from support.gui import choose_file, click, open_section, settle, type_into
from support.life import PAPER_CABLE

TASKS = {task.key: task.analysis for task in catalogue.TASKS}


def texts(path):
    return [" ".join(page.extract_text().split()) for page in PdfReader(path).pages]


def printed(project, sections, tmp_path):
    Pages(report_on(project, sections)).save_pdf(tmp_path / "report.pdf")
    return texts(tmp_path / "report.pdf")


def example(task):
    project = Project()
    for one in reversed(TASKS[task].examples):
        project = one.load(project)
    return project


def test_page_one_leads_with_the_lower_bound_and_the_rest_follows_in_order(qapp, tmp_path):
    fields = [
        "--report-number",
        "R-17",
        "--client",
        "City Grid",
        "--test-object",
        "Drum 4",
        "--approver",
        "Head",
    ]
    assert main([str(PAPER_CABLE), "--at", "6", "--pdf", str(tmp_path / "a.pdf"), *fields]) == 0
    first, *others = texts(tmp_path / "a.pdf")
    assert first.index("Plan on 2.8 years for “used”") < first.index(
        "122 years for “used” and over 1,000 years"
    )
    for words in (*fields[1::2], "36 specimens", "Prepared by", "Approved by"):
        assert words in first
    rest = " ".join(others)
    order = [
        rest.index(words) for words in ("Results", "U₀ [kV]", "44.0560", "Method", "Appendix", "SHA-256")
    ]
    assert order == sorted(order)
    assert rest.count("SHA-256") == 1
    assert all(page.count("R-17") == 1 for page in others)


@pytest.mark.parametrize("task", [task for task in TASKS if task != "cables"])
def test_every_task_has_a_first_page_that_stands_alone(qapp, tmp_path, task):
    project = example(task)
    sections = [
        one for one in TASKS[task].sections if one.ready(project) and ReportSettings().wants(one, project)
    ]
    report = report_on(project, sections)
    Pages(report).save_pdf(tmp_path / "a.pdf")
    first, *others = texts(tmp_path / "a.pdf")
    assert "Plan " in first
    assert "Approved by" in first
    assert report.cover.figure.title in first
    assert len(report.cover.cautions) <= 3
    assert not re.search(r"10[⁻⁰¹²³⁴-⁹]|SHA|\d,\d{3}(?<!1,000) years", first)
    rest = " ".join(others)
    assert not any(caution in rest for caution in report.cover.cautions)
    assert not re.search(r"On screen|click|command line|Choose |Give ", first + rest)


@pytest.mark.parametrize("key", ["weibull.compare", "weibull.goodness", "life.checks"])
def test_a_single_tab_gives_its_sample_sizes_and_every_exclusion(qapp, tmp_path, key):
    task = key.split(".")[0]
    project, (section,) = example(task), [one for one in TASKS[task].sections if one.key == key]
    table = project.tables[section.tables[0].key]
    for index in range(0, 72, 3):
        table = editing.leave_out(table, [index], f"Flashover no. {index}.")
    first, *others = printed(project.with_tables(table), [section], tmp_path)
    assert re.search("(48|24) specimens", first)
    assert "Left out: 24 rows" in first
    results = " ".join(others).split("Appendix")[0]
    assert all(f"Flashover no. {index}." in results for index in range(0, 72, 3))


def test_a_laboratory_types_its_details_once(qtbot, window, monkeypatch, tmp_path):
    logo = QImage(3000, 600, QImage.Format.Format_RGB32)
    logo.fill(0x336699)
    logo.save(str(tmp_path / "logo.png"))
    panel = window.show_panel("report")
    type_into(qtbot, panel, "lab.name", "North Lab")
    type_into(qtbot, panel, "lab.address", "1 Test Road")
    choose_file(monkeypatch, tmp_path / "logo.png")
    click(qtbot, panel.letterhead.choose_button)
    (tmp_path / "logo.png").unlink()

    project = example("weibull")
    assert "North Lab 1 Test Road" in printed(project, TASKS["weibull"].sections[:1], tmp_path)[0]
    assert len(PdfReader(tmp_path / "report.pdf").pages[0].images) == 1
    assert Letterhead.saved().for_lab("South Lab") == Letterhead("South Lab")


def test_a_logo_that_is_no_image_is_named(qapp, tmp_path, capsys):
    assert (
        main([str(PAPER_CABLE), "--at", "6", "--pdf", str(tmp_path / "a.pdf"), "--logo", str(PAPER_CABLE)])
        == 2
    )
    assert f"{PAPER_CABLE.name} cannot be read as an image" in capsys.readouterr().err


def test_quick_bounds_show_first_and_cannot_be_printed(qtbot, window):
    page = open_section(qtbot, window, "life.curve")
    click(qtbot, page.empty.example_button)

    def shown():
        return next((block.text for block in page.result.blocks if isinstance(block, Answer)), "")

    qtbot.waitUntil(lambda: bool(shown()), timeout=30_000)
    assert "3.0 years to 52,000 years" in shown()
    assert "quick result" in page.message.text()
    assert not page.outputs.isEnabled()
    settle(qtbot, page)
    assert "2.8 years to 80,000 years" in shown()
    assert page.outputs.isEnabled()


def test_a_crowded_table_breaks_no_number_and_no_word(qapp, tmp_path):
    ranking = next(one for one in catalogue.sections() if one.key == "tandelta.fleet")
    words = " ".join(printed(example("fleet"), [ranking], tmp_path)).split()
    assert {"Mean", "Deviation", *map(str, range(100, 200))} <= set(words)


def test_a_heading_stays_with_the_table_below_it(qapp):
    pieces = pieces_of(ResultTable("Title", ["a"], [[1]]), 600)
    assert all(piece.keep_with_next for piece in pieces[:4])
