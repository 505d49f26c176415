"""The printed report, read as a client would read it."""

import re

import pytest
from pypdf import PdfReader
from PySide6.QtGui import QImage

from cablelife.engine.errors import InputError
from cablelife.engine.notes import Note
from cablelife.engine.project import editing
from cablelife.engine.project.model import Project
from cablelife.engine.report.assembly import ReportSettings, report_on
from cablelife.engine.report.blocks import Answer, Paragraph, ResultTable, Warnings
from cablelife.engine.report.figure import Axis, Figure, Line
from cablelife.engine.report.section import Section
from cablelife.engine.tables.table import Table
from cablelife.engine.tasks import catalogue
from cablelife.engine.weibull.columns import SAMPLE
from cablelife.gui.launch import main
from cablelife.gui.letterhead import Letterhead
from cablelife.gui.printing.first_page import first_page
from cablelife.gui.printing.pages import Pages
from cablelife.gui.printing.pieces import pieces_of
from support.gui import (
    body_text,
    choose_file,
    click,
    open_section,
    pdf_pages,
    settle,
    type_into,
    typeset_text,
)
from support.life import PAPER_CABLE

TASKS = {task.key: task.analysis for task in catalogue.TASKS}


def printed(project, sections, tmp_path):
    Pages(report_on(project, sections)).save_pdf(tmp_path / "report.pdf")
    return pdf_pages(tmp_path / "report.pdf")


def example(task):
    return TASKS[task].examples[0].load(Project())


def section_of(key):
    return next(section for section in catalogue.sections() if section.key == key)


def test_page_one_leads_with_the_answer_and_the_rest_follows_in_order(qapp, tmp_path):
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
    first, *others = pdf_pages(tmp_path / "a.pdf")
    assert first.index("“new” has 148 % of the strength of “used”") < first.index("life of specimens at 6 kV")
    for words in (*fields[1::2], "36 specimens", "Prepared by", "Approved by"):
        assert words in first
    rest = " ".join(others)
    order = [rest.index(words) for words in ("Results", "Life exponent n", "Method", "Appendix", "SHA-256")]
    assert order == sorted(order)
    assert rest.count("SHA-256") == 1
    assert all(page.count("R-17") == 1 for page in others)


def test_paper_has_every_fact_and_no_advice_and_the_users_words_stay_whole(qapp, tmp_path):
    def build(context):
        context.table(SAMPLE)
        notes = [Note.doubt("doubt", "The doubt stands.", "ADVICE on the doubt.")]
        cautions = [
            Note.caution(f"caution_{n}", f"Caution {n} stands.", "ADVICE on a caution.") for n in range(5)
        ]
        return [
            Answer("The answer stands.", notes=notes, advice="ADVICE on the answer."),
            Warnings(cautions),
            Answer(
                "A second answer stands.",
                notes=[Note.routine("usual", "It is usual.", "ADVICE")],
                advice="ADVICE",
            ),
            Paragraph("The paragraph stands.", "ADVICE on the paragraph."),
            Paragraph("", "ADVICE alone."),
            ResultTable("Table", ["a"], [[1]], "The table stands.", advice="ADVICE on the table."),
            *(
                Figure(
                    title,
                    Axis("x"),
                    Axis("y"),
                    [Line([0, 1], [0, 1])],
                    f"{title} stands.",
                    advice="ADVICE on it.",
                )
                for title in ("The first plot", "The second plot")
            ),
        ]

    def refuse(context):
        raise InputError("The refusal stands.", advice="ADVICE on the refusal.")

    typed, reason = "Mark the drum before it is shipped. Choose the dry bay.", "Choose no value from bay 3."
    table = editing.leave_out(Table.of(SAMPLE, {"value": [1, 2, 3]}), [0], reason)
    project = Project().with_tables(table).with_settings(ReportSettings(notes=typed))
    sections = [
        Section(key, key, builder, "", bool, (SAMPLE,)) for key, builder in (("a", build), ("b", refuse))
    ]
    text = " ".join(printed(project, sections, tmp_path))
    subjects = ("The doubt", "The answer", "A second answer", "The paragraph", "The table", "The refusal")
    subjects += ("The first plot", "The second plot", *(f"Caution {n}" for n in range(5)))
    assert [subject for subject in subjects if f"{subject} stands." not in text] == []
    assert "It is usual." in text and typed in text and reason in text
    assert "ADVICE" not in text


@pytest.mark.parametrize("key", ["weibull.compare", "weibull.goodness", "life.checks"])
def test_a_single_tab_gives_its_sample_sizes_and_every_exclusion(qapp, quick_bounds, key):
    project, section = example(key.split(".")[0]), section_of(key)
    table = project.tables[section.tables[0].key]
    for index in range(0, 72, 3):
        table = editing.leave_out(table, [index], f"Flashover no. {index}.")
    report = report_on(project.with_tables(table), [section])
    first = typeset_text(lambda: first_page(report, Letterhead(), 660, 980))
    assert re.search("(48|24) specimens", first)
    assert "Left out: 24 rows" in first
    results = body_text(report).split("Appendix")[0]
    assert all(f"Flashover no. {index}." in results for index in range(0, 72, 3))


@pytest.mark.usefixtures("quick_bounds")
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
    Pages(report_on(project, [section_of("weibull.fit")])).save_pdf(tmp_path / "report.pdf")
    assert "North Lab 1 Test Road" in pdf_pages(tmp_path / "report.pdf", 1)[0]
    assert len(PdfReader(tmp_path / "report.pdf").pages[0].images) == 1
    assert Letterhead.saved().for_lab("South Lab") == Letterhead("South Lab")


@pytest.mark.usefixtures("quick_bounds")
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
    assert "5.8 to 42 years" in shown()
    assert "quick result" in page.message.text()
    assert not page.outputs.isEnabled()
    settle(qtbot, page)
    assert "5.0 to 42 years" in shown()
    assert page.outputs.isEnabled()


def test_a_crowded_table_breaks_no_number_and_no_word(qapp, tmp_path):
    words = " ".join(printed(example("fleet"), [section_of("tandelta.fleet")], tmp_path)).split()
    assert {"Mean", "Deviation", *map(str, range(100, 200))} <= set(words)


def test_a_heading_stays_with_the_table_below_it(qapp):
    pieces = pieces_of(ResultTable("Title", ["a"], [[1]]), 600)
    assert all(piece.keep_with_next for piece in pieces[:4])
