"""Each task's example, from the start page to its report."""

import re

import pytest
from PySide6.QtCore import QBuffer
from PySide6.QtWidgets import QLabel, QPushButton

from cablelife.engine.report.assembly import build_report
from cablelife.engine.tasks import catalogue
from cablelife.gui.plots.paper import pdf_writer
from cablelife.gui.printing.pages import Pages
from cablelife.gui.widgets.answer import AnswerView
from support.gui import body_text, click, pdf_text, settle


def check_key_figures(page, task):
    answer = page.result.blocks[0]
    assert answer.text and 2 <= len(answer.keys) <= 4
    labels = page.findChild(AnswerView).findChildren(QLabel)
    assert answer.keys[0].value.split() in [label.text().split() for label in labels]
    if task.key == "life":
        assert answer.lead.headline.startswith("The life left to “used” is about 23 years")


def check_that_page_one_stands_alone(report, path):
    pages, buffer = Pages(report), QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    pages.print_on(pdf_writer(buffer, pages.page_size, ""), [0])
    path.write_bytes(buffer.data().data())
    first, rest = pdf_text(path), body_text(report)
    assert all(" ".join(lead.headline.split()[:2]) in first for lead in report.cover.leads.values())
    assert "Approved by" in first
    assert report.cover.figure.title in first
    assert len(report.cover.cautions) <= 3
    assert not re.search(r"10[⁻⁰¹²³⁴-⁹]|SHA|\d,\d{3}(?<!1,000) years", first)
    assert not any(caution.on_paper in rest for caution in report.cover.cautions)
    assert not re.findall(r"(?:On screen|click|command line|Choose |Give ).{,60}", first + rest)


@pytest.mark.parametrize("task", catalogue.TASKS, ids=lambda task: task.key)
def test_an_example_opens_with_key_figures_fits_a_small_screen_and_prints(qtbot, window, tmp_path, task):
    """1920 × 1080 at 150 % leaves 1280 × 720, less the title bar and the task bar."""
    window.resize(1270, 640)
    click(qtbot, window.findChild(QPushButton, f"Load example: {task.title}"))
    assert window.current_key == task.key
    page = settle(qtbot, window.panel(task.key).current_page)
    check_key_figures(page, task)
    assert window.size().toTuple() == (1270, 640)
    assert page.result.mapTo(window, page.result.rect().topRight()).x() < 1270
    if task.key == "cables":
        return
    main, sections = window.document.project, task.analysis.sections
    empty = [section for section in sections if not section.ready(main)]
    further = (example.load(main) for example in task.analysis.examples[1:])
    filling_more_tabs = [project for project in further if any(section.ready(project) for section in empty)]
    for project in (main, *filling_more_tabs[:1]):
        report = build_report(project, sections, cache=window.document.results)
        check_that_page_one_stands_alone(report, tmp_path / "first.pdf")
