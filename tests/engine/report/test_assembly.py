"""What a report says of its inputs, and that it changes no word of a result."""

from dataclasses import replace
from datetime import date
from typing import Annotated, Literal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cablelife.engine.errors import MissingInputError
from cablelife.engine.notes import Note
from cablelife.engine.project.context import Context, Results
from cablelife.engine.project.model import Project
from cablelife.engine.project.settings import Input, Settings
from cablelife.engine.report.assembly import CHANGED_SETTINGS, printed_tab, report_on
from cablelife.engine.report.blocks import (
    FURTHER,
    Answer,
    Details,
    Facts,
    Key,
    Lead,
    Paragraph,
    ResultTable,
    Warnings,
)
from cablelife.engine.report.document import Cover, Document
from cablelife.engine.report.doubts import with_doubts_checked
from cablelife.engine.report.section import Section
from cablelife.engine.tables.spec import Column, TableSpec
from cablelife.engine.tables.table import Source, Table, reading_doubt
from cablelife.engine.tasks import catalogue

X = Column("x", "X", "number")
MAIN, LIMITS, UNREAD = (TableSpec(key, key.title(), "", (X,)) for key in ("main", "limits", "unread"))


class Choices(Settings):
    key = "choices"
    depth_m: Annotated[float, Input("Depth", "", unit="m")] = 0.8
    shares: Annotated[tuple[float, ...], Input("Shares", "", percent=True)] = ()
    law: Annotated[Literal["a", "b"], Input("Law", "", labels={"a": "Usual", "b": "Other"})] = "a"
    since: Annotated[date | None, Input("Since", "")] = None
    pooled: Annotated[bool, Input("Pooled", "")] = False
    on_no_form: int = 0
    untouched: Annotated[int, Input("Untouched", "")] = 3


class UnreadChoices(Settings):
    key = "unread"
    amount: Annotated[int, Input("Amount", "")] = 1


def deep_inside(context):
    return context.optional_table(LIMITS), context.settings(Choices)


def build(context):
    context.table(MAIN)
    context.shared(deep_inside)
    return [Answer("It holds.")]


def section(build=build, key="task.tab", **more):
    return Section(key, key, build, "", lambda _: True, (MAIN, UNREAD), **more)


@pytest.fixture
def project():
    main, limits, unread = (
        Table.of(spec, {"x": [1, 2]}, Source(f"{spec.key}.csv", sha256=f"sum of {spec.key}"))
        for spec in (MAIN, LIMITS, UNREAD)
    )
    limits = replace(limits, left_out={2: "a misprint"}, source=replace(limits.source, simulated=True))
    choices = Choices(
        depth_m=1.25, shares=(0.001, 0.05), law="b", since=date(2024, 5, 1), pooled=True, on_no_form=7
    )
    return Project().with_tables(main, limits, unread).with_settings(choices, UnreadChoices(amount=2))


def facts_of(report):
    return [pair for block in report.blocks if isinstance(block, Facts) for pair in block.items]


@pytest.mark.parametrize("cached", [False, True])
def test_a_report_names_the_tables_that_were_read_and_no_others(project, cached):
    cache = Results()
    if cached:
        Context(project, results=cache).shared(deep_inside)
    report = report_on(project, [section()], cache=cache)
    assert [title for title, _ in report.cover.facts] == ["Date", "Main", "Limits"]
    assert [value for name, value in facts_of(report) if name == "SHA-256"] == [
        "sum of main",
        "sum of limits",
    ]
    assert ("a misprint", "Limits, row 2") in facts_of(report)
    assert report.footer.endswith("Contains simulated data")


def test_a_report_lists_the_changed_settings_that_were_read_and_no_others(project):
    (table,) = (block for block in report_on(project, [section()]).blocks if isinstance(block, ResultTable))
    assert table.title == CHANGED_SETTINGS
    assert [row[1:] for row in table.rows] == [
        ("Depth", "1.25 m", "0.8 m"),
        ("Shares", "0.1 %, 5 %", "none"),
        ("Law", "Other", "Usual"),
        ("Since", "2024-05-01", "not given"),
        ("Pooled", "yes", "no"),
        ("On no form", "7", "0"),
    ]


def test_every_page_of_a_document_names_its_inputs(project):
    def two_certificates(context):
        build(context)
        return Document("Certificate", [Cover(), Cover()])

    report = printed_tab(project, section(on_paper=two_certificates))
    for cover in (report.cover, *report.further):
        facts = dict(cover.facts)
        assert "main.csv" in facts["Data"] and "limits.csv" in facts["Data"] and "unread" not in facts["Data"]
        assert "Depth: 1.25 m" in facts["Changed settings"]
    assert len(report.further) == 1 and report.footer.endswith("Contains simulated data")


