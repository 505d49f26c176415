"""Plots, result tables and pages, whatever analysis they come from."""

import itertools
from datetime import date

import numpy as np
import pytest
from openpyxl import load_workbook
from pypdf import PdfReader
from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication, QImage
from PySide6.QtPrintSupport import QPrinter
from PySide6.QtWidgets import QLabel

from cablelife.engine.days import day_number, new_year
from cablelife.engine.report.assembly import Report, ReportSettings
from cablelife.engine.report.blocks import Answer, Facts, Paragraph, ResultTable, Shown
from cablelife.engine.report.cover import Cover
from cablelife.engine.report.figure import Axis, Band, Bars, Figure, Line, Points, Rule
from cablelife.gui.launch import main
from cablelife.gui.plots import scales
from cablelife.gui.plots.view import FigureView
from cablelife.gui.printing.pages import Pages
from cablelife.gui.widgets.blocks import BlockList
from cablelife.gui.widgets.result_table import ResultTableView
from support.gui import choose_file, click, confirm_next_dialog, pdf_pages, pdf_text
from support.life import PAPER_CABLE

FIGURE = Figure(
    "<i>Title</i>",
    Axis("<b>x</b>", "log"),
    Axis("y"),
    [
        Band([1, 10], [0, -np.inf], [2, np.inf]),
        Line([1, 10], [1, 2], "<u>line</u>", 0.5),
        Points([0, 2, 5], [1, np.nan, 1.5], "points"),
        Bars([3], [1], "bars", "bad", 0.1),
        Rule("x", 4, "{rule}"),
    ],
)
TABLE = ResultTable(
    "Lives", ("Name", "Life"), [["=A1", Shown(9000.0, "1.03 years", "h")], ["b", Shown(30.0, "30 h", "h")]]
)


def pages_of(*blocks):
    return Pages(Report(ReportSettings(), Cover(), blocks, "footer", ()))


@pytest.mark.parametrize(
    ("scale", "low", "high"),
    [
        ("linear", -3e-7, 1e-6),
        ("log", 41, 44),
        ("log", 1e-9, 1e30),
        ("duration", 1e-3, 1e12),
        ("duration", 2, 9),
        ("weibull", 1e-6, 0.999),
        ("date", 19000, 19002),
        ("date", 0, 30000),
    ],
)
def test_ticks_are_inside_the_view_and_never_overlap(scale, low, high):
    axis = Axis("", scale)
    low, high = scales.to_plot(axis, [low, high])
    ticks = scales.ticks(axis, low, high, 600, 7)
    assert len(ticks) >= 3
    assert low <= ticks[0][0] < ticks[-1][0] <= high
    for (left, first), (right, second) in itertools.pairwise(ticks):
        assert (right - left) * 600 / (high - low) > 3.5 * (len(first) + len(second))


def test_a_date_axis_names_the_days_and_hours_of_the_calendar():
    axis, day = Axis("", "date"), day_number(date(2024, 2, 29))
    assert (day + 0.5, "29 Feb 12:00") in scales.ticks(axis, day, day + 1, 600, 7)
    assert (new_year(2025), "2025") in scales.ticks(axis, day, day + 2000, 600, 7)
    assert scales.hover_text(axis, day + 0.9) == "2024-02-29"


def test_a_plot_is_saved_as_png_and_pdf_with_its_text_as_text(qtbot, monkeypatch, tmp_path):
    qtbot.addWidget(view := FigureView(FIGURE))
    for name in ("plot.png", "plot.pdf"):
        choose_file(monkeypatch, tmp_path / name)
        confirm_next_dialog(qtbot, view)
        click(qtbot, view.save_button)
    assert QImage(str(tmp_path / "plot.png")).width() > 2000
    text = pdf_text(tmp_path / "plot.pdf")
    assert all(words in text for words in ("<i>Title</i>", "<b>x</b>", "<u>line</u>", "{rule}"))


def test_a_table_sorts_by_value_and_leaves_as_text_and_numbers(qtbot, monkeypatch, tmp_path):
    qtbot.addWidget(view := ResultTableView(TABLE))
    view.view.sortByColumn(1, Qt.SortOrder.AscendingOrder)
    click(qtbot, view.copy_button)
    assert QGuiApplication.clipboard().text() == "Name\tLife\nb\t30 h\n'=A1\t1.03 years\n"
    choose_file(monkeypatch, tmp_path / "lives.xlsx")
    click(qtbot, view.export_button)
    sheet = load_workbook(tmp_path / "lives.xlsx").active
    assert (sheet["B1"].value, sheet["B2"].value, sheet["A2"].data_type) == ("Life [h]", 9000, "s")


def test_no_label_reads_markup(qtbot):
    qtbot.addWidget(view := BlockList())
    view.show()
    view.show_blocks([Answer("<b>a</b>"), Facts([("<i>", "<img src=x>")]), TABLE, FIGURE])
    assert {label.textFormat() for label in view.findChildren(QLabel)} == {Qt.TextFormat.PlainText}


def test_long_content_runs_over_pages_whole_with_its_header_repeated(qapp, tmp_path):
    words = " ".join(f"word{index}" for index in range(2500))
    rows = [[f"row{index}x", index] for index in range(200)]
    pages_of(Paragraph(words), ResultTable("Long", ("Heading", "n"), rows)).save_pdf(tmp_path / "long.pdf")
    pages = [page.extract_text() for page in PdfReader(tmp_path / "long.pdf").pages]
    assert {*words.split(), *(name for name, _ in rows)} <= set(" ".join(pages).split())
    assert all("Heading" in page for page in pages if "row" in page)
    assert "row199x" in pages[-1]


def test_a_printer_at_its_own_resolution_gets_the_same_page(qapp, tmp_path):
    def places(path):
        texts = []

        def note(text, user, line, font, size):
            if text.strip():
                texts.append((text.strip(), user[0] * line[4] + user[4], abs(user[0] * line[0] * size)))

        PdfReader(path).pages[0].extract_text(visitor_text=note)
        return texts

    pages = pages_of(Answer("Answer"), FIGURE)
    printer = QPrinter(QPrinter.PrinterMode.HighResolution)
    printer.setOutputFileName(str(tmp_path / "printed.pdf"))
    printer.setPageSize(pages.page_size)
    printer.setFullPage(True)
    pages.print_on(printer)
    pages.save_pdf(tmp_path / "saved.pdf")
    assert printer.resolution() == 1200
    for printed, saved in zip(places(tmp_path / "printed.pdf"), places(tmp_path / "saved.pdf"), strict=True):
        assert printed == (saved[0], pytest.approx(saved[1], abs=1.5), pytest.approx(saved[2], rel=0.02))


@pytest.mark.usefixtures("quick_bounds")
def test_the_pdf_command_writes_a_report_or_one_message(qapp, tmp_path, capsys):
    assert main([str(PAPER_CABLE), "--at", "6", "--pdf", str(tmp_path / "out.pdf"), "--lab", "HV lab"]) == 0
    assert "HV lab" in pdf_pages(tmp_path / "out.pdf", 1)[0]
    assert main([str(PAPER_CABLE), "--at", "6", "--pdf", str(tmp_path / "no" / "out.pdf")]) == 2
    assert capsys.readouterr().err.count("\n") == 1
