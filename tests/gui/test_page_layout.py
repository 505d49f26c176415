"""A short report has two pages, a long conclusion breaks no page, and signatures never stand alone."""

import random

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QImage

from cablelife.engine.notes import Note
from cablelife.engine.project.editing import leave_out, set_cells
from cablelife.engine.project.model import Project
from cablelife.engine.report.assembly import Report, ReportSettings, report_on
from cablelife.engine.report.blocks import (
    DATA,
    FURTHER,
    METHOD,
    Answer,
    Details,
    Facts,
    Key,
    Lead,
    Paragraph,
    ResultTable,
    Warnings,
)
from cablelife.engine.report.document import Cover
from cablelife.engine.report.figure import Axis, Figure, Line
from cablelife.engine.report.section import Section
from cablelife.engine.tables.reading import read_text
from cablelife.engine.tasks.shared.data_table import data_blocks
from cablelife.engine.weibull.columns import SAMPLE
from cablelife.gui.letterhead import Letterhead
from cablelife.gui.printing import pieces
from cablelife.gui.printing.pages import Pages
from support.gui import choose_file, click, pdf_pages, settle

FIGURE = Figure("The plot", Axis("x"), Axis("y"), [Line([0, 1], [0, 1], "line")], "A caption.")
LETTERHEAD = Letterhead("North Lab", "1 Test Road")
SENTENCE = "Compound B keeps 76 % of the strength of compound A, and is not accepted for 20 kV cables. "


class TextRecorder:
    """This stands for a painter, and keeps the lines of text that are drawn, with their height on the page."""

    def __init__(self):
        self.lines, self._states = [], [(0.0, 1.0)]

    def save(self):
        self._states.append(self._states[-1])

    def restore(self):
        self._states.pop()

    def translate(self, _, down):
        top, factor = self._states[-1]
        self._states[-1] = top + factor * down, factor

    def scale(self, factor, _):
        self._states[-1] = self._states[-1][0], self._states[-1][1] * factor

    def drawText(self, place, text):
        top, factor = self._states[-1]
        self.lines.append((top + factor * place.y(), text))

    def __getattr__(self, name):
        return lambda *_: None


@pytest.fixture
def read(qapp, monkeypatch):
    """Gives the lines of each page of a report, between its running head and its foot."""
    monkeypatch.setattr(pieces, "paint_figure", lambda *_: None)

    def lines_by_page(report):
        pages, texts = Pages(report, LETTERHEAD), []
        for page in range(len(pages)):
            pages.paint(painter := TextRecorder(), page)
            *body, _, (foot_px, number) = painter.lines
            assert number.endswith(f"Page {page + 1} of {len(pages)}")
            assert max(top_px for top_px, _ in body) < foot_px - 20
            texts.append([text for top_px, text in body if top_px > 64 and text])
        return texts

    return lines_by_page


def build(context):
    table = context.whole_table(SAMPLE)
    verdict = Key("63 % strength above 10 U₀", "Not met", "by the lower bound", "bad")
    rows = [[f"Group {row}", "10 %", 159.0, 127.0, 181.0] for row in range(6)]
    further = [
        ResultTable("Rival laws", ["Law"], [["lognormal"]]),
        Warnings([Note.caution("rival", "A rival fits.")]),
    ]
    return [
        Answer("On screen.", Lead("Compound B is weaker than compound A.", 3 * SENTENCE), [verdict]),
        Warnings([Note.caution(f"caution_{n}", f"Caution {n}. {2 * SENTENCE}") for n in range(3)]),
        FIGURE,
        ResultTable("Main table", ["Group", "Share", "Value", "Lower", "Upper"], rows, "With 95 % bounds."),
        Details(FURTHER, further),
        Details(METHOD, [Facts([(f"Fact {n}", (1 + n % 2) * SENTENCE) for n in range(8)])]),
        Details(DATA, data_blocks(table, SAMPLE)),
    ]


def lab_report(rows=20, **settings):
    lines = [
        "HV lab, order 26-0412",
        "Procedure: start 3 U0, +1 U0 every 5 min",
        "",
        "Sample;Group;Date;Value [kV];Position;Remarks",
    ]
    lines += [
        f"S{row:02};Compound A;2026-11-{1 + row % 9:02};{150 + row};bay {row};puncture 2.3 m from end A"
        for row in range(rows)
    ]
    project = Project().with_tables(table := read_text("\n".join(lines), SAMPLE))
    table = leave_out(set_cells(table, SAMPLE, 0, 0, [["Renamed"]]), [1], "Flashover at the termination")
    project = project.with_tables(table).with_settings(ReportSettings(**settings))
    return report_on(project, [Section("lab.tab", "Comparison", build, "", bool, (SAMPLE,))])


@pytest.mark.parametrize("paper", ["A4", "Letter"])
@pytest.mark.parametrize("rows", [20, 30])
def test_a_labs_report_has_two_pages_with_all_that_a_signer_must_know(read, paper, rows):
    report = lab_report(
        rows, paper=paper, conclusion=3 * SENTENCE + "THE END", operator="Tester", equipment="Set 4"
    )
    first, second = map(" ".join, read(report))
    on_first = (
        "2026-11-01 to 2026-11-09",
        "Set 4",
        "Not met",
        "is weaker",
        "The plot",
        "Caution 2",
        "THE END",
        "Tester",
    )
    assert [first.index(words) for words in on_first] == sorted(first.index(words) for words in on_first)
    assert "Procedure start 3 U0" in first and "edited after import" in first
    on_second = (
        "Group 5",
        "Fact 7",
        "Flashover at the",
        "S00 Renamed",
        "A rival fits.",
        "SHA-256",
        f"S{rows - 1}",
    )
    assert [words for words in on_second if words not in second] == []
    assert "It leaves out further results." in second and "lognormal" not in second