def test_only_settings_that_the_page_shows_in_another_way_go_unlisted():
    unlisted = {key for key, kind in catalogue.settings_kinds().items() if not kind.listed}
    files = {"network.source", "tandelta.opened"}
    what_is_shown = {
        "ageing.view",
        "cables.history",
        "cables.issues",
        "cables.map",
        "cables.page",
        "life.asked",
        "inspection.shown",
        "tandelta.cable",
        "tandelta.certificates",
        "tandelta.specimen",
    }
    in_the_verdict = {"ageing.rule", "weibull.requirement"}
    assert unlisted == {"report", "doubts", *files, *in_the_verdict, *what_is_shown}


WORDS = st.sampled_from(
    ["Mark", "Give", "Choose", "Lane 1.", "10⁶", "5,000 years", " is simulated", "“", "If so, set"]
)


@given(st.lists(WORDS, min_size=1, max_size=6).map(" ".join))
def test_no_word_of_a_result_is_changed_on_paper(text):
    note, paragraph = Note.caution("topic", f"{text}!"), Paragraph(f"{text}?")
    blocks = [Answer("On screen.", Lead(text, text)), Warnings([note]), paragraph]
    report = report_on(Project(), [section(lambda _: blocks)])
    assert [*report.cover.leads.values()] == [Lead(text, text, [], [])]
    assert report.cover.cautions == [note] and paragraph in report.blocks
    assert "simulated" not in report.footer


def test_a_doubt_opens_page_one_and_three_cautions_follow_it():
    doubt, beside = (
        Note.doubt("doubt", "It may be misread.", "Choose."),
        Note.caution("beside", "It is long."),
    )
    usual, *cautions = Note.routine("usual", "It is usual."), *(Note.caution(c, f"{c}.") for c in "ABC")
    answer = Answer(
        "It holds.", keys=[Key("Grade", "Good", tone="good")], notes=[beside, doubt], advice="Click."
    )
    report = report_on(Project(), [section(lambda _: [answer, Warnings([usual, doubt, *cautions])])])
    assert [*report.cover.leads.values()] == [Lead("", "It holds.", [], [doubt])]
    assert report.cover.cautions == [beside, *cautions[:2]]
    assert [block.items for block in report.blocks if isinstance(block, Warnings)] == [[cautions[2], usual]]
    assert answer.on_screen == "It may be misread. Choose. It holds. Click. It is long."


def test_a_doubt_among_further_results_still_makes_the_short_report_a_draft():
    doubt = Note.doubt("gap", "Five years are empty.")
    report = report_on(
        Project(), [section(lambda _: [Answer("It holds."), Details(FURTHER, [Warnings([doubt])])])]
    )
    assert report.doubts == report.cover.leads["task.tab"].doubts == [doubt]


def test_a_refusal_is_printed_without_its_advice(project):
    def refuse(context):
        raise MissingInputError("The voltage is not known.", advice="Enter it.")

    report = report_on(project, [section(), section(refuse, "other.tab")])
    assert report.cover.leads["other.tab"].text == "No result. The voltage is not known."
    assert report.problems == ["The voltage is not known. Enter it."]


def test_a_result_that_read_the_date_is_worked_out_anew_on_the_next_day():
    def year(context):
        return context.today.year

    cache = Results()
    days = date(2026, 12, 31), date(2027, 1, 1)
    assert [Context(Project(), results=cache, today=day).shared(year) for day in days] == [2026, 2027]


def test_an_unreadable_cell_is_a_doubt_in_the_answer_until_its_row_is_left_out(project):
    table = Table.of(MAIN, {"x": [1, "2o"]})
    tab = section(lambda context: [Answer("It holds."), Warnings(context.input_notes(MAIN))])
    report = report_on(project.with_tables(table), [tab])
    assert [doubt.topic for doubt in report.cover.leads["task.tab"].doubts] == ["unreadable_cells"]
    assert report_on(project.with_tables(replace(table, left_out={2: "a misprint"})), [tab]).doubts == []


def test_a_report_is_a_draft_until_each_doubt_is_checked(project):
    of_study, of_table = Note.doubt("gap", "Five years are empty."), reading_doubt("Rows were hidden.")
    project = project.with_tables(project.tables["limits"].with_source(doubts=(of_table,)))
    key = Key("Grade", "Good", tone="good")
    tab = section(lambda context: [Answer(build(context)[0].text, keys=[key], notes=[of_study])])
    assert report_on(project, [tab]).doubts == [of_study, of_table]
    report = report_on(with_doubts_checked(project, [of_study, of_table]), [tab])
    assert (report.doubts, report.cover.leads["task.tab"]) == ([], Lead("", "It holds.", [key], []))
    assert [note.fact for note in report.cover.cautions] == ["Checked and accepted: Five years are empty."]
    other_figures = with_doubts_checked(project, [Note.doubt("gap", "Four years are empty."), of_table])
    assert report_on(other_figures, [tab]).doubts == [of_study]