def test_only_the_full_report_has_further_results_and_long_data(read):
    short, full = (" ".join(map(" ".join, read(lab_report(60, full=full)))) for full in (False, True))
    assert "leaves out further results and the rows of the table" in short and "S59" not in short
    assert all(words in short for words in ("Flashover at the", "S00 Renamed", "SHA-256"))
    assert "lognormal" in full and "S59" in full and "leaves out" not in full
    assert short.count("A rival fits.") == full.count("A rival fits.") == 1


@pytest.mark.parametrize("paper", ["A4", "Letter"])
def test_signatures_never_stand_alone_and_no_word_is_lost_whatever_the_lengths(read, paper):
    chance, overleaf, ran_over = random.Random(4), 0, 0
    signing = {"Prepared by", "Approved by", "Date", "Signature"}

    def lines(word, *most):
        return [f"{word}{index}x" for index in range(chance.randrange(chance.choice(most)))]

    for _ in range(60):
        facts, lead, conclusion = lines("fact", 8, 40), lines("lead", 5, 70), lines("end", 1, 12, 90)
        cautions, rows = lines("caution", 4), lines("row", 1, 1, 50)
        cover = Cover(
            [("Fact", fact) for fact in facts],
            {"Tab": Lead("Headline", "\n".join(lead))},
            FIGURE,
            [Note.caution(text, text) for text in cautions],
            table=ResultTable("Table", ["Name"], [[row] for row in rows]) if rows else None,
            conclusion="\n".join(conclusion),
        )
        pages = read(Report(ReportSettings(paper=paper), cover, [Paragraph("Body")], "footer", ()))
        (signed,) = (page for page in pages if signing & set(page))
        assert signing <= set(signed) and len([line for line in signed if line not in signing]) >= 3
        printed = [line for page in pages for line in page]
        assert [line for line in printed if line.endswith("x")] == [
            *facts,
            *lead,
            *rows,
            *cautions,
            *conclusion,
        ]
        assert printed.count("The plot") == 1
        overleaf += "Conclusion, continued" in printed and signed is pages[0]
        ran_over += signed is not pages[0]
    assert overleaf > 3 and ran_over > 3


def test_a_verdict_has_a_dark_frame_on_a_grey_printer(qapp):
    def dark_rules(keys):
        report = Report(ReportSettings(), Cover(leads={"Tab": Lead("Headline", "Text", keys)}), [], "", ())
        image = Pages(report, Letterhead()).image(0, 1).convertToFormat(QImage.Format.Format_Grayscale8)
        grey = np.frombuffer(image.constBits(), np.uint8).reshape(image.height(), -1)
        return int(((grey[:400] < 80).sum(axis=1) > 600).sum())

    assert dark_rules([]) == 0 and dark_rules([Key("Requirement", "Met", tone="good")]) >= 2


def test_no_printed_line_ends_between_a_number_and_its_unit(qapp):
    text = "a 76 % b 17.5 U₀ c 4.2 kV/mm d 23 years e 90 °C f 5.5 mm g 40 s h 1.2 ‰ " * 3
    for width_px in range(70, 200, 3):
        lines = pieces.wrap(text, pieces.sized_font(11), width_px)
        assert " ".join(lines) == text.strip() and not any(line[-1].isdecimal() for line in lines)


@pytest.mark.usefixtures("quick_bounds")
def test_one_click_leads_to_the_name_and_the_conclusion_and_every_page_has_the_revision(
    qtbot, window, monkeypatch, tmp_path
):
    table = read_text("Value [kV]\n" + "\n".join(map(str, (31, 35, 38, 41, 42, 45, 47, 52))), SAMPLE)
    settings = ReportSettings(revision="B", sections={"weibull.goodness": False})
    window.document.apply("Load", Project().with_tables(table).with_settings(settings))
    (item,) = window.tasks.findItems("Report", Qt.MatchFlag.MatchEndsWith)
    qtbot.mouseClick(
        window.tasks.viewport(), Qt.MouseButton.LeftButton, pos=window.tasks.visualItemRect(item).center()
    )
    qtbot.keyClicks(window.focusWidget(), "Tester")
    qtbot.keyClick(window.focusWidget(), Qt.Key.Key_Tab)
    qtbot.keyClicks(window.focusWidget(), "Accepted.")
    choose_file(monkeypatch, tmp_path / "signed.pdf")
    click(qtbot, settle(qtbot, window.panel("report")).pdf_button)
    pages = pdf_pages(tmp_path / "signed.pdf")
    assert "Conclusion Accepted. Prepared by Tester" in pages[0]
    assert len(pages) == 2 and all("Revision B" in page for page in pages)


@pytest.mark.usefixtures("quick_bounds")
def test_the_report_follows_the_lab_task_that_the_user_came_from_until_a_section_is_ticked(window):
    def ticked_after(task):
        window.show_panel(task)
        panel = window.show_panel("report")
        return [key for key, tick in panel.ticks.items() if tick.isVisible() and tick.isChecked()]

    window.load_example("life")
    assert [ticked_after(task) for task in ("weibull", "life", "weibull")] == [
        ["weibull.fit"],
        ["life.curve"],
        ["weibull.fit"],
    ]
    window.panel("report").ticks["weibull.compare"].click()
    assert ticked_after("life") == ["weibull.fit", "weibull.compare"]
